//! Follows names across statements and files, to what defines or changes them.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;

use super::modules::{Stem, root_of};
use crate::lang::paths::head;
use crate::lang::python::run::runtime::Interpreter;
use crate::lang::python::syntax::names::Import;
use crate::lang::python::syntax::statement::{Kind, Part, Statement};
use crate::lang::python::syntax::summary::Summary;
use crate::lang::{self, Files};
use crate::value::Digest;

/// A top-level statement of a module that the graph has opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    pub module: usize,
    pub statement: usize,
}

pub struct Module {
    pub path: String,
    pub stem: Stem,
    pub summary: Arc<Summary>,
    /// For what outlives the graph, and must not keep the summary unpacked.
    pub packed: lang::Summary,
}

/// What one name leads to.
#[derive(Default)]
pub struct Reach {
    pub places: Vec<Place>,
    /// The import statements on the way. They must run, but a fingerprint looks through them,
    /// so that moving a helper to another file changes nothing.
    pub imports: Vec<Place>,
    /// Project modules that must exist, even if none of their statements is needed.
    pub modules: Vec<Stem>,
    /// For each importing module and first name of an import, the folder that holds it.
    pub roots: Vec<(usize, String, Stem)>,
    /// What it imports from outside the project.
    pub outside: Vec<Digest>,
    /// Functions and classes among the places that only register themselves with the name.
    registrations: Vec<Place>,
    followed: HashSet<(usize, String)>,
}

impl Reach {
    pub fn of(places: Vec<Place>) -> Reach {
        Reach { places, ..Reach::default() }
    }

    /// The places that give the name its value, without blocks that only import.
    pub fn definitions<'r>(&'r self, graph: &'r Graph) -> impl Iterator<Item = Place> + 'r {
        self.places.iter().copied().filter(|place| {
            let Statement { kind, binds, parts, .. } = graph.statement(*place);
            let imports = &parts[0].names.imports;
            let is_imported = |name: &String| imports.iter().any(|import| import.bound() == name);
            let only_imports = *kind == Kind::Other
                && !imports.is_empty()
                && parts[0].functions.is_empty()
                && binds.iter().all(is_imported);
            !only_imports && !self.registrations.contains(place)
        })
    }
}

/// The reach of each global name that a part reads, and whether it is read while loading.
pub type Edges = Vec<(Reach, bool)>;

pub struct Graph<'a> {
    files: &'a dyn Files,
    interpreter: &'a Interpreter,
    pub modules: Vec<Rc<Module>>,
    opened: HashMap<String, usize>,
    edges: HashMap<(Place, usize), Rc<Edges>>,
    annotated: HashMap<(Place, usize), Rc<Vec<Reach>>>,
    roots: HashMap<(usize, String), Option<Stem>>,
    contents: HashMap<String, Option<Digest>>,
}

impl<'a> Graph<'a> {
    pub fn new(files: &'a dyn Files, interpreter: &'a Interpreter) -> Graph<'a> {
        let (opened, edges, annotated, roots, contents) = Default::default();
        Graph { files, interpreter, modules: Vec::new(), opened, edges, annotated, roots, contents }
    }

    pub fn open(&mut self, path: &str) -> Option<usize> {
        if let Some(&index) = self.opened.get(path) {
            return Some(index);
        }
        let packed = self.files.summary(path)?;
        self.modules.push(Rc::new(Module {
            path: path.into(),
            stem: Stem::of_file(path),
            summary: packed.syntax()?,
            packed,
        }));
        self.opened.insert(path.into(), self.modules.len() - 1);
        Some(self.modules.len() - 1)
    }

    pub fn statement(&self, place: Place) -> &Statement {
        &self.modules[place.module].summary.statements[place.statement]
    }

    pub fn reach(&mut self, module: usize, path: &str) -> Reach {
        let mut reach = Reach::default();
        self.follow(module, path, &mut reach);
        reach
    }

    pub fn edges(&mut self, place: Place, part: usize) -> Rc<Edges> {
        if let Some(edges) = self.edges.get(&(place, part)) {
            return edges.clone();
        }
        let module = self.modules[place.module].clone();
        let Part { names, .. } = &module.summary.statements[place.statement].parts[part];
        let mut edges = Edges::new();
        for (path, &at_load) in &names.reads {
            let mut reach = self.reach(place.module, path);
            for import in names.imports.iter().filter(|import| import.bound() == head(path)) {
                self.follow_import(place.module, import, Some(path), &mut reach);
            }
            if ["__name__", "__file__"].contains(&head(path)) {
                reach.outside.push(Digest::of(&module.path));
            }
            edges.push((reach, at_load));
        }
        // An import inside a statement must succeed even if nothing reads its name.
        for import in &names.imports {
            let mut reach = Reach::default();
            self.follow_import(place.module, import, None, &mut reach);
            edges.push((reach, false));
        }
        self.edges.entry((place, part)).or_insert(Rc::new(edges)).clone()
    }

    /// The reach of each name in the part's annotations.
    pub fn annotated(&mut self, place: Place, part: usize) -> Rc<Vec<Reach>> {
        if let Some(known) = self.annotated.get(&(place, part)) {
            return known.clone();
        }
        let module = self.modules[place.module].clone();
        let names = &module.summary.statements[place.statement].parts[part].names.annotations;
        let found = Rc::new(names.iter().map(|name| self.reach(place.module, name)).collect());
        self.annotated.entry((place, part)).or_insert(found).clone()
    }

    /// Covers a file of any kind, if the revision has it.
    pub fn content(&mut self, path: &str) -> Option<Digest> {
        *self.contents.entry(path.into()).or_insert_with(|| self.files.content(path))
    }

    /// Returns whether the module binds the path's first name.
    fn follow(&mut self, index: usize, path: &str, reach: &mut Reach) -> bool {
        if !reach.followed.insert((index, path.into())) {
            return false;
        }
        let (module, name) = (self.modules[index].clone(), head(path));
        let writers = |name| module.summary.writers.get(name).into_iter().flatten().copied();
        let mut bound = false;
        for statement in writers(name) {
            let Statement { kind, binds, parts, .. } = &module.summary.statements[statement];
            let place = Place { module: index, statement };
            let binds_it = binds.iter().any(|bound| bound == name);
            bound |= binds_it;
            if !binds_it && matches!(kind, Kind::Function | Kind::Class { .. }) {
                reach.registrations.push(place);
            }
            if *kind == Kind::Import { &mut reach.imports } else { &mut reach.places }.push(place);
            for import in parts[0].names.imports.iter().filter(|import| import.bound() == name) {
                self.follow_import(index, import, Some(path), reach);
            }
        }
        for statement in writers("*").filter(|_| !bound).collect::<Vec<_>>() {
            let Statement { kind, parts, .. } = &module.summary.statements[statement];
            for import in parts[0].names.imports.iter().filter(|import| import.is_star()) {
                if self.follow_star(index, import, path, reach) {
                    let place = Place { module: index, statement };
                    if *kind == Kind::Import { &mut reach.imports } else { &mut reach.places }
                        .push(place);
                    bound = true;
                }
            }
        }
        bound
    }

    fn follow_star(
        &mut self,
        index: usize,
        import: &Import,
        path: &str,
        reach: &mut Reach,
    ) -> bool {
        let Some(stem) = self.locate(index, import, reach) else {
            // A package that is missing must not cost the functions that use only built-ins.
            let package = head(&import.module);
            return self.interpreter.has(package) || !self.interpreter.is_builtin(head(path));
        };
        let source = stem.file(self.files).and_then(|file| self.open(&file));
        source.is_some_and(|source| self.follow(source, path, reach))
    }

    /// Follows `path`, which starts with the name that `import` binds. Without a path, only
    /// makes sure that the import works.
    fn follow_import(
        &mut self,
        index: usize,
        import: &Import,
        path: Option<&str>,
        reach: &mut Reach,
    ) {
        let Some(stem) = self.locate(index, import, reach) else { return };
        let rest = path.map(|path| path.split_once('.').map_or("", |(_, rest)| rest));
        match (&import.member, rest) {
            (Some(_), _) if import.is_star() => {}
            (Some(member), None) => self.follow_in(&stem, member, false, reach),
            (Some(member), Some("")) => self.follow_in(&stem, member, true, reach),
            (Some(member), Some(rest)) => {
                self.follow_in(&stem, &format!("{member}.{rest}"), true, reach);
            }
            (None, None) => {}
            (None, Some(rest)) if import.alias.is_some() => {
                self.follow_in(&stem, rest, true, reach)
            }
            (None, Some(rest)) => {
                // `import a.b` binds `a`.
                let top = reach.roots.last().map(|(_, name, root)| root.child(name));
                self.follow_in(&top.unwrap_or(stem), rest, true, reach);
            }
        }
    }

    /// Follows a path inside a module or package. A module that `escapes`, by being passed
    /// around as a value, is needed whole.
    fn follow_in(&mut self, stem: &Stem, path: &str, escapes: bool, reach: &mut Reach) {
        reach.modules.push(stem.clone());
        let index = stem.file(self.files).and_then(|file| self.open(&file));
        if path.is_empty() {
            let Some(index) = index.filter(|_| escapes) else { return };
            let names: BTreeSet<_> = self.modules[index].summary.writers.keys().cloned().collect();
            return names.iter().for_each(|name| _ = self.follow(index, name, reach));
        }
        if !index.is_some_and(|index| self.follow(index, path, reach)) {
            let (name, rest) = path.split_once('.').unwrap_or((path, ""));
            let child = stem.child(name);
            if !rest.is_empty() || child.file(self.files).is_some() {
                self.follow_in(&child, rest, escapes, reach);
            }
        }
    }

    /// The project module that an import names. Notes the import if it is from outside.
    fn locate(&mut self, index: usize, import: &Import, reach: &mut Reach) -> Option<Stem> {
        let (module, member) = (import.module.as_str(), import.member.as_deref());
        let importer = &self.modules[index].path;
        let root = (self.roots.entry((index, import.statement())))
            .or_insert_with(|| root_of(self.files, self.interpreter, importer, module, member));
        let Some(root) = root else {
            reach.outside.push(Digest::of(&(module, member, self.interpreter.stamp(head(module)))));
            return None;
        };
        let stem = root.child(module.trim_start_matches('.'));
        if !module.starts_with('.') {
            reach.roots.push((index, head(module).into(), root.clone()));
        }
        if stem.file(self.files).is_some() {
            reach.modules.push(stem.clone());
        } else {
            reach.outside.push(Digest::of("a module without a file"));
        }
        Some(stem)
    }
}
