//! The walk through the space between executables.

use itertools::Itertools;
use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::parameters::{Evaluation, Parameters};
use super::stages::{self, Link, Match, Modelled, Stage};
use crate::error::{Deadline, Halt};

/// How far one pair came.
#[derive(Clone, Copy, Debug)]
pub struct PairResult {
    /// The last stage that accepted it.
    pub passed: Stage,
    /// The best link that came as far as the models, and its pooled ratio.
    best: Option<(Link, f64)>,
}

impl PairResult {
    pub fn distance(&self) -> Option<f64> {
        self.best.map(|(_, ratio)| (-ratio).clamp(0.0, 1e6))
    }
}

#[derive(Default)]
pub struct Study {
    /// The pairs that came past the static stage, the lower number first.
    pub results: HashMap<(usize, usize), PairResult>,
    /// For each executable, the first of its class.
    pub leaders: Vec<usize>,
    pub evaluated_pairs: usize,
    pub skipped_pairs: usize,
    pub evaluated_links: usize,
    pub skipped_links: usize,
    /// Of the static, the dynamic and the model stage.
    pub times: [Duration; 3],
}

/// Executables with their models. One that has none is no clone of anything.
pub struct Models {
    models: Vec<Option<Arc<Modelled>>>,
    seed: u64,
    /// Ratios depend on no threshold, so a grid of studies shares them, each with what it cost.
    ratios: HashMap<(usize, usize, Link), ([f64; 2], Duration)>,
}

impl Models {
    pub fn new(models: Vec<Option<Arc<Modelled>>>, seed: u64) -> Models {
        Models { models, seed, ratios: HashMap::new() }
    }

    pub fn study(&mut self, parameters: &Parameters, deadline: &Deadline) -> Result<Study, Halt> {
        let count = self.models.len();
        let mut study = Study { leaders: (0..count).collect(), ..Study::default() };
        for [a, b] in (0..count).array_combinations() {
            deadline.check()?;
            let leaders = (study.leaders[a], study.leaders[b]);
            let is_settled = parameters.evaluation == Evaluation::Skip && leaders.0 == leaders.1;
            study.skipped_pairs += usize::from(is_settled);
            let result = if is_settled {
                PairResult { passed: Stage::Model, best: None }
            } else {
                self.rule((a, b), parameters, &mut study)
            };
            if result.passed > Stage::Initial {
                study.results.insert((a, b), result);
            }
            if result.passed == Stage::Model && leaders.0 != leaders.1 {
                let [first, last] = [leaders.0.min(leaders.1), leaders.0.max(leaders.1)];
                study
                    .leaders
                    .iter_mut()
                    .filter(|leader| **leader == last)
                    .for_each(|leader| *leader = first);
            }
        }
        if parameters.evaluation == Evaluation::Skip {
            // A pair that was turned down early may have been joined by later ones.
            let joined = (0..count)
                .array_combinations()
                .filter(|&[a, b]| study.leaders[a] == study.leaders[b]);
            for pair in joined.map(Into::into) {
                if study.results.get(&pair).is_none_or(|result| result.passed != Stage::Model) {
                    study.results.insert(pair, PairResult { passed: Stage::Model, best: None });
                }
            }
        }
        Ok(study)
    }

    /// Takes one pair through the stages, and adds the work to the study's counts.
    pub fn rule(
        &mut self,
        (a, b): (usize, usize),
        parameters: &Parameters,
        study: &mut Study,
    ) -> PairResult {
        let mut result = PairResult { passed: Stage::Initial, best: None };
        let (Some(ours), Some(theirs)) = (&self.models[a], &self.models[b]) else { return result };
        let (sides, began) = ([&**ours, &**theirs], Instant::now());
        let mut links = stages::links(sides, parameters.links);
        study.evaluated_pairs += 1;
        study.evaluated_links += links.len();
        links.retain(|&link| stages::types_match(sides, link));
        study.times[0] += began.elapsed();
        for (turn, &link) in links.iter().enumerate() {
            let began = Instant::now();
            let is_alike = stages::samples_match(sides, link, parameters.dynamic_rate);
            study.times[1] += began.elapsed();
            result.passed =
                result.passed.max(if is_alike { Stage::Dynamic } else { Stage::Static });
            if !is_alike {
                continue;
            }
            let (ratios, cost) = *self.ratios.entry((a, b, link)).or_insert_with(|| {
                let began = Instant::now();
                (stages::ratios(sides, link, parameters.particles, self.seed), began.elapsed())
            });
            study.times[2] += cost;
            let (pooled, passes) = ((ratios[0] + ratios[1]) / 2.0, parameters.accepts(ratios));
            if result.passed < Stage::Model
                && (passes || result.best.is_none_or(|best| best.1 < pooled))
            {
                result.best = Some((link, pooled));
            }
            if passes {
                result.passed = Stage::Model;
            }
            if passes && parameters.evaluation == Evaluation::Skip {
                let left = links.len() - turn - 1;
                (study.skipped_links, study.evaluated_links) =
                    (study.skipped_links + left, study.evaluated_links - left);
                break;
            }
        }
        result
    }

    /// `None` if a side has no model.
    pub fn describe(&self, (a, b): (usize, usize), result: Option<&PairResult>) -> Option<Match> {
        let link = result
            .filter(|result| result.passed == Stage::Model)
            .and_then(|result| result.best)
            .map(|best| best.0);
        Some(stages::describe([self.models[a].as_deref()?, self.models[b].as_deref()?], link))
    }
}
