//! Has faults planted in what two sides do not share, before they may be called the same.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::database::Database;
use super::planter::{Claim, Located, Planter};
use super::runs::{self, Address, Runs};
use super::traces::is_private;
use super::verdicts::{PairQuery, judge};
use crate::detect::{
    Basis, Judgement, Line, Place, PlaceKind, Purpose, Setting, Trial, Tried, Verdict, Witness,
    places, try_faults,
};
use crate::error::Halt;
use crate::lang::{Language, Subject};
use crate::store::Section;
use crate::trigger::keys_in;
use crate::value::{Fault, Item, ItemKind, Value};

const KEY_LIMIT: usize = 32;

/// What two functions and the code around them do not share.
#[derive(Clone, Default)]
pub struct Unshared {
    /// Each as the two sides have it. The functions themselves come first.
    pub items: Vec<[Option<Located>; 2]>,
    /// The names that mean something else on each side.
    pub rebound: BTreeSet<u32>,
}

impl Unshared {
    /// The `item` of a place is its index in `items`.
    pub fn places(&self, is_revision: bool, is_real: bool) -> Vec<Place> {
        let own = self.items.iter().flatten().flatten().next();
        let language = own.and_then(|own| Language::of(&own.path));
        let has_values = language.is_some_and(|language| language.adapter.plants_values());
        let items = self
            .items
            .iter()
            .map(|both| both.each_ref().map(|side| side.as_ref().map(Located::item)));
        places(&items.collect_vec(), &self.rebound, Setting { is_revision, is_real, has_values })
    }

    fn located(&self, place: &Place) -> &Located {
        self.items[place.item][place.side].as_ref().expect("a place stands in an item")
    }

    /// For an edit that no run can see. `None` if the syntax shows it to change nothing.
    pub fn without_runs(&self) -> Option<Judgement> {
        let places = self.places(true, false);
        let place = places.iter().min_by_key(|place| !place.faults.is_empty())?;
        Some(self.doubt(&Judgement::default(), place, &Trial::default(), true))
    }

    /// What may be a key in this line, if it is a row of a table. A search has the literals of functions anyway.
    fn keys_at(&self, Line { path, line }: &Line) -> Vec<Value> {
        let tables = self.items.iter().flatten().flatten().filter(|own| {
            let Item { kind, line: first, last_line, .. } = own.item();
            own.path == *path && *kind != ItemKind::Function && (first..=last_line).contains(&line)
        });
        let rows = tables.filter_map(|own| own.contents.source.lines().nth(*line as usize - 1));
        rows.flat_map(keys_in).unique().take(KEY_LIMIT).collect()
    }

    fn line(&self, place: &Place) -> Line {
        Line { path: self.located(place).path.clone(), line: place.line }
    }

    fn conclude(
        &self,
        judgement: &Judgement,
        places: &[Place],
        trial: &Trial,
        is_revision: bool,
    ) -> Judgement {
        let earned = Judgement { planted: Some(trial.planted), ..judgement.clone() };
        match &trial.blind[..] {
            [] => earned,
            [.., last] if trial.has_failed => {
                self.doubt(judgement, &places[*last], trial, is_revision)
            }
            all @ [first, ..] => {
                let lines = all.iter().map(|&at| self.line(&places[at])).dedup().join(" and ");
                let condition =
                    format!("apart from {lines}, where a fault would have gone unnoticed");
                Judgement { blind: Some(self.line(&places[*first])), ..earned.provided(&condition) }
            }
        }
    }

    /// The judgement as it stands once nothing speaks for this place.
    fn doubt(
        &self,
        judgement: &Judgement,
        place: &Place,
        trial: &Trial,
        is_revision: bool,
    ) -> Judgement {
        let line = self.line(place);
        let is_old = is_revision && place.side == 0;
        let words = format!("{line}{}", if is_old { " of the old version" } else { "" });
        Judgement { blind: Some(line), ..judgement.doubted(trial.doubt(place.kind, &words)) }
    }
}

/// The claim's judgement if all its places were put to the test. Else one that names a line, unless a
/// search that is aimed at that line finds a witness.
pub fn earn(db: &Database, claim: &Claim, unshared: &Unshared) -> Result<Judgement, Halt> {
    let earned = put_to_the_test(db, claim, unshared)?;
    let [Ok(a), Ok(b)] = claim.units.map(|unit| &unit.subject) else { return Ok(earned) };
    if earned.verdict() != Verdict::Unknown || !claim.purpose.is_asked_for() {
        return Ok(earned);
    }
    let texts = earned.blind.as_ref().map(|line| unshared.keys_at(line)).unwrap_or_default();
    // Stand-ins also watch globals and the fields of exceptions.
    let lacks_stand_ins =
        !claim.judgement.ran_scenarios() && a.interface.shares_stand_ins(&b.interface);
    let tries = [(!texts.is_empty()).then_some(false), lacks_stand_ins.then_some(true)];
    for skips_values in tries.into_iter().flatten() {
        let query = PairQuery { texts: texts.clone(), skips_values, ..claim.purpose.into() };
        let aimed = judge(db, claim.units, &query)?;
        if aimed.witness.is_some() {
            return Ok((*aimed).clone());
        }
    }
    Ok(earned)
}

fn put_to_the_test(db: &Database, claim: &Claim, unshared: &Unshared) -> Result<Judgement, Halt> {
    let (judgement, is_revision) = (claim.judgement, claim.purpose == Purpose::Revision);
    let mut places = unshared.places(is_revision, judgement.basis == Some(Basis::Values));
    // The runs did show it, and the verdict names its condition.
    places.retain(|place| judgement.differing == 0 || place.kind != PlaceKind::Slip);
    // Two clones may well stand behind different guards, and then share all the rest.
    let is_apart = |place: &mut Place| !is_revision && place.kind == PlaceKind::Decorator;
    let judgement = &match places.extract_if(.., is_apart).count() {
        0 => judgement.clone(),
        _ => judgement.provided("apart from their decorators or annotations"),
    };
    let tried: Tried = judgement.tried.unpack().unwrap_or_default();
    let subjects = match claim.units.map(|unit| &unit.subject) {
        _ if is_revision
            && tried.is_slight()
            && places.iter().all(|own| !own.faults.is_empty()) =>
        {
            return Ok(judgement.doubted("next to nothing of it ran".into()));
        }
        [Ok(a), Ok(b)] if !places.is_empty() => [a, b],
        _ => return Ok(judgement.clone()),
    };
    if tried.is_empty() && !is_revision {
        return Ok(
            judgement.provided("in the calls that were seen, where no fault could be planted")
        );
    }
    let may_leave_aside = !is_revision && judgement.basis == Some(Basis::Values);
    let is_aimed = claim.purpose.is_asked_for() && !tried.scenarios.is_empty();
    let is_swapped = claim.purpose.swaps(subjects.map(Subject::order));
    let digests =
        unshared.items.iter().flatten().map(|own| own.as_ref().map(|own| own.item().digest));
    let slips = places.iter().map(|place| {
        (place.side, place.item, place.faults.iter().map(|own| &own.slip).collect_vec())
    });
    let key = (
        subjects.map(|own| own.key),
        (is_revision, may_leave_aside, is_aimed),
        &judgement.tried,
        digests.collect_vec(),
        slips.collect_vec(),
    );
    let place = |side: usize| {
        let (path, revision) =
            (claim.units[side].executable.path.clone(), claim.revisions[side].clone());
        Some(runs::Place { language: subjects[side].language, path, revision })
    };
    let runs = &Runs::at(db, [0, 1].map(place));
    let planter = Planter { db, runs, claim, subjects, is_swapped, tried: &tried };
    let mut controls = Default::default();
    let run = || {
        let mut notices = |place: &Place, fault: &Fault| {
            planter.notices(unshared.located(place), place.side, fault, &mut controls)
        };
        let aims = |place: &Place, fault: &Fault| match is_aimed {
            true => planter.aim(unshared.located(place), place.side, fault),
            false => Ok(None),
        };
        try_faults(&places, may_leave_aside, &mut notices, &aims)
    };
    let address = Address::new(db, Section::Verdict, subjects.into_iter().any(is_private), &key);
    let trial = match db.attempt(|| runs.get_or(address, run)) {
        Ok(trial) => trial.result,
        Err(halt) => return Ok(judgement.doubted(halt.into_reason()?.to_string())),
    };
    if !trial.aimed.is_empty() {
        let witnesses = trial.aimed.iter().cloned().map(Witness::from).collect();
        let query = PairQuery { witnesses, skips_values: true, ..PairQuery::brief(claim.purpose) };
        let again = judge(db, claim.units, &query)?;
        if !again.claims_sameness() || again.verdict() > judgement.verdict() {
            return Ok((*again).clone());
        }
    }
    Ok(unshared.conclude(judgement, &places, &trial, is_revision))
}
