//! The salsa database and its queries: from a snapshot to classes, redoing only what changed.

mod analysis;
mod catalogue;
mod commit;
mod compare;
mod database;
mod describe;
mod dossier;
mod evaluation;
mod joining;
mod lab;
mod on_stand_ins;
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
pub use dossier::{Dossier, Evidence, Excerpt};
pub use evaluation::{Evaluation, Experiment};
pub use lab::{Progress, Stats};
pub use settings::{Config, Settings};
pub use survey::Survey;
