//! What a written type is made of, and so whether the harness can build it or show it.

use std::collections::BTreeMap;

use super::made_up::MadeUp;
use super::scopes::{Meaning, Scopes};
use crate::lang::rust::syntax::summary::{Data, Kind};
use crate::lang::rust::syntax::written::{Choices, Generics, Written};
use crate::value::{Label, RecordType, Type, Value};

const DEPTH_LIMIT: usize = 5;
const FIELD_LIMIT: usize = 12;
/// The longest tuple that the harness knows.
pub const TUPLE_LIMIT: usize = 5;
const ARRAY_LIMIT: usize = 16;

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

impl Scopes {
    /// The project's item that a type or a trait names.
    pub fn definition(&self, scope: usize, written: &Written) -> Option<usize> {
        match written {
            Written::Reference(_, inner) => self.definition(scope, inner),
            Written::Path(path, _) => {
                self.resolve(scope, path).into_iter().find_map(|meaning| match meaning {
                    Meaning::Item(number)
                        if matches!(
                            self.item(number).kind,
                            Kind::Data(_) | Kind::Alias(..) | Kind::Trait(_) | Kind::Other
                        ) =>
                    {
                        Some(number)
                    }
                    _ => None,
                })
            }
            _ => None,
        }
    }
}

pub struct Shaper<'s> {
    scopes: &'s Scopes,
    /// The project's types that the harness must show, and whether it can build each.
    pub needed: BTreeMap<usize, bool>,
    inside: Vec<usize>,
}

/// The shape of each type variable of a definition.
type Variables = Vec<(String, Shape)>;

impl<'s> Shaper<'s> {
    pub fn new(scopes: &'s Scopes) -> Shaper<'s> {
        Shaper { scopes, needed: BTreeMap::new(), inside: Vec::new() }
    }

    /// Adds a type for each variable. Those that others' bounds mention are settled first.
    pub fn choose(generics: &Generics, choices: &mut Choices) {
        let choice = |bounds: &Option<Vec<Written>>| {
            bounds
                .as_ref()
                .map_or(Written::named("3", Vec::new()), |bounds| Written::fitting(bounds))
        };
        let first: Choices =
            generics.iter().map(|(name, bounds)| (name.clone(), choice(bounds))).collect();
        let known = [&choices[..], &first].concat();
        choices.extend(first.into_iter().map(|(name, written)| (name, written.with(&known))));
    }

    pub fn shape(&mut self, scope: usize, written: &Written) -> Shape {
        self.with(scope, written, &Variables::new())
    }

    /// The fields of the struct that a type names, whether or not all can be shown.
    pub fn fields(&mut self, scope: usize, written: &Written) -> Option<Vec<(String, Shape)>> {
        let number = self
            .scopes
            .definition(scope, written)
            .filter(|_| matches!(written, Written::Path(..)))?;
        let Kind::Data(data) = &self.scopes.item(number).kind else { return None };
        let (_, fields) = data.variants.first().filter(|variant| variant.0.is_empty())?;
        let variables = self.variables(scope, &data.generics, written, &Variables::new());
        let scope = self.scopes.items[number].0;
        Some(
            fields
                .iter()
                .map(|(name, ty)| (name.clone(), self.with(scope, ty, &variables)))
                .collect(),
        )
    }

    fn variables(
        &mut self,
        scope: usize,
        generics: &Generics,
        written: &Written,
        outer: &Variables,
    ) -> Variables {
        generics
            .iter()
            .zip(written.arguments())
            .map(|(generic, given)| (generic.0.clone(), self.with(scope, given, outer)))
            .collect()
    }

    fn with(&mut self, scope: usize, written: &Written, variables: &Variables) -> Shape {
        let mut of = |inner: &Written| Box::new(self.with(scope, inner, variables));
        match written {
            Written::Reference(is_mutable, inner) => Shape::Reference(*is_mutable, of(inner)),
            Written::Array(item, None) => Shape::List(String::new(), of(item)),
            Written::Array(item, Some(length)) => {
                match (of(item), length.name().parse::<usize>()) {
                    (item, Ok(length)) if length <= ARRAY_LIMIT || item.hidden().is_some() => {
                        Shape::Array(item, length.min(ARRAY_LIMIT))
                    }
                    (item, _) => opaque("a long array", [*item]),
                }
            }
            Written::Tuple(items) if items.is_empty() => Shape::Unit,
            Written::Tuple(items) if items.len() <= TUPLE_LIMIT => {
                Shape::Tuple(items.iter().map(|item| *of(item)).collect())
            }
            Written::Tuple(_) => Shape::Unknown("a long tuple".into()),
            Written::Bounded(bounds) => {
                let item = bounds
                    .iter()
                    .find(|bound| bound.name().ends_with("Iterator"))
                    .and_then(|bound| bound.arguments().first());
                item.map_or(Shape::Unknown("a hidden type".into()), |item| {
                    Shape::Iterator(of(item))
                })
            }
            Written::Other(what) => Shape::Unknown(what.clone()),
            Written::Closure(..) => Shape::Unknown("a function".into()),
            Written::Object(_) => Shape::Unknown("a trait object".into()),
            Written::Path(path, _)
                if let Some(known) =
                    variables.iter().find(|variable| path[..] == [variable.0.as_str()]) =>
            {
                known.1.clone()
            }
            Written::Path(_, arguments) => match self.scopes.definition(scope, written) {
                Some(number) => self.defined(number, scope, written, variables),
                None => standard(
                    written.name(),
                    arguments
                        .iter()
                        .take(2)
                        .map(|argument| self.with(scope, argument, variables))
                        .collect(),
                ),
            },
        }
    }

    fn defined(
        &mut self,
        number: usize,
        scope: usize,
        written: &Written,
        outer: &Variables,
    ) -> Shape {
        let (item, home) = (self.scopes.item(number), self.scopes.items[number].0);
        let (Kind::Alias(generics, _) | Kind::Data(Data { generics, .. })) = &item.kind else {
            return Shape::Unknown(item.name().into());
        };
        if self.inside.contains(&number) {
            return Shape::Opaque(item.name().into());
        }
        let mut variables = self.variables(scope, generics, written, outer);
        variables.push(("Self".into(), Shape::Opaque(item.name().into())));
        self.inside.push(number);
        let shape = match &item.kind {
            Kind::Alias(_, meant) if self.inside.len() <= DEPTH_LIMIT => {
                self.with(home, meant, &variables)
            }
            // Only the crate under study gets generated code.
            Kind::Data(data)
                if self.inside.len() <= DEPTH_LIMIT && self.scopes.scopes[home].root == 0 =>
            {
                self.data(number, data, &variables)
            }
            _ => Shape::Unknown(item.name().into()),
        };
        self.inside.pop();
        shape
    }

    fn data(&mut self, number: usize, data: &Data, variables: &Variables) -> Shape {
        let (name, mut fields) = (self.scopes.item(number).name().to_string(), Vec::new());
        for (field, written) in data.variants.iter().flat_map(|variant| &variant.1) {
            let shape = self.with(self.scopes.items[number].0, written, variables);
            if shape.hidden().is_some() || fields.len() > 4 * FIELD_LIMIT {
                return Shape::Unknown(name);
            }
            fields.push((field.clone(), shape));
        }
        let is_buildable = fields.iter().all(|field| field.1.is_buildable());
        let shape = match data.variants.first().map(|variant| variant.0.is_empty()) {
            Some(true) if is_buildable && fields.len() <= FIELD_LIMIT => {
                Shape::Struct(name, fields)
            }
            Some(false) if is_buildable => {
                let mut fields = fields.into_iter();
                let variant = |(name, own): &(String, Vec<_>)| {
                    (name.clone(), fields.by_ref().take(own.len()).collect())
                };
                let mut variants: Vec<(String, _)> = data.variants.iter().map(variant).collect();
                variants.sort_by(|a, b| a.0.cmp(&b.0));
                Shape::Enum(name, variants)
            }
            _ => Shape::Opaque(name),
        };
        *self.needed.entry(number).or_default() |= shape.is_buildable();
        shape
    }
}

fn opaque(name: &str, parts: impl IntoIterator<Item = Shape>) -> Shape {
    parts
        .into_iter()
        .find_map(|part| part.hidden().map(|name| Shape::Unknown(name.into())))
        .unwrap_or(Shape::Opaque(name.into()))
}

fn standard(name: &str, arguments: Vec<Shape>) -> Shape {
    let argument = |at: usize| Box::new(arguments.get(at).cloned().unwrap_or(Shape::Unit));
    let bits = name.strip_prefix(['i', 'u']).and_then(|bits| bits.parse::<u8>().ok());
    match name {
        "bool" => Shape::Bool,
        "char" => Shape::Char,
        "f32" | "f64" => Shape::Float,
        "isize" | "usize" => Shape::Integer(64),
        _ if let Some(bits) = bits.filter(|bits| *bits >= 8) => {
            Shape::Integer(u32::from(bits) + u32::from(name.starts_with('u')))
        }
        "str" => Shape::Str,
        "String" => Shape::String,
        "Cow" if *argument(0) == Shape::Str => Shape::String,
        "BigInt" | "BigUint" => Shape::Big(name.into()),
        "Vec" | "VecDeque" | "LinkedList" | "BinaryHeap" => Shape::List(name.into(), argument(0)),
        "IntoIter" => Shape::Iterator(argument(0)),
        "HashSet" | "BTreeSet" => Shape::Set(name.into(), argument(0)),
        "HashMap" | "BTreeMap" => Shape::Map(name.into(), argument(0), argument(1)),
        "Option" => Shape::Option(argument(0)),
        "Result" => Shape::Result(argument(0)),
        "Box" | "Rc" | "Arc" | "Cell" | "RefCell" => Shape::Wrapper(name.into(), argument(0)),
        "Ordering" | "Reverse" => opaque(name, arguments),
        "PhantomData" => Shape::Opaque(name.into()),
        _ => Shape::Unknown(name.into()),
    }
}
