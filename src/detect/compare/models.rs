//! The paper's model stage: each side's answers are scored by the other side's flow.

use itertools::Itertools;

use super::case::Case;
use super::context::JudgeContext;
use super::pair_run::PairRun;
use crate::model::{self, Comparison, Table};
use crate::trigger::{ROWS, Row};
use crate::value::Value;

/// For each input, the answer of each side.
pub fn tables(answered: impl IntoIterator<Item = ([Row; 2], [Value; 2])>) -> Option<[Table; 2]> {
    let answered: Vec<_> = answered.into_iter().collect();
    let [a, b] = [0, 1].map(|side| {
        answered.iter().map(|(rows, answers)| (&rows[side][..], &answers[side])).collect_vec()
    });
    Table::pair(&a, &b)
}

impl JudgeContext<'_> {
    pub fn compare_models(&self, tables: Option<[Table; 2]>) -> Option<Comparison> {
        Some(model::compare(&tables?, self.train, self.triggers.seed))
    }
}

impl PairRun<'_, '_> {
    /// Of the lane on which most is known.
    pub fn model_tables(&self, cases: &[Case]) -> Option<[Table; 2]> {
        let known = |lane: usize| cases.iter().filter(move |c| c.lane == lane && c.both_returned());
        let lane = (0..self.setups.len()).rev().max_by_key(|&lane| known(lane).count())?;
        let answered = known(lane).filter_map(|case| {
            let [a, b] = [0, 1].map(|side| self.answer(case, side, self.matching.views[side]));
            Some(([case.row.clone(), case.row.clone()], [a?, b?]))
        });
        tables(answered.take(ROWS + 16))
    }
}
