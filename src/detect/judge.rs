//! Takes one pair through the stages, to a verdict.

use std::collections::BTreeMap;

use super::challenge;
use super::distribution;
use super::duel::{Case, Duel};
use super::link::{Link, links};
use super::setup::{Slot, Standing};
use super::sketch::{Profile, Sketch, Status};
use super::tracing::Trace;
use super::verdict::{Gap, Judgement, Note, Verdict, Witness};
use super::widen::widen;
use crate::error::Halt;
use crate::model::{self, Comparison, Density, Scale, Table};
use crate::trigger::{Regime, Triggers, is_huge, weight};
use crate::value::{Call, Interface, Passing, Runner, Value};

/// Above this agreement, two examples that clash are taken for edge cases, not for intent.
const EDGE_CASES_ONLY: f64 = 0.95;
/// With this many convincing rows, one failed example does not part a pair.
const WELL_SHOWN: u32 = 20;

/// Why a pair is judged, which sets how hard scd looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
pub enum Purpose {
    Scan,
    /// A pair that a branch brings.
    Review,
    /// An executable against its own old version: arguments keep their places, and even
    /// dull behaviour must stay.
    Revision,
    Compare,
}

impl Purpose {
    fn inputs(self) -> usize {
        match self {
            Purpose::Scan => 128,
            Purpose::Review | Purpose::Revision => 2_000,
            Purpose::Compare => 6_000,
        }
    }
}

/// What judging needs besides the two executables.
pub struct Bench<'a> {
    pub triggers: &'a Triggers,
    /// Trains a flow, or finds one that was trained on the same table.
    pub train: &'a dyn Fn(&Table, Scale) -> Density,
    pub purpose: Purpose,
    /// The two sides are one piece of code in two places.
    pub identical: bool,
}

pub struct Party<'a> {
    pub(super) interface: &'a Interface,
    pub(super) trace: Trace,
    pub(super) profiles: Vec<Profile>,
    pub(super) runner: &'a mut dyn Runner,
    status: &'a Status,
}

impl<'a> Party<'a> {
    pub fn new(
        interface: &'a Interface,
        trace: Trace,
        sketch: &'a Sketch,
        runner: &'a mut dyn Runner,
    ) -> Self {
        Party {
            interface,
            trace,
            profiles: sketch.profiles.clone(),
            runner,
            status: &sketch.status,
        }
    }
}

pub fn judge(bench: &Bench, mut parties: [Party; 2]) -> Result<Judgement, Halt> {
    let is_revision = bench.purpose == Purpose::Revision;
    let runs = |party: &Party| !matches!(party.status, Status::Skipped(_));
    for party in &parties {
        // A new version that rejects everything has changed, and the old one's rows show it.
        let can_lend = is_revision && party.trace.obstacle.is_none() && parties.iter().any(runs);
        if let (Status::Skipped(reason), false) = (party.status, can_lend) {
            return Ok(Judgement::without_evidence(Verdict::Unknown, reason));
        }
    }
    let all = |[a, b]: &[Party; 2]| links(&a.profiles, &b.profiles);
    let mut found = all(&parties);
    if is_revision
        || (bench.purpose == Purpose::Compare && !found.first().is_some_and(Link::is_alike))
    {
        widen(&mut parties, bench.triggers, !is_revision)?;
        found = all(&parties);
    }
    if found.is_empty() {
        return Ok(Judgement::without_evidence(Verdict::Distinct, "they take different arguments"));
    } else if parties.iter().any(|party| party.trace.random) {
        return distribution::judge(bench, &mut parties, &found);
    } else if is_revision && let Some(judgement) = judge_revision(bench, &mut parties, &found)? {
        return Ok(judgement);
    }
    let mut judgement = judge_link(bench, &mut parties, &found[0])?;
    if is_revision && judgement.verdict == Verdict::Equivalent {
        judgement.verdict = Verdict::Conditional;
    }
    if judgement.verdict == Verdict::Equivalent
        && let Some(link) = found[1..].iter().find(|link| has_other_defaults(link, &found[0]))
        && let witness @ Some(_) = judge_link(bench, &mut parties, link)?.witness
    {
        judgement.notes.insert(0, Note::DefaultsDiffer);
        judgement = Judgement { verdict: Verdict::Conditional, witness, ..judgement };
    }
    Ok(judgement)
}

/// Whether `link` is `full` with optional parameters left out, and shows a difference.
fn has_other_defaults(link: &Link, full: &Link) -> bool {
    let (narrow, wide) = (&link.matching, &full.matching);
    link.tally.unequal > 0
        && narrow.views == wide.views
        && narrow.parameters.iter().all(|pair| wide.parameters.contains(pair))
        && narrow.held.iter().flatten().all(|held| held.1 == Slot::Default)
}

/// Tries every way to call the old version on the new one. `None` if its callers must change.
fn judge_revision(
    bench: &Bench,
    parties: &mut [Party; 2],
    links: &[Link],
) -> Result<Option<Judgement>, Halt> {
    let is_plain = |link: &&Link| {
        link.matching.parameters.iter().all(|(old, new)| old == new)
            && link.matching.held.iter().flatten().all(|held| held.1 == Slot::Default)
            && link.matching.views.iter().all(|view| !matches!(view, super::View::Part(_)))
    };
    let mut worst: Option<Judgement> = None;
    let mut inputs = 0;
    for link in links.iter().filter(is_plain) {
        let judgement = judge_link(bench, parties, link)?;
        inputs += judgement.inputs;
        let rank = |j: &Judgement| (j.verdict != Verdict::Unknown, j.verdict);
        worst = worst.filter(|worst| rank(worst) >= rank(&judgement)).or(Some(judgement));
    }
    Ok(worst.map(|worst| Judgement { inputs, ..worst }))
}

fn judge_link(bench: &Bench, parties: &mut [Party; 2], link: &Link) -> Result<Judgement, Halt> {
    let mut duel = Duel::new(parties, bench.triggers, link);
    let mut cases = duel.shared_cases();
    let shared = cases.len();
    let mut alike = link.is_alike();
    let mut disowned = false;
    if link.is_possible() && !(bench.identical && alike) {
        cases.extend(challenge::exchange(&mut duel, !alike)?);
        disowned = examples_speak_against(&duel, link, &cases);
        alike = (alike || duel.tally(&cases).is_alike()) && !disowned;
    }
    let asked_for = matches!(bench.purpose, Purpose::Compare | Purpose::Revision);
    if !alike && !asked_for {
        return Ok(Judgement::without_evidence(Verdict::Distinct, "they agree too little"));
    }
    if !bench.identical {
        challenge::search(&mut duel, &mut cases, bench.purpose.inputs())?;
    }
    let (gaps, witness) = evidence(&mut duel, &cases, bench.purpose)?;
    let mut notes: Vec<Note> = gaps.into_iter().map(Note::Gap).collect();
    notes.extend(conditions(&duel, bench));
    notes.sort_by_key(|note| std::cmp::Reverse(note.verdict()));
    let closest = notes.first().map_or(Verdict::Equivalent, Note::verdict);
    let self_evident = bench.identical
        || bench.purpose == Purpose::Revision
        || duel.parties.iter().all(|party| party.interface.bare);
    let unshaken =
        self_evident && closest < Verdict::NearMiss && cases.iter().any(Case::both_returned);
    // The search may have reached what the shared rows passed by.
    let shown_late = || link.is_possible() && !disowned && duel.tally(&cases).is_alike();
    // A count that is mostly 0 or 1 is no faulty copy of a test.
    let is_test = |side: usize| {
        let mut results = cases.iter().filter_map(|case| case.outcomes[side].result());
        results.all(|result| matches!(result, Value::Bool(_)))
    };
    let unlike_kinds = closest == Verdict::NearMiss && is_test(0) != is_test(1);
    let verdict = if !unlike_kinds && (alike || unshaken || shown_late()) {
        closest
    } else if witness.is_some() {
        Verdict::Distinct
    } else {
        notes = vec![Note::Obstacle("neither did anything notable on the inputs tried".into())];
        Verdict::Unknown
    };
    Ok(Judgement {
        verdict,
        notes,
        witness,
        distance: compare_models(
            bench,
            &duel,
            if link.is_alike() { &cases[..shared] } else { &cases },
        )
        .map(|comparison| comparison.distance),
        inputs: cases.iter().filter(|case| case.is_evidence()).count(),
        differing: link.tally.unequal,
    })
}

/// Examples say what their author meant the code for. They speak against a pair when one side
/// fails most of the other's, when all of them use an option that the link leaves out, or when each author has pinned down a result that the other side
/// does not give, as with `max` and the largest magnitude.
fn examples_speak_against(duel: &Duel, link: &Link, cases: &[Case]) -> bool {
    let (mut met, mut missed, mut pinned) = ([0; 2], [0; 2], [false; 2]);
    for (case, tokens) in duel.tokens(cases).into_iter().filter(|(case, _)| case.is_evidence()) {
        let Some(side) = case.author else { continue };
        let (regime, differs) = (Regime::of(&case.row), duel.gaps(case).contains(&Gap::Result));
        pinned[side] |=
            differs && (regime != Regime::Edge || link.tally.agreement() < EDGE_CASES_ONLY);
        if regime == Regime::Ordinary && tokens[side].is_telling() {
            let count = if differs || !case.both_returned() { &mut missed } else { &mut met };
            count[side] += 1;
        }
    }
    // A lone example may be the test for a bug that only one copy had mended.
    let least = if link.tally.convincing >= WELL_SHOWN { 2 } else { 1 };
    let ignores_purpose = |side: usize| {
        let trace = &duel.parties[side].trace;
        let mut examples =
            trace.own[..trace.examples].iter().filter(|own| own.1.result().is_some()).peekable();
        let is_unused = |call: &Call| {
            link.matching.held[side]
                .iter()
                .any(|(at, slot)| *slot == Slot::Default && call[*at].is_some())
        };
        examples.peek().is_some() && examples.all(|(call, _)| is_unused(call))
    };
    // Two that keep the same parameters at their defaults are compared fairly all the same.
    let lopsided = link.matching.held[0].len() != link.matching.held[1].len();
    pinned == [true; 2]
        || (lopsided && (0..2).any(ignores_purpose))
        || (0..2).any(|side| missed[side] > met[side] && missed[side] >= least)
}

/// The kinds of difference, the gravest first, and a shrunk witness of that one.
fn evidence(
    duel: &mut Duel,
    cases: &[Case],
    purpose: Purpose,
) -> Result<(Vec<Gap>, Option<Witness>), Halt> {
    let mut lightest: BTreeMap<Gap, &Case> = BTreeMap::new();
    for case in cases {
        for gap in duel.gaps(case) {
            let best = lightest.entry(gap).or_insert(case);
            *best = if weight(&case.row) < weight(&best.row) { case } else { best };
        }
    }
    let mut answered: Vec<_> =
        cases.iter().filter(|c| c.both_returned()).map(|c| weight(&c.row)).collect();
    answered.sort_unstable();
    let (mut gaps, mut witness) = (Vec::new(), None);
    for (gap, case) in lightest.into_iter().rev() {
        let is_hang = matches!(gap, Gap::Hangs(_));
        // Slow code runs out of time on large inputs; a scan looks only at hangs on small ones.
        let is_large =
            answered.get(answered.len() / 2).is_some_and(|&usual| weight(&case.row) > usual);
        if is_hang
            && (witness.is_some()
                || case.row.iter().any(is_huge)
                || (is_large && purpose == Purpose::Scan))
        {
            continue;
        }
        if witness.is_none() {
            let shrunk = duel.shrink(case.clone(), gap)?;
            let mut confirmed = duel.confirm(&shrunk, gap)?;
            if confirmed.is_none() && !is_hang && shrunk.row != case.row {
                confirmed = duel.confirm(case, gap)?;
            }
            witness = confirmed.map(|case| duel.witness(case));
        }
        gaps.extend(witness.is_some().then_some(gap));
    }
    Ok((gaps, witness))
}

/// What the link itself assumes.
pub(super) fn conditions(duel: &Duel, bench: &Bench) -> Vec<Note> {
    let (matching, mut notes) = (duel.matching, Vec::new());
    if !matching.has_one_view() {
        notes.push(Note::Views(matching.views));
    }
    if matching.is_reordered() {
        notes.push(Note::Reordered);
    }
    let keeps_defaults = bench.identical || bench.purpose == Purpose::Revision;
    for (side, party) in duel.parties.iter().enumerate() {
        let held =
            matching.held[side].iter().filter(|held| !(keeps_defaults && held.1 == Slot::Default));
        notes.extend(held.map(|(parameter, slot)| Note::Fixed(side, *parameter, slot.clone())));
        let spreads = |side: usize| {
            let parameters = &duel.parties[side].interface.parameters;
            (0..duel.types(0).len())
                .any(|p| parameters[duel.setups[0][side].parameter(p)].passing == Passing::Spread)
        };
        if spreads(side) && !spreads(1 - side) {
            notes.push(Note::Spreads(side));
        }
        let is_declared = party
            .interface
            .parameters
            .iter()
            .all(|p| !p.declared.contains(&crate::value::Type::Any));
        let meets_main = duel.setups.iter().any(|setups| setups[side].standing != Standing::Spare);
        if is_declared && !meets_main && bench.purpose != Purpose::Revision {
            notes.push(Note::OnlyFor(duel.types(0).to_vec()));
        }
    }
    notes.dedup();
    notes
}

/// The model stage, on the lane where most is known.
pub(super) fn compare_models(bench: &Bench, duel: &Duel, cases: &[Case]) -> Option<Comparison> {
    let known = |lane: &usize| {
        cases.iter().filter(|case| case.lane == *lane && case.both_returned()).count()
    };
    let lane = (0..duel.setups.len()).rev().max_by_key(known)?;
    let answers = [0, 1].map(|side| {
        let (view, setup) = (duel.matching.views[side], &duel.setups[lane][side]);
        let own = cases.iter().filter(|case| case.lane == lane && case.both_returned());
        let answer = |case: &'_ Case| {
            Some((
                case.row.clone(),
                view.answer(setup, &case.row, &case.outcomes[side])?.into_owned(),
            ))
        };
        own.filter_map(answer).take(crate::trigger::ROWS + 16).collect::<Vec<_>>()
    });
    let [a, b] = answers
        .each_ref()
        .map(|side| side.iter().map(|(row, answer)| (&row[..], answer)).collect::<Vec<_>>());
    Some(model::compare(&Table::pair(&a, &b)?, bench.train, bench.triggers.seed))
}
