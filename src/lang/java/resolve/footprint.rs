//! What a method can use on stand-ins.
//!
//! In an application nearly everything leads to everything else. So only the nearest methods run
//! for real, and a call to any other is made up. The fingerprint can then stop there too.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};

use super::project::{Found, Project};
use super::slice::{Dispatch, Need, Slicer, members};
use crate::lang::java::syntax::member::{Member, Role};
use crate::lang::java::syntax::summary::Kind;
use crate::value::{Digest, Value};

const METHOD_LIMIT: usize = 100;
const LITERAL_LIMIT: usize = 48;
/// Literals come from the members that were met first.
const NEAR: usize = 12;
/// In a larger enum, only the bodies of the constants that some code names run for real.
const FEW_BODIES: usize = 8;

#[derive(Debug, Default)]
pub struct Footprint {
    pub fingerprint: Digest,
    /// Those that run for real, by their key, with the hashes of the overloads that share it.
    pub methods: BTreeMap<String, BTreeSet<Digest>>,
    pub literals: Vec<Value>,
    pub uses: BTreeSet<String>,
}

/// How the harness knows a method.
pub fn key(class: &Found, method: &Member) -> String {
    format!("{}#{}/{}", class.binary_name(), method.name, method.parameters.len())
}

/// Like the slicer's, its order depends on no position or file.
#[derive(Default)]
struct Walk {
    numbers: HashMap<Need, usize>,
    open: VecDeque<Need>,
    dispatch: Dispatch,
    spelling: Vec<u8>,
    visited: usize,
    found: Footprint,
}

impl Footprint {
    pub fn of(project: &Project, slicer: &mut Slicer, class: &Found, index: usize) -> Footprint {
        let (mut walk, method) = (Walk::default(), &class.members[index]);
        walk.spelling.extend(class.binary_name().bytes());
        walk.add(Need::Member(class.clone(), index));
        walk.finish(project, slicer);
        let mut uses = std::mem::take(&mut walk.found.uses);
        uses.remove(&format!("{}::{}", class.source.path, class.name_of(method)));
        // A scenario may have the receiver or an argument built by its own class.
        let given = method.parameters.iter().filter_map(|(_, ty)| project.class(class, &ty.name));
        for built in given.chain((!method.is_static).then(|| class.clone())) {
            let is_factory = |m: &Member| {
                m.role == Role::Method
                    && m.is_static
                    && m.declared.simple_name() == built.simple_name()
            };
            let makers =
                members(&built, |m| m.is_exposed && (m.role == Role::Constructor || is_factory(m)));
            makers.into_iter().for_each(|maker| walk.add(maker));
        }
        walk.finish(project, slicer);
        Footprint { fingerprint: Digest::of_bytes(&walk.spelling), uses, ..walk.found }
    }
}

impl Walk {
    fn add(&mut self, need: Need) {
        let fresh = self.numbers.len();
        let number = *self.numbers.entry(need.clone()).or_insert(fresh);
        self.spelling.extend((number as u32).to_le_bytes());
        self.open.extend((number == fresh).then_some(need));
    }

    fn finish(&mut self, project: &Project, slicer: &mut Slicer) {
        while let Some(need) = self.open.pop_front() {
            let next = match &need {
                Need::Member(class, index) if self.admits(class, &class.members[*index]) => {
                    let mut next = slicer.edges(&need).to_vec();
                    let more = || implied(project, class, &class.members[*index]);
                    next.extend(
                        slicer.implied.entry(need.clone()).or_insert_with(more).iter().cloned(),
                    );
                    next
                }
                Need::Member(..) | Need::Statics(_) => Vec::new(),
                Need::Heading(class) => {
                    self.spelling.extend(class.digest.0);
                    let mut next = self.dispatch.add_class(class);
                    let bodies =
                        Some(class.constant_bodies()).filter(|all| all.len() <= FEW_BODIES);
                    let related = project
                        .lineage(class)
                        .into_iter()
                        .skip(1)
                        .chain(bodies.into_iter().flatten());
                    next.extend(related.map(Need::Heading));
                    next.extend(members(class, |m| {
                        class.kind == Kind::Enum && m.role == Role::Constructor
                    }));
                    next
                }
                Need::Call(name, arguments) => self.dispatch.add_call(name, *arguments),
                Need::Objects(class) => {
                    let mut next = members(class, |m| !m.is_static && m.role != Role::Method);
                    next.extend(project.lineage(class).into_iter().skip(1).map(Need::Objects));
                    next.push(Need::Heading(class.clone()));
                    next
                }
                Need::Import(path, is_library) => {
                    self.spelling
                        .extend(Digest::of(&(path, is_library.then_some(slicer.libraries))).0);
                    Vec::new()
                }
            };
            next.into_iter().for_each(|need| self.add(need));
            self.spelling.push(u8::MAX);
        }
    }

    /// Only a method can be made up, so all else is admitted beyond the limit too.
    fn admits(&mut self, class: &Found, member: &Member) -> bool {
        if member.role == Role::Method {
            if self.found.methods.len() >= METHOD_LIMIT {
                return false;
            }
            self.found.methods.entry(key(class, member)).or_default().insert(member.digest);
            self.found.uses.insert(format!("{}::{}", class.source.path, class.name_of(member)));
        }
        self.spelling.extend(member.digest.0);
        self.visited += 1;
        for literal in member.mentions.literals.iter().filter(|_| self.visited <= NEAR) {
            if self.found.literals.len() < LITERAL_LIMIT && !self.found.literals.contains(literal) {
                self.found.literals.push(literal.clone());
            }
        }
        true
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
