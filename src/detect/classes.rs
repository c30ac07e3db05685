//! Groups executables around references. Only `equivalent` is transitive, so every member is
//! judged against its reference, and verdicts are never chained.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use super::index::{Bands, Index};
use super::link::Affinity;
use super::sketch::Sketch;
use super::verdict::Judgement;
use crate::error::Halt;
use crate::value::{Digest, Executable, Interface, Passing};

/// Members that one reference turned away get this many more chances with another.
const ROUNDS: usize = 4;

/// A traced executable.
pub struct Candidate<'a> {
    pub executable: &'a Executable,
    pub interface: &'a Interface,
    pub sketch: &'a Sketch,
    pub bands: &'a Bands,
}

/// Answers questions about pairs of candidates, by their indices.
pub trait Court {
    fn affinity(&self, a: usize, b: usize) -> Option<Affinity>;
    fn judge(&self, pairs: &[(usize, usize)]) -> Result<Vec<Arc<Judgement>>, Halt>;
}

pub struct Class {
    pub reference: usize,
    pub members: Vec<(usize, Arc<Judgement>)>,
}

/// Candidates in buckets of equal behaviour, and an index over the buckets. Its order comes
/// from content alone, so that moving code changes no choice.
pub struct Neighbourhood<'a> {
    candidates: &'a [Candidate<'a>],
    court: &'a dyn Court,
    /// Each holds its best reference first.
    buckets: Vec<Vec<usize>>,
    bucket_of: Vec<usize>,
    index: Index<'a>,
    /// How many candidates have each main behaviour.
    popularity: HashMap<Digest, usize>,
    /// For each candidate, how many in its bucket have the same literals.
    kin: Vec<usize>,
}

type Edges = Vec<(usize, Affinity)>;

impl<'a> Neighbourhood<'a> {
    pub fn new(candidates: &'a [Candidate<'a>], court: &'a dyn Court) -> Self {
        let mut by_behaviour: BTreeMap<(Digest, bool), Vec<usize>> = BTreeMap::new();
        let mut popularity = HashMap::new();
        for (index, candidate) in candidates.iter().enumerate() {
            let behaviour = (candidate.sketch.behaviour, is_formula(candidate));
            by_behaviour.entry(behaviour).or_default().push(index);
            *popularity.entry(candidate.sketch.main_behaviour).or_default() += 1;
        }
        let mut buckets: Vec<_> = by_behaviour.into_values().collect();
        let [mut bucket_of, mut kin] = [0; 2].map(|_| vec![0; candidates.len()]);
        for (number, bucket) in buckets.iter_mut().enumerate() {
            let mut by_literals: HashMap<_, Vec<usize>> = HashMap::new();
            for &member in bucket.iter() {
                by_literals.entry(&candidates[member].interface.literals).or_default().push(member);
            }
            for alike in by_literals.values() {
                alike.iter().for_each(|&member| kin[member] = alike.len());
            }
            bucket.sort_by_key(|&member| preference(&candidates[member], kin[member]));
            bucket.iter().for_each(|&member| bucket_of[member] = number);
        }
        let index = Index::new(buckets.iter().map(|bucket| candidates[bucket[0]].bands).collect());
        Neighbourhood { candidates, court, buckets, bucket_of, index, popularity, kin }
    }

    fn affinity(&self, a: usize, b: usize) -> Option<Affinity> {
        self.court.affinity(self.buckets[a][0], self.buckets[b][0])
    }

    /// The candidates that may be clones of this one, the best to reuse first.
    pub fn suspects(&self, candidate: usize) -> Vec<usize> {
        let own = self.bucket_of[candidate];
        let near = self.index.partners(own).into_iter();
        let near = near.filter_map(|other| Some((other, self.affinity(own, other)?.closeness)));
        let mut suspects: Vec<_> = (near.chain([(own, 1.0)]))
            .flat_map(|(bucket, closeness)| {
                self.buckets[bucket].iter().map(move |&m| (m, closeness))
            })
            .filter(|(member, _)| {
                *member != candidate
                    && !are_kept_apart(&self.candidates[candidate], &self.candidates[*member])
            })
            .collect();
        suspects.sort_by_key(|&(member, closeness)| {
            let other = &self.candidates[member];
            let popularity = self.popularity[&other.sketch.main_behaviour];
            (
                Reverse((closeness * 1e6) as u32),
                Reverse(popularity),
                preference(other, self.kin[member]),
            )
        });
        suspects.into_iter().map(|(member, _)| member).collect()
    }

    /// For each bucket, the buckets that look like its clones. Those that the shared rows
    /// cannot settle are run side by side first.
    fn edges(&self) -> Result<Vec<Edges>, Halt> {
        let partners = |a| self.index.partners(a).into_iter().map(move |b| (a.min(b), a.max(b)));
        let pairs: BTreeSet<(usize, usize)> = (0..self.buckets.len()).flat_map(partners).collect();
        let close = pairs.into_iter().filter_map(|(a, b)| Some((a, b, self.affinity(a, b)?)));
        let (presumed, mut close): (Vec<_>, Vec<_>) = close.partition(|edge| edge.2.presumed);
        let trials: Vec<_> =
            presumed.iter().map(|e| (self.buckets[e.0][0], self.buckets[e.1][0])).collect();
        let judged = presumed.into_iter().zip(self.court.judge(&trials)?);
        close.extend(
            judged.filter(|(_, judgement)| judgement.verdict.is_clone()).map(|(edge, _)| edge),
        );
        let mut edges = vec![Edges::new(); self.buckets.len()];
        for (a, b, affinity) in close {
            let [ours, theirs] = affinity.facets;
            edges[a].push((b, affinity));
            edges[b].push((a, Affinity { facets: [theirs, ours], ..affinity }));
        }
        Ok(edges)
    }

    pub fn classes(&self) -> Result<Vec<Class>, Halt> {
        let edges = self.edges()?;
        let mut free = self.buckets.clone();
        let mut refused = HashSet::new();
        let mut classes = Vec::new();
        for _ in 0..ROUNDS {
            let stars = self.stars(&edges, &free, &refused);
            let pairs: Vec<_> =
                stars.iter().flat_map(|(r, members)| members.iter().map(|&m| (*r, m))).collect();
            let mut judgements = self.court.judge(&pairs)?.into_iter();
            for (reference, members) in stars {
                let (members, turned_away): (Vec<_>, Vec<_>) = members
                    .into_iter()
                    .zip(judgements.by_ref())
                    .partition(|(_, j)| j.verdict.is_clone());
                refused.extend(
                    turned_away.iter().flat_map(|(m, _)| [(reference, *m), (*m, reference)]),
                );
                if members.is_empty() {
                    // The next round tries another reference.
                    free[self.bucket_of[reference]].rotate_left(1);
                    continue;
                }
                let placed: HashSet<_> =
                    members.iter().map(|member| member.0).chain([reference]).collect();
                for bucket in
                    placed.iter().map(|&member| self.bucket_of[member]).collect::<HashSet<_>>()
                {
                    free[bucket].retain(|member| !placed.contains(member));
                }
                classes.push(Class { reference, members });
            }
        }
        Ok(classes)
    }

    /// Proposes disjoint classes. The behaviour near to most others gives the first reference.
    fn stars(
        &self,
        edges: &[Edges],
        free: &[Vec<usize>],
        refused: &HashSet<(usize, usize)>,
    ) -> Vec<(usize, Vec<usize>)> {
        let mut centres: Vec<_> = (0..free.len())
            .filter(|&bucket| {
                !free[bucket].is_empty() && free[bucket].len() + edges[bucket].len() > 1
            })
            .map(|bucket| (bucket, self.spokes(bucket, edges, free)))
            .collect();
        centres.sort_by_cached_key(|(bucket, spokes)| {
            let reference = &self.candidates[free[*bucket][0]];
            let pull: f64 =
                spokes.iter().map(|(other, a)| free[*other].len() as f64 * a.closeness).sum();
            let pull = (pull + free[*bucket].len() as f64) * 1e3;
            let in_part = spokes.first().is_some_and(|(_, affinity)| affinity.facets[0].is_some());
            // Among those that reach as many, the most common behaviour wins.
            let reach: usize = spokes.iter().map(|spoke| free[spoke.0].len()).sum();
            let popularity = self.popularity[&reference.sketch.main_behaviour];
            let rank = (reach + free[*bucket].len(), popularity, pull as u64);
            let has_state = reference.interface.parameters.iter().any(|p| p.is_state());
            // One that shares only a part must not break up copies that share everything.
            let is_alone = in_part && free[*bucket].len() == 1;
            (
                has_state,
                in_part,
                is_alone,
                Reverse(rank),
                preference(reference, self.kin[free[*bucket][0]]),
            )
        });
        let mut taken = vec![false; self.candidates.len()];
        let mut stars = Vec::new();
        for (bucket, spokes) in centres {
            let Some(&reference) = free[bucket].iter().find(|&&member| !taken[member]) else {
                continue;
            };
            let buckets = spokes.iter().map(|spoke| spoke.0).chain([bucket]);
            let mut members: Vec<_> = (buckets.flat_map(|bucket| free[bucket].iter().copied()))
                .filter(|&m| m != reference && !taken[m] && !refused.contains(&(reference, m)))
                .collect();
            members.retain(|&member| {
                !are_kept_apart(&self.candidates[reference], &self.candidates[member])
            });
            // Force and area are one product, but neither is a copy of long multiplication.
            let formula = |member: &usize| is_formula(&self.candidates[*member]);
            if members.iter().chain([&reference]).filter(|member| formula(member)).count() > 1 {
                members.retain(|member| formula(member) == formula(&reference));
            }
            if !members.is_empty() {
                members.iter().chain([&reference]).for_each(|&member| taken[member] = true);
                stars.push((reference, members));
            }
        }
        stars
    }

    /// A bucket's neighbours through one of its facets. Otherwise `divmod` would join a
    /// quotient and a remainder in one class.
    fn spokes(&self, bucket: usize, edges: &[Edges], free: &[Vec<usize>]) -> Edges {
        let mut spokes: Edges =
            edges[bucket].iter().filter(|e| !free[e.0].is_empty()).copied().collect();
        let facet = spokes.iter().map(|(_, affinity)| affinity.facets[0]).min();
        spokes.retain(|(_, affinity)| Some(affinity.facets[0]) == facet);
        spokes
    }
}

/// Two methods of one class that do the same to different fields are no copies of each other, and
/// a method of one operation is no copy of a function or of a longer method.
fn are_kept_apart(a: &Candidate, b: &Candidate) -> bool {
    fn owner<'c>(own: &Candidate<'c>) -> Option<(&'c str, &'c str)> {
        Some((&own.executable.path, own.executable.name.rsplit_once('.')?.0))
    }
    let [ours, theirs] = [a, b].map(|own| {
        own.interface
            .parameters
            .iter()
            .filter(|p| p.passing == Passing::Field)
            .map(|p| &p.name)
            .collect::<Vec<_>>()
    });
    match (ours.is_empty(), theirs.is_empty()) {
        (true, true) => false,
        (false, false) => {
            (owner(a) == owner(b) && ours != theirs)
                || a.executable.size.is_one_operation() != b.executable.size.is_one_operation()
        }
        _ => [a, b].iter().any(|own| own.executable.size.is_one_operation()),
    }
}

fn is_formula(candidate: &Candidate) -> bool {
    candidate.executable.size.formula && candidate.executable.size.is_one_operation()
}

/// Lower for a better reference: one that returns its answer, is public and stands on its own. Then
/// the usual special cases beat rare ones, and more of them beat fewer. The syntax breaks ties, so
/// that a class keeps its reference, and with it its id, on another runtime.
fn preference<'a>(candidate: &Candidate<'a>, kin: usize) -> impl Ord + use<'a> {
    let Executable { name, uses, path, body, fingerprint, .. } = candidate.executable;
    let view = candidate.sketch.profiles.first().map(|main| main.columns[0].view);
    (
        candidate.interface.parameters.iter().any(|p| p.is_state()),
        view,
        name.starts_with('_'),
        uses.len(),
        Reverse((kin, candidate.interface.literals.len())),
        body,
        fingerprint,
        path,
    )
}
