//! The executables of one file, each with its slice, types and examples.

use itertools::Itertools;
use serde_json::json;

use super::footprint::Footprint;
use super::graph::{Graph, Meaning};
use super::receiver::state;
use super::slice::{Slice, Sliced};
use crate::lang::javascript::run::application::Entry;
use crate::lang::javascript::run::runtime::Node;
use crate::lang::javascript::syntax::function::Function;
use crate::lang::javascript::syntax::literal::Example;
use crate::lang::javascript::syntax::summary::in_scope;
use crate::lang::javascript::syntax::typing::Written;
use crate::lang::recording::scenario::Answers;
use crate::lang::{Files, Language, Unit, policy};
use crate::reason::Cause;
use crate::syntax::copy::MEANING_DEPTH;
use crate::value::{
    Declared, Digest, Executable, Interface, Packed, Parameter, Passing, Signature, Type,
};

const ANSWERS: Answers = Answers {
    receiver: "‹this›",
    number: "number",
    flag: "flag",
    absent: &["undefined"],
    maps_have_fields: true,
};

/// The two ways to run a function.
#[derive(Debug)]
pub struct Target {
    /// On generated values.
    pub slice: Option<Sliced>,
    /// On stand-ins.
    pub entry: Entry,
}

pub fn units(
    language: &'static Language,
    files: &dyn Files,
    node: Option<&Node>,
    path: &str,
    tested: &[Example],
    is_wanted: impl Fn(&str) -> bool,
) -> Vec<Unit> {
    let mut graph = Graph::new(files, node);
    let Some(summary) = graph.open(path).map(|module| graph.modules[module].1.clone()) else {
        return Vec::new();
    };
    let unit = |(index, function): (usize, &Function)| {
        let Function { line, size, body, .. } = *function;
        let mut executable = Executable::new(path, function.name.clone(), line, size, body);
        if let Some(obstacle) = &function.obstacle {
            return Unit::skipped(executable, obstacle.clone());
        }
        let scoped = |name: &String| {
            let inner = in_scope(function.scope, name);
            let is_inner = !summary.writers(&inner).is_empty();
            meaning(&mut graph, 0, if is_inner { &inner } else { name }, MEANING_DEPTH)
        };
        executable.text = function.text.text(scoped);
        let Some(node) = node else {
            return Unit::skipped(executable, Cause::Needs.with("Node.js"));
        };
        let mut footprint = Footprint::of(&mut graph, node, function);
        let mut interface = Interface {
            returns: Some(function.returns.resolve(&mut graph, 0, 0)).filter(|ty| *ty != Type::Any),
            literals: footprint.literals.clone(),
            bare: size.operations == 0,
            utf16: true,
            coerces: true,
            inherits: true,
            ..Interface::default()
        };
        let tests =
            tested.iter().filter(|test| test.callee == function.path.join(".")).collect_vec();
        let needs_all = needs_callback(function, &tests);
        let slice = (function.is_callable && !needs_all)
            .then(|| on_values(&mut graph, node, function, &tests, &mut interface))
            .flatten();
        let declared =
            |one: &Declared| Declared { optional: one.optional && !needs_all, ..one.clone() };
        interface.stand_ins = Some(Signature {
            runtime: "node".into(),
            parameters: function.declared.iter().map(declared).collect(),
            statements: size.statements,
            rejects: size.rejects,
            is_only_way: slice.is_none(),
        });
        let mut uses = std::mem::take(&mut footprint.uses);
        uses.extend(slice.iter().flat_map(|slice| slice.uses.iter().cloned()));
        uses.remove(&executable.id());
        executable.uses = uses.into_iter().collect();
        executable.fingerprint =
            Digest::of(&(footprint.fingerprint, slice.as_ref().map(|slice| slice.fingerprint)));
        files.runtimes().setting.recordings.add_to(&mut interface, &executable, ANSWERS);
        let entry = Entry { path: path.into(), summary: summary.clone(), index, footprint };
        let target = Target { slice: slice.map(|slice| slice.program), entry };
        Unit::runnable(language, executable, node.identity, interface, target)
    };
    summary
        .functions
        .iter()
        .enumerate()
        .filter(|(_, function)| is_wanted(&function.name))
        .map(unit)
        .collect()
}

/// Without its callback such a function falls back on something that is not its job. Among spread
/// arguments it is not even seen to be missing, so there one test or the type is enough.
fn needs_callback(function: &Function, tests: &[&Example]) -> bool {
    let callbacks = tests.iter().filter(|example| example.passes_function).count();
    let spread = function.parameters.iter().find(|given| given.0.passing == Passing::Spread);
    callbacks * 3 > tests.len()
        || spread.is_some_and(|rest| callbacks > 0 || rest.1.mentions("Function"))
}

/// `None` if generated values are not worth a try. Otherwise it fills in the interface.
fn on_values(
    graph: &mut Graph,
    node: &Node,
    function: &Function,
    tests: &[&Example],
    interface: &mut Interface,
) -> Option<Slice> {
    let mut parameters = function
        .parameters
        .iter()
        .map(|(parameter, written)| typed(graph, parameter, written))
        .collect_vec();
    if !parameters.iter().all(|parameter| parameter.optional || parameter.declared.is_buildable()) {
        return None;
    }
    let summary = graph.modules[0].1.clone();
    let (state, receiver) =
        function.effects.as_ref().map(|effects| state(graph, &summary, function, effects)).unzip();
    parameters.extend(state.into_iter().flatten());
    let describe = |(at, parameter): (usize, &Parameter)| {
        let mentions =
            |name| function.parameters.get(at).is_some_and(|given| given.1.mentions(name));
        let maps = mentions("Map") || mentions("ReadonlyMap");
        json!({"name": parameter.name, "passing": parameter.passing, "bigints": mentions("bigint"), "maps": maps})
    };
    let described = parameters.iter().enumerate().map(describe).collect_vec();
    let entry = json!({"path": function.path, "parameters": described});
    let mut slice = Slice::of(graph, node, &function.path, entry, receiver);
    interface.literals = std::mem::take(&mut slice.literals);
    interface.literals.extend(parameters.iter().flat_map(|parameter| parameter.declared.choices()));
    interface.examples = policy::examples(tests.iter().filter_map(|test| test.bind(&parameters)));
    interface.parameters = parameters;
    Some(slice)
}

/// Covers the definition of a top-level name, and to some depth what that one reads.
fn meaning(graph: &mut Graph, module: usize, name: &str, depth: usize) -> Digest {
    let (module, name) = match graph.meaning(module, name) {
        Meaning::Local(module, name, _) => (module, name),
        Meaning::Module(module) => return Digest::of(&graph.modules[module].0),
        Meaning::Package(import) => return Digest::of(&import),
    };
    let (summary, mut found) = (graph.modules[module].1.clone(), Vec::new());
    for statement in summary.writers(&name).iter().map(|&at| &summary.statements[at]) {
        found.push(statement.digest);
        for (read, _) in statement.names.reads.iter().filter(|read| depth > 0 && read.0 != name) {
            found.push(meaning(graph, module, read, depth - 1));
        }
    }
    Digest::of(&found)
}

fn typed(graph: &mut Graph, parameter: &Parameter, written: &Written) -> Parameter {
    let resolved = written.resolve(graph, 0, 0);
    let declared = match (&parameter.default, parameter.passing) {
        (_, Passing::Spread) if !matches!(resolved, Type::List(_)) => {
            Type::list(if matches!(resolved, Type::Union(_)) { Type::Any } else { resolved })
        }
        (Some(default), _) => resolved.refined(&Type::of(default)),
        _ => resolved,
    };
    Parameter { declared, ..parameter.clone() }
}

/// The calls that the tests of `path` make into other files, each with the file that it calls.
pub fn test_calls(files: &dyn Files, node: Option<&Node>, path: &str) -> Vec<(String, Packed)> {
    let mut graph = Graph::new(files, node);
    let Some(summary) = graph.open(path).map(|module| graph.modules[module].1.clone()) else {
        return Vec::new();
    };
    let resolve = |call: &Example| {
        let (head, member) = call
            .callee
            .split_once('.')
            .map_or((call.callee.as_str(), None), |(head, rest)| (head, Some(rest)));
        let (meaning, member) = match (graph.meaning(0, head), member) {
            (Meaning::Module(module), Some(member)) => (graph.exported(module, member)?, None),
            other => other,
        };
        let Meaning::Local(module @ 1.., name, inner) = meaning else { return None };
        let mut example = call.clone();
        example.callee =
            [Some(name.as_str()), inner.as_deref(), member].into_iter().flatten().join(".");
        Some((graph.modules[module].0.clone(), Packed::of(&example)))
    };
    summary.test_calls.iter().filter_map(resolve).collect()
}
