//! Writes the regression test for a witness. One on stand-ins is run in the sandbox before it is offered.

use std::sync::Arc;

use super::inventory::Inventory;
use crate::detect::{ScenarioWitness, Witness};
use crate::engine::db::database::Database;
use crate::engine::db::runs::{Place, Runs};
use crate::engine::db::verdicts::Units;
use crate::error::Halt;
use crate::findings::RegressionTest;
use crate::lang::{Check, Files, Language, Subject, TestEnd, TestPlan};
use crate::value::{Executable, Outcome, Replay};

/// One side of a pair, and what it did on the witness.
#[derive(Clone, Copy)]
struct Side<'s> {
    inventory: &'s Inventory,
    executable: &'s Executable,
    subject: &'s Subject,
    outcome: &'s Outcome,
}

/// Of the second side, unless the first does not return and so can expect nothing of it.
pub fn regression_test(
    db: &Database,
    inventories: [&Inventory; 2],
    units: Units,
    witness: &Witness,
    swapped: bool,
) -> Result<Option<RegressionTest>, Halt> {
    let [Ok(a), Ok(b)] = units.map(|unit| unit.subject.as_ref()) else { return Ok(None) };
    for order in [[0, 1], [1, 0]] {
        let at = order.map(|side: usize| side ^ usize::from(swapped));
        let sides @ [other, tested] = [0, 1].map(|own| Side {
            inventory: inventories[order[own]],
            executable: &units[order[own]].executable,
            subject: [a, b][order[own]],
            outcome: &witness.outcomes[at[own]],
        });
        let test = match witness.scenario.as_deref() {
            Some(ScenarioWitness { replays, .. }) => on_fakes(db, sides, &replays[at[1]])?,
            None => tested.subject.regression_test(
                tested.executable,
                other.subject,
                at.map(|at| &witness.calls[at]),
                sides.map(|side| side.outcome),
                witness.sharing,
            ),
        };
        if let Some((usage, code)) = test {
            return Ok(Some(RegressionTest { of: tested.executable.id(), usage, code }));
        }
    }
    Ok(None)
}

/// A fake is not a stand-in, so the test must be seen to fail, and to fail for the difference.
fn on_fakes(
    db: &Database,
    sides @ [other, tested]: [Side; 2],
    replays: &[Replay; 2],
) -> Result<Option<(String, String)>, Halt> {
    let outcomes = sides.map(|side| side.outcome);
    if let Some((usage, code)) = tested.subject.mock_test(tested.executable, replays, outcomes) {
        let is_version = other.executable.id() == tested.executable.id();
        return Ok(match run_test(db, tested, &code)? {
            TestEnd::NotStarted => Some((format!("{usage}. scd could not run it here"), code)),
            TestEnd::Failed(_) if !is_version || run_test(db, other, &code)? == TestEnd::Passed => {
                Some((usage, code))
            }
            _ => None,
        });
    }
    let write = |at: usize, check: &Check| {
        sides[at].subject.listing_test(sides[at].executable, replays, &replays[at], check)
    };
    let mut seen = [Vec::new(), Vec::new()];
    for (at, side) in sides.into_iter().enumerate() {
        let Some((_, code)) = write(at, &Check::All(Vec::new())) else { return Ok(None) };
        let TestEnd::Failed(listed) = run_test(db, side, &code)? else { return Ok(None) };
        let Some(steps) = Check::steps_in(&listed, side.outcome) else { return Ok(None) };
        seen[at] = steps;
    }
    Ok(Check::that_parts(seen).and_then(|check| write(1, &check)))
}

fn run_test(db: &Database, side: Side, code: &str) -> Result<TestEnd, Halt> {
    let Language { adapter, .. } = side.subject.language;
    let file = adapter.test_file(&side.executable.path);
    let Some(blob) = db.context().workspace.keep(code.as_bytes().to_vec().into()) else {
        return Ok(TestEnd::NotStarted);
    };
    let snapshot = side.inventory.snapshot.with_files([(file.clone(), blob)]);
    let revision = db.revision.variant(Arc::new(snapshot));
    let place = Place { language: side.subject.language, path: file.clone(), revision };
    let (revision, runs) = (place.revision.clone(), Runs::at(db, [Some(place)]));
    let (checkout, deadline) = (revision.checkout(), &db.request.deadline);
    let plan = TestPlan {
        files: &revision,
        checkout: &checkout,
        file: &file,
        usage: runs.usage(0),
        watched: Vec::new(),
        instead: None,
    };
    db.context().settings.allow_runs()?;
    match adapter.test_worker(&plan, deadline)? {
        Some(worker) => worker.end_of_test(*adapter, &plan, deadline),
        None => Ok(TestEnd::NotStarted),
    }
}
