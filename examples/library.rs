//! Lists the clones of a folder through the library: `cargo run --example library examples/shop`.

use std::error::Error;
use std::io::{self, Write};

fn main() -> Result<(), Box<dyn Error>> {
    let mut project = scd::Project::open(std::env::args().nth(1).unwrap_or(".".into()))?;
    let classes = project.scan()?;
    project.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    match list(classes, &mut io::stdout().lock()) {
        // A reader such as `head` may leave before the end.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => Ok(written?),
    }
}

fn list(classes: Vec<scd::Class>, out: &mut impl Write) -> io::Result<()> {
    for pair in classes.into_iter().flat_map(|class| class.pairs) {
        writeln!(out, "{}: {} and {}", pair.verdict, pair.a, pair.b)?;
        for (call, outcome) in pair.witness.into_iter().flatten() {
            writeln!(out, "    {call} gives {outcome}")?;
        }
    }
    Ok(())
}
