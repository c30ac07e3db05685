//! The tables of a study.

use crate::engine::{Evaluation, Experiment};
use itertools::Itertools;
use std::io::{self, Write};
use std::time::Duration;

use super::closing::skipped;
use crate::report::style::{columns, counted};
use crate::value::grouped;

const FIGURES: &str = "TP FP TN FN precision recall F1 MCC seconds";

pub fn write(evaluation: &Evaluation, out: &mut dyn Write) -> io::Result<()> {
    let Evaluation { entries, classes, preparation, chosen, grid } = evaluation;
    let initial = &chosen.stages[0];
    writeln!(
        out,
        "{} in {}: {}, of which {} are clones.",
        counted(entries.len(), "executable"),
        counted(*classes, "class"),
        counted(initial.tp + initial.fp, "pair"),
        grouped(initial.tp)
    )?;
    skipped(entries, false, out)?;
    writeln!(out, "Running and modelling them took {:.1} s.\n", preparation.as_secs_f64())?;
    let stage = |at: usize| {
        [vec![word(chosen.stages[at].stage)], figures(chosen, at, chosen.stages[at].time)].concat()
    };
    columns(
        &[heading("stage")].into_iter().chain((0..chosen.stages.len()).map(stage)).collect_vec(),
        out,
    )?;
    let links = chosen
        .skipped_links
        .map(|links| format!(", and greedy evaluation {}", counted(links, "link")))
        .unwrap_or_default();
    writeln!(out, "\nTransitivity saved {}{links}.", counted(chosen.skipped_pairs, "pair"))?;
    let row = |experiment: &Experiment| {
        let parameters = experiment.parameters?;
        let settings = vec![
            word(parameters.evaluation),
            parameters.dynamic_rate.to_string(),
            parameters.model_rate.to_string(),
            word(parameters.pooling),
            experiment.skipped_pairs.to_string(),
        ];
        let time = experiment.stages.iter().map(|stage| stage.time).sum();
        Some([settings, figures(experiment, experiment.stages.len() - 1, time)].concat())
    };
    if grid.is_empty() {
        return Ok(());
    }
    writeln!(out)?;
    let headings = [heading("evaluation dynamic model pooling skipped")];
    columns(&headings.into_iter().chain(grid.iter().filter_map(row)).collect_vec(), out)
}

fn heading(first: &str) -> Vec<String> {
    first.split(' ').chain(FIGURES.split(' ')).map(String::from).collect()
}

fn word(name: impl std::fmt::Debug) -> String {
    format!("{name:?}").to_lowercase()
}

fn figures(experiment: &Experiment, stage: usize, time: Duration) -> Vec<String> {
    let score = &experiment.stages[stage];
    let counts = [score.tp, score.fp, score.tn, score.missed].map(|count| count.to_string());
    let shares = [score.precision, score.recall, score.f1, score.mcc, time.as_secs_f64()];
    counts.into_iter().chain(shares.map(|share| format!("{share:.3}"))).collect()
}
