//! Lists the clones of a folder through the library: `cargo run --example library examples/shop`.

fn main() -> Result<(), scd::Error> {
    let mut project = scd::Project::open(std::env::args().nth(1).unwrap_or(".".into()))?;
    for class in project.scan()? {
        for pair in class.pairs {
            println!("{}: {} and {}", pair.verdict, pair.a, pair.b);
            for (call, outcome) in pair.witness.into_iter().flatten() {
                println!("    {call} gives {outcome}");
            }
        }
    }
    project.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(())
}
