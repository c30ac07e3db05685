//! How two runs that acted alike differ in the made-up calls whose answers they took.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::value::{Effect, Outcome, acts};

#[derive(Debug, PartialEq)]
pub enum Reads<'o> {
    /// Each passes one callee something that the other never does.
    OtherArguments,
    /// The side `early` makes `read` before `act` on the same object, and the other only after it.
    Moved { read: &'o Effect, act: &'o Effect, early: usize },
    /// One side calls a method of each item of a collection, and the side `by` leaves this item out.
    Skipped { call: &'o Effect, by: usize },
    /// They differ in whether, how often or when they make this call. That is nothing if it only reads.
    Uneven(&'o Effect),
}

impl Reads<'_> {
    pub fn is_witness(&self) -> bool {
        !matches!(self, Reads::Uneven(_))
    }
}

/// The gravest difference.
pub fn reads(outcomes: [&Outcome; 2]) -> Option<Reads<'_>> {
    let calls = outcomes.map(calls_of);
    let is_shared = |&at: &usize| match [0, 1].map(|side| calls[side].get(at)) {
        [Some(ours), Some(theirs)] => ours.is_same_step(theirs),
        _ => false,
    };
    let parting = (0..calls[0].len().max(calls[1].len())).find(|at| !is_shared(at))?;
    if other_arguments(outcomes).is_some() {
        return Some(Reads::OtherArguments);
    }
    let acts = acts(outcomes.map(|own| &own.effects[..]));
    let is_read = |call: &&Effect| acts.iter().flatten().all(|act| act.target != call.target);
    let reads = calls.each_ref().map(|own| own.iter().copied().filter(is_read).collect_vec());
    let is_act_on = |read: &Effect, call: &Effect| {
        !is_read(&call) && receiver(read).is_some_and(|own| Some(own) == receiver(call))
    };
    let moved = reads[0].iter().find_map(|&read| {
        // For each time that a side makes the read, how many acts on its object came before.
        let [ours, theirs] = calls.each_ref().map(|calls| {
            let places = calls.iter().positions(|call| is_same_call(call, read));
            let before = |at| calls[..at].iter().filter(|call| is_act_on(read, call)).count();
            places.map(before).collect::<BTreeSet<_>>()
        });
        let (first, other) =
            (*ours.first()?, *theirs.first().filter(|_| ours.is_disjoint(&theirs))?);
        let act = calls[0].iter().filter(|call| is_act_on(read, call)).nth(first.min(other))?;
        Some(Reads::Moved { read, act, early: usize::from(other < first) })
    });
    let all = || reads.iter().flatten().copied();
    let uneven = || all().find(|call| count(&reads[0], call) != count(&reads[1], call));
    let misplaced = || calls.iter().filter_map(|own| own.get(parting).copied()).find(is_read);
    let skipped = || (0..2).find_map(|by| Some(Reads::Skipped { call: skipped(&reads, by)?, by }));
    moved.or_else(skipped).or_else(|| uneven().or_else(misplaced).map(Reads::Uneven))
}

/// Code that goes on to every item although it has its answer does so for what the calls do.
fn skipped<'o>(reads: &[Vec<&'o Effect>; 2], by: usize) -> Option<&'o Effect> {
    fn member(call: &Effect) -> Option<(&str, &str)> {
        let (item, method) = call.target.rsplit_once("].")?;
        let (collection, index) = item.rsplit_once('[')?;
        (index.parse::<u32>().is_ok() && !method.contains('.')).then_some((collection, method))
    }
    let is_skipped = |call: &&Effect| {
        let mut siblings = reads[by].iter().filter(|own| member(own) == member(call)).peekable();
        member(call).is_some()
            && siblings.peek().is_some()
            && siblings.all(|own| own.target != call.target)
    };
    reads[1 - by].iter().copied().find(is_skipped)
}

/// Whether each call that a side repeats is made as often by the other.
pub fn repeat_alike(outcomes: [&Outcome; 2]) -> bool {
    let calls = outcomes.map(calls_of);
    calls.iter().flatten().all(|call| {
        let [ours, theirs] = calls.each_ref().map(|own| count(own, call));
        ours == theirs || ours.max(theirs) == 1
    })
}

/// The first two calls in which each side passes one callee something that the other never does.
pub fn other_arguments(outcomes: [&Outcome; 2]) -> Option<[&Effect; 2]> {
    let calls = outcomes.map(calls_of);
    let [ours, theirs] = [0, 1].map(|side| {
        calls[side].iter().copied().filter(|call| count(&calls[1 - side], call) == 0).collect_vec()
    });
    let mut both = ours.into_iter().cartesian_product(theirs);
    both.find(|(a, b)| a.target == b.target).map(Into::into)
}

fn calls_of(outcome: &Outcome) -> Vec<&Effect> {
    outcome.effects.iter().filter(|effect| effect.is_call()).collect()
}

fn is_same_call(a: &Effect, b: &Effect) -> bool {
    (&a.target, a.values.first()) == (&b.target, b.values.first())
}

fn count(calls: &[&Effect], call: &Effect) -> usize {
    calls.iter().filter(|other| is_same_call(other, call)).count()
}

fn receiver(call: &Effect) -> Option<&str> {
    Some(call.target.rsplit_once('.')?.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::{EffectKind, Value};

    /// A call is written `callee:argument`, with a `!` in front if its answer is dropped.
    fn run(calls: &str) -> Outcome {
        let call = |written: &str| {
            let (target, argument) = written.trim_start_matches('!').split_once(':').unwrap();
            let kind =
                if written.starts_with('!') { EffectKind::Dropped } else { EffectKind::Used };
            Effect { kind, target: target.into(), values: vec![Value::Other(argument.into())] }
        };
        Outcome { effects: calls.split_whitespace().map(call).collect(), ..Outcome::default() }
    }

    #[test]
    fn each_way_in_which_reads_differ() {
        for (ours, theirs, expected) in [
            ("db.load:1 !db.save:1", "db.load:1 db.save:1", "alike"),
            ("db.load:1", "db.load:2", "other arguments"),
            ("db.load:1 db.load:2", "db.load:1", "uneven db.load"),
            ("db.load:1 db.load:1", "db.load:1", "uneven db.load"),
            ("db.load:1 db.size:", "db.size: db.load:1", "uneven db.load"),
            ("db.size: !db.clear:", "!db.clear: db.size:", "0 has db.size before db.clear"),
            ("!db.clear: db.size:", "db.size: !db.clear:", "1 has db.size before db.clear"),
            ("db.size: !mail.send:", "!mail.send: db.size:", "uneven db.size"),
            ("db.size: !db.clear: db.size:", "db.size: !db.clear:", "uneven db.size"),
            ("dbs[0].flush: dbs[1].flush:", "dbs[0].flush:", "1 skips dbs[1].flush"),
            ("dbs[0].flush: dbs[1].flush:", "", "uneven dbs[0].flush"),
        ] {
            let (a, b) = (run(ours), run(theirs));
            assert!(a.looks_like(&b));
            let found = match reads([&a, &b]) {
                None => "alike".into(),
                Some(Reads::OtherArguments) => "other arguments".into(),
                Some(Reads::Skipped { call, by }) => format!("{by} skips {}", call.target),
                Some(Reads::Uneven(call)) => format!("uneven {}", call.target),
                Some(Reads::Moved { read, act, early }) => {
                    format!("{early} has {} before {}", read.target, act.target)
                }
            };
            assert_eq!(found, expected, "{ours} against {theirs}");
        }
    }
}
