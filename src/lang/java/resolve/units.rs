//! The executables of one file, each with its fingerprint, types and examples.

use std::sync::Arc;

use super::project::{Found, Project};
use super::receiver::Target;
use super::shape::Shaper;
use super::slice::Slicer;
use crate::lang::copy::MEANING_DEPTH;
use crate::lang::java::run::compiler::Sources;
use crate::lang::java::run::runtime::Jdk;
use crate::lang::java::syntax::examples::Example;
use crate::lang::java::syntax::member::{Member, Role};
use crate::lang::java::syntax::summary::Kind;
use crate::lang::{Files, Unit, policy};
use crate::reason::{Cause, Reason};
use crate::value::{Digest, Executable, Interface, Packed, Type};

/// All that it takes to run a method.
#[derive(Debug)]
pub struct Method {
    pub sources: Arc<Sources>,
    pub target: Target,
}

pub fn units(files: &dyn Files, jdk: Option<&Jdk>, path: &str, tested: &[Example]) -> Vec<Unit> {
    let (project, programs) = (Project::new(files), files.runtimes().setting.programs);
    let Some(source) = project.open(path) else { return Vec::new() };
    let sources = Arc::new(Sources::around(files, path));
    let mut slicer = Slicer::new(&project, jdk.map(|jdk| jdk.libraries).unwrap_or_default());
    let mut unit = |class: &Found, index: usize, method: &Member| {
        let executable =
            Executable::new(path, class.name_of(method), method.line, method.size, method.body);
        let mut executable = Executable { fingerprint: method.digest, ..executable };
        if !programs && !method.obstacle.as_ref().is_some_and(Reason::rules_out_copies) {
            executable.text =
                method.text.text(|name| meaning(&project, class, name, MEANING_DEPTH));
        }
        let jdk = match obstacle(class, method, programs)
            .map_or(jdk.ok_or(Cause::Needs.with("a JDK")), Err)
        {
            Ok(jdk) => jdk,
            Err(reason) => return Unit::skipped(executable, reason),
        };
        let (target, roots) = Target::of(&project, class, index);
        let (slice, inputs) = (slicer.slice(roots), target.inputs.iter());
        let returns = Shaper::new(&project).shape(class, method, &method.declared).as_type(false);
        let mut interface = Interface {
            parameters: inputs
                .map(|input| input.shape.parameter(&input.name, input.passing))
                .collect(),
            returns: Some(returns).filter(|ty| *ty != Type::Any),
            literals: slice.literals,
            bare: method.size.operations == 0,
            utf16: true,
            ..Interface::default()
        };
        let tests =
            tested.iter().filter(|test| test.method == method.name && test.class == class.name);
        interface.examples =
            policy::examples(tests.filter_map(|test| test.bind(&interface.parameters)));
        executable.fingerprint = slice.fingerprint;
        executable.uses = slice.uses.into_iter().collect();
        let interface = if programs { Interface::of_program() } else { interface };
        let program = Method { sources: sources.clone(), target };
        Unit::runnable(executable, jdk.identity, interface, program)
    };
    let mut units = Vec::new();
    for class in Found::all_in(&source) {
        for (index, member) in class.members.iter().enumerate() {
            if member.role == Role::Method && member.is_defined && (member.is_entry() || !programs)
            {
                units.push(unit(&class, index, member));
            }
        }
    }
    units.sort_by_key(|unit| unit.executable.line);
    units
}

fn obstacle(class: &Found, method: &Member, programs: bool) -> Option<Reason> {
    let lacks_object = !method.is_static && class.kind == Kind::Abstract;
    (method.obstacle.clone())
        .or((method.is_entry() && !programs).then(|| Cause::EntryPoint.into()))
        .or(lacks_object.then(|| Cause::BelongsTo.with("an abstract class or an interface")))
}

/// The calls that the tests of `path` make into other files, each with the file that it calls.
pub fn test_calls(files: &dyn Files, path: &str) -> Vec<(String, Packed)> {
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
        Some((owner.source.path.clone(), Packed::of(&example)))
    };
    from.source.summary.test_calls.iter().filter_map(resolve).collect()
}

/// Covers the members of this name that the class sees, or else the class or import of the name.
fn meaning(project: &Project, class: &Found, name: &str, depth: usize) -> Digest {
    let scopes = class.scopes().flat_map(|scope| project.lineage(&scope));
    let mut owners = scopes.chain(project.static_imports(&class.source, name));
    if let Some(owner) = owners.find(|owner| owner.members.iter().any(|member| member.name == name))
    {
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
    let declared = project.class(class, name).map(|found| found.binary_name());
    Digest::of(&declared.or_else(|| import.map(|import| import.path.clone())))
}
