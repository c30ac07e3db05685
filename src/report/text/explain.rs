//! The evidence on a class or a pair, or what keeps an executable from taking part.

use itertools::Itertools;
use std::io::{self, Write};

use super::block::blocks;
use super::family::family;
use super::pair::{Places, compared};
use crate::detect::Status;
use crate::findings::{Analysis, Entry, Evidence, Excerpt, Explanation, Pair};
use crate::report::style::{BOLD, DIM, painted, plain, shortened};

const COLUMN: usize = 58;
const CELL: usize = 36;

pub fn write(
    analysis: &Analysis,
    pairs: &[Pair],
    explanation: &Explanation,
    out: &mut dyn Write,
) -> io::Result<()> {
    let places = Places::of(&analysis.entries);
    for pair in pairs {
        compared(pair, &places, out)?;
        writeln!(out)?;
        side_by_side([&pair.a, &pair.b].map(|id| explanation.sources.get(id)), out)?;
        explanation.on(pair).into_iter().try_for_each(|found| evidence(found, out))?;
        writeln!(out)?;
    }
    analysis
        .families
        .iter()
        .try_for_each(|own| family(own, &analysis.drifts, &places, true, out))?;
    analysis.blocks.iter().try_for_each(|own| blocks(own, &analysis.drifts, true, out))?;
    explanation.fixes.iter().try_for_each(|(id, own)| super::fix::proposal(id, own, out))?;
    let is_alone = pairs.is_empty() && analysis.findings().next().is_none();
    for Entry { executable, status } in
        analysis.entries.iter().filter(|entry| is_alone || entry.status != Status::Traced)
    {
        let place = places.show(&executable.id());
        match status {
            Status::Traced => writeln!(
                out,
                "{place} was traced, and has no clone.\n`scd explain A B` shows why it differs from another function."
            )?,
            Status::Trivial(reason) => writeln!(
                out,
                "{place} is trivial: it {}.\nWhat would help: {}",
                plain(&reason.to_string()),
                reason.remedy()
            )?,
            Status::Skipped(reason) => writeln!(
                out,
                "{place} was skipped: {}.\nWhat would help: {}",
                plain(&reason.to_string()),
                reason.remedy()
            )?,
        }
    }
    Ok(())
}

fn side_by_side(excerpts: [Option<&Excerpt>; 2], out: &mut dyn Write) -> io::Result<()> {
    // A long line goes on below, without a number.
    let [left, right] = excerpts.map(|excerpt| {
        let numbered =
            excerpt.into_iter().flat_map(|excerpt| excerpt.lines.iter().zip(excerpt.line..));
        let wrap = |(line, number): (&String, u32)| {
            let letters: Vec<_> =
                plain(line).chars().chain(line.is_empty().then_some(' ')).collect();
            let parts = letters.chunks(COLUMN).map(String::from_iter).enumerate();
            parts
                .map(|(at, part)| (if at == 0 { number.to_string() } else { String::new() }, part))
                .collect_vec()
        };
        numbered.flat_map(wrap).collect_vec()
    });
    let width = left.iter().map(|row| row.1.chars().count()).max().unwrap_or(0);
    for at in 0..left.len().max(right.len()) {
        let [(first, ours), (second, theirs)] =
            [&left, &right].map(|side| side.get(at).cloned().unwrap_or_default());
        writeln!(
            out,
            "{} {ours:width$} {} {}",
            painted(DIM, format!("{first:>5}")),
            painted(DIM, format!("│{second:>5}")),
            theirs.trim_end()
        )?;
    }
    Ok(())
}

fn evidence(evidence: &Evidence, out: &mut dyn Write) -> io::Result<()> {
    let rows = evidence
        .rows
        .iter()
        .map(|row| [&row.input, &row.a, &row.b].map(|cell| shortened(cell, CELL)).into());
    section("Linked as", evidence.link.iter().map(|row| row.to_vec()).collect(), out)?;
    section("Shared rows", rows.collect(), out)?;
    section("Stages", evidence.stages.iter().map(|row| row.to_vec()).collect(), out)?;
    let Some(test) = &evidence.test else { return Ok(()) };
    writeln!(out, "\n{}", painted(BOLD, "Regression test"))?;
    let (tested, usage) = (plain(&test.of), plain(&test.usage));
    writeln!(out, "  It expects {tested} to do what the other side did.\n  {usage}.\n")?;
    test.code.lines().try_for_each(|line| writeln!(out, "{}", plain(line)))
}

fn section(title: &str, rows: Vec<Vec<String>>, out: &mut dyn Write) -> io::Result<()> {
    if !rows.is_empty() {
        writeln!(out, "\n{}", painted(BOLD, title))?;
    }
    let width =
        |at: usize| rows.iter().map(|row| plain(&row[at]).chars().count()).max().unwrap_or(0);
    for row in &rows {
        let cells = row.iter().enumerate();
        let cells: String =
            cells.map(|(at, cell)| format!("  {:1$}", plain(cell), width(at))).collect();
        writeln!(out, "{}", cells.trim_end())?;
    }
    Ok(())
}
