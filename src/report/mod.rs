//! One file a format. Printers take data and a writer, and decide nothing.

mod json;
mod style;
mod text;
mod text_history;
mod text_review;

use std::io::{self, Write};

use crate::engine::{Analysis, Pair, Stats};
use crate::evolution::{History, Review};
pub use style::plain;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
}

/// What a command found.
pub enum Findings<'a> {
    Scan(&'a Analysis),
    Compare(&'a Analysis, &'a [Pair]),
    Review(&'a Review),
    History(&'a History),
}

pub struct Report<'a> {
    pub findings: Findings<'a>,
    pub stats: Stats,
    /// List what the text only counts.
    pub verbose: bool,
}

impl Report<'_> {
    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Text => text::write(self, out),
            Format::Json => json::write(self, out),
        }
    }
}
