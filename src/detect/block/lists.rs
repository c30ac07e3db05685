//! The lists of statements in some functions, and the seeds by which repeated runs of them are found.

use std::ops::Range;

use crate::value::{Syntax, SyntaxKind};

/// A seed covers statements in a row until they have this many leaves.
const SEED_WEIGHT: u32 = 8;

/// One statement of a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct At {
    pub list: usize,
    pub index: usize,
}

pub struct List<'s> {
    pub function: usize,
    pub statements: &'s [Syntax],
    /// The statement that holds it.
    pub outer: Option<At>,
}

/// Statements in a row.
#[derive(Clone, Copy, Debug)]
pub struct Block<'s> {
    pub function: usize,
    pub statements: &'s [Syntax],
}

impl Block<'_> {
    pub fn range(&self) -> Range<usize> {
        self.statements[0].range().start..self.statements[self.statements.len() - 1].range().end
    }

    pub fn weight(&self) -> u32 {
        self.statements.iter().map(|statement| statement.weight).sum()
    }

    /// Whether it covers this many quarters of the other's text.
    pub fn covers(&self, other: &Block, quarters: usize) -> bool {
        let (ours, theirs) = (self.range(), other.range());
        let shared = ours.end.min(theirs.end).saturating_sub(ours.start.max(theirs.start));
        self.function == other.function && shared > 0 && 4 * shared >= quarters * theirs.len()
    }

    pub fn leaves(&self) -> impl Iterator<Item = &Syntax> {
        self.statements.iter().flat_map(Syntax::leaves)
    }
}

/// Each function comes with its number.
pub fn lists<'s>(functions: impl Iterator<Item = (usize, &'s Syntax)>) -> Vec<List<'s>> {
    fn add<'s>(syntax: &'s Syntax, function: usize, outer: Option<At>, all: &mut Vec<List<'s>>) {
        let (list, is_list) = (all.len(), syntax.kind == SyntaxKind::Block);
        all.extend(is_list.then_some(List { function, statements: &syntax.children, outer }));
        for (index, child) in syntax.children.iter().enumerate() {
            add(child, function, if is_list { Some(At { list, index }) } else { outer }, all);
        }
    }
    let mut all = Vec::new();
    functions.for_each(|(function, syntax)| add(syntax, function, None, &mut all));
    all
}

fn mixed(sum: u32, part: u32) -> u32 {
    (sum.rotate_left(13) ^ part).wrapping_mul(0x9e37_79b9)
}

/// Covers how it is built and what it calls, but none of its literals, variables and fields.
fn frame(syntax: &Syntax) -> u32 {
    use SyntaxKind::{Constant, Local, Member, Text};
    match (syntax.kind, &*syntax.children) {
        (Local | Text | Constant, _) => 0,
        (_, []) => syntax.label,
        (_, [owner, field]) if field.kind == Member && !field.is_incidental => frame(owner),
        (_, children) => children.iter().map(frame).fold(syntax.label, mixed),
    }
}

/// For each statement that enough others follow, one seed for their text and one for their frame. A
/// long statement also has one for its start.
pub fn seeds(statements: &[Syntax]) -> Vec<(u32, usize)> {
    let frames: Vec<_> = statements.iter().map(frame).collect();
    let from = |start: usize| {
        let mut weight = 0;
        let length = statements[start..].iter().position(|statement| {
            weight += statement.weight;
            weight >= SEED_WEIGHT
        })?;
        let exact = statements[start..=start + length].iter().map(|own| own.hash).fold(1, mixed);
        let loose = frames[start..=start + length].iter().copied().fold(2, mixed);
        let leaves = statements[start].leaves();
        let head = leaves.iter().take(SEED_WEIGHT as usize).map(|own| own.hash).fold(3, mixed);
        let head = (statements[start].weight >= 2 * SEED_WEIGHT).then_some(head);
        Some([exact, loose].into_iter().chain(head).map(move |seed| (seed, start)))
    };
    (0..statements.len()).filter_map(from).flatten().collect()
}
