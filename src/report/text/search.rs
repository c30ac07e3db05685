//! The text report of `scd find`.

use std::io::{self, Write};

use super::closing::{closing, problems, skipped, unseen};
use super::pair::{Places, difference};
use crate::findings::Search;
use crate::report::style::{BOLD, DIM, counted, of_verdict, painted, plain};

pub fn write(search: &Search, verbose: bool, out: &mut dyn Write) -> io::Result<()> {
    let Search { matches, pairs, analysis, untried } = search;
    let places = Places::of(&analysis.entries);
    for (at, found) in matches.iter().enumerate() {
        let verdict = painted(of_verdict(found.verdict), format!("{:<12}", found.verdict.name()));
        writeln!(
            out,
            "{verdict} {}  {}",
            places.show(&found.id),
            painted(DIM, plain(&found.summary))
        )?;
        found.call.iter().try_for_each(|call| writeln!(out, "{:13}{}", "", plain(call)))?;
        pairs
            .get(at)
            .iter()
            .try_for_each(|pair| difference(pair, ["existing", "draft"], 13, out))?;
    }
    let headline = match matches.len() {
        0 => format!("No match{}", unseen(&analysis.entries)),
        1 => "1 match".into(),
        count => format!("{count} matches"),
    };
    writeln!(out, "{}.", painted(BOLD, headline))?;
    if matches.is_empty() || verbose {
        skipped(&analysis.entries, verbose, out)?;
        problems(analysis, out)?;
        closing(&analysis.entries, out)?;
        if let files @ 1.. = analysis.left_out.values().sum::<usize>() {
            writeln!(
                out,
                "Left out: {} of tests, or of vendored, generated or excluded code.",
                counted(files, "file")
            )?;
        }
    }
    if *untried > 0 && (matches.is_empty() || verbose) {
        let count = counted(*untried, "function");
        writeln!(
            out,
            "Not tried: {count} that need objects or cannot run. A draft, with --file, can match those."
        )?;
    }
    Ok(())
}
