//! Talks to the workers that run users' code. It knows no language, and trusts nothing that a worker says.

mod pool;
mod protocol;
mod session;
mod tables;
mod usage;
pub mod wire;

pub use pool::{Loaded, Pool};
pub use session::Session;
pub use tables::TABLES;
pub use usage::{Usage, Use};
