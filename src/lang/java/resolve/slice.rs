//! The members that one method can reach, and their fingerprint.
//!
//! Whole files are compiled, but only these members can bear on what the method does. Without
//! types, a call on an object may mean any method of that name in a class that gets made.

use std::collections::{BTreeSet, HashMap, HashSet, VecDeque};
use std::rc::Rc;

use super::project::{Found, Project};
use crate::lang::java::syntax::grammar::Written;
use crate::lang::java::syntax::member::{Member, Role};
use crate::lang::java::syntax::mentions::{Invocation, Mentions, On};
use crate::lang::java::syntax::summary::Kind;
use crate::lang::paths::head;
use crate::value::{Digest, Value};

const LITERAL_LIMIT: usize = 96;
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

pub struct Slice {
    pub fingerprint: Digest,
    pub uses: Vec<String>,
    pub literals: Vec<Value>,
}

/// Remembers what each member needs, for all the methods of one file.
pub struct Slicer<'p> {
    project: &'p Project<'p>,
    pub libraries: Digest,
    edges: HashMap<Need, Rc<Vec<Need>>>,
    /// What a member needs on stand-ins beside its edges.
    pub implied: HashMap<Need, Vec<Need>>,
}

impl<'p> Slicer<'p> {
    pub fn new(project: &'p Project<'p>, libraries: Digest) -> Slicer<'p> {
        Slicer { project, libraries, edges: HashMap::new(), implied: HashMap::new() }
    }

    /// `roots` starts with the method itself. The walk's order depends on no position or file.
    /// `None` if it has more needs than the limit.
    pub fn slice(&mut self, roots: Vec<Need>, limit: usize) -> Option<Slice> {
        let mut numbers: HashMap<Need, usize> = roots.iter().cloned().zip(0..).collect();
        // What a class does when it starts comes last, and is no part of what the method uses.
        let (mut open, mut later) = (VecDeque::from(roots), VecDeque::new());
        let mut dispatch = Dispatch::default();
        let (mut spelling, mut uses, mut literals, mut is_direct) =
            (Vec::new(), BTreeSet::new(), Vec::new(), true);
        while let Some(need) = open.pop_front().or_else(|| {
            is_direct = false;
            later.pop_front()
        }) {
            if numbers.len() > limit {
                return None;
            }
            let mut next = self.edges(&need).to_vec();
            match &need {
                Need::Member(class, index) => {
                    let member = &class.members[*index];
                    spelling.extend(member.digest.0);
                    if is_direct && literals.len() < 4 * LITERAL_LIMIT {
                        literals.extend(member.mentions.literals.iter().cloned());
                    }
                    if is_direct && member.role == Role::Method && numbers[&need] > 0 {
                        uses.insert(format!("{}::{}", class.source.path, class.name_of(member)));
                    }
                }
                Need::Heading(class) => spelling.extend(class.digest.0),
                Need::Import(path, is_library) => {
                    spelling.extend(Digest::of(&(path, is_library.then_some(self.libraries))).0)
                }
                Need::Call(name, arguments) => next.extend(dispatch.add_call(name, *arguments)),
                Need::Objects(class) => next.extend(dispatch.add_class(class)),
                Need::Statics(_) => {}
            }
            for need in next {
                let fresh = numbers.len();
                let number = *numbers.entry(need.clone()).or_insert(fresh);
                spelling.extend((number as u32).to_le_bytes());
                if number == fresh {
                    if matches!(need, Need::Statics(_)) { &mut later } else { &mut open }
                        .push_back(need);
                }
            }
            spelling.push(u8::MAX);
        }
        let mut seen = HashSet::new();
        literals.retain(|literal| seen.len() < LITERAL_LIMIT && seen.insert(literal.clone()));
        Some(Slice {
            fingerprint: Digest::of_bytes(&spelling),
            uses: uses.into_iter().collect(),
            literals,
        })
    }

    pub fn edges(&mut self, need: &Need) -> Rc<Vec<Need>> {
        if let Some(known) = self.edges.get(need) {
            return known.clone();
        }
        let ancestors = |class: &Found| self.project.lineage(class).into_iter().skip(1);
        let edges: Vec<Need> = match need {
            Need::Member(class, index) => [
                vec![Need::Heading(class.clone())],
                self.mentioned(class, &class.members[*index].mentions),
            ]
            .concat(),
            Need::Heading(class) => {
                let mut edges = self.mentioned(class, &class.mentions);
                edges.push(Need::Statics(class.clone()));
                edges.extend((class.kind == Kind::Enum).then(|| Need::Objects(class.clone())));
                edges
            }
            Need::Statics(class) => {
                members(class, |m| m.is_static && m.role != Role::Method && !m.is_constant)
            }
            Need::Objects(class) => {
                let (mut called, mut is_open) = (CALLED_BACK.to_vec(), false);
                for found in self.project.lineage(class) {
                    let is_foreign =
                        |written: &&Written| self.project.class(&found, &written.name).is_none();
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
        };
        self.edges.entry(need.clone()).or_insert(Rc::new(edges)).clone()
    }

    fn mentioned(&self, class: &Found, mentions: &Mentions) -> Vec<Need> {
        let (project, mut needs) = (self.project, Vec::new());
        let inherited = |owners: Vec<Found>, test: &dyn Fn(&Member) -> bool| -> Vec<Need> {
            let classes = owners.iter().flat_map(|owner| project.lineage(owner));
            classes.flat_map(|owner| members(&owner, test)).collect()
        };
        let visible = |name: &str| {
            class.scopes().chain(project.static_imports(&class.source, name)).collect()
        };
        for name in &mentions.names {
            let found = project.resolve(class, name);
            let field = head(found.as_ref().map_or(name, |found| found.1));
            let is_field = |member: &Member| member.role == Role::Field && member.name == field;
            needs.extend(inherited(
                found.as_ref().map_or_else(|| visible(field), |found| vec![found.0.clone()]),
                &is_field,
            ));
            needs.extend(
                found.map_or_else(
                    || imported(class, head(name)),
                    |found| vec![Need::Heading(found.0)],
                ),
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

/// The calls on objects and the classes that may answer them, by the method's name.
#[derive(Default)]
pub struct Dispatch {
    calls: HashMap<String, Vec<Option<usize>>>,
    methods: HashMap<String, Vec<(Found, usize)>>,
}

impl Dispatch {
    /// The methods that answer it.
    pub fn add_call(&mut self, name: &str, arguments: Option<usize>) -> Vec<Need> {
        self.calls.entry(name.into()).or_default().push(arguments);
        let named = self.methods.get(name).into_iter().flatten();
        let fitting = named.filter(|(class, index)| class.members[*index].takes(arguments));
        fitting.map(|(class, index)| Need::Member(class.clone(), *index)).collect()
    }

    /// Its methods that answer a call.
    pub fn add_class(&mut self, class: &Found) -> Vec<Need> {
        let mut methods = members(class, |member| member.role == Role::Method);
        methods.retain(|need| {
            let Need::Member(_, index) = *need else { return false };
            let method = &class.members[index];
            self.methods.entry(method.name.clone()).or_default().push((class.clone(), index));
            self.calls
                .get(&method.name)
                .is_some_and(|all| all.iter().any(|&count| method.takes(count)))
        });
        methods
    }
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
