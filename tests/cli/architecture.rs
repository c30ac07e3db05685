//! The imports of `src` go in one direction.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// Each may use only those before it.
const FOLDERS: &str = "reason error value source sandbox worker lang trigger model detect findings store engine evolution report cli api";
const STAGES: &str = "types verdict judgement trace sketch candidates compare search judge faults relevance cluster family paper";

/// For each module, as a path from the crate's root, the paths that its code names.
fn imports() -> BTreeMap<String, BTreeSet<String>> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let files = ignore::Walk::new(&root).map(|entry| entry.unwrap().into_path());
    let is_module = |file: &PathBuf| {
        file.extension().is_some_and(|ending| ending == "rs")
            && !file.iter().any(|part| part == "harness")
    };
    let read = |file: PathBuf| {
        let name = file.strip_prefix(&root).unwrap().with_extension("");
        let module = name.to_str().unwrap().trim_end_matches("/mod").replace('/', "::");
        let parent =
            module.rsplit_once("::").map_or(String::new(), |(parent, _)| format!("{parent}::"));
        let text = fs::read_to_string(&file).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests").next().unwrap();
        let code =
            code.replace("pub(in crate::", "").replace("super::", &format!("crate::{parent}"));
        (module, code.split("crate::").skip(1).flat_map(paths).collect())
    };
    files.filter(is_module).map(read).collect()
}

/// The paths at the start of a text, with a group in braces spelled out.
fn paths(text: &str) -> Vec<String> {
    let end = text.find(|c: char| !c.is_alphanumeric() && !"_:".contains(c)).unwrap();
    let (start, rest) = text.split_at(end);
    match rest.strip_prefix('{') {
        Some(group) => group
            .split('}')
            .next()
            .unwrap()
            .split(',')
            .map(|name| format!("{start}{}", name.trim()))
            .collect(),
        None => vec![start.into()],
    }
}

#[test]
fn folders_and_stages_use_only_those_before_them() {
    for (prefix, order) in [("", FOLDERS), ("detect::", STAGES)] {
        let place = |path: &str| {
            let name = path.strip_prefix(prefix)?.split("::").next()?;
            order.split(' ').position(|known| known == name)
        };
        for (module, used) in imports().iter().filter(|(module, _)| place(module).is_some()) {
            used.iter()
                .for_each(|path| assert!(place(path) <= place(module), "{module} uses {path}"));
        }
    }
}

#[test]
fn no_files_of_detect_or_engine_import_each_other_in_a_circle() {
    let all = imports();
    let file_of = |path: &str| {
        all.keys()
            .filter(|module| format!("{path}::").starts_with(&format!("{module}::")))
            .max_by_key(|module| module.len())
    };
    let checked = all
        .iter()
        .filter(|(module, _)| module.starts_with("detect::") || module.starts_with("engine::"));
    let mut left: BTreeMap<_, Vec<_>> = checked
        .map(|(module, used)| (module, used.iter().filter_map(|path| file_of(path)).collect()))
        .collect();
    assert!(left.len() > 50 && left.values().flatten().count() > 300);
    for (module, used) in &left {
        // A folder's own exports would hide a circle.
        assert!(used.iter().all(|file| !module.starts_with(&format!("{file}::"))), "{module}");
    }
    while let Some(free) =
        left.keys().copied().find(|module| left[module].iter().all(|file| !left.contains_key(file)))
    {
        left.remove(free);
    }
    assert!(left.is_empty(), "{:#?}", left.keys());
}
