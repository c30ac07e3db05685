//! The classes of a scan.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use itertools::Itertools;

use super::candidates::{Candidates, candidates};
use super::clones::settle;
use super::database::{Database, Db, Listing};
use super::distances::add_distances;
use super::population::{Population, population};
use super::verdicts::{Units, WITNESS_LIMIT, judge, recheck};
use crate::detect::{self, Basis, Class, Classes, Judgement, Purpose};
use crate::error::Halt;
use crate::findings::{ClassReport, Pair};
use crate::lang::Unit;
use crate::value::{Executable, Uses};

/// A helper that is pasted into so many files is worth sharing, however small it is.
const WIDESPREAD: usize = 3;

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
    let mut reports =
        classes.members.keys().map(|&reference| report(units, &classes, reference)).collect_vec();
    let by_id: HashMap<_, _> = units.iter().map(|unit| (unit.executable.id(), unit)).collect();
    let used: HashSet<_> = units.iter().flat_map(|unit| unit.executable.uses.hashes()).collect();
    for class in reports.iter_mut().filter(|class| class.minor) {
        let helpers = class.members().map(|id| &by_id[id].executable).filter(|own| {
            let is_copy = own.is_copy_of(&by_id[&class.reference].executable);
            is_copy && !own.name.contains('.') && used.contains(&Uses::hash(&own.id()))
        });
        class.minor = helpers.unique_by(|own| &own.path).count() < WIDESPREAD;
    }
    let pairs = reports.iter_mut().flat_map(|class| &mut class.pairs);
    add_distances(db, pairs.map(|pair| ([by_id[&pair.a], by_id[&pair.b]], pair)))?;
    Ok(reports)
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
