//! Makes every Node.js process under a command load the recorder.

use std::collections::BTreeMap;
use std::ffi::OsString;

use itertools::Itertools;
use serde_json::json;

use super::runtime::HARNESS;
use super::watch::with_watches;
use crate::error::Result;
use crate::lang::RecorderPlan;
use crate::lang::javascript::syntax::summary::outline_of;
use crate::lang::recording::plan::prepended;

const FILES: [&str; 3] = ["recorder.js", "recorder-hooks.mjs", "values.js"];

pub fn install(plan: &RecorderPlan) -> Result<Vec<(&'static str, OsString)>> {
    let (mut rewritten, mut functions) = (BTreeMap::new(), Vec::new());
    for units in plan.units.chunk_by(|a, b| a.0.path == b.0.path) {
        let path = &units[0].0.path;
        let outline = plan.files.read(path).and_then(|bytes| outline_of(path, &bytes));
        let Some(outline) = outline else { continue };
        let mut watched = Vec::new();
        for (executable, interface) in units {
            let names = outline.of(executable).map(|own| &own.parameters);
            let fields = interface.takes_values().then(|| interface.fields());
            watched.push((*executable, json!(functions.len())));
            functions.push(json!({"id": executable.id(), "names": names, "fields": fields}));
        }
        let name = format!("{}.source", rewritten.len());
        plan.write(&name, json!([outline.source, with_watches(&outline, &watched)]).to_string())?;
        rewritten.insert(plan.real_path(path), name);
    }
    plan.write("plan.json", json!({"files": rewritten, "functions": functions}).to_string())?;
    plan.write("package.json", "{}")?;
    let needed = HARNESS.iter().filter(|(name, _)| FILES.contains(name)).collect_vec();
    needed.into_iter().try_for_each(|(name, text)| plan.write(name, text))?;
    let option = format!("--require {}", json!(plan.folder.join(FILES[0])));
    Ok(vec![prepended("NODE_OPTIONS", option, " ")])
}
