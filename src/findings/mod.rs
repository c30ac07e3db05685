//! What a run found, as plain data with its wording, which the store keeps and every report prints.

mod class;
mod explanation;
mod family;
mod pair;
mod search;
mod suspects;
mod witness;
mod wording;

pub use class::{Analysis, ClassReport, Entry};
pub use explanation::{Evidence, Excerpt, Explanation, RegressionTest};
pub use explanation::{evidence_of, later_stages};
pub use family::{FamilyReport, Member, OddOne, PLACE_MARKS};
pub use pair::Pair;
pub use search::{Match, Search};
pub use suspects::{Suspect, is_one_text};
pub use witness::WitnessText;
pub use witness::swap_if;
