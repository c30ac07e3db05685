//! Joins matches into groups, so that one piece of repeated code is one finding.

use std::cmp::Reverse;
use std::collections::HashMap;

use itertools::Itertools;

use super::lists::Block;
use super::matching::Match;

/// The first side of each match is the group's reference.
pub type Group<'s> = Vec<Match<'s>>;

#[derive(Default)]
struct Groups<'s> {
    all: Vec<Group<'s>>,
    /// By function: its blocks that are in a group, each with the number of that group.
    placed: HashMap<usize, Vec<(Block<'s>, usize)>>,
}

/// The longest come first, and what lies inside them is not said again. `are_reported` tells whether
/// another finding holds two functions.
pub fn groups<'s>(
    matches: Vec<Match<'s>>,
    are_reported: impl Fn([usize; 2]) -> bool,
) -> Vec<Group<'s>> {
    let mut groups = Groups::default();
    let is_known = |own: &Match| {
        let [a, b] = own.sides.map(|side| side.function);
        a != b && are_reported([a, b])
    };
    // Those that are known may only join the groups of the others.
    for found in
        matches.into_iter().sorted_by_key(|own| (is_known(own), Reverse(own.alignment.worth())))
    {
        let holders = found.sides.map(|side| groups.holding(side, |own| own.covers(&side, 2)));
        if holders[0].iter().any(|group| holders[1].contains(group)) {
            continue;
        }
        let homes = found.sides.map(|side| {
            groups.holding(side, |own| own.covers(&side, 3) && side.covers(own, 3)).first().copied()
        });
        let has_joined = match homes {
            [Some(a), Some(b)] => groups.merge(a.min(b), a.max(b)),
            [Some(home), None] => holders[1].is_empty() && groups.join(home, &found.sides[1..]),
            [None, Some(home)] => holders[0].is_empty() && groups.join(home, &found.sides[..1]),
            [None, None] => false,
        };
        if !has_joined && !is_known(&found) && holders.iter().any(Vec::is_empty) {
            groups.all.push(Vec::new());
            groups.place(groups.all.len() - 1, found.sides[0]);
            groups.add(groups.all.len() - 1, found);
        }
    }
    groups.all.into_iter().filter(|group| !group.is_empty()).collect()
}

impl<'s> Groups<'s> {
    fn holding(&self, block: Block, test: impl Fn(&Block) -> bool) -> Vec<usize> {
        let placed = self.placed.get(&block.function).into_iter().flatten();
        placed.filter(|own| !self.all[own.1].is_empty() && test(&own.0)).map(|own| own.1).collect()
    }

    fn place(&mut self, group: usize, block: Block<'s>) {
        self.placed.entry(block.function).or_default().push((block, group));
    }

    fn add(&mut self, group: usize, found: Match<'s>) {
        self.place(group, found.sides[1]);
        self.all[group].push(found);
    }

    /// All or none of them, since each must match the reference.
    fn join(&mut self, group: usize, blocks: &[Block<'s>]) -> bool {
        let is_new =
            |block: &&Block| !self.holding(**block, |own| own.covers(block, 0)).contains(&group);
        let found =
            blocks.iter().filter(is_new).map(|own| Match::of([self.all[group][0].sides[0], *own]));
        let found: Option<Vec<_>> = found.collect();
        found.map(|found| found.into_iter().for_each(|own| self.add(group, own))).is_some()
    }

    fn merge(&mut self, kept: usize, other: usize) -> bool {
        let members = self.all[other].iter().map(|own| own.sides[1]);
        let blocks = [self.all[other][0].sides[0]].into_iter().chain(members).collect_vec();
        let has_merged = self.join(kept, &blocks);
        if has_merged {
            self.all[other].clear();
        }
        has_merged
    }
}
