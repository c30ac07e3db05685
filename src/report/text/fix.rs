//! A patch, and what it does in words.

use std::io::{self, Write};

use itertools::Itertools;

use crate::detect::Verdict;
use crate::findings::Proposal;
use crate::fix::Fixes;
use crate::report::style::{BOLD, counted, painted, plain};

/// For a reader, where `git apply` needs the bytes as they are.
pub fn patch(text: &str, out: &mut dyn Write) -> io::Result<()> {
    text.lines().try_for_each(|line| writeln!(out, "{}", line.split('\t').map(plain).join("\t")))
}

fn saved(lines: isize) -> String {
    format!("{} {}", counted(lines.unsigned_abs(), "line"), if lines < 0 { "more" } else { "less" })
}

/// Lines, each with its label.
pub fn summary(fixes: &Fixes, is_written: bool) -> Vec<(&'static str, String)> {
    let fixed = fixes.fixed.iter().map(|own| {
        (
            "fixed",
            format!(
                "{}: {}, with {}",
                own.id,
                own.members.iter().unique().join(", "),
                saved(own.lines_removed)
            ),
        )
    });
    let declined =
        fixes.declined.iter().map(|(id, reason)| ("declined", format!("{id}: {reason}")));
    let rows = fixes.review.changed.iter();
    let (callers, edited): (Vec<_>, Vec<_>) =
        rows.partition(|own| fixes.review.callers.contains(&own.b));
    let unknown = callers.iter().filter(|own| own.verdict != Verdict::Equivalent).count();
    let closing = format!(
        "{} {}, with {}; {} and {} behave as before{}",
        if is_written { "changed" } else { "the patch changes" },
        counted(fixes.changes.len(), "file"),
        saved(fixes.fixed.iter().map(|own| own.lines_removed).sum()),
        counted(edited.len(), "edited function"),
        counted(callers.len() - unknown, "caller"),
        if unknown > 0 {
            format!(", and {} could not be checked", counted(unknown, "further caller"))
        } else {
            String::new()
        },
    );
    let closing = match (fixes.fixed.is_empty(), fixes.declined.is_empty()) {
        (true, true) => "there is nothing to fix".into(),
        (true, false) => "there is no patch".into(),
        _ => closing,
    };
    fixed.chain(declined).chain([("scd", closing)]).collect()
}

pub fn proposal(
    id: &str,
    Proposal { callers, patch: text, reason }: &Proposal,
    out: &mut dyn Write,
) -> io::Result<()> {
    if !callers.is_empty() {
        writeln!(out, "{}", painted(BOLD, format!("Callers of {id}")))?;
        callers.iter().try_for_each(|own| writeln!(out, "  {}", plain(own)))?;
    }
    if let Some(text) = text {
        writeln!(
            out,
            "{}",
            painted(BOLD, format!("A checked patch, which `scd fix {id} --write` applies"))
        )?;
        patch(text, out)?;
    }
    reason.iter().try_for_each(|own| {
        writeln!(out, "{} {}", painted(BOLD, format!("`scd fix {id}` declines:")), plain(own))
    })
}
