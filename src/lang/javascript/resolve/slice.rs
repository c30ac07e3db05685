//! A slice: the statements that one function needs, and their fingerprint.

use crate::lang::javascript::syntax::summary::{Export, Summary};
use itertools::Itertools;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use serde_json::{Value as Json, json};

use super::graph::{Graph, Meaning};
use super::receiver::Receiver;
use crate::lang::javascript::run::runtime::Node;
use crate::lang::javascript::run::strip::without_types;
use crate::lang::javascript::syntax::grammar::Dialect;
use crate::lang::paths::parent;
use crate::value::{Digest, Value};

const LITERAL_LIMIT: usize = 64;

/// All that a worker needs to load a function.
#[derive(Debug)]
pub struct Sliced {
    modules: BTreeMap<usize, Module>,
    pub entry: Json,
    pub receiver: Option<Receiver>,
}

#[derive(Debug, Default)]
struct Module {
    path: String,
    summary: Arc<Summary>,
    statements: BTreeSet<usize>,
    /// Its own names that others read.
    offered: BTreeSet<String>,
    /// What each imported name that it reads stands for.
    links: BTreeMap<String, Json>,
    /// What its functions pass to `require`.
    required: BTreeSet<String>,
    changes_packages: bool,
}

pub struct Slice {
    pub program: Sliced,
    pub fingerprint: Digest,
    pub uses: BTreeSet<String>,
    pub literals: Vec<Value>,
}

impl Sliced {
    /// The top-level name that holds the function, the name that it is exported under, and whether
    /// it stands in an ES module.
    pub fn holder(&self) -> (&str, Option<&String>, bool) {
        let (local, summary) =
            (self.entry["path"][0].as_str().unwrap_or_default(), &self.modules[&0].summary);
        let export = summary.exports.iter().find(|export| *export.1 == Export::Local(local.into()));
        (local, export.map(|export| export.0), summary.is_module)
    }

    /// The harness's request to load this program.
    pub fn request(&self) -> Json {
        let describe = |(number, module): (&usize, &Module)| {
            let code =
                module.statements.iter().map(|&at| &module.summary.statements[at].code).join("\n");
            let code = if is_typescript(&module.path) { without_types(&code) } else { Some(code) };
            (
                number.to_string(),
                json!({"path": module.path, "code": code, "strict": module.summary.is_module, "offered": module.offered, "links": module.links, "required": module.required, "changes_packages": module.changes_packages}),
            )
        };
        let mut request = self.entry.clone();
        request["modules"] = self.modules.iter().map(describe).collect();
        request["receiver"] = json!(self.receiver);
        request
    }
}

/// Walks in an order that depends on names alone, and spells out what it meets.
struct Cutter<'g, 'a> {
    graph: &'g mut Graph<'a>,
    node: &'g Node,
    modules: BTreeMap<usize, Module>,
    numbers: HashMap<(usize, usize), usize>,
    order: Vec<(usize, usize)>,
    opened: HashSet<usize>,
    spelling: Vec<u8>,
    uses: BTreeSet<String>,
}

impl Slice {
    /// The function must stand in the first module of the graph.
    pub fn of(
        graph: &mut Graph,
        node: &Node,
        path: &[String],
        entry: Json,
        receiver: Option<Receiver>,
    ) -> Slice {
        let (modules, numbers, order, opened, spelling, uses) = Default::default();
        let mut cutter = Cutter { graph, node, modules, numbers, order, opened, spelling, uses };
        cutter.link(0, Meaning::Local(0, path[0].clone(), None), None);
        cutter.uses.clear();
        let (mut literals, mut next): (Vec<Value>, _) = (Vec::new(), 0);
        while let Some(&(module, at)) = cutter.order.get(next) {
            next += 1;
            let summary = cutter.graph.modules[module].1.clone();
            let statement = &summary.statements[at];
            cutter
                .spelling
                .extend(statement.digest.0.into_iter().chain([summary.is_module.into()]));
            for literal in &statement.names.literals {
                literals.extend(
                    (literals.len() < LITERAL_LIMIT && !literals.contains(literal))
                        .then(|| literal.clone()),
                );
            }
            cutter.module(module).required.extend(statement.names.required.iter().cloned());
            if cutter.graph.changes_package(module, &statement.names, true) {
                cutter.module(module).changes_packages = true;
            }
            for (name, member) in &statement.names.reads {
                let meaning = cutter.graph.meaning(module, name);
                let link = cutter.link(module, meaning, member.as_deref());
                if summary.imports.contains_key(name) {
                    merge(cutter.module(module).links.entry(name.clone()).or_default(), link);
                }
                cutter.spelling.push(u8::MAX);
            }
        }
        let program = Sliced { modules: cutter.modules, entry, receiver };
        let fingerprint = Digest::of(&(path, Digest::of_bytes(&cutter.spelling)));
        Slice { program, fingerprint, uses: cutter.uses, literals }
    }
}

/// Two statements may read different members of one module.
fn merge(known: &mut Json, link: Json) {
    match (known["members"].as_object().cloned(), link) {
        (Some(earlier), mut link) if link["members"].is_object() => {
            earlier.into_iter().for_each(|(name, member)| link["members"][name] = member);
            *known = link;
        }
        (_, link) => *known = link,
    }
}

impl Cutter<'_, '_> {
    fn module(&mut self, number: usize) -> &mut Module {
        let (path, summary) = self.graph.modules[number].clone();
        self.modules.entry(number).or_insert_with(|| Module { path, summary, ..Module::default() })
    }

    /// Takes in what a name needs, and says how the harness finds its value.
    fn link(&mut self, reader: usize, meaning: Meaning, wanted: Option<&str>) -> Json {
        match meaning {
            Meaning::Local(module, name, member) => {
                let (path, summary) = self.graph.modules[module].clone();
                for (writer, at) in self.graph.writers(module, &name) {
                    let fresh = self.numbers.len();
                    let number = *self.numbers.entry((writer, at)).or_insert(fresh);
                    self.order.extend((number == fresh).then_some((writer, at)));
                    self.spelling.extend((number as u32).to_le_bytes());
                    self.module(writer).statements.insert(at);
                    self.module(module).offered.insert(name.clone());
                }
                let called = summary.functions.iter().filter(|function| {
                    function.path.first() == Some(&name)
                        && function.path.get(1).is_none_or(|inner| {
                            Some(inner.as_str()) == member.as_deref().or(wanted)
                        })
                });
                self.uses.extend(called.map(|function| format!("{path}::{}", function.name)));
                self.spelling.extend(member.iter().flat_map(|member| member.bytes()));
                json!({"module": module, "name": name, "member": member})
            }
            Meaning::Module(module) => {
                let names = match wanted {
                    Some(name) => vec![name.into()],
                    None if self.opened.insert(module) => self.graph.export_names(module, 0),
                    None => Vec::new(),
                };
                let members = names.into_iter().filter_map(|name: String| {
                    let meaning = self.graph.exported(module, &name)?;
                    Some((name, self.link(reader, meaning, None)))
                });
                json!({"members": members.collect::<Json>()})
            }
            Meaning::Package(import) => {
                let stamp = self.node.stamp(parent(&self.graph.modules[reader].0), &import.module);
                self.spelling.extend(Digest::of(&(&import, stamp)).0);
                json!({"package": import.module, "member": import.member})
            }
        }
    }
}

pub fn is_typescript(path: &str) -> bool {
    matches!(Dialect::of(path), Dialect::TypeScript | Dialect::Component) || path.ends_with(".tsx")
}
