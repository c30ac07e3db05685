//! One judged pair, as reports and JSON show it.

use crate::detect::{
    Basis, Difference, Judgement, Line, Note, Planted, Purpose, Verdict, is_minor,
    is_relevant_between,
};
use crate::lang::Subject;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::suspects::{SHOWN, Suspect, suspects};
use super::witness::{WitnessText, swap_if, witness_text};
use super::wording::{NamedSide, Wording, catches};
use crate::lang::Unit;
use crate::value::{Branches, Executable};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pair {
    pub a: String,
    pub b: String,
    pub verdict: Verdict,
    /// `None` if nothing was compared.
    pub basis: Option<Basis>,
    /// What must hold, or be left aside, for the two to be the same.
    pub condition: Option<String>,
    pub delegates: bool,
    /// The reason for which the settings accept this clone.
    pub accepted: Option<String>,
    pub distance: Option<f64>,
    pub witness: Option<WitnessText>,
    /// With a witness, the lines that most likely cause it.
    pub suspects: Vec<Suspect>,
    /// Whether the witness is like the recorded calls. `None` without a model of those.
    pub typical: Option<bool>,
    /// The inputs on which both sides came to an end.
    pub inputs: usize,
    /// The shared rows on which they gave different results, or only one gave any.
    pub differing: u32,
    /// What the search for a witness reached in `a` and in `b`.
    pub branches: Option<[Branches; 2]>,
    /// Likewise their statements, on stand-ins.
    pub statements: Option<[Branches; 2]>,
    /// The planted faults behind a verdict of sameness. `None` if none were needed.
    pub planted: Option<Planted>,
    /// A place that the two do not share and that no run speaks for.
    pub blind: Option<Line>,
    /// Why the verdict says less than usual.
    pub caveat: Option<String>,
    /// How `b` relates to `a`, in a few words.
    pub summary: String,
    /// A clone that is worth a mention. It only serves the run that judged the pair.
    #[serde(skip)]
    pub is_relevant: bool,
    /// Both work on the fields of their objects. Likewise.
    #[serde(skip)]
    pub are_on_fields: bool,
    /// No run told the two apart, and the condition is that some call only reads. Likewise.
    #[serde(skip)]
    pub is_tied: bool,
    /// What its witness shows. Likewise.
    #[serde(skip)]
    pub difference: Option<Difference>,
    /// The tests that came with the edit call it, and get the same from both versions. Likewise.
    #[serde(skip)]
    pub is_untested: bool,
}

impl Pair {
    /// Generated values are the usual basis, so only another one is named.
    pub fn summary_with_basis(&self) -> String {
        match self.basis {
            Some(Basis::StandIns) => format!("{}, on stand-ins", self.summary),
            Some(Basis::Tests) => format!("{}, in its tests", self.summary),
            Some(Basis::Text) => format!("{}, by text", self.summary),
            _ => self.summary.clone(),
        }
    }

    /// Such as ", which catch 11 of 12 planted faults". Empty if none were needed.
    pub fn catches(&self) -> String {
        catches(self.planted)
    }

    /// Its suspects in words.
    pub fn cause(&self) -> Option<String> {
        let places = self.suspects.iter().map(Suspect::place).join(", then ");
        (!places.is_empty()).then(|| format!("likely cause: {places}"))
    }

    /// Ranks these suspects before the others.
    pub fn put_first(&mut self, first: Vec<Suspect>) {
        self.suspects =
            first.into_iter().chain(self.suspects.drain(..)).unique().take(SHOWN).collect();
    }

    /// Whether recorded calls or tests meet its witness, in words.
    pub fn reach(&self) -> Option<&'static str> {
        let recorded = self.typical.map(|is_typical| match is_typical {
            true => "differs on inputs like your recorded ones",
            false => "differs only far outside your recorded inputs",
        });
        let tested = "the tests that came with the edit get the same from both versions";
        self.is_untested.then_some(tested).or(recorded)
    }

    /// Whether the new version of an edit raises where the old one returned.
    pub fn now_fails(&self) -> bool {
        self.difference == Some(Difference::Rejects(1))
    }

    /// Whether the two are too small to be worth sharing.
    pub fn is_minor(&self, sides: [&Executable; 2]) -> bool {
        is_minor(sides, self.has_shared_rows(), self.are_on_fields)
    }

    pub fn set_distance(&mut self, distance: Option<f64>) {
        self.distance = distance.map(|distance| (distance * 1e3).round() / 1e3);
    }

    pub fn has_shared_rows(&self) -> bool {
        self.basis == Some(Basis::Values) && self.statements.is_none()
    }

    /// A pair that could not be judged.
    pub fn unknown([a, b]: [String; 2], reason: impl ToString) -> Pair {
        Pair { a, b, summary: reason.to_string(), ..Pair::default() }
    }

    /// Puts a judgement into words, with the names and the syntax of its two sides.
    pub fn describe(units: [&Unit; 2], judgement: &Judgement, purpose: Purpose) -> Pair {
        let [a, b] = units.map(|unit| &unit.executable);
        let mut pair = Pair {
            verdict: judgement.verdict(),
            basis: judgement.basis,
            is_tied: judgement.is_tied(),
            difference: judgement.notes.iter().find_map(|note| match note {
                Note::Difference(found) => judgement.witness.as_ref().and(Some(*found)),
                _ => None,
            }),
            planted: judgement.planted,
            blind: judgement.blind.clone(),
            is_relevant: is_relevant_between(judgement, [a, b]),
            are_on_fields: units.iter().all(|unit| {
                unit.subject.as_ref().is_ok_and(|subject| subject.interface.has_state())
            }),
            ..Pair::unknown([a.id(), b.id()], "a copy up to local names")
        };
        let subjects = match units.map(|unit| unit.subject.as_ref()) {
            _ if judgement.basis == Some(Basis::Text) => {
                let condition = judgement.notes.iter().find_map(Note::words);
                let summary = [Some(pair.summary.clone()), condition.clone()]
                    .into_iter()
                    .flatten()
                    .join(", ");
                return Pair { condition, summary, ..pair };
            }
            [Ok(a), Ok(b)] => [a, b],
            _ if judgement.blind.is_some() => {
                return Pair {
                    summary: judgement.notes.iter().filter_map(Note::words).collect(),
                    ..pair
                };
            }
            [Err(reason), _] | [_, Err(reason)] => {
                return Pair { summary: reason.to_string(), ..pair };
            }
        };
        let swapped = purpose.swaps(subjects.map(Subject::order));
        let names = [&a.name, &b.name];
        let called = match purpose {
            Purpose::Revision => ["the old version", "the new version"],
            _ if a.name == b.name => [a.path.as_str(), b.path.as_str()],
            _ => names.map(String::as_str),
        };
        let sides = [0, 1].map(|side| NamedSide { subject: subjects[side], called: called[side] });
        let wording = Wording { judgement, sides: swap_if(swapped, sides) };
        (pair.condition, pair.caveat) = (wording.condition(), wording.caveat());
        pair.summary = match &pair.caveat {
            Some(caveat) => format!("{}, but {caveat}", wording.summary()),
            None => wording.summary(),
        };
        let witness = judgement.witness.as_ref();
        pair.set_distance(judgement.distance);
        Pair {
            delegates: judgement.verdict().is_clone()
                && !judgement.are_independent
                && (a.delegates_to(b) || b.delegates_to(a)),
            witness: witness.map(|witness| witness_text(witness, names, subjects, swapped)),
            suspects: witness.map_or_else(Vec::new, |_| {
                let suspicion = swap_if(swapped, judgement.suspicion.each_ref());
                suspects([a, b], suspicion, purpose == Purpose::Revision)
            }),
            inputs: judgement.inputs,
            differing: judgement.differing,
            branches: judgement.branches.map(|sides| swap_if(swapped, sides)),
            statements: judgement.statements.map(|sides| swap_if(swapped, sides)),
            ..pair
        }
    }
}
