//! The adapter for a language whose code is never run.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::lang::paths::parent;
use crate::lang::{Adapter, FileFacts, Files, Runtime, RuntimeFinder, Setting, Summary, Unit};
use crate::reason::Cause;
use crate::syntax::copy::{Grammar, MEANING_DEPTH, Normalized};
use crate::syntax::outline::outline;
use crate::syntax::text::{heading, is_generated, is_ignore_comment, utf8_source};
use crate::syntax::tree::{self, DEPTH_LIMIT, Node};
use crate::value::{Digest, Executable, Outline, Packed, Size, Text, Value};

pub struct Table {
    pub title: &'static str,
    pub parser: LazyLock<tree_sitter::Language>,
    pub grammar: Grammar,
    /// The kinds of node that are functions, and those that hold them under a name.
    pub functions: &'static [&'static str],
    pub classes: &'static [&'static str],
    /// Other kinds that define a name for the rest of the code.
    pub definitions: &'static [&'static str],
    /// The kinds that bring in another package, or say in which one the file is.
    pub imports: &'static [&'static str],
    /// The kinds that count as an operation.
    pub operations: &'static [&'static str],
    /// Whether a name that a file does not define can only come from its own folder.
    pub has_folder_scope: bool,
    /// By the name and the text of a file.
    pub is_test: fn(&str, &str) -> bool,
    pub is_generated: fn(&str, &str) -> bool,
}

/// A function, or another definition. The latter has no size.
#[derive(Serialize, Deserialize)]
struct Defined {
    own_name: String,
    name: String,
    /// Those of its parameters, which tell overloads apart.
    types: String,
    line: u32,
    size: Option<Size>,
    text: Normalized,
    mentions: BTreeSet<String>,
    /// The base classes of its class, if it calls a method that it may have inherited.
    bases: String,
    is_broken: bool,
    is_ignored: bool,
}

#[derive(Default, Serialize, Deserialize)]
struct File {
    defined: Vec<Defined>,
    imports: Vec<Import>,
}

#[derive(Serialize, Deserialize)]
struct Import {
    text: String,
    /// The words by which code may name it. With none, any name may come from it.
    names: Vec<String>,
}

impl Import {
    fn of(node: &Node) -> Import {
        let named = node.field("name").or(node.field("path"));
        let named = named.filter(|own| own.kind != "dot" && !node.kind.contains("namespace"));
        let words =
            named.into_iter().flat_map(|own| own.text.split(|c: char| !c.is_alphanumeric()));
        let heading = node.children.iter().filter(|own| own.role != "body").map(|own| own.text);
        Import { text: heading.collect(), names: words.map(String::from).collect() }
    }
}

struct NoRuntime;

impl Runtime for NoRuntime {
    fn environment(&self) -> Digest {
        Digest::default()
    }

    fn describe(&self) -> String {
        "is compared by its text alone, which needs no runtime".into()
    }
}

impl RuntimeFinder for &'static Table {
    fn title(&self) -> &'static str {
        self.title
    }

    fn find_runtime(&self, _: &Setting) -> Result<Box<dyn Runtime>> {
        Ok(Box::new(NoRuntime))
    }
}

impl Table {
    fn parse<'a>(&'static self, source: &'a str) -> Result<Node<'a>, String> {
        tree::parse(&self.parser, source).ok_or(format!("nests deeper than {DEPTH_LIMIT} levels"))
    }

    fn read(&self, node: &Node, [owner, bases]: [&str; 2], source: &str, file: &mut File) {
        let own_name = node.field_text("name");
        let is_function = self.functions.contains(&node.kind) && node.field("body").is_some();
        let is_class = self.classes.contains(&node.kind);
        file.imports.extend(self.imports.contains(&node.kind).then(|| Import::of(node)));
        if is_function || is_class || self.definitions.contains(&node.kind) {
            let (mut mentions, mut may_inherit) = (BTreeSet::new(), false);
            node.walk(&mut |own| {
                mentions.extend(own.kind.ends_with("identifier").then(|| own.text.into()));
                let callee =
                    own.field("function").map(|own| own.field("expression").unwrap_or(own));
                may_inherit |= callee.is_some_and(|own| ["this", "base"].contains(&own.text))
                    || own.field("function").is_some_and(|own| own.children.is_empty());
                true
            });
            let mut name = owner.to_string();
            node.field("receiver").iter().for_each(|receiver| {
                receiver.walk(&mut |own| {
                    let is_first_type = own.kind == "type_identifier" && name.is_empty();
                    name.extend(is_first_type.then_some([own.text, "."]).into_iter().flatten());
                    true
                })
            });
            name += own_name;
            let types =
                node.parts_of("parameters").map(|own| own.field_text("type").replace(' ', ""));
            let named = node.field("name").unwrap_or(node);
            file.defined.push(Defined {
                own_name: own_name.into(),
                name,
                types: format!("({})", types.format(",")),
                line: named.row as u32 + 1,
                size: is_function.then(|| self.size(node)),
                text: Normalized::of(node, own_name, &self.grammar),
                mentions,
                bases: if may_inherit { bases } else { "" }.into(),
                is_broken: node.broken,
                is_ignored: is_ignore_comment(heading(source, node.start)),
            });
        }
        if is_class {
            let around = [
                &*format!("{owner}{own_name}."),
                node.child("base_list").map_or("", |own| own.text),
            ];
            node.parts().for_each(|part| self.read(part, around, source, file));
        } else if !is_function && !self.definitions.contains(&node.kind) {
            node.parts().for_each(|part| self.read(part, [owner, bases], source, file));
        }
    }

    fn size(&self, function: &Node) -> Size {
        let mut operations = 0;
        function.walk(&mut |node| {
            operations += u32::from(self.operations.contains(&node.kind));
            true
        });
        Size { operations, formula: false, ..function.size(|_| true) }
    }

    /// Covers the definitions of all that a function names, in its file or else in the others.
    fn meaning(&self, files: &dyn Files, path: &str, own: &Defined, depth: usize) -> Vec<Digest> {
        let Some(here) = file_at(files, path).filter(|_| depth > 0) else { return Vec::new() };
        let (mut found, mut is_ambiguous) = (vec![Digest::of(&own.bases)], false);
        for name in own.mentions.iter().filter(|name| **name != own.own_name) {
            let mut homes = files.declaring(&format!("{} {name}", self.title));
            homes.retain(|home| !self.has_folder_scope || parent(home) == parent(path));
            if here.defined.iter().any(|other| other.own_name == *name) {
                homes.retain(|home| self.has_folder_scope && home != path);
                homes.push(path.into());
            }
            is_ambiguous |= homes.len() > 1 && !self.has_folder_scope;
            for home in &homes {
                let there = file_at(files, home).unwrap_or_default();
                let named = there.defined.iter().filter(|other| other.own_name == *name);
                found.extend(named.map(|other| {
                    Digest::of(&(other.text.shape, self.meaning(files, home, other, depth - 1)))
                }));
            }
        }
        let is_used = |import: &&Import| match &import.names[..] {
            [] => is_ambiguous || self.has_folder_scope || import.text.contains("static"),
            names => is_ambiguous || names.iter().any(|name| own.mentions.contains(name)),
        };
        found.extend(here.imports.iter().filter(is_used).map(|own| Digest::of(&own.text)));
        found.into_iter().sorted().collect()
    }
}

fn file_at(files: &dyn Files, path: &str) -> Option<Arc<File>> {
    files.summary(path)?.syntax()
}

impl Adapter for &'static Table {
    fn summarize(&self, name: &str, bytes: &[u8]) -> Result<Summary, String> {
        let (source, mut all) = (utf8_source(bytes)?, File::default());
        let file = self.parse(&source)?;
        self.read(&file, ["", ""], &source, &mut all);
        let plain =
            all.defined.iter().filter(|own| self.has_folder_scope || own.name == own.own_name);
        let facts = FileFacts {
            is_test: (self.is_test)(name, &source),
            is_generated: is_generated(&source) || (self.is_generated)(name, &source),
            declarations: plain
                .map(|own| format!("{} {}", self.title, own.own_name))
                .unique()
                .collect(),
            problem: file
                .broken
                .then(|| format!("has a syntax error on line {}", file.first_error() + 1)),
            banner: None,
        };
        Ok(Summary::new(facts, all))
    }

    fn units(&self, files: &dyn Files, path: &str, _: &[Packed]) -> Vec<Unit> {
        let all = &file_at(files, path).unwrap_or_default().defined;
        let counts = all.iter().filter(|own| own.size.is_some()).counts_by(|own| &own.name);
        let unit = |own: &Defined| {
            let name =
                own.name.clone() + if counts.get(&own.name) > Some(&1) { &own.types } else { "" };
            let mut executable = Executable::new(path, name, own.line, own.size?, own.text.shape);
            let reason = match own {
                Defined { is_broken: true, .. } => Cause::DoesNotParse.into(),
                Defined { is_ignored: true, .. } => Cause::Ignored.into(),
                _ => {
                    let meaning = self.meaning(files, path, own, MEANING_DEPTH);
                    let text = own.text.text(|_| ());
                    executable.text =
                        text.map(|text| Text { copy: Digest::of(&(text.copy, meaning)), ..text });
                    Cause::TextLanguage.with(self.title)
                }
            };
            Some(Unit::skipped(executable, reason))
        };
        // Of two with one name and no types, as Go's `init` allows, an id could name only the first.
        all.iter().filter_map(unit).unique_by(|own| own.executable.name.clone()).collect()
    }

    fn outline(&self, _: &str, bytes: &[u8]) -> Option<Outline> {
        let source = utf8_source(bytes).ok()?;
        Some(outline(&source, &self.parse(&source).ok()?, &self.grammar))
    }

    fn render(&self, value: &Value) -> String {
        format!("{value:?}")
    }
}
