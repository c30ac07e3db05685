//! SARIF 2.1.0, for code scanning services and editors.

use std::collections::HashMap;
use std::io::{self, Write};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value as Json, json};

use super::outline::{Group, Kind, Outline};
use super::style::plain;
use super::text::block;
use super::text::family::heading;
use super::text::history::{kind_of, wait};
use crate::evolution::EventKind;
use crate::findings::{Drift, Pair, Ranked, Span, WitnessText};
use crate::value::Digest;

const IN_URI: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
/// GitHub refuses a run with more results, or a result with more locations.
const RESULT_LIMIT: usize = 25_000;
const LOCATION_LIMIT: usize = 100;
const REUSE: &str =
    "Call the existing function instead. If both are meant, run `scd accept` with their ids.";
const ALIGN: &str =
    "Check whether the other copies need the same change, or let them all call one function.";
/// The id, what it means, and what to do about it.
const RULES: [(&str, &str, &str); 12] = [
    ("equivalent", "Two functions gave the same outcome on every input tried.", REUSE),
    ("conditional", "Two functions are the same under a stated condition.", REUSE),
    ("partial", "Two functions are the same in a stated part of their outputs.", REUSE),
    (
        "near-miss",
        "Two functions agree on most inputs and differ on a witness.",
        "One of them may be wrong on the witness. Decide which, and keep the other.",
    ),
    (
        "changed-behaviour",
        "A function no longer does what its old version did.",
        "Check that the change on the witness is meant.",
    ),
    ("left-behind", "A function changed its behaviour, and its clones or siblings did not.", ALIGN),
    (
        "family",
        "Some functions are one function with parameters.",
        "Write the shared part once, or run `scd accept` with the family's id.",
    ),
    (
        "block",
        "A run of statements is repeated.",
        "Call a function that does this, or run `scd accept` with the block's id.",
    ),
    ("drift", "Two near copies differ on a witness.", ALIGN),
    ("odd-one-out", "A function lacks a step that all of its siblings have.", ALIGN),
    ("diverged", "Some members of a clone class changed their behaviour.", ALIGN),
    (
        "lineage",
        "A clone class appeared, changed or ended.",
        "`scd history` tells its whole course.",
    ),
];

pub fn write(outline: &Outline, out: &mut dyn Write) -> io::Result<()> {
    let groups = outline.groups.iter().filter(|group| {
        !matches!(group.kind, Kind::Minor | Kind::Unchecked | Kind::Steady | Kind::Gone)
    });
    let mut results: Vec<_> = groups
        .flat_map(|group| group.pairs.iter().filter_map(move |pair| of_pair(outline, group, pair)))
        .collect();
    for (lineage, event) in outline
        .lineages
        .iter()
        .filter(|lineage| !lineage.minor)
        .flat_map(|lineage| lineage.events.iter().map(move |event| (lineage, event)))
    {
        let (kind, has_diverged) = (
            kind_of(event, Some(&*event.commit) == outline.start).0,
            event.kind == EventKind::Diverged,
        );
        let (name, id, shown) = (lineage.name(), &lineage.id, witness(event.witness.as_ref()));
        let (commit, date) = (&event.commit, &event.date);
        let text = format!("The class of {name} {id}: {kind} in {commit:.9} on {date}.{shown}");
        let Some(first) = event.affected.first().or(event.members.first()) else { continue };
        let rule = if has_diverged { ("diverged", "warning") } else { ("lineage", "note") };
        let others = event.members.iter().filter(|id| *id != first);
        let result = result(outline, rule, escaped(&text), first, others);
        results.push((Digest::of(&(&lineage.id, &event.commit, kind)), result));
    }
    for family in outline.families.iter().filter(|family| family.accepted.is_none()) {
        let (first, others) = (&family.members[0], &family.members[1..]);
        let text = format!("This is one of [{}](1).", heading(family));
        results.push((
            Digest::of(&family.id),
            result(outline, ("family", "note"), text, first, others),
        ));
        for odd in &family.odd_ones {
            let text = escaped(&format!("{}.{}", odd.lacks, witness(odd.witness.as_ref())));
            let text = format!("All of [its siblings](1) have this step: {text}");
            let others = family.members.iter().filter(|id| **id != odd.id);
            results.push((
                Digest::of(&odd.id),
                result(outline, ("odd-one-out", "note"), text, &odd.id, others),
            ));
        }
    }
    for own in outline.blocks.iter().filter(|own| own.accepted.is_none()) {
        let (first, summary) = (&own.members[0].span, escaped(&block::summary(own)));
        for member in &own.members[1..] {
            let text =
                format!("These lines repeat [{}](1): {summary}.", escaped(&block::place(first)));
            let level = if own.copies_a_function() { "warning" } else { "note" };
            let found = between(outline, ("block", level), text, [first, &member.span]);
            results.push((Digest::of(&(&own.id, &member.span.id)), found));
        }
    }
    for own @ Drift { sides: [a, b], .. } in outline.drifts {
        let is_open = |ranked: &Ranked| ranked.findings.iter().any(|one| one.id() == own.of);
        let history = own.history().map(|words| format!(" {words}.")).unwrap_or_default();
        let text = escaped(&(witness(Some(&own.witness)) + &history));
        let found = between(
            outline,
            ("drift", "note"),
            format!("This has drifted from [its copy](1).{text}"),
            [a, b],
        );
        results.extend(
            outline.ranked.iter().any(is_open).then(|| (Digest::of(&(&own.of, &b.id)), found)),
        );
    }
    for fix in outline.left_behind.iter().filter(|fix| fix.until.is_none()) {
        let text = format!(
            "[Its sibling](1) changed in {:.9}, and this function {}.",
            fix.commit,
            wait(fix)
        );
        let found = result(outline, ("left-behind", "warning"), text, &fix.sibling, [&fix.id]);
        results.push((Digest::of(&(&fix.commit, &fix.sibling)), found));
    }
    // Copies of one text have one fingerprint, and are told apart by their number.
    let mut seen = HashMap::new();
    let numbered = |(fingerprint, mut result): (Digest, Json)| {
        let number = seen.entry(fingerprint).and_modify(|count| *count += 1).or_insert(1);
        let print = format!("{fingerprint}:{number}");
        // GitHub reads only the second key.
        result["partialFingerprints"] =
            json!({"syntax/v1": print, "primaryLocationLineHash": print});
        result
    };
    let unreadable = outline.problems.into_iter().flatten().map(|(path, problem)| json!({"level": "warning", "message": {"text": escaped(&format!("{path} {problem}"))}}));
    let cut = results.len().checked_sub(RESULT_LIMIT).filter(|&count| count > 0);
    let cut = cut.map(|count| format!("{count} more results did not fit. --format json has all."));
    results.truncate(RESULT_LIMIT);
    let rule = |(id, meaning, advice): (&str, &str, &str)| {
        json!({
            "id": id,
            "shortDescription": {"text": meaning},
            "fullDescription": {"text": format!("{meaning} {advice}")},
            "help": {"text": advice, "markdown": advice},
            "properties": {"tags": ["maintainability"]},
        })
    };
    let closing = (outline.closing.iter().chain(&cut))
        .map(|text| json!({"level": "note", "message": {"text": escaped(text)}}));
    let run = json!({
        "tool": {"driver": {"name": "scd", "semanticVersion": env!("CARGO_PKG_VERSION"), "rules": RULES.map(rule)}},
        "invocations": [{"executionSuccessful": true, "toolExecutionNotifications": unreadable.chain(closing).collect::<Vec<_>>()}],
        "results": results.into_iter().map(numbered).collect::<Vec<_>>(),
    });
    super::json::print(
        &json!({"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]}),
        out,
    )
}

/// With a fingerprint that covers both sides' syntax without their names or places.
fn of_pair(outline: &Outline, group: &Group, pair: &Pair) -> Option<(Digest, Json)> {
    let name = |id: &String| escaped(outline.places.get(id).map_or(id, |place| &place.name));
    let details =
        escaped(&format!("{}.{}", pair.summary_with_basis(), witness(pair.witness.as_ref())));
    let mut found = match group.kind {
        Kind::Changed if group.left_behind.is_empty() => result(
            outline,
            ("changed-behaviour", "note"),
            format!("{} changed its behaviour: {details}", name(&pair.b)),
            &pair.b,
            [],
        ),
        Kind::Changed => result(
            outline,
            ("left-behind", "warning"),
            format!(
                "{} changed its behaviour, and [its clone](1) did not: {details}",
                name(&pair.b)
            ),
            &pair.b,
            group.left_behind,
        ),
        // GitHub ignores `suppressions`, so an accepted clone must not be a result at all.
        _ if pair.delegates || pair.accepted.is_some() || !pair.verdict.is_clone() => return None,
        _ => result(
            outline,
            (pair.verdict.name(), "warning"),
            format!("{} repeats [{}](1): {details}", name(&pair.b), name(&pair.a)),
            &pair.b,
            [&pair.a],
        ),
    };
    found["properties"] = json!({"basis": pair.basis, "typical": pair.typical});
    if let Some(related) = found["relatedLocations"].as_array_mut() {
        related.truncate(LOCATION_LIMIT - pair.suspects.len());
        for (suspect, rank) in pair.suspects.iter().zip(1..) {
            let mut place = location(&suspect.id, suspect.line);
            place["message"] = json!({"text": format!("Likely cause {rank} of the difference")});
            related.push(place);
        }
    }
    let mut bodies = [&pair.a, &pair.b].map(|id| outline.places.get(id).map(|place| place.body));
    bodies.sort();
    Some((Digest::of(&bodies), found))
}

fn result<'i>(
    outline: &Outline,
    (rule, level): (&str, &str),
    text: String,
    id: &str,
    related: impl IntoIterator<Item = &'i String>,
) -> Json {
    let location = |id: &str| location(id, outline.places.get(id).map_or(1, |place| place.line));
    let numbered = |(id, number): (&String, usize)| {
        let mut related = location(id);
        related["id"] = json!(number);
        related
    };
    let related: Vec<_> = related.into_iter().zip(1..LOCATION_LIMIT).map(numbered).collect();
    json!({"ruleId": rule, "level": level, "message": {"text": text}, "locations": [location(id)], "relatedLocations": related})
}

/// It stands at the second lines, and links the first.
fn between(outline: &Outline, rule: (&str, &str), text: String, [a, b]: [&Span; 2]) -> Json {
    let mut found = result(outline, rule, text, &b.id, [&a.id]);
    for (key, span) in [("relatedLocations", a), ("locations", b)] {
        let region = json!({"startLine": span.first, "startColumn": 1, "endLine": span.last});
        found[key][0]["physicalLocation"]["region"] = region;
    }
    found
}

fn location(id: &str, line: u32) -> Json {
    let (path, name) = id.rsplit_once("::").unwrap_or((id, ""));
    let mut physical = json!({"artifactLocation": {"uri": utf8_percent_encode(path, IN_URI).to_string(), "uriBaseId": "%SRCROOT%"}});
    physical["region"] = json!({"startLine": line, "startColumn": 1, "endLine": line});
    json!({"physicalLocation": physical, "logicalLocations": [{"name": plain(name), "kind": "function"}]})
}

fn witness(witness: Option<&WitnessText>) -> String {
    witness
        .map(|WitnessText { input, a, b, call_a, call_b, scenario }| match scenario {
            true if call_a == call_b => {
                format!(" Witness: {input}, the first {a}, and the second {b}.")
            }
            true => format!(" Witness: {input}, {call_a} {a}, and {call_b} {b}."),
            false => format!(" Witness: {call_a} gives {a}, and {call_b} gives {b}."),
        })
        .unwrap_or_default()
}

/// In a message, brackets make links and braces make placeholders.
fn escaped(text: &str) -> String {
    plain(text)
        .replace('\\', "\\\\")
        .replace('[', "\\[")
        .replace(']', "\\]")
        .replace('{', "{{")
        .replace('}', "}}")
}
