//! What a run is told, and what it is asked about a pair.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use serde::Serialize;

use crate::detect::paper::Parameters;
use crate::detect::{Effort, Purpose, Witness};
use crate::error::Deadline;
use crate::lang::Language;
use crate::source::{Example, Filter, RuntimeNames, Workspace};
use crate::store::RecordingFolder;

/// What a search of light code manages. It turns time into a count, which is the same everywhere.
const INPUTS_A_SECOND: f64 = 10_000.0;
/// A search remembers each input that it tried.
const MOST_INPUTS: f64 = 1e6;

#[derive(Clone, Debug, Default)]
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
    /// Trace only the part with the first number, of as many as the second says.
    pub shard: Option<(u64, u64)>,
    /// Run nothing: what is not in the store counts as out of time.
    pub offline: bool,
    pub budget: Option<Duration>,
    pub deadline: Deadline,
}

pub type Config = crate::source::Config<crate::detect::Verdict, Language>;

impl Settings {
    /// What a run is told if no flag is given.
    pub fn of(workspace: &Workspace, config: &Config) -> crate::error::Result<Settings> {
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

    pub(super) fn reads(&self, path: &str) -> bool {
        self.languages
            .as_ref()
            .is_none_or(|listed| Language::of(path).is_some_and(|own| listed.contains(&own)))
    }
}

/// What is asked about a pair.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Question {
    pub purpose: Purpose,
    /// Inputs that told related executables apart.
    pub witnesses: Vec<Witness>,
    /// How long the search may go on, if the user has said so.
    pub time: Option<Duration>,
    /// A short search on stand-ins will do, as for a function that only calls edited code.
    pub is_brief: bool,
    /// The two have one text, so only a confirmed witness can keep them apart.
    pub is_copy: bool,
}

impl From<Purpose> for Question {
    fn from(purpose: Purpose) -> Question {
        Question { purpose, witnesses: Vec::new(), time: None, is_brief: false, is_copy: false }
    }
}

impl Question {
    pub fn effort(&self) -> Effort {
        let granted = self
            .time
            .map(|time| (time.as_secs_f64() * INPUTS_A_SECOND).clamp(1.0, MOST_INPUTS) as usize);
        Effort {
            inputs: granted.unwrap_or(self.purpose.inputs()),
            is_brief: self.is_brief,
            until: self.time.and_then(|time| Instant::now().checked_add(time)),
        }
    }
}
