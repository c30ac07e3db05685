//! Adds the clones that shared rows cannot find: those on stand-ins, and copies by text.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use super::analysis::{ClassReport, Pair};
use super::database::Engine;
use super::survey::Population;
use crate::detect::{Basis, Neighbours, Purpose, Status};
use crate::error::Halt;
use crate::lang::Unit;
use crate::value::{Digest, Executable};

/// The most partners that one executable proposes by what it did, and by what it mentions.
const PARTNERS: usize = 3;
const LEAST_SHARED_CLUES: f64 = 0.3;
const LEAST_SHARED_WORDS: f64 = 0.75;

/// Classes as they grow. Executables go by their index among the population's units.
struct Classes<'p> {
    units: &'p [Arc<Unit>],
    /// By reference.
    members: BTreeMap<usize, Vec<Pair>>,
    reference_of: HashMap<usize, usize>,
}

impl Classes<'_> {
    fn add(&mut self, reference: usize, member: usize, pair: Pair) {
        self.reference_of.extend([(reference, reference), (member, reference)]);
        self.members.entry(reference).or_default().push(pair);
    }

    /// The reference that one of the two would be judged against, and that one.
    fn trial(&self, [a, b]: [usize; 2]) -> Option<[usize; 2]> {
        match [a, b].map(|side| self.reference_of.get(&side).copied()) {
            [None, None] => Some([a, b]),
            [Some(reference), None] => Some([reference, b]),
            [None, Some(reference)] => Some([reference, a]),
            _ => None,
        }
    }
}

impl Engine {
    pub(super) fn join(
        &self,
        population: &Population,
        found: Vec<ClassReport>,
    ) -> Result<Vec<ClassReport>, Halt> {
        let units = &population.units[..];
        let index: HashMap<String, usize> =
            units.iter().map(|u| u.executable.id()).zip(0..).collect();
        let mut classes = Classes { units, members: BTreeMap::new(), reference_of: HashMap::new() };
        for pair in found.into_iter().flat_map(|class| class.pairs) {
            classes.add(index[&pair.a], index[&pair.b], pair);
        }
        let copies = copies(population);
        let is_first = |unit: &usize| {
            units[*unit].executable.copy().is_none_or(|text| copies[&text][0] == *unit)
        };
        self.join_pairs(&mut classes, candidates(population, is_first))?;
        let mut repeated = Vec::new();
        for group in copies.values() {
            let placed = group.iter().find(|unit| classes.reference_of.contains_key(unit));
            let first = *placed.unwrap_or(&group[0]);
            repeated.extend(group.iter().filter(|unit| **unit != first).map(|&unit| [first, unit]));
        }
        self.join_pairs(&mut classes, repeated)?;
        let find = |id: &str| index.get(id).map(|&unit| &units[unit].executable);
        let report = |(reference, pairs): (usize, Vec<Pair>)| {
            ClassReport::new(&units[reference].executable.id(), pairs, find)
        };
        Ok(classes.members.into_iter().map(report).collect())
    }

    /// Only `equivalent` is transitive, so a newcomer is always judged against the reference.
    fn join_pairs(&self, classes: &mut Classes, mut open: Vec<[usize; 2]>) -> Result<(), Halt> {
        while !open.is_empty() {
            let trials: Vec<_> =
                open.iter().filter_map(|&pair| Some((pair, classes.trial(pair)?))).collect();
            let units = trials.iter().map(|(_, trial)| trial.map(|side| &classes.units[side]));
            let judged = self.pairs(&units.collect::<Vec<_>>(), Purpose::Scan)?;
            open.clear();
            for ((proposed, trial), pair) in trials.into_iter().zip(judged) {
                if classes.trial(proposed) != Some(trial) {
                    // An earlier pair of this round has placed one of the two.
                    open.extend(pair.verdict.is_clone().then_some(proposed));
                } else if pair.verdict.is_clone() {
                    classes.add(trial[0], trial[1], pair);
                } else if let Some(pair) = like_its_original(classes, proposed, trial) {
                    classes.add(trial[0], trial[1], pair);
                }
            }
        }
        Ok(())
    }
}

/// A copy that cannot be judged itself stands to the reference as its original does.
fn like_its_original(classes: &Classes, proposed: [usize; 2], trial: [usize; 2]) -> Option<Pair> {
    let [original, copy]: [&Executable; 2] = proposed.map(|side| &classes.units[side].executable);
    let pairs = classes.members.get(&trial[0]).filter(|_| copy.is_copy_of(original))?;
    let known = pairs.iter().find(|pair| pair.b == original.id() && trial[1] == proposed[1])?;
    let summary = format!("a copy of {}", original.name);
    let (witness, basis) = (None, Some(Basis::Text));
    (classes.units[trial[1]].subject.is_err()).then(|| Pair {
        b: copy.id(),
        witness,
        basis,
        summary,
        ..known.clone()
    })
}

/// The executables of each text, one that runs first.
fn copies(population: &Population) -> BTreeMap<Digest, Vec<usize>> {
    let mut groups: BTreeMap<Digest, Vec<usize>> = BTreeMap::new();
    for (index, unit) in population.units.iter().enumerate() {
        unit.executable
            .copy()
            .into_iter()
            .for_each(|text| groups.entry(text).or_default().push(index));
    }
    for group in groups.values_mut() {
        group.sort_by_key(|&unit| population.statuses[unit] != Status::Traced);
    }
    // Getters and empty methods are alike everywhere, and nobody would call them copies.
    groups.values_mut().for_each(|group| {
        let size = population.units[group[0]].executable.size;
        group.truncate(if size.operations == 0 && size.is_boilerplate() { 1 } else { group.len() });
    });
    groups
}

/// Pairs that did alike on stand-ins, and pairs that mention the same where only one ran on them.
fn candidates(population: &Population, is_wanted: impl Fn(&usize) -> bool) -> Vec<[usize; 2]> {
    let runs = |unit: &usize| {
        let subject = population.units[*unit].subject.as_ref();
        !matches!(population.statuses[*unit], Status::Trivial(_))
            && subject.is_ok_and(|subject| subject.interface.stand_ins.is_some())
    };
    let chosen: Vec<_> = (0..population.units.len()).filter(runs).filter(is_wanted).collect();
    let clues = |unit: &usize| population.scenario_clues(*unit);
    let words = |unit: &usize| {
        population.units[*unit].executable.text.as_ref().map_or(&[][..], |text| &text.words)
    };
    let by_clues = Neighbours::new(chosen.iter().map(clues).collect());
    let by_words = Neighbours::new(chosen.iter().map(words).collect());
    let mut pairs = BTreeSet::new();
    for (at, unit) in chosen.iter().enumerate().filter(|(_, unit)| !clues(unit).is_empty()) {
        let alike = by_clues.of(at).into_iter().filter(|other| other.1 >= LEAST_SHARED_CLUES);
        let on_values = by_words.of(at).into_iter().filter(|&(other, share)| {
            share >= LEAST_SHARED_WORDS && population.statuses[chosen[other]] == Status::Traced
        });
        let near = alike.take(PARTNERS).chain(on_values.take(PARTNERS));
        pairs.extend(near.map(|(other, _)| [*unit.min(&chosen[other]), *unit.max(&chosen[other])]));
    }
    pairs.into_iter().collect()
}
