//! The executables of one file, each with its slice, types and examples.

use itertools::Itertools;
use serde_json::json;

use super::graph::{Graph, Meaning};
use super::receiver::state;
use super::slice::Slice;
use crate::lang::copy::MEANING_DEPTH;
use crate::lang::javascript::run::runtime::Node;
use crate::lang::javascript::syntax::function::Function;
use crate::lang::javascript::syntax::literal::Example;
use crate::lang::javascript::syntax::typing::Written;
use crate::lang::{Files, Unit, policy};
use crate::reason::{Cause, Reason};
use crate::value::{Digest, Executable, Interface, Packed, Parameter, Passing, Type};

pub fn units(files: &dyn Files, node: Option<&Node>, path: &str, tested: &[Example]) -> Vec<Unit> {
    let mut graph = Graph::new(files, node);
    let Some(summary) = graph.open(path).map(|module| graph.modules[module].1.clone()) else {
        return Vec::new();
    };
    let unit = |function: &Function| {
        let Function { line, size, body, .. } = *function;
        let mut executable = Executable::new(path, function.name.clone(), line, size, body);
        if !function.obstacle.as_ref().is_some_and(Reason::rules_out_copies) {
            executable.text =
                function.text.text(|name| meaning(&mut graph, 0, name, MEANING_DEPTH));
        }
        let node =
            match function.obstacle.clone().map_or(node.ok_or(Cause::Needs.with("Node.js")), Err) {
                Ok(node) => node,
                Err(reason) => return Unit::skipped(executable, reason),
            };
        let tests: Vec<_> =
            tested.iter().filter(|example| example.callee == function.path.join(".")).collect();
        // Without its callback such a function falls back on something that is not its job.
        // Among spread arguments it is not even seen to be missing, so there one test or the type is enough.
        let callbacks = tests.iter().filter(|example| example.passes_function).count();
        let spread = function.parameters.iter().find(|given| given.0.passing == Passing::Spread);
        if callbacks * 3 > tests.len()
            || spread.is_some_and(|rest| callbacks > 0 || rest.1.mentions("Function"))
        {
            return Unit::skipped(executable, Cause::ArgumentType.with("a function"));
        }
        let mut parameters: Vec<_> = function
            .parameters
            .iter()
            .map(|(parameter, written)| typed(&mut graph, parameter, written))
            .collect();
        let (state, receiver) = function
            .effects
            .as_ref()
            .map(|effects| state(&mut graph, &summary, function, effects))
            .unzip();
        parameters.extend(state.into_iter().flatten());
        let describe = |(at, parameter): (usize, &Parameter)| {
            let mentions =
                |name| function.parameters.get(at).is_some_and(|given| given.1.mentions(name));
            json!({"name": parameter.name, "passing": parameter.passing, "bigints": mentions("bigint"), "maps": mentions("Map") || mentions("ReadonlyMap")})
        };
        let entry = json!({"path": function.path, "parameters": parameters.iter().enumerate().map(describe).collect_vec()});
        let mut slice = Slice::of(&mut graph, node, &function.path, entry, receiver);
        slice.literals.extend(parameters.iter().flat_map(|parameter| parameter.declared.choices()));
        let examples = policy::examples(tests.iter().filter_map(|test| test.bind(&parameters)));
        let returns =
            Some(function.returns.resolve(&mut graph, 0, 0)).filter(|ty| *ty != Type::Any);
        let interface = Interface {
            parameters,
            returns,
            examples,
            literals: slice.literals,
            bare: size.operations == 0,
            utf16: true,
            coerces: true,
            inherits: true,
            ..Interface::default()
        };
        slice.uses.remove(&executable.id());
        (executable.fingerprint, executable.uses) =
            (slice.fingerprint, slice.uses.into_iter().collect());
        Unit::runnable(executable, node.identity, interface, slice.program)
    };
    summary.functions.iter().map(unit).collect()
}

/// Covers the definition of a top-level name, and to some depth what that one reads.
fn meaning(graph: &mut Graph, module: usize, name: &str, depth: usize) -> Digest {
    let (module, name) = match graph.meaning(module, name) {
        Meaning::Local(module, name, _) => (module, name),
        Meaning::Module(module) => return Digest::of(&graph.modules[module].0),
        Meaning::Package(import) => return Digest::of(&import),
    };
    let (summary, mut found) = (graph.modules[module].1.clone(), Vec::new());
    for statement in summary.statements.iter().filter(|statement| statement.writes.contains(&name))
    {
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
