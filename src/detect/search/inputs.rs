//! The search for an input that tells two executables apart. It mutates the rows that reached
//! a new branch on either side, and steers by the operands of their comparisons.

use std::collections::HashSet;
use std::time::Instant;

use super::size_limit::{SizeLimit, magnitude};
use crate::detect::compare::case::{Case, Pair};
use crate::detect::compare::pair_run::PairRun;
use crate::detect::types::Effort;
use crate::detect::verdict::Difference;
use crate::error::Halt;
use crate::trigger::{Mutator, Reach, Row, edge_rows, literal_rows, toward_operands, weight};
use crate::value::{Budget, Ending, Limit, Operands, Parameter, RunMode, Sharing, Type, Value};

const ROUND: usize = 128;
const SEEDS: usize = 48;
/// The steps that the average input may take.
const STEPS_AN_INPUT: u64 = 400;
/// The rows that one call's compared operands may propose, and that may wait for a round.
const PROPOSALS: usize = 32;
const WAITING: usize = 2_000;
/// Cases without a difference beyond these are only counted.
const KEPT: usize = 600;
const SHARING_ROWS: usize = 256;

#[derive(Default)]
pub struct Search {
    /// Inputs on which both sides came to an end, and that are not among the cases.
    pub uneventful: usize,
    /// The clock ended it, so another run could find more.
    pub timed_out: bool,
}

/// Adds cases to those known, until the effort is spent or one shows different results.
pub fn search(
    pair: &mut PairRun,
    cases: &mut Vec<Case>,
    effort: Effort,
    texts: &[Value],
) -> Result<Search, Halt> {
    let (lanes, mut search) = (pair.setups.len(), Search::default());
    for lane in 0..lanes {
        if pair.shows_other_results(cases) {
            break;
        }
        let effort = Effort { inputs: effort.inputs / lanes, ..effort };
        LaneSearch::new(pair, lane, cases, texts).run(pair, cases, effort, &mut search)?;
    }
    Ok(search)
}

/// The search on one signature.
struct LaneSearch {
    lane: usize,
    types: Vec<Type>,
    mutator: Mutator,
    size_limit: SizeLimit,
    /// The rows to mutate.
    corpus: Vec<Row>,
    waiting: Vec<Row>,
    seen: HashSet<Row>,
}

impl LaneSearch {
    fn new(pair: &PairRun, lane: usize, cases: &[Case], texts: &[Value]) -> LaneSearch {
        let types = pair.exact_types(lane);
        let known: Vec<_> = cases.iter().filter(|case| case.lane == lane).collect();
        let interfaces = pair.sides.each_ref().map(|side| side.interface);
        let literals: Vec<Value> =
            texts.iter().chain(interfaces.iter().flat_map(|i| &i.literals)).cloned().collect();
        let is_float =
            |p: &Parameter| p.exact.as_ref().unwrap_or(&p.declared).contains(&Type::Float);
        let reach = Reach {
            special_floats: interfaces.iter().all(|side| side.parameters.iter().any(is_float)),
            surrogates: interfaces.iter().all(|interface| interface.utf16),
        };
        let mut size_limit = SizeLimit::new(types.len());
        size_limit.learn(&known);
        let corpus = seeds(&known);
        let mut seen: HashSet<Row> = known.iter().map(|case| case.row.clone()).collect();
        // The seeds run again, this time watched.
        corpus.iter().for_each(|row| _ = seen.remove(row));
        let mut waiting = corpus.clone();
        if let Some(base) = corpus.get(corpus.len() / 3) {
            waiting.extend(
                [edge_rows(&types, base, reach), literal_rows(&types, base, &literals)].concat(),
            );
        }
        let mutator = Mutator::new(pair.triggers.rng("challenge", &types), &literals, reach);
        LaneSearch { lane, types, mutator, size_limit, corpus, waiting, seen }
    }

    fn run(
        mut self,
        pair: &mut PairRun,
        cases: &mut Vec<Case>,
        effort: Effort,
        search: &mut Search,
    ) -> Result<(), Halt> {
        let mut known: HashSet<Row> = self.corpus.iter().cloned().collect();
        let mut fuel = (effort.inputs as u64 * STEPS_AN_INPUT).max(Budget::USUAL.batch_steps / 2);
        let mut heavy_left = 1 + (effort.inputs / 1_500).min(4);
        let (mut tried, mut twins) = (0, Vec::new());
        pair.sides.iter_mut().for_each(|side| side.runner.reset());
        // A short search goes on for a while if comparisons have pointed somewhere.
        while !self.corpus.is_empty()
            && fuel > 0
            && heavy_left > 0
            && (tried < effort.inputs
                || (!self.waiting.is_empty() && tried < effort.inputs + 3 * ROUND))
        {
            search.timed_out = effort.until.is_some_and(|end| tried > 0 && Instant::now() >= end);
            let rows = self.next_round(if tried == 0 { WAITING } else { ROUND });
            if rows.is_empty() || search.timed_out {
                break;
            }
            let budget = Budget { patience: 3, heavy_calls: 1, batch_steps: fuel, ..Budget::USUAL };
            let mode = RunMode { watched: true, ..RunMode::default() };
            let mut round = pair.run_in(self.lane, rows.clone(), budget, mode)?;
            tried += round.len().max(ROUND / 8);
            for row in rows.into_iter().skip(round.len()) {
                self.seen.remove(&row);
                self.waiting.push(row);
            }
            let spent = round.iter().map(|case| case.outcomes[0].steps.max(case.outcomes[1].steps));
            fuel = fuel.saturating_sub(spent.fold(0, u64::saturating_add));
            heavy_left -= usize::from(round.iter().any(took_long));
            self.learn(&round);
            pair.screen(&mut round)?;
            let twinned = round.iter().filter(|case| case.both_returned() && has_twins(&case.row));
            twins.extend(twinned.take(SHARING_ROWS / 8).map(|case| case.row.clone()));
            let found = pair.shows_other_results(&round);
            for case in round.into_iter().filter(|case| !known.remove(&case.row)) {
                if cases.len() < KEPT || case.is_novel() || !pair.differences(&case).is_empty() {
                    cases.push(case);
                } else {
                    search.uneventful += usize::from(case.counts());
                }
            }
            if found {
                return Ok(());
            }
        }
        self.try_sharing(pair, cases, twins)
    }

    /// Waiting rows first, then mutants. A batch stops at its slow calls, so large rows come last.
    fn next_round(&mut self, most_waiting: usize) -> Vec<Row> {
        let mut rows = Vec::new();
        let waiting: Vec<_> = self.waiting.drain(..most_waiting.min(self.waiting.len())).collect();
        rows.extend(waiting.into_iter().filter(|row| self.admit(row)));
        let wanted = ROUND.max(rows.len() + ROUND / 4);
        for _ in 0..3 * ROUND {
            if rows.len() >= wanted {
                break;
            }
            // Half of the picks go to the newest finds.
            let count = self.corpus.len();
            let oldest = if self.mutator.rng.bool() { 0 } else { count - count.div_ceil(4) };
            let pick = self.mutator.rng.usize(oldest..count);
            let mutant = self.mutator.mutate(&self.types, &self.corpus[pick]);
            rows.extend(self.admit(&mutant).then_some(mutant));
        }
        rows.sort_by_cached_key(|row| (magnitude(row).max(64.0).to_bits(), weight(row)));
        rows
    }

    fn admit(&mut self, row: &Row) -> bool {
        self.types.iter().zip(row).all(|(ty, value)| ty.admits(value))
            && self.size_limit.allows(row)
            && self.seen.insert(row.clone())
    }

    fn learn(&mut self, round: &[Case]) {
        self.size_limit.learn(&round.iter().collect::<Vec<_>>());
        for (index, case) in round.iter().enumerate().filter(|(_, case)| case.is_evidence()) {
            let is_cheap = case.outcomes.iter().all(|outcome| outcome.steps < 4 * STEPS_AN_INPUT);
            // A few ordinary rows join too, so that several mutations can add up before one reaches a new branch.
            if is_cheap && (case.is_novel() || (index % 48 == 16 && case.both_returned())) {
                self.corpus.push(case.row.clone());
            }
            if !case.is_novel() {
                continue;
            }
            let operands: Operands = case.operands().cloned().collect();
            operands
                .iter()
                .for_each(|(a, b)| [a, b].into_iter().for_each(|v| self.mutator.learn(v)));
            let mut proposed = toward_operands(&case.row, &operands);
            proposed.retain(|row| !self.seen.contains(row));
            if let Some(rest) = proposed.get_mut(PROPOSALS * 3 / 4..) {
                self.mutator.rng.shuffle(rest);
            }
            let room = PROPOSALS.min(WAITING.saturating_sub(self.waiting.len()));
            self.waiting.extend(proposed.into_iter().take(room));
        }
    }

    /// Passes one object twice, texts that are equal without being one object, and objects that inherit.
    fn try_sharing(
        &self,
        pair: &mut PairRun,
        cases: &mut Vec<Case>,
        twins: Vec<Row>,
    ) -> Result<(), Halt> {
        let has_text =
            |row: &&Row| row.iter().any(|value| value.any(&|v| matches!(v, Value::Text(_))));
        let copies = pair.sides.iter().all(|side| side.interface.utf16);
        let texts =
            twins.iter().chain(&self.corpus).filter(has_text).filter(|_| copies).cloned().collect();
        let objects = twins
            .into_iter()
            .filter(|row| row.iter().any(|value| value.points().is_none()))
            .collect();
        let agree = |case: &&Case| case.lane == self.lane && pair.differences(case).is_empty();
        let heirs = cases.iter().filter(agree).filter(|case| pair.can_inherit(case));
        let heirs = heirs.map(|case| case.row.clone()).collect();
        for (sharing, mut rows) in
            [(Sharing::Aliased, objects), (Sharing::Copied, texts), (Sharing::Inherited, heirs)]
                as [(_, Vec<Row>); 3]
        {
            rows.sort_by_cached_key(weight);
            rows.truncate(SHARING_ROWS);
            let mode = RunMode { sharing, watched: true, ..RunMode::default() };
            let budget = Budget { patience: 2, heavy_calls: 1, ..Budget::USUAL };
            let mut round = pair.run_in(self.lane, rows, budget, mode)?;
            pair.screen(&mut round)?;
            let known: HashSet<Difference> =
                cases.iter().flat_map(|case| pair.differences(case)).collect();
            cases.extend(round.into_iter().filter(|case| {
                pair.differences(case).iter().any(|difference| !known.contains(difference))
            }));
        }
        Ok(())
    }
}

fn took_long(case: &Case) -> bool {
    case.outcomes
        .iter()
        .any(|outcome| matches!(outcome.ending, Ending::Exhausted(Limit::Time | Limit::Memory)))
}

/// Whether two arguments are equal, and could be one object.
fn has_twins(row: &Row) -> bool {
    let is_object = |value: &Value| value.length().is_some() || !value.children().is_empty();
    row.iter().enumerate().any(|(at, value)| is_object(value) && row[..at].contains(value))
}

/// Rows to mutate: ones that both sides accept, with as many different results as possible.
fn seeds(known: &[&Case]) -> Vec<Row> {
    let mut results = HashSet::new();
    let (mut varied, rest): (Vec<&Case>, Vec<&Case>) =
        (known.iter().filter(|case| case.is_evidence()))
            .partition(|case| case.both_returned() && results.insert(case.outcomes[0].result()));
    let accepted = rest.iter().filter(|case| case.both_returned());
    varied.extend(accepted.step_by(4).take(SEEDS.saturating_sub(varied.len())));
    varied.extend(rest.iter().step_by(32));
    let step = (varied.len() / SEEDS).max(1);
    varied.into_iter().step_by(step).map(|case| case.row.clone()).collect()
}
