//! What two executables are to each other.

use crate::detect::{judge_on_stand_ins, judge_on_values, on_strongest_basis};
use crate::findings::swap_if;
use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;
use serde::Serialize;

use super::database::{Database, Db};
use super::runs::{Address, Runs};
use super::traces::{self, Code, bind, code, flow_of, scenario_trace, sketch, trace_of};
use crate::detect::{
    self, Affinity, Agreement, Effort, JudgeContext, Judgement, Purpose, ScenarioSide, Side,
    Sketch, Verdict, Witness,
};
use crate::error::Halt;
use crate::lang::{Subject, Unit};
use crate::store::Section;
use crate::value::Value;

/// How many witnesses are tried on a pair, and kept for an executable.
pub const WITNESS_LIMIT: usize = 8;
/// What a search of light code manages. It turns time into a count, which is the same everywhere.
const INPUTS_A_SECOND: f64 = 10_000.0;
/// A search remembers each input that it tried.
const MOST_INPUTS: f64 = 1e6;
/// What is asked about a pair.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct PairQuery {
    pub purpose: Purpose,
    /// Inputs that told related executables apart.
    pub witnesses: Vec<Witness>,
    /// Worth a try as inputs: from the tests that a branch adds, or from a changed table.
    pub texts: Vec<Value>,
    /// How long the search may go on, if the user has said so.
    pub time: Option<Duration>,
    /// A short search will do, as for a function that only calls edited code.
    pub is_brief: bool,
    /// The two have one text, so only a confirmed witness can keep them apart.
    pub is_copy: bool,
    /// Values have had their turn.
    pub skips_values: bool,
}

impl From<Purpose> for PairQuery {
    fn from(purpose: Purpose) -> PairQuery {
        let (witnesses, texts, time, is_brief, is_copy, skips_values) = Default::default();
        PairQuery { purpose, witnesses, texts, time, is_brief, is_copy, skips_values }
    }
}

impl PairQuery {
    pub fn brief(purpose: Purpose) -> PairQuery {
        PairQuery { is_brief: true, ..purpose.into() }
    }

    pub fn effort(&self) -> Effort {
        let granted = self
            .time
            .map(|time| (time.as_secs_f64() * INPUTS_A_SECOND).clamp(1.0, MOST_INPUTS) as usize);
        let usual = if self.is_brief { Purpose::Scan } else { self.purpose };
        Effort {
            inputs: granted.unwrap_or(usual.inputs()),
            is_brief: self.is_brief,
            until: self.time.and_then(|time| Instant::now().checked_add(time)),
        }
    }
}

pub type Units<'u> = [&'u Arc<Unit>; 2];

#[salsa::tracked(returns(copy))]
pub fn affinity<'db>(db: &'db dyn Db, a: Code<'db>, b: Code<'db>) -> Option<Affinity> {
    detect::affinity(&sketch(db, a).as_ref().ok()?.result.0, &sketch(db, b).as_ref().ok()?.result.0)
}

#[salsa::tracked]
fn verdict<'db>(
    db: &'db dyn Db,
    a: Code<'db>,
    b: Code<'db>,
    query: PairQuery,
) -> Result<Arc<Judgement>, Halt> {
    let (db, subjects) = (db.inner(), [a.subject(db), b.subject(db)]);
    let runs = Runs::of(db, &subjects);
    let ours = runs.build_on(0, sketch(db, a).clone()?);
    let theirs = runs.build_on(1, sketch(db, b).clone()?);
    let is_private = !query.witnesses.is_empty() || subjects.into_iter().any(traces::is_private);
    let key = (subjects.map(|subject| subject.key), &query);
    let address = Address::new(db, Section::Verdict, is_private, &key);
    if let Some(known) = db.attempt(|| Ok(runs.get(address)))? {
        return Ok(known.result);
    }
    let context = JudgeContext {
        triggers: &db.context().triggers,
        train: &|table, scale| flow_of(db, table, scale, is_private),
        purpose: query.purpose,
        effort: query.effort(),
        witnesses: &query.witnesses,
        texts: &query.texts,
        identical: subjects[0] == subjects[1],
        is_copy: query.is_copy,
    };
    let sketches = [&ours.0, &theirs.0];
    let judgement = db.attempt(|| {
        let has_scenarios = query.witnesses.iter().all(|witness| witness.scenario.is_some());
        if (query.skips_values || (query.purpose == Purpose::Recheck && has_scenarios))
            && subjects[0].interface.shares_stand_ins(&subjects[1].interface)
        {
            return on_stand_ins(db, &runs, &context, subjects);
        }
        let sides = [0, 1].map(|side| (&*subjects[side].interface, sketches[side]));
        let values = || on_values(db, &runs, &context, subjects, sketches);
        on_strongest_basis(query.purpose, sides, values, || {
            on_stand_ins(db, &runs, &context, subjects)
        })
    })?;
    db.request.stats.lock().pairs_evaluated += usize::from(query.purpose != Purpose::Recheck);
    match judgement.timed_out {
        true => salsa::Database::report_untracked_read(db),
        false => _ = runs.put(address, &judgement),
    }
    Ok(Arc::new(judgement))
}

fn on_values(
    db: &Database,
    runs: &Runs,
    context: &JudgeContext,
    [a, b]: [&Subject; 2],
    sketches: [&Sketch; 2],
) -> Result<Judgement, Halt> {
    let (mut ours, mut theirs) = (runs.session(0, a)?, runs.session(1, b)?);
    let [x, y] = [a, b].map(|side| side.language.adapter.title());
    let first =
        Side::new(x, &a.interface, runs.build_on(0, trace_of(db, a)?), sketches[0], &mut ours);
    let second =
        Side::new(y, &b.interface, runs.build_on(1, trace_of(db, b)?), sketches[1], &mut theirs);
    judge_on_values(context, [first, second])
}

fn on_stand_ins(
    db: &Database,
    runs: &Runs,
    context: &JudgeContext,
    [a, b]: [&Subject; 2],
) -> Result<Judgement, Halt> {
    // A caller's two versions have one body, so the scenarios of either will do.
    let trace = |side: usize| {
        scenario_trace(db, code(db, [a, b][side])).clone().map(|trace| runs.build_on(side, trace))
    };
    let traces = [trace(usize::from(context.effort.is_brief))?, trace(1)?];
    let bindings = bind([a, b], context.purpose == Purpose::Revision);
    let mut sessions = runs.scenario_sessions(&[(a, &bindings[0]), (b, &bindings[1])])?;
    let [ours, theirs] = &mut sessions[..] else { unreachable!("one session for each side") };
    let side = |at: usize, runner| ScenarioSide {
        interface: &[a, b][at].interface,
        bindings: &bindings[at],
        trace: &traces[at],
        runner,
    };
    judge_on_stand_ins(context, [side(0, ours), side(1, theirs)])
}

/// A pair that cannot run, or that the time budget does not reach, is `unknown`. The sides of the
/// judgement are in the order that `Purpose::swaps` gives.
pub fn judge(db: &Database, units: Units, query: &PairQuery) -> Result<Arc<Judgement>, Halt> {
    let [a, b] = units.map(|unit| &unit.executable);
    let judged = match units.map(|unit| unit.subject.as_ref()) {
        [Err(reason), _] | [_, Err(reason)] => Err(Halt::Unavailable(reason.clone())),
        [Ok(ours), Ok(theirs)] => {
            let is_copy = a.is_copy_of(b) && ours.interface.stand_ins.is_some();
            let [x, y] =
                swap_if(query.purpose.swaps([ours.order(), theirs.order()]), [ours, theirs]);
            verdict(db, code(db, x), code(db, y), PairQuery { is_copy, ..query.clone() }).clone()
        }
    };
    let unknown = |reason| Arc::new(Judgement::obstructed(reason));
    judged.or_else(|halt| halt.into_reason().map(unknown))
}

pub fn judge_each(
    db: &Database,
    pairs: &[(Units, PairQuery)],
) -> Result<Vec<Arc<Judgement>>, Halt> {
    db.ask_each("Comparing pairs", pairs, |db, (units, query)| judge(db, *units, query))
        .into_iter()
        .collect()
}

/// Tries each list of witnesses on its pair, if that was called equivalent.
pub fn recheck(
    db: &Database,
    mut pairs: Vec<(Units, Vec<Witness>, &mut Arc<Judgement>)>,
) -> Result<(), Halt> {
    pairs.retain(|([a, b], witnesses, judgement)| {
        judgement.verdict() == Verdict::Equivalent
            && !witnesses.is_empty()
            && a.subject != b.subject
    });
    let asked = pairs.iter().map(|(units, witnesses, _)| {
        (*units, PairQuery { witnesses: witnesses.clone(), ..Purpose::Recheck.into() })
    });
    let again = judge_each(db, &asked.collect_vec())?;
    for ((.., first), second) in pairs.into_iter().zip(again).filter(|(_, j)| j.witness.is_some()) {
        let (agreement, inputs) = (Agreement::Broad, first.inputs);
        *first = Arc::new(Judgement { agreement, inputs, branches: None, ..(*second).clone() });
    }
    Ok(())
}
