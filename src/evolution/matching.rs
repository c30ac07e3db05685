//! Follows executables from one revision to another, through moves and renames.

use std::collections::HashMap;
use std::hash::Hash;

use crate::value::{Digest, Executable};

/// For each executable of `new`, the index of its version in `old`. Each old one is used once,
/// so a copy whose original remains has no predecessor.
pub fn predecessors<'a>(old: &[&'a Executable], new: &[&'a Executable]) -> Vec<Option<usize>> {
    let mut matcher =
        Matcher { old, new, found: vec![None; new.len()], taken: vec![false; old.len()] };
    let readable = |e: &Executable| e.body != Digest::default();
    matcher.pair_by(|e| Some((&e.path, &e.name)), false);
    // Moved; renamed in its file; moved and renamed.
    matcher.pair_by(|e| readable(e).then_some((&e.name, e.body)), false);
    matcher.pair_by(|e| readable(e).then_some((&e.path, e.body)), false);
    matcher.pair_by(|e| readable(e).then_some(e.body), false);
    // Moved and edited. A name is weak evidence, so it must be the only one of its kind.
    matcher.pair_by(|e| Some(&e.name), true);
    matcher.found
}

struct Matcher<'m, 'a> {
    old: &'m [&'a Executable],
    new: &'m [&'a Executable],
    found: Vec<Option<usize>>,
    taken: Vec<bool>,
}

impl<'a> Matcher<'_, 'a> {
    fn pair_by<K: Hash + Eq>(&mut self, key: impl Fn(&'a Executable) -> Option<K>, unique: bool) {
        let mut groups: HashMap<K, [Vec<usize>; 2]> = HashMap::new();
        let old = (0..self.old.len()).filter(|&i| !self.taken[i]).map(|i| (0, i, self.old[i]));
        let new =
            (0..self.new.len()).filter(|&i| self.found[i].is_none()).map(|i| (1, i, self.new[i]));
        for (side, index, executable) in old.chain(new) {
            key(executable)
                .into_iter()
                .for_each(|key| groups.entry(key).or_default()[side].push(index));
        }
        for [old, new] in groups.into_values().filter(|[a, b]| !unique || a.len() * b.len() == 1) {
            for (old, new) in old.into_iter().zip(new) {
                (self.taken[old], self.found[new]) = (true, Some(old));
            }
        }
    }
}
