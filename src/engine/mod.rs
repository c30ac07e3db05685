//! The salsa database and its queries: from a snapshot to classes, redoing only what changed.

mod analysis;
mod commit;
mod compare;
mod database;
mod describe;
mod evaluation;
mod lab;
mod paper;
mod queries;
mod settings;
mod survey;
#[cfg(test)]
mod tests;
mod trial;
mod upkeep;

pub use analysis::{Analysis, ClassReport, Entry, Pair, WitnessText};
pub use database::Engine;
pub use evaluation::{Evaluation, Experiment};
pub use lab::{Progress, Stats};
pub use settings::Settings;
pub use survey::Survey;
