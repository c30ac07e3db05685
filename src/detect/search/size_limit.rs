//! Learns how large a number each argument can take before the code runs out of budget, so that
//! a search does not spend its time waiting.

use crate::detect::compare::case::Case;
use crate::trigger::Row;
use crate::value::{Ending, Limit, Value};

/// For each argument, a magnitude for its negative and one for its positive numbers.
type Extents = Vec<[f64; 2]>;

pub struct SizeLimit {
    answered: Extents,
    allowed: Extents,
}

impl SizeLimit {
    pub fn new(arguments: usize) -> SizeLimit {
        SizeLimit {
            answered: vec![[0.0; 2]; arguments],
            allowed: vec![[f64::INFINITY; 2]; arguments],
        }
    }

    pub fn allows(&self, row: &Row) -> bool {
        let fits = |(value, allowed): (&Value, &[f64; 2])| {
            let size = extent(value);
            size[0] <= allowed[0] && size[1] <= allowed[1]
        };
        row.iter().zip(&self.allowed).all(fits)
    }

    /// A number counts as too large only if no call with one as large has returned.
    pub fn learn(&mut self, cases: &[&Case]) {
        for case in cases.iter().filter(|case| case.both_returned()) {
            for (answered, size) in self.answered.iter_mut().zip(case.row.iter().map(extent)) {
                *answered = [answered[0].max(size[0]), answered[1].max(size[1])];
            }
        }
        for case in cases.iter().filter(|case| case.was_cut_off()) {
            let is_costly = case.outcomes.iter().any(|o| matches!(o.ending, Ending::Exhausted(limit) if !matches!(limit, Limit::Steps | Limit::Depth)));
            for (at, size) in case.row.iter().map(extent).enumerate() {
                for sign in (0..2).filter(|&sign| size[sign] > self.answered[at][sign]) {
                    let room = if is_costly { 0.0 } else { (size[sign] / 4.0).min(1e6) };
                    self.allowed[at][sign] =
                        self.allowed[at][sign].min(room.max(self.answered[at][sign]));
                }
            }
        }
    }
}

pub fn magnitude(row: &Row) -> f64 {
    row.iter().flat_map(extent).fold(0.0, f64::max)
}

fn extent(value: &Value) -> [f64; 2] {
    match value.as_number() {
        Some(number) if matches!(value, Value::Float(_)) && !number.is_finite() => [0.0; 2],
        Some(number) => [(-number).max(0.0), number.max(0.0)],
        None => value
            .children()
            .into_iter()
            .map(extent)
            .fold([0.0; 2], |a, b| [a[0].max(b[0]), a[1].max(b[1])]),
    }
}
