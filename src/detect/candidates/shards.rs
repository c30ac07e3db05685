//! Splits a scan so that likely pairs lie in one shard, which can then judge them.

use itertools::Itertools;

use super::similarity::Neighbours;
use crate::value::Executable;

const PARTNERS: usize = 3;
const LEAST_SHARED_WORDS: f64 = 0.3;
/// Larger groups would make the shards uneven.
const GROUP_LIMIT: usize = 24;

/// For each executable its shard, from 1 to `count`.
pub fn shards(executables: &[&Executable], count: u64) -> Vec<u64> {
    let by_words = Neighbours::new(executables.iter().map(|own| own.words()).collect());
    let all = 0..executables.len();
    let near = |at: usize| {
        let others = by_words.of(at, LEAST_SHARED_WORDS).into_iter().take(PARTNERS);
        others.map(move |(other, share)| (share, [at, other]))
    };
    let pairs = all.clone().flat_map(near);
    let mut group_of = all.clone().collect_vec();
    let mut members = all.map(|at| vec![at]).collect_vec();
    for (_, pair) in pairs.sorted_by(|a, b| b.0.total_cmp(&a.0)) {
        let [ours, theirs] = pair.map(|side| group_of[side]);
        if ours != theirs && members[ours].len() + members[theirs].len() <= GROUP_LIMIT {
            let moved = std::mem::take(&mut members[theirs]);
            moved.iter().for_each(|&member| group_of[member] = ours);
            members[ours].extend(moved);
        }
    }
    group_of.into_iter().map(|group| executables[group].fingerprint.seed() % count + 1).collect()
}
