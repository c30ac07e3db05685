//! What a run on stand-ins did besides its result. Workers list every step, and this file says which may act.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::Value;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Effect {
    pub kind: EffectKind,
    /// The callee, or the place that was written.
    pub target: String,
    /// The new content, or the arguments: first as given, then with the changes made to them so far.
    pub values: Vec<Value>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum EffectKind {
    /// A made-up call whose answer the code took. It may be a mere read.
    Used,
    /// One whose answer it threw away, and did not wait for.
    Dropped,
    Awaited,
    /// One that has no answer, or that is known to reach outside.
    Void,
    /// The start and the end of a `with` on a stand-in.
    Enter,
    Leave,
    Yield,
    /// A library's decorator or middleware stands around the function.
    Wrapped,
    /// A function that was returned or handed on is called, and then returns or raises.
    Later,
    Returns,
    Raises,
    Write,
    /// What the exception that ended the call carries.
    Raise,
}

impl Effect {
    pub fn is_call(&self) -> bool {
        use EffectKind::{Awaited, Dropped, Used, Void};
        matches!(self.kind, Used | Dropped | Awaited | Void)
    }

    /// Whether it has a place in the order of the run. What the run left behind has none.
    pub fn is_step(&self) -> bool {
        !matches!(self.kind, EffectKind::Write | EffectKind::Raise)
    }

    /// Whatever became of the answer.
    pub fn is_same_step(&self, other: &Effect) -> bool {
        (self.kind == other.kind || (self.is_call() && other.is_call()))
            && (&self.target, &self.values) == (&other.target, &other.values)
    }

    /// Like `is_same_step`, but a call that one side waits for differs from one that the other leaves running.
    pub fn looks_like(&self, other: &Effect) -> bool {
        let kinds = [self.kind, other.kind];
        self.is_same_step(other)
            && !(kinds.contains(&EffectKind::Awaited) && kinds.contains(&EffectKind::Dropped))
    }
}

/// The effects of each run without the calls that may be mere reads. A callee may act if any of the
/// runs called it for something else than its answer.
pub fn acts<const N: usize>(runs: [&[Effect]; N]) -> [Vec<&Effect>; N] {
    let all = runs.iter().flat_map(|effects| effects.iter());
    let acting = all.filter(|own| own.is_call() && own.kind != EffectKind::Used);
    let acting: HashSet<&String> = acting.map(|own| &own.target).collect();
    runs.map(|effects| {
        let mut kept: Vec<&Effect> = Vec::new();
        for effect in effects {
            let counts = match effect.kind {
                EffectKind::Used => acting.contains(&effect.target),
                // The items are in the result. Their place counts only because the consumer sees what was done so far.
                EffectKind::Yield => kept.last().is_some_and(|last| last.kind != EffectKind::Yield),
                _ => true,
            };
            kept.extend(counts.then_some(effect));
        }
        kept
    })
}

pub fn look_alike(ours: &[&Effect], theirs: &[&Effect]) -> bool {
    ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| a.looks_like(b))
}
