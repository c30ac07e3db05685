//! The salsa database and its queries: from a snapshot to classes, redoing only what changed.

mod analysis;
mod commit;
mod compare;
mod database;
mod describe;
mod lab;
mod queries;
mod survey;
#[cfg(test)]
mod tests;
mod trial;

pub use analysis::{Analysis, ClassReport, Entry, Pair, WitnessText};
pub use database::Engine;
pub use lab::{Progress, Settings, Stats};
pub use survey::Survey;
