//! What a type checker or a linter would hold against a shared function, though it behaves as before.

use itertools::Itertools;

use super::members::Member;
use super::signature::Signature;
use super::template::Template;
use crate::names::{Project, Type, assignment, is_call, member_parts};
use crate::syntax::editing::has_word;
use crate::syntax::scopes::{Use, Variable};
use crate::syntax::tree::Node;

/// A function with more results is harder to read than the code that it replaces.
const RESULT_LIMIT: usize = 3;

pub fn check<'a>(
    project: &Project<'a>,
    template: &Template<'a>,
    signature: &Signature<'a>,
    is_method: bool,
) -> Result<(), String> {
    let (reference, is_typed) = (&template.members[0], signature.types().next().is_some());
    let side = reference.side(project);
    let is_field = |node: &&Node| {
        let target = assignment(node).and_then(|own| member_parts(own.0));
        target.is_some_and(|own| side.is_receiver(own.0))
    };
    let needs_its_class = template.nodes().iter().any(is_field)
        || signature.types().any(|own| has_word(&own.text, "Self"));
    if is_typed && !is_method && needs_its_class {
        return Err(format!(
            "a type checker understands {} only inside its class",
            reference.place()
        ));
    }
    if template.outputs.len() > RESULT_LIMIT {
        return Err(format!("{} leaves too many variables behind", reference.place()));
    } else if side.rules().declares && !side.rules().is_compiled {
        in_scripts(project, template, signature)?;
    }
    for member in &template.members {
        if let Some(name) =
            guarded(project, member).filter(|_| is_typed && !side.rules().is_compiled)
        {
            return Err(format!(
                "a call would hide from a type checker what {} rules out for `{name}`",
                member.place()
            ));
        } else if let Some(name) = left_unused(template, member) {
            return Err(format!("`{name}` would be left unused in {}", member.id));
        }
    }
    unknowns(project, template, signature)
}

fn in_scripts<'a>(
    project: &Project<'a>,
    template: &Template<'a>,
    signature: &Signature<'a>,
) -> Result<(), String> {
    let reference = &template.members[0];
    let (range, variables) = (reference.piece.range(), &reference.module.scopes().variables);
    let could_be_constant = |own: &&Variable| {
        let (inside, later): (Vec<&Use>, Vec<_>) = own
            .uses
            .iter()
            .filter(|own| own.writes())
            .partition(|own| range.contains(&own.leaf.start));
        matches!(inside[..], [only] if only.declares()) && !later.is_empty()
    };
    if let Some(own) = template.outputs.iter().map(|own| &variables[own[0]]).find(could_be_constant)
    {
        return Err(format!(
            "a linter would want `{}` to be a constant in the shared function",
            own.name
        ));
    }
    // A generic callee takes its type from the place that its result goes to.
    let returns_a_call =
        |own: &&Node| own.kind == "return_statement" && own.first().is_some_and(is_call);
    let is_declared = reference.side(project).result_type(reference.function).is_some();
    match is_declared && signature.returned.is_none() && template.nodes().iter().any(returns_a_call)
    {
        true => Err(format!("a shared function cannot declare what {} returns", reference.id)),
        false => Ok(()),
    }
}

/// A variable that the code tests in order to raise, and that is used after it.
fn guarded<'a>(project: &Project<'a>, member: &Member<'a>) -> Option<&'a str> {
    let (scopes, end) = (member.module.scopes(), member.piece.range().end);
    let raises = |own: &&&Node| has_word(own.text, "raise") || has_word(own.text, "throw");
    let tests =
        member.piece.statements.iter().filter(raises).filter_map(|own| own.field("condition"));
    let asserted =
        member.piece.statements.iter().copied().filter(|own| own.kind == "assert_statement");
    let tested = tests
        .chain(asserted)
        .flat_map(|own| scopes.variables_in(own.range()))
        .map(|own| &scopes.variables[own]);
    let may_narrow = |own: &Type| {
        own.text.contains('|')
            || ["Optional", "Union", "unknown"].iter().any(|word| has_word(&own.text, word))
    };
    let mut later =
        tested.filter(|own| own.uses.iter().any(|own| own.leaf.start >= end && own.reads()));
    later
        .find(|own| {
            member.side(project).type_of(own.uses[0].leaf).is_none_or(|own| may_narrow(&own))
        })
        .map(|own| own.name)
}

/// A variable that only the code reads, and that is also declared or set around it.
fn left_unused<'a>(template: &Template<'a>, member: &Member<'a>) -> Option<&'a str> {
    let (scopes, flow) = (member.module.scopes(), member.flow().ok()?);
    let pieces = template.members.iter().filter(|own| own.module.path == member.module.path);
    let pieces = pieces.map(|own| own.piece.range()).collect_vec();
    let own = scopes.variables_in(member.piece.range()).filter(|own| !flow.inputs.contains(own));
    let is_left = |variable: &usize| {
        let uses = scopes.variables[*variable].uses.iter();
        let outside = uses
            .filter(|own| !pieces.iter().any(|piece| piece.contains(&own.leaf.start)))
            .collect_vec();
        !outside.is_empty() && !outside.iter().any(|own| own.reads())
    };
    own.filter(is_left).map(|own| scopes.variables[own].name).find(|own| !own.starts_with('_'))
}

/// A strict type checker rejects a function of a declared type that returns `Any`.
fn unknowns<'a>(
    project: &Project<'a>,
    template: &Template<'a>,
    signature: &Signature<'a>,
) -> Result<(), String> {
    let is_any = |own: &Option<Type>| own.as_ref().is_some_and(|own| own.text == "Any");
    for (at, member) in template.members.iter().enumerate() {
        let (scopes, range) = (member.module.scopes(), member.piece.range());
        let arguments = signature
            .parameters
            .iter()
            .zip(&signature.arguments[at])
            .filter(|own| is_any(&own.0.1))
            .map(|own| own.1.as_str());
        let results = signature
            .results
            .iter()
            .zip(&template.outputs)
            .filter(|own| is_any(&own.0.1))
            .map(|own| scopes.variables[own.1[at]].name);
        let (mut unknown, results, mut found) =
            (arguments.collect_vec(), results.collect_vec(), None);
        member.function.walk(&mut |node| {
            let names = if range.contains(&node.start) { &unknown } else { &results };
            let source = |value: &Node| {
                names.iter().copied().find(|name| {
                    value.text.trim_start_matches("await ").strip_prefix(name).is_some_and(|rest| {
                        !rest.starts_with([' ', ',', '_'])
                            && !rest.starts_with(char::is_alphanumeric)
                    })
                })
            };
            let is_checked = node.kind == "return_statement" && node.start >= range.start;
            found = found.or(node.first().filter(|_| is_checked).and_then(source));
            let set = assignment(node)
                .filter(|own| source(own.1).is_some() && range.contains(&node.start));
            unknown.extend(
                set.into_iter()
                    .flat_map(|own| scopes.variables_in(own.0.range()))
                    .map(|own| scopes.variables[own].name),
            );
            true
        });
        let is_declared = member
            .side(project)
            .result_type(member.function)
            .is_some_and(|own| !["Any", "object"].contains(&own.text.as_str()));
        let typed = signature
            .results
            .iter()
            .zip(&template.outputs)
            .filter(|own| own.0.1.is_some() && !is_any(&own.0.1));
        let result =
            typed.map(|own| scopes.variables[own.1[at]].name).find(|own| unknown.contains(own));
        if let Some(name) = found.filter(|_| is_declared).or(result) {
            return Err(format!(
                "the type of `{name}` in {} is not declared, and what it returns depends on that",
                member.id
            ));
        }
    }
    Ok(())
}
