//! Judges a pair on generated values: chooses the links to try, and the judgement that stands.

use std::collections::BTreeSet;

use super::link::judge_link;
use super::{program, random, recorded};
use crate::detect::candidates::link::{Link, links};
use crate::detect::compare::context::{JudgeContext, Side};
use crate::detect::compare::widen::widen;
use crate::detect::judgement::{Judgement, Tried};
use crate::detect::sketch::profile::TraceKind;
use crate::detect::types::{Purpose, Slot, Status, View};
use crate::detect::verdict::{Note, OTHER_CALLS, Verdict};
use crate::error::Halt;
use crate::value::Passing;

pub fn judge_on_values(context: &JudgeContext, mut sides: [Side; 2]) -> Result<Judgement, Halt> {
    let is_revision = context.purpose == Purpose::Revision;
    // Callers of the old version may pass what the new one no longer lists.
    sides[1].allowed_values.take_if(|_| is_revision);
    let runs = |side: &Side| !matches!(side.sketch.status, Status::Skipped(_));
    if sides.iter().any(|side| side.sketch.kind == TraceKind::Recordings) {
        return recorded::judge(context, &mut sides);
    }
    for side in &sides {
        // A new version that rejects everything has changed, and the old one's rows show it. For a
        // pair that was asked for, the search may find what the shared rows did not.
        let can_lend = side.trace.obstacle.is_none()
            && (context.purpose == Purpose::Compare || (is_revision && sides.iter().any(runs)));
        if let (Status::Skipped(reason), false) = (&side.sketch.status, can_lend) {
            return Ok(Judgement::obstructed(reason));
        }
    }
    if sides[0].interface.is_program() {
        return Ok(program::judge(context, [&sides[0].trace, &sides[1].trace]));
    }
    let all = |[a, b]: &[Side; 2]| links(&a.profiles, &b.profiles);
    let mut found = all(&sides);
    let is_unsettled =
        context.purpose == Purpose::Compare && !found.first().is_some_and(Link::is_alike);
    if is_revision || is_unsettled || list_other_values(&sides) {
        widen(&mut sides, context.triggers, is_unsettled)?;
        found = all(&sides);
    }
    if found.is_empty() {
        return Ok(Judgement::refuted("they take different arguments"));
    } else if sides.iter().any(|side| side.trace.random) {
        return random::judge(context, &mut sides, &found);
    } else if is_revision && let Some(judgement) = judge_revision(context, &mut sides, &found)? {
        return Ok(judgement);
    }
    let mut judgement = judge_link(context, &mut sides, &found[0])?;
    if is_revision && judgement.verdict() == Verdict::Equivalent {
        judgement = judgement.provided(OTHER_CALLS);
    }
    if judgement.verdict() == Verdict::Equivalent
        && let Some(link) = found[1..].iter().find(|link| has_other_defaults(link, &found[0]))
        && let Judgement { witness: witness @ Some(_), suspicion, .. } =
            judge_link(context, &mut sides, link)?
    {
        judgement.notes.insert(0, Note::DefaultsDiffer);
        judgement = Judgement { witness, suspicion, ..judgement };
    }
    // The two may differ on a parameter that the best link leaves at its default.
    let held = |link: &Link| link.matching.held.iter().flatten().count();
    let is_wider = |link: &&Link| {
        let (wide, narrow) = (&link.matching, &found[0].matching);
        held(link) < held(&found[0])
            && wide.views == narrow.views
            && narrow.parameters.iter().all(|linked| wide.parameters.contains(linked))
    };
    if context.purpose == Purpose::Compare
        && judgement.witness.is_none()
        && let Some(link) = found.iter().find(is_wider)
    {
        Judgement { witness: judgement.witness, suspicion: judgement.suspicion, .. } =
            judge_link(context, &mut sides, link)?;
    }
    // Methods that agree after some calls may still part on other values of their fields.
    let sets_fields = |link: &Link| {
        link.matching
            .parameters
            .iter()
            .any(|linked| sides[0].interface.parameters[linked.0].passing == Passing::Field)
    };
    let other_way = found[1..]
        .iter()
        .find(|link| link.is_alike() && sets_fields(link) != sets_fields(&found[0]));
    if judgement.verdict() == Verdict::Equivalent
        && let Some(link) = other_way
    {
        let other = judge_link(context, &mut sides, link)?;
        if other.witness.is_some() && other.verdict().is_clone() {
            // The search stops at a witness, so it measures less than the first link did.
            let measures = std::cmp::max_by_key(judgement.measures, other.measures, |m| m.sum());
            judgement = Judgement { measures, ..other };
        }
    }
    Ok(judgement)
}

/// Whether the types of one side list values, and those of the other none or others.
fn list_other_values(sides: &[Side; 2]) -> bool {
    let [ours, theirs] = sides.each_ref().map(|side| {
        side.interface.parameters.iter().flat_map(|p| p.declared.choices()).collect::<BTreeSet<_>>()
    });
    ours != theirs
}

/// Whether `link` is `full` with optional parameters left out, and shows a difference.
fn has_other_defaults(link: &Link, full: &Link) -> bool {
    let (narrow, wide) = (&link.matching, &full.matching);
    link.tally.unequal > 0
        && narrow.views == wide.views
        && narrow.parameters.iter().all(|linked| wide.parameters.contains(linked))
        && narrow.held.iter().flatten().all(|held| held.1 == Slot::Default)
}

/// Tries every way to call the old version on the new one. `None` if its callers must change.
fn judge_revision(
    context: &JudgeContext,
    sides: &mut [Side; 2],
    links: &[Link],
) -> Result<Option<Judgement>, Halt> {
    let is_plain = |link: &&Link| {
        link.matching.parameters.iter().all(|(old, new)| old == new)
            && link.matching.held.iter().flatten().all(|held| held.1 == Slot::Default)
            && link.matching.views.iter().all(|view| !matches!(view, View::Part(_)))
    };
    let mut worst: Option<Judgement> = None;
    let (mut inputs, mut edit, mut tried) = (0, None, Judgement::default());
    for link in links.iter().filter(is_plain) {
        let judgement = judge_link(context, sides, link)?;
        tried.tried = Tried::joined(&tried, &judgement);
        inputs += judgement.inputs;
        // The way of calling that ran most of the edit speaks for it.
        edit = judgement.edit.into_iter().chain(edit).min_by_key(|edit| edit.missed());
        let rank = |j: &Judgement| (j.verdict() != Verdict::Unknown, j.verdict());
        worst = worst.filter(|worst| rank(worst) >= rank(&judgement)).or(Some(judgement));
    }
    Ok(worst.map(|worst| Judgement { inputs, edit, tried: tried.tried, ..worst }))
}
