//! The fixes that reached one sibling and not another, and how long each stayed so.

use std::collections::HashMap;
use std::sync::Arc;

use serde::Serialize;

use super::matching::predecessors;
use crate::detect::Purpose;
use crate::engine::{Engine, Inventory};
use crate::error::Halt;
use crate::findings::{Analysis, WitnessText};
use crate::lang::Unit;
use crate::source::Commit;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct OwedFix {
    /// The function that changed, and the sibling that did not.
    pub id: String,
    pub sibling: String,
    pub commit: String,
    pub date: String,
    pub witness: Option<WitnessText>,
    /// The commit that changed the sibling's behaviour too, or removed it. `None` if none has.
    pub until: Option<String>,
    /// Up to that commit, or else to the last one.
    pub days: i32,
}

/// Adds what one commit leaves behind, and closes what it catches up on.
pub fn follow(
    engine: &Engine,
    (old, before): (&Inventory, &Analysis),
    new: &Inventory,
    commit: &Commit,
    fixes: &mut Vec<OwedFix>,
) -> Result<(), Halt> {
    let [then, now] =
        [old, new].map(|side| side.units.iter().map(|unit| &unit.executable).collect::<Vec<_>>());
    let matched = predecessors(&then, &now).into_iter().zip(&new.units);
    let later: HashMap<String, &Arc<Unit>> =
        matched.filter_map(|(at, unit)| Some((then[at?].id(), unit))).collect();
    let is_followed = |id: &String| {
        before.families.iter().any(|family| family.members.contains(id))
            || fixes.iter().any(|fix| fix.until.is_none() && fix.sibling == *id)
    };
    let versions =
        old.units.iter().filter_map(|unit| Some([unit, *later.get(&unit.executable.id())?]));
    let edits: Vec<_> = versions
        .filter(|edit| Unit::is_edited(edit) && is_followed(&edit[0].executable.id()))
        .collect();
    let judged = engine.pairs(&edits, Purpose::Revision)?;
    let (changes, pairs): (Vec<_>, Vec<_>) =
        edits.into_iter().zip(judged).filter(|(_, pair)| pair.witness.is_some()).unzip();
    let mut caught_up = Vec::new();
    for fix in fixes.iter_mut().filter(|fix| fix.until.is_none()) {
        fix.days = days_between(&fix.date, &commit.date);
        match later.get(&fix.sibling).filter(|_| pairs.iter().all(|pair| pair.a != fix.sibling)) {
            Some(unit) => fix.sibling = unit.executable.id(),
            None => {
                fix.until = Some(commit.id.to_string());
                caught_up.push([fix.sibling.clone(), fix.id.clone()]);
            }
        }
    }
    let left = engine.siblings_left_behind([old, new], &changes, |unit| {
        later.get(&unit.executable.id()).copied()
    })?;
    for (pair, siblings) in pairs.into_iter().zip(left) {
        let is_news = |sibling: &String| !caught_up.contains(&[pair.a.clone(), sibling.clone()]);
        fixes.extend(siblings.into_iter().filter(is_news).map(|sibling| OwedFix {
            id: pair.b.clone(),
            sibling,
            commit: commit.id.to_string(),
            date: commit.date.clone(),
            witness: pair.witness.clone(),
            until: None,
            days: 0,
        }));
    }
    Ok(())
}

fn days_between(first: &str, last: &str) -> i32 {
    let [first, last] = [first, last].map(|date| date.parse::<jiff::civil::Date>().ok());
    first.zip(last).map_or(0, |(first, last)| (last - first).get_days())
}
