//! Keeps one of several equal functions, and points the callers of the others at it.

use itertools::Itertools;

use super::homes::Home;
use super::imports::{Draft, Need, Usage, usage};
use super::members::Member;
use super::placement::insertion;
use crate::lang::rewriter::{Defined, ImportMode, Module, Wanted};
use crate::names::Side;
use crate::syntax::editing::{Edit, has_word, moved, removal, with_comments};
use crate::syntax::tree::Node;

/// What a caller and a type checker see of a function.
pub fn heading(member: &Member) -> Vec<String> {
    let is_named = !member.module.rewriter.rules().declares;
    let parts = member.function.children.iter().filter(|own| {
        own.kind == "async"
            || own.kind == "throws"
            || ["parameters", "return_type", "type", "type_parameters"].contains(&own.role)
    });
    let mut words = Vec::new();
    for part in parts {
        part.walk(&mut |own| {
            let is_parameter = !is_named
                && member.module.scopes().variable(own).is_some()
                && own.kind == "identifier";
            words.extend(
                (own.children.is_empty() && own.text != "," && !is_parameter)
                    .then(|| own.text.replace('\'', "\"")),
            );
            true
        });
    }
    words
}

/// The length of its comments and its docstring.
pub fn documentation(member: &Member) -> usize {
    let Some(own) = member.defined() else { return 0 };
    let comments =
        member.module.comments(with_comments(member.module.source, own.statement.range()));
    comments.concat().len()
        + member
            .function
            .parts_of("body")
            .take(1)
            .filter(|own| own.is_docstring())
            .map(|own| own.text.len())
            .sum::<usize>()
}

/// The names that a function takes from its module.
pub fn needs<'a>(side: Side<'_, 'a>, defined: &Defined<'a>) -> Vec<Need<'a>> {
    let (module, mut has_markup) = (side.module, false);
    defined.node.walk(&mut |own| {
        has_markup |= own.kind.starts_with("jsx_");
        true
    });
    let free =
        module.scopes().free_in(defined.statement.range()).filter(|own| own.text != defined.name);
    // Python evaluates annotations at once, unless its file says otherwise.
    let is_lazy = side.rules().declares || super::imports::postpones_annotations(module);
    let all =
        free.map(|own| Need { module, name: own.text, is_type: is_lazy && side.is_in_type(own) });
    all.chain(has_markup.then_some(Need { module, name: "React", is_type: false }))
        .sorted_by_key(|own| own.is_type)
        .collect()
}

/// The uses of a function in its own file, outside itself.
pub fn uses<'a>(member: &Member<'a>, defined: &Defined) -> Vec<&'a Node<'a>> {
    let all = member.module.scopes().free_in(0..member.module.source.len());
    all.filter(|own| own.text == defined.name && !defined.statement.range().contains(&own.start))
        .collect()
}

impl<'a> Draft<'_, 'a> {
    /// The first member is kept. It stays where it is if that is the home.
    pub fn merge(&mut self, members: &[Member<'a>], home: &Home<'a>) -> Result<(), String> {
        let (before, keeper) = (self.project.clone(), &members[0]);
        let defined = members.iter().map(|own| {
            own.defined().filter(|own| own.owner.is_none() && own.decorations().is_empty())
        });
        let defined =
            defined.collect::<Option<Vec<_>>>().ok_or("not all members are plain functions")?;
        let needs = needs(keeper.side(&before), defined[0]);
        let stays = matches!(home, Home::Module(own) if own.path == keeper.module.path);
        let name = if stays { defined[0].name } else { defined[0].name.trim_start_matches('_') };
        let module =
            self.open(home, keeper.module, name, needs.iter().any(|own| own.name == "React"))?;
        let mut edits = Vec::new();
        if !stays {
            let source = keeper.module;
            if has_word(module.source, name) || defined[0].statement.child("default").is_some() {
                return Err(format!("{} cannot take `{name}`", module.path));
            }
            let own_names = source
                .scopes()
                .free_in(defined[0].statement.range())
                .filter(|own| own.text == defined[0].name);
            let renames = own_names.map(|own| (own.range(), name.to_string())).collect_vec();
            let text = moved(
                source.source,
                source.file,
                with_comments(source.source, defined[0].statement.range()),
                &renames,
                "",
            );
            edits.push((module, insertion(module, None, text.trim_end())));
        }
        let mut imports = Vec::new();
        for (member, own) in members.iter().zip(&defined).skip(usize::from(stays)) {
            if member.module.definitions(None, own.name).len() > 1 {
                return Err(format!("{} has several definitions", member.id));
            }
            self.check_lookups(
                member.module,
                &module.path,
                member
                    .module
                    .scopes()
                    .free_in(own.node.range())
                    .map(|own| own.text)
                    .filter(|other| *other != own.name),
            )?;
            let (changes, wanted) = self.retire(member, own, (module, name))?;
            edits.extend(changes.into_iter().map(|own| (member.module, own)));
            imports.extend(wanted.map(|own| (&member.module.path, own)));
        }
        self.apply(edits)?;
        needs.into_iter().filter(|_| !stays).try_for_each(|own| self.provide(&module.path, own))?;
        for (path, wanted) in imports.into_iter().unique_by(|own| (own.0, own.1.name.clone())) {
            self.import(path, &module.path, name, wanted)?;
        }
        let mut retired = members
            .iter()
            .zip(&defined)
            .skip(usize::from(stays))
            .filter(|own| own.0.module.path != module.path);
        retired.try_for_each(|(member, own)| {
            self.repoint_importers(member.module, own.name, &module.path, name)
        })
    }

    /// Removes a function, and keeps its name if others may ask for it. Also gives the import that its file then needs.
    fn retire(
        &self,
        member: &Member<'a>,
        defined: &Defined<'a>,
        (home, name): (&Module, &str),
    ) -> Result<(Vec<Edit>, Option<Wanted>), String> {
        let (module, own_name, uses) = (member.module, defined.name, uses(member, defined));
        let (rules, is_home) = (module.rewriter.rules(), module.path == home.path);
        let is_looked_up = self.mentions.lookup(&module.path, own_name).is_some()
            || module.source.contains(&format!("\"{own_name}\""));
        let is_named_elsewhere =
            is_looked_up || self.mentions.users(&module.path, own_name).next().is_some();
        let is_public = if rules.declares {
            module.declared.exports.iter().any(|own| own.1 == own_name)
        } else {
            !defined.is_private || is_named_elsewhere
        };
        let is_hidden = module.scopes().variables.iter().any(|own| own.name == name)
            || (!is_home && name != own_name && has_word(module.source, name));
        let is_plain = |own: &&Node| {
            own.kind == "identifier"
                && module.file.ancestors_of(own).iter().all(|own| own.kind != "export_clause")
        };
        let is_only_called = usage(&self.project, module, own_name) == Usage::Values
            && !module.path.ends_with(".vue")
            && !module.path.ends_with(".svelte");
        let renames = name != own_name
            && !is_hidden
            && !is_looked_up
            && is_only_called
            && uses.iter().all(is_plain);
        let local = if is_home || renames || (!is_hidden && is_public && uses.is_empty()) {
            name
        } else {
            own_name
        };
        let needs_alias = is_public || (local != own_name && !renames);
        let alias = if needs_alias {
            module
                .rewriter
                .alias(module, defined, local)
                .ok_or(format!("{} cannot keep its name", member.id))?
        } else {
            String::new()
        };
        let range = with_comments(module.source, defined.statement.range());
        let mut edits = vec![if alias.is_empty() {
            removal(module.source, range)
        } else {
            (range, alias.clone())
        }];
        edits.extend(uses.iter().filter(|_| renames).map(|own| (own.range(), name.to_string())));
        // A type checker takes `import a as a` for a name that is passed on.
        let is_passed_on = !rules.declares
            && is_public
            && alias.is_empty()
            && local == name
            && (is_named_elsewhere || uses.is_empty());
        let is_needed = !is_home && (is_public || !uses.is_empty() || !is_only_called);
        Ok((edits, is_needed.then(|| Wanted { is_passed_on, ..Wanted::of(local, "", None) })))
    }

    /// Has other files import a function from its new home, where that changes nothing else for them.
    fn repoint_importers(
        &mut self,
        old: &Module,
        old_name: &str,
        home: &str,
        name: &str,
    ) -> Result<(), String> {
        for (user, _) in self.importers(old, old_name).into_iter().filter(|own| own.0.path != home)
        {
            let (mut draft, user) = (self.clone(), self.module(&user.path)?);
            let mut imports = user.declared.imports.iter();
            let import = imports.find(|own| {
                own.member == Some(old_name)
                    && own.file.as_ref() == Some(&old.path)
                    && own.mode == ImportMode::Plain
            });
            let is_test = ["test", "spec"].iter().any(|own| user.path.contains(own));
            let is_free = !is_test
                && self.mentions.lookup(&old.path, old_name).is_none()
                && !self.mentions.is_mocked(&old.path)
                && self.mentions.are_in_one_package([&user.path, home]);
            let Some(import) = import.filter(|own| {
                is_free
                    && own.name == name
                    && usage(&self.project, user, own.name) == Usage::Values
                    && own.entry.field("alias").is_none()
            }) else {
                continue;
            };
            draft.edit(user, &[user.rewriter.remove_import(user, import)])?;
            let is_done =
                draft.import(&user.path, home, name, Wanted::of(import.name, "", None)).is_ok();
            if is_done && super::checks::loading([&self.project, &draft.project]).is_ok() {
                *self = draft;
            }
        }
        Ok(())
    }
}
