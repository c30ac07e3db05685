//! What a written type is made of, and so whether the harness can build it or show it.

use crate::lang::rust::syntax::summary::Required;
use crate::value::{Label, RecordType, Type, Value};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    Unit,
    Bool,
    /// The bits that a signed integer needs to hold it.
    Integer(u32),
    Float,
    Char,
    Str,
    String,
    /// A big integer of a library, by its name.
    Big(String),
    Reference(bool, Box<Shape>),
    /// A slice has an empty name.
    List(String, Box<Shape>),
    Array(Box<Shape>, usize),
    Tuple(Vec<Shape>),
    Set(String, Box<Shape>),
    Map(String, Box<Shape>, Box<Shape>),
    Option(Box<Shape>),
    /// `Box`, `Rc` and their like.
    Wrapper(String, Box<Shape>),
    Result(Box<Shape>),
    Iterator(Box<Shape>),
    Struct(String, Vec<(String, Shape)>),
    /// Each variant with its fields.
    Enum(String, Vec<(String, Vec<(String, Shape)>)>),
    MadeUp(Box<MadeUp>),
    /// It can be shown, but not built.
    Opaque(String),
    Unknown(String),
}

const BYTE: Shape = Shape::Integer(9);

/// A closure or an implementation of a trait, which `made_up` writes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MadeUp {
    /// What stands before and after the value, such as `&` or `Box::new(` and `)`.
    pub around: (String, String),
    /// `None` for a closure, which is its only method.
    pub implemented: Option<String>,
    pub methods: Vec<Required>,
    /// A tuple with an array for each method that returns something.
    pub tables: Shape,
}

impl Shape {
    fn parts(&self) -> Vec<&Shape> {
        use Shape::*;
        match self {
            Reference(_, inner)
            | List(_, inner)
            | Array(inner, _)
            | Set(_, inner)
            | Option(inner)
            | Wrapper(_, inner)
            | Result(inner)
            | Iterator(inner) => vec![inner],
            Map(_, key, value) => vec![key, value],
            Tuple(items) => items.iter().collect(),
            Struct(_, fields) => fields.iter().map(|field| &field.1).collect(),
            Enum(_, variants) => {
                variants.iter().flat_map(|one| &one.1).map(|field| &field.1).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The first part that the harness's traits do not cover.
    pub fn hidden(&self) -> Option<&str> {
        match self {
            Shape::Unknown(name) | Shape::Big(name) => Some(name),
            Shape::Result(_) => Some("Result"),
            Shape::Iterator(_) => Some("an iterator"),
            _ => self.parts().into_iter().find_map(Shape::hidden),
        }
    }

    pub fn is_buildable(&self) -> bool {
        self.hidden().is_none() && self.as_type(false).is_buildable()
    }

    pub fn without_reference(&self) -> &Shape {
        if let Shape::Reference(_, inner) = self { inner } else { self }
    }

    /// `exact` gives the widths of integers.
    pub fn as_type(&self, exact: bool) -> Type {
        let of = |inner: &Shape| inner.as_type(exact);
        // A variant's name is the first field, as the harness shows it.
        let record = |name: &String, variant: Option<&String>, fields: &[(String, Shape)]| {
            let tag = variant
                .map(|variant| (Label("variant".into()), Type::one_of(vec![Value::text(variant)])));
            let fields = fields.iter().map(|(name, field)| (Label(name.clone()), of(field)));
            Type::Record(RecordType {
                class: Label(name.clone()),
                fields: tag.into_iter().chain(fields).collect(),
            })
        };
        match self {
            Shape::Unit => Type::None,
            Shape::Bool => Type::Bool,
            Shape::Integer(bits) if exact => Type::Bits(*bits.min(&64)),
            Shape::Big(_) if exact => Type::Bits(64),
            Shape::Integer(_) | Shape::Big(_) => Type::Int,
            Shape::Float => Type::Float,
            Shape::Char => Type::Char,
            Shape::Str | Shape::String => Type::Text,
            Shape::List(name, item) if **item == BYTE && ["", "Vec"].contains(&name.as_str()) => {
                Type::Bytes
            }
            Shape::List(_, item) | Shape::Iterator(item) => Type::list(of(item)),
            Shape::Array(item, length) => Type::Tuple(vec![of(item); *length]),
            Shape::Tuple(items) => Type::Tuple(items.iter().map(of).collect()),
            Shape::Set(_, item) => Type::Set(Box::new(of(item))),
            Shape::Map(_, key, value) => Type::map(of(key), of(value)),
            Shape::Option(inner) => of(inner).optional(),
            Shape::Reference(_, inner) | Shape::Wrapper(_, inner) | Shape::Result(inner) => {
                of(inner)
            }
            Shape::Struct(name, fields) => record(name, None, fields),
            Shape::Enum(name, variants) => {
                let (plain, filled): (Vec<_>, Vec<_>) =
                    variants.iter().partition(|one| one.1.is_empty());
                let names: Vec<_> = plain.into_iter().map(|one| one.0.clone()).collect();
                let plain = (!names.is_empty()).then(|| Type::Enum(Label(name.clone()), names));
                let records =
                    filled.into_iter().map(|(variant, fields)| record(name, Some(variant), fields));
                let mut all: Vec<_> = plain.into_iter().chain(records).collect();
                if all.len() == 1 { all.remove(0) } else { Type::Union(all) }
            }
            Shape::MadeUp(made) => of(&made.tables),
            Shape::Opaque(name) | Shape::Unknown(name) => Type::Unsupported(name.clone()),
        }
    }
}
