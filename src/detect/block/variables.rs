//! A block as a function: the variables that it takes from the code before it, and leaves to the code after it.

use itertools::Itertools;

use super::lists::{Block, List};
use super::matching::Match;
use crate::value::{Syntax, SyntaxKind};

/// Each variable is one of its leaves. For a parameter that is the first in its function, where any
/// type is declared.
#[derive(Default)]
pub struct Variables<'s> {
    /// `None` for one that only another block takes.
    pub parameters: Vec<Option<&'s Syntax>>,
    pub results: Vec<&'s Syntax>,
}

/// The first leaf of each local variable of the block: whether it occurs before the block, and after it.
fn locals<'s>(block: &Block, function: &'s Syntax) -> Vec<(&'s Syntax, [bool; 2])> {
    let all = function.leaves().into_iter().filter(|leaf| leaf.kind == SyntaxKind::Local);
    let (all, range) = (all.into_group_map_by(|leaf| leaf.label), block.range());
    let own =
        block.leaves().filter(|leaf| leaf.kind == SyntaxKind::Local).unique_by(|leaf| leaf.label);
    let place = |leaf: &Syntax| {
        let uses = &all[&leaf.label];
        let [first, last] = [uses[0], uses[uses.len() - 1]].map(Syntax::range);
        (uses[0], [first.start < range.start, last.end > range.end])
    };
    own.map(place).collect()
}

impl<'s> Variables<'s> {
    /// With the variables that it sets first as its results.
    pub fn of(block: &Block, function: &'s Syntax) -> Variables<'s> {
        let all = locals(block, function);
        Variables {
            parameters: all.iter().filter(|own| own.1[0]).map(|own| Some(own.0)).collect(),
            results: all.iter().filter(|own| own.1 == [false, true]).map(|own| own.0).collect(),
        }
    }

    /// In one order for both sides. `None` if only one leaves a new variable behind, which the results
    /// could then not show.
    pub fn of_both(found: &Match, functions: [&'s Syntax; 2]) -> Option<[Variables<'s>; 2]> {
        let [ours, mut theirs] = [0, 1].map(|side| locals(&found.sides[side], functions[side]));
        let mut partners = Vec::new();
        for own in ours {
            let name = found.alignment.partners.get(&own.0.label);
            let at = theirs.iter().position(|other| Some(&other.0.label) == name);
            partners.push([Some(own), at.map(|at| theirs.remove(at))]);
        }
        partners.extend(theirs.into_iter().map(|own| [None, Some(own)]));
        let mut both: [Variables; 2] = Default::default();
        for pair in partners {
            let [comes, stays] = [0, 1].map(|end| pair.iter().flatten().any(|own| own.1[end]));
            let is_shared = pair.iter().all(Option::is_some);
            if stays && !comes && !is_shared {
                return None;
            }
            for (side, own) in both.iter_mut().zip(pair) {
                side.parameters
                    .extend(comes.then_some(own.filter(|own| own.1[0]).map(|own| own.0)));
                side.results.extend(own.filter(|_| stays && is_shared).map(|own| own.0));
            }
        }
        Some(both)
    }
}

/// The type that a function declares beside the first leaf of a variable, or beside what holds that.
pub fn declared_type<'s>(function: &'s Syntax, first: &Syntax) -> Option<&'s Syntax> {
    let inner = |outer: &&'s Syntax| {
        outer.children.iter().find(|own| own.range().contains(&first.range().start))
    };
    let way = std::iter::successors(Some(function), inner).collect_vec();
    let near = way.into_iter().rev().skip(1).take(2);
    near.flat_map(|own| &own.children).find(|own| own.kind == SyntaxKind::Type)
}

/// Each loop with the statements right before it that bring in its variables. Such a block often
/// computes one value, as a helper does.
pub fn loops<'s>(list: &List<'s>, function: &Syntax) -> Vec<Block<'s>> {
    let List { function: number, statements, .. } = *list;
    let is_local = |leaf: &&Syntax| leaf.kind == SyntaxKind::Local;
    let with_start = |end: usize| {
        let own = statements[end].leaves().into_iter().filter(is_local).collect_vec();
        let brings_one_in = |statement: &&Syntax| {
            let set = statement.leaves().into_iter().find(is_local);
            let first =
                |set: &Syntax| function.leaves().into_iter().find(|leaf| leaf.label == set.label);
            statement.kind != SyntaxKind::Loop
                && set.is_some_and(|set| {
                    own.iter().any(|leaf| leaf.label == set.label)
                        && first(set).is_some_and(|first| std::ptr::eq(first, set))
                })
        };
        let before = statements[..end].iter().rev().take_while(brings_one_in).count();
        (1..=before).map(move |count| Block {
            function: number,
            statements: &statements[end - count..=end],
        })
    };
    statements.iter().positions(|own| own.kind == SyntaxKind::Loop).flat_map(with_start).collect()
}
