//! The edited functions of a review, and their callers.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::detect::{Judgement, Verdict};
use crate::findings::Pair;
use crate::lang::Unit;
use crate::value::Interface;

/// Of the callers that are more than small functions of plain values, a review checks this many.
const CALLER_LIMIT: usize = 6;
/// Where those are only a sample, this many will do for edits that changed nothing.
const FIRST_CALLERS: usize = 2;

/// A function before and after.
pub type Edit<'a> = [&'a Arc<Unit>; 2];

/// The edited executables first, then their callers. In an application one edit has hundreds of
/// those, so only the ones with the least other code around it are run on stand-ins. The rest are
/// given apart, the nearest first.
pub fn worth_running(
    edits: Vec<Edit>,
    is_wrapped_otherwise: impl Fn(Edit) -> bool,
) -> (Vec<Edit>, Vec<Edit>) {
    let (mut chosen, callers): (Vec<_>, Vec<_>) =
        edits.into_iter().partition(|edit| Unit::is_edited(edit) || is_wrapped_otherwise(*edit));
    let is_dear = |[_, new]: &[&Arc<Unit>; 2]| {
        let is_plain = |interface: &Interface| {
            interface.is_plain() && new.executable.uses.len() <= CALLER_LIMIT
        };
        let subject = new.subject.as_ref();
        subject.is_ok_and(|subject| {
            subject.interface.stand_ins.is_some() && !is_plain(&subject.interface)
        })
    };
    let (mut dear, cheap): (Vec<_>, Vec<_>) = callers.into_iter().partition(is_dear);
    dear.sort_by_cached_key(|[_, new]| {
        let mut edited = chosen.iter().map(|[_, edited]| &edited.executable);
        let is_direct = edited.clone().any(|one| new.executable.mentions(one.short_name()));
        (!is_direct, !edited.any(|one| new.executable.calls(one)), new.executable.uses.len())
    });
    let passed_over =
        dear.split_off(if dear.len() > CALLER_LIMIT { FIRST_CALLERS } else { dear.len() });
    chosen.extend(cheap.into_iter().chain(dear));
    (chosen, passed_over)
}

/// Takes out the callers that are worth a run after these verdicts: all up to the limit, apart
/// from those that call an edited function where everything behaved as before.
pub fn further_callers<'a>(
    edits: &[Edit],
    judged: &[Arc<Judgement>],
    passed_over: &mut Vec<Edit<'a>>,
) -> Vec<Edit<'a>> {
    let is_steady = edits.iter().zip(judged).all(|(edit, own)| {
        own.verdict() == Verdict::Equivalent || (!Unit::is_edited(edit) && own.witness.is_none())
    });
    let is_open = |[_, caller]: &mut Edit<'a>| {
        let mut edited = edits.iter().filter(|edit| Unit::is_edited(edit));
        !is_steady || !edited.any(|[_, new]| caller.executable.calls(&new.executable))
    };
    let count = passed_over.len().min(CALLER_LIMIT - FIRST_CALLERS);
    passed_over.extract_if(..count, is_open).collect()
}

/// For each caller that changed its behaviour, an edited function that it uses and that changed too.
/// The caller gets that one's suspects.
pub fn causes(edits: &[Edit], pairs: &mut [Pair]) -> BTreeMap<String, String> {
    let has_changed = |&at: &usize| pairs[at].witness.is_some();
    let (callers, edited): (Vec<_>, Vec<_>) =
        (0..edits.len()).filter(has_changed).partition(|&at| !Unit::is_edited(&edits[at]));
    let mut causes = BTreeMap::new();
    for caller in callers {
        let uses = |callee: &&usize| {
            (0..2)
                .any(|side| edits[caller][side].executable.calls(&edits[**callee][side].executable))
        };
        if let Some(&callee) = edited.iter().find(uses) {
            pairs[caller].suspects = pairs[callee].suspects.clone();
            causes.insert(pairs[caller].b.clone(), pairs[callee].b.clone());
        }
    }
    causes
}
