//! The executables of one file, each with its slice, types and examples.

use super::footprint::Footprint;
use super::graph::Graph;
use super::meaning::Meanings;
use super::receiver::Lineage;
use super::slice::{Entry, MAIN, Slice, Sliced};
use super::typing::{Classes, Typing};
use crate::lang::paths::head;
use crate::lang::python::run::application::Entry as Placed;
use crate::lang::python::run::runtime::{ABSENT, Interpreter};
use crate::lang::python::syntax::examples::Example;
use crate::lang::python::syntax::function::Function;
use crate::lang::python::syntax::statement::Kind;
use crate::lang::recording::scenario::Answers;
use crate::lang::{Files, Language, Recordings, Unit, policy};
use crate::reason::Cause;
use crate::value::{
    Call, Digest, Executable, Interface, Outcome, Packed, Parameter, Passing, RECEIVER_ROOT,
    Signature, Size, Type, Value,
};

/// A slice is loaded afresh for each run, at about a millisecond for each definition. A function
/// that needs more runs inside its real modules, which are loaded once.
const SLICE_LIMIT: usize = 120;
/// Real calls are worth more loading.
const RECORDED_SLICE_LIMIT: usize = 500;

const ANSWERS: Answers = Answers {
    receiver: RECEIVER_ROOT,
    number: "",
    flag: "",
    absent: &["none"],
    maps_have_fields: false,
};

/// The two ways to run a function.
#[derive(Debug)]
pub struct Target {
    /// On generated values.
    pub slice: Option<Sliced>,
    /// On stand-ins.
    pub placed: Option<Placed>,
    /// The folder whose interpreter runs it.
    pub project: String,
}

fn unit(
    language: &'static Language,
    python: &Interpreter,
    executable: Executable,
    interface: Interface,
    target: Target,
) -> Unit {
    match std::ptr::eq(python, &*ABSENT) {
        true => Unit::skipped(executable, Cause::Needs.with("Python")),
        false => Unit::runnable(language, executable, python.identity, interface, target),
    }
}

pub fn units(
    language: &'static Language,
    files: &dyn Files,
    python: &Interpreter,
    path: &str,
    tested: &[Example],
    is_wanted: impl Fn(&str) -> bool,
) -> Vec<Unit> {
    let recordings = &files.runtimes().setting.recordings;
    let mut graph = Graph::new(files, python);
    let Some(module) = graph.open(path) else { return Vec::new() };
    let summary = graph.modules[module].summary.clone();
    let tested: Vec<_> = tested.iter().chain(&summary.test_calls).collect();
    let mut meanings = Meanings::default();
    let listed = |function: &Function| {
        let Function { line, size, body, .. } = *function;
        let mut executable = Executable::new(path, function.name.clone(), line, size, body);
        if let Some(obstacle) = &function.obstacle {
            return Unit::skipped(executable, obstacle.clone());
        }
        executable.text = meanings.text(&mut graph, module, function);
        let mut footprint = Footprint::of(&mut graph, module, &function.name);
        let (mut interface, slice) =
            on_values(&mut graph, module, function, &executable, &tested, recordings);
        let mut uses = std::mem::take(&mut footprint.uses);
        uses.extend(slice.iter().flat_map(|slice| slice.uses.iter().cloned()));
        executable.uses = uses.into_iter().collect();
        executable.fingerprint =
            Digest::of(&(footprint.fingerprint, slice.as_ref().map(|slice| slice.fingerprint)));
        if slice.is_none() {
            interface.literals = footprint.literals.clone();
            interface.recorded_as = executable.fingerprint;
        }
        interface.recorded_scenarios =
            recordings.scenarios(&executable, &function.declared, ANSWERS);
        interface.stand_ins = Some(Signature {
            runtime: "python".into(),
            statements: 0,
            rejects: size.rejects,
            parameters: function.declared.clone(),
            is_only_way: slice.is_none(),
        });
        let placed = Some(Placed::new(path, function, &footprint));
        let told = Digest::of(&(&function.name, body, &footprint.literals));
        let (loaded, slice) = slice.map(|slice| (slice.fingerprint, slice.program)).unzip();
        let unit = unit(
            language,
            python,
            executable,
            interface,
            Target { slice, placed, project: python.folder.clone() },
        )
        .narrowed(python.identity, [loaded.unwrap_or_default(), told]);
        if footprint.is_cut { unit.tied_to_its_file() } else { unit }
    };
    summary.functions.iter().filter(|function| is_wanted(&function.name)).map(listed).collect()
}

/// Without a slice if generated values are not worth a try.
fn on_values(
    graph: &mut Graph,
    module: usize,
    function: &Function,
    executable: &Executable,
    tested: &[&Example],
    recordings: &Recordings,
) -> (Interface, Option<Slice>) {
    let returns = Typing::new(graph).resolve(module, &function.returns);
    let lineage =
        function.effects.as_ref().map(|effects| (Lineage::of(graph, module, function), effects));
    let mut typing = Typing::new(graph);
    let mut parameters: Vec<_> = (function.parameters.iter())
        .map(|(p, written)| typed(p, typing.resolve(module, written)))
        .collect();
    let (state, receiver) =
        lineage.map(|(lineage, effects)| lineage.state(&mut typing, function, effects)).unzip();
    parameters.extend(state.into_iter().flatten());
    let classes = typing.classes;
    let can_be_made = |p: &Parameter| p.optional || p.is_state() || p.declared.is_buildable();
    let is_plain = parameters.iter().all(can_be_made);
    let entry = Entry {
        name: &function.name,
        parameters: &parameters,
        classes: &classes,
        receiver: receiver.as_ref(),
        conditional: function.conditional,
        limit: if recordings.are_in_use() { RECORDED_SLICE_LIMIT } else { SLICE_LIMIT },
    };
    let mut interface = Interface {
        returns: Some(returns).filter(|ty| *ty != Type::Any),
        bare: function.size.operations == 0,
        ..Interface::default()
    };
    let is_wanted = !function.is_constructor && (is_plain || recordings.are_in_use());
    let Some(mut slice) = is_wanted.then(|| Slice::of(graph, module, &entry)).flatten() else {
        return (interface, None);
    };
    let sliced = Executable { fingerprint: slice.fingerprint, ..executable.clone() };
    interface.recorded = recordings.calls(&sliced, &parameters);
    let is_recorded = recordings.is_recording() || !interface.recorded.is_empty();
    if !is_recorded && (!is_plain || slice.size > SLICE_LIMIT) {
        return (interface, None);
    }
    interface.recorded_as = slice.fingerprint;
    let all_classes = with_recorded_classes(graph, &classes, &interface.recorded);
    if all_classes != classes {
        slice =
            Slice::of(graph, module, &Entry { classes: &all_classes, ..entry }).unwrap_or(slice);
    }
    interface.literals = std::mem::take(&mut slice.literals);
    interface.literals.extend(parameters.iter().flat_map(|p| p.declared.choices()));
    interface.examples = examples(function, tested, &parameters, &interface.recorded);
    (Interface { parameters, ..interface }, Some(slice))
}

/// The file as one executable, if it is a program.
pub fn programs(
    language: &'static Language,
    files: &dyn Files,
    python: &Interpreter,
    path: &str,
) -> Vec<Unit> {
    let mut graph = Graph::new(files, python);
    let Some(module) = graph.open(path).filter(|&module| graph.modules[module].summary.is_script)
    else {
        return Vec::new();
    };
    let summary = graph.modules[module].summary.clone();
    let (interface, classes) = (Interface::of_program(), Classes::new());
    let entry = Entry {
        name: MAIN,
        parameters: &interface.parameters,
        classes: &classes,
        receiver: None,
        conditional: false,
        limit: usize::MAX,
    };
    let Some(Slice { program, fingerprint, .. }) = Slice::of(&mut graph, module, &entry) else {
        return Vec::new();
    };
    let code = summary
        .statements
        .iter()
        .flat_map(|statement| &statement.parts)
        .flat_map(|part| part.code.lines());
    let lines = code.filter(|line| !line.trim().is_empty()).count() as u32;
    let size = Size {
        lines,
        height: u32::MAX,
        operations: u32::MAX,
        statements: lines,
        ..Size::default()
    };
    let executable = Executable::new(path, MAIN.into(), 1, size, fingerprint);
    vec![unit(
        language,
        python,
        executable,
        interface,
        Target { slice: Some(program), placed: None, project: python.folder.clone() },
    )]
}

/// A recorded object is labelled with the id of its class, which a replay needs.
fn with_recorded_classes(
    graph: &mut Graph,
    declared: &Classes,
    recorded: &[(Call, Outcome)],
) -> Classes {
    let mut classes = declared.clone();
    let mut open: Vec<&Value> =
        recorded.iter().flat_map(|(call, _)| call.iter().flatten()).collect();
    while let Some(value) = open.pop() {
        open.extend(value.children());
        let label = match value {
            Value::Record(record) => &record.class.0,
            Value::Enum(member) => &member.0.0,
            _ => continue,
        };
        let Some((path, name)) = label.rsplit_once("::").filter(|_| !classes.contains_key(label))
        else {
            continue;
        };
        let module = graph
            .open(path)
            .filter(|&module| graph.modules[module].summary.bases.contains_key(name));
        classes.extend(module.map(|module| (label.clone(), (module, name.into()))));
    }
    classes
}

/// The calls that the tests of `path` make into other files, each with the file that it calls.
pub fn test_calls(files: &dyn Files, python: &Interpreter, path: &str) -> Vec<(String, Packed)> {
    let mut graph = Graph::new(files, python);
    let Some(module) = graph.open(path) else { return Vec::new() };
    let summary = graph.modules[module].summary.clone();
    let resolve = |call: &Example| {
        let place = *graph.reach(module, &call.callee).places.first()?;
        let statement = graph.statement(place);
        let name = statement.binds.first().filter(|_| place.module != module)?;
        let mut example = call.clone();
        example.callee = match (statement.kind, call.callee.rsplit_once('.')) {
            (Kind::Function, _) => name.clone(),
            (Kind::Class { .. }, Some((_, method))) => format!("{}.{method}", head(name)),
            _ => return None,
        };
        Some((graph.modules[place.module].path.clone(), Packed::of(&example)))
    };
    summary.test_calls.iter().filter_map(resolve).collect()
}

fn typed(parameter: &Parameter, resolved: Type) -> Parameter {
    let declared = match parameter.passing {
        Passing::Spread => Type::list(resolved),
        _ => resolved.refined(&parameter.declared),
    };
    Parameter { declared, ..parameter.clone() }
}

/// What the author wrote down, then recorded calls with plain arguments.
fn examples(
    function: &Function,
    tested: &[&Example],
    parameters: &[Parameter],
    recorded: &[(Call, Outcome)],
) -> Vec<Call> {
    let written = function.examples.iter().chain(tested.iter().copied());
    let written = written.filter(|e| function.is_callee_of(e)).filter_map(|e| e.bind(parameters));
    let is_object =
        |value: &Value| matches!(value, Value::Record(_) | Value::Enum(_) | Value::Other(_));
    let plain = recorded
        .iter()
        .map(|(call, _)| call.clone())
        .filter(|call| !call.iter().flatten().any(|value| value.any(&is_object)));
    policy::examples(written.chain(plain))
}
