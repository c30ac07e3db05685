//! Scans and comparisons by the paper's method.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::analysis::{ClassReport, Pair};
use super::database::Engine;
use super::queries::Db;
use super::survey::Population;
use super::trial::Units;
use crate::detect::Verdict;
use crate::detect::paper::{Laboratory, Parameters, Ruling, Stage, Study};
use crate::error::Halt;
use crate::lang::Unit;

impl Engine {
    pub(super) fn laboratory(&self, units: &[&Arc<Unit>]) -> Result<Laboratory, Halt> {
        let models = self.each("Training models", units, |db, unit| {
            unit.subject.as_ref().map_or(Ok(None), |subject| match db.lab().modelled(subject) {
                Err(Halt::Unavailable(_)) => Ok(None),
                other => other,
            })
        });
        Ok(Laboratory::new(
            models.into_iter().collect::<Result<_, _>>()?,
            self.db.lab().settings.seed,
        ))
    }

    pub(super) fn paper_classes(
        &self,
        population: &Population,
        parameters: &Parameters,
    ) -> Result<Vec<ClassReport>, Halt> {
        let units: Vec<_> = (0..population.candidates().len())
            .map(|candidate| population.unit(candidate))
            .collect();
        let mut laboratory = self.laboratory(&units)?;
        let study = laboratory.study(parameters, self.db.lab().settings.deadline)?;
        self.db.lab().count_pairs(study.evaluated_pairs);
        let mut classes: BTreeMap<usize, Vec<Pair>> = BTreeMap::new();
        for (member, &leader) in
            study.leaders.iter().enumerate().filter(|(member, leader)| member != *leader)
        {
            let ruling =
                study.rulings.get(&(leader, member)).filter(|ruling| ruling.passed == Stage::Model);
            classes.entry(leader).or_default().push(describe(
                &laboratory,
                &units,
                (leader, member),
                ruling,
            ));
        }
        let executables: BTreeMap<_, _> =
            units.iter().map(|unit| (unit.executable.id(), &unit.executable)).collect();
        Ok(classes
            .into_iter()
            .map(|(leader, pairs)| {
                ClassReport::new(&units[leader].executable.id(), pairs, |id| {
                    executables.get(id).copied()
                })
            })
            .collect())
    }

    pub(super) fn paper_pairs(
        &self,
        pairs: &[Units],
        parameters: &Parameters,
    ) -> Result<Vec<Pair>, Halt> {
        let units = pairs.as_flattened();
        let (mut laboratory, mut study) = (self.laboratory(units)?, Study::default());
        let judge = |first: usize| {
            let ruling = laboratory.rule((first, first + 1), parameters, &mut study);
            describe(&laboratory, units, (first, first + 1), Some(&ruling))
        };
        let judged = (0..units.len()).step_by(2).map(judge).collect();
        self.db.lab().count_pairs(study.evaluated_pairs);
        Ok(judged)
    }
}

/// Without a ruling, the pair is a clone by transitivity.
fn describe(
    laboratory: &Laboratory,
    units: &[&Arc<Unit>],
    numbers: (usize, usize),
    ruling: Option<&Ruling>,
) -> Pair {
    let (a, b) = (&units[numbers.0].executable, &units[numbers.1].executable);
    let unknown = Pair::unknown([a.id(), b.id()], "a side has too few traces for a model".into());
    let Some(found) = laboratory.describe(numbers, ruling) else { return unknown };
    let distance = ruling.and_then(Ruling::distance).map(|distance| (distance * 1e3).round() / 1e3);
    let refusal = match ruling.map_or(Stage::Model, |ruling| ruling.passed) {
        Stage::Initial => "no link has matching types",
        Stage::Static => "no link has matching distributions",
        Stage::Dynamic => "the models differ on every link",
        _ => {
            return Pair {
                verdict: found.verdict,
                condition: found.condition,
                delegates: a.calls(b) || b.calls(a),
                distance,
                summary: found.link,
                ..unknown
            };
        }
    };
    Pair { verdict: Verdict::Distinct, distance, summary: refusal.into(), ..unknown }
}
