//! Proposes the pairs that shared rows cannot: copies by text, and executables on stand-ins.

use std::collections::{BTreeMap, BTreeSet};

use super::similarity::Neighbours;
use crate::detect::trace::scenarios::ScenarioTrace;
use crate::value::{Digest, Executable};

/// The most partners that one executable proposes by what it did, and by what it mentions.
const PARTNERS: usize = 3;
const LEAST_SHARED_CLUES: f64 = 0.3;
/// Two that share this much of their words are worth running side by side, whatever they did.
pub const MOSTLY_SAME_WORDS: f64 = 0.75;

/// An executable that can run on stand-ins.
pub struct Partner<'a> {
    pub executable: &'a Executable,
    pub is_traced: bool,
    /// Empty if generated values were enough for it.
    pub trace: &'a ScenarioTrace,
}

/// The indices of the executables that have each text. Getters and empty methods are alike
/// everywhere, and are no copies.
pub fn copies<'a>(
    executables: impl Iterator<Item = &'a Executable>,
) -> BTreeMap<Digest, Vec<usize>> {
    let mut groups: BTreeMap<Digest, Vec<usize>> = BTreeMap::new();
    for (index, executable) in executables.enumerate() {
        let does_something = executable.size.operations > 0 || !executable.size.is_boilerplate();
        if let Some(text) = executable.copy().filter(|_| does_something) {
            groups.entry(text).or_default().push(index);
        }
    }
    groups
}

/// Pairs that did alike on stand-ins, and pairs that mention the same where only one ran on them.
pub fn pairs_on_stand_ins(partners: &[Partner]) -> BTreeSet<[usize; 2]> {
    let by_clues = Neighbours::new(partners.iter().map(|p| &p.trace.clues[..]).collect());
    let by_words = Neighbours::new(partners.iter().map(|p| p.executable.words()).collect());
    let mut pairs = BTreeSet::new();
    for at in (0..partners.len()).filter(|&at| !partners[at].trace.clues.is_empty()) {
        let alike = by_clues.of(at, LEAST_SHARED_CLUES).into_iter().take(PARTNERS);
        let alike = alike.filter(|&(other, _)| partners[at].trace.resembles(partners[other].trace));
        let worded_alike = (by_words.of(at, MOSTLY_SAME_WORDS).into_iter())
            .filter(|&(other, _)| partners[other].is_traced);
        let near = alike.chain(worded_alike.take(PARTNERS));
        pairs.extend(near.map(|(other, _)| [at.min(other), at.max(other)]));
    }
    pairs
}
