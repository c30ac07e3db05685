//! A witness on stand-ins as a test for JUnit 5, with proxies and bare objects in their place.

use itertools::Itertools;

use super::source::value;
use super::test::{USAGE, package_of};
use crate::lang::adapter::listing_test::{Check, HEADING, joined_setup};
use crate::lang::adapter::test_case::block;
use crate::value::{Replay, Value};

const IMPORTS: &str = "import java.lang.reflect.*;
import java.util.*;
import org.junit.jupiter.api.Test;
";
const HELPERS: &str = include_str!("listing_test.txt");

/// `None` if the method was given something that only scd can make up.
pub fn write(
    class: &str,
    word: &str,
    replays: &[Replay; 2],
    own: &Replay,
    check: &Check,
) -> Option<(String, String)> {
    let text = |text: &str| value(&Value::text(text));
    let roots = own.checks.iter().map(|own| &own.0);
    let states = roots.map(|root| format!("seen.add(\"{root} = \" + shown({root}, 0))"));
    let failure = match check {
        Check::Has(step) => format!("!seen.contains({})", text(step)),
        Check::Lacks(step) => format!("seen.contains({})", text(step)),
        Check::All(steps) => {
            format!("!String.join(\"\\n\", seen).equals({})", text(&steps.join("\n")))
        }
    };
    let message = format!("\"{HEADING}\\n\" + String.join(\"\\n\", seen)");
    // Two methods of different classes have different receivers, and each side needs only its own.
    let others = replays.iter().flat_map(|replay| replay.setup.first());
    let foreign = others.filter(|line| line.starts_with("Object it ") && !own.setup.contains(line));
    let (foreign, setup) = (foreign.collect_vec(), joined_setup(replays)?);
    let first = own.setup.first().filter(|_| !foreign.is_empty());
    let lines = (first.into_iter().cloned())
        .chain(setup.into_iter().filter(|line| !foreign.contains(&line) && Some(line) != first))
        .chain([format!("seen.add({})", own.call)])
        .chain(states)
        .chain([format!("if ({failure}) throw new AssertionError({message})")]);
    let (package, body) = (package_of(class), block(&lines.collect_vec(), 8, ";"));
    let code = format!(
        "{package}{IMPORTS}\nclass WitnessTest {{\n    @Test\n    void {word}_witness() throws Throwable {{\n{body}    }}\n\n{HELPERS}}}\n"
    );
    Some((USAGE.into(), code))
}
