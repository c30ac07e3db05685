//! How clones change between revisions: reviews of a branch, and lineages through history.

mod history;
mod lineage;
mod matching;
mod relatives;
mod review;

pub use history::{History, Walk, history};
pub use lineage::{Event, EventKind, Lineage};
pub use review::{Review, review};
