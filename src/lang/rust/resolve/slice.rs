//! The items that a function may reach, and their fingerprint. Types are not inferred: a method
//! counts if its type is reached and its name is used, and a trait's method if its type is reached.

use std::collections::{HashMap, HashSet};

use super::scopes::{Meaning, Scopes};
use crate::lang::Files;
use crate::lang::paths::{join, parent};
use crate::lang::rust::syntax::summary::Kind;
use crate::value::{Digest, Value};

const LITERAL_LIMIT: usize = 64;

pub struct Slicer<'s> {
    scopes: &'s Scopes,
    /// For each item, what it names, and a digest that covers the files that it includes too.
    edges: Vec<(Vec<Meaning>, Digest)>,
    /// The items of `impl` blocks, by their type, or by their trait if the type is not the project's.
    pub members: HashMap<usize, Vec<usize>>,
    /// The items that give a name to types that need not be named: those of traits.
    by_name: HashMap<&'s str, Vec<usize>>,
}

pub struct Slice {
    pub fingerprint: Digest,
    /// The functions that it calls by name, directly or not.
    pub uses: Vec<usize>,
    pub literals: Vec<Value>,
}

impl<'s> Slicer<'s> {
    pub fn new(scopes: &'s Scopes, files: &dyn Files) -> Slicer<'s> {
        let mut slicer =
            Slicer { scopes, edges: Vec::new(), members: HashMap::new(), by_name: HashMap::new() };
        let mut known = HashMap::new();
        for (number, &(scope, _)) in scopes.items.iter().enumerate() {
            let item = scopes.item(number);
            let mut named = Vec::new();
            for path in &item.names.paths {
                let meanings =
                    known.entry((scope, path)).or_insert_with(|| scopes.resolve(scope, path));
                named.extend(meanings.iter());
            }
            let included = item
                .names
                .included
                .iter()
                .map(|file| files.content(&join(parent(&scopes.scopes[scope].path), file)));
            slicer.edges.push((named, Digest::of(&(item.digest, included.collect::<Vec<_>>()))));
            let Some(owner) = &item.owner else { continue };
            let defined = scopes.definition(scope, &owner.ty);
            if defined.is_none() {
                slicer.by_name.entry(item.name()).or_default().push(number);
            }
            defined
                .or_else(|| scopes.definition(scope, owner.implemented.as_ref()?))
                .into_iter()
                .for_each(|key| slicer.members.entry(key).or_default().push(number));
        }
        slicer
    }

    /// Walks in an order that depends on names alone.
    pub fn slice(&self, roots: &[usize]) -> Slice {
        let (mut order, mut reached): (_, HashSet<usize>) =
            (roots.to_vec(), roots.iter().copied().collect());
        let (mut used, mut waiting) = (HashSet::new(), HashMap::<&str, Vec<usize>>::new());
        let (mut literals, mut depends, mut next) = (Vec::new(), false, 0);
        while let Some(&number) = order.get(next) {
            next += 1;
            let (item, mut found) = (self.scopes.item(number), Vec::new());
            for meaning in &self.edges[number].0 {
                found.extend(if let Meaning::Item(other) = meaning { Some(*other) } else { None });
                depends |= *meaning == Meaning::Dependency;
            }
            for name in item.names.members.iter().filter(|name| used.insert(name.as_str())) {
                found.extend(waiting.remove(name.as_str()).into_iter().flatten());
                found.extend(self.by_name.get(name.as_str()).into_iter().flatten());
            }
            for &member in self.members.get(&number).into_iter().flatten() {
                let method = self.scopes.item(member);
                match used.contains(method.name())
                    || method.kind == Kind::Invocation
                    || method.owner.as_ref().is_some_and(|owner| owner.implemented.is_some())
                {
                    true => found.push(member),
                    false => waiting.entry(method.name()).or_default().push(member),
                }
            }
            found.sort_by_key(|&other| self.edges[other].1);
            order.extend(found.into_iter().filter(|&other| reached.insert(other)));
            for literal in &item.names.literals {
                literals.extend(
                    (literals.len() < LITERAL_LIMIT && !literals.contains(literal))
                        .then(|| literal.clone()),
                );
            }
        }
        let digests: Vec<_> = order.iter().map(|&number| self.edges[number].1).collect();
        let is_called = |&number: &usize| {
            let item = self.scopes.item(number);
            number != roots[0]
                && item.function().is_some()
                && (item.owner.is_none() || used.contains(item.name()))
        };
        Slice {
            fingerprint: Digest::of(&(digests, &self.scopes.stamps[..=usize::from(depends)])),
            uses: order.into_iter().filter(is_called).collect(),
            literals,
        }
    }
}
