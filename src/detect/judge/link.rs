//! Judges a pair under one link: shared rows, examples, the search for a witness, then the verdict.

use crate::detect::candidates::link::Link;
use crate::detect::compare::conditions::conditions;
use crate::detect::compare::context::{JudgeContext, Side};
use crate::detect::compare::examples;
use crate::detect::compare::measures::{is_test, measure};
use crate::detect::compare::pair_run::{Case, PairRun};
use crate::detect::search::inputs::{self, Search};
use crate::detect::search::suspects::Spectrum;
use crate::detect::search::witness::evidence;
use crate::detect::types::{Judgement, Note, Purpose, Verdict, Witness};
use crate::error::Halt;
use crate::value::{Budget, Packed, RunMode, Statements};

/// A pair that was asked for and differs on at most one in this many rows is nearly the same.
const RARE_DIFFERENCE: u32 = 20;

pub fn judge_link(
    context: &JudgeContext,
    sides: &mut [Side; 2],
    link: &Link,
) -> Result<Judgement, Halt> {
    let mut pair = PairRun::new(sides, context.triggers, link);
    let replayed = replay(&mut pair, context.witnesses)?;
    if context.purpose == Purpose::Recheck && replayed.is_empty() {
        return Ok(Judgement::without_evidence(Verdict::Unknown, "no witness applies"));
    }
    let mut cases = pair.shared_cases();
    let shared = cases.len();
    let mut alike = link.is_alike();
    let mut is_refuted = false;
    if link.is_possible() && !(context.identical && alike) {
        cases.extend(examples::exchange(&mut pair, !alike)?);
        is_refuted = examples::speak_against(&pair, link, &cases);
        alike = (alike || pair.tally(&cases).is_alike()) && !is_refuted;
    }
    let asked_for = context.purpose.is_asked_for();
    if !alike && !asked_for {
        return Ok(Judgement::without_evidence(Verdict::Distinct, "they agree too little"));
    }
    let mut search = Search::default();
    if !context.identical {
        if !link.is_possible() {
            cases.extend(examples::exchange(&mut pair, false)?);
        }
        if asked_for && !cases.iter().any(Case::both_returned) {
            // If no input has ended on both sides, one is run again with a far larger budget.
            let patient =
                Budget { call_steps: 4 * Budget::GENEROUS.call_steps, ..Budget::GENEROUS };
            let slow = cases.iter().find(|case| case.lane == 0 && case.was_cut_off());
            let row = slow.map(|case| case.row.clone());
            cases.extend(pair.run(0, Vec::from_iter(row), patient)?);
        }
        pair.screen(&mut cases)?;
        cases.extend(replayed);
        if context.effort.inputs > 0 {
            search = inputs::search(&mut pair, &mut cases, context.effort, context.texts)?;
        }
    }
    let (differences, witness) = evidence(&mut pair, &cases, context.purpose)?;
    let mut notes: Vec<Note> = differences.into_iter().map(Note::Difference).collect();
    notes.extend(conditions(&pair, context));
    notes.sort_by_key(|note| std::cmp::Reverse(note.verdict()));
    let closest = notes.first().map_or(Verdict::Equivalent, Note::verdict);
    let branches =
        Some(pair.branches).filter(|_| !context.identical && closest != Verdict::NearMiss);
    // If nearly all branches ran without a difference, even a constant result counts as agreement.
    let is_explored = context.purpose == Purpose::Compare
        && branches.is_some_and(|both| both.iter().all(|side| !side.are_sparse()));
    let self_evident = context.identical
        || (is_explored && witness.is_none())
        || context.purpose == Purpose::Revision
        || pair.sides.iter().all(|side| side.interface.bare);
    let is_unrefuted =
        self_evident && closest < Verdict::NearMiss && cases.iter().any(Case::both_returned);
    // The search may have reached what the shared rows passed by.
    let shown_late = || link.is_possible() && !is_refuted && pair.tally(&cases).is_alike();
    // `count_pairs` mostly gives 0 or 1, and is no faulty copy of `has_pair` for that.
    let unlike_kinds = closest == Verdict::NearMiss && is_test(&cases, 0) != is_test(&cases, 1);
    let verdict = if !unlike_kinds && (alike || is_unrefuted || shown_late()) {
        closest
    } else if witness.is_some() {
        // Sides that seldom do anything have few informative rows, but may still agree on nearly all.
        let tally = pair.tally(&cases[..shared]);
        let is_rare = tally.unequal * RARE_DIFFERENCE <= tally.compared && tally.mostly_agrees();
        if asked_for && is_rare && !unlike_kinds { closest } else { Verdict::Distinct }
    } else {
        notes = vec![Note::Obstacle("neither did anything notable on the inputs tried".into())];
        Verdict::Unknown
    };
    let tables = pair.model_tables(if link.is_alike() { &cases[..shared] } else { &cases });
    let spectrum = witness.is_some().then(|| Spectrum::of(&mut pair, &cases)).transpose()?;
    let is_claim = verdict == Verdict::Equivalent;
    let judgement = Judgement {
        tried: if is_claim { Packed::of(&pair.tried(&cases)) } else { Packed::default() },
        notes,
        witness,
        suspicion: spectrum.unwrap_or_default().suspicion(),
        distance: context.compare_models(tables).map(|comparison| comparison.distance),
        inputs: cases.iter().filter(|case| case.counts()).count() + search.uneventful,
        differing: link.tally.unequal,
        branches,
        edit: Some(Statements::differing(pair.statements.each_ref()))
            .filter(|_| !pair.statements[0].own.is_empty()),
        timed_out: search.timed_out,
        ..Judgement::on_values(verdict)
    };
    Ok(Judgement { measures: measure(&pair, &cases, &judgement), ..judgement })
}

/// Runs the witnesses of other pairs, where either side can take them.
fn replay(pair: &mut PairRun, witnesses: &[Witness]) -> Result<Vec<Case>, Halt> {
    let mut cases = Vec::new();
    for (lane, witness) in
        (0..pair.setups.len()).flat_map(|lane| witnesses.iter().map(move |w| (lane, w)))
    {
        let types = pair.exact_types(lane);
        let setups = pair.setups[lane].iter();
        let mut rows: Vec<_> = setups
            .flat_map(|setup| witness.calls.iter().filter_map(|call| setup.row_of(call, &types)))
            .collect();
        rows.sort();
        rows.dedup();
        let mode = RunMode { sharing: witness.sharing, ..RunMode::default() };
        let mut round = pair.run_in(lane, rows, Budget::USUAL, mode)?;
        pair.screen(&mut round)?;
        cases.extend(round.into_iter().filter(|case| !pair.differences(case).is_empty()));
    }
    Ok(cases)
}
