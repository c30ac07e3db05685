//! What one executable does: its traces, its sketch and its flows.

use crate::detect::paper::{Modelled, observe};
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::context::Context;
use super::database::{Database, Db};
use super::runs::{Address, Checked, Runs};
use crate::detect::{self, Bands, ScenarioTrace, Sketch, Trace, trace_scenarios};
use crate::error::Halt;
use crate::lang::Subject;
use crate::model::{Density, Scale, Table};
use crate::reason::Cause;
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

fn address(db: &Database, section: Section, subject: &Subject) -> Address {
    let key = subject.trace_keys[usize::from(section == Section::Scenarios)];
    Address::new(db, section, is_private(subject), &key)
}

/// The body of a query about one subject.
fn stored<T: Serialize + DeserializeOwned>(
    db: &Database,
    section: Section,
    subject: &Subject,
    compute: impl FnOnce(&Runs) -> Result<T, Halt>,
) -> Result<Checked<T>, Halt> {
    let runs = Runs::of(db, &[subject]);
    db.attempt(|| runs.get_or(address(db, section, subject), || compute(&runs)))
}

/// No query of its own: the traces of a large project fit into the store, but not into memory.
pub fn trace_of(db: &Database, subject: &Subject) -> Result<Checked<Trace>, Halt> {
    if !subject.interface.takes_values() {
        let result = Trace { obstacle: Some(Cause::OnlyStandIns.into()), ..Trace::default() };
        return Ok(Checked { result, checks: Default::default() });
    }
    stored(db, Section::Trace, subject, |runs| {
        let found = detect::trace(
            &subject.interface,
            &db.context().triggers,
            &mut runs.session(0, subject)?,
        )?;
        db.request.stats.lock().traced += 1;
        Ok(found)
    })
}

#[salsa::tracked]
pub fn sketch<'db>(
    db: &'db dyn Db,
    code: Code<'db>,
) -> Result<Checked<Arc<(Sketch, Bands)>>, Halt> {
    let (db, subject) = (db.inner(), code.subject(db));
    let Checked { result, checks } = stored(db, Section::Sketch, subject, |runs| {
        let trace = runs.build_on(0, trace_of(db, subject)?);
        Ok(Sketch::of(&subject.interface, &trace, &db.context().triggers))
    })?;
    let bands = Bands::of(&result);
    Ok(Checked { result: Arc::new((result, bands)), checks })
}

/// Runs nothing.
pub fn stored_sketch(db: &Database, subject: &Subject) -> Option<Sketch> {
    Some(Runs::of(db, &[subject]).get(address(db, Section::Sketch, subject))?.result)
}

#[salsa::tracked]
pub fn scenario_trace<'db>(
    db: &'db dyn Db,
    code: Code<'db>,
) -> Result<Checked<Arc<ScenarioTrace>>, Halt> {
    let (db, subject) = (db.inner(), code.subject(db));
    stored(db, Section::Scenarios, subject, |runs| {
        let [bindings, _] = bind([subject; 2], false);
        let mut sessions = runs.scenario_sessions(&[(subject, &bindings)])?;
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
    let Checked { result, checks } = stored(db, Section::Events, subject, |runs| {
        let trace = runs.build_on(0, trace_of(db, subject)?);
        observe(&subject.interface, &trace, triggers, &mut runs.session(0, subject)?)
    })?;
    Ok(result.map(|events| {
        // Each executable gets a flow of its own, even where two have the same events.
        let train =
            || Density::of_raw(&events.points(), events.inputs, settings.seed ^ subject.seed);
        let density = stored_flow(db, is_private(subject), &(subject.key, checks, "paper"), &train);
        Arc::new(Modelled::new(events, density))
    }))
}

/// For runs whose result is not kept.
pub fn session(db: &Database, subject: &Subject) -> Result<impl Runner + use<>, Halt> {
    Runs::of(db, &[subject]).session(0, subject)
}

pub fn bind(subjects: [&Subject; 2], is_revision: bool) -> [Vec<Binding>; 2] {
    let none = Signature::default();
    Signature::bind(
        subjects.map(|side| side.interface.stand_ins.as_ref().unwrap_or(&none)),
        is_revision,
    )
}
