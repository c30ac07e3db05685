//! Where shared code could live, the best place first.

use itertools::Itertools;

use super::members::Member;
use super::mentions::Mentions;
use super::template::Template;
use crate::lang::paths::{above, join, parent};
use crate::lang::rewriter::{DefinedKind, Module};
use crate::names::{Lookup, Origin, Project, Side, member_parts};
use crate::syntax::editing::{has_word, words};
use crate::syntax::tree::Node;

/// A module with such a word in its name is meant for helpers.
const HELPER_MODULES: [&str; 6] = ["util", "utils", "helper", "helpers", "common", "shared"];

pub type Class<'a> = (&'a Module<'a>, usize);

#[derive(Clone)]
pub enum Home<'a> {
    Module(&'a Module<'a>),
    /// In this folder. Without a name, it gets that of its function.
    NewFile(String, Option<&'static str>),
    Method(Class<'a>),
    Static(Class<'a>),
}

pub fn is_same_class(a: &Class, b: &Class) -> bool {
    a.0.path == b.0.path && a.1 == b.1
}

/// The class and all of its bases in the project, the nearest first.
pub fn ancestry<'a>(project: &Project<'a>, class: Class<'a>) -> Vec<Class<'a>> {
    let (mut all, mut next) = (vec![class], 0);
    while let Some(&(module, index)) = all.get(next) {
        let bases = project
            .bases(module, index)
            .into_iter()
            .flatten()
            .filter(|own| !all.iter().any(|known| is_same_class(known, own)))
            .collect_vec();
        all.extend(bases);
        next += 1;
    }
    all
}

/// The nearest class from which all members' classes descend.
pub fn common_class<'a>(project: &Project<'a>, members: &[Member<'a>]) -> Option<Class<'a>> {
    let of = |member: &Member<'a>| {
        Some(ancestry(project, (member.module, member.side(project).class()?)))
    };
    let all = members.iter().map(of).collect::<Option<Vec<_>>>()?;
    let is_interface =
        |own: &Class| own.0.declared.defined[own.1].node.kind == "interface_declaration";
    all[0]
        .iter()
        .find(|own| {
            !is_interface(own)
                && all.iter().all(|others| others.iter().any(|other| is_same_class(own, other)))
        })
        .copied()
}

/// The members of its receiver that some code names.
pub fn receiver_members<'a>(side: Side<'_, 'a>, nodes: &[&'a Node<'a>]) -> Vec<&'a str> {
    let is_implicit =
        |node: &'a Node<'a>| match side.origin(node) {
            Some(Origin::Member(_)) => true,
            Some(Origin::Defined(path, name)) if side.rules().is_compiled => {
                side.project.module(&path).is_some_and(|module| {
                    let mut named =
                        module.declared.defined.iter().enumerate().filter(|own| {
                            own.1.name == node.text && module.qualified(own.0) == name
                        });
                    named.any(|(_, own)| !own.is_static && own.kind != DefinedKind::Class)
                })
            }
            _ => false,
        };
    let name = |node: &&'a Node<'a>| match member_parts(node)
        .or(node.field("object").zip(node.field("name")))
    {
        Some((holder, name)) if side.is_receiver(holder) => Some(name.text),
        _ => (node.children.is_empty() && is_implicit(node)).then_some(node.text),
    };
    nodes.iter().filter_map(name).unique().collect()
}

/// A member that a type checker would not find on this class.
pub fn lacking_member<'a>(
    project: &Project<'a>,
    class: Class<'a>,
    names: &[&'a str],
) -> Option<&'a str> {
    let is_set = |name: &str| {
        ancestry(project, class).iter().any(|(module, index)| {
            let text = module.declared.defined[*index].node.text;
            ["self", "this"].iter().any(|own| has_word(text, &format!("{own}.{name}")))
        })
    };
    names.iter().copied().find(|name| {
        !matches!(project.member(class.0, class.1, name), Lookup::Found(..)) && !is_set(name)
    })
}

/// For a function outside classes.
pub fn modules<'a>(
    project: &Project<'a>,
    mentions: &Mentions,
    members: &[Member<'a>],
) -> Result<Vec<Home<'a>>, String> {
    let own = members.iter().map(|own| own.module).unique_by(|own| &own.path).collect_vec();
    if let [only] = own[..] {
        return Ok(vec![Home::Module(only)]);
    } else if !mentions.are_in_one_package(own.iter().map(|own| own.path.as_str())) {
        return Err("its members lie in different packages".into());
    } else if let Some(script) = own.iter().find(|own| own.declared.bundle.is_none()) {
        return Err(format!("{} is a script that imports nothing", script.path));
    } else if !own.iter().map(|own| (&own.declared.bundle, own.declared.markup)).all_equal() {
        return Err("its members belong to different bundles or module systems".into());
    }
    let imports = |user: &Module, path: &String| {
        user.path == *path
            || user
                .declared
                .imports
                .iter()
                .any(|own| own.is_plain() && own.loads.last() == Some(path))
    };
    let imported = own[0].declared.imports.iter().filter_map(|own| own.loads.last());
    let is_for_helpers = |path: &&String| {
        words(path.rsplit('/').next().unwrap_or_default())
            .iter()
            .any(|word| HELPER_MODULES.contains(&word.as_str()))
    };
    let existing = own.iter().map(|own| &own.path).chain(imported.filter(is_for_helpers)).unique();
    let existing = existing.filter(|path| {
        mentions.are_in_one_package([path.as_str(), &own[0].path]) && !mentions.is_mocked(path)
    });
    let existing = existing.filter_map(|path| project.module(path)).filter(|home| {
        [Some(String::new()), own[0].declared.bundle.clone()].contains(&home.declared.bundle)
    });
    let (known, loaded): (Vec<_>, Vec<_>) =
        existing.partition(|home| own.iter().all(|user| imports(user, &home.path)));
    let folder = above(&own[0].path)
        .find(|folder| own.iter().all(|own| above(&own.path).contains(folder)))
        .unwrap_or_default();
    // In Python a module for one function is unusual.
    let helpers = project
        .edited
        .get(&join(folder, "helpers.py"))
        .filter(|own| project.original(&own.path).is_none());
    let helpers =
        helpers.map_or(Home::NewFile(folder.into(), Some("helpers")), |own| Home::Module(own));
    let fresh = Some(helpers)
        .filter(|_| !own[0].rewriter.rules().declares)
        .into_iter()
        .chain([Home::NewFile(folder.into(), None)]);
    Ok(known
        .into_iter()
        .map(Home::Module)
        .chain(fresh)
        .chain(loaded.into_iter().map(Home::Module))
        .collect())
}

pub fn of<'a>(
    project: &Project<'a>,
    mentions: &Mentions,
    template: &Template<'a>,
) -> Result<Vec<Home<'a>>, String> {
    let (members, nodes) = (&template.members, template.nodes());
    let side = members[0].side(project);
    let used = receiver_members(side, &nodes);
    let uses_receiver = !used.is_empty()
        || nodes.iter().any(|own| side.is_receiver(own) || matches!(own.kind, "this" | "super"));
    let class = common_class(project, members).filter(|own| {
        mentions
            .are_in_one_package(members.iter().map(|own| &*own.module.path).chain([&*own.0.path]))
    });
    let is_own = members.iter().map(|own| own.side(project).class_origin()).all_equal();
    let is_static = members
        .iter()
        .map(|own| own.side(project))
        .any(|own| own.method.is_none_or(|method| own.defined(method).is_static));
    // A base class need not have the constructor of its subclasses.
    let constructs =
        nodes.iter().any(|own| own.field("function").is_some_and(|own| side.is_receiver(own)));
    let method = class
        .filter(|own| {
            !is_static
                && (is_own || (!constructs && lacking_member(project, *own, &used).is_none()))
        })
        .map(Home::Method);
    let unrelated = || {
        "its members use objects of classes that have no base class with all that they need"
            .to_string()
    };
    match (side.rules(), method) {
        (rules, _)
            if rules.is_compiled
                && !members.iter().map(|own| parent(&own.module.path)).all_equal() =>
        {
            Err("its members lie in different packages".into())
        }
        (_, Some(method)) if uses_receiver => Ok(vec![method]),
        (rules, _)
            if uses_receiver
                && (rules.declares || !members.iter().map(|own| &own.module.path).all_equal()) =>
        {
            Err(unrelated())
        }
        (rules, method) if rules.is_compiled => {
            let top = members[0]
                .module
                .declared
                .defined
                .iter()
                .position(|own| own.node.range().contains(&members[0].function.start));
            let own = top.map(|own| (members[0].module, own));
            let is_generic =
                |own: &Class| own.0.declared.defined[own.1].node.field("type_parameters").is_some();
            let statics = class
                .filter(|own| {
                    own.0.declared.defined[own.1].owner.is_none()
                        || own.0.declared.defined[own.1].is_static
                })
                .into_iter()
                .chain(own);
            let statics = statics.map(Home::Static).collect_vec();
            Ok(if class.as_ref().is_some_and(is_generic) {
                method.into_iter().chain(statics).collect()
            } else {
                statics.into_iter().chain(method).collect()
            })
        }
        _ => modules(project, mentions, members),
    }
}
