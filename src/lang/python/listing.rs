//! The executables of one file, each with its slice, types and examples.

use super::examples::Example;
use super::function::Function;
use super::graph::Graph;
use super::interpreter::Interpreter;
use super::receiver::Lineage;
use super::slice::{Classes, Entry, MAIN, Slice};
use super::summary::Kind;
use super::typing::Typing;
use crate::lang::paths::head;
use crate::lang::{Files, Program, Recordings, Subject, Unit};
use crate::value::{Call, Executable, Interface, Outcome, Parameter, Passing, Size, Type, Value};

const EXAMPLE_LIMIT: usize = 32;

pub fn units(
    files: &dyn Files,
    python: &Interpreter,
    path: &str,
    tested: &[Example],
    recordings: &Recordings,
) -> Vec<Unit> {
    let mut graph = Graph::new(files, python);
    let Some(module) = graph.open(path) else { return Vec::new() };
    let summary = graph.modules[module].summary.clone();
    let tested: Vec<_> = tested.iter().chain(&summary.test_calls).collect();
    let unit = |function: &Function| {
        let mut executable = Executable {
            path: path.into(),
            name: function.name.clone(),
            line: function.line,
            size: function.size,
            fingerprint: function.body,
            body: function.body,
            uses: Default::default(),
        };
        if let Some(obstacle) = &function.obstacle {
            return Unit { executable, subject: Err(obstacle.clone()) };
        }
        let returns = Typing::new(&mut graph).resolve(module, &function.returns);
        let lineage = function
            .effects
            .as_ref()
            .map(|effects| (Lineage::of(&mut graph, module, function), effects));
        let mut typing = Typing::new(&mut graph);
        let mut parameters: Vec<_> = (function.parameters.iter())
            .map(|(p, written)| typed(p, typing.resolve(module, written)))
            .collect();
        let (state, receiver) =
            lineage.map(|(lineage, effects)| lineage.state(&mut typing, function, effects)).unzip();
        parameters.extend(state.into_iter().flatten());
        let classes = typing.classes;
        let entry = Entry {
            name: &function.name,
            parameters: &parameters,
            classes: &classes,
            receiver: receiver.as_ref(),
            conditional: function.conditional,
        };
        let mut slice = match Slice::of(&mut graph, module, &entry) {
            Ok(slice) => slice,
            Err(reason) => return Unit { executable, subject: Err(reason) },
        };
        (executable.fingerprint, executable.uses) =
            (slice.fingerprint, std::mem::take(&mut slice.uses));
        let recorded = recordings.calls(&executable, &parameters);
        let all_classes = with_recorded_classes(&mut graph, &classes, &recorded);
        if all_classes != classes {
            slice = Slice::of(&mut graph, module, &Entry { classes: &all_classes, ..entry })
                .unwrap_or(slice);
        }
        slice.literals.extend(parameters.iter().flat_map(|p| p.declared.choices()));
        let interface = Interface {
            examples: examples(function, &tested, &parameters, &recorded),
            parameters,
            returns: Some(returns).filter(|ty| *ty != Type::Any),
            literals: slice.literals,
            bare: function.size.operations == 0,
            utf16: false,
            coerces: false,
            inherits: false,
            recorded,
        };
        let program = Program::Python(slice.program);
        let subject = Subject::new(slice.fingerprint, python.identity, interface, program);
        Unit { executable, subject: Ok(subject) }
    };
    summary.functions.iter().map(unit).collect()
}

/// The file as one executable, if it is a program.
pub fn programs(files: &dyn Files, python: &Interpreter, path: &str) -> Vec<Unit> {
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
    };
    let Ok(Slice { program, fingerprint, .. }) = Slice::of(&mut graph, module, &entry) else {
        return Vec::new();
    };
    let code = summary
        .statements
        .iter()
        .flat_map(|statement| &statement.parts)
        .flat_map(|part| part.code.lines());
    let lines = code.filter(|line| !line.trim().is_empty()).count() as u32;
    let size = Size { lines, height: u32::MAX, operations: u32::MAX, formula: false };
    let executable = Executable {
        path: path.into(),
        name: MAIN.into(),
        line: 1,
        size,
        fingerprint,
        body: fingerprint,
        uses: Default::default(),
    };
    let subject =
        Ok(Subject::new(fingerprint, python.identity, interface, Program::Python(program)));
    vec![Unit { executable, subject }]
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
pub fn test_calls(files: &dyn Files, python: &Interpreter, path: &str) -> Vec<(String, Example)> {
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
        Some((graph.modules[place.module].path.clone(), example))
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
    let mut calls: Vec<Call> = Vec::new();
    for call in written.chain(plain) {
        if calls.len() < EXAMPLE_LIMIT && !calls.contains(&call) {
            calls.push(call);
        }
    }
    calls
}
