//! Shows that each runtime works, by running one small function in the way that any function is run.

use std::sync::Arc;

use super::engine::Engine;
use crate::engine::db::database::Database;
use crate::engine::db::files::units;
use crate::error::{Deadline, Error, Halt, Result};
use crate::lang::{LANGUAGES, Language};
use crate::reason::Cause;
use crate::source::Snapshot;
use crate::value::{Budget, Ending, RunMode, Runner, Value};
use crate::worker::Usage;

impl Engine {
    /// For each language, its runtime in words, or why it cannot run a function.
    pub fn try_runtimes(&mut self) -> Vec<Result<String>> {
        let workspace = self.workspace();
        let files = LANGUAGES.iter().filter_map(|Language { sample: [path, code], .. }| {
            Some((path.to_string(), workspace.keep(code.as_bytes().into())?))
        });
        self.db.load(Arc::new(Snapshot { files: files.collect(), ..Snapshot::default() }));
        self.db.each("Trying the runtimes", LANGUAGES, try_runtime)
    }
}

fn try_runtime(db: &Database, language: &Language) -> Result<String> {
    let runtimes = &db.context().runtimes;
    let runtime = runtimes.of(language.adapter)?;
    let description = runtime.describe();
    let problem = match run_sample(db, language) {
        Ok(Ending::Returned(Value::Int(42))) => return Ok(description),
        Err(Halt::Unavailable(reason)) if reason.cause == Cause::TextLanguage => {
            return Ok(description);
        }
        Ok(other) => format!("{other:?}"),
        Err(halt) => halt.into_reason().map_err(Halt::into_error)?.to_string(),
    };
    let place =
        description.split([' ', ',']).find(|word| word.starts_with('/')).unwrap_or_default();
    let unstarted = runtimes.start_failures().into_iter().find(|error| error.cause.contains(place));
    let problem = runtime.failed_builds().pop().unwrap_or(problem);
    let cause = format!("{description} does not run a small function: {problem}");
    Err(unstarted.unwrap_or(Error::new(cause, "check that it runs by itself")))
}

fn run_sample(db: &Database, language: &Language) -> Result<Ending, Halt> {
    let unit = units(db, db.file(language.sample[0])).first().ok_or(Cause::DoesNotParse)?;
    let subject = unit.subject.clone().map_err(Halt::Unavailable)?;
    let mut session =
        db.context().runtimes.session(&subject, &Usage::default(), &Deadline::default())?;
    let call = vec![Some(Value::Int(21))];
    Ok(session.call(&[call], Budget::GENEROUS, RunMode::default())?.outcomes.remove(0).ending)
}
