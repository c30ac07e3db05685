//! `scd explain`.

use std::path::PathBuf;

use clap::Args;

use super::Exit;
use super::compare::{from_root, inventory_for};
use super::options::{Options, scope};
use super::scan::snapshot;
use crate::detect::{Purpose, Status};
use crate::engine::{Engine, Inventory};
use crate::error::{Error, Halt};
use crate::findings::{Analysis, ClassReport, Explanation, Pair};
use crate::report::Findings;
use crate::source::{Scope, Snapshot, Workspace};

/// Show the evidence on a function or a class, or why a function was skipped
#[derive(Args)]
#[command(after_help = "Examples:
  scd explain c-3f9a12            each member of a class against its reference
  scd explain tax.py::round_cents one function
  scd explain fact product_to     any two, with a test for the second")]
pub struct Explain {
    /// The id of a function or of a class
    id: String,
    /// A function to hold against the first
    other: Option<String>,
    /// Look at this commit instead of the work tree
    #[arg(long, value_name = "REV")]
    rev: Option<String>,
    /// The paths that the scan was given
    #[arg(last = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
}

impl Explain {
    pub fn run(&self, options: &Options) -> Result<Exit, Halt> {
        let workspace = Workspace::around(&self.paths)?;
        let ids: Vec<_> =
            [&self.id].into_iter().chain(&self.other).map(|id| from_root(&workspace, id)).collect();
        let scope = scope(&workspace, &self.paths);
        let snapshot = snapshot(&workspace, self.rev.as_deref(), &scope)?;
        options.with_engine(workspace, |engine| {
            let (mut analysis, mut pairs, inventory, purpose) = match &ids[..] {
                [a, b] => {
                    let inventory = if self.rev.is_some() {
                        engine.inventory(snapshot, &scope)?
                    } else {
                        inventory_for(engine, &ids)?
                    };
                    let exact =
                        [inventory.find(a)?.executable.id(), inventory.find(b)?.executable.id()];
                    let (analysis, pairs) = engine.compare(&inventory, &[exact])?;
                    (analysis, pairs, inventory, Purpose::Compare)
                }
                _ => {
                    let (analysis, pairs, inventory) =
                        around(engine, options, snapshot, &scope, &ids[0])?;
                    (analysis, pairs, inventory, Purpose::Scan)
                }
            };
            pairs.iter_mut().for_each(|pair| {
                pair.accepted = pair.accepted.take().or_else(|| options.acceptance_of(pair))
            });
            analysis.left_out.clear();
            analysis.unread.0.clear();
            let mut explanation = Explanation::default();
            engine.document(&mut explanation, [&inventory; 2], &pairs, Some(purpose))?;
            options.report_with(engine, Findings::Explain(&analysis, &pairs), &explanation)?;
            Ok(Exit::Clean)
        })
    }
}

pub fn is_class_id(id: &str) -> bool {
    id.strip_prefix("c-")
        .is_some_and(|digits| digits.chars().all(|digit| digit.is_ascii_hexdigit()))
}

pub fn class_named<'a>(analysis: &'a Analysis, id: &str) -> Result<&'a ClassReport, Error> {
    let hint = "`scd scan` lists the classes; if you gave it paths, repeat them after --";
    analysis
        .classes
        .iter()
        .find(|class| class.id == id)
        .ok_or_else(|| Error::new(format!("there is no class {id}"), hint))
}

/// The part of a scan that is about one executable or class. One that neither runs nor has a copy
/// needs no scan.
fn around(
    engine: &mut Engine,
    options: &Options,
    snapshot: Snapshot,
    scope: &Scope,
    id: &str,
) -> Result<(Analysis, Vec<Pair>, Inventory), Halt> {
    let mut entries = Vec::new();
    if !is_class_id(id) {
        let whole = engine.inventory(snapshot.clone(), scope)?;
        let (inventory, is_scanned) = match whole.find(id) {
            Err(_) if snapshot.origin == crate::source::Origin::WorkTree => {
                (inventory_for(engine, &[id.into()])?, false)
            }
            _ => (whole, true),
        };
        entries = engine.run(vec![inventory.find(id)?.clone()])?.entries();
        let has_copy = (inventory.units.iter()).any(|unit| {
            unit.executable.is_copy_of(&entries[0].executable)
                && unit.executable != entries[0].executable
        });
        if entries[0].status != Status::Traced && !(has_copy && is_scanned) {
            return Ok((Analysis { entries, ..Analysis::default() }, Vec::new(), inventory));
        } else if !is_scanned {
            return Err(Error::new(
                format!("a scan leaves {} out", entries[0].executable.path),
                "name its path after --, or give a second id",
            )
            .into());
        }
    }
    let (mut analysis, inventory) = engine.scan_with_inventory(snapshot, scope)?;
    analysis.classes.iter_mut().for_each(|class| class.accept(options.acceptances()));
    let wanted = entries.first().map(|entry| entry.executable.id());
    let class = match &wanted {
        Some(wanted) => {
            analysis.classes.iter().find(|class| class.members().any(|member| member == wanted))
        }
        None => Some(class_named(&analysis, id)?),
    };
    let Some(class) = class.cloned() else {
        return Ok((Analysis { entries, ..Analysis::default() }, Vec::new(), inventory));
    };
    let pairs: Vec<_> = class
        .pairs
        .iter()
        .filter(|pair| wanted.as_ref().is_none_or(|wanted| [&pair.a, &pair.b].contains(&wanted)))
        .cloned()
        .collect();
    analysis.entries.retain(|entry| class.members().any(|member| *member == entry.executable.id()));
    Ok((
        Analysis { entries: analysis.entries, classes: vec![class], ..Analysis::default() },
        pairs,
        inventory,
    ))
}
