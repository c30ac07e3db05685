//! Finds what may be a clone of a few executables, running only code that could be.

use crate::detect::{copies, may_be_shared};
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use crate::detect::{
    Buckets, Candidate, MOSTLY_SAME_WORDS, Neighbours, Status, may_answer_alike, may_link,
};
use crate::engine::Engine;
use crate::error::Halt;
use crate::lang::Unit;
use crate::value::{Executable, Interface};

type Suspects = HashMap<String, Vec<Arc<Unit>>>;

/// An executable on stand-ins is run beside this many of those that mention most of the same.
const NEAREST: usize = 8;
/// Likewise on values, where one side is a method.
const NEAREST_METHODS: usize = 24;
/// In a large project, those that share less than this part of their words are left alone.
const LEAST_SHARED_WORDS: f64 = 0.2;
const SMALL_PROJECT: usize = 40;

/// For each unit of `wanted`, by id, its suspects among `all`, the best to reuse first.
pub fn suspects(
    engine: &Engine,
    all: &[Arc<Unit>],
    wanted: &[Arc<Unit>],
) -> Result<Suspects, Halt> {
    if wanted.is_empty() {
        return Ok(Suspects::new());
    }
    // Copies are known without running anything, so they survive the end of a time budget.
    let mut found = by_text(all, wanted);
    for more in [on_values(engine, all, wanted)?, on_stand_ins(engine, all, wanted)?] {
        for (id, units) in more {
            let known = found.entry(id).or_default();
            let is_new = |unit: &Arc<Unit>| !known.iter().any(|other| Arc::ptr_eq(other, unit));
            let fresh: Vec<_> = units.into_iter().filter(is_new).collect();
            known.extend(fresh);
        }
    }
    Ok(found)
}

/// The functions that take as many arguments as a draft and did much the same on stand-ins, the
/// most alike first. A draft shares few words with what it repeats, so all of those are run.
pub fn by_behaviour(
    engine: &Engine,
    all: &[Arc<Unit>],
    draft: &Arc<Unit>,
) -> Result<Vec<Arc<Unit>>, Halt> {
    let Ok(ours) = draft.subject.as_ref().map(|subject| &subject.interface) else {
        return Ok(Vec::new());
    };
    let required = |interface: &Interface| {
        let signature = interface.stand_ins.as_ref();
        signature.map(|own| own.parameters.iter().filter(|declared| !declared.optional).count())
    };
    let fits = |unit: &&Arc<Unit>| {
        let Executable { name, size, .. } = &unit.executable;
        let is_like = |theirs: &Interface| {
            ours.shares_stand_ins(theirs)
                && required(ours) == required(theirs)
                && may_answer_alike(&ours.returns, &theirs.returns)
        };
        name.contains('.') == draft.executable.name.contains('.')
            && size.operations > 0
            && unit.subject.as_ref().is_ok_and(|subject| is_like(&subject.interface))
    };
    let fitting: Vec<_> = [draft].into_iter().chain(all.iter().filter(fits)).cloned().collect();
    let clues = engine.scenario_clues(&fitting)?;
    let near = Neighbours::new(clues.iter().map(Vec::as_slice).collect()).of(0, 0.0);
    Ok(near.into_iter().map(|(at, _)| fitting[at].clone()).collect())
}

fn by_text(all: &[Arc<Unit>], wanted: &[Arc<Unit>]) -> Suspects {
    let groups = copies(all.iter().map(|unit| &unit.executable));
    let entry = |unit: &Arc<Unit>| {
        let (id, group) = (unit.executable.id(), groups.get(&unit.executable.copy()?)?);
        let others =
            group.iter().map(|&at| all[at].clone()).filter(|other| other.executable.id() != id);
        Some((id.clone(), others.collect()))
    };
    wanted.iter().filter_map(entry).collect()
}

/// Clones on stand-ins ask the same questions, so they mention much the same names.
fn on_stand_ins(
    engine: &Engine,
    all: &[Arc<Unit>],
    wanted: &[Arc<Unit>],
) -> Result<Suspects, Halt> {
    let takes_them = |unit: &&Arc<Unit>| {
        unit.subject.as_ref().is_ok_and(|subject| subject.interface.stand_ins.is_some())
    };
    let all: Vec<_> = all.iter().filter(takes_them).collect();
    let position: HashMap<_, _> = all.iter().map(|unit| unit.executable.id()).zip(0..).collect();
    let index = Neighbours::new(all.iter().map(|unit| unit.executable.words()).collect());
    let nearest = |at: usize| -> Vec<(usize, f64)> {
        let mut near = index.of(at, 0.0);
        if all.len() <= SMALL_PROJECT {
            let rest = (0..all.len()).filter(|other| *other != at);
            let rest: Vec<_> =
                rest.filter(|other| near.iter().all(|known| known.0 != *other)).collect();
            near.extend(rest.into_iter().map(|other| (other, 0.0)));
            return near;
        }
        near.into_iter().filter(|other| other.1 >= LEAST_SHARED_WORDS).take(NEAREST).collect()
    };
    let changed_units =
        wanted.iter().filter_map(|unit| position.get(&unit.executable.id()).copied());
    let changed_units: Vec<_> = changed_units.collect();
    let traced = engine.run(changed_units.iter().map(|&at| all[at].clone()).collect())?;
    let worth_running = |(turn, at): (usize, usize)| {
        let mut near = nearest(at);
        // One that values were enough for has met all that take values.
        if traced.scenario_trace(turn).clues.is_empty() {
            let takes_values = |at: usize| {
                all[at].subject.as_ref().is_ok_and(|subject| subject.interface.takes_values())
            };
            near.retain(|&(other, words)| {
                words >= 2.0 * LEAST_SHARED_WORDS && !takes_values(other)
            });
        }
        (at, near)
    };
    let changed_units: Vec<_> = changed_units.into_iter().enumerate().map(worth_running).collect();
    let chosen =
        changed_units.iter().flat_map(|(at, near)| near.iter().map(|other| other.0).chain([*at]));
    let chosen: Vec<usize> = chosen.collect::<BTreeSet<_>>().into_iter().collect();
    let population = engine.run(chosen.iter().map(|&at| all[at].clone()).collect())?;
    let place = |at: usize| chosen.partition_point(|&other| other < at);
    let clues = |at: usize| &population.scenario_trace(place(at)).clues[..];
    let runs = |at: usize| !matches!(population.statuses[place(at)], Status::Trivial(_));
    let entry = |(at, near): (usize, Vec<(usize, f64)>)| {
        let is_suspect = |&(other, words): &(usize, f64)| match (clues(at), clues(other)) {
            ([], []) => false,
            ([], _) | (_, []) => words >= 2.0 * LEAST_SHARED_WORDS,
            (ours, theirs) => {
                words >= MOSTLY_SAME_WORDS
                    || 4 * ours.iter().filter(|c| theirs.contains(c)).count() >= ours.len()
            }
        };
        let suspects =
            near.into_iter().filter(|other| runs(at) && runs(other.0)).filter(is_suspect);
        (all[at].executable.id(), suspects.map(|(other, _)| all[other].clone()).collect())
    };
    Ok(changed_units.into_iter().map(entry).collect())
}

/// The positions of those that share most words with a wanted unit.
fn mentioning_the_same(all: &[Arc<Unit>], wanted: &BTreeSet<String>) -> BTreeSet<usize> {
    if all.len() <= SMALL_PROJECT {
        return (0..all.len()).collect();
    }
    let index = Neighbours::new(all.iter().map(|unit| unit.executable.words()).collect());
    let seekers = (0..all.len()).filter(|&at| wanted.contains(&all[at].executable.id()));
    seekers
        .flat_map(|at| index.of(at, 0.0).into_iter().take(NEAREST_METHODS))
        .map(|own| own.0)
        .collect()
}

fn on_values(engine: &Engine, all: &[Arc<Unit>], wanted: &[Arc<Unit>]) -> Result<Suspects, Halt> {
    let changed_units = engine.run_on_values(wanted.to_vec())?;
    let (mut wishes, mut plain_wishes) = (BTreeSet::new(), BTreeSet::new());
    for Candidate { sketch, interface, .. } in changed_units.candidates() {
        let own = || sketch.signatures().map(|types| (types.to_vec(), interface.returns.clone()));
        wishes.extend(own());
        plain_wishes.extend(own().filter(|_| !interface.has_state()));
    }
    let ids: BTreeSet<String> = wanted.iter().map(|unit| unit.executable.id()).collect();
    let any_is_recorded =
        changed_units.candidates().iter().any(|seeker| !seeker.sketch.outline.is_empty());
    let near = if wishes.is_empty() { BTreeSet::new() } else { mentioning_the_same(all, &ids) };
    let could_be_one = |&(at, unit): &(usize, &Arc<Unit>)| {
        let Ok(subject) = &unit.subject else { return false };
        let fits = |(types, returns): &(Vec<_>, _)| {
            may_answer_alike(returns, &subject.interface.returns)
                && may_link(types, &subject.interface)
        };
        // Almost any method fits another by its types, and its receiver makes it dear to run.
        let is_worth_a_run = match near.contains(&at) {
            true => wishes.iter().any(fits),
            false => !subject.interface.has_state() && plain_wishes.iter().any(fits),
        };
        (subject.interface.takes_values() && is_worth_a_run)
            || ids.contains(&unit.executable.id())
            || (any_is_recorded && !subject.interface.recorded.is_empty())
    };
    let chosen = all.iter().enumerate().filter(could_be_one).map(|(_, unit)| unit.clone());
    let population = engine.run_on_values(chosen.collect())?;
    let candidates = population.candidates();
    let buckets = Buckets::new(&candidates);
    let index = buckets.index(&candidates);
    let entry = |at: usize| {
        let id = Some(candidates[at].executable.id()).filter(|id| ids.contains(id))?;
        let mut suspects = buckets.suspects(at, &index, |a, b| engine.affinity(&population, a, b));
        suspects.retain(|&other| may_be_shared([&candidates[at], &candidates[other]]));
        Some((id, suspects.into_iter().map(|other| population.unit(other).clone()).collect()))
    };
    Ok((0..candidates.len()).filter_map(entry).collect())
}
