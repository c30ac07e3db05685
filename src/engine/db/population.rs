//! A list of units with what running them showed.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use itertools::Itertools;

use super::database::{Database, Db, Listing};
use super::files::scanned_units;
use super::traces::{code, scenario_trace, sketch};
use super::verdicts::affinity;
use crate::detect::{Affinity, Bands, Candidate, ScenarioTrace, Sketch, Status};
use crate::error::Halt;
use crate::findings::Entry;
use crate::lang::Unit;

pub struct Population {
    pub units: Vec<Arc<Unit>>,
    /// `None` for a unit that has not run.
    pub statuses: Vec<Option<Status>>,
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
        let (all, mut population) = (Vec::from_iter(0..units.len()), Population::unrun(units));
        population.run_on_values(db, &all)?;
        population.run_on_stand_ins(db, &all)?;
        Ok(population)
    }

    pub fn unrun(units: Vec<Arc<Unit>>) -> Population {
        let (statuses, sketches) = (vec![None; units.len()], vec![None; units.len()]);
        Population { units, statuses, sketches, traced: Vec::new(), on_stand_ins: HashMap::new() }
    }

    /// Passes over those that have run.
    pub fn run_on_values(&mut self, db: &Database, chosen: &[usize]) -> Result<(), Halt> {
        let fresh = chosen.iter().copied().filter(|&at| self.statuses[at].is_none());
        let fresh = fresh.unique().collect_vec();
        let sketches = db.ask_each("Running functions", &fresh, |db, &at| {
            let subject = self.units[at].subject.as_ref();
            let subject = subject.map_err(|reason| Halt::Unavailable(reason.clone()))?;
            sketch(db, code(db, subject)).clone().map(|sketch| sketch.result)
        });
        for (at, sketch) in fresh.into_iter().zip(sketches) {
            let status = match &sketch {
                Ok(sketch) => sketch.0.status.clone(),
                Err(halt) => Status::Skipped(halt.clone().into_reason()?),
            };
            self.traced.extend((status == Status::Traced).then_some(at));
            (self.statuses[at], self.sketches[at]) = (Some(status), sketch.ok());
        }
        self.traced.sort_unstable();
        Ok(())
    }

    /// Runs those for which values were not enough.
    pub fn run_on_stand_ins(&mut self, db: &Database, chosen: &[usize]) -> Result<(), Halt> {
        let Population { units, sketches, statuses, on_stand_ins, .. } = self;
        let wanting = chosen.iter().unique().filter_map(|&at| {
            let (subject, sketch) = (units[at].subject.as_ref().ok()?, &sketches[at].as_ref()?.0);
            sketch.needs_stand_ins(&subject.interface).then_some((at, subject, sketch))
        });
        let wanting: Vec<_> = wanting.collect();
        let traces =
            db.ask_each("Running functions on stand-ins", &wanting, |db, (_, subject, _)| {
                scenario_trace(db, code(db, subject)).clone().map(|trace| trace.result)
            });
        for ((at, subject, sketch), trace) in wanting.into_iter().zip(traces) {
            statuses[at] = Some(match &trace {
                Ok(trace) => sketch.status_with(&subject.interface, trace),
                Err(halt) => Status::Skipped(halt.clone().into_reason()?),
            });
            on_stand_ins.extend(trace.map(|trace| (at, trace)));
        }
        Ok(())
    }

    /// Of those that have run.
    pub fn entries(&self) -> Vec<Entry> {
        let entry = |(unit, status): (&Arc<Unit>, &Option<Status>)| {
            Some(Entry { status: status.clone()?, executable: unit.executable.clone() })
        };
        self.units.iter().zip(&self.statuses).filter_map(entry).collect()
    }

    pub fn unit(&self, candidate: usize) -> &Arc<Unit> {
        &self.units[self.traced[candidate]]
    }

    /// By the index of a unit. Empty if values were enough, and `None` if it is trivial or has not run.
    pub fn scenario_trace(&self, unit: usize) -> Option<&ScenarioTrace> {
        static EMPTY: LazyLock<ScenarioTrace> = LazyLock::new(ScenarioTrace::default);
        self.statuses[unit].as_ref().filter(|status| !matches!(status, Status::Trivial(_)))?;
        Some(self.on_stand_ins.get(&unit).map_or(&EMPTY, |trace| trace))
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
