//! Grows each two places that share a seed into the longest two blocks that are worth merging.

use std::collections::HashSet;
use std::ops::Range;

use itertools::Itertools;

use super::lists::{At, Block, List, seeds};
use crate::detect::family::places::Alignment;
use crate::value::{Syntax, SyntaxKind};

/// The shared leaves that must be left when the differences are paid for.
const LEAST_WORTH: u32 = 13;
/// Two blocks that share fewer different names and literals are alike by chance.
const LEAST_WORDS: usize = 4;
const PLACE_LIMIT: usize = 5;
/// A long block may have one more step for so many shared leaves, and one more place for twice as many.
const LEAVES_A_FURTHER_STEP: u32 = 40;
/// The places of a seed up to this number all meet. More meet only the first and the one before.
const FEW_PLACES: usize = 6;
/// How many statements of each side may be passed over, in the order in which that is tried.
const SKIPS: [[usize; 2]; 7] = [[0, 0], [1, 0], [0, 1], [2, 0], [0, 2], [3, 0], [0, 3]];
/// Growing stops once the score has fallen so far, which 25 unshared leaves do.
const DEEPEST_FALL: i64 = -75;

pub struct Match<'s> {
    pub sides: [Block<'s>; 2],
    pub alignment: Alignment,
}

impl<'s> Match<'s> {
    /// `None` unless one function with a few parameters could stand for both.
    pub fn of(sides @ [a, b]: [Block<'s>; 2]) -> Option<Match<'s>> {
        if a.weight().min(b.weight()) < LEAST_WORTH || a.covers(&b, 0) {
            return None;
        }
        let alignment = Alignment::of_statements(sides.map(|side| side.statements));
        let further = (alignment.shared / LEAVES_A_FURTHER_STEP) as usize;
        let is_word = |leaf: &&Syntax| {
            matches!(leaf.kind, SyntaxKind::Free | SyntaxKind::Member | SyntaxKind::Text)
        };
        let [ours, theirs] = sides.each_ref().map(|side| {
            side.leaves().filter(is_word).map(|leaf| leaf.label).collect::<HashSet<_>>()
        });
        let holds = alignment.worth() >= LEAST_WORTH
            && ours.intersection(&theirs).count() >= LEAST_WORDS
            && alignment.places() <= PLACE_LIMIT + further / 2
            && alignment.steps().count() <= 2 + further;
        holds.then_some(Match { sides, alignment })
    }
}

/// Those that grow from the seeds that `is_wanted` accepts.
pub fn matches<'s>(lists: &[List<'s>], is_wanted: impl Fn(u32) -> bool) -> Vec<Match<'s>> {
    let places = lists.iter().enumerate().flat_map(|(list, own)| {
        seeds(own.statements).into_iter().map(move |(seed, index)| (seed, At { list, index }))
    });
    let places = places.filter(|own| is_wanted(own.0)).sorted_unstable().collect_vec();
    let mut starts = Vec::new();
    for alike in places.chunk_by(|a, b| a.0 == b.0) {
        for (turn, &(_, later)) in alike.iter().enumerate().skip(1) {
            let earlier = match alike[turn - 1].1 {
                _ if alike.len() <= FEW_PLACES => alike[..turn].iter().map(|own| own.1).collect(),
                // In a long run of like statements, every shift would match.
                previous if previous.list == later.list => vec![previous],
                previous => vec![alike[0].1, previous],
            };
            starts.extend(earlier.into_iter().map(|earlier| [earlier, later]));
        }
    }
    let (mut tried, mut found) = (HashSet::new(), Vec::new());
    for start in starts.into_iter().sorted_unstable().dedup() {
        // Statements that differ may hold the seed, and be part of a longer match.
        let outer = |pair: &[At; 2]| Some([lists[pair[0].list].outer?, lists[pair[1].list].outer?]);
        for pair in std::iter::successors(Some(start), outer).take_while(|pair| pair[0] != pair[1])
        {
            if !tried.insert(pair) {
                break;
            }
            let Some(loose) = grow(lists, pair, likeness, &mut tried) else { break };
            let exact = |[a, b]: [&Syntax; 2]| {
                if a.hash == b.hash { likeness([a, b]) } else { DEEPEST_FALL }
            };
            let strict = || Match::of(grow(lists, pair, exact, &mut HashSet::new())?);
            found.extend(Match::of(loose).or_else(strict));
        }
    }
    found
}

/// Above zero if they share over three fifths of the longer one.
fn likeness([a, b]: [&Syntax; 2]) -> i64 {
    let (shorter, longer) = (a.weight.min(b.weight), a.weight.max(b.weight));
    let shared = match () {
        () if a.hash == b.hash => longer,
        () if 2 * shorter < longer => 0,
        () => Alignment::of_statements([a, b].map(std::slice::from_ref)).shared,
    };
    5 * i64::from(shared) - 3 * i64::from(longer)
}

/// In both directions, as far as that raises the score. `met` gets the statements that it lines up.
fn grow<'s>(
    lists: &[List<'s>],
    start: [At; 2],
    score: impl Fn([&Syntax; 2]) -> i64,
    met: &mut HashSet<[At; 2]>,
) -> Option<[Block<'s>; 2]> {
    let all = start.map(|at| lists[at.list].statements);
    (score([0, 1].map(|side| &all[side][start[side].index])) > 0).then_some(())?;
    let mut ranges: [Range<usize>; 2] = start.map(|at| at.index..at.index + 1);
    for is_forward in [true, false] {
        let mut free = all.map(|own| 0..own.len());
        if start[0].list == start[1].list {
            let first = usize::from(start[1].index < start[0].index);
            (free[first].end, free[1 - first].start) = (ranges[1 - first].start, ranges[first].end);
        }
        // The statement that lies so far beyond a side's end.
        let from = ranges.clone();
        let beyond = |side: usize, distance: usize| match is_forward {
            true => Some(from[side].end + distance).filter(|at| *at < free[side].end),
            false => {
                from[side].start.checked_sub(distance + 1).filter(|at| *at >= free[side].start)
            }
        };
        let (mut done, mut gain) = ([0, 0], 0);
        while gain > DEEPEST_FALL {
            let mut ways = SKIPS.iter().filter_map(|skip| {
                let at = [beyond(0, done[0] + skip[0])?, beyond(1, done[1] + skip[1])?];
                Some((skip, at, score([&all[0][at[0]], &all[1][at[1]]])))
            });
            let Some(next) = ways.next() else { break };
            let (skip, at, points) =
                [next].into_iter().chain(ways).find(|own| own.2 > 0).unwrap_or(next);
            let passed = |side: usize| {
                let indices = (0..skip[side]).filter_map(|own| beyond(side, done[side] + own));
                indices.map(|own| all[side][own].weight).sum::<u32>()
            };
            gain += points - 3 * i64::from(passed(0).max(passed(1)));
            done = [0, 1].map(|side| done[side] + skip[side] + 1);
            if gain > 0 {
                gain = 0;
                met.insert([0, 1].map(|side| At { index: at[side], ..start[side] }));
                for (range, at) in ranges.iter_mut().zip(at) {
                    *range = range.start.min(at)..range.end.max(at + 1);
                }
            }
        }
    }
    Some([0, 1].map(|side| Block {
        function: lists[start[side].list].function,
        statements: &all[side][ranges[side].clone()],
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detect::block::lists::lists;

    fn node(kind: SyntaxKind, label: u32, start: u32, children: Vec<Syntax>) -> Syntax {
        let weight = children.iter().map(|own| own.weight).sum::<u32>().max(1);
        let hash =
            children.iter().fold(label, |sum, own| sum.rotate_left(5) ^ own.hash.wrapping_mul(31));
        let (span, children) = ([start, start + weight], children.into());
        Syntax { kind, is_incidental: false, label, hash, weight, span, children }
    }

    /// Each number is a statement of five names.
    fn body(statements: &[u32]) -> Syntax {
        let statement = |(&own, at): (&u32, u32)| {
            let names = (0..5)
                .map(|part| node(SyntaxKind::Free, 5 * own + part, 5 * at + part, Vec::new()));
            node(SyntaxKind::Statement, 1, 5 * at, names.collect())
        };
        node(SyntaxKind::Block, 2, 0, statements.iter().zip(0..).map(statement).collect())
    }

    #[test]
    fn two_long_runs_of_one_statement_do_not_match_at_every_shift() {
        let function = body(&[1; 500]);
        let found = matches(&lists([(0, &function), (1, &function)].into_iter()), |_| true);
        assert!((1..=2).contains(&found.len()), "{}", found.len());
    }

    #[test]
    fn a_planted_run_is_found_whole_also_within_one_function_and_never_overlaps_itself() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let run = (0..rng.u32(3..12)).collect_vec();
            let mut filler = |from: u32| (from..from + rng.u32(..6)).collect_vec();
            let all = [filler(100), run.clone(), filler(200), run.clone(), filler(300)].concat();
            let function = body(&all);
            let found = matches(&lists([(0, &function)].into_iter()), |_| true);
            let lengths = found.iter().map(|own| own.sides.map(|side| side.statements.len()));
            assert_eq!(lengths.max(), Some([run.len(); 2]), "{all:?}");
            assert!(found.iter().all(|own| !own.sides[0].covers(&own.sides[1], 0)));
        }
    }
}
