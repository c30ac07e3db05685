//! Has pairs judged and described, and passes the witness of one pair on to related ones.

use crate::detect::{Judgement, Purpose, Verdict, Witness};
use std::sync::Arc;

use itertools::Itertools;

use super::engine::Engine;
use super::inventory::Inventory;
use crate::engine::db::clones::settle;
use crate::engine::db::distances::add_distances;
use crate::engine::db::verdicts::{PairQuery, Units, WITNESS_LIMIT, judge_each, recheck};
use crate::error::Halt;
use crate::findings::{Pair, is_one_text, swap_if};
use crate::lang::Unit;
use crate::store::Section;

impl Engine {
    pub fn pairs(&self, pairs: &[Units], purpose: Purpose) -> Result<Vec<Pair>, Halt> {
        let asked = pairs.iter().map(|units| (*units, purpose.into())).collect_vec();
        self.describe(pairs, judge_each(&self.db, &asked)?, purpose)
    }

    /// As if the user had named them, with a short search.
    pub fn brief_pairs(&self, pairs: &[Units]) -> Result<Vec<Pair>, Halt> {
        let query = PairQuery::brief(Purpose::Compare);
        let asked = pairs.iter().map(|units| (*units, query.clone())).collect_vec();
        self.describe(pairs, judge_each(&self.db, &asked)?, query.purpose)
    }

    /// Judges old versions against new ones, each pair by itself.
    pub fn versions(&self, pairs: &[Units]) -> Result<Vec<Pair>, Halt> {
        let asked = pairs.iter().map(|units| (*units, version_query(*units))).collect_vec();
        self.describe(pairs, judge_each(&self.db, &asked)?, Purpose::Revision)
    }

    /// What the runs show of the edits of a review, before any fault is planted. The input on which a helper has changed is also tried
    /// on its callers, whose own inputs may never get past its checks. An edit that `is_read` as unchanged gets a short search.
    pub fn revisions(
        &self,
        inventories: [&Inventory; 2],
        edits: &[Units],
        is_read: impl Fn(Units) -> bool,
    ) -> Result<Vec<Arc<Judgement>>, Halt> {
        let query = |units: &Units| match is_read(*units) {
            true => PairQuery::brief(Purpose::Revision),
            false => self.revision_query(inventories, *units),
        };
        let edited = edits.iter().filter(|units| Unit::is_edited(units)).collect_vec();
        // Traced side by side, the two revisions also load their modules at the same time.
        self.run(edited.iter().copied().flatten().map(|unit| (*unit).clone()).collect())?;
        let mut judged =
            judge_each(&self.db, &edits.iter().map(|units| (*units, query(units))).collect_vec())?;
        let found = edits.iter().zip(&judged).filter_map(|([_, new], judgement)| {
            Some((&new.executable, judgement.witness.clone()?))
        });
        let (found, mut callers, mut asked) = (found.collect_vec(), Vec::new(), Vec::new());
        for (units, judgement) in edits.iter().zip(&mut judged) {
            let of_helpers = found.iter().filter(|(helper, _)| units[1].executable.calls(helper));
            let witnesses =
                of_helpers.map(|(_, witness)| witness.clone()).take(WITNESS_LIMIT).collect_vec();
            if !witnesses.is_empty() && judgement.verdict() == Verdict::Equivalent {
                callers.push(judgement);
                asked.push((*units, PairQuery { witnesses, ..query(units) }));
            }
        }
        let again = judge_each(&self.db, &asked)?;
        callers.into_iter().zip(again).for_each(|(first, second)| *first = second);
        Ok(judged)
    }

    pub fn describe_revisions(
        &self,
        edits: &[Units],
        judged: Vec<Arc<Judgement>>,
    ) -> Result<Vec<Pair>, Halt> {
        let mut pairs = self.describe(edits, judged.clone(), Purpose::Revision)?;
        for ((pair, units), judgement) in pairs.iter_mut().zip(edits).zip(judged) {
            pair.typical = self.is_typical(*units, &judgement)?;
        }
        Ok(pairs)
    }

    pub fn revision_query(&self, inventories: [&Inventory; 2], units: Units) -> PairQuery {
        let query = version_query(units);
        let texts = (!query.is_brief).then(|| self.added_texts(inventories, &units[1].executable));
        PairQuery { texts: texts.unwrap_or_default(), ..query }
    }

    /// Like `pairs`, for later versions: each starts from the witnesses of the pairs listed with it.
    pub fn pairs_after(
        &self,
        pairs: &[(Units, Vec<(Units, Purpose)>)],
        purpose: Purpose,
    ) -> Result<Vec<Pair>, Halt> {
        let earlier =
            pairs.iter().flat_map(|pair| &pair.1).map(|&(units, why)| (units, why.into()));
        let mut earlier = judge_each(&self.db, &earlier.collect_vec())?.into_iter();
        let asked = pairs.iter().map(|(units, before)| {
            let witnesses = earlier.by_ref().take(before.len()).filter_map(|j| j.witness.clone());
            (*units, PairQuery { witnesses: witnesses.collect(), ..purpose.into() })
        });
        let judged = judge_each(&self.db, &asked.collect_vec())?;
        self.describe(&pairs.iter().map(|pair| pair.0).collect_vec(), judged, purpose)
    }

    /// For pairs that the user named. These alone also meet the witnesses that earlier runs found
    /// for either id, so a rare input is not lost when the code is edited.
    pub fn named_pairs(
        &self,
        inventory: &Inventory,
        pairs: &[Units],
        query: &PairQuery,
    ) -> Result<Vec<Pair>, Halt> {
        let asked = pairs.iter().map(|units| (*units, query.clone())).collect_vec();
        let mut judged = judge_each(&self.db, &asked)?;
        let with_witnesses = pairs.iter().zip(&mut judged).map(|(units, judgement)| {
            (*units, units.iter().flat_map(|unit| self.remembered(unit)).collect(), judgement)
        });
        recheck(&self.db, with_witnesses.collect())?;
        let mut described = self.describe(pairs, judged.clone(), query.purpose)?;
        for ((pair, units), judgement) in described.iter_mut().zip(pairs).zip(judged) {
            let on_values = judgement.witness.as_ref().filter(|own| own.scenario.is_none());
            if let (Some(witness), [Ok(a), Ok(b)]) = (on_values, units.map(|unit| &unit.subject))
                && !is_one_text(units.map(|unit| &unit.executable))
            {
                let is_swapped = query.purpose.swaps([a.order(), b.order()]);
                let calls = swap_if(is_swapped, witness.calls.clone());
                let outcomes = swap_if(is_swapped, witness.outcomes.clone());
                let witness = Witness { calls, outcomes, ..witness.clone() };
                pair.put_first(self.repairing_lines(inventory, *units, &witness)?);
            }
        }
        Ok(described)
    }

    fn describe(
        &self,
        pairs: &[Units],
        judged: Vec<Arc<Judgement>>,
        purpose: Purpose,
    ) -> Result<Vec<Pair>, Halt> {
        let judged = pairs.iter().zip(judged).collect_vec();
        let settled = self.db.each("Planting faults", &judged, |db, (units, judgement)| {
            settle(db, **units, judgement.clone(), purpose)
        });
        let describe = |(units, judgement): (&Units, Result<Arc<Judgement>, Halt>)| {
            let judgement = judgement?;
            let found = judgement.witness.iter().cartesian_product(units);
            found.for_each(|(w, unit)| self.remember(unit, w));
            Ok::<_, Halt>(Pair::describe(units.map(Arc::as_ref), &judgement, purpose))
        };
        let mut described: Vec<_> = pairs.iter().zip(settled).map(describe).try_collect()?;
        add_distances(&self.db, pairs.iter().copied().zip(&mut described))?;
        Ok(described)
    }

    fn remembered(&self, unit: &Unit) -> Vec<Witness> {
        let cache = &self.db.context().cache;
        cache
            .store(true)
            .get(Section::Witnesses, cache.key(&unit.executable.id()))
            .unwrap_or_default()
    }

    fn remember(&self, unit: &Unit, witness: &Witness) {
        let (cache, mut known) = (&self.db.context().cache, self.remembered(unit));
        if known
            .iter()
            .all(|old| (&old.calls, &old.scenario) != (&witness.calls, &witness.scenario))
        {
            known.insert(0, witness.clone());
            known.truncate(WITNESS_LIMIT);
            cache.store(true).put(Section::Witnesses, cache.key(&unit.executable.id()), &known);
        }
    }
}

/// One that was not edited itself gets a short search, since an edit has many of those.
fn version_query(units: Units) -> PairQuery {
    PairQuery { is_brief: !Unit::is_edited(&units), ..Purpose::Revision.into() }
}
