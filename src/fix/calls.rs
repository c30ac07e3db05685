//! Puts a call in the place of a member.

use itertools::Itertools;

use super::homes::{Class, is_same_class};
use super::members::Member;
use crate::lang::rewriter::{HelperCall, Target};
use crate::names::Side;
use crate::syntax::editing::{Edit, comments_start, is_comment, lines, margin, starts_line};
use crate::syntax::flow::Flow;
use crate::syntax::scopes::Access;

/// Comments that speak to a tool about one line.
const DIRECTIVES: [&str; 7] =
    ["-ignore", "-disable", "@ts-expect", "noinspection", "noqa", "type: ", "pragma: "];

pub fn is_directive(comment: &str) -> bool {
    DIRECTIVES.iter().any(|own| comment.contains(own))
}

/// The lines of a member that its call replaces, with the comments that belong to them.
pub fn region(member: &Member) -> std::ops::Range<usize> {
    let (source, range) = (member.module.source, member.piece.range());
    let own = lines(source, range.clone());
    let rest = source[range.end..own.end].trim();
    if member.piece.is_expression()
        || !starts_line(source, range.start)
        || !(rest.is_empty() || is_comment(rest))
    {
        return range;
    }
    let is_whole = member.piece.is_whole_body();
    comments_start(source, range.start, |line| is_whole || is_directive(line))..own.end
}

pub fn has_own_lines(member: &Member) -> bool {
    member.module.source[..region(member).end].ends_with('\n')
        || region(member).end == member.module.source.len()
}

/// The variables of a member that take a helper's results.
fn targets(
    member: &Member,
    flow: &Flow,
    results: &[(usize, String)],
) -> Result<Vec<Target>, String> {
    let (variables, rules) = (&member.module.scopes().variables, member.module.rewriter.rules());
    let target = |(variable, result): &(usize, String)| {
        let (own, is_needed) = (&variables[*variable], flow.outputs.contains(variable));
        let declaration = own
            .uses
            .iter()
            .find(|own| own.declares())
            .filter(|own| rules.declares && member.piece.range().contains(&own.leaf.start));
        let is_assigned_later = own.uses.iter().any(|own| {
            own.writes()
                && own.access != Access::Declares
                && own.leaf.start >= member.piece.range().end
        });
        let declaration = declaration.map(|_| match rules.is_compiled {
            true => own.origin[1].text[..own.origin[1]
                .child("variable_declarator")
                .map_or(0, |first| first.start - own.origin[1].start)]
                .trim()
                .into(),
            false => if is_assigned_later { "let" } else { "const" }.to_string(),
        });
        (is_needed || !rules.declares).then(|| Target {
            name: if is_needed { own.name } else { "_" }.into(),
            result: result.clone(),
            declaration,
        })
    };
    let all = results.iter().filter(|_| !flow.outputs.is_empty()).filter_map(target).collect_vec();
    match all.iter().map(|own| own.declaration.is_some()).all_equal()
        && (results.len() <= 1 || !rules.is_compiled)
    {
        true => Ok(all),
        false => Err(format!(
            "{} leaves several variables behind, which one call cannot bring back",
            member.place()
        )),
    }
}

/// Puts a call in the place of a member. Its comments stay, unless the helper has them.
pub fn call_edit(member: &Member, helper_text: &str, call: HelperCall) -> Edit {
    let (module, range) = (member.module, region(member));
    let text = module.rewriter.call(&module.style(), &call);
    if !has_own_lines(member) || member.piece.is_expression() {
        return (range, text);
    }
    let comments = module
        .comments(range.clone())
        .into_iter()
        .filter(|own| !helper_text.contains(own.trim()) && !is_directive(own));
    let lines =
        comments.chain([text.as_str()]).map(|own| format!("{}{}\n", call.margin, own.trim()));
    (range, lines.collect())
}

pub fn call<'c>(
    member: &'c Member,
    flow: &Flow,
    callee: String,
    arguments: Vec<String>,
    results: &[(usize, String)],
    wraps: bool,
) -> Result<HelperCall<'c>, String> {
    Ok(HelperCall {
        callee,
        arguments,
        margin: margin(member.module.source, member.piece.range().start),
        awaits: flow.awaits,
        returns: flow.returns,
        is_expression: member.piece.is_expression(),
        wraps: wraps || (results.len() > 1),
        targets: targets(member, flow, results)?,
    })
}

pub fn receiver<'a>(side: Side<'_, 'a>) -> &'a str {
    let first = side.method.and_then(|own| side.defined(own).node.parts_of("parameters").next());
    first.filter(|_| !side.rules().declares).map_or("this", |own| own.first().unwrap_or(own).text)
}

/// How a member names a method of a class.
pub fn method_callee(side: Side, class: Class, name: &str, is_static: bool) -> String {
    let owner = class.0.declared.defined[class.1].node;
    let sees_it = side.class().is_some_and(|own| {
        let is_inside = side.module.path == class.0.path
            && owner.range().contains(&side.defined(own).node.start);
        is_inside
            || super::homes::ancestry(side.project, (side.module, own))
                .iter()
                .any(|own| is_same_class(own, &class))
    });
    match () {
        () if side.rules().is_compiled && (sees_it || !is_static) => name.into(),
        () if is_static => format!("{}.{name}", class.0.qualified(class.1)),
        () => format!("{}.{name}", receiver(side)),
    }
}
