//! Writes and removes imports, in the order that isort keeps.

use itertools::Itertools;

use super::reading::{is_typing_block, relative_target};
use crate::lang::Files;
use crate::lang::adapter::rewriter::{Import, ImportMode, Module, Wanted};
use crate::lang::paths::{above, head, join, parent};
use crate::lang::python::resolve::modules::{Stem, root_of};
use crate::lang::python::run::runtime::Interpreter;
use crate::syntax::editing::{
    Edit, Style, comments_start, entry_insertion, entry_removal, line_end, lines, margin, removal,
};
use crate::syntax::tree::Node;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Section {
    Future,
    Standard,
    Installed,
    Own,
    Relative,
}

pub fn specifier(
    files: &dyn Files,
    python: &Interpreter,
    module: &Module,
    path: &str,
    written: Option<&Import>,
) -> Option<String> {
    let stem = match written {
        Some(import) if !import.source.starts_with('.') => return Some(import.source.clone()),
        Some(import) => relative_target(path, &import.source)?,
        None => Stem::of_file(path),
    };
    let imports = &module.declared.imports;
    let root = |source: &str| root_of(files, python, &module.path, source, None);
    let means_it = |source: &String| {
        let is_name = source.split('.').all(|part| {
            !part.starts_with(|own: char| own.is_numeric()) && !part.contains(['-', ' '])
        });
        is_name
            && root(source).is_some_and(|root| root.child(source.trim_start_matches('.')) == stem)
    };
    let below = |folder: &str| {
        let rest = if folder.is_empty() { Some(&stem.0[..]) } else { stem.0.strip_prefix(folder) };
        Some(
            rest.filter(|rest| folder.is_empty() || rest.is_empty() || rest.starts_with('/'))?
                .trim_start_matches('/')
                .replace('/', "."),
        )
    };
    let is_package = |folder: &&str| files.exists(&join(folder, "__init__.py"));
    let is_relative = written.is_some() || imports.iter().any(|own| own.source.starts_with('.'));
    let climbs = written.is_some() || imports.iter().any(|own| own.source.starts_with(".."));
    let packages =
        above(&module.path).take_while(is_package).take(if climbs { usize::MAX } else { 1 });
    let relative =
        packages.zip(1..).filter_map(|(folder, dots)| Some(".".repeat(dots) + &below(folder)?));
    let usual = imports
        .iter()
        .filter(|own| !own.source.starts_with('.'))
        .filter_map(|own| root(&own.source))
        .collect_vec();
    let folders =
        usual.iter().map(|own| own.0.as_str()).chain(above(path).filter(|own| !is_package(own)));
    let known = imports.iter().filter(|own| own.member.is_some()).map(|own| own.source.clone());
    known
        .chain(relative.filter(|_| is_relative))
        .chain(folders.filter_map(below))
        .find(means_it)
        .filter(|_| !parent(path).starts_with(".."))
}

/// Constants come first, then classes.
fn entry_order(name: &str) -> (u8, String) {
    let is_constant = name.len() > 1 && !name.contains(char::is_lowercase);
    (
        if is_constant { 0 } else { 2 - u8::from(name.starts_with(char::is_uppercase)) },
        name.to_lowercase(),
    )
}

fn entries<'n, 'a>(statement: &'n Node<'a>) -> Vec<&'n Node<'a>> {
    statement.parts().filter(|own| own.role == "name").collect()
}

pub fn add(
    python: &Interpreter,
    module: &Module,
    style: &Style,
    wanted: &Wanted,
) -> Option<Vec<Edit>> {
    let Wanted { name, source, member, .. } = wanted;
    let (text, mode) =
        (module.source, if wanted.is_type { ImportMode::Types } else { ImportMode::Plain });
    let written = member.as_ref().unwrap_or(source);
    let is_plain =
        (written == name || (member.is_none() && head(source) == name)) && !wanted.is_passed_on;
    let entry = if is_plain { written.clone() } else { format!("{written} as {name}") };
    // An import below other code may depend on that.
    let opening =
        module.file.parts().find(|own| !own.kind.contains("import") && !own.is_docstring());
    let listed = module.declared.imports.iter().filter(|own| own.mode == mode);
    let listed = listed.filter(|own| {
        wanted.is_type || opening.is_none_or(|code| own.statement.start < code.start)
    });
    let listed = listed.unique_by(|own| own.statement.start).collect_vec();
    let can_join = |own: &&&Import| {
        own.source == *source
            && own.member.is_some_and(|own| own != "*")
            && member.is_some()
            && is_plain
            && own.entry.kind != "aliased_import"
    };
    if let Some(own) = listed.iter().find(can_join) {
        return Some(vec![joined(text, style, own.statement, &entry)]);
    }
    let order = |source: &str, is_from: bool, is_own: bool, first: &str| {
        let section = match head(source) {
            "" => Section::Relative,
            "__future__" => Section::Future,
            _ if is_own => Section::Own,
            name if python.is_standard(name) => Section::Standard,
            _ => Section::Installed,
        };
        let name = source.trim_start_matches('.');
        (
            section,
            is_from,
            name.len() as isize - source.len() as isize,
            name.to_lowercase(),
            entry_order(first),
        )
    };
    let of = |own: &Import| {
        order(
            &own.source,
            own.member.is_some(),
            !own.loads.is_empty(),
            own.member.unwrap_or_default(),
        )
    };
    let own = order(source, member.is_some(), wanted.is_own, written);
    let at =
        listed.iter().position(|other| !wanted.is_last && of(other) > own).unwrap_or(listed.len());
    let indent = if wanted.is_type { &style.indent[..] } else { "" };
    let line = match member {
        Some(_) if indent.len() + source.len() + entry.len() + 13 > style.width.max(88) => {
            format!("{indent}from {source} import (\n{indent}{}{entry},\n{indent})\n", style.indent)
        }
        Some(_) => format!("{indent}from {source} import {entry}\n"),
        None => format!("{indent}import {entry}\n"),
    };
    let end_of = |node: &Node| lines(text, node.range()).end;
    let start_of = |node: &Node| {
        Some(comments_start(text, node.start, |_| true))
            .filter(|at| *at > 0)
            .unwrap_or(lines(text, node.range()).start)
    };
    let (at, line) = match (at.checked_sub(1).map(|at| listed[at]), listed.get(at)) {
        (Some(before), _) if of(before).0 == own.0 || wanted.is_last => {
            (end_of(before.statement), line)
        }
        (_, Some(after)) if of(after).0 == own.0 => (start_of(after.statement), line),
        (Some(before), _) => (end_of(before.statement), format!("\n{line}")),
        (_, Some(after)) => (start_of(after.statement), format!("{line}\n")),
        (None, None) => {
            let heading = module
                .file
                .parts()
                .take_while(|own| opening.is_none_or(|code| own.start < code.start))
                .last();
            let line = if wanted.is_type { format!("if TYPE_CHECKING:\n{line}") } else { line };
            match (heading, opening) {
                (Some(last), _) => (end_of(last), format!("\n{line}")),
                (None, Some(code)) => {
                    let gap =
                        if code.undecorated().kind.ends_with("definition") { "\n\n" } else { "\n" };
                    (start_of(code), line + gap)
                }
                (None, None) => (text.len(), line),
            }
        }
    };
    Some(vec![(at..at, line)])
}

fn joined(text: &str, style: &Style, statement: &Node, entry: &str) -> Edit {
    let known = entries(statement);
    let at = known
        .iter()
        .position(|own| entry_order(own.text) > entry_order(entry))
        .unwrap_or(known.len());
    let length = line_end(text, statement.start) - lines(text, statement.range()).start;
    if statement.text.contains('\n') || length + entry.len() < style.width.max(88) {
        return entry_insertion(text, &known, at, entry);
    }
    let mut names = known.iter().map(|own| own.text.to_string()).collect_vec();
    names.insert(at, entry.into());
    let head = format!("from {} import ", statement.field_text("module_name"));
    (
        statement.range(),
        Style { width: 0, ..style.clone() }.list(
            margin(text, statement.start),
            [&head, ""],
            &names,
            ",",
        ),
    )
}

pub fn remove(module: &Module, import: &Import) -> Edit {
    let known = entries(import.statement);
    if let Some(at) =
        known.iter().position(|own| own.start == import.entry.start).filter(|_| known.len() > 1)
    {
        return entry_removal(module.source, &known, at);
    }
    let holds_only_it = |own: &&Node| {
        is_typing_block(own)
            && own.field("consequence").is_some_and(|body| {
                body.start == import.statement.start && body.parts().count() == 1
            })
    };
    let whole = module.file.parts().find(holds_only_it).unwrap_or(import.statement);
    removal(module.source, lines(module.source, whole.range()))
}
