//! Writes and removes imports.

use itertools::Itertools;

use super::reading::COMMON_JS;
use crate::lang::Files;
use crate::lang::adapter::rewriter::{Import, ImportMode, Module, Wanted};
use crate::lang::javascript::resolve::modules::Resolver;
use crate::lang::javascript::syntax::grammar::SETTINGS_FILE;
use crate::lang::paths::{above, join, parent};
use crate::syntax::editing::{
    Edit, Style, comments_start, entry_insertion, entry_removal, line_start, lines, margin, removal,
};
use crate::syntax::tree::Node;

fn relative(from: &str, to: &str) -> String {
    let holds = |folder: &&str| {
        folder.is_empty() || to.strip_prefix(*folder).is_some_and(|rest| rest.starts_with('/'))
    };
    let (climbs, folder) = above(from).find_position(holds).unwrap_or_default();
    let start = if climbs == 0 { "./".into() } else { "../".repeat(climbs) };
    start + to[folder.len()..].trim_start_matches('/')
}

fn stem(path: &str) -> &str {
    path.rsplit_once('.').filter(|own| !own.1.contains('/')).map_or(path, |own| own.0)
}

pub fn specifier(
    files: &dyn Files,
    resolver: &Resolver,
    module: &Module,
    path: &str,
    written: Option<&Import>,
) -> Option<String> {
    if let Some(Import { source, .. }) = written {
        let is_relative = source.starts_with('.');
        return Some(if is_relative {
            relative(&module.path, &join(parent(path), source))
        } else {
            source.clone()
        });
    }
    let own = module
        .declared
        .imports
        .iter()
        .filter_map(|own| Some((own.source.as_str(), own.file.as_deref()?)))
        .collect_vec();
    let ending = &path[stem(path).len()..];
    let is_typed = ending.contains("ts");
    // No resolver tries these endings by itself.
    let is_needed = ending.starts_with(".m") || ending.starts_with(".c");
    let shortest = if is_needed { ending.replace("ts", "js") } else { String::new() };
    let example = own.iter().find(|own| own.1.ends_with(['s', 'x']) && !own.1.ends_with("css"));
    let ending = match example {
        Some((source, file))
            if file.ends_with(&source[stem(source).len()..])
                && stem(source) != *source
                && !source.ends_with('.') =>
        {
            ending.into()
        }
        Some((source, _)) if source.ends_with("js") && stem(source) != *source => {
            ending.replace("tsx", "js").replace("ts", "js")
        }
        Some(_) => shortest,
        // Without a compiler's settings, Node.js itself runs the file.
        None if is_typed
            && above(path).any(|folder| files.exists(&join(folder, SETTINGS_FILE))) =>
        {
            shortest
        }
        None => ending.into(),
    };
    let target = format!("{}{ending}", stem(path));
    let aliased = own
        .iter()
        .filter(|own| !own.0.starts_with('.') && parent(path) != parent(&module.path))
        .filter_map(|(source, file)| {
            let (alias, rest) = source.split_once('/')?;
            let folder = &file[..file.rfind(stem(rest))?];
            Some(format!("{alias}/{}", target.strip_prefix(folder)?))
        });
    let known = own.iter().filter(|own| own.1 == path).map(|own| own.0.to_string());
    let mut all = known.chain(aliased).chain([relative(&module.path, &target)]);
    all.find(|source| resolver.resolve(&module.path, source).as_deref() == Some(path))
}

/// Packages come first, and the nearest files last.
fn order(source: &str, is_own: bool) -> (u8, isize, Vec<String>) {
    let group = match source {
        _ if source.starts_with("node:") => 0,
        _ if source.starts_with('.') => 3,
        _ => 1 + u8::from(is_own),
    };
    (
        group,
        -(source.matches("..").count() as isize),
        source.split('/').map(str::to_lowercase).collect(),
    )
}

fn named<'n, 'a>(statement: &'n Node<'a>) -> Option<&'n Node<'a>> {
    let required = || statement.first()?.child("object_pattern");
    statement.child("import_clause").and_then(|own| own.child("named_imports")).or_else(required)
}

pub fn add(module: &Module, style: &Style, wanted: &Wanted) -> Option<Vec<Edit>> {
    let (Wanted { name, source, member, .. }, Style { quote, semicolon, .. }) = (wanted, style);
    let (text, is_common) = (module.source, module.declared.bundle.as_deref() == Some(COMMON_JS));
    let entry = match member.as_deref() {
        Some(member) if member != name => {
            format!("{member}{}{name}", if is_common { ": " } else { " as " })
        }
        _ => name.clone(),
    };
    let listed = module.declared.imports.iter().filter(|own| own.mode != ImportMode::Passed);
    let listed = listed.unique_by(|own| own.statement.start).collect_vec();
    let is_named = member.as_ref().is_some_and(|own| own != "default");
    let is_inline = listed.iter().all(|own| own.statement.child("type").is_none())
        && module.declared.imports.iter().any(|own| own.mode == ImportMode::Types);
    let can_join = |own: &&&Import| {
        own.source == *source
            && is_named
            && (is_inline || own.statement.child("type").is_some() == wanted.is_type)
    };
    if let Some((own, list)) =
        listed.iter().filter(can_join).find_map(|own| Some((own, named(own.statement)?)))
    {
        let known = list.parts().collect_vec();
        let key = |text: &str| text.trim_start_matches("type ").to_lowercase();
        let at = known.iter().position(|own| key(own.text) > key(&entry)).unwrap_or(known.len());
        let entry = if wanted.is_type && is_inline { format!("type {entry}") } else { entry };
        if own.statement.text.contains('\n')
            || own.statement.text.len() + entry.len() + 2 <= style.width.max(100)
        {
            return Some(vec![entry_insertion(text, known.first().map(|_| &known)?, at, &entry)]);
        }
        let mut names = known.iter().map(|own| own.text).collect_vec();
        names.insert(at, &entry);
        return Some(vec![(
            list.range(),
            format!(
                "{{\n{}}}",
                names.iter().map(|own| format!("{}{own},\n", style.indent)).join("")
            ),
        )]);
    }
    let clause = match member {
        _ if is_named => format!("{{ {entry} }}"),
        None if !is_common => format!("* as {name}"),
        _ => name.clone(),
    };
    let indent = listed
        .first()
        .map(|own| own.statement)
        .or(module.file.first())
        .map_or("", |own| margin(text, own.start));
    let line = match is_common {
        true => format!("const {clause} = require({quote}{source}{quote}){semicolon}\n"),
        false => format!(
            "{indent}import {}{clause} from {quote}{source}{quote}{semicolon}\n",
            if wanted.is_type { "type " } else { "" }
        ),
    };
    let own = order(source, wanted.is_own);
    let follows = |other: &&&Import| {
        !other.name.is_empty() && order(&other.source, other.file.is_some()) <= own
    };
    let before = if wanted.is_last { listed.last() } else { listed.iter().rfind(follows) };
    let directives =
        module.file.parts().take_while(|own| own.is_docstring() || own.kind == "hash_bang_line");
    let (at, line) = match (before, listed.first(), directives.last(), module.file.first()) {
        (Some(before), ..) => (lines(text, before.statement.range()).end, line),
        (_, Some(first), ..) => (line_start(text, first.statement.start), line),
        (_, _, Some(directive), _) => (lines(text, directive.range()).end, format!("\n{line}")),
        (.., Some(code)) => (
            comments_start(text, code.start, |own| {
                !own.contains("@ts-") && !own.contains("eslint-")
            }),
            line + "\n",
        ),
        _ => (text.len(), line),
    };
    Some(vec![(at..at, line)])
}

pub fn remove(module: &Module, import: &Import) -> Edit {
    let (text, statement) = (module.source, import.statement);
    let clauses = statement.child("import_clause").into_iter().flat_map(Node::parts).collect_vec();
    let entries = named(statement).into_iter().flat_map(Node::parts).collect_vec();
    let place = |list: &[&Node]| {
        list.iter()
            .position(|own| own.range().contains(&import.entry.start))
            .filter(|_| list.len() > 1)
    };
    match (place(&entries), place(&clauses)) {
        (Some(at), _) => entry_removal(text, &entries, at),
        (_, Some(at)) => entry_removal(text, &clauses, at),
        _ => removal(text, lines(text, statement.range())),
    }
}
