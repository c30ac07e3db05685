//! What `--fail-on` can name.

use serde::Deserialize;

use crate::detect::Verdict;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Gate {
    /// Any clone: the next four
    Clone,
    Equivalent,
    Conditional,
    Partial,
    NearMiss,
    Distinct,
    Unknown,
    /// In a review, an edit with a witness
    Changed,
    /// In a review, an edit or a search for clones that was not checked to its end
    Unchecked,
}

impl Gate {
    pub fn stops(self, verdict: Verdict) -> bool {
        match self {
            Gate::Clone => verdict.is_clone(),
            Gate::Equivalent => verdict == Verdict::Equivalent,
            Gate::Conditional => verdict == Verdict::Conditional,
            Gate::Partial => verdict == Verdict::Partial,
            Gate::NearMiss => verdict == Verdict::NearMiss,
            Gate::Distinct => verdict == Verdict::Distinct,
            Gate::Unknown => verdict == Verdict::Unknown,
            Gate::Changed | Gate::Unchecked => false,
        }
    }

    pub fn needs_a_review(self) -> bool {
        matches!(self, Gate::Changed | Gate::Unchecked)
    }
}
