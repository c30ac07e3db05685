//! The share of lines that repeat other code.

use std::collections::{BTreeSet, HashMap, HashSet};

use serde::Serialize;

use super::block::BlockMember;
use super::class::Analysis;
use crate::value::{Executable, grouped};

/// Both count the lines of code in functions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Duplication {
    pub lines: usize,
    pub duplicated: usize,
}

impl Duplication {
    /// A line counts once, however many findings hold it.
    pub fn of<'a>(
        functions: impl IntoIterator<Item = &'a Executable>,
        copies: impl IntoIterator<Item = &'a String>,
        blocks: impl IntoIterator<Item = &'a BlockMember>,
    ) -> Duplication {
        let copies: HashSet<&String> = copies.into_iter().collect();
        let mut rows: HashMap<&String, BTreeSet<u32>> = HashMap::new();
        for BlockMember { span, within, .. } in blocks {
            rows.entry(within).or_default().extend(span.first..=span.last);
        }
        let mut all = Duplication::default();
        for function in functions {
            let (id, lines) = (function.id(), function.size.lines as usize);
            let in_blocks = rows.get(&id).map_or(0, BTreeSet::len).min(lines);
            all.lines += lines;
            all.duplicated += if copies.contains(&id) { lines } else { in_blocks };
        }
        all
    }

    pub fn percent(self) -> f64 {
        100.0 * self.duplicated as f64 / self.lines.max(1) as f64
    }

    /// None if there is no code.
    pub fn sentence(self) -> Option<String> {
        let (duplicated, lines) = (grouped(self.duplicated), grouped(self.lines));
        let share = format!("{:.1}% ({duplicated} of {lines} lines in functions)", self.percent());
        (self.lines > 0).then(|| format!("Duplicated: {share}."))
    }
}

impl Analysis {
    /// The first member of a finding is its original. What is minor or accepted does not count.
    pub fn duplication(&self) -> Duplication {
        let pairs = self.classes.iter().filter(|own| own.is_finding()).flat_map(|own| &own.pairs);
        let clones = pairs.filter(|own| !own.delegates && own.accepted.is_none()).map(|own| &own.b);
        let families = self.families.iter().filter(|own| own.accepted.is_none());
        let blocks = self.blocks.iter().filter(|own| own.accepted.is_none());
        Duplication::of(
            self.entries.iter().map(|own| &own.executable),
            clones.chain(families.flat_map(|own| &own.members[1..])),
            blocks.flat_map(|own| &own.members[1..]),
        )
    }
}
