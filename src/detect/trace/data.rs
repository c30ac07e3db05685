//! What one executable did on generated values.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::recorded::{Recorded, named};
use super::setup::Setup;
use crate::model::Frame;
use crate::reason::{Cause, Reason};
use crate::trigger::{Row, Triggers};
use crate::value::{Branches, Call, Ending, Interface, Limit, Outcome};

const ENOUGH_RECORDED: usize = 64;
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Trace {
    pub series: Vec<Series>,
    /// Its examples, then inputs made from them and from its literals.
    pub extra: Vec<(Call, Outcome)>,
    /// How many of `extra` are examples.
    pub examples: usize,
    /// The same input gives different results, by drawing random numbers.
    pub random: bool,
    /// Why it cannot be judged by running it.
    pub obstacle: Option<Reason>,
    pub recorded: Recorded,
    /// Its own statements, if its harness counts them.
    pub statements: Branches,
}

/// One outcome for each shared row of the setup's signature.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Series {
    pub setup: Setup,
    pub outcomes: Vec<Outcome>,
}

impl Trace {
    /// The calls that a model learns from: the real ones if there are enough, else all.
    pub fn frame(&self, interface: &Interface, triggers: &Triggers) -> Frame {
        let mut calls = self.recorded.calls.clone();
        if let Some(Series { setup, outcomes }) =
            self.series.first().filter(|_| calls.len() < ENOUGH_RECORDED)
        {
            let rows = triggers.rows(&setup.types);
            calls.extend(rows.iter().map(|row| setup.call(row)).zip(outcomes.iter().cloned()));
            calls.extend(self.extra.iter().cloned());
        }
        Frame::of(&named(interface, &calls))
    }

    /// The examples that are rows of this setup.
    pub fn examples_in(&self, setup: &Setup) -> Vec<(Row, &Outcome)> {
        let examples = self.extra[..self.examples].iter();
        examples.filter_map(|(call, outcome)| Some((setup.row(call)?, outcome))).collect()
    }
}

/// Why an executable returned from nearly no call.
pub fn failure(outcomes: &[&Outcome]) -> Reason {
    let limit = outcomes.iter().find_map(|outcome| match outcome.ending {
        Ending::Exhausted(limit) => Some(limit),
        _ => None,
    });
    let raised = outcomes.iter().filter_map(|outcome| match &outcome.ending {
        Ending::Raised(name) => Some(name),
        _ => None,
    });
    match (limit, raised.counts().into_iter().max_by_key(|&(name, count)| (count, name))) {
        (Some(Limit::Steps | Limit::Time), _) => Cause::TooSlow.into(),
        (Some(Limit::Depth), _) => Cause::TooDeep.into(),
        (Some(Limit::Memory), _) => Cause::TooMuchMemory.into(),
        (Some(Limit::Size), _) => Cause::TooLarge.into(),
        (Some(Limit::Output), _) => Cause::TooMuchOutput.into(),
        (None, Some((name, _))) => Cause::Rejects.with(name),
        (None, None) => Cause::ConstructorsReject.into(),
    }
}
