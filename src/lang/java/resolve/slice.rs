//! The members that one method can reach on generated values, and their fingerprint.
//!
//! Whole files are compiled, but only these members can bear on what the method does.

use std::collections::VecDeque;

use itertools::Itertools;

use super::edges::Edges;
use super::graph::{Graph, Walk};
use super::needs::Need;
use crate::value::{Digest, Uses, Value};

const LITERAL_LIMIT: usize = 96;

pub struct Slice {
    pub fingerprint: Digest,
    pub uses: Uses,
    pub literals: Vec<Value>,
}

impl Slice {
    /// `roots` starts with the method itself. `None` if it has more needs than the limit.
    pub fn of(graph: &mut Graph, roots: Vec<Need>, limit: u32) -> Option<Slice> {
        let (mut walk, mut uses, mut literals) = (Walk::default(), Vec::new(), Vec::new());
        let roots = roots.iter().map(|need| graph.number(need));
        let mut open: VecDeque<_> = roots.filter(|&root| walk.meet(root)).collect();
        // What a class does when it starts comes last, and is no part of what the method uses.
        let (mut later, mut is_direct, itself) = (VecDeque::new(), true, *open.front()?);
        while let Some(number) = open.pop_front().or_else(|| {
            is_direct = false;
            later.pop_front()
        }) {
            if walk.count > limit {
                return None;
            }
            let vertex = graph.vertex(number);
            walk.spell(vertex.digest);
            if let Some(member) = vertex.member().filter(|_| is_direct) {
                let has_room = literals.len() < 4 * LITERAL_LIMIT;
                literals.extend(member.mentions.literals.iter().filter(|_| has_room).cloned());
                uses.extend(
                    vertex.node.method.iter().filter(|_| number != itself).map(|own| own.0),
                );
            }
            let answering = match &vertex.need {
                Need::Call(_, arguments) => walk.add_call(graph, &vertex, *arguments),
                Need::Objects(_) => walk.add_class(graph, number),
                _ => Vec::new(),
            };
            for &next in graph.edges(Edges::Direct, number).iter().chain(&answering) {
                if walk.meet(next) {
                    let is_start = matches!(graph.vertex(next).need, Need::Statics(_));
                    if is_start { &mut later } else { &mut open }.push_back(next);
                }
            }
        }
        Some(Slice {
            fingerprint: walk.fingerprint(),
            uses: Uses::of_hashes(uses),
            literals: literals.into_iter().unique().take(LITERAL_LIMIT).collect(),
        })
    }
}
