//! `scd cache`.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Subcommand;

use super::exit::Exit;
use super::notices::say;
use super::options::Options;
use crate::engine::Engine;
use crate::error::{Error, Halt, Result};
use crate::model::Cell;
use crate::report::{Findings, Table, counted};
use crate::source::{Scope, Workspace, duration};
use crate::store::{Export, Limits, RecordingFolder, builds, collect_builds};

/// Look after the store
#[derive(Subcommand)]
pub enum Cache {
    /// Show what the store holds
    Stats,
    /// Remove old results. What the work tree and the tips of branches need stays, as do recordings
    Gc {
        /// Remove results that are older than this
        #[arg(long, value_name = "DURATION", value_parser = duration, default_value = "30days")]
        max_age: Duration,
        /// Then remove the oldest until the rest fits, as in 200M or 2G
        #[arg(long, value_name = "SIZE", value_parser = size, default_value = "1G")]
        max_size: u64,
    },
    /// Write the store to one file
    Export {
        file: PathBuf,
        /// Include recorded calls and the results that may hold their values
        #[arg(long)]
        with_recorded: bool,
    },
    /// Add exported results to the store. Import only what you trust
    Import {
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
}

fn size(text: &str) -> Result<u64, &'static str> {
    let upper = text.to_uppercase();
    let (number, unit) = upper.split_at(upper.find(char::is_alphabetic).unwrap_or(upper.len()));
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|known| *known == unit.trim_end_matches(['B', 'I']));
    let number = number.trim().parse::<f64>().ok().filter(|number| *number >= 0.0);
    number
        .zip(power)
        .map(|(number, power)| (number * 1024f64.powi(power as i32)) as u64)
        .ok_or("write it as in 200M or 2G")
}

impl Cache {
    pub fn run(&self, options: &Options) -> Result<Exit, Halt> {
        let workspace = Workspace::around(&[])?;
        let mut options = options.clone();
        options.offline = true;
        // What is spared for the fullest report also serves the others.
        options.shows_distances = true;
        let (place, folder) =
            (options.store_folder(&workspace).unwrap_or_default(), options.recordings(&workspace));
        let exports = if let Cache::Import { files } = self {
            read_exports(files, folder.as_ref())?
        } else {
            Vec::new()
        };
        options.with_engine(workspace, |engine| {
            match self {
                Cache::Stats => options
                    .report(engine, Findings::Table(&stats(engine, &place, folder.as_ref())?))?,
                &Cache::Gc { max_age, max_size } => {
                    let workspace = engine.workspace();
                    let tips = workspace.git().into_iter().flat_map(|git| {
                        git.tips().into_iter().flat_map(|tip| git.snapshot(tip, Engine::wants))
                    });
                    let wanted =
                        tips.chain(workspace.work_tree(&Scope::default(), Engine::wants)).collect();
                    let limits = Limits { age: max_age, bytes: max_size };
                    let removed =
                        engine.collect_garbage(wanted, limits)? + collect_builds(&place, limits);
                    say("scd", &format!("removed {}", counted(removed, "result")));
                }
                Cache::Export { file, with_recorded } => {
                    write_whole(file, &engine.export(*with_recorded)?.to_bytes())?
                }
                Cache::Import { .. } => {
                    exports.into_iter().for_each(|export| engine.import(export))
                }
            }
            Ok(Exit::Clean)
        })
    }
}

/// Checks every file before it adds the recordings of any.
fn read_exports(files: &[PathBuf], folder: Option<&RecordingFolder>) -> Result<Vec<Export>> {
    let (mut exports, mut recordings) = (Vec::new(), Vec::new());
    for file in files {
        let name = file.to_string_lossy();
        let bytes = fs::read(file).map_err(|error| {
            Error::new(format!("cannot read {name}: {error}"), "check the path")
        })?;
        let export = Export::from_bytes(&name, &bytes)?;
        recordings.extend(RecordingFolder::parse(&name, &export.recordings)?);
        exports.push(export);
    }
    folder.filter(|_| !recordings.is_empty()).map_or(Ok(()), |folder| folder.add(recordings))?;
    Ok(exports)
}

fn write_whole(file: &Path, bytes: &[u8]) -> Result<()> {
    let write = || {
        let mut draft = tempfile::NamedTempFile::new_in(file.parent().unwrap_or(file))?;
        draft.write_all(bytes)?;
        draft.persist(file).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|error| {
        Error::new(format!("cannot write {}: {error}", file.display()), "choose another place")
    })
}

fn stats(engine: &Engine, place: &Path, folder: Option<&RecordingFolder>) -> Result<Table> {
    let row = |kind: &str, entries: usize, bytes: u64| {
        vec![Cell::Word(kind.into()), Cell::Whole(entries as i64), Cell::Whole(bytes as i64)]
    };
    let mut rows: Vec<_> = engine
        .usage()?
        .into_iter()
        .map(|(kind, amount)| row(kind, amount.entries, amount.bytes))
        .collect();
    if let Some(folder) = folder {
        rows.push(row(
            "recorded calls",
            folder.read()?.iter().map(|recording| recording.calls.len()).sum(),
            folder.text()?.len() as u64,
        ));
    }
    rows.extend(builds(place).into_iter().map(|(_, bytes)| row("cargo builds", 1, bytes)));
    let about = [("folder".into(), place.to_string_lossy().into())].into_iter().collect();
    Ok(Table {
        about,
        columns: ["kind", "entries", "bytes"].map(String::from).into(),
        rows,
        closing: Some(format!("The store is in {}.", place.display())),
    })
}
