//! `scd model sample` and `score`.

use itertools::Itertools;
use std::path::PathBuf;

use clap::{Args, Subcommand};
use fastrand::Rng;

use super::compare::{from_root, inventory_for};
use super::exit::Exit;
use super::options::Options;
use super::table;
use crate::error::{Error, Halt, Result};
use crate::model::{Cell, SummaryModel, flatten};
use crate::report::{Findings, Table, counted};
use crate::source::Workspace;
use crate::value::Value;

/// Draw from a function's probabilistic model, or ask how likely something is
#[derive(Subcommand)]
#[command(after_help = "Examples:
  scd model sample fact
  scd model sample fact --given result=720 --columns n
  scd model score fact --given n=4 --given result=24
  scd model score fact observed.csv")]
pub enum Model {
    /// Draw inputs and results
    Sample {
        #[command(flatten)]
        subject: Subject,
        /// How many to draw
        #[arg(long, short = 'n', value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u32).range(1..=100_000))]
        count: u32,
        /// Show only these columns
        #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
        columns: Vec<String>,
    },
    /// Give the log likelihood of observations, and mark the unusual ones
    Score {
        #[command(flatten)]
        subject: Subject,
        /// A table whose first row names the columns [default: the function's own traces]
        #[arg(value_name = "FILE", conflicts_with = "given")]
        file: Option<PathBuf>,
    },
}

#[derive(Args)]
pub struct Subject {
    /// The id of a function
    id: String,
    /// Hold a column at a value. A list or a text, written as in JSON, sets all of its columns
    #[arg(long, value_name = "NAME=VALUE")]
    given: Vec<String>,
}

type Observation = Vec<(usize, Cell)>;

impl Model {
    pub fn run(&self, options: &Options) -> Result<Exit, Halt> {
        let (Model::Sample { subject, .. } | Model::Score { subject, .. }) = self;
        let workspace = Workspace::around(&[])?;
        let id = from_root(&workspace, &subject.id);
        options.with_engine(workspace, |engine| {
            let inventory = inventory_for(engine, std::slice::from_ref(&id))?;
            let unit = inventory.find(&id)?;
            let id = unit.executable.id();
            let runnable = unit.subject.as_ref().map_err(|reason| {
                Error::new(
                    format!("{id} has no model, because it {reason}"),
                    "name a function that `scd scan` traces",
                )
            })?;
            let model = engine.model(&id, runnable)?;
            let mut given = Observation::new();
            for assignment in &subject.given {
                let (name, text) = assignment.split_once('=').ok_or_else(|| {
                    Error::new(
                        format!("--given {assignment} has no value"),
                        "write it as name=value",
                    )
                })?;
                given.extend(cells(&model, name.trim(), text.trim())?);
            }
            let mut table = match self {
                Model::Sample { count, columns, .. } => {
                    sample(&model, *count as usize, columns, &given, options.seed)?
                }
                Model::Score { file: Some(file), .. } => {
                    score(&model, observations(&model, file)?)?
                }
                Model::Score { .. } if !given.is_empty() => score(&model, vec![given])?,
                Model::Score { .. } => {
                    let rows = model.frame.rows.iter();
                    score(
                        &model,
                        rows.map(|row| row.iter().cloned().enumerate().collect()).collect(),
                    )?
                }
            };
            table.about.insert("id".into(), id.into());
            options.report(engine, Findings::Table(&table))?;
            Ok(Exit::Clean)
        })
    }
}

/// The columns that `name = text` sets.
fn cells(model: &SummaryModel, name: &str, text: &str) -> Result<Observation> {
    let json = serde_json::from_str(&if ["True", "False"].contains(&text) {
        text.to_lowercase()
    } else {
        text.into()
    });
    let filled = |value: Value| {
        flatten(name, &value)
            .into_iter()
            .filter_map(|(name, cell)| Some((model.column(&name).ok()?, cell)))
            .collect_vec()
    };
    let cells = Some(json.map_or_else(|_| Vec::new(), |json| filled(Value::of_json(json))))
        .filter(|cells| !cells.is_empty())
        .unwrap_or_else(|| filled(Value::text(text)));
    if cells.is_empty() {
        model.column(name)?;
    }
    Ok(cells)
}

fn observations(model: &SummaryModel, file: &std::path::Path) -> Result<Vec<Observation>> {
    let rows = table::rows(file, table::is_comment_among_values)?;
    let ((_, names), rows) =
        rows.split_first().filter(|(_, rows)| !rows.is_empty()).ok_or_else(|| {
            Error::new(
                format!("{} holds no observation", file.display()),
                "name the columns in its first row, and put the values below",
            )
        })?;
    let observation = |(line, row): &(usize, Vec<String>)| {
        let filled = names
            .iter()
            .zip(row)
            .filter(|(name, text)| !name.is_empty() && !text.is_empty())
            .map(|(name, text)| cells(model, name, text));
        let whole = filled
            .collect::<Result<Vec<_>>>()
            .map(|cells| cells.concat())
            .and_then(|whole| model.score(&whole).map(|_| whole));
        whole.map_err(|error| {
            Error::new(format!("line {line} of {}: {}", file.display(), error.cause), error.hint)
        })
    };
    rows.iter().map(observation).collect()
}

fn sample(
    model: &SummaryModel,
    count: usize,
    wanted: &[String],
    given: &Observation,
    seed: u64,
) -> Result<Table> {
    let columns = if wanted.is_empty() { &model.frame.names } else { wanted }.to_vec();
    let shown = columns.iter().map(|name| model.column(name)).collect::<Result<Vec<_>>>()?;
    let drawn = model.sample(count, given, &mut Rng::with_seed(seed))?;
    let rows =
        drawn.into_iter().map(|row| shown.iter().map(|&at| row[at].clone()).collect()).collect();
    Ok(Table { about: Default::default(), columns, rows, closing: None })
}

fn score(model: &SummaryModel, observations: Vec<Observation>) -> Result<Table> {
    let (mut rows, mut unusual) = (Vec::new(), 0);
    for mut observation in observations {
        let score = model.score(&observation)?;
        observation.sort_by_key(|cell| cell.0);
        observation.dedup_by_key(|cell| cell.0);
        unusual += usize::from(score.is_unusual);
        let verdict = [
            Cell::Real((score.log_likelihood * 100.0).round() / 100.0),
            Cell::Flag(score.is_unusual),
        ];
        rows.push(observation.into_iter().map(|cell| cell.1).chain(verdict).collect());
    }
    let columns = [&model.frame.names[..], &["log_likelihood".into(), "unusual".into()]].concat();
    let closing = Some(format!("{unusual} unusual, of {}.", counted(rows.len(), "observation")));
    Ok(Table { about: Default::default(), columns, closing, rows })
}
