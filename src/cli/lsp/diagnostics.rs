//! A review as the marks that an editor shows.

use std::collections::HashMap;

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::uri;
use crate::detect::{Basis, Status, Verdict};
use crate::evolution::Review;
use crate::findings::Pair;
use crate::report::{difference_text, differing};
use crate::source::Workspace;
use crate::value::Executable;

pub const ACCEPT: &str = "scd.accept";
pub const FIX: &str = "scd.fix";
pub const INSERT_TEST: &str = "scd.insertTest";

const WARNING: u8 = 2;
const INFORMATION: u8 = 3;
const HINT: u8 = 4;
const LINK_LIMIT: usize = 20;

/// One finding about one function.
struct Mark<'a> {
    id: &'a String,
    code: &'static str,
    severity: u8,
    message: String,
    /// Other functions, and what each is to this one.
    links: Vec<(&'a String, &'static str)>,
    offers: Vec<Json>,
    /// Unless it is about the whole function.
    lines: Option<[u32; 2]>,
}

/// By path.
pub fn of(review: &Review, workspace: &Workspace) -> HashMap<String, Vec<Json>> {
    let (inventory, ids) = (
        &review.inventories[1],
        review.analysis.entries.iter().map(|entry| entry.executable.id()).collect_vec(),
    );
    let units = inventory.by_id();
    let range = |executable: &Executable| {
        let text = workspace
            .look_up(&inventory.snapshot, &executable.path)
            .and_then(|blob| workspace.read(blob, &executable.path).ok());
        name_range(&String::from_utf8_lossy(&text.unwrap_or_default()), executable)
    };
    let link = |(id, message): &(&String, &str)| {
        let other = &units.get(*id)?.executable;
        let location =
            json!({"uri": uri::of(&workspace.root.join(&other.path)), "range": range(other)});
        Some(json!({"location": location, "message": format!("{} {message}", other.name)}))
    };
    let diagnostic = |Mark { id, code, severity, message, links, offers, lines }| {
        let executable = &units.get(id)?.executable;
        let links = links.iter().filter_map(link).take(LINK_LIMIT).collect_vec();
        let block = lines.map(|[first, last]| {
            json!({"start": {"line": first - 1, "character": 0}, "end": {"line": last, "character": 0}})
        });
        let shown = json!({"range": block.unwrap_or_else(|| range(executable)), "severity": severity, "code": code, "source": "scd", "message": message, "relatedInformation": links, "data": offers});
        Some((executable.path.clone(), shown))
    };
    marks(review, &ids).into_iter().filter_map(diagnostic).into_group_map()
}

/// `ids` are those of the review's entries.
fn marks<'a>(review: &'a Review, ids: &'a [String]) -> Vec<Mark<'a>> {
    let plain = |id, code, message| Mark {
        id,
        code,
        severity: HINT,
        message,
        links: Vec::new(),
        offers: Vec::new(),
        lines: None,
    };
    let mut marks = Vec::new();
    for pair in &review.new {
        let class = review
            .analysis
            .classes
            .iter()
            .filter(|class| class.reference == pair.a)
            .flat_map(|class| class.members());
        let others = [&pair.a].into_iter().chain(class).filter(|id| **id != pair.b).unique();
        let message = format!(
            "Repeats {} ({}): {}{}",
            pair.a,
            pair.verdict.name(),
            pair.summary_with_basis(),
            difference_text(pair, ["existing", "new"])
        );
        marks.push(Mark {
            severity: WARNING,
            links: others.map(|id| (id, "does this too")).collect(),
            offers: [offer("Accept this clone in scd.toml", ACCEPT, pair)]
                .into_iter()
                .chain(test_offer(pair))
                .chain(pair.witness.is_none().then(|| fix_offer([&pair.a, &pair.b])))
                .collect(),
            ..plain(&pair.b, "new-clone", message)
        });
    }
    for pair in review.changed.iter().filter(|pair| !review.callers.contains(&pair.b)) {
        let siblings = review.left_behind.get(&pair.b).map_or(&[][..], Vec::as_slice);
        let left = siblings.iter().map(|id| format!("\n{id} still has the old behaviour")).join("");
        let message = format!(
            "Behaves differently: {}{}{left}",
            pair.summary_with_basis(),
            difference_text(pair, ["before", "now"])
        );
        match pair.verdict {
            Verdict::Equivalent => {}
            _ if pair.is_tied => marks.push(plain(
                &pair.b,
                "not-checked",
                format!("Behaves as before {}", pair.summary),
            )),
            Verdict::Unknown => marks.push(plain(
                &pair.b,
                "not-checked",
                format!("Not checked, because: {}", pair.summary),
            )),
            _ => marks.push(Mark {
                severity: if siblings.is_empty() { INFORMATION } else { WARNING },
                links: siblings.iter().map(|id| (id, "still has the old behaviour")).collect(),
                offers: test_offer(pair).into_iter().collect(),
                ..plain(&pair.b, "changed-behaviour", message)
            }),
        }
    }
    for family in review.analysis.families.iter().filter(|family| family.accepted.is_none()) {
        let message = format!("Repeats {}, but for {}", family.members[1], differing(family));
        let links = family.members[1..].iter().map(|id| (id, "is a sibling")).collect();
        let offers = vec![fix_offer([&family.members[1], &family.members[0]])];
        marks.push(Mark { links, offers, ..plain(&family.members[0], "new-sibling", message) });
    }
    for blocks in review.analysis.blocks.iter().filter(|own| own.accepted.is_none()) {
        let [old, new] = [0, 1].map(|at| &blocks.members[at]);
        let advice = if blocks.helper().is_some() { "Call" } else { "Repeats lines of" };
        let message =
            format!("{advice} {} ({}): {}", old.span.id, blocks.verdict.name(), blocks.summary);
        let arguments = [&old.within, &new.within];
        marks.push(Mark {
            severity: if blocks.copies_a_function() { WARNING } else { INFORMATION },
            links: vec![(&old.within, "does this too")],
            offers: vec![json!({"title": "Accept this block in scd.toml", "command": ACCEPT, "arguments": arguments}), fix_offer(arguments)],
            lines: Some([new.span.first, new.span.last]),
            ..plain(&new.within, "new-block", message)
        });
    }
    let former = review.inventories[0].by_id();
    for (id, entry) in
        ids.iter().zip(&review.analysis.entries).filter(|(id, _)| !former.contains_key(*id))
    {
        if let Status::Skipped(reason) = &entry.status
            && marks.iter().all(|mark| mark.id != id)
        {
            marks.push(plain(id, "not-checked", format!("Compared by its text alone: {reason}")));
        }
    }
    marks
}

fn offer(title: &str, command: &str, pair: &Pair) -> Json {
    json!({"title": title, "command": command, "arguments": [pair.a, pair.b]})
}

fn fix_offer(ids: [&String; 2]) -> Json {
    json!({"title": "Remove this duplicate", "command": FIX, "arguments": ids})
}

fn test_offer(pair: &Pair) -> Option<Json> {
    let has_test = pair.witness.is_some() && pair.basis != Some(Basis::Tests);
    has_test.then(|| offer("Insert a regression test for this difference", INSERT_TEST, pair))
}

/// The function's name, or else its whole line. Editors count columns in UTF-16.
fn name_range(text: &str, executable: &Executable) -> Json {
    let (row, name) = (executable.line.saturating_sub(1), executable.short_name());
    let line = text.lines().nth(row as usize).unwrap_or_default();
    let is_whole = |&(at, _): &(usize, &str)| {
        let is_letter = |letter: char| letter.is_alphanumeric() || letter == '_';
        !line[..at].ends_with(is_letter) && !line[at + name.len()..].starts_with(is_letter)
    };
    let ends = line
        .match_indices(name)
        .find(is_whole)
        .map_or([0, line.len()], |(at, _)| [at, at + name.len()]);
    let [start, end] =
        ends.map(|at| json!({"line": row, "character": line[..at].encode_utf16().count()}));
    json!({"start": start, "end": end})
}
