//! The state that an instance method depends on, as further parameters.

use std::collections::{BTreeSet, HashSet};

use serde::Serialize;

use super::needs::Need;
use super::project::{Found, Project};
use super::shape::{Form, Shape, Shaper, erasure};
use crate::lang::java::syntax::member::{Member, Role};
use crate::lang::java::syntax::mentions::On;
use crate::lang::java::syntax::summary::Kind;
use crate::lang::{Writer, policy};
use crate::value::Passing;

/// What the harness calls, and how it builds the arguments.
#[derive(Clone, Debug, Serialize)]
pub struct Target {
    pub class: String,
    pub method: Callee,
    pub is_static: bool,
    #[serde(skip)]
    pub is_private: bool,
    /// It is called with a text for its standard input.
    pub is_program: bool,
    pub inputs: Vec<Input>,
    /// The erased types of the receiver's constructor.
    pub constructor: Option<Vec<String>>,
    /// The method that the earlier calls go to.
    pub feeder: Option<Callee>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Callee {
    pub name: String,
    pub erasure: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Input {
    pub name: String,
    pub passing: Passing,
    pub shape: Shape,
}

impl Callee {
    pub fn of(class: &Found, method: &Member) -> Callee {
        Callee { name: method.name.clone(), erasure: erasure(class, method) }
    }
}

impl Target {
    /// Also gives what the harness's own calls need, the method first.
    pub fn of(project: &Project, class: &Found, index: usize) -> (Target, Vec<Need>) {
        let (method, mut shaper) = (&class.members[index], Shaper::new(project));
        let mut target = Target {
            class: class.binary_name(),
            method: Callee::of(class, method),
            is_static: method.is_static,
            is_private: method.is_private,
            is_program: method.is_entry(),
            inputs: Vec::new(),
            constructor: None,
            feeder: None,
        };
        target.add(method, shaper.parameters(class, method), Passing::Position);
        let mut needs = vec![Need::Member(class.clone(), index)];
        if class.kind == Kind::Enum && !method.is_static {
            target.inputs.push(Input {
                name: "this".into(),
                passing: Passing::Field,
                shape: shaper.of_class(class),
            });
        } else if !method.is_static {
            needs.push(Need::Objects(class.clone()));
            needs.extend(target.add_state(project, &mut shaper, class, index));
        }
        for made in shaper.classes.into_iter().map(Need::Objects) {
            needs.extend((!needs.contains(&made)).then_some(made));
        }
        (target, needs)
    }

    fn add(&mut self, member: &Member, shapes: Vec<Shape>, passing: Passing) {
        let names = member.parameters.iter().map(|(name, _)| name.clone());
        self.inputs.extend(names.zip(shapes).map(|(name, shape)| Input { name, passing, shape }));
    }

    fn add_state(
        &mut self,
        project: &Project,
        shaper: &mut Shaper,
        class: &Found,
        index: usize,
    ) -> Option<Need> {
        let lineage = project.lineage(class);
        let (named, _) = effects(&lineage, &class.members[index]);
        let (mut fields, mut all_are_given) = (BTreeSet::new(), true);
        for (owner, field) in
            lineage.iter().flat_map(|owner| owner.members.iter().map(move |member| (owner, member)))
        {
            // A final field with a value of its own is a constant or a table.
            let is_state = field.role == Role::Field
                && !field.is_static
                && !(field.is_final && field.is_defined);
            if is_state
                && (class.kind == Kind::Record || named.contains(&field.name))
                && fields.insert(field.name.clone())
            {
                let shape = shaper.shape(owner, field, &field.declared);
                all_are_given &= shape.is_buildable()
                    && owner
                        .members
                        .iter()
                        .any(|member| member.mentions.stored.contains(&field.name));
                let name = field.name.clone();
                self.inputs.push(Input { name, passing: Passing::Field, shape });
            }
        }
        if all_are_given {
            return None;
        }
        let writers = class.members.iter().enumerate().filter_map(|(at, member)| {
            let can_run =
                member.role == Role::Method && !member.is_static && member.obstacle.is_none();
            let is_writer = can_run
                && !effects(&lineage, member).1.is_disjoint(&fields)
                && Shaper::new(project).parameters(class, member).iter().all(Shape::is_buildable);
            let takes_input = !member.is_private && !member.parameters.is_empty();
            let arguments = Some(member.parameters.len());
            let is_itself = at == index;
            is_writer.then_some(Writer { method: at, arguments, is_itself, takes_input })
        });
        // Java's constructors usually take the whole state, so one is tried even without a feeder.
        let feeder = policy::feeder(writers).flatten();
        let (constructor, shapes) = shaper.constructor(class, feeder.is_some())?;
        self.constructor = Some(erasure(class, &constructor));
        self.add(&constructor, shapes, Passing::Constructor);
        let member = &class.members[feeder?];
        let arguments = Shape::new("", Form::Arguments, shaper.parameters(class, member));
        let shape = Shape::new("java.util.List", Form::List, vec![arguments]);
        self.inputs.push(Input { name: member.name.clone(), passing: Passing::Prior, shape });
        self.feeder = Some(Callee::of(class, member));
        feeder.filter(|&at| at != index).map(|at| Need::Member(class.clone(), at))
    }
}

/// The names that a method uses and those that it changes, with the calls on its own object.
fn effects(lineage: &[Found], method: &Member) -> (BTreeSet<String>, BTreeSet<String>) {
    let (mut named, mut changed) = (BTreeSet::new(), BTreeSet::new());
    let (mut open, mut seen) = (vec![method], HashSet::from([method.digest]));
    while let Some(member) = open.pop() {
        let names = member.mentions.names.iter();
        named.extend(names.filter_map(|name| Some(name.split('.').next()?.to_string())));
        changed.extend(member.mentions.changed.iter().cloned());
        for call in member.mentions.calls.iter().filter(|call| call.on == On::Itself) {
            let all = lineage
                .iter()
                .flat_map(|owner| &owner.members)
                .filter(|other| other.role == Role::Method && !other.is_static);
            open.extend(all.filter(|other| {
                other.name == call.name && other.takes(call.arguments) && seen.insert(other.digest)
            }));
        }
    }
    (named, changed)
}
