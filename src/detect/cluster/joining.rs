//! Adds the clones that shared rows cannot find to the classes: those on stand-ins, and copies.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::references::Judge;
use crate::detect::judgement::Judgement;
use crate::detect::relevance::evidence::is_relevant_between;
use crate::error::Halt;
use crate::value::Executable;

/// Classes as they grow.
#[derive(Default)]
pub struct Classes {
    /// By reference.
    pub members: BTreeMap<usize, Vec<(usize, Arc<Judgement>)>>,
    /// For a copy that cannot run, the member whose judgement it has taken over.
    pub originals: HashMap<usize, usize>,
    reference_of: HashMap<usize, usize>,
}

impl Classes {
    pub fn add(&mut self, reference: usize, member: usize, judgement: Arc<Judgement>) {
        self.reference_of.extend([(reference, reference), (member, reference)]);
        self.members.entry(reference).or_default().push((member, judgement));
    }

    /// Pairs each copy of a group with one that is in a class, or else with the first.
    pub fn pairs_of_copies(&self, group: &[usize]) -> Vec<[usize; 2]> {
        let placed = group.iter().find(|unit| self.reference_of.contains_key(unit));
        let first = *placed.unwrap_or(&group[0]);
        group.iter().filter(|unit| **unit != first).map(|&unit| [first, unit]).collect()
    }

    /// Each executable comes with whether it can run.
    pub fn join(
        &mut self,
        executables: &[(&Executable, bool)],
        mut open: Vec<[usize; 2]>,
        judge: Judge,
    ) -> Result<(), Halt> {
        let are_copies = |[a, b]: [usize; 2]| executables[a].0.is_copy_of(executables[b].0);
        while !open.is_empty() {
            let (proposed, asked): (Vec<_>, Vec<_>) = open
                .drain(..)
                .filter_map(|pair| Some((pair, self.against_reference(pair)?)))
                .unzip();
            for ((proposed, pair), judgement) in
                proposed.into_iter().zip(&asked).zip(judge(&asked)?)
            {
                let ([reference, member], [original, _]) = (*pair, proposed);
                let is_member =
                    is_relevant_between(&judgement, pair.map(|side| executables[side].0));
                if self.against_reference(proposed) != Some(*pair) {
                    // An earlier pair of this round has placed one of the two.
                    open.extend(is_member.then_some(proposed));
                } else if is_member {
                    self.add(reference, member, judgement);
                } else if are_copies(proposed)
                    && !executables[member].1
                    && let Some(members) = self.members.get(&reference)
                    && let Some((_, known)) = members.iter().find(|known| known.0 == original)
                {
                    self.add(reference, member, known.clone());
                    self.originals
                        .insert(member, *self.originals.get(&original).unwrap_or(&original));
                }
            }
        }
        Ok(())
    }

    /// Only `equivalent` is transitive, so a newcomer is always judged against the reference.
    fn against_reference(&self, [a, b]: [usize; 2]) -> Option<[usize; 2]> {
        match [a, b].map(|side| self.reference_of.get(&side).copied()) {
            [None, None] => Some([a, b]),
            [Some(reference), None] => Some([reference, b]),
            [None, Some(reference)] => Some([reference, a]),
            _ => None,
        }
    }
}
