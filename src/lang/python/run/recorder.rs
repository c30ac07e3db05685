//! Makes every Python process under a command record its calls to the project's functions.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::{env, fs};

use serde_json::{Value as Json, json};
use tempfile::TempDir;

use crate::lang::{RecordedCall, Recording, Unit};

const MODULE: &str = include_str!("../recorder/sitecustomize.py");

/// Owns the folder that holds the recorder, and that the processes write to.
pub struct Recorder {
    folder: TempDir,
    fingerprints: BTreeMap<String, String>,
}

impl Recorder {
    pub fn reads(path: &str) -> bool {
        path.ends_with(".py")
    }

    /// `paths` are all of the project's files, because an argument's class may stand in any.
    pub fn new(root: &Path, paths: &[String], units: &[Arc<Unit>]) -> io::Result<Recorder> {
        let mut files: BTreeMap<&str, BTreeMap<&str, Vec<Json>>> =
            paths.iter().map(|path| (path.as_str(), BTreeMap::new())).collect();
        let mut fingerprints = BTreeMap::new();
        for Unit { executable, subject } in units.iter().map(Arc::as_ref) {
            let (Ok(subject), Some(file)) = (subject, files.get_mut(executable.path.as_str()))
            else {
                continue;
            };
            if !subject.interface.takes_values() {
                continue;
            }
            let fields = subject.interface.fields();
            let name = executable.name.rsplit('.').next().unwrap_or_default();
            file.entry(name).or_default().push(json!([executable.line, executable.id(), fields]));
            fingerprints.insert(executable.id(), subject.interface.recorded_as.to_string());
        }
        let place = |path: &str| {
            root.join(path).canonicalize().unwrap_or_default().to_string_lossy().into_owned()
        };
        let targets: BTreeMap<_, _> =
            files.into_iter().map(|(path, functions)| (place(path), (path, functions))).collect();
        let folder = TempDir::with_prefix("scd-record-")?;
        fs::write(folder.path().join("sitecustomize.py"), MODULE)?;
        fs::write(folder.path().join("targets.json"), serde_json::to_vec(&targets)?)?;
        Ok(Recorder { folder, fingerprints })
    }

    pub fn attach(&self, command: &mut Command) {
        let earlier = env::var_os("PYTHONPATH").filter(|path| !path.is_empty());
        let folders = [self.folder.path().into()]
            .into_iter()
            .chain(earlier.iter().flat_map(env::split_paths));
        command.envs(env::join_paths(folders).map(|path| ("PYTHONPATH", path)));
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
