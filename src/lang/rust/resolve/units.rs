//! The executables of one crate, each with its fingerprint, types and examples, and all that it
//! takes to build them into one program.

use itertools::Itertools;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use super::config::Config;
use super::inputs::Inputs;
use super::plan::{Plan, Planner};
use super::scopes::{Package, Scopes, summary};
use super::shaper::Shaper;
use super::slice::Slicer;
use crate::lang::paths::{join, parent};
use crate::lang::rust::run::runtime::Toolchain;
use crate::lang::rust::run::shim;
use crate::lang::rust::syntax::summary::{Item, Kind, Summary};
use crate::lang::{Files, Language, Unit, policy};
use crate::reason::{Cause, Reason};
use crate::source::Checkout;
use crate::syntax::copy::MEANING_DEPTH;
use crate::value::{Digest, Executable, Interface, Parameter, Text, Type, Value};

#[derive(Clone, Debug)]
pub struct Target {
    pub recipe: Arc<Recipe>,
    pub key: Digest,
    pub plan: Arc<Plan>,
    /// A probe, and the fault that is switched on there.
    pub fault: Option<(u64, &'static str)>,
}

/// One crate, as a program that can call any of its functions.
#[derive(Debug)]
pub struct Recipe {
    pub root: String,
    /// A file that belongs to no package is a library of its own.
    pub package: Option<Package>,
    /// The name of the program that it is, unless it is a library.
    pub program: Option<String>,
    pub sources: BTreeMap<String, (Arc<Summary>, bool)>,
    /// The lines for each module of each file, with a key that covers all that each depends on.
    pub shims: BTreeMap<(String, usize), Vec<(Digest, String)>>,
    /// The keys of the lines that call functions. The others serve types.
    pub functions: HashSet<Digest>,
    /// Some of its text is scd's own, so nobody need hear that it does not build.
    pub is_variant: bool,
    /// Where the other files are that cargo must see.
    pub places: BTreeSet<String>,
    pub config: Config,
    pub inputs: Inputs,
    pub checkout: Checkout,
}

/// The units of each file.
pub struct Crate(HashMap<String, Vec<Unit>>);

pub fn units(files: &dyn Files, path: &str) -> Vec<Unit> {
    let Some(parsed) = summary(files, path)
        .filter(|parsed| parsed.items.iter().any(|item| item.function().is_some()))
    else {
        return Vec::new();
    };
    let roots = Package::around(files, path).map_or(vec![path.into()], |package| {
        [package.library()]
            .into_iter()
            .chain(programs(&package, path).into_iter().map(|program| program.1))
            .collect()
    });
    let in_crate =
        |root: &String| files.derived(root)?.downcast::<Crate>().ok()?.0.get(path).cloned();
    let reason = Cause::Is.with("not part of its package's library or programs");
    let outside = |executable| Unit::skipped(executable, reason.clone());
    let found = roots.iter().find_map(in_crate);
    found.unwrap_or_else(|| executables(path, &parsed).into_values().map(outside).collect())
}

/// The names and roots of the package's programs that this file may belong to.
fn programs(package: &Package, path: &str) -> Vec<(String, String)> {
    let folder = join(&package.folder, "src/bin");
    let by_place =
        path.strip_prefix(&format!("{folder}/")).map(|rest| match rest.split_once('/') {
            Some((name, _)) => (name.into(), format!("{folder}/{name}/main.rs")),
            None => (rest.trim_end_matches(".rs").into(), path.into()),
        });
    let main = package.manifest.package.clone().map(|name| (name, "src/main.rs".into()));
    let listed = package.manifest.programs.iter().cloned().chain(main);
    listed.map(|(name, root)| (name, join(&package.folder, &root))).chain(by_place).collect()
}

/// The type of `self`, whose fields and methods the text names without saying what they are.
fn receiver(item: &Item) -> Option<String> {
    item.function()?.receiver().and(item.owner.as_ref()).map(|owner| owner.ty.name().into())
}

/// Covers the file's items of this name, or else the path that imports it.
fn meaning(path: &str, summary: &Summary, user: &Item, name: &str, depth: usize) -> Digest {
    let name = user.owner.as_ref().filter(|_| name == "Self").map_or(name, |owner| owner.ty.name());
    let mut found = Vec::new();
    let beside = summary.items.iter().filter(|item| item.module == user.module);
    for item in beside.filter(|item| item.owner.is_none() && item.name() == name) {
        found.push(item.digest);
        let further = item.function().filter(|_| depth > 0).into_iter().flat_map(|f| &f.text.free);
        found.extend(further.map(|other| meaning(path, summary, item, other, depth - 1)));
    }
    let import = summary.modules[user.module].imports.iter().find(|import| import.0 == name);
    let is_relative = name == "super" || import.is_some_and(|import| import.1[0] == "super");
    Digest::of(&(found, import, is_relative.then(|| parent(path))))
}

/// By their index among the file's items.
fn executables(path: &str, summary: &Summary) -> BTreeMap<usize, Executable> {
    let plain = |item: &Item| {
        let owner = item.owner.iter().map(|owner| owner.ty.name()).filter(|name| !name.is_empty());
        let modules = summary.modules[item.module].path.iter().map(String::as_str);
        modules.chain(owner).chain([item.name()]).join(".")
    };
    let mut counts: HashMap<String, usize> = HashMap::new();
    summary
        .items
        .iter()
        .filter(|item| item.function().is_some())
        .for_each(|item| *counts.entry(plain(item)).or_default() += 1);
    let mut taken = BTreeSet::new();
    let executable = |(index, item): (usize, &Item)| {
        let (function, mut name) = (item.function()?, plain(item));
        if counts[&name] > 1 {
            let types = function.parameters.iter().filter(|given| given.0 != "self");
            let listed = types
                .map(|given| given.1.to_string().replace("::", ".").replace(' ', ""))
                .join(",");
            let plain = format!("{name}({listed})");
            let numbered = (2..).map(|turn| format!("{plain}#{turn}"));
            name = [plain.clone()]
                .into_iter()
                .chain(numbered)
                .find(|name| taken.insert(name.clone()))?;
        }
        let text = (function.text.text(|name| meaning(path, summary, item, name, MEANING_DEPTH)))
            .map(|text| Text { copy: Digest::of(&(text.copy, receiver(item))), ..text })
            .filter(|_| !function.obstacle.as_ref().is_some_and(Reason::rules_out_copies));
        let executable = Executable::new(path, name, function.line, function.size, function.body);
        Some((index, Executable { fingerprint: item.digest, text, ..executable }))
    };
    summary.items.iter().enumerate().filter_map(executable).collect()
}

impl Crate {
    pub fn of(
        language: &'static Language,
        files: &dyn Files,
        toolchain: Option<&Toolchain>,
        root: &str,
    ) -> Crate {
        let package = Package::around(files, root);
        let config = toolchain
            .filter(|_| package.is_some())
            .map(|toolchain| Config::around(files, toolchain, root));
        let (config, mut scopes) =
            (config.unwrap_or_default(), Scopes::of(files, root, package.as_ref()));
        scopes.stamps[0].extend(config.conditions.iter().map(Digest::of));
        let slicer = Slicer::new(&scopes, files);
        let listed: HashMap<_, _> = scopes
            .sources
            .iter()
            .map(|(path, source)| (path, executables(path, &source.0)))
            .collect();
        let executable = |number: usize| {
            listed[&scopes.scopes[scopes.items[number].0].path].get(&scopes.items[number].1)
        };
        let place = |number: usize| {
            (scopes.scopes[scopes.items[number].0].path.clone(), scopes.item(number).module)
        };
        let mut functions = HashSet::new();
        let (mut shims, mut needed, mut drafts) =
            (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, bool>::new(), Vec::new());
        for number in (0..scopes.items.len())
            .filter(|&number| scopes.scopes[scopes.items[number].0].root == 0)
        {
            let item = scopes.item(number);
            let (Some(function), Some(mut found)) = (item.function(), executable(number).cloned())
            else {
                continue;
            };
            let mut planner =
                Planner { scopes: &scopes, slicer: &slicer, shaper: Shaper::new(&scopes) };
            let plan = planner.plan(number, function);
            let draft = obstacle(item, &plan, package.as_ref())
                .map_or(toolchain.ok_or(Cause::Needs.with("cargo")), Err)
                .and_then(|toolchain| {
                    let slice = slicer.slice(&plan.items);
                    let line = shim::for_function(&plan, slice.fingerprint)
                        .map_err(|ty| Cause::ResultType.with(ty))?;
                    functions.insert(slice.fingerprint);
                    shims
                        .entry(place(number))
                        .or_default()
                        .push((slice.fingerprint, format!("{}{line}", item.conditions)));
                    planner
                        .shaper
                        .needed
                        .iter()
                        .for_each(|(&ty, builds)| *needed.entry(ty).or_default() |= builds);
                    found.fingerprint = slice.fingerprint;
                    found.uses =
                        slice.uses.into_iter().filter_map(executable).map(Executable::id).collect();
                    let summary = &scopes.scopes[scopes.items[number].0].summary;
                    Ok((toolchain, interface(summary, item, &plan, slice.literals), plan))
                });
            drafts.push((found, draft));
        }
        for (number, builds) in needed {
            let item = scopes.item(number);
            let Kind::Data(data) = &item.kind else { continue };
            let (lines, key) =
                (shim::for_type(item.name(), data, builds), slicer.slice(&[number]).fingerprint);
            shims.entry(place(number)).or_default().extend(
                lines
                    .into_iter()
                    .map(|line| (Digest::of(&(key, &line)), format!("{}{line}", item.conditions))),
            );
        }
        let included = (0..scopes.items.len()).flat_map(|number| {
            scopes.item(number).names.included.iter().map(move |file| (number, file))
        });
        let others = package.iter().filter(|package| package.library() != root);
        let mut programs = others.flat_map(|package| programs(package, root));
        let recipe = Arc::new(Recipe {
            root: root.into(),
            program: programs.find(|program| program.1 == root).map(|program| program.0),
            places: included
                .map(|(number, file)| join(parent(&place(number).0), file))
                .chain(scopes.folders.clone())
                .chain([&config.files, &config.vendored].into_iter().flatten().cloned())
                .collect(),
            sources: scopes.sources.clone(),
            inputs: Inputs::of(files, &scopes, &config),
            checkout: files.checkout(),
            config,
            package,
            shims,
            functions,
            is_variant: files.is_variant(),
        });
        let mut units: HashMap<_, Vec<_>> = HashMap::new();
        for (executable, draft) in drafts {
            let (key, recipe) = (executable.fingerprint, recipe.clone());
            units.entry(executable.path.clone()).or_default().push(match draft {
                Ok((toolchain, interface, plan)) => Unit::runnable(
                    language,
                    executable,
                    Digest::of(&(toolchain.identity, recipe.inputs.all)),
                    interface,
                    Target { recipe, key, plan: Arc::new(plan), fault: None },
                ),
                Err(reason) => Unit::skipped(executable, reason),
            });
        }
        Crate(units)
    }
}

/// Known before anything is built, so that a crate without runnable functions costs no build.
fn obstacle(item: &Item, plan: &Plan, package: Option<&Package>) -> Option<Reason> {
    let parameters: Vec<_> = plan.inputs.iter().map(|input| input.parameter()).collect();
    let unbuildable = parameters
        .iter()
        .filter(|p| !p.is_state())
        .find_map(|p| p.declared.find(&|part| matches!(part, Type::Unsupported(_))));
    let is_constructed =
        parameters.iter().any(|p| p.is_state() && p.passing != crate::value::Passing::Field);
    let (receiver, mut inputs) = (plan.receiver.as_ref(), plan.inputs.iter());
    let is_unset = receiver.is_some_and(|r| r.untouched.is_none() && !is_constructed);
    let is_hidden = inputs.any(|input| input.written.is_none() && input.shape.hidden().is_some());
    let kinds = [
        (item.name() == "main" && item.owner.is_none(), Cause::EntryPoint.into()),
        (package.is_some_and(|p| p.manifest.is_macro), Cause::BelongsTo.with("a procedural macro")),
        (is_unset, Cause::NoReceiver.into()),
        (receiver.is_some_and(|r| r.borrow == "&mut ") && is_hidden, Cause::ReceiverType.into()),
    ];
    (item.function()?.obstacle.clone())
        .or(kinds.into_iter().find(|kind| kind.0).map(|kind| kind.1))
        .or(unbuildable.map(|ty| Cause::ArgumentType.with(ty)))
}

fn interface(summary: &Summary, item: &Item, plan: &Plan, literals: Vec<Value>) -> Interface {
    let parameters: Vec<_> = plan.inputs.iter().map(|input| input.parameter()).collect();
    let argument = |(parameter, value): (&Parameter, &Value)| {
        parameter.declared.converted(value).filter(|_| !parameter.is_state()).map(Some)
    };
    let calls = summary
        .examples
        .iter()
        .filter(|example| example.0 == item.name() && example.1.len() == parameters.len());
    let examples = policy::examples(
        calls.filter_map(|example| parameters.iter().zip(&example.1).map(argument).collect()),
    );
    let bare = item.function().is_some_and(|function| function.size.operations == 0);
    let returns = Some(plan.returns.as_type(false));
    Interface { parameters, returns, examples, literals, bare, ..Interface::default() }
}
