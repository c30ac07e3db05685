//! How much of the code a run could look at, and what would let it see the rest.

use std::collections::BTreeMap;

use serde::Serialize;

use super::style::counted;
use crate::detect::Status;
use crate::engine::Entry;
use crate::value::grouped;

#[derive(Debug, Default, Serialize)]
pub struct Coverage {
    pub run: usize,
    pub text_alone: usize,
    pub not_compared: usize,
    /// The commonest reason among those that were not run.
    pub main_cause: Option<Cause>,
}

#[derive(Debug, Serialize)]
pub struct Cause {
    pub reason: String,
    pub count: usize,
    pub remedy: &'static str,
}

impl Coverage {
    pub fn of(entries: &[Entry]) -> Coverage {
        let (mut coverage, mut reasons) = (Coverage::default(), BTreeMap::new());
        for Entry { executable, status } in entries {
            let Status::Skipped(reason) = status else {
                coverage.run += 1;
                continue;
            };
            *reasons.entry(reason.split(": ").next().unwrap_or(reason)).or_insert(0) += 1;
            match executable.text {
                Some(_) => coverage.text_alone += 1,
                None => coverage.not_compared += 1,
            }
        }
        let commonest = reasons.into_iter().max_by_key(|(_, count)| *count);
        let cause = |(reason, count): (&str, _)| Cause {
            reason: reason.into(),
            count,
            remedy: remedy(reason),
        };
        Coverage { main_cause: commonest.map(cause), ..coverage }
    }

    pub fn not_run(&self) -> usize {
        self.text_alone + self.not_compared
    }

    /// The closing sentences of a report. Empty if it is about no function.
    pub fn sentences(&self) -> Vec<String> {
        let total = self.run + self.not_run();
        let mut counts = format!("Ran {} of {}", grouped(self.run), counted(total, "function"));
        for (count, how) in
            [(self.text_alone, "compared by text alone"), (self.not_compared, "not compared")]
        {
            if count > 0 {
                counts += &format!("; {} {how}", grouped(count));
            }
        }
        let cause = self.main_cause.iter().map(|Cause { reason, count, remedy }| {
            format!("Main cause of not running ({}): {reason}. {remedy}", grouped(*count))
        });
        [counts + "."].into_iter().chain(cause).filter(|_| total > 0).collect()
    }
}

const GIVE_EXAMPLES: &str = "Call it with literal arguments in a test, or give it an [[example]] in scd.toml. In Python, `scd record -- pytest` lets it run on real calls.";
const ISOLATE: &str = "Move its logic into a function that takes values and returns one. In Python, `scd record -- pytest` compares it on real calls.";
/// The start of a reason, and what would let the executable run.
const REMEDIES: [(&str, &str); 25] = [
    (
        "under half",
        "Annotate its parameters and the fields that it reads, or call it with literal arguments in a test.",
    ),
    (
        "fails on stand-ins",
        "Annotate its parameters and the fields that it reads, and install the packages that it uses.",
    ),
    ("only uses edited code", "`scd scan` at each revision runs them all."),
    ("needs a package", "Install that package where scd looks; `scd doctor` says where that is."),
    (
        "needs an object",
        "Give its class a constructor that takes plain values, or move the logic into a function.",
    ),
    (
        "needs",
        "Install what is missing; `scd doctor` lists it. For a Java library, pass --class-path.",
    ),
    (
        "takes an argument",
        "Let it take plain values or records, or move its logic into a function that does. In Python, `scd record -- pytest` lets it run on real calls.",
    ),
    ("takes arguments", GIVE_EXAMPLES),
    ("rejects", GIVE_EXAMPLES),
    ("gives", GIVE_EXAMPLES),
    ("does not return", GIVE_EXAMPLES),
    ("recurses", GIVE_EXAMPLES),
    ("uses too much", GIVE_EXAMPLES),
    ("returns too large", GIVE_EXAMPLES),
    ("only hands", "Nothing: it has no behaviour of its own to compare."),
    ("is marked", "Remove that comment."),
    ("is a program's", "Compare whole programs with `scd scan --programs --inputs DIR`."),
    ("is ", "Nothing runs it directly, but it takes part through the functions that call it."),
    ("does not parse", "Mend its syntax."),
    ("does not compile", "Mend the error, or pass the libraries that it needs with --class-path."),
    ("has syntax", "Use a newer runtime; `scd doctor` says which one scd found."),
    ("its crate", "Follow the warning about its crate."),
    ("its module", "Make the statements that it needs load without files, arguments or a network."),
    (
        "cannot be called",
        "Give it concrete parameter types, or call it from a function that has them.",
    ),
    ("the time budget", "Run again, or raise --budget."),
];

pub fn remedy(reason: &str) -> &'static str {
    REMEDIES.iter().find(|own| reason.starts_with(own.0)).map_or(ISOLATE, |own| own.1)
}
