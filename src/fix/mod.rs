//! Writes the patches that remove duplicates, and has each reviewed before anyone sees it.
//!
//! An error that is a `String` is the reason for which a finding stays, in words for its user.

mod calls;
mod checks;
mod delegation;
mod extraction;
mod groups;
mod homes;
mod imports;
mod lints;
mod members;
mod mentions;
mod merging;
mod methods;
mod naming;
mod patch;
mod placement;
mod plan;
mod signature;
mod template;
mod verification;
mod write;

pub use patch::FileChange;
pub use verification::{Fixed, Fixes, fix, preview};
pub use write::{recover, write};
