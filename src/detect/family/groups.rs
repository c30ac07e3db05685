//! Groups siblings into families, each around one reference.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};

use itertools::Itertools;

use super::places::{Alignment, Gap};
use super::siblings::PLACE_LIMIT;

/// Each member comes with its alignment to the reference, which is its first side.
#[derive(Default)]
pub struct Families {
    pub members: BTreeMap<usize, Vec<(usize, Alignment)>>,
    reference_of: HashMap<usize, usize>,
}

/// Equal for the gaps that one parameter of the reference would fill.
fn place(gap: &Gap) -> (u32, usize) {
    (gap.key[0], if gap.weights[0] == 0 { gap.ranges[0].start } else { 0 })
}

impl Families {
    /// `near` lists each function's likely siblings. Being siblings is not transitive, so each
    /// member is one of its reference. Those with the most siblings become references. One that
    /// would bring the places of a family to more than a person would pass is left for another family.
    pub fn of(
        near: &[Vec<usize>],
        mut compare: impl FnMut([usize; 2]) -> Option<Alignment>,
    ) -> Families {
        let proposed = near
            .iter()
            .enumerate()
            .flat_map(|(at, own)| own.iter().map(move |&other| [at.min(other), at.max(other)]));
        let mut siblings: BTreeMap<usize, Vec<(u32, usize)>> = BTreeMap::new();
        for [a, b] in proposed.sorted().dedup() {
            if let Some(found) = compare([a, b]) {
                siblings.entry(a).or_default().push((found.shared, b));
                siblings.entry(b).or_default().push((found.shared, a));
            }
        }
        let mut families = Families::default();
        let order = siblings
            .keys()
            .sorted_by_key(|at| Reverse(siblings[at].iter().map(|own| own.0).sum::<u32>()));
        for &reference in order {
            let mut open = vec![reference];
            let (mut tried, mut places) = (HashSet::from([reference]), HashSet::new());
            while let Some(member) = open
                .pop()
                .filter(|_| families.reference(reference).is_none_or(|own| own == reference))
            {
                for &(_, other) in &siblings[&member] {
                    if families.reference(other).is_none()
                        && tried.insert(other)
                        && let Some(found) = compare([reference, other])
                        && let all = &places | &found.gaps.iter().map(place).collect()
                        && (places.is_empty() || all.len() <= PLACE_LIMIT + 1)
                    {
                        places = all;
                        families.add(reference, other, found);
                        open.push(other);
                    }
                }
            }
        }
        families
    }

    pub fn reference(&self, function: usize) -> Option<usize> {
        self.reference_of.get(&function).copied()
    }

    pub fn add(&mut self, reference: usize, member: usize, alignment: Alignment) {
        self.reference_of.extend([(reference, reference), (member, reference)]);
        self.members.entry(reference).or_default().push((member, alignment));
    }
}
