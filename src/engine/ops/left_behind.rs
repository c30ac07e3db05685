//! The siblings that still behave as a changed function did.

use std::sync::Arc;

use itertools::Itertools;

use super::engine::Engine;
use super::families::Texts;
use super::inventory::Inventory;
use super::variants::{Variant, Written};
use crate::detect::{
    Alignment, Purpose, as_relatives, as_siblings, touches_shared_part, with_values_of,
};
use crate::engine::db::verdicts::{PairQuery, Units, judge, judge_each};
use crate::error::Halt;
use crate::lang::Unit;
use crate::value::edited;

/// Of the siblings that need a run, this many are tried for one review.
const TRIAL_LIMIT: usize = 3;

impl Engine {
    /// For each function that changed its behaviour, the siblings of its old version that the change
    /// is owed to. `later` gives the new version of a sibling.
    pub fn siblings_left_behind<'u>(
        &self,
        [old, new]: [&Inventory; 2],
        changes: &[Units],
        later: impl Fn(&Unit) -> Option<&'u Arc<Unit>>,
    ) -> Result<Vec<Vec<String>>, Halt> {
        let mut left = vec![Vec::new(); changes.len()];
        if changes.is_empty() {
            return Ok(left);
        }
        let (texts, mut trials) = (Texts::new(self, old), 0);
        let wanted = changes
            .iter()
            .enumerate()
            .filter_map(|(at, units)| Some((at, texts.position(units[0])?)));
        let (turns, wanted): (Vec<_>, Vec<_>) = wanted.unzip();
        for (turn, siblings) in turns.into_iter().zip(texts.related(&wanted, as_relatives)) {
            let versions =
                self.written(old, changes[turn][0]).zip(self.written(new, changes[turn][1]));
            let Some((before, after)) = versions.filter(|_| !siblings.is_empty()) else { continue };
            let edit = Alignment::of([&before.definition.syntax, &after.definition.syntax]);
            let is_sibling = |at: usize| {
                let sides = |other: &Written| {
                    as_siblings([&before, other].map(|side| &side.definition.syntax))
                };
                texts.get(at).and_then(sides).is_some()
            };
            let own = siblings.iter().filter(|sibling| is_sibling(sibling.0));
            let own = own.flat_map(|sibling| &sibling.1.gaps).filter(|gap| !gap.is_step);
            // A change that follows another sibling is no value of its own.
            let own = own
                .filter(|gap| edit.gaps.iter().all(|changed| changed.key != gap.key))
                .collect_vec();
            // What is mostly new is another function, and no fix.
            let is_fix = 2 * edit.shared
                >= after.definition.syntax.weight.max(before.definition.syntax.weight);
            for (at, alignment) in siblings.iter().filter(|_| is_fix) {
                let Some((sibling, now)) = texts.get(*at).zip(later(&old.units[*at])) else {
                    continue;
                };
                let gaps = own.iter().copied().chain(&alignment.gaps).collect_vec();
                if Unit::is_edited(&[&sibling.unit, now])
                    || !touches_shared_part(&edit, &gaps, &after.definition.syntax)
                {
                    continue;
                }
                let needs_run = alignment.steps().next().is_some() || !is_sibling(*at);
                trials += usize::from(needs_run);
                let variant = || in_place_of(&before, sibling, alignment);
                if !needs_run
                    || (trials <= TRIAL_LIMIT
                        && self.keeps_old_behaviour([old, new], changes[turn], variant())?)
                {
                    left[turn].push(now.executable.id());
                }
            }
        }
        Ok(left)
    }

    /// Whether the witness of a change tells the variant from the new version, and not from the old one.
    fn keeps_old_behaviour(
        &self,
        inventories: [&Inventory; 2],
        change: Units,
        variant: Variant,
    ) -> Result<bool, Halt> {
        let Some(Some(variant)) = self.variants(inventories[0], &[variant]).pop() else {
            return Ok(false);
        };
        let first = judge(&self.db, change, &self.revision_query(inventories, change))?;
        let Some(witness) = &first.witness else { return Ok(false) };
        let query = PairQuery { witnesses: vec![witness.clone()], ..Purpose::Recheck.into() };
        let judged =
            judge_each(&self.db, &change.map(|version| ([&variant, version], query.clone())))?;
        Ok(judged[0].witness.is_none() && judged[1].witness.is_some())
    }
}

/// The sibling's text with the function's values, where the function stands, since only there do
/// all of those values mean something.
fn in_place_of<'w>(function: &'w Written, sibling: &Written, alignment: &Alignment) -> Variant<'w> {
    let margin = |own: &Written| {
        let before = &own.outline.source[..own.definition.syntax.range().start];
        let line = before.rsplit('\n').next().unwrap_or_default();
        format!("\n{}", &line[..line.len() - line.trim_start().len()])
    };
    let values = with_values_of(&function.outline.source, alignment);
    let text = edited(&sibling.outline.source, sibling.definition.syntax.range(), &values);
    (
        function,
        vec![(
            function.definition.syntax.range(),
            text.replace(&margin(sibling), &margin(function)),
        )],
    )
}
