//! The candidates and the classes of a scan.

use super::population::{Population, population};
use crate::detect::{Vocabulary, copies, pairs_on_stand_ins};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use itertools::Itertools;

use super::clones::settle;
use super::database::{Database, Db, Listing};
use super::verdicts::{Units, WITNESS_LIMIT, judge, recheck};
use crate::detect::{
    self, Basis, Buckets, Class, Classes, Edge, Judgement, Partner, Purpose, Status,
};
use crate::error::Halt;
use crate::findings::{ClassReport, Pair};
use crate::lang::Unit;
use crate::value::{Executable, Uses};

/// The pairs that are worth judging.
pub struct Candidates {
    buckets: Buckets,
    edges: Vec<Edge>,
    /// These two go by the indices of units.
    on_stand_ins: Vec<[usize; 2]>,
    copies: Vec<Vec<usize>>,
}

#[salsa::tracked(no_eq)]
fn candidates(db: &dyn Db, listing: Listing) -> Result<Candidates, Halt> {
    Ok(Candidates::of(db.inner(), population(db, listing).as_ref().map_err(Clone::clone)?))
}

#[salsa::tracked]
pub fn classes(db: &dyn Db, listing: Listing) -> Result<Vec<ClassReport>, Halt> {
    let population = population(db, listing).as_ref().map_err(Clone::clone)?;
    let (db, candidates) = (db.inner(), candidates(db, listing).as_ref().map_err(Clone::clone)?);
    let mut classes = Classes::default();
    for Class { reference, members } in candidates.classes_on_values(db, population)? {
        for (member, judgement) in members {
            classes.add(population.traced[reference], population.traced[member], judgement);
        }
    }
    let units = &population.units;
    let executables =
        units.iter().map(|unit| (&unit.executable, unit.subject.is_ok())).collect_vec();
    let judge = |pairs: &[[usize; 2]]| {
        judge_in_scan(db, pairs.iter().map(|pair| pair.map(|side| &units[side])))
    };
    classes.join(&executables, candidates.on_stand_ins.clone(), &judge)?;
    let repeated =
        candidates.copies.iter().flat_map(|group| classes.pairs_of_copies(group)).collect();
    classes.join(&executables, repeated, &judge)?;
    Ok(classes.members.keys().map(|&reference| report(units, &classes, reference)).collect())
}

fn judge_in_scan<'u>(
    db: &Database,
    pairs: impl Iterator<Item = Units<'u>>,
) -> Result<Vec<Arc<Judgement>>, Halt> {
    let settled = |db: &Database, units: &Units| {
        settle(db, *units, judge(db, *units, &Purpose::Scan.into())?, Purpose::Scan)
    };
    db.ask_each("Comparing pairs", &pairs.collect_vec(), settled).into_iter().collect()
}

impl Candidates {
    pub fn of(db: &Database, population: &Population) -> Candidates {
        let (Population { units, statuses, .. }, candidates) =
            (population, population.candidates());
        let buckets = Buckets::new(&candidates);
        let edges =
            buckets.edges(&buckets.index(&candidates), |a, b| population.affinity(db, a, b));
        let mut copies =
            copies(units.iter().map(|unit| &unit.executable)).into_values().collect_vec();
        copies.iter_mut().for_each(|group| group.sort_by_key(|&at| statuses[at] != Status::Traced));
        // The first of each group of copies stands for the rest.
        let repeated: HashSet<_> = copies.iter().flat_map(|group| &group[1..]).collect();
        let chosen = (0..units.len()).filter(|at| {
            let has_stand_ins =
                units[*at].subject.as_ref().is_ok_and(|s| s.interface.stand_ins.is_some());
            has_stand_ins && !matches!(statuses[*at], Status::Trivial(_)) && !repeated.contains(at)
        });
        let chosen: Vec<_> = chosen.collect();
        let partners = chosen.iter().map(|&at| Partner {
            executable: &units[at].executable,
            is_traced: statuses[at] == Status::Traced,
            trace: population.scenario_trace(at),
        });
        let vocabulary = Vocabulary::of(units.iter().map(|unit| &unit.executable));
        let pairs = pairs_on_stand_ins(&partners.collect_vec(), &vocabulary).into_iter();
        let on_stand_ins = pairs.map(|pair| pair.map(|side| chosen[side])).collect();
        Candidates { buckets, edges, on_stand_ins, copies }
    }

    /// By the indices of candidates.
    pub fn classes_on_values(
        &self,
        db: &Database,
        population: &Population,
    ) -> Result<Vec<Class>, Halt> {
        let units = |pair: &[usize; 2]| pair.map(|side| population.unit(side));
        let judge = |pairs: &[[usize; 2]]| judge_in_scan(db, pairs.iter().map(units));
        let mut classes =
            detect::classes(&population.candidates(), &self.buckets, &self.edges, &judge)?;
        // An input on which one member differs is likely to matter for the others too.
        let mut pairs = Vec::new();
        for Class { reference, members } in &mut classes {
            let mut witnesses = members.iter().filter_map(|(_, j)| j.witness.clone()).collect_vec();
            witnesses.sort_by(|a, b| a.calls.cmp(&b.calls));
            witnesses.dedup_by(|a, b| a.calls == b.calls);
            witnesses.truncate(WITNESS_LIMIT);
            for (member, judgement) in members {
                pairs.push((units(&[*reference, *member]), witnesses.clone(), judgement));
            }
        }
        recheck(db, pairs)?;
        Ok(classes)
    }
}

fn report(units: &[Arc<Unit>], classes: &Classes, reference: usize) -> ClassReport {
    let members = &classes.members[&reference];
    let all =
        members.iter().map(|member| member.0).chain([reference]).map(|at| &units[at].executable);
    let by_id: HashMap<String, &Executable> = all.map(|member| (member.id(), member)).collect();
    let hashes: HashSet<_> = by_id.keys().map(|id| Uses::hash(id)).collect();
    let pair = |(member, judgement): &(usize, Arc<Judgement>)| {
        let judged = *classes.originals.get(member).unwrap_or(member);
        let mut pair =
            Pair::describe([&units[reference], &units[judged]], judgement, Purpose::Scan);
        // Calling any member of the class is reuse.
        pair.delegates |= pair.has_shared_rows()
            && units[judged].executable.uses.hashes().iter().any(|used| hashes.contains(used));
        if judged == *member {
            return pair;
        }
        let summary = format!("a copy of {}", units[judged].executable.name);
        let b = units[*member].executable.id();
        Pair { b, witness: None, basis: Some(Basis::Text), summary, ..pair }
    };
    let pairs = members.iter().map(pair).collect();
    ClassReport::new(&units[reference].executable.id(), pairs, |id| by_id.get(id).copied())
}
