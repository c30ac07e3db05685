//! Follows imports and exports across files.

use std::collections::HashMap;
use std::sync::Arc;

use super::summary::{DEFAULT, Export, Import, SETTINGS_FILE, Summary};
use super::typing::Written;
use crate::lang::{self, Files};
use crate::value::Value;

use crate::lang::paths::{above, join, parent};

const ENDINGS: [&str; 8] = ["ts", "tsx", "js", "jsx", "mts", "mjs", "cts", "cjs"];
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

pub struct Graph<'a> {
    files: &'a dyn Files,
    pub modules: Vec<(String, Arc<Summary>)>,
    opened: HashMap<String, usize>,
    located: HashMap<(usize, String), Option<usize>>,
}

impl<'a> Graph<'a> {
    pub fn new(files: &'a dyn Files) -> Graph<'a> {
        Graph { files, modules: Vec::new(), opened: HashMap::new(), located: HashMap::new() }
    }

    pub fn open(&mut self, path: &str) -> Option<usize> {
        if !self.opened.contains_key(path) {
            let lang::Summary::JavaScript(summary) = self.files.summary(path)? else { return None };
            self.opened.insert(path.into(), self.modules.len());
            self.modules.push((path.into(), summary));
        }
        Some(self.opened[path])
    }

    pub fn meaning(&mut self, module: usize, name: &str) -> Meaning {
        self.named(module, name, 0)
    }

    /// What a module exports under this name.
    pub fn exported(&mut self, module: usize, name: &str) -> Option<Meaning> {
        self.export(module, name, 0)
    }

    /// All names that a module exports.
    pub fn export_names(&mut self, module: usize, hops: usize) -> Vec<String> {
        let summary = self.modules[module].1.clone();
        let passed_on: Vec<_> = summary
            .stars
            .iter()
            .filter(|_| hops < HOP_LIMIT / 3)
            .filter_map(|star| self.locate(module, star))
            .collect();
        summary
            .exports
            .keys()
            .cloned()
            .chain(passed_on.into_iter().flat_map(|other| self.export_names(other, hops + 1)))
            .collect()
    }

    pub fn definition(&mut self, module: usize, name: &str) -> Option<(usize, Written)> {
        let Meaning::Local(module, name, None) = self.meaning(module, name) else { return None };
        Some((module, self.modules[module].1.types.get(&name)?.clone()))
    }

    fn named(&mut self, module: usize, name: &str, hops: usize) -> Meaning {
        match self.modules[module].1.imports.get(name).cloned() {
            Some(import) => self.imported(module, &import, hops),
            None => Meaning::Local(module, name.into(), None),
        }
    }

    fn imported(&mut self, importer: usize, import: &Import, hops: usize) -> Meaning {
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
            let folder = parent(&self.modules[importer].0).to_string();
            let stems = if specifier.starts_with('.') {
                vec![join(&folder, specifier)]
            } else {
                self.aliases(&folder, specifier)
            };
            let found =
                stems.iter().find_map(|stem| self.file(stem)).and_then(|path| self.open(&path));
            self.located.insert(key.clone(), found);
        }
        self.located[&key]
    }

    /// TypeScript lets `./a.js` mean `./a.ts`.
    fn file(&self, stem: &str) -> Option<String> {
        let bare = stem
            .rsplit_once('.')
            .filter(|(_, ending)| ENDINGS.contains(ending))
            .map_or(stem, |(bare, _)| bare);
        let candidates = [bare.to_string(), join(stem, "index")]
            .into_iter()
            .flat_map(|start| ENDINGS.map(|ending| format!("{start}.{ending}")));
        (bare != stem)
            .then(|| stem.to_string())
            .into_iter()
            .chain(candidates)
            .find(|path| self.files.exists(path))
    }

    /// Where `paths` and `baseUrl` of the nearest settings that have them send a specifier.
    fn aliases(&mut self, folder: &str, specifier: &str) -> Vec<String> {
        for folder in above(&join(folder, SETTINGS_FILE)) {
            let Some(settings) = self
                .open(&join(folder, SETTINGS_FILE))
                .and_then(|at| self.modules[at].1.settings.clone())
            else {
                continue;
            };
            let option = |name| entry(entry(&settings, "compilerOptions")?, name);
            let base = match option("baseUrl") {
                Some(Value::Text(base)) => Some(join(folder, base)),
                _ => None,
            };
            let mut stems = Vec::new();
            for (pattern, targets) in
                if let Some(Value::Map(paths)) = option("paths") { &paths[..] } else { &[] }
            {
                let Value::Text(pattern) = pattern else { continue };
                let matched = match pattern.split_once('*') {
                    Some((start, end)) => {
                        specifier.strip_prefix(start).and_then(|rest| rest.strip_suffix(end))
                    }
                    None => (pattern == specifier).then_some(""),
                };
                for target in targets.children() {
                    if let (Value::Text(target), Some(matched)) = (target, matched) {
                        stems.push(join(
                            base.as_deref().unwrap_or(folder),
                            &target.replace('*', matched),
                        ));
                    }
                }
            }
            stems.extend(base.map(|base| join(&base, specifier)));
            if !stems.is_empty() {
                return stems;
            }
        }
        Vec::new()
    }
}

fn entry<'v>(object: &'v Value, name: &str) -> Option<&'v Value> {
    let Value::Map(entries) = object else { return None };
    entries.iter().find(|entry| entry.0 == Value::text(name)).map(|entry| &entry.1)
}
