//! Runs the method on a revision, and redoes only what changed.

mod progress;
mod settings;

/// Keeps the results of queries between runs. The only user of the store.
mod cache {
    pub mod packages;
    pub mod reads;
    pub mod results;
    pub mod scans;
}

/// The salsa database, then its queries in the order of the data.
mod db {
    pub mod answers;
    pub mod candidates;
    pub mod classes;
    pub mod clones;
    pub mod context;
    pub mod database;
    pub mod distances;
    pub mod faults;
    pub mod files;
    pub mod planter;
    pub mod population;
    pub mod revision;
    pub mod runs;
    pub mod traces;
    pub mod verdicts;
}

/// What commands ask of an `Engine`.
mod ops {
    mod block_functions;
    mod block_reports;
    mod block_runs;
    mod blocks;
    pub mod compare;
    pub mod doctor;
    mod drift;
    pub mod engine;
    pub mod evaluation;
    pub mod examples;
    pub mod explanation;
    pub mod families;
    pub mod faults;
    pub mod ids;
    pub mod inventory;
    pub mod left_behind;
    pub mod live;
    pub mod pairs;
    pub mod paper;
    mod regression;
    pub mod repairs;
    pub mod scan;
    pub mod test_choice;
    pub mod test_runs;
    pub mod typical;
    pub mod upkeep;
    pub mod variants;
}

pub use db::faults::Unshared;
pub use db::planter::Located;
pub use ops::engine::{Engine, Suspects};
pub use ops::evaluation::Evaluation;
pub use ops::evaluation::Experiment;
pub use ops::inventory::Inventory;
pub use ops::live::LiveEngine;
pub use progress::{Progress, Stats};
pub use settings::{Config, Settings};

#[cfg(test)]
#[path = "../../tests/unit/engine.rs"]
mod tests;
