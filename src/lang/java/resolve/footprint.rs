//! The members near a method, found by their names.
//!
//! They tell a review whose behaviour an edit may change, and a search which constants to try. In an
//! application nearly everything leads to everything else, so the walk stops when it has enough. That
//! bounds neither what runs nor what a stored result rests on, which the worker reports.

use std::collections::VecDeque;
use std::sync::Arc;

use super::edges::Edges;
use super::graph::{Graph, Vertex, Walk};
use super::needs::{Need, members};
use super::project::Found;
use crate::lang::java::syntax::member::{Member, Role};
use crate::value::{Digest, Uses, Value};

const ENOUGH_METHODS: usize = 100;
const LITERAL_LIMIT: usize = 48;
/// Literals come from the members that were met first.
const NEAR: usize = 12;

#[derive(Clone, Debug, Default)]
pub struct Footprint {
    pub fingerprint: Digest,
    /// Each with its key, which overloads may share, and its hash.
    pub methods: Vec<(Arc<str>, Digest)>,
    pub literals: Vec<Value>,
    pub uses: Uses,
    /// The names lead further.
    pub is_cut: bool,
}

#[derive(Default)]
struct Search {
    walk: Walk,
    visited: usize,
    uses: Vec<u64>,
    found: Footprint,
}

impl Footprint {
    pub fn of(graph: &mut Graph, class: &Found, index: usize) -> Footprint {
        let (mut search, method, project) =
            (Search::default(), &class.members[index], graph.project);
        search.walk.spell(Digest::of(&class.binary_name()));
        search.follow(graph, vec![Need::Member(class.clone(), index)]);
        let uses = Uses::of_hashes(search.uses.split_off(1));
        // A scenario may have the receiver or an argument built by its own class.
        let given = method.parameters.iter().filter_map(|(_, ty)| project.class(class, &ty.name));
        let makers = given.chain((!method.is_static).then(|| class.clone())).flat_map(|built| {
            let is_factory = |m: &Member| {
                m.role == Role::Method
                    && m.is_static
                    && m.declared.simple_name() == built.simple_name()
            };
            members(&built, |m| m.is_exposed && (m.role == Role::Constructor || is_factory(m)))
        });
        search.follow(graph, makers.collect());
        Footprint { fingerprint: search.walk.fingerprint(), uses, ..search.found }
    }
}

impl Search {
    fn follow(&mut self, graph: &mut Graph, roots: Vec<Need>) {
        let roots = roots.iter().map(|need| graph.number(need));
        let mut open: VecDeque<_> = roots.filter(|&root| self.walk.meet(root)).collect();
        while let Some(number) = open.pop_front() {
            let vertex = graph.vertex(number);
            if !self.admits(&vertex) {
                continue;
            }
            self.walk.spell(vertex.digest);
            let answering = match &vertex.need {
                Need::Call(_, arguments) => self.walk.add_call(graph, &vertex, *arguments),
                Need::Heading(_) => self.walk.add_class(graph, number),
                _ => Vec::new(),
            };
            let edges = graph.edges(Edges::OnStandIns, number);
            open.extend(answering.iter().chain(&*edges).filter(|&&next| self.walk.meet(next)));
        }
    }

    /// Only methods are counted.
    fn admits(&mut self, vertex: &Vertex) -> bool {
        let Some(member) = vertex.member() else { return true };
        if let Some((id, key)) = &vertex.node.method {
            if self.found.methods.len() >= ENOUGH_METHODS {
                self.found.is_cut = true;
                return false;
            }
            self.found.methods.push((key.clone(), member.digest));
            self.uses.push(*id);
        }
        self.visited += 1;
        for literal in member.mentions.literals.iter().filter(|_| self.visited <= NEAR) {
            if self.found.literals.len() < LITERAL_LIMIT && !self.found.literals.contains(literal) {
                self.found.literals.push(literal.clone());
            }
        }
        true
    }
}
