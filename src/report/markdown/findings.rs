//! One class, family, finding of blocks or lineage in Markdown.

use itertools::Itertools;

use super::inline::{code, fenced, witness, words};
use crate::evolution::{Event, Lineage};
use crate::findings::{BlockReport, Drift, FamilyReport, Pair};
use crate::report::outline::{Group, Outline};
use crate::report::text::block;
use crate::report::text::family::{heading, place_name};
use crate::report::text::history::kind_of;

const LISTED_DIFFERENCES: usize = 5;

/// One part for each pair. The first has the heading too.
pub fn group(outline: &Outline, group: &Group) -> Vec<String> {
    let place = |id: &String| {
        outline.places.get(id).map_or(code(id), |place| {
            format!("{} in {}", code(&place.name), code(&format!("{}:{}", place.path, place.line)))
        })
    };
    let id = if group.id.is_empty() { String::new() } else { format!(" ({})", group.id) };
    let mut heading =
        format!("\n### {}{id}\n\n- **reference** {}\n", group.heading, place(&group.pairs[0].a));
    let part = |pair: &&Pair| {
        let shown = pair
            .witness
            .as_ref()
            .map(|text| witness(text, ["first", "second"]))
            .unwrap_or_default();
        let (heading, verdict) = (std::mem::take(&mut heading), pair.verdict.name());
        let cause = cause(pair.suspects.iter().map(|own| code(&own.place())));
        format!(
            "{heading}- **{verdict}** {}: {}\n{shown}{cause}",
            place(&pair.b),
            words(&pair.summary_with_basis())
        )
    };
    group.pairs.iter().map(part).collect()
}

pub fn cause(mut suspects: impl Iterator<Item = String>) -> String {
    let listed = suspects.join(", then ");
    if listed.is_empty() { listed } else { format!("  - Likely cause: {listed}\n") }
}

/// A list, since a table's cell cannot hold every text.
pub fn family(family: &FamilyReport) -> String {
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
        fenced("", &family.shared),
        rows.chain(odd).format("")
    )
}

pub fn repeated_blocks(own: &BlockReport) -> String {
    let rows = own.members.iter().map(|member| {
        let differences = member.differences.iter().take(LISTED_DIFFERENCES);
        let differences = differences.map(|own| format!("  - {}\n", code(&block::difference(own))));
        let whole = if member.whole { ", which is this whole function" } else { "" };
        format!("- {}{whole}\n{}", code(&block::place(&member.span)), differences.format(""))
    });
    let (heading, verdict, summary) =
        (block::heading(own), own.verdict.name(), words(&block::summary(own)));
    format!(
        "\n### {heading} ({})\n\n{}\n\n**{verdict}**: {summary}\n\n{}",
        own.id,
        fenced("", &own.shared),
        rows.format("")
    )
}

pub fn drift(own: &Drift) -> String {
    let [a, b] = own.sides.each_ref().map(|side| code(&block::place(side)));
    let history = own.history().map(|text| format!("  - {}\n", code(&text))).unwrap_or_default();
    format!(
        "- **Drifted apart:** {a} and {b}\n{}{history}",
        witness(&own.witness, ["first", "second"])
    )
}

pub fn lineage(lineage: &Lineage, start: Option<&str>) -> Vec<String> {
    let mut heading = format!("\n### {} ({})\n\n", code(lineage.name()), lineage.id);
    let block = |event: &Event| {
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
