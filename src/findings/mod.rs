//! What a run found, as plain data with its wording, which the store keeps and every report prints.

mod block;
mod class;
mod duplication;
mod explanation;
mod family;
mod gate;
mod pair;
mod ranking;
mod search;
mod suspects;
mod witness;
mod wording;

pub use block::{BlockMember, BlockReport, Drift, LastChange, Span};
pub use class::{Analysis, ClassReport, Entry};
pub use duplication::Duplication;
pub use explanation::{Evidence, Excerpt, Explanation, Proposal, RegressionTest};
pub use explanation::{evidence_of, later_stages};
pub use family::{FamilyReport, Member, OddOne, PLACE_MARKS, dedented, one_line};
pub use gate::Gate;
pub use pair::Pair;
pub use ranking::{Finding, Ranked};
pub use search::{Match, Search};
pub use suspects::{Suspect, is_one_text};
pub use witness::WitnessText;
pub use witness::swap_if;
