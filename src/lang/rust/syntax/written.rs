//! Types as the code writes them, without lifetimes, and the types that stand in for variables.

use itertools::Itertools;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::grammar::{Node, one_line};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Written {
    Path(Vec<String>, Vec<Written>),
    /// With whether it is mutable.
    Reference(bool, Box<Written>),
    /// Without a length, a slice.
    Array(Box<Written>, Option<Box<Written>>),
    Tuple(Vec<Written>),
    /// Some type with these bounds.
    Bounded(Vec<Written>),
    /// One of the `Fn` traits, with the number of its parameters and its result.
    Closure(usize, Box<Written>),
    /// A trait object, or some other implementation of this trait.
    Object(Box<Written>),
    /// What scd cannot make, in words.
    Other(String),
}

/// Each type variable with its bounds, and each constant with `None`.
pub type Generics = Vec<(String, Option<Vec<Written>>)>;
pub type Choices = Vec<(String, Written)>;

impl Written {
    pub fn named(path: &str, arguments: Vec<Written>) -> Written {
        Written::Path(path.split("::").map(|part| part.trim().into()).collect(), arguments)
    }

    pub fn of(node: &Node) -> Written {
        let part =
            |role| Box::new(node.field(role).map_or(Written::Tuple(Vec::new()), Written::of));
        match node.kind {
            "primitive_type"
            | "type_identifier"
            | "identifier"
            | "integer_literal"
            | "scoped_type_identifier"
            | "scoped_identifier" => Written::named(&one_line(node), Vec::new()),
            "generic_type" => Written::named(
                node.field_text("type"),
                node.field("type_arguments").map(Written::each).unwrap_or_default(),
            ),
            "type_binding" => *part("type"),
            "reference_type" => {
                Written::Reference(node.child("mutable_specifier").is_some(), part("type"))
            }
            "array_type" => {
                Written::Array(part("element"), node.field("length").map(|_| part("length")))
            }
            "tuple_type" | "unit_type" => Written::Tuple(Written::each(node)),
            "abstract_type" | "bounded_type" => {
                let flat =
                    |bound| if let Written::Bounded(inner) = bound { inner } else { vec![bound] };
                Written::Bounded(Written::each(node).into_iter().flat_map(flat).collect())
            }
            "function_type" if node.field("trait").is_some() => {
                Written::Closure(node.parts_of("parameters").count(), part("return_type"))
            }
            "higher_ranked_trait_bound" => *part("type"),
            "function_type" => Written::Other("a function".into()),
            "dynamic_type" => Written::Object(part("trait")),
            _ => Written::Other(one_line(node)),
        }
    }

    fn each(list: &Node) -> Vec<Written> {
        let types = list
            .parts()
            .filter(|part| !matches!(part.kind, "lifetime" | "use_bounds" | "removed_trait_bound"));
        types.map(Written::of).collect()
    }

    pub fn generics(item: &Node) -> Generics {
        let predicates = || item.child("where_clause").into_iter().flat_map(Node::parts);
        let variable = |declared: &Node| {
            let name = declared.field_text("name");
            let listed = |one: &Node| one.field("bounds").map(Written::each).unwrap_or_default();
            let bounds = predicates()
                .filter(|predicate| predicate.field_text("left") == name)
                .flat_map(listed)
                .chain(listed(declared));
            (name.into(), (declared.kind == "type_parameter").then(|| bounds.collect()))
        };
        let listed = item.parts_of("type_parameters");
        listed
            .filter(|part| matches!(part.kind, "type_parameter" | "const_parameter"))
            .map(variable)
            .collect()
    }

    pub fn name(&self) -> &str {
        match self {
            Written::Path(path, _) => path.last().map_or("", |name| name),
            Written::Reference(_, inner) | Written::Object(inner) => inner.name(),
            _ => "",
        }
    }

    pub fn arguments(&self) -> &[Written] {
        if let Written::Path(_, arguments) = self { arguments } else { &[] }
    }

    /// With each variable replaced by its choice.
    pub fn with(&self, choices: &Choices) -> Written {
        let each = |all: &[Written]| all.iter().map(|part| part.with(choices)).collect();
        let boxed = |inner: &Written| Box::new(inner.with(choices));
        match self {
            Written::Path(path, arguments) => {
                match choices.iter().rfind(|choice| choice.0 == path[0]) {
                    Some(choice) if path.len() == 1 => choice.1.clone(),
                    _ => choices.iter().find(|choice| choice.0 == path.join("::")).map_or_else(
                        || Written::Path(path.clone(), each(arguments)),
                        |choice| {
                            let others = choices[..].iter().filter(|other| other.0 != choice.0);
                            choice.1.with(&others.cloned().collect())
                        },
                    ),
                }
            }
            Written::Reference(is_mutable, inner) => Written::Reference(*is_mutable, boxed(inner)),
            Written::Array(item, length) => {
                Written::Array(boxed(item), length.as_deref().map(boxed))
            }
            Written::Tuple(items) => Written::Tuple(each(items)),
            Written::Bounded(bounds) => Written::Bounded(each(bounds)),
            Written::Closure(count, result) => Written::Closure(*count, boxed(result)),
            Written::Object(bound) => Written::Object(boxed(bound)),
            Written::Other(_) => self.clone(),
        }
    }

    /// A parameter's type, with a fitting type for `impl Trait`.
    pub fn concrete(self) -> Written {
        match self {
            Written::Bounded(bounds) => Written::fitting(&bounds),
            Written::Reference(is_mutable, inner) => {
                Written::Reference(is_mutable, Box::new(inner.concrete()))
            }
            other => other,
        }
    }

    /// The plainest type that is likely to meet the bounds. The compiler has the last word.
    pub fn fitting(bounds: &[Written]) -> Written {
        let plain = |name| Written::named(name, Vec::new());
        let has = |names: &[&str]| bounds.iter().any(|bound| names.contains(&bound.name()));
        let informative = |bound: &Written| match (
            bound.name(),
            bound.arguments().first().cloned().map(Written::concrete),
        ) {
            _ if matches!(bound, Written::Other(_) | Written::Closure(..)) => Some(bound.clone()),
            ("Iterator" | "DoubleEndedIterator" | "ExactSizeIterator", item) => {
                Some(Written::named("std::vec::IntoIter", vec![item.unwrap_or(plain("i64"))]))
            }
            ("IntoIterator", item) => {
                Some(Written::named("Vec", vec![item.unwrap_or(plain("i64"))]))
            }
            ("AsRef" | "AsMut" | "Borrow", Some(Written::Array(item, None))) => {
                Some(Written::named("Vec", vec![*item]))
            }
            ("AsRef" | "Borrow", Some(target)) if target.name() == "str" => Some(plain("String")),
            ("Into" | "From", Some(target))
                if target.name() == "f64" && has(&["Ord", "Eq", "Hash"]) =>
            {
                Some(plain("i32"))
            }
            ("From", Some(source)) if ["f32", "f64", "u64", "usize"].contains(&source.name()) => {
                Some(source)
            }
            ("Into" | "AsRef" | "Borrow", Some(target)) => Some(target),
            ("Float" | "Real", _) => Some(plain("f64")),
            ("Unsigned", _) => Some(plain("u64")),
            (
                "Read" | "Write" | "BufRead" | "Rng" | "RngCore" | "Hasher" | "BuildHasher"
                | "Future",
                _,
            ) => Some(Written::Other(bound.name().into())),
            _ => None,
        };
        bounds.iter().find_map(informative).unwrap_or(plain("i64"))
    }
}

impl fmt::Display for Written {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let listed = |all: &[Written]| all.iter().map(ToString::to_string).join(",");
        match self {
            Written::Path(path, arguments) if arguments.is_empty() => f.write_str(&path.join("::")),
            Written::Path(path, arguments) => {
                write!(f, "{}<{}>", path.join("::"), listed(arguments))
            }
            Written::Reference(is_mutable, inner) => {
                write!(f, "&{}{inner}", if *is_mutable { "mut " } else { "" })
            }
            Written::Array(item, None) => write!(f, "[{item}]"),
            Written::Array(item, Some(length)) => write!(f, "[{item}; {length}]"),
            Written::Tuple(items) => {
                write!(f, "({}{})", listed(items), if items.len() == 1 { "," } else { "" })
            }
            _ => f.write_str("_"),
        }
    }
}
