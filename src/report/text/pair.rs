//! A pair with its witness, and the places of its sides.

use std::collections::HashMap;
use std::io::{self, Write};

use crate::findings::{Entry, Pair, WitnessText};
use crate::lang::Language;
use crate::report::style::{BOLD, DIM, counted, of_verdict, painted, plain};
use crate::value::{Executable, contrast};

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

pub fn place(Executable { path, line, name, .. }: &Executable) -> String {
    format!("{}:{line} {}", plain(path), painted(BOLD, plain(name)))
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

/// Two calls, each with what it does as a comment, or a scenario. Calls are never cut, so they can be pasted.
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
    let outcomes = contrast([&witness.a, &witness.b]);
    for (((call, outcome), label), id) in calls.iter().zip(outcomes).zip(labels).zip(ids) {
        let language = id.rsplit_once("::").and_then(|(path, _)| Language::of(path));
        let comment = language.map_or("#", |language| language.comment);
        let outcome = plain(&outcome);
        let label = if calls[0] == calls[1] { format!("{label}: ") } else { String::new() };
        let remark = painted(DIM, format!("{comment} {label}"));
        writeln!(out, "{:indent$}{call:width$}  {}{outcome}", "", remark)?;
    }
    Ok(())
}
