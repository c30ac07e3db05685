//! A comment for a pull request.

use itertools::Itertools;
use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use super::outline::{Group, Kind, Outline};
use super::style::{counted, plain, shortened};
use super::text::block;
use super::text::family::{heading, place_name};
use super::text::history::{kind_of, wait};
use super::text::scan::cause_heading;
use crate::evolution::Lineage;
use crate::findings::{BlockReport, Drift, FamilyReport, WitnessText};

/// GitHub takes 65,536 characters. The rest is for the closing lines.
const SIZE_LIMIT: usize = 60_000;
const TEXT_LIMIT: usize = 600;
const LISTED_PROBLEMS: usize = 5;
const SHOWN_OF_A_KIND: usize = 10;

pub fn write(outline: &Outline, verbose: bool, out: &mut dyn Write) -> io::Result<()> {
    let is_shown = |group: &&Group| {
        verbose || !matches!(group.kind, Kind::Minor | Kind::Accepted | Kind::Steady)
    };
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
    let blocks: Vec<_> = findings
        .chain(lively.flat_map(|shown| lineage(shown, outline.start)))
        .chain(owed)
        .collect();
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

/// One block for each pair. The first has the heading too.
fn group(outline: &Outline, group: &Group) -> Vec<String> {
    let place = |id: &String| {
        outline.places.get(id).map_or(code(id), |place| {
            format!("{} in {}", code(&place.name), code(&format!("{}:{}", place.path, place.line)))
        })
    };
    let is_revision = matches!(group.kind, Kind::Changed | Kind::Unchecked | Kind::Steady);
    let first = if is_revision {
        String::new()
    } else {
        format!(
            "- **{}** {}\n",
            if group.kind == Kind::New { "existing" } else { "reference" },
            place(&group.pairs[0].a)
        )
    };
    let mut heading = format!(
        "\n### {}{}\n\n{first}",
        group.heading,
        if group.id.is_empty() { String::new() } else { format!(" ({})", group.id) }
    );
    let block = |pair: &&crate::findings::Pair| {
        let labels = if is_revision { ["before", "now"] } else { ["first", "second"] };
        let shown = pair.witness.as_ref().map(|text| witness(text, labels)).unwrap_or_default();
        let siblings: String = group
            .left_behind
            .iter()
            .take(LISTED_PROBLEMS)
            .map(|id| format!("  - **Left behind:** {} still has the old behaviour.\n", place(id)))
            .chain(
                group
                    .callers
                    .iter()
                    .map(|id| format!("  - Its caller {} changes with it.\n", place(id))),
            )
            .collect();
        let suspects = pair.suspects.iter().map(|suspect| code(&suspect.place())).join(", then ");
        let cause = if suspects.is_empty() {
            String::new()
        } else {
            format!("  - Likely cause: {suspects}\n")
        };
        let reach = pair.reach().map(|words| format!("  - It {words}.\n")).unwrap_or_default();
        format!(
            "{}- **{}** {}: {}\n{shown}{cause}{reach}{siblings}",
            std::mem::take(&mut heading),
            pair.verdict.name(),
            place(&pair.b),
            words(&pair.summary_with_basis())
        )
    };
    group.pairs.iter().map(block).collect()
}

/// A list, since a table's cell cannot hold every text.
fn family(family: &FamilyReport) -> String {
    let rows = family.rows().map(|(id, texts)| {
        let cells = texts.iter().enumerate().map(|(at, text)| {
            format!(
                "{} {}",
                place_name(at),
                if text.is_empty() { "nothing".into() } else { code(text) }
            )
        });
        format!("- {}: {}\n", code(id), cells.format(", "))
    });
    let odd = family.odd_ones.iter().map(|odd| {
        let shown = odd.witness.as_ref().map(|text| witness(text, ["with it", "without it"]));
        format!(
            "- **Only** {} lacks {}\n{}",
            code(&odd.id),
            code(&odd.lacks),
            shown.unwrap_or_default()
        )
    });
    format!(
        "\n### {} ({})\n\n{}\n\n{}",
        heading(family),
        family.id,
        fenced(&family.shared),
        rows.chain(odd).format("")
    )
}

fn fenced(text: &str) -> String {
    let fence = "`".repeat(3.max(1 + text.split(|c| c != '`').map(str::len).max().unwrap_or(0)));
    format!("{fence}\n{}\n{fence}", text.lines().map(plain).join("\n"))
}

fn repeated_blocks(own: &BlockReport) -> String {
    let rows = own.members.iter().map(|member| {
        let differences = member.differences.iter().take(LISTED_PROBLEMS);
        let differences = differences.map(|own| format!("  - {}\n", code(&block::difference(own))));
        let whole = if member.whole { ", which is this whole function" } else { "" };
        format!("- {}{whole}\n{}", code(&block::place(&member.span)), differences.format(""))
    });
    let (heading, verdict, summary) =
        (block::heading(own), own.verdict.name(), words(&block::summary(own)));
    format!(
        "\n### {heading} ({})\n\n{}\n\n**{verdict}**: {summary}\n\n{}",
        own.id,
        fenced(&own.shared),
        rows.format("")
    )
}

fn drift(own: &Drift) -> String {
    let [a, b] = own.sides.each_ref().map(|side| code(&block::place(side)));
    let history = own.history().map(|text| format!("  - {}\n", code(&text))).unwrap_or_default();
    format!(
        "- **Drifted apart:** {a} and {b}\n{}{history}",
        witness(&own.witness, ["first", "second"])
    )
}

fn lineage(lineage: &Lineage, start: Option<&str>) -> Vec<String> {
    let mut heading = format!("\n### {} ({})\n\n", code(lineage.name()), lineage.id);
    let block = |event: &crate::evolution::Event| {
        let shown = event
            .witness
            .as_ref()
            .map(|text| witness(text, ["before", "after"]))
            .unwrap_or_default();
        let kind = kind_of(event, Some(&*event.commit) == start).0;
        let (author, ids) = (code(&event.author), code(&event.affected.join(", ")));
        let (heading, commit, date) = (std::mem::take(&mut heading), &event.commit, &event.date);
        format!("{heading}- {commit:.9} {date} {author} **{kind}** {ids}\n{shown}")
    };
    lineage.events.iter().map(block).collect()
}

fn witness(witness: &WitnessText, labels: [&str; 2]) -> String {
    let line = |(label, (call, outcome)): (&&str, (&String, &String))| {
        let label =
            if witness.call_a == witness.call_b { format!("{label}: ") } else { String::new() };
        format!("  - {label}{} → {}\n", code(call), code(outcome))
    };
    let scenario = witness.scenario.then(|| format!("  - {}\n", code(&witness.input)));
    let sides = labels.iter().zip([(&witness.call_a, &witness.a), (&witness.call_b, &witness.b)]);
    scenario.into_iter().chain(sides.map(line)).collect()
}

/// Inside a code span nothing is markup, a link or a mention. Its fence is longer than any in the text.
fn code(text: &str) -> String {
    let text = shortened(&plain(text), TEXT_LIMIT);
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let (fence, room) =
        ("`".repeat(longest + 1), if longest > 0 || text.is_empty() { " " } else { "" });
    format!("{fence}{room}{text}{room}{fence}")
}

/// A sentence of scd's, in which any word may be a stranger's name.
fn words(sentence: &str) -> String {
    let word = |word: &str| {
        let bare = word.trim_end_matches([',', ';', ':', '.', ')']).trim_start_matches('(');
        if bare.chars().all(|c| c.is_alphanumeric() || ",=^".contains(c)) || bare == "stand-ins" {
            word.into()
        } else {
            let bare = word.trim_end_matches([',', ';', ':']);
            format!("{}{}", code(bare), &word[bare.len()..])
        }
    };
    shortened(sentence, TEXT_LIMIT).split(' ').map(word).join(" ")
}
