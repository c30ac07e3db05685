//! The code that one side has apart from what is lined up. What the other has too has only moved.

use std::collections::HashSet;
use std::ops::Range;

use itertools::Itertools;

use super::diff::{Diff, Renaming};
use crate::value::{Clause, Item, Role, Term, TermKind};

#[derive(Default)]
pub struct Unaligned<'i> {
    /// The `exact` hashes of its expressions, and the names among them.
    pub terms: HashSet<u32>,
    pub names: HashSet<u32>,
    pub has_finally: bool,
    clauses: Vec<Placed<'i>>,
}

/// A clause without a partner.
#[derive(Clone, Copy)]
pub struct Placed<'i> {
    pub clause: &'i Clause,
    /// The clause around it and the block of that, unless that one has a partner.
    pub around: Option<(&'i Clause, u32)>,
    /// Only its side has its item.
    pub is_in_helper: bool,
}

pub fn holds(outer: &Range<usize>, inner: &Range<usize>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

impl<'i> Placed<'i> {
    pub fn new(item: &'i Item, at: usize, diff: &Diff, side: usize) -> Placed<'i> {
        let clause = &item.clauses[at];
        let parent = clause.parent.filter(|parent| diff.sides[side][parent.0].partner.is_none());
        let around = parent.map(|(outer, block)| (&item.clauses[outer], block));
        Placed { clause, around, is_in_helper: diff.sides[1 - side].is_empty() }
    }
}

impl<'i> Unaligned<'i> {
    pub fn of(items: impl Iterator<Item = (&'i Item, &'i Diff)>, side: usize) -> Unaligned<'i> {
        let mut found = Unaligned::default();
        for (item, diff) in items {
            for (at, (clause, standing)) in item.clauses.iter().zip(&diff.sides[side]).enumerate() {
                if standing.partner.is_none() {
                    found.clauses.push(Placed::new(item, at, diff, side));
                    found.has_finally |= clause.role == Role::Finally;
                }
                // A definition names itself, which is no use of it.
                let own = |name: &u32| item.binds.contains(name);
                clause.tree.each(&mut |term| {
                    if standing.partner.is_none()
                        || standing
                            .changed
                            .iter()
                            .any(|range| holds(range, &term.range) || holds(&term.range, range))
                    {
                        found.terms.insert(term.exact);
                        found.names.extend(
                            Some(term.label)
                                .filter(|name| term.kind == TermKind::Name && !own(name)),
                        );
                    }
                });
            }
        }
        found
    }

    /// Whether the side has the clause as it is and under the same heading. With `across`, one of the
    /// two must stand in a helper that the other side lacks.
    pub fn has(&self, ours: Placed, across: bool, renaming: &mut Renaming) -> bool {
        let heading = |own: &Placed| own.around.map(|(outer, block)| (outer.tree.shape, block));
        let fits = |theirs: &&Placed| {
            (theirs.is_in_helper != ours.is_in_helper) == across
                && heading(theirs) == heading(&ours)
        };
        let mut others = self.clauses.iter().filter(fits).map(|own| essence(own.clause));
        let ours = essence(ours.clause);
        others.any(|theirs| {
            let shapes = |all: &[&Term]| all.iter().map(|term| term.shape).collect_vec();
            shapes(&ours) == shapes(&theirs)
                && ours.iter().zip(&theirs).all(|(a, b)| renaming.equates([a, b]))
        })
    }
}

/// Of a statement that sets one variable, the variable and the value, whether or not it declares it.
fn essence(clause: &Clause) -> Vec<&Term> {
    let value = clause.value.as_ref().and_then(|range| clause.tree.within(range));
    let mut targets = Vec::new();
    clause.tree.each(&mut |term| {
        let is_before = value.is_some_and(|value| term.range.end <= value.range.start);
        targets.extend(
            (is_before && matches!(term.kind, TermKind::Local | TermKind::Name)).then_some(term),
        );
    });
    match (value, targets.last()) {
        (Some(value), Some(target))
            if target.kind == TermKind::Local && clause.binds == [target.label] =>
        {
            vec![target, value]
        }
        _ => vec![&clause.tree],
    }
}
