//! The report for a terminal.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

use super::coverage::Coverage;
use super::style::{BOLD, DIM, columns, counted, of_verdict, painted, plain, shortened};
use super::{Findings, Report, text_family};
use crate::detect::Status;
use crate::findings::{Analysis, ClassReport, Entry, Pair, WitnessText};
use crate::lang::Language;
use crate::source::Exclusion;
use crate::value::{Executable, grouped};

/// Results are cut to this many characters. Calls never are, so that they can be pasted.
const RESULT_WIDTH: usize = 100;
/// A reason with this few executables names them.
const NAMED_SKIPS: usize = 3;
/// A large class lists this many members of each verdict.
const SHOWN_PER_VERDICT: usize = 6;

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    match report.findings {
        Findings::Scan(analysis) => scan(analysis, report, out),
        Findings::Explain(analysis, pairs) => {
            super::text_explain::write(analysis, pairs, report.explanation, out)
        }
        Findings::Review(review) => super::text_review::write(review, report.verbose, out),
        Findings::History(history) => super::text_history::write(history, report.verbose, out),
        Findings::Evaluation(evaluation) => super::text_evaluation::write(evaluation, out),
        Findings::Search(search) => super::text_search::write(search, report.verbose, out),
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

/// Turns ids into `path:line name`.
pub struct Places<'a>(HashMap<String, &'a Executable>);

impl<'a> Places<'a> {
    pub fn of(entries: impl IntoIterator<Item = &'a Entry>) -> Places<'a> {
        Places(
            entries.into_iter().map(|entry| (entry.executable.id(), &entry.executable)).collect(),
        )
    }

    pub fn show(&self, id: &str) -> String {
        self.0.get(id).map_or_else(|| plain(id), |executable| place(executable))
    }
}

fn place(Executable { path, line, name, .. }: &Executable) -> String {
    format!("{}:{line} {}", plain(path), painted(BOLD, plain(name)))
}

fn scan(analysis: &Analysis, report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let places = Places::of(&analysis.entries);
    for shown in analysis.classes.iter().filter(|class| report.verbose || class.is_finding()) {
        class(shown, &places, report.verbose, out)?;
    }
    text_family::first_families(&analysis.families, &places, report.verbose, out)?;
    writeln!(out, "{}.", painted(BOLD, headline(analysis)))?;
    text_family::summary(&analysis.families, report.verbose)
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
    let hidden = hidden.iter().filter(|(count, _)| *count > 0 && !report.verbose);
    let hidden: Vec<_> =
        hidden.map(|(count, what)| format!("{} {what}", counted(*count, "class"))).collect();
    if !hidden.is_empty() {
        writeln!(out, "Shown only with --verbose: {}.", hidden.join(", "))?;
    }
    coverage(analysis, report.verbose, out)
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

/// The witness of a pair, and the lines that are suspected of it.
pub fn difference(
    pair: &Pair,
    labels: [&str; 2],
    indent: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    pair.witness
        .iter()
        .try_for_each(|shown| witness(shown, [&pair.a, &pair.b], labels, indent, out))?;
    let remarks = pair.cause().into_iter().chain(pair.reach().map(String::from));
    remarks
        .into_iter()
        .try_for_each(|line| writeln!(out, "{:indent$}{}", "", painted(DIM, plain(&line))))
}

/// The same without colours, with a line break before each line.
pub fn difference_text(pair: &Pair, labels: [&str; 2]) -> String {
    let mut out = anstream::StripStream::new(Vec::new());
    let _ = difference(pair, labels, 0, &mut out);
    String::from_utf8_lossy(&out.into_inner()).lines().flat_map(|line| ["\n", line]).collect()
}

/// Two calls that can be pasted, each with what it does as a comment, or a scenario.
pub fn witness(
    witness: &WitnessText,
    ids: [&String; 2],
    labels: [&str; 2],
    indent: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    let calls = [&witness.call_a, &witness.call_b].map(|call| plain(call));
    if witness.scenario {
        let names = if calls[0] == calls[1] { labels.map(String::from) } else { calls };
        let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
        writeln!(out, "{:indent$}{}", "", plain(&witness.input))?;
        let mut lines = names.iter().zip([&witness.a, &witness.b]);
        return lines.try_for_each(|(name, deed)| {
            let name = painted(DIM, format!("{name:width$}"));
            writeln!(out, "{:indent$}  {}  {}", "", name, plain(deed))
        });
    }
    let width = calls.iter().map(|call| call.chars().count()).max().unwrap_or(0);
    for (((call, outcome), label), id) in
        calls.iter().zip([&witness.a, &witness.b]).zip(labels).zip(ids)
    {
        let language = id.rsplit_once("::").and_then(|(path, _)| Language::of(path));
        let comment = language.map_or("#", |language| language.comment);
        let outcome = shortened(&plain(outcome), RESULT_WIDTH);
        let label = if calls[0] == calls[1] { format!("{label}: ") } else { String::new() };
        let remark = painted(DIM, format!("{comment} {label}"));
        writeln!(out, "{:indent$}{call:width$}  {}{outcome}", "", remark)?;
    }
    Ok(())
}

pub fn compared(pair: &Pair, places: &Places, out: &mut dyn Write) -> io::Result<()> {
    let verdict = painted(of_verdict(pair.verdict).bold(), pair.verdict.name());
    writeln!(out, "{verdict}: {} and {}", places.show(&pair.a), places.show(&pair.b))?;
    writeln!(out, "  {}", plain(&pair.summary_with_basis()))?;
    if let Some(condition) = pair.condition.as_ref().filter(|c| !pair.summary.contains(*c)) {
        writeln!(out, "  in full: {}", plain(condition))?;
    }
    if pair.delegates {
        writeln!(out, "  one calls the other")?;
    }
    pair.accepted.iter().try_for_each(|reason| writeln!(out, "  accepted: {}", plain(reason)))?;
    difference(pair, ["first", "second"], 4, out)?;
    let distance =
        pair.distance.map(|distance| format!(", model distance {distance}")).unwrap_or_default();
    let reached = pair.branches.filter(|[a, b]| a.total + b.total > 0).map(|[a, b]| {
        format!(", {}/{} and {}/{} branches reached", a.reached, a.total, b.reached, b.total)
    });
    let reached = reached.unwrap_or_default();
    if pair.inputs > 0 {
        writeln!(
            out,
            "  {}",
            painted(DIM, format!("{} tried{reached}{distance}", counted(pair.inputs, "input")))
        )?;
    }
    Ok(())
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
