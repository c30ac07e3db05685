//! The worker that runs one class of tests.

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::compiler::{Compiler, Sources};
use crate::error::{Deadline, Halt};
use crate::lang::java::resolve::project::{Found, Project};
use crate::lang::java::resolve::receiver::Callee;
use crate::lang::java::syntax::member::Role;
use crate::lang::{TestPlan, TestWorker};
use crate::value::Executable;

/// How the harness finds a method.
pub fn described(project: &Project, executable: &Executable) -> Option<Json> {
    Found::all_in(&project.open(&executable.path)?).find_map(|class| {
        let mut methods = class.members.iter().filter(|member| member.role == Role::Method);
        let method = methods.find(|method| method.line == executable.line && class.name_of(method) == executable.name)?;
        let names = method.parameters.iter().map(|(name, _)| name).collect_vec();
        Some(json!({"class": class.binary_name(), "method": Callee::of(&class, method), "names": names}))
    })
}

pub fn worker(
    plan: &TestPlan,
    compiler: &Compiler,
    deadline: &Deadline,
) -> Result<Option<TestWorker>, Halt> {
    let project = Project::new(plan.files);
    let Some(source) = project.open(plan.file).filter(|source| source.summary.has_tests) else {
        return Ok(None);
    };
    let marked = |class: &Found, annotations: &[&str]| {
        let members = class.members.iter().filter(|member| member.parameters.is_empty());
        let marked = members.filter(|member| {
            member.annotations.iter().any(|own| annotations.contains(&own.as_str()))
        });
        marked.map(|member| member.name.clone()).collect_vec()
    };
    let (classes, mut tests) = (Found::all_in(&source).collect_vec(), Vec::new());
    for class in &classes {
        // A nested test runs inside an object of each class around it, the outermost first.
        let (name, mut levels) = (class.binary_name(), Vec::new());
        let around = classes
            .iter()
            .filter(|outer| format!("{name}$").starts_with(&format!("{}$", outer.binary_name())));
        for outer in around.sorted_by_key(|outer| outer.binary_name().len()) {
            let before = [
                marked(outer, &["BeforeAll", "BeforeClass"]),
                marked(outer, &["BeforeEach", "Before"]),
            ]
            .concat();
            levels.retain(|_| outer.is_inner);
            levels.push(json!({"class": outer.binary_name(), "before": before}));
        }
        tests.extend(
            marked(class, &["Test"])
                .into_iter()
                .map(|name| json!({"name": name, "levels": levels})),
        );
    }
    let mut bundles = compiler.bundles(&Sources::around(plan.files, plan.file), deadline)?;
    for other in plan.instead.iter() {
        bundles.extend(compiler.bundles(&Sources::around(plan.files, &other.path), deadline)?);
    }
    let request = json!({
        "bundles": bundles,
        "tests": tests,
        "watched": plan.watched.iter().map(|own| described(&project, own)).collect_vec(),
        "instead": plan.instead.and_then(|other| described(&project, other)),
    });
    let worker = TestWorker { launch: compiler.test_runner.clone(), request, folder: None };
    Ok(Some(worker).filter(|_| !tests.is_empty()))
}
