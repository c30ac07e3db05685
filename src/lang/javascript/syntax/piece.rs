//! Source text for stand-ins, cut so that a class can be loaded without the methods that nothing names.

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::grammar::{Node, bare, digest, is_class, is_function, unquoted};
use super::names::Names;
use crate::value::Digest;

/// The language calls these by itself.
const IMPLICIT: [&str; 8] =
    ["constructor", "toString", "valueOf", "toJSON", "then", "next", "return", "handleEvent"];

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Piece {
    /// It is needed only where some code names this member.
    pub method: Option<String>,
    pub text: String,
    pub digest: Digest,
    pub names: Names,
}

impl Piece {
    pub fn of(code: &Node, before: &str, after: &str) -> Piece {
        let text = format!("{before}{}{after}", undecorated(code, code.range().end));
        Piece { method: None, text, digest: digest(code, ""), names: Names::of(code) }
    }

    /// A list that has the text of each expression, and a function that gives its value.
    pub fn listing(expressions: &[&Node]) -> Option<Piece> {
        let mut names = Names::default();
        let entry = |code: &&Node| {
            let Names { reads, members, required, .. } = Names::of(code);
            names.reads.extend(reads);
            names.members.extend(members);
            names.required.extend(required);
            let shown: String = code.text.replace('\'', "\"").split_whitespace().collect();
            format!("[{}, () => ({}\n)]", Json::from(shown), code.text)
        };
        let text = format!("__target = [{}]", expressions.iter().map(entry).join(", "));
        let digest = Digest::of(&expressions.iter().map(|code| digest(code, "")).collect_vec());
        (!expressions.is_empty()).then_some(Piece { method: None, text, digest, names })
    }

    /// Joined in their order, the pieces are the statement.
    pub fn all_of(code: &Node, prefix: &str) -> Vec<Piece> {
        let value = code.field("value").map_or(code, bare);
        let Some(body) = value.field("body").filter(|_| is_class(value)) else {
            let method = prototype_method(code).and_then(needed_by_name);
            return vec![Piece { method, ..Piece::of(code, prefix, "\n;") }];
        };
        let parent = value.child("class_heritage");
        let heading = Piece {
            method: None,
            text: format!("{prefix}{}", undecorated(code, body.start + 1)),
            digest: Digest::of(&(
                value.field_text("name"),
                parent.map(|parent| digest(parent, "")),
            )),
            names: parent.map(Names::of).unwrap_or_default(),
        };
        let member = |member: &Node| {
            let is_method = is_function(member.field("value").map_or(member, bare));
            let name = member.field("name").filter(|_| is_method).map(unquoted);
            Piece { method: name.and_then(needed_by_name), ..Piece::of(member, "", "\n;") }
        };
        let members = body.parts().filter(|member| member.kind != "decorator").map(member);
        let text = format!("}}{}\n;", &code.text[body.range().end - code.start..]);
        [heading].into_iter().chain(members).chain([Piece { text, ..Piece::default() }]).collect()
    }
}

fn needed_by_name(name: &str) -> Option<String> {
    (!name.starts_with('[') && !IMPLICIT.contains(&name)).then(|| name.into())
}

/// The `m` of `X.prototype.m = function …`.
fn prototype_method<'a>(statement: &Node<'a>) -> Option<&'a str> {
    let assignment = statement.first()?;
    let target =
        assignment.field("left").filter(|_| assignment.field("right").is_some_and(is_function))?;
    target.field_text("object").ends_with(".prototype").then(|| target.field_text("property"))
}

/// The text up to an offset. Decorators are applied apart from it, and only in some scenarios.
fn undecorated(code: &Node, end: usize) -> String {
    let (mut text, mut copied) = (String::new(), code.start);
    code.walk(&mut |node| {
        if node.kind == "decorator" && node.range().end <= end {
            text += &code.text[copied - code.start..node.start - code.start];
            copied = node.range().end;
        }
        node.kind != "decorator" && node.text.contains('@')
    });
    text + &code.text[copied - code.start..end - code.start]
}
