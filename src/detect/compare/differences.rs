//! The ways in which two sides differ on one input.

use super::case::{AT_ONCE, Case, Pair};
use super::pair_run::PairRun;
use crate::detect::types::View;
use crate::detect::verdict::Difference;
use crate::error::Halt;
use crate::trigger::{Regime, is_huge, weight};
use crate::value::{Budget, Ending, Likeness, Limit, Outcome, RunMode, Sharing, Type, Value};

/// How many differing cases are replayed at a time to see whether hash order explains them.
const SCREENED: usize = 24;
/// Of the narrowest floats that a language has.
const PRECISION: f64 = 1e-6;

impl Pair for PairRun<'_, '_> {
    const COST: usize = 1;

    fn retry(&mut self, cases: Vec<Case>) -> Result<Vec<Case>, Halt> {
        let Some(&Case { lane, sharing, .. }) = cases.first() else { return Ok(cases) };
        let budget = Budget { batch_steps: 50_000, heavy_calls: 1, ..Budget::USUAL };
        let rows = cases.into_iter().map(|case| case.row).collect();
        self.run_in(lane, rows, budget, RunMode { sharing, ..RunMode::default() })
    }

    fn replay(&mut self, case: &Case) -> Result<Option<Case>, Halt> {
        self.sides.iter_mut().for_each(|side| side.runner.reset());
        let ended = case.outcomes.iter().filter(|outcome| outcome.is_evidence());
        let call_steps = ended.map(|own| own.steps + 1).fold(Budget::GENEROUS.call_steps, u64::max);
        let budget = Budget { call_steps, ..Budget::GENEROUS };
        let mode = RunMode { sharing: case.sharing, ..RunMode::default() };
        let mut replayed = self.run_in(case.lane, vec![case.row.clone()], budget, mode)?;
        self.screen(&mut replayed)?;
        Ok(replayed.pop())
    }

    fn exact_types(&self, lane: usize) -> Vec<Type> {
        let exact = |side: usize, position: usize| {
            let parameter = self.setups[lane][side].parameter(position);
            let exact = &self.sides[side].interface.parameters[parameter].exact;
            exact.as_ref().unwrap_or(&self.types(lane)[position])
        };
        (0..self.types(lane).len())
            .map(|position| exact(0, position).meet(exact(1, position)))
            .collect()
    }

    fn differences(&self, case: &Case) -> Vec<Difference> {
        let [a, b] = &case.outcomes;
        if case.by_hash_order {
            return vec![Difference::HashOrder];
        }
        if case.sharing == Sharing::Inherited {
            let parts = |difference: &Difference| {
                matches!(difference, Difference::Result | Difference::Changes(_))
            };
            let differ =
                self.can_inherit(case) && self.differences_between_returns(case).iter().any(parts);
            return Vec::from_iter(differ.then_some(Difference::Inheritance));
        }
        if case.both_returned() {
            let differences = self.differences_between_returns(case);
            let wrapped = case.outcomes.iter().position(|outcome| outcome.overflowed);
            return match wrapped.filter(|_| differences.contains(&Difference::Result)) {
                Some(side) => vec![Difference::Overflow(side)],
                None => differences,
            };
        }
        if let (Ending::Raised(ours), Ending::Raised(theirs)) = (&a.ending, &b.ending) {
            // Two languages never have the same exceptions.
            let differ = ours != theirs && self.sides[0].language == self.sides[1].language;
            return Vec::from_iter(differ.then_some(Difference::ExceptionType));
        }
        let difference = |(side, outcome, other): (usize, &Outcome, &Outcome)| match outcome.ending
        {
            Ending::Raised(_) if other.result().is_some() && other.overflowed => {
                Some(Difference::Overflow(1 - side))
            }
            Ending::Raised(_)
                if other.result().is_some_and(Value::is_wide)
                    && !case.row.iter().any(Value::is_wide) =>
            {
                Some(Difference::Overflow(side))
            }
            // A count below zero that wraps around becomes a huge one.
            Ending::Exhausted(_)
                if outcome.overflowed
                    && other.result().is_some()
                    && other.steps <= AT_ONCE
                    && is_only_far_below_zero(&case.row) =>
            {
                Some(Difference::Overflow(side))
            }
            Ending::Exhausted(Limit::Output)
                if other.is_evidence() && other.printed.len() as u64 <= AT_ONCE =>
            {
                Some(Difference::Hangs(side))
            }
            Ending::Raised(_) | Ending::Blocked(_) if other.result().is_some() => {
                Some(Difference::Rejects(side))
            }
            Ending::Exhausted(Limit::Steps | Limit::Depth | Limit::Time)
                if other.is_evidence() && other.steps <= AT_ONCE =>
            {
                Some(Difference::Hangs(side))
            }
            _ => None,
        };
        [(0, a, b), (1, b, a)].into_iter().filter_map(difference).collect()
    }
}

impl PairRun<'_, '_> {
    /// Whether both sides answered on a row with an entry that they could also inherit.
    pub fn can_inherit(&self, case: &Case) -> bool {
        let has_entry = |value: &Value| matches!(value, Value::Map(entries) if !entries.is_empty());
        self.sides.iter().all(|side| side.interface.inherits)
            && case.both_returned()
            && case.row.iter().any(|value| value.any(&has_entry))
    }

    pub fn shows_other_results(&self, cases: &[Case]) -> bool {
        cases.iter().any(|case| self.differences(case).contains(&Difference::Result))
    }

    pub fn answer(&self, case: &Case, side: usize, view: View) -> Option<Value> {
        Some(
            view.answer(&self.setups[case.lane][side], &case.row, &case.outcomes[side])?
                .into_owned(),
        )
    }

    fn differences_between_returns(&self, case: &Case) -> Vec<Difference> {
        let (views, [a, b]) = (self.matching.views, &case.outcomes);
        let is_quiet = |outcome: &Outcome| outcome.changed.is_empty() && outcome.written.is_empty();
        if views == [View::Result; 2] && is_quiet(a) && a.looks_like(b) {
            return Vec::new();
        }
        let compare = |[a, b]: [View; 2]| match (self.answer(case, 0, a), self.answer(case, 1, b)) {
            (Some(a), Some(b)) => match a.likeness(&b) {
                Likeness::Different if is_float_at_its_limits(case, [&a, &b]) => Likeness::Rounded,
                likeness => likeness,
            },
            _ => Likeness::Same,
        };
        let mut differences = match compare(views) {
            Likeness::Same => Vec::new(),
            // Languages differ in which types they have.
            Likeness::Retyped if self.sides[0].language != self.sides[1].language => Vec::new(),
            Likeness::Retyped => vec![Difference::Retyped],
            Likeness::Rounded => vec![Difference::Rounded],
            Likeness::Different => vec![Difference::Result],
        };
        if !self.matching.has_one_view() {
            // A witness should show the answer arrive, which an empty list does not.
            let shows = |side: usize| {
                !matches!(views[side], View::Argument(_) | View::State)
                    || !is_quiet(&case.outcomes[side])
            };
            let is_plain = shows(0) && shows(1) && Regime::of(&case.row) != Regime::Edge;
            differences.extend((is_plain && !a.looks_like(b)).then_some(Difference::Delivery));
            return differences;
        }
        if views[0] != View::Result && a.ending != b.ending {
            differences.push(Difference::Result);
        }
        if a.printed != b.printed
            && !(views[0] == View::Printed && differences.contains(&Difference::Result))
        {
            differences.push(Difference::Prints(usize::from(a.printed.len() < b.printed.len())));
        }
        let writes = Difference::Writes(usize::from(a.written.len() < b.written.len()));
        for &(ours, theirs) in
            self.matching.parameters.iter().filter(|p| views[0] != View::Argument(p.0))
        {
            if compare([View::Argument(ours), View::Argument(theirs)]) != Likeness::Same {
                let is_field = a.written.iter().any(|w| w.0 == ours)
                    || b.written.iter().any(|w| w.0 == theirs);
                differences.push(if is_field {
                    writes
                } else {
                    Difference::Changes(usize::from(a.changed_argument(ours).is_none()))
                });
            }
        }
        if views[0] != View::State && compare([View::State; 2]) != Likeness::Same {
            differences.push(writes);
        }
        differences
    }

    /// Marks the cases whose difference comes from the order of a hashed collection, by replaying
    /// them with that order reversed. The lightest go first, and a whole batch of real
    /// differences ends the replay.
    pub fn screen(&mut self, cases: &mut [Case]) -> Result<(), Halt> {
        let is_grave = |difference: &Difference| {
            use Difference::{Changes, Prints, Result, Writes};
            matches!(difference, Result | Changes(_) | Writes(_) | Prints(_))
        };
        for lane in 0..self.setups.len() {
            let mut suspects: Vec<_> = cases
                .iter_mut()
                .filter(|case| case.lane == lane && self.differences(case).iter().any(is_grave))
                .collect();
            suspects.sort_by_cached_key(|case| (self.is_shuffle(case), weight(&case.row)));
            let Some(first) = suspects.first() else { continue };
            let mode = RunMode { reversed: true, sharing: first.sharing, ..RunMode::default() };
            for batch in suspects.chunks_mut(SCREENED) {
                let rows = batch.iter().map(|case| case.row.clone()).collect();
                let replayed = self.run_in(lane, rows, Budget::USUAL, mode)?;
                for (case, again) in batch.iter_mut().zip(&replayed) {
                    let moved = again.is_evidence()
                        && (0..2)
                            .any(|side| !again.outcomes[side].looks_like(&case.outcomes[side]));
                    case.by_hash_order = moved
                        && (self.is_shuffle(case) || !self.differences(again).iter().any(is_grave));
                }
                if batch.iter().all(|case| !case.by_hash_order) {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Whether the two answers hold the same items or letters.
    fn is_shuffle(&self, case: &Case) -> bool {
        fn leaves(value: &Value, found: &mut Vec<u64>) {
            match (value.points(), value.children()) {
                (Some(points), _) => found.extend(points.into_iter().map(u64::from)),
                (_, children) if children.is_empty() => found.push(value.rough_hash()),
                (_, children) => children.into_iter().for_each(|child| leaves(child, found)),
            }
        }
        let [a, b] = [0, 1].map(|side| {
            let mut found = Vec::new();
            self.answer(case, side, self.matching.views[side])
                .inspect(|answer| leaves(answer, &mut found));
            found.sort_unstable();
            found
        });
        a == b
    }
}

/// Whether the order of operations alone can explain two results: one overflows, or they are
/// closer than the precision of the most extreme input.
fn is_float_at_its_limits(case: &Case, answers: [&Value; 2]) -> bool {
    let sizes = |values: Vec<&Value>| {
        let (mut open, mut found) = (values, Vec::new());
        while let Some(value) = open.pop() {
            open.extend(value.children());
            found.extend(value.as_number());
        }
        found
    };
    let inputs = sizes(case.row.iter().collect());
    let inputs = || inputs.iter().map(|n| n.abs()).filter(|n| n.is_finite() && *n != 0.0);
    let largest = inputs().map(|size| size.max(size.recip())).fold(1.0, f64::max);
    let [ours, theirs] = answers.map(|answer| sizes(vec![answer]));
    let is_explained = |(a, b): (&f64, &f64)| {
        !a.is_finite() || !b.is_finite() || (a - b).abs() <= largest * PRECISION
    };
    answers.iter().all(|answer| answer.any(&|value| matches!(value, Value::Float(_))))
        && inputs().any(|size| !(1e-8..1e8).contains(&size))
        && ours.len() == theirs.len()
        && ours.iter().zip(&theirs).all(is_explained)
}

fn is_only_far_below_zero(row: &[Value]) -> bool {
    row.iter().any(is_huge)
        && row
            .iter()
            .filter(|value| is_huge(value))
            .all(|value| value.as_number().is_some_and(|number| number < 0.0))
}
