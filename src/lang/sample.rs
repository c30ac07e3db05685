//! Shows that a runtime works, by running one small function in the way that any function is run.

use std::sync::Arc;

use super::{Crate, Files, Language, Runtimes, Summary, Whole};
use crate::error::{Deadline, Error, Halt, Result};
use crate::source::{Packages, Tree};
use crate::value::{Budget, Digest, Manner, Runner, Value};

/// A project of one file, whose function doubles a number.
struct Sample<'r> {
    runtimes: &'r Runtimes,
    language: Language,
    path: &'static str,
    code: &'static str,
    tree: Tree,
}

impl Runtimes {
    /// Describes the runtime, or says why it cannot run a function.
    pub fn try_out(&self, language: Language, tree: Tree) -> Result<String> {
        let description = self.describe(language)?;
        let (path, code) = match language {
            Language::Python => ("scd_sample.py", "def twice(n: int) -> int:\n    return 2 * n\n"),
            Language::Java => {
                ("ScdSample.java", "class ScdSample { static int twice(int n) { return 2 * n; } }")
            }
            Language::JavaScript => ("scd_sample.js", "function twice(n) { return 2 * n; }"),
            Language::TypeScript => {
                ("scd_sample.ts", "function twice(n: number): number { return 2 * n; }")
            }
            Language::Rust => ("scd_sample.rs", "pub fn twice(n: i32) -> i32 { 2 * n }"),
        };
        let problem = match (Sample { runtimes: self, language, path, code, tree }).run() {
            Ok(()) => return Ok(description),
            Err(Halt::Unavailable(problem)) => problem,
            Err(halt) => return Err(halt.into_error()),
        };
        let build = self.failed_builds().pop().filter(|_| language == Language::Rust);
        let mut failures = self.start_failures().into_iter();
        let place =
            description.split_whitespace().find(|word| word.starts_with('/')).unwrap_or_default();
        Err(failures
            .find(|error| error.cause.contains(place.trim_end_matches(',')))
            .unwrap_or_else(|| {
                Error::new(
                    format!(
                        "{description} does not run a small function: {}",
                        build.unwrap_or(problem)
                    ),
                    "check that it runs by itself",
                )
            }))
    }
}

impl Sample<'_> {
    fn run(&self) -> Result<(), Halt> {
        let unit = self.runtimes.units(self, self.path, &[]).pop();
        let subject = unit.map_or(Err("it is not found".into()), |unit| unit.subject);
        let mut session =
            self.runtimes.session(&subject.map_err(Halt::Unavailable)?, Deadline::default())?;
        let batch =
            session.run(&[vec![Some(Value::Int(21))]], Budget::GENEROUS, Manner::default())?;
        match &batch.outcomes[..] {
            [outcome] if outcome.result() == Some(&Value::Int(42)) => Ok(()),
            other => Err(Halt::Unavailable(format!(
                "{:?}",
                other.first().map(|outcome| &outcome.ending)
            ))),
        }
    }
}

impl Files for Sample<'_> {
    fn exists(&self, path: &str) -> bool {
        path == self.path
    }

    fn summary(&self, path: &str) -> Option<Summary> {
        Some(self.language.summarize(path, &self.read(path)?))
    }

    fn content(&self, path: &str) -> Option<Digest> {
        Some(Digest::of_bytes(&self.read(path)?))
    }

    fn read(&self, path: &str) -> Option<Arc<[u8]>> {
        self.exists(path).then(|| self.code.as_bytes().into())
    }

    fn packages(&self) -> Arc<Packages> {
        Arc::default()
    }

    fn whole(&self) -> Option<&dyn Whole> {
        Some(self)
    }
}

impl Whole for Sample<'_> {
    fn declaring(&self, name: &str) -> Vec<String> {
        let declared =
            self.summary(self.path).into_iter().flat_map(|summary| summary.declarations());
        declared.filter(|declared| declared == name).map(|_| self.path.into()).collect()
    }

    fn is_partial(&self) -> bool {
        false
    }

    fn needs(&self, path: &str) -> Arc<Vec<String>> {
        Arc::new(super::needs(self, path))
    }

    fn rust_crate(&self, root: &str) -> Arc<Crate> {
        Arc::new(self.runtimes.rust_crate(self, root))
    }

    fn tree(&self) -> Tree {
        self.tree.clone()
    }
}
