//! Workflow commands, from which GitHub Actions makes annotations.

use std::io::{self, Write};

use itertools::Itertools;

use super::annotations::annotations;
use super::outline::Outline;
use super::style::plain;

/// Each line is one command. In any other line, the runner would look for commands in users' text.
pub fn write(outline: &Outline, out: &mut dyn Write) -> io::Result<()> {
    let problems = outline
        .problems
        .into_iter()
        .flatten()
        .map(|(path, problem)| format!("Not read in full: {path} {problem}."));
    let summary =
        [format!("{}.", outline.headline)].into_iter().chain(outline.notes()).chain(problems);
    // GitHub shows only the first ten of each level.
    writeln!(out, "::notice title=scd::{}", summary.map(|line| data(&line)).join("%0A"))?;
    for own in annotations(outline) {
        let (level, span) = (if own.is_warning { "warning" } else { "notice" }, &own.place);
        let file = data(span.path_and_name().0).replace(':', "%3A").replace(',', "%2C");
        let (first, last, rule) = (span.first, span.last, own.rule);
        writeln!(
            out,
            "::{level} file={file},line={first},endLine={last},title=scd {rule}::{}",
            data(&own.text())
        )?;
    }
    Ok(())
}

fn data(text: &str) -> String {
    plain(text).replace('%', "%25")
}
