//! What a report is made from, in any format.

use crate::engine::{Evaluation, Stats};
use crate::evolution::{History, Review};
use crate::findings::{Analysis, Explanation, Pair, Search};
use crate::fix::Fixes;
use crate::model::Cell;

pub struct Report<'a> {
    pub findings: Findings<'a>,
    pub explanation: &'a Explanation,
    pub stats: Stats,
    /// List what the text only counts.
    pub verbose: bool,
    /// No code was run.
    pub text_only: bool,
    /// A file is shown at this address, followed by its commit and its path.
    pub link_base: Option<String>,
}

/// What a command found.
pub enum Findings<'a> {
    Scan(&'a Analysis),
    Compare(&'a Analysis, &'a [Pair]),
    Explain(&'a Analysis, &'a [Pair]),
    Review(&'a Review),
    Fixes(&'a Fixes),
    History(&'a History),
    Search(&'a Search),
    Evaluation(&'a Evaluation),
    Table(&'a Table),
}

/// Rows that a model gave, or that describe the store.
pub struct Table {
    /// Keys for the top of the JSON.
    pub about: serde_json::Map<String, serde_json::Value>,
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
    /// A last line for the text.
    pub closing: Option<String>,
}
