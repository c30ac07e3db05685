//! Gathers the evidence on a pair from scenarios.

use std::cmp::Reverse;
use std::collections::HashSet;

use itertools::Itertools;

use crate::detect::compare::context::JudgeContext;
use crate::detect::compare::scenario_pair::{ScenarioPair, ScenarioSide};
use crate::detect::judgement::{Basis, Judgement, Tried};
use crate::detect::search::scenarios::{End, Search};
use crate::detect::types::Purpose;
use crate::detect::verdict::{Agreement, Note, OTHER_CALLS};
use crate::error::Halt;
use crate::value::{Packed, Statements};

pub fn judge_on_stand_ins(
    context: &JudgeContext,
    sides: [ScenarioSide; 2],
) -> Result<Judgement, Halt> {
    let [ours, theirs] =
        sides.each_ref().map(|side| side.bindings.iter().map(|binding| &binding.root));
    let fits = ours.collect::<HashSet<_>>() == theirs.collect();
    if !fits && !matches!(context.purpose, Purpose::Revision | Purpose::Recheck) {
        return Ok(Judgement::refuted("they take different arguments"));
    }
    let mut conditions = Vec::from_iter((!fits).then(|| Note::Condition(OTHER_CALLS.into())));
    conditions.extend(left_at_default(&sides).filter(|_| context.purpose != Purpose::Revision));
    let mut search = Search::new(context, ScenarioPair::new(sides));
    Ok(match search.run()? {
        End::Hung => Judgement::obstructed("one ran out of steps where the other answered"),
        End::Parted => Judgement {
            basis: Some(Basis::StandIns),
            ..Judgement::refuted("they behave differently")
        },
        end => {
            conditions.extend(search.condition_on_reads()?.map(Note::Tied));
            Judgement { timed_out: end == End::TimedOut, ..evidence(&search, conditions) }
        }
    })
}

fn evidence(search: &Search, conditions: Vec<Note>) -> Judgement {
    let Search { tally, pair, ties, .. } = search;
    let (difference, witness) = search.witness.clone().unzip();
    let notes = match search.doubt().filter(|_| witness.is_none()) {
        Some(reason) => vec![Note::Obstacle(reason)],
        None => {
            let ties = ties.iter().cloned().map(Note::Tied);
            difference.map(Note::Difference).into_iter().chain(ties).chain(conditions).collect()
        }
    };
    let scenario = witness.as_ref().and_then(|found| found.scenario.as_ref());
    let on_values = scenario.map_or(!tally.uses_stand_ins, |found| found.is_real);
    let novel_first = tally.scenarios.iter().sorted_by_key(|own| Reverse(own.0));
    let scenarios = novel_first.map(|own| own.1.clone()).filter(|_| witness.is_none()).collect();
    let statements = pair.statements.each_ref().map(Statements::of_own);
    Judgement {
        agreement: difference.map_or(Agreement::Broad, |found| tally.agreement_beside(found)),
        tried: Packed::of(&Tried { scenarios, ran: vec![statements[1]], ..Tried::default() }),
        basis: Some(if on_values { Basis::Values } else { Basis::StandIns })
            .filter(|_| tally.agreed > 0 || witness.is_some()),
        notes,
        suspicion: witness.as_ref().map(|_| tally.spectrum.suspicion()).unwrap_or_default(),
        witness,
        inputs: tally.agreed + tally.differed as usize,
        differing: tally.differed,
        statements: Some(statements),
        edit: Some(search.edit()),
        are_independent: tally.shows_independence(),
        ..Judgement::default()
    }
}

fn left_at_default(sides: &[ScenarioSide; 2]) -> Option<Note> {
    let unbound = sides.iter().flat_map(|side| {
        let declared = side.interface.stand_ins.iter().flat_map(|signature| &signature.parameters);
        declared.filter(|one| side.bindings.iter().all(|binding| binding.name != one.name))
    });
    let names: Vec<_> = unbound.map(|one| one.name.as_str()).collect();
    (!names.is_empty()).then(|| Note::Condition(format!("with {} left out", names.join(", "))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detect::search::scenarios::{FIRST_RUNS, PATIENCE};
    use crate::detect::trace::scenarios::ScenarioTrace;
    use crate::detect::types::Effort;
    use crate::detect::verdict::Verdict;
    use crate::trigger::Triggers;
    use crate::value::{
        Batch, Budget, Ending, Input, Interface, Limit, Outcome, RunMode, Runner, Value,
    };

    /// It always ends in one way, and has a statement of its own that never runs.
    struct Stuck {
        ending: Ending,
        statements: Statements,
        runs: usize,
    }

    impl Runner for Stuck {
        fn run(&mut self, inputs: &[Input], budget: Budget, _: RunMode) -> Result<Batch, Halt> {
            self.runs += inputs.len();
            let mut outcome = Outcome::bare(self.ending.clone());
            outcome.steps = if outcome.is_evidence() { 0 } else { budget.call_steps };
            let statements = self.statements.clone();
            Ok(Batch { statements, ..Batch::of(vec![outcome; inputs.len()]) })
        }

        fn reset(&mut self) {}
    }

    /// Also gives the number of runs.
    fn judge(purpose: Purpose, [ours, theirs]: [Ending; 2]) -> (Judgement, usize) {
        let mut runners = [(1, ours), (2, theirs)].map(|(mark, ending)| {
            let statements = Statements { own: [(mark, false)].into(), ..Statements::default() };
            Stuck { ending, statements, runs: 0 }
        });
        let context = JudgeContext {
            triggers: &Triggers::new(0),
            train: &|_, _| unreachable!("stand-ins need no flow"),
            purpose,
            effort: Effort { inputs: purpose.inputs(), is_brief: false, until: None },
            witnesses: &[],
            texts: &[],
            identical: false,
            is_copy: false,
        };
        let (interface, trace) = (&Interface::default(), &ScenarioTrace::default());
        let sides = runners.each_mut().map(|runner| ScenarioSide {
            interface,
            bindings: &[],
            trace,
            runner,
        });
        let judgement = judge_on_stand_ins(&context, sides).unwrap();
        (judgement, runners[0].runs)
    }

    fn runs_of_both(purpose: Purpose, ending: Ending) -> usize {
        judge(purpose, [ending.clone(), ending]).1
    }

    #[test]
    fn a_crash_agrees_with_nothing() {
        let (crash, result) = (Ending::Crashed("KeyError".into()), Ending::Returned(Value::Int(1)));
        for endings in [[crash.clone(), crash.clone()], [result, crash]] {
            assert_eq!(judge(Purpose::Revision, endings).0.verdict(), Verdict::Unknown);
        }
    }

    #[test]
    fn a_scan_leaves_a_hang_unconfirmed_and_a_review_confirms_it() {
        let endings = || [Ending::Exhausted(Limit::Steps), Ending::Returned(Value::Int(1))];
        let (scanned, runs) = judge(Purpose::Scan, endings());
        assert_eq!((scanned.verdict(), runs), (Verdict::Unknown, FIRST_RUNS));
        assert!(judge(Purpose::Review, endings()).0.witness.is_some());
    }

    #[test]
    fn a_scan_gives_up_on_unreached_lines_and_a_review_goes_on() {
        let runs = |purpose| runs_of_both(purpose, Ending::Returned(Value::Int(1)));
        assert!((PATIENCE..2 * PATIENCE).contains(&runs(Purpose::Scan)));
        assert!(runs(Purpose::Revision) > 10 * PATIENCE);
    }

    #[test]
    fn even_a_named_pair_is_left_after_many_hangs() {
        let runs = runs_of_both(Purpose::Compare, Ending::Exhausted(Limit::Steps));
        let patient = runs_of_both(Purpose::Compare, Ending::Returned(Value::Int(1)));
        assert!(10 * runs < patient, "{runs} of {patient}");
    }
}
