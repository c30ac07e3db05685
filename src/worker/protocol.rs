//! The messages between scd and every worker, one JSON value a line.
//!
//! | scd says | The worker answers |
//! |---|---|
//! | Nothing, at the start | `ready` |
//! | `open`, to put a function into a slot | `ready` or `refused`. Before that, it may announce each top-level statement with `loading`. |
//! | `run` | Any number of `rows`, then `done` |
//! | `close`, after any `open` | `ended` |
//!
//! If the function takes its process down, `ended` comes at once and the slot is closed. If the worker
//! cannot stop the function, it says `quit` and ends. Values are those of `wire`, and the notes of
//! `usage` may come at any time.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::wire::{decode, each, encode, encode_call, shorten};
use crate::reason::Reason;
use crate::value::{
    Branches, Budget, Call, Effect, EffectKind, Ending, Input, Key, Lead, Limit, Novelty,
    Observation, Outcome, Question, Replay, Report, RunMode, Search, Statements,
};

const LIST_LIMIT: usize = 32;
/// Each lead is held against each answer.
const LEAD_LIMIT: usize = 250;
/// Keys come from the worker, and go back to it in every scenario that answers them.
const KEY_LIMIT: usize = 2_000;
/// It stands between the path of a key and its aspect.
const ASPECT_MARK: &str = " ?";

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Request<'a> {
    Open {
        slot: usize,
        /// What the adapter tells its harness about the function.
        code: &'a Json,
        /// The top-level statements to leave out, by path and line.
        fatal: &'a BTreeSet<(String, u32)>,
        /// No state of earlier runs may remain.
        afresh: bool,
        #[serde(flatten)]
        mode: RunMode,
    },
    Run {
        slot: usize,
        inputs: Vec<Given>,
        budget: Budget,
        #[serde(flatten)]
        mode: RunMode,
    },
    Close(usize),
}

#[derive(Serialize)]
pub struct Given {
    arguments: Vec<Json>,
    seed: u64,
    answers: BTreeMap<String, Json>,
}

impl From<&Input> for Given {
    fn from(Input { arguments, scenario }: &Input) -> Given {
        let answers = scenario.answers.iter().map(|(key, answer)| (write_key(key), encode(answer)));
        Given { arguments: encode_call(arguments), seed: scenario.seed, answers: answers.collect() }
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reply {
    /// With warnings.
    Ready(Vec<String>),
    Loading(String, u32),
    /// Files whose bytecode is worth keeping.
    Uncompiled(Vec<String>),
    Refused(String),
    Rows(Vec<Row>),
    Done {
        #[serde(default)]
        rows: Vec<Row>,
        #[serde(default)]
        random: bool,
        #[serde(default)]
        branches: Branches,
        #[serde(default)]
        statements: Marks,
    },
    Ended(Box<Row>),
    Quit(Box<Row>),
}

/// The mark of each statement, and whether it ran.
#[derive(Default, Deserialize)]
pub struct Marks {
    own: Vec<(u32, bool)>,
    others: Vec<(u32, bool)>,
}

impl From<Marks> for Statements {
    fn from(Marks { own, others }: Marks) -> Statements {
        // Two helpers may hold the same statement, and one of them may have run it.
        let merged = |mut marks: Vec<(u32, bool)>| {
            marks.sort_unstable();
            marks.into_iter().collect()
        };
        Statements { own: merged(own), others: merged(others) }
    }
}

/// One run. `Outcome` and `Report` say what its parts mean.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Row {
    returned: Json,
    raised: Option<String>,
    accident: bool,
    crashed: Option<String>,
    exhausted: Option<Limit>,
    blocked: Option<String>,
    unfit: bool,
    changed: Vec<(usize, Json)>,
    written: Vec<(usize, Json)>,
    printed: String,
    effects: Vec<(EffectKind, String, Json)>,
    overflowed: bool,
    steps: u64,
    ran: Vec<u32>,
    made_up: bool,
    echo: bool,
    calls_other_side: bool,
    /// 1 for something new in a helper, 2 in the function itself.
    novelty: u8,
    /// Present when a watched call reached a new branch: the operands that it compared.
    operands: Option<Vec<(Json, Json)>>,
    callees: Vec<(String, Json, Json)>,
    assumed: Vec<String>,
    /// The key, the answer, the usual one, the number of options, `is_own`, and the words.
    questions: Vec<(String, Json, Json, u32, bool, String)>,
    /// Each with whether it is urgent.
    leads: Vec<(Observed, bool)>,
    /// By their keys.
    texts: Vec<(String, String)>,
    types: BTreeMap<String, String>,
    names: BTreeMap<String, String>,
    helpers: Vec<(String, String)>,
    replay: Option<Box<Replay>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Observed {
    Sought(String, Json),
    Compared(Json, Json, Option<Vec<String>>),
    Searched(String, String, Search),
    Parsed([String; 1]),
}

impl Observed {
    fn read(self) -> Option<Observation> {
        Some(match self {
            Observed::Sought(key, answer) => Observation::Sought(read_key(&key)?, decode(answer)?),
            Observed::Compared(left, right, read) => {
                let read = read.map(|keys| keys.iter().filter_map(|key| read_key(key)).collect());
                Observation::Compared([decode(left)?, decode(right)?], read)
            }
            Observed::Searched(text, part, search) => Observation::Searched(text, part, search),
            Observed::Parsed([text]) => Observation::Parsed(text),
        })
    }
}

impl Row {
    /// `None` when the row is malformed.
    pub fn read(self, call: &Call) -> Option<(Outcome, Report)> {
        let ending = match (self.blocked, self.exhausted, self.crashed, self.raised) {
            (Some(words), ..) => Ending::Blocked(reason(&words)),
            (_, Some(limit), ..) => Ending::Exhausted(limit),
            _ if self.unfit => Ending::Unfit,
            (.., Some(name), _) => Ending::Crashed(shorten(&name)),
            (.., Some(name)) => Ending::Raised(shorten(&name)),
            _ => Ending::Returned(decode(self.returned)?),
        };
        let altered = |reported: Vec<(usize, Json)>| {
            let mut altered = Vec::new();
            for (index, after) in reported {
                let after = decode(after)?;
                // A harness cannot tell a reordered set from a changed one.
                if call.get(index)?.as_ref() != Some(&after) {
                    altered.push((index, after));
                }
            }
            Some(altered)
        };
        let effect =
            |(kind, target, value)| Some(Effect { kind, target, values: each(value, decode)? });
        let outcome = Outcome {
            ending,
            changed: altered(self.changed)?,
            written: altered(self.written)?,
            printed: self.printed,
            effects: self.effects.into_iter().map(effect).collect::<Option<_>>()?,
            ran: self.ran,
            is_accident: self.accident,
            overflowed: self.overflowed,
            steps: self.steps,
        };
        let novelty = match (self.novelty, &self.operands) {
            (0, None) => Novelty::None,
            (1, None) => Novelty::InHelper,
            _ => Novelty::InTarget,
        };
        let operands = self.operands.into_iter().flatten().take(LIST_LIMIT);
        let callee = |(name, arguments, result): (String, _, _)| {
            Some((shorten(&name), each(arguments, decode)?, decode(result)?))
        };
        let question = |(key, answer, usual, options, is_own, words): (String, _, _, _, _, _)| {
            let (key, answer, usual) = (read_key(&key)?, decode(answer)?, decode(usual)?);
            Some(Question { key, answer, usual, options, is_own, words })
        };
        let lead = |(observed, is_urgent): (Observed, _)| {
            Some(Lead { observation: observed.read()?, is_urgent })
        };
        let texts = self.texts.into_iter().take(LEAD_LIMIT);
        let report = Report {
            is_made_up: self.made_up,
            is_echo: self.echo,
            calls_other_side: self.calls_other_side,
            novelty,
            assumed: self.assumed,
            operands: operands.filter_map(|(a, b)| Some((decode(a)?, decode(b)?))).collect(),
            questions: self.questions.into_iter().filter_map(question).collect(),
            leads: self.leads.into_iter().take(LEAD_LIMIT).filter_map(lead).collect(),
            texts: texts.filter_map(|(key, text)| Some((read_key(&key)?, text))).collect(),
            callees: self.callees.into_iter().take(LIST_LIMIT).filter_map(callee).collect(),
            types: self.types,
            names: self.names,
            helpers: self.helpers.into_iter().take(LEAD_LIMIT).collect(),
            replay: self.replay,
        };
        Some((outcome, report))
    }

    /// How the run ended that took its process down. `None` if the row claims a proper end.
    pub fn into_death(self) -> Option<Ending> {
        let (outcome, _) = self.read(&Call::new())?;
        (!outcome.is_evidence()).then_some(outcome.ending)
    }
}

pub fn reason(words: &str) -> Reason {
    Reason::parse(&shorten(words))
}

fn read_key(written: &str) -> Option<Key> {
    let parts = written.split_once(ASPECT_MARK).filter(|(_, aspect)| !aspect.is_empty());
    let (path, aspect) = parts.unwrap_or((written, ""));
    (written.len() < KEY_LIMIT).then(|| Key::new(path, aspect))
}

fn write_key(Key { path, aspect }: &Key) -> String {
    if aspect.is_empty() { path.clone() } else { format!("{path}{ASPECT_MARK}{aspect}") }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::Value;

    const REPLY: &str = r#"{"done":{"rows":[{"returned":[null,true,-7,0.5,"é",{"int":"-ff00ff00ff00ff00ff"},{"float":"NaN"},{"points":[55296]},{"bytes":"00ff"},{"tuple":[1]},{"set":[2,1]},{"map":[[1,2]]},{"enum":["A","B"]},{"record":["R",[["x",1]]]},{"other":"?"},{"tagged":["date",3]}],"changed":[[0,[1]]],"operands":[[1,2]],"callees":[["f",[1],2]],"steps":9}],"random":false,"branches":{"reached":1,"total":2}}}"#;

    fn read(line: &[u8]) -> Option<Value> {
        let Reply::Done { mut rows, .. } = serde_json::from_slice(line).ok()? else { return None };
        rows.pop()?.read(&vec![None])?.0.result().cloned()
    }

    #[test]
    fn a_damaged_message_is_refused_or_gives_a_value_that_survives_the_round_trip() {
        let (mut rng, mut accepted) = (fastrand::Rng::with_seed(1), 0);
        assert_eq!(read(REPLY.as_bytes()).unwrap().length(), Some(16));
        for _ in 0..40_000 {
            let mut line = REPLY.as_bytes().to_vec();
            let [at, from] = [0; 2].map(|_| rng.usize(..line.len() - 12));
            line.splice(at..at + rng.usize(..6), REPLY.bytes().skip(from).take(rng.usize(..12)));
            if let Some(value) = read(&line) {
                assert_eq!(decode(encode(&value)), Some(value));
                accepted += 1;
            }
        }
        assert!(accepted > 2_000, "{accepted}");
        assert_eq!(read(REPLY.replace("null", &"[".repeat(100_000)).as_bytes()), None);
    }

    #[test]
    fn a_key_goes_back_to_the_worker_as_it_came() {
        for written in ["‹0›.name", "‹0›.items ?length", "f('a ?b') ?none", "ask('why ?"] {
            assert_eq!(write_key(&read_key(written).unwrap()), written);
        }
        assert_eq!(read_key("‹0› ?has a"), Some(Key::new("‹0›", "has a")));
    }
}
