//! A comment for a pull request.

mod findings;
mod inline;
mod review;

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use itertools::Itertools;

use super::content::{Findings, Report};
use super::outline::{Group, Kind, Outline};
use super::style::{counted, shortened};
use super::text::history::wait;
use super::text::scan::cause_heading;
use crate::evolution::Lineage;
use findings::{drift, family, group, lineage, repeated_blocks};
use inline::{code, words};

/// GitHub takes 65,536 characters. The rest is for the closing lines.
const SIZE_LIMIT: usize = 60_000;
const LISTED_PROBLEMS: usize = 5;
const SHOWN_OF_A_KIND: usize = 10;

/// Of a scan, a comparison or a history.
fn parts(outline: &Outline, verbose: bool) -> Vec<String> {
    let is_shown = |group: &&Group| verbose || !matches!(group.kind, Kind::Minor | Kind::Accepted);
    let groups = outline.groups.iter().filter(is_shown).map(|own| (own.id, group(outline, own)));
    let is_lively = |lineage: &&Lineage| {
        verbose
            || (!lineage.minor
                && lineage.events.iter().any(|event| Some(&*event.commit) != outline.start))
    };
    let lively = outline.lineages.iter().copied().filter(is_lively);
    let families = outline.families.iter().filter(|own| verbose || own.accepted.is_none());
    let repeated = outline.blocks.iter().filter(|own| verbose || own.accepted.is_none());
    let limit = if verbose { usize::MAX } else { SHOWN_OF_A_KIND };
    let findings = groups
        .chain(families.take(limit).map(|own| (&*own.id, vec![family(own)])))
        .chain(repeated.take(limit).map(|own| (&*own.id, vec![repeated_blocks(own)])));
    let ranks =
        outline.ranked.iter().flat_map(|own| own.findings.iter().map(move |one| (one.id(), own)));
    let ranks: HashMap<_, _> = ranks.zip(0..).map(|((id, own), at)| (id, (at, own))).collect();
    let mut said = HashSet::new();
    let findings = findings.sorted_by_key(|own| ranks.get(own.0).map_or(usize::MAX, |own| own.0));
    let findings = findings.flat_map(|(id, mut parts)| {
        let cause = ranks.get(id).and_then(|own| cause_heading(own.1));
        if let Some(heading) = cause.filter(|own| said.insert(own.clone())) {
            parts.insert(0, format!("\n**One cause:** {}.\n", words(&heading)));
        }
        parts.extend(outline.drifts.iter().filter(|own| own.of == id).map(drift));
        parts
    });
    let owed = outline.left_behind.iter().map(|fix| {
        format!(
            "\n- **Left behind:** {} changed in {:.9}, and {} {}.\n",
            code(&fix.id),
            fix.commit,
            code(&fix.sibling),
            wait(fix)
        )
    });
    findings.chain(lively.flat_map(|shown| lineage(shown, outline.start))).chain(owed).collect()
}

pub fn write(report: &Report, outline: &Outline, out: &mut dyn Write) -> io::Result<()> {
    let blocks = match report.findings {
        Findings::Review(own) => review::parts(report, own, outline),
        _ => parts(outline, report.verbose),
    };
    let (mut page, mut blocks) =
        (format!("## scd: {}\n", outline.headline), blocks.into_iter().peekable());
    while let Some(block) = blocks.next_if(|block| page.len() + block.len() <= SIZE_LIMIT) {
        page += &block;
    }
    out.write_all(page.as_bytes())?;
    if blocks.len() > 0 {
        writeln!(
            out,
            "\n**{} more did not fit.** `--format html` shows them all.",
            crate::value::grouped(blocks.len())
        )?;
    }
    if outline.unchecked > 0 {
        writeln!(
            out,
            "\n**{} went unchecked, because the time budget ran out.**",
            counted(outline.unchecked, "function")
        )?;
    }
    let problems = outline.problems.into_iter().flatten();
    for (path, problem) in problems.clone().take(LISTED_PROBLEMS) {
        let (path, problem) = (code(&shortened(path, 100)), words(&shortened(problem, 100)));
        writeln!(out, "\nNot read in full: {path} {problem}.")?;
    }
    if let rest @ 1.. = problems.count().saturating_sub(LISTED_PROBLEMS) {
        writeln!(out, "\n{} not read in full either.", counted(rest, "other file"))?;
    }
    outline.closing.iter().try_for_each(|sentence| writeln!(out, "\n{}", words(sentence)))
}
