//! Numbers the needs that the methods of one file lead to. Each method walks over thousands of
//! them, so a step must neither hash nor allocate.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use super::edges::{Edges, Node, Resolved};
use super::needs::Need;
use super::project::Project;
use crate::lang::java::syntax::member::Member;
use crate::value::Digest;

pub struct Vertex {
    pub need: Need,
    /// Covers its own syntax.
    pub digest: Digest,
    pub node: Arc<Node>,
    /// Of a method or a call, the number of its name.
    name: usize,
}

pub struct Graph<'p> {
    pub project: &'p Project<'p>,
    libraries: Digest,
    files: HashMap<u64, Arc<Resolved>>,
    numbers: HashMap<Need, usize>,
    vertices: Vec<Rc<Vertex>>,
    edges: Vec<[Option<Rc<[usize]>>; 3]>,
    names: HashMap<String, usize>,
    /// By the number of a name: each class whose methods were listed, with those of that name.
    namesakes: Vec<Vec<(usize, usize)>>,
}

impl Vertex {
    pub fn member(&self) -> Option<&Member> {
        if let Need::Member(class, index) = &self.need { class.members.get(*index) } else { None }
    }
}

impl<'p> Graph<'p> {
    pub fn new(project: &'p Project<'p>, libraries: Digest) -> Graph<'p> {
        let (files, numbers, vertices, edges, names, namesakes) = Default::default();
        Graph { project, libraries, files, numbers, vertices, edges, names, namesakes }
    }

    pub fn number(&mut self, need: &Need) -> usize {
        if let Some(&known) = self.numbers.get(need) {
            return known;
        }
        let (digest, name) = match need {
            Need::Member(class, index) => {
                (class.members[*index].digest, class.members[*index].name.as_str())
            }
            Need::Heading(class) => (class.digest, ""),
            Need::Import(path, is_library) => {
                (Digest::of(&(path, is_library.then_some(self.libraries))), "")
            }
            Need::Call(name, _) => (Digest::default(), name.as_str()),
            Need::Statics(_) | Need::Objects(_) => (Digest::default(), ""),
        };
        let node = need.class().and_then(|class| {
            let resolve = || Resolved::of(self.project.files, &class.source.path);
            self.files.entry(class.source.id).or_insert_with(resolve).nodes.get(need).cloned()
        });
        let name = *self.names.entry(name.into()).or_insert(self.namesakes.len());
        self.namesakes.resize(self.names.len(), Vec::new());
        self.numbers.insert(need.clone(), self.vertices.len());
        let (need, node) = (need.clone(), node.unwrap_or_default());
        self.vertices.push(Rc::new(Vertex { need, digest, node, name }));
        self.edges.push(Default::default());
        self.vertices.len() - 1
    }

    pub fn vertex(&self, number: usize) -> Rc<Vertex> {
        self.vertices[number].clone()
    }

    pub fn edges(&mut self, kind: Edges, from: usize) -> Rc<[usize]> {
        self.edges[from][kind as usize].clone().unwrap_or_else(|| {
            let node = self.vertices[from].node.clone();
            let numbers = node.edges[kind as usize].iter().map(|need| self.number(need)).collect();
            self.edges[from][kind as usize].insert(numbers).clone()
        })
    }

    fn methods(&mut self, number: usize) -> Rc<[usize]> {
        let is_new = self.edges[number][Edges::Methods as usize].is_none();
        let methods = self.edges(Edges::Methods, number);
        for &method in methods.iter().filter(|_| is_new) {
            self.namesakes[self.vertices[method].name].push((number, method));
        }
        methods
    }

    fn answers(&self, method: usize, arguments: Option<usize>) -> bool {
        self.vertices[method].member().is_some_and(|member| member.takes(arguments))
    }
}

/// One walk. It spells out what it meets, in an order that depends on no position or file.
#[derive(Default)]
pub struct Walk {
    pub count: u32,
    spelling: Vec<u8>,
    /// By vertex, its number in this walk, from 1.
    turns: Vec<u32>,
    /// By vertex, whether its class answers calls.
    answering: Vec<bool>,
    /// By name, the numbers of arguments of the calls on objects.
    calls: Vec<Vec<Option<usize>>>,
}

fn grown<T: Default>(items: &mut Vec<T>, at: usize) -> &mut T {
    items.resize_with(items.len().max(at + 1), T::default);
    &mut items[at]
}

impl Walk {
    /// Returns whether it is met for the first time.
    pub fn meet(&mut self, vertex: usize) -> bool {
        let turn = grown(&mut self.turns, vertex);
        let is_new = *turn == 0;
        if is_new {
            self.count += 1;
            *turn = self.count;
        }
        self.spelling.extend(turn.to_le_bytes());
        is_new
    }

    pub fn spell(&mut self, digest: Digest) {
        self.spelling.extend(digest.0);
    }

    pub fn fingerprint(&self) -> Digest {
        Digest::of_bytes(&self.spelling)
    }

    /// The methods that answer the call, in the classes that were added.
    pub fn add_call(
        &mut self,
        graph: &Graph,
        call: &Vertex,
        arguments: Option<usize>,
    ) -> Vec<usize> {
        grown(&mut self.calls, call.name).push(arguments);
        let answers = |&(class, method): &(usize, usize)| {
            self.answering.get(class) == Some(&true) && graph.answers(method, arguments)
        };
        let mut found: Vec<_> =
            graph.namesakes[call.name].iter().copied().filter(answers).collect();
        found.sort_by_key(|&(class, _)| self.turns[class]);
        found.into_iter().map(|(_, method)| method).collect()
    }

    /// Its methods that answer a call that was added.
    pub fn add_class(&mut self, graph: &mut Graph, number: usize) -> Vec<usize> {
        *grown(&mut self.answering, number) = true;
        let methods = graph.methods(number);
        let is_called = |&method: &usize| {
            let mut counts = self.calls.get(graph.vertices[method].name).into_iter().flatten();
            counts.any(|&count| graph.answers(method, count))
        };
        methods.iter().copied().filter(is_called).collect()
    }
}
