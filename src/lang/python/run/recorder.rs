//! Makes every Python process under a command load the recorder.

use std::collections::BTreeMap;
use std::ffi::OsString;

use serde_json::{Value as Json, json};

use crate::error::Result;
use crate::lang::RecorderPlan;
use crate::lang::recording::plan::prepended;

const MODULE: &str = include_str!("../recorder/sitecustomize.py");

pub fn install(plan: &RecorderPlan) -> Result<Vec<(&'static str, OsString)>> {
    let mut files: BTreeMap<&str, BTreeMap<&str, Vec<Json>>> =
        plan.paths.iter().map(|path| (*path, BTreeMap::new())).collect();
    for (executable, interface) in &plan.units {
        let fields = interface.takes_values().then(|| interface.fields());
        let namesakes = files.entry(&executable.path).or_default().entry(executable.short_name());
        namesakes.or_default().push(json!([executable.line, executable.id(), fields]));
    }
    let targets: BTreeMap<_, _> = files
        .into_iter()
        .map(|(path, functions)| (plan.real_path(path), (path, functions)))
        .collect();
    plan.write("sitecustomize.py", MODULE)?;
    plan.write("targets.json", json!(targets).to_string())?;
    Ok(vec![prepended("PYTHONPATH", plan.folder, ":")])
}
