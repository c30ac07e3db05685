//! Groups executables around references. Only `equivalent` is transitive, so every member is
//! judged against its reference, and verdicts are never chained.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::sync::Arc;

use itertools::Itertools;

use crate::detect::candidates::affinity::Affinity;
use crate::detect::candidates::buckets::{Buckets, Candidate, Edge};
use crate::detect::judgement::Judgement;
use crate::detect::relevance::evidence::is_relevant;
use crate::detect::relevance::size::may_be_shared;
use crate::error::Halt;

/// Members that one reference turned away get this many more chances with another.
const ROUNDS: usize = 4;

pub struct Class {
    pub reference: usize,
    pub members: Vec<(usize, Arc<Judgement>)>,
}

/// Judges pairs of executables, by their indices, all at once.
pub type Judge<'a> = &'a dyn Fn(&[[usize; 2]]) -> Result<Vec<Arc<Judgement>>, Halt>;

/// The buckets that look like clones of one.
type Adjacent = Vec<(usize, Affinity)>;

struct Clustering<'a> {
    candidates: &'a [Candidate<'a>],
    buckets: &'a Buckets,
    adjacent: Vec<Adjacent>,
    /// For each bucket, its members that are in no class yet.
    free: Vec<Vec<usize>>,
    refused: HashSet<[usize; 2]>,
}

pub fn classes(
    candidates: &[Candidate],
    buckets: &Buckets,
    edges: &[Edge],
    judge: Judge,
) -> Result<Vec<Class>, Halt> {
    let (adjacent, free) = (confirmed(buckets, edges, judge)?, buckets.members.clone());
    let mut state = Clustering { candidates, buckets, adjacent, free, refused: HashSet::new() };
    let mut classes = Vec::new();
    for _ in 0..ROUNDS {
        let groups = state.propose();
        let pairs = groups.iter().flat_map(|(first, members)| members.iter().map(|&m| [*first, m]));
        let mut judgements = judge(&pairs.collect_vec())?.into_iter();
        for (reference, members) in groups {
            let judged = members.into_iter().zip(judgements.by_ref());
            let (members, refused): (Vec<_>, Vec<_>) = judged.partition(|(_, j)| is_relevant(j));
            state
                .refused
                .extend(refused.iter().flat_map(|(m, _)| [[reference, *m], [*m, reference]]));
            if members.is_empty() {
                // The next round tries another reference.
                state.free[buckets.bucket_of[reference]].rotate_left(1);
                continue;
            }
            let placed: HashSet<_> = members.iter().map(|m| m.0).chain([reference]).collect();
            for bucket in placed.iter().map(|&member| buckets.bucket_of[member]).unique() {
                state.free[bucket].retain(|member| !placed.contains(member));
            }
            classes.push(Class { reference, members });
        }
    }
    Ok(classes)
}

/// Edges that the shared rows cannot settle are run side by side first.
fn confirmed(buckets: &Buckets, edges: &[Edge], judge: Judge) -> Result<Vec<Adjacent>, Halt> {
    let (presumed, sure): (Vec<Edge>, Vec<Edge>) = edges.iter().partition(|edge| edge.2.presumed);
    let pairs = presumed.iter().map(|edge| [edge.0, edge.1].map(|side| buckets.members[side][0]));
    let judged = presumed.iter().zip(judge(&pairs.collect_vec())?);
    let mut adjacent = vec![Adjacent::new(); buckets.members.len()];
    for &(a, b, affinity) in sure.iter().chain(judged.filter(|j| is_relevant(&j.1)).map(|j| j.0)) {
        let [ours, theirs] = affinity.facets;
        adjacent[a].push((b, affinity));
        adjacent[b].push((a, Affinity { facets: [theirs, ours], ..affinity }));
    }
    Ok(adjacent)
}

impl Clustering<'_> {
    /// Disjoint groups, each with its reference. The behaviour near to most others chooses first.
    fn propose(&self) -> Vec<(usize, Vec<usize>)> {
        let Clustering { candidates, free, .. } = self;
        let has_company =
            |&b: &usize| !free[b].is_empty() && free[b].len() + self.adjacent[b].len() > 1;
        let centres = (0..free.len()).filter(has_company).map(|b| (b, self.neighbours(b)));
        let (mut taken, mut groups) = (vec![false; candidates.len()], Vec::new());
        for (bucket, near) in
            centres.sorted_by_cached_key(|(bucket, near)| self.turn(*bucket, near))
        {
            let Some(&reference) = free[bucket].iter().find(|&&member| !taken[member]) else {
                continue;
            };
            let buckets = near.iter().map(|(other, _)| *other).chain([bucket]);
            let mut members: Vec<_> = (buckets.flat_map(|bucket| free[bucket].iter().copied()))
                .filter(|&m| m != reference && !taken[m] && !self.refused.contains(&[reference, m]))
                .filter(|&member| {
                    may_be_shared(
                        [reference, member]
                            .map(|at| (candidates[at].executable, candidates[at].interface)),
                    )
                })
                .collect();
            // `force` and `area` form a class of their own, and do not join long multiplication.
            let is_formula = |member: &usize| candidates[*member].is_formula();
            if members.iter().chain([&reference]).filter(|member| is_formula(member)).count() > 1 {
                members.retain(|member| is_formula(member) == is_formula(&reference));
            }
            if !members.is_empty() {
                members.iter().chain([&reference]).for_each(|&member| taken[member] = true);
                groups.push((reference, members));
            }
        }
        groups
    }

    /// Lower for a bucket that chooses sooner.
    fn turn(&self, bucket: usize, near: &Adjacent) -> impl Ord + use<> {
        let (reference, size) = (self.free[bucket][0], |bucket: usize| self.free[bucket].len());
        let reach = near.iter().map(|(other, _)| size(*other)).sum::<usize>() + size(bucket);
        let closeness: f64 = near.iter().map(|(other, a)| size(*other) as f64 * a.closeness).sum();
        let closeness = ((closeness + size(bucket) as f64) * 1e3) as u64;
        // One that shares only a part must not break up copies that share everything.
        let in_part = near.first().is_some_and(|(_, affinity)| affinity.facets[0].is_some());
        let kind = (
            self.candidates[reference].interface.has_state(),
            in_part,
            in_part && size(bucket) == 1,
        );
        let weight = Reverse((reach, self.buckets.popularity[reference], closeness));
        (kind, weight, self.buckets.rank[reference])
    }

    /// Those that resemble one facet of the bucket. Otherwise `divmod` would join a quotient and a
    /// remainder in one class.
    fn neighbours(&self, bucket: usize) -> Adjacent {
        let mut near = self.adjacent[bucket].clone();
        near.retain(|(other, _)| !self.free[*other].is_empty());
        let facet = near.iter().map(|(_, affinity)| affinity.facets[0]).min();
        near.retain(|(_, affinity)| Some(affinity.facets[0]) == facet);
        near
    }
}
