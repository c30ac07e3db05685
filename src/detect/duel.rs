//! Two executables run side by side under one link.

use super::column::{Column, Token, View};
use super::judge::Party;
use super::link::{Link, Matching};
use super::setup::Setup;
use super::tally::Tally;
use super::verdict::{Gap, Witness};
use crate::error::Halt;
use crate::trigger::{Orders, Regime, Row, Triggers, simpler, weight};
use crate::value::{Budget, Ending, Likeness, Limit, Outcome, Type};

/// A side that ends within this many steps answers at once.
const AT_ONCE: u64 = 1_000;
const SHRINK_ROUNDS: usize = 40;
const SHRINK_BATCH: usize = 48;

/// One input and what each side did with it.
#[derive(Clone, Debug)]
pub struct Case {
    pub lane: usize,
    pub row: Row,
    pub outcomes: [Outcome; 2],
    /// The side whose author wrote this input down as an example.
    pub author: Option<usize>,
}

impl Case {
    pub fn both_returned(&self) -> bool {
        self.outcomes.iter().all(|outcome| outcome.result().is_some())
    }

    pub fn is_evidence(&self) -> bool {
        self.outcomes.iter().all(Outcome::is_evidence)
    }

    pub fn was_cut_off(&self) -> bool {
        self.outcomes.iter().any(|outcome| matches!(outcome.ending, Ending::Exhausted(_)))
    }
}

pub struct Duel<'d, 'a> {
    pub parties: &'d mut [Party<'a>; 2],
    pub triggers: &'d Triggers,
    pub matching: &'d Matching,
    /// For each lane, how each side takes the first side's rows.
    pub setups: Vec<[Setup; 2]>,
    link: &'d Link,
    batches: u64,
}

impl<'d, 'a> Duel<'d, 'a> {
    pub fn new(parties: &'d mut [Party<'a>; 2], triggers: &'d Triggers, link: &'d Link) -> Self {
        let setups = (link.lanes.iter())
            .map(|lane| {
                let [a, b] =
                    [0, 1].map(|side| &parties[side].trace.series[lane.series[side]].setup);
                [a.clone(), b.before_reordering(Orders::of(&a.types).sources(lane.order))]
            })
            .collect();
        Duel { parties, triggers, matching: &link.matching, setups, link, batches: 0 }
    }

    pub fn types(&self, lane: usize) -> &[Type] {
        &self.setups[lane][0].types
    }

    /// The cases that the traces hold already.
    pub fn shared_cases(&self) -> Vec<Case> {
        let mut cases = Vec::new();
        for (index, lane) in self.link.lanes.iter().enumerate() {
            let [a, b] =
                [0, 1].map(|side| &self.parties[side].trace.series[lane.series[side]].outcomes);
            let orders = Orders::of(self.types(index));
            for (at, row) in self.triggers.rows(self.types(index)).iter().enumerate() {
                let outcomes = [a[at].clone(), b[orders.partner(lane.order, at)].clone()];
                cases.push(Case { lane: index, row: row.clone(), outcomes, author: None });
            }
        }
        cases
    }

    /// Runs the rows on both sides, in the order given.
    pub fn run(
        &mut self,
        lane: usize,
        mut rows: Vec<Row>,
        budget: Budget,
    ) -> Result<Vec<Case>, Halt> {
        let mut outcomes = [Vec::new(), Vec::new()];
        for (side, outcomes) in outcomes.iter_mut().enumerate() {
            self.batches += 1;
            let calls: Vec<_> = rows.iter().map(|row| self.setups[lane][side].call(row)).collect();
            let seed = self.triggers.seed.wrapping_add(self.batches << 20);
            *outcomes = self.parties[side].runner.run(&calls, budget, seed)?.outcomes;
            rows.truncate(
                outcomes.iter().take_while(|outcome| outcome.ending != Ending::NotRun).count(),
            );
        }
        let [a, b] = outcomes;
        let case = |(row, (a, b))| Case { lane, row, outcomes: [a, b], author: None };
        Ok(rows.into_iter().zip(a.into_iter().zip(b)).map(case).collect())
    }

    /// The tokens of the cases, lane by lane.
    pub fn tokens<'c>(&self, cases: &'c [Case]) -> Vec<(&'c Case, [Token; 2])> {
        let mut tokens = Vec::new();
        for (lane, setups) in self.setups.iter().enumerate() {
            let own = cases.iter().filter(|case| case.lane == lane);
            let [a, b] = [0, 1].map(|side| {
                let runs: Vec<_> =
                    own.clone().map(|case| (&case.row, &case.outcomes[side])).collect();
                let examples = self.parties[side].trace.examples_in(&setups[side]);
                let examples: Vec<_> =
                    examples.iter().map(|(row, outcome)| (row, *outcome)).collect();
                Column::of(self.matching.views[side], &setups[side], &runs, &examples).tokens
            });
            tokens.extend(own.zip(a.into_iter().zip(b).map(|(a, b)| [a, b])));
        }
        tokens
    }

    pub fn tally(&self, cases: &[Case]) -> Tally {
        Tally::of(self.tokens(cases).into_iter().map(|(_, [a, b])| (a, b)))
    }

    /// Every way in which the sides differ on this case. A hang is only a suspicion, until
    /// `confirm` has seen it too.
    pub fn gaps(&self, case: &Case) -> Vec<Gap> {
        let [a, b] = &case.outcomes;
        if case.both_returned() {
            return self.gaps_between_returns(case);
        }
        if let (Ending::Raised(ours), Ending::Raised(theirs)) = (&a.ending, &b.ending) {
            return Vec::from_iter((ours != theirs).then_some(Gap::ExceptionType));
        }
        let gap = |(side, own, other): (usize, &Outcome, &Outcome)| match own.ending {
            Ending::Raised(_) | Ending::Blocked(_) if other.result().is_some() => {
                Some(Gap::Rejects(side))
            }
            Ending::Exhausted(Limit::Steps | Limit::Depth | Limit::Time)
                if other.is_evidence() && other.steps <= AT_ONCE =>
            {
                Some(Gap::Hangs(side))
            }
            _ => None,
        };
        [(0, a, b), (1, b, a)].into_iter().filter_map(gap).collect()
    }

    fn gaps_between_returns(&self, case: &Case) -> Vec<Gap> {
        let (views, setups) = (self.matching.views, &self.setups[case.lane]);
        let answer =
            |side: usize, view: View| view.answer(&setups[side], &case.row, &case.outcomes[side]);
        let compare = |[a, b]: [View; 2]| match (answer(0, a), answer(1, b)) {
            (Some(a), Some(b)) => a.likeness(&b),
            _ => Likeness::Same,
        };
        let mut gaps = match compare(views) {
            Likeness::Same => Vec::new(),
            Likeness::Retyped => vec![Gap::Retyped],
            Likeness::Rounded => vec![Gap::Rounded],
            Likeness::Different => vec![Gap::Result],
        };
        let [a, b] = &case.outcomes;
        if !self.matching.has_one_view() {
            // A witness should show the answer arrive, which an empty list does not.
            let shows = |side: usize| {
                !matches!(views[side], View::Argument(_)) || !case.outcomes[side].changed.is_empty()
            };
            let is_plain = shows(0) && shows(1) && Regime::of(&case.row) != Regime::Edge;
            gaps.extend((is_plain && !a.looks_like(b)).then_some(Gap::Delivery));
            return gaps;
        }
        if views[0] != View::Result && a.ending != b.ending {
            gaps.push(Gap::Result);
        }
        if a.printed != b.printed && !(views[0] == View::Printed && gaps.contains(&Gap::Result)) {
            gaps.push(Gap::Prints(usize::from(a.printed.len() < b.printed.len())));
        }
        for &(ours, theirs) in
            self.matching.parameters.iter().filter(|p| views[0] != View::Argument(p.0))
        {
            if compare([View::Argument(ours), View::Argument(theirs)]) != Likeness::Same {
                gaps.push(Gap::Changes(usize::from(a.changed_argument(ours).is_none())));
            }
        }
        gaps
    }

    /// The lightest case with this gap that small steps lead to.
    pub fn shrink(&mut self, mut case: Case, gap: Gap) -> Result<Case, Halt> {
        let budget = Budget { batch_steps: 50_000, heavy_calls: 1, ..Budget::USUAL };
        for _ in 0..SHRINK_ROUNDS {
            let mut lighter = None;
            for rows in simpler(self.types(case.lane), &case.row).chunks(SHRINK_BATCH).take(4) {
                let tried = self.run(case.lane, rows.to_vec(), budget)?;
                lighter = tried.into_iter().find(|case| self.gaps(case).contains(&gap));
                if lighter.is_some() {
                    break;
                }
            }
            let Some(lighter) = lighter else { break };
            debug_assert!(weight(&lighter.row) < weight(&case.row));
            case = lighter;
        }
        Ok(case)
    }

    /// Replays a case in fresh processes and with a far larger budget. A difference that came
    /// from earlier calls, from chance or from mere slowness does not survive this.
    pub fn confirm(&mut self, case: &Case, gap: Gap) -> Result<Option<Case>, Halt> {
        self.parties.iter_mut().for_each(|party| party.runner.reset());
        let replayed = self.run(case.lane, vec![case.row.clone()], Budget::GENEROUS)?.pop();
        let is_steady = |again: &Case| {
            let mut sides = again.outcomes.iter().zip(&case.outcomes);
            sides.all(|(again, first)| !first.is_evidence() || again.ending == first.ending)
        };
        Ok(replayed.filter(|again| self.gaps(again).contains(&gap) && is_steady(again)))
    }

    pub fn witness(&self, case: Case) -> Witness {
        let calls = self.setups[case.lane].each_ref().map(|setup| setup.call(&case.row));
        Witness { calls, outcomes: case.outcomes }
    }
}
