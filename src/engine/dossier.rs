//! All that a reader needs to judge a pair: both sources, the link, some rows, and a test.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use serde::Serialize;

use super::database::{code, is_swapped};
use super::describe::witness_text;
use super::lab::Plots;
use super::queries::Db;
use super::{Engine, Pair, Survey, WitnessText, queries};
use crate::detect::{Basis, Exhibit, Purpose, View};
use crate::error::Halt;
use crate::lang::{Language, Subject, Unit};
use crate::value::{Executable, grouped};

const EXCERPT_LINES: usize = 200;
const EXCERPT_WIDTH: usize = 400;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Dossier {
    /// By id.
    pub sources: BTreeMap<String, Excerpt>,
    /// Of the old versions in a review.
    pub former: BTreeMap<String, Excerpt>,
    /// By the two ids of a pair, with a tab between them.
    pub evidence: BTreeMap<String, Evidence>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Excerpt {
    pub line: u32,
    pub language: &'static str,
    pub lines: Vec<String>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Evidence {
    /// Each linked input and the answer: its type, and what each side calls it.
    pub link: Vec<[String; 3]>,
    pub rows: Vec<WitnessText>,
    /// Each stage with its figure.
    pub stages: Vec<[String; 2]>,
    pub plots: Plots,
    pub test: Option<RegressionTest>,
}

#[derive(Clone, Debug, Serialize)]
pub struct RegressionTest {
    /// The id of the side that it calls. It expects what the other side did.
    pub of: String,
    pub usage: String,
    pub code: String,
}

impl Dossier {
    pub fn on(&self, pair: &Pair) -> Option<&Evidence> {
        self.evidence.get(&format!("{}\t{}", pair.a, pair.b))
    }
}

impl Engine {
    pub fn excerpt(
        &self,
        survey: &Survey,
        Executable { path, line, size, .. }: &Executable,
    ) -> Option<Excerpt> {
        let (workspace, language) = (self.workspace(), Language::of(path)?);
        let bytes = workspace.read(workspace.look_up(&survey.snapshot, path)?, path).ok()?;
        let text = String::from_utf8_lossy(&bytes);
        let lines: Vec<_> = text
            .trim_start_matches('\u{feff}')
            .lines()
            .skip(*line as usize - 1)
            .take((size.height as usize).min(EXCERPT_LINES))
            .map(|line| line.replace('\t', "    "))
            .collect();
        let margin = lines
            .iter()
            .filter(|line| !line.trim().is_empty())
            .map(|line| line.len() - line.trim_start_matches(' ').len())
            .min()?;
        let mut lines: Vec<String> = lines
            .iter()
            .map(|line| line.chars().skip(margin).take(EXCERPT_WIDTH).collect())
            .collect();
        lines.extend((lines.len() == EXCERPT_LINES).then(|| "…".into()));
        Some(Excerpt { line: *line, language: language.name(), lines })
    }

    /// Each side of a pair is looked for in its own survey. A test needs the `purpose` of the judgement.
    pub fn document(
        &self,
        dossier: &mut Dossier,
        surveys: [&Survey; 2],
        pairs: &[&Pair],
        purpose: Option<Purpose>,
    ) -> Result<(), Halt> {
        let [then, now] = surveys.map(|survey| {
            survey.units.iter().map(|unit| (unit.executable.id(), unit)).collect::<HashMap<_, _>>()
        });
        let found: Vec<_> = pairs
            .iter()
            .filter_map(|pair| Some((*pair, [*then.get(&pair.a)?, *now.get(&pair.b)?])))
            .collect();
        let is_revision = !Arc::ptr_eq(&surveys[0].snapshot, &surveys[1].snapshot);
        for (pair, [a, b]) in &found {
            let of_a = if is_revision { &mut dossier.former } else { &mut dossier.sources };
            if !of_a.contains_key(&pair.a) {
                of_a.extend(
                    self.excerpt(surveys[0], &a.executable)
                        .map(|excerpt| (pair.a.clone(), excerpt)),
                );
            }
            dossier.sources.extend(
                self.excerpt(surveys[1], &b.executable).map(|excerpt| (pair.b.clone(), excerpt)),
            );
        }
        let gathered = self.each("Gathering evidence", &found, |db, (pair, units)| {
            let [Ok(a), Ok(b)] = units.map(|unit| unit.subject.as_ref()) else {
                return Ok(Evidence::default());
            };
            let (subjects, swapped) = (
                [a, b],
                is_swapped([a, b], if is_revision { Purpose::Revision } else { Purpose::Scan }),
            );
            let [first, second] = if swapped { [b, a] } else { subjects };
            let [ours, theirs] =
                [first, second].map(|side| queries::sketch(db, code(db, side)).clone());
            let (ours, theirs) = (ours?, theirs?);
            let exhibit = match pair.statements.is_none() && pair.basis != Some(Basis::Text) {
                true => db.lab().exhibit([(first, &ours.0), (second, &theirs.0)])?,
                false => None,
            };
            let mut evidence = match exhibit {
                Some((exhibit, plots)) => Evidence {
                    plots: plots.map(|[x, y]| if swapped { [y, x] } else { [x, y] }),
                    ..described(&exhibit, *units, subjects, swapped)
                },
                None => Evidence::default(),
            };
            evidence.stages.extend(later_stages(pair));
            if let Some(purpose) = purpose.filter(|_| pair.witness.is_some()) {
                let judgement =
                    queries::judgement(db, code(db, first), code(db, second), purpose.into())
                        .clone()?;
                // If the first side does not return, it is the one to test.
                evidence.test = judgement
                    .witness
                    .iter()
                    .flat_map(|witness| [(witness, [0, 1]), (witness, [1, 0])])
                    .find_map(|(witness, order)| {
                        let (at, tested) = (
                            order.map(|side| side ^ usize::from(swapped)),
                            &units[order[1]].executable,
                        );
                        let (calls, outcomes) =
                            (at.map(|at| &witness.calls[at]), at.map(|at| &witness.outcomes[at]));
                        let [other, own] = order.map(|side| subjects[side]);
                        let (usage, code) = match &witness.scenario {
                            Some(scenario) => {
                                own.mock_test(tested, &scenario.replays[at[1]], outcomes)
                            }
                            None => {
                                own.regression_test(tested, other, calls, outcomes, witness.sharing)
                            }
                        }?;
                        Some(RegressionTest { of: tested.id(), usage, code })
                    });
            }
            Ok(evidence)
        });
        for ((pair, _), evidence) in found.iter().zip(gathered) {
            match evidence {
                Ok(evidence) => {
                    _ = dossier.evidence.insert(format!("{}\t{}", pair.a, pair.b), evidence)
                }
                Err(Halt::OutOfTime | Halt::Unavailable(_)) => {}
                Err(halt) => return Err(halt),
            }
        }
        Ok(())
    }
}

fn described(
    exhibit: &Exhibit,
    units: [&Arc<Unit>; 2],
    subjects: [&Subject; 2],
    swapped: bool,
) -> Evidence {
    let Exhibit { matching, types, links, compared: [compared, unequal], convincing, rows, .. } =
        exhibit;
    let name =
        |side: usize, parameter: usize| subjects[side].interface.parameters[parameter].name.clone();
    let input = |(&(ours, theirs), ty): (&(usize, usize), &crate::value::Type)| {
        let [a, b] = if swapped { [theirs, ours] } else { [ours, theirs] };
        [ty.to_string(), name(0, a), name(1, b)]
    };
    let answer = |side: usize| match matching.views[side ^ usize::from(swapped)] {
        View::Result => "the result".into(),
        View::Argument(parameter) => format!("{} afterwards", name(side, parameter)),
        View::Printed => "what it prints".into(),
        View::Part(index) => format!("item {index} of the result"),
        View::State => "its fields afterwards".into(),
    };
    Evidence {
        link: matching
            .parameters
            .iter()
            .zip(types)
            .map(input)
            .chain([["answer".into(), answer(0), answer(1)]])
            .collect(),
        rows: rows
            .iter()
            .map(|row| {
                witness_text(row, units.map(|unit| &unit.executable.name), subjects, swapped)
            })
            .collect(),
        stages: vec![
            [
                "static".into(),
                format!("the types allow {links} link{}", if *links == 1 { "" } else { "s" }),
            ],
            [
                "dynamic".into(),
                format!(
                    "{} of {compared} shared rows agree, {convincing} of them beyond chance",
                    compared - unequal
                ),
            ],
        ],
        ..Evidence::default()
    }
}

fn later_stages(pair: &Pair) -> Vec<[String; 2]> {
    if let Some([a, b]) = pair.statements {
        let found = if pair.witness.is_some() { "a" } else { "no" };
        let figure = format!(
            "{found} witness in {} scenarios, {}/{} and {}/{} statements run",
            grouped(pair.inputs),
            a.reached,
            a.total,
            b.reached,
            b.total
        );
        return vec![["scenarios".into(), figure]];
    } else if pair.basis == Some(Basis::Text) {
        return vec![["text".into(), "the same syntax, and free names that mean the same".into()]];
    }
    let distance = pair.distance.map_or("too few traces".into(), |distance| {
        format!("distance {distance}, on a scale from 0 to 10")
    });
    let reached = pair.branches.filter(|[a, b]| a.total + b.total > 0).map(|[a, b]| {
        format!(", {}/{} and {}/{} branches reached", a.reached, a.total, b.reached, b.total)
    });
    let found = if pair.witness.is_some() { "a" } else { "no" };
    vec![
        ["model".into(), distance],
        [
            "challenge".into(),
            format!(
                "{found} witness in {} inputs{}",
                grouped(pair.inputs),
                reached.unwrap_or_default()
            ),
        ],
    ]
}
