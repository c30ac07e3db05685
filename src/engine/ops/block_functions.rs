//! Writes a block as a function of its own.

use itertools::Itertools;

use super::block_reports::member;
use super::variants::Written;
use crate::detect::{Block, Variables, declared_type};
use crate::findings::Span;
use crate::lang::{Extract, Language};
use crate::value::{Syntax, SyntaxKind, edited};

/// A function that is written into the file of another.
pub struct Added<'t> {
    pub beside: &'t Written,
    pub at: usize,
    pub name: String,
    pub text: String,
}

/// `None` if its language cannot write it.
pub fn function_of<'t>(
    texts: &'t [Written],
    block: &Block,
    variables: &Variables,
) -> Option<Added<'t>> {
    let beside = &texts[block.function];
    let (outline, range, Span { first, last, .. }) =
        (&beside.outline, block.range(), member(texts, block).span);
    let leaves = block.leaves().map(|leaf| (leaf.range(), outline.text(leaf))).collect_vec();
    let parameter = |(at, leaf): (usize, &Option<&Syntax>)| match leaf {
        Some(leaf) => {
            let declared = declared_type(&beside.definition.syntax, leaf);
            (outline.text(leaf).to_string(), declared.map(|own| outline.text(own)))
        }
        None => (format!("unused{at}"), None),
    };
    let start = outline.source[..range.start].rfind('\n').map_or(0, |end| end + 1);
    let extract = Extract {
        name: format!("lines_{first}_{last}"),
        owner: &beside.unit.executable.name,
        parameters: variables.parameters.iter().enumerate().map(parameter).collect(),
        results: variables.results.iter().map(|leaf| outline.text(leaf)).collect(),
        margin: Some(&outline.source[start..range.start]).filter(|own| own.trim().is_empty())?,
        body: &|old: &str, new: &str| {
            let edits =
                leaves.iter().filter(|own| own.1 == old).map(|own| (own.0.clone(), new.into()));
            edited(&outline.source, range.clone(), &edits.collect_vec())
        },
        words: leaves.iter().map(|own| own.1).collect(),
        ends_itself: block.statements.last().is_some_and(|last| {
            ["return", "raise", "throw"].contains(&outline.text(last.leaves()[0]))
        }),
        is_async: outline.source[range.clone()].contains("await"),
        ends: [beside.definition.body.end, outline.source.len()],
    };
    // A jump out of the block would keep the whole file from loading.
    if block.statements.iter().any(|own| jumps_out(own, &outline.source)) {
        return None;
    }
    let (at, name, text) =
        Language::of(&beside.unit.executable.path)?.adapter.extracted(&extract)?;
    Some(Added { beside, at, name, text })
}

fn jumps_out(syntax: &Syntax, source: &str) -> bool {
    let is_jump =
        ["break", "continue", "yield", "super", "nonlocal"].contains(&&source[syntax.range()]);
    let stays_in = |own: &Syntax| {
        syntax.kind == SyntaxKind::Loop && {
            let words = own.leaves().into_iter().map(|leaf| &source[leaf.range()]).collect_vec();
            !words.iter().any(|word| ["yield", "super", "nonlocal"].contains(word))
        }
    };
    is_jump || syntax.children.iter().any(|own| !stays_in(own) && jumps_out(own, source))
}
