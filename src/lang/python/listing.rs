//! The executables of one file, each with its slice, types and examples.

use super::annotation::Annotation;
use super::examples::Example;
use super::function::Function;
use super::graph::Graph;
use super::interpreter::Interpreter;
use super::names::head;
use super::slice::Slice;
use super::summary::Kind;
use super::typing::{Typing, literal_values};
use crate::lang::{Files, Program, Subject, Unit};
use crate::value::{Call, Executable, Interface, Parameter, Passing, Type};

const EXAMPLE_LIMIT: usize = 32;

pub fn units(files: &dyn Files, python: &Interpreter, path: &str, tested: &[Example]) -> Vec<Unit> {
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
            uses: Vec::new(),
        };
        if let Some(obstacle) = &function.obstacle {
            return Unit { executable, subject: Err(obstacle.clone()) };
        }
        let returns = Typing::new(&mut graph).resolve(module, &function.returns);
        let mut typing = Typing::new(&mut graph);
        let parameters: Vec<_> = (function.parameters.iter())
            .map(|(p, written)| typed(p, written, typing.resolve(module, written)))
            .collect();
        let classes = typing.classes;
        let mut slice = Slice::of(&mut graph, module, function, &classes);
        slice.literals.extend(function.parameters.iter().flat_map(|p| literal_values(&p.1)));
        let interface = Interface {
            examples: examples(function, &tested, &parameters),
            parameters,
            returns: Some(returns).filter(|ty| *ty != Type::Any),
            literals: slice.literals,
            bare: function.size.operations == 0,
            utf16: false,
        };
        (executable.fingerprint, executable.uses) = (slice.fingerprint, slice.uses);
        let program = Program::Python(slice.program);
        let subject = Subject::new(slice.fingerprint, python.identity, interface, program);
        Unit { executable, subject: Ok(subject) }
    };
    summary.functions.iter().map(unit).collect()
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

fn typed(parameter: &Parameter, annotation: &Annotation, resolved: Type) -> Parameter {
    let declared = match parameter.passing {
        Passing::Spread => Type::list(resolved),
        _ => resolved.refined(&parameter.declared),
    };
    let listed = Some(literal_values(annotation)).filter(|values| !values.is_empty());
    Parameter { declared, modes: listed.or(parameter.modes.clone()), ..parameter.clone() }
}

fn examples(function: &Function, tested: &[&Example], parameters: &[Parameter]) -> Vec<Call> {
    let written = function.examples.iter().chain(tested.iter().copied());
    let mut calls: Vec<Call> = Vec::new();
    for call in written.filter(|e| function.is_callee_of(e)).filter_map(|e| e.bind(parameters)) {
        if calls.len() < EXAMPLE_LIMIT && !calls.contains(&call) {
            calls.push(call);
        }
    }
    calls
}
