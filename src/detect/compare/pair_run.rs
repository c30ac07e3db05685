//! Two executables run side by side under one link.

use itertools::Itertools;

use super::case::Case;
use super::context::Side;
use crate::detect::candidates::link::{Link, Matching};
use crate::detect::candidates::tally::Tally;
use crate::detect::judgement::{Tried, Witness};
use crate::detect::sketch::column::{Column, Token};
use crate::detect::trace::allowed_values;
use crate::detect::trace::setup::Setup;
use crate::error::Halt;
use crate::trigger::{Orders, Row, Triggers};
use crate::value::{Branches, Budget, Ending, RunMode, Sharing, Statements, Type};

pub struct PairRun<'d, 'a> {
    pub sides: &'d mut [Side<'a>; 2],
    pub triggers: &'d Triggers,
    pub matching: &'d Matching,
    /// For each lane, how each side takes the first side's rows.
    pub setups: Vec<[Setup; 2]>,
    /// The most that watched runs have reached on each side.
    pub branches: [Branches; 2],
    pub statements: [Statements; 2],
    link: &'d Link,
    batches: u64,
}

impl<'d, 'a> PairRun<'d, 'a> {
    pub fn new(sides: &'d mut [Side<'a>; 2], triggers: &'d Triggers, link: &'d Link) -> Self {
        let setups = (link.lanes.iter())
            .map(|lane| {
                let [a, b] = [0, 1].map(|side| &sides[side].trace.series[lane.series[side]].setup);
                [a.clone(), b.before_reordering(Orders::of(&a.types).sources(lane.order))]
            })
            .collect();
        let (matching, (branches, statements, batches)) = (&link.matching, Default::default());
        PairRun { sides, triggers, matching, setups, branches, statements, link, batches }
    }

    pub fn types(&self, lane: usize) -> &[Type] {
        &self.setups[lane][0].types
    }

    /// The cases that the traces hold already.
    pub fn shared_cases(&self) -> Vec<Case> {
        let mut cases = Vec::new();
        for (index, lane) in self.link.lanes.iter().enumerate() {
            let [a, b] =
                [0, 1].map(|side| &self.sides[side].trace.series[lane.series[side]].outcomes);
            let orders = Orders::of(self.types(index));
            for (at, row) in self.triggers.rows(self.types(index)).iter().enumerate() {
                let outcomes = [a[at].clone(), b[orders.partner(lane.order, at)].clone()];
                cases.push(Case { lane: index, row: row.clone(), outcomes, ..Case::default() });
            }
        }
        cases
    }

    /// Runs the rows on both sides, in the order given.
    pub fn run(&mut self, lane: usize, rows: Vec<Row>, budget: Budget) -> Result<Vec<Case>, Halt> {
        self.run_in(lane, rows, budget, RunMode::default())
    }

    /// Gives cases for the rows before the first that a side's budget did not reach.
    pub fn run_in(
        &mut self,
        lane: usize,
        rows: Vec<Row>,
        budget: Budget,
        mode: RunMode,
    ) -> Result<Vec<Case>, Halt> {
        let unrun = |row| Case { lane, row, sharing: mode.sharing, ..Case::default() };
        let mut cases = rows.into_iter().map(unrun).collect_vec();
        for side in 0..2 {
            self.batches += 1;
            let calls = cases.iter().map(|case| self.setups[lane][side].call(&case.row)).collect();
            let mode =
                RunMode { seed: self.triggers.seed.wrapping_add(self.batches << 20), ..mode };
            let Side { runner, allowed_values: allowed, .. } = &mut self.sides[side];
            let batch = allowed_values::run(*runner, *allowed, calls, budget, mode)?;
            let ran = batch.outcomes.iter().take_while(|outcome| outcome.ending != Ending::NotRun);
            cases.truncate(ran.count());
            self.branches[side] = self.branches[side].max(batch.branches);
            if mode.watched {
                self.statements[side].merge(batch.statements);
            }
            for (case, run) in cases.iter_mut().zip(batch.outcomes.into_iter().zip(batch.reports)) {
                (case.outcomes[side], case.reports[side]) = run;
            }
        }
        Ok(cases)
    }

    /// The tokens of the cases, lane by lane.
    pub fn tokens<'c>(&self, cases: &'c [Case]) -> Vec<(&'c Case, [Token; 2])> {
        let mut tokens = Vec::new();
        for (lane, setups) in self.setups.iter().enumerate() {
            let in_lane = cases.iter().filter(|case| case.lane == lane);
            let [a, b] = [0, 1].map(|side| {
                let runs: Vec<_> =
                    in_lane.clone().map(|case| (&case.row, &case.outcomes[side])).collect();
                let examples = self.sides[side].trace.examples_in(&setups[side]);
                let examples: Vec<_> =
                    examples.iter().map(|(row, outcome)| (row, *outcome)).collect();
                Column::of(self.matching.views[side], &setups[side], &runs, &examples).tokens
            });
            tokens.extend(in_lane.zip(a.into_iter().zip(b).map(|(a, b)| [a, b])));
        }
        tokens
    }

    pub fn tally(&self, cases: &[Case]) -> Tally {
        Tally::of(self.tokens(cases).into_iter().map(|(_, [a, b])| (a, b)))
    }

    pub fn tried(&self, cases: &[Case]) -> Tried {
        let agreed = cases.iter().filter(|case| case.sharing == Sharing::Literal && case.counts());
        let agreed = agreed.sorted_by_key(|case| !case.is_novel()).collect_vec();
        let calls = [0, 1].map(|side| {
            agreed.iter().map(|case| self.setups[case.lane][side].call(&case.row)).collect()
        });
        let ran = Some(self.statements[1].of_own()).filter(|own| own.total > 0);
        Tried { calls, ran: Vec::from_iter(ran), ..Tried::default() }
    }

    pub fn witness(&self, case: Case) -> Witness {
        let calls = self.setups[case.lane].each_ref().map(|setup| setup.call(&case.row));
        Witness { calls, outcomes: case.outcomes, sharing: case.sharing, scenario: None }
    }
}
