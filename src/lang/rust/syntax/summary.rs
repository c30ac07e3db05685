//! Everything that scd needs of one file. It depends on the file's bytes alone.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::function::Function;
use super::grammar::{Node, digest, is_for_tests, is_name, items, one_line, parse, tokens};
use super::instrument::{Insertion, instrument};
use super::literal::{Example, examples};
use super::manifest::Manifest;
use super::names::{Names, Path, imports};
use super::switches::Switch;
use super::written::{Choices, Generics, Written};
use crate::syntax::text::{is_generated, utf8_source};
use crate::syntax::tree::DEPTH_LIMIT;
use crate::value::Digest;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Summary {
    pub source: String,
    pub probes: Vec<Insertion>,
    pub switches: Vec<Switch>,
    /// The file itself, then the modules that it declares.
    pub modules: Vec<Module>,
    pub items: Vec<Item>,
    pub examples: Vec<Example>,
    pub manifest: Option<Manifest>,
    pub only_tests: bool,
    pub generated: bool,
    pub problem: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Module {
    /// The modules of this file that lead to it, itself included.
    pub path: Path,
    pub parent: usize,
    /// Where its items end, unless they stand in a file of their own.
    pub end: Option<usize>,
    /// The file that a `path` attribute names.
    pub file: Option<String>,
    pub imports: Vec<(String, Path)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Item {
    /// A macro's invocation may define any name that it holds.
    pub defines: Vec<String>,
    pub module: usize,
    pub kind: Kind,
    pub owner: Option<Owner>,
    /// Its `cfg` attributes, and those of its block.
    pub conditions: String,
    pub digest: Digest,
    pub names: Names,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    Function(Function),
    Data(Data),
    Alias(Generics, Written),
    /// One that scd can implement: all that it requires are methods on a reference.
    Trait(Vec<Required>),
    Macro,
    Invocation,
    Other,
}

/// A method of a trait that has no default.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Required {
    pub name: String,
    /// All but its body, on one line.
    pub heading: String,
    pub parameters: Vec<String>,
    pub returns: Written,
}

/// The `impl` block or the trait around an item.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Owner {
    pub ty: Written,
    pub implemented: Option<Written>,
    pub generics: Generics,
    pub associated: Choices,
}

/// A struct or an enum.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Data {
    pub generics: Generics,
    /// What an `impl` of it must repeat: the parameters, their names, and the predicates.
    pub heading: [Vec<String>; 3],
    /// A struct has one variant, without a name. Fields without names have numbers.
    pub variants: Vec<(String, Vec<(String, Written)>)>,
}

impl Item {
    pub fn name(&self) -> &str {
        self.defines.first().map_or("", |name| name)
    }

    pub fn function(&self) -> Option<&Function> {
        if let Kind::Function(function) = &self.kind { Some(function) } else { None }
    }
}

impl Summary {
    pub fn of(bytes: &[u8], is_manifest: bool) -> Result<Summary, String> {
        let source = utf8_source(bytes)?;
        if is_manifest {
            return Ok(Summary { manifest: Some(Manifest::of(&source)?), ..Summary::default() });
        }
        let file =
            parse(&source).ok_or_else(|| format!("nests deeper than {DEPTH_LIMIT} levels"))?;
        let broken = items(&file).into_iter().find(|(item, attributes)| {
            item.broken && !attributes.iter().copied().any(is_for_tests)
        });
        let mut summary = Summary {
            source: source.clone(),
            modules: vec![Module { end: Some(source.len()), ..Module::default() }],
            generated: is_generated(&source),
            problem: broken
                .map(|(item, _)| format!("does not parse at line {}", item.first_error() + 1)),
            ..Summary::default()
        };
        let is_test =
            |attribute: &&Node| is_for_tests(attribute) && !attribute.text.starts_with("#[cfg");
        let marked = items(&file).into_iter().any(|(item, attributes)| {
            attributes.iter().any(is_test)
                || (item.kind == "inner_attribute_item" && is_for_tests(item))
        });
        summary.only_tests =
            marked && !file.parts().any(|item| item.child("visibility_modifier").is_some());
        summary.add_all(&file, 0, None, "");
        Ok(summary)
    }

    fn add_all(
        &mut self,
        list: &Node,
        module: usize,
        owner: Option<(&Owner, &Names)>,
        outer: &str,
    ) {
        for (node, attributes) in items(list) {
            if attributes.iter().copied().any(is_for_tests) {
                self.examples.extend(examples(&tokens(node)));
                continue;
            }
            let conditions = attributes.iter().filter(|mark| mark.text.starts_with("#[cfg("));
            let conditions = conditions.map(|mark| one_line(mark));
            let conditions: String = [outer.into()].into_iter().chain(conditions).collect();
            match node.kind {
                "mod_item" => self.add_module(node, &attributes, module),
                "impl_item" => self.add_block(node, module, &conditions),
                "trait_item" => {
                    self.add_item(node, &attributes, module, owner, conditions.clone());
                    self.add_defaults(node, module, &conditions);
                }

                _ => self.add_item(node, &attributes, module, owner, conditions),
            }
        }
    }

    fn add_module(&mut self, node: &Node, attributes: &[&Node], parent: usize) {
        let named = attributes
            .iter()
            .find(|mark| mark.text.starts_with("#[path"))
            .and_then(|mark| mark.text.split('"').nth(1));
        let body = node.field("body").filter(|body| body.text.ends_with('}'));
        self.modules.push(Module {
            path: [&self.modules[parent].path[..], &[node.field_text("name").into()]].concat(),
            parent,
            end: body.map(|body| body.range().end - 1),
            file: named.map(String::from),
            imports: Vec::new(),
        });
        node.field("body")
            .into_iter()
            .for_each(|body| self.add_all(body, self.modules.len() - 1, None, ""));
    }

    fn add_block(&mut self, node: &Node, module: usize, conditions: &str) {
        let (Some(ty), Some(body)) = (node.field("type"), node.field("body")) else { return };
        let associated = |alias: &Node| {
            Some((format!("Self::{}", alias.field_text("name")), Written::of(alias.field("type")?)))
        };
        let types = body.parts().filter(|part| part.kind == "type_item");
        let owner = Owner {
            ty: Written::of(ty),
            implemented: node.field("trait").map(Written::of),
            generics: Written::generics(node),
            associated: types.filter_map(associated).collect(),
        };
        let heading =
            node.parts().filter(|part| part.role != "body").flat_map(|part| Names::of(part).paths);
        let names = Names { paths: heading.collect(), ..Names::default() };
        self.add_all(body, module, Some((&owner, &names)), conditions);
    }

    fn add_defaults(&mut self, node: &Node, module: usize, conditions: &str) {
        let implemented = Written::named(node.field_text("name"), Vec::new());
        let (ty, generics) =
            (Written::Object(Box::new(implemented.clone())), Written::generics(node));
        let owner = Owner { ty, implemented: Some(implemented), generics, associated: Vec::new() };
        let names =
            Names { paths: [vec![node.field_text("name").into()]].into(), ..Names::default() };
        for (method, attributes) in node.field("body").into_iter().flat_map(items) {
            if method.kind == "function_item" {
                self.add_item(
                    method,
                    &attributes,
                    module,
                    Some((&owner, &names)),
                    conditions.into(),
                );
            }
        }
    }

    fn add_item(
        &mut self,
        node: &Node,
        attributes: &[&Node],
        module: usize,
        owner: Option<(&Owner, &Names)>,
        conditions: String,
    ) {
        // Imports inside a function count for its whole module, after the module's own.
        node.walk(&mut |inner| {
            if let Some(tree) = inner.field("argument").filter(|_| inner.kind == "use_declaration")
            {
                imports(tree, &[], &mut self.modules[module].imports);
            }
            true
        });
        let mut defines = vec![node.field_text("name").to_string()];
        let start = attributes.first().map_or(node.start, |first| first.start);
        let kind = match (node.kind, node.field("type")) {
            ("use_declaration" | "inner_attribute_item" | "empty_statement", _) => return,
            ("function_item", _) => Kind::Function(Function::read(node, &self.source, start)),
            ("struct_item" | "enum_item", _) => Kind::Data(Data::read(node)),
            ("type_item", Some(ty)) => Kind::Alias(Written::generics(node), Written::of(ty)),
            ("trait_item", _) => Required::all_in(node).map_or(Kind::Other, Kind::Trait),
            ("macro_definition", _) => Kind::Macro,
            ("macro_invocation" | "foreign_mod_item", _) => {
                defines = tokens(node)
                    .into_iter()
                    .filter(|t| is_name(t))
                    .map(|t| t.text.into())
                    .sorted()
                    .dedup()
                    .collect();
                Kind::Invocation
            }
            _ => Kind::Other,
        };
        let is_meaningful = |mark: &&&Node| {
            !["#[doc", "#[inline", "#[allow", "#[expect", "#[must_use"]
                .iter()
                .any(|start| mark.text.starts_with(start))
        };
        let marks: Vec<_> =
            attributes.iter().filter(is_meaningful).map(|mark| digest(mark, "")).collect();
        let digest =
            Digest::of(&(digest(node, ""), marks, owner.map(|block| block.0), &conditions));
        if node.kind == "function_item" && !node.broken {
            instrument(node, digest, &mut self.probes, &mut self.switches);
        }
        let mut names = Names::of(node);
        names.paths.extend(owner.into_iter().flat_map(|block| block.1.paths.clone()));
        names
            .paths
            .extend(attributes.iter().filter(is_meaningful).flat_map(|mark| Names::of(mark).paths));
        let owner = owner.map(|block| block.0.clone());
        self.items.push(Item { defines, module, kind, owner, conditions, digest, names });
    }
}

impl Required {
    fn all_in(declaration: &Node) -> Option<Vec<Required>> {
        let read = |method: &Node| {
            let heading = one_line(method).trim_end_matches([';', ' ']).to_string();
            let receiver =
                method.parts_of("parameters").next().filter(|first| first.kind == "self_parameter");
            let is_simple = receiver?.child("&").is_some()
                && !heading.contains("Self")
                && method.field("type_parameters").is_none();
            is_simple.then(|| Required {
                name: method.field_text("name").into(),
                heading,
                parameters: method
                    .parts_of("parameters")
                    .skip(1)
                    .map(|one| one.field_text("pattern").into())
                    .collect(),
                returns: method
                    .field("return_type")
                    .map_or(Written::Tuple(Vec::new()), Written::of),
            })
        };
        let members = declaration
            .parts_of("body")
            .filter(|member| !matches!(member.kind, "function_item" | "attribute_item"));
        let all: Vec<_> = members.map(read).collect::<Option<_>>()?;
        (!all.is_empty() && declaration.field("type_parameters").is_none()).then_some(all)
    }
}

impl Data {
    fn read(node: &Node) -> Data {
        let variant = |variant: &Node| {
            let listed = variant
                .parts_of("body")
                .filter(|field| field.role == "type" || field.kind == "field_declaration");
            let field = |(at, field): (usize, &Node)| match field
                .field("type")
                .filter(|_| field.kind == "field_declaration")
            {
                Some(ty) => (field.field_text("name").into(), Written::of(ty)),
                None => (at.to_string(), Written::of(field)),
            };
            listed.enumerate().map(field).collect()
        };
        let variants = node.parts_of("body").filter(|part| part.kind == "enum_variant");
        let parameters = || node.parts_of("type_parameters");
        let without_default = |parameter: &Node| {
            parameter.children.iter().take_while(|part| part.kind != "=").map(one_line).join(" ")
        };
        let predicates = node.child("where_clause").into_iter().flat_map(Node::parts);
        Data {
            generics: Written::generics(node),
            heading: [
                parameters().map(without_default).collect(),
                parameters().map(|parameter| parameter.field_text("name").into()).collect(),
                predicates.map(one_line).collect(),
            ],
            variants: match node.kind {
                "struct_item" => vec![(String::new(), variant(node))],
                _ => variants.map(|item| (item.field_text("name").into(), variant(item))).collect(),
            },
        }
    }
}
