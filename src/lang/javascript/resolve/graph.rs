//! Follows imports and exports across files.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use itertools::Itertools;

use super::modules::Resolver;
use crate::lang::Files;
use crate::lang::javascript::run::runtime::Node;
use crate::lang::javascript::syntax::names::Names;
use crate::lang::javascript::syntax::summary::{DEFAULT, Export, Import, Summary};
use crate::lang::javascript::syntax::typing::Written;
use crate::value::Value;

/// Ends a cycle of modules that pass an export on.
const HOP_LIMIT: usize = 12;

/// What a name means.
#[derive(Clone, Debug)]
pub enum Meaning {
    /// A top-level name of a module, or a member of its value.
    Local(usize, String, Option<String>),
    Module(usize),
    Package(Import),
}

/// A module and one of its top-level names.
pub type Variable = (usize, String);

pub struct Graph<'a> {
    files: &'a dyn Files,
    resolver: Resolver<'a>,
    pub modules: Vec<(String, Arc<Summary>)>,
    opened: HashMap<String, usize>,
    located: HashMap<(usize, String), Option<usize>>,
    foreign_writers: Option<HashMap<Variable, Vec<(usize, usize)>>>,
}

impl<'a> Graph<'a> {
    pub fn new(files: &'a dyn Files, node: Option<&'a Node>) -> Graph<'a> {
        let (modules, opened, located) = Default::default();
        Graph {
            files,
            resolver: Resolver::new(files, node),
            modules,
            opened,
            located,
            foreign_writers: None,
        }
    }

    pub fn open(&mut self, path: &str) -> Option<usize> {
        if !self.opened.contains_key(path) {
            let summary = match path.ends_with(".json") {
                true => Arc::new(Summary::of_data(&self.files.read(path)?)?),
                false => self.files.summary(path)?.syntax()?,
            };
            self.opened.insert(path.into(), self.modules.len());
            self.modules.push((path.into(), summary));
        }
        Some(self.opened[path])
    }

    pub fn meaning(&mut self, module: usize, name: &str) -> Meaning {
        self.named(module, name, 0)
    }

    /// Whether code may change an installed package. A call counts only `with_calls`.
    pub fn changes_package(&mut self, module: usize, names: &Names, with_calls: bool) -> bool {
        let mut changed = names.changed.iter().filter(|(_, is_call)| with_calls || !is_call);
        changed.any(|(name, _)| {
            !names.required.is_empty() || matches!(self.meaning(module, name), Meaning::Package(_))
        })
    }

    /// What a module exports under this name.
    pub fn exported(&mut self, module: usize, name: &str) -> Option<Meaning> {
        self.export(module, name, 0)
    }

    /// All names that a module exports.
    pub fn export_names(&mut self, module: usize, hops: usize) -> Vec<String> {
        let summary = self.modules[module].1.clone();
        let stars = summary.stars.iter().filter(|_| hops < HOP_LIMIT / 3);
        let passed_on: Vec<_> = stars.filter_map(|star| self.locate(module, star)).collect();
        let further = passed_on.into_iter().flat_map(|other| self.export_names(other, hops + 1));
        summary.exports.keys().cloned().chain(further).collect()
    }

    pub fn definition(&mut self, module: usize, name: &str) -> Option<(usize, Written)> {
        let Meaning::Local(module, name, None) = self.meaning(module, name) else { return None };
        Some((module, self.modules[module].1.types.get(&name)?.clone()))
    }

    /// The literals that a type takes from a constant.
    pub fn listed(&mut self, module: usize, written: &Written) -> Written {
        let (Written::KeysOf(name) | Written::ItemsOf(name)) = written else {
            return Written::Missing;
        };
        let Meaning::Local(module, name, None) = self.meaning(module, name) else {
            return Written::Missing;
        };
        let values = match (self.modules[module].1.constants.get(&name), written) {
            (Some(Value::Map(entries)), Written::KeysOf(_)) => {
                entries.iter().map(|own| own.0.clone()).collect()
            }
            (Some(Value::Map(entries)), _) => entries.iter().map(|own| own.1.clone()).collect(),
            (Some(Value::List(items)), Written::ItemsOf(_)) => items.to_vec(),
            _ => Vec::new(),
        };
        match values.is_empty()
            || values.iter().any(|value| matches!(value, Value::List(_) | Value::Map(_)))
        {
            true => Written::Missing,
            false => Written::Union(values.into_iter().map(Written::Literal).collect()),
        }
    }

    /// The statements that give a top-level name its value, each with its module, in the order in
    /// which they run. Those of other modules count if the first module imports them.
    pub fn writers(&mut self, module: usize, name: &str) -> Vec<(usize, usize)> {
        let own = self.modules[module].1.writers(name).iter().map(|&at| (module, at));
        let mut all = own.collect_vec();
        if self.foreign_writers.is_none() {
            let mut found = Vec::new();
            self.find_foreign_writers(0, &mut HashSet::new(), &mut found);
            self.foreign_writers = Some(found.into_iter().into_group_map());
        }
        let foreign = self.foreign_writers.as_ref().and_then(|all| all.get(&(module, name.into())));
        all.extend(foreign.into_iter().flatten());
        all
    }

    /// Beyond the first module it follows only imports without names, which are there for this very reason.
    fn find_foreign_writers(
        &mut self,
        module: usize,
        seen: &mut HashSet<usize>,
        found: &mut Vec<(Variable, (usize, usize))>,
    ) {
        let summary = self.modules[module].1.clone();
        let named = summary.imports.values().map(|import| &import.module).filter(|_| module == 0);
        seen.insert(module);
        for specifier in named.chain(&summary.loaded) {
            if let Some(other) =
                self.locate(module, specifier).filter(|other| !seen.contains(other))
            {
                self.find_foreign_writers(other, seen, found);
            }
        }
        for local in summary.imports.keys().filter(|local| !summary.writers(local).is_empty()) {
            if let Meaning::Local(home, name, _) = self.meaning(module, local) {
                let writers = summary.writers(local).iter();
                found.extend(writers.map(|&at| ((home, name.clone()), (module, at))));
            }
        }
    }

    fn named(&mut self, module: usize, name: &str, hops: usize) -> Meaning {
        match self.modules[module].1.imports.get(name).cloned() {
            Some(import) => self.imported(module, &import, hops),
            None => Meaning::Local(module, name.into(), None),
        }
    }

    pub fn imported(&mut self, importer: usize, import: &Import, hops: usize) -> Meaning {
        let outside = Meaning::Package(import.clone());
        let Some(module) = self.locate(importer, &import.module) else { return outside };
        let is_common = !self.modules[module].1.is_module;
        let whole = Some(DEFAULT)
            .filter(|_| is_common)
            .and_then(|default| self.export(module, default, hops + 1));
        match (import.member.as_deref().filter(|&member| !(is_common && member == DEFAULT)), whole)
        {
            (None, whole) => whole.unwrap_or(Meaning::Module(module)),
            (Some(member), Some(Meaning::Local(owner, name, None))) => self
                .export(module, member, hops + 1)
                .unwrap_or(Meaning::Local(owner, name, Some(member.into()))),
            (Some(member), _) => self.export(module, member, hops + 1).unwrap_or(outside),
        }
    }

    fn export(&mut self, module: usize, name: &str, hops: usize) -> Option<Meaning> {
        let summary = Some(self.modules[module].1.clone()).filter(|_| hops < HOP_LIMIT)?;
        match summary.exports.get(name) {
            Some(Export::Local(local)) => Some(self.named(module, local, hops)),
            Some(Export::From(import)) => Some(self.imported(module, import, hops)),
            None => summary.stars.iter().find_map(|star| {
                let other = self.locate(module, star)?;
                self.export(other, name, hops + 3)
            }),
        }
    }

    fn locate(&mut self, importer: usize, specifier: &str) -> Option<usize> {
        let key = (importer, specifier.to_string());
        if !self.located.contains_key(&key) {
            let path = self.resolver.resolve(&self.modules[importer].0, specifier);
            let found = path.and_then(|path| self.open(&path));
            self.located.insert(key.clone(), found);
        }
        self.located[&key]
    }
}
