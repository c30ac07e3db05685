//! Takes a pair through scenarios, to a verdict.

use std::collections::HashSet;
use std::time::Instant;

use crate::detect::compare::context::JudgeContext;
use crate::detect::compare::scenario_differences::are_evidence;
use crate::detect::compare::scenario_pair::{ScenarioPair, ScenarioSide};
use crate::detect::search::scenario_witness::{Examined, examine};
use crate::detect::search::suspects::Spectrum;
use crate::detect::trace::scenarios::{cost, digest};
use crate::detect::types::{Basis, Difference, Judgement, Note, Purpose, Verdict};
use crate::error::Halt;
use crate::trigger::ScenarioSearch;
use crate::value::{Branches, Digest, Ending, Limit, Novelty, Run, Statements, Value};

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

/// What the scenarios have shown so far.
#[derive(Default)]
struct Tally {
    runs: usize,
    /// The runs since either side last reached something new.
    idle: usize,
    /// The scenarios in which a side ran out of steps.
    hangs: usize,
    agreed: usize,
    differed: u32,
    /// Differences in the result, as opposed to effects and exceptions.
    other_results: u32,
    /// The different outcomes on which the two agreed.
    outcomes: HashSet<Digest>,
    /// They agreed on something other than handing an argument back, which many functions do.
    has_worked: bool,
    /// And not only on an exception.
    has_computed: bool,
    /// They agreed on a result that holds an input, or on effects.
    has_used_input: bool,
    /// The agreements in which one side called the other.
    delegated: usize,
    has_returned_alike: bool,
    uses_stand_ins: bool,
    spectrum: Spectrum,
}

impl Tally {
    fn add(&mut self, runs: &[Run; 2], difference: Option<Difference>) {
        let is_novel = runs.iter().any(|run| run.novelty != Novelty::None);
        (self.runs, self.idle) = (self.runs + 1, if is_novel { 0 } else { self.idle + 1 });
        let hangs = |run: &Run| run.outcome.ending == Ending::Exhausted(Limit::Steps);
        self.hangs += usize::from(runs.iter().any(hangs));
        self.uses_stand_ins |= runs.iter().any(|run| run.outcome.is_evidence() && !run.is_real);
        if difference.is_some() || are_evidence(runs) {
            self.spectrum.add(runs.each_ref().map(|run| &run.outcome), difference.is_some());
        }
        if difference.is_some() {
            self.differed += 1;
            self.other_results += u32::from(difference == Some(Difference::Result));
        } else if are_evidence(runs) && runs[0].outcome.looks_like(&runs[1].outcome) {
            let outcome = &runs[0].outcome;
            self.agreed += 1;
            self.has_returned_alike |= outcome.result().is_some();
            self.outcomes.insert(digest(outcome));
            let names_input =
                matches!(outcome.result(), Some(Value::Other(text)) if text.contains('‹'));
            self.has_used_input |=
                names_input || (outcome.result().is_some() && !outcome.effects.is_empty());
            self.has_worked |= !runs[0].is_echo;
            self.has_computed |= !runs[0].is_echo && outcome.result().is_some();
            self.delegated += usize::from(runs.iter().any(|run| run.calls_other_side));
        }
    }

    fn is_informative(&self) -> bool {
        self.has_worked && (self.has_used_input || self.outcomes.len() > 1)
    }

    /// A wrapper calls the other side on most inputs. A copy of a recursive function does on a few.
    fn shows_independence(&self) -> bool {
        4 * self.delegated < self.agreed
    }
}

pub fn judge_on_stand_ins(
    context: &JudgeContext,
    sides: [ScenarioSide; 2],
) -> Result<Judgement, Halt> {
    let is_revision = context.purpose == Purpose::Revision;
    let is_asked_for = context.purpose.is_asked_for();
    let [ours, theirs] =
        sides.each_ref().map(|side| side.bindings.iter().map(|binding| &binding.root));
    let fits = ours.collect::<HashSet<_>>() == theirs.collect();
    if !fits && !is_revision && context.purpose != Purpose::Recheck {
        return Ok(Judgement::without_evidence(Verdict::Distinct, "they take different arguments"));
    }
    let literals: Vec<_> = sides.iter().flat_map(|side| side.interface.literals.clone()).collect();
    let mut search =
        ScenarioSearch::new(context.triggers.rng("pair", &[]), &literals).with_texts(context.texts);
    let earlier = context.witnesses.iter().filter_map(|witness| witness.scenario.as_ref());
    let corpus = sides
        .iter()
        .flat_map(|side| [&side.trace.corpus[..], &side.interface.recorded_scenarios].concat());
    let earlier = earlier.map(|witness| witness.scenario.clone());
    let mut scenarios = match context.purpose {
        Purpose::Recheck => earlier.collect(),
        _ => search.start(earlier.chain(corpus)),
    };
    let mut pair = ScenarioPair { sides, assumed: Default::default(), asked: Default::default() };
    let granted = if context.effort.is_brief { 0 } else { context.effort.inputs / CALLS_A_RUN };
    // Most pairs of a scan part in the first round, so the few that are left can be searched for longer.
    let is_unlike = !is_asked_for && !context.is_copy && !context.effort.is_brief;
    let wanted = granted.max(if is_unlike { 8 * ROUND } else { 2 * ROUND });
    let (mut tally, mut fuel) = (Tally::default(), 3 * wanted as u64 * STEPS_A_RUN);
    let shrinking = if is_asked_for { wanted as u64 * STEPS_A_RUN } else { 0 };
    let (mut examined, mut ties, mut witness, mut timed_out) = (0, Vec::new(), None, false);
    while !scenarios.is_empty() {
        let mut differing = Vec::new();
        let is_hang = |difference: &Difference| matches!(difference, Difference::Hangs(_));
        let first = if is_unlike && tally.runs == 0 { FIRST_RUNS.min(scenarios.len()) } else { 0 };
        for batch in [&scenarios[..first], &scenarios[first..]] {
            for (scenario, runs) in batch.iter().zip(pair.run(batch, false)?) {
                runs.iter().for_each(|run| search.learn(scenario, run));
                fuel = fuel.saturating_sub(runs.iter().map(|run| cost(&run.outcome)).sum());
                let difference = pair.difference(scenario, &runs);
                tally.add(&runs, difference);
                differing.extend(difference.map(|difference| (difference, scenario)));
            }
            let is_nearly_copy =
                context.is_copy || pair.are_few(Statements::differing(pair.statements()).total);
            if !is_asked_for
                && !is_nearly_copy
                && differing.iter().any(|(difference, _)| !is_hang(difference))
            {
                // Confirming a witness is dear, and only a near copy or a named pair is worth it.
                let distinct =
                    Judgement::without_evidence(Verdict::Distinct, "they behave differently");
                return Ok(Judgement { basis: Some(Basis::StandIns), ..distinct });
            }
        }
        differing.sort_by_key(|(difference, scenario)| (is_hang(difference), scenario.seed > 0));
        for (_, scenario) in differing.into_iter().take(EXAMINED_LIMIT / 2) {
            if witness.is_none() && examined < EXAMINED_LIMIT {
                examined += 1;
                match examine(&mut pair, scenario, shrinking)? {
                    Examined::Witness(difference, found) => witness = Some((difference, *found)),
                    Examined::Tie(words) => ties.extend((!ties.contains(&words)).then_some(words)),
                    Examined::Nothing => {}
                }
            }
        }
        // Suspects, and that two are a near miss, show only beside runs that agree in several ways.
        let lacks_contrast = is_asked_for && tally.outcomes.len() < 2 && tally.runs < 3 * ROUND;
        // The lines in which the two differ are worth a longer search.
        let edit = Statements::differing(pair.statements());
        let is_unreached = edit.missed() > 0 || (is_revision && edit.total == 0);
        let is_stuck = (context.purpose == Purpose::Scan || context.effort.is_brief)
            && tally.idle >= PATIENCE
            && (tally.runs >= wanted
                || doubt(&tally, &pair, !ties.is_empty(), is_revision).is_some());
        let goes_on = tally.runs < wanted * (1 + 2 * usize::from(is_unreached))
            && !is_stuck
            && fuel > 0
            && tally.hangs < HANG_LIMIT
            && (witness.is_none() || lacks_contrast)
            && context.purpose != Purpose::Recheck;
        timed_out = goes_on && context.effort.until.is_some_and(|end| Instant::now() >= end);
        scenarios = if goes_on && !timed_out { search.propose(ROUND) } else { Vec::new() };
    }
    let statements = pair.statements().map(Statements::of_own);
    let edit = Statements::differing(pair.statements());
    let is_tied = !ties.is_empty();
    let mut notes: Vec<_> = ties.into_iter().map(Note::Tied).collect();
    notes
        .extend((!fits).then_some(Note::Condition("its callers must pass other arguments".into())));
    notes.extend(left_at_default(&pair).filter(|_| !is_revision));
    let is_partly_unseen = edit.missed() > 0 && witness.is_none();
    notes.extend(is_partly_unseen.then(|| Note::Condition(never_ran(edit, is_revision))));
    let verdict = match &witness {
        Some((difference, _)) => {
            notes.insert(0, Note::Difference(*difference));
            differing_verdict(&tally, *difference)
        }
        None => match doubt(&tally, &pair, is_tied, is_revision) {
            Some(reason) => {
                notes = vec![Note::Obstacle(reason)];
                Verdict::Unknown
            }
            None => notes.first().map_or(Verdict::Equivalent, Note::verdict),
        },
    };
    let is_real =
        witness.as_ref().and_then(|found| found.1.scenario.as_ref()).map(|witness| witness.is_real);
    let on_values = is_real.unwrap_or(!tally.uses_stand_ins);
    Ok(Judgement {
        verdict,
        basis: Some(if on_values { Basis::Values } else { Basis::StandIns })
            .filter(|_| tally.agreed > 0 || witness.is_some()),
        notes,
        suspicion: witness.as_ref().map(|_| tally.spectrum.suspicion()).unwrap_or_default(),
        witness: witness.map(|(_, witness)| witness),
        inputs: tally.agreed + tally.differed as usize,
        differing: tally.differed,
        statements: Some(statements),
        edit: Some(edit),
        are_independent: tally.shows_independence(),
        timed_out,
        ..Judgement::default()
    })
}

fn differing_verdict(tally: &Tally, difference: Difference) -> Verdict {
    let mostly_agree = tally.outcomes.len() > 1 && tally.agreed >= tally.differed as usize;
    let same_results = tally.other_results == 0 && tally.has_returned_alike;
    match difference.verdict() {
        verdict if mostly_agree => verdict,
        Verdict::Partial if same_results => Verdict::Partial,
        _ => Verdict::Distinct,
    }
}

/// Why agreement on all scenarios does not make the two the same, if it does not.
fn doubt(tally: &Tally, pair: &ScenarioPair, is_tied: bool, is_revision: bool) -> Option<String> {
    let statements = pair.statements().map(Statements::of_own);
    let edit = Statements::differing(pair.statements());
    let failure = pair.sides.iter().find_map(|side| side.trace.failure.clone());
    Some(if tally.agreed == 0 {
        failure.map_or("no scenario brought both to an end".into(), |reason| reason.to_string())
    } else if tally.differed > 0 && !is_tied {
        "they differed on some stand-ins, but not in a way that could be confirmed".into()
    } else if edit.missed() > 0
        && (is_revision || !tally.has_computed || !pair.are_few(edit.missed()))
    {
        never_ran(edit, is_revision)
    } else if is_revision {
        return None;
    } else if statements.iter().any(|side| side.is_under_half()) {
        "under half of the statements ran".into()
    } else if !tally.is_informative() {
        "neither did anything notable on the inputs tried".into()
    } else {
        return None;
    })
}

fn never_ran(edit: Branches, is_revision: bool) -> String {
    let lines = if is_revision { "edited statements" } else { "statements that differ" };
    format!("{} of {} {lines} never ran", edit.missed(), edit.total)
}

fn left_at_default(pair: &ScenarioPair) -> Option<Note> {
    let unbound = pair.sides.iter().flat_map(|side| {
        let declared = side.interface.stand_ins.iter().flat_map(|signature| &signature.parameters);
        declared.filter(|one| side.bindings.iter().all(|binding| binding.name != one.name))
    });
    let names: Vec<_> = unbound.map(|one| one.name.as_str()).collect();
    (!names.is_empty()).then(|| Note::Condition(format!("with {} left out", names.join(", "))))
}
