//! Takes a pair through scenarios, to a verdict.

use std::collections::HashSet;
use std::time::Instant;

use itertools::Itertools;

use super::scenario_tally::Tally;
use crate::detect::compare::context::JudgeContext;
use crate::detect::compare::scenario_pair::{ScenarioPair, ScenarioSide};
use crate::detect::search::scenario_witness::{Examined, examine};
use crate::detect::trace::scenarios::cost;
use crate::detect::types::{Basis, Difference, Judgement, Note, Purpose, Tried, Verdict, Witness};
use crate::error::Halt;
use crate::trigger::ScenarioSearch;
use crate::value::{Branches, Packed, Scenario, Statements};

const ROUND: usize = 24;
/// Most pairs of a scan part on this many scenarios.
const FIRST_RUNS: usize = 2;
/// A scan or a brief search gives up on what is still unseen after this many runs that reach nothing new.
const PATIENCE: usize = 2 * ROUND;
/// A run on stand-ins costs about as much as this many calls on plain values.
const CALLS_A_RUN: usize = 8;
const STEPS_A_RUN: u64 = 400;
/// A loop that never ends may copy a growing text on each step, so its steps understate its cost.
const HANG_LIMIT: usize = 64;
/// Differences that turn out to be none, before the search stops looking into further ones.
const EXAMINED_LIMIT: usize = 8;

/// One pair on its way to a verdict.
struct Judging<'a, 's> {
    context: &'a JudgeContext<'a>,
    pair: ScenarioPair<'s>,
    search: ScenarioSearch,
    tally: Tally,
    /// The statements in which the two differ, as far as the runs have shown them.
    edit: Branches,
    /// The runs that it takes to call the two the same.
    wanted: usize,
    /// The steps that are left.
    fuel: u64,
    examined: usize,
    ties: Vec<String>,
    witness: Option<(Difference, Witness)>,
}

pub fn judge_on_stand_ins(
    context: &JudgeContext,
    sides: [ScenarioSide; 2],
) -> Result<Judgement, Halt> {
    let [ours, theirs] =
        sides.each_ref().map(|side| side.bindings.iter().map(|binding| &binding.root));
    let fits = ours.collect::<HashSet<_>>() == theirs.collect();
    if !fits && !matches!(context.purpose, Purpose::Revision | Purpose::Recheck) {
        return Ok(Judgement::without_evidence(Verdict::Distinct, "they take different arguments"));
    }
    let mut judging = Judging::new(context, sides);
    let (mut scenarios, mut timed_out) = (judging.first_scenarios(), false);
    while !scenarios.is_empty() {
        let is_first = is_unlike(context) && judging.tally.runs == 0;
        let (first, rest) =
            scenarios.split_at(if is_first { FIRST_RUNS.min(scenarios.len()) } else { 0 });
        let mut differing = Vec::new();
        for batch in [first, rest] {
            differing.extend(judging.run(batch)?);
            if let Some(dismissed) = judging.dismiss(&differing) {
                return Ok(dismissed);
            }
        }
        judging.examine(differing)?;
        let goes_on = judging.goes_on();
        timed_out = goes_on && context.effort.until.is_some_and(|end| Instant::now() >= end);
        scenarios = if goes_on && !timed_out { judging.search.propose(ROUND) } else { Vec::new() };
    }
    Ok(Judgement { timed_out, ..judging.conclude(fits) })
}

/// Most such pairs part in the first round, so the few that are left can be searched for longer.
fn is_unlike(context: &JudgeContext) -> bool {
    !context.purpose.is_asked_for() && !context.is_copy && !context.effort.is_brief
}

fn is_hang(difference: Difference) -> bool {
    matches!(difference, Difference::Hangs(_))
}

impl<'a, 's> Judging<'a, 's> {
    fn new(context: &'a JudgeContext, sides: [ScenarioSide<'s>; 2]) -> Self {
        let literals: Vec<_> =
            sides.iter().flat_map(|side| side.interface.literals.clone()).collect();
        let search = ScenarioSearch::new(context.triggers.rng("pair", &[]), &literals);
        let granted = if context.effort.is_brief { 0 } else { context.effort.inputs / CALLS_A_RUN };
        let wanted = granted.max(if is_unlike(context) { 8 * ROUND } else { 2 * ROUND });
        Judging {
            context,
            pair: ScenarioPair { sides, assumed: Default::default(), asked: Default::default() },
            search: search.with_texts(context.texts),
            tally: Tally::default(),
            edit: Branches::default(),
            wanted,
            fuel: 3 * wanted as u64 * STEPS_A_RUN,
            examined: 0,
            ties: Vec::new(),
            witness: None,
        }
    }

    fn is_revision(&self) -> bool {
        self.context.purpose == Purpose::Revision
    }

    fn first_scenarios(&mut self) -> Vec<Scenario> {
        let earlier = self.context.witnesses.iter().filter_map(|witness| witness.scenario.as_ref());
        let earlier = earlier.map(|witness| witness.scenario.clone());
        let corpus = (self.pair.sides.iter())
            .flat_map(|side| [&side.trace.corpus[..], &side.interface.recorded_scenarios].concat());
        match self.context.purpose {
            Purpose::Recheck => earlier.collect(),
            _ => self.search.start(earlier.chain(corpus)),
        }
    }

    /// Gives the scenarios on which the two differ.
    fn run<'b>(&mut self, batch: &'b [Scenario]) -> Result<Vec<(Difference, &'b Scenario)>, Halt> {
        let mut differing = Vec::new();
        for (scenario, runs) in batch.iter().zip(self.pair.run(batch, false)?) {
            runs.iter().for_each(|run| self.search.learn(scenario, run));
            self.fuel = self.fuel.saturating_sub(runs.iter().map(|run| cost(&run.outcome)).sum());
            let difference = self.pair.difference(scenario, &runs);
            self.tally.add(scenario, &runs, difference);
            differing.extend(difference.map(|difference| (difference, scenario)));
        }
        self.edit = Statements::differing(self.pair.statements());
        Ok(differing)
    }

    /// Confirming a witness is dear, and only a near copy or a named pair is worth it.
    fn needs_witness(&self) -> bool {
        let JudgeContext { purpose, is_copy, .. } = self.context;
        purpose.is_asked_for() || *is_copy || self.pair.are_few(self.edit.total)
    }

    /// Ends the search of a pair that differs and is not worth a witness. A hang is only a suspicion
    /// without one. A review needs to know, but a scan reports the pair in neither case.
    fn dismiss(&self, differing: &[(Difference, &Scenario)]) -> Option<Judgement> {
        if differing.is_empty() || self.needs_witness() {
            None
        } else if differing.iter().all(|found| is_hang(found.0)) {
            let reason = "one ran out of steps where the other answered";
            (self.context.purpose == Purpose::Scan)
                .then(|| Judgement::without_evidence(Verdict::Unknown, reason))
        } else {
            let distinct =
                Judgement::without_evidence(Verdict::Distinct, "they behave differently");
            Some(Judgement { basis: Some(Basis::StandIns), ..distinct })
        }
    }

    fn examine(&mut self, mut differing: Vec<(Difference, &Scenario)>) -> Result<(), Halt> {
        let is_asked_for = self.context.purpose.is_asked_for();
        let shrinking = if is_asked_for { self.wanted as u64 * STEPS_A_RUN } else { 0 };
        differing.sort_by_key(|(difference, scenario)| (is_hang(*difference), scenario.seed > 0));
        for (_, scenario) in differing.into_iter().take(EXAMINED_LIMIT / 2) {
            if self.witness.is_some() || self.examined >= EXAMINED_LIMIT {
                break;
            }
            self.examined += 1;
            match examine(&mut self.pair, scenario, shrinking)? {
                Examined::Witness(difference, found) => self.witness = Some((difference, *found)),
                Examined::Tie(words) if !self.ties.contains(&words) => self.ties.push(words),
                Examined::Tie(_) | Examined::Nothing => {}
            }
        }
        self.edit = Statements::differing(self.pair.statements());
        Ok(())
    }

    fn goes_on(&self) -> bool {
        let Judging { context: JudgeContext { purpose, effort, .. }, tally, edit, wanted, .. } =
            self;
        // Suspects, and that two are a near miss, show only beside runs that agree in several ways.
        let lacks_contrast =
            purpose.is_asked_for() && tally.outcomes.len() < 2 && tally.runs < 3 * ROUND;
        // The lines in which the two differ are worth a longer search.
        let is_unreached = edit.missed() > 0 || (self.is_revision() && edit.total == 0);
        let is_stuck = (*purpose == Purpose::Scan || effort.is_brief)
            && tally.idle >= PATIENCE
            && (tally.runs >= *wanted || is_unreached || self.doubt().is_some());
        tally.runs < wanted * (1 + 2 * usize::from(is_unreached))
            && !is_stuck
            && self.fuel > 0
            && tally.hangs < HANG_LIMIT
            && (self.witness.is_none() || lacks_contrast)
            && *purpose != Purpose::Recheck
    }

    /// Why agreement on all scenarios does not make the two the same, if it does not.
    fn doubt(&self) -> Option<String> {
        let Judging { tally, pair, .. } = self;
        let failure = pair.sides.iter().find_map(|side| side.trace.failure.clone());
        Some(if tally.agreed == 0 {
            failure.map_or("no scenario brought both to an end".into(), |reason| reason.to_string())
        } else if tally.differed > 0 && self.ties.is_empty() {
            "they differed on some stand-ins, but not in a way that could be confirmed".into()
        } else if tally.lone_crashes > 0 {
            format!(
                "only one of the two crashed in {} of {} scenarios",
                tally.lone_crashes, tally.runs
            )
        } else {
            return None;
        })
    }

    /// `fits` says whether the two take the same arguments.
    fn conclude(&self, fits: bool) -> Judgement {
        let Judging { tally, pair, edit, witness, .. } = self;
        let mut notes: Vec<_> = self.ties.iter().cloned().map(Note::Tied).collect();
        notes.extend(
            (!fits).then_some(Note::Condition("its callers must pass other arguments".into())),
        );
        notes.extend(left_at_default(pair).filter(|_| !self.is_revision()));
        let verdict = if let Some((difference, _)) = witness {
            notes.insert(0, Note::Difference(*difference));
            tally.verdict_with(*difference)
        } else if let Some(reason) = self.doubt() {
            notes = vec![Note::Obstacle(reason)];
            Verdict::Unknown
        } else {
            notes.first().map_or(Verdict::Equivalent, Note::verdict)
        };
        let witness = witness.as_ref().map(|(_, witness)| witness.clone());
        let scenario = witness.as_ref().and_then(|found| found.scenario.as_ref());
        let on_values = scenario.map_or(!tally.uses_stand_ins, |found| found.is_real);
        let novel_first = tally.scenarios.iter().sorted_by_key(|own| std::cmp::Reverse(own.0));
        let scenarios =
            novel_first.map(|own| own.1.clone()).filter(|_| witness.is_none()).collect();
        let tried =
            Tried { scenarios, ran: vec![pair.statements()[1].of_own()], ..Tried::default() };
        Judgement {
            verdict,
            tried: Packed::of(&tried),
            basis: Some(if on_values { Basis::Values } else { Basis::StandIns })
                .filter(|_| tally.agreed > 0 || witness.is_some()),
            notes,
            suspicion: witness.as_ref().map(|_| tally.spectrum.suspicion()).unwrap_or_default(),
            witness,
            inputs: tally.agreed + tally.differed as usize,
            differing: tally.differed,
            statements: Some(pair.statements().map(Statements::of_own)),
            edit: Some(*edit),
            are_independent: tally.shows_independence(),
            ..Judgement::default()
        }
    }
}

fn left_at_default(pair: &ScenarioPair) -> Option<Note> {
    let unbound = pair.sides.iter().flat_map(|side| {
        let declared = side.interface.stand_ins.iter().flat_map(|signature| &signature.parameters);
        declared.filter(|one| side.bindings.iter().all(|binding| binding.name != one.name))
    });
    let names: Vec<_> = unbound.map(|one| one.name.as_str()).collect();
    (!names.is_empty()).then(|| Note::Condition(format!("with {} left out", names.join(", "))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detect::trace::scenarios::ScenarioTrace;
    use crate::detect::types::Effort;
    use crate::trigger::Triggers;
    use crate::value::{Ending, Interface, Limit, Outcome, Run, ScenarioRunner, Value};

    /// It always ends in one way, and has a statement of its own that never runs.
    struct Stuck {
        ending: Ending,
        statements: Statements,
        runs: usize,
    }

    impl ScenarioRunner for Stuck {
        fn run(&mut self, scenarios: &[Scenario], _: bool) -> Result<Vec<Run>, Halt> {
            self.runs += scenarios.len();
            Ok(vec![Run::bare(Outcome::bare(self.ending.clone())); scenarios.len()])
        }

        fn statements(&self) -> &Statements {
            &self.statements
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
            assert_eq!(judge(Purpose::Revision, endings).0.verdict, Verdict::Unknown);
        }
    }

    #[test]
    fn a_scan_leaves_a_hang_unconfirmed_and_a_review_confirms_it() {
        let endings = || [Ending::Exhausted(Limit::Steps), Ending::Returned(Value::Int(1))];
        let (scanned, runs) = judge(Purpose::Scan, endings());
        assert_eq!((scanned.verdict, runs), (Verdict::Unknown, FIRST_RUNS));
        assert!(judge(Purpose::Review, endings()).0.witness.is_some());
    }

    #[test]
    fn a_scan_gives_up_on_unreached_lines_and_a_review_goes_on() {
        let runs = |purpose| runs_of_both(purpose, Ending::Returned(Value::Int(1)));
        assert!((PATIENCE..PATIENCE + ROUND).contains(&runs(Purpose::Scan)));
        assert!(runs(Purpose::Revision) > 10 * PATIENCE);
    }

    #[test]
    fn even_a_named_pair_is_left_after_many_hangs() {
        let runs = runs_of_both(Purpose::Compare, Ending::Exhausted(Limit::Steps));
        assert!((HANG_LIMIT..HANG_LIMIT + ROUND).contains(&runs));
    }
}
