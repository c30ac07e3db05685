//! One page that works offline. It holds the findings as JSON, and its script makes only text nodes
//! of them.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Value as Json, json};

use super::outline::{Group, Outline};
use super::text::block;
use super::text::family::heading;
use super::text::history::wait;
use crate::detect::Status;
use crate::evolution::{Lineage, Measure, OwedFix};
use crate::findings::{BlockReport, Drift, Explanation, FamilyReport};

const PAGE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPTS: [&str; 7] = [
    include_str!("elements.js"),
    include_str!("pair.js"),
    include_str!("family.js"),
    include_str!("block.js"),
    include_str!("fix.js"),
    include_str!("trend.js"),
    include_str!("page.js"),
];

#[derive(Serialize)]
struct Data<'a> {
    title: &'a str,
    headline: &'a str,
    closing: Vec<String>,
    trend: &'a [Measure],
    /// The commit whose classes may be older than the history.
    start: Option<&'a str>,
    groups: &'a [Group<'a>],
    families: Vec<(String, &'a FamilyReport)>,
    blocks: Vec<Json>,
    drifts: Vec<Json>,
    /// The ids of a scan's findings, the best first.
    order: Vec<&'a str>,
    lineages: &'a [&'a Lineage],
    left_behind: Vec<(String, &'a OwedFix)>,
    lines: BTreeMap<&'a str, u32>,
    /// The ids, or the paths, that were passed over for each reason.
    skipped: BTreeMap<String, Vec<String>>,
    explanation: &'a Explanation,
}

fn blocks(own: &BlockReport) -> Json {
    let members = own.members.iter().map(|member| {
        let differences: Vec<_> = member.differences.iter().map(block::difference).collect();
        json!({"place": block::place(&member.span), "differences": differences})
    });
    let (ids, members): (Vec<_>, Json) = (own.functions().collect(), members.collect());
    let BlockReport { id, verdict, shared, accepted, .. } = own;
    json!({"id": id, "heading": block::heading(own), "verdict": verdict, "summary": block::summary(own), "shared": shared, "accepted": accepted, "ids": ids, "members": members})
}

fn drift(own: &Drift) -> Json {
    let places = own.sides.each_ref().map(block::place);
    json!({"of": own.of, "places": places, "witness": own.witness, "history": own.history()})
}

pub fn write(outline: &Outline, explanation: &Explanation, out: &mut dyn Write) -> io::Result<()> {
    let mut skipped: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for entry in outline.entries {
        if let Status::Skipped(reason) = &entry.status {
            skipped.entry(reason.heading_and_rest().0).or_default().push(entry.executable.id());
        }
    }
    for (path, problem) in outline.problems.into_iter().flatten() {
        skipped
            .entry("is a file that was not read in full".into())
            .or_default()
            .push(format!("{path} {problem}"));
    }
    let ids =
        outline.groups.iter().flat_map(|group| &group.pairs).flat_map(|pair| [&pair.a, &pair.b]);
    let ids = ids.chain(outline.families.iter().flat_map(|family| &family.members));
    let lines = ids.filter_map(|id| Some((id.as_str(), outline.places.get(id)?.line))).collect();
    let Outline { title, headline, trend, groups, lineages, .. } = outline;
    let families = outline.families.iter().map(|family| (heading(family), family)).collect();
    let left_behind = outline.left_behind.iter().map(|fix| (wait(fix), fix)).collect();
    let data = Data {
        title,
        headline,
        closing: outline.notes(),
        trend,
        start: outline.start,
        groups,
        families,
        blocks: outline.blocks.iter().map(blocks).collect(),
        drifts: outline.drifts.iter().map(drift).collect(),
        order: outline.ranked.iter().flat_map(|own| &own.findings).map(|own| own.id()).collect(),
        lineages,
        left_behind,
        lines,
        skipped,
        explanation,
    };
    // Without this sign, nothing in the data can end its element.
    let data = serde_json::to_string(&data)?.replace('<', "\\u003c");
    let (start, end) = PAGE.split_once("</body>").expect("the page has a body");
    write!(out, "{}", start.replace("</head>", &format!("<style>\n{STYLE}</style>\n</head>")))?;
    write!(
        out,
        "<script id=\"data\" type=\"application/json\">{data}</script>\n<script>\n{}</script>\n</body>{end}",
        SCRIPTS.concat()
    )
}
