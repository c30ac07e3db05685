//! What the text of two revisions shows by itself: who answers for a deleted function, which edits only
//! moved code, and which names now lead nowhere.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use itertools::Itertools;

use super::edits::Edit;
use crate::detect::{Basis, Difference, Verdict};
use crate::engine::Inventory;
use crate::findings::{Pair, WitnessText};
use crate::lang::rewriter::Module;
use crate::lang::{Files, Unit};
use crate::names::{Lookup, Origin, Project, Side, member_parts, same_text};
use crate::syntax::editing::has_word;
use crate::syntax::tree::Node;
use crate::value::name_hash;

pub struct Texts<'a> {
    pub projects: [Project<'a>; 2],
    pub inventories: [&'a Inventory; 2],
}

/// An edit whose new text says what the old one did.
#[derive(Clone)]
pub struct Unchanged {
    /// The ids of each deleted function that it called, and of the one that it calls instead.
    pub assumed: Vec<[String; 2]>,
    /// The ids of the helpers into which some of it moved.
    pub helpers: Vec<String>,
}

/// A name that had a meaning, and has none now.
#[derive(Clone)]
pub struct Dangling {
    pub name: String,
    pub path: String,
    pub line: u32,
    pub is_import: bool,
    /// Else it may be a global of the host.
    pub is_certain: bool,
}

/// All by the id of the old version.
#[derive(Default)]
pub struct Readings {
    pub unchanged: HashMap<String, Unchanged>,
    pub dangling: HashMap<String, Dangling>,
    /// The names that mean something else to a deleted function's successor.
    pub rebound: HashMap<String, BTreeSet<u32>>,
    /// Methods that their class now inherits, and whose runs on the base class say nothing of it.
    pub inherited: BTreeSet<String>,
}

impl Dangling {
    pub fn cause(&self) -> String {
        let verb = if self.is_import { "imports" } else { "uses" };
        format!("{}:{} {verb} {}, which is no longer there", self.path, self.line, self.name)
    }

    pub fn verdict(&self, pair: &Pair) -> Pair {
        let plain = Pair::unknown([pair.a.clone(), pair.b.clone()], self.cause());
        let Dangling { name, path, line, .. } = self;
        let witness = WitnessText {
            input: if self.is_import {
                format!("when {path} is imported")
            } else {
                format!("when a run reaches {path}:{line}")
            },
            a: format!("finds {name}"),
            b: format!("fails, since nothing gives {name}"),
            call_a: String::new(),
            call_b: String::new(),
            scenario: true,
        };
        let (basis, difference) = (Some(Basis::Text), Some(Difference::Rejects(1)));
        if self.is_certain {
            Pair { verdict: Verdict::Distinct, basis, difference, witness: Some(witness), ..plain }
        } else {
            plain
        }
    }
}

impl<'a> Texts<'a> {
    fn function(&self, side: usize, unit: &Unit) -> Option<(Side<'_, 'a>, &'a Node<'a>)> {
        let (project, own) = (&self.projects[side], &unit.executable);
        let module = project.module(&own.path)?;
        let function = module.function_at(own.line, own.short_name())?;
        Some((Side::at(project, module, function), function))
    }

    fn definition(&self, side: usize, unit: &Unit) -> Option<(&'a Module<'a>, usize)> {
        let (Side { module, .. }, function) = self.function(side, unit)?;
        Some((
            module,
            module.declared.defined.iter().position(|own| std::ptr::eq(own.node, function))?,
        ))
    }

    fn unit(&self, side: usize, (module, index): (&Module, usize)) -> Option<&'a Arc<Unit>> {
        let own = &module.declared.defined[index];
        let is_it = |unit: &&Arc<Unit>| {
            unit.executable.path == module.path
                && unit.executable.line == own.node.name_line()
                && unit.executable.short_name() == own.name
        };
        self.inventories[side].units.iter().find(is_it)
    }

    fn unit_of(&self, side: usize, origin: &Origin) -> Option<&'a Arc<Unit>> {
        self.unit(side, self.projects[side].definition(origin)?)
    }

    /// What the head gives to one who asks for a function of the base under its old name.
    fn answer(&self, unit: &Unit) -> Option<&'a Arc<Unit>> {
        let ((then, index), project) = (self.definition(0, unit)?, &self.projects[1]);
        let own = &then.declared.defined[index];
        let Some(class) = own.owner else {
            let now = project.module(&then.path)?;
            let origins = [project.origin(now, own.name), project.exported(now, own.name)];
            return origins.iter().find_map(|own| self.unit_of(1, own));
        };
        let (now, class) =
            project.definition(&Origin::Defined(then.path.clone(), then.qualified(class)))?;
        match project.member(now, class, own.name) {
            Lookup::Found(module, index)
                if module.definitions(module.declared.defined[index].owner, own.name).len()
                    == 1 =>
            {
                self.unit(1, (module, index))
            }
            _ => None,
        }
    }

    /// Under its old name, or else where its callers went. `edits` are the functions that both revisions have.
    pub fn successor(&self, deleted: &Unit, edits: &[Edit]) -> Option<&'a Arc<Unit>> {
        let (name, id) = (deleted.executable.short_name(), deleted.executable.id());
        let through = |edit: &Edit| {
            let [then, now] =
                [0, 1].map(|side| self.projects[side].module(&edit[side].executable.path));
            let meant = self
                .unit_of(0, &self.projects[0].origin(then?, name))
                .filter(|own| own.executable.id() == id);
            meant.and_then(|_| self.unit_of(1, &self.projects[1].origin(now?, name))).or_else(
                || {
                    let [_, new] =
                        self.unchanged(*edit)?.assumed.into_iter().find(|own| own[0] == id)?;
                    self.inventories[1].units.iter().find(|own| own.executable.id() == new)
                },
            )
        };
        let callers = edits.iter().filter(|edit| {
            edit[0].executable.calls(&deleted.executable) && edit[0].executable.mentions(name)
        });
        self.answer(deleted).or_else(|| {
            callers.filter_map(through).unique_by(|own| own.executable.id()).exactly_one().ok()
        })
    }

    pub fn read(&self, edit: Edit, is_successor: bool, readings: &mut Readings) -> Option<()> {
        let id = edit[0].executable.id();
        let (old, new) = (self.function(0, edit[0])?, self.function(1, edit[1])?);
        let has_moved = id != edit[1].executable.id();
        let is_inherited =
            old.0.class().is_some() && has_moved && self.answer(edit[0]) == Some(edit[1]);
        let keeps_receiver = old.0.class_origin() == new.0.class_origin()
            || is_inherited
            || old.0.method.is_some_and(|own| old.0.defined(own).is_static);
        let unchanged = self.unchanged(edit).filter(|own| {
            keeps_receiver && (has_moved || own.assumed.len() + own.helpers.len() > 0)
        });
        if is_inherited && (unchanged.is_some() || self.overrides_a_part(old.0, new)) {
            readings.inherited.insert(id.clone());
        }
        if is_successor && !edit[0].executable.is_copy_of(&edit[1].executable) {
            let free = new.0.module.scopes().free_in(new.1.range());
            let differs = |own: &&Node| {
                self.projects[0].origin(old.0.module, own.text)
                    != self.projects[1].origin(new.0.module, own.text)
            };
            readings
                .rebound
                .insert(id.clone(), free.filter(differs).map(|own| name_hash(own.text)).collect());
        }
        readings.unchanged.extend(unchanged.map(|own| (id.clone(), own)));
        readings.dangling.extend(self.dangling(edit, old.0.module).map(|own| (id, own)));
        Some(())
    }

    /// Whether an old method's class has its own version of a member that the inherited method uses.
    fn overrides_a_part(&self, old: Side, (side, method): (Side<'_, 'a>, &'a Node<'a>)) -> bool {
        let class = old.class_origin().and_then(|own| self.projects[1].definition(&own));
        let mut overrides = false;
        method.walk(&mut |node| {
            let name = member_parts(node).filter(|own| side.is_receiver(own.0)).map(|own| own.1);
            let name = name
                .or(Some(node).filter(|own| side.rules().is_compiled && own.children.is_empty()));
            overrides |= name.zip(class).is_some_and(|(name, (module, class))| {
                !module.definitions(Some(class), name.text).is_empty()
            });
            true
        });
        overrides
    }

    fn unchanged(&self, edit: Edit) -> Option<Unchanged> {
        let (old, new) = (self.function(0, edit[0])?, self.function(1, edit[1])?);
        let is_overridden = |name: &str| {
            let mut methods = self.inventories[1]
                .units
                .iter()
                .map(|own| &own.executable)
                .filter(|own| own.name.contains('.') && own.short_name() == name);
            methods.nth(1).is_some()
        };
        let proof = same_text([old.0, new.0], [old.1, new.1], &is_overridden)?;
        let id = |side: usize, origin: &Origin| Some(self.unit_of(side, origin)?.executable.id());
        // An import circle may keep the name from arriving.
        let targets = proof.unfolded.iter().chain(proof.replaced.iter().map(|own| &own[1]));
        let homes = targets
            .filter_map(|own| Some(&self.projects[1].definition(own)?.0.path))
            .filter(|own| **own != new.0.module.path);
        let is_circular = !new.0.rules().declares
            && self.projects[1].load_order(homes).contains(&new.0.module.path);
        Some(Unchanged {
            assumed: proof
                .replaced
                .iter()
                .map(|[a, b]| Some([id(0, a)?, id(1, b)?]))
                .collect::<Option<_>>()?,
            helpers: proof.unfolded.iter().filter_map(|own| id(1, own)).collect(),
        })
        .filter(|_| !is_circular)
    }

    /// In the new version, or in a function that it calls and that the base lacks.
    fn dangling(&self, [old, new]: Edit, before: &'a Module<'a>) -> Option<Dangling> {
        let is_added = |own: &&Arc<Unit>| {
            new.executable.mentions(own.executable.short_name())
                && new.executable.calls(&own.executable)
                && !old.executable.calls(&own.executable)
        };
        let in_function = |unit: &Arc<Unit>| {
            let ((side, function), mut found) = (self.function(1, unit)?, None);
            function.walk(&mut |node| {
                if let Some(Origin::Missing(name)) =
                    side.origin(node).filter(|_| found.is_none() && !side.is_in_type(node))
                {
                    let first = node.text.split('.').next().unwrap_or_default();
                    let start = self.projects[0].origin(before, first);
                    let meant = if first == node.text {
                        Some(start)
                    } else {
                        self.projects[0].inside(&start, &name)
                    };
                    let meant = meant.filter(|own| {
                        matches!(own, Origin::Defined(..) | Origin::Outside(..) | Origin::Module(_))
                    });
                    found = meant.map(|own| Dangling {
                        name,
                        path: side.module.path.clone(),
                        line: node.row as u32 + 1,
                        is_import: false,
                        is_certain: !side.rules().declares || !matches!(own, Origin::Outside(..)),
                    });
                }
                true
            });
            found
        };
        [new]
            .into_iter()
            .chain(self.inventories[1].units.iter().filter(is_added))
            .find_map(in_function)
    }

    /// An import of the head that still asks for a function where the base had it.
    pub fn broken_import(&self, gone: &Unit) -> Option<Dangling> {
        let ((then, index), project) = (self.definition(0, gone)?, &self.projects[1]);
        let own = Some(&then.declared.defined[index]).filter(|own| own.owner.is_none())?;
        let is_missing =
            matches!(project.exported(project.module(&then.path)?, own.name), Origin::Missing(_));
        let may_name_it = |path: &&String| {
            project
                .read(path)
                .is_some_and(|bytes| has_word(&String::from_utf8_lossy(&bytes), own.name))
        };
        self.inventories[1].scanned.iter().filter(|_| is_missing).filter(may_name_it).find_map(
            |path| {
                let mut imports = project.module(path)?.declared.imports.iter();
                let import = imports.find(|import| {
                    import.member == Some(own.name)
                        && import.loads.last() == Some(&then.path)
                        && import.is_plain()
                })?;
                let (name, line) = (own.name.into(), import.entry.row as u32 + 1);
                Some(Dangling { name, path: path.clone(), line, is_import: true, is_certain: true })
            },
        )
    }

    /// Whether only code that names it can have reached a function.
    pub fn is_plain(&self, unit: &Unit) -> bool {
        self.definition(0, unit).is_none_or(|(module, index)| {
            let own = &module.declared.defined[index];
            own.decorations().iter().all(|own| *own == "staticmethod")
                && (own.owner.is_none() || own.is_static || own.is_private)
        })
    }
}
