//! Runs the real binary on real repositories, interpreters and stores.

mod bad_input;
mod cache;
mod cases;
mod diff;
mod history;
mod hook;
mod incremental;
mod java;
mod model;
mod paper;
mod programs;
mod python;
mod record;
mod sandbox;
mod scan;
mod store;
mod support;
mod witnesses;
