//! Judging on stand-ins: made-up objects and answers, mixed with real values. Both sides of a
//! pair are told the same, and their results and effects are compared.

mod difference;
mod judge;
mod trace;
mod witness;

pub use judge::{Side, judge};
pub use trace::{ScenarioTrace, trace};
pub use witness::ScenarioWitness;
