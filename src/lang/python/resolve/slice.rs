//! A slice: the statements that one executable needs, and their fingerprint.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::graph::{Graph, Place, Reach};
use super::modules::Stem;
use super::receiver::Receiver;
use super::typing::Classes;
use crate::lang;
use crate::lang::paths::head;
use crate::lang::python::syntax::statement::Kind;
use crate::lang::python::syntax::summary::Summary;
use crate::value::{Digest, Packed, Parameter, Value};

const LITERAL_LIMIT: usize = 64;
/// All that a worker needs to load an executable.
#[derive(Debug)]
pub struct Sliced {
    /// The modules, then the entry as JSON. Packed, because a project has a slice for each function.
    layout: Packed,
    /// One for each module.
    summaries: Vec<Option<lang::Summary>>,
    pub receiver: Option<Receiver>,
}

#[derive(Default, Serialize, Deserialize)]
struct SliceModule {
    path: String,
    #[serde(skip)]
    summary: Option<lang::Summary>,
    /// Each chosen statement, with each of its chosen parts.
    parts: BTreeSet<(u32, u32)>,
    roots: BTreeMap<String, Stem>,
}

/// The name under which a whole module is an executable.
pub const MAIN: &str = "__main__";

/// What a slice is cut for.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub name: &'a str,
    pub parameters: &'a [Parameter],
    pub classes: &'a Classes,
    pub receiver: Option<&'a Receiver>,
    pub conditional: bool,
    /// The most definitions that it may hold.
    pub limit: usize,
}

pub struct Slice {
    pub program: Sliced,
    pub fingerprint: Digest,
    /// In definitions.
    pub size: usize,
    pub uses: BTreeSet<String>,
    pub literals: Vec<Value>,
}

impl Slice {
    pub fn of(graph: &mut Graph, module: usize, entry: &Entry) -> Option<Slice> {
        let Entry { name, parameters, classes, receiver, conditional, limit } = *entry;
        let mut cutter = Cutter::new(graph);
        cutter.mentioned.extend(name.split('.').skip(1).map(String::from));
        cutter.fed_through =
            receiver.and_then(|receiver| receiver.feeder.as_ref()).map(|feeder| feeder.0.clone());
        cutter.module(module);
        if name == MAIN {
            let statements = 0..cutter.graph.modules[module].summary.statements.len();
            let places = statements.map(|statement| Place { module, statement }).collect();
            cutter.include(&Reach::of(places), None);
        }
        let roots = classes.values().map(|(module, name)| (*module, head(name)));
        for (module, name) in [(module, head(name))].into_iter().chain(roots) {
            let reach = cutter.graph.reach(module, name);
            cutter.include(&reach, None);
        }
        cutter.close(limit).then_some(())?;
        let place = |module: usize, name: &str| {
            json!([Stem::of_file(&cutter.graph.modules[module].path).private_name(), name])
        };
        let classes: BTreeMap<_, _> =
            classes.iter().map(|(label, (module, name))| (label, place(*module, name))).collect();
        let parameters = parameters.iter().map(|p| json!([p.name, p.passing]));
        let entry = json!({
            "target": place(module, name),
            "parameters": parameters.collect::<Vec<_>>(),
            "conditional": conditional,
            "receiver": receiver,
            "classes": classes,
        });
        let own_id = format!("{}::{}", cutter.graph.modules[module].path, name);
        let program = Sliced {
            layout: Packed::of(&(&cutter.modules, entry.to_string())),
            summaries: cutter.modules.values().map(|module| module.summary.clone()).collect(),
            receiver: receiver.cloned(),
        };
        Some(Slice {
            fingerprint: Digest::of(&(name, Digest::of_bytes(&cutter.spelling))),
            uses: cutter.executables().into_iter().filter(|id| *id != own_id).collect(),
            size: cutter.parts.len(),
            literals: cutter.literals(),
            program,
        })
    }
}

impl Sliced {
    /// The harness's request to load this program.
    pub fn request(&self) -> Json {
        let (modules, entry): (BTreeMap<Stem, SliceModule>, String) =
            self.layout.unpack().expect("packed with the slice");
        let modules = modules.iter().zip(&self.summaries).map(|((stem, module), packed)| {
            let summary = packed.as_ref().and_then(lang::Summary::syntax::<Summary>).unwrap_or_default();
            let parts = Vec::from_iter(module.parts.iter().copied());
            let statements = parts.chunk_by(|a, b| a.0 == b.0).map(|parts| {
                let statement = &summary.statements[parts[0].0 as usize];
                let code: Vec<_> =
                    parts.iter().map(|part| statement.parts[part.1 as usize].code.as_str()).collect();
                let imports = statement.binds.first().filter(|_| statement.kind == Kind::Import);
                json!({"code": code.join("\n"), "imports": imports.filter(|name| *name != "*")})
            });
            json!({
                "name": stem.private_name(),
                "path": module.path,
                "package": module.path.is_empty() || module.path.ends_with("__init__.py"),
                "roots": module.roots.iter().map(|(name, root)| (name, root.private_name())).collect::<Json>(),
                "statements": statements.collect::<Vec<_>>(),
            })
        });
        let mut request: Json = entry.parse().expect("it was JSON");
        request["modules"] = modules.collect();
        request
    }
}

/// Walks the graph in an order that depends on names alone, never on positions or files, and
/// spells out what it meets. The fingerprint is the hash of that spelling.
struct Cutter<'g, 'a> {
    graph: &'g mut Graph<'a>,
    modules: BTreeMap<Stem, SliceModule>,
    numbers: HashMap<Place, usize>,
    parts: Vec<(Place, usize)>,
    /// Methods of included classes that nothing has named yet.
    waiting: Vec<(String, Place, usize)>,
    mentioned: HashSet<String>,
    /// A method that only the harness calls.
    fed_through: Option<String>,
    reflects: bool,
    spelling: Vec<u8>,
}

impl<'g, 'a> Cutter<'g, 'a> {
    fn new(graph: &'g mut Graph<'a>) -> Self {
        let (modules, numbers, parts, waiting, mentioned, spelling) = Default::default();
        let (fed_through, reflects) = (None, false);
        Cutter {
            graph,
            modules,
            numbers,
            parts,
            waiting,
            mentioned,
            fed_through,
            reflects,
            spelling,
        }
    }

    fn module(&mut self, index: usize) -> &mut SliceModule {
        let source = &self.graph.modules[index];
        let module = self.modules.entry(source.stem.clone()).or_default();
        if module.path.is_empty() {
            (module.path, module.summary) = (source.path.clone(), Some(source.packed.clone()));
        }
        module
    }

    fn choose(&mut self, place: Place, part: usize) {
        self.module(place.module).parts.insert((place.statement as u32, part as u32));
    }

    /// `loading` is the statement that reads the name while its module loads, if any. Only
    /// then does the order of statements matter.
    fn include(&mut self, reach: &Reach, loading: Option<Place>) {
        for &place in &reach.places {
            let number = self.numbers.get(&place).copied().unwrap_or_else(|| self.admit(place));
            self.spelling.extend((number as u32).to_le_bytes());
        }
        let comes_later = |place: &&Place| {
            loading.is_some_and(|at| at.module == place.module && at.statement < place.statement)
        };
        let late = reach.places.iter().chain(&reach.imports).filter(comes_later).count();
        self.spelling.extend(reach.outside.iter().flat_map(|digest| digest.0));
        self.spelling.extend([late as u8, u8::MAX]);
        reach.imports.iter().for_each(|&import| self.choose(import, 0));
        for stem in &reach.modules {
            if !self.modules.contains_key(stem) {
                self.modules.insert(stem.clone(), SliceModule::default());
            }
        }
        for (importer, name, root) in &reach.roots {
            let roots = &mut self.module(*importer).roots;
            if roots.get(name) != Some(root) {
                roots.insert(name.clone(), root.clone());
            }
        }
    }

    fn admit(&mut self, place: Place) -> usize {
        let number = self.numbers.len();
        self.numbers.insert(place, number);
        for (index, part) in self.graph.statement(place).parts.iter().enumerate() {
            match &part.method {
                Some(name) => self.waiting.push((name.clone(), place, index)),
                None => self.parts.push((place, index)),
            }
        }
        number
    }

    /// Returns whether the slice stayed within the limit.
    fn close(&mut self, limit: usize) -> bool {
        let mut next = 0;
        while next < self.parts.len() || self.admit_methods() {
            if self.parts.len() > limit {
                return false;
            }
            let (place, index) = self.parts[next];
            next += 1;
            self.choose(place, index);
            let part = &self.graph.statement(place).parts[index];
            self.spelling.extend(part.digest.0);
            self.spelling.extend((self.numbers[&place] as u32).to_le_bytes());
            self.reflects |= part.names.reflects;
            self.mentioned.extend(part.names.attributes.iter().cloned());
            for (reach, at_load) in self.graph.edges(place, index).iter() {
                self.include(reach, at_load.then_some(place));
            }
        }
        true
    }

    /// Takes in the methods that may be called. Returns whether there were any.
    fn admit_methods(&mut self) -> bool {
        let mut needed: Vec<_> = (self.waiting)
            .extract_if(.., |(name, place, _)| {
                self.reflects
                    || name.starts_with("__") && name.ends_with("__")
                    || self.mentioned.contains(name)
                    || self.fed_through.as_ref() == Some(name)
                    || self.graph.statement(*place).kind == Kind::Class { open: true }
            })
            .collect();
        needed.sort_by(|a, b| (self.numbers[&a.1], &a.0).cmp(&(self.numbers[&b.1], &b.0)));
        self.parts.extend(needed.iter().map(|&(_, place, index)| (place, index)));
        !needed.is_empty()
    }

    /// The ids of the functions and named methods in the slice.
    fn executables(&self) -> BTreeSet<String> {
        let id = |&(place, index): &(Place, usize)| {
            let statement = self.graph.statement(place);
            let (path, name) = (&self.graph.modules[place.module].path, statement.binds.first()?);
            match &statement.parts[index].method {
                Some(method) if self.mentioned.contains(method) => {
                    Some(format!("{path}::{name}.{method}"))
                }
                _ => (statement.kind == Kind::Function).then(|| format!("{path}::{name}")),
            }
        };
        self.parts.iter().filter_map(id).collect()
    }

    /// Nearest first: the executable's own, then those of its helpers.
    fn literals(&self) -> Vec<Value> {
        let mut seen = HashSet::new();
        let parts =
            self.parts.iter().map(|&(place, part)| &self.graph.statement(place).parts[part]);
        let literals = parts.flat_map(|part| &part.names.literals);
        literals.filter(|literal| seen.insert(*literal)).take(LITERAL_LIMIT).cloned().collect()
    }
}
