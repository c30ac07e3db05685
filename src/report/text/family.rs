//! A family for a terminal: its shared text once, and what each member puts in each place.

use std::io::{self, Write};

use itertools::Itertools;

use super::block::drifted;
use super::pair::{Places, witness};
use crate::findings::{Drift, FamilyReport, PLACE_MARKS};
use crate::report::style::{BOLD, DIM, counted, painted, plain, shortened};

const SHOWN_LINES: usize = 14;
const SHOWN_MEMBERS: usize = 8;
const CELL_WIDTH: usize = 36;

pub fn heading(family: &FamilyReport) -> String {
    let worth = match family.accepted {
        Some(_) => "accepted".into(),
        None => format!("could save {}", counted(family.savings as usize, "line")),
    };
    let places = differing(family);
    format!("{} that differ in {places}, {worth}", counted(family.members.len(), "sibling"))
}

pub fn differing(family: &FamilyReport) -> String {
    match family.differences.len() {
        0 => "what their names mean".into(),
        count => counted(count, "place"),
    }
}

pub fn place_name(at: usize) -> String {
    format!("{}{}{}", PLACE_MARKS[0], at + 1, PLACE_MARKS[1])
}

pub fn family(
    family: &FamilyReport,
    drifts: &[Drift],
    places: &Places,
    in_full: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let limit = |usual: usize| if in_full { usize::MAX } else { usual };
    writeln!(out, "{}  {}", painted(BOLD, heading(family)), painted(DIM, &family.id))?;
    let mut lines = family.shared.lines();
    lines
        .by_ref()
        .take(limit(SHOWN_LINES))
        .try_for_each(|line| writeln!(out, "    {}", plain(line)))?;
    lines.next().iter().try_for_each(|_| writeln!(out, "    …"))?;
    let cell = |text: &str| {
        if text.is_empty() { "-".into() } else { shortened(&plain(text), limit(CELL_WIDTH)) }
    };
    let rows = family.rows().take(limit(SHOWN_MEMBERS));
    let rows = rows.map(|(id, texts)| (places.show(id), texts.into_iter().map(cell).collect_vec()));
    let names = (0..family.differences.len()).map(place_name).collect();
    let rows = [(String::new(), names)].into_iter().chain(rows).collect_vec();
    let width = |at: usize| rows.iter().map(|row| row.1[at].chars().count()).max().unwrap_or(0);
    for (place, cells) in &rows[usize::from(family.differences.is_empty())..] {
        let cells = cells.iter().enumerate().map(|(at, text)| format!("{text:0$}", width(at)));
        writeln!(out, "  {}", cells.chain([place.clone()]).join("  ").trim_end())?;
    }
    if let rest @ 1.. = family.members.len() + 1 - rows.len() {
        writeln!(
            out,
            "  {}",
            painted(DIM, format!("and {rest} more: `scd explain {}`", family.id))
        )?;
    }
    for odd in &family.odd_ones {
        writeln!(
            out,
            "  Only {} lacks: {}",
            places.show(&odd.id),
            shortened(&plain(&odd.lacks), limit(100))
        )?;
        odd.witness.iter().try_for_each(|shown| {
            witness(shown, [&odd.id; 2], ["with it", "without it"], 4, out)
        })?;
    }
    drifted(&family.id, drifts, out)?;
    writeln!(out)
}
