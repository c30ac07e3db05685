//! The text report of a review.

use std::io::{self, Write};

use super::block;
use super::closing::{problems, skipped};
use super::pair::{Places, difference, witness};
use crate::detect::{Basis, Status, Verdict};
use crate::evolution::{Review, Uncovered};
use crate::findings::Pair;
use crate::reason::Cause;
use crate::report::style::{BOLD, DIM, counted, of_verdict, painted, plain};

/// Longer lists of good news are only counted.
const LISTED: usize = 10;
const LISTED_IN_A_FILE: usize = 3;

pub fn write(review: &Review, verbose: bool, out: &mut dyn Write) -> io::Result<()> {
    let places = Places::of(review.former.iter().chain(&review.analysis.entries));
    section("New clones", &review.new, out, |pair, out| {
        line(pair, &places, out)?;
        writeln!(out, "{:15}reuse {}", "", places.show(&pair.a))?;
        difference(pair, ["existing", "new"], 17, out)
    })?;
    let with = |test: fn(Verdict) -> bool| {
        review.changed.iter().filter(|p| test(p.verdict)).collect::<Vec<_>>()
    };
    let (tied, altered): (Vec<_>, Vec<_>) =
        with(|verdict| !matches!(verdict, Verdict::Equivalent | Verdict::Unknown))
            .into_iter()
            .partition(|pair| pair.is_tied);
    let (steady, unknown) =
        (with(|own| own == Verdict::Equivalent), with(|own| own == Verdict::Unknown));
    let is_edited = |pair: &Pair| !review.callers.contains(&pair.b);
    let is_listed = |pair: &&Pair| match pair.verdict {
        _ if verbose => true,
        Verdict::Equivalent => {
            is_edited(pair) && steady.iter().filter(|own| is_edited(own)).count() <= LISTED
        }
        Verdict::Unknown => is_edited(pair),
        _ if pair.is_tied => is_edited(pair),
        _ => !review.is_folded(pair),
    };
    let all = altered.iter().chain(&unknown).chain(&tied).chain(&steady).copied();
    let (unexpected, listed): (Vec<_>, Vec<_>) =
        all.filter(is_listed).partition(|pair| review.is_unexpected(pair));
    section("Changes that you may not expect", &unexpected, out, |pair, out| {
        edited(review, pair, &places, out)
    })?;
    section("Edited functions", &listed, out, |pair, out| edited(review, pair, &places, out))?;
    section("Other changes", &other_changes(review, verbose), out, |line, out| {
        writeln!(out, "  {} {}", painted(of_verdict(Verdict::Unknown), "not checked "), plain(line))
    })?;
    let joined: Vec<_> =
        review.analysis.families.iter().filter(|own| own.accepted.is_none()).collect();
    section("New siblings", &joined, out, |family, out| {
        let (new, others) = (places.show(&family.members[0]), family.members.len() - 2);
        let more = if others > 0 { format!(" and {others} more") } else { String::new() };
        let differing = super::family::differing(family);
        writeln!(
            out,
            "  {new} repeats {}{more}, but for {differing}",
            places.show(&family.members[1])
        )
    })?;
    let blocks: Vec<_> =
        review.analysis.blocks.iter().filter(|own| own.accepted.is_none()).collect();
    section("New repeated blocks", &blocks, out, |own, out| {
        let verdict = painted(of_verdict(own.verdict), format!("{:<12}", own.verdict.name()));
        let (new, summary) =
            (plain(&block::place(&own.members[1].span)), plain(&block::summary(own)));
        writeln!(out, "  {verdict} {new}  {}", painted(DIM, summary))?;
        let advice = if own.helper().is_some() { "call" } else { "repeats" };
        writeln!(out, "{:15}{advice} {}", "", plain(&block::place(&own.members[0].span)))?;
        let ids = [0, 1].map(|at| &own.members[at].span.id);
        own.witness.iter().try_for_each(|shown| witness(shown, ids, ["existing", "new"], 17, out))
    })?;
    let former = Places::of(&review.former);
    section("Clones removed", &review.gone, out, |pair, out| {
        writeln!(out, "  {} no longer repeats {}", former.show(&pair.b), former.show(&pair.a))
    })?;
    let late =
        if verbose || review.unchecked.len() <= LISTED { &review.unchecked[..] } else { &[] };
    section("Unchecked, because the time budget ran out", late, out, |id, out| {
        writeln!(out, "  {}", places.show(id))
    })?;
    left_out(review).filter(|_| !verbose).iter().try_for_each(|line| writeln!(out, "{line}\n"))?;
    closing(review, [altered.len(), tied.len(), steady.len()], verbose, out)
}

/// "same", "conditional", "differs" or "not checked", and why.
fn edited(review: &Review, pair: &Pair, places: &Places, out: &mut dyn Write) -> io::Result<()> {
    let (word, remark) = match pair.verdict {
        Verdict::Equivalent if pair.basis == Some(Basis::Text) => {
            ("same", pair.summary_with_basis())
        }
        Verdict::Equivalent => {
            let evidence = match pair.basis {
                Some(Basis::StandIns) => {
                    format!("in {} on stand-ins", counted(pair.inputs, "scenario"))
                }
                _ => format!("on {}", counted(pair.inputs, "input")),
            };
            let caveat = pair.caveat.as_ref().map(|caveat| format!(", but {caveat}"));
            (
                "same",
                format!(
                    "behaves as before {evidence}{}{}",
                    pair.catches(),
                    caveat.unwrap_or_default()
                ),
            )
        }
        Verdict::Unknown => ("not checked", format!("because: {}", pair.summary)),
        _ if pair.is_tied => ("conditional", format!("as before {}", pair.summary_with_basis())),
        _ if pair.now_fails() && review.callers.contains(&pair.b) => {
            ("now fails", format!("it was not edited, and {}", pair.summary_with_basis()))
        }
        _ => ("differs", pair.summary_with_basis()),
    };
    let word = painted(of_verdict(pair.verdict), format!("{word:<12}"));
    writeln!(out, "  {word} {}  {}", places.show(&pair.b), painted(DIM, plain(&remark)))?;
    if let Some(successor) = review.successors.get(&pair.b) {
        writeln!(out, "{:15}is deleted, and {} answers in its place", "", places.show(successor))?;
    }
    difference(pair, ["before", "now"], 17, out)?;
    let warning = painted(of_verdict(Verdict::NearMiss), "left behind");
    for id in review.left_behind.get(&pair.b).into_iter().flatten() {
        writeln!(out, "{:15}{warning}: {} still has the old behaviour", "", places.show(id))?;
    }
    review.callers_of(&pair.b).try_for_each(|id| {
        writeln!(out, "{:15}{} {}", "", painted(DIM, "and so does its caller"), places.show(id))
    })
}

/// A line for each change that no verdict speaks for. Many in one file share a line, and so does one
/// change in many files of a folder.
pub fn other_changes(review: &Review, verbose: bool) -> Vec<String> {
    let lines = |file: &[Uncovered]| match file {
        [first, ..] if file.len() > LISTED_IN_A_FILE && !verbose => {
            let more = counted(file.len() - 1, "more change");
            vec![format!(
                "{}:{}  {}, and {more} down to line {}",
                first.path,
                first.line,
                first.what,
                file[file.len() - 1].line
            )]
        }
        _ => file.iter().map(|own| format!("{}:{}  {}", own.path, own.line, own.what)).collect(),
    };
    let folder = |own: &Uncovered| own.path.rsplit_once('/').map(|(folder, _)| folder.to_string());
    let are_alike = |a: &Uncovered, b: &Uncovered| a.what == b.what && folder(a) == folder(b);
    let (mut all, mut rest) = (Vec::new(), Vec::new());
    for group in review.uncovered.chunk_by(are_alike) {
        match group {
            [first, ..] if group.len() > LISTED_IN_A_FILE && !verbose => {
                let Uncovered { path, line, what, .. } = first;
                all.push(format!(
                    "{path}:{line}  {what}, and likewise {} more beside it",
                    group.len() - 1
                ));
            }
            _ => rest.extend_from_slice(group),
        }
    }
    all.extend(rest.chunk_by(|a, b| a.path == b.path).flat_map(lines));
    if all.len() > 2 * LISTED && !verbose {
        let more = all.split_off(2 * LISTED - 1).len();
        all.push(format!("and {more} more lines; --verbose lists them"));
    }
    all
}

/// One line for all that the review counts and does not list.
pub fn left_out(review: &Review) -> Option<String> {
    let unknown = review.changed.iter().filter(|pair| pair.verdict == Verdict::Unknown);
    let (callers, late) =
        (unknown.filter(|pair| review.callers.contains(&pair.b)).count(), review.unchecked.len());
    let parts = [
        (callers > 0).then(|| format!("{} of the edited code", counted(callers, "caller"))),
        (late > LISTED).then(|| format!("{late} functions for clones, because time ran out")),
    ];
    let parts: Vec<_> = parts.into_iter().flatten().collect();
    (!parts.is_empty())
        .then(|| format!("Not checked: {}. --verbose lists them.", parts.join(", and ")))
}

fn section<T>(
    title: &str,
    items: &[T],
    out: &mut dyn Write,
    write: impl Fn(&T, &mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    if items.is_empty() {
        return Ok(());
    }
    writeln!(out, "{}", painted(BOLD, title))?;
    items.iter().try_for_each(|item| write(item, out))?;
    writeln!(out)
}

fn line(pair: &Pair, places: &Places, out: &mut dyn Write) -> io::Result<()> {
    let verdict = painted(of_verdict(pair.verdict), format!("{:<12}", pair.verdict.name()));
    let summary = pair.summary_with_basis();
    writeln!(out, "  {verdict} {}  {}", places.show(&pair.b), painted(DIM, plain(&summary)))
}

pub fn headline(review: &Review) -> String {
    let count = review.new.len() + review.copied_functions().count();
    let found = counted(count, "new clone");
    let edited = counted(review.touched.saturating_sub(review.callers.len()), "function");
    let touched = match review.callers.len() {
        0 => format!("{edited} added or changed"),
        count if count == review.touched => {
            format!("{} affected by a change", counted(count, "function"))
        }
        count => format!("{edited} added or changed and {}", counted(count, "caller")),
    };
    let clones = match (count, review.unchecked.is_empty()) {
        (0, true) => format!("No new clones in {touched}"),
        (_, true) => format!("{found} in {touched}"),
        (0, false) => {
            format!("Time ran out before {touched} could be searched for clones")
        }
        (_, false) => format!("{found} before time ran out, in {touched}"),
    };
    let unknown = review
        .changed
        .iter()
        .filter(|pair| pair.verdict == Verdict::Unknown && !review.callers.contains(&pair.b));
    match unknown.count() + review.uncovered.len() {
        0 => clones,
        count => format!("{clones}; {} not checked", counted(count, "change")),
    }
}

fn closing(
    review: &Review,
    [altered, tied, steady]: [usize; 3],
    verbose: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    write!(out, "{}", painted(BOLD, headline(review)))?;
    let brought = review
        .analysis
        .classes
        .iter()
        .flat_map(|class| class.pairs.iter().map(move |p| (class, p)));
    let counts = [
        (altered, "with changed behaviour"),
        (tied, "as before on a condition"),
        (steady, "as before"),
        (brought.clone().filter(|(_, pair)| pair.accepted.is_some()).count(), "accepted"),
        (brought.clone().filter(|(_, pair)| pair.delegates).count(), "reusing a clone"),
        (
            brought
                .filter(|(class, pair)| (class.minor || class.savings == 0) && !pair.delegates)
                .count(),
            "minor",
        ),
    ];
    for (count, what) in counts.into_iter().filter(|(count, _)| *count > 0) {
        write!(out, "; {count} {what}")?;
    }
    writeln!(out, ".")?;
    let entries = review.analysis.entries.iter();
    let is_listed = |id: String| {
        review.changed.iter().any(|pair| pair.b == id) || review.unchecked.contains(&id)
    };
    let unlisted: Vec<_> =
        entries.filter(|entry| !is_listed(entry.executable.id())).cloned().collect();
    if unlisted.iter().any(|entry| matches!(entry.status, Status::Skipped(_))) {
        writeln!(out, "Added, but skipped:")?;
        skipped(&unlisted, verbose, out)?;
    }
    problems(&review.analysis, out)?;
    // The callers that were passed over have a line of their own.
    let passed_over = Status::Skipped(Cause::TooManyCallers.into());
    let tried = review.analysis.entries.iter().filter(|entry| entry.status != passed_over);
    super::closing::closing(&tried.cloned().collect::<Vec<_>>(), out)
}
