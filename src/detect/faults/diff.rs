//! Lines the clauses of two items up, and finds the parts that they do not share.

use std::collections::HashMap;
use std::ops::Range;

use itertools::Itertools;

use super::inline::Shorthands;
use crate::value::{Clause, Item, Role, Term, TermKind, align, name_hash};

/// Clauses are likened by their first words, so that a long table costs no more than a statement.
const WORD_LIMIT: usize = 64;

/// How one clause stands to the other side.
#[derive(Clone, Debug, Default)]
pub struct Standing {
    pub partner: Option<usize>,
    /// The parts that its partner does not have.
    pub changed: Vec<Range<usize>>,
    /// All that differs is texts, or one boundary or arithmetic operator. Such an edit is itself a
    /// fault of the kind that is planted.
    pub is_slip: bool,
    /// Another name took the place of one as an argument, after `new`, or in an `a.b` apart from a method that is called.
    pub is_other_name: bool,
    /// The names that the sides call in one place, or that only one calls, if that is all that differs.
    pub other_callees: Vec<[u32; 2]>,
    /// All that differs is literals.
    pub only_literals: bool,
    /// It stands in another block than its partner, or such a clause stands in it.
    pub is_moved: bool,
}

#[derive(Default)]
pub struct Diff {
    pub sides: [Vec<Standing>; 2],
    /// The names that stand in one place on the two sides, and are no local variables.
    pub names: Vec<[u32; 2]>,
}

/// Which local variable of one side is which of the other.
#[derive(Clone, Default)]
pub struct Renaming([HashMap<u32, u32>; 2]);

impl Renaming {
    /// Whether the two differ in no more than the names of their variables, which it then keeps.
    pub fn equates(&mut self, terms: [&Term; 2]) -> bool {
        fn same([a, b]: [&Term; 2], renaming: &mut Renaming) -> bool {
            renaming.matches([a, b])
                && a.children.len() == b.children.len()
                && a.children.iter().zip(&b.children).all(|(a, b)| same([a, b], renaming))
        }
        let mut extended = self.clone();
        let is_same = same(terms, &mut extended);
        if is_same {
            *self = extended;
        }
        is_same
    }

    /// The same where the `call` on one `side` is written out. Its helper's own variables are apart.
    fn equates_call(&mut self, terms: [&Term; 2], call: &Term, side: usize) -> bool {
        let mut inner = Renaming::default();
        inner.equates(terms)
            && leaves(call).iter().filter(|leaf| leaf.kind == TermKind::Local).all(|leaf| {
                inner.0[side].get(&leaf.label).is_none_or(|&other| {
                    self.admits(if side == 0 { [leaf.label, other] } else { [other, leaf.label] })
                })
            })
    }

    /// Without what is inside them.
    fn matches(&mut self, [a, b]: [&Term; 2]) -> bool {
        match [a.kind, b.kind] {
            [TermKind::Local, TermKind::Local] => self.admits([a.label, b.label]),
            [TermKind::Itself, TermKind::Itself] => true,
            // A renamed copy may still name its original.
            [TermKind::Itself, TermKind::Name] | [TermKind::Name, TermKind::Itself] => {
                a.label == b.label
            }
            [x, y] => x == y && a.label == b.label,
        }
    }

    fn admits(&mut self, [a, b]: [u32; 2]) -> bool {
        let known = [self.0[0].get(&a), self.0[1].get(&b)];
        let fits = known == [None; 2] || known == [Some(&b), Some(&a)];
        if fits {
            self.0[0].insert(a, b);
            self.0[1].insert(b, a);
        }
        fits
    }
}

fn leaves(term: &Term) -> Vec<&Term> {
    let mut found = Vec::new();
    term.each(&mut |part| found.extend(part.children.is_empty().then_some(part)));
    found
}

/// 0 for two that have too little in common to be one clause, edited.
fn likeness(clauses @ [a, b]: [&Clause; 2], words: [&Vec<u32>; 2]) -> u32 {
    if a.role != b.role || a.tree.label != b.tree.label && a.tree.shape != b.tree.shape {
        return 0;
    } else if a.tree.shape == b.tree.shape {
        return 16 + u32::from(a.tree.exact == b.tree.exact);
    }
    let shared = words[0].iter().filter(|word| words[1].contains(word)).count();
    let share = 20 * shared.min(words[1].len()) / (words[0].len() + words[1].len());
    let is_unique = clauses.iter().all(|own| matches!(own.role, Role::Heading | Role::Handler));
    if share >= 5 || is_unique { 1 + share as u32 } else { 0 }
}

impl Diff {
    /// In two versions of one function, a variable that keeps its name is the same variable.
    pub fn of(items: [&Item; 2], are_versions: bool, shorthands: &[Shorthands; 2]) -> Diff {
        let all =
            items.map(|item| item.clauses.iter().map(|own| leaves(&own.tree)).collect::<Vec<_>>());
        let words = [0, 1].map(|side| {
            let first_words = |own: &Clause| {
                let mut all = Vec::new();
                shorthands[side].words(&own.tree, &mut all);
                all.into_iter().take(WORD_LIMIT).collect()
            };
            items[side].clauses.iter().map(first_words).collect::<Vec<Vec<_>>>()
        });
        let locals = all.each_ref().map(|side| {
            let own = side.iter().flatten().filter(|leaf| leaf.kind == TermKind::Local);
            own.map(|leaf| leaf.label).collect::<std::collections::BTreeSet<_>>()
        });
        let mut renaming = Renaming::default();
        for &name in locals[0].intersection(&locals[1]).filter(|_| are_versions) {
            renaming.admits([name; 2]);
        }
        let [ours, theirs] = items.map(|item| &item.clauses);
        let sides = items.map(|item| vec![Standing::default(); item.clauses.len()]);
        let mut diff = Diff { sides, names: Vec::new() };
        let score =
            |a: usize, b: usize| likeness([&ours[a], &theirs[b]], [&words[0][a], &words[1][b]]);
        for step in align([ours.len(), theirs.len()], score) {
            if let [Some(a), Some(b)] = step {
                diff.connect([a, b], [&ours[a], &theirs[b]], &mut renaming, shorthands);
            }
        }
        for (a, clause) in ours.iter().enumerate() {
            let Some(b) = diff.sides[0][a].partner else { continue };
            let expected =
                clause.parent.map(|(outer, block)| (diff.sides[0][outer].partner, block));
            if expected != theirs[b].parent.map(|(outer, block)| (Some(outer), block)) {
                for (side, at) in [a, b].into_iter().enumerate() {
                    let outer = items[side].clauses[at].parent.map(|parent| parent.0);
                    outer
                        .into_iter()
                        .chain([at])
                        .for_each(|at| diff.sides[side][at].is_moved = true);
                }
            }
        }
        diff
    }

    fn connect(
        &mut self,
        at: [usize; 2],
        [a, b]: [&Clause; 2],
        renaming: &mut Renaming,
        shorthands: &[Shorthands; 2],
    ) {
        let (differing, names) = (Vec::new(), &mut self.names);
        let (callees, is_other_name) = (Vec::new(), false);
        let mut comparison =
            Comparison { renaming, shorthands, names, differing, callees, is_other_name };
        comparison.compare([&a.tree, &b.tree], false);
        let Comparison { differing, callees, is_other_name, .. } = comparison;
        let kinds = |terms: &[Option<&Term>; 2]| terms.map(|term| term.map(|term| term.kind));
        let is_slip = match differing.iter().map(kinds).collect::<Vec<_>>()[..] {
            [] => false,
            [[Some(TermKind::Operator(x)), Some(TermKind::Operator(y))]] => x == y,
            ref all => {
                let texts =
                    |side: usize| differing.iter().map(move |own| own[side].map(|t| t.label));
                let is_permutation = texts(0).sorted().eq(texts(1).sorted());
                all.iter().all(|kinds| *kinds == [Some(TermKind::Text); 2]) && !is_permutation
            }
        };
        let is_literal =
            |kind: &Option<TermKind>| matches!(kind, Some(TermKind::Text | TermKind::Number));
        let only_literals = differing.iter().all(|terms| kinds(terms).iter().all(is_literal));
        let called = |side: usize| callees.iter().map(move |names| names[side]).sorted();
        let are_reordered = callees.len() > 1 && called(0).eq(called(1));
        let are_other_callees = callees.len() == differing.len() && !are_reordered;
        for side in 0..2 {
            let changed =
                differing.iter().filter_map(|terms| Some(terms[side]?.range.clone())).collect();
            let partner = Some(at[1 - side]);
            let other_callees = if are_other_callees { callees.clone() } else { Vec::new() };
            self.sides[side][at[side]] = Standing {
                partner,
                changed,
                is_slip,
                is_other_name,
                other_callees,
                only_literals,
                is_moved: false,
            };
        }
    }
}

/// Two clauses, part by part.
struct Comparison<'c, 't> {
    renaming: &'c mut Renaming,
    shorthands: &'c [Shorthands<'c>; 2],
    names: &'c mut Vec<[u32; 2]>,
    differing: Vec<[Option<&'t Term>; 2]>,
    /// Of those that call another function, or one more, the names.
    callees: Vec<[u32; 2]>,
    is_other_name: bool,
}

impl<'t> Comparison<'_, 't> {
    /// The name of `f`, if one `side` has `f(x)` or `x.f()` where the other has `x`.
    fn wrapper(&self, mut terms: [&Term; 2], side: usize) -> Option<u32> {
        let is_call = |(last, _): &(&Term, _)| last.kind == TermKind::Arguments;
        let (arguments, callee) = terms[side].children.split_last().filter(is_call)?;
        let parts = match callee {
            [member] if member.kind == TermKind::Member => &member.children,
            parts => parts,
        };
        terms[side] = match &arguments.children[..] {
            [only] => only,
            [] if parts.len() > 1 => &parts[0],
            _ => return None,
        };
        let is_it = terms[0].shape == terms[1].shape && self.renaming.clone().equates(terms);
        Some(parts.last()?.label).filter(|_| is_it)
    }

    fn compare(&mut self, [a, b]: [&'t Term; 2], is_called: bool) {
        let [x, y] = [0, 1].map(|side| self.shorthands[side].expand([a, b][side]));
        let expanded = [x.as_ref().unwrap_or(a), y.as_ref().unwrap_or(b)];
        let call = usize::from(y.is_some());
        if (x.is_some() || y.is_some()) && self.renaming.equates_call(expanded, [a, b][call], call)
        {
            return;
        } else if let Some(name) = (0..2).find_map(|side| self.wrapper([a, b], side)) {
            self.callees.push([name; 2]);
            return self.differing.push([Some(a), Some(b)]);
        } else if [a.kind, b.kind] == [TermKind::Name; 2] {
            self.names.push([a.label, b.label]);
        }
        if !self.renaming.matches([a, b]) {
            return self.differing.push([Some(a), Some(b)]);
        }
        let [ours, theirs] = [a, b].map(|term| &term.children);
        let score = |x: usize, y: usize| {
            u32::from(ours[x].label == theirs[y].label)
                + 2 * u32::from(ours[x].shape == theirs[y].shape)
        };
        let steps = match ours.len() == theirs.len() {
            true => (0..ours.len()).map(|at| [Some(at); 2]).collect(),
            false => align([ours.len(), theirs.len()], score),
        };
        for [x, y] in steps {
            let next = x.and_then(|x| ours.get(x + 1));
            match [x.map(|x| &ours[x]), y.map(|y| &theirs[y])] {
                [Some(x), Some(y)] => {
                    let known = self.differing.len();
                    let is_callee = next.map_or(is_called && a.kind == TermKind::Member, |next| {
                        next.kind == TermKind::Arguments && ours[0].label != name_hash("new")
                    });
                    self.compare([x, y], is_callee);
                    if [x.kind, y.kind] == [TermKind::Name; 2] && self.differing.len() > known {
                        self.callees.extend(is_callee.then_some([x.label, y.label]));
                        self.is_other_name |=
                            !is_callee && matches!(a.kind, TermKind::Arguments | TermKind::Member);
                    }
                    // The name of a class may have type arguments after it.
                    let is_class =
                        ours[0].label == name_hash("new") && x.kind != TermKind::Arguments;
                    self.is_other_name |= is_class
                        && self.differing.len() > known
                        && leaves(x)[0].label != leaves(y)[0].label;
                }
                alone => self.differing.push(alone),
            }
        }
    }
}
