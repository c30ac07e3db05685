//! GitLab's Code Quality report.

use std::io::{self, Write};

use serde_json::{Value as Json, json};

use super::annotations::{Annotation, annotations};
use super::outline::Outline;
use super::style::plain;

pub fn write(outline: &Outline, out: &mut dyn Write) -> io::Result<()> {
    let issue = |own: Annotation| {
        json!({
            "type": "issue",
            "categories": ["Duplication"],
            "check_name": format!("scd/{}", own.rule),
            "description": plain(&own.text()),
            "fingerprint": own.fingerprint,
            "severity": if own.is_warning { "minor" } else { "info" },
            "location": {"path": own.place.path_and_name().0, "lines": {"begin": own.place.first, "end": own.place.last}},
        })
    };
    super::json::print(&annotations(outline).into_iter().map(issue).collect::<Json>(), out)
}
