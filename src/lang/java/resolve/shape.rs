//! How the harness builds a value of a Java type, and which of scd's types stands for it.

use serde::Serialize;

use super::project::{Found, Project};
use crate::lang::java::syntax::grammar::Written;
use crate::lang::java::syntax::member::{Member, Role};
use crate::lang::java::syntax::summary::Kind;
use crate::value::{Label, Parameter, Passing, RecordType, Type};

/// How often an object may hold one of its own class, as the nodes of a list do.
const RECURSION_LIMIT: usize = 3;
/// Bounds the shape that a web of classes unfolds into.
const OBJECT_LIMIT: usize = 24;

/// The library's classes that can be built, by package.
const LIBRARY: [(&str, &str); 9] = [
    ("java.lang.reflect", "Type"),
    ("java.util.regex", "Pattern"),
    ("java.util.stream", "Stream"),
    (
        "java.lang",
        "Boolean Byte Short Integer Long Float Double Character String CharSequence StringBuilder StringBuffer Object Comparable Number Iterable Class Appendable Throwable Exception RuntimeException",
    ),
    ("java.math", "BigInteger BigDecimal RoundingMode"),
    ("java.time", "LocalDate LocalDateTime Instant Duration DayOfWeek"),
    ("java.io", "Serializable"),
    ("java.nio.charset", "Charset"),
    (
        "java.util",
        "Collection List ArrayList LinkedList Vector Stack Queue Deque ArrayDeque PriorityQueue Iterator Set HashSet LinkedHashSet SortedSet NavigableSet TreeSet Map HashMap LinkedHashMap SortedMap NavigableMap TreeMap Hashtable Properties Optional Date Calendar GregorianCalendar Locale TimeZone Comparator Random",
    ),
];

const CLASSES: &str = "boolean int int[] java.lang.Exception java.lang.Integer java.lang.Long java.lang.Number \
    java.lang.Object java.lang.String java.time.DayOfWeek java.util.ArrayList java.util.List \
    java.util.Map$Entry long void";

/// Classes with a few values that have names.
const CHOICES: [(&str, &str); 9] = [
    ("Class", CLASSES),
    ("Type", CLASSES),
    ("Pattern", r"(a|b)+ [A-Z] \d+ \s+ ^. e"),
    ("Locale", "de-DE en en-US tr-TR und"),
    ("Charset", "ISO-8859-1 US-ASCII UTF-16 UTF-8"),
    ("TimeZone", "America/New_York Asia/Kolkata UTC"),
    ("Comparator", "naturalOrder reverseOrder"),
    ("RoundingMode", "CEILING DOWN FLOOR HALF_DOWN HALF_EVEN HALF_UP UNNECESSARY UP"),
    ("DayOfWeek", "FRIDAY MONDAY SATURDAY SUNDAY THURSDAY TUESDAY WEDNESDAY"),
];

#[derive(Clone, Debug, Serialize)]
pub struct Shape {
    /// As a class loader names it; a primitive by its keyword.
    pub class: String,
    #[serde(flatten)]
    pub form: Form,
    pub parts: Vec<Shape>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "form", rename_all = "snake_case")]
pub enum Form {
    /// The class alone says how to build it.
    Scalar,
    /// Any object that is an instance of the class.
    Dynamic,
    Array,
    List,
    Set,
    Map,
    Optional,
    /// The arguments of one call.
    Arguments,
    Choice {
        members: Vec<String>,
    },
    /// The first parts go to the constructor with these erased types, the others into fields.
    Object {
        constructor: Vec<String>,
        names: Vec<String>,
        is_recursive: bool,
    },
    /// Where a recursive class ends.
    Null,
    Unsupported,
}

impl Shape {
    pub fn new(class: &str, form: Form, parts: Vec<Shape>) -> Shape {
        Shape { class: class.into(), form, parts }
    }

    /// As source code that imports it would name it.
    pub fn name(&self) -> String {
        match self.form {
            Form::Array => self.parts[0].name() + "[]",
            _ => self.class.rsplit('.').next().unwrap_or_default().replace('$', "."),
        }
    }

    pub fn is_primitive(&self) -> bool {
        self.form == Form::Scalar && !self.class.contains('.')
    }

    pub fn is_buildable(&self) -> bool {
        self.form != Form::Unsupported && self.parts.iter().all(Shape::is_buildable)
    }

    pub fn parameter(&self, name: &str, passing: Passing) -> Parameter {
        let exact = match self.as_type(true) {
            Type::Optional(inner) if passing == Passing::Prior || name == "this" => *inner,
            other => other,
        };
        Parameter { exact: Some(exact), ..Parameter::new(name, self.as_type(false), passing) }
    }

    /// The `exact` type knows widths and null. The other is the one that all languages share.
    pub fn as_type(&self, exact: bool) -> Type {
        let part = |index: usize| self.parts[index].as_type(exact);
        let all = || self.parts.iter().map(|part| part.as_type(exact));
        let plain = match &self.form {
            Form::Scalar => scalar(&self.name(), exact),
            Form::Dynamic if exact => any_object(&self.name()),
            Form::Dynamic if self.name() == "Number" => Type::Float,
            Form::Dynamic => Type::Any,
            Form::Array if self.parts[0].class == "byte" => Type::Bytes,
            Form::Array | Form::List => Type::list(part(0)),
            Form::Set => Type::Set(Box::new(part(0))),
            Form::Map => Type::map(part(0), part(1)),
            Form::Optional => part(0).optional(),
            Form::Arguments if self.parts.len() > 1 => return Type::Tuple(all().collect()),
            Form::Arguments => return all().next().unwrap_or(Type::None),
            Form::Choice { members } => Type::Enum(Label(self.name()), members.clone()),
            Form::Object { names, .. } => Type::Record(RecordType {
                class: Label(self.name()),
                fields: names.iter().cloned().map(Label).zip(all()).collect(),
            }),
            Form::Null => return Type::None,
            Form::Unsupported => return Type::Unsupported(self.name()),
        };
        let ends_here = matches!(self.form, Form::Object { is_recursive: true, .. });
        if ends_here || (exact && !self.is_primitive()) { plain.optional() } else { plain }
    }
}

fn scalar(name: &str, exact: bool) -> Type {
    let whole = |bits| if exact { Type::Bits(bits) } else { Type::Int };
    match name.to_lowercase().as_str() {
        "boolean" => Type::Bool,
        "byte" => whole(8),
        "short" => whole(16),
        "int" | "integer" => whole(32),
        "long" | "random" | "duration" => whole(64),
        "biginteger" => Type::Int,
        "float" | "double" | "bigdecimal" => Type::Float,
        "char" | "character" => Type::Char,
        "string" | "charsequence" | "stringbuilder" | "stringbuffer" | "appendable"
        | "throwable" | "exception" | "runtimeexception" => Type::Text,
        "void" => Type::None,
        _ => Type::Date,
    }
}

/// What the search tries where the code says only `Object`, `Comparable` or `Number`.
fn any_object(bound: &str) -> Type {
    let tagged = |tag: &str| Type::Tagged(tag.into(), Box::new(scalar(tag, true)));
    let mut options = vec![Type::Bits(32), Type::Float];
    options.extend(["long", "short", "byte", "float", "BigDecimal"].map(tagged));
    if bound != "Number" {
        options.extend([
            Type::Text,
            Type::Bool,
            tagged("char"),
            Type::Date,
            Type::Tagged("Calendar".into(), Box::new(Type::Date)),
        ]);
    }
    if bound != "Number" && bound != "Comparable" {
        let array = |tag: &str, item| Type::Tagged(tag.into(), Box::new(Type::list(item)));
        options.extend([
            Type::list(Type::Bits(32)),
            Type::list(Type::Text),
            Type::Bytes,
            Type::map(Type::Text, Type::Bits(32)),
            Type::Set(Box::new(Type::Bits(32))),
        ]);
        options.extend([
            tagged("StringBuilder"),
            array("int[]", Type::Bits(32)),
            array("String[]", Type::Text.optional()),
        ]);
    }
    Type::Union(options)
}

pub struct Shaper<'p> {
    project: &'p Project<'p>,
    /// The classes of the project that arguments are made of.
    pub classes: Vec<Found>,
    inside: Vec<Found>,
}

impl<'p> Shaper<'p> {
    pub fn new(project: &'p Project<'p>) -> Shaper<'p> {
        Shaper { project, classes: Vec::new(), inside: Vec::new() }
    }

    pub fn parameters(&mut self, class: &Found, member: &Member) -> Vec<Shape> {
        member.parameters.iter().map(|(_, written)| self.shape(class, member, written)).collect()
    }

    /// A type variable stands for `Integer`, unless its bound asks for something else.
    pub fn shape(&mut self, class: &Found, member: &Member, written: &Written) -> Shape {
        if written.dimensions > 0 {
            let item = self.shape(
                class,
                member,
                &Written { dimensions: written.dimensions - 1, ..written.clone() },
            );
            return Shape::new("", Form::Array, vec![item]);
        }
        let name = match bound(class, member, &written.name) {
            Some(bound)
                if ["Object", "Comparable", "Number", "Serializable"].contains(&bound.as_str()) =>
            {
                "Integer".into()
            }
            bound => bound.unwrap_or(written.name.clone()),
        };
        if let Some(found) = self.project.class(class, &name) {
            return self.of_class(&found);
        }
        if "boolean byte short int long float double char void"
            .split(' ')
            .any(|primitive| primitive == name)
        {
            return Shape::new(&name, Form::Scalar, Vec::new());
        }
        let Some(library) = library_class(class, &name) else {
            return Shape::new(&name, Form::Unsupported, Vec::new());
        };
        let simple = library.rsplit('.').next().unwrap_or_default();
        let choice = CHOICES.iter().find(|choice| choice.0 == simple);
        let (form, count) = match simple {
            _ if choice.is_some() => (
                Form::Choice {
                    members: choice.iter().flat_map(|c| c.1.split(' ')).map(String::from).collect(),
                },
                0,
            ),
            "Object" | "Comparable" | "Number" | "Serializable" => (Form::Dynamic, 0),
            "Optional" => (Form::Optional, 1),
            "Hashtable" | "Properties" => (Form::Map, 2),
            _ if simple.ends_with("Map") => (Form::Map, 2),
            _ if simple.ends_with("Set") => (Form::Set, 1),
            "Collection" | "Vector" | "Stack" | "Iterable" | "Iterator" | "Stream" => {
                (Form::List, 1)
            }
            _ if ["List", "Queue", "Deque"].iter().any(|ending| simple.ends_with(ending)) => {
                (Form::List, 1)
            }
            _ => (Form::Scalar, 0),
        };
        let raw = Written::named(if simple == "Properties" { "String" } else { "Object" });
        let mut parts: Vec<_> = (0..count)
            .map(|index| self.shape(class, member, written.arguments.get(index).unwrap_or(&raw)))
            .collect();
        // An array as a key is hashed by its identity.
        if let (Form::Set | Form::Map, Some(key)) = (&form, parts.first_mut())
            && key.form == Form::Dynamic
            && key.name() == "Object"
        {
            key.class = "java.lang.Comparable".into();
        }
        Shape::new(&library, form, parts)
    }

    pub fn of_class(&mut self, class: &Found) -> Shape {
        let with = |form, parts| Shape::new(&class.binary_name(), form, parts);
        let depth = self.inside.iter().filter(|outer| *outer == class).count();
        if class.kind == Kind::Abstract || (class.kind == Kind::Enum && class.constants.is_empty())
        {
            return with(Form::Unsupported, Vec::new());
        }
        if depth >= RECURSION_LIMIT || self.classes.len() >= OBJECT_LIMIT {
            return with(if depth > 0 { Form::Null } else { Form::Unsupported }, Vec::new());
        }
        self.classes.push(class.clone());
        if class.kind == Kind::Enum {
            let mut members = class.constants.clone();
            members.sort();
            return with(Form::Choice { members }, Vec::new());
        }
        self.inside.push(class.clone());
        let built = self.constructor(class, false).map(|(constructor, mut parts)| {
            let mut names: Vec<_> =
                constructor.parameters.iter().map(|(name, _)| name.clone()).collect();
            let has_setter = |field: &Member| {
                let mut members = class.members.iter();
                members.any(|m| m.role == Role::Method && m.mentions.stored.contains(&field.name))
            };
            let is_settable = |field: &&Member| {
                field.role == Role::Field
                    && !field.is_static
                    && !field.is_final
                    && !constructor.mentions.stored.contains(&field.name)
                    && (!field.is_private || has_setter(field))
            };
            for field in class.members.iter().filter(is_settable) {
                let shape = self.shape(class, field, &field.declared);
                if shape.is_buildable() {
                    names.push(field.name.clone());
                    parts.push(shape);
                }
            }
            let constructor = erasure(class, &constructor);
            with(Form::Object { constructor, names, is_recursive: depth > 0 }, parts)
        });
        self.inside.pop();
        built.unwrap_or_else(|| with(Form::Unsupported, Vec::new()))
    }

    /// The constructor with the most parameters that can be built, or with the fewest.
    pub fn constructor(&mut self, class: &Found, fewest: bool) -> Option<(Member, Vec<Shape>)> {
        let mut all: Vec<_> =
            class.members.iter().filter(|member| member.role == Role::Constructor).collect();
        if all.is_empty() {
            return Some((Member::default(), Vec::new()));
        }
        let rank = |count: usize| if fewest { count } else { usize::MAX - count };
        all.sort_by_key(|member| (member.is_private, rank(member.parameters.len()), member.digest));
        all.into_iter().find_map(|member| {
            let known = self.classes.len();
            let parts = Some(self.parameters(class, member))
                .filter(|parts| parts.iter().all(Shape::is_buildable));
            // A failed try still counts one, so that the limit ends any search.
            self.classes.truncate(if parts.is_some() { usize::MAX } else { known + 1 });
            Some((member.clone(), parts?))
        })
    }
}

/// If the name is a type variable, the class that it erases to.
fn bound(class: &Found, member: &Member, name: &str) -> Option<String> {
    let outer: Vec<_> = class.scopes().flat_map(|scope| scope.variables.clone()).collect();
    let find =
        |name: &str| member.variables.iter().chain(&outer).find(|variable| variable.0 == name);
    let chain = std::iter::successors(find(name), |variable| find(&variable.1.as_ref()?.name));
    Some(chain.take(8).last()?.1.as_ref().map_or("Object".into(), |bound| bound.name.clone()))
}

/// The simple names of the parameter types, as reflection gives them.
pub fn erasure(class: &Found, member: &Member) -> Vec<String> {
    let erase = |(_, written): &(String, Written)| {
        let name = bound(class, member, &written.name).unwrap_or(written.name.clone());
        Written::named(&name).simple_name().to_string() + &"[]".repeat(written.dimensions)
    };
    member.parameters.iter().map(erase).collect()
}

fn library_class(from: &Found, name: &str) -> Option<String> {
    let simple = name.rsplit('.').next()?;
    let (package, _) =
        LIBRARY.iter().find(|(_, names)| names.split(' ').any(|known| known == simple))?;
    let mut imports = from.source.summary.imports.iter().map(|import| import.path.as_str());
    let meant = imports.find(|path| path.rsplit('.').next() == Some(name)).unwrap_or(name);
    Some(format!("{package}.{simple}")).filter(|known| meant == simple || meant == known)
}
