//! Whether a difference is one that real inputs meet.

use super::engine::Engine;
use crate::detect::{Judgement, differ_on_recorded, named};
use crate::engine::db::runs::{Address, Runs};
use crate::engine::db::traces::{stored_flow, trace_of};
use crate::engine::db::verdicts::Units;
use crate::error::Halt;
use crate::model::{Frame, SummaryModel, flatten};
use crate::store::Section;

impl Engine {
    /// `None` without a witness on values, or with too few recorded calls for a model.
    pub fn is_typical(
        &self,
        [old, new]: Units,
        judgement: &Judgement,
    ) -> Result<Option<bool>, Halt> {
        let (Ok(old), Ok(new), Some(witness)) = (&old.subject, &new.subject, &judgement.witness)
        else {
            return Ok(None);
        };
        if witness.scenario.is_some() || old.interface.recorded.is_empty() {
            return Ok(None);
        }
        let (db, interface) = (&self.db, &old.interface);
        let runs = Runs::of(db, &[old, new]);
        let score = || {
            let trace = trace_of(db, old)?;
            let (checks, recorded) = (trace.checks.clone(), runs.build_on(0, trace).recorded);
            // The witness was shrunk, which may have taken it far from the inputs that showed the change.
            if interface.parameters == new.interface.parameters
                && differ_on_recorded(&recorded, &mut runs.session(1, new)?)?
            {
                return Ok(Some(true));
            }
            let train = |train: &dyn Fn() -> _| {
                stored_flow(db, true, &(old.key, &checks, "recorded"), train)
            };
            let frame = Frame::of(&named(interface, &recorded.calls));
            let Ok(model) = SummaryModel::of("", frame, self.settings().seed, train) else {
                return Ok(None);
            };
            let call = named(interface, &[(witness.calls[0].clone(), witness.outcomes[0].clone())]);
            let cells =
                call.iter().flatten().flatten().flat_map(|(name, value)| flatten(name, value));
            let cells: Vec<_> =
                cells.filter_map(|(name, cell)| Some((model.column(&name).ok()?, cell))).collect();
            Ok(Some(
                model.covers(&cells) && model.score(&cells).is_ok_and(|score| !score.is_unusual),
            ))
        };
        let address = Address::new(db, Section::Verdict, true, &(old.key, new.key, witness));
        let typical = runs.get_or(address, score).map(|typical| typical.result);
        typical.or_else(|halt: Halt| halt.into_reason().map(|_| None))
    }
}
