//! The types for which scd can make inputs.

use std::fmt;

use serde::{Deserialize, Serialize};

use itertools::Itertools;

use super::{Label, Value};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Type {
    /// Not declared: examples and probing decide.
    Any,
    None,
    Bool,
    /// Only these values, in sorted order.
    OneOf(Vec<Value>),
    Int,
    Float,
    /// A text of length one.
    Char,
    Date,
    Text,
    Bytes,
    List(Box<Type>),
    /// A tuple of any length.
    TupleOf(Box<Type>),
    Tuple(Vec<Type>),
    Set(Box<Type>),
    Map(Box<Type>, Box<Type>),
    Optional(Box<Type>),
    /// One of several types. Each makes a signature of its own.
    Union(Vec<Type>),
    /// An enumeration, with its members in sorted order.
    Enum(Label, Vec<String>),
    Record(RecordType),
    /// Declared as something that scd cannot build.
    Unsupported(String),
    /// An integer of this many bits, with its sign. Shared rows know only `Int`.
    Bits(u32),
    /// Whole or not: examples and probing decide.
    Number,
    Tagged(String, Box<Type>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct RecordType {
    pub class: Label,
    pub fields: Vec<(Label, Type)>,
}

impl Type {
    pub fn list(item: Type) -> Type {
        Type::List(Box::new(item))
    }

    pub fn map(key: Type, value: Type) -> Type {
        Type::Map(Box::new(key), Box::new(value))
    }

    /// The narrowest type of an example. What the example leaves open is `Any`.
    pub fn of(value: &Value) -> Type {
        fn common<'a>(values: impl IntoIterator<Item = &'a Value>) -> Box<Type> {
            Box::new(values.into_iter().map(Type::of).fold(Type::Any, Type::join))
        }
        match value {
            Value::None => Type::None,
            Value::Bool(_) => Type::Bool,
            Value::Int(_) | Value::Big(_) => Type::Int,
            Value::Float(_) => Type::Float,
            Value::Text(_) | Value::CodePoints(_) => Type::Text,
            Value::Bytes(_) => Type::Bytes,
            Value::List(items) => Type::List(common(items)),
            Value::Set(items) => Type::Set(common(items)),
            Value::Tuple(items) if (2..=3).contains(&items.len()) => {
                Type::Tuple(items.iter().map(Type::of).collect())
            }
            Value::Tuple(items) => Type::TupleOf(common(items)),
            Value::Map(entries) => Type::Map(
                common(entries.iter().map(|entry| &entry.0)),
                common(entries.iter().map(|entry| &entry.1)),
            ),
            _ if value.as_date().is_some() => Type::Date,
            Value::Enum(_) | Value::Record(_) | Value::Other(_) | Value::Tagged(_) => {
                Type::Unsupported("object".into())
            }
        }
    }

    /// A type for the items of one collection. Where they clash, the first stands.
    fn join(self, other: Type) -> Type {
        match (self, other) {
            (Type::Any, known) | (known, Type::Any) => known,
            (Type::Int, Type::Float) => Type::Float,
            (Type::List(a), Type::List(b)) => Type::list(a.join(*b)),
            (Type::Map(a, x), Type::Map(b, y)) => Type::map(a.join(*b), x.join(*y)),
            (first, _) => first,
        }
    }

    /// Fills the open parts of a declared type from the type of an example.
    pub fn refined(&self, seen: &Type) -> Type {
        match (self, seen) {
            (Type::Any, Type::None | Type::Unsupported(_)) => Type::Any,
            (Type::Any, _) | (Type::Number, Type::Int | Type::Float) => seen.clone(),
            (Type::List(a), Type::List(b) | Type::TupleOf(b)) => Type::list(a.refined(b)),
            (Type::TupleOf(a), Type::Tuple(_)) if **a == Type::Any => seen.clone(),
            (Type::TupleOf(a), Type::TupleOf(b)) => Type::TupleOf(Box::new(a.refined(b))),
            (Type::Set(a), Type::Set(b)) => Type::Set(Box::new(a.refined(b))),
            (Type::Map(a, x), Type::Map(b, y)) => Type::map(a.refined(b), x.refined(y)),
            (Type::Optional(a), _) => Type::Optional(Box::new(a.refined(seen))),
            _ => self.clone(),
        }
    }

    pub fn children(&self) -> Vec<&Type> {
        match self {
            Type::List(item) | Type::TupleOf(item) | Type::Set(item) | Type::Optional(item) => {
                vec![item]
            }
            Type::Tuple(items) | Type::Union(items) => items.iter().collect(),
            Type::Tagged(_, inner) => vec![inner],
            Type::Map(key, value) => vec![key, value],
            Type::Record(record) => record.fields.iter().map(|field| &field.1).collect(),
            _ => Vec::new(),
        }
    }

    /// The first type, this one or one inside it, that passes the test.
    pub fn find(&self, test: &impl Fn(&Type) -> bool) -> Option<&Type> {
        if test(self) {
            return Some(self);
        }
        self.children().into_iter().find_map(|child| child.find(test))
    }

    pub fn contains(&self, part: &Type) -> bool {
        self.find(&|inner| inner == part).is_some()
    }

    /// Rebuilds the type from the leaves up.
    pub fn rewrite(&self, change: &impl Fn(Type) -> Type) -> Type {
        let boxed = |inner: &Type| Box::new(inner.rewrite(change));
        let each = |items: &[Type]| items.iter().map(|item| item.rewrite(change)).collect();
        change(match self {
            Type::List(item) => Type::List(boxed(item)),
            Type::TupleOf(item) => Type::TupleOf(boxed(item)),
            Type::Set(item) => Type::Set(boxed(item)),
            Type::Optional(item) => Type::Optional(boxed(item)),
            Type::Map(key, value) => Type::Map(boxed(key), boxed(value)),
            Type::Tuple(items) => Type::Tuple(each(items)),
            Type::Union(items) => Type::Union(each(items)),
            Type::Record(RecordType { class, fields }) => Type::Record(RecordType {
                class: class.clone(),
                fields: fields.iter().map(|(n, ty)| (n.clone(), ty.rewrite(change))).collect(),
            }),
            leaf => leaf.clone(),
        })
    }

    pub fn replace(&self, old: &Type, new: &Type) -> Type {
        self.rewrite(&|part| if part == *old { new.clone() } else { part })
    }

    /// Flattens a union, and drops the options that cannot be built while others remain.
    pub fn union(options: Vec<Type>) -> Type {
        let (mut flat, mut optional) = (Vec::new(), false);
        let mut pending = options;
        pending.reverse();
        while let Some(option) = pending.pop() {
            match option {
                Type::None => optional = true,
                Type::Optional(inner) => pending.extend([Type::None, *inner]),
                Type::Union(inner) => pending.extend(inner.into_iter().rev()),
                other if !flat.contains(&other) => flat.push(other),
                _ => {}
            }
        }
        merge_choices(&mut flat);
        if flat.iter().any(Type::is_buildable) {
            flat.retain(Type::is_buildable);
        }
        if flat.contains(&Type::Float) {
            flat.retain(|option| *option != Type::Int);
        }
        let core = match flat.len() {
            0 => return Type::None,
            1 => flat.remove(0),
            _ => Type::Union(flat),
        };
        if optional { Type::Optional(Box::new(core)) } else { core }
    }

    pub fn is_buildable(&self) -> bool {
        self.find(&|part| matches!(part, Type::Unsupported(_))).is_none()
    }

    /// Whether examples or probing must settle a part of it.
    pub fn is_open(&self) -> bool {
        self.find(&|part| matches!(part, Type::Any | Type::Number)).is_some()
    }

    pub fn optional(self) -> Type {
        if matches!(self, Type::Optional(_)) { self } else { Type::Optional(Box::new(self)) }
    }

    /// The values that both types allow, for two types that take the same shared rows.
    pub fn meet(&self, other: &Type) -> Type {
        use Type::*;
        match (self, other) {
            (Optional(a), Optional(b)) => a.meet(b).optional(),
            (Optional(a), b) => a.meet(b),
            (a, Optional(b)) => a.meet(b),
            (Bits(a), Bits(b)) => Bits(*a.min(b)),
            (Union(a), Union(b)) => {
                match a.iter().filter(|option| b.contains(option)).cloned().collect::<Vec<_>>() {
                    shared if shared.is_empty() => self.clone(),
                    shared => Union(shared),
                }
            }
            (Int | Union(_), narrow @ Bits(_))
            | (Union(_), narrow)
            | (Float, narrow @ (Int | Bits(_))) => narrow.clone(),
            (List(a), List(b)) => Type::list(a.meet(b)),
            (Set(a), Set(b)) => Set(Box::new(a.meet(b))),
            (Map(a, x), Map(b, y)) => Type::map(a.meet(b), x.meet(y)),
            (Tuple(a), Tuple(b)) => Tuple(a.iter().zip(b).map(|(a, b)| a.meet(b)).collect()),
            (Record(a), Record(b)) => {
                let fields =
                    a.fields.iter().zip(&b.fields).map(|(a, b)| (a.0.clone(), a.1.meet(&b.1)));
                Record(RecordType { class: a.class.clone(), fields: fields.collect() })
            }
            _ => self.clone(),
        }
    }

    /// Whether the value is of this type. An integer passes for a float.
    pub fn admits(&self, value: &Value) -> bool {
        match (self, value) {
            (Type::Any, _) | (Type::None | Type::Optional(_), Value::None) => true,
            (Type::Optional(inner), _) => inner.admits(value),
            (Type::Union(options), _) => options.iter().any(|option| option.admits(value)),
            (Type::OneOf(values), _) => values.contains(value),
            (Type::Bool, Value::Bool(_)) | (Type::Bytes, Value::Bytes(_)) => true,
            (Type::Int | Type::Float | Type::Number, Value::Int(_) | Value::Big(_)) => true,
            (Type::Float | Type::Number, Value::Float(_)) => true,
            (Type::Bits(bits), Value::Int(number)) => matches!(number >> (bits - 1), 0 | -1),
            (Type::Char, Value::Text(_) | Value::CodePoints(_)) => value.length() == Some(1),
            (Type::Date, _) => value.as_date().is_some(),
            (Type::Tagged(tag, inner), Value::Tagged(tagged)) => {
                *tag == tagged.0 && inner.admits(&tagged.1)
            }
            (Type::Text, Value::Text(_) | Value::CodePoints(_)) => true,
            (Type::List(item), Value::List(items))
            | (Type::TupleOf(item), Value::Tuple(items))
            | (Type::Set(item), Value::Set(items)) => items.iter().all(|v| item.admits(v)),
            (Type::Map(key, value), Value::Map(entries)) => {
                entries.iter().all(|(k, v)| key.admits(k) && value.admits(v))
            }
            (Type::Tuple(_), Value::Tuple(_)) | (Type::Record(_), Value::Record(_)) => {
                let (types, values) = (self.children(), value.children());
                types.len() == values.len() && types.iter().zip(values).all(|(t, v)| t.admits(v))
            }
            (Type::Enum(_, members), Value::Enum(member)) => members.contains(&member.1),
            _ => false,
        }
    }

    /// A literal as a value of this type. It does not say whether it is a list, a tuple, a set or bytes.
    pub fn converted(&self, value: &Value) -> Option<Value> {
        let byte = |item: &Value| {
            if let Value::Int(number) = item { u8::try_from(*number).ok() } else { None }
        };
        let each = |item: &Type| {
            let children = value.children().into_iter();
            children.map(|child| item.converted(child)).collect::<Option<Vec<_>>>()
        };
        Some(match (self, value) {
            _ if self.admits(value) => value.clone(),
            (Type::Optional(inner), _) => inner.converted(value)?,
            (Type::Bytes, Value::Text(text)) => Value::Bytes(text.clone().into_bytes()),
            (Type::Bytes, Value::List(items)) => {
                Value::Bytes(items.iter().map(byte).collect::<Option<_>>()?)
            }
            (Type::Tuple(types), Value::List(items) | Value::Tuple(items))
                if types.len() == items.len() =>
            {
                let converted = types.iter().zip(items).map(|(ty, item)| ty.converted(item));
                Value::Tuple(converted.collect::<Option<_>>()?)
            }
            (Type::TupleOf(item), Value::List(_)) => Value::Tuple(each(item)?),
            (Type::Set(item), Value::List(_)) => Value::set(each(item)?),
            (Type::List(item), Value::List(_)) => Value::List(each(item)?),
            (Type::Enum(class, members), Value::Text(name)) if members.contains(name) => {
                Value::Enum(Box::new((class.clone(), name.clone())))
            }
            (Type::Record(record), Value::Map(entries)) => {
                let field = |(name, ty): &(Label, Type)| {
                    let entry = entries.iter().find(|entry| entry.0 == Value::text(&name.0))?;
                    Some((name.clone(), ty.converted(&entry.1)?))
                };
                Value::record(
                    record.class.clone(),
                    record.fields.iter().map(field).collect::<Option<_>>()?,
                )
            }
            _ => return None,
        })
    }

    /// The value with this type's class and field names, so that its owner can build it.
    pub fn relabel(&self, value: &Value) -> Value {
        let each = |ty: &Type, items: &[Value]| items.iter().map(|v| ty.relabel(v)).collect();
        match (self, value) {
            (Type::Optional(inner), _) => inner.relabel(value),
            (Type::List(item), Value::List(items)) => Value::List(each(item, items)),
            (Type::TupleOf(item), Value::Tuple(items)) => Value::Tuple(each(item, items)),
            (Type::Set(item), Value::Set(items)) => Value::Set(each(item, items)),
            (Type::Tuple(types), Value::Tuple(items)) if types.len() == items.len() => {
                Value::Tuple(types.iter().zip(items).map(|(t, v)| t.relabel(v)).collect())
            }
            (Type::Map(key, item), Value::Map(entries)) => {
                Value::Map(entries.iter().map(|(k, v)| (key.relabel(k), item.relabel(v))).collect())
            }
            (Type::Enum(class, _), Value::Enum(member)) => {
                Value::Enum(Box::new((class.clone(), member.1.clone())))
            }
            (Type::Record(ty), Value::Record(record)) => {
                let fields = ty.fields.iter().zip(&record.fields);
                let fields = fields.map(|((name, ty), (_, v))| (name.clone(), ty.relabel(v)));
                Value::record(ty.class.clone(), fields.collect())
            }
            _ => value.clone(),
        }
    }
}

/// Makes one list of those among a union's options, without what another option covers.
fn merge_choices(options: &mut Vec<Type>) {
    let is_list = |option: &Type| matches!(option, Type::OneOf(_));
    let Some(first) = options.iter().position(is_list) else { return };
    let lists: Vec<_> = options.extract_if(.., |option| is_list(option)).collect();
    let mut values: Vec<_> = lists.iter().flat_map(Type::choices).collect();
    values
        .retain(|value| !options.iter().any(|option| *option != Type::Any && option.admits(value)));
    if !values.is_empty() {
        options.insert(first, Type::one_of(values));
    }
}

/// The values, as they stand in a report.
fn written_choices(values: &[Value]) -> String {
    let mut each = values.iter().map(|value| match value {
        Value::Text(text) => format!("{text:?}"),
        Value::Int(number) => number.to_string(),
        Value::Float(number) => format!("{:?}", number.get()),
        Value::Bool(flag) => flag.to_string(),
        other => format!("{other:?}"),
    });
    each.join(" | ")
}

/// Leaves labels out, so that equal types are written alike.
impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self {
            Type::Any => "any",
            Type::None => "none",
            Type::Bool => "bool",
            Type::OneOf(values) => return f.write_str(&written_choices(values)),
            Type::Int => "int",
            Type::Float => "float",
            Type::Char => "char",
            Type::Number => "number",
            Type::Date => "date",
            Type::Bits(bits) => return write!(f, "int{bits}"),
            Type::Text => "text",
            Type::Bytes => "bytes",
            Type::List(_) => "list",
            Type::TupleOf(_) => "tuple-of",
            Type::Tuple(_) => "tuple",
            Type::Set(_) => "set",
            Type::Map(..) => "map",
            Type::Optional(_) => "optional",
            Type::Union(_) => "union",
            Type::Record(_) => "record",
            Type::Enum(_, members) => return write!(f, "enum[{}]", members.join(", ")),
            Type::Unsupported(name) | Type::Tagged(name, _) => name,
        };
        let parts: Vec<String> = self.children().iter().map(ToString::to_string).collect();
        if parts.is_empty() { f.write_str(name) } else { write!(f, "{name}[{}]", parts.join(", ")) }
    }
}
