//! What a run found, as plain data with its wording, which the store keeps and every report prints.

mod class;
mod explanation;
mod pair;
mod witness;
mod wording;

pub use class::{Analysis, ClassReport, Entry};
pub use explanation::{Evidence, Excerpt, Explanation, RegressionTest};
pub use explanation::{evidence_of, later_stages};
pub use pair::Pair;
pub use witness::WitnessText;
pub use witness::swap_if;
