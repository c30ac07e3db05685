//! Scores detection against labels, stage by stage.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;
use serde::Serialize;

use crate::detect::may_be_linked;
use crate::detect::paper::{Parameters, Stage};
use crate::engine::db::candidates::Candidates;

use super::engine::Engine;
use crate::engine::db::population::Population;
use crate::error::Halt;
use crate::findings::Entry;
use crate::lang::Unit;

pub struct Evaluation {
    pub entries: Vec<Entry>,
    pub classes: usize,
    /// Of running the executables and, for the paper's method, training their models.
    pub preparation: Duration,
    pub chosen: Experiment,
    pub grid: Vec<Experiment>,
}

#[derive(Clone, Serialize)]
pub struct Experiment {
    /// `None` for the default method.
    pub parameters: Option<Parameters>,
    pub stages: Vec<Score>,
    pub evaluated_pairs: usize,
    pub skipped_pairs: usize,
    pub evaluated_links: Option<usize>,
    pub skipped_links: Option<usize>,
}

/// What stands if the pipeline ends after this stage.
#[derive(Clone, Serialize)]
pub struct Score {
    pub stage: Stage,
    pub tp: usize,
    pub fp: usize,
    pub tn: usize,
    #[serde(rename = "fn")]
    pub missed: usize,
    pub precision: f64,
    pub recall: f64,
    pub f1: f64,
    pub mcc: f64,
    #[serde(skip)]
    pub time: Duration,
}

fn all_pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).array_combinations().map(|[a, b]| (a, b))
}

/// `passed` gives the last stage that accepted a pair.
fn scores(
    labels: &[&str],
    stages: &[(Stage, Duration)],
    passed: impl Fn(usize, usize) -> Stage,
) -> Vec<Score> {
    let outcomes: Vec<_> =
        all_pairs(labels.len()).map(|(a, b)| (labels[a] == labels[b], passed(a, b))).collect();
    let score = |&(stage, time): &(Stage, Duration)| {
        let count = |is_clone, accepted| {
            outcomes.iter().filter(|pair| (pair.0, pair.1 >= stage) == (is_clone, accepted)).count()
        };
        let counts =
            [count(true, true), count(false, true), count(false, false), count(true, false)];
        let [tp, fp, tn, missed] = counts.map(|count| count as f64);
        let ratio = |above: f64, below: f64| {
            if below > 0.0 { (above / below * 1e4).round() / 1e4 } else { 0.0 }
        };
        Score {
            stage,
            tp: counts[0],
            fp: counts[1],
            tn: counts[2],
            missed: counts[3],
            precision: ratio(tp, tp + fp),
            recall: ratio(tp, tp + missed),
            f1: ratio(2.0 * tp, 2.0 * tp + fp + missed),
            mcc: ratio(
                tp * tn - fp * missed,
                ((tp + fp) * (tp + missed) * (tn + fp) * (tn + missed)).sqrt(),
            ),
            time,
        }
    };
    [(Stage::Initial, Duration::ZERO)].iter().chain(stages).map(score).collect()
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let began = Instant::now();
    (work(), began.elapsed())
}

impl Engine {
    /// Each unit comes with the name of its class.
    pub fn evaluate(
        &self,
        labelled: &[(Arc<Unit>, String)],
        with_grid: bool,
    ) -> Result<Evaluation, Halt> {
        let (units, labels): (Vec<_>, Vec<_>) =
            labelled.iter().map(|(unit, label)| (unit, label.as_str())).unzip();
        let (population, mut preparation) =
            timed(|| self.run(units.iter().copied().cloned().collect()));
        let (population, settings) = (population?, self.settings());
        let (chosen, grid) = match settings.paper {
            None => (self.default_experiment(&population, &labels)?, Vec::new()),
            Some(parameters) => {
                let (models, training) = timed(|| self.models(&units));
                let mut models = models?;
                preparation += training;
                let mut experiment = |parameters: Parameters| {
                    let study = models.study(&parameters, &self.db.request.deadline)?;
                    self.db.request.stats.lock().pairs_evaluated += study.evaluated_pairs;
                    let stages: Vec<_> = [Stage::Static, Stage::Dynamic, Stage::Model]
                        .into_iter()
                        .zip(study.times)
                        .collect();
                    let passed =
                        |a, b| study.results.get(&(a, b)).map_or(Stage::Initial, |r| r.passed);
                    Ok::<_, Halt>(Experiment {
                        parameters: Some(parameters),
                        stages: scores(&labels, &stages, passed),
                        evaluated_pairs: study.evaluated_pairs,
                        skipped_pairs: study.skipped_pairs,
                        evaluated_links: Some(study.evaluated_links),
                        skipped_links: Some(study.skipped_links),
                    })
                };
                let (chosen, grid) = (experiment(parameters)?, parameters.grid().into_iter());
                (chosen, grid.filter(|_| with_grid).map(experiment).collect::<Result<_, _>>()?)
            }
        };
        let classes = labels.iter().collect::<HashSet<_>>().len();
        Ok(Evaluation { entries: population.entries(), classes, preparation, chosen, grid })
    }

    /// A scan never asks about all pairs. Here the early stages do, to be scored.
    fn default_experiment(
        &self,
        population: &Population,
        labels: &[&str],
    ) -> Result<Experiment, Halt> {
        let (candidates, numbers) = (population.candidates(), &population.traced);
        let (linked, first) = timed(|| {
            all_pairs(candidates.len())
                .filter(|&(a, b)| may_be_linked(candidates[a].sketch, candidates[b].sketch))
                .collect_vec()
        });
        let is_alike = |&(a, b): &(usize, usize)| population.affinity(&self.db, a, b).is_some();
        let (alike, second) = timed(|| linked.iter().copied().filter(is_alike).collect_vec());
        let (classes, third) =
            timed(|| Candidates::of(&self.db, population).classes_on_values(&self.db, population));
        let mut passed = HashMap::new();
        let mut note = |stage, (a, b): (usize, usize)| {
            _ = passed.insert((numbers[a.min(b)], numbers[a.max(b)]), stage)
        };
        linked.into_iter().for_each(|pair| note(Stage::Static, pair));
        alike.into_iter().for_each(|pair| note(Stage::Dynamic, pair));
        let (mut judged, mut settled) = (0, 0);
        for class in classes? {
            let members: Vec<_> =
                class.members.iter().map(|member| member.0).chain([class.reference]).collect();
            all_pairs(members.len())
                .for_each(|(a, b)| note(Stage::Challenge, (members[a], members[b])));
            (judged, settled) = (
                judged + class.members.len(),
                settled + all_pairs(members.len()).count() - class.members.len(),
            );
        }
        let stages = [(Stage::Static, first), (Stage::Dynamic, second), (Stage::Challenge, third)];
        let last = |a, b| passed.get(&(a, b)).copied().unwrap_or(Stage::Initial);
        Ok(Experiment {
            parameters: None,
            stages: scores(labels, &stages, last),
            evaluated_pairs: judged,
            skipped_pairs: settled,
            evaluated_links: None,
            skipped_links: None,
        })
    }
}
