//! Lets the project's own tests judge what values and stand-ins left open.

use std::sync::Arc;

use itertools::Itertools;

use super::engine::Engine;
use super::inventory::Inventory;
use super::test_choice::ChosenTests;
use crate::detect::{Difference, Judgement, Purpose, Verdict, judge_on_tests};
use crate::engine::db::clones::settle;
use crate::engine::db::revision::Revision;
use crate::engine::db::runs::{Address, Place, Runs};
use crate::engine::db::verdicts::Units;
use crate::error::Halt;
use crate::findings::Pair;
use crate::lang::{Files, Language, TestPlan, Unit};
use crate::reason::Cause;
use crate::source::{Checkout, Snapshot};
use crate::store::Section;
use crate::value::Interface;

const WATCHED_LIMIT: usize = 24;
/// The files of tests that one review runs.
const FILE_LIMIT: usize = 8;

impl Engine {
    /// Gives a witness to those edits that have none, if a test shows one, and marks those whose
    /// own tests miss theirs. Both versions run the head's tests. Without `tests_all`, tests that
    /// the head left as they were run only for what is still unknown.
    pub fn revisions_on_tests(
        &self,
        inventories @ [old, new]: [&Inventory; 2],
        edits: &[Units],
        pairs: &mut [Pair],
        tests_all: bool,
    ) -> Result<(), Halt> {
        let is_open = |at: &usize, pairs: &[Pair]| {
            let edit = &edits[*at];
            // A test sees results and exceptions, and few effects.
            let is_visible = |own| matches!(own, Difference::Result | Difference::Rejects(_));
            pairs[*at].difference.is_none_or(is_visible)
                && edit[1].subject.is_ok()
                && Unit::is_edited(edit)
        };
        let open =
            (0..edits.len()).filter(|at| is_open(at, pairs)).take(WATCHED_LIMIT).collect_vec();
        let mut wishes: Vec<(ChosenTests, Vec<usize>)> = Vec::new();
        let changed =
            open.iter().map(|&at| (at, self.changed_tests(inventories, &edits[at][1].executable)));
        let unknown = open.iter().filter(|&&at| tests_all || pairs[at].verdict == Verdict::Unknown);
        let naming = unknown.map(|&at| (at, self.naming_tests(new, &edits[at][1].executable)));
        for (at, tests) in
            changed.chain(naming).flat_map(|(at, all)| all.into_iter().map(move |one| (at, one)))
        {
            match wishes.iter_mut().find(|known| known.0 == tests) {
                Some(known) => known.1.extend((!known.1.contains(&at)).then_some(at)),
                None => wishes.push((tests, vec![at])),
            }
        }
        let tests = new
            .tests
            .iter()
            .filter_map(|path| Some((path.clone(), *new.snapshot.files.get(path)?)));
        let snapshots = [Arc::new(old.snapshot.with_files(tests)), new.snapshot.clone()];
        let mut shown = Vec::new();
        for (tests, mut watched) in wishes.into_iter().take(FILE_LIMIT) {
            watched.retain(|at| !shown.contains(at));
            let units = watched.iter().map(|&at| edits[at]).collect_vec();
            let judged = self.on_tests(&snapshots, &tests, &units, false)?;
            for (at, judgement) in watched.into_iter().zip(judged).filter(|own| own.1.inputs > 0) {
                shown.extend(judgement.witness.as_ref().map(|_| at));
                if pairs[at].witness.is_some() {
                    pairs[at].is_untested = judgement.witness.is_none();
                } else if judgement.witness.is_some() {
                    pairs[at] =
                        Pair::describe(edits[at].map(Arc::as_ref), &judgement, Purpose::Revision);
                }
            }
        }
        Ok(())
    }

    /// Runs the tests of the first, once with the second in its place. `None` if they show too little.
    pub fn pair_on_tests(
        &self,
        inventory: &Inventory,
        units @ [a, b]: Units,
    ) -> Result<Option<Pair>, Halt> {
        let (Ok(ours), Ok(theirs)) = (&a.subject, &b.subject) else { return Ok(None) };
        let count =
            |interface: &Interface| interface.stand_ins.as_ref().map(|own| own.parameters.len());
        if !ours.interface.shares_stand_ins(&theirs.interface)
            || count(&ours.interface) != count(&theirs.interface)
            || a.executable.calls(&b.executable)
            || b.executable.calls(&a.executable)
        {
            return Ok(None);
        }
        let snapshots = [0; 2].map(|_| inventory.snapshot.clone());
        for tests in self.naming_tests(inventory, &a.executable) {
            let judged = self.on_tests(&snapshots, &tests, &[units], true)?;
            if let Some(judgement) = judged.iter().find(|one| one.verdict() != Verdict::Unknown) {
                let judgement =
                    settle(&self.db, units, Arc::new(judgement.clone()), Purpose::Tests)?;
                return Ok(Some(Pair::describe(
                    units.map(Arc::as_ref),
                    &judgement,
                    Purpose::Tests,
                )));
            }
        }
        Ok(None)
    }

    /// A test can run any code of a revision, so the result is kept under all of both.
    fn on_tests(
        &self,
        snapshots: &[Arc<Snapshot>; 2],
        tests: &ChosenTests,
        pairs: &[Units],
        is_in_place: bool,
    ) -> Result<Vec<Judgement>, Halt> {
        let context = self.db.context();
        let Some(language) = Language::of(&tests.file).filter(|_| !pairs.is_empty()) else {
            return Ok(Vec::new());
        };
        let ids = pairs.iter().map(|units| units.map(|unit| unit.executable.id())).collect_vec();
        let revisions = snapshots.clone().map(|one| self.db.revision.at(one));
        let checkouts = revisions.each_ref().map(Files::checkout);
        let contents = checkouts.each_ref().map(Checkout::digest);
        let place = |revision: &Revision| {
            Some(Place { language, path: tests.file.clone(), revision: revision.clone() })
        };
        let runs = Runs::at(&self.db, revisions.iter().map(place));
        let usages = [0, 1].map(|side| runs.usage(side));
        let key = (contents, tests, ids, is_in_place, context.runtimes.environment(language));
        let judge = || {
            context.settings.allow_runs()?;
            let plan = |side: usize| TestPlan {
                files: &revisions[side],
                checkout: &checkouts[side],
                file: &tests.file,
                usage: usages[side],
                watched: pairs
                    .iter()
                    .map(|units| &units[if is_in_place { 0 } else { side }].executable)
                    .collect(),
                instead: (is_in_place && side == 1).then(|| &pairs[0][1].executable),
            };
            let deadline = &self.db.request.deadline;
            let workers = self.db.each("Preparing tests", &[0, 1], |_, &side| {
                language.adapter.test_worker(&plan(side), deadline)
            });
            let workers: Vec<_> = workers.into_iter().try_collect()?;
            let run = |only: &[String]| {
                let only = if only.is_empty() { &tests.names } else { only };
                let mut sides =
                    self.db.each("Running tests", &[0, 1], |_, &side| match &workers[side] {
                        Some(worker) => {
                            worker.observe(language.adapter, &plan(side), only, deadline)
                        }
                        None => Ok(Some(Vec::new())),
                    });
                let [new, old] = [sides.remove(1)?, sides.remove(0)?];
                let Some(new) = new else {
                    let warning = format!(
                        "the tests of {} do not start in the sandbox, so they were not used",
                        tests.file
                    );
                    self.db.request.warnings.lock().insert(warning);
                    return Err(Cause::NoSharedBasis.into());
                };
                Ok([old.unwrap_or_default(), new])
            };
            let subjects = pairs.iter().flat_map(|units| &units[1].subject);
            judge_on_tests(&subjects.map(|subject| &*subject.interface).collect_vec(), &run)
        };
        let address = Address::new(&self.db, Section::Verdict, false, &key);
        let judged = self.db.attempt(|| Ok(runs.get_or(address, judge)?.result));
        judged.or_else(|halt| halt.into_reason().map(|_| Vec::new()))
    }
}
