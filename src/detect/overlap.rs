//! Recorded calls as points: finds executables whose calls look alike, and compares two of them on
//! the inputs where both were seen.

use linfa_nn::distance::L2Dist;
use linfa_nn::{BallTree, NearestNeighbour};
use ndarray::{Array1, Array2, ArrayView1};

use super::judge::Bench;
use super::recorded::{Recorded, answer};
use super::two_sample::kolmogorov_smirnov;
use super::verdict::{Judgement, Note, Verdict};
use crate::model::{self, Cell, Frame, Named, Table, features};
use crate::value::{Call, Interface, Outcome, Value};

/// The candidates that are proposed for one executable.
const NEIGHBOURS: usize = 6;
/// Two inputs stand for each other within this many standard deviations.
const NEAR: f64 = 0.35;
const FEWEST_MATCHES: usize = 32;
const FALSE_REJECTION: f64 = 0.01;

/// Each call's inputs and its answer, by name.
pub fn named(interface: &Interface, calls: &[(Call, Outcome)]) -> Vec<[Named; 2]> {
    let inputs = |call: &Call| {
        interface
            .parameters
            .iter()
            .zip(call)
            .filter_map(|(p, given)| Some((p.name.clone(), given.clone()?)))
            .collect()
    };
    calls
        .iter()
        .filter_map(|(call, outcome)| {
            Some([inputs(call), vec![("result".into(), answer(outcome)?)]])
        })
        .collect()
}

fn number(cell: &Cell) -> f64 {
    cell.number().unwrap_or_else(|| features(&Value::Text(cell.to_string())).iter().sum())
}

/// What an executable's answers are like, and how they move with its inputs. Neither names nor the
/// order of parameters have a part in it.
pub fn outline(interface: &Interface, recorded: &Recorded) -> Vec<i32> {
    let frame = Frame::of(&named(interface, &recorded.calls));
    let column = |at: usize| {
        frame
            .rows
            .iter()
            .map(|row| row.get(at).map_or(0.0, number).asinh())
            .collect::<Array1<f64>>()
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
        .fold((0.0, 0.0), |(most, least): (f64, f64), own| (most.max(own), least.min(own)));
    let first = recorded.calls.iter().find_map(|own| answer(&own.1)).unwrap_or(Value::None);
    let kinds =
        [matches!(first, Value::Bool(_)), first.as_number().is_some(), first.points().is_some()]
            .map(|holds| 4.0 * f64::from(holds));
    let arguments =
        recorded.calls.iter().map(|own| own.0.iter().flatten().count()).min().unwrap_or(0);
    [arguments as f64, level.asinh(), spread.asinh(), most, least]
        .into_iter()
        .chain(kinds)
        .map(|own| (own * 1e3) as i32)
        .collect()
}

/// For each of `wanted`, the nearest of `points`.
fn nearest(points: &Array2<f64>, wanted: &Array2<f64>, count: usize) -> Vec<Vec<usize>> {
    let Ok(index) = BallTree::new().from_batch(points, L2Dist) else {
        return vec![Vec::new(); wanted.nrows()];
    };
    let around = |point: ArrayView1<f64>| {
        index.k_nearest(point, count).unwrap_or_default().into_iter().map(|found| found.1).collect()
    };
    wanted.rows().into_iter().map(around).collect()
}

/// For each outline, those that lie next to it.
pub fn neighbours(outlines: &[&[i32]]) -> Vec<Vec<usize>> {
    let points = Array2::from_shape_fn(
        (outlines.len(), outlines.first().map_or(0, |own| own.len())),
        |(row, at)| outlines[row][at].into(),
    );
    nearest(&points, &points, NEIGHBOURS + 1)
}

pub fn judge(bench: &Bench, sides: [(&Interface, &Recorded); 2]) -> Judgement {
    let frames = sides.map(|(interface, recorded)| Frame::of(&named(interface, &recorded.calls)));
    let Some(columns) = shared_columns(&frames) else {
        return Judgement::without_evidence(
            Verdict::Unknown,
            "their recorded arguments cannot be matched",
        );
    };
    let inputs = columns.len() - (frames[0].names.len() - frames[0].inputs);
    let tables = [0, 1].map(|side| {
        Array2::from_shape_fn((frames[side].rows.len(), columns.len()), |(row, at)| {
            number(&frames[side].rows[row][columns[at][side]])
        })
    });
    let matches = matched_rows(&tables, inputs);
    if matches.len() < FEWEST_MATCHES {
        return Judgement::without_evidence(
            Verdict::Unknown,
            &format!(
                "too few traces: {} recorded inputs lie where both were seen, of {FEWEST_MATCHES} needed",
                matches.len()
            ),
        );
    }
    let rows = [0, 1].map(|side| {
        matches
            .iter()
            .map(|pair| {
                tables[side]
                    .row(pair[side])
                    .iter()
                    .map(|&own| Value::float(own))
                    .collect::<Vec<_>>()
            })
            .collect::<Vec<_>>()
    });
    let answers = rows.each_ref().map(|side| {
        side.iter()
            .map(|row| {
                if row.len() == inputs + 1 {
                    row[inputs].clone()
                } else {
                    Value::List(row[inputs..].to_vec())
                }
            })
            .collect::<Vec<_>>()
    });
    let [a, b] = [0, 1].map(|side| {
        rows[side].iter().map(|row| &row[..inputs]).zip(&answers[side]).collect::<Vec<_>>()
    });
    let models =
        Table::pair(&a, &b).map(|tables| model::compare(&tables, bench.train, bench.triggers.seed));
    let is_alike = |at: usize| {
        let [a, b] = [0, 1].map(|side| {
            matches.iter().map(|pair| tables[side][[pair[side], at]]).collect::<Vec<_>>()
        });
        kolmogorov_smirnov(&a, &b) >= FALSE_REJECTION / (columns.len() - inputs) as f64
    };
    // Answers that do not follow the inputs would pass for alike by their spread alone.
    let miss = |shift: usize| -> f64 {
        let pairs = matches.iter().zip(matches.iter().cycle().skip(shift));
        pairs
            .flat_map(|(a, b)| {
                (inputs..columns.len())
                    .map(|at| (tables[0][[a[0], at]].asinh() - tables[1][[b[1], at]].asinh()).abs())
            })
            .sum()
    };
    let alike = models.is_some_and(|models| models.accepted)
        && (inputs..columns.len()).all(is_alike)
        && miss(0) * 3.0 < miss(1);
    Judgement {
        verdict: if alike { Verdict::Equivalent } else { Verdict::Distinct },
        notes: vec![Note::Recorded],
        witness: None,
        distance: models.map(|models| models.distance),
        inputs: matches.len(),
        differing: 0,
        branches: None,
        ..Judgement::on_values(Verdict::Unknown)
    }
}

/// Varying inputs, by their last names if those agree and else by their order; then the outputs.
fn shared_columns(frames: &[Frame; 2]) -> Option<Vec<[usize; 2]>> {
    let [ours, theirs] = frames.each_ref().map(|frame| {
        (0..frame.inputs)
            .filter(|&at| frame.rows.iter().any(|row| row[at] != frame.rows[0][at]))
            .collect::<Vec<_>>()
    });
    let key = |side: usize, at: usize| {
        let name = &frames[side].names[at];
        (name.split_once('(').map(|(feature, _)| feature), name.rsplit(['.', '(']).next())
    };
    let by_name: Vec<_> = ours
        .iter()
        .filter_map(|&a| Some([a, *theirs.iter().find(|&&b| key(0, a) == key(1, b))?]))
        .collect();
    let inputs = match by_name.len() == ours.len().min(theirs.len()) {
        true => by_name,
        false if ours.len() == theirs.len() => {
            ours.into_iter().zip(theirs).map(Into::into).collect()
        }
        false => return None,
    };
    let [a, b] = frames.each_ref().map(|frame| frame.inputs..frame.names.len());
    (!inputs.is_empty() && !a.is_empty() && a.len() == b.len())
        .then(|| inputs.into_iter().chain(a.zip(b).map(Into::into)).collect())
}

/// Pairs each row with a near one of the other side, so that both have the same spread of inputs.
fn matched_rows(tables: &[Array2<f64>; 2], inputs: usize) -> Vec<[usize; 2]> {
    let scaled = tables.each_ref().map(|table| table.slice(ndarray::s![.., ..inputs]).to_owned());
    let spread = scaled.each_ref().map(|side| side.std_axis(ndarray::Axis(0), 0.0));
    let unit = ndarray::Zip::from(&spread[0])
        .and(&spread[1])
        .map_collect(|a, b| a.min(*b).max(1e-9) * (inputs as f64).sqrt());
    let [a, b] = scaled.map(|side| side / &unit);
    let mut taken = vec![false; b.nrows()];
    let partner = |(row, near): (usize, Vec<usize>)| {
        let other = near.into_iter().find(|&other| {
            !taken[other] && (&a.row(row) - &b.row(other)).pow2().sum().sqrt() <= NEAR
        })?;
        taken[other] = true;
        Some([row, other])
    };
    nearest(&b, &a, 3).into_iter().enumerate().filter_map(partner).collect()
}
