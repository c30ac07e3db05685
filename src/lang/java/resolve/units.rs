//! The executables of one file, each with its fingerprint, types and examples.

use std::sync::Arc;

use super::edges::key;
use super::footprint::Footprint;
use super::graph::Graph;
use super::project::{Found, Project};
use super::receiver::{Callee, Target};
use super::shape::Shaper;
use super::slice::Slice;
use crate::lang::java::run::application::Entry;
use crate::lang::java::run::compiler::Sources;
use crate::lang::java::run::runtime::Jdk;
use crate::lang::java::syntax::examples::Example;
use crate::lang::java::syntax::member::{Member, Role};
use crate::lang::java::syntax::summary::Kind;
use crate::lang::recording::scenario::Answers;
use crate::lang::{Files, Language, Unit, policy};
use crate::reason::Cause;
use crate::syntax::copy::MEANING_DEPTH;
use crate::value::{
    Declared, Digest, Executable, Interface, Packed, Passing, Signature, Statement, Text, Type,
};

/// A method that can reach more members, classes and calls than this runs on stand-ins alone.
const SLICE_LIMIT: u32 = 1_500;
const FEW_CALLEES: usize = 2;

const ANSWERS: Answers = Answers {
    receiver: "‹this›",
    number: "number",
    flag: "flag",
    absent: &["null"],
    maps_have_fields: false,
};

/// The two ways to run a method.
#[derive(Debug)]
pub struct Method {
    pub sources: Arc<Sources>,
    /// On generated values.
    pub target: Option<Target>,
    /// On stand-ins.
    pub entry: Entry,
}

pub fn units(
    language: &'static Language,
    files: &dyn Files,
    jdk: Option<&Jdk>,
    path: &str,
    tested: &[Example],
    is_wanted: impl Fn(&str) -> bool,
) -> Vec<Unit> {
    let (project, programs) = (Project::new(files), files.runtimes().setting.programs);
    let Some(source) = project.open(path) else { return Vec::new() };
    let sources = Arc::new(Sources::around(files, path));
    let mut graph = Graph::new(&project, jdk.map(|jdk| jdk.libraries).unwrap_or_default());
    let mut unit = |class: &Found, index: usize, method: &Member| {
        let executable =
            Executable::new(path, class.name_of(method), method.line, method.size, method.body);
        let mut executable = Executable { fingerprint: method.digest, ..executable };
        if let Some(obstacle) = &method.obstacle {
            return Unit::skipped(executable, obstacle.clone());
        } else if !programs {
            executable.text = text(&project, class, method);
        }
        let jdk = match jdk {
            _ if method.is_entry() && !programs => {
                return Unit::skipped(executable, Cause::EntryPoint);
            }
            None => return Unit::skipped(executable, Cause::Needs.with("a JDK")),
            Some(jdk) => jdk,
        };
        let mut footprint = Footprint::of(&mut graph, class, index);
        let returns = Shaper::new(&project).shape(class, method, &method.declared).as_type(false);
        let mut interface = Interface {
            returns: Some(returns).filter(|ty| *ty != Type::Any),
            literals: footprint.literals.clone(),
            bare: method.size.operations == 0,
            utf16: true,
            ..Interface::default()
        };

        let (target, slice) =
            on_values(&mut graph, class, index, programs || footprint.uses.len() <= FEW_CALLEES)
                .unzip();
        executable.uses = std::mem::take(&mut footprint.uses);
        executable.fingerprint =
            Digest::of(&(footprint.fingerprint, slice.as_ref().map(|slice| slice.fingerprint)));
        let loaded = slice.as_ref().map(|slice| slice.fingerprint).unwrap_or_default();
        let told = Digest::of(&(class.binary_name(), method.digest, &footprint.literals));
        if let Some((target, slice)) = target.as_ref().zip(slice) {
            let inputs = target.inputs.iter();
            interface.parameters =
                inputs.map(|input| input.shape.parameter(&input.name, input.passing)).collect();
            let tests =
                tested.iter().filter(|test| test.method == method.name && test.class == class.name);
            interface.examples =
                policy::examples(tests.filter_map(|test| test.bind(&interface.parameters)));
            (interface.literals, executable.uses) = (slice.literals, slice.uses);
        }

        let names = method.parameters.iter().map(|(name, _)| name.clone());
        let declared = |name| Declared { name, optional: false, annotation: String::new() };
        interface.stand_ins = Some(Signature {
            runtime: "java".into(),
            statements: method.size.statements,
            rejects: method.size.rejects,
            parameters: names.clone().map(declared).collect(),
            is_only_way: target.is_none(),
        });
        let in_code = |statement: &Statement| {
            source.summary.lines.partition_point(|&line| line <= method.line + statement.row)
        };
        let lines = method.text.statements.iter().map(in_code).collect();
        files.runtimes().setting.recordings.add_to(&mut interface, &executable, ANSWERS);
        let (method, key) = (Callee::of(class, method), key(class, method));
        let is_cut = footprint.is_cut;
        let entry = Entry {
            class: class.binary_name(),
            method,
            key,
            parameters: names.collect(),
            lines,
            footprint,
        };
        let interface = if programs { Interface::of_program() } else { interface };
        let program = Method { sources: sources.clone(), target, entry };
        let unit = Unit::runnable(language, executable, jdk.identity, interface, program)
            .narrowed(jdk.identity, [Digest::of(&(loaded, told)), told]);
        if is_cut { unit.tied_to_its_file() } else { unit }
    };
    let mut units = Vec::new();
    for class in Found::all_in(&source) {
        for (index, member) in class.members.iter().enumerate() {
            let is_listed = member.role == Role::Method
                && member.is_defined
                && (member.is_entry() || !programs);
            if is_listed && is_wanted(&class.name_of(member)) {
                units.push(unit(&class, index, member));
            }
        }
    }
    units.sort_by_key(|unit| unit.executable.line);
    units
}

/// `None` if generated values are not worth a try.
fn on_values(
    graph: &mut Graph,
    class: &Found,
    index: usize,
    is_small: bool,
) -> Option<(Target, Slice)> {
    if !class.members[index].is_static && matches!(class.kind, Kind::Abstract | Kind::Constant) {
        return None;
    }
    let (target, roots) = Target::of(graph.project, class, index);
    let mut given = target.inputs.iter().filter(|input| input.passing == Passing::Position);
    given.all(|input| input.shape.is_buildable()).then_some(())?;
    // Values match fields by their type and stand-ins by their name, so only values find such a
    // method's clones in other classes. Its slice is large only through its receiver.
    let is_plain = is_small && target.inputs.iter().all(|input| input.shape.is_buildable());
    Some((target, Slice::of(graph, roots, if is_plain { u32::MAX } else { SLICE_LIMIT })?))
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

fn text(project: &Project, class: &Found, method: &Member) -> Option<Text> {
    let meant = |name: &String| meaning(project, class, name, MEANING_DEPTH);
    let mut text = method.text.text(meant)?;
    let namesakes = class.members.iter().filter(|member| member.name == method.name);
    // Its own name may then mean an overload.
    if method.text.names_itself && namesakes.count() > 1 {
        text.copy = Digest::of(&(text.copy, meant(&method.name)));
    }
    Some(text)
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
