//! The smallest edits to a function. One that makes a difference go away points at its cause.

use std::ops::Range;

use crate::value::{Syntax, SyntaxKind};

/// Each operator is tried in place of the others of its group.
const OPERATORS: [&[&str]; 8] = [
    &["+", "-", "*"],
    &["*", "/", "//", "%"],
    &["+=", "-=", "*="],
    &["<", "<=", ">", ">="],
    &["==", "!="],
    &["===", "!=="],
    &["and", "or"],
    &["&&", "||"],
];

/// Another operator, the opposite truth value, or a whole number that is off by one. In the order of the text.
pub fn small_edits(source: &str, function: &Syntax) -> Vec<(Range<usize>, String)> {
    let leaves = function.children.last().map(Syntax::leaves).unwrap_or_default();
    let edits = leaves.into_iter().flat_map(|leaf| {
        replacements(leaf.kind, &source[leaf.range()]).into_iter().map(|text| (leaf.range(), text))
    });
    edits.collect()
}

fn replacements(kind: SyntaxKind, text: &str) -> Vec<String> {
    let groups: &[&[&str]] = match (kind, text.parse::<i32>().map(i64::from)) {
        (SyntaxKind::Constant, Ok(number)) => {
            return [number - 1, number + 1].map(|other| format!("({other})")).into();
        }
        (SyntaxKind::Constant, _) => &[&["True", "False"], &["true", "false"]],
        (SyntaxKind::Token, _) => &OPERATORS,
        _ => &[],
    };
    let others = groups.iter().filter(|group| group.contains(&text)).copied().flatten();
    others.filter(|other| **other != text).map(|other| other.to_string()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_that_looks_like_an_operator_or_a_number_stays() {
        assert_eq!(replacements(SyntaxKind::Token, "<"), ["<=", ">", ">="]);
        assert_eq!(replacements(SyntaxKind::Constant, "0"), ["(-1)", "(1)"]);
        assert!(["<", "0"].iter().all(|text| replacements(SyntaxKind::Text, text).is_empty()));
    }
}
