//! The classes and families of a scan.

use std::io::{self, Write};

use super::closing::{closing, problems, skipped, unseen};
use super::family;
use super::pair::{Places, difference};
use crate::detect::Status;
use crate::findings::{Analysis, ClassReport, Pair};
use crate::report::style::{BOLD, DIM, counted, of_verdict, painted, plain};
use crate::source::Exclusion;
use crate::value::grouped;

/// A large class lists this many members of each verdict.
const SHOWN_PER_VERDICT: usize = 6;

pub fn write(analysis: &Analysis, verbose: bool, out: &mut dyn Write) -> io::Result<()> {
    let places = Places::of(&analysis.entries);
    for shown in analysis.classes.iter().filter(|class| verbose || class.is_finding()) {
        class(shown, &places, verbose, out)?;
    }
    family::first_families(&analysis.families, &places, verbose, out)?;
    writeln!(out, "{}.", painted(BOLD, headline(analysis)))?;
    family::summary(&analysis.families, verbose)
        .iter()
        .try_for_each(|line| writeln!(out, "{line}"))?;
    if let Some(first) = analysis.classes.iter().find(|class| class.is_finding()) {
        writeln!(
            out,
            "`scd explain {0}` shows the evidence on a class; `scd accept {0} --reason …` keeps it.",
            first.id
        )?;
    }
    let count = |test: fn(&ClassReport) -> bool| {
        analysis.classes.iter().filter(|class| test(class)).count()
    };
    let hidden = [
        (count(|class| class.minor), "of minor, very small functions"),
        (count(|class| !class.minor && class.savings == 0), "of wrappers and overloads"),
        (
            count(|class| !class.minor && class.savings > 0 && class.is_accepted()),
            "that scd.toml accepts",
        ),
    ];
    let hidden = hidden.iter().filter(|(count, _)| *count > 0 && !verbose);
    let hidden: Vec<_> =
        hidden.map(|(count, what)| format!("{} {what}", counted(*count, "class"))).collect();
    if !hidden.is_empty() {
        writeln!(out, "Shown only with --verbose: {}.", hidden.join(", "))?;
    }
    coverage(analysis, verbose, out)
}

pub fn headline(analysis: &Analysis) -> String {
    let copies = analysis.classes.iter().filter(|class| class.is_finding());
    let savings: u32 = copies.clone().map(|class| class.savings).sum();
    match copies.count() {
        0 if analysis.families.iter().any(|family| family.accepted.is_none()) => {
            format!("No clones found{}", unseen(&analysis.entries))
        }
        0 => format!("No duplicated code found{}", unseen(&analysis.entries)),
        count => format!(
            "{} could save {}",
            counted(count, "clone class"),
            counted(savings as usize, "line")
        ),
    }
}

pub fn heading(class: &ClassReport) -> String {
    let worth = match class.savings {
        _ if class.minor => "minor".into(),
        _ if class.is_accepted() => "accepted".into(),
        0 => "nothing to save".into(),
        lines => format!("could save {}", counted(lines as usize, "line")),
    };
    format!("{}, {worth}", counted(class.pairs.len() + 1, "function"))
}

fn class(
    class: &ClassReport,
    places: &Places,
    verbose: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "{}  {}", painted(BOLD, heading(class)), painted(DIM, &class.id))?;
    writeln!(out, "  {:<12} {}", "reference", places.show(&class.reference))?;
    let is_short = verbose || class.pairs.len() <= 2 * SHOWN_PER_VERDICT;
    for alike in class.pairs.chunk_by(|a, b| a.verdict == b.verdict) {
        let shown = if is_short || alike.len() <= SHOWN_PER_VERDICT + 1 {
            alike.len()
        } else {
            SHOWN_PER_VERDICT
        };
        for pair in &alike[..shown] {
            member(pair, &places.show(&pair.b), out)?;
        }
        if let [first, ..] = &alike[shown..] {
            let rest = format!(
                "{:<12} and {} more, shown with --verbose",
                first.verdict.name(),
                grouped(alike.len() - shown)
            );
            writeln!(out, "  {}", painted(DIM, rest))?;
        }
    }
    writeln!(out)
}

/// One line with the verdict, the place and the difference, then the witness.
fn member(pair: &Pair, place: &str, out: &mut dyn Write) -> io::Result<()> {
    let verdict = painted(of_verdict(pair.verdict), format!("{:<12}", pair.verdict.name()));
    let reuse = match &pair.accepted {
        Some(reason) => format!("accepted ({}); ", plain(reason)),
        None => if pair.delegates { "delegates; " } else { "" }.into(),
    };
    writeln!(
        out,
        "  {verdict} {place}  {}",
        painted(DIM, format!("{reuse}{}", plain(&pair.summary_with_basis())))
    )?;
    difference(pair, ["reference", "this one"], 17, out)
}

/// What ran, what did not, and why.
fn coverage(analysis: &Analysis, verbose: bool, out: &mut dyn Write) -> io::Result<()> {
    let count =
        |test: fn(&Status) -> bool| analysis.entries.iter().filter(|e| test(&e.status)).count();
    writeln!(
        out,
        "{}: {} traced, {} trivial, {} skipped.",
        counted(analysis.entries.len(), "function"),
        grouped(count(|status| *status == Status::Traced)),
        grouped(count(|status| matches!(status, Status::Trivial(_)))),
        grouped(count(|status| matches!(status, Status::Skipped(_)))),
    )?;
    skipped(&analysis.entries, verbose, out)?;
    problems(analysis, out)?;
    let kinds = analysis.left_out.iter().map(|(aside, &count)| match aside {
        Exclusion::Test => counted(count, "test file"),
        Exclusion::Vendored => counted(count, "vendored file"),
        Exclusion::Excluded => counted(count, "excluded file"),
        Exclusion::Generated => counted(count, "generated file"),
    });
    let kinds: Vec<_> = kinds.collect();
    if !kinds.is_empty() {
        writeln!(out, "Left out: {}. Name a path to scan it anyway.", kinds.join(", "))?;
    }
    closing(&analysis.entries, out)
}
