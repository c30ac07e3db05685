//! The library: scanning and comparing from a Rust program.

use std::path::Path;
use std::sync::Arc;
use std::{fmt, io};

use crate::engine::{self, Config, Engine, Settings};
use crate::error::{self, Halt};
use crate::source::{Origin, Scope, Workspace};

/// A folder, or the git repository that holds it. It follows `scd.toml`, shares the command's store,
/// and always runs code in the sandbox.
pub struct Project {
    engine: Engine,
    config: Config,
    scope: Scope,
}

/// Functions that do the same thing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Class {
    /// The id that `scd explain` takes.
    pub id: String,
    /// Each member as `b`, against the class's reference as `a`.
    pub pairs: Vec<Pair>,
}

/// What scd concludes about two functions.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pair {
    /// The id of the first, as `path::name`.
    pub a: String,
    /// The id of the second.
    pub b: String,
    /// `equivalent`, `conditional`, `partial`, `near-miss`, `distinct` or `unknown`.
    pub verdict: &'static str,
    /// How the two relate, in a few words that may change between releases.
    pub summary: String,
    /// For each side, a call on which the two differ, and what it does.
    pub witness: Option<[(String, String); 2]>,
}

/// scd could not do its job. Its text names the cause and the next step.
#[derive(Clone, Debug)]
pub struct Error(error::Error);

impl Project {
    /// Scans look only at what is under `folder`. Ids start at the repository's root.
    pub fn open(folder: impl AsRef<Path>) -> Result<Project, Error> {
        let unreadable = |cause: io::Error| {
            Error(error::Error::new(
                format!("cannot read {}: {cause}", folder.as_ref().display()),
                "check the path",
            ))
        };
        let open = |folder| {
            let workspace = Workspace::seen_from(folder, &[])?;
            let config = Config::parse(&workspace.config_bytes(Origin::WorkTree)?)?;
            let (settings, scope) = (
                Settings::of(&workspace, &config)?,
                Scope(vec![workspace.relative(Path::new("."))]),
            );
            Ok(Project {
                engine: Engine::new(Arc::new(workspace), settings, Arc::new(()))?,
                config,
                scope,
            })
        };
        open(folder.as_ref().canonicalize().map_err(unreadable)?).map_err(Error)
    }

    /// The classes that `scd scan` shows for the files as they are now, the most worthwhile first.
    pub fn scan(&mut self) -> Result<Vec<Class>, Error> {
        let mut classes = self
            .work(|engine, scope| {
                engine.scan(engine.workspace().work_tree(scope, Engine::wants)?, scope)
            })?
            .classes;
        classes.iter_mut().for_each(|class| class.accept(&self.config.accept));
        let findings = classes.into_iter().filter(|class| class.is_finding());
        Ok(findings
            .map(|class| Class { id: class.id, pairs: class.pairs.into_iter().map(pair).collect() })
            .collect())
    }

    /// Judges two functions. Any ending of an id that fits one function will do.
    pub fn compare(&mut self, a: &str, b: &str) -> Result<Pair, Error> {
        self.work(|engine, scope| {
            let survey =
                engine.survey(engine.workspace().work_tree(scope, Engine::wants)?, scope)?;
            let ids = [survey.find(a)?.executable.id(), survey.find(b)?.executable.id()];
            Ok(pair(engine.compare(&survey, &[ids])?.1.remove(0)))
        })
    }

    /// What the command would print as warnings, such as a missing runtime.
    pub fn warnings(&self) -> Vec<String> {
        self.engine.finish()
    }

    fn work<T>(
        &mut self,
        work: impl FnOnce(&mut Engine, &Scope) -> Result<T, Halt>,
    ) -> Result<T, Error> {
        let outcome = work(&mut self.engine, &self.scope);
        self.engine.finish();
        outcome.map_err(|halt| Error(halt.into_error()))
    }
}

fn pair(engine::Pair { a, b, verdict, summary, witness, .. }: engine::Pair) -> Pair {
    Pair {
        a,
        b,
        verdict: verdict.name(),
        summary,
        witness: witness.map(|own| [(own.call_a, own.a), (own.call_b, own.b)]),
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}
