//! Repeated blocks for a terminal, and what is known of a drift.

use std::io::{self, Write};

use super::pair::witness;
use crate::detect::Basis;
use crate::findings::{BlockReport, Drift, Span};
use crate::report::style::{BOLD, DIM, counted, of_verdict, painted, plain, shortened};
use crate::value::contrast;

const SHOWN_LINES: usize = 5;
const SHOWN_MEMBERS: usize = 8;
const SHOWN_DIFFERENCES: usize = 2;
const DIFFERENCE_WIDTH: usize = 70;

pub fn heading(blocks: &BlockReport) -> String {
    let worth = match blocks.accepted {
        Some(_) => "accepted".into(),
        None => format!("could save {}", counted(blocks.savings as usize, "line")),
    };
    format!("{}, {worth}", counted(blocks.members.len(), "block"))
}

pub fn summary(blocks: &BlockReport) -> String {
    match blocks.basis {
        Basis::Text => format!("{}, by text", blocks.summary),
        Basis::StandIns => format!("{}, on stand-ins", blocks.summary),
        _ => blocks.summary.clone(),
    }
}

/// Such as `a.py:3-9 total`.
pub fn place(span: &Span) -> String {
    let (path, name) = span.path_and_name();
    format!("{path}:{}-{} {name}", span.first, span.last)
}

/// How a member differs from the reference in one place.
pub fn difference([theirs, ours]: &[String; 2]) -> String {
    let [theirs, ours] = contrast([theirs, ours]).map(|own| shortened(&own, DIFFERENCE_WIDTH));
    match (theirs.is_empty(), ours.is_empty()) {
        (true, _) => format!("adds {ours}"),
        (_, true) => format!("lacks {theirs}"),
        _ => format!("has {ours} for {theirs}"),
    }
}

pub fn blocks(
    blocks: &BlockReport,
    drifts: &[Drift],
    in_full: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let limit = |usual: usize| if in_full { usize::MAX } else { usual };
    writeln!(out, "{}  {}", painted(BOLD, heading(blocks)), painted(DIM, &blocks.id))?;
    let mut lines = blocks.shared.lines();
    lines
        .by_ref()
        .take(limit(SHOWN_LINES))
        .try_for_each(|line| writeln!(out, "    {}", plain(line)))?;
    lines.next().iter().try_for_each(|_| writeln!(out, "    …"))?;
    let verdict = painted(of_verdict(blocks.verdict), blocks.verdict.name());
    writeln!(out, "  {verdict}: {}", plain(&summary(blocks)))?;
    for member in blocks.members.iter().take(limit(SHOWN_MEMBERS)) {
        let whole = if member.whole { "  is this whole function" } else { "" };
        writeln!(out, "  {}{}", plain(&place(&member.span)), painted(DIM, whole))?;
        for own in member.differences.iter().take(limit(SHOWN_DIFFERENCES)) {
            writeln!(out, "    {}", painted(DIM, plain(&difference(own))))?;
        }
        if let rest @ 1.. = member.differences.len().saturating_sub(limit(SHOWN_DIFFERENCES)) {
            writeln!(out, "    {}", painted(DIM, format!("and {rest} more")))?;
        }
    }
    if let rest @ 1.. = blocks.members.len().saturating_sub(limit(SHOWN_MEMBERS)) {
        writeln!(
            out,
            "  {}",
            painted(DIM, format!("and {rest} more: `scd explain {}`", blocks.id))
        )?;
    }
    drifted(&blocks.id, drifts, out)?;
    writeln!(out)
}

/// The witness and the history of each drift in one finding.
pub fn drifted(finding: &str, drifts: &[Drift], out: &mut dyn Write) -> io::Result<()> {
    for drift @ Drift { sides: [a, b], .. } in drifts.iter().filter(|own| own.of == finding) {
        writeln!(out, "  Drifted apart: {} and {}", plain(&place(a)), plain(&place(b)))?;
        witness(&drift.witness, [&a.id, &b.id], ["first", "second"], 4, out)?;
        drift.history().iter().try_for_each(|words| writeln!(out, "    {}", plain(words)))?;
    }
    Ok(())
}
