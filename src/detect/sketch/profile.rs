//! A trace reduced to what the search needs, so that finding candidates reads no trace.

use super::status::{program_status, status};
use crate::detect::trace::program::{lines, number};
use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::column::Column;
use super::recorded;
use crate::detect::trace::data::{Series, Trace};
use crate::detect::trace::scenarios::ScenarioTrace;
use crate::detect::trace::setup::Setup;
use crate::detect::types::{Status, View};
use crate::reason::Cause;
use crate::trigger::{Row, Triggers};
use crate::value::{Branches, Digest, Ending, Interface, Outcome, Passing, Type, Value};

/// An executable that does something on fewer shared rows than this is judged on examples.
const SELECTIVE_BELOW: usize = 10;
/// With this many statements, code does something even if it shows little on plain values.
const SUBSTANTIAL: u32 = 4;
/// The lines of each output under which a program is filed.
const FILED_LINES: usize = 16;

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

    fn informative(&self) -> usize {
        self.columns.iter().map(Column::informative).max().unwrap_or(0)
    }
}

impl Sketch {
    /// Whether generated values left enough of it unseen to try stand-ins.
    pub fn needs_stand_ins(&self, interface: &Interface) -> bool {
        let Branches { reached, total } = self.statements;
        let Some(signature) = &interface.stand_ins else { return false };
        match self.status {
            // Code that is too slow or too large on the very types that it declares stays so.
            Status::Skipped(_) => !(self.is_cut_off && interface.is_plain()),
            Status::Trivial(_) if signature.rejects => true,
            // A harness that counts no statements cannot say what values left unseen.
            Status::Trivial(_) if total == 0 => {
                (interface.has_state() && !interface.bare) || signature.statements >= SUBSTANTIAL
            }
            Status::Trivial(_) => reached < total || total >= SUBSTANTIAL,
            Status::Traced => self.kind == TraceKind::Rows && self.statements.is_under_half(),
        }
    }

    /// The better of its two traces decides its status.
    pub fn status_with(&self, interface: &Interface, trace: &ScenarioTrace) -> Status {
        let signature = interface.stand_ins.as_ref();
        let (written, rejects) = signature.map_or((0, false), |own| (own.statements, own.rejects));
        let total = trace.statements.total.max(self.statements.total);
        let reached = trace.statements.reached.max(self.statements.reached);
        match (&trace.failure, &self.status) {
            (Some(failure), Status::Skipped(_)) => Status::Skipped(failure.clone()),
            _ if (Branches { reached, total }).is_under_half() => {
                Status::Skipped(Cause::PartlyRun.with(format!("{reached} of {total}")))
            }
            (Some(_), _) => self.status.clone(),
            _ if total.max(written) >= SUBSTANTIAL => Status::Traced,
            _ if interface.bare && !rejects => Status::Trivial(Cause::NoOperation.into()),
            _ if trace.is_constant => Status::Trivial(Cause::Constant.into()),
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
            let printed: Vec<_> = trace.extra.iter().map(|(_, outcome)| &outcome.printed).collect();
            let (status, keys) = (program_status(trace), program_keys(trace));
            return without_rows(TraceKind::Output, status, Digest::of(&printed), keys, Vec::new());
        }
        let sketch = Sketch::of_rows(interface, trace, triggers);
        if interface.bare
            || trace.obstacle == Some(Cause::Unsteady.into())
            || !trace.recorded.is_informative()
        {
            return sketch;
        }
        let outline = recorded::outline(interface, &trace.recorded);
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
        let informative = profiles.iter().map(Profile::informative).max().unwrap_or(0);
        let selective = trace.random || informative < SELECTIVE_BELOW;
        // Code that checks for the listed values itself rejects most rows, and meets this only by clues.
        let needs_clues = |main: &&Profile| selective || main.setup.has_choices();
        let clues = profiles.first().filter(needs_clues).map(|main| clues(main, trace, triggers));
        let clues = clues.unwrap_or_default();
        let state = interface.parameters.iter().map(|p| p.is_state().then_some(p.passing));
        let state: Vec<_> = state.collect();
        Sketch {
            status: status(interface, trace, informative > 0 || !clues.is_empty()),
            statements: trace.statements,
            is_cut_off: (trace.series.iter().take(1).flat_map(|series| &series.outcomes))
                .any(|outcome| matches!(outcome.ending, Ending::Exhausted(_))),
            random: trace.random,
            behaviour: Digest::of(&(&digests, state, selective.then(|| Digest::of(&trace.extra)))),
            main_behaviour: digests.first().copied().unwrap_or_default(),
            profiles,
            clues,
            kind: TraceKind::Rows,
            fields: Digest::of(&interface.fields()),
            passing: interface.parameters.iter().map(|parameter| parameter.passing).collect(),
            outline: Vec::new(),
        }
    }

    pub fn signatures(&self) -> impl Iterator<Item = &[Type]> {
        self.profiles.iter().map(|profile| &profile.setup.types[..])
    }
}

fn behaviour((series, profile): (&Series, &Profile)) -> Digest {
    let effect = |outcome: &Outcome| {
        let raised = if let Ending::Raised(name) = &outcome.ending { name.as_str() } else { "" };
        (raised.to_string(), outcome.changed.len() + outcome.written.len(), outcome.printed.len())
    };
    let effects: Vec<_> = series.outcomes.iter().map(effect).collect();
    let Setup { types, slots, priority } = &series.setup;
    let types: Vec<_> = types.iter().map(ToString::to_string).collect();
    Digest::of(&(types, slots, priority, &profile.columns, effects))
}

fn clues(main: &Profile, trace: &Trace, triggers: &Triggers) -> Vec<u64> {
    let (setup, view) = (&main.setup, main.columns[0].view);
    let shared = triggers.rows(&setup.types);
    let extra: Vec<(Row, &Outcome)> = trace
        .extra
        .iter()
        .filter_map(|(call, outcome)| Some((setup.row(call)?, outcome)))
        .collect();
    let extra = extra.iter().map(|(row, outcome)| (row, *outcome));
    let cases: Vec<_> = extra.chain(shared.iter().zip(&trace.series[0].outcomes)).collect();
    let column = Column::of(view, setup, &cases, &cases[..trace.examples_in(setup).len()]);
    let mut signature: Vec<_> =
        setup.types.iter().map(|ty| ty.without_choices().to_string()).collect();
    signature.sort();
    let mut clues = BTreeSet::new();
    for ((row, outcome), token) in cases.iter().zip(&column.tokens) {
        let Some(answer) = view.answer(setup, row, outcome) else { continue };
        if trace.random {
            clues.insert(Digest::of(&(&signature, Type::of(&answer).to_string())).seed());
        } else if token.is_informative() {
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

/// The keys under which programs with some equal lines find each other.
fn program_keys(trace: &Trace) -> Vec<u64> {
    let rough = |word: &str| number(word).map_or(word.into(), |number| format!("{number:.2e}"));
    let keys = trace.extra.iter().zip(0..).flat_map(|((_, outcome), input): (_, usize)| {
        lines(outcome).take(FILED_LINES).map(move |line| {
            Digest::of(&(input, line.split_whitespace().map(rough).collect::<Vec<_>>())).seed()
        })
    });
    keys.collect()
}
