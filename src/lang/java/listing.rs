//! The executables of one file, each with its fingerprint, types and examples.

use std::sync::Arc;

use super::examples::Example;
use super::jdk::Jdk;
use super::member::{Member, Role};
use super::project::{Found, Project};
use super::receiver::Target;
use super::shape::Shaper;
use super::slice::Slicer;
use super::summary::Kind;
use super::workshop::Sources;
use crate::lang::copy::MEANING_DEPTH;
use crate::lang::{self, Subject, Unit, Whole};
use crate::value::Digest;
use crate::value::{Call, Executable, Interface, Type};

const EXAMPLE_LIMIT: usize = 32;

/// All that it takes to run a method.
#[derive(Debug)]
pub struct Program {
    pub(super) sources: Arc<Sources>,
    pub target: Target,
}

pub fn units(
    files: &dyn Whole,
    jdk: Option<&Jdk>,
    path: &str,
    tested: &[Example],
    programs: bool,
) -> Vec<Unit> {
    let project = Project::new(files);
    let Some(source) = project.open(path) else { return Vec::new() };
    let sources = Arc::new(Sources::around(files, path));
    let mut slicer = Slicer::new(&project, jdk.map(|jdk| jdk.libraries).unwrap_or_default());
    let mut units = Vec::new();
    for class in Found::all_in(&source) {
        for (index, method) in
            class.members.iter().enumerate().filter(|(_, m)| {
                m.role == Role::Method && m.is_defined && (m.is_entry() || !programs)
            })
        {
            let mut executable = Executable {
                path: path.into(),
                name: class.name_of(method),
                line: method.line,
                size: method.size,
                fingerprint: method.digest,
                body: method.body,
                uses: Default::default(),
                text: None,
            };
            if !programs && !lang::is_left_alone(method.obstacle.as_deref()) {
                executable.text =
                    method.text.text(|name| meaning(&project, &class, name, MEANING_DEPTH));
            }
            let runnable = obstacle(&class, method, programs)
                .map_or(jdk.ok_or("needs a JDK"), Err)
                .map_err(String::from);
            let subject = runnable.map(|jdk| {
                let (target, roots) = Target::of(&project, &class, index);
                let slice = slicer.slice(roots);
                let mut interface = Interface {
                    parameters: target
                        .inputs
                        .iter()
                        .map(|input| input.shape.parameter(&input.name, input.passing))
                        .collect(),
                    returns: Some(
                        Shaper::new(&project)
                            .shape(&class, method, &method.declared)
                            .as_type(false),
                    )
                    .filter(|ty| *ty != Type::Any),
                    examples: Vec::new(),
                    literals: slice.literals,
                    bare: method.size.operations == 0,
                    utf16: true,
                    coerces: false,
                    inherits: false,
                    ..Interface::default()
                };
                if programs {
                    interface = Interface::of_program();
                }
                let own = tested
                    .iter()
                    .filter(|example| example.method == method.name && example.class == class.name);
                for call in own
                    .filter_map(|example| example.bind(&interface.parameters))
                    .collect::<Vec<Call>>()
                {
                    if interface.examples.len() < EXAMPLE_LIMIT
                        && !interface.examples.contains(&call)
                    {
                        interface.examples.push(call);
                    }
                }
                (executable.fingerprint, executable.uses) =
                    (slice.fingerprint, slice.uses.into_iter().collect());
                let program = lang::Program::Java(Program { sources: sources.clone(), target });
                Subject::new(slice.fingerprint, jdk.identity, interface, program)
            });
            units.push(Unit { executable, subject });
        }
    }
    units.sort_by_key(|unit| unit.executable.line);
    units
}

fn obstacle<'m>(class: &Found, method: &'m Member, programs: bool) -> Option<&'m str> {
    let is_entry = method.is_entry() && !programs;
    let lacks_object = !method.is_static && class.kind == Kind::Abstract;
    (method.obstacle.as_deref())
        .or(is_entry.then_some("is a program's entry point"))
        .or(lacks_object.then_some("belongs to an abstract class or an interface"))
}

/// The calls that the tests of `path` make into other files, each with the file that it calls.
pub fn test_calls(files: &dyn Whole, path: &str) -> Vec<(String, Example)> {
    let project = Project::new(files);
    let Some(from) = project.open(path).and_then(|source| Found::all_in(&source).next()) else {
        return Vec::new();
    };
    let resolve = |call: &Example| {
        let mut owners = match call.class.as_str() {
            "" => project.static_imports(&from.source, &call.method),
            named => Vec::from_iter(project.class(&from, named)),
        }
        .into_iter();
        let owner = owners.find(|owner| {
            owner.source.path != path
                && owner.members.iter().any(|member| member.name == call.method)
        })?;
        let mut example = call.clone();
        example.class = owner.name.clone();
        Some((owner.source.path.clone(), example))
    };
    from.source.summary.test_calls.iter().filter_map(resolve).collect()
}

/// Covers the members of this name that the class sees, or else the class or import of the name.
fn meaning(project: &Project, class: &Found, name: &str, depth: usize) -> Digest {
    let scopes = class.scopes().flat_map(|scope| project.lineage(&scope));
    let mut owners = scopes.chain(project.static_imports(&class.source, name));
    if let Some(owner) = owners.find(|own| own.members.iter().any(|member| member.name == name)) {
        let mut found = Vec::new();
        for member in owner.members.iter().filter(|member| member.name == name) {
            found.push(member.digest);
            let further = member.text.free.iter().filter(|_| depth > 0);
            found.extend(further.map(|other| meaning(project, &owner, other, depth - 1)));
        }
        return Digest::of(&found);
    }
    let ending = format!(".{name}");
    let import = class.source.summary.imports.iter().find(|import| import.path.ends_with(&ending));
    let own = project.class(class, name).map(|found| found.binary_name());
    Digest::of(&own.or_else(|| import.map(|import| import.path.clone())))
}
