//! Traces and judges on stand-ins, and chooses between them and generated values.

use std::sync::atomic::Ordering;

use super::lab::{Lab, stored};
use crate::detect::stand_ins::{self, ScenarioTrace, Side};
use crate::detect::{Bench, Judgement, Purpose, Sketch, Status, Verdict};
use crate::error::Halt;
use crate::lang::{ScenarioSession, Subject};
use crate::store::Shelf;
use crate::value::{Binding, Signature};

impl Lab {
    pub fn scenario_trace(&self, subject: &Subject) -> Result<ScenarioTrace, Halt> {
        stored(self.store_for(subject), Shelf::Scenarios, self.key(&subject.key), || {
            let [bindings, _] = bind([subject; 2], false);
            let mut sessions = self.scenario_sessions(&[(subject, &bindings)])?;
            let trace = stand_ins::trace(&subject.interface, &self.triggers, &mut sessions[0])?;
            // One that also ran on values has been counted.
            self.traced
                .fetch_add(usize::from(!subject.interface.takes_values()), Ordering::Relaxed);
            Ok(trace)
        })
    }

    fn scenario_sessions(
        &self,
        sides: &[(&Subject, &[Binding])],
    ) -> Result<Vec<ScenarioSession>, Halt> {
        if self.settings.offline {
            return Err(Halt::OutOfTime);
        }
        let placed = self.placed.lock().expect("no panic under this lock");
        let found: Option<Vec<_>> =
            sides.iter().map(|side| placed.get(&side.0.key).cloned()).collect();
        drop(placed);
        let found = found.ok_or(Halt::Unavailable("its files can no longer be read".into()))?;
        let sides =
            found.iter().zip(sides).map(|((subject, files), side)| (subject, files, side.1));
        self.runtimes.scenario_sessions(&sides.collect::<Vec<_>>(), self.settings.deadline)
    }

    /// Real values come first. Stand-ins decide where those cannot, or did not reach an edit.
    pub fn on_strongest_basis(
        &self,
        bench: &Bench,
        sides: [(&Subject, &Sketch); 2],
    ) -> Result<Judgement, Halt> {
        let subjects = sides.map(|side| side.0);
        if subjects.iter().any(|subject| subject.interface.stand_ins.is_none()) {
            return self.on_values(bench, sides);
        }
        let is_asked_for = matches!(bench.purpose, Purpose::Compare | Purpose::Revision);
        let needs_them = |side: &(&Subject, &Sketch)| side.1.needs_stand_ins(&side.0.interface);
        let runs = |side: &&(_, &Sketch)| side.1.status == Status::Traced || !needs_them(side);
        let running = sides.iter().filter(runs).count();
        // A version that rejects all that the other takes has changed.
        let is_worth_values = running == 2 || (running == 1 && bench.purpose == Purpose::Revision);
        if !is_worth_values || subjects.iter().any(|subject| !subject.interface.takes_values()) {
            return self.on_stand_ins(bench, subjects);
        }
        let first = self.on_values(bench, sides)?;
        let is_unreached =
            bench.purpose == Purpose::Revision && first.edit.is_some_and(|edit| edit.missed() > 0);
        let is_partly_run = sides.iter().any(needs_them);
        let is_open = first.verdict == Verdict::Unknown && (is_asked_for || is_partly_run);
        // Only the fields that values can fill were watched.
        let has_state =
            subjects.iter().any(|own| own.interface.parameters.iter().any(|p| p.is_state()));
        let may_hide =
            is_asked_for && (is_partly_run || (has_state && bench.purpose == Purpose::Revision));
        if first.witness.is_some() || !(is_unreached || is_open || may_hide) {
            return Ok(first);
        }
        let second = self.on_stand_ins(bench, subjects)?;
        let says_more = match second.verdict {
            Verdict::Unknown => is_unreached && first.verdict != Verdict::Unknown,
            _ => second.witness.is_some() || is_unreached || is_open || !first.verdict.is_clone(),
        };
        Ok(if says_more { second } else { first })
    }

    fn on_stand_ins(&self, bench: &Bench, [a, b]: [&Subject; 2]) -> Result<Judgement, Halt> {
        // A caller's two versions have one body, so the scenarios of either will do.
        let first = if bench.effort.is_brief { b } else { a };
        let traces = [self.scenario_trace(first)?, self.scenario_trace(b)?];
        let bindings = bind([a, b], bench.purpose == Purpose::Revision);
        let mut sessions = self.scenario_sessions(&[(a, &bindings[0]), (b, &bindings[1])])?;
        let [ours, theirs] = &mut sessions[..] else { unreachable!("one session for each side") };
        let side = |at: usize, runner| Side {
            interface: &[a, b][at].interface,
            bindings: &bindings[at],
            trace: &traces[at],
            runner,
        };
        stand_ins::judge(bench, [side(0, ours), side(1, theirs)])
    }
}

fn bind(subjects: [&Subject; 2], is_revision: bool) -> [Vec<Binding>; 2] {
    let none = Signature::default();
    Signature::bind(
        subjects.map(|own| own.interface.stand_ins.as_ref().unwrap_or(&none)),
        is_revision,
    )
}
