//! How far apart the flows of a pair are. It decides nothing, so it is worked out only for a report that shows it.

use super::database::Database;
use super::runs::{Address, Runs};
use super::traces::{code, flow_of, is_private, sketch, trace_of};
use super::verdicts::Units;
use crate::detect::shared_rows;
use crate::error::Halt;
use crate::findings::{Pair, swap_if};
use crate::lang::Subject;
use crate::model;
use crate::store::Section;

/// Fills in the distance of those that met on shared rows.
pub fn add_distances<'p>(
    db: &Database,
    pairs: impl Iterator<Item = (Units<'p>, &'p mut Pair)>,
) -> Result<(), Halt> {
    if !db.context().settings.shows_distances {
        return Ok(());
    }
    let lacking = pairs.filter(|(_, pair)| pair.distance.is_none() && pair.has_shared_rows());
    let (subjects, pairs): (Vec<_>, Vec<_>) = lacking
        .filter_map(|([a, b], pair)| {
            Some(([a.subject.as_ref().ok()?, b.subject.as_ref().ok()?], pair))
        })
        .unzip();
    let found = db.ask_each("Training flows", &subjects, |db, &[a, b]| {
        db.attempt(|| distance(db, swap_if(a.order() > b.order(), [a, b])))
    });
    for (pair, distance) in pairs.into_iter().zip(found) {
        pair.set_distance(distance.or_else(|halt| halt.into_reason().map(|_| None))?);
    }
    Ok(())
}

fn distance(db: &Database, subjects @ [a, b]: [&Subject; 2]) -> Result<Option<f64>, Halt> {
    let (runs, is_private) = (Runs::of(db, &subjects), is_private(a) || is_private(b));
    let address = Address::new(db, Section::Verdict, is_private, &("distance", a.key, b.key));
    let compare = || {
        let (ours, theirs) =
            (sketch(db, code(db, a)).clone()?.result, sketch(db, code(db, b)).clone()?.result);
        let sides = [
            (&*a.interface, runs.build_on(0, trace_of(db, a)?), &ours.0),
            (&*b.interface, runs.build_on(1, trace_of(db, b)?), &theirs.0),
        ];
        let triggers = &db.context().triggers;
        let tables = shared_rows(sides, triggers).and_then(|rows| rows.tables);
        let train = |table: &_, scale| flow_of(db, table, scale, is_private);
        Ok(tables.map(|tables| model::compare(&tables, train, triggers.seed).distance))
    };
    Ok(runs.get_or(address, compare)?.result)
}
