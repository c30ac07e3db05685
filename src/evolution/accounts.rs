//! Decides which edits have earned "as before".

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use itertools::Itertools;

use super::changes::Changes;
use super::edits::Edit;
use super::reach::{Reach, surroundings};
use super::texts::{Readings, Unchanged};
use crate::detect::{Agreement, Basis, Judgement, Line, Status, Verdict};
use crate::engine::{Engine, Inventory, Located, Unshared};
use crate::error::Halt;
use crate::findings::{Entry, Pair};
use crate::lang::{Language, Unit};
use crate::reason::Cause;
use crate::value::{ItemKind, Role};

pub struct Accounts<'a> {
    pub engine: &'a Engine,
    pub inventories: [&'a Inventory; 2],
    pub changes: Changes,
    /// By the id of the old version.
    pub reaches: HashMap<String, Reach>,
    pub readings: Readings,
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
        let id = edit[0].executable.id();
        if !self.reaches.contains_key(&id) {
            // Most callers of an edit stand in other files, which then need not even be parsed.
            let is_apart = self.changes.items.is_empty()
                && self.changes.data.is_empty()
                && !self.readings.rebound.contains_key(&id)
                && !self.has_other_text(edit);
            let own = if is_apart && !Unit::is_edited(&edit) { None } else { self.own(edit) };
            let mut reach = own.map(|own| Reach::of(&self.changes, own, edit)).unwrap_or_default();
            reach.unshared.rebound.extend(self.readings.rebound.get(&id).into_iter().flatten());
            self.reaches.insert(id.clone(), reach);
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
        let mut doubtful = Vec::new();
        for ((edit, reach), judgement) in edits.iter().zip(&reaches).zip(&mut *judged) {
            let id = edit[0].executable.id();
            if let Some((own, is_explained)) =
                self.without_made_up_witness(*edit, reach, judgement, edits)
            {
                doubtful.extend((!is_explained).then_some(*edit));
                *judgement = Arc::new(own);
            }
            if let Some(dangling) =
                self.readings.dangling.get(&id).filter(|_| judgement.witness.is_none())
            {
                *judgement = Arc::new(judgement.doubted(dangling.cause()));
            } else if self.readings.inherited.contains(&id) && !judgement.claims_sameness() {
                *judgement = Arc::new(Judgement::obstructed(
                    "its class now inherits it, and scd cannot run it there",
                ));
            }
        }
        let raw = judged.to_vec();
        let is_read = (0..edits.len())
            .map(|at| {
                !doubtful.contains(&edits[at])
                    && self.is_unchanged(edits[at], &reaches[at], &raw[at])
            })
            .collect_vec();
        let own = (0..edits.len())
            .filter(|&at| !is_read[at])
            .map(|at| (at, reaches[at].unshared.clone()));
        self.earn(edits, &raw, judged, own.collect())?;
        self.settle_by_text(edits, judged, &is_read);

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
            let is_explained = is_read[at]
                || self.has_changed_itself(edit)
                || Unit::is_edited(&edit)
                || used.iter().any(|own| Unit::is_edited(&own.0) || self.has_changed_itself(own.0));
            if let (Some(helper), false) = (open.first(), Unit::is_edited(&edit)) {
                let reason = format!(
                    "it uses {}, which may have changed, and no input showed it",
                    helper[1].executable.name
                );
                judged[at] = Arc::new(raw[at].doubted(reason));
            } else if !open.is_empty() {
                judged[at] = raw[at].clone();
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

    /// A helper in between can change which calls stand-ins make up. So a witness on those does not count
    /// against a text that says what it said, and uses nothing that has changed. Also tells whether
    /// the witness shows the helper itself as made up, and so leaves no doubt.
    fn without_made_up_witness(
        &self,
        edit: Edit,
        reach: &Reach,
        judgement: &Judgement,
        others: &[Edit],
    ) -> Option<(Judgement, bool)> {
        let witness = judgement.witness.as_ref()?.scenario.as_ref().filter(|own| !own.is_real)?;
        let Unchanged { helpers, assumed } =
            self.readings.unchanged.get(&edit[0].executable.id())?;
        let is_read = |other: &&Edit| {
            self.readings.unchanged.contains_key(&other[0].executable.id())
                && other[0].executable.id() == other[1].executable.id()
        };
        let uses_edit = others.iter().any(|other| {
            Unit::is_edited(other)
                && !is_read(&other)
                && edit[0].executable.calls(&other[0].executable)
        });
        let reason = "its text says what it said, but runs on stand-ins differ";
        let cleared = Judgement { witness: None, differing: 0, ..judgement.doubted(reason.into()) };
        let names = helpers.iter().filter_map(|id| id.split('(').next()?.rsplit([':', '.']).next());
        let shows_helper = names
            .into_iter()
            .any(|name| witness.actions.iter().any(|own| own.contains(&format!("{name}("))));
        let holds = assumed.is_empty() && !uses_edit && self.is_unchanged(edit, reach, &cleared);
        holds.then_some((cleared, shows_helper))
    }

    /// Whether its new text says what the old one did, and neither a run nor another change speaks against that.
    fn is_unchanged(&self, edit: Edit, reach: &Reach, judgement: &Judgement) -> bool {
        let id = edit[0].executable.id();
        let Some(Unchanged { helpers, .. }) = self.readings.unchanged.get(&id) else {
            return false;
        };
        let is_harmless = |at: &usize| {
            let change = &self.changes.items[*at];
            let is_helper =
                change.unit.as_ref().is_some_and(|own| helpers.contains(&own.executable.id()));
            let item = change.latest().item();
            let is_named = item.outer.is_none() && item.kind != ItemKind::Statement;
            item.kind == ItemKind::Import
                || (change.only_side() == Some(1) && (is_helper || is_named))
        };
        // Only a run shows that it still compiles.
        let is_built = || {
            let units = self.inventories[1]
                .units
                .iter()
                .filter(|own| *own == edit[1] || helpers.contains(&own.executable.id()));
            let is_sound = |own: &Entry| !matches!(&own.status, Status::Skipped(own) if own.cause == Cause::DoesNotCompile);
            self.engine
                .run(units.cloned().collect())
                .is_ok_and(|own| own.entries().iter().all(is_sound))
                && (judgement.inputs > 0 || self.readings.inherited.contains(&id))
        };
        let compiles =
            Language::of(&edit[1].executable.path).is_some_and(|own| own.adapter.compiles());
        let may_run = edit[1].subject.is_ok() || edit[0].subject.is_err();
        let has_other_surroundings = id == edit[1].executable.id()
            && self.own(edit).is_some_and(|own| !surroundings(&own).is_empty());
        (judgement.claims_sameness() || (judgement.witness.is_none() && may_run))
            && !self.readings.dangling.contains_key(&id)
            && !self.has_other_decorators(edit)
            && !has_other_surroundings
            && reach.data.is_empty()
            && reach.changes.iter().all(is_harmless)
            && (!compiles || is_built())
    }

    /// Those that `is_read` marks are as before, unless they now call a function that is not.
    fn settle_by_text(&self, edits: &[Edit], judged: &mut [Arc<Judgement>], is_read: &[bool]) {
        let ids = edits.iter().map(|edit| edit.map(|own| own.executable.id())).collect_vec();
        for (judgement, _) in judged
            .iter_mut()
            .zip(is_read)
            .filter(|own| *own.1 && own.0.verdict() != Verdict::Equivalent)
        {
            *judgement = Arc::new(Judgement::on(Basis::Text, Agreement::Broad));
        }
        let unit = |side: usize, id: &String| {
            self.inventories[side].units.iter().find(|own| own.executable.id() == *id)
        };
        let is_sound = |pair: &[String; 2], judged: &[Arc<Judgement>]| match ids
            .iter()
            .position(|own| own == pair)
        {
            Some(at) => judged[at].verdict() == Verdict::Equivalent,
            // It has only moved, with all that it uses.
            None => unit(0, &pair[0])
                .zip(unit(1, &pair[1]))
                .is_some_and(|(a, b)| a.executable.fingerprint == b.executable.fingerprint),
        };
        let unsound = |judged: &[Arc<Judgement>]| {
            let mut open = (0..edits.len())
                .filter(|&at| is_read[at] && judged[at].verdict() == Verdict::Equivalent);
            open.find_map(|at| {
                Some((
                    at,
                    self.readings.unchanged[&ids[at][0]]
                        .assumed
                        .iter()
                        .find(|own| !is_sound(own, judged))?,
                ))
            })
        };
        while let Some((at, [old, new])) = unsound(judged) {
            judged[at] = Arc::new(
                judged[at].doubted(format!("it calls {new} in place of {old}, which may differ")),
            );
        }
    }

    /// Puts what the text showed into words.
    pub fn add_readings(&self, pair: &mut Pair) {
        match self.readings.dangling.get(&pair.a) {
            Some(dangling) if pair.witness.is_none() => *pair = dangling.verdict(pair),
            _ if pair.basis == Some(Basis::Text) && pair.verdict == Verdict::Equivalent => {
                pair.summary = "it says what it said, with its helpers written out".into()
            }
            _ => {}
        }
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
