//! The lines that most likely cause a difference.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::value::{Executable, Statement, align};

pub const SHOWN: usize = 3;
const OPERATION_LIMIT: u32 = 8;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Suspect {
    pub id: String,
    pub line: u32,
}

impl Suspect {
    /// As in `shop/tax.py:12`.
    pub fn place(&self) -> String {
        format!("{}:{}", self.id.rsplit_once("::").map_or(&*self.id, |(path, _)| path), self.line)
    }
}

/// A side, one of its statements, and how suspicious that is.
type Candidate = (usize, usize, u16);

fn lined_up(sides: [&Executable; 2]) -> Vec<[Option<usize>; 2]> {
    let [a, b] = sides.map(Executable::statements);
    align([a.len(), b.len()], |x, y| u32::from(a[x].mark == b[y].mark))
}

/// Whether the two share most of their statements, but not all.
pub fn is_one_text(sides: [&Executable; 2]) -> bool {
    let steps = lined_up(sides);
    let shared = steps.iter().filter(|step| step.iter().all(Option::is_some)).count();
    3 * shared >= sides.iter().map(|side| side.statements().len()).sum::<usize>()
        && shared < steps.len()
}

/// Where the sides are mostly one text, only the statements that differ can be the cause. Of two
/// versions, only lines of the new one are named.
pub fn suspects(
    sides: [&Executable; 2],
    suspicion: [&BTreeMap<u32, u16>; 2],
    is_revision: bool,
) -> Vec<Suspect> {
    let [a, b] = sides.map(Executable::statements);
    let score = |side: usize, at: usize| suspicion[side].get(&(at as u32)).copied().unwrap_or(0);
    let (steps, is_edit) = (lined_up(sides), is_revision || is_one_text(sides));
    let mut candidates: Vec<Candidate> = Vec::new();
    let mut next = 0;
    for step in steps {
        match step {
            // What was removed is named by the statement that stands in its place.
            [Some(at), None] if is_revision => candidates.push((1, next, score(0, at))),
            [Some(_), Some(_)] if is_edit => {}
            _ => candidates.extend((0..2).filter_map(|s| Some((s, step[s]?, score(s, step[s]?))))),
        }
        next = step[1].map_or(next, |at| at + 1);
    }
    if !is_edit || candidates.iter().any(|candidate| candidate.2 > 0) {
        candidates.retain(|candidate| candidate.2 > 0);
    }
    let statement = |side: usize, at: usize| [a, b][side].get(at).or([a, b][side].last());
    // A fault is likelier in the second side, which is the newer, and where there is more to get wrong.
    candidates.sort_by_key(|&(side, at, score)| {
        let operations = statement(side, at).map_or(0, |own| own.operations.min(OPERATION_LIMIT));
        let prior =
            (1 + 3 * side as u64) * (1 + 4 * u64::from(if is_edit { 0 } else { operations }));
        Reverse((u64::from(score).pow(4) * prior, side, operations))
    });
    if is_revision && candidates.is_empty() && sides[0].body != sides[1].body {
        return vec![Suspect { id: sides[1].id(), line: sides[1].line }];
    }
    let suspect = |(side, at, _): Candidate| {
        let row = statement(side, at).map_or(0, |Statement { row, .. }| *row);
        Suspect { id: sides[side].id(), line: sides[side].line + row }
    };
    candidates.into_iter().map(suspect).unique().take(SHOWN).collect()
}
