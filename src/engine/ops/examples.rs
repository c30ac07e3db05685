//! Finds the functions that give the results of some examples.

use std::sync::Arc;

use itertools::Itertools;

use super::engine::Engine;
use super::inventory::Inventory;
use crate::detect::{Status, Verdict, Wanted, calls_for};
use crate::engine::db::database::Database;
use crate::engine::db::traces::{session, stored_sketch};
use crate::error::Halt;
use crate::findings::{Entry, Match, Search};
use crate::lang::{Subject, Unit};
use crate::value::{Budget, Call, Ending, Outcome, RunMode, Runner, Sharing};

impl Engine {
    /// Declared types and stored sketches choose the functions, and a run decides.
    pub fn find_examples(
        &self,
        inventory: &Inventory,
        examples: &[Wanted],
    ) -> Result<Search, Halt> {
        let takes_values =
            |unit: &&Arc<Unit>| unit.subject.as_ref().is_ok_and(|own| own.interface.takes_values());
        let fitting = inventory.units.iter().filter(takes_values).filter_map(|unit| {
            let subject = unit.subject.as_ref().ok()?;
            calls_for(examples, &subject.interface, None).first()?;
            let orders =
                calls_for(examples, &subject.interface, stored_sketch(&self.db, subject).as_ref());
            (!orders.is_empty()).then_some((unit, subject, orders))
        });
        let fitting = fitting.collect_vec();
        let tried = self.db.each("Trying the examples", &fitting, |db, (_, subject, orders)| {
            db.attempt(|| first_fit(db, subject, orders, examples))
        });
        let (mut entries, mut found) = (Vec::new(), Vec::new());
        for ((unit, subject, orders), outcome) in fitting.iter().zip(tried) {
            let executable = unit.executable.clone();
            if let Ok(Some(order)) = outcome {
                let steps = subject
                    .render_call(&executable.name, &orders[order][0], Sharing::Literal)
                    .steps;
                let summary =
                    if examples.len() == 1 { "gives this result" } else { "gives these results" };
                let (id, call) = (executable.id(), Some(steps.join("; ")));
                let left_out =
                    orders[order][0].iter().filter(|argument| argument.is_none()).count();
                let rank = (order > 0, left_out, executable.uses.len());
                found.push((
                    rank,
                    Match {
                        id,
                        verdict: Verdict::Equivalent,
                        of: None,
                        call,
                        summary: summary.into(),
                    },
                ));
            }
            let status = outcome
                .map(|_| Status::Traced)
                .or_else(|halt| halt.into_reason().map(Status::Skipped))?;
            entries.push(Entry { executable, status });
        }

        self.unless_runtime_failed(Search {
            matches: found.into_iter().sorted_by_key(|own| own.0).map(|own| own.1).collect(),
            analysis: inventory.analysis_of(entries),
            untried: inventory.units.iter().filter(|unit| !takes_values(unit)).count(),
            pairs: Vec::new(),
        })
    }
}

/// The first order in which all examples hold, also with other random numbers.
fn first_fit(
    db: &Database,
    subject: &Subject,
    orders: &[Vec<Call>],
    examples: &[Wanted],
) -> Result<Option<usize>, Halt> {
    let mut runner = session(db, subject)?;
    let mut run = |calls: &[Call], seed| {
        runner
            .call(calls, Budget::GENEROUS, RunMode { seed, ..RunMode::default() })
            .map(|batch| batch.outcomes)
    };
    let holds =
        |(example, outcome): (&Wanted, &Outcome)| example.is_met_by(outcome, &subject.interface);
    for (at, calls) in orders.iter().enumerate() {
        let outcomes = run(calls, 0)?;
        match &outcomes[0].ending {
            Ending::Blocked(reason) => return Err(Halt::Unavailable(reason.clone())),
            Ending::Exhausted(_) => return Ok(None),
            _ if examples.iter().zip(&outcomes).all(holds)
                && examples.iter().zip(&run(calls, 1)?).all(holds) =>
            {
                return Ok(Some(at));
            }
            _ => {}
        }
    }
    Ok(None)
}
