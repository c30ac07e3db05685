//! SARIF 2.1.0, for code scanning services and editors.

use std::io::{self, Write};

use serde_json::{Value as Json, json};

use super::annotations::{Annotation, NOT_CHECKED, annotations};
use super::outline::Outline;
use super::style::{in_url, plain};
use crate::findings::Span;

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
    let mut results = annotations(outline);
    results.retain(|own| own.rule != NOT_CHECKED);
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
    let closing = (outline.notes().into_iter().chain(cut))
        .map(|text| json!({"level": "note", "message": {"text": escaped(&text)}}));
    let run = json!({
        "tool": {"driver": {"name": "scd", "semanticVersion": env!("CARGO_PKG_VERSION"), "rules": RULES.map(rule)}},
        "invocations": [{"executionSuccessful": true, "toolExecutionNotifications": unreadable.chain(closing).collect::<Vec<_>>()}],
        "results": results.iter().map(result).collect::<Vec<_>>(),
    });
    super::json::print(
        &json!({"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]}),
        out,
    )
}

fn result(own: &Annotation) -> Json {
    let [before, link, after] = own.message.each_ref().map(|part| escaped(part));
    let text =
        if link.is_empty() { before + &after } else { format!("{before}[{link}](1){after}") };
    let suspects = own.pair.map_or(&[][..], |pair| &pair.suspects);
    let related =
        own.related.iter().zip(1..LOCATION_LIMIT - suspects.len()).map(|(span, number)| {
            let mut place = location(span);
            place["id"] = json!(number);
            place
        });
    let causes = suspects.iter().zip(1..).map(|(own, rank)| {
        let mut place = location(&Span { id: own.id.clone(), first: own.line, last: own.line });
        place["message"] = json!({"text": format!("Likely cause {rank} of the difference")});
        place
    });
    let mut found = json!({
        "ruleId": own.rule,
        "level": if own.is_warning { "warning" } else { "note" },
        "message": {"text": text},
        "locations": [location(&own.place)],
        "relatedLocations": related.chain(causes).collect::<Json>(),
        // GitHub reads only the second key.
        "partialFingerprints": {"syntax/v1": own.fingerprint, "primaryLocationLineHash": own.fingerprint},
    });
    if let Some(pair) = own.pair {
        found["properties"] = json!({"basis": pair.basis, "typical": pair.typical});
    }
    found
}

fn location(span: &Span) -> Json {
    let (path, name) = span.path_and_name();
    let physical = json!({
        "artifactLocation": {"uri": in_url(path), "uriBaseId": "%SRCROOT%"},
        "region": {"startLine": span.first, "startColumn": 1, "endLine": span.last},
    });
    json!({"physicalLocation": physical, "logicalLocations": [{"name": plain(name), "kind": "function"}]})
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
