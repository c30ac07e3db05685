//! How much of an executable its runs have reached.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

/// The ways out of the conditions in all functions that watched calls entered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Branches {
    pub reached: u32,
    pub total: u32,
}

impl Branches {
    pub fn missed(self) -> u32 {
        self.total.saturating_sub(self.reached)
    }

    pub fn is_under_half(self) -> bool {
        2 * self.reached < self.total
    }

    /// Whether so much was never reached that a verdict must say so.
    pub fn are_sparse(self) -> bool {
        self.missed() >= 2 && u64::from(self.missed()) * 10 >= u64::from(self.total) * 3
    }
}

/// Whether each statement ran, by a mark that covers its text alone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Statements {
    pub own: BTreeMap<u32, bool>,
    /// Of the helpers that were entered and are of interest.
    pub others: BTreeMap<u32, bool>,
}

impl Statements {
    pub fn merge(&mut self, more: Statements) {
        for (known, added) in [(&mut self.own, more.own), (&mut self.others, more.others)] {
            added.into_iter().for_each(|(mark, ran)| *known.entry(mark).or_default() |= ran);
        }
    }

    pub fn of_own(&self) -> Branches {
        count(self.own.values().copied())
    }

    /// The statements that only one of the two has: the lines of an edit.
    pub fn differing([a, b]: [&Statements; 2]) -> Branches {
        let only_in = |ours: &Statements, theirs: &Statements| {
            let all = ours.own.iter().chain(&ours.others);
            all.filter(|(mark, _)| {
                !theirs.own.contains_key(mark) && !theirs.others.contains_key(mark)
            })
            .map(|(_, ran)| *ran)
            .collect_vec()
        };
        count(only_in(a, b).into_iter().chain(only_in(b, a)))
    }
}

fn count(statements: impl Iterator<Item = bool>) -> Branches {
    statements.fold(Branches::default(), |sum, ran| Branches {
        reached: sum.reached + u32::from(ran),
        total: sum.total + 1,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edit_is_what_only_one_version_has() {
        let version =
            |marks: [(u32, bool); 2]| Statements { own: marks.into(), ..Default::default() };
        let (old, new) = (version([(1, false), (2, true)]), version([(1, false), (3, false)]));
        assert_eq!(Statements::differing([&old, &new]), Branches { reached: 1, total: 2 });
    }
}
