//! The report for a terminal: one file for each kind of finding.

pub mod block;
mod closing;
mod evaluation;
mod explain;
pub mod family;
pub mod fix;
pub mod history;
pub mod pair;
pub mod review;
pub mod scan;
mod search;

use std::io::{self, Write};

use super::content::{Findings, Report};
use super::coverage::Coverage;
use super::style::{columns, plain};
use closing::closing;
use pair::{Places, compared};

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    match report.findings {
        Findings::Scan(analysis) => scan::write(analysis, report.verbose, out),
        Findings::Explain(analysis, pairs) => {
            explain::write(analysis, pairs, report.explanation, out)
        }
        Findings::Review(review) => review::write(review, report.verbose, out),
        Findings::Fixes(fixes) => fix::patch(&String::from_utf8_lossy(&fixes.patch()), out),
        Findings::History(history) => history::write(history, report.verbose, out),
        Findings::Evaluation(evaluation) => evaluation::write(evaluation, out),
        Findings::Search(search) => search::write(search, report.verbose, out),
        Findings::Table(table) => {
            let rows = table.rows.iter().map(|row| row.iter().map(ToString::to_string).collect());
            columns(&[table.columns.clone()].into_iter().chain(rows).collect::<Vec<_>>(), out)?;
            table.closing.iter().try_for_each(|closing| writeln!(out, "{}", plain(closing)))
        }
        Findings::Compare(analysis, pairs) => {
            let places = Places::of(&analysis.entries);
            pairs.iter().try_for_each(|pair| compared(pair, &places, out))?;
            let is_partial = Coverage::of(&analysis.entries).not_run() > 0;
            if is_partial { closing(&analysis.entries, out) } else { Ok(()) }
        }
    }
}
