//! Runs one executable on stand-ins until half of its statements are reached. That settles its status
//! and tells it from most others. The search of a pair goes on from there.

use std::collections::{BTreeMap, BTreeSet};

use itertools::{Itertools, izip};
use serde::{Deserialize, Serialize};

use super::data::failure;
use crate::error::Halt;
use crate::reason::{Cause, Reason};
use crate::trigger::{SHARED_SEEDS, ScenarioSearch, Triggers};
use crate::value::{
    Branches, Budget, Digest, Ending, Input, Interface, Novelty, Outcome, RunMode, Runner,
    Scenario, Statements, Text, Value, acts,
};

const ROUND: usize = 16;
const RUN_LIMIT: usize = 200;
/// The search gives up after this many runs that reach nothing new in the executable itself.
const PATIENCE: usize = 80;
const STEP_LIMIT: u64 = 60_000;
const MEMBER_LIMIT: usize = 16;
const CORPUS_LIMIT: usize = 40;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ScenarioTrace {
    /// Scenarios that together reach all that was reached.
    pub corpus: Vec<Scenario>,
    /// Hashes of what it did. Clones share most of theirs.
    pub clues: Vec<u32>,
    /// Those of them from runs that did more than hand back nothing, or an argument.
    pub notable_clues: Vec<u32>,
    /// The hash of what it did when every answer was the usual one, unless a helper was made up.
    pub usual: Option<u32>,
    /// The members that its outcomes name, as its words hold them. A clone must name them too.
    pub members: BTreeSet<u32>,
    pub statements: Branches,
    /// Why no run came to a proper end or got past a guard, if none did.
    pub failure: Option<Reason>,
    /// Every run asked nothing and did the same.
    pub is_constant: bool,
}

impl ScenarioTrace {
    /// Whether shared clues are a reason to run the two side by side. Most functions do nothing on
    /// most scenarios, and agree in that. Clones may part on seeds other than 0, because each
    /// drew answers from its own literals. A trace may end before a guard ever fails, so two that
    /// have done nothing at all are not yet told apart.
    pub fn resembles(&self, other: &ScenarioTrace) -> bool {
        let (ours, theirs) = (&self.notable_clues, &other.notable_clues);
        self.usual.zip(other.usual).is_none_or(|(a, b)| a == b)
            && (ours == theirs || ours.iter().any(|clue| theirs.contains(clue)))
    }
}

pub fn trace_scenarios(
    interface: &Interface,
    triggers: &Triggers,
    runner: &mut dyn Runner,
) -> Result<ScenarioTrace, Halt> {
    let mut search = ScenarioSearch::new(triggers.rng("scenarios", &[]), &interface.literals);
    let mut trace = ScenarioTrace { is_constant: true, ..ScenarioTrace::default() };
    let (mut clues, mut failed, mut rejected) = (BTreeMap::new(), Vec::new(), Vec::new());
    let (mut runs, mut last_novel, mut steps, mut has_returned) = (0, 0, 0, false);
    let mut scenarios = search.start(interface.recorded_scenarios.clone());
    let mut statements = Statements::default();
    while !scenarios.is_empty() {
        let inputs = scenarios.iter().cloned().map(Input::from).collect_vec();
        let batch = runner.run(&inputs, Budget::SCENARIO, RunMode::on_stand_ins())?;
        statements.merge(batch.statements);
        for (scenario, outcome, report) in izip!(&scenarios, batch.outcomes, batch.reports) {
            search.learn(scenario, &report);
            (runs, steps) = (runs + 1, steps + outcome.cost());
            if report.novelty == Novelty::InTarget {
                last_novel = runs;
            }
            has_returned |= outcome.result().is_some();
            rejected.extend(outcome.is_rejection().then(|| outcome.clone()));
            if !outcome.is_evidence() {
                failed.push(outcome);
                continue;
            }
            let digest = digest(&outcome);
            trace.members.extend(members(&outcome));
            trace.is_constant &= !report.is_made_up && report.questions.is_empty();
            if *scenario == Scenario::default() && report.assumed.is_empty() {
                trace.usual = Some(digest.seed() as u32);
            }
            let is_notable = !report.is_echo
                || !outcome.printed.is_empty()
                || acts([&outcome.effects]).iter().any(|own| !own.is_empty());
            if scenario.answers.is_empty() && scenario.seed < SHARED_SEEDS {
                clues.insert(Digest::of(&(scenario.seed, digest)).seed() as u32, is_notable);
            } else if report.novelty == Novelty::InTarget && trace.corpus.len() < CORPUS_LIMIT {
                trace.corpus.push(scenario.clone());
            }
            if report.novelty == Novelty::InTarget {
                clues.insert(digest.seed() as u32, is_notable);
            }
        }
        trace.statements = statements.of_own();
        let is_enough = if has_returned {
            !trace.statements.is_under_half()
        } else {
            trace.statements.missed() == 0
        };
        let is_complete = failed.len() < runs && is_enough;
        let goes_on = runs < RUN_LIMIT && runs - last_novel < PATIENCE && steps < STEP_LIMIT;
        scenarios = if goes_on && !is_complete { search.propose(ROUND) } else { Vec::new() };
    }
    trace.clues = clues.keys().copied().collect();
    clues.retain(|_, is_notable| *is_notable);
    trace.notable_clues = clues.into_keys().collect();
    let stops_at_guard = !has_returned && 2 * trace.statements.reached <= trace.statements.total;
    trace.failure =
        (failed.len() == runs || stops_at_guard).then(|| reason(&[failed, rejected].concat()));
    Ok(trace)
}

pub fn digest(outcome: &Outcome) -> Digest {
    let [acts] = acts([&outcome.effects]);
    let effects = acts.iter().map(|own| (&own.target, &own.values)).collect_vec();
    Digest::of(&(&outcome.ending, effects, &outcome.printed))
}

/// The words of the dotted names in what a run returned, called and wrote.
fn members(outcome: &Outcome) -> Vec<u32> {
    let [acts] = acts([&outcome.effects]);
    let values = outcome.result().into_iter().chain(acts.iter().flat_map(|own| own.values.first()));
    let texts =
        values.filter_map(|value| if let Value::Other(text) = value { Some(text) } else { None });
    let pieces = texts
        .chain(acts.iter().map(|own| &own.target))
        .filter(|text| text.contains('.'))
        .flat_map(|text| text.split('.'));
    let words =
        pieces.filter_map(|rest| rest.split(|c: char| !c.is_alphanumeric() && c != '_').next());
    words.unique().take(MEMBER_LIMIT).map(Text::word).collect()
}

fn reason(outcomes: &[Outcome]) -> Reason {
    let mut crashes: BTreeMap<&String, usize> = BTreeMap::new();
    for outcome in outcomes {
        match &outcome.ending {
            Ending::Blocked(reason) => return reason.clone(),
            Ending::Crashed(name) => *crashes.entry(name).or_default() += 1,
            _ => {}
        }
    }
    match crashes.into_iter().max_by_key(|(_, count)| *count) {
        Some((name, count)) if 2 * count >= outcomes.len() => Cause::FailsOnStandIns.with(name),
        _ => failure(&outcomes.iter().collect::<Vec<_>>()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::Batch;

    /// Returns the number that is listed for a seed, and does nothing on the others.
    struct Listed(Vec<(u64, i64)>);

    impl Runner for Listed {
        fn run(&mut self, inputs: &[Input], _: Budget, _: RunMode) -> Result<Batch, Halt> {
            let mut batch = Batch::of(vec![Outcome::default(); inputs.len()]);
            for (input, outcome, report) in izip!(inputs, &mut batch.outcomes, &mut batch.reports) {
                let listed = self.0.iter().find(|(seed, _)| *seed == input.scenario.seed);
                let result = listed.map_or(Value::None, |&(_, number)| Value::Int(number));
                (outcome.ending, report.is_echo) = (Ending::Returned(result), listed.is_none());
            }
            Ok(batch)
        }

        fn reset(&mut self) {}
    }

    fn resemble(ours: &[(u64, i64)], theirs: &[(u64, i64)]) -> bool {
        let [a, b] = [ours, theirs].map(|results| {
            let mut runner = Listed(results.into());
            trace_scenarios(&Interface::default(), &Triggers::new(0), &mut runner).unwrap()
        });
        a.resembles(&b)
    }

    #[test]
    fn doing_nothing_on_the_same_scenarios_is_no_resemblance() {
        assert!(!resemble(&[(3, 1)], &[(3, 2)]));
        assert!(resemble(&[(3, 1)], &[(3, 1)]));
    }

    #[test]
    fn two_that_have_done_nothing_so_far_are_not_told_apart() {
        assert!(resemble(&[], &[]));
        assert!(!resemble(&[], &[(3, 1)]));
    }

    #[test]
    fn clones_may_part_on_drawn_answers_but_not_on_the_usual_ones() {
        assert!(resemble(&[(3, 1), (4, 1)], &[(3, 1), (4, 2)]));
        assert!(!resemble(&[(3, 1), (0, 1)], &[(3, 1), (0, 2)]));
    }
}
