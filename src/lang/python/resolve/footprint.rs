//! The definitions near a function, found by their names.
//!
//! They tell a review whose behaviour an edit may change, and a search which constants to try. In an
//! application nearly everything leads to everything else, so the walk stops when it has enough. That
//! bounds neither what runs nor what a stored result rests on, which the worker reports.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use serde::{Deserialize, Serialize};

use super::graph::{Graph, Place, Reach};
use crate::lang::paths::{above, head, join};
use crate::lang::python::syntax::statement::{Kind, Part};
use crate::value::{Digest, Value};

/// What the function itself names is taken in any case.
const ENOUGH_FUNCTIONS: usize = 80;
const ENOUGH_PARTS: usize = 700;
const LITERAL_LIMIT: usize = 48;

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Footprint {
    pub fingerprint: Digest,
    /// The path and the name of each function, with the hash of its syntax.
    pub functions: BTreeMap<(String, String), Digest>,
    /// The function's own file first.
    pub modules: Vec<String>,
    /// The names lead further.
    pub is_cut: bool,
    /// Its own, then those of the definitions that it names.
    pub literals: Vec<Value>,
    /// The ids of the functions that it names, directly or not.
    pub uses: BTreeSet<String>,
}

type Item = (Place, usize);

impl Footprint {
    pub fn of(graph: &mut Graph, module: usize, name: &str) -> Footprint {
        let (numbers, waiting, mentioned, next, spelling, found) = Default::default();
        let mut walk = Walk { graph, numbers, waiting, mentioned, next, spelling, found };
        walk.start(module, name);
        let mut parts = 0;
        for distance in 0.. {
            if walk.next.is_empty() {
                break;
            }
            for item in std::mem::take(&mut walk.next) {
                let is_function = !walk.part(item).functions.is_empty();
                let has_enough = parts >= ENOUGH_PARTS
                    || (is_function && walk.found.functions.len() >= ENOUGH_FUNCTIONS);
                if has_enough && distance > 1 {
                    walk.found.is_cut = true;
                } else {
                    parts += 1;
                    walk.visit(item, distance);
                }
            }
            walk.admit_methods();
        }
        let own_id = format!("{}::{name}", walk.graph.modules[module].path);
        walk.found.uses.remove(&own_id);
        Footprint {
            fingerprint: Digest::of(&(name, Digest::of_bytes(&walk.spelling))),
            ..walk.found
        }
    }
}

/// Like the slicer's, its order depends on names alone, never on positions or files.
struct Walk<'g, 'a> {
    graph: &'g mut Graph<'a>,
    numbers: HashMap<Place, usize>,
    /// Methods of the classes met so far that nothing has named yet.
    waiting: Vec<(String, Item)>,
    mentioned: HashSet<String>,
    /// What lies one step farther.
    next: Vec<Item>,
    spelling: Vec<u8>,
    found: Footprint,
}

impl Walk<'_, '_> {
    fn part(&self, (place, index): Item) -> &Part {
        &self.graph.statement(place).parts[index]
    }

    fn start(&mut self, module: usize, name: &str) {
        self.found.modules.push(self.graph.modules[module].path.clone());
        let summary = self.graph.modules[module].summary.clone();
        for (statement, top) in summary.statements.iter().enumerate() {
            let defines = |part: &Part| part.functions.iter().any(|function| function == name);
            if top.binds.iter().any(|bound| bound == head(name)) && top.parts.iter().any(defines) {
                self.admit(Place { module, statement });
            }
        }
        let is_target = |graph: &Graph, (place, index): Item| {
            graph.statement(place).parts[index].functions.iter().any(|defined| defined == name)
        };
        let graph = &*self.graph;
        let targets = self.waiting.extract_if(.., |(_, item)| is_target(graph, *item));
        self.next.splice(..0, targets.map(|(_, item)| item).collect::<Vec<_>>());
    }

    fn admit(&mut self, place: Place) -> usize {
        let number = self.numbers.len();
        self.numbers.insert(place, number);
        for (index, part) in self.graph.statement(place).parts.iter().enumerate() {
            match &part.method {
                Some(name) => self.waiting.push((name.clone(), (place, index))),
                None => self.next.push((place, index)),
            }
        }
        number
    }

    /// Methods that some code names come before those that only an operator may call.
    fn admit_methods(&mut self) {
        let is_special = |name: &str| name.starts_with("__") && name.ends_with("__");
        let mut needed: Vec<_> = (self.waiting)
            .extract_if(.., |(name, _)| is_special(name) || self.mentioned.contains(name))
            .collect();
        needed.sort_by_cached_key(|(name, (place, _))| {
            (is_special(name) && name != "__init__", self.numbers[place], name.clone())
        });
        self.next.extend(needed.into_iter().map(|(_, item)| item));
    }

    fn visit(&mut self, (place, index): Item, distance: usize) {
        let module = self.graph.modules[place.module].clone();
        let statement = &module.summary.statements[place.statement];
        let part = &statement.parts[index];
        self.spelling.extend(part.digest.0);
        self.spelling.extend((self.numbers[&place] as u32).to_le_bytes());
        self.mentioned.extend(part.names.attributes.iter().cloned());
        if !self.found.modules.contains(&module.path) {
            self.found.modules.push(module.path.clone());
        }
        for name in &part.functions {
            self.found.functions.insert((module.path.clone(), name.clone()), part.digest);
            let is_named = |method| method == "__init__" || self.mentioned.contains(method);
            if statement.kind == Kind::Function || part.method.as_deref().is_some_and(is_named) {
                self.found.uses.insert(format!("{}::{name}", module.path));
            }
        }
        let is_near = if part.functions.is_empty() { distance == 1 } else { distance <= 1 };
        for literal in part.names.literals.iter().filter(|_| is_near) {
            if self.found.literals.len() < LITERAL_LIMIT && !self.found.literals.contains(literal) {
                self.found.literals.push(literal.clone());
            }
        }
        self.add_data(&module.path, &part.names.literals);
        // What else a statement imports is of no use to the function.
        let reads = self.graph.edges(place, index);
        let annotated = self.graph.annotated(place, index);
        let reads = reads.iter().take(part.names.reads.len()).map(|edge| &edge.0);
        reads.chain(annotated.iter()).for_each(|reach| self.include(reach));
    }

    fn include(&mut self, reach: &Reach) {
        for place in reach.definitions(self.graph).collect::<Vec<_>>() {
            let number = self.numbers.get(&place).copied().unwrap_or_else(|| self.admit(place));
            self.spelling.extend((number as u32).to_le_bytes());
        }
        self.spelling.extend(reach.outside.iter().flat_map(|digest| digest.0));
        self.spelling.push(u8::MAX);
    }

    /// A text such as "rates.csv" may name a file beside the module or above it, also after a
    /// text that names its folder.
    fn add_data(&mut self, module: &str, literals: &[Value]) {
        let mut folder = "";
        for literal in literals {
            let Value::Text(text) = literal else { continue };
            let earlier = std::mem::replace(&mut folder, text);
            if !is_file_name(text) {
                continue;
            }
            let inside = Some(join(earlier, text)).filter(|both| is_file_name(both));
            for relative in [Some(text.clone()), inside].into_iter().flatten() {
                for path in above(module).map(|folder| join(folder, &relative)) {
                    if let Some(content) = self.graph.content(&path) {
                        self.spelling.extend(content.0);
                    }
                }
            }
        }
    }
}

fn is_file_name(text: &str) -> bool {
    let ending = text.rsplit_once('.').map_or("", |(_, ending)| ending);
    (1..=5).contains(&ending.len())
        && ending.chars().all(|c| c.is_ascii_alphanumeric())
        && text.chars().all(|c| c.is_alphanumeric() || "._-/".contains(c))
        && !text.split('/').any(|part| part.starts_with('.') && part != "..")
}
