//! Proposes the pairs that shared rows cannot: copies by text, and executables on stand-ins.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::similarity::Neighbours;
use crate::detect::trace::scenarios::ScenarioTrace;
use crate::value::{Digest, Executable, Interface, Uses};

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

/// The words of all executables, by the hashes of their ids.
pub struct Vocabulary<'a>(HashMap<u64, &'a [u32]>);

impl<'a> Vocabulary<'a> {
    pub fn of(executables: impl Iterator<Item = &'a Executable>) -> Vocabulary<'a> {
        Vocabulary(executables.map(|own| (Uses::hash(&own.id()), own.words())).collect())
    }

    /// Whether an executable and its helpers mention half of the members that the traced one names both
    /// in its text and in its outcomes. This needs no run of the first, so a review can ask it of a
    /// whole project. A scan asks it too, and so finds no pair that a review would not.
    pub fn may_repeat(
        &self,
        executable: &Executable,
        traced: &Executable,
        trace: &ScenarioTrace,
    ) -> bool {
        let helpers = executable.uses.hashes().iter().filter_map(|used| self.0.get(used).copied());
        let all = || [executable.words()].into_iter().chain(helpers.clone());
        let named = traced.words().iter().filter(|word| trace.members.contains(word));
        let (known, missing): (Vec<&u32>, Vec<_>) =
            named.partition(|word| all().any(|words| words.binary_search(word).is_ok()));
        known.len() >= missing.len()
    }
}

/// Whether one call can serve both on stand-ins.
pub fn may_be_partners(a: &Interface, b: &Interface) -> bool {
    let counts = [a, b].map(|own| {
        let all = own.stand_ins.as_ref().map_or(&[][..], |signature| &signature.parameters);
        (all.iter().filter(|one| !one.optional).count(), all.len())
    });
    a.shares_stand_ins(b) && counts[0].0 <= counts[1].1 && counts[1].0 <= counts[0].1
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
pub fn pairs_on_stand_ins(partners: &[Partner], vocabulary: &Vocabulary) -> BTreeSet<[usize; 2]> {
    let by_clues = Neighbours::new(partners.iter().map(|p| &p.trace.clues[..]).collect());
    let by_words = Neighbours::new(partners.iter().map(|p| p.executable.words()).collect());
    let mut pairs = BTreeSet::new();
    for at in (0..partners.len()).filter(|&at| !partners[at].trace.clues.is_empty()) {
        let alike = by_clues.of(at, LEAST_SHARED_CLUES).into_iter().take(PARTNERS);
        let may_repeat = |a: usize, b: usize| {
            vocabulary.may_repeat(partners[b].executable, partners[a].executable, partners[a].trace)
        };
        let alike = alike.filter(|&(other, _)| {
            partners[at].trace.resembles(partners[other].trace)
                && may_repeat(at, other)
                && may_repeat(other, at)
        });
        let worded_alike = (by_words.of(at, MOSTLY_SAME_WORDS).into_iter())
            .filter(|&(other, _)| partners[other].is_traced);
        let near = alike.chain(worded_alike.take(PARTNERS));
        pairs.extend(near.map(|(other, _)| [at.min(other), at.max(other)]));
    }
    pairs
}
