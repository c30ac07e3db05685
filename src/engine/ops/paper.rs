//! Scans and comparisons by the paper's method.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use crate::detect::Verdict;
use crate::detect::paper::{Models, PairResult, Parameters, Stage, Study};

use super::engine::Engine;
use crate::engine::db::population::Population;
use crate::engine::db::traces::{code, paper_model};
use crate::engine::db::verdicts::Units;
use crate::error::Halt;
use crate::findings::{ClassReport, Pair};
use crate::lang::Unit;

impl Engine {
    pub fn models(&self, units: &[&Arc<Unit>]) -> Result<Models, Halt> {
        let models = self.db.each("Training models", units, |db, unit| {
            match unit.subject.as_ref().map(|subject| paper_model(db, code(db, subject))) {
                Err(_) | Ok(Err(Halt::Unavailable(_))) => Ok(None),
                Ok(model) => model.clone(),
            }
        });
        Ok(Models::new(models.into_iter().collect::<Result<_, _>>()?, self.settings().seed))
    }

    pub fn paper_classes(
        &self,
        population: &Population,
        parameters: &Parameters,
    ) -> Result<Vec<ClassReport>, Halt> {
        let units = population.traced.iter().map(|&at| &population.units[at]).collect_vec();
        let mut models = self.models(&units)?;
        let study = models.study(parameters, &self.db.request.deadline)?;
        self.db.request.stats.lock().pairs_evaluated += study.evaluated_pairs;
        let mut classes: BTreeMap<usize, Vec<Pair>> = BTreeMap::new();
        for (member, &leader) in
            study.leaders.iter().enumerate().filter(|(member, leader)| member != *leader)
        {
            let result =
                study.results.get(&(leader, member)).filter(|result| result.passed == Stage::Model);
            let pair = describe(&models, &units, (leader, member), result);
            classes.entry(leader).or_default().push(pair);
        }
        let executables: BTreeMap<_, _> =
            units.iter().map(|unit| (unit.executable.id(), &unit.executable)).collect();
        let find = |id: &str| executables.get(id).copied();
        let class = |(leader, pairs): (usize, _)| {
            ClassReport::new(&units[leader].executable.id(), pairs, find)
        };
        Ok(classes.into_iter().map(class).collect())
    }

    pub fn paper_pairs(&self, pairs: &[Units], parameters: &Parameters) -> Result<Vec<Pair>, Halt> {
        let units = pairs.as_flattened();
        let (mut models, mut study) = (self.models(units)?, Study::default());
        let judge = |first: usize| {
            let result = models.rule((first, first + 1), parameters, &mut study);
            describe(&models, units, (first, first + 1), Some(&result))
        };
        let judged = (0..units.len()).step_by(2).map(judge).collect();
        self.db.request.stats.lock().pairs_evaluated += study.evaluated_pairs;
        Ok(judged)
    }
}

/// Without a ruling, the pair is a clone by transitivity.
fn describe(
    models: &Models,
    units: &[&Arc<Unit>],
    numbers: (usize, usize),
    result: Option<&PairResult>,
) -> Pair {
    let (a, b) = (&units[numbers.0].executable, &units[numbers.1].executable);
    let unknown = Pair::unknown([a.id(), b.id()], "a side has too few traces for a model");
    let Some(found) = models.describe(numbers, result) else { return unknown };
    let distance =
        result.and_then(PairResult::distance).map(|distance| (distance * 1e3).round() / 1e3);
    let refusal = match result.map_or(Stage::Model, |result| result.passed) {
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
