//! From a type as it is written to one that scd knows, through the aliases of any file.

use super::graph::Graph;
use crate::lang::javascript::syntax::typing::Written;
use crate::value::{Label, RecordType, Type};

/// Bounds the type that a web of aliases and interfaces unfolds into.
const DEPTH_LIMIT: usize = 5;
const FIELD_LIMIT: usize = 12;

impl Written {
    pub fn resolve(&self, graph: &mut Graph, module: usize, depth: usize) -> Type {
        let mut each = |all: &[Written]| {
            all.iter().map(|part| part.resolve(graph, module, depth)).collect::<Vec<_>>()
        };
        match self {
            _ if depth > DEPTH_LIMIT => Type::Unsupported("a recursive type".into()),
            Written::Missing => Type::Any,
            Written::Literal(value) => Type::one_of(vec![value.clone()]),
            Written::Tuple(items) => Type::Tuple(each(items)),
            Written::Union(options) => Type::union(each(options)),
            Written::Optional(_) => Type::Any,
            Written::All(parts) => each(&parts[..parts.len().min(1)]).pop().unwrap_or(Type::Any),
            Written::KeysOf(_) | Written::ItemsOf(_) => {
                graph.listed(module, self).resolve(graph, module, depth)
            }
            Written::Class(name, _) => Type::Unsupported(name.clone()),
            Written::Object(fields) => {
                let required =
                    fields.iter().filter(|field| !matches!(field.1, Written::Optional(_)));
                if !(1..=FIELD_LIMIT).contains(&required.clone().count()) {
                    return Type::Unsupported("an object".into());
                }
                let fields = required.map(|(name, field)| {
                    (Label(name.clone()), field.resolve(graph, module, depth + 1))
                });
                Type::Record(RecordType { class: Label::default(), fields: fields.collect() })
            }
            Written::Name(name, arguments) => {
                let arguments = each(arguments);
                graph.definition(module, name).map_or_else(
                    || standard(name, &arguments),
                    |(module, written)| written.resolve(graph, module, depth + 1),
                )
            }
        }
    }
}

fn standard(name: &str, arguments: &[Type]) -> Type {
    let argument = |index: usize| arguments.get(index).cloned().unwrap_or(Type::Any);
    match name.to_lowercase().as_str() {
        "number" => Type::Number,
        "int" | "integer" | "bigint" => Type::Int,
        "float" | "double" => Type::Float,
        "string" | "propertykey" => Type::Text,
        "boolean" | "bool" => Type::Bool,
        "date" => Type::Date,
        "uint8array" => Type::Bytes,
        "null" | "undefined" | "void" => Type::None,
        "any" | "unknown" => Type::Any,
        "array" | "readonlyarray" | "arraylike" | "iterable" => Type::list(argument(0)),
        "arrayortext" => Type::Union(vec![Type::list(Type::Any), Type::Text]),
        "set" | "readonlyset" => Type::Set(Box::new(argument(0))),
        "map" | "readonlymap" => Type::map(argument(0), argument(1)),
        "record" => Type::map(Type::Text, argument(1)),
        "object" => Type::map(Type::Text, Type::Any),
        "readonly" | "promise" => argument(0),
        "function" => Type::Unsupported("a function".into()),
        _ => Type::Unsupported(name.into()),
    }
}
