//! Whether an executable counts as traced, trivial or skipped on generated values.

use crate::detect::trace::data::{Trace, failure};
use crate::detect::trace::program::lines;
use crate::detect::trace::setup::Priority;
use crate::detect::types::Status;
use crate::reason::Cause;
use crate::value::{Ending, Interface};

const FEWEST_RETURNS: usize = 3;

pub fn status(interface: &Interface, trace: &Trace, does_something: bool) -> Status {
    if let Some(obstacle) = &trace.obstacle {
        return Status::Skipped(obstacle.clone());
    }
    let shared = trace.series.iter().flat_map(|series| {
        let is_spare = series.setup.priority == Priority::Fallback;
        series.outcomes.iter().filter(move |outcome| !(is_spare && outcome.ending == Ending::Unfit))
    });
    let outcomes: Vec<_> = shared.chain(trace.extra.iter().map(|run| &run.1)).collect();
    let returned: Vec<_> = outcomes.iter().filter(|outcome| outcome.result().is_some()).collect();
    let is_constant = returned.iter().all(|outcome| outcome.looks_like(returned[0]));
    let mostly_cut_off =
        outcomes.iter().filter(|o| !o.is_evidence()).count() * 10 > outcomes.len() * 9;
    if returned.len() < FEWEST_RETURNS.min(trace.series[0].outcomes.len()) {
        Status::Skipped(failure(&outcomes))
    } else if interface.bare {
        Status::Trivial(Cause::NoOperation.into())
    } else if does_something {
        Status::Traced
    } else if mostly_cut_off {
        Status::Skipped(failure(&outcomes))
    } else if is_constant {
        Status::Trivial(Cause::Constant.into())
    } else {
        Status::Trivial(Cause::ReturnsInput.into())
    }
}

pub fn program_status(trace: &Trace) -> Status {
    let outcomes: Vec<_> = trace.extra.iter().map(|(_, outcome)| outcome).collect();
    let prints = outcomes.iter().any(|outcome| lines(outcome).next().is_some());
    let is_constant = outcomes.len() > 1 && outcomes.iter().all(|o| o.looks_like(outcomes[0]));
    match &trace.obstacle {
        Some(obstacle) => Status::Skipped(obstacle.clone()),
        None if prints && is_constant => {
            Status::Trivial(Cause::Prints.with("the same on every input"))
        }
        None if prints => Status::Traced,
        None if outcomes.iter().any(|outcome| outcome.result().is_some()) => {
            Status::Trivial(Cause::Prints.with("nothing"))
        }
        None => Status::Skipped(failure(&outcomes)),
    }
}
