//! Chooses what a verdict rests on: values first, then stand-ins, then the text.

use std::sync::Arc;

use crate::detect::judgement::{Basis, Judgement, Tried};
use crate::detect::sketch::profile::Sketch;
use crate::detect::types::{Purpose, Status};
use crate::detect::verdict::{Agreement, Verdict};
use crate::error::Halt;
use crate::value::{Executable, Interface};

/// Stand-ins decide where generated values cannot, or did not reach an edit.
pub fn on_strongest_basis(
    purpose: Purpose,
    sides: [(&Interface, &Sketch); 2],
    on_values: impl FnOnce() -> Result<Judgement, Halt>,
    on_stand_ins: impl FnOnce() -> Result<Judgement, Halt>,
) -> Result<Judgement, Halt> {
    let interfaces = sides.map(|(interface, _)| interface);
    if !interfaces[0].shares_stand_ins(interfaces[1]) {
        return on_values();
    }
    let is_revision = purpose == Purpose::Revision;
    let is_named = is_revision || purpose == Purpose::Compare;
    let needs_them =
        |(interface, sketch): &(&Interface, &Sketch)| sketch.needs_stand_ins(interface);
    let running = sides.iter().filter(|side| side.1.status == Status::Traced || !needs_them(side));
    // A version that rejects all that the other takes has changed.
    let is_worth_values = running.count() >= if is_revision { 1 } else { 2 };
    if !is_worth_values || interfaces.iter().any(|interface| !interface.takes_values()) {
        return on_stand_ins();
    }
    let first = on_values()?;
    let is_unreached = is_revision && first.edit.is_some_and(|edit| edit.missed() > 0);
    let is_partly_run = sides.iter().any(needs_them);
    let is_open = first.verdict() == Verdict::Unknown && (is_named || is_partly_run);
    // Only the fields that values can fill were watched.
    let has_state = interfaces.iter().any(|interface| interface.has_state());
    // A harness that counts no statements cannot say whether the edit ran.
    let is_uncounted = sides.iter().all(|(_, sketch)| sketch.statements.total == 0);
    let may_hide = is_named && (is_partly_run || (is_revision && (has_state || is_uncounted)));
    // Few generated states may make a method do anything, which leaves values without evidence.
    let is_open = is_open || (purpose == Purpose::Review && has_state && first.basis.is_none());
    // Such a harness cannot name suspects either. Those of a revision are its edit.
    let is_shown = matches!(purpose, Purpose::Compare | Purpose::Review);
    if first.witness.is_some() && first.verdict().is_clone() && is_uncounted && is_shown {
        return Ok(Judgement { suspicion: on_stand_ins()?.suspicion, ..first });
    } else if first.witness.is_some() || !(is_unreached || is_open || may_hide) {
        return Ok(first);
    }
    let second = on_stand_ins()?;
    let says_more = match second.verdict() {
        Verdict::Unknown => is_unreached && first.verdict() != Verdict::Unknown,
        _ if second.witness.is_some() || second.is_tied() => true,
        _ => is_unreached || is_open || !first.verdict().is_clone(),
    };
    let tried = Tried::joined(&first, &second);
    Ok(Judgement { tried, ..if says_more { second } else { first } })
}

/// Copies are equivalent by their text, where running showed neither that nor a witness.
pub fn or_by_text(
    judgement: Arc<Judgement>,
    [a, b]: [&Executable; 2],
    purpose: Purpose,
) -> Arc<Judgement> {
    let is_open = !judgement.verdict().is_clone() && judgement.witness.is_none();
    if !is_open || purpose == Purpose::Revision || !a.is_copy_of(b) {
        return judgement;
    }
    Arc::new(Judgement::on(Basis::Text, Agreement::Broad))
}
