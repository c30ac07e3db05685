//! Runs one executable on the shared rows of its signatures, and on its own examples.

use serde::{Deserialize, Serialize};

use super::recorded::Recorded;
use super::setup::{self, Setup, Slot, Standing};
use super::{fence, overlap, probe, program};
use crate::error::Halt;
use crate::model::Frame;
use crate::trigger::{Orders, Regime, Row, Triggers, literal_rows, vary, weight};
use crate::value::{
    Branches, Budget, Call, Ending, Interface, Manner, Outcome, Runner, Statements, Value,
};

pub const UNSTEADY: &str = "depends on the clock or on earlier calls";
const SETUP_LIMIT: usize = 9;
/// Rows grow in size, so a signature that is only a fallback loses just its largest ones.
const SPARE_STEPS: u64 = 50_000;
const LITERAL_ROWS: usize = 32;
const VARIATIONS: usize = 48;
const ENOUGH_RECORDED: usize = 64;
const REPEATS: usize = 12;
/// Code that draws random numbers may still give one result, as a quicksort does.
const REPEATS_IF_RANDOM: usize = 60;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Trace {
    pub series: Vec<Series>,
    /// Its examples, then inputs made from them and from its literals.
    pub own: Vec<(Call, Outcome)>,
    /// How many of `own` are examples.
    pub examples: usize,
    /// The same input gives different results, by drawing random numbers.
    pub random: bool,
    /// Why it cannot be judged by running it.
    pub obstacle: Option<String>,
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
            calls.extend(
                triggers
                    .rows(&setup.types)
                    .iter()
                    .map(|row| setup.call(row))
                    .zip(outcomes.iter().cloned()),
            );
            calls.extend(self.own.iter().cloned());
        }
        Frame::of(&overlap::named(interface, &calls))
    }

    /// The examples that are rows of this setup.
    pub fn examples_in(&self, setup: &Setup) -> Vec<(Row, &Outcome)> {
        let examples = self.own[..self.examples].iter();
        examples.filter_map(|(call, outcome)| Some((setup.row(call)?, outcome))).collect()
    }
}

pub enum Stop {
    Obstacle(String),
    Halted(Halt),
}

pub struct Tracer<'a> {
    pub interface: &'a Interface,
    pub triggers: &'a Triggers,
    pub fence: Option<&'a Interface>,
    runner: &'a mut dyn Runner,
    batches: u64,
    drew_random: bool,
    statements: Statements,
}

pub fn trace(
    interface: &Interface,
    triggers: &Triggers,
    runner: &mut dyn Runner,
) -> Result<Trace, Halt> {
    if interface.is_program() {
        return program::trace(triggers, runner);
    }
    let trace = match Tracer::new(interface, triggers, runner).trace() {
        Ok(trace) => trace,
        Err(Stop::Obstacle(reason)) => Trace { obstacle: Some(reason), ..Trace::default() },
        Err(Stop::Halted(halt)) => return Err(halt),
    };
    Ok(Trace { recorded: Recorded::of(interface, runner)?, ..trace })
}

impl<'a> Tracer<'a> {
    pub fn new(
        interface: &'a Interface,
        triggers: &'a Triggers,
        runner: &'a mut dyn Runner,
    ) -> Self {
        Tracer {
            interface,
            triggers,
            fence: Some(interface),
            runner,
            batches: 0,
            drew_random: false,
            statements: Statements::default(),
        }
    }

    /// Code that reaches outside itself on any input is not judged by its results alone.
    pub fn run(&mut self, calls: &[Call], budget: Budget) -> Result<Vec<Outcome>, Stop> {
        self.batches += 1;
        let seed = self.triggers.seed.wrapping_add(self.batches);
        let manner = Manner { seed, ..Manner::default() };
        let batch =
            fence::run(self.runner, self.fence, calls, budget, manner).map_err(Stop::Halted)?;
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
        // One bad value recurs in every order of its block.
        let patience = Budget::USUAL.patience + 2 * Orders::of(&setup.types).len() as u32 - 2;
        let batch_steps =
            if setup.standing == Standing::Spare { SPARE_STEPS } else { Budget::USUAL.batch_steps };
        let outcomes = self.run(&calls, Budget { patience, batch_steps, ..Budget::USUAL })?;
        Ok(Series { setup, outcomes })
    }

    /// A series that may be missing: an obstacle in a side setup does not cost the main one.
    pub fn side_series(&mut self, setup: Setup) -> Result<Option<Series>, Halt> {
        match self.series(setup) {
            Ok(series) => Ok(Some(series)),
            Err(Stop::Obstacle(_)) => Ok(None),
            Err(Stop::Halted(halt)) => Err(halt),
        }
    }

    fn trace(&mut self) -> Result<Trace, Stop> {
        let Interface { parameters, examples, .. } = self.interface;
        let required =
            parameters.iter().filter(|parameter| !parameter.optional && !parameter.is_state());
        if let Some(ty) = required.into_iter().find_map(|p| setup::unbuildable(&p.declared)) {
            return Err(Stop::Obstacle(format!("takes an argument that scd cannot make: {ty}")));
        }
        let is_unset = |way: &Vec<Option<Slot>>| {
            parameters.iter().zip(way).any(|(p, held)| p.is_state() && *held == Some(Slot::Default))
        };
        if setup::ways(parameters).iter().all(is_unset) {
            return Err(Stop::Obstacle("needs an object that scd cannot set up".into()));
        }
        let outcomes = self.run(examples, Budget::USUAL)?;
        let mut trace = Trace {
            own: examples.iter().cloned().zip(outcomes).collect(),
            examples: examples.len(),
            ..Trace::default()
        };
        let accepted = trace.own.iter().filter(|own| own.1.result().is_some()).map(|own| &own.0);
        let mut setups = probe::signatures(self, &accepted.collect::<Vec<_>>())?;
        let main = setups.remove(0);
        let reductions = setup::reductions(self.interface, &main.plan());
        let earnest = [&main].into_iter().chain(&setups).filter(|s| s.standing != Standing::Spare);
        let full = |narrow: &Setup| {
            let plan = setup::with_optionals(self.interface, &narrow.plan());
            (plan != narrow.plan()).then(|| Setup::new(&plan, narrow.standing))
        };
        setups.extend(earnest.filter_map(full).collect::<Vec<_>>());
        let earnest = [&main].into_iter().chain(&setups).filter(|s| s.standing != Standing::Spare);
        let unlisted: Vec<_> = earnest.filter_map(setup::without_choices).collect();
        setups.extend(reductions.iter().map(|plan| Setup::new(plan, Standing::Main)));
        setups.extend(unlisted);
        trace.series.push(self.series(main)?);
        let only_hangs = trace.series[0].outcomes.iter().all(|outcome| !outcome.is_evidence());
        if !only_hangs {
            for setup in setups.into_iter().take(SETUP_LIMIT) {
                trace.series.extend(self.side_series(setup).map_err(Stop::Halted)?);
            }
            self.add_own_inputs(&mut trace)?;
        }
        trace.random = self.is_random(&trace)?;
        trace.statements = self.statements.of_own();
        Ok(trace)
    }

    /// Literals, and variations on the examples, reach what the shared rows pass by.
    fn add_own_inputs(&mut self, trace: &mut Trace) -> Result<(), Stop> {
        let Series { setup, outcomes } = &trace.series[0];
        let shared = self.triggers.rows(&setup.types);
        let accepted = trace.own.iter().filter(|own| own.1.result().is_some());
        let examples: Vec<Row> = accepted.filter_map(|own| setup.row(&own.0)).collect();
        let answered = outcomes.iter().position(|outcome| outcome.result().is_some());
        // Beside a zero or an empty list, every literal may give the same result.
        let later = &shared[shared.len() / 4..];
        let base = (examples.first())
            .or(answered.map(|at| &shared[at]))
            .or_else(|| later.iter().find(|row| Regime::of(row) == Regime::Ordinary))
            .unwrap_or(&later[0]);
        let mut rows = literal_rows(&setup.types, base, &self.interface.literals);
        rows.retain(|row| !row.iter().any(crate::trigger::is_huge));
        rows.truncate(LITERAL_ROWS);
        let mut rng = self.triggers.rng("own", &setup.types);
        let finished = outcomes.iter().all(Outcome::is_evidence);
        let variations = examples.iter().cycle().take(if finished { VARIATIONS } else { 0 });
        rows.extend(variations.map(|example| vary(&mut rng, example)));
        rows.retain(|row| !shared.contains(row) && !examples.contains(row));
        rows.retain(|row| fence::allows(self.interface, &setup.call(row)));
        rows.sort_by_cached_key(|row| (weight(row), row.clone()));
        rows.dedup();
        let calls: Vec<_> = rows.iter().map(|row| setup.call(row)).collect();
        let budget = Budget { batch_steps: 40_000, patience: 2, heavy_calls: 1, ..Budget::USUAL };
        let outcomes = self.run(&calls, budget)?;
        trace.own.extend(calls.into_iter().zip(outcomes));
        Ok(())
    }

    /// Runs some inputs again.
    fn is_random(&mut self, trace: &Trace) -> Result<bool, Stop> {
        let Series { setup, outcomes } = &trace.series[0];
        let rows = self.triggers.rows(&setup.types);
        let shared = rows.iter().zip(outcomes).filter(|(_, o)| o.result().is_some());
        let mut done: Vec<_> = shared.map(|(row, outcome)| (setup.call(row), outcome)).collect();
        done.extend(
            trace.own.iter().filter(|own| own.1.result().is_some()).map(|o| (o.0.clone(), &o.1)),
        );
        let count = if self.drew_random { REPEATS_IF_RANDOM } else { REPEATS };
        let again: Vec<_> =
            done.iter().step_by((done.len() / count).max(1)).cycle().take(count).collect();
        let calls: Vec<_> = again.iter().map(|(call, _)| call.clone()).collect();
        let outcomes = self.run(&calls, Budget { batch_steps: 20_000, ..Budget::USUAL })?;
        let differs = |(second, first): (&Outcome, &&(Call, &Outcome))| {
            // What becomes of the arguments is the answer only where nothing is returned.
            let returns = first.1.result().is_some_and(|result| *result != Value::None);
            second.is_evidence()
                && if returns {
                    second.ending != first.1.ending
                } else {
                    !second.looks_like(first.1)
                }
        };
        match outcomes.iter().zip(&again).any(differs) {
            true if !self.drew_random => Err(Stop::Obstacle(UNSTEADY.into())),
            unsteady => Ok(unsteady),
        }
    }
}
