//! scd finds functions that do the same thing, however they are written, by running them.
//!
//! [`Project`] scans and compares. [`run`] is the whole command line, whose other results programs
//! read as JSON.
//!
//! ```no_run
//! let mut project = scd::Project::open("src")?;
//! let pair = project.compare("old.py::parse", "new.py::parse")?;
//! println!("{}: {}", pair.verdict, pair.summary);
//! # Ok::<(), scd::Error>(())
//! ```

#![warn(missing_docs)]

mod api;
mod cli;
mod detect;
mod engine;
mod error;
mod evolution;
mod findings;
mod fix;
mod lang;
mod model;
mod names;
mod reason;
mod report;
mod sandbox;
mod source;
mod store;
mod syntax;
mod trigger;
mod value;
mod worker;

pub use api::{Canceller, Class, Error, Pair, Project};
pub use cli::run;
