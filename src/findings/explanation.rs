//! All that a reader needs to judge a pair: both sources, the link, some rows, and a test.

use crate::value::{Type, grouped};
use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::pair::Pair;
use super::witness::{WitnessText, swap_if, witness_text};
use crate::detect::{Basis, SharedRows, View};
use crate::lang::{Subject, Unit};

/// For each side its traces, then draws from their model.
pub type Plots = Option<[[Vec<[f32; 2]>; 2]; 2]>;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Explanation {
    /// By id.
    pub sources: BTreeMap<String, Excerpt>,
    /// Of the old versions in a review.
    pub former: BTreeMap<String, Excerpt>,
    /// By the two ids of a pair, with a tab between them.
    pub evidence: BTreeMap<String, Evidence>,
    /// By the id of a finding.
    pub fixes: BTreeMap<String, Proposal>,
}

/// How a finding could be removed.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Proposal {
    /// The ids of the functions that call a member.
    pub callers: Vec<String>,
    pub patch: Option<String>,
    /// Why there is no patch, or why it leaves some members.
    pub reason: Option<String>,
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

impl Explanation {
    pub fn on(&self, pair: &Pair) -> Option<&Evidence> {
        self.evidence.get(&format!("{}\t{}", pair.a, pair.b))
    }
}

pub fn evidence_of(
    shared_rows: &SharedRows,
    units: [&Arc<Unit>; 2],
    subjects: [&Subject; 2],
    swapped: bool,
) -> Evidence {
    let SharedRows {
        matching, types, links, compared: [compared, unequal], convincing, rows, ..
    } = shared_rows;
    let name =
        |side: usize, parameter: usize| subjects[side].interface.parameters[parameter].name.clone();
    let input = |(&(ours, theirs), ty): (&(usize, usize), &Type)| {
        let [a, b] = swap_if(swapped, [ours, theirs]);
        [ty.to_string(), name(0, a), name(1, b)]
    };
    let answer = |side: usize| match matching.views[side ^ usize::from(swapped)] {
        View::Result => "the result".into(),
        View::Argument(parameter) => format!("{} afterwards", name(side, parameter)),
        View::Printed => "what it prints".into(),
        View::Part(index) => format!("item {index} of the result"),
        View::State => "its fields afterwards".into(),
    };
    let inputs = matching.parameters.iter().zip(types).map(input);
    let names = units.map(|unit| &unit.executable.name);
    let (plural, agreed) = (if *links == 1 { "" } else { "s" }, compared - unequal);
    let dynamic =
        format!("{agreed} of {compared} shared rows agree, {convincing} of them beyond chance");
    Evidence {
        link: inputs.chain([["answer".into(), answer(0), answer(1)]]).collect(),
        rows: rows.iter().map(|row| witness_text(row, names, subjects, swapped)).collect(),
        stages: vec![
            ["static".into(), format!("the types allow {links} link{plural}")],
            ["dynamic".into(), dynamic],
        ],
        ..Evidence::default()
    }
}

pub fn later_stages(pair: &Pair) -> Vec<[String; 2]> {
    if let Some([a, b]) = pair.statements {
        let found = if pair.witness.is_some() { "a" } else { "no" };
        let run = format!("{}/{} and {}/{}", a.reached, a.total, b.reached, b.total);
        let figure =
            format!("{found} witness in {} scenarios, {run} statements run", grouped(pair.inputs));
        return vec![["scenarios".into(), figure]];
    } else if pair.basis == Some(Basis::Tests) {
        return vec![["tests".into(), format!("{} calls compared", grouped(pair.inputs))]];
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
    let search = format!("{found} witness in {} inputs", grouped(pair.inputs));
    vec![["model".into(), distance], ["challenge".into(), search + &reached.unwrap_or_default()]]
}
