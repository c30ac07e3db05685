//! `scd eval`.

use itertools::Itertools;
use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;

use clap::Args;
use unicode_normalization::UnicodeNormalization;

use super::compare::{from_root, inventory_for};
use super::exit::Exit;
use super::method::Method;
use super::notices::warn;
use super::options::{Options, scope};
use super::table::IdTable;
use crate::engine::Engine;
use crate::error::{Error, Halt};
use crate::report::Findings;
use crate::source::Workspace;

/// Score detection against labels
#[derive(Args)]
#[command(after_help = "Examples:
  scd eval --labels classes.tsv
  scd eval --labels classes.tsv --grid
  scd eval --labels problems.tsv --programs --inputs inputs/")]
pub struct Eval {
    /// A table with an id and the name of its class in each row
    #[arg(long, value_name = "FILE")]
    labels: PathBuf,
    /// Run the 16 configurations of the paper's study, on models that are trained once
    #[arg(long)]
    grid: bool,
    /// Where to look for the labelled executables [default: the whole project]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
}

impl Eval {
    pub fn run(&self, options: &Options) -> Result<Exit, Halt> {
        let mut options = options.clone();
        if self.grid && *options.method.method.get_or_insert(Method::Paper) != Method::Paper {
            return Err(Error::new(
                "the grid is that of the paper's method",
                "leave out --grid or --method",
            )
            .into());
        }
        let table = IdTable::read(&self.labels, 1)?;
        let (workspace, file) = (Workspace::around(&self.paths)?, self.labels.display());
        let ids: Vec<_> = table.ids().map(|id| from_root(&workspace, id)).collect();
        let scope = scope(&workspace, &self.paths);
        options.with_engine(workspace, |engine| {
            let inventory = match self.paths.is_empty() {
                true => inventory_for(engine, &ids)?,
                false => engine
                    .inventory(engine.workspace().work_tree(&scope, Engine::wants)?, &scope)?,
            };
            let (mut labelled, mut seen) = (Vec::new(), HashMap::new());
            let mut rows = table.pairs(|id| inventory.has(id))?;
            for (other, first) in unify_classes(&mut rows) {
                warn(&format!("in {file}, the class {other} is taken to be {first}"));
            }
            for (line, [id, class]) in &rows {
                let id = &from_root(&engine.workspace(), id);
                let unit = inventory.find(id).map_err(|error| {
                    Error::new(format!("line {line} of {file}: {}", error.cause), error.hint)
                })?;
                match seen.insert(unit.executable.id(), class) {
                    None => labelled.push((unit.clone(), class.clone())),
                    Some(earlier) if earlier == class => {}
                    Some(earlier) => {
                        return Err(Error::new(
                            format!("line {line} of {file}: {id} is in both {earlier} and {class}"),
                            "keep one of the two rows",
                        )
                        .into());
                    }
                }
            }
            if labelled.len() < 2 {
                return Err(Error::new(
                    format!("{file} labels fewer than two executables"),
                    "give an id and a class in each row",
                )
                .into());
            }
            options
                .report(engine, Findings::Evaluation(&engine.evaluate(&labelled, self.grid)?))?;
            Ok(Exit::Clean)
        })
    }
}

/// Gives one spelling to names that differ only in letter case, spaces or Unicode form, and lists
/// what it replaced.
fn unify_classes(rows: &mut [(usize, [String; 2])]) -> BTreeMap<String, String> {
    let (mut spellings, mut replaced) = (HashMap::new(), BTreeMap::new());
    for (_, [_, class]) in rows {
        let folded = class.nfkc().collect::<String>().to_lowercase();
        let key = folded.split_whitespace().join(" ");
        let first = spellings.entry(key).or_insert_with(|| class.clone());
        if first != class {
            replaced.insert(std::mem::replace(class, first.clone()), first.clone());
        }
    }
    replaced
}
