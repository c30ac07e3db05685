//! Turns annotations into scd's types, following aliases and classes across files.

use std::collections::BTreeMap;

use super::graph::{Graph, Place};
use crate::lang::python::syntax::annotation::{Annotation, Definition};
use crate::value::{Label, RecordType, Type};

/// How often a record may hold itself, as the nodes of a tree do.
const RECURSION_LIMIT: usize = 3;
/// Bounds the type that a web of aliases and records unfolds into.
const DEFINITION_LIMIT: usize = 40;

/// Classes that arguments are built from, by label: their module in the graph and their name.
pub type Classes = BTreeMap<String, (usize, String)>;

pub struct Typing<'g, 'a> {
    graph: &'g mut Graph<'a>,
    pub classes: Classes,
    inside: Vec<Place>,
    unfolded: usize,
}

impl<'g, 'a> Typing<'g, 'a> {
    pub fn new(graph: &'g mut Graph<'a>) -> Self {
        Typing { graph, classes: Classes::new(), inside: Vec::new(), unfolded: 0 }
    }

    pub fn resolve(&mut self, module: usize, annotation: &Annotation) -> Type {
        match annotation {
            Annotation::Missing | Annotation::Ellipsis => Type::Any,
            Annotation::Literal(value) => Type::one_of(vec![value.clone()]),
            Annotation::Like(value) => Type::of(value),
            Annotation::Union(options) => Type::union(self.each(module, options)),
            Annotation::Name(name, arguments) => {
                let places = self.graph.reach(module, name).places;
                let defined = |place: &Place| self.graph.statement(*place).definition.is_some();
                match places.into_iter().rfind(defined) {
                    Some(place) => self.defined_at(place),
                    None => self.standard(module, name, arguments),
                }
            }
        }
    }

    fn each(&mut self, module: usize, annotations: &[Annotation]) -> Vec<Type> {
        annotations.iter().map(|annotation| self.resolve(module, annotation)).collect()
    }

    fn defined_at(&mut self, place: Place) -> Type {
        let statement = self.graph.statement(place);
        let name = statement.binds.first().cloned().unwrap_or_default();
        let repeats = self.inside.iter().filter(|&&outer| outer == place).count();
        let definition = statement.definition.clone();
        self.unfolded += 1;
        if repeats >= RECURSION_LIMIT || self.unfolded > DEFINITION_LIMIT {
            return Type::None;
        }
        self.inside.push(place);
        let resolved = match definition {
            Some(Definition::Alias(annotation)) => self.resolve(place.module, &annotation),
            Some(Definition::Enum(members)) => Type::Enum(self.label(place, name), members),
            Some(Definition::Record(fields)) => {
                let fields = (fields.into_iter())
                    .map(|(name, field)| (Label(name), self.resolve(place.module, &field)))
                    .collect();
                Type::Record(RecordType { class: self.label(place, name), fields })
            }
            None => Type::Unsupported(name),
        };
        self.inside.pop();
        resolved
    }

    /// Two classes of one name, from different modules, get different labels.
    fn label(&mut self, place: Place, name: String) -> Label {
        let (mut label, class) = (name.clone(), (place.module, name));
        while *self.classes.entry(label.clone()).or_insert_with(|| class.clone()) != class {
            label.push('_');
        }
        Label(label)
    }

    fn standard(&mut self, module: usize, name: &str, arguments: &[Annotation]) -> Type {
        let short = name.rsplit('.').next().unwrap_or(name);
        let types = self.each(module, arguments);
        let argument = |index: usize| types.get(index).cloned().unwrap_or(Type::Any);
        match short {
            "int" | "Integral" | "SupportsInt" | "SupportsIndex" => Type::Int,
            "float" | "Real" | "Number" | "SupportsFloat" => Type::Float,
            "bool" => Type::Bool,
            "str" | "Text" | "AnyStr" | "LiteralString" => Type::Text,
            "bytes" | "ByteString" => Type::Bytes,
            "Any" | "object" | "Hashable" | "Sized" => Type::Any,
            "list" | "List" | "Sequence" | "MutableSequence" | "Iterable" | "Collection"
            | "Reversible" | "Container" => Type::list(argument(0)),
            "set" | "Set" | "frozenset" | "FrozenSet" | "AbstractSet" | "MutableSet" => {
                Type::Set(Box::new(argument(0)))
            }
            "dict" | "Dict" | "Mapping" | "MutableMapping" => Type::map(argument(0), argument(1)),
            "tuple" | "Tuple" => match arguments {
                [] | [_] | [_, Annotation::Ellipsis] => Type::TupleOf(Box::new(argument(0))),
                _ => Type::Tuple(types),
            },
            "Optional" => Type::union(vec![argument(0), Type::None]),
            "Union" | "Literal" => Type::union(types),
            "Annotated" | "Final" => argument(0),
            // Type parameters, as in `def first[T](items: list[T])`, have no definition.
            _ if short.len() == 1 => Type::Any,
            _ => Type::Unsupported(short.into()),
        }
    }
}
