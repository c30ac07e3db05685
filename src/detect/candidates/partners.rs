//! Proposes the pairs that shared rows cannot: copies by text, and executables on stand-ins.

use std::collections::{BTreeMap, HashMap};

use itertools::Itertools;

use super::similarity::Neighbours;
use crate::detect::trace::scenarios::ScenarioTrace;
use crate::value::{Digest, Executable, Interface, Uses};

/// How far to look for the partners of one executable.
#[derive(Clone, Copy)]
pub struct Breadth {
    /// The most that it proposes by what it did, and likewise by what it mentions.
    count: usize,
    /// The least share of its clues that a partner has.
    clues: f64,
    /// Two that share this much of their words are worth running side by side, whatever they did.
    words: f64,
}

impl Breadth {
    /// For each executable of a project.
    pub const SCAN: Breadth = Breadth { count: 3, clues: 0.3, words: 0.75 };
    /// For a few. It is wider in every way, so a review misses no pair that a scan has.
    pub const REVIEW: Breadth = Breadth { count: usize::MAX, clues: 0.0, words: 0.6 };
}

/// All executables, each with its interface if it can run. Others refer to them by their indices.
pub struct Partners<'a> {
    all: Vec<(&'a Executable, Option<&'a Interface>)>,
    /// By the hashes of their ids.
    words: HashMap<u64, &'a [u32]>,
    by_words: Neighbours<'a>,
}

/// What each did on stand-ins. `None` for one that is out of the question, and empty if generated
/// values were enough for it.
pub struct Traces<'a> {
    all: Vec<Option<&'a ScenarioTrace>>,
    by_clues: Neighbours<'a>,
}

impl<'a> Traces<'a> {
    pub fn new(all: Vec<Option<&'a ScenarioTrace>>) -> Self {
        let clues = all.iter().map(|trace| trace.map_or(&[][..], |trace| &trace.clues));
        Traces { by_clues: Neighbours::new(clues.collect()), all }
    }
}

impl<'a> Partners<'a> {
    pub fn new(all: Vec<(&'a Executable, Option<&'a Interface>)>) -> Self {
        let words = all.iter().map(|(own, _)| (Uses::hash(&own.id()), own.words())).collect();
        let on_stand_ins = all.iter().map(|(own, interface)| {
            interface
                .and_then(|interface| interface.stand_ins.as_ref())
                .map_or(&[][..], |_| own.words())
        });
        Partners { words, by_words: Neighbours::new(on_stand_ins.collect()), all }
    }

    /// Those that `of` could give once they have run.
    pub fn worth_running(&self, at: usize, trace: &ScenarioTrace) -> Vec<usize> {
        let worded_alike = self.by_words.of(at, Breadth::REVIEW.words).into_iter().map(|own| own.0);
        let fits = |&other: &usize| other != at && self.take_one_call(at, other);
        let may_repeat =
            |&other: &usize| !trace.clues.is_empty() && self.may_repeat(other, at, trace);
        worded_alike
            .filter(fits)
            .chain((0..self.all.len()).filter(fits).filter(may_repeat))
            .collect()
    }

    /// Those that mention the same, then those that did alike, each with the most similar first.
    pub fn of(&self, at: usize, traces: &Traces, breadth: Breadth) -> Vec<usize> {
        let Some(ours) = traces.all[at] else { return Vec::new() };
        let fitting = |(other, _): (usize, f64)| {
            Some((other, traces.all[other].filter(|_| self.take_one_call(at, other))?))
        };
        // Two that values were enough for have met there.
        let worded_alike = (self.by_words.of(at, breadth.words).into_iter().filter_map(fitting))
            .filter(|(_, theirs)| !(ours.clues.is_empty() && theirs.clues.is_empty()));
        let near = traces.by_clues.of(at, breadth.clues).into_iter().filter_map(fitting);
        let did_alike = near.take(breadth.count).filter(|&(other, theirs)| {
            ours.resembles(theirs)
                && self.may_repeat(other, at, ours)
                && self.may_repeat(at, other, theirs)
        });
        worded_alike.take(breadth.count).chain(did_alike).map(|own| own.0).unique().collect()
    }

    /// Whether an executable and its helpers mention half of the members that the traced one names both
    /// in its text and in its outcomes. This needs no run of the first, so a review can ask it of a
    /// whole project.
    fn may_repeat(&self, at: usize, traced: usize, trace: &ScenarioTrace) -> bool {
        let executable = self.all[at].0;
        let helpers =
            executable.uses.hashes().iter().filter_map(|used| self.words.get(used).copied());
        let all = || [executable.words()].into_iter().chain(helpers.clone());
        let named = self.all[traced].0.words().iter().filter(|word| trace.members.contains(word));
        let (known, missing): (Vec<&u32>, Vec<_>) =
            named.partition(|word| all().any(|words| words.binary_search(word).is_ok()));
        known.len() >= missing.len()
    }

    /// Whether one call can serve both on stand-ins.
    fn take_one_call(&self, a: usize, b: usize) -> bool {
        let (Some(a), Some(b)) = (self.all[a].1, self.all[b].1) else { return false };
        let counts = [a, b].map(|own| {
            let all = own.stand_ins.as_ref().map_or(&[][..], |signature| &signature.parameters);
            (all.iter().filter(|one| !one.optional).count(), all.len())
        });
        a.shares_stand_ins(b) && counts[0].0 <= counts[1].1 && counts[1].0 <= counts[0].1
    }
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
