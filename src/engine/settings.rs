//! What an engine is told. It holds for the life of that engine.

use std::path::PathBuf;
use std::time::Duration;

use crate::detect::paper::Parameters;
use crate::error::{CancelFlag, Halt, Result};
use crate::lang::Language;
use crate::reason::Cause;
use crate::source::{Example, Filter, RuntimeNames, Workspace};
use crate::store::RecordingFolder;

#[derive(Clone, Default)]
pub struct Settings {
    pub seed: u64,
    pub jobs: usize,
    pub confined: bool,
    pub class_path: Vec<PathBuf>,
    pub runtimes: RuntimeNames,
    pub filter: Filter,
    /// `None` is all of them.
    pub languages: Option<Vec<Language>>,
    pub examples: Vec<Example>,
    /// `None` keeps nothing between runs.
    pub store: Option<PathBuf>,
    pub recordings: Option<RecordingFolder>,
    /// The run only lists the functions whose calls `scd record` will take down.
    pub is_recording: bool,
    /// The paper's method, in place of the default one.
    pub paper: Option<Parameters>,
    /// The name and the text of each input, if whole programs are the executables.
    pub inputs: Option<Vec<(String, String)>>,
    /// Run only the part with the first number, of as many as the second says.
    pub shard: Option<(u64, u64)>,
    /// Run nothing: what is not in the store counts as out of time.
    pub offline: bool,
    /// Run nothing, and use no result of an earlier run.
    pub text_only: bool,
    /// The report shows how far apart the models of each pair are, so their flows must be trained.
    pub shows_distances: bool,
    /// For each request.
    pub budget: Option<Duration>,
    pub cancel: CancelFlag,
}

pub type Config = crate::source::Config<crate::findings::Gate, Language>;

impl Settings {
    /// What a run is told if no flag is given.
    pub fn of(workspace: &Workspace, config: &Config) -> Result<Settings> {
        let store = workspace.store_folder();
        Ok(Settings {
            jobs: std::thread::available_parallelism().map_or(1, usize::from),
            confined: true,
            runtimes: config.runtimes.clone(),
            filter: Filter::new(&config.exclude, &config.include)?,
            languages: config.languages.clone(),
            examples: config.example.clone(),
            recordings: store.as_deref().map(RecordingFolder::inside),
            store,
            ..Settings::default()
        })
    }

    /// Whether users' code may run.
    pub fn allow_runs(&self) -> Result<(), Halt> {
        match (self.text_only, self.offline) {
            (true, _) => Err(Cause::TextOnly.into()),
            (_, true) => Err(Halt::OutOfTime),
            _ => Ok(()),
        }
    }

    pub fn reads(&self, path: &str) -> bool {
        let is_it = |listed: &Language| Language::of(path).is_some_and(|l| l.name == listed.name);
        self.languages.as_ref().is_none_or(|listed| listed.iter().any(is_it))
    }
}
