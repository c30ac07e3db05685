//! `scd explain`.

use std::path::PathBuf;

use clap::Args;

use super::Exit;
use super::compare::{from_root, survey_for};
use super::options::{Options, scope};
use super::scan::snapshot;
use crate::detect::{Purpose, Status};
use crate::engine::{Analysis, ClassReport, Dossier, Engine, Pair, Survey};
use crate::error::{Error, Halt};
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
            let (mut analysis, mut pairs, survey, purpose) = match &ids[..] {
                [a, b] => {
                    let survey = if self.rev.is_some() {
                        engine.survey(snapshot, &scope)?
                    } else {
                        survey_for(engine, &ids)?
                    };
                    let exact = [survey.find(a)?.executable.id(), survey.find(b)?.executable.id()];
                    let (analysis, pairs) = engine.compare(&survey, &[exact])?;
                    (analysis, pairs, survey, Purpose::Compare)
                }
                _ => {
                    let (analysis, pairs, survey) =
                        around(engine, options, snapshot, &scope, &ids[0])?;
                    (analysis, pairs, survey, Purpose::Scan)
                }
            };
            pairs.iter_mut().for_each(|pair| {
                pair.accepted = pair.accepted.take().or_else(|| options.acceptance_of(pair))
            });
            analysis.left_out.clear();
            analysis.unread.0.clear();
            let mut dossier = Dossier::default();
            engine.document(
                &mut dossier,
                [&survey; 2],
                &pairs.iter().collect::<Vec<_>>(),
                Some(purpose),
            )?;
            options.report_with(engine, Findings::Explain(&analysis, &pairs), &dossier)?;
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
) -> Result<(Analysis, Vec<Pair>, Survey), Halt> {
    let mut own = Vec::new();
    if !is_class_id(id) {
        let whole = engine.survey(snapshot.clone(), scope)?;
        let (survey, is_scanned) = match whole.find(id) {
            Err(_) if snapshot.origin == crate::source::Origin::WorkTree => {
                (survey_for(engine, &[id.into()])?, false)
            }
            _ => (whole, true),
        };
        own = engine.run(vec![survey.find(id)?.clone()])?.entries();
        let has_copy = (survey.units.iter()).any(|unit| {
            unit.executable.is_copy_of(&own[0].executable) && unit.executable != own[0].executable
        });
        if own[0].status != Status::Traced && !(has_copy && is_scanned) {
            return Ok((Analysis { entries: own, ..Analysis::default() }, Vec::new(), survey));
        } else if !is_scanned {
            return Err(Error::new(
                format!("a scan leaves {} out", own[0].executable.path),
                "name its path after --, or give a second id",
            )
            .into());
        }
    }
    let (mut analysis, survey) = engine.scan_with_survey(snapshot, scope)?;
    analysis.classes.iter_mut().for_each(|class| class.accept(options.acceptances()));
    let wanted = own.first().map(|entry| entry.executable.id());
    let class = match &wanted {
        Some(wanted) => {
            analysis.classes.iter().find(|class| class.members().any(|member| member == wanted))
        }
        None => Some(class_named(&analysis, id)?),
    };
    let Some(class) = class.cloned() else {
        return Ok((Analysis { entries: own, ..Analysis::default() }, Vec::new(), survey));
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
        survey,
    ))
}
