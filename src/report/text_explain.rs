//! The evidence on a class or a pair, or what keeps an executable from taking part.

use std::io::{self, Write};

use super::style::{BOLD, DIM, painted, plain, shortened};
use super::text::{Places, compared};
use crate::detect::Status;
use crate::engine::{Analysis, Dossier, Entry, Evidence, Excerpt, Pair};

const COLUMN: usize = 58;
const CELL: usize = 36;
const GIVE_EXAMPLES: &str = "Call it with literal arguments in a test, or give it an [[example]] in scd.toml. In Python, `scd record -- pytest` lets it run on real calls.";
const ISOLATE: &str = "Move its logic into a function that takes values and returns one. In Python, `scd record -- pytest` compares it on real calls.";
/// The start of a reason, and what would let the executable run.
const REMEDIES: [(&str, &str); 23] = [
    ("reaches more", "Move its logic into a function that needs less of the project."),
    ("needs a package", "Install that package where scd looks; `scd doctor` says where that is."),
    (
        "needs an object",
        "Give its class a constructor that takes plain values, or move the logic into a function.",
    ),
    (
        "needs",
        "Install what is missing; `scd doctor` lists it. For a Java library, pass --class-path.",
    ),
    (
        "takes an argument",
        "Let it take plain values or records, or move its logic into a function that does. In Python, `scd record -- pytest` lets it run on real calls.",
    ),
    ("takes arguments", GIVE_EXAMPLES),
    ("rejects", GIVE_EXAMPLES),
    ("gives", GIVE_EXAMPLES),
    ("does not return", GIVE_EXAMPLES),
    ("recurses", GIVE_EXAMPLES),
    ("uses too much", GIVE_EXAMPLES),
    ("returns too large", GIVE_EXAMPLES),
    ("only hands", "Nothing: it has no behaviour of its own to compare."),
    ("is marked", "Remove that comment."),
    ("is a program's", "Compare whole programs with `scd scan --programs --inputs DIR`."),
    ("is ", "Nothing runs it directly, but it takes part through the functions that call it."),
    ("does not parse", "Mend its syntax."),
    ("does not compile", "Mend the error, or pass the libraries that it needs with --class-path."),
    ("has syntax", "Use a newer runtime; `scd doctor` says which one scd found."),
    ("its crate", "Follow the warning about its crate."),
    ("its module", "Make the statements that it needs load without files, arguments or a network."),
    (
        "cannot be called",
        "Give it concrete parameter types, or call it from a function that has them.",
    ),
    ("the time budget", "Run again, or raise --budget."),
];

pub fn remedy(reason: &str) -> &'static str {
    REMEDIES.iter().find(|own| reason.starts_with(own.0)).map_or(ISOLATE, |own| own.1)
}

pub fn write(
    analysis: &Analysis,
    pairs: &[Pair],
    dossier: &Dossier,
    out: &mut dyn Write,
) -> io::Result<()> {
    let places = Places::of(&analysis.entries);
    for pair in pairs {
        compared(pair, &places, out)?;
        writeln!(out)?;
        side_by_side([&pair.a, &pair.b].map(|id| dossier.sources.get(id)), out)?;
        dossier.on(pair).into_iter().try_for_each(|own| evidence(own, out))?;
        writeln!(out)?;
    }
    for Entry { executable, status } in
        analysis.entries.iter().filter(|entry| pairs.is_empty() || entry.status != Status::Traced)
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
                plain(reason),
                remedy(reason)
            )?,
            Status::Skipped(reason) => writeln!(
                out,
                "{place} was skipped: {}.\nWhat would help: {}",
                plain(reason),
                remedy(reason)
            )?,
        }
    }
    Ok(())
}

fn side_by_side(excerpts: [Option<&Excerpt>; 2], out: &mut dyn Write) -> io::Result<()> {
    // A long line goes on below, without a number.
    let [left, right] = excerpts.map(|excerpt| {
        let numbered = excerpt.into_iter().flat_map(|own| own.lines.iter().zip(own.line..));
        let wrap = |(line, number): (&String, u32)| {
            let letters: Vec<_> =
                plain(line).chars().chain(line.is_empty().then_some(' ')).collect();
            let parts = letters.chunks(COLUMN).map(String::from_iter).enumerate();
            parts
                .map(|(at, part)| (if at == 0 { number.to_string() } else { String::new() }, part))
                .collect::<Vec<_>>()
        };
        numbered.flat_map(wrap).collect::<Vec<_>>()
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
    writeln!(
        out,
        "  It expects {} to do what the other side did.\n  {}.\n",
        plain(&test.of),
        plain(&test.usage)
    )?;
    test.code.lines().try_for_each(|line| writeln!(out, "{}", plain(line)))
}

fn section(title: &str, rows: Vec<Vec<String>>, out: &mut dyn Write) -> io::Result<()> {
    if !rows.is_empty() {
        writeln!(out, "\n{}", painted(BOLD, title))?;
    }
    let width =
        |at: usize| rows.iter().map(|row| plain(&row[at]).chars().count()).max().unwrap_or(0);
    for row in &rows {
        let cells: String = row
            .iter()
            .enumerate()
            .map(|(at, cell)| format!("  {:1$}", plain(cell), width(at)))
            .collect();
        writeln!(out, "{}", cells.trim_end())?;
    }
    Ok(())
}
