//! Runs one executable on the shared rows of its signatures, and on its own examples.

use super::data::{Series, Trace};
use super::recorded::Recorded;
use super::setup::{self, Priority, Setup};
use super::tracer::{Stop, Tracer};
use super::{allowed_values, probe, program};
use crate::detect::types::Slot;
use crate::error::Halt;
use crate::reason::Cause;
use crate::trigger::{Regime, Row, Triggers, is_huge, literal_rows, vary, weight};
use crate::value::{Budget, Call, Interface, Outcome, Runner, Value};

const SETUP_LIMIT: usize = 9;
const LITERAL_ROWS: usize = 32;
const VARIATIONS: usize = 48;
const REPEATS: usize = 12;
/// Code that draws random numbers may still give one result, as a quicksort does.
const REPEATS_IF_RANDOM: usize = 60;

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

impl Tracer<'_> {
    fn trace(&mut self) -> Result<Trace, Stop> {
        let Interface { parameters, examples, .. } = self.interface;
        let required =
            parameters.iter().filter(|parameter| !parameter.optional && !parameter.is_state());
        if let Some(ty) = required.into_iter().find_map(|p| setup::unbuildable(&p.declared)) {
            return Err(Stop::Obstacle(Cause::ArgumentType.with(ty)));
        }
        let is_unset = |way: &Vec<Option<Slot>>| {
            parameters.iter().zip(way).any(|(p, held)| p.is_state() && *held == Some(Slot::Default))
        };
        if setup::ways(parameters).iter().all(is_unset) {
            return Err(Stop::Obstacle(Cause::NoReceiver.into()));
        }
        let outcomes = self.run(examples, Budget::USUAL)?;
        let mut trace = Trace {
            extra: examples.iter().cloned().zip(outcomes).collect(),
            examples: examples.len(),
            ..Trace::default()
        };
        let accepted = trace.extra.iter().filter(|run| run.1.result().is_some()).map(|run| &run.0);
        let mut setups = probe::signatures(self, &accepted.collect::<Vec<_>>())?;
        let main = setups.remove(0);
        let reductions = setup::reductions(self.interface, &main.plan());
        let primary =
            [&main].into_iter().chain(&setups).filter(|s| s.priority != Priority::Fallback);
        let full = |narrow: &Setup| {
            let plan = setup::with_optionals(self.interface, &narrow.plan());
            (plan != narrow.plan()).then(|| Setup::new(&plan, narrow.priority))
        };
        setups.extend(primary.filter_map(full).collect::<Vec<_>>());
        let primary =
            [&main].into_iter().chain(&setups).filter(|s| s.priority != Priority::Fallback);
        let unlisted: Vec<_> = primary.filter_map(setup::without_choices).collect();
        setups.extend(reductions.iter().map(|plan| Setup::new(plan, Priority::Main)));
        setups.extend(unlisted);
        trace.series.push(self.series(main)?);
        let only_hangs = trace.series[0].outcomes.iter().all(|outcome| !outcome.is_evidence());
        if !only_hangs {
            for setup in setups.into_iter().take(SETUP_LIMIT) {
                trace.series.extend(self.side_series(setup).map_err(Stop::Halted)?);
            }
            self.add_extra_inputs(&mut trace)?;
        }
        trace.random = self.is_random(&trace)?;
        trace.statements = self.statements.of_own();
        Ok(trace)
    }

    /// Literals, and variations on the examples, reach what the shared rows pass by.
    fn add_extra_inputs(&mut self, trace: &mut Trace) -> Result<(), Stop> {
        let Series { setup, outcomes } = &trace.series[0];
        let shared = self.triggers.rows(&setup.types);
        let accepted = trace.extra.iter().filter(|run| run.1.result().is_some());
        let examples: Vec<Row> = accepted.filter_map(|run| setup.row(&run.0)).collect();
        let answered = outcomes.iter().position(|outcome| outcome.result().is_some());
        // Beside a zero or an empty list, every literal may give the same result.
        let later = &shared[shared.len() / 4..];
        let base = (examples.first())
            .or(answered.map(|at| &shared[at]))
            .or_else(|| later.iter().find(|row| Regime::of(row) == Regime::Ordinary))
            .unwrap_or(&later[0]);
        let mut rows = literal_rows(&setup.types, base, &self.interface.literals);
        rows.retain(|row| !row.iter().any(is_huge));
        rows.truncate(LITERAL_ROWS);
        let mut rng = self.triggers.rng("own", &setup.types);
        let finished = outcomes.iter().all(Outcome::is_evidence);
        let variations = examples.iter().cycle().take(if finished { VARIATIONS } else { 0 });
        rows.extend(variations.map(|example| vary(&mut rng, example)));
        rows.retain(|row| !shared.contains(row) && !examples.contains(row));
        rows.retain(|row| allowed_values::allows(self.interface, &setup.call(row)));
        rows.sort_by_cached_key(|row| (weight(row), row.clone()));
        rows.dedup();
        let calls: Vec<_> = rows.iter().map(|row| setup.call(row)).collect();
        let budget = Budget { batch_steps: 40_000, patience: 2, heavy_calls: 1, ..Budget::USUAL };
        let outcomes = self.run(&calls, budget)?;
        trace.extra.extend(calls.into_iter().zip(outcomes));
        Ok(())
    }

    /// Runs some inputs again.
    fn is_random(&mut self, trace: &Trace) -> Result<bool, Stop> {
        let Series { setup, outcomes } = &trace.series[0];
        let rows = self.triggers.rows(&setup.types);
        let shared = rows.iter().zip(outcomes).filter(|(_, o)| o.result().is_some());
        let mut done: Vec<_> = shared.map(|(row, outcome)| (setup.call(row), outcome)).collect();
        done.extend(
            trace.extra.iter().filter(|run| run.1.result().is_some()).map(|o| (o.0.clone(), &o.1)),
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
            true if !self.drew_random => Err(Stop::Obstacle(Cause::Unsteady.into())),
            unsteady => Ok(unsteady),
        }
    }
}
