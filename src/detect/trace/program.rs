//! Runs a whole program on the user's input files.

use super::data::Trace;
use crate::error::Halt;
use crate::trigger::Triggers;
use crate::value::{Budget, Ending, Outcome, RunMode, Runner, Value};

/// A trace holds the name of each input, not its text.
pub fn trace(triggers: &Triggers, runner: &mut dyn Runner) -> Result<Trace, Halt> {
    let mut trace = Trace::default();
    for (name, text) in &triggers.files {
        let mode = RunMode { seed: triggers.seed, ..RunMode::default() };
        let outcome = runner
            .call(&[vec![Some(Value::text(text))]], Budget::PROGRAM, mode)?
            .outcomes
            .remove(0);
        if let Ending::Blocked(reason) = outcome.ending {
            return Ok(Trace { obstacle: Some(reason), ..Trace::default() });
        }
        trace.extra.push((vec![Some(Value::text(name))], outcome));
    }
    Ok(trace)
}

/// The words of a text, with numbers as numbers.
pub fn tokens(text: &str) -> Vec<Value> {
    let token = |word: &str| {
        word.parse()
            .map(Value::Int)
            .unwrap_or_else(|_| number(word).map_or_else(|| Value::text(word), Value::float))
    };
    text.split_whitespace().map(token).collect()
}

pub fn number(word: &str) -> Option<f64> {
    word.parse().ok().filter(|number: &f64| number.is_finite())
}

pub fn lines(outcome: &Outcome) -> impl Iterator<Item = &str> {
    outcome.printed.lines().filter(|line| !line.trim().is_empty())
}
