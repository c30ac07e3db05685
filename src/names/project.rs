//! The modules of a revision, each parsed when it is first needed, and where their names come from.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;
use std::sync::Arc;

use itertools::Itertools;

use crate::lang::rewriter::{Defined, DefinedKind, Import, ImportMode, Module, Unbound};
use crate::lang::{Files, Language, Runtimes, Summary};
use crate::source::{Checkout, Packages};
use crate::syntax::tree::Node;
use crate::value::Digest;

/// How many imports and base classes deep a name is followed.
const DEPTH_LIMIT: usize = 12;
/// Base classes that bring no members.
const EMPTY_BASES: [&str; 5] = ["object", "Object", "ABC", "Generic", "Protocol"];

/// Owns what projects have parsed.
#[derive(Default)]
pub struct Arena<'a> {
    texts: typed_arena::Arena<String>,
    trees: typed_arena::Arena<Node<'a>>,
    modules: typed_arena::Arena<Module<'a>>,
}

/// A clone is cheap, and can be edited by itself.
#[derive(Clone)]
pub struct Project<'a> {
    arena: &'a Arena<'a>,
    files: &'a dyn Files,
    stored: Rc<RefCell<HashMap<String, Option<&'a Module<'a>>>>>,
    pub edited: BTreeMap<String, &'a Module<'a>>,
}

/// Two names with one origin mean the same.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// In this file, under this qualified name.
    Defined(String, String),
    Module(String),
    /// An installed package, and its member.
    Outside(String, Option<String>),
    /// A method of the receiver, whichever class that has.
    Member(String),
    Builtin(String),
    /// The file, the name, and all that may bind it there.
    Unsure(String, String, Digest),
    Missing(String),
}

pub enum Lookup<'a> {
    Found(&'a Module<'a>, usize),
    Absent,
    /// A class that scd cannot read may have it.
    Unsure,
}

impl<'a> Project<'a> {
    pub fn new(arena: &'a Arena<'a>, files: &'a dyn Files) -> Project<'a> {
        Project { arena, files, stored: Rc::default(), edited: BTreeMap::new() }
    }

    pub fn module(&self, path: &str) -> Option<&'a Module<'a>> {
        self.edited.get(path).copied().or_else(|| self.original(path))
    }

    /// As it was before any edit.
    pub fn original(&self, path: &str) -> Option<&'a Module<'a>> {
        let known = self.stored.borrow().get(path).copied();
        known.unwrap_or_else(|| {
            let text = || Language::of(path)?.adapter.rewriter()?.decode(&self.files.read(path)?);
            let module = text().and_then(|text| self.parse(path, text));
            self.stored.borrow_mut().insert(path.into(), module);
            module
        })
    }

    /// Gives a file this text. `None` if that does not parse.
    pub fn write(&mut self, path: &str, text: String) -> Option<&'a Module<'a>> {
        let module = self.parse(path, text).filter(|own| !own.file.broken)?;
        self.edited.insert(path.into(), module);
        Some(module)
    }

    fn parse(&self, path: &str, text: String) -> Option<&'a Module<'a>> {
        let (rewriter, source) =
            (Language::of(path)?.adapter.rewriter()?, &**self.arena.texts.alloc(text));
        let file = &*self.arena.trees.alloc(rewriter.parse(path, source)?);
        let (declared, scopes) = (rewriter.read(self, path, source, file), Default::default());
        Some(self.arena.modules.alloc(Module {
            path: path.into(),
            source,
            file,
            declared,
            rewriter,
            scopes,
        }))
    }

    /// What a name means at the top of a module.
    pub fn origin(&self, module: &Module, name: &str) -> Origin {
        self.bound(module, name, DEPTH_LIMIT).unwrap_or_else(|| {
            match module.rewriter.unbound(self, module, name) {
                Unbound::Builtin => Origin::Builtin(name.into()),
                Unbound::OwnFile => Origin::Defined(module.path.clone(), name.into()),
                Unbound::In(path) => Origin::Defined(path, name.into()),
                Unbound::Missing if !module.file.broken => Origin::Missing(name.into()),
                _ => unsure(module, name),
            }
        })
    }

    fn bound(&self, module: &Module, name: &str, depth: usize) -> Option<Origin> {
        let mut imports =
            module.declared.imports.iter().filter(|own| own.mode != ImportMode::Passed);
        let (named, defined) =
            (imports.clone().filter(|own| own.name == name), module.definitions(None, name));
        // `import a.b` and `import a.c` bind one thing.
        let named =
            named.unique_by(|own| own.member.map(|member| (&own.source, member))).collect_vec();
        match (&named[..], &defined[..]) {
            _ if depth == 0 => Some(unsure(module, name)),
            ([], []) if module.rewriter.rules().is_compiled => None,
            ([], []) => imports
                .rfind(|own| own.name == "*" && self.through_star(own, name, depth).is_some())
                .map(|own| {
                    self.through_star(own, name, depth)
                        .flatten()
                        .unwrap_or_else(|| unsure(module, name))
                }),
            ([import], []) if import.mode != ImportMode::Conditional => {
                Some(self.imported(module, import, depth))
            }
            ([], [index]) => {
                let own = &module.declared.defined[*index];
                let value = ["right", "value"].iter().find_map(|role| own.node.field(role));
                let alias = value.filter(|value| {
                    own.kind == DefinedKind::Constant && value.kind == "identifier"
                });
                let target = alias.and_then(|own| self.bound(module, own.text, depth - 1));
                let function = target.filter(|own| self.is_function(own));
                Some(function.unwrap_or(Origin::Defined(module.path.clone(), name.into())))
            }
            _ => Some(unsure(module, name)),
        }
    }

    /// `None` if the source lacks the name, and `Some(None)` if it may have it.
    fn through_star(&self, import: &Import, name: &str, depth: usize) -> Option<Option<Origin>> {
        match import.file.as_ref().and_then(|path| self.module(path)) {
            Some(module) => match self.export(module, name, depth - 1) {
                Origin::Missing(_) => None,
                found => Some(
                    Some(found)
                        .filter(|_| !module.source.contains("__all__") && !name.starts_with('_')),
                ),
            },
            None => Some(None),
        }
    }

    fn imported(&self, module: &Module, import: &Import, depth: usize) -> Origin {
        let Import { source, member, file, loads, .. } = import;
        match (file.as_ref().and_then(|path| self.module(path)), member) {
            (Some(other), None) => Origin::Module(other.path.clone()),
            (Some(other), Some(member)) => match loads.last().filter(|own| {
                own.rsplit('/').take(2).any(|part| part.trim_end_matches(".py") == *member)
            }) {
                Some(inner)
                    if !other.rewriter.rules().declares
                        && (*inner != other.path || !source.ends_with(member)) =>
                {
                    Origin::Module(inner.clone())
                }
                _ => self.export(other, member, depth - 1),
            },
            _ if source.starts_with('.') => {
                let folder = crate::lang::paths::parent(&module.path);
                Origin::Outside(crate::lang::paths::join(folder, source), member.map(String::from))
            }
            _ if member.is_none() && source.starts_with(&format!("{}.", import.name)) => {
                Origin::Outside(import.name.into(), None)
            }
            _ => Origin::Outside(source.clone(), member.map(String::from)),
        }
    }

    /// What another module gets under a name.
    pub fn exported(&self, module: &Module, name: &str) -> Origin {
        self.export(module, name, DEPTH_LIMIT)
    }

    fn export(&self, module: &Module, name: &str, depth: usize) -> Origin {
        let (declared, rules) = (&module.declared, module.rewriter.rules());
        let mut passed = declared.imports.iter().filter(|own| own.mode == ImportMode::Passed);
        let own = match rules.declares && !rules.is_compiled {
            true => declared.exports.iter().find(|own| own.0 == name).map(|own| own.1),
            false => Some(name),
        };
        let found = match passed.clone().find(|own| own.name == name) {
            _ if depth == 0 => None,
            Some(import) => Some(self.imported(module, import, depth)),
            None => own.and_then(|own| self.bound(module, own, depth)).or_else(|| {
                let through =
                    |own: &Import| self.through_star(own, name, depth).filter(|_| own.name == "*");
                passed.find_map(through).map(|own| own.unwrap_or_else(|| unsure(module, name)))
            }),
        };
        // Such modules may make names as they run.
        let is_open = ["exports", "__getattr__", "globals()", "export ="]
            .iter()
            .any(|own| module.source.contains(own));
        let is_sure =
            depth > 0 && !is_open && !module.file.broken && module.path.ends_with(['y', 's', 'x']);
        found.unwrap_or_else(|| {
            if is_sure { Origin::Missing(name.into()) } else { unsure(module, name) }
        })
    }

    /// `None` unless just one definition has that name.
    pub fn definition(&self, origin: &Origin) -> Option<(&'a Module<'a>, usize)> {
        let Origin::Defined(path, name) = origin else { return None };
        let (module, mut found) = (self.module(path)?, None);
        for part in name.split('.') {
            found = Some(module.definitions(found, part).into_iter().exactly_one().ok()?);
        }
        Some((module, found?))
    }

    pub fn kind(&self, origin: &Origin) -> Option<DefinedKind> {
        self.definition(origin).map(|(module, index)| module.declared.defined[index].kind)
    }

    pub fn is_function(&self, origin: &Origin) -> bool {
        self.kind(origin) == Some(DefinedKind::Function)
    }

    /// `None` stands for one that is not the project's.
    pub fn bases(
        &self,
        module: &'a Module<'a>,
        class: usize,
    ) -> Vec<Option<(&'a Module<'a>, usize)>> {
        let own = &module.declared.defined[class];
        let find = |base: &&Node| {
            let mut parts = base.text.split('.');
            let first = parts.next()?;
            let mut around =
                std::iter::successors(own.owner, |outer| module.declared.defined[*outer].owner);
            let nested = around.find_map(|outer| module.definitions(Some(outer), first).pop());
            let start = nested.map_or_else(
                || self.origin(module, first),
                |own| Origin::Defined(module.path.clone(), module.qualified(own)),
            );
            let origin = parts.try_fold(start, |holder, name| self.inside(&holder, name))?;
            self.definition(&origin).filter(|_| self.kind(&origin) == Some(DefinedKind::Class))
        };
        let is_empty =
            |base: &&&Node| EMPTY_BASES.contains(&base.text.rsplit('.').next().unwrap_or_default());
        own.bases.iter().filter(|own| !is_empty(own)).map(find).collect()
    }

    /// A member of a module, or a static one of a class.
    pub fn inside(&self, holder: &Origin, name: &str) -> Option<Origin> {
        if let Origin::Module(path) = holder {
            let found = self.exported(self.module(path)?, name);
            // A package also has its modules.
            return Some(found).filter(|own| {
                !(path.ends_with("__init__.py") && matches!(own, Origin::Missing(_)))
            });
        }
        let (module, class) = self.definition(holder)?;
        let own = module.definitions(Some(class), name).pop()?;
        let Defined { is_static, kind, .. } = module.declared.defined[own];
        (is_static || kind == DefinedKind::Class)
            .then(|| Origin::Defined(module.path.clone(), module.qualified(own)))
    }

    /// In a class, or else in its base classes.
    pub fn member(&self, module: &'a Module<'a>, class: usize, name: &str) -> Lookup<'a> {
        self.member_within(module, class, name, DEPTH_LIMIT)
    }

    fn member_within(
        &self,
        module: &'a Module<'a>,
        class: usize,
        name: &str,
        depth: usize,
    ) -> Lookup<'a> {
        if let Some(own) = module.definitions(Some(class), name).pop() {
            return Lookup::Found(module, own);
        }
        let inherited = self.bases(module, class).into_iter().map(|base| match base {
            Some((module, class)) if depth > 0 => {
                self.member_within(module, class, name, depth - 1)
            }
            _ => Lookup::Unsure,
        });
        let mut inherited = inherited.filter(|own| !matches!(own, Lookup::Absent));
        match (inherited.next(), inherited.find(|own| matches!(own, Lookup::Found(..)))) {
            (None, _) => Lookup::Absent,
            // Of two that Python inherits, a base class that they share may put the second first.
            (Some(_), Some(_)) if !module.rewriter.rules().declares => Lookup::Unsure,
            (Some(first), _) => first,
        }
    }
}

fn unsure(module: &Module, name: &str) -> Origin {
    let imports = module.declared.imports.iter().filter(|own| own.name == name || own.name == "*");
    let imports = imports.map(|own| (&own.source, own.member)).collect_vec();
    let count = module.definitions(None, name).len();
    Origin::Unsure(module.path.clone(), name.into(), Digest::of(&(imports, count)))
}

/// So that an import finds a new file.
impl Files for Project<'_> {
    fn runtimes(&self) -> &Runtimes {
        self.files.runtimes()
    }

    fn summary(&self, path: &str) -> Option<Summary> {
        self.files.summary(path)
    }

    fn content(&self, path: &str) -> Option<Digest> {
        self.edited.get(path).map(|own| Digest::of(own.source)).or_else(|| self.files.content(path))
    }

    fn packages(&self) -> Arc<Packages> {
        self.files.packages()
    }

    fn checkout(&self) -> Checkout {
        self.files.checkout()
    }

    fn declaring(&self, name: &str) -> Vec<String> {
        self.files.declaring(name)
    }
}
