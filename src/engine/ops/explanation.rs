//! Gathers the explanation of pairs: their sources, their evidence and a regression test.

use crate::detect::{Basis, Purpose, shared_rows};
use crate::findings::{Evidence, Excerpt, Explanation, Pair, evidence_of, later_stages, swap_if};

use std::sync::Arc;

use super::engine::Engine;
use super::inventory::Inventory;
use super::regression::regression_test;
use crate::engine::db::context::Context;
use crate::engine::db::database::Database;
use crate::engine::db::traces::{code, flow_of, is_private, sketch, trace_of};
use crate::engine::db::verdicts::{Units, judge};
use crate::error::Halt;
use crate::lang::{Language, Subject};
use crate::model::{Scale, Table};
use crate::value::Executable;

const PLOTTED_POINTS: usize = 48;
const EXCERPT_LINES: usize = 200;
const EXCERPT_WIDTH: usize = 400;

impl Engine {
    pub fn excerpt(
        &self,
        inventory: &Inventory,
        Executable { path, line, size, .. }: &Executable,
    ) -> Option<Excerpt> {
        let (workspace, language) = (self.workspace(), Language::of(path)?);
        let bytes = workspace.read(workspace.look_up(&inventory.snapshot, path)?, path).ok()?;
        let text = String::from_utf8_lossy(&bytes);
        let rows = text.trim_start_matches('\u{feff}').lines().skip(*line as usize - 1);
        let lines: Vec<_> = rows
            .take((size.height as usize).min(EXCERPT_LINES))
            .map(|line| line.replace('\t', "    "))
            .collect();
        let margin = lines
            .iter()
            .filter(|line| !line.trim().is_empty())
            .map(|line| line.len() - line.trim_start_matches(' ').len())
            .min()?;
        let mut lines: Vec<String> = lines
            .iter()
            .map(|line| line.chars().skip(margin).take(EXCERPT_WIDTH).collect())
            .collect();
        lines.extend((lines.len() == EXCERPT_LINES).then(|| "…".into()));
        Some(Excerpt { line: *line, language: language.name, lines })
    }

    /// Each side of a pair is looked for in its own inventory. A test needs the `purpose` of the judgement.
    pub fn document<'p>(
        &self,
        explanation: &mut Explanation,
        inventories: [&Inventory; 2],
        pairs: impl IntoIterator<Item = &'p Pair>,
        purpose: Option<Purpose>,
    ) -> Result<(), Halt> {
        let [then, now] = inventories.map(Inventory::by_id);
        let found: Vec<_> = pairs
            .into_iter()
            .filter_map(|pair| Some((pair, [*then.get(&pair.a)?, *now.get(&pair.b)?])))
            .collect();
        let is_revision = !Arc::ptr_eq(&inventories[0].snapshot, &inventories[1].snapshot);
        for (pair, [a, b]) in &found {
            let of_a = if is_revision { &mut explanation.former } else { &mut explanation.sources };
            if !of_a.contains_key(&pair.a) {
                of_a.extend(
                    self.excerpt(inventories[0], &a.executable)
                        .map(|excerpt| (pair.a.clone(), excerpt)),
                );
            }
            explanation.sources.extend(
                self.excerpt(inventories[1], &b.executable)
                    .map(|excerpt| (pair.b.clone(), excerpt)),
            );
        }
        let gathered = self.db.each("Gathering evidence", &found, |db, (pair, units)| {
            let [Ok(a), Ok(b)] = units.map(|unit| unit.subject.as_ref()) else {
                return Ok(Evidence::default());
            };
            let swapped = !is_revision && Purpose::Scan.swaps([a.order(), b.order()]);
            let has_rows = pair.statements.is_none()
                && !matches!(pair.basis, Some(Basis::Text | Basis::Tests));
            let shown = has_rows.then(|| on_rows(db, *units, [a, b], swapped)).transpose()?;
            let mut evidence = shown.flatten().unwrap_or_default();
            evidence.stages.extend(later_stages(pair));
            if let Some(purpose) = purpose.filter(|_| pair.witness.is_some()) {
                let judgement = judge(db, *units, &purpose.into())?;
                if let Some(witness) = &judgement.witness {
                    evidence.test = regression_test(db, inventories, *units, witness, swapped)?;
                }
            }
            Ok(evidence)
        });
        for ((pair, _), evidence) in found.iter().zip(gathered) {
            match evidence {
                Ok(evidence) => {
                    _ = explanation.evidence.insert(format!("{}\t{}", pair.a, pair.b), evidence)
                }
                Err(halt) => _ = Halt::into_reason(halt)?,
            }
        }
        Ok(())
    }
}

/// `None` if the two have no shared rows.
fn on_rows(
    db: &Database,
    units: Units,
    subjects: [&Subject; 2],
    swapped: bool,
) -> Result<Option<Evidence>, Halt> {
    let ([a, b], Context { triggers, settings, .. }) = (swap_if(swapped, subjects), db.context());
    let (ours, theirs) =
        (sketch(db, code(db, a)).clone()?.result, sketch(db, code(db, b)).clone()?.result);
    let sides = [
        (&*a.interface, trace_of(db, a)?.result, &ours.0),
        (&*b.interface, trace_of(db, b)?.result, &theirs.0),
    ];
    let plot = |table: &Table| {
        let flow = flow_of(db, table, Scale::Asinh, is_private(a) || is_private(b));
        table.plot(&flow.sample(PLOTTED_POINTS, &mut fastrand::Rng::with_seed(settings.seed)))
    };
    Ok(shared_rows(sides, triggers).map(|rows| Evidence {
        plots: rows.tables.as_ref().map(|tables| swap_if(swapped, tables.each_ref().map(plot))),
        ..evidence_of(&rows, units, subjects, swapped)
    }))
}
