//! The imports of `src` go in one direction.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use tree_sitter::{Node, Parser};

/// Each may use only those before it.
const FOLDERS: &str = "reason error value source sandbox worker syntax lang names trigger model detect findings store engine evolution fix report cli api";
const STAGES: &str = "types verdict judgement trace sketch candidates compare search judge faults relevance cluster family block paper";

/// For each file, as a module's path from `crate`, the other files that define what it names.
type Imports = BTreeMap<String, BTreeSet<String>>;

#[derive(Default)]
struct Module {
    /// The name and the path of each import, public or not.
    imported: Vec<(String, String)>,
    /// The paths that it uses. A re-export alone is no use.
    used: Vec<String>,
}

impl Module {
    fn parse(name: &str, text: &str) -> Module {
        let mut parser = Parser::new();
        parser.set_language(&tree_sitter_rust::LANGUAGE.into()).unwrap();
        let (tree, mut tokens) = (parser.parse(text, None).unwrap(), Vec::new());
        add_tokens(tree.root_node(), text, &mut tokens);
        let (mut module, mut words, mut rest) = (Module::default(), Vec::new(), &tokens[..]);
        while let [first, after @ ..] = rest {
            let is_public = matches!(rest, ["pub", "use", ..]);
            if is_public || (*first == "use" && after[0] != "<") {
                rest = &after[usize::from(is_public)..];
                for (alias, path) in take_paths(&mut rest) {
                    module.used.extend((!is_public).then(|| absolute(name, &path)));
                    module.imported.push((alias, absolute(name, &path)));
                }
            } else if matches!(after, ["::", ..]) {
                module.used.extend(take_paths(&mut rest).iter().map(|own| absolute(name, &own.1)));
            } else {
                words.push(*first);
                rest = &after[usize::from(*first == "mod")..];
            }
        }
        let named = module.imported.iter().filter(|(alias, _)| words.contains(&alias.as_str()));
        module.used.extend(named.map(|(_, path)| path.clone()));
        module
    }
}

/// Paths inside macros are not parsed, so all are read from tokens. Comments and tests have none.
fn add_tokens<'t>(node: Node, text: &'t str, tokens: &mut Vec<&'t str>) {
    let own = &text[node.byte_range()];
    match node.kind() {
        "line_comment" | "block_comment" | "string_literal" | "raw_string_literal" => {}
        "mod_item" if own.starts_with("mod tests {") => {}
        "visibility_modifier" => tokens.push("pub"),
        _ if node.child_count() == 0 => tokens.push(own),
        _ => node.children(&mut node.walk()).for_each(|child| add_tokens(child, text, tokens)),
    }
}

/// The paths that the tokens start with, with groups in braces spelled out, each after its name.
fn take_paths(tokens: &mut &[&str]) -> Vec<(String, String)> {
    let first = *tokens.split_off_first().unwrap();
    let mut paths = Vec::new();
    match (first, *tokens) {
        ("{", _) => {
            while tokens[0] != "}" {
                paths.extend(take_paths(tokens));
                *tokens = tokens.strip_prefix(&[","]).unwrap_or(tokens);
            }
            *tokens = &tokens[1..];
        }
        (_, ["::", rest @ ..]) => {
            *tokens = rest;
            paths.extend(take_paths(tokens).into_iter().map(|(alias, path)| match &*path {
                "self" => (first.into(), first.into()),
                _ => (alias, format!("{first}::{path}")),
            }));
        }
        (_, ["as", alias, rest @ ..]) => {
            *tokens = rest;
            paths.push((alias.to_string(), first.into()));
        }
        _ => paths.push((first.into(), first.into())),
    }
    paths
}

/// A path into another crate ends up inside the module, and so leads to no other file.
fn absolute(module: &str, path: &str) -> String {
    match path.split_once("::") {
        Some(("crate", _)) => path.into(),
        Some(("self", rest)) => absolute(module, rest),
        Some(("super", rest)) => absolute(module.rsplit_once("::").unwrap().0, rest),
        _ => format!("{module}::{path}"),
    }
}

/// The files that define what a path names. A name may be re-exported once for each platform.
fn owners(modules: &BTreeMap<String, Module>, path: &str) -> Vec<String> {
    let mut starts = std::iter::successors(Some(path), |own| Some(own.rsplit_once("::")?.0));
    let file = starts.find(|start| modules.contains_key(*start)).unwrap();
    let name = path[file.len()..].split("::").nth(1).unwrap_or_default();
    let own = format!("{file}::{name}");
    let sources = modules[file].imported.iter().filter(|(alias, source)| {
        // `use a::a` would otherwise be followed without end.
        alias == name && !format!("{source}::").starts_with(&format!("{own}::"))
    });
    let further =
        |(_, source): &(_, String)| owners(modules, &(source.clone() + &path[own.len()..]));
    let found: Vec<_> = sources.flat_map(further).collect();
    if found.is_empty() { vec![file.into()] } else { found }
}

fn imports(files: impl IntoIterator<Item = (String, String)>) -> Imports {
    let parse = |(name, text): (String, String)| (name.clone(), Module::parse(&name, &text));
    let modules: BTreeMap<_, _> = files.into_iter().map(parse).collect();
    let others = |(name, module): (&String, &Module)| {
        let used = module.used.iter().flat_map(|path| owners(&modules, path));
        (name.clone(), used.filter(|owner| owner != name).collect())
    };
    modules.iter().map(others).collect()
}

fn imports_of_src() -> Imports {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let files = ignore::Walk::new(&root).filter_map(|entry| {
        let file = entry.unwrap().into_path();
        let name = file.strip_prefix(&root).unwrap().to_str()?.strip_suffix(".rs")?;
        let module = match name {
            "lib" => "crate".into(),
            _ if name.contains("/harness/") || ["main", "build"].contains(&name) => return None,
            _ => format!("crate::{}", name.trim_end_matches("/mod").replace('/', "::")),
        };
        Some((module, fs::read_to_string(&file).unwrap()))
    });
    imports(files)
}

/// The files that are in a circle, or between two.
fn circles(mut left: Imports) -> Vec<String> {
    loop {
        let before = left.clone();
        left.retain(|file, used| {
            used.iter().any(|other| before.contains_key(other))
                && before.values().any(|used| used.contains(file))
        });
        if left.len() == before.len() {
            return left.into_keys().collect();
        }
    }
}

#[test]
fn folders_and_stages_use_only_those_before_them() {
    let all = imports_of_src();
    for (prefix, order) in [("crate::", FOLDERS), ("crate::detect::", STAGES)] {
        let place = |path: &str| {
            let name = path.strip_prefix(prefix)?.split("::").next()?;
            let place = order.split(' ').position(|known| known == name);
            assert!(place.is_some() || order == STAGES, "{name} has no place among the folders");
            place
        };
        for (module, used) in all.iter().filter(|(module, _)| place(module).is_some()) {
            used.iter()
                .for_each(|path| assert!(place(path) <= place(module), "{module} uses {path}"));
        }
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let all = imports_of_src();
    assert!(all.len() > 200 && all.values().flatten().count() > 1_000);
    assert_eq!(circles(all), [""; 0]);
}

#[test]
fn a_re_export_neither_hides_a_circle_nor_makes_one() {
    let found = |top: &str, b: &str| {
        let top = format!("mod a; mod b; pub use a::A; pub use b::{{B as Other}}; {top}");
        let files = [("crate", &*top), ("crate::a", "use super::{Other, Top};"), ("crate::b", b)];
        circles(imports(files.map(|(name, text)| (name.into(), text.into()))))
    };
    assert_eq!(found("", "// crate::A\n#[cfg(test)]\nmod tests { use crate::A; }"), [""; 0]);
    assert_eq!(found("", "fn f() { vec![crate::A::new()]; }"), ["crate::a", "crate::b"]);
    assert_eq!(found("struct Top(A);", ""), ["crate", "crate::a"]);
}
