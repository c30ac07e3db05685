//! Executables in buckets of equal behaviour, and the buckets that lie close to each other.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::affinity::Affinity;
use super::index::{Bands, Index};
use crate::detect::sketch::profile::Sketch;
use crate::value::{Executable, Interface};

/// An executable that was traced on values. Others refer to it by its index.
pub struct Candidate<'a> {
    pub executable: &'a Executable,
    pub interface: &'a Interface,
    pub sketch: &'a Sketch,
    pub bands: &'a Bands,
}

/// Two buckets that look like clones.
pub type Edge = (usize, usize, Affinity);

/// All order here comes from content, so that moving code changes no choice.
pub struct Buckets {
    /// Each holds its best reference first.
    pub members: Vec<Vec<usize>>,
    /// The rest has one entry for each candidate.
    pub bucket_of: Vec<usize>,
    /// How many candidates behave like it on its main signature.
    pub popularity: Vec<usize>,
    /// Lower for a better reference.
    pub rank: Vec<usize>,
}

impl Candidate<'_> {
    /// Whether it is one product or quotient of its parameters, as `force` and `area` are.
    pub fn is_formula(&self) -> bool {
        self.executable.size.formula && self.executable.size.is_one_operation()
    }

    /// The best reference returns its answer, is public, uses little, and has the special cases
    /// that most of its bucket has. The syntax breaks ties, so that a class keeps its reference,
    /// and with it its id, on another runtime.
    fn preference(&self, same_literals: usize) -> impl Ord {
        let Executable { name, uses, path, body, fingerprint, .. } = self.executable;
        let view = self.sketch.profiles.first().map(|main| main.columns[0].view);
        let literals = Reverse((same_literals, self.interface.literals.len()));
        let use_of_it = (self.interface.has_state(), view, name.starts_with('_'), uses.len());
        (use_of_it, literals, body, fingerprint, path)
    }
}

impl Buckets {
    pub fn new(candidates: &[Candidate]) -> Buckets {
        let behaviour = |at: usize| (candidates[at].sketch.behaviour, candidates[at].is_formula());
        let kind = |at: usize| (behaviour(at), &candidates[at].interface.literals);
        let (all, main) = (0..candidates.len(), |at: usize| candidates[at].sketch.main_behaviour);
        let (kinds, mains) = (all.clone().counts_by(kind), all.clone().counts_by(main));
        let mut by_behaviour: BTreeMap<_, Vec<_>> = BTreeMap::new();
        let [mut bucket_of, mut rank] = [0; 2].map(|_| vec![0; candidates.len()]);
        let preferred =
            all.clone().sorted_by_cached_key(|&at| candidates[at].preference(kinds[&kind(at)]));
        for (place, candidate) in preferred.enumerate() {
            rank[candidate] = place;
            by_behaviour.entry(behaviour(candidate)).or_default().push(candidate);
        }
        let members: Vec<_> = by_behaviour.into_values().collect();
        for (number, bucket) in members.iter().enumerate() {
            bucket.iter().for_each(|&member| bucket_of[member] = number);
        }
        Buckets { members, bucket_of, popularity: all.map(|at| mains[&main(at)]).collect(), rank }
    }

    pub fn index<'a>(&self, candidates: &[Candidate<'a>]) -> Index<'a> {
        Index::new(self.members.iter().map(|bucket| candidates[bucket[0]].bands).collect())
    }

    /// `affinity` takes two candidates.
    pub fn edges(
        &self,
        index: &Index,
        affinity: impl Fn(usize, usize) -> Option<Affinity>,
    ) -> Vec<Edge> {
        let partners = |a| index.partners(a).into_iter().map(move |b| (a.min(b), a.max(b)));
        let pairs: BTreeSet<(usize, usize)> = (0..self.members.len()).flat_map(partners).collect();
        let edge = |(a, b): (usize, usize)| {
            Some((a, b, affinity(self.members[a][0], self.members[b][0])?))
        };
        pairs.into_iter().filter_map(edge).collect()
    }

    /// The candidates that may be clones of this one, the best to reuse first.
    pub fn suspects(
        &self,
        candidate: usize,
        index: &Index,
        affinity: impl Fn(usize, usize) -> Option<Affinity>,
    ) -> Vec<usize> {
        let bucket = self.bucket_of[candidate];
        let closeness = |other: usize| {
            Some((other, affinity(self.members[bucket][0], self.members[other][0])?.closeness))
        };
        let near = index.partners(bucket).into_iter().filter_map(closeness).chain([(bucket, 1.0)]);
        let members = near.flat_map(|(other, closeness)| {
            self.members[other].iter().map(move |&member| (member, (closeness * 1e6) as u32))
        });
        let ranked = members.sorted_by_key(|&(member, closeness)| {
            (Reverse((closeness, self.popularity[member])), self.rank[member])
        });
        ranked.map(|(member, _)| member).filter(|member| *member != candidate).collect()
    }
}
