//! What a build can read besides the crates' own modules. A build script or a macro may open any file
//! of the copy, and nothing tells which, so all that it can see counts for every function.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::config::Config;
use super::scopes::{Package, Scopes, summary};
use crate::lang::Files;
use crate::lang::paths::{join, parent};
use crate::lang::rust::syntax::manifest::MANIFEST;
use crate::source::{files_under, may_be_data};
use crate::value::{Digest, Value};

#[derive(Clone, Debug, Default)]
pub struct Inputs {
    /// Covers the project's code that runs during the build.
    pub tools: Digest,
    /// Covers that code, and the files that it or a library's macro may read.
    pub all: Digest,
    /// The build scripts.
    pub scripts: BTreeSet<String>,
}

impl Inputs {
    pub fn of(files: &dyn Files, scopes: &Scopes, config: &Config) -> Inputs {
        let under = |places: &[String]| {
            files_under(places.iter().map(String::as_str), |folder| files.names_in(folder))
        };
        let (mut scripts, mut tools, mut read) =
            (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
        let mut folders = config.vendored.clone();
        for package @ Package { folder, manifest, workspace } in &scopes.packages {
            let script = join(folder, &manifest.build_script);
            let modules = Scopes::of(files, &script, None);
            scripts.extend(modules.sources.contains_key(&script).then_some(script));
            read.extend(under(&named_paths(files, &modules, folder)));
            tools.extend(modules.sources.into_keys());
            folders.extend(manifest.is_macro.then(|| folder.clone()));
            folders.extend(
                manifest.build_dependencies.keys().filter_map(|name| package.place_of(name)),
            );
            let root = workspace.as_ref().map_or(manifest, |workspace| &workspace.1);
            folders.extend(root.patches.iter().map(|place| join(package.root_folder(), place)));
            read.extend([folder, package.root_folder()].map(|folder| join(folder, MANIFEST)));
            if !manifest.dependencies.is_empty() {
                let is_source = files.runtimes().setting.is_source;
                let own = under(std::slice::from_ref(folder)).into_iter();
                read.extend(own.filter(|path| may_be_data(path) && !is_source(path)));
            }
        }
        tools.extend(under(&with_dependencies(files, folders)));
        if !tools.is_empty() {
            let visible = under(&scopes.folders.iter().cloned().collect_vec());
            read.extend(visible.into_iter().filter(|path| !path.ends_with(".rs")));
        }
        let digest = |paths: &BTreeSet<String>| {
            Digest::of(&paths.iter().map(|path| (path, files.content(path))).collect_vec())
        };
        tools.extend(config.files.iter().cloned());
        Inputs { tools: digest(&tools), all: Digest::of(&(digest(&tools), digest(&read))), scripts }
    }
}

/// A script that reads Rust files names them or their folder, as in `cargo:rerun-if-changed=src`.
fn named_paths(files: &dyn Files, script: &Scopes, folder: &str) -> Vec<String> {
    let summaries = script.sources.keys().filter_map(|path| summary(files, path)).collect_vec();
    let literals =
        summaries.iter().flat_map(|own| &own.items).flat_map(|item| &item.names.literals);
    let path = |literal: &Value| {
        let Value::Text(text) = literal else { return None };
        let named = text.rsplit('=').next()?.split('{').next()?.trim_start_matches('/');
        Some(join(folder, named))
            .filter(|path| !named.is_empty() && path != folder && path != parent(folder))
    };
    literals.filter_map(path).collect()
}

/// These folders, and those of the project's crates that the crates in them need.
fn with_dependencies(files: &dyn Files, mut folders: Vec<String>) -> Vec<String> {
    let mut next = 0;
    while let Some(folder) = folders.get(next).cloned() {
        let package =
            Package::around(files, &join(&folder, MANIFEST)).filter(|own| own.folder == folder);
        if let Some(package) = package {
            let needed =
                package.manifest.dependencies.keys().filter_map(|name| package.place_of(name));
            folders.extend(needed.filter(|place| !folders.contains(place)).collect_vec());
        }
        next += 1;
    }
    folders
}
