//! Keeps values that a parameter's type does not list away from the code, where they would show
//! differences that no caller can meet.

use crate::error::Halt;
use crate::value::{Batch, Budget, Call, Ending, Interface, Outcome, RunMode, Runner};

pub fn allows(interface: &Interface, call: &Call) -> bool {
    let mut arguments = interface.parameters.iter().zip(call);
    !arguments.any(|(p, given)| given.as_ref().is_some_and(|value| p.declared.rules_out(value)))
}

/// Runs the calls that the interface allows, or all if there is none. The others end as unfit.
pub fn run(
    runner: &mut dyn Runner,
    allowed_values: Option<&Interface>,
    calls: &[Call],
    budget: Budget,
    mode: RunMode,
) -> Result<Batch, Halt> {
    let has_choices =
        |interface: &&Interface| interface.parameters.iter().any(|p| p.declared.has_choices());
    let Some(interface) = allowed_values.filter(has_choices) else {
        return runner.run(calls, budget, mode);
    };
    let allowed: Vec<_> = (0..calls.len()).filter(|&at| allows(interface, &calls[at])).collect();
    let kept: Vec<_> = allowed.iter().map(|&at| calls[at].clone()).collect();
    let batch = runner.run(&kept, budget, mode)?;
    let mut outcomes = vec![Outcome::bare(Ending::Unfit); calls.len()];
    allowed.iter().zip(batch.outcomes).for_each(|(&at, outcome)| outcomes[at] = outcome);
    let mut callees = vec![Vec::new(); calls.len()];
    allowed.iter().zip(batch.callees).for_each(|(&at, made)| callees[at] = made);
    let leads = batch.leads.into_iter().map(|(at, operands)| (allowed[at], operands)).collect();
    Ok(Batch { outcomes, callees, leads, ..batch })
}
