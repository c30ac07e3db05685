//! Running code on stand-ins: made-up objects whose answers a scenario decides.

use itertools::Itertools;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Branches, Outcome, Value};
use crate::error::Halt;

/// Runs one executable on stand-ins. It is to scenarios what `Runner` is to calls.
pub trait ScenarioRunner {
    /// Gives one run for each scenario. With `explains`, each also says all that it asked, in
    /// words, and has a far larger budget.
    fn run(&mut self, scenarios: &[Scenario], explains: bool) -> Result<Vec<Run>, Halt>;

    /// What the runs that came to a proper end have reached so far.
    fn statements(&self) -> &Statements;

    /// Makes the next run start from freshly loaded code.
    fn reset(&mut self);
}

/// All the answers of one run. With the seed 0, whatever is not listed gets its usual answer:
/// it is there, it is true, and it equals no literal.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Scenario {
    pub seed: u64,
    /// By the key of the question, which is an access path such as `‹0›.project.name`.
    pub answers: BTreeMap<String, Value>,
}

impl Scenario {
    pub fn with(&self, key: &str, answer: Value) -> Scenario {
        let mut changed = self.clone();
        changed.answers.insert(key.into(), answer);
        changed
    }
}

/// Something that a run asked of its scenario.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Question {
    pub key: String,
    pub answer: Value,
    pub usual: Value,
    /// The number of options, if the answer is the index of one. 0 for a plain value.
    pub options: u32,
    /// The executable asked it itself, not one of its helpers.
    pub is_own: bool,
    /// Such as "‹0›.shipped is None". Empty unless the run was explained.
    pub words: String,
}

impl Question {
    /// The other answers that are always worth a try.
    pub fn alternatives(&self) -> Vec<Value> {
        let mut others = match &self.answer {
            Value::Int(_) if self.options > 0 => {
                (0..i64::from(self.options.min(12))).map(Value::Int).collect()
            }
            _ if self.options > 0 => vec![self.usual.clone()],
            Value::Bool(flag) => vec![Value::Bool(!flag)],
            Value::Int(number) => vec![Value::Int(0), Value::Int(number.saturating_neg())],
            Value::Float(_) => vec![Value::float(0.0)],
            Value::Text(_) => vec![Value::text("")],
            Value::Bytes(_) => vec![Value::Bytes(Vec::new())],
            _ => Vec::new(),
        };
        others.retain(|other| *other != self.answer);
        others
    }
}

/// An answer that would probably take the code down another path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Suggestion {
    pub key: String,
    pub answer: Value,
    /// It aims at a way out of a condition that no run has taken.
    pub is_urgent: bool,
}

/// How far a run went where none had gone before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Novelty {
    #[default]
    None,
    InHelper,
    InTarget,
}

#[derive(Clone, Debug, Default)]
pub struct Run {
    pub outcome: Outcome,
    /// Every input was a real value, and no call was made up.
    pub is_real: bool,
    /// It did nothing but return an argument, as it was or as a text or a number.
    pub is_echo: bool,
    /// It called the other side of its pair, directly or not.
    pub calls_other_side: bool,
    pub novelty: Novelty,
    /// The project's helpers that could not run on stand-ins, and were made up too.
    pub assumed: Vec<String>,
    /// Both are empty unless the run was novel or explained.
    pub questions: Vec<Question>,
    pub suggestions: Vec<Suggestion>,
    /// If it was explained, the type that each path was given.
    pub types: BTreeMap<String, String>,
    /// Likewise the variable that each made-up result was assigned to, by its path.
    pub names: BTreeMap<String, String>,
    pub replay: Replay,
}

impl Run {
    pub fn bare(outcome: Outcome) -> Run {
        Run { outcome, ..Run::default() }
    }
}

/// An explained run in the syntax of its language, for a person or a test to repeat.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub struct Replay {
    /// The receiver and the arguments, if all are real values.
    pub receiver: String,
    pub arguments: String,
    /// The folders to import from, the packages that are not installed, and the statements that
    /// start the framework.
    pub roots: Vec<String>,
    pub missing: Vec<String>,
    pub startup: Vec<String>,
    /// The statements that make the mocks, and the expression that makes the call.
    pub setup: Vec<String>,
    pub call: String,
    /// Expressions, each with the value that it has after the call.
    pub checks: Vec<(String, String)>,
}

impl Replay {
    pub fn map_code(&self, change: impl Fn(&str) -> String) -> Replay {
        let checks = self.checks.iter().map(|(place, value)| (change(place), change(value)));
        Replay {
            setup: self.setup.iter().map(|line| change(line)).collect(),
            call: change(&self.call),
            checks: checks.collect(),
            ..self.clone()
        }
    }
}

/// Whether each statement ran, by a mark that covers its text alone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Statements {
    pub own: BTreeMap<u32, bool>,
    /// Of the helpers that were entered and are of interest.
    pub others: BTreeMap<u32, bool>,
}

impl Statements {
    pub fn merge(&mut self, more: Statements) {
        for (known, added) in [(&mut self.own, more.own), (&mut self.others, more.others)] {
            added.into_iter().for_each(|(mark, ran)| *known.entry(mark).or_default() |= ran);
        }
    }

    pub fn of_own(&self) -> Branches {
        count(self.own.values().copied())
    }

    /// The statements that only one of the two has: the lines of an edit.
    pub fn differing([a, b]: [&Statements; 2]) -> Branches {
        let only_in = |ours: &Statements, theirs: &Statements| {
            let all = ours.own.iter().chain(&ours.others);
            all.filter(|(mark, _)| {
                !theirs.own.contains_key(mark) && !theirs.others.contains_key(mark)
            })
            .map(|(_, ran)| *ran)
            .collect_vec()
        };
        count(only_in(a, b).into_iter().chain(only_in(b, a)))
    }
}

fn count(statements: impl Iterator<Item = bool>) -> Branches {
    statements.fold(Branches::default(), |sum, ran| Branches {
        reached: sum.reached + u32::from(ran),
        total: sum.total + 1,
    })
}

/// The parameters of an executable that can run on stand-ins.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Signature {
    /// Only executables of one runtime can be given the same stand-ins.
    pub runtime: String,
    /// Their number in the text, for a harness that counts none on generated values.
    pub statements: u32,
    /// It checks its input, which generated values cannot tell from doing nothing.
    pub rejects: bool,
    pub parameters: Vec<Declared>,
    /// Generated values are not worth a try.
    pub is_only_way: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Declared {
    pub name: String,
    pub optional: bool,
    /// As written, or empty.
    pub annotation: String,
}

/// What one parameter is given. A parameter without a binding keeps its default.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Binding {
    pub name: String,
    /// Starts the paths of its questions. Matching parameters of two sides share one.
    pub root: String,
    /// Some scenarios leave it out.
    pub optional: bool,
    /// The other side's annotation, if this side must go by it to get the same input.
    pub annotation: String,
}

pub const RECEIVER_ROOT: &str = "‹self›";

impl Signature {
    /// Matches parameters by name if the two are versions of one executable or have the same
    /// names, and what is left by position.
    pub fn bind(sides: [&Signature; 2], is_revision: bool) -> [Vec<Binding>; 2] {
        let [ours, theirs] = sides.map(|side| &side.parameters);
        let named = |one: &Declared| theirs.iter().position(|other| other.name == one.name);
        let by_name = is_revision || ours.iter().all(|one| named(one).is_some());
        let mut partners: Vec<_> = ours.iter().map(|one| named(one).filter(|_| by_name)).collect();
        for at in 0..ours.len().min(theirs.len()) {
            if partners[at].is_none() && !partners.contains(&Some(at)) {
                partners[at] = Some(at);
            }
        }
        let binding = |this: &Declared, other: Option<&Declared>, root: usize, yields: bool| {
            let borrows = |other: &&Declared| {
                other.annotation != this.annotation && (yields || this.annotation.is_empty())
            };
            (other.is_some() || !this.optional).then(|| Binding {
                name: this.name.clone(),
                root: format!("‹{root}›"),
                optional: this.optional && other.is_some_and(|other| other.optional),
                annotation: other.filter(borrows).map(|o| o.annotation.clone()).unwrap_or_default(),
            })
        };
        let first = ours.iter().zip(&partners).enumerate().filter_map(|(at, (this, partner))| {
            binding(this, partner.map(|other| &theirs[other]), at, false)
        });
        // Callers of the old version pass what its annotations allowed.
        let second = theirs.iter().enumerate().filter_map(|(at, this)| {
            let partner = partners.iter().position(|partner| *partner == Some(at));
            let root = partner.unwrap_or(ours.len() + at);
            binding(this, partner.map(|other| &ours[other]), root, is_revision)
        });
        [first.collect(), second.collect()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn signature(names: &str) -> Signature {
        let declared = |word: &str| Declared {
            name: word.trim_end_matches('=').into(),
            optional: word.ends_with('='),
            annotation: String::new(),
        };
        Signature { parameters: names.split(' ').map(declared).collect(), ..Signature::default() }
    }

    fn roots(a: &str, b: &str, is_revision: bool) -> [String; 2] {
        Signature::bind([&signature(a), &signature(b)], is_revision)
            .map(|side| side.iter().map(|one| format!("{}{}", one.name, one.root)).collect())
    }

    #[test]
    fn parameters_meet_by_name_or_else_by_position() {
        assert_eq!(roots("a b", "x y", false), ["a‹0›b‹1›", "x‹0›y‹1›"]);
        assert_eq!(roots("a b", "b a", false), ["a‹0›b‹1›", "b‹1›a‹0›"]);
        assert_eq!(roots("a b=", "a new= b=", true), ["a‹0›b‹1›", "a‹0›b‹1›"]);
        assert_eq!(roots("a", "a new", true), ["a‹0›", "a‹0›new‹2›"]);
    }

    #[test]
    fn an_edit_is_what_only_one_version_has() {
        let version =
            |marks: [(u32, bool); 2]| Statements { own: marks.into(), ..Default::default() };
        let (old, new) = (version([(1, false), (2, true)]), version([(1, false), (3, false)]));
        assert_eq!(Statements::differing([&old, &new]), Branches { reached: 1, total: 2 });
    }
}
