//! What one executable does: its traces, its sketch and its flows.

use crate::detect::paper::{Modelled, observe};
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::context::Context;
use super::database::{Database, Db};
use crate::detect::{self, Bands, ScenarioTrace, Sketch, Trace, trace_scenarios};
use crate::error::Halt;
use crate::lang::{ScenarioSession, Subject};
use crate::model::{Density, Scale, Table};
use crate::reason::Cause;
use crate::source::Checkout;
use crate::store::Section;
use crate::value::{Binding, Packed, Runner, Signature};

#[salsa::interned]
pub struct Code<'db> {
    pub subject: Subject,
}

/// A table that a flow is trained on.
#[salsa::interned]
struct Observations<'db> {
    table: Packed,
    scale: Scale,
    is_private: bool,
}

pub fn code<'db>(db: &'db Database, subject: &Subject) -> Code<'db> {
    Code::new(db, subject.clone())
}

/// Results about code with recorded calls may hold the user's data.
pub fn is_private(subject: &Subject) -> bool {
    !subject.interface.recorded.is_empty() || !subject.interface.recorded_scenarios.is_empty()
}

/// The body of a query about one subject.
fn stored<T: Serialize + DeserializeOwned>(
    db: &Database,
    section: Section,
    subject: &Subject,
    compute: impl FnOnce() -> Result<T, Halt>,
) -> Result<T, Halt> {
    db.attempt(|| db.context().cache.get_or(section, is_private(subject), &subject.key, compute))
}

/// No query of its own: the traces of a large project fit into the store, but not into memory.
pub fn trace_of(db: &Database, subject: &Subject) -> Result<Trace, Halt> {
    if !subject.interface.takes_values() {
        return Ok(Trace { obstacle: Some(Cause::OnlyStandIns.into()), ..Trace::default() });
    }
    stored(db, Section::Trace, subject, || {
        let found =
            detect::trace(&subject.interface, &db.context().triggers, &mut session(db, subject)?)?;
        db.request.stats.lock().traced += 1;
        Ok(found)
    })
}

#[salsa::tracked]
pub fn sketch<'db>(db: &'db dyn Db, code: Code<'db>) -> Result<Arc<(Sketch, Bands)>, Halt> {
    let (db, subject) = (db.inner(), code.subject(db));
    let sketch = stored(db, Section::Sketch, subject, || {
        Ok(Sketch::of(&subject.interface, &trace_of(db, subject)?, &db.context().triggers))
    })?;
    let bands = Bands::of(&sketch);
    Ok(Arc::new((sketch, bands)))
}

/// Runs nothing.
pub fn stored_sketch(db: &Database, subject: &Subject) -> Option<Sketch> {
    let cache = &db.context().cache;
    cache.store(is_private(subject)).get(Section::Sketch, cache.key(&subject.key))
}

#[salsa::tracked]
pub fn scenario_trace<'db>(db: &'db dyn Db, code: Code<'db>) -> Result<Arc<ScenarioTrace>, Halt> {
    let (db, subject) = (db.inner(), code.subject(db));
    stored(db, Section::Scenarios, subject, || {
        let [bindings, _] = bind([subject; 2], false);
        let mut sessions = scenario_sessions(db, &[(subject, &bindings)])?;
        let found = trace_scenarios(&subject.interface, &db.context().triggers, &mut sessions[0])?;
        // One that also ran on values has been counted.
        db.request.stats.lock().traced += usize::from(!subject.interface.takes_values());
        Ok(Arc::new(found))
    })
}

/// Keyed by its table, so all that did the same on the same rows share a flow.
#[salsa::tracked]
fn flow<'db>(db: &'db dyn Db, observed: Observations<'db>) -> Density {
    let (db, table, scale) = (db.inner(), observed.table(db), *observed.scale(db));
    stored_flow(db, *observed.is_private(db), &(table, scale), &|| {
        Density::train(
            &table.unpack().expect("packed by flow_of"),
            scale,
            db.context().settings.seed,
        )
    })
}

pub fn flow_of(db: &Database, table: &Table, scale: Scale, is_private: bool) -> Density {
    flow(db, Observations::new(db, Packed::of(table), scale, is_private)).clone()
}

pub fn stored_flow(
    db: &Database,
    is_private: bool,
    content: &impl Serialize,
    train: &dyn Fn() -> Density,
) -> Density {
    let Ok(density) = db.context().cache.get_or(Section::Flow, is_private, content, || {
        db.request.stats.lock().trained += 1;
        Ok::<_, std::convert::Infallible>(train())
    });
    density
}

/// The executable as the paper's method models it, if it answers that method's triggers.
#[salsa::tracked(no_eq)]
pub fn paper_model<'db>(db: &'db dyn Db, code: Code<'db>) -> Result<Option<Arc<Modelled>>, Halt> {
    let (db, subject) = (db.inner(), code.subject(db));
    if !subject.interface.takes_values() {
        return Ok(None);
    }
    let Context { triggers, settings, .. } = db.context();
    let events = stored(db, Section::Events, subject, || {
        observe(&subject.interface, &trace_of(db, subject)?, triggers, &mut session(db, subject)?)
    })?;
    Ok(events.map(|events| {
        // Each executable gets a flow of its own, even where two have the same events.
        let train =
            || Density::of_raw(&events.points(), events.inputs, settings.seed ^ subject.seed);
        let density = stored_flow(db, is_private(subject), &(subject.key, "paper"), &train);
        Arc::new(Modelled::new(events, density))
    }))
}

fn newest(db: &Database, subject: &Subject) -> Result<(Subject, Checkout), Halt> {
    db.context().settings.allow_runs()?;
    Ok(db.request.newest.lock().get(&subject.key).cloned().ok_or(Cause::FilesGone)?)
}

pub fn session(db: &Database, subject: &Subject) -> Result<impl Runner + use<>, Halt> {
    db.context().runtimes.session(&newest(db, subject)?.0, &db.request.deadline)
}

pub fn scenario_sessions(
    db: &Database,
    sides: &[(&Subject, &[Binding])],
) -> Result<Vec<ScenarioSession>, Halt> {
    let placed = sides.iter().map(|&(subject, bindings)| {
        newest(db, subject).map(|(subject, checkout)| (subject, checkout, bindings))
    });
    db.context()
        .runtimes
        .scenario_sessions(&placed.collect::<Result<Vec<_>, _>>()?, &db.request.deadline)
}

pub fn bind(subjects: [&Subject; 2], is_revision: bool) -> [Vec<Binding>; 2] {
    let none = Signature::default();
    Signature::bind(
        subjects.map(|side| side.interface.stand_ins.as_ref().unwrap_or(&none)),
        is_revision,
    )
}
