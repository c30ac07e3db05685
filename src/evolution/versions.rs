//! Compares each function that a branch may affect with its old version.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::accounts::Accounts;
use super::edits::{Edit, causes, further_callers, worth_running};
use crate::detect::Purpose;
use crate::error::Halt;
use crate::findings::Pair;
use crate::lang::Unit;
use crate::reason::{Cause, Reason};

pub struct Edits<'u> {
    /// Those that ran.
    pub edits: Vec<Edit<'u>>,
    /// Callers beyond the number that a review runs.
    pub passed_over: Vec<Edit<'u>>,
    /// The new versions of those that changed only in what no run can see.
    pub unseen: Vec<Arc<Unit>>,
    /// One for each of those three, in that order.
    pub changed: Vec<Pair>,
    pub callers: BTreeSet<String>,
    pub through: BTreeMap<String, String>,
}

impl<'u> Edits<'u> {
    /// `versions` holds each function that both revisions have, and `replaced` each deleted one with its successor.
    pub fn judge(
        accounts: &mut Accounts,
        versions: Vec<Edit<'u>>,
        replaced: &[Edit<'u>],
        tests_all: bool,
    ) -> Result<Edits<'u>, Halt> {
        let (engine, inventories) = (accounts.engine, accounts.inventories);
        let (touched, mut steady): (Vec<_>, Vec<_>) = versions
            .into_iter()
            .partition(|[old, new]| old.executable.fingerprint != new.executable.fingerprint);
        let (mut edits, mut passed_over) =
            worth_running(touched, |edit| accounts.has_other_decorators(edit));
        edits.splice(..0, replaced.iter().copied());
        let is_read = |edit: Edit| {
            accounts
                .readings
                .unchanged
                .get(&edit[0].executable.id())
                .is_some_and(|own| own.assumed.is_empty())
        };
        let mut judged = engine.revisions(inventories, &edits, is_read)?;
        edits.extend(further_callers(&edits, &judged, &mut passed_over));
        if edits.len() > judged.len() {
            judged = engine.revisions(inventories, &edits, is_read)?;
        }
        steady.retain(|edit| accounts.has_other_text(*edit));
        let unseen: Vec<_> =
            steady.iter().filter_map(|edit| Some((*edit, accounts.without_runs(*edit)?))).collect();
        let unrun =
            [&passed_over[..], &unseen.iter().map(|own| own.0).collect::<Vec<_>>()].concat();
        accounts.settle(&edits, &mut judged, &unrun)?;
        let mut changed = engine.describe_revisions(&edits, judged)?;
        engine.revisions_on_tests(inventories, &edits, &mut changed, tests_all)?;
        changed.iter_mut().for_each(|pair| accounts.add_readings(pair));
        let through = causes(&edits, &mut changed);

        let describe = |edit: &Edit, judgement| {
            Pair::describe(edit.map(Arc::as_ref), &judgement, Purpose::Revision)
        };
        for edit in &passed_over {
            let doubt =
                accounts.has_other_text(*edit).then(|| accounts.without_runs(*edit)).flatten();
            let ids = edit.map(|unit| unit.executable.id());
            changed.push(doubt.map_or_else(
                || Pair::unknown(ids, Reason::from(Cause::TooManyCallers)),
                |doubt| describe(edit, doubt),
            ));
        }
        changed.extend(unseen.iter().map(|(edit, doubt)| describe(edit, doubt.clone())));
        changed[edits.len()..].iter_mut().for_each(|pair| accounts.add_readings(pair));
        let all = edits[replaced.len()..].iter().chain(&passed_over);
        let callers = all.filter(|edit| !Unit::is_edited(edit) && !accounts.has_other_text(**edit));
        let callers = callers.map(|[_, new]| new.executable.id()).collect();
        let unseen = unseen.into_iter().map(|([_, new], _)| new.clone()).collect();
        Ok(Edits { edits, passed_over, unseen, changed, callers, through })
    }
}
