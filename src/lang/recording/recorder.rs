//! Makes the processes under a command record their calls to the project's functions.
//!
//! Each language's recorder appends `[id, call]` as JSON lines to a file `PID.calls` in its folder.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::io::{self, BufRead, BufReader};
use std::process::Command;
use std::sync::Arc;

use itertools::Itertools;
use tempfile::TempDir;

use super::calls::{RecordedCall, Recording};
use super::plan::RecorderPlan;
use crate::error::Result;
use crate::lang::{Files, LANGUAGES, Unit};
use crate::sandbox::{scratch_error, variables};
use crate::worker::TABLES;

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
        let mut variables = variables(TABLES);
        let adapters = units.clone().map(|(_, subject)| subject.language.adapter);
        for adapter in adapters.unique_by(|adapter| adapter.title()) {
            let reads = |path: &str| {
                LANGUAGES
                    .iter()
                    .any(|own| own.adapter.title() == adapter.title() && own.reads(path))
            };
            let own = units.clone().filter(|unit| reads(&unit.0.path));
            variables.extend(adapter.recorder(&RecorderPlan {
                files,
                folder: folder.path(),
                paths: paths.iter().copied().filter(|path| reads(path)).collect(),
                units: own.map(|(executable, subject)| (executable, &*subject.interface)).collect(),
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
