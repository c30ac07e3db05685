//! `scd find`.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};
use itertools::Itertools;
use serde_json::Value as Json;

use super::exit::Exit;
use super::notices::warn;
use super::options::Options;
use crate::detect::Wanted;
use crate::engine::Engine;
use crate::error::{Error, Halt, Result};
use crate::evolution::find_draft;
use crate::lang::Language;
use crate::report::Findings;
use crate::source::{Scope, Workspace};
use crate::value::Value;

/// One byte more than any language reads, so that the adapter names the limit.
const READ_LIMIT: u64 = (4 << 20) + 1;

/// Ask whether the project already has a function, by examples or by a draft of it
#[derive(Args)]
#[command(group = ArgGroup::new("query").required(true), after_help = "Exits with 1 if there is no match.

Examples:
  scd find --example '[\"a b\"] -> \"a-b\"'    arguments and result as JSON
  scd find --file draft.py                  what does the same as a function in there
  scd find --file - --language typescript   the same, from standard input")]
pub struct Find {
    /// A JSON array of arguments, an arrow and the result. All examples must hold
    #[arg(long, value_name = "'ARGUMENTS -> RESULT'", group = "query", value_parser = example)]
    example: Vec<Wanted>,
    /// A file with functions, or - for standard input
    #[arg(long, value_name = "FILE", group = "query")]
    file: Option<PathBuf>,
    /// The language of the draft [default: by the file's ending]
    #[arg(long, value_name = "NAME", requires = "file", conflicts_with = "example")]
    language: Option<Language>,
}

pub enum Query {
    Examples(Vec<Wanted>),
    /// Where it would stand, and its text.
    Draft(String, Vec<u8>),
}

fn example(text: &str) -> Result<Wanted, String> {
    let advice = |problem: &dyn ToString| {
        format!("{}; write it as in '[\"a b\"] -> \"a-b\"'", problem.to_string())
    };
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<Vec<Json>>();
    let arguments =
        values.next().ok_or_else(|| advice(&"it is empty"))?.map_err(|error| advice(&error))?;
    let rest = text[values.byte_offset()..].trim_start().strip_prefix("->");
    let result =
        serde_json::from_str(rest.ok_or_else(|| advice(&"no arrow follows the arguments"))?);
    Ok(wanted(
        arguments,
        result.map_err(|error| advice(&format!("the result is no JSON: {error}")))?,
    ))
}

pub fn wanted(arguments: Vec<Json>, result: Json) -> Wanted {
    Wanted {
        arguments: arguments.into_iter().map(Value::of_json).collect(),
        result: Value::of_json(result),
    }
}

impl Find {
    pub fn run(self, options: &Options) -> Result<Exit, Halt> {
        let workspace = Workspace::around(&[])?;
        let query = match &self.file {
            Some(file) => self.draft(&workspace, file)?,
            None => Query::Examples(self.example),
        };
        options.with_engine(workspace, |engine| query.answer(options, engine))
    }

    /// A file of the project keeps its place, so that its relative imports work.
    fn draft(&self, workspace: &Workspace, file: &Path) -> Result<Query> {
        let (path, mut text) = (workspace.relative(file), Vec::new());
        let by_ending = Language::of(&path)
            .filter(|own| self.language.is_none_or(|named| named.name == own.name));
        let ending =
            by_ending.and(path.rsplit('.').next()).or(self.language.map(|own| own.endings[0]));
        let ending = ending.ok_or_else(|| {
            Error::new("the language of the draft is not known", "name it with --language")
        })?;
        let read = match file == Path::new("-") {
            true => io::stdin().take(READ_LIMIT).read_to_end(&mut text),
            false => File::open(file).and_then(|file| file.take(READ_LIMIT).read_to_end(&mut text)),
        };
        read.map_err(|error| {
            Error::new(format!("cannot read {}: {error}", file.display()), "check the path")
        })?;
        Ok(match by_ending.is_some() && !path.starts_with("../") {
            true => Query::Draft(path, text),
            false => Query::unplaced(ending, text),
        })
    }
}

impl Query {
    /// A draft that stands in the project's root.
    pub fn unplaced(ending: &str, text: Vec<u8>) -> Query {
        Query::Draft(format!("scd_draft.{ending}"), text)
    }

    pub fn answer(self, options: &Options, engine: &mut Engine) -> Result<Exit, Halt> {
        let search = match self {
            Query::Draft(path, text) => find_draft(engine, &path, text.into())?,
            Query::Examples(examples)
                if !examples.iter().map(|own| own.arguments.len()).all_equal() =>
            {
                return Err(Error::new(
                    "the examples differ in their number of arguments",
                    "give each the same arguments in the same order",
                )
                .into());
            }
            Query::Examples(examples) => {
                let whole = Scope::default();
                let inventory = engine
                    .inventory(engine.workspace().work_tree(&whole, Engine::wants)?, &whole)?;
                engine.find_examples(&inventory, &examples)?
            }
        };
        if engine.is_late() {
            warn("the time budget ran out, so a match may be missing");
        }
        options.report(engine, Findings::Search(&search))?;
        Ok(Exit::flagged_if(search.matches.is_empty()))
    }
}
