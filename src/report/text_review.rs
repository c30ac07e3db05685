//! The text report of a review.

use std::io::{self, Write};

use super::style::{BOLD, DIM, counted, of_verdict, painted, plain};
use super::text::{Places, skipped, witness};
use crate::detect::{Basis, Verdict};
use crate::evolution::Review;
use crate::findings::Pair;

/// Longer lists of good news are only counted.
const LISTED: usize = 10;

pub fn write(review: &Review, verbose: bool, out: &mut dyn Write) -> io::Result<()> {
    let places = Places::of(&review.analysis.entries);
    section("New clones", &review.new, out, |pair, out| {
        line(pair, &places, out)?;
        writeln!(out, "{:15}reuse {}", "", places.show(&pair.a))?;
        pair.witness
            .iter()
            .try_for_each(|shown| witness(shown, [&pair.a, &pair.b], ["existing", "new"], 17, out))
    })?;
    let with = |test: fn(Verdict) -> bool| {
        review.changed.iter().filter(|p| test(p.verdict)).collect::<Vec<_>>()
    };
    let altered = with(|verdict| !matches!(verdict, Verdict::Equivalent | Verdict::Unknown));
    let is_edited = |pair: &&&Pair| !review.callers.contains(&pair.b);
    // A caller's change follows from that of its callee.
    let follows = |pair: &&Pair| {
        !verbose
            && !is_edited(&pair)
            && !review.left_behind.contains_key(&pair.b)
            && altered.iter().any(|other| is_edited(&other))
    };
    section("Changed behaviour", &altered, out, |pair, out| {
        if follows(pair) {
            let verdict = painted(of_verdict(pair.verdict), format!("{:<12}", pair.verdict.name()));
            let remark = painted(DIM, "through the code that it uses");
            return writeln!(out, "  {verdict} {}  {}", places.show(&pair.b), remark);
        }
        line(pair, &places, out)?;
        pair.witness
            .iter()
            .try_for_each(|shown| witness(shown, [&pair.a, &pair.b], ["before", "now"], 17, out))?;
        let mut siblings = review.left_behind.get(&pair.b).into_iter().flatten();
        let warning = painted(of_verdict(Verdict::NearMiss), "left behind");
        siblings.try_for_each(|id| {
            writeln!(out, "{:15}{warning}: its clone {} did not change", "", places.show(id))
        })
    })?;
    let steady = with(|verdict| verdict == Verdict::Equivalent);
    let shown = if verbose || steady.len() <= LISTED { &steady[..] } else { &[] };
    section("Edited", shown, out, |pair, out| {
        let caveat = pair.caveat.as_ref().map(|caveat| format!(", but {}", plain(caveat)));
        let caveat = caveat.unwrap_or_default();
        let evidence = match pair.basis {
            Some(Basis::StandIns) => {
                format!("in {} on stand-ins", counted(pair.inputs, "scenario"))
            }
            _ => format!("on {}", counted(pair.inputs, "input")),
        };
        let evidence = format!("behaves as before {evidence}{caveat}");
        writeln!(out, "  {}  {}", places.show(&pair.b), painted(DIM, evidence))
    })?;
    let unknown = with(|verdict| verdict == Verdict::Unknown);
    section(
        "Edited, but not compared with the old version",
        &unknown.iter().filter(|pair| verbose || is_edited(pair)).collect::<Vec<_>>(),
        out,
        |pair, out| {
            writeln!(out, "  {}  {}", places.show(&pair.b), painted(DIM, plain(&pair.summary)))
        },
    )?;
    unchecked_callers(review)
        .filter(|_| !verbose)
        .iter()
        .try_for_each(|line| writeln!(out, "{line}\n"))?;
    let former = Places::of(&review.former);
    section("Clones removed", &review.gone, out, |pair, out| {
        writeln!(out, "  {} no longer repeats {}", former.show(&pair.b), former.show(&pair.a))
    })?;
    section("Unchecked, because the time budget ran out", &review.unchecked, out, |id, out| {
        writeln!(out, "  {}", places.show(id))
    })?;
    closing(review, [altered.len(), steady.len()], verbose, out)
}

pub fn unchecked_callers(review: &Review) -> Option<String> {
    let unknown = review.changed.iter().filter(|pair| pair.verdict == Verdict::Unknown);
    let count = unknown.filter(|pair| review.callers.contains(&pair.b)).count();
    let callers = counted(count, "caller");
    (count > 0).then(|| format!("Not checked: {callers} of the edited code. --verbose lists them."))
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
    let found = if review.new.is_empty() {
        "No new clones".into()
    } else {
        counted(review.new.len(), "new clone")
    };
    format!("{found} in {} added or changed", counted(review.touched, "function"))
}

fn closing(
    review: &Review,
    [altered, steady]: [usize; 2],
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
    if unlisted.iter().any(|entry| matches!(entry.status, crate::detect::Status::Skipped(_))) {
        writeln!(out, "Added, but skipped:")?;
        skipped(&unlisted, verbose, out)?;
    }
    super::text::problems(&review.analysis, out)?;
    super::text::closing(&review.analysis.entries, out)
}
