//! Puts a judgement into words, with the names and the syntax of its two sides.

use crate::value::{Branches, Value, grouped};
use itertools::Itertools;

use crate::detect::{Basis, Difference, Judgement, Note, Planted, Slot, Verdict, View, Witness};
use crate::lang::Subject;

/// One side of a judgement, and what to call it.
pub struct NamedSide<'a> {
    pub subject: &'a Subject,
    pub called: &'a str,
}

pub struct Wording<'a> {
    pub judgement: &'a Judgement,
    /// In the order of the judgement.
    pub sides: [NamedSide<'a>; 2],
}

impl Wording<'_> {
    /// What must hold, or be left aside, for the two to be the same.
    pub fn condition(&self) -> Option<String> {
        let phrases = self.phrases(|note| match self.judgement.verdict() {
            Verdict::Conditional | Verdict::Partial => note.verdict() != Verdict::Equivalent,
            Verdict::NearMiss => !matches!(note, Note::Difference(_) | Note::Reordered),
            _ => false,
        });
        (!phrases.is_empty()).then(|| phrases.join("; "))
    }

    pub fn caveat(&self) -> Option<String> {
        let Judgement { statements, branches, witness, .. } = self.judgement;
        let (reached, unit) = match statements {
            Some(statements) if witness.is_none() => (*statements, "statements"),
            _ => ((*branches)?, "branches"),
        };
        let mut sides =
            self.sides.iter().zip(reached).filter(|_| self.judgement.verdict().is_clone());
        let (side, Branches { reached, total }) =
            sides.find(|(_, reached)| reached.are_sparse())?;
        Some(format!("only {reached} of {total} {unit} of {} were reached", side.called))
    }

    pub fn summary(&self) -> String {
        let (judgement, mut phrases) = (self.judgement, self.phrases(|_| true));
        let is_random = judgement.notes.contains(&Note::Random);
        let inputs = grouped(judgement.inputs);
        let lead = match judgement.verdict() {
            Verdict::Equivalent if is_random => Some(format!("same distribution in {inputs} runs")),
            Verdict::Equivalent if judgement.notes.contains(&Note::Recorded) => {
                Some(format!("same distribution on {inputs} recorded inputs"))
            }
            Verdict::Equivalent if judgement.notes.contains(&Note::Replayed) => {
                Some(format!("same on {inputs} recorded inputs"))
            }
            Verdict::Equivalent if judgement.basis == Some(Basis::StandIns) => {
                Some(format!("same in {inputs} scenarios"))
            }
            Verdict::Equivalent if judgement.basis == Some(Basis::Tests) => {
                Some(format!("same in {inputs} calls"))
            }
            Verdict::Equivalent => Some(format!("same on {inputs} inputs")),
            Verdict::Distinct if is_random || judgement.notes.contains(&Note::Recorded) => {
                return "the distributions differ".into();
            }
            Verdict::Distinct if judgement.witness.is_some() => {
                // Stand-ins stop at the first difference, and rows differ in many ways.
                return match (judgement.statements, phrases.first()) {
                    (Some(_), Some(phrase)) => phrase.clone(),
                    (Some(_), None) => "their results differ".into(),
                    _ => "they do different things".into(),
                };
            }
            Verdict::NearMiss => Some("some results differ".into()),
            _ => None,
        };
        phrases.splice(..0, lead.map(|lead| lead + &catches(judgement.planted)));
        phrases.truncate(2);
        phrases.join("; ")
    }

    fn phrases(&self, keep: impl Fn(&Note) -> bool) -> Vec<String> {
        let notes = || self.judgement.notes.iter().filter(|note| keep(note));
        let each =
            notes().filter_map(|note| phrase(note, &self.sides, self.judgement.witness.as_ref()));
        each.chain(defaults(notes(), &self.sides)).dedup().collect()
    }
}

/// What follows a count of inputs.
pub fn catches(planted: Option<Planted>) -> String {
    let clause = |Planted { caught, total }| {
        format!(
            ", which catch {caught} of {total} planted fault{}",
            if total == 1 { "" } else { "s" }
        )
    };
    planted.map(clause).unwrap_or_default()
}

fn phrase(note: &Note, sides: &[NamedSide; 2], witness: Option<&Witness>) -> Option<String> {
    let called = |side: &usize| &sides[*side].called;
    Some(match note {
        Note::Difference(Difference::ExceptionType) => "they raise different exceptions".into(),
        Note::Difference(Difference::HashOrder) => {
            "a result follows the order of a hashed collection".into()
        }
        Note::Difference(Difference::Inheritance) => {
            "they treat inherited properties differently".into()
        }
        Note::Difference(Difference::Overflow(side)) => {
            match witness.and_then(|witness| witness.outcomes[1 - side].result()) {
                Some(exact) if exact.is_wide() => {
                    let power =
                        if exact.any(&|value| matches!(value, Value::Big(_))) { 63 } else { 31 };
                    format!("the same until the result passes 2^{power}")
                }
                _ => format!("the same until an integer overflows in {}", called(side)),
            }
        }
        Note::Difference(Difference::Writes(side)) => {
            format!("{} leaves its object in another state", called(side))
        }
        Note::FromReceiver(side) => format!("{} takes input from its object", called(side)),
        Note::Difference(Difference::Effects) => "their effects differ".into(),
        Note::Difference(Difference::Retyped) => "the types of the results differ".into(),
        Note::Difference(Difference::Rounded) => "they round differently".into(),
        Note::Difference(Difference::Rejects(side)) => {
            format!("only {} rejects some inputs", called(side))
        }
        Note::Difference(Difference::Hangs(side)) => {
            format!("{} does not return from some inputs", called(side))
        }
        Note::Difference(Difference::Prints(side)) => {
            format!("{} prints something else", called(side))
        }
        Note::Difference(Difference::Changes(side)) => {
            format!("{} changes its argument", called(side))
        }
        Note::Difference(Difference::Delivery | Difference::Result)
        | Note::Random
        | Note::Replayed
        | Note::Recorded => {
            return None;
        }
        Note::Fixed(side, parameter, slot) => {
            let NamedSide { subject, .. } = &sides[*side];
            let name = |parameter: &usize| &subject.interface.parameters[*parameter].name;
            match slot {
                Slot::Fixed(value) => {
                    format!("with {} = {}", name(parameter), subject.render(value))
                }
                Slot::LengthOf(other) => {
                    format!("with {} the length of {}", name(parameter), name(other))
                }
                _ => return None,
            }
        }
        Note::Views(views) => {
            let mut places = sides.iter().zip(views).filter_map(|(side, view)| match view {
                View::Result => None,
                View::Argument(_) => Some(format!("{} works in place", side.called)),
                View::State => Some(format!("{} stores its answer", side.called)),
                View::Printed => Some(format!("{} prints its answer", side.called)),
                View::Part(index) => {
                    Some(format!("{} returns it as item {index} of a tuple", side.called))
                }
            });
            places.join("; ")
        }
        Note::OnlyFor(types) => {
            format!("for arguments of type {}", types.iter().map(ToString::to_string).join(", "))
        }
        Note::DefaultsDiffer => "their defaults differ".into(),
        Note::Spreads(side) => format!("{} takes the items as separate arguments", called(side)),
        Note::Reordered => "the arguments come in another order".into(),
        Note::Obstacle(words) | Note::Tied(words) | Note::Condition(words) => words.clone(),
    })
}

/// One phrase for all the parameters that keep their defaults.
fn defaults<'n>(notes: impl Iterator<Item = &'n Note>, sides: &[NamedSide; 2]) -> Option<String> {
    let names = notes.filter_map(|note| match note {
        Note::Fixed(side, at, Slot::Default) => {
            Some(&*sides[*side].subject.interface.parameters[*at].name)
        }
        _ => None,
    });
    let names: Vec<_> = names.unique().collect();
    match names.split_last()? {
        (only, []) => Some(format!("with {only} at its default")),
        (last, rest) => Some(format!("with {} and {last} at their defaults", rest.join(", "))),
    }
}
