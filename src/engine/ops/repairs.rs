//! Finds the line that parts two differently written clones, by trying small edits to each.

use std::sync::Arc;

use itertools::Itertools;

use super::engine::Engine;
use super::inventory::Inventory;
use crate::detect::{Purpose, Verdict, Witness, small_edits};
use crate::engine::db::database::Database;
use crate::engine::db::traces::session;
use crate::engine::db::verdicts::{PairQuery, Units, judge_each};
use crate::error::Halt;
use crate::findings::Suspect;
use crate::lang::Unit;
use crate::value::{Budget, Likeness, Outcome, RunMode, Runner};

/// For one function: the edits that meet the witness, and those of them that are judged in full.
const EDIT_LIMIT: usize = 96;
const JUDGED_LIMIT: usize = 12;

impl Engine {
    /// The lines at which one edit makes the pair agree on its witness and on more than before, the
    /// best first. The witness is in the order of `units`.
    pub fn repairing_lines(
        &self,
        inventory: &Inventory,
        units: Units,
        witness: &Witness,
    ) -> Result<Vec<Suspect>, Halt> {
        let agreement = |pairs: Vec<Units>| {
            let asked = pairs
                .into_iter()
                .map(|pair| (pair, PairQuery { is_brief: true, ..Purpose::Compare.into() }))
                .collect_vec();
            let judged = judge_each(&self.db, &asked)?;
            let rank =
                |verdict: Verdict, differing| (verdict == Verdict::Unknown, verdict, differing);
            Ok::<_, Halt>(judged.iter().map(|own| rank(own.verdict(), own.differing)).collect_vec())
        };
        let (mut found, mut before) = (Vec::new(), None);
        // A fault is likelier in the second side, which is the newer.
        for side in [1, 0] {
            let edited = self.passing_edits(inventory, units[side], witness, side);
            if edited.is_empty() {
                continue;
            }
            let before = *before.get_or_insert(agreement(vec![units])?[0]);
            let pairs = edited.iter().map(|(_, variant)| {
                let mut pair = units;
                pair[side] = variant;
                pair
            });
            for ((line, _), after) in edited.iter().zip(agreement(pairs.collect())?) {
                let suspect = Suspect { id: units[side].executable.id(), line: *line };
                found.extend((after < before).then_some((after, suspect)));
            }
            if found.iter().any(|own| own.0.1 == Verdict::Equivalent) {
                break;
            }
        }
        found.sort_by_key(|own| own.0);
        Ok(found.into_iter().map(|own| own.1).unique().collect())
    }

    /// The edited forms that do on the witness what the other side does, each with the line of its edit.
    fn passing_edits(
        &self,
        inventory: &Inventory,
        unit: &Arc<Unit>,
        witness: &Witness,
        side: usize,
    ) -> Vec<(u32, Arc<Unit>)> {
        // A compiler would take seconds for each edit.
        let is_quick = unit.subject.as_ref().is_ok_and(|own| !own.language.adapter.compiles());
        let Some(written) = self.written(inventory, unit).filter(|_| is_quick) else {
            return Vec::new();
        };
        let source = &written.outline.source;
        let edits = small_edits(source, &written.definition.syntax).into_iter().take(EDIT_LIMIT);
        let variants = edits.filter_map(|edit| {
            let line = source[..edit.0.start].matches('\n').count() as u32 + 1;
            Some((line, self.variants(inventory, &[(&written, vec![edit])]).pop()??))
        });
        let variants = variants.take_while(|_| !self.is_late()).collect_vec();
        let outcomes = self.db.each("Trying small edits", &variants, |db, (_, variant)| {
            db.attempt(|| outcome(db, variant, witness, side))
        });
        let passing = variants.into_iter().zip(outcomes).filter(|(_, outcome)| {
            outcome
                .as_ref()
                .is_ok_and(|outcome| does_the_same(outcome, &witness.outcomes[1 - side]))
        });
        passing.map(|own| own.0).take(JUDGED_LIMIT).collect()
    }
}

fn outcome(db: &Database, unit: &Unit, witness: &Witness, side: usize) -> Result<Outcome, Halt> {
    let subject = unit.subject.as_ref().map_err(|reason| Halt::Unavailable(reason.clone()))?;
    let mode = RunMode { sharing: witness.sharing, ..RunMode::default() };
    let batch = session(db, subject)?.call(&witness.calls[side..=side], Budget::USUAL, mode)?;
    Ok(batch.outcomes[0].clone())
}

/// One side may return what the other leaves in its argument, and each may reject in its own way.
fn does_the_same(ours: &Outcome, theirs: &Outcome) -> bool {
    let answers = |outcome: &'_ Outcome| {
        let changed = outcome.changed.iter().map(|change| &change.1);
        outcome.result().into_iter().chain(changed).cloned().collect_vec()
    };
    let mut pairs = answers(ours).into_iter().cartesian_product(answers(theirs));
    (ours.is_rejection() && theirs.is_rejection())
        || pairs.any(|(a, b)| a.likeness(&b) != Likeness::Different)
}
