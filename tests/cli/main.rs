//! Runs the real binary on real repositories, interpreters and stores.

mod bad_input;
mod cases;
mod diff;
mod history;
mod hook;
mod incremental;
mod python;
mod sandbox;
mod scan;
mod store;
mod support;
