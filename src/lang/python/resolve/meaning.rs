//! What the free names of a function mean, so that only true copies have one text.

use std::collections::HashMap;

use super::graph::{Graph, Place, Reach};
use crate::lang::paths::head;
use crate::lang::python::syntax::function::Function;
use crate::lang::python::syntax::statement::Kind;
use crate::syntax::copy::MEANING_DEPTH;
use crate::value::{Digest, Text};

/// A definition counts by its content, so the helpers of a copied file still mean the same.
#[derive(Default)]
pub struct Meanings(HashMap<(Place, usize), Digest>);

impl Meanings {
    pub fn text(&mut self, graph: &mut Graph, module: usize, function: &Function) -> Option<Text> {
        let summary = graph.modules[module].summary.clone();
        let mut parts = summary.statements.iter().enumerate().flat_map(|(statement, top)| {
            top.parts.iter().enumerate().map(move |(index, part)| (statement, index, part))
        });
        let (statement, index, part) =
            parts.rfind(|found| found.2.functions.contains(&function.name))?;
        let edges = graph.edges(Place { module, statement }, index);
        function.text.text(|name| {
            let reads = part.names.reads.keys().zip(edges.iter());
            let paths = reads.filter(|(path, _)| head(path) == name);
            paths.map(|(_, edge)| self.of_reach(graph, &edge.0, MEANING_DEPTH)).collect::<Vec<_>>()
        })
    }

    fn of_reach(&mut self, graph: &mut Graph, reach: &Reach, depth: usize) -> Digest {
        let places: Vec<_> = reach.definitions(graph).collect();
        let defined: Vec<_> =
            places.iter().map(|&place| self.of_place(graph, place, depth)).collect();
        Digest::of(&(defined, &reach.outside))
    }

    fn of_place(&mut self, graph: &mut Graph, place: Place, depth: usize) -> Digest {
        if let Some(known) = self.0.get(&(place, depth)) {
            return *known;
        }
        let statement = graph.statement(place);
        let mut found: Vec<_> = statement.parts.iter().map(|part| part.digest).collect();
        if depth > 0 && !matches!(statement.kind, Kind::Class { .. }) {
            let reads: Vec<_> = statement.parts[0].names.reads.keys().cloned().collect();
            for (path, (reach, _)) in reads.iter().zip(graph.edges(place, 0).iter()) {
                // Each module names its logger after itself.
                if head(path) != "__name__" {
                    found.push(self.of_reach(graph, reach, depth - 1));
                }
            }
        }
        *self.0.entry((place, depth)).or_insert(Digest::of(&found))
    }
}
