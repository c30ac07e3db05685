//! The timeline of each lineage.

use std::io::{self, Write};

use super::pair::witness;
use crate::evolution::{Event, EventKind, History, Lineage, Measure, OwedFix};
use crate::report::style::{BOLD, DIM, counted, painted, plain};

const NAMED_MEMBERS: usize = 3;
const AUTHOR_WIDTH: usize = 18;
const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const BAR_COUNT: usize = 60;

pub fn write(history: &History, verbose: bool, out: &mut dyn Write) -> io::Result<()> {
    let is_old = |event: &Event| Some(&event.commit) == history.start.as_ref();
    let (minor, major): (Vec<_>, Vec<_>) =
        history.lineages.iter().partition(|lineage| lineage.minor);
    let is_still = |lineage: &Lineage| lineage.events.iter().all(is_old);
    let still = major.iter().filter(|lineage| is_still(lineage)).count();
    let all = history
        .lineages
        .iter()
        .map(|own| (own, ""))
        .chain(history.families.iter().map(|own| (own, "the family of ")))
        .chain(history.blocks.iter().map(|own| (own, "a block in ")));
    for (lineage, kind) in all.filter(|(l, _)| verbose || !(l.minor || is_still(l))) {
        let name = lineage.name();
        writeln!(out, "{kind}{}  {}", painted(BOLD, plain(name)), painted(DIM, &lineage.id))?;
        lineage.events.iter().try_for_each(|one| event(one, is_old(one), out))?;
        writeln!(out)?;
    }
    for fix in &history.left_behind {
        let (id, sibling) = (plain(&fix.id), plain(&fix.sibling));
        writeln!(
            out,
            "{}  {:.9} {} changed {id}, and {sibling} {}",
            painted(BOLD, "Left behind"),
            fix.commit,
            fix.date,
            wait(fix)
        )?;
        fix.witness
            .iter()
            .try_for_each(|shown| witness(shown, [&fix.id; 2], ["before", "after"], 6, out))?;
        writeln!(out)?;
    }
    writeln!(out, "{}.", painted(BOLD, headline(history)))?;
    trend(&history.trend).iter().try_for_each(|line| writeln!(out, "{line}"))?;
    if !verbose && still + minor.len() > 0 {
        let minor = minor.len();
        writeln!(
            out,
            "Shown only with --verbose: {still} that did not change, {minor} minor or of wrappers."
        )?;
    }
    Ok(())
}

/// A line of bars that spans the lowest to the highest share, and a sentence with the figures.
pub fn trend(measures: &[Measure]) -> Vec<String> {
    let ([first, .., last] | [first @ last]) = measures else { return Vec::new() };
    let share = |own: &Measure| own.duplication.percent();
    let low = measures.iter().map(share).fold(f64::INFINITY, f64::min);
    let high = measures.iter().map(share).fold(0.0, f64::max);
    let width = measures.len().min(BAR_COUNT);
    let bar = |step: usize| {
        let height = share(&measures[step * (measures.len() - 1) / (width - 1).max(1)]) - low;
        BARS[(height / (high - low).max(f64::EPSILON) * (BARS.len() - 1) as f64).round() as usize]
    };
    let [from, to] = [first, last].map(|own| format!("{:.1}% on {}", share(own), own.date));
    vec![
        (0..width).map(bar).collect(),
        format!("Duplicated: from {from} to {to}; lowest {low:.1}%, highest {high:.1}%."),
    ]
}

/// What became of the sibling.
pub fn wait(fix: &OwedFix) -> String {
    let days = counted(fix.days.max(0) as usize, "day");
    match &fix.until {
        Some(commit) => format!("followed {days} later, in {commit:.9}"),
        None => format!("has not followed for {days}"),
    }
}

pub fn headline(history: &History) -> String {
    let major = history.lineages.iter().filter(|lineage| !lineage.minor).count();
    format!("{} in {}", counted(major, "lineage"), counted(history.trend.len(), "commit"))
}

/// The word for an event, and the sign for the members that it is about.
pub fn kind_of(event: &Event, is_old: bool) -> (&'static str, &'static str) {
    match event.kind {
        EventKind::Born if is_old => ("present", ""),
        EventKind::Born => ("born", ""),
        EventKind::Grew => ("grew", "+ "),
        EventKind::Shrank => ("shrank", "- "),
        EventKind::Changed => ("changed", ""),
        EventKind::Diverged => ("diverged", ""),
        EventKind::Merged => ("merged", ""),
        EventKind::Split => ("split", ""),
        EventKind::Died => ("died", "- "),
    }
}

fn event(event: &Event, is_old: bool, out: &mut dyn Write) -> io::Result<()> {
    let (kind, sign) = kind_of(event, is_old);
    let named = event.affected.iter().take(NAMED_MEMBERS);
    let mut about: Vec<_> = named.map(|id| format!("{sign}{}", plain(id))).collect();
    if event.affected.len() > NAMED_MEMBERS {
        about.push(format!("and {} more", event.affected.len() - NAMED_MEMBERS));
    }
    about.extend(event.related.iter().map(|id| format!("see {id}")));
    let author: String = plain(&event.author).chars().take(AUTHOR_WIDTH).collect();
    let origin = painted(DIM, format!("{:.9} {} {author:AUTHOR_WIDTH$}", event.commit, event.date));
    writeln!(out, "  {origin} {kind:<8} {}", about.join(", "))?;
    event
        .witness
        .iter()
        .zip(&event.affected)
        .try_for_each(|(shown, id)| witness(shown, [id, id], ["before", "after"], 6, out))
}
