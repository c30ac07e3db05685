//! Gives a file the imports that its new code needs, and takes out those that it no longer does.

use itertools::Itertools;

use super::mentions::Mentions;
use crate::lang::rewriter::{Import, ImportMode, Module, Wanted};
use crate::names::{Origin, Project, Side};
use crate::syntax::editing::{Edit, has_word, with_edits};

/// A project on its way to a patch.
#[derive(Clone)]
pub struct Draft<'m, 'a> {
    pub project: Project<'a>,
    pub mentions: &'m Mentions,
    /// New imports go after all others.
    pub appends: bool,
}

/// A name that must mean in another file what it means in this one.
#[derive(Clone, Copy)]
pub struct Need<'a> {
    pub module: &'a Module<'a>,
    pub name: &'a str,
    pub is_type: bool,
}

pub fn postpones_annotations(module: &Module) -> bool {
    module
        .declared
        .imports
        .iter()
        .any(|own| own.source == "__future__" && own.name == "annotations")
}

fn has_type_imports(module: &Module) -> bool {
    module.declared.imports.iter().any(|own| own.mode == ImportMode::Types)
}

impl<'a> Draft<'_, 'a> {
    pub fn module(&self, path: &str) -> Result<&'a Module<'a>, String> {
        self.project.module(path).ok_or(format!("{path} cannot be read"))
    }

    pub fn write(&mut self, path: &str, text: String) -> Result<&'a Module<'a>, String> {
        self.project.write(path, text).ok_or(format!("{path} would no longer parse"))
    }

    pub fn edit(&mut self, module: &Module, edits: &[Edit]) -> Result<&'a Module<'a>, String> {
        self.write(&module.path, with_edits(module.source, edits))
    }

    /// `like` is the file whose style a new one takes.
    fn add(&mut self, path: &str, like: &'a Module<'a>, wanted: Wanted) -> Result<(), String> {
        if wanted.is_type && !like.rewriter.rules().declares {
            self.provide_standard(path, "TYPE_CHECKING")?;
        }
        let module = self.module(path)?;
        let style = self.project.original(path).unwrap_or(like).style();
        let edits = module.rewriter.add_import(
            &self.project,
            module,
            &style,
            &Wanted { is_last: self.appends, ..wanted },
        );
        self.edit(module, &edits.ok_or(format!("scd cannot add an import to {path}"))?).map(drop)
    }

    /// From Python's `typing`.
    pub fn provide_standard(&mut self, path: &str, name: &str) -> Result<(), String> {
        let module = self.module(path)?;
        match self.project.origin(module, name) {
            Origin::Missing(_) | Origin::Unsure(..)
                if !module.declared.imports.iter().any(|own| own.name == name) =>
            {
                self.add(
                    path,
                    module,
                    Wanted { is_own: false, ..Wanted::of(name, "typing", Some(name)) },
                )
            }
            _ => Ok(()),
        }
    }

    /// Lets a file use a definition at the top of another, under this name.
    pub fn import(
        &mut self,
        path: &str,
        home: &str,
        member: &str,
        wanted: Wanted,
    ) -> Result<(), String> {
        let owner = self.module(home)?;
        let defined = owner.definitions(None, member).into_iter().exactly_one().ok();
        let edits =
            defined.and_then(|own| owner.rewriter.share(owner, &owner.declared.defined[own]));
        let edits = edits.ok_or(format!("{home} cannot share {member}"))?;
        if !edits.is_empty() {
            self.edit(owner, &edits)?;
        }
        let module = self.module(path)?;
        let source = module
            .rewriter
            .specifier(&self.project, module, home, None)
            .ok_or(format!("{path} cannot import {home}"))?;
        self.add(path, owner, Wanted { source, member: Some(member.into()), ..wanted })
    }

    pub fn provide(
        &mut self,
        path: &str,
        Need { module, name, is_type }: Need<'a>,
    ) -> Result<(), String> {
        let (home, meant) = (self.module(path)?, self.project.origin(module, name));
        let (rules, found) = (home.rewriter.rules(), self.project.origin(home, name));
        let present = home
            .declared
            .imports
            .iter()
            .filter(|own| own.name == name && own.mode != ImportMode::Passed)
            .collect_vec();
        let written = module
            .declared
            .imports
            .iter()
            .filter(|own| own.name == name && own.mode != ImportMode::Passed)
            .collect_vec();
        let is_bound = !present.is_empty() || !home.definitions(None, name).is_empty();
        // `import a.b` does not load `a.c`.
        let lacks = |import: &&&Import| {
            import.member.is_none()
                && import.source.contains('.')
                && !rules.declares
                && present.iter().all(|own| own.source != import.source)
        };
        match present.iter().find(|own| own.mode == ImportMode::Types && !is_type) {
            _ if module.path == path => return Ok(()),
            _ if is_bound && found != meant => {
                return Err(format!("`{name}` means something else in {path}"));
            }
            Some(own) => _ = self.edit(home, &[home.rewriter.remove_import(home, own)])?,
            None if (found == meant || rules.is_compiled && written.is_empty())
                && !written.iter().any(|own| lacks(&own)) =>
            {
                return Ok(());
            }
            None => {}
        }
        let keeps_types_apart =
            is_type && has_type_imports(module) && (rules.declares || postpones_annotations(home));
        for import in written
            .iter()
            .filter(|own| !is_bound || own.member.is_some() || rules.declares || lacks(own))
        {
            let source = home.rewriter.specifier(
                &self.project,
                self.module(path)?,
                &module.path,
                Some(import),
            );
            let source = source
                .filter(|_| import.mode != ImportMode::Conditional)
                .ok_or(format!("scd cannot repeat the import of `{name}` in {path}"))?;
            let would_load = is_type && !import.loads.is_empty() && postpones_annotations(home);
            let is_type = (is_type && import.mode == ImportMode::Types)
                || (keeps_types_apart && !source.starts_with("typing"))
                || would_load;
            self.add(
                path,
                module,
                Wanted {
                    is_type,
                    is_own: import.file.is_some() || !import.loads.is_empty(),
                    ..Wanted::of(name, &source, import.member)
                },
            )?;
        }
        match (written.is_empty(), module.definitions(None, name).is_empty()) {
            (true, false) => self.import(
                path,
                &module.path,
                name,
                Wanted { is_type, ..Wanted::of(name, "", None) },
            ),
            (true, true) if !matches!(meant, Origin::Builtin(_) | Origin::Missing(_)) => {
                Err(format!("`{name}` has its meaning only in {}", module.path))
            }
            _ => Ok(()),
        }
    }

    /// Code that leaves its file no longer sees what a test or a setting puts there.
    pub fn check_lookups<'n>(
        &self,
        module: &Module,
        home: &str,
        names: impl Iterator<Item = &'n str>,
    ) -> Result<(), String> {
        let mut names = names.unique().filter(|name| {
            module.path != home && !matches!(self.project.origin(module, name), Origin::Builtin(_))
        });
        let found = names.find_map(|name| Some((name, self.mentions.lookup(&module.path, name)?)));
        found.map_or(Ok(()), |(name, user)| {
            Err(format!(
                "{user} looks `{name}` up in {}, where the moved code would no longer see it",
                module.path
            ))
        })
    }

    /// Removes the imports that code used in `before` and no longer does.
    pub fn tidy(&mut self, before: &Project<'a>) -> Result<(), String> {
        for path in self.project.edited.keys().cloned().collect_vec() {
            let Some(old) = before.module(&path) else { continue };
            loop {
                let module = self.module(&path)?;
                let can_wait = has_type_imports(old)
                    && (module.rewriter.rules().declares || postpones_annotations(module));
                let has_lapsed = |own: &&Import| {
                    let [then, now] =
                        [old, module].map(|module| usage(&self.project, module, own.name));
                    let is_runtime =
                        own.mode == ImportMode::Plain && !own.source.starts_with("typing");
                    let is_passed_on = own
                        .entry
                        .field("alias")
                        .is_some_and(|alias| Some(alias.text) == own.member);
                    own.mode != ImportMode::Passed
                        && !is_passed_on
                        && now < then
                        && (now == Usage::None || (can_wait && is_runtime))
                };
                let Some(import) = module.declared.imports.iter().find(has_lapsed) else { break };
                if let Some(user) = self
                    .importers(module, import.name)
                    .first()
                    .filter(|_| !module.rewriter.rules().declares)
                {
                    return Err(format!(
                        "{} imports `{}` through {path}, which would no longer use it",
                        user.0.path, import.name
                    ));
                }
                self.edit(module, &[module.rewriter.remove_import(module, import)])?;
                if usage(&self.project, module, import.name) == Usage::Types {
                    self.add(
                        &path,
                        module,
                        Wanted {
                            is_type: true,
                            is_own: !import.loads.is_empty(),
                            ..Wanted::of(import.name, &import.source, import.member)
                        },
                    )?;
                }
            }
        }
        Ok(())
    }

    /// The imports of other files that take a name from this module.
    pub fn importers(&self, module: &Module, name: &str) -> Vec<(&'a Module<'a>, &'a Import<'a>)> {
        let users = self.mentions.files_with(name).filter_map(|path| self.project.module(path));
        let imports =
            users.flat_map(|user| user.declared.imports.iter().map(move |own| (user, own)));
        imports
            .filter(|(_, own)| own.member == Some(name) && own.file.as_ref() == Some(&module.path))
            .collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Usage {
    None,
    Types,
    Values,
}

pub fn usage<'a>(project: &Project<'a>, module: &'a Module<'a>, name: &str) -> Usage {
    let side = Side { project, module, method: None };
    let is_import =
        |at: usize| module.declared.imports.iter().any(|own| own.statement.range().contains(&at));
    let leaves = module
        .scopes()
        .free_in(0..module.source.len())
        .filter(|own| own.text == name && !is_import(own.start));
    let mut found = leaves
        .map(|own| if side.is_in_type(own) { Usage::Types } else { Usage::Values })
        .max()
        .unwrap_or(Usage::None);
    module.file.walk_with_ancestors(&mut Vec::new(), &mut |node, around| {
        if found < Usage::Values && node.kind == "string" && has_word(node.text, name) {
            let is_cast =
                around.iter().any(|own| ["cast", "TypeVar"].contains(&own.field_text("function")));
            found = found.max(if is_cast || side.is_in_type(node) {
                Usage::Types
            } else {
                Usage::None
            });
            found = found.max(if around.iter().any(|own| own.field_text("left") == "__all__") {
                Usage::Values
            } else {
                Usage::None
            });
        }
        // Markup may compile to calls of `React`.
        found = found.max(if name == "React" && node.kind.starts_with("jsx_") {
            Usage::Values
        } else {
            Usage::None
        });
    });
    let outside = [&module.source[..module.file.start], &module.source[module.file.range().end..]];
    let is_linked = ["link ", "see ", "throws "]
        .iter()
        .any(|tag| has_word(module.source, &format!("{tag}{name}")));
    let is_in_markup = (module.path.ends_with(".vue") || module.path.ends_with(".svelte"))
        && outside.iter().any(|own| has_word(own, name));
    if !name.is_empty() && (is_linked || is_in_markup) { Usage::Values } else { found }
}
