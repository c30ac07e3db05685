//! Talks to the workers that run users' code. It knows no language, and trusts nothing that a worker says.

mod limits;
mod pool;
mod protocol;
mod session;
mod usage;
pub mod wire;

pub use limits::LIMITS;
pub use pool::{Loaded, Pool};
pub use session::Session;
pub use usage::{Usage, Use};
