//! A trace reduced to what the search needs, so that finding candidates reads no trace.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::column::{Column, View};
use super::setup::{Setup, Standing};
use super::stand_ins::ScenarioTrace;
use super::tracing::{Series, Trace, UNSTEADY};
use super::{overlap, program};
use crate::trigger::{Row, Triggers};
use crate::value::{Branches, Digest, Ending, Interface, Limit, Outcome, Passing, Type, Value};

/// An executable that does something on fewer shared rows than this is judged on examples.
const PICKY_BELOW: usize = 10;
const FEWEST_RETURNS: usize = 3;
/// With this many statements, code does something even if it shows little on plain values.
const SUBSTANTIAL: u32 = 4;
const CONSTANT: &str = "gives one result on every input tried";
const PARTLY_RUN: &str = "under half of its statements ran";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Status {
    Traced,
    Trivial(String),
    Skipped(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sketch {
    pub status: Status,
    /// Its own statements, if its harness counts them.
    pub statements: Branches,
    /// Some call on the main signature ran into a limit.
    pub is_cut_off: bool,
    pub random: bool,
    pub profiles: Vec<Profile>,
    /// Equal for executables that did the same on all shared rows.
    pub behaviour: Digest,
    /// Equal for those that did the same on the rows of their main signature.
    pub main_behaviour: Digest,
    /// For code that shared rows cannot match, the forms of what it takes and gives. Two that
    /// share one are worth running side by side.
    pub clues: Vec<u64>,
    pub kind: TraceKind,
    /// Of each parameter.
    pub passing: Vec<Passing>,
    /// Covers the names of the fields that it touches.
    pub fields: Digest,
    /// Where its recorded calls lie among those of others. Empty if they show too little.
    pub outline: Vec<i32>,
}

/// What an executable is judged on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TraceKind {
    Rows,
    Recordings,
    Output,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Profile {
    pub setup: Setup,
    pub columns: Vec<Column>,
    /// Some call wrote a field of its receiver.
    pub writes: bool,
}

impl Profile {
    pub fn of(series: &Series, trace: &Trace, triggers: &Triggers) -> Profile {
        let rows = triggers.rows(&series.setup.types);
        let cases: Vec<_> = rows.iter().zip(&series.outcomes).collect();
        let examples = trace.examples_in(&series.setup);
        let examples: Vec<_> = examples.iter().map(|(row, outcome)| (row, *outcome)).collect();
        let views = View::all_in(&series.setup, cases.iter().chain(&examples).map(|run| run.1));
        let columns =
            views.into_iter().map(|view| Column::of(view, &series.setup, &cases, &examples));
        Profile {
            setup: series.setup.clone(),
            columns: columns.collect(),
            writes: series.outcomes.iter().any(|outcome| !outcome.written.is_empty()),
        }
    }

    fn telling(&self) -> usize {
        self.columns.iter().map(Column::telling).max().unwrap_or(0)
    }
}

impl Sketch {
    /// Whether generated values left enough of it unseen to try stand-ins.
    pub fn needs_stand_ins(&self, interface: &Interface) -> bool {
        let Branches { reached, total } = self.statements;
        interface.stand_ins.is_some()
            && match self.status {
                // Code that is too slow or too large on the very types that it declares stays so.
                Status::Skipped(_) => !(self.is_cut_off && interface.is_plain()),
                Status::Trivial(_) => reached < total || total >= SUBSTANTIAL,
                Status::Traced => self.kind == TraceKind::Rows && 2 * reached < total,
            }
    }

    /// The better of its two traces decides its status.
    pub fn status_with(&self, interface: &Interface, trace: &ScenarioTrace) -> Status {
        let total = trace.statements.total.max(self.statements.total);
        let reached = trace.statements.reached.max(self.statements.reached);
        match (&trace.failure, &self.status) {
            (Some(failure), Status::Skipped(_)) => Status::Skipped(failure.clone()),
            _ if 2 * reached < total => {
                Status::Skipped(format!("{PARTLY_RUN}: {reached} of {total}"))
            }
            (Some(_), _) => self.status.clone(),
            _ if total >= SUBSTANTIAL => Status::Traced,
            _ if interface.bare => Status::Trivial("only hands values on".into()),
            _ if trace.is_constant => Status::Trivial(CONSTANT.into()),
            _ => Status::Traced,
        }
    }

    pub fn of(interface: &Interface, trace: &Trace, triggers: &Triggers) -> Sketch {
        let without_rows = |kind, status, behaviour, clues, outline| Sketch {
            status,
            statements: trace.statements,
            is_cut_off: false,
            random: false,
            profiles: Vec::new(),
            behaviour,
            main_behaviour: behaviour,
            clues,
            kind,
            passing: Vec::new(),
            fields: Digest::default(),
            outline,
        };
        if interface.is_program() {
            let (keys, outcomes) =
                (program::keys(trace), trace.own.iter().map(|own| &own.1).collect::<Vec<_>>());
            let status = match &trace.obstacle {
                Some(obstacle) => Status::Skipped(obstacle.clone()),
                None if !keys.is_empty()
                    && outcomes.len() > 1
                    && outcomes.iter().all(|own| own.looks_like(outcomes[0])) =>
                {
                    Status::Trivial("prints the same on every input".into())
                }
                None if !keys.is_empty() => Status::Traced,
                None if outcomes.iter().any(|outcome| outcome.result().is_some()) => {
                    Status::Trivial("prints nothing".into())
                }
                None => Status::Skipped(failure(&outcomes)),
            };
            return without_rows(
                TraceKind::Output,
                status,
                Digest::of(&outcomes.iter().map(|o| &o.printed).collect::<Vec<_>>()),
                keys,
                Vec::new(),
            );
        }
        let sketch = Sketch::of_rows(interface, trace, triggers);
        if interface.bare
            || trace.obstacle.as_deref() == Some(UNSTEADY)
            || !trace.recorded.is_telling()
        {
            return sketch;
        }
        let outline = overlap::outline(interface, &trace.recorded);
        match sketch.status {
            Status::Traced => {
                Sketch { behaviour: Digest::of(&(sketch.behaviour, &outline)), outline, ..sketch }
            }
            _ => without_rows(
                TraceKind::Recordings,
                Status::Traced,
                Digest::of(&trace.recorded),
                Vec::new(),
                outline,
            ),
        }
    }

    fn of_rows(interface: &Interface, trace: &Trace, triggers: &Triggers) -> Sketch {
        let profiles: Vec<_> =
            trace.series.iter().map(|s| Profile::of(s, trace, triggers)).collect();
        let digests: Vec<_> = trace.series.iter().zip(&profiles).map(behaviour).collect();
        let telling = profiles.iter().map(Profile::telling).max().unwrap_or(0);
        let picky = trace.random || telling < PICKY_BELOW;
        // Code that checks for the listed values itself is picky, and meets this only by clues.
        let needs_clues = |main: &&Profile| picky || main.setup.has_choices();
        let clues = profiles.first().filter(needs_clues).map(|main| clues(main, trace, triggers));
        let clues = clues.unwrap_or_default();
        Sketch {
            status: status(interface, trace, telling > 0 || !clues.is_empty()),
            statements: trace.statements,
            is_cut_off: (trace.series.iter().take(1).flat_map(|series| &series.outcomes))
                .any(|outcome| matches!(outcome.ending, Ending::Exhausted(_))),
            random: trace.random,
            behaviour: Digest::of(&(
                &digests,
                interface
                    .parameters
                    .iter()
                    .map(|p| p.is_state().then_some(p.passing))
                    .collect::<Vec<_>>(),
                picky.then(|| Digest::of(&trace.own)),
            )),
            main_behaviour: digests.first().copied().unwrap_or_default(),
            profiles,
            clues,
            kind: TraceKind::Rows,
            fields: Digest::of(
                &interface
                    .parameters
                    .iter()
                    .filter(|p| p.passing == Passing::Field)
                    .map(|p| &p.name)
                    .collect::<Vec<_>>(),
            ),
            passing: interface.parameters.iter().map(|parameter| parameter.passing).collect(),
            outline: Vec::new(),
        }
    }

    pub fn signatures(&self) -> impl Iterator<Item = &[Type]> {
        self.profiles.iter().map(|profile| &profile.setup.types[..])
    }
}

fn behaviour((series, profile): (&Series, &Profile)) -> Digest {
    let manner = |outcome: &Outcome| {
        let raised = if let Ending::Raised(name) = &outcome.ending { name.as_str() } else { "" };
        (raised.to_string(), outcome.changed.len() + outcome.written.len(), outcome.printed.len())
    };
    let manners: Vec<_> = series.outcomes.iter().map(manner).collect();
    let Setup { types, slots, standing } = &series.setup;
    let types: Vec<_> = types.iter().map(ToString::to_string).collect();
    Digest::of(&(types, slots, standing, &profile.columns, manners))
}

fn status(interface: &Interface, trace: &Trace, does_something: bool) -> Status {
    if let Some(obstacle) = &trace.obstacle {
        return Status::Skipped(obstacle.clone());
    }
    let shared = trace.series.iter().flat_map(|series| {
        let is_spare = series.setup.standing == Standing::Spare;
        series.outcomes.iter().filter(move |own| !(is_spare && own.ending == Ending::Unfit))
    });
    let outcomes: Vec<_> = shared.chain(trace.own.iter().map(|own| &own.1)).collect();
    let returned: Vec<_> = outcomes.iter().filter(|outcome| outcome.result().is_some()).collect();
    let is_constant = returned.iter().all(|outcome| outcome.looks_like(returned[0]));
    let mostly_cut_off =
        outcomes.iter().filter(|o| !o.is_evidence()).count() * 10 > outcomes.len() * 9;
    if returned.len() < FEWEST_RETURNS.min(trace.series[0].outcomes.len()) {
        Status::Skipped(failure(&outcomes))
    } else if interface.bare {
        Status::Trivial("only hands values on".into())
    } else if does_something {
        Status::Traced
    } else if mostly_cut_off {
        Status::Skipped(failure(&outcomes))
    } else if is_constant {
        Status::Trivial(CONSTANT.into())
    } else {
        Status::Trivial("gives back its input or one fixed result".into())
    }
}

/// Why an executable returned from nearly nothing.
pub(super) fn failure(outcomes: &[&Outcome]) -> String {
    let limit = outcomes.iter().find_map(|outcome| match outcome.ending {
        Ending::Exhausted(limit) => Some(limit),
        _ => None,
    });
    let mut raised = BTreeMap::new();
    for outcome in outcomes {
        if let Ending::Raised(name) = &outcome.ending {
            *raised.entry(name.as_str()).or_insert(0) += 1;
        }
    }
    match (limit, raised.into_iter().max_by_key(|(_, count)| *count)) {
        (Some(Limit::Steps | Limit::Time), _) => "does not return within its time budget".into(),
        (Some(Limit::Depth), _) => "recurses too deeply".into(),
        (Some(Limit::Memory), _) => "uses too much memory".into(),
        (Some(Limit::Size), _) => "returns too large a result".into(),
        (Some(Limit::Output), _) => "floods its output".into(),
        (None, Some((name, _))) => format!("rejects nearly every input tried: {name}"),
        (None, None) => "takes arguments whose constructors reject the inputs tried".into(),
    }
}

fn clues(main: &Profile, trace: &Trace, triggers: &Triggers) -> Vec<u64> {
    let (setup, view) = (&main.setup, main.columns[0].view);
    let shared = triggers.rows(&setup.types);
    let own: Vec<(Row, &Outcome)> =
        trace.own.iter().filter_map(|(call, outcome)| Some((setup.row(call)?, outcome))).collect();
    let own = own.iter().map(|(row, outcome)| (row, *outcome));
    let cases: Vec<_> = own.chain(shared.iter().zip(&trace.series[0].outcomes)).collect();
    let column = Column::of(view, setup, &cases, &cases[..trace.examples_in(setup).len()]);
    let mut signature: Vec<_> =
        setup.types.iter().map(|ty| ty.without_choices().to_string()).collect();
    signature.sort();
    let mut clues = BTreeSet::new();
    for ((row, outcome), token) in cases.iter().zip(&column.tokens) {
        let Some(answer) = view.answer(setup, row, outcome) else { continue };
        if trace.random {
            clues.insert(Digest::of(&(&signature, Type::of(&answer).to_string())).seed());
        } else if token.is_telling() {
            let mut forms: Vec<_> = row.iter().map(form).collect();
            forms.sort();
            clues.insert(Digest::of(&(&signature, forms, form(&answer))).seed());
        }
    }
    clues.into_iter().collect()
}

/// What a value looks like, whatever its content: `"XIV"` and `"MM"` have one form.
fn form(value: &Value) -> String {
    match value {
        Value::Text(text) => {
            let class = |c: char| match c {
                _ if c.is_numeric() => '9',
                _ if c.is_uppercase() => 'A',
                _ if c.is_alphabetic() => 'a',
                other => other,
            };
            text.chars().map(class).collect::<BTreeSet<_>>().into_iter().collect()
        }
        Value::Bool(flag) => flag.to_string(),
        Value::Int(_) | Value::Big(_) | Value::Float(_) => "number".into(),
        _ => {
            let inner: BTreeSet<_> = value.children().into_iter().map(form).collect();
            format!("[{}]", inner.into_iter().collect::<String>())
        }
    }
}
