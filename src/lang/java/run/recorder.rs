//! Makes every JVM under a command load the recorder, as an agent.

use std::ffi::OsString;
use std::fs;
use std::process::Command;

use itertools::Itertools;
use serde_json::json;

use super::compiler::HARNESS;
use super::runtime::Jdk;
use super::tests::described;
use crate::error::{Error, Result};
use crate::lang::RecorderPlan;
use crate::lang::java::resolve::project::{Found, Project};
use crate::lang::recording::plan::prepended;
use crate::sandbox::scratch_error;

const MANIFEST: &str = "Premain-Class: scdharness.Recorder\nClass-Path: classes/\n";

pub fn install(plan: &RecorderPlan, jdk: &Jdk) -> Result<Vec<(&'static str, OsString)>> {
    let project = Project::new(plan.files);
    let methods = plan.units.iter().filter_map(|(executable, interface)| {
        let mut method = described(&project, executable)?;
        method["id"] = executable.id().into();
        method["fields"] = json!(interface.takes_values().then(|| interface.fields()));
        Some(method)
    });
    let sources = plan.paths.iter().filter_map(|path| project.open(path)).collect_vec();
    let classes = sources.iter().flat_map(Found::all_in).map(|class| class.binary_name());
    plan.write("methods.json", json!([methods.collect_vec(), classes.collect_vec()]).to_string())?;
    build(plan, jdk)?;
    let option = format!("\"-javaagent:{0}/agent.jar={0}\"", plan.folder.display());
    Ok(vec![prepended("JAVA_TOOL_OPTIONS", option, " ")])
}

/// The agent runs unconfined, so it is never taken from the store, which a compiler may write to.
fn build(plan: &RecorderPlan, jdk: &Jdk) -> Result<()> {
    fs::create_dir(plan.folder.join("scdharness")).map_err(scratch_error)?;
    for (path, text) in HARNESS {
        plan.write(&format!("scdharness/{}", path.rsplit('/').next().unwrap_or(path)), text)?;
    }
    plan.write("manifest.txt", MANIFEST)?;
    let steps = [
        (
            "bin/javac",
            "-J-XX:TieredStopAtLevel=1 -proc:none -encoding UTF-8 -cp . -d classes scdharness/Recorder.java",
        ),
        ("bin/jar", "--create --file agent.jar --manifest manifest.txt"),
    ];
    steps.into_iter().try_for_each(|(tool, options)| {
        let done = Command::new(jdk.home.join(tool))
            .args(options.split(' '))
            .current_dir(plan.folder)
            .output();
        let problem = match done {
            Ok(done) if done.status.success() => return Ok(()),
            Ok(done) => {
                String::from_utf8_lossy(&done.stderr).lines().next().unwrap_or_default().into()
            }
            Err(error) => error.to_string(),
        };
        let hint = "check the JDK with `scd doctor`, or leave Java out with --languages";
        Err(Error::new(format!("cannot build the recorder for Java: {problem}"), hint))
    })
}
