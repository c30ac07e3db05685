//! Judges two executables by their recorded calls, on the inputs where both were seen.

use itertools::Itertools;
use ndarray::Array2;

use crate::detect::candidates::similarity::nearest;
use crate::detect::compare::context::JudgeContext;
use crate::detect::compare::models;
use crate::detect::compare::two_sample::kolmogorov_smirnov;
use crate::detect::judgement::{Basis, Judgement};
use crate::detect::sketch::recorded::cell_number;
use crate::detect::trace::recorded::{Recorded, named};
use crate::detect::verdict::{Agreement, Note};
use crate::model::Frame;
use crate::value::{Interface, Value};

/// Two inputs stand for each other within this many standard deviations.
const NEAR: f64 = 0.35;
const FEWEST_MATCHES: usize = 32;
const FALSE_REJECTION: f64 = 0.01;

pub fn judge(context: &JudgeContext, sides: [(&Interface, &Recorded); 2]) -> Judgement {
    let frames = sides.map(|(interface, recorded)| Frame::of(&named(interface, &recorded.calls)));
    let Some(columns) = shared_columns(&frames) else {
        return Judgement::obstructed("their recorded arguments cannot be matched");
    };
    let inputs = columns.len() - (frames[0].names.len() - frames[0].inputs);
    let tables = [0, 1].map(|side| {
        Array2::from_shape_fn((frames[side].rows.len(), columns.len()), |(row, at)| {
            cell_number(&frames[side].rows[row][columns[at][side]])
        })
    });
    let matches = matched_rows(&tables, inputs);
    if matches.len() < FEWEST_MATCHES {
        return Judgement::obstructed(format!(
            "too few traces: {} recorded inputs lie where both were seen, of {FEWEST_MATCHES} needed",
            matches.len()
        ));
    }
    let answered = matches.iter().map(|pair| {
        let mut rows =
            [0, 1].map(|side| tables[side].row(pair[side]).map(|&n| Value::float(n)).to_vec());
        let answers = rows.each_mut().map(|row| match row.split_off(inputs) {
            mut outputs if outputs.len() == 1 => outputs.remove(0),
            outputs => Value::List(outputs),
        });
        (rows, answers)
    });
    let models = context.compare_models(models::tables(answered));
    let is_alike = |at: usize| {
        let [a, b] = [0, 1]
            .map(|side| matches.iter().map(|pair| tables[side][[pair[side], at]]).collect_vec());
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
        notes: vec![Note::Recorded],
        distance: models.map(|models| models.distance),
        inputs: matches.len(),
        ..Judgement::on(Basis::Values, if alike { Agreement::Broad } else { Agreement::Refuted })
    }
}

/// Varying inputs, by their last names if those agree and else by their order; then the outputs.
fn shared_columns(frames: &[Frame; 2]) -> Option<Vec<[usize; 2]>> {
    let [ours, theirs] = frames.each_ref().map(|frame| {
        (0..frame.inputs)
            .filter(|&at| frame.rows.iter().any(|row| row[at] != frame.rows[0][at]))
            .collect_vec()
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
