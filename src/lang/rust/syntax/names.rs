//! What an item mentions, and what a `use` brings in.

use std::collections::{BTreeSet, HashSet};

use serde::{Deserialize, Serialize};

use super::grammar::{Node, is_name, tokens};
use super::literal::scalar;
use crate::value::Value;

const LITERAL_LIMIT: usize = 48;
const LITERAL_LENGTH: usize = 120;
/// The name that a glob import is filed under.
pub const EVERYTHING: &str = "*";

pub type Path = Vec<String>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Names {
    pub paths: BTreeSet<Path>,
    /// Fields and methods, of whatever type.
    pub members: BTreeSet<String>,
    /// Those of them that follow `self.`, and an empty name if `self` is used whole.
    pub own_members: BTreeSet<String>,
    pub literals: Vec<Value>,
    /// The files that it includes, as it writes them.
    pub included: Vec<String>,
}

impl Names {
    pub fn of(code: &Node) -> Names {
        let (mut names, tokens, locals) = (Names::default(), tokens(code), locals(code));
        let text = |at: usize| tokens.get(at).map_or("", |token| token.text);
        for (at, token) in tokens.iter().enumerate() {
            let before = |distance: usize| text(at.wrapping_sub(distance));
            if let Some(value) = scalar(token).filter(|value| !matches!(value, Value::Bool(_))) {
                if let Value::Text(written) = &value {
                    names
                        .included
                        .extend(before(3).starts_with("include").then(|| written.clone()));
                    // A format string may name a constant.
                    let captured =
                        written.split('{').skip(1).filter_map(|rest| rest.split(['}', ':']).next());
                    let constants = captured.filter(|name| name.starts_with(char::is_uppercase));
                    names.paths.extend(constants.map(|name| vec![name.into()]));
                }
                let is_message = ["Err", "expect"].contains(&before(2)) || before(3) == "panic";
                let is_new =
                    names.literals.len() < LITERAL_LIMIT && !names.literals.contains(&value);
                names.literals.extend(
                    (is_new && !is_message && value.length() <= Some(LITERAL_LENGTH))
                        .then_some(value),
                );
            } else if token.text == "self" && text(at + 1) != "::" {
                let member = if text(at + 1) == "." { text(at + 2) } else { "" };
                names.own_members.extend(
                    code.field("body")
                        .is_some_and(|body| body.start < token.start)
                        .then(|| member.into()),
                );
            } else if is_name(token) && [".", "::"].contains(&before(1)) {
                names.members.insert(token.text.into());
            }
            let continues =
                before(1) == "." || (before(1) == "::" && at > 1 && is_name(tokens[at - 2]));
            let is_local = locals.contains(token.text) && !["(", "::", "!"].contains(&text(at + 1));
            if is_name(token)
                && token.kind != "field_identifier"
                && !continues
                && !is_local
                && before(1) != "fn"
            {
                let rest = (at + 2..tokens.len())
                    .step_by(2)
                    .take_while(|&next| text(next - 1) == "::" && is_name(tokens[next]));
                names
                    .paths
                    .insert([at].into_iter().chain(rest).map(|at| text(at).into()).collect());
            }
        }
        // A function inside this one hides any outer one of its name.
        code.parts().for_each(|part| {
            part.walk(&mut |node| {
                if node.kind == "function_item" {
                    names.paths.remove(&vec![node.field_text("name").to_string()]);
                }
                true
            })
        });
        names
    }
}

fn locals<'a>(code: &Node<'a>) -> HashSet<&'a str> {
    let mut locals = HashSet::new();
    code.walk(&mut |node| {
        let binds = node.role == "pattern" || node.kind == "closure_parameters";
        let names =
            if binds { tokens(node) } else { Vec::new() }.into_iter().map(|token| token.text);
        locals.extend(names.filter(|name| name.starts_with(char::is_lowercase)));
        !binds
    });
    locals
}

/// Adds the local name and the path of all that a tree of imports brings in.
pub fn imports(tree: &Node, prefix: &[String], found: &mut Vec<(String, Path)>) {
    let path = |node: Option<&Node>| {
        let names = node.map(tokens).into_iter().flatten();
        let names =
            names.filter(|token| is_name(token) && (token.text != "self" || prefix.is_empty()));
        prefix.iter().cloned().chain(names.map(|token| token.text.into())).collect::<Path>()
    };
    match tree.kind {
        "use_list" => tree.parts().for_each(|part| imports(part, prefix, found)),
        "scoped_use_list" => tree
            .field("list")
            .into_iter()
            .for_each(|list| imports(list, &path(tree.field("path")), found)),
        "use_as_clause" => found.push((tree.field_text("alias").into(), path(tree.field("path")))),
        "use_wildcard" => found.push((EVERYTHING.into(), path(tree.first()))),
        _ => found.extend(path(Some(tree)).last().map(|name| (name.clone(), path(Some(tree))))),
    }
}
