//! The messages between scd and a harness, one JSON value a line.
//!
//! A worker says `"ready"` when it has started. `{"load": …}` opens a slice, and is answered by
//! `"ready"` or `{"refused": reason}`. `{"run": …}` is answered by any number of `{"rows": …}`
//! and one `{"done": …}`. `"close"` ends the slice. However a slice ends, the worker then says
//! `{"ended": …}`.
//!
//! Null, booleans, 64-bit integers, finite floats, text and lists are plain JSON. Every other
//! value is an object whose one key names its kind.

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use crate::reason::Reason;
use crate::value::{
    Branches, Budget, Call, Callee, Effect, EffectKind, Ending, Label, Limit, Operands, Outcome,
    Sharing, Statements, Value,
};

/// Reasons and exception names come from the worker, and end up in reports.
const NAME_LIMIT: usize = 120;
const OPERAND_LIMIT: usize = 32;

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Request<'a> {
    Load {
        slice: &'a Json,
        watched: bool,
        reversed: bool,
        callees: bool,
    },
    /// With `eager`, each row is sent at once, which shows the call that kills a worker.
    Run {
        calls: Vec<Vec<Json>>,
        budget: Budget,
        seed: u64,
        sharing: Sharing,
        callees: bool,
        statements: bool,
        eager: bool,
    },
    Close,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reply {
    Ready,
    Refused(String),
    Rows(Vec<Row>),
    Done {
        rows: Vec<Row>,
        random: bool,
        branches: Branches,
        #[serde(default)]
        statements: Marks,
    },
    Ended(Row),
    /// The call after the last row cannot be stopped, so the worker ends itself.
    Quit(Row),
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

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Row {
    returned: Json,
    raised: Option<String>,
    /// The exception that `raised` names came from no `raise` of the project's own.
    accident: bool,
    crashed: Option<String>,
    exhausted: Option<Limit>,
    blocked: Option<String>,
    changed: Vec<(usize, Json)>,
    written: Vec<(usize, Json)>,
    printed: String,
    effects: Vec<(EffectKind, String, Json)>,
    unfit: bool,
    overflowed: bool,
    steps: u64,
    ran: Vec<u32>,
    /// Present when a watched call reached a new branch: the operands that it compared.
    lead: Option<Vec<(Json, Json)>>,
    callees: Vec<(String, Json, Json)>,
}

impl Row {
    pub fn take_lead(&mut self) -> Option<Operands> {
        let pairs = self.lead.take()?.into_iter().take(OPERAND_LIMIT);
        Some(pairs.filter_map(|(a, b)| Some((decode(a)?, decode(b)?))).collect())
    }

    pub fn take_callees(&mut self) -> Vec<Callee> {
        let callees = self.callees.drain(..).take(OPERAND_LIMIT);
        callees
            .filter_map(|(name, arguments, result)| {
                Some((shorten(&name), each(arguments, decode)?, decode(result)?))
            })
            .collect()
    }

    /// `None` when the row is malformed.
    pub fn into_outcome(self, call: &Call) -> Option<Outcome> {
        let ending = match (self.blocked, self.exhausted, self.raised) {
            (Some(words), ..) => Ending::Blocked(reason(&words)),
            (_, Some(limit), _) => Ending::Exhausted(limit),
            _ if self.unfit => Ending::Unfit,
            _ if let Some(name) = &self.crashed => Ending::Crashed(name.clone()),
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
        let (changed, written) = (altered(self.changed)?, altered(self.written)?);
        let effect =
            |(kind, target, value)| Some(Effect { kind, target, values: each(value, decode)? });
        let effects = self.effects.into_iter().map(effect).collect::<Option<_>>()?;
        let Row { printed, accident: is_accident, overflowed, steps, ran, .. } = self;
        Some(Outcome {
            ending,
            changed,
            written,
            printed,
            effects,
            ran,
            is_accident,
            overflowed,
            steps,
        })
    }
}

pub fn reason(words: &str) -> Reason {
    Reason::parse(&shorten(words))
}

pub fn shorten(text: &str) -> String {
    text.chars().take(NAME_LIMIT).collect()
}

pub fn encode_call(call: &Call) -> Vec<Json> {
    call.iter()
        .map(|value| value.as_ref().map_or_else(|| json!({"default": null}), encode))
        .collect()
}

pub fn encode(value: &Value) -> Json {
    let each = |items: &[Value]| Json::Array(items.iter().map(encode).collect());
    match value {
        Value::None => Json::Null,
        Value::Bool(flag) => Json::from(*flag),
        Value::Int(number) => Json::from(*number),
        Value::Big(number) => json!({"int": number.to_str_radix(16)}),
        Value::Float(number) if number.get().is_finite() => Json::from(number.get()),
        Value::Float(number) => json!({"float": number.get().to_string()}),
        Value::Text(text) => Json::from(text.as_str()),
        Value::CodePoints(points) => json!({"points": points}),
        Value::Bytes(bytes) => {
            json!({"bytes": bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>()})
        }
        Value::List(items) => each(items),
        Value::Tuple(items) => json!({"tuple": each(items)}),
        Value::Set(items) => json!({"set": each(items)}),
        Value::Map(entries) => {
            json!({"map": entries.iter().map(|(k, v)| [encode(k), encode(v)]).collect::<Vec<_>>()})
        }
        Value::Enum(member) => json!({"enum": [member.0.0, member.1]}),
        Value::Record(record) => {
            let fields = record.fields.iter().map(|(name, value)| json!([name.0, encode(value)]));
            json!({"record": [record.class.0, fields.collect::<Vec<_>>()]})
        }
        Value::Other(text) => json!({"other": text}),
        Value::Tagged(tagged) => json!({"tagged": [tagged.0, encode(&tagged.1)]}),
    }
}

pub fn decode(json: Json) -> Option<Value> {
    Some(match json {
        Json::Null => Value::None,
        Json::Bool(flag) => Value::Bool(flag),
        Json::Number(number) if number.is_f64() => Value::float(number.as_f64()?),
        Json::Number(number) => Value::Int(number.as_i64()?),
        Json::String(text) => Value::Text(text),
        Json::Array(_) => Value::List(each(json, decode)?),
        Json::Object(object) => {
            let (kind, content) = object.into_iter().next()?;
            decode_tagged(&kind, content)?
        }
    })
}

fn decode_tagged(kind: &str, content: Json) -> Option<Value> {
    let label = |json: Json| Some(Label(json.as_str()?.into()));
    Some(match kind {
        "int" => Value::big(BigInt::parse_bytes(content.as_str()?.as_bytes(), 16)?),
        "float" => Value::float(content.as_str()?.parse().ok()?),
        "tagged" => Value::Tagged(Box::new(pair(content, |tag| Some(label(tag)?.0), decode)?)),
        "points" => Value::code_points(serde_json::from_value(content).ok()?),
        "bytes" => {
            let byte = |digits| u8::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok();
            Value::Bytes(content.as_str()?.as_bytes().chunks(2).map(byte).collect::<Option<_>>()?)
        }
        "tuple" => Value::Tuple(each(content, decode)?),
        "set" => Value::set(each(content, decode)?),
        "map" => Value::map(each(content, |entry| pair(entry, decode, decode))?),
        "enum" => Value::Enum(Box::new(pair(content, label, |name| Some(label(name)?.0))?)),
        "record" => {
            let fields = |json| each(json, |field| pair(field, label, decode));
            let (class, fields) = pair(content, label, fields)?;
            Value::record(class, fields)
        }
        "other" => Value::Other(content.as_str()?.into()),
        _ => return None,
    })
}

fn each<T>(json: Json, read: impl Fn(Json) -> Option<T>) -> Option<Vec<T>> {
    let Json::Array(items) = json else { return None };
    items.into_iter().map(read).collect()
}

fn pair<A, B>(
    json: Json,
    first: impl Fn(Json) -> Option<A>,
    second: impl Fn(Json) -> Option<B>,
) -> Option<(A, B)> {
    let [a, b] = <[Json; 2]>::try_from(each(json, Some)?).ok()?;
    Some((first(a)?, second(b)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    const REPLY: &str = r#"{"done":{"rows":[{"returned":[null,true,-7,0.5,"é",{"int":"-ff00ff00ff00ff00ff"},{"float":"NaN"},{"points":[55296]},{"bytes":"00ff"},{"tuple":[1]},{"set":[2,1]},{"map":[[1,2]]},{"enum":["A","B"]},{"record":["R",[["x",1]]]},{"other":"?"},{"tagged":["date",3]}],"changed":[[0,[1]]],"lead":[[1,2]],"callees":[["f",[1],2]],"steps":9}],"random":false,"branches":{"reached":1,"total":2}}}"#;

    fn read(line: &[u8]) -> Option<Value> {
        let Reply::Done { mut rows, .. } = serde_json::from_slice(line).ok()? else { return None };
        let mut row = rows.pop()?;
        drop((row.take_lead(), row.take_callees()));
        row.into_outcome(&vec![None])?.result().cloned()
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
}
