//! `scd explain`.

use std::path::PathBuf;

use clap::Args;

use super::compare::{from_root, inventory_for};
use super::exit::Exit;
use super::options::{Options, scope};
use super::scan::snapshot;
use crate::detect::{Purpose, Status};
use crate::engine::{Engine, Inventory};
use crate::error::{Error, Halt};
use crate::findings::{Analysis, Explanation, Finding, Pair};
use crate::fix::preview;
use crate::report::Findings;
use crate::source::{Scope, Snapshot, Workspace};

/// Show the evidence on a function or a finding, or why a function was skipped
#[derive(Args)]
#[command(after_help = "Examples:
  scd explain c-3f9a12            each member of a class against its reference
  scd explain tax.py::round_cents one function
  scd explain fact product_to     any two, with a test for the second")]
pub struct Explain {
    /// The id of a function, a class, a family or a block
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
    pub fn of(id: String, other: Option<String>) -> Explain {
        Explain { id, other, rev: None, paths: Vec::new() }
    }

    pub fn run(&self, options: &Options) -> Result<Exit, Halt> {
        options.with_engine(Workspace::around(&self.paths)?, |engine| self.answer(options, engine))
    }

    pub fn answer(&self, options: &Options, engine: &mut Engine) -> Result<Exit, Halt> {
        let workspace = engine.workspace();
        let ids: Vec<_> =
            [&self.id].into_iter().chain(&self.other).map(|id| from_root(&workspace, id)).collect();
        let scope = scope(&workspace, &self.paths);
        let snapshot = snapshot(&workspace, self.rev.as_deref(), &scope)?;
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
        let open: Vec<_> = analysis.findings().filter(|own| own.is_open()).collect();
        if !open.is_empty() {
            explanation.fixes = preview(engine, &inventory, &analysis, &open)?;
        }
        options.report_with(engine, Findings::Explain(&analysis, &pairs), &explanation)?;
        Ok(Exit::Clean)
    }
}

/// Each kind of finding: how its ids start, and what one and several are called.
const KINDS: [[&str; 3]; 3] =
    [["c-", "class", "classes"], ["f-", "family", "families"], ["b-", "block", "blocks"]];

/// Of a finding.
pub fn is_group_id(id: &str) -> bool {
    let digits = KINDS.iter().find_map(|kind| id.strip_prefix(kind[0]));
    digits.is_some_and(|digits| digits.chars().all(|digit| digit.is_ascii_hexdigit()))
}

pub fn finding_of<'a>(analysis: &'a Analysis, id: &str) -> Result<Finding<'a>, Error> {
    analysis.findings().find(|finding| finding.id() == id).ok_or_else(|| {
        let [_, one, all] =
            KINDS.into_iter().find(|kind| id.starts_with(kind[0])).unwrap_or(KINDS[0]);
        let hint =
            format!("`scd scan` lists the {all}; if you gave it paths, repeat them after --");
        Error::new(format!("there is no {one} {id}"), hint)
    })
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
    if !is_group_id(id) {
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
    analysis.accept(options.acceptances());
    let wanted = entries.first().map(|entry| entry.executable.id());
    wanted.is_none().then(|| finding_of(&analysis, id)).transpose()?;
    let Analysis { entries, mut classes, mut families, mut blocks, mut drifts, .. } = analysis;
    let is_wanted = |member: &String| Some(member) == wanted.as_ref();
    classes.retain(|class| class.id == id || class.members().any(is_wanted));
    families.retain(|family| family.id == id || family.members.iter().any(is_wanted));
    blocks.retain(|own| own.id == id || own.functions().any(is_wanted));
    let pairs = classes.iter().flat_map(|class| &class.pairs);
    let pairs = pairs.filter(|pair| wanted.is_none() || is_wanted(&pair.a) || is_wanted(&pair.b));
    let pairs = pairs.cloned().collect();
    let found = Analysis { classes, families, blocks, ..Analysis::default() };
    drifts.retain(|drift| found.findings().any(|own| own.id() == drift.of));
    engine.date_drifts(&inventory.snapshot, &mut drifts);
    let members: Vec<_> = found.findings().flat_map(Finding::members).chain(&wanted).collect();
    let entries =
        entries.into_iter().filter(|entry| members.contains(&&entry.executable.id())).collect();
    Ok((Analysis { entries, drifts, ..found }, pairs, inventory))
}
