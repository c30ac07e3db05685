//! Judges pairs that the user names.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::detect::{Purpose, Verdict};

use super::engine::Engine;
use super::inventory::Inventory;
use crate::engine::db::verdicts::PairQuery;
use crate::engine::settings::Settings;
use crate::error::{Halt, Result};
use crate::findings::{Analysis, Pair};
use crate::lang::Unit;

impl Engine {
    /// Gives one pair for each that was asked for, and the executables that took part.
    pub fn compare(
        &self,
        inventory: &Inventory,
        asked: &[[String; 2]],
    ) -> Result<(Analysis, Vec<Pair>), Halt> {
        let exact = inventory.by_id();
        let find =
            |typed: &String| exact.get(typed).copied().map_or_else(|| inventory.find(typed), Ok);
        let found: Vec<Result<[&Arc<Unit>; 2]>> =
            asked.iter().map(|[a, b]| Ok([find(a)?, find(b)?])).collect();
        let units: BTreeMap<_, _> = (found.iter().flatten().flatten())
            .map(|&unit| {
                ((&unit.executable.path, unit.executable.line, &unit.executable.name), unit.clone())
            })
            .collect();
        let population = self.run(units.into_values().collect())?;
        let entries = population.entries();
        let runnable: Vec<Result<[&Arc<Unit>; 2], String>> =
            found.into_iter().map(|found| found.map_err(|error| error.to_string())).collect();
        let trials: Vec<_> = runnable.iter().flatten().copied().collect();
        let Settings { budget, jobs, paper, .. } = *self.settings();
        // The other half of the budget is for tracing, shrinking and confirming.
        let time = budget.map(|budget| budget / 2 / trials.len().div_ceil(jobs).max(1) as u32);
        let mut judged = match &paper {
            Some(parameters) => self.paper_pairs(&trials, parameters)?,
            None => self.named_pairs(
                inventory,
                &trials,
                &PairQuery { time, ..Purpose::Compare.into() },
            )?,
        }
        .into_iter();
        let pair = |(ids, units): (&[String; 2], Result<_, String>)| match units {
            Err(reason) => Ok(Pair::unknown(ids.clone(), reason)),
            Ok(units) => match judged.next().expect("one for each pair that runs") {
                pair if pair.verdict != Verdict::Unknown || paper.is_some() => Ok(pair),
                pair => Ok(self.pair_on_tests(inventory, units)?.unwrap_or(pair)),
            },
        };
        let pairs = asked.iter().zip(runnable).map(pair).collect::<Result<_, Halt>>()?;
        Ok((Analysis { entries, ..Analysis::default() }, pairs))
    }
}
