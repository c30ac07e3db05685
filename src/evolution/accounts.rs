//! Decides which edits have earned "as before".

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use itertools::Itertools;

use super::changes::Changes;
use super::edits::Edit;
use super::reach::{Reach, surroundings};
use crate::detect::{Judgement, Line, Verdict};
use crate::engine::{Engine, Inventory, Located, Unshared};
use crate::error::Halt;
use crate::lang::Unit;
use crate::value::{ItemKind, Role};

pub struct Accounts<'a> {
    pub engine: &'a Engine,
    pub inventories: [&'a Inventory; 2],
    pub changes: Changes,
    /// By the id of the new version.
    pub reaches: HashMap<String, Reach>,
}

impl Accounts<'_> {
    fn own(&self, edit: Edit) -> Option<[Located; 2]> {
        let [old, new] = [0, 1].map(|side| self.engine.locate(self.inventories[side], edit[side]));
        Some([old?, new?])
    }

    /// Whether its text, its decorators or the heading of its class have changed. A fingerprint leaves
    /// out what no run can see.
    pub fn has_other_text(&self, edit: Edit) -> bool {
        let is_in_changed_file =
            edit.iter().any(|unit| self.changes.paths.contains(&unit.executable.path));
        let differs = |own: [Located; 2]| {
            own[0].item().digest != own[1].item().digest || !surroundings(&own).is_empty()
        };
        is_in_changed_file && self.own(edit).is_some_and(differs)
    }

    pub fn has_other_decorators(&self, edit: Edit) -> bool {
        let decorators = |own: &Located| {
            let clauses = own.item().clauses.iter().filter(|own| own.role == Role::Decorator);
            clauses.map(|clause| clause.tree.exact).collect_vec()
        };
        self.changes.paths.contains(&edit[1].executable.path)
            && self.own(edit).is_some_and(|[old, new]| decorators(&old) != decorators(&new))
    }

    fn reach(&mut self, edit: Edit) -> &Reach {
        let id = edit[1].executable.id();
        if !self.reaches.contains_key(&id) {
            // Most callers of an edit stand in other files, which then need not even be parsed.
            let is_apart = self.changes.items.is_empty()
                && self.changes.data.is_empty()
                && !self.has_other_text(edit);
            let own = if is_apart && !Unit::is_edited(&edit) { None } else { self.own(edit) };
            let reach = own.map(|own| Reach::of(&self.changes, own, edit));
            self.reaches.insert(id.clone(), reach.unwrap_or_default());
        }
        &self.reaches[&id]
    }

    fn has_changed_itself(&mut self, edit: Edit) -> bool {
        let reach = self.reach(edit);
        if reach.unshared.items.is_empty() { Unit::is_edited(&edit) } else { !reach.is_steady() }
    }

    /// For an edit that changes only what no run can see.
    pub fn without_runs(&mut self, edit: Edit) -> Option<Judgement> {
        self.reach(edit).unshared.without_runs()
    }

    /// Leaves "as before" to those of `edits` whose own changes were put to the test, and that use no
    /// function whose changes were not. `unrun` are the edits that have no judgement.
    pub fn settle(
        &mut self,
        edits: &[Edit],
        judged: &mut [Arc<Judgement>],
        unrun: &[Edit],
    ) -> Result<(), Halt> {
        let reaches = edits.iter().map(|edit| self.reach(*edit).clone()).collect_vec();
        for (at, reach) in
            reaches.iter().enumerate().filter(|(at, _)| judged[*at].claims_sameness()).collect_vec()
        {
            if let Some(&file) = reach.data.first() {
                let (path, line) = self.changes.data[file].clone();
                let doubted = judged[at]
                    .doubted(format!("it uses {path}, which changed, and no input showed it"));
                judged[at] = Arc::new(Judgement { blind: Some(Line { path, line }), ..doubted });
            } else if reach.unshared.items.is_empty() && Unit::is_edited(&edits[at]) {
                judged[at] =
                    Arc::new(judged[at].doubted("no fault can be planted in its text".into()));
            }
        }
        let raw = judged.to_vec();
        let own = (0..edits.len()).map(|at| (at, reaches[at].unshared.clone()));
        self.earn(edits, &raw, judged, own.collect())?;

        let is_sound = judged
            .iter()
            .map(|own| own.verdict() == Verdict::Equivalent)
            .chain(unrun.iter().map(|_| false));
        let all = edits.iter().chain(unrun).copied().zip(is_sound).collect_vec();
        let mut further = Vec::new();
        for at in (0..edits.len()).filter(|&at| judged[at].claims_sameness()).collect_vec() {
            let edit = edits[at];
            let is_used = |other: &Edit| {
                other[1] != edit[1]
                    && (0..2).any(|side| edit[side].executable.calls(&other[side].executable))
            };
            let used = all.iter().filter(|(other, _)| is_used(other)).collect_vec();
            let open = used
                .iter()
                .filter(|(other, is_sound)| !is_sound && self.has_changed_itself(*other));
            let open = open.map(|own| own.0).collect_vec();
            let is_explained = self.has_changed_itself(edit)
                || Unit::is_edited(&edit)
                || used.iter().any(|own| Unit::is_edited(&own.0) || self.has_changed_itself(own.0));
            if let (Some(helper), false) = (open.first(), Unit::is_edited(&edit)) {
                let reason = format!(
                    "it uses {}, which may have changed, and no input showed it",
                    helper[1].executable.name
                );
                judged[at] = Arc::new(raw[at].doubted(reason));
            } else if !open.is_empty() {
                further.push((at, self.joined(&reaches[at], &open)));
            } else if !is_explained && self.may_hide_a_change(&reaches[at].changes) {
                judged[at] =
                    Arc::new(raw[at].doubted(
                        "something that it uses has changed, and no input showed it".into(),
                    ));
            }
        }
        self.earn(edits, &raw, judged, further)
    }

    /// An edit may have moved work between a function and its helpers, which then change only together.
    fn joined(&mut self, own: &Reach, helpers: &[Edit]) -> Unshared {
        let mut all = own.unshared.clone();
        let place = |both: &[Option<Located>; 2]| {
            both.each_ref().map(|side| side.as_ref().map(|own| (own.path.clone(), own.index)))
        };
        for helper in helpers {
            let Unshared { items, rebound } = self.reach(*helper).unshared.clone();
            all.items.extend(items);
            all.rebound.extend(rebound);
        }
        Unshared { items: all.items.into_iter().unique_by(place).collect(), ..all }
    }

    /// Whether some change that a fingerprint can cover is none of these.
    fn may_hide_a_change(&self, known: &BTreeSet<usize>) -> bool {
        let mut others =
            self.changes.items.iter().enumerate().filter(|(at, _)| !known.contains(at));
        !self.changes.data.is_empty()
            || others.any(|(_, change)| change.latest().item().kind != ItemKind::Import)
    }

    fn earn(
        &self,
        edits: &[Edit],
        raw: &[Arc<Judgement>],
        judged: &mut [Arc<Judgement>],
        mut claims: Vec<(usize, Unshared)>,
    ) -> Result<(), Halt> {
        claims.retain(|(at, _)| raw[*at].claims_sameness());
        let asked =
            claims.iter().map(|(at, unshared)| (edits[*at], &*raw[*at], unshared)).collect_vec();
        for ((at, _), earned) in claims.iter().zip(self.engine.earn(self.inventories, &asked)?) {
            judged[*at] = Arc::new(earned);
        }
        Ok(())
    }
}
