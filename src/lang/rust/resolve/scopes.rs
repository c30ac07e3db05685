//! The modules of a crate and of the project's crates that it needs, and what paths mean in them.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use crate::lang::Files;
use crate::lang::paths::{above, join, parent};
use crate::lang::rust::syntax::manifest::{MANIFEST, Manifest};
use crate::lang::rust::syntax::names::EVERYTHING;
use crate::lang::rust::syntax::summary::{Item, Kind, Summary};
use crate::value::Digest;

/// A package, by its folder, and the workspace that it belongs to.
#[derive(Clone, Debug)]
pub struct Package {
    pub folder: String,
    pub manifest: Manifest,
    pub workspace: Option<(String, Manifest)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Meaning {
    Item(usize),
    Scope(usize),
    /// Something from a registry.
    Dependency,
}

#[derive(Default)]
pub struct Scope {
    pub path: String,
    pub summary: Arc<Summary>,
    /// Its index among the file's modules.
    pub module: usize,
    /// The scope of its crate. The crate under study has 0.
    pub root: usize,
    parent: usize,
    names: HashMap<String, Vec<Meaning>>,
}

#[derive(Default)]
pub struct Scopes {
    pub scopes: Vec<Scope>,
    /// A scope, and an index among its file's items.
    pub items: Vec<(usize, usize)>,
    /// Each file, and whether it is the root of a crate.
    pub sources: BTreeMap<String, (Arc<Summary>, bool)>,
    pub packages: Vec<Package>,
    /// The folders that cargo must see.
    pub folders: BTreeSet<String>,
    /// Cover what bears on all functions, and on those that use a dependency.
    pub stamps: [Vec<Digest>; 2],
    crates: HashMap<usize, HashMap<String, Meaning>>,
    macros: HashMap<String, Vec<Meaning>>,
}

pub fn summary(files: &dyn Files, path: &str) -> Option<Arc<Summary>> {
    files.summary(path)?.syntax()
}

impl Package {
    pub fn around(files: &dyn Files, path: &str) -> Option<Package> {
        let mut manifests = above(path).filter_map(|folder| {
            Some((folder.to_string(), summary(files, &join(folder, MANIFEST))?.manifest.clone()?))
        });
        let (folder, manifest) = manifests.next().filter(|first| first.1.package.is_some())?;
        let holds_it = |(root, other): &(String, Manifest)| {
            other.workspace.as_ref().is_some_and(|workspace| {
                let mut excluded = workspace.excluded.iter();
                !excluded.any(|out| above(path).any(|folder| folder == join(root, out)))
            })
        };
        let workspace =
            [(folder.clone(), manifest.clone())].into_iter().chain(manifests).find(holds_it);
        Some(Package { folder, manifest, workspace })
    }

    pub fn root_folder(&self) -> &str {
        self.workspace.as_ref().map_or(&self.folder, |workspace| &workspace.0)
    }

    /// The folder of a dependency that is the project's own.
    pub fn place_of(&self, name: &str) -> Option<String> {
        let Manifest { dependencies, build_dependencies, .. } = &self.manifest;
        let own = dependencies.get(name).or(build_dependencies.get(name))?;
        own.as_ref().map(|place| join(&self.folder, place)).or_else(|| {
            let (root, shared) = self.workspace.as_ref()?;
            Some(join(root, shared.workspace.as_ref()?.dependencies.get(name)?.as_ref()?))
        })
    }

    pub fn library(&self) -> String {
        join(&self.folder, &self.manifest.library)
    }
}

impl Scopes {
    pub fn of(files: &dyn Files, root: &str, package: Option<&Package>) -> Scopes {
        let mut scopes = Scopes::default();
        scopes.add_crate(files, root, package);
        scopes
    }

    pub fn item(&self, number: usize) -> &Item {
        let (scope, index) = self.items[number];
        &self.scopes[scope].summary.items[index]
    }

    fn add_crate(
        &mut self,
        files: &dyn Files,
        root: &str,
        package: Option<&Package>,
    ) -> Option<usize> {
        if self.sources.contains_key(root) {
            return self.scopes.iter().position(|scope| scope.path == root);
        }
        let number = self.scopes.len();
        self.add_file(files, root, parent(root).into(), [number, number])?;
        let Some(package @ Package { folder, manifest, workspace }) = package else {
            return Some(number);
        };
        self.packages.push(package.clone());
        self.folders.insert(package.root_folder().into());
        let script = summary(files, &join(folder, &manifest.build_script));
        self.stamps[0]
            .extend(script.iter().flat_map(|script| &script.items).map(|item| item.digest));
        for listed in [manifest].into_iter().chain(workspace.iter().map(|workspace| &workspace.1)) {
            self.stamps[0].push(listed.settings);
            self.stamps[1].push(listed.requirements);
        }
        self.stamps[1].extend(files.content(&join(package.root_folder(), "Cargo.lock")));
        let mut crates = HashMap::new();
        for name in manifest.dependencies.keys() {
            let place = package.place_of(name);
            let other = place.and_then(|place| Package::around(files, &join(&place, MANIFEST)));
            let scope =
                other.and_then(|other| self.add_crate(files, &other.library(), Some(&other)));
            crates.insert(name.clone(), scope.map_or(Meaning::Dependency, Meaning::Scope));
        }
        crates.extend(
            self.add_crate(files, &package.library(), Some(package))
                .map(|library| (manifest.library_name.clone(), Meaning::Scope(library))),
        );
        self.crates.insert(number, crates);
        Some(number)
    }

    /// `folder` holds the files of its modules.
    fn add_file(
        &mut self,
        files: &dyn Files,
        path: &str,
        folder: String,
        [root, outer]: [usize; 2],
    ) -> Option<usize> {
        let summary = summary(files, path).filter(|_| !self.sources.contains_key(path))?;
        let first = self.scopes.len();
        self.sources.insert(path.into(), (summary.clone(), first == root));
        for (module, declared) in summary.modules.iter().enumerate() {
            let parent = if module == 0 { outer } else { first + declared.parent };
            self.scopes.push(Scope {
                path: path.into(),
                summary: summary.clone(),
                module,
                root,
                parent,
                names: HashMap::new(),
            });
        }
        for (index, item) in summary.items.iter().enumerate() {
            let names = if item.kind == Kind::Macro {
                &mut self.macros
            } else {
                &mut self.scopes[first + item.module].names
            };
            for name in item.defines.iter().filter(|_| item.owner.is_none()) {
                names.entry(name.clone()).or_default().push(Meaning::Item(self.items.len()));
            }
            self.items.push((first + item.module, index));
        }
        for (module, declared) in summary.modules.iter().enumerate().skip(1) {
            let stem = join(&folder, &declared.path.join("/").replace("r#", ""));
            let places = match &declared.file {
                Some(file) => {
                    vec![join(parent(if declared.parent == 0 { path } else { &stem }), file)]
                }
                None => vec![format!("{stem}.rs"), join(&stem, "mod.rs")],
            };
            let load = |file: String| {
                let folder =
                    if declared.file.is_some() { parent(&file).into() } else { stem.clone() };
                self.add_file(files, &file, folder, [root, first + declared.parent])
            };
            let scope = if declared.end.is_some() {
                Some(first + module)
            } else {
                places.into_iter().find_map(load)
            };
            let names =
                self.scopes[first + declared.parent].names.entry(declared.path.last()?.clone());
            names.or_default().extend(scope.map(Meaning::Scope));
        }
        Some(first)
    }

    /// A path that goes on past a type means that type. Nothing stands for the standard library.
    pub fn resolve(&self, scope: usize, path: &[String]) -> Vec<Meaning> {
        let mut found = self.follow(scope, path, &mut HashSet::new());
        found.extend(path.last().and_then(|name| self.macros.get(name)).into_iter().flatten());
        found
    }

    fn follow<'s>(
        &'s self,
        scope: usize,
        path: &'s [String],
        seen: &mut HashSet<(usize, &'s str)>,
    ) -> Vec<Meaning> {
        let Some((head, rest)) = path.split_first() else { return Vec::new() };
        let mut found = self.look_up(scope, head, seen);
        let dependency =
            self.crates.get(&self.scopes[scope].root).and_then(|crates| crates.get(head));
        found.extend(dependency.filter(|_| !rest.is_empty() || found.is_empty()));
        for name in rest {
            let inner = |meaning: &Meaning| {
                if let Meaning::Scope(scope) = meaning { Some(*scope) } else { None }
            };
            match found.iter().find_map(inner) {
                Some(scope) => found = self.look_up(scope, name, seen),
                None => break,
            }
        }
        found
    }

    /// `seen` holds the look-ups that are under way, because imports may form a ring.
    fn look_up<'s>(
        &'s self,
        number: usize,
        name: &'s str,
        seen: &mut HashSet<(usize, &'s str)>,
    ) -> Vec<Meaning> {
        let scope = &self.scopes[number];
        let mut found = match name {
            "crate" => return vec![Meaning::Scope(scope.root)],
            "super" => return vec![Meaning::Scope(scope.parent)],
            "self" => return vec![Meaning::Scope(number)],
            _ => scope.names.get(name).cloned().unwrap_or_default(),
        };
        if !seen.insert((number, name)) {
            return found;
        }
        let imports = &scope.summary.modules[scope.module].imports;
        for (_, path) in imports.iter().filter(|import| import.0 == name) {
            found.extend(self.follow(number, path, seen));
        }
        let is_settled = !found.is_empty() || imports.iter().any(|import| import.0 == name);
        for (_, path) in imports.iter().filter(|import| !is_settled && import.0 == EVERYTHING) {
            for source in self.follow(number, path, seen) {
                match source {
                    Meaning::Scope(other) => found.extend(self.look_up(other, name, seen)),
                    Meaning::Dependency => found.push(source),
                    Meaning::Item(_) => {}
                }
            }
        }
        // A name that led nowhere would lead nowhere again, by however many globs it is reached.
        if !found.is_empty() {
            seen.remove(&(number, name));
        }
        let mut distinct = HashSet::new();
        found.retain(|meaning| distinct.insert(*meaning));
        found
    }
}
