//! How clones change between revisions: reviews of a branch or a draft, and lineages through history.

mod accounts;
mod births;
mod changes;
mod clones;
mod draft;
mod edits;
mod history;
mod lineage;
mod matching;
mod owed;
mod reach;
mod review;
mod texts;
mod uncovered;
mod verdicts;
mod versions;

pub use draft::find_draft;
pub use history::{History, Measure, Walk, history};
pub use lineage::{Event, EventKind, Lineage};
pub use owed::OwedFix;
pub use review::{Review, check, review};
pub use uncovered::Uncovered;
