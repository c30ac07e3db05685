//! The packages of a monorepo, which import each other by name.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::Serialize;

use super::{BlobId, Scope};

const MANIFESTS: [&str; 4] = ["package.json", "pyproject.toml", "setup.py", "setup.cfg"];
/// Where a `pyproject.toml` says which folder holds the modules. `*` stands for each item of a list.
const MODULE_FOLDERS: [&str; 4] = [
    "tool.poetry.packages.*.from",
    "tool.setuptools.package-dir.",
    "tool.setuptools.packages.find.where.*",
    "tool.uv.build-backend.module-root",
];

#[derive(Debug, Default, PartialEq, Eq, Serialize)]
pub struct Packages {
    /// The folder of each name in a `package.json`.
    pub javascript: BTreeMap<String, String>,
    /// By the first name of a module. A namespace package has several.
    pub python: BTreeMap<String, Vec<ModuleRoot>>,
}

#[derive(Debug, PartialEq, Eq, Serialize)]
pub struct ModuleRoot {
    pub folder: String,
    /// The project has the module's name, so an installed package of that name is a copy of it.
    pub is_namesake: bool,
}

pub(super) fn is_manifest(path: &str) -> bool {
    MANIFESTS.contains(&path.rsplit('/').next().unwrap_or(path))
}

impl Packages {
    pub(super) fn of(
        manifests: &BTreeSet<String>,
        files: &BTreeMap<String, BlobId>,
        read: impl Fn(&str) -> Option<Arc<[u8]>>,
    ) -> Arc<Packages> {
        // Tests keep packages of any name as their data.
        let manifests = manifests.iter().filter(|path| Scope::default().aside(path).is_none());
        let mut manifests: Vec<_> = manifests.collect();
        manifests.sort_by_key(|path| path.matches('/').count());
        let mut packages = Packages::default();
        for path in manifests {
            let (folder, file) = path.rsplit_once('/').unwrap_or(("", path));
            let bytes = read(path).unwrap_or_default();
            let (text, _) = encoding_rs::UTF_8.decode_with_bom_removal(&bytes);
            if file != "package.json" {
                let settings = toml::Value::Table(text.parse().unwrap_or_default());
                packages.add_python(files, folder, &settings);
            } else if let Ok(manifest) = serde_json::from_str::<serde_json::Value>(&text)
                && let Some(name) = manifest["name"].as_str()
            {
                packages.javascript.entry(name.into()).or_insert(folder.into());
            }
        }
        Arc::new(packages)
    }

    fn add_python(
        &mut self,
        files: &BTreeMap<String, BlobId>,
        folder: &str,
        settings: &toml::Value,
    ) {
        let names = ["project.name", "tool.poetry.name"].map(|keys| texts(settings, keys)).concat();
        let is_namesake = |module: &str| {
            names.iter().any(|name| name.to_lowercase().replace(['-', '.'], "_") == module)
        };
        // Every file finds the top of the repository and its `src` anyway.
        let usual = ["src", ""].into_iter().filter(|_| !folder.is_empty());
        for inner in MODULE_FOLDERS.iter().flat_map(|keys| texts(settings, keys)).chain(usual) {
            let parts =
                folder.split('/').chain(inner.split('/')).filter(|part| !["", "."].contains(part));
            let start: String = parts.map(|part| format!("{part}/")).collect();
            let below = files.range(start.clone()..);
            let below = below.map_while(|(path, _)| path.strip_prefix(&start));
            let modules = below.filter_map(|path| path.strip_suffix(".py")?.split('/').next());
            for module in modules.collect::<BTreeSet<_>>() {
                let root = ModuleRoot {
                    folder: start.trim_end_matches('/').into(),
                    is_namesake: is_namesake(module),
                };
                let known = self.python.entry(module.into()).or_default();
                known.extend((!known.contains(&root)).then_some(root));
            }
        }
    }
}

fn texts<'t>(settings: &'t toml::Value, keys: &str) -> Vec<&'t str> {
    let step = |values: Vec<&'t toml::Value>, key: &str| match key {
        "*" => values.into_iter().filter_map(toml::Value::as_array).flatten().collect(),
        _ => values.into_iter().filter_map(|value| value.get(key)).collect(),
    };
    keys.split('.').fold(vec![settings], step).into_iter().filter_map(toml::Value::as_str).collect()
}
