//! A witness on stand-ins as a test for node:test, with plain fakes in their place.

use itertools::Itertools;

use super::source::value;
use super::test::usage;
use crate::lang::adapter::listing_test::{Check, HEADING, joined_setup};
use crate::lang::adapter::test_case::block;
use crate::lang::javascript::run::application::Entry;
use crate::lang::javascript::syntax::function::Form;
use crate::lang::javascript::syntax::summary::Export;
use crate::value::{Replay, Value};

const PRELUDE: &str = include_str!("listing_test.txt");

/// `None` if the function is not exported, or was given something that only scd can make up.
pub fn write(
    entry: &Entry,
    replays: &[Replay; 2],
    own: &Replay,
    check: &Check,
) -> Option<(String, String)> {
    let (function, text) = (entry.function(), |text: &str| value(&Value::text(text)));
    let (local, members) = function.path.split_first()?;
    let is_it = |export: &(&String, &Export)| *export.1 == Export::Local(local.clone());
    let exported = text(entry.summary.exports.iter().find(is_it)?.0);
    let holder = match entry.summary.is_module || exported == "\"default\"" {
        true => format!("tested[{exported}]"),
        false => format!("tested.default[{exported}]"),
    };
    let member: String = members.iter().map(|name| format!("[{}]", text(name))).collect();
    let (receiver, callee) = match function.form {
        Form::Constructor => return None,
        Form::Method => (format!("{holder}.prototype"), format!("it{member}")),
        _ if members.is_empty() => ("null".into(), holder),
        _ => (holder, format!("it{member}")),
    };
    let setup = joined_setup(replays)?;
    let roots = replays.iter().flat_map(|replay| &replay.checks).map(|own| &own.0).unique();
    let states = roots.map(|root| format!("seen.push(`{root} = ${{shown({root})}}`)"));
    let failure = match check {
        Check::Has(step) => format!("!seen.includes({})", text(step)),
        Check::Lacks(step) => format!("seen.includes({})", text(step)),
        Check::All(steps) => format!("seen.join(\"\\n\") !== {}", text(&steps.join("\n"))),
    };
    let lines = [format!("const it = Object.create({receiver})")].into_iter().chain(setup);
    let lines = lines
        .chain([format!("seen.push(await ending(() => {callee}{}))", own.call)])
        .chain(states)
        .chain([format!(
            "if ({failure}) throw new Error([{}, ...seen].join(\"\\n\"))",
            text(HEADING)
        )]);
    let code = format!(
        "import * as tested from {};\n{PRELUDE}\ntest({}, async () => {{\n{}}});\n",
        text(&format!("./{}", entry.path)),
        text(&function.name),
        block(&lines.collect_vec(), 2, ";")
    );
    Some((usage(&entry.path), code))
}
