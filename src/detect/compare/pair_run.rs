//! Two executables run side by side under one link.

use itertools::Itertools;

use super::context::Side;
use crate::detect::candidates::link::{Link, Matching};
use crate::detect::candidates::tally::Tally;
use crate::detect::sketch::column::{Column, Token};
use crate::detect::trace::allowed_values;
use crate::detect::trace::setup::Setup;
use crate::detect::types::{Tried, Witness};
use crate::error::Halt;
use crate::trigger::{Orders, Row, Triggers};
use crate::value::{
    Branches, Budget, Ending, Operands, Outcome, RunMode, Sharing, Statements, Type,
};

/// One input and what each side did with it.
#[derive(Clone, Debug)]
pub struct Case {
    pub lane: usize,
    pub row: Row,
    pub outcomes: [Outcome; 2],
    /// The side whose author wrote this input down as an example.
    pub author: Option<usize>,
    pub sharing: Sharing,
    /// What the sides compared, if the case was watched and reached a new branch.
    pub operands: Option<Operands>,
    /// The sides differ only by the order of a hashed collection.
    pub by_hash_order: bool,
}

impl Case {
    fn new(lane: usize, row: Row, outcomes: [Outcome; 2]) -> Case {
        let (author, sharing, operands, by_hash_order) = Default::default();
        Case { lane, row, outcomes, author, sharing, operands, by_hash_order }
    }

    pub fn both_returned(&self) -> bool {
        self.outcomes.iter().all(|outcome| outcome.result().is_some())
    }

    pub fn is_evidence(&self) -> bool {
        self.outcomes.iter().all(Outcome::is_evidence)
    }

    /// Two crashes never agree.
    pub fn counts(&self) -> bool {
        self.is_evidence() && self.outcomes.iter().any(Outcome::ended_well)
    }

    pub fn was_cut_off(&self) -> bool {
        self.outcomes.iter().any(|outcome| matches!(outcome.ending, Ending::Exhausted(_)))
    }
}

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
                cases.push(Case::new(index, row.clone(), outcomes));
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
        mut rows: Vec<Row>,
        budget: Budget,
        mode: RunMode,
    ) -> Result<Vec<Case>, Halt> {
        let (mut outcomes, mut leads) = ([Vec::new(), Vec::new()], Vec::new());
        for (side, outcomes) in outcomes.iter_mut().enumerate() {
            self.batches += 1;
            let calls: Vec<_> = rows.iter().map(|row| self.setups[lane][side].call(row)).collect();
            let seed = self.triggers.seed.wrapping_add(self.batches << 20);
            let (function, mode) = (&mut self.sides[side], RunMode { seed, ..mode });
            let Side { runner, allowed_values: allowed, .. } = function;
            let batch = allowed_values::run(*runner, *allowed, &calls, budget, mode)?;
            let ran = batch.outcomes.iter().take_while(|outcome| outcome.ending != Ending::NotRun);
            rows.truncate(ran.count());
            self.branches[side] = self.branches[side].max(batch.branches);
            if mode.watched {
                self.statements[side].merge(batch.statements);
            }
            leads.extend(batch.leads);
            *outcomes = batch.outcomes;
        }
        let [a, b] = outcomes;
        let case = |(row, (a, b))| Case { sharing: mode.sharing, ..Case::new(lane, row, [a, b]) };
        let mut cases: Vec<_> = rows.into_iter().zip(a.into_iter().zip(b)).map(case).collect();
        for (index, operands) in leads {
            if let Some(case) = cases.get_mut(index) {
                case.operands.get_or_insert_default().extend(operands);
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

    /// The types of a lane's rows, narrowed and widened to what both sides' languages allow.
    pub fn exact_types(&self, lane: usize) -> Vec<Type> {
        let exact = |side: usize, position: usize| {
            let parameter = self.setups[lane][side].parameter(position);
            let exact = &self.sides[side].interface.parameters[parameter].exact;
            exact.as_ref().unwrap_or(&self.types(lane)[position])
        };
        (0..self.types(lane).len())
            .map(|position| exact(0, position).meet(exact(1, position)))
            .collect()
    }

    pub fn tried(&self, cases: &[Case]) -> Tried {
        let agreed = cases.iter().filter(|case| case.sharing == Sharing::Literal && case.counts());
        let agreed = agreed.sorted_by_key(|case| case.operands.is_none()).collect_vec();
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
