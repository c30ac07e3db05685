//! How much of the code a run could look at, and what would let it see the rest.

use std::collections::BTreeMap;

use serde::Serialize;

use super::style::counted;
use crate::detect::Status;
use crate::findings::Entry;
use crate::value::grouped;

#[derive(Debug, Default, Serialize)]
pub struct Coverage {
    pub run: usize,
    pub text_alone: usize,
    pub not_compared: usize,
    /// The commonest reason among those that were not run.
    pub main_cause: Option<MainCause>,
}

#[derive(Debug, Serialize)]
pub struct MainCause {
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
            reasons.entry(reason.heading_and_rest().0).or_insert((0, reason.remedy())).0 += 1;
            match executable.text {
                Some(_) => coverage.text_alone += 1,
                None => coverage.not_compared += 1,
            }
        }
        let commonest = reasons.into_iter().max_by_key(|(_, (count, _))| *count);
        let cause = |(reason, (count, remedy))| MainCause { reason, count, remedy };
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
        let cause = self.main_cause.iter().map(|MainCause { reason, count, remedy }| {
            format!("Main cause of not running ({}): {reason}. {remedy}", grouped(*count))
        });
        [counts + "."].into_iter().chain(cause).filter(|_| total > 0).collect()
    }
}
