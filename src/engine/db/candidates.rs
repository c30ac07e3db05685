//! The pairs that are worth judging: all those of a scan, or those of a few units. Both come from
//! copies by text, from buckets on values, and from partners on stand-ins.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use itertools::Itertools;

use super::database::{Database, Db, Listing};
use super::population::{Population, population};
use crate::detect::{
    Breadth, Buckets, Candidate, Edge, Partners, Status, Traces, copies, may_answer_alike,
    may_be_shared, may_link,
};
use crate::error::Halt;
use crate::lang::{Subject, Unit};

pub struct Candidates {
    pub buckets: Buckets,
    pub edges: Vec<Edge>,
    /// These two go by the indices of units.
    pub on_stand_ins: Vec<[usize; 2]>,
    pub copies: Vec<Vec<usize>>,
}

#[salsa::tracked(no_eq)]
pub fn candidates(db: &dyn Db, listing: Listing) -> Result<Candidates, Halt> {
    Ok(Candidates::of(db.inner(), population(db, listing).as_ref().map_err(Clone::clone)?))
}

impl Candidates {
    pub fn of(db: &Database, population: &Population) -> Candidates {
        let (Population { units, statuses, .. }, traced) = (population, population.candidates());
        let buckets = Buckets::new(&traced);
        let edges = buckets.edges(&buckets.index(&traced), |a, b| population.affinity(db, a, b));
        let mut copies =
            copies(units.iter().map(|unit| &unit.executable)).into_values().collect_vec();
        for group in &mut copies {
            group.sort_by_key(|&at| statuses[at] != Some(Status::Traced));
        }
        // The first of each group of copies stands for the rest.
        let repeated: HashSet<_> = copies.iter().flat_map(|group| &group[1..]).collect();
        let trace = |at: usize| population.scenario_trace(at).filter(|_| !repeated.contains(&at));
        let (partners, traces) =
            (partners(units), Traces::new((0..units.len()).map(trace).collect()));
        let mut pairs = BTreeSet::new();
        for at in (0..units.len()).filter(|&at| trace(at).is_some_and(|own| !own.clues.is_empty()))
        {
            let others = partners.of(at, &traces, Breadth::SCAN).into_iter();
            pairs.extend(others.map(|other| [at.min(other), at.max(other)]));
        }
        Candidates { buckets, edges, on_stand_ins: pairs.into_iter().collect(), copies }
    }
}

/// For each of `wanted`, the units that may be its clones, the best to reuse first. Only code that could
/// be one runs. Copies are known without any run, so they survive the end of a time budget.
pub fn suspects(
    db: &Database,
    units: &[Arc<Unit>],
    wanted: &[usize],
) -> Result<Vec<Vec<usize>>, Halt> {
    let partners = partners(units);
    let population = run_what_could_be_a_clone(db, units, wanted, &partners)?;
    let copies = copies(units.iter().map(|unit| &unit.executable));
    let traced = population.candidates();
    let buckets = Buckets::new(&traced);
    let index = buckets.index(&traced);
    let on_values = |own: usize| {
        let shares = |other: &usize| {
            may_be_shared([own, *other].map(|at| (traced[at].executable, traced[at].interface)))
        };
        let near = buckets.suspects(own, &index, |a, b| population.affinity(db, a, b));
        near.into_iter().filter(shares).map(|other| population.traced[other]).collect_vec()
    };
    let traces = Traces::new((0..units.len()).map(|at| population.scenario_trace(at)).collect());
    let of = |&at: &usize| {
        let by_text = units[at].executable.copy().and_then(|text| copies.get(&text));
        let by_values = population.traced.binary_search(&at).map(on_values).unwrap_or_default();
        let all = by_text.into_iter().flatten().copied().chain(by_values);
        let all = all.chain(partners.of(at, &traces, Breadth::REVIEW));
        all.filter(|&other| other != at).unique().collect()
    };
    Ok(wanted.iter().map(of).collect())
}

fn partners(units: &[Arc<Unit>]) -> Partners<'_> {
    let each = units.iter().map(|unit| {
        (&unit.executable, unit.subject.as_ref().ok().map(|subject| &*subject.interface))
    });
    Partners::new(each.collect())
}

fn run_what_could_be_a_clone(
    db: &Database,
    units: &[Arc<Unit>],
    wanted: &[usize],
    partners: &Partners,
) -> Result<Population, Halt> {
    let mut population = Population::unrun(units.into());
    population.run_on_values(db, wanted)?;
    population.run_on_stand_ins(db, wanted)?;
    let seekers = population.candidates();
    let on_values = units.iter().positions(|unit| may_meet_on_values(&seekers, unit)).collect_vec();
    let near = |&at: &usize| Some(partners.worth_running(at, population.scenario_trace(at)?));
    let on_stand_ins = wanted.iter().filter_map(near).flatten().sorted().collect_vec();
    population.run_on_values(db, &[on_values, on_stand_ins.clone()].concat())?;
    population.run_on_stand_ins(db, &on_stand_ins)?;
    Ok(population)
}

fn may_meet_on_values(seekers: &[Candidate], unit: &Unit) -> bool {
    let Ok(Subject { interface, .. }) = &unit.subject else { return false };
    let fits = |seeker: &Candidate| {
        may_answer_alike(&seeker.interface.returns, &interface.returns)
            && may_be_shared([(seeker.executable, seeker.interface), (&unit.executable, interface)])
            && seeker.sketch.signatures().any(|types| may_link(types, interface))
    };
    let is_recorded = |seeker: &Candidate| !seeker.sketch.outline.is_empty();
    (interface.takes_values() && seekers.iter().any(fits))
        || (!interface.recorded.is_empty() && seekers.iter().any(is_recorded))
}
