//! `scd compare`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use clap::Args;

use super::exit::Exit;
use super::notices::warn;
use super::options::Options;
use super::table::IdTable;
use crate::detect::{Purpose, Verdict};
use crate::engine::{Engine, Inventory};
use crate::error::Halt;
use crate::findings::Explanation;
use crate::report::{Findings, Format};
use crate::source::{Scope, Workspace};

/// Judge two functions, and look for an input that tells them apart
#[derive(Args)]
#[command(after_help = "An id is path::name. Any ending of it that fits one function will do.

Examples:
  scd compare old.py::parse new.py::parse
  scd compare quick_sort merge_sort
  scd compare --pairs pairs.tsv --format json")]
pub struct Compare {
    /// The id of one function
    #[arg(required_unless_present = "pairs", requires = "b")]
    a: Option<String>,
    /// The id of the other
    b: Option<String>,
    /// Judge the pairs in this file: two tab-separated ids a line
    #[arg(long, value_name = "FILE", conflicts_with = "a")]
    pairs: Option<PathBuf>,
}

impl Compare {
    pub fn of(a: String, b: String) -> Compare {
        Compare { a: Some(a), b: Some(b), pairs: None }
    }

    pub fn run(&self, options: &Options) -> Result<Exit, Halt> {
        let table = self.pairs.as_ref().map(|file| IdTable::read(file, 2)).transpose()?;
        let typed = self.typed(table.as_ref());
        let files = typed.iter().filter_map(|id| file_of(id)).filter(|file| file.is_file());
        let workspace = Workspace::around(&files.map(PathBuf::from).collect::<Vec<_>>())?;
        options.with_engine(workspace, |engine| self.answer(options, engine, table))
    }

    fn typed(&self, table: Option<&IdTable>) -> Vec<String> {
        match table {
            Some(table) => table.ids().cloned().collect(),
            None => self.a.iter().chain(&self.b).cloned().collect(),
        }
    }

    pub fn answer(
        &self,
        options: &Options,
        engine: &mut Engine,
        table: Option<IdTable>,
    ) -> Result<Exit, Halt> {
        let (workspace, named) =
            (engine.workspace(), [&self.a, &self.b].map(|id| id.clone().unwrap_or_default()));
        let wanted: Vec<_> =
            self.typed(table.as_ref()).iter().map(|id| from_root(&workspace, id)).collect();
        let inventory = inventory_for(engine, &wanted)?;
        let asked: Vec<_> = match table {
            Some(table) => {
                table.pairs(|id| inventory.has(id))?.into_iter().map(|row| row.1).collect()
            }
            None => wanted
                .iter()
                .try_for_each(|id| inventory.find(id).map(drop))
                .map(|()| vec![named])?,
        };
        if let Some(file) = self.pairs.as_ref().filter(|_| asked.is_empty()) {
            warn(&format!("{} lists no pair, so nothing was compared", file.display()));
        }
        let ids: Vec<_> =
            asked.iter().map(|ids| ids.each_ref().map(|id| from_root(&workspace, id))).collect();
        let (analysis, mut pairs) = engine.compare(&inventory, &ids)?;
        let mut explanation = Explanation::default();
        if options.format == Format::Html {
            engine.document(&mut explanation, [&inventory; 2], &pairs, Some(Purpose::Compare))?;
        }
        if options.format == Format::Json {
            for (pair, [a, b]) in pairs.iter_mut().zip(&asked) {
                (pair.a, pair.b) = (a.clone(), b.clone());
                if pair.verdict == Verdict::Unknown {
                    warn(&format!("{a} and {b} are not judged: {}", pair.summary));
                }
            }
        }
        let failing = options.failing_verdicts()?;
        options.report_with(engine, Findings::Compare(&analysis, &pairs), &explanation)?;
        let fails = |verdict: Verdict| match failing {
            Some(failing) => failing.iter().any(|own| own.stops(verdict)),
            None => verdict != Verdict::Equivalent,
        };
        Ok(Exit::flagged_if(pairs.iter().any(|pair| fails(pair.verdict))))
    }
}

fn file_of(id: &str) -> Option<&Path> {
    id.split_once("::").map(|(path, _)| Path::new(path))
}

/// An id whose path starts at the working directory, as a shell completes it, from the root.
pub fn from_root(workspace: &Workspace, id: &str) -> String {
    match id.split_once("::") {
        Some((path, name))
            if Path::new(path).is_file()
                && (path.starts_with(['.', '/']) || !workspace.root.join(path).is_file()) =>
        {
            format!("{}::{name}", workspace.relative(Path::new(path)))
        }
        _ => id.into(),
    }
}

/// Reads only the files that the ids name, unless one of them is a mere ending.
pub fn inventory_for(engine: &mut Engine, ids: &[String]) -> Result<Inventory, Halt> {
    let workspace = engine.workspace();
    let named = |id: &String| {
        Some(file_of(id).filter(|file| workspace.root.join(file).is_file())?.to_str()?.to_string())
    };
    let mut paths: BTreeSet<String> = ids.iter().filter_map(named).collect();
    if ids.iter().any(|id| named(id).is_none()) {
        paths.insert(String::new());
    }
    let scope = Scope(paths.into_iter().collect());
    engine.inventory(workspace.work_tree(&scope, Engine::wants)?, &scope)
}
