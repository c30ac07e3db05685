//! Finds what may be a clone of a few executables, running only code that could be.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use crate::detect::{Neighbourhood, may_answer_alike, may_link};
use crate::engine::Engine;
use crate::error::Halt;
use crate::lang::Unit;

/// For each traced unit of `wanted`, by id, its suspects among `all`, the best to reuse first.
pub fn suspects(
    engine: &Engine,
    all: &[Arc<Unit>],
    wanted: &[Arc<Unit>],
) -> Result<HashMap<String, Vec<Arc<Unit>>>, Halt> {
    let seekers = engine.run(wanted.to_vec())?;
    let mut wishes = BTreeSet::new();
    for (index, candidate) in seekers.candidates().iter().enumerate() {
        let returns = &seekers.subject(index).interface.returns;
        wishes.extend(candidate.sketch.signatures().map(|types| (types.to_vec(), returns.clone())));
    }
    let ids: BTreeSet<String> = wanted.iter().map(|unit| unit.executable.id()).collect();
    let any_is_recorded =
        seekers.candidates().iter().any(|seeker| !seeker.sketch.outline.is_empty());
    let could_be_one = |unit: &&Arc<Unit>| {
        let Ok(subject) = &unit.subject else { return false };
        let fits = |(types, returns): &(Vec<_>, _)| {
            may_answer_alike(returns, &subject.interface.returns)
                && may_link(types, &subject.interface)
        };
        wishes.iter().any(fits)
            || ids.contains(&unit.executable.id())
            || (any_is_recorded && !subject.interface.recorded.is_empty())
    };
    let population = engine.run(all.iter().filter(could_be_one).cloned().collect())?;
    let (candidates, court) = (population.candidates(), population.court(engine));
    let neighbourhood = Neighbourhood::new(&candidates, &court);
    let entry = |index: usize| {
        let id = Some(candidates[index].executable.id()).filter(|id| ids.contains(id))?;
        let suspects = neighbourhood.suspects(index).into_iter();
        Some((id, suspects.map(|suspect| population.unit(suspect).clone()).collect()))
    };
    Ok((0..candidates.len()).filter_map(entry).collect())
}
