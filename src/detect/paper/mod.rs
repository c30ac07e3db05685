//! SCD-PSM as published. `docs/method.md` gives the reading of each point that the paper leaves open.

mod events;
mod parameters;
mod stages;
mod study;

pub use events::observe;
pub use parameters::{Evaluation, Links, Parameters, Pooling};
pub use stages::{Modelled, Stage};
pub use study::{Models, PairResult, Study};
