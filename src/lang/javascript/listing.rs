//! The executables of one file, each with its slice, types and examples.

use serde_json::json;

use super::function::Function;
use super::graph::{Graph, Meaning};
use super::literal::Example;
use super::node::Node;
use super::receiver::state;
use super::slice::Slice;
use super::typing::Written;
use crate::lang::copy::MEANING_DEPTH;
use crate::lang::{Files, Program, Subject, Unit};
use crate::value::{Call, Digest, Executable, Interface, Parameter, Passing, Type};

const EXAMPLE_LIMIT: usize = 32;

pub fn units(files: &dyn Files, node: Option<&Node>, path: &str, tested: &[Example]) -> Vec<Unit> {
    let mut graph = Graph::new(files, node);
    let Some(summary) = graph.open(path).map(|module| graph.modules[module].1.clone()) else {
        return Vec::new();
    };
    let unit = |function: &Function| {
        let Function { line, size, body, .. } = *function;
        let mut executable = Executable {
            path: path.into(),
            name: function.name.clone(),
            line,
            size,
            fingerprint: body,
            body,
            uses: Default::default(),
            text: None,
        };
        if !crate::lang::is_left_alone(function.obstacle.as_deref()) {
            executable.text =
                function.text.text(|name| meaning(&mut graph, 0, name, MEANING_DEPTH));
        }
        let node =
            match function.obstacle.clone().map_or(node.ok_or_else(|| "needs Node.js".into()), Err)
            {
                Ok(node) => node,
                Err(reason) => return Unit { executable, subject: Err(reason) },
            };
        let tests: Vec<_> =
            tested.iter().filter(|example| example.callee == function.path.join(".")).collect();
        // Without its callback such a function falls back on something that is not its job.
        // Among spread arguments it is not even seen to be missing, so there one test or the type is enough.
        let callbacks = tests.iter().filter(|example| example.passes_function).count();
        let spread = function.parameters.iter().find(|own| own.0.passing == Passing::Spread);
        if callbacks * 3 > tests.len()
            || spread.is_some_and(|own| callbacks > 0 || own.1.mentions("Function"))
        {
            return Unit {
                executable,
                subject: Err("takes an argument that scd cannot make: a function".into()),
            };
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
                |name| function.parameters.get(at).is_some_and(|own| own.1.mentions(name));
            json!({"name": parameter.name, "passing": parameter.passing, "bigints": mentions("bigint"), "maps": mentions("Map") || mentions("ReadonlyMap")})
        };
        let entry = json!({"path": function.path, "parameters": parameters.iter().enumerate().map(describe).collect::<Vec<_>>()});
        let mut slice = Slice::of(&mut graph, node, &function.path, entry, receiver);
        slice.literals.extend(parameters.iter().flat_map(|parameter| parameter.declared.choices()));
        let mut examples: Vec<Call> = Vec::new();
        for call in tests.iter().filter_map(|example| example.bind(&parameters)) {
            examples.extend(
                (examples.len() < EXAMPLE_LIMIT && !examples.contains(&call)).then_some(call),
            );
        }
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
        Unit {
            executable,
            subject: Ok(Subject::new(
                slice.fingerprint,
                node.identity,
                interface,
                Program::JavaScript(slice.program),
            )),
        }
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
    for statement in summary.statements.iter().filter(|own| own.writes.contains(&name)) {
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
pub fn test_calls(files: &dyn Files, node: Option<&Node>, path: &str) -> Vec<(String, Example)> {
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
        example.callee = [Some(name.as_str()), inner.as_deref(), member]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(".");
        Some((graph.modules[module].0.clone(), example))
    };
    summary.test_calls.iter().filter_map(resolve).collect()
}
