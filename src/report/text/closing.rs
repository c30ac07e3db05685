//! The last lines of a report: what was not run or not read, and why.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, Write};

use super::pair::place;
use crate::detect::Status;
use crate::findings::{Analysis, Entry};
use crate::report::coverage::Coverage;
use crate::report::style::{DIM, counted, painted, plain};
use crate::value::{Executable, grouped};

/// A reason with this few executables names them.
const NAMED_SKIPS: usize = 3;

/// Keeps "found nothing" from standing for "could not look".
pub fn unseen(entries: &[Entry]) -> String {
    match Coverage::of(entries).not_run() {
        0 => String::new(),
        count => format!(
            ", but {} of {} could not be run",
            grouped(count),
            counted(entries.len(), "function")
        ),
    }
}

pub fn closing(entries: &[Entry], out: &mut dyn Write) -> io::Result<()> {
    Coverage::of(entries).sentences().iter().try_for_each(|line| writeln!(out, "{}", plain(line)))
}

pub fn problems(analysis: &Analysis, out: &mut dyn Write) -> io::Result<()> {
    let mut files = analysis.problems.iter();
    files.try_for_each(|(path, problem)| {
        writeln!(out, "Not read in full: {} {}.", plain(path), plain(problem))
    })?;
    analysis.unread.sentence().iter().try_for_each(|line| writeln!(out, "{}", plain(line)))
}

/// One line for each reason. What follows a colon in a reason is its detail, such as a package.
pub fn skipped(entries: &[Entry], verbose: bool, out: &mut dyn Write) -> io::Result<()> {
    let mut reasons: BTreeMap<String, Vec<(&Executable, String)>> = BTreeMap::new();
    for Entry { executable, status } in entries {
        if let Status::Skipped(reason) = status {
            let (kind, detail) = reason.heading_and_rest();
            reasons.entry(kind).or_default().push((executable, detail));
        }
    }
    let mut reasons: Vec<_> = reasons.into_iter().collect();
    reasons.sort_by_key(|(_, group)| Reverse(group.len()));
    for (reason, group) in reasons {
        let mut details: BTreeMap<&str, usize> = BTreeMap::new();
        group
            .iter()
            .filter(|one| !one.1.is_empty())
            .for_each(|one| *details.entry(&one.1).or_default() += 1);
        let mut details: Vec<_> = details.into_iter().collect();
        details.sort_by_key(|(_, count)| Reverse(*count));
        let mut commonest: Vec<_> =
            details.iter().take(NAMED_SKIPS).map(|(detail, _)| *detail).collect();
        commonest.extend((details.len() > NAMED_SKIPS).then_some("…"));
        let colon = if commonest.is_empty() { "" } else { ": " };
        let (count, details) = (grouped(group.len()), commonest.join(", "));
        write!(out, "  {count:>6}  {}{colon}{}", plain(&reason), plain(&details))?;
        if verbose {
            for (executable, detail) in &group {
                let line = format!("{} {}", place(executable), plain(detail));
                write!(out, "\n{:10}{}", "", line.trim_end())?;
            }
        } else if group.len() <= NAMED_SKIPS {
            let names: Vec<_> =
                group.iter().map(|(executable, _)| plain(&executable.id())).collect();
            write!(out, " {}", painted(DIM, format!("({})", names.join(", "))))?;
        }
        writeln!(out)?;
    }
    Ok(())
}
