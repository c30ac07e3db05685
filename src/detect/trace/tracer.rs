//! Runs batches of calls for a trace, and stops at the first that reaches outside the sandbox.

use super::allowed_values;
use super::data::Series;
use super::setup::{Priority, Setup};
use crate::error::Halt;
use crate::reason::Reason;
use crate::trigger::{Orders, Triggers};
use crate::value::{Budget, Call, Ending, Interface, Outcome, RunMode, Runner, Statements};

/// Rows grow in size, so a signature that is only a fallback loses just its largest ones.
const FALLBACK_STEPS: u64 = 50_000;
pub enum Stop {
    Obstacle(Reason),
    Halted(Halt),
}

pub struct Tracer<'a> {
    pub interface: &'a Interface,
    pub triggers: &'a Triggers,
    pub allowed_values: Option<&'a Interface>,
    runner: &'a mut dyn Runner,
    batches: u64,
    pub drew_random: bool,
    pub statements: Statements,
}

impl<'a> Tracer<'a> {
    pub fn new(
        interface: &'a Interface,
        triggers: &'a Triggers,
        runner: &'a mut dyn Runner,
    ) -> Self {
        let (allowed_values, (batches, drew_random, statements)) =
            (Some(interface), Default::default());
        Tracer { interface, triggers, allowed_values, runner, batches, drew_random, statements }
    }

    /// Code that reaches outside itself on any input is not judged by its results alone.
    pub fn run(&mut self, calls: &[Call], budget: Budget) -> Result<Vec<Outcome>, Stop> {
        self.batches += 1;
        let seed = self.triggers.seed.wrapping_add(self.batches);
        let mode = RunMode { seed, ..RunMode::default() };
        let batch =
            allowed_values::run(self.runner, self.allowed_values, calls.into(), budget, mode)
                .map_err(Stop::Halted)?;
        self.drew_random |= batch.random;
        self.statements.merge(batch.statements);
        match batch.outcomes.iter().find(|outcome| matches!(outcome.ending, Ending::Blocked(_))) {
            Some(Outcome { ending: Ending::Blocked(reason), .. }) => {
                Err(Stop::Obstacle(reason.clone()))
            }
            _ => Ok(batch.outcomes),
        }
    }

    pub fn series(&mut self, setup: Setup) -> Result<Series, Stop> {
        let rows = self.triggers.rows(&setup.types);
        let calls: Vec<_> = rows.iter().map(|row| setup.call(row)).collect();
        // Rows repeat their values in every order of the arguments, so one slow value is met several times.
        let patience = Budget::USUAL.patience + 2 * Orders::of(&setup.types).len() as u32 - 2;
        let batch_steps = if setup.priority == Priority::Fallback {
            FALLBACK_STEPS
        } else {
            Budget::USUAL.batch_steps
        };
        let outcomes = self.run(&calls, Budget { patience, batch_steps, ..Budget::USUAL })?;
        Ok(Series { setup, outcomes })
    }

    /// `None` if this setup meets an obstacle, which does not cost the main one.
    pub fn side_series(&mut self, setup: Setup) -> Result<Option<Series>, Halt> {
        match self.series(setup) {
            Ok(series) => Ok(Some(series)),
            Err(Stop::Obstacle(_)) => Ok(None),
            Err(Stop::Halted(halt)) => Err(halt),
        }
    }
}
