//! Runs the real binary on real repositories, interpreters and stores.

mod adapters;
mod bad_input;
mod cache;
mod cases;
mod diff;
mod explain;
mod history;
mod hook;
mod incremental;
mod java;
mod javascript;
mod model;
mod paper;
mod programs;
mod python;
mod record;
mod reports;
mod rust;
mod sandbox;
mod scan;
mod settings;
mod store;
mod support;
mod witnesses;
