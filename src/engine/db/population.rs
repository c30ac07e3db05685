//! A list of units with what running them showed.

use super::traces::{code, scenario_trace, sketch};
use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use super::database::{Database, Db, Listing};
use super::files::scanned_units;
use super::verdicts::affinity;
use crate::detect::{Affinity, Bands, Candidate, ScenarioTrace, Sketch, Status};
use crate::error::Halt;
use crate::findings::Entry;
use crate::lang::Unit;

pub struct Population {
    pub units: Vec<Arc<Unit>>,
    pub statuses: Vec<Status>,
    sketches: Vec<Option<Arc<(Sketch, Bands)>>>,
    /// For each candidate, the index of its unit. Candidates are the units that were traced on values.
    pub traced: Vec<usize>,
    on_stand_ins: HashMap<usize, Arc<ScenarioTrace>>,
}

#[salsa::tracked(no_eq)]
pub fn population(db: &dyn Db, listing: Listing) -> Result<Population, Halt> {
    Population::run(db.inner(), scanned_units(db, listing).0.clone())
}

impl Population {
    /// Units that the time budget does not reach are skipped.
    pub fn run(db: &Database, units: Vec<Arc<Unit>>) -> Result<Population, Halt> {
        let mut population = Population::run_on_values(db, units)?;
        let Population { units, sketches, statuses, on_stand_ins, .. } = &mut population;
        let wanting = (0..units.len()).filter_map(|at| {
            let (subject, sketch) = (units[at].subject.as_ref().ok()?, &sketches[at].as_ref()?.0);
            sketch.needs_stand_ins(&subject.interface).then_some((at, subject, sketch))
        });
        let wanting: Vec<_> = wanting.collect();
        let traces =
            db.ask_each("Running functions on stand-ins", &wanting, |db, (_, subject, _)| {
                scenario_trace(db, code(db, subject)).clone().map(|trace| trace.result)
            });
        for ((at, subject, sketch), trace) in wanting.into_iter().zip(traces) {
            statuses[at] = match &trace {
                Ok(trace) => sketch.status_with(&subject.interface, trace),
                Err(halt) => Status::Skipped(halt.clone().into_reason()?),
            };
            on_stand_ins.extend(trace.map(|trace| (at, trace)));
        }
        Ok(population)
    }

    pub fn run_on_values(db: &Database, units: Vec<Arc<Unit>>) -> Result<Population, Halt> {
        let sketches = db.ask_each("Running functions", &units, |db, unit| {
            let subject =
                unit.subject.as_ref().map_err(|reason| Halt::Unavailable(reason.clone()))?;
            sketch(db, code(db, subject)).clone().map(|sketch| sketch.result)
        });
        let statuses = sketches.iter().map(|sketch| match sketch {
            Ok(sketch) => Ok(sketch.0.status.clone()),
            Err(halt) => halt.clone().into_reason().map(Status::Skipped),
        });
        let statuses: Vec<_> = statuses.collect::<Result<_, _>>()?;
        let traced = (0..units.len()).filter(|&at| statuses[at] == Status::Traced).collect();
        let sketches = sketches.into_iter().map(Result::ok).collect();
        Ok(Population { units, statuses, sketches, traced, on_stand_ins: HashMap::new() })
    }

    pub fn entries(&self) -> Vec<Entry> {
        let entry = |(unit, status): (&Arc<Unit>, &Status)| Entry {
            executable: unit.executable.clone(),
            status: status.clone(),
        };
        self.units.iter().zip(&self.statuses).map(entry).collect()
    }

    pub fn unit(&self, candidate: usize) -> &Arc<Unit> {
        &self.units[self.traced[candidate]]
    }

    /// By the index of a unit. Empty if it did not run on stand-ins.
    pub fn scenario_trace(&self, unit: usize) -> &ScenarioTrace {
        static EMPTY: LazyLock<ScenarioTrace> = LazyLock::new(ScenarioTrace::default);
        self.on_stand_ins.get(&unit).map_or(&EMPTY, |trace| trace)
    }

    pub fn candidates(&self) -> Vec<Candidate<'_>> {
        let candidate = |&at: &usize| {
            let (Unit { executable, subject }, (sketch, bands)) =
                (&*self.units[at], self.sketches[at].as_deref()?);
            let interface = &subject.as_ref().ok()?.interface;
            Some(Candidate { executable, interface, sketch, bands })
        };
        self.traced.iter().filter_map(candidate).collect()
    }

    /// Of two candidates.
    pub fn affinity(&self, db: &Database, a: usize, b: usize) -> Option<Affinity> {
        let [a, b] = [a, b].map(|side| self.unit(side).subject.as_ref().ok());
        affinity(db, code(db, a?), code(db, b?))
    }
}
