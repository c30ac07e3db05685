//! Makes the processes under a command record their calls to the project's functions.
//!
//! Each language's recorder appends `[id, call]` as JSON lines to a file `PID.calls` in its folder.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::{env, fs};

use itertools::Itertools;
use tempfile::TempDir;

use super::adapter::Files;
use super::language::Language;
use super::recording::{RecordedCall, Recording};
use super::subject::{Subject, Unit};
use crate::error::Result;
use crate::sandbox::{scratch_error, variables};
use crate::value::Executable;
use crate::worker::LIMITS;

/// What one language is to record.
pub struct RecorderPlan<'a> {
    pub files: &'a dyn Files,
    pub folder: &'a Path,
    /// All files of the language, because an argument's class may stand in any.
    pub paths: Vec<&'a str>,
    pub units: Vec<(&'a Executable, &'a Subject)>,
}

impl RecorderPlan<'_> {
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result<()> {
        fs::write(self.folder.join(name), content).map_err(scratch_error)
    }

    /// As the command's processes know it.
    pub fn real_path(&self, path: &str) -> String {
        let real = self.files.runtimes().setting.root.join(path).canonicalize();
        real.unwrap_or_default().to_string_lossy().into_owned()
    }
}

/// A variable with this in front of what the user has set.
pub fn prepended(
    name: &'static str,
    start: impl Into<OsString>,
    separator: &str,
) -> (&'static str, OsString) {
    let mut value = start.into();
    if let Some(earlier) = env::var_os(name).filter(|earlier| !earlier.is_empty()) {
        value.extend([separator.as_ref(), earlier.as_os_str()]);
    }
    (name, value)
}

/// Owns the folder that holds the recorders, and that the processes write to.
pub struct Recorder {
    folder: TempDir,
    variables: Vec<(&'static str, OsString)>,
    fingerprints: BTreeMap<String, String>,
}

impl Recorder {
    pub fn new(files: &dyn Files, paths: &[&str], units: &[Arc<Unit>]) -> Result<Recorder> {
        let folder = TempDir::with_prefix("scd-record-").map_err(scratch_error)?;
        let units =
            units.iter().filter_map(|unit| Some((&unit.executable, unit.subject.as_ref().ok()?)));
        let mut variables = variables(LIMITS);
        let adapters = units.clone().map(|(_, subject)| subject.language.adapter);
        for adapter in adapters.unique_by(|adapter| adapter.title()) {
            let reads = |path: &str| {
                Language::of(path).is_some_and(|own| own.adapter.title() == adapter.title())
            };
            variables.extend(adapter.recorder(&RecorderPlan {
                files,
                folder: folder.path(),
                paths: paths.iter().copied().filter(|path| reads(path)).collect(),
                units: units.clone().filter(|unit| reads(&unit.0.path)).collect(),
            })?);
        }
        let fingerprints =
            units.map(|(own, subject)| (own.id(), subject.interface.recorded_as.to_string()));
        Ok(Recorder { folder, variables, fingerprints: fingerprints.collect() })
    }

    pub fn attach(&self, command: &mut Command) {
        command.envs(self.variables.iter().cloned());
    }

    /// A process that was killed may have left half a line, which is passed over.
    pub fn collect(self) -> io::Result<Vec<Recording>> {
        let mut recordings = BTreeMap::new();
        for entry in fs::read_dir(self.folder.path())? {
            let path = entry?.path();
            if path.extension().is_none_or(|ending| ending != "calls") {
                continue;
            }
            let mut calls: BTreeMap<String, Vec<RecordedCall>> = BTreeMap::new();
            for line in BufReader::new(fs::File::open(path)?).split(b'\n') {
                if let Ok((id, call)) = serde_json::from_slice(&line?) {
                    calls.entry(id).or_default().push(call);
                }
            }
            for (id, calls) in calls {
                let Some(fingerprint) = self.fingerprints.get(&id).cloned() else { continue };
                recordings
                    .entry(id.clone())
                    .or_insert(Recording { id, fingerprint, calls: Vec::new() })
                    .add(calls);
            }
        }
        Ok(recordings.into_values().collect())
    }
}
