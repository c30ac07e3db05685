//! Runs blocks. Each becomes a function of its own, in a copy of the revision.

use std::sync::Arc;

use itertools::Itertools;

use super::block_functions::{Added, function_of};
use super::block_reports::{has_other_steps, is_whole, member, plain_report};
use super::engine::Engine;
use super::inventory::Inventory;
use super::variants::Written;
use crate::detect::{
    Basis, Block, Difference, Group, List, Match, Purpose, Variables, Verdict, loops,
};
use crate::error::Halt;
use crate::findings::{BlockMember, BlockReport, Drift, Pair, Span};
use crate::lang::{Language, Unit};
use crate::value::SyntaxKind;

/// A scan runs this many pairs of blocks, and likewise loops, and one more for so many functions.
const FEWEST_RUNS: usize = 12;
const FUNCTIONS_A_RUN: usize = 80;
/// A loop that needs more is seldom a helper's whole job.
const LOOP_PARAMETER_LIMIT: usize = 3;
/// The helpers that one loop is held against.
const HELPERS_A_LOOP: usize = 2;

/// In the order in which blocks get their runs. A place differs on purpose, and a witness may show
/// only that. So only blocks without one are said to have drifted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum DiffersIn {
    Steps,
    Both,
    Places,
}

impl DiffersIn {
    fn of(texts: &[Written], found: &Match) -> Option<DiffersIn> {
        match (has_other_steps(texts, found), found.alignment.places() > 0) {
            (true, false) => Some(DiffersIn::Steps),
            (true, true) => Some(DiffersIn::Both),
            (false, true) => Some(DiffersIn::Places),
            (false, false) => None,
        }
    }
}

impl Engine {
    pub fn run_limit(&self, inventory: &Inventory) -> usize {
        let runs = !self.settings().text_only && self.settings().shard.is_none();
        usize::from(runs) * (FEWEST_RUNS + inventory.units.len() / FUNCTIONS_A_RUN)
    }

    pub fn run_differing_blocks(
        &self,
        inventory: &Inventory,
        texts: &[Written],
        reports: &mut [(BlockReport, Group)],
    ) -> Result<Vec<Drift>, Halt> {
        let trials = reports.iter().enumerate().filter_map(|(at, (_, group))| {
            let differing = group.iter().filter_map(|own| Some((DiffersIn::of(texts, own)?, own)));
            let (differs, found) = differing.min_by_key(|own| own.0)?;
            let functions = found.sides.map(|side| &texts[side.function].definition.syntax);
            let [ours, theirs] = Variables::of_both(found, functions)?;
            let [a, b] = [(0, ours), (1, theirs)]
                .map(|(side, variables)| function_of(texts, &found.sides[side], &variables));
            Some((at, found.sides, differs, [a?, b?]))
        });
        let trials =
            trials.sorted_by_key(|own| own.2).take(self.run_limit(inventory)).collect_vec();
        let made = self.added(inventory, &trials.iter().flat_map(|own| &own.3).collect_vec());
        let runnable = trials.iter().zip(made.iter().tuples());
        let runnable =
            runnable.filter_map(|(trial, (a, b))| Some((trial, [a.as_ref()?, b.as_ref()?])));
        let (trials, asked): (Vec<_>, Vec<_>) = runnable.unzip();
        let mut drifts = Vec::new();
        for ((at, sides, differs, written), pair) in
            trials.into_iter().zip(self.brief_pairs(&asked)?)
        {
            let (report, group) = &mut reports[*at];
            // Cut from its function, a block may fail for the lack of a name.
            let is_failure =
                matches!(pair.difference, Some(Difference::Rejects(_) | Difference::ExceptionType));
            let raises =
                written.iter().any(|own| own.text.contains("raise") || own.text.contains("throw"));
            let Pair { verdict, basis: Some(basis), witness, .. } = pair else { continue };
            if let Some(witness) = witness.filter(|_| raises || !is_failure) {
                if *differs != DiffersIn::Places {
                    (report.verdict, report.summary) =
                        (Verdict::NearMiss, "near copies that a run tells apart".into());
                }
                if *differs == DiffersIn::Steps {
                    let sides = sides.map(|side| member(texts, &side).span);
                    drifts.push(Drift {
                        of: report.id.clone(),
                        sides,
                        witness: witness.clone(),
                        last_change: None,
                    });
                }
                (report.basis, report.witness) = (basis, Some(witness));
            } else if verdict == Verdict::Equivalent && group.len() == 1 {
                (report.verdict, report.basis) = (verdict, basis);
                report.summary = "written differently, and the same on every input tried".into();
            }
        }
        Ok(drifts)
    }

    /// The loops that compute what one of the project's functions does, however they are written.
    /// Those in `known` groups are left out.
    pub fn loops_that_repeat_helpers(
        &self,
        inventory: &Inventory,
        texts: &[Written],
        lists: &[List],
        is_wanted: impl Fn(&Block) -> bool,
        known: &[Group],
    ) -> Result<Vec<BlockReport>, Halt> {
        let helped =
            known.iter().flatten().filter(|own| own.sides.iter().any(|side| is_whole(texts, side)));
        let helped = helped.flat_map(|own| own.sides).collect_vec();
        let all =
            lists.iter().flat_map(|list| loops(list, &texts[list.function].definition.syntax));
        let trials = all.filter_map(|block| {
            let text = &texts[block.function];
            let variables = Variables::of(&block, &text.definition.syntax);
            let fits = variables.results.len() == 1
                && (1..=LOOP_PARAMETER_LIMIT).contains(&variables.parameters.len())
                && !is_whole(texts, &block)
                && !helped.iter().any(|own| own.covers(&block, 2))
                && is_wanted(&block);
            let written = function_of(texts, &block, Some(&variables).filter(|_| fits)?)?;
            Some((block, written)).filter(|own| !own.1.text.contains("await"))
        });
        // Those that touch the fewest objects are the likeliest to work on plain values.
        let members =
            |block: &Block| block.leaves().filter(|leaf| leaf.kind == SyntaxKind::Member).count();
        let trials = trials
            .sorted_by_key(|own| members(&own.0))
            .take(self.run_limit(inventory))
            .collect_vec();
        let made = self.added(inventory, &trials.iter().map(|own| &own.1).collect_vec());
        let made = trials
            .iter()
            .zip(made)
            .filter_map(|(trial, unit)| Some((trial.0, unit?)))
            .collect_vec();
        let wanted = made.iter().map(|own| own.1.clone()).collect_vec();
        let suspects = self.suspects(&[&inventory.units[..], &wanted].concat(), &wanted)?;
        let asked = made.iter().flat_map(|(block, unit)| {
            let around = &texts[block.function].unit.executable;
            let is_helper = |other: &&Arc<Unit>| {
                !wanted.contains(other)
                    && other.executable != *around
                    && !other.executable.calls(around)
                    && Language::of(&other.executable.path).map(|own| own.adapter.title())
                        == Language::of(&around.path).map(|own| own.adapter.title())
            };
            let helpers = suspects[&unit.executable.id()].iter().filter(is_helper);
            helpers.take(HELPERS_A_LOOP).map(move |helper| (block, [helper, unit])).collect_vec()
        });
        let (blocks, asked): (Vec<_>, Vec<_>) = asked.unzip();
        let mut found: Vec<(&Block, BlockReport)> = Vec::new();
        for ((block, [helper, _]), pair) in
            blocks.into_iter().zip(&asked).zip(self.pairs(&asked, Purpose::Scan)?)
        {
            let is_repeat =
                pair.verdict == Verdict::Equivalent && pair.is_relevant && !pair.delegates;
            if is_repeat && !found.iter().any(|own| own.0.covers(block, 0)) {
                let (span, own) = (Span::of(&helper.executable), member(texts, block));
                let first = BlockMember {
                    within: span.id.clone(),
                    span,
                    whole: true,
                    differences: Vec::new(),
                };
                let savings = own.span.last - own.span.first;
                let report = plain_report(vec![first, own], &texts[block.function], block, savings);
                let basis = pair.basis.unwrap_or(Basis::Values);
                found.push((block, BlockReport { basis, summary: pair.summary, ..report }));
            }
        }
        Ok(found.into_iter().map(|own| own.1).collect())
    }

    fn added(&self, inventory: &Inventory, functions: &[&Added]) -> Vec<Option<Arc<Unit>>> {
        let variants =
            functions.iter().map(|own| (own.beside, vec![(own.at..own.at, own.text.clone())]));
        let variants = variants.collect_vec();
        let named =
            variants.iter().zip(functions).map(|(variant, own)| (variant, own.name.as_str()));
        self.units_in_copy(inventory, &named.collect_vec())
    }
}
