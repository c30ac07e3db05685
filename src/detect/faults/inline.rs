//! Reads a call of a one-line helper, or the name of a constant, as the expression that it stands for.

use std::collections::HashMap;

use crate::value::{Item, ItemKind, Role, Term, TermKind};

/// The helpers and constants that only one side has, by their names.
#[derive(Default)]
pub struct Shorthands<'i>(HashMap<u32, Shorthand<'i>>);

struct Shorthand<'i> {
    /// `None` for a constant.
    parameters: Option<Vec<u32>>,
    value: &'i Term,
}

fn count(term: &Term, is_it: impl Fn(&Term) -> bool) -> usize {
    let mut found = 0;
    term.each(&mut |part| found += usize::from(is_it(part)));
    found
}

impl<'i> Shorthand<'i> {
    fn of(item: &'i Item) -> Option<Shorthand<'i>> {
        let (last, heading) = item.clauses.split_last()?;
        let value = last.value.as_ref().and_then(|range| last.tree.within(range))?;
        let is_plain = |role| heading.iter().all(|own| own.role != role);
        if item.kind == ItemKind::Definition {
            // Each evaluation of a call or a collection would give another object.
            let is_value = value.children.is_empty() && heading.is_empty();
            return is_value.then_some(Shorthand { parameters: None, value });
        }
        let parameters = heading.iter().filter(|own| own.role != Role::Heading).map(|own| {
            let name = Some(&own.tree).filter(|tree| tree.kind == TermKind::Local);
            name.filter(|_| own.role == Role::Parameter).map(|name| name.label)
        });
        let has_modifiers =
            heading.iter().any(|own| own.role == Role::Heading && !own.tree.children.is_empty());
        let returns = last.binds.is_empty() && is_plain(Role::Decorator) && !has_modifiers;
        Some(Shorthand { parameters: Some(parameters.collect::<Option<_>>()?), value })
            .filter(|_| returns)
    }
}

impl<'i> Shorthands<'i> {
    pub fn of(items: impl Iterator<Item = &'i Item>) -> Shorthands<'i> {
        let each = items.filter(|item| item.outer.is_none() && item.binds.len() == 1);
        Shorthands(
            each.filter_map(|item| Some((*item.binds.first()?, Shorthand::of(item)?))).collect(),
        )
    }

    pub fn has(&self, item: &Item) -> bool {
        item.outer.is_none() && item.binds.iter().any(|name| self.0.contains_key(name))
    }

    /// The shapes of a term's leaves, with each of them written out.
    pub fn words(&self, term: &Term, found: &mut Vec<u32>) {
        match self.expand(term) {
            Some(whole) => {
                whole.each(&mut |part| found.extend(part.children.is_empty().then_some(part.shape)))
            }
            None if term.children.is_empty() => found.push(term.shape),
            None => term.children.iter().for_each(|child| self.words(child, found)),
        }
    }

    /// `None` unless the term is one of them, and its arguments would still be evaluated just once.
    pub fn expand(&self, term: &Term) -> Option<Term> {
        let (name, given) = match &term.children[..] {
            [] => (term, None),
            [name, arguments] if arguments.kind == TermKind::Arguments => {
                (name, Some(&arguments.children))
            }
            _ => return None,
        };
        let Shorthand { parameters, value } =
            self.0.get(&name.label).filter(|_| name.kind == TermKind::Name)?;
        (parameters.as_ref().map(Vec::len) == given.map(Vec::len)).then_some(())?;
        let bound: HashMap<_, _> =
            parameters.iter().flatten().copied().zip(given.into_iter().flatten()).collect();
        let uses =
            |name: u32| count(value, |part| part.kind == TermKind::Local && part.label == name);
        let is_once = bound.iter().all(|(name, given)| {
            given.children.is_empty() || (uses(*name) == 1 && bound.len() == 1)
        });
        is_once.then(|| substituted(value, &bound))
    }
}

fn substituted(term: &Term, bound: &HashMap<u32, &Term>) -> Term {
    match bound.get(&term.label).filter(|_| term.kind == TermKind::Local) {
        Some(given) => (*given).clone(),
        None => {
            let children = term.children.iter().map(|child| substituted(child, bound)).collect();
            Term { children, range: term.range.clone(), ..*term }
        }
    }
}
