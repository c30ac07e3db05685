//! Recorded calls, reduced to what finds and compares their executable.

use super::column::Column;
use crate::detect::trace::recorded::{Recorded, answer, named, row};
use crate::detect::trace::setup::{Priority, Setup};
use crate::detect::types::View;
use crate::model::{Cell, Frame, features};
use crate::trigger::Row;
use crate::value::{Ending, Interface, Outcome, Value};
use ndarray::Array1;

/// The calls with different informative results that make an executable worth judging.
const FEWEST_INFORMATIVE: usize = 3;

impl Recorded {
    /// Whether the calls show it doing something.
    pub fn is_informative(&self) -> bool {
        let rows: Vec<_> = self.calls.iter().map(|run| row(&run.0)).collect();
        column(rows.iter().zip(self.calls.iter().map(|run| &run.1)).collect()).informative()
            >= FEWEST_INFORMATIVE
    }
}

pub fn column(runs: Vec<(&Row, &Outcome)>) -> Column {
    let answered = |outcome: &Outcome| {
        Outcome::bare(answer(outcome).map_or(outcome.ending.clone(), Ending::Returned))
    };
    let outcomes: Vec<_> = runs.iter().map(|run| answered(run.1)).collect();
    Column::of(
        View::Result,
        &Setup::new(&Vec::new(), Priority::Main),
        &runs.iter().map(|run| run.0).zip(&outcomes).collect::<Vec<_>>(),
        &[],
    )
}

pub fn cell_number(cell: &Cell) -> f64 {
    cell.number().unwrap_or_else(|| features(&Value::Text(cell.to_string())).iter().sum())
}

/// What an executable's answers are like, and how they move with its inputs. Neither names nor the
/// order of parameters have a part in it.
pub fn outline(interface: &Interface, recorded: &Recorded) -> Vec<i32> {
    let frame = Frame::of(&named(interface, &recorded.calls));
    let column = |at: usize| {
        let cells = frame.rows.iter().map(|row| row.get(at).map_or(0.0, cell_number));
        cells.map(f64::asinh).collect::<Array1<f64>>()
    };
    let output = column(frame.inputs);
    let moments = |column: &Array1<f64>| {
        (column.mean().unwrap_or_default(), if column.is_empty() { 0.0 } else { column.std(0.0) })
    };
    let (level, spread) = moments(&output);
    let correlation = |at: usize| {
        let (input, (own_level, own_spread)) = (column(at), moments(&column(at)));
        ((input - own_level) * (&output - level)).mean().unwrap_or_default()
            / (own_spread * spread).max(1e-9)
    };
    let (most, least) = (0..frame.inputs)
        .map(correlation)
        .fold((0.0, 0.0), |(most, least): (f64, f64), r| (most.max(r), least.min(r)));
    let first = recorded.calls.iter().find_map(|run| answer(&run.1)).unwrap_or(Value::None);
    let kinds =
        [matches!(first, Value::Bool(_)), first.as_number().is_some(), first.points().is_some()]
            .map(|holds| 4.0 * f64::from(holds));
    let arguments =
        recorded.calls.iter().map(|run| run.0.iter().flatten().count()).min().unwrap_or(0);
    [arguments as f64, level.asinh(), spread.asinh(), most, least]
        .into_iter()
        .chain(kinds)
        .map(|number| (number * 1e3) as i32)
        .collect()
}
