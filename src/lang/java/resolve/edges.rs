//! Where the classes and members of one file lead. Names are resolved once for each file, and the
//! walks of all files share the result.

use std::collections::HashMap;
use std::sync::Arc;

use super::needs::{Need, direct, members, on_stand_ins};
use super::project::{Found, Project};
use crate::lang::Files;
use crate::lang::java::syntax::member::{Member, Role};
use crate::value::Uses;

/// Each kind of walk has its own edges.
#[derive(Clone, Copy)]
pub enum Edges {
    Direct,
    OnStandIns,
    /// From a class to its methods.
    Methods,
}

#[derive(Default)]
pub struct Resolved {
    /// The other files that declare what this one names.
    pub files: Arc<Vec<String>>,
    pub nodes: HashMap<Need, Arc<Node>>,
}

#[derive(Default)]
pub struct Node {
    /// Of a method: the hash of its id, and how the harness knows it.
    pub method: Option<(u64, Arc<str>)>,
    /// By `Edges`.
    pub edges: [Vec<Need>; 3],
}

/// How the harness knows a method.
pub fn key(class: &Found, method: &Member) -> String {
    format!("{}#{}/{}", class.binary_name(), method.name, method.parameters.len())
}

impl Resolved {
    pub fn of(files: &dyn Files, path: &str) -> Arc<Resolved> {
        files.derived(path).and_then(|derived| derived.downcast().ok()).unwrap_or_default()
    }

    pub fn new(files: &dyn Files, path: &str) -> Resolved {
        let project = Project::new(files);
        let Some(source) = project.open(path) else { return Resolved::default() };
        let needs = Found::all_in(&source).flat_map(|class| {
            let whole = [Need::Heading, Need::Statics, Need::Objects].map(|of| of(class.clone()));
            members(&class, |_| true).into_iter().chain(whole)
        });
        let nodes = needs.map(|need| (need.clone(), Arc::new(Node::new(&project, &need))));
        Resolved { nodes: nodes.collect(), files: Arc::new(project.named_files(&source)) }
    }
}

impl Node {
    fn new(project: &Project, need: &Need) -> Node {
        let is_method = |member: &Member| member.role == Role::Method;
        let (method, methods) = match need {
            Need::Member(class, index) if is_method(&class.members[*index]) => {
                let member = &class.members[*index];
                let id = format!("{}::{}", class.source.path, class.name_of(member));
                (Some((Uses::hash(&id), key(class, member).into())), Vec::new())
            }
            Need::Heading(class) | Need::Objects(class) => (None, members(class, is_method)),
            _ => (None, Vec::new()),
        };
        let own = direct(project, need);
        let made_up = on_stand_ins(project, need, &own);
        Node { method, edges: [own, made_up, methods] }
    }
}
