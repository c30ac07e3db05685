//! Runs one side of a pair with a planted fault, beside the same side without it.

use std::sync::Arc;

use itertools::Itertools;

use super::database::Database;
use super::revision::{Faulty, Revision};
use super::runs::Runs;
use super::traces::bind;
use super::verdicts::Units;
use crate::detect::{Control, Judgement, Purpose, Tried, aim};
use crate::error::Halt;
use crate::findings::swap_if;
use crate::lang::{Files, Planting, Subject};
use crate::trigger::ScenarioSearch;
use crate::value::{Contents, Fault, Input, Item, Runner, Scenario};

/// An item of a file.
#[derive(Clone)]
pub struct Located {
    pub path: String,
    pub contents: Arc<Contents>,
    pub index: usize,
}

impl Located {
    pub fn item(&self) -> &Item {
        &self.contents.items[self.index]
    }

    /// Another item of its file.
    pub fn beside(&self, index: usize) -> Located {
        Located { index, ..self.clone() }
    }
}

/// Two functions that no run told apart, each with the revision that holds it.
pub struct Claim<'c> {
    pub units: Units<'c>,
    pub revisions: [Revision; 2],
    pub purpose: Purpose,
    pub judgement: &'c Judgement,
}

pub struct Planter<'p> {
    pub db: &'p Database,
    pub runs: &'p Runs<'p>,
    pub claim: &'p Claim<'p>,
    pub subjects: [&'p Subject; 2],
    /// The judgement has the sides the other way round.
    pub is_swapped: bool,
    pub tried: &'p Tried,
}

impl Planter<'_> {
    /// `controls` has for each side the one on values, then the one on stand-ins.
    pub fn notices(
        &self,
        located: &Located,
        side: usize,
        fault: &Fault,
        controls: &mut [[Control; 2]; 2],
    ) -> Result<Option<bool>, Halt> {
        let calls = &self.tried.calls[side ^ usize::from(self.is_swapped)];
        let Some(faulty) = self.plant(located, side, fault, !calls.is_empty())? else {
            return Ok(None);
        };
        let (runtimes, deadline) = (&self.db.context().runtimes, &self.db.request.deadline);
        let mut on_values = None;
        if !calls.is_empty() {
            let session = |subject| runtimes.session(subject, self.runs.usage(side), deadline);
            let [ours, theirs] = [self.subjects[side], &faulty].map(session);
            let inputs = calls.iter().cloned().map(Input::from).collect_vec();
            on_values = controls[side][0].notices(&inputs, [&mut ours?, &mut theirs?])?;
        }
        if on_values == Some(true) || self.tried.scenarios.is_empty() {
            return Ok(on_values);
        }
        let inputs = self.tried.scenarios.iter().cloned().map(Input::from).collect_vec();
        let notices = |runners: [&mut dyn Runner; 2]| controls[side][1].notices(&inputs, runners);
        Ok(self.on_stand_ins(side, &faulty, notices)?.or(on_values))
    }

    pub fn aim(
        &self,
        located: &Located,
        side: usize,
        fault: &Fault,
    ) -> Result<Option<Scenario>, Halt> {
        let Some(faulty) = self.plant(located, side, fault, false)? else { return Ok(None) };
        let rng = self.db.context().triggers.rng("aim", &[]);
        let search = ScenarioSearch::new(rng, &self.subjects[side].interface.literals);
        self.on_stand_ins(side, &faulty, |runners| aim(&self.tried.scenarios, search, runners))
    }

    fn plant(
        &self,
        located @ Located { path, contents, .. }: &Located,
        side: usize,
        fault: &Fault,
        needs_values: bool,
    ) -> Result<Option<Subject>, Halt> {
        self.db.context().settings.allow_runs()?;
        let sound = self.subjects[side];
        let text = sound.language.adapter.with_fault(path, &contents.source, fault);
        let revision = &self.claim.revisions[side];
        Ok(sound.with_fault(&Planting {
            files: &Faulty::new(revision, path, text.as_deref().unwrap_or_default()),
            executable: &self.claim.units[side].executable,
            interface: &sound.interface,
            path,
            text: text.as_deref(),
            line: located.item().line,
            fault,
            needs_values,
        }))
    }

    fn on_stand_ins<T>(
        &self,
        side: usize,
        faulty: &Subject,
        work: impl FnOnce([&mut dyn Runner; 2]) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        let pair = swap_if(self.is_swapped, self.subjects);
        let bindings =
            swap_if(self.is_swapped, bind(pair, self.claim.purpose == Purpose::Revision));
        let [mut ours, mut theirs] = self.db.context().runtimes.versions_on_stand_ins(
            [self.subjects[side], faulty],
            (pair, side ^ usize::from(self.is_swapped)),
            (&self.claim.revisions[side].checkout(), self.runs.usage(side)),
            &bindings[side],
            &self.db.request.deadline,
        )?;
        work([&mut ours, &mut theirs])
    }
}
