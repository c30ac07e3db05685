//! Removes methods that equal another.

use itertools::Itertools;

use super::calls::method_callee;
use super::homes::{
    Class, ancestry, common_class, is_same_class, lacking_member, receiver_members,
};
use super::imports::Draft;
use super::members::Member;
use super::merging::{needs, uses};
use super::placement::end_of_class;
use crate::lang::paths::parent;
use crate::lang::rewriter::{Defined, DefinedKind, Wanted};
use crate::names::{Lookup, Origin, Side};
use crate::syntax::editing::{Edit, line_start, margin, moved, removal, with_comments};

const PLAIN_DECORATIONS: [&str; 5] =
    ["staticmethod", "classmethod", "property", "Override", "override"];

/// A class in Python needs a body.
fn without(member: &Member, defined: &Defined) -> Edit {
    let (module, range) =
        (member.module, with_comments(member.module.source, defined.statement.range()));
    let is_alone = defined
        .owner
        .is_some_and(|own| module.declared.defined[own].node.parts_of("body").count() == 1);
    match is_alone && !module.rewriter.rules().declares {
        true => (range, format!("{}pass\n", margin(module.source, defined.statement.start))),
        false => removal(module.source, range),
    }
}

impl<'a> Draft<'_, 'a> {
    /// Moves equal methods to their common base class, or leaves the one that is there.
    pub fn pull_up(&mut self, members: &[Member<'a>]) -> Result<(), String> {
        let before = self.project.clone();
        let is_plain =
            |own: &&Defined| own.decorations().iter().all(|own| PLAIN_DECORATIONS.contains(own));
        let defined =
            members.iter().map(|own| own.defined().filter(is_plain)).collect::<Option<Vec<_>>>();
        let defined = defined.filter(|all| {
            all.iter().map(|own| own.name).all_equal() && all[0].name != "constructor"
        });
        let (defined, base) = defined
            .zip(common_class(&before, members))
            .ok_or("its members are no methods of one name below one base class")?;
        let (name, title) = (defined[0].name, base.0.qualified(base.1));
        let classes = members
            .iter()
            .zip(&defined)
            .filter_map(|(own, defined)| Some((own.module, defined.owner?)))
            .collect_vec();
        let kept = classes.iter().position(|own| is_same_class(own, &base));
        let hides_it = |own: &Class| {
            !is_same_class(own, &base)
                && !classes.iter().any(|class| is_same_class(class, own))
                && !own.0.definitions(Some(own.1), name).is_empty()
        };
        let mut edits = Vec::new();
        for (at, (member, class)) in
            members.iter().zip(&classes).enumerate().filter(|own| Some(own.0) != kept)
        {
            // With several base classes, another may come first.
            let has_one_way = before.bases(class.0, class.1).first().is_some_and(Option::is_some)
                && class.0.definitions(Some(class.1), name).len() == 1;
            if !has_one_way
                || ancestry(&before, *class).iter().any(hides_it)
                || !self.mentions.are_in_one_package([&*base.0.path, &member.module.path])
            {
                return Err(format!("{} would not inherit it from {title}", member.id));
            }
            self.check_lookups(
                member.module,
                &base.0.path,
                member.module.scopes().free_in(member.function.range()).map(|own| own.text),
            )?;
            edits.push((member.module, without(member, defined[at])));
        }
        if kept.is_some() {
            return self.apply(edits);
        }
        let (source, side, mut nodes) = (members[0].module, members[0].side(&before), Vec::new());
        members[0].function.walk(&mut |own| {
            nodes.push(own);
            true
        });
        if let Some(lacking) = lacking_member(
            &before,
            base,
            &receiver_members(side, &nodes).into_iter().filter(|own| *own != name).collect_vec(),
        ) {
            return Err(format!("it uses `{lacking}`, which {title} lacks"));
        } else if !matches!(before.member(base.0, base.1, name), Lookup::Absent)
            || !self.may_gain(base, name, &classes)
        {
            return Err(format!("other classes below {title} would get `{name}` too"));
        }
        let (at, inner) = end_of_class(base, None);
        let opening = source
            .rewriter
            .share(source, defined[0])
            .ok_or(format!("`{name}` is private to its class"))?;
        let text = moved(
            source.source,
            source.file,
            with_comments(source.source, defined[0].statement.range()),
            &opening,
            &inner,
        );
        let filler = base.0.declared.defined[base.1]
            .node
            .parts_of("body")
            .find(|own| own.kind == "pass_statement");
        edits.push((
            base.0,
            filler.map_or((at..at, format!("\n{text}")), |own| {
                (line_start(base.0.source, own.start)..at, text.clone())
            }),
        ));
        self.apply(edits)?;
        needs(side, defined[0]).into_iter().try_for_each(|own| self.provide(&base.0.path, own))
    }

    /// Whether no other subclass could tell that it now has the method.
    fn may_gain(&self, base: Class<'a>, name: &str, members: &[Class<'a>]) -> bool {
        let project = &self.project;
        let files = self
            .mentions
            .files_with(base.0.declared.defined[base.1].name)
            .filter_map(|path| project.module(path));
        let classes = files.flat_map(|module| {
            module
                .declared
                .defined
                .iter()
                .positions(|own| own.kind == DefinedKind::Class)
                .map(move |own| (module, own))
        });
        let others = classes.filter(|own| {
            !is_same_class(own, &base)
                && ancestry(project, *own).iter().any(|own| is_same_class(own, &base))
        });
        let mut others = others.filter(|own| {
            !ancestry(project, *own)
                .iter()
                .any(|own| members.iter().any(|member| is_same_class(member, own)))
        });
        let is_called_unseen = name.starts_with("__")
            || self.mentions.is_quoted(name)
            || ["toString", "equals", "hashCode"].contains(&name);
        !is_called_unseen
            && others.all(|own| {
                matches!(project.member(own.0, own.1, name), Lookup::Absent)
                    && project.bases(own.0, own.1).len() == 1
            })
    }

    /// In Java, lets a file of another package name the class of a public method.
    pub fn import_class(&mut self, path: &str, method: &Member<'a>) -> Result<(), String> {
        let mut around = method
            .module
            .declared
            .defined
            .iter()
            .filter(|own| own.node.range().contains(&method.function.start));
        let is_public = |own: &Defined| {
            own.node.child("modifiers").is_some_and(|own| own.child("public").is_some())
        };
        let top = around
            .clone()
            .next()
            .filter(|_| around.all(is_public))
            .ok_or(format!("{} is not public", method.id))?;
        match self.project.origin(self.module(path)?, top.name) {
            Origin::Builtin(_) => {
                self.import(path, &method.module.path, top.name, Wanted::of(top.name, "", None))
            }
            Origin::Defined(own, _) if own == method.module.path => Ok(()),
            _ => Err(format!("`{}` means something else in {path}", top.name)),
        }
    }

    /// In Java, has the callers of private methods call the first member instead.
    pub fn retire_private(&mut self, members: &[Member<'a>]) -> Result<(), String> {
        let (before, keeper) = (self.project.clone(), &members[0]);
        let refusal = || "its members are not private".to_string();
        let kept = keeper
            .defined()
            .filter(|_| keeper.module.rewriter.rules().is_compiled)
            .ok_or_else(refusal)?;
        let class = (keeper.module, kept.owner.ok_or_else(refusal)?);
        let mut edits = Vec::new();
        for member in &members[1..] {
            let is_alike = |own: &&Defined| {
                own.is_private
                    && own.is_static == kept.is_static
                    && member.module.definitions(own.owner, own.name).len() == 1
            };
            let own = member.defined().filter(is_alike).ok_or_else(refusal)?;
            let is_inside = member.module.path == keeper.module.path && own.owner == kept.owner;
            let (origin, uses) = (
                Origin::Defined(
                    member.module.path.clone(),
                    member.module.qualified(member.index().unwrap_or(0)),
                ),
                uses(member, own),
            );
            let is_qualified = [".", "::"]
                .iter()
                .any(|start| member.module.source.contains(&format!("{start}{}", own.name)));
            if !(is_inside || kept.is_static) || is_qualified {
                return Err(format!("the callers of {} cannot reach {}", member.id, keeper.id));
            }
            for name in uses {
                let side = Side::at(&before, member.module, name);
                let callee = method_callee(side, class, kept.name, kept.is_static);
                edits.extend(
                    (side.origin(name).as_ref() == Some(&origin))
                        .then(|| (member.module, (name.range(), callee))),
                );
            }
            edits.push((member.module, without(member, own)));
        }
        let opening = keeper
            .module
            .rewriter
            .share(keeper.module, kept)
            .filter(|_| members.iter().any(|own| own.module.path != keeper.module.path));
        self.apply(
            edits
                .into_iter()
                .chain(opening.into_iter().flatten().map(|own| (keeper.module, own)))
                .collect(),
        )?;
        let mut strangers =
            members.iter().filter(|own| parent(&own.module.path) != parent(&keeper.module.path));
        strangers.try_for_each(|own| self.import_class(&own.module.path, keeper))
    }
}
