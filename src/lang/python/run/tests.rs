//! The worker that runs one file of tests.

use serde_json::{Value as Json, json};

use super::application::fill;
use super::revisions::empty_copy;
use super::runtime::Interpreter;
use crate::error::Result;
use crate::lang::{TestPlan, TestWorker};
use crate::source::Checkout;
use crate::value::Executable;

pub fn worker(plan: &TestPlan, python: &Interpreter) -> Result<TestWorker> {
    let sandbox = plan.files.runtimes().sandbox()?;
    let folder = empty_copy(sandbox)?;
    fill(folder.path(), python, plan.checkout)?;
    let place = |own: &Executable| json!([Checkout::inner(&own.path), own.name, own.line]);
    let request = json!({
        "file": Checkout::inner(plan.file),
        "watched": plan.watched.iter().copied().map(place).collect::<Json>(),
        "instead": plan.instead.map(place),
    });
    let launch = python.launch(plan.files.runtimes(), "run_tests.py", Some(folder.path()))?;
    Ok(TestWorker { launch, request, folder: Some(folder) })
}
