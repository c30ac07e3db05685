//! Finds the class of the project that a name means, by Java's scope rules.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use crate::lang;
use crate::lang::Files;
use crate::lang::java::syntax::summary::{Class, Kind, Summary};
use crate::value::Digest;

pub struct Source {
    /// A hash of its path.
    pub id: u64,
    pub path: String,
    pub summary: Arc<Summary>,
}

/// A class in its file.
#[derive(Clone)]
pub struct Found {
    pub source: Arc<Source>,
    index: usize,
}

impl Found {
    pub fn all_in(source: &Arc<Source>) -> impl Iterator<Item = Found> {
        (0..source.summary.classes.len()).map(|index| Found { source: source.clone(), index })
    }

    /// Itself, then the classes around it.
    pub fn scopes(&self) -> impl Iterator<Item = Found> + use<> {
        std::iter::successors(Some(self.clone()), |inner| {
            inner.outer.map(|index| Found { source: inner.source.clone(), index })
        })
    }

    /// The name by which a class loader knows it. The body of a constant has its enum's, a colon
    /// and the constant's.
    pub fn binary_name(&self) -> String {
        match self.scopes().nth(1) {
            Some(outer) if self.kind == Kind::Constant => {
                format!("{}:{}", outer.binary_name(), self.simple_name())
            }
            _ => format!("{}{}", self.source.summary.package, self.name.replace('.', "$")),
        }
    }

    pub fn constant_bodies(&self) -> Vec<Found> {
        let is_own =
            |class: &Found| class.kind == Kind::Constant && class.outer == Some(self.index);
        Found::all_in(&self.source).filter(is_own).collect()
    }
}

impl Deref for Found {
    type Target = Class;

    fn deref(&self) -> &Class {
        &self.source.summary.classes[self.index]
    }
}

impl PartialEq for Found {
    fn eq(&self, other: &Self) -> bool {
        self.source.id == other.source.id && self.index == other.index
    }
}

impl Eq for Found {}

impl Hash for Found {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.source.id.wrapping_add(self.index as u64));
    }
}

pub struct Project<'a> {
    pub files: &'a dyn Files,
    sources: RefCell<HashMap<String, Option<Arc<Source>>>>,
    lineages: RefCell<HashMap<Found, Vec<Found>>>,
    types: RefCell<HashMap<(Found, String), Option<Found>>>,
}

impl<'a> Project<'a> {
    pub fn new(files: &'a dyn Files) -> Project<'a> {
        let (sources, lineages, types) = Default::default();
        Project { files, sources, lineages, types }
    }

    pub fn open(&self, path: &str) -> Option<Arc<Source>> {
        let summary = || self.files.summary(path)?.syntax();
        let id = || Digest::of_bytes(path.as_bytes()).seed();
        let read = || Some(Arc::new(Source { id: id(), path: path.into(), summary: summary()? }));
        self.sources.borrow_mut().entry(path.into()).or_insert_with(read).clone()
    }

    /// The class that a dotted name starts with, and the rest of the name.
    pub fn resolve<'n>(&self, from: &Found, dotted: &'n str) -> Option<(Found, &'n str)> {
        let (head, rest) = dotted.split_once('.').unwrap_or((dotted, ""));
        let key = (from.clone(), head.to_string());
        let known = self.types.borrow().get(&key).cloned();
        let found = known.unwrap_or_else(|| self.simple(from, head));
        self.types.borrow_mut().insert(key, found.clone());
        found
            .map(|class| self.descend(class, rest))
            .or_else(|| self.qualified(&from.source, dotted))
    }

    /// The class that a whole name means.
    pub fn class(&self, from: &Found, dotted: &str) -> Option<Found> {
        whole(self.resolve(from, dotted))
    }

    /// The class, then all that it extends or implements in the project.
    pub fn lineage(&self, class: &Found) -> Vec<Found> {
        if let Some(known) = self.lineages.borrow().get(class) {
            return known.clone();
        }
        // This entry also ends a cycle of supertypes.
        let mut lineage = vec![class.clone()];
        self.lineages.borrow_mut().insert(class.clone(), lineage.clone());
        for written in &class.supers {
            let (head, rest) = written.name.split_once('.').unwrap_or((&written.name, ""));
            let found = self.simple(class, head).map(|found| self.descend(found, rest));
            for ancestor in whole(found.or_else(|| self.qualified(&class.source, &written.name)))
                .iter()
                .flat_map(|parent| self.lineage(parent))
            {
                lineage.extend((!lineage.contains(&ancestor)).then_some(ancestor));
            }
        }
        self.lineages.borrow_mut().insert(class.clone(), lineage.clone());
        lineage
    }

    /// The classes whose static members the file imports under this name.
    pub fn static_imports(&self, source: &Source, name: &str) -> Vec<Found> {
        let imports = source.summary.imports.iter().filter(|import| import.is_static);
        let found = imports.filter_map(|import| {
            self.qualified(source, &import.path)
                .filter(|(_, rest)| import.is_wildcard || *rest == name)
        });
        found.map(|(class, _)| class).collect()
    }

    /// The other files that declare what this one names.
    pub fn named_files(&self, source: &Arc<Source>) -> Vec<String> {
        let imports = source.summary.imports.iter();
        let imported = imports.filter_map(|import| self.qualified(source, &import.path));
        let mut named: Vec<_> = imported.map(|found| found.0).collect();
        for class in Found::all_in(source) {
            let mentions = class.members.iter().map(|member| &member.mentions);
            let names = mentions.chain([&class.mentions]).flat_map(|part| &part.names);
            named.extend(names.filter_map(|name| Some(self.resolve(&class, name)?.0)));
        }
        let paths: BTreeSet<_> = named.iter().map(|class| &class.source.path).collect();
        paths.into_iter().filter(|path| **path != source.path).cloned().collect()
    }

    fn simple(&self, from: &Found, name: &str) -> Option<Found> {
        let source = &from.source;
        let imports = || source.summary.imports.iter();
        if let Some(nested) = from.scopes().find_map(|scope| self.nested(&scope, name)) {
            return Some(nested);
        }
        if let Some(import) =
            imports().find(|i| !i.is_wildcard && i.path.rsplit('.').next() == Some(name))
        {
            return whole(self.qualified(source, &import.path));
        }
        let mut wildcards = imports().filter(|import| import.is_wildcard);
        (Found::all_in(source).find(|class| class.name == name))
            .or_else(|| self.top_level(source, &format!("{}{name}", source.summary.package)))
            .or_else(|| {
                wildcards.find_map(|import| {
                    whole(self.qualified(source, &format!("{}.{name}", import.path)))
                })
            })
    }

    fn nested(&self, owner: &Found, name: &str) -> Option<Found> {
        self.lineage(owner).iter().find_map(|owner| {
            Found::all_in(&owner.source).find(|class| {
                class.outer == Some(owner.index)
                    && class.kind != Kind::Constant
                    && class.simple_name() == name
            })
        })
    }

    fn descend<'n>(&self, class: Found, path: &'n str) -> (Found, &'n str) {
        let (head, rest) = path.split_once('.').unwrap_or((path, ""));
        match Some(head).filter(|head| !head.is_empty()).and_then(|head| self.nested(&class, head))
        {
            Some(inner) => self.descend(inner, rest),
            None => (class, path),
        }
    }

    fn qualified<'n>(&self, from: &Source, dotted: &'n str) -> Option<(Found, &'n str)> {
        let mut ends = dotted.match_indices('.').map(|(at, _)| at).chain([dotted.len()]).skip(1);
        ends.find_map(|end| {
            Some(self.descend(
                self.top_level(from, &dotted[..end])?,
                dotted.get(end + 1..).unwrap_or_default(),
            ))
        })
    }

    /// Of several files that declare a name, the nearest. Without a package, a folder is a program.
    fn top_level(&self, from: &Source, name: &str) -> Option<Found> {
        let folder = |path: &str| path.rsplit_once('/').map(|(folder, _)| folder.to_string());
        let nearness = |path: &&String| {
            path.split('/').zip(from.path.split('/')).take_while(|(a, b)| a == b).count()
        };
        let paths = self.files.declaring(name);
        let candidates =
            paths.iter().filter(|path| name.contains('.') || folder(path) == folder(&from.path));
        let source = match candidates.rev().max_by_key(nearness) {
            Some(path) => self.open(path)?,
            None => self.at_usual_place(from, name)?,
        };
        Found::all_in(&source).find(|class| Some(class.name.as_str()) == name.rsplit('.').next())
    }

    /// Outside git only the named files are listed, so others are looked for where javac would.
    fn at_usual_place(&self, from: &Source, name: &str) -> Option<Arc<Source>> {
        let folder = format!("/{}/", lang::paths::parent(&from.path));
        let package = format!("/{}", from.summary.package.replace('.', "/"));
        let root =
            folder.strip_suffix(&package).filter(|_| self.files.checkout().snapshot.partial)?;
        let source =
            self.open(&lang::paths::join(root, &format!("{}.java", name.replace('.', "/"))))?;
        source.summary.declarations().iter().any(|known| known == name).then_some(source)
    }
}

fn whole(found: Option<(Found, &str)>) -> Option<Found> {
    found.filter(|(_, rest)| rest.is_empty()).map(|(class, _)| class)
}
