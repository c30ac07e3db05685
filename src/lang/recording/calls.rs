//! Real calls, as users keep them. This form is theirs, so it is plain JSON that names its parts.

use std::collections::{BTreeMap, HashMap};

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::scenario::{Answers, scenario};
use crate::value::{
    Call, Declared, Digest, Ending, Executable, Interface, Outcome, Parameter, Passing, Scenario,
    Value, bare_id,
};
use crate::worker::wire::{decode, shorten};

/// The calls that are kept for one executable.
const CALL_LIMIT: usize = 256;
const SCENARIO_LIMIT: usize = 32;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recording {
    pub id: String,
    /// Of the code that gave these outcomes.
    pub fingerprint: String,
    pub calls: Vec<RecordedCall>,
}

/// Values are in the form of `wire`. A field of the receiver is named `self.field`, and the whole
/// receiver `self`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RecordedCall {
    arguments: BTreeMap<String, Json>,
    #[serde(default)]
    returned: Json,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    raised: Option<String>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    changed: BTreeMap<String, Json>,
}

impl Recording {
    /// Keeps a sample of the different calls that does not depend on their order.
    pub fn add(&mut self, calls: Vec<RecordedCall>) {
        self.calls.extend(calls);
        self.calls.sort_by_cached_key(|call| {
            Digest::of(&serde_json::to_string(call).unwrap_or_default())
        });
        self.calls.dedup();
        self.calls.truncate(CALL_LIMIT);
    }
}

#[derive(Default)]
pub struct Recordings {
    by_id: HashMap<String, Recording>,
    by_fingerprint: HashMap<String, String>,
    /// `scd record` is about to make some.
    is_recording: bool,
}

impl Recordings {
    pub fn new(all: Vec<Recording>, is_recording: bool) -> Recordings {
        let by_fingerprint = all
            .iter()
            .map(|recording| (recording.fingerprint.clone(), recording.id.clone()))
            .collect();
        Recordings {
            by_id: all.into_iter().map(|recording| (recording.id.clone(), recording)).collect(),
            by_fingerprint,
            is_recording,
        }
    }

    /// Whether any function may have real calls, and so needs a slice to replay them on.
    pub fn are_in_use(&self) -> bool {
        self.is_recording || !self.by_id.is_empty()
    }

    pub fn is_recording(&self) -> bool {
        self.is_recording
    }

    /// For an executable whose own fingerprint tells whether its recordings are current.
    pub fn add_to(&self, interface: &mut Interface, executable: &Executable, answers: Answers) {
        interface.recorded_as = executable.fingerprint;
        if interface.takes_values() {
            interface.recorded = self.calls(executable, &interface.parameters);
        }
        let declared = interface.stand_ins.as_ref().map_or(&[][..], |own| &own.parameters);
        interface.recorded_scenarios = self.scenarios(executable, declared, answers);
    }

    /// For arguments that cannot be rebuilt: stand-ins answer what was seen.
    pub fn scenarios(
        &self,
        executable: &Executable,
        declared: &[Declared],
        answers: Answers,
    ) -> Vec<Scenario> {
        let recording = Some(&self.by_id).filter(|all| !all.is_empty()).and_then(|all| {
            all.get(&executable.id()).or_else(|| all.get(&bare_id(&executable.id())))
        });
        let calls = recording.into_iter().flat_map(|recording| &recording.calls);
        let scenarios = calls.map(|call| scenario(&call.arguments, declared, answers));
        scenarios.filter(|one| !one.answers.is_empty()).unique().take(SCENARIO_LIMIT).collect()
    }

    /// The calls of this executable, or of the same code in another place.
    pub fn calls(&self, executable: &Executable, parameters: &[Parameter]) -> Vec<(Call, Outcome)> {
        if self.by_id.is_empty() {
            return Vec::new();
        }
        let fingerprint = executable.fingerprint.to_string();
        let moved = || self.by_id.get(self.by_fingerprint.get(&fingerprint)?);
        let Some(recording) = self.by_id.get(&executable.id()).or_else(moved) else {
            return Vec::new();
        };
        recording
            .calls
            .iter()
            .filter_map(|call| call.bind(parameters, recording.fingerprint == fingerprint))
            .collect()
    }
}

impl RecordedCall {
    fn bind(&self, parameters: &[Parameter], is_current: bool) -> Option<(Call, Outcome)> {
        let is_unseen =
            |value: &Value| matches!(value, Value::Other(text) if text.starts_with('<'));
        let mut outcome = Outcome::bare(match (&self.raised, decode(self.returned.clone())?) {
            _ if !is_current => Ending::NotRun,
            (Some(name), _) => Ending::Raised(shorten(name)),
            (_, result) if result.any(&is_unseen) => return None,
            (_, result) => Ending::Returned(result),
        });
        let mut call = Call::new();
        for (index, parameter) in parameters.iter().enumerate() {
            let is_field = parameter.passing == Passing::Field;
            let name =
                if is_field { format!("self.{}", parameter.name) } else { parameter.name.clone() };
            let given = self.arguments.get(&name).filter(|_| is_field || !parameter.is_state());
            let given = given.cloned().and_then(decode).map(|value| match value {
                Value::Tuple(items) if parameter.passing == Passing::Spread => Value::List(items),
                other => other,
            });
            let is_default = |value: &Value| {
                parameter.optional
                    && (parameter.default.as_ref() == Some(value)
                        || matches!(value, Value::Other(text) if text == "<object>"))
            };
            if given.is_none() && !parameter.optional && !parameter.is_state() {
                return None;
            }
            call.push(given.filter(|value| !is_default(value)));
            let after = self.changed.get(&name).cloned().and_then(decode);
            let after = after.filter(|_| is_current && call[index].is_some());
            if is_field { &mut outcome.written } else { &mut outcome.changed }
                .extend(after.map(|value| (index, value)));
        }
        Some((call, outcome))
    }
}
