//! Works out the shape of a written type, through the definitions of the crate.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::made_up::{ANSWERS, answers};
use super::scopes::{Meaning, Scopes};
use super::shape::{MadeUp, Shape};
use crate::lang::rust::syntax::summary::{Data, Kind, Required};
use crate::lang::rust::syntax::written::{Choices, Generics, Written};

const DEPTH_LIMIT: usize = 5;
const FIELD_LIMIT: usize = 12;
/// The longest tuple that the harness knows.
pub const TUPLE_LIMIT: usize = 5;
const ARRAY_LIMIT: usize = 16;

impl Scopes {
    /// The methods that an implementation needs, if the bound is a simple trait of the project.
    pub fn required(&self, scope: usize, bound: &Written) -> Option<&[Required]> {
        match &self.item(self.definition(scope, bound)?).kind {
            Kind::Trait(methods) => Some(methods),
            _ => None,
        }
    }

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
        "Range" | "RangeInclusive" => Shape::Struct(
            format!("std::ops::{name}"),
            ["start", "end"].map(|end| (end.into(), *argument(0))).into(),
        ),
        "Duration" => {
            let fields =
                [("secs".into(), Shape::Integer(33)), ("nanos".into(), Shape::Integer(30))];
            Shape::Struct("std::time::Duration".into(), fields.into())
        }
        "Ordering" | "Reverse" => opaque(name, arguments),
        "PhantomData" => Shape::Opaque(name.into()),
        _ => Shape::Unknown(name.into()),
    }
}

impl MadeUp {
    /// `None` unless the type is a closure or a simple trait whose results can be built.
    pub fn of(
        scopes: &Scopes,
        shaper: &mut Shaper,
        scope: usize,
        written: &Written,
    ) -> Option<MadeUp> {
        let mut inside = |inner: &Written, before: &str, after: &str| {
            let made = MadeUp::of(scopes, shaper, scope, inner)?;
            Some(MadeUp {
                around: (format!("{before}{}", made.around.0), format!("{}{after}", made.around.1)),
                ..made
            })
        };
        let (implemented, methods) = match written {
            Written::Reference(is_mutable, inner) => {
                return inside(inner, if *is_mutable { "&mut " } else { "&" }, "");
            }
            Written::Path(_, inner) if written.name() == "Box" => {
                return inside(inner.first()?, "Box::new(", ")");
            }
            Written::Object(inner) if matches!(**inner, Written::Closure(..)) => {
                return inside(inner, "", "");
            }
            Written::Bounded(bounds) => {
                return bounds
                    .iter()
                    .find_map(|bound| inside(&Written::Object(Box::new(bound.clone())), "", ""));
            }
            Written::Object(bound) => {
                (Some(bound.to_string()), scopes.required(scope, bound)?.to_vec())
            }
            Written::Closure(count, returns) => {
                let parameters = (0..*count).map(|at| format!("a{at}")).collect_vec();
                let heading = format!("move |{}|", parameters.join(", "));
                (
                    None,
                    vec![Required {
                        name: String::new(),
                        heading,
                        parameters,
                        returns: (**returns).clone(),
                    }],
                )
            }
            _ => return None,
        };
        let table = |method: &Required| {
            Shape::Array(Box::new(shaper.shape(scope, &method.returns)), ANSWERS)
        };
        let tables = methods.iter().filter(|method| answers(method)).map(table).collect_vec();
        let can_be_built = tables.len() <= TUPLE_LIMIT && tables.iter().all(Shape::is_buildable);
        let tables = if tables.is_empty() { Shape::Unit } else { Shape::Tuple(tables) };
        can_be_built.then(|| MadeUp { around: Default::default(), implemented, methods, tables })
    }
}
