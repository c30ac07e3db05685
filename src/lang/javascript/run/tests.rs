//! The worker that runs one file of tests, and the modules that it asks for.

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::runtime::Node;
use super::strip::as_plain_script;
use super::watch::with_watches;
use crate::error::Result;
use crate::lang::javascript::resolve::modules::Resolver;
use crate::lang::javascript::syntax::summary::{Summary, outline_of};
use crate::lang::paths::{join, parent};
use crate::lang::{TestPlan, TestWorker};

pub fn worker(plan: &TestPlan, node: &Node) -> Result<TestWorker> {
    let mut launch = node.launch(plan.files.runtimes().sandbox()?, "tests.js")?;
    launch.arguments.insert(0, "--experimental-vm-modules".into());
    let request = json!({"file": plan.file, "instead": plan.instead.map(|other| &other.path)});
    Ok(TestWorker { launch, request, folder: None })
}

/// Without an importer, the specifier is a path. `None` for a package.
pub fn module(plan: &TestPlan, node: &Node, importer: &str, specifier: &str) -> Option<Json> {
    if specifier.starts_with('.') && specifier.ends_with(".json") {
        let path = join(parent(importer), specifier);
        let bytes = plan.files.read(&path)?;
        let code = format!("module.exports = {}", serde_json::from_slice::<Json>(&bytes).ok()?);
        return Some(json!({"path": path, "code": code, "is_module": false}));
    }
    let path = match importer {
        "" => specifier.into(),
        _ => Resolver::new(plan.files, Some(node)).resolve(importer, specifier)?,
    };
    let is_module = plan.files.summary(&path)?.syntax::<Summary>()?.is_module;
    let bytes =
        plan.checkout.workspace.read(*plan.checkout.snapshot.files.get(&path)?, &path).ok()?;
    let outline = outline_of(&path, &bytes)?;
    let watched = plan.watched.iter().copied().zip(0..).map(|(own, number)| (own, json!(number)));
    let watched = watched.filter(|(own, _)| own.path == path).collect_vec();
    let mut source = with_watches(&outline, &watched);
    if let Some(other) = plan.instead.filter(|other| other.path == path) {
        let name = other.name.split('.').collect_vec();
        let is_plain =
            name.iter().all(|part| part.chars().all(|c| c.is_alphanumeric() || "_$".contains(c)));
        source += &match name[..] {
            [name] if is_plain => format!("\n;process.__scdInstead = () => {name};"),
            [owner, name] if is_plain => format!(
                "\n;process.__scdInstead = () => {owner}.prototype?.{name} ?? {owner}.{name};"
            ),
            _ => String::new(),
        };
    }
    Some(json!({"path": path, "code": as_plain_script(&source)?, "is_module": is_module}))
}
