//! The families of a scan, and those that new functions join.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::sync::{Arc, OnceLock};

use itertools::Itertools;

use super::engine::Engine;
use super::inventory::Inventory;
use super::variants::{Variant, Written};
use crate::detect::{
    Alignment, Families, Gap, Purpose, SiblingIndex, Status, Verdict, as_namesakes, as_siblings,
    proposed_places, with_values_of,
};
use crate::engine::db::verdicts::{PairQuery, judge_each};
use crate::error::Halt;
use crate::findings::{Analysis, FamilyReport, OddOne, Pair};
use crate::lang::Unit;
use crate::value::Syntax;

/// Siblings that are written differently need runs. A scan tries the likeliest pairs: this many,
/// and one more for so many functions.
const FEWEST_RUNS: usize = 16;
const FUNCTIONS_A_RUN: usize = 40;
const SIBLING_LIMIT: usize = 64;

/// The functions of an inventory, each parsed when it is first needed.
pub struct Texts<'a> {
    engine: &'a Engine,
    pub inventory: &'a Inventory,
    written: Vec<OnceLock<Option<Written>>>,
    index: SiblingIndex,
}

impl<'a> Texts<'a> {
    pub fn new(engine: &'a Engine, inventory: &'a Inventory) -> Texts<'a> {
        let index = SiblingIndex::new(inventory.units.iter().map(|unit| &unit.executable));
        Texts { engine, inventory, written: vec![OnceLock::new(); inventory.units.len()], index }
    }

    pub fn get(&self, at: usize) -> Option<&Written> {
        self.written[at]
            .get_or_init(|| self.engine.written(self.inventory, &self.inventory.units[at]))
            .as_ref()
    }

    pub fn position(&self, unit: &Arc<Unit>) -> Option<usize> {
        self.inventory.units.iter().position(|own| Arc::ptr_eq(own, unit))
    }

    /// One method for several types is what its language asks for.
    fn both(&self, pair: [usize; 2]) -> Option<[&Written; 2]> {
        let [a, b] = pair.map(|at| &self.inventory.units[at].executable);
        (!a.overloads(b)).then(|| Some([self.get(pair[0])?, self.get(pair[1])?]))?
    }

    fn compare(&self, pair: [usize; 2]) -> Option<Alignment> {
        let sides = self.both(pair)?;
        let [a, b] = sides.map(|side| &side.unit.executable);
        let relation = if a.short_name() == b.short_name() { as_namesakes } else { as_siblings };
        relation(sides.map(|side| &side.definition.syntax))
    }

    /// For each of `wanted`, those that `relation` lines up with it, the most similar first.
    pub fn related(
        &self,
        wanted: &[usize],
        relation: fn([&Syntax; 2]) -> Option<Alignment>,
    ) -> Vec<Vec<(usize, Alignment)>> {
        let near = self.index.nearest(wanted.iter().copied(), Some(SIBLING_LIMIT));
        let of = |(&at, near): (&usize, Vec<(usize, f64)>)| {
            let lined_up =
                |other| relation(self.both([at, other])?.map(|side| &side.definition.syntax));
            near.into_iter().filter_map(|(other, _)| Some((other, lined_up(other)?))).collect()
        };
        wanted.iter().zip(near).map(of).collect()
    }

    pub fn report(&self, reference: usize, members: &[(usize, Alignment)]) -> Option<FamilyReport> {
        let others = members.iter().sorted_by_key(|member| member.0);
        let others =
            others.filter_map(|(at, alignment)| Some((self.get(*at)?.member(), alignment)));
        let report = FamilyReport::new(self.get(reference)?.member(), &others.collect_vec());
        // What stands in for each member would be as long as one short statement is.
        let is_idiom = members.iter().map(|own| own.0).chain([reference]).all(|at| {
            let size = self.inventory.units[at].executable.size;
            size.is_boilerplate() && (size.statements <= 1 || report.differences.is_empty())
        });
        (report.savings > 0 && !is_idiom).then_some(report)
    }
}

impl Engine {
    /// Those that are worth most first.
    pub fn families(
        &self,
        inventory: &Inventory,
        analysis: &Analysis,
    ) -> Result<Vec<FamilyReport>, Halt> {
        let texts = Texts::new(self, inventory);
        let near = texts.index.nearest(0..inventory.units.len(), None);
        let partners =
            near.iter().map(|own| own.iter().map(|other| other.0).collect()).collect_vec();
        let mut families = Families::of(&partners, |pair| texts.compare(pair));
        let class_of: HashMap<_, _> = (analysis.classes.iter())
            .flat_map(|class| class.members().map(|id| (id, &class.id)))
            .collect();
        let class = |at: usize| class_of.get(&inventory.units[at].executable.id());
        let proposed = near.iter().enumerate().flat_map(|(at, own)| {
            own.iter().map(move |&(other, share)| (share, [at.min(other), at.max(other)]))
        });
        let proposed = proposed
            .sorted_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)))
            .map(|own| own.1)
            .unique();
        let is_open = |&[a, b]: &[usize; 2]| {
            [a, b].iter().all(|&at| analysis.entries[at].status == Status::Traced)
                && (class(a).is_none() || class(a) != class(b))
        };
        self.add_rewritten(&texts, &mut families, proposed.filter(is_open))?;
        families.members.retain(|&reference, members| {
            // One member of a class stands for all of them.
            let mut listed: HashSet<_> = class(reference).into_iter().collect();
            members.retain(|member| class(member.0).is_none_or(|own| listed.insert(own)));
            !members.is_empty()
        });
        let (mut reports, mut lacking) = (Vec::new(), Vec::new());
        for (&reference, members) in &families.members {
            let Some(report) = texts.report(reference, members) else { continue };
            lacking.extend(
                missing_steps(&texts, reference, members)
                    .into_iter()
                    .map(|own| (reports.len(), own)),
            );
            reports.push(report);
        }
        let (places, lacking): (Vec<_>, Vec<_>) = lacking.into_iter().unzip();
        for (at, odd) in places.into_iter().zip(self.odd_ones(inventory, lacking)?) {
            reports[at].odd_ones.extend(odd);
        }
        reports.sort_by_key(|report| Reverse(report.worth));
        Ok(reports)
    }

    /// Puts one side's values into the other, and takes the pairs that then behave alike.
    fn add_rewritten(
        &self,
        texts: &Texts,
        families: &mut Families,
        proposed: impl Iterator<Item = [usize; 2]>,
    ) -> Result<(), Halt> {
        let trial = |[a, b]: [usize; 2]| {
            let pair = match [a, b].map(|side| families.reference(side)) {
                [None, None] => [a, b],
                [Some(reference), None] => [reference, b],
                [None, Some(reference)] => [reference, a],
                _ => return None,
            };
            let sides = texts.both(pair)?;
            let is_apart = !sides[0].unit.executable.calls(&sides[1].unit.executable)
                && !sides[1].unit.executable.calls(&sides[0].unit.executable);
            let fits = is_apart
                && sides[0].definition.parameters.len() == sides[1].definition.parameters.len();
            Some((
                pair,
                sides,
                proposed_places(sides.map(|side| &side.definition.syntax)).filter(|_| fits)?,
            ))
        };
        let shards = self.settings().shard.map_or(1, |(_, count)| count as usize);
        let limit = (FEWEST_RUNS + texts.inventory.units.len() / FUNCTIONS_A_RUN).div_ceil(shards);
        let trials = proposed.filter_map(trial).unique_by(|own| own.0[1]).take(limit).collect_vec();
        let variants = trials
            .iter()
            .map(|(_, [a, b], places)| (*b, with_values_of(&a.outline.source, places)));
        let made = self.variants(texts.inventory, &variants.collect_vec());
        let runnable = trials
            .into_iter()
            .zip(made)
            .filter_map(|(trial, made)| Some((trial, made?)))
            .collect_vec();
        let asked =
            runnable.iter().map(|((_, [a, _], _), variant)| [&a.unit, variant]).collect_vec();
        let judged = self.pairs(&asked, Purpose::Scan)?;
        for ((([reference, member], _, places), _), pair) in runnable.into_iter().zip(judged) {
            let is_free = families.reference(member).is_none()
                && families.reference(reference).is_none_or(|own| own == reference);
            if is_free && pair.is_relevant && pair.verdict == Verdict::Equivalent {
                families.add(reference, member, places);
            }
        }
        Ok(())
    }

    /// Takes each step out of a member that has it. One that changes nothing, such as a log line, makes nobody odd.
    fn odd_ones(
        &self,
        inventory: &Inventory,
        lacking: Vec<(String, Variant)>,
    ) -> Result<Vec<Option<OddOne>>, Halt> {
        let (ids, variants): (Vec<_>, Vec<_>) = lacking.into_iter().unzip();
        let made = self.variants(inventory, &variants);
        let asked = variants
            .iter()
            .zip(&made)
            .filter_map(|((whole, _), cut)| Some([&whole.unit, cut.as_ref()?]));
        let query = PairQuery::brief(Purpose::Revision);
        let mut judged =
            judge_each(&self.db, &asked.map(|units| (units, query.clone())).collect_vec())?
                .into_iter();
        let odd = |((id, (whole, edits)), cut): ((String, &Variant), &Option<Arc<Unit>>)| {
            let pair = cut.as_ref().and_then(|cut| {
                Some(Pair::describe([&whole.unit, cut], &*judged.next()?, Purpose::Revision))
            });
            let Pair { verdict, witness, .. } = pair.unwrap_or_default();
            let lacks = whole.outline.source[edits[0].0.clone()].split_whitespace().join(" ");
            (verdict != Verdict::Equivalent).then_some(OddOne { id, lacks, witness })
        };
        Ok(ids.into_iter().zip(&variants).zip(&made).map(odd).collect())
    }

    /// For each added function that has siblings among the others, their family.
    pub fn families_joined(&self, inventory: &Inventory, added: &[Arc<Unit>]) -> Vec<FamilyReport> {
        if added.is_empty() {
            return Vec::new();
        }
        let texts = Texts::new(self, inventory);
        let added = added.iter().filter_map(|unit| texts.position(unit)).collect_vec();
        let (mut reports, mut placed) = (Vec::new(), Vec::new());
        for (&at, siblings) in added.iter().zip(texts.related(&added, as_siblings)) {
            if !placed.contains(&at)
                && let Some(report) = texts.report(at, &siblings)
            {
                placed.extend(siblings.iter().map(|sibling| sibling.0));
                reports.push(report);
            }
        }
        reports
    }
}

/// Where all members but one have a step: the id of that one, and another member without the step.
fn missing_steps<'t>(
    texts: &'t Texts,
    reference: usize,
    members: &[(usize, Alignment)],
) -> Vec<(String, Variant<'t>)> {
    let id = |at: usize| texts.inventory.units[at].executable.id();
    let without = |at: usize, range: &std::ops::Range<usize>| {
        texts
            .get(at)
            .map(|whole| (whole, vec![(range.clone(), whole.outline.empty_statement.to_string())]))
    };
    let mut found = Vec::new();
    for (turn, (member, alignment)) in members.iter().enumerate().filter(|_| members.len() > 1) {
        for step in alignment.steps() {
            let others = || members.iter().filter(|other| other.0 != *member).map(|other| &other.1);
            let has_too = |other: &Alignment| {
                other
                    .steps()
                    .any(|own: &Gap| own.ranges[0] == step.ranges[0] && own.weights == step.weights)
            };
            match step.weights {
                [_, 0]
                    if others()
                        .all(|other| !other.steps().any(|own| own.meets(&step.ranges[0]))) =>
                {
                    found.extend(without(reference, &step.ranges[0]).map(|cut| (id(*member), cut)))
                }
                [0, _] if turn == 0 && others().all(has_too) => {
                    found.extend(without(*member, &step.ranges[1]).map(|cut| (id(reference), cut)))
                }
                _ => {}
            }
        }
    }
    found
}
