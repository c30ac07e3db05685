//! Plants faults in each place, and lets a verdict of sameness stand only if they were noticed.

use serde::{Deserialize, Serialize};

use super::places::{Place, PlaceKind};
use crate::detect::judgement::Planted;
use crate::error::Halt;
use crate::value::{Fault, Scenario};

/// A rewrite that needs more runs of faults than this is left unchecked.
const FAULT_LIMIT: u32 = 240;
/// A search for one fault costs as much as a few hundred runs.
const AIMS_A_PLACE: usize = 2;
const AIM_LIMIT: usize = 8;

/// What the faults showed. It holds no position, so it outlasts a move of the code.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Trial {
    pub planted: Planted,
    /// The places in which none was noticed, by their indices.
    pub blind: Vec<usize>,
    /// Those are more than the verdict may leave aside, and the last of them ended the trial.
    pub has_failed: bool,
    /// Each shows a fault that the pair's own inputs did not. The pair has yet to agree on them.
    pub aimed: Vec<Scenario>,
}

/// Runs one faulty version. `None` if the fault cannot be planted, as when it does not compile.
pub type Notices<'n> = &'n mut dyn FnMut(&Place, &Fault) -> Result<Option<bool>, Halt>;
/// Searches for a scenario that shows the fault.
pub type Aims<'n> = &'n dyn Fn(&Place, &Fault) -> Result<Option<Scenario>, Halt>;

/// With `may_leave_aside`, it goes on past a fallback that no input meets, and past a tenth of the
/// other places. Two that are written quite differently seldom lack such dead code.
pub fn try_faults(
    places: &[Place],
    may_leave_aside: bool,
    notices: Notices,
    aims: Aims,
) -> Result<Trial, Halt> {
    if let Some(at) = places.iter().position(|place| place.faults.is_empty()) {
        return Ok(Trial { blind: vec![at], has_failed: true, ..Trial::default() });
    }
    let mut trial = Trial::default();
    let mut known: Vec<(usize, usize, &Fault, bool)> = Vec::new();
    for (at, place) in places.iter().enumerate() {
        let recalled = |fault: &Fault, known: &[(usize, usize, &Fault, bool)]| {
            let same =
                known.iter().find(|own| (own.0, own.1, own.2) == (place.side, place.item, fault));
            same.map(|own| own.3)
        };
        let mut is_seen = place.faults.iter().any(|fault| recalled(fault, &known) == Some(true));
        for fault in &place.faults {
            if is_seen || trial.planted.total == FAULT_LIMIT || recalled(fault, &known).is_some() {
                continue;
            }
            let noticed = notices(place, fault)?;
            is_seen = noticed == Some(true);
            trial.planted.total += u32::from(noticed.is_some());
            trial.planted.caught += u32::from(is_seen);
            known.push((place.side, place.item, fault, is_seen));
        }
        for fault in place.faults.iter().take(AIMS_A_PLACE) {
            if is_seen || trial.aimed.len() == AIM_LIMIT {
                break;
            } else if let Some(scenario) = aims(place, fault)? {
                (is_seen, trial.planted.caught) = (true, trial.planted.caught + 1);
                trial.planted.total = trial.planted.total.max(trial.planted.caught);
                trial.aimed.push(scenario);
                known.insert(0, (place.side, place.item, fault, true));
            }
        }
        trial.blind.extend((!is_seen).then_some(at));
        let grave = trial.blind.iter().filter(|&&at| places[at].kind != PlaceKind::Fallback);
        if !is_seen && (!may_leave_aside || 10 * grave.count() > places.len()) {
            return Ok(Trial { has_failed: true, ..trial });
        }
    }
    Ok(trial)
}

impl Trial {
    /// Why no run speaks for a place, which is named by `line`.
    pub fn doubt(&self, kind: PlaceKind, line: &str) -> String {
        match kind {
            PlaceKind::Code | PlaceKind::Fallback if self.planted.total == FAULT_LIMIT => {
                format!("too much is rewritten to plant faults in all of it, from {line} on")
            }
            PlaceKind::Code | PlaceKind::Fallback => {
                format!("a fault at {line} would have gone unnoticed")
            }
            PlaceKind::Decorator => format!("no run tests the decorator or annotation at {line}"),
            PlaceKind::Signature => format!("no run tests the changed declaration at {line}"),
            PlaceKind::Slip => {
                format!(
                    "a literal, an operator or a name differs at {line}, and no input showed it"
                )
            }
            PlaceKind::Order => format!("two steps change places at {line}, and no run showed it"),
            PlaceKind::Handling => {
                format!("a failure at {line} takes another way, and no run showed it")
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::Slip;

    /// A fault is named by a digit: 0 goes unnoticed, 1 is caught, and 2 cannot be planted. A place
    /// with a 3 is a fallback that no input meets.
    fn trial(places: &[&str], may_leave_aside: bool) -> (&'static str, u32, u32) {
        let place = |(item, digits): (usize, &&str)| {
            let fault = |(at, digit): (usize, char)| Fault {
                slip: Slip::Replaced(digit.into()),
                range: at..at,
            };
            let kind = if *digits == "3" { PlaceKind::Fallback } else { PlaceKind::Code };
            Place {
                side: 1,
                item,
                line: 1,
                kind,
                faults: digits.chars().enumerate().map(fault).collect(),
            }
        };
        let places: Vec<_> = places.iter().enumerate().map(place).collect();
        let is = |fault: &Fault, digit: &str| fault.slip == Slip::Replaced(digit.into());
        let mut notices = |_: &Place, fault: &Fault| Ok((!is(fault, "2")).then(|| is(fault, "1")));
        let Trial { blind, has_failed, planted, .. } =
            try_faults(&places, may_leave_aside, &mut notices, &|_, _| Ok(None)).unwrap();
        let word = if has_failed {
            "failed"
        } else if blind.is_empty() {
            "earned"
        } else {
            "in part"
        };
        (word, planted.caught, planted.total)
    }

    #[test]
    fn every_place_needs_one_fault_that_is_caught() {
        assert_eq!(trial(&[], false), ("earned", 0, 0));
        assert_eq!(trial(&["10", "01", "21"], false), ("earned", 3, 4));
        assert_eq!(trial(&["1", "00", "1"], false), ("failed", 1, 3));
        assert_eq!(trial(&["2"], false), ("failed", 0, 0));
        assert_eq!(trial(&["1", ""], true), ("failed", 0, 0));
        assert_eq!(trial(&["1"; 300], false), ("failed", 240, 240));
    }

    #[test]
    fn only_a_fallback_or_a_tenth_of_the_places_can_be_left_aside() {
        let among = |count: usize| [&["0"], &vec!["1"; count][..]].concat();
        assert_eq!(trial(&["3", "1"], true).0, "in part");
        assert_eq!(trial(&["3", "1"], false).0, "failed");
        assert_eq!(trial(&among(9), true).0, "in part");
        assert_eq!(trial(&among(8), true).0, "failed");
    }
}
