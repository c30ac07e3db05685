//! How Python spells planted faults.

use crate::syntax::contents::writing::Spelling;
use crate::value::{Fault, Slip};

const SPELLING: Spelling = Spelling {
    always: ["(({}) and False)", "(({}) or True)"],
    fails_when: ["(({}) or 1 // 0)", "(({}) and 1 // 0)"],
    or: "or",
    other_value: "[({}), 'fault'][1]",
    no_value: Some("[({}), None][1]"),
    skipped: "if 0: {}",
    fails: ["1 // 0; {}"; 2],
};

pub fn write(source: &str, fault: &Fault) -> Option<String> {
    let line = source[..fault.range.start].rsplit('\n').next().unwrap_or_default();
    let text = match fault.slip == Slip::Skipped && !line.trim().is_empty() {
        true => Spelling { skipped: "0 and ({})", ..SPELLING }.write(source, fault),
        false => SPELLING.write(source, fault),
    }?;
    // The text is UTF-8 now, whatever the comments of its first two lines declare.
    let lines = text.split_inclusive('\n').enumerate();
    Some(
        lines.map(|(at, line)| if at < 2 && line.starts_with('#') { "\n" } else { line }).collect(),
    )
}
