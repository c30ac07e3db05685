//! What scd needs of a `Cargo.toml`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use crate::value::Digest;

pub const MANIFEST: &str = "Cargo.toml";

/// Paths start at the manifest's folder.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Manifest {
    pub package: Option<String>,
    pub library: String,
    pub library_name: String,
    pub is_macro: bool,
    /// The name and the root of each program that it lists.
    pub programs: Vec<(String, String)>,
    pub build_script: String,
    /// By the name that code uses, with the folder of each that is not from a registry.
    pub dependencies: BTreeMap<String, Option<String>>,
    pub build_dependencies: BTreeMap<String, Option<String>>,
    /// The folders of the crates that take the place of a registry's.
    pub patches: Vec<String>,
    pub workspace: Option<Workspace>,
    /// Covers the edition and the features.
    pub settings: Digest,
    /// Covers the versions that it asks for.
    pub requirements: Digest,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Workspace {
    pub excluded: Vec<String>,
    pub dependencies: BTreeMap<String, Option<String>>,
}

impl Manifest {
    pub fn of(text: &str) -> Result<Manifest, String> {
        let whole = Value::Table(
            text.parse::<Table>()
                .map_err(|error| format!("does not parse: {}", error.message()))?,
        );
        let at = |path: &str| path.split('.').try_fold(&whole, |value, key| value.get(key));
        let text = |value: Option<&Value>| value?.as_str().map(String::from);
        let list = |path| at(path).and_then(Value::as_array).into_iter().flatten();
        let dependencies = |table: Option<&Value>| {
            let entries = table.and_then(Value::as_table).into_iter().flatten();
            entries
                .map(|(name, entry)| (name.replace('-', "_"), text(entry.get("path"))))
                .collect::<BTreeMap<_, _>>()
        };
        let listed = |kind: &str| {
            let by_system =
                at("target").and_then(Value::as_table).into_iter().flat_map(Table::values);
            by_system.chain([&whole]).flat_map(|table| dependencies(table.get(kind))).collect()
        };
        let stamp =
            |paths: [&str; 3]| Digest::of(&paths.map(|path| at(path).map(ToString::to_string)));
        let library_name = text(at("lib.name").or(at("package.name"))).unwrap_or_default();
        let excluded = list("workspace.exclude").filter_map(|folder| text(Some(folder)));
        Ok(Manifest {
            package: text(at("package.name")),
            library: text(at("lib.path")).unwrap_or("src/lib.rs".into()),
            library_name: library_name.replace('-', "_"),
            is_macro: at("lib.proc-macro").and_then(Value::as_bool) == Some(true),
            programs: list("bin")
                .filter_map(|program| text(program.get("name")).zip(text(program.get("path"))))
                .collect(),
            build_script: text(at("package.build")).unwrap_or("build.rs".into()),
            dependencies: listed("dependencies"),
            build_dependencies: listed("build-dependencies"),
            patches: (at("patch").and_then(Value::as_table).into_iter().flat_map(Table::values))
                .flat_map(|source| dependencies(Some(source)).into_values().flatten())
                .collect(),
            workspace: at("workspace").map(|_| Workspace {
                excluded: excluded.collect(),
                dependencies: dependencies(at("workspace.dependencies")),
            }),
            settings: stamp(["package.edition", "workspace.package.edition", "features"]),
            requirements: stamp(["dependencies", "workspace.dependencies", "target"]),
        })
    }
}
