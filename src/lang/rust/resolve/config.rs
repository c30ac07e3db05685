//! What scd needs of a project's `.cargo/config.toml` files.

use std::str::FromStr;

use cargo_platform::Platform;
use toml::Value;

use crate::lang::Files;
use crate::lang::paths::{above, join};
use crate::lang::rust::run::runtime::Toolchain;

#[derive(Debug, Default)]
pub struct Config {
    /// The outermost first, since a later one wins.
    pub files: Vec<String>,
    /// Those of the compiler's flags that choose code. Flags for linkers and optimisers stay out.
    pub conditions: Vec<String>,
    /// Where `cargo vendor` put the dependencies.
    pub vendored: Vec<String>,
}

impl Config {
    pub fn around(files: &dyn Files, toolchain: &Toolchain, root: &str) -> Config {
        let (mut config, mut for_all, mut for_target) = (Config::default(), Vec::new(), Vec::new());
        for folder in above(root).collect::<Vec<_>>().into_iter().rev() {
            let mut names =
                [".cargo/config", ".cargo/config.toml"].into_iter().map(|name| join(folder, name));
            let Some((bytes, path)) = names.find_map(|path| Some((files.read(&path)?, path)))
            else {
                continue;
            };
            let settings: toml::Table = String::from_utf8_lossy(&bytes).parse().unwrap_or_default();
            let entries = |key| settings.get(key).and_then(Value::as_table).into_iter().flatten();
            let applies =
                |name: &str| Platform::from_str(name).is_ok_and(|platform| toolchain.is(&platform));
            for_all.extend(settings.get("build").into_iter().flat_map(flags));
            for_target.extend(
                entries("target").filter(|entry| applies(entry.0)).flat_map(|entry| flags(entry.1)),
            );
            let vendored =
                entries("source").filter_map(|(_, source)| source.get("directory")?.as_str());
            config.vendored.extend(
                vendored.filter(|path| !path.starts_with('/')).map(|path| join(folder, path)),
            );
            config.files.push(path);
        }
        // As in cargo, a target's flags replace the general ones.
        let mut words = if for_target.is_empty() { for_all } else { for_target }.into_iter();
        while let Some(word) = words.next() {
            match word.as_str() {
                "--cfg" => {
                    config.conditions.extend(words.next().map(|name| format!("--cfg={name}")))
                }
                _ => config.conditions.extend(word.starts_with("--cfg=").then_some(word)),
            }
        }
        config
    }
}

fn flags(table: &Value) -> Vec<String> {
    match table.get("rustflags") {
        Some(Value::String(line)) => line.split_whitespace().map(String::from).collect(),
        Some(Value::Array(words)) => {
            words.iter().filter_map(Value::as_str).map(String::from).collect()
        }
        _ => Vec::new(),
    }
}
