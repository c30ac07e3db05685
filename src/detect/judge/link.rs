//! Judges a pair under one link: shared rows, examples, the search for a witness, then the verdict.

use crate::detect::candidates::link::Link;
use crate::detect::compare::case::{Case, Pair};
use crate::detect::compare::conditions::conditions;
use crate::detect::compare::context::{JudgeContext, Side};
use crate::detect::compare::examples;
use crate::detect::compare::measures::{is_test, measure};
use crate::detect::compare::pair_run::PairRun;
use crate::detect::judgement::{Basis, Judgement, Witness};
use crate::detect::search::inputs::{self, Search};
use crate::detect::search::suspects::Spectrum;
use crate::detect::search::witness::{Differences, confirmed_differences};
use crate::detect::types::Purpose;
use crate::detect::verdict::{Agreement, Difference, Note, Verdict, verdict};
use crate::error::Halt;
use crate::value::{Budget, Packed, RunMode, Statements};

/// A pair that was asked for and differs on at most one in this many rows is nearly the same.
const RARE_DIFFERENCE: u32 = 20;
const UNCONFIRMED: &str = "they differed on an input, but not again on freshly loaded code";

pub fn judge_link(
    context: &JudgeContext,
    sides: &mut [Side; 2],
    link: &Link,
) -> Result<Judgement, Halt> {
    let mut pair = PairRun::new(sides, context.triggers, link);
    let replayed = replay(&mut pair, context.witnesses)?;
    if context.purpose == Purpose::Recheck && replayed.is_empty() {
        return Ok(Judgement::obstructed("no witness applies"));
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
        return Ok(Judgement::refuted("they agree too little"));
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
    let Differences { kinds, witness, has_unconfirmed } =
        confirmed_differences(&mut pair, &cases, context.purpose)?;
    let has_other_results = kinds.contains(&Difference::Result);
    let branches = Some(pair.branches).filter(|_| !context.identical && !has_other_results);
    // If nearly all branches ran without a difference, even a constant result counts as agreement.
    let is_explored =
        witness.is_none() && branches.is_some_and(|both| both.iter().all(|own| !own.are_sparse()));
    let does_no_more = context.identical
        || is_explored
        || context.purpose == Purpose::Revision
        || pair.sides.iter().all(|side| side.interface.bare);
    // The search may have reached what the shared rows passed by.
    let is_alike_by_now = || link.is_possible() && !is_refuted && pair.tally(&cases).is_alike();
    // Sides that seldom do anything have few informative rows, but may still agree on nearly all.
    let differs_rarely = || {
        let tally = pair.tally(&cases[..shared]);
        tally.unequal * RARE_DIFFERENCE <= tally.compared && tally.mostly_agrees()
    };
    let agreement = if has_other_results && is_test(&cases, 0) != is_test(&cases, 1) {
        // `count_pairs` mostly gives 0 or 1, and is no faulty copy of `has_pair` for that.
        Agreement::Refuted
    } else if alike || is_alike_by_now() || (witness.is_some() && differs_rarely()) {
        Agreement::Broad
    } else if does_no_more && cases.iter().any(Case::both_returned) {
        Agreement::Plain
    } else {
        Agreement::Slight
    };
    let mut notes: Vec<Note> = kinds.into_iter().map(Note::Difference).collect();
    notes.extend(conditions(&pair, context));
    notes.sort_by_key(|note| std::cmp::Reverse(note.verdict()));
    if witness.is_none() && agreement == Agreement::Slight {
        notes = vec![Note::Obstacle("neither did anything notable on the inputs tried".into())];
    } else if witness.is_none() && has_unconfirmed {
        notes = vec![Note::Obstacle(UNCONFIRMED.into())];
    }
    let spectrum = witness.is_some().then(|| Spectrum::of(&mut pair, &cases)).transpose()?;
    let is_claim = verdict(agreement, witness.is_some(), &notes) == Verdict::Equivalent;
    let judgement = Judgement {
        tried: if is_claim { Packed::of(&pair.tried(&cases)) } else { Packed::default() },
        notes,
        witness,
        suspicion: spectrum.unwrap_or_default().suspicion(),
        inputs: cases.iter().filter(|case| case.counts()).count() + search.uneventful,
        differing: link.tally.unequal,
        branches,
        edit: Some(Statements::differing(pair.statements.each_ref()))
            .filter(|_| !pair.statements[0].own.is_empty()),
        timed_out: search.timed_out,
        ..Judgement::on(Basis::Values, agreement)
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
