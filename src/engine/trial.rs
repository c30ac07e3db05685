//! Has pairs judged, and passes the witness of one pair on to related ones.

use std::sync::Arc;

use super::analysis::Pair;
use super::database::{Engine, Trial};
use super::queries::Db;
use super::settings::Question;
use super::survey::OUT_OF_TIME;
use crate::detect::{Judgement, Purpose, Verdict, Witness};
use crate::error::Halt;
use crate::lang::{Subject, Unit};
use crate::store::Shelf;

/// How many witnesses are tried on a pair, and kept for an executable.
pub(super) const WITNESS_LIMIT: usize = 8;

pub type Units<'u> = [&'u Arc<Unit>; 2];

/// Why a pair cannot run, if it cannot.
type Judged<'u> = Result<Arc<Judgement>, &'u String>;

fn subjects<'u>([a, b]: &Units<'u>) -> Result<[&'u Subject; 2], &'u String> {
    Ok([a.subject.as_ref()?, b.subject.as_ref()?])
}

impl Engine {
    /// Like `judge`, but a pair that cannot run, or that the time budget does not reach, is `unknown`.
    pub(super) fn judge_in_time(&self, trials: &[Trial]) -> Result<Vec<Arc<Judgement>>, Halt> {
        let unknown =
            |reason: &str| Ok(Arc::new(Judgement::without_evidence(Verdict::Unknown, reason)));
        let forgive = |judged| match judged {
            Err(Halt::OutOfTime) => unknown(OUT_OF_TIME),
            Err(Halt::Unavailable(reason)) => unknown(&reason),
            other => other,
        };
        self.judge(trials).into_iter().map(forgive).collect()
    }

    /// Tries each list of witnesses on its pair, if that was called equivalent.
    pub(super) fn recheck(
        &self,
        mut pairs: Vec<([&Subject; 2], Vec<Witness>, &mut Arc<Judgement>)>,
    ) -> Result<(), Halt> {
        pairs.retain(|([a, b], witnesses, judgement)| {
            judgement.verdict == Verdict::Equivalent && !witnesses.is_empty() && a != b
        });
        let trial = |(subjects, witnesses, _): &(_, Vec<_>, _)| {
            (*subjects, Question { witnesses: witnesses.clone(), ..Purpose::Recheck.into() })
        };
        let rechecked = self.judge_in_time(&pairs.iter().map(trial).collect::<Vec<_>>())?;
        for ((.., first), second) in
            pairs.into_iter().zip(rechecked).filter(|(_, second)| second.witness.is_some())
        {
            let verdict = second.verdict.min(Verdict::NearMiss);
            *first = Arc::new(Judgement {
                verdict,
                inputs: first.inputs,
                branches: None,
                ..(*second).clone()
            });
        }
        Ok(())
    }

    fn judge_units<'u>(&self, trials: Vec<(Units<'u>, Question)>) -> Result<Vec<Judged<'u>>, Halt> {
        let runnable = trials.iter().filter_map(|(units, question)| {
            let is_copy = units[0].executable.is_copy_of(&units[1].executable);
            let subjects = subjects(units).ok()?;
            let is_copy = is_copy && subjects[0].interface.stand_ins.is_some();
            Some((subjects, Question { is_copy, ..question.clone() }))
        });
        let mut judgements = self.judge_in_time(&runnable.collect::<Vec<_>>())?.into_iter();
        let next = |(units, _): &(Units<'u>, _)| {
            subjects(units).map(|_| judgements.next().expect("one for each pair that runs"))
        };
        Ok(trials.iter().map(next).collect())
    }

    /// Judges and describes each pair. One that cannot run is `unknown`, with the reason.
    pub fn pairs(&self, pairs: &[Units], purpose: Purpose) -> Result<Vec<Pair>, Halt> {
        let judged =
            self.judge_units(pairs.iter().map(|units| (*units, purpose.into())).collect())?;
        Ok(self.describe_all(pairs, judged, purpose))
    }

    /// Judges old versions against new ones. The input on which a helper has changed is also tried
    /// on its callers, whose own inputs may never get past its checks.
    pub fn revisions(&self, edits: &[Units]) -> Result<Vec<Pair>, Halt> {
        let purpose = Purpose::Revision;
        let question = |[old, new]: &Units| Question {
            is_brief: old.executable.body == new.executable.body,
            ..purpose.into()
        };
        // Traced side by side, the two revisions also load their modules at the same time.
        let edited = edits.iter().filter(|units| !question(units).is_brief);
        self.run(edited.flatten().map(|unit| (*unit).clone()).collect())?;
        let mut judged =
            self.judge_units(edits.iter().map(|units| (*units, question(units))).collect())?;
        let found = edits.iter().zip(&judged).filter_map(|([_, new], judged)| {
            Some((&new.executable, judged.as_ref().ok()?.witness.clone()?))
        });
        let found: Vec<_> = found.collect();
        let (mut callers, mut trials) = (Vec::new(), Vec::new());
        for (units, judged) in edits.iter().zip(&mut judged) {
            let of_helpers = found.iter().filter(|(helper, _)| units[1].executable.calls(helper));
            let witnesses: Vec<_> =
                of_helpers.map(|own| own.1.clone()).take(WITNESS_LIMIT).collect();
            if !witnesses.is_empty()
                && judged.as_ref().is_ok_and(|own| own.verdict == Verdict::Equivalent)
            {
                callers.push(judged);
                trials.push((*units, Question { witnesses, ..question(units) }));
            }
        }
        callers
            .into_iter()
            .zip(self.judge_units(trials)?)
            .for_each(|(first, second)| *first = second);
        let edited = edits.iter().filter(|[old, new]| old.executable.body != new.executable.body);
        let edited: Vec<_> = edited.map(|[_, new]| &new.executable).collect();
        for ([old, new], judgement) in edits.iter().zip(&mut judged) {
            let Ok(judgement) = judgement else { continue };
            let only_calls = old.executable.body == new.executable.body
                && edited.iter().any(|helper| new.executable.calls(helper));
            if only_calls
                && judgement.verdict == Verdict::Equivalent
                && judgement.edit.is_some_and(|edit| edit.total == 0)
            {
                let reason = "its runs never reached the edited code";
                *judgement = Arc::new(Judgement::without_evidence(Verdict::Unknown, reason));
            }
        }
        Ok(self.describe_all(edits, judged, purpose))
    }

    /// Like `pairs`, for later versions: each starts from the witnesses of the pairs listed with it.
    pub fn pairs_after(
        &self,
        pairs: &[(Units, Vec<(Units, Purpose)>)],
        purpose: Purpose,
    ) -> Result<Vec<Pair>, Halt> {
        let earlier = pairs
            .iter()
            .flat_map(|pair| &pair.1)
            .map(|(units, purpose)| (*units, (*purpose).into()));
        let mut earlier = self.judge_units(earlier.collect())?.into_iter();
        let trials = pairs.iter().map(|(units, before)| {
            let witnesses = earlier
                .by_ref()
                .take(before.len())
                .flatten()
                .filter_map(|j| j.witness.clone())
                .collect();
            (*units, Question { witnesses, ..purpose.into() })
        });
        let judged = self.judge_units(trials.collect())?;
        Ok(self.describe_all(&pairs.iter().map(|pair| pair.0).collect::<Vec<_>>(), judged, purpose))
    }

    /// For pairs that the user named. These alone also meet the witnesses that earlier runs found
    /// for either id, so a rare input is not lost when the code is edited.
    pub(super) fn named_pairs(
        &self,
        pairs: &[Units],
        question: &Question,
    ) -> Result<Vec<Pair>, Halt> {
        let mut judged =
            self.judge_units(pairs.iter().map(|units| (*units, question.clone())).collect())?;
        let with_witnesses = pairs.iter().zip(&mut judged).filter_map(|(units, judged)| {
            let witnesses = units.iter().flat_map(|unit| self.remembered(unit)).collect();
            Some((subjects(units).ok()?, witnesses, judged.as_mut().ok()?))
        });
        self.recheck(with_witnesses.collect())?;
        Ok(self.describe_all(pairs, judged, question.purpose))
    }

    fn describe_all(&self, pairs: &[Units], judged: Vec<Judged>, purpose: Purpose) -> Vec<Pair> {
        let describe = |(units, judged): (&Units, Judged)| match subjects(units)
            .and_then(|subjects| Ok((subjects, judged?)))
        {
            Err(reason) => Pair::unknown(units.map(|unit| unit.executable.id()), reason.clone()),
            Ok((subjects, judgement)) => {
                self.remember(units, &judgement);
                Pair::describe(units.map(|unit| &unit.executable), subjects, &judgement, purpose)
            }
        };
        let or_by_text = |(pair, units): (Pair, &Units)| {
            let [a, b] = units.map(|unit| &unit.executable);
            let is_open = !pair.verdict.is_clone() && pair.witness.is_none();
            let is_copy = purpose != Purpose::Revision && a.is_copy_of(b);
            if is_open && is_copy { Pair::by_text([a, b]) } else { pair }
        };
        pairs.iter().zip(judged).map(describe).zip(pairs).map(or_by_text).collect()
    }

    fn remembered(&self, unit: &Unit) -> Vec<Witness> {
        let lab = self.db.lab();
        lab.mixed_store().get(Shelf::Witnesses, lab.key(&unit.executable.id())).unwrap_or_default()
    }

    fn remember(&self, units: &Units, judgement: &Judgement) {
        let (lab, Some(witness)) = (self.db.lab(), &judgement.witness) else { return };
        for unit in units {
            let mut known = self.remembered(unit);
            if known
                .iter()
                .all(|old| (&old.calls, &old.scenario) != (&witness.calls, &witness.scenario))
            {
                known.insert(0, witness.clone());
                known.truncate(WITNESS_LIMIT);
                lab.mixed_store().put(Shelf::Witnesses, lab.key(&unit.executable.id()), &known);
            }
        }
    }
}
