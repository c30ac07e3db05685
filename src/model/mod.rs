//! Probabilistic models of an executable's inputs and outputs. No IO.

mod columns;
mod condition;
mod density;
mod encoding;
mod flow;
mod lanes;
mod ranks;
mod ratio;
mod summary_model;
mod train;

pub use columns::{Cell, Frame, Named, flatten};
pub use density::Density;
pub use encoding::{FEWEST_TRACES, Scale, Table, features};
pub use ratio::{Comparison, compare};
pub use summary_model::SummaryModel;
