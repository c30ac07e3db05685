//! scd finds functions that do the same thing, however they are written, by running them.
//!
//! The library offers the command line as [`run`]. Programs read its results as JSON, with
//! `--format json`; `docs/architecture.md` maps the modules behind it.

mod cli;
mod detect;
mod engine;
mod error;
mod evolution;
mod lang;
mod model;
mod report;
mod sandbox;
mod source;
mod store;
mod trigger;
mod value;

pub use cli::run;
