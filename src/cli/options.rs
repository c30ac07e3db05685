//! The options that all commands share, and what follows from them.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use anstream::{AutoStream, StripStream};
use clap::builder::PossibleValue;
use clap::{Args, ValueEnum};
use parking_lot::Mutex;

use super::hook::Status;
use super::method::MethodOptions;
use super::notices::{say, warn};
use super::progress;
use crate::engine::{Config, Engine, LiveEngine, Settings};
use crate::error::{CancelFlag, Error, Halt, Result};
use crate::findings::{Analysis, Explanation, Gate, Pair};
use crate::lang::{LANGUAGES, Language};
use crate::report::{Findings, Format, Report, plain};
use crate::source::{Acceptance, Check, Filter, Origin, Scope, Task, Workspace, duration};
use crate::store::RecordingFolder;

const HOOK_BUDGET: Duration = Duration::from_secs(30);
/// For a server's thread that does a command's work: as much as the main thread has.
pub const STACK_BYTES: usize = 8 << 20;

#[derive(Args, Clone)]
#[command(next_help_heading = "Shared options")]
pub struct Options {
    /// How to write the result
    #[arg(long, global = true, value_enum, default_value_t)]
    pub format: Format,
    /// Write the result to this file instead of standard output
    #[arg(long, short, global = true, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also list minor classes and every skipped function
    #[arg(long, short, global = true)]
    verbose: bool,
    /// Exit with 1 for these, and for nothing else: clone, a verdict such as near-miss, and in a review changed or unchecked
    #[arg(
        long,
        global = true,
        value_name = "WHAT,…",
        value_delimiter = ',',
        hide_possible_values = true
    )]
    pub fail_on: Option<Vec<Gate>>,
    /// Link Markdown to URL/COMMIT/PATH [default: the repository's page, on GitHub Actions and GitLab CI]
    #[arg(long, global = true, value_name = "URL")]
    link_base: Option<String>,
    /// Stop after this long, such as 30s or 5m, and say what went unchecked. `compare` searches for that long
    #[arg(long, global = true, value_name = "DURATION", value_parser = duration)]
    pub budget: Option<Duration>,
    /// Keep results in this folder [default: scd in the git directory, or the user's cache]
    #[arg(long, global = true, value_name = "DIR", overrides_with = "no_cache")]
    cache: Option<PathBuf>,
    /// Neither use nor keep earlier results
    #[arg(long, global = true, overrides_with = "cache")]
    no_cache: bool,
    /// Choose other inputs
    #[arg(long, global = true, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Run this many functions at once [default: the number of processors]
    #[arg(long, short, global = true, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Jars and class folders that Java code needs [default: CLASSPATH, and what a build left]
    #[arg(long, global = true, value_name = "PATH:…")]
    class_path: Option<std::ffi::OsString>,
    /// Run the code unconfined. Only for code that you trust
    #[arg(long, global = true)]
    pub no_sandbox: bool,
    /// Run nothing, and find only copies. For a machine where no sandbox works
    #[arg(long, global = true, conflicts_with = "no_sandbox")]
    pub text_only: bool,
    /// Run only part K of N, for `scd cache export`
    #[arg(long, global = true, value_name = "K/N", value_parser = shard)]
    shard: Option<(u64, u64)>,
    /// Leave out the files that match, written as in .gitignore. Replaces `exclude` of scd.toml
    #[arg(long, global = true, value_name = "GLOB")]
    exclude: Option<Vec<String>>,
    /// Look only at the files that match. Replaces `include` of scd.toml
    #[arg(long, global = true, value_name = "GLOB")]
    include: Option<Vec<String>>,
    /// Look only at these languages
    #[arg(long, global = true, value_name = "NAME,…", value_delimiter = ',')]
    languages: Option<Vec<Language>>,
    #[arg(skip)]
    pub offline: bool,
    #[arg(skip)]
    pub is_recording: bool,
    /// The report shows the distance of a pair.
    #[arg(skip)]
    pub shows_distances: bool,
    /// The command reports missing runtimes itself.
    #[arg(skip)]
    pub hushed: bool,
    #[arg(skip)]
    pub task: Option<Task>,
    #[arg(skip)]
    pub cancel: CancelFlag,
    /// Read when the engine is made.
    #[arg(skip)]
    config: OnceLock<Config>,
    /// Takes the report in place of standard output.
    #[arg(skip)]
    captured: Option<Arc<Mutex<Vec<u8>>>>,
    #[command(flatten)]
    pub method: MethodOptions,
}

impl ValueEnum for Language {
    fn value_variants<'a>() -> &'a [Language] {
        LANGUAGES
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name))
    }
}

fn shard(text: &str) -> Result<(u64, u64), &'static str> {
    let numbers =
        text.split_once('/').and_then(|(part, count)| part.parse().ok().zip(count.parse().ok()));
    numbers
        .filter(|(part, count)| (1..=*count).contains(part))
        .ok_or("write it as in 2/4, counting from 1")
}

impl Options {
    /// Recorded calls are the user's data, so `--no-cache` does not hide them.
    pub fn recordings(&self, workspace: &Workspace) -> Option<RecordingFolder> {
        self.store_folder(workspace).map(|folder| RecordingFolder::inside(&folder))
    }

    pub fn store_folder(&self, workspace: &Workspace) -> Option<PathBuf> {
        self.cache.clone().or_else(|| workspace.store_folder())
    }

    /// What fails the command, if the user has chosen that. The hook follows `diff`.
    pub fn failing(&self) -> Option<&[Gate]> {
        let checks: &[Check] = match self.task {
            Some(Task::Scan) => &[Check::Scan],
            Some(Task::Diff) => &[Check::Diff],
            Some(Task::Hook) => &[Check::Hook, Check::Diff],
            _ => &[],
        };
        self.fail_on
            .as_ref()
            .or_else(|| checks.iter().find_map(|check| self.config.get()?.fail_on.get(check)))
            .map(|listed| &listed[..])
    }

    /// For a command that reviews no change.
    pub fn failing_verdicts(&self) -> Result<Option<&[Gate]>> {
        match self.failing() {
            Some(gates) if gates.iter().any(|own| own.needs_a_review()) => Err(Error::new(
                "only a review can fail on `changed` or `unchecked`",
                "give those to `scd diff` or the hook",
            )),
            gates => Ok(gates),
        }
    }

    pub fn fail_over(&self) -> Option<f64> {
        self.config.get()?.fail_over
    }

    fn link_base(&self) -> Option<String> {
        let variable = |name| std::env::var(name).ok();
        let github = variable("GITHUB_SERVER_URL").zip(variable("GITHUB_REPOSITORY"));
        (self.link_base.clone())
            .or(github.map(|(server, repository)| format!("{server}/{repository}/blob")))
            .or(variable("CI_PROJECT_URL").map(|project| format!("{project}/-/blob")))
    }

    pub fn acceptances(&self) -> &[Acceptance] {
        self.config.get().map_or(&[], |config| &config.accept)
    }

    pub fn acceptance_of(&self, pair: &Pair) -> Option<String> {
        self.acceptances()
            .iter()
            .find(|accepted| accepted.holds(&pair.a) && accepted.holds(&pair.b))
            .map(|accepted| accepted.reason.clone())
    }

    /// A revision may accept clones that the work tree does not have.
    pub fn acceptances_at(&self, workspace: &Workspace, origin: Origin) -> Vec<Acceptance> {
        let config = workspace.config_bytes(origin).and_then(|bytes| Config::parse(&bytes));
        let config = config
            .inspect_err(|error| {
                warn(&format!("that revision's accepted clones are not read: {error}"))
            })
            .map(|config| config.accept);
        [self.acceptances(), &config.unwrap_or_default()].concat()
    }

    pub fn is_sharded(&self) -> bool {
        self.shard.is_some()
    }

    fn settings(&self, workspace: &Workspace, config: &Config) -> Result<Settings> {
        let usual = Settings::of(workspace, config)?;
        let budget = self
            .budget
            .or_else(|| Some(config.budget.get(&self.task?)?.0))
            .or((self.task == Some(Task::Hook)).then_some(HOOK_BUDGET));
        Ok(Settings {
            filter: Filter::new(
                self.exclude.as_ref().unwrap_or(&config.exclude),
                self.include.as_ref().unwrap_or(&config.include),
            )?,
            languages: self.languages.clone().or(usual.languages),
            seed: self.seed,
            jobs: self.jobs.map_or(usual.jobs, NonZeroUsize::get),
            confined: !self.no_sandbox,
            store: self.store_folder(workspace).filter(|_| !self.no_cache),
            recordings: self.recordings(workspace),
            paper: self.method.parameters(),
            inputs: self.method.inputs()?,
            shard: self.shard,
            offline: self.offline,
            text_only: self.text_only,
            is_recording: self.is_recording,
            shows_distances: self.shows_distances,
            class_path: self.class_path.iter().flat_map(std::env::split_paths).collect(),
            budget,
            cancel: self.cancel.clone(),
            ..usual
        })
    }

    /// For a server. Its clients send code, so it never runs any unconfined.
    pub fn live_engine(&self, workspace: Arc<Workspace>) -> Result<LiveEngine> {
        if self.no_sandbox {
            return Err(Error::new(
                "a server runs code only in the sandbox",
                "leave --no-sandbox out; where no sandbox works, pass --text-only",
            ));
        }
        let options = Options { budget: self.budget.or(Some(HOOK_BUDGET)), ..self.clone() };
        Ok(LiveEngine::new(
            workspace,
            Box::new(move |workspace, config| options.settings(workspace, config)),
        ))
    }

    /// Gives the text report of a command, which is printed nowhere.
    pub fn capture<T>(
        &self,
        config: &Config,
        command: impl FnOnce(&Options) -> Result<T, Halt>,
    ) -> Result<String, Halt> {
        let (text, config) = (Arc::new(Mutex::default()), config.clone().into());
        command(&Options {
            config,
            captured: Some(text.clone()),
            format: Format::Text,
            ..self.clone()
        })?;
        Ok(String::from_utf8_lossy(&anstream::adapter::strip_bytes(&text.lock()).into_vec()).into())
    }

    /// Gives `work` an engine, and saves what it computed even if it fails.
    pub fn with_engine<T>(
        &self,
        workspace: Workspace,
        work: impl FnOnce(&mut Engine) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        let read = Config::parse(&workspace.config_bytes(Origin::WorkTree)?)?;
        let config = self.config.get_or_init(|| read);
        let settings = self.settings(&workspace, config)?;
        if matches!(self.task, Some(Task::Scan | Task::Diff)) {
            Status::warning(&workspace).iter().for_each(|warning| warn(warning));
        }
        let mut engine = Engine::new(Arc::new(workspace), settings, progress::on_terminal())?;
        let outcome = work(&mut engine);
        // What ends the run is said once, as its error.
        let is_said = |warning: &str| matches!(&outcome, Err(Halt::Failed(error)) if warning.contains(&error.cause));
        let warnings =
            engine.finish().into_iter().filter(|warning| !self.hushed && !is_said(warning));
        warnings.for_each(|warning| warn(&warning));
        outcome
    }

    /// A line beside the report, which is a part of it only where that is captured.
    pub fn remark(&self, label: &str, line: &str) {
        match &self.captured {
            Some(captured) => captured.lock().extend(format!("{label}: {}\n", plain(line)).bytes()),
            None => say(label, line),
        }
    }

    /// The text report lists them itself.
    pub fn warn_of_problems(&self, analysis: &Analysis) {
        let problems = analysis.problems.iter().filter(|_| self.format != Format::Text);
        problems.for_each(|(path, problem)| warn(&format!("{path} {problem}")));
    }

    pub fn report(&self, engine: &Engine, findings: Findings) -> Result<()> {
        self.report_with(engine, findings, &Explanation::default())
    }

    pub fn report_with(
        &self,
        engine: &Engine,
        findings: Findings,
        explanation: &Explanation,
    ) -> Result<()> {
        let report = Report {
            findings,
            explanation,
            stats: engine.stats(),
            verbose: self.verbose,
            text_only: self.text_only,
            link_base: self.link_base(),
        };
        let write = |out: &mut dyn Write| {
            let mut out = BufWriter::new(out);
            report.write(self.format, &mut out).and_then(|()| out.flush())
        };
        // JSON holds no colours, and stripping would also drop control characters of its texts.
        let written = match (&self.output, self.format) {
            _ if let (Some(captured), Findings::Fixes(own)) =
                (&self.captured, &report.findings) =>
            {
                captured.lock().write_all(&own.patch())
            }
            _ if let Some(captured) = &self.captured => write(&mut *captured.lock()),
            // `git apply` needs every byte.
            (Some(path), Format::Text) if let Findings::Fixes(own) = report.findings => {
                std::fs::write(path, own.patch())
            }
            (None, Format::Text)
                if let Findings::Fixes(own) = report.findings
                    && !io::stdout().is_terminal() =>
            {
                io::stdout().write_all(&own.patch())
            }
            (Some(path), Format::Text) => {
                File::create(path).and_then(|f| write(&mut StripStream::new(f)))
            }
            (Some(path), _) => File::create(path).and_then(|mut file| write(&mut file)),
            (None, Format::Text) => write(&mut AutoStream::auto(io::stdout().lock())),
            (None, _) => write(&mut io::stdout().lock()),
        };
        unless_unread(written).map_err(|error| {
            let place =
                self.output.as_ref().map_or("the report".into(), |path| path.to_string_lossy());
            Error::new(
                format!("cannot write {place}: {error}"),
                "choose another place with --output; the results are in the store",
            )
        })
    }
}

/// A reader that leaves early, as `head` does, is no failure.
pub fn unless_unread(written: io::Result<()>) -> io::Result<()> {
    match written {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        other => other,
    }
}

pub fn scope(workspace: &Workspace, paths: &[PathBuf]) -> Scope {
    Scope(paths.iter().map(|path| workspace.relative(path)).collect())
}
