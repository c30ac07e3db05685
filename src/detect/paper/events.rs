//! What the paper observes of an executable: for each atomic input and output, one value a call.

use std::collections::BTreeMap;

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use crate::detect::trace::data::Trace;
use crate::detect::trace::program::tokens;
use crate::error::Halt;
use crate::model::{FEWEST_TRACES, features};
use crate::trigger::Triggers;
use crate::value::{Budget, Call, Callee, Digest, Interface, Outcome, RunMode, Runner, Value};

/// On each side. An executable's own elements come first.
const ELEMENT_LIMIT: usize = 6;
const LARGEST: f64 = 1e100;
/// Enough for a doubly recursive function at 20.
const BUDGET: Budget =
    Budget { call_steps: 100_000, batch_steps: 4_000_000, patience: 24, ..Budget::USUAL };

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Kind {
    Integer,
    Float,
    Text,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Element {
    pub name: String,
    /// A parameter, a field or the result, as opposed to a part of a call that it makes.
    pub is_own: bool,
    pub kind: Kind,
    /// One for each call. `None` where the call had no such value.
    values: Vec<Option<f64>>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Events {
    /// Inputs first.
    pub elements: Vec<Element>,
    pub inputs: usize,
}

impl Element {
    pub fn seen(&self) -> Vec<f64> {
        self.values.iter().flatten().copied().collect()
    }
}

impl Events {
    /// A flow needs whole rows, so a missing value borrows one from another call.
    pub fn points(&self) -> Array2<f64> {
        let seen: Vec<_> = self.elements.iter().map(Element::seen).collect();
        Array2::from_shape_fn((self.elements[0].values.len(), seen.len()), |(row, at)| {
            self.elements[at].values[row].unwrap_or(seen[at][row % seen[at].len()])
        })
    }
}

/// `None` for an executable that answers too few of the paper's triggers.
pub fn observe(
    interface: &Interface,
    trace: &Trace,
    triggers: &Triggers,
    runner: &mut dyn Runner,
) -> Result<Option<Events>, Halt> {
    let mut observer = Observer::default();
    if interface.is_program() {
        // One input of a program holds many cases.
        let runs =
            trace.extra.iter().zip(&triggers.files).filter(|(run, _)| run.1.result().is_some());
        let texts: Vec<_> = runs
            .map(|(run, file)| [&file.1, &run.1.printed].map(|text| Value::List(tokens(text))))
            .collect();
        for [input, output] in texts.iter().cycle().take(256) {
            observer.note([false, false], "input", input);
            observer.note([true, false], "output", output);
            observer.calls += 1;
        }
    } else if let Some(series) = trace.series.first() {
        let rows = triggers.uniform_rows(&series.setup.types);
        let calls: Vec<_> = rows.iter().map(|row| series.setup.call(row)).collect();
        let mode = RunMode { seed: triggers.seed, callees: true, ..RunMode::default() };
        let batch = runner.call(&calls, BUDGET, mode)?;
        for ((call, outcome), report) in calls.iter().zip(&batch.outcomes).zip(&batch.reports) {
            observer.add(interface, call, outcome, &report.callees);
        }
    }
    Ok(observer.events())
}

/// By the number of their call.
type Atoms = BTreeMap<usize, (Kind, f64)>;

#[derive(Default)]
struct Observer {
    /// By whether it is an output, whether it belongs to a callee, and its name.
    columns: BTreeMap<([bool; 2], String), Atoms>,
    calls: usize,
}

impl Observer {
    fn add(&mut self, interface: &Interface, call: &Call, outcome: &Outcome, callees: &[Callee]) {
        let Some(result) = outcome.result() else { return };
        for (parameter, given) in interface.parameters.iter().zip(call) {
            given.iter().for_each(|value| self.note([false, false], &parameter.name, value));
        }
        self.note([true, false], "result", result);
        for (index, parameter) in interface.parameters.iter().enumerate() {
            // A list that is changed in place is written to, like a field.
            outcome.changed_argument(index).into_iter().for_each(|after| {
                self.note([true, false], &format!("written {}", parameter.name), after)
            });
        }
        // Of several calls to one function, each in turn is the one that counts.
        let turn = self.calls % callees.len().max(1);
        for (name, arguments, result) in callees[turn..].iter().chain(&callees[..turn]) {
            self.note([false, true], &format!("result of {name}"), result);
            for (argument, at) in arguments.iter().zip(1..) {
                self.note([true, true], &format!("argument {at} of {name}"), argument);
            }
        }
        self.calls += 1;
    }

    /// A collection is exploded into single values, of which each call gives one.
    fn note(&mut self, role: [bool; 2], name: &str, mut value: &Value) {
        let mut rng = fastrand::Rng::with_seed(Digest::of(&(self.calls, role[0])).seed());
        while let Some(item) = rng.choice(value.children()) {
            value = item;
        }
        let atom = match value {
            Value::Bool(_) | Value::Int(_) | Value::Big(_) => {
                value.as_number().map(|number| (Kind::Integer, number))
            }
            Value::Float(number) => {
                Some((Kind::Float, number.get())).filter(|atom| !atom.1.is_nan())
            }
            Value::Text(_) | Value::CodePoints(_) | Value::Bytes(_) | Value::Enum(_) => {
                Some((Kind::Text, features(value).iter().sum()))
            }
            _ => None,
        };
        if let Some((kind, number)) = atom {
            let atoms = self.columns.entry((role, name.into())).or_default();
            atoms.entry(self.calls).or_insert((kind, number.clamp(-LARGEST, LARGEST)));
        }
    }

    fn events(self) -> Option<Events> {
        let side = |wanted: bool| {
            let usable = self
                .columns
                .iter()
                .filter(|(key, atoms)| key.0[0] == wanted && atoms.len() >= FEWEST_TRACES);
            let element = |((role, name), atoms): (&([bool; 2], String), &Atoms)| Element {
                name: name.clone(),
                is_own: !role[1],
                kind: atoms.values().map(|atom| atom.0).max().unwrap_or(Kind::Integer),
                values: (0..self.calls).map(|call| atoms.get(&call).map(|atom| atom.1)).collect(),
            };
            usable.take(ELEMENT_LIMIT).map(element).collect::<Vec<_>>()
        };
        let (inputs, outputs) = (side(false), side(true));
        (!inputs.is_empty() && !outputs.is_empty())
            .then(|| Events { inputs: inputs.len(), elements: [inputs, outputs].concat() })
    }
}
