//! What each member and class needs directly.
//!
//! Without types, a call on an object may mean any method of that name in a class that gets made.

use super::project::{Found, Project};
use crate::lang::java::syntax::grammar::Written;
use crate::lang::java::syntax::member::{Member, Role};
use crate::lang::java::syntax::mentions::{Invocation, Mentions, On};
use crate::lang::java::syntax::summary::Kind;
use crate::lang::paths::head;

/// What the standard library calls on any object.
const CALLED_BACK: [&str; 4] = ["toString", "equals", "hashCode", "clone"];

/// The methods of some of the JDK's interfaces. Any other foreign type may call whatever is public.
const INTERFACES: [(&str, &[&str]); 9] = [
    ("Serializable", &[]),
    ("Cloneable", &[]),
    ("RandomAccess", &[]),
    ("Comparable", &["compareTo"]),
    ("Runnable", &["run"]),
    ("AutoCloseable", &["close"]),
    ("Closeable", &["close"]),
    ("Iterable", &["iterator", "forEach", "spliterator"]),
    ("Iterator", &["hasNext", "next", "remove", "forEachRemaining"]),
];

/// In a larger enum, only the bodies of the constants that some code names count as near.
const FEW_BODIES: usize = 8;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Need {
    Member(Found, usize),
    /// The class's heading.
    Heading(Found),
    /// What runs when the class is first used.
    Statics(Found),
    /// What makes its objects.
    Objects(Found),
    /// A method of any object.
    Call(String, Option<usize>),
    /// Something that the project imports; whether it comes from beyond the JDK.
    Import(String, bool),
}

impl Need {
    pub fn class(&self) -> Option<&Found> {
        match self {
            Need::Member(class, _) | Need::Heading(class) => Some(class),
            Need::Statics(class) | Need::Objects(class) => Some(class),
            Need::Call(..) | Need::Import(..) => None,
        }
    }
}

/// Whether the JDK may call a method of this name.
pub fn is_called_back(name: &str) -> bool {
    CALLED_BACK.contains(&name) || INTERFACES.iter().any(|(_, methods)| methods.contains(&name))
}

pub fn direct(project: &Project, need: &Need) -> Vec<Need> {
    let ancestors = |class: &Found| project.lineage(class).into_iter().skip(1);
    match need {
        Need::Member(class, index) => [
            vec![Need::Heading(class.clone())],
            mentioned(project, class, &class.members[*index].mentions),
        ]
        .concat(),
        Need::Heading(class) => {
            let mut edges = mentioned(project, class, &class.mentions);
            edges.push(Need::Statics(class.clone()));
            edges.extend((class.kind == Kind::Enum).then(|| Need::Objects(class.clone())));
            edges
        }
        Need::Statics(class) => {
            members(class, |m| m.is_static && m.role != Role::Method && !m.is_constant)
        }
        Need::Objects(class) => {
            let (mut called, mut is_open) = (CALLED_BACK.to_vec(), false);
            for found in project.lineage(class) {
                let is_foreign =
                    |written: &&Written| project.class(&found, &written.name).is_none();
                for written in found.supers.iter().filter(is_foreign) {
                    match INTERFACES.iter().find(|known| known.0 == written.simple_name()) {
                        Some((_, methods)) => called.extend(*methods),
                        None => is_open = true,
                    }
                }
            }
            let runs = |m: &Member| {
                !m.is_static
                    && (m.role != Role::Method
                        || called.contains(&m.name.as_str())
                        || (is_open && m.is_exposed))
            };
            let outer = class.scopes().nth(1).filter(|_| class.is_inner);
            let others =
                ancestors(class).chain(outer).chain(class.constant_bodies()).map(Need::Objects);
            members(class, runs)
                .into_iter()
                .chain(others)
                .chain([Need::Heading(class.clone())])
                .collect()
        }
        Need::Call(..) | Need::Import(..) => Vec::new(),
    }
}

/// What it needs on stand-ins, where `direct` is what it needs on values.
pub fn on_stand_ins(project: &Project, need: &Need, direct: &[Need]) -> Vec<Need> {
    let ancestors = |class| project.lineage(class).into_iter().skip(1);
    match need {
        Need::Member(class, index) => {
            [direct, &implied(project, class, &class.members[*index])].concat()
        }
        Need::Heading(class) => {
            let bodies = Some(class.constant_bodies()).filter(|all| all.len() <= FEW_BODIES);
            let related = ancestors(class).chain(bodies.into_iter().flatten()).map(Need::Heading);
            let is_enum = class.kind == Kind::Enum;
            related.chain(members(class, |m| is_enum && m.role == Role::Constructor)).collect()
        }
        Need::Objects(class) => {
            let mut next = members(class, |m| !m.is_static && m.role != Role::Method);
            next.extend(ancestors(class).map(Need::Objects));
            next.push(Need::Heading(class.clone()));
            next
        }
        Need::Statics(_) | Need::Call(..) | Need::Import(..) => Vec::new(),
    }
}

/// The blocks that fill a static field, the rest of a constructor's work, and the bodies of named constants.
fn implied(project: &Project, class: &Found, member: &Member) -> Vec<Need> {
    let fills = |block: &Member| {
        block.role == Role::Initialiser
            && block.is_static
            && block.mentions.names.contains(&member.name)
    };
    let mut needs = members(class, |block| member.role == Role::Field && fills(block));
    needs.extend((member.role == Role::Constructor).then(|| Need::Objects(class.clone())));
    for name in &member.mentions.names {
        let (owners, constant) = match project.resolve(class, name) {
            Some((owner, rest)) => (vec![owner], rest),
            None => (class.scopes().collect(), name.as_str()),
        };
        let bodies =
            owners.iter().filter(|owner| owner.kind == Kind::Enum).flat_map(Found::constant_bodies);
        needs.extend(bodies.filter(|body| body.simple_name() == constant).map(Need::Heading));
    }
    needs
}

fn mentioned(project: &Project, class: &Found, mentions: &Mentions) -> Vec<Need> {
    let mut needs = Vec::new();
    let inherited = |owners: Vec<Found>, test: &dyn Fn(&Member) -> bool| -> Vec<Need> {
        let classes = owners.iter().flat_map(|owner| project.lineage(owner));
        classes.flat_map(|owner| members(&owner, test)).collect()
    };
    let visible =
        |name: &str| class.scopes().chain(project.static_imports(&class.source, name)).collect();
    for name in &mentions.names {
        let found = project.resolve(class, name);
        let field = head(found.as_ref().map_or(name, |found| found.1));
        let is_field = |member: &Member| member.role == Role::Field && member.name == field;
        needs.extend(inherited(
            found.as_ref().map_or_else(|| visible(field), |found| vec![found.0.clone()]),
            &is_field,
        ));
        needs.extend(
            found.map_or_else(|| imported(class, head(name)), |found| vec![Need::Heading(found.0)]),
        );
    }
    for Invocation { on, name, arguments } in &mentions.calls {
        let is_callee = |member: &Member| {
            member.role == Role::Method && member.name == *name && member.takes(*arguments)
        };
        let callees = match on {
            On::Itself => inherited(visible(name), &is_callee),
            On::Name(path) => inherited(Vec::from_iter(project.class(class, path)), &is_callee),
            On::Object => Vec::new(),
        };
        let is_static = |need: &Need| matches!(need, Need::Member(owner, index) if owner.members[*index].is_static);
        if callees.is_empty() || !callees.iter().all(is_static) {
            needs.push(Need::Call(name.clone(), *arguments));
        }
        needs.extend(if callees.is_empty() && *on == On::Itself {
            imported(class, name)
        } else {
            callees
        });
    }
    let created = mentions.created.iter().filter_map(|name| project.class(class, name));
    needs.extend(created.map(Need::Objects));
    needs
}

/// In an order that moving a member does not change, apart from fields and blocks, whose order counts.
pub fn members(class: &Found, test: impl Fn(&Member) -> bool) -> Vec<Need> {
    let mut chosen: Vec<_> =
        (0..class.members.len()).filter(|&index| test(&class.members[index])).collect();
    chosen.sort_by_key(|&index| {
        let member = &class.members[index];
        matches!(member.role, Role::Method | Role::Constructor).then_some(member.digest)
    });
    chosen.into_iter().map(|index| Need::Member(class.clone(), index)).collect()
}

/// The imports that may bring a name which the project does not declare.
fn imported(class: &Found, name: &str) -> Vec<Need> {
    let imports = &class.source.summary.imports;
    let is_library = |path: &str| !path.starts_with("java.");
    let single = imports
        .iter()
        .find(|import| !import.is_wildcard && import.path.rsplit('.').next() == Some(name));
    match single {
        Some(import) => vec![Need::Import(import.path.clone(), is_library(&import.path))],
        None => {
            let wildcards = imports.iter().filter(|import| import.is_wildcard);
            wildcards
                .map(|import| Need::Import(import.path.clone(), is_library(&import.path)))
                .collect()
        }
    }
}
