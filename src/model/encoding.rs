//! Traces as a table of numbers.

use fastrand::Rng;
use ndarray::{Array1, Array2, Axis};
use serde::{Deserialize, Serialize};

use super::lanes::normal;
use crate::value::Value;

/// Fewer traces than this cannot both train a flow and test it.
pub const FEWEST_TRACES: usize = 8;
/// Inputs beyond this many columns are folded onto the first ones.
const INPUT_LIMIT: usize = 6;
const NOISE: f64 = 0.05;
/// Keeps squares of raw values finite.
const LARGEST: f64 = 1e100;
/// Every fourth trace is held out.
const HELD_OUT: usize = 4;
/// How many dequantised copies of each trace a flow trains on.
const COPIES: usize = 4;

/// Raw values miss errors among small numbers, and `asinh` misses n! against (n+1)!.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub enum Scale {
    Raw,
    Asinh,
}

impl Scale {
    pub const BOTH: [Scale; 2] = [Scale::Raw, Scale::Asinh];

    /// The blur that gives a function's graph some volume, for columns of this spread.
    pub(super) fn noise(self, spread: &Array1<f64>) -> Array1<f64> {
        spread.mapv(|spread| if self == Scale::Raw { NOISE * spread } else { NOISE })
    }
}

/// One row for each trace: the features of its inputs, then those of its output.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Table {
    pub(super) inputs: usize,
    columns: usize,
    cells: Vec<f64>,
}

/// The inputs and the output of one call.
pub type Observation<'a> = (&'a [Value], &'a Value);

impl Table {
    /// Encodes two sides' traces with the same columns, unless one has too few.
    pub fn pair(a: &[Observation], b: &[Observation]) -> Option<[Table; 2]> {
        if a.len().min(b.len()) < FEWEST_TRACES {
            return None;
        }
        let all = || a.iter().chain(b);
        let is_number = |value: &Value| value.as_number().is_some();
        let narrow: Vec<bool> =
            (0..a[0].0.len()).map(|i| all().all(|o| is_number(&o.0[i]))).collect();
        let narrow_output = all().all(|observation| is_number(observation.1));
        Some([a, b].map(|side| Table::encode(side, &narrow, narrow_output)))
    }

    fn encode(observations: &[Observation], narrow: &[bool], narrow_output: bool) -> Table {
        let width = |narrow: bool| if narrow { 1 } else { 3 };
        let inputs = narrow.iter().map(|&n| width(n)).sum::<usize>().clamp(1, INPUT_LIMIT);
        let mut cells = Vec::new();
        for (row, output) in observations {
            let mut folded = vec![0.0; inputs];
            let all =
                row.iter().zip(narrow).flat_map(|(v, &n)| features(v).into_iter().take(width(n)));
            all.enumerate().for_each(|(index, feature)| folded[index % inputs] += feature);
            cells.extend(folded);
            cells.extend(features(output).into_iter().take(width(narrow_output)));
        }
        Table { inputs, columns: inputs + width(narrow_output), cells }
    }

    /// Some traces, and draws from the table's model on the `asinh` scale: each as its first input
    /// against its output.
    pub fn plot(&self, drawn: &Array2<f64>) -> [Vec<[f32; 2]>; 2] {
        let rows = self.cells.chunks(self.columns);
        let point = |row: &[f64]| {
            [row[0], row[self.inputs]].map(|number| (number * 100.0).round() as f32 / 100.0)
        };
        let traces = rows
            .clone()
            .step_by(rows.len().div_ceil(drawn.nrows()))
            .map(|row| point(&row.iter().map(|number| number.asinh()).collect::<Vec<_>>()));
        let drawn = drawn.rows().into_iter().map(|row| point(&row.to_vec()));
        [traces.collect(), drawn.filter(|point| point.iter().all(|x| x.is_finite())).collect()]
    }

    pub(super) fn training_points(&self, scale: Scale, rng: &mut Rng) -> Array2<f64> {
        let rows = (0..self.cells.len() / self.columns).filter(|row| row % HELD_OUT != 1);
        self.points(&rows.collect::<Vec<_>>().repeat(COPIES), scale, rng)
    }

    /// The held-out traces, blurred as those for training are.
    pub(super) fn test_points(&self, scale: Scale, spread: &[f64], rng: &mut Rng) -> Array2<f64> {
        let rows: Vec<_> = (1..self.cells.len() / self.columns).step_by(HELD_OUT).collect();
        let noise = scale.noise(&Array1::from(spread.to_vec()));
        let points = self.points(&rows, scale, rng);
        let blur = Array2::from_shape_simple_fn(points.dim(), || normal(rng));
        points + blur * noise
    }

    fn points(&self, rows: &[usize], scale: Scale, rng: &mut Rng) -> Array2<f64> {
        let is_whole =
            |column| self.cells.iter().skip(column).step_by(self.columns).all(|x| x.fract() == 0.0);
        let whole: Vec<bool> = (0..self.columns).map(is_whole).collect();
        Array2::from_shape_fn((rows.len(), self.columns), |(row, column)| {
            let cell = self.cells[rows[row] * self.columns + column];
            match scale {
                Scale::Raw => cell,
                Scale::Asinh if whole[column] => (cell + rng.f64() - 0.5).asinh(),
                Scale::Asinh => cell.asinh(),
            }
        })
    }
}

/// Each column's standard deviation, and 1 for a constant column.
pub(super) fn spread(points: &Array2<f64>) -> Array1<f64> {
    points.std_axis(Axis(0), 0.0).mapv(|spread| if spread > 1e-12 { spread } else { 1.0 })
}

/// A value's level, length and trend. The trend keeps order: without it, an ascending and a
/// descending sort would look alike.
pub fn features(value: &Value) -> [f64; 3] {
    let items: Vec<f64> = match value {
        Value::Text(text) | Value::Other(text) => {
            text.chars().map(|c| u32::from(c).into()).collect()
        }
        Value::Enum(member) => member.1.bytes().map(f64::from).collect(),
        Value::CodePoints(points) => points.iter().map(|&point| point.into()).collect(),
        Value::Bytes(bytes) => bytes.iter().map(|&byte| byte.into()).collect(),
        Value::None => return [0.0, -1.0, 0.0],
        _ => match value.as_number() {
            Some(number) if number.is_nan() => return [0.0; 3],
            Some(number) => return [number.clamp(-LARGEST, LARGEST), 0.0, 0.0],
            None => value.children().into_iter().map(|item| features(item).iter().sum()).collect(),
        },
    };
    let count = items.len().max(1) as f64;
    let slope = |(index, item): (usize, &f64)| item * (2.0 * index as f64 + 1.0 - count) / count;
    let trend = items.iter().enumerate().map(slope).sum::<f64>() / count;
    [items.iter().sum::<f64>() / count, items.len() as f64, trend]
}
