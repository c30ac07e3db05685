//! Takes one pair through the stages, to a verdict.

use std::collections::BTreeSet;

use super::challenge::{self, Effort};
use super::duel::{Case, Duel};
use super::evidence::evidence;
use super::link::{Link, links};
use super::noise::{is_noise, is_test};
use super::setup::{Slot, Standing};
use super::sketch::{Profile, Sketch, Status, TraceKind};
use super::tracing::Trace;
use super::verdict::{Basis, Judgement, Note, Verdict, Witness};
use super::widen::widen;
use super::{distribution, examples, program, recorded};
use crate::error::Halt;
use crate::model::{self, Comparison, Density, Scale, Table};
use crate::trigger::Triggers;
use crate::value::{Budget, Interface, Manner, Passing, Runner, Statements, Type};

/// A pair that was asked for and differs on at most one in this many rows is nearly the same.
const RARE_DIFFERENCE: u32 = 20;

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
    /// A pair that was called equivalent, on the witnesses of related pairs alone.
    Recheck,
}

impl Purpose {
    /// How many inputs the search for a witness tries.
    pub fn inputs(self) -> usize {
        match self {
            Purpose::Recheck => 0,
            Purpose::Scan => 128,
            Purpose::Review => 1_000,
            Purpose::Revision => 2_000,
            Purpose::Compare => 10_000,
        }
    }
}

/// What judging needs besides the two executables.
pub struct Bench<'a> {
    pub triggers: &'a Triggers,
    /// Trains a flow, or finds one that was trained on the same table.
    pub train: &'a dyn Fn(&Table, Scale) -> Density,
    pub purpose: Purpose,
    pub effort: Effort,
    /// Inputs that told related executables apart. They are tried first.
    pub witnesses: &'a [Witness],
    /// The two sides are one piece of code in two places.
    pub identical: bool,
    /// They have one text, up to local names.
    pub is_copy: bool,
}

pub struct Party<'a> {
    pub(super) interface: &'a Interface,
    /// Only ever compared with the other side's.
    pub(super) language: &'static str,
    pub(super) trace: Trace,
    pub(super) profiles: Vec<Profile>,
    pub(super) runner: &'a mut dyn Runner,
    /// The interface whose lists of values its inputs keep to.
    pub(super) fence: Option<&'a Interface>,
    sketch: &'a Sketch,
}

impl<'a> Party<'a> {
    pub fn new(
        language: &'static str,
        interface: &'a Interface,
        trace: Trace,
        sketch: &'a Sketch,
        runner: &'a mut dyn Runner,
    ) -> Self {
        let profiles = sketch.profiles.clone();
        Party { language, interface, trace, profiles, runner, fence: Some(interface), sketch }
    }
}

pub fn judge(bench: &Bench, mut parties: [Party; 2]) -> Result<Judgement, Halt> {
    let is_revision = bench.purpose == Purpose::Revision;
    // Callers of the old version may pass what the new one no longer lists.
    parties[1].fence.take_if(|_| is_revision);
    let runs = |party: &Party| !matches!(party.sketch.status, Status::Skipped(_));
    if parties.iter().any(|party| party.sketch.kind == TraceKind::Recordings) {
        return recorded::judge(bench, &mut parties);
    }
    for party in &parties {
        // A new version that rejects everything has changed, and the old one's rows show it. For a
        // pair that was asked for, the search may find what the shared rows did not.
        let can_lend = party.trace.obstacle.is_none()
            && (bench.purpose == Purpose::Compare || (is_revision && parties.iter().any(runs)));
        if let (Status::Skipped(reason), false) = (&party.sketch.status, can_lend) {
            return Ok(Judgement::without_evidence(Verdict::Unknown, reason));
        }
    }
    if parties[0].interface.is_program() {
        return Ok(program::judge(
            [&parties[0].trace, &parties[1].trace],
            bench.train,
            bench.triggers.seed,
        ));
    }
    let all = |[a, b]: &[Party; 2]| links(&a.profiles, &b.profiles);
    let mut found = all(&parties);
    let is_unsettled =
        bench.purpose == Purpose::Compare && !found.first().is_some_and(Link::is_alike);
    if is_revision || is_unsettled || list_other_values(&parties) {
        widen(&mut parties, bench.triggers, is_unsettled)?;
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
    // What was left at its default may be where the two part.
    let held = |link: &Link| link.matching.held.iter().flatten().count();
    let is_wider = |link: &&Link| {
        held(link) < held(&found[0])
            && link.matching.views == found[0].matching.views
            && found[0]
                .matching
                .parameters
                .iter()
                .all(|pair| link.matching.parameters.contains(pair))
    };
    if bench.purpose == Purpose::Compare
        && judgement.witness.is_none()
        && let Some(link) = found.iter().find(is_wider)
    {
        judgement.witness = judge_link(bench, &mut parties, link)?.witness;
    }
    // Methods that agree after some calls may still part on other values of their fields.
    let sets_fields = |link: &Link| {
        link.matching
            .parameters
            .iter()
            .any(|pair| parties[0].interface.parameters[pair.0].passing == Passing::Field)
    };
    let other_way = found[1..]
        .iter()
        .find(|link| link.is_alike() && sets_fields(link) != sets_fields(&found[0]));
    if judgement.verdict == Verdict::Equivalent
        && let Some(link) = other_way
    {
        let other = judge_link(bench, &mut parties, link)?;
        judgement =
            if other.witness.is_some() && other.verdict.is_clone() { other } else { judgement };
    }
    Ok(judgement)
}

/// Whether the types of one side list values, and those of the other none or others.
fn list_other_values(parties: &[Party; 2]) -> bool {
    let [ours, theirs] = parties.each_ref().map(|party| {
        party
            .interface
            .parameters
            .iter()
            .flat_map(|p| p.declared.choices())
            .collect::<BTreeSet<_>>()
    });
    ours != theirs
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
    let (mut inputs, mut edit) = (0, None);
    for link in links.iter().filter(is_plain) {
        let judgement = judge_link(bench, parties, link)?;
        inputs += judgement.inputs;
        // The way of calling that ran most of the edit speaks for it.
        edit = judgement.edit.into_iter().chain(edit).min_by_key(|edit| edit.missed());
        let rank = |j: &Judgement| (j.verdict != Verdict::Unknown, j.verdict);
        worst = worst.filter(|worst| rank(worst) >= rank(&judgement)).or(Some(judgement));
    }
    Ok(worst.map(|worst| Judgement { inputs, edit, ..worst }))
}

fn judge_link(bench: &Bench, parties: &mut [Party; 2], link: &Link) -> Result<Judgement, Halt> {
    let mut duel = Duel::new(parties, bench.triggers, link);
    let replayed = replay(&mut duel, bench.witnesses)?;
    if bench.purpose == Purpose::Recheck && replayed.is_empty() {
        return Ok(Judgement::without_evidence(Verdict::Unknown, "no witness applies"));
    }
    let mut cases = duel.shared_cases();
    let shared = cases.len();
    let mut alike = link.is_alike();
    let mut disowned = false;
    if link.is_possible() && !(bench.identical && alike) {
        cases.extend(examples::exchange(&mut duel, !alike)?);
        disowned = examples::speak_against(&duel, link, &cases);
        alike = (alike || duel.tally(&cases).is_alike()) && !disowned;
    }
    let asked_for = !matches!(bench.purpose, Purpose::Scan | Purpose::Review);
    if !alike && !asked_for {
        return Ok(Judgement::without_evidence(Verdict::Distinct, "they agree too little"));
    }
    let mut search = challenge::Search::default();
    if !bench.identical {
        if !link.is_possible() {
            cases.extend(examples::exchange(&mut duel, false)?);
        }
        if asked_for && !cases.iter().any(Case::both_returned) {
            // Code that is slow on every input gets one long turn.
            let patient =
                Budget { call_steps: 4 * Budget::GENEROUS.call_steps, ..Budget::GENEROUS };
            let row = cases
                .iter()
                .find(|case| case.lane == 0 && case.was_cut_off())
                .map(|case| case.row.clone());
            cases.extend(duel.run(0, Vec::from_iter(row), patient)?);
        }
        duel.screen(&mut cases)?;
        cases.extend(replayed);
        if bench.effort.inputs > 0 {
            search = challenge::search(&mut duel, &mut cases, bench.effort)?;
        }
    }
    let (gaps, witness) = evidence(&mut duel, &cases, bench.purpose)?;
    let mut notes: Vec<Note> = gaps.into_iter().map(Note::Gap).collect();
    notes.extend(conditions(&duel, bench));
    notes.sort_by_key(|note| std::cmp::Reverse(note.verdict()));
    let closest = notes.first().map_or(Verdict::Equivalent, Note::verdict);
    let branches = Some(duel.branches).filter(|_| !bench.identical && closest != Verdict::NearMiss);
    // Code that did the same on nearly every path through it has nothing else to show.
    let is_explored = bench.purpose == Purpose::Compare
        && branches.is_some_and(|sides| sides.iter().all(|side| !side.are_sparse()));
    let self_evident = bench.identical
        || (is_explored && witness.is_none())
        || bench.purpose == Purpose::Revision
        || duel.parties.iter().all(|party| party.interface.bare);
    let unshaken =
        self_evident && closest < Verdict::NearMiss && cases.iter().any(Case::both_returned);
    // The search may have reached what the shared rows passed by.
    let shown_late = || link.is_possible() && !disowned && duel.tally(&cases).is_alike();
    // A count that is mostly 0 or 1 is no faulty copy of a test.
    let unlike_kinds = closest == Verdict::NearMiss && is_test(&cases, 0) != is_test(&cases, 1);
    let is_shallow = !asked_for && is_noise(&duel, &cases, &notes, branches, witness.as_ref());
    let verdict = if !unlike_kinds && !is_shallow && (alike || unshaken || shown_late()) {
        closest
    } else if witness.is_some() {
        // Sides that seldom do anything have few telling rows, but may still agree on nearly all.
        let tally = duel.tally(&cases[..shared]);
        let is_rare = tally.unequal * RARE_DIFFERENCE <= tally.compared && tally.mostly_agrees();
        if asked_for && is_rare && !unlike_kinds { closest } else { Verdict::Distinct }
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
        inputs: cases.iter().filter(|case| case.is_evidence()).count() + search.uneventful,
        differing: link.tally.unequal,
        branches,
        statements: None,
        edit: Some(Statements::differing(duel.statements.each_ref()))
            .filter(|_| !duel.statements[0].own.is_empty()),
        are_independent: false,
        hurried: search.hurried,
        basis: Some(Basis::Values),
    })
}

/// Runs the witnesses of other pairs, where either side can take them.
fn replay(duel: &mut Duel, witnesses: &[Witness]) -> Result<Vec<Case>, Halt> {
    let mut cases = Vec::new();
    for (lane, witness) in
        (0..duel.setups.len()).flat_map(|lane| witnesses.iter().map(move |w| (lane, w)))
    {
        let types = duel.exact_types(lane);
        let setups = duel.setups[lane].iter();
        let mut rows: Vec<_> = setups
            .flat_map(|setup| witness.calls.iter().filter_map(|call| setup.row_of(call, &types)))
            .collect();
        rows.sort();
        rows.dedup();
        let mut round = duel.run_in(
            lane,
            rows,
            Budget::USUAL,
            Manner { sharing: witness.sharing, ..Manner::default() },
        )?;
        duel.screen(&mut round)?;
        cases.extend(round.into_iter().filter(|case| !duel.gaps(case).is_empty()));
    }
    Ok(cases)
}

/// What the link itself assumes.
pub(super) fn conditions(duel: &Duel, bench: &Bench) -> Vec<Note> {
    let (matching, mut notes) = (duel.matching, Vec::new());
    if !matching.has_one_view() {
        notes.push(Note::Views(matching.views));
    }
    // Fields have no order.
    let own = |side: usize, parameter: usize| {
        !duel.parties[side].interface.parameters[parameter].is_state()
    };
    if !matching
        .parameters
        .iter()
        .filter(|pair| own(0, pair.0) && own(1, pair.1))
        .is_sorted_by_key(|pair| pair.1)
    {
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
        let is_state = |side: usize, parameter: usize| {
            duel.parties[side].interface.parameters[parameter].is_state()
        };
        let mut pairs = matching.parameters.iter().map(|&(a, b)| [a, b]);
        if pairs.any(|pair| is_state(side, pair[side]) && !is_state(1 - side, pair[1 - side])) {
            notes.push(Note::FromReceiver(side));
        }
        let is_declared = party.interface.parameters.iter().all(|p| !p.declared.is_open());
        let meets_main = duel.setups.iter().any(|setups| setups[side].standing != Standing::Spare);
        if is_declared && !meets_main && bench.purpose != Purpose::Revision {
            notes.push(Note::OnlyFor(duel.types(0).to_vec()));
        }
    }
    if bench.purpose != Purpose::Revision
        && !notes.iter().any(|note| matches!(note, Note::OnlyFor(_)))
    {
        notes.extend(shared_choices(duel).map(Note::OnlyFor));
    }
    notes.dedup();
    notes
}

/// The types of the linked parameters, if a side lists fewer values for one than the other takes.
fn shared_choices(duel: &Duel) -> Option<Vec<Type>> {
    let declared = |side: usize, at: usize| &duel.parties[side].interface.parameters[at].declared;
    let pairs = || duel.matching.parameters.iter().map(|&(a, b)| [declared(0, a), declared(1, b)]);
    let narrower = |[a, b]: [&Type; 2]| match (a, b) {
        (Type::OneOf(ours), _) => {
            Type::one_of(ours.iter().filter(|value| b.admits(value)).cloned().collect())
        }
        _ if a.is_open() || (b.has_choices() && !a.has_choices()) => b.clone(),
        _ => a.clone(),
    };
    pairs().any(|[a, b]| a.choices() != b.choices()).then(|| pairs().map(narrower).collect())
}

/// The model stage, on the lane where most is known.
pub(super) fn compare_models(bench: &Bench, duel: &Duel, cases: &[Case]) -> Option<Comparison> {
    Some(model::compare(&model_tables(duel, cases)?, bench.train, bench.triggers.seed))
}

pub(super) fn model_tables(duel: &Duel, cases: &[Case]) -> Option<[Table; 2]> {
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
    Table::pair(&a, &b)
}
