//! Keeps values that a parameter's type does not list away from the code, where they would show
//! differences that no caller can meet.

use itertools::{Itertools, izip};

use crate::error::Halt;
use crate::value::{Batch, Budget, Call, Ending, Input, Interface, Outcome, RunMode, Runner};

pub fn allows(interface: &Interface, call: &Call) -> bool {
    let mut arguments = interface.parameters.iter().zip(call);
    !arguments.any(|(p, given)| given.as_ref().is_some_and(|value| p.declared.rules_out(value)))
}

/// Runs the calls that the interface allows, or all if there is none. The others end as unfit.
pub fn run(
    runner: &mut dyn Runner,
    allowed_values: Option<&Interface>,
    calls: Vec<Call>,
    budget: Budget,
    mode: RunMode,
) -> Result<Batch, Halt> {
    let has_choices =
        |interface: &&Interface| interface.parameters.iter().any(|p| p.declared.has_choices());
    let mut inputs: Vec<Input> = calls.into_iter().map(Input::from).collect();
    let Some(interface) = allowed_values.filter(has_choices) else {
        return runner.run(&inputs, budget, mode);
    };
    let unfit = Batch::of(vec![Outcome::bare(Ending::Unfit); inputs.len()]);
    let Batch { mut outcomes, mut reports, .. } = unfit;
    let is_allowed = |input: &Input| allows(interface, &input.arguments);
    let allowed: Vec<_> = inputs.iter().positions(is_allowed).collect();
    inputs.retain(is_allowed);
    let batch = runner.run(&inputs, budget, mode)?;
    for (at, outcome, report) in izip!(allowed, batch.outcomes, batch.reports) {
        (outcomes[at], reports[at]) = (outcome, report);
    }
    Ok(Batch { outcomes, reports, ..batch })
}
