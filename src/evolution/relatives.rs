//! Finds what may be a clone of a few executables, running only code that could be.

use crate::detect::{Vocabulary, copies, may_be_partners, may_be_shared};
use itertools::Itertools;
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use crate::detect::{
    Buckets, Candidate, MOSTLY_SAME_WORDS, Neighbours, Status, may_answer_alike, may_link,
};
use crate::engine::Engine;
use crate::error::Halt;
use crate::lang::{Subject, Unit};
use crate::value::{Executable, Interface};

type Suspects = HashMap<String, Vec<Arc<Unit>>>;

/// Words weigh a little differently in a scan, which counts them in other functions.
const SHARED_WORDS: f64 = 0.8 * MOSTLY_SAME_WORDS;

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

/// All that a scan could pair with a wanted unit: by their words, or by what both did on stand-ins.
fn on_stand_ins(
    engine: &Engine,
    all: &[Arc<Unit>],
    wanted: &[Arc<Unit>],
) -> Result<Suspects, Halt> {
    let vocabulary = Vocabulary::of(all.iter().map(|unit| &unit.executable));
    let with_interface =
        all.iter().filter_map(|unit| Some((unit, &*unit.subject.as_ref().ok()?.interface)));
    let (all, interfaces): (Vec<_>, Vec<_>) =
        with_interface.filter(|own| own.1.stand_ins.is_some()).unzip();
    let position: HashMap<_, _> = all.iter().map(|unit| unit.executable.id()).zip(0..).collect();
    let seekers =
        wanted.iter().filter_map(|unit| position.get(&unit.executable.id()).copied()).collect_vec();
    let traced = engine.run(seekers.iter().map(|&at| all[at].clone()).collect())?;
    let by_words = Neighbours::new(all.iter().map(|unit| unit.executable.words()).collect());
    let worth_running = |(turn, &at): (usize, &usize)| {
        let (trace, is_trivial) =
            (traced.scenario_trace(turn), matches!(traced.statuses[turn], Status::Trivial(_)));
        let words: HashMap<_, _> = by_words.of(at, 0.0).into_iter().collect();
        let others = (0..all.len()).filter(|&other| {
            other != at && !is_trivial && may_be_partners(interfaces[at], interfaces[other])
        });
        let mut others =
            others.map(|other| (other, words.get(&other).copied().unwrap_or(0.0))).collect_vec();
        others.retain(|&(other, words)| {
            words >= SHARED_WORDS
                || (!trace.clues.is_empty()
                    && vocabulary.may_repeat(&all[other].executable, &all[at].executable, trace))
        });
        others.sort_by(|a, b| b.1.total_cmp(&a.1));
        (at, others)
    };
    let seekers = seekers.iter().enumerate().map(worth_running).collect_vec();
    let chosen =
        seekers.iter().flat_map(|(at, near)| near.iter().map(|other| other.0).chain([*at]));
    let chosen = chosen.sorted().dedup().collect_vec();
    let population = engine.run(chosen.iter().map(|&at| all[at].clone()).collect())?;
    let place = |at: usize| chosen.partition_point(|&other| other < at);
    let trace = |at: usize| population.scenario_trace(place(at));
    let entry = |(at, near): (usize, Vec<(usize, f64)>)| {
        let is_suspect = |&(other, words): &(usize, f64)| {
            let (ours, theirs) = (trace(at), trace(other));
            let did_alike = ours.resembles(theirs)
                && ours.clues.iter().any(|clue| theirs.clues.contains(clue))
                && vocabulary.may_repeat(&all[at].executable, &all[other].executable, theirs);
            // Two that values were enough for have met there.
            let is_worded_alike =
                words >= SHARED_WORDS && !(ours.clues.is_empty() && theirs.clues.is_empty());
            (did_alike || is_worded_alike)
                && !matches!(population.statuses[place(other)], Status::Trivial(_))
        };
        let suspects = near.into_iter().filter(is_suspect).map(|(other, _)| all[other].clone());
        (all[at].executable.id(), suspects.collect())
    };
    Ok(seekers.into_iter().map(entry).collect())
}

fn on_values(engine: &Engine, all: &[Arc<Unit>], wanted: &[Arc<Unit>]) -> Result<Suspects, Halt> {
    let changed_units = engine.run_on_values(wanted.to_vec())?;
    let seekers = changed_units.candidates();
    let ids: BTreeSet<String> = wanted.iter().map(|unit| unit.executable.id()).collect();
    let any_is_recorded = seekers.iter().any(|seeker| !seeker.sketch.outline.is_empty());
    let could_be_one = |unit: &&Arc<Unit>| {
        let Ok(Subject { interface, .. }) = &unit.subject else { return false };
        let fits = |seeker: &Candidate| {
            may_answer_alike(&seeker.interface.returns, &interface.returns)
                && may_be_shared([
                    (seeker.executable, seeker.interface),
                    (&unit.executable, interface),
                ])
                && seeker.sketch.signatures().any(|types| may_link(types, interface))
        };
        (interface.takes_values() && seekers.iter().any(fits))
            || ids.contains(&unit.executable.id())
            || (any_is_recorded && !interface.recorded.is_empty())
    };
    let chosen = all.iter().filter(could_be_one).cloned();
    let population = engine.run_on_values(chosen.collect())?;
    let candidates = population.candidates();
    let buckets = Buckets::new(&candidates);
    let index = buckets.index(&candidates);
    let entry = |at: usize| {
        let id = Some(candidates[at].executable.id()).filter(|id| ids.contains(id))?;
        let mut suspects = buckets.suspects(at, &index, |a, b| engine.affinity(&population, a, b));
        suspects.retain(|&other| {
            may_be_shared(
                [at, other].map(|own| (candidates[own].executable, candidates[own].interface)),
            )
        });
        Some((id, suspects.into_iter().map(|other| population.unit(other).clone()).collect()))
    };
    Ok((0..candidates.len()).filter_map(entry).collect())
}
