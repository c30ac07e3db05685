//! Values and calls as Java source.

use crate::lang::CallText;
use crate::lang::java::resolve::receiver::Target;
use crate::lang::java::resolve::shape::{Form, Shape};
use crate::syntax::text::quoted_in_units;
use crate::value::{Call, Passing, Sharing, Value};
use itertools::Itertools;

pub fn call(target: &Target, call: &Call, sharing: Sharing) -> CallText {
    let class = Shape::new(&target.class, Form::Scalar, Vec::new()).name();
    let writer = Writer { copies_texts: sharing == Sharing::Copied };
    let (mut before, mut steps, mut arguments, mut constructed, mut state) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let mut receiver = None;
    for (index, (input, given)) in target.inputs.iter().zip(call).enumerate() {
        let Some(given) = given else { continue };
        let mut text = writer.typed(given, &input.shape);
        let is_twin = |&other: &usize| {
            call[other] == call[index]
                && target.inputs[other].passing == Passing::Position
                && target.inputs[other].shape.name() == input.shape.name()
        };
        let twins: Vec<_> = (0..call.len()).filter(is_twin).collect();
        if sharing == Sharing::Aliased
            && twins.len() > 1
            && twins.contains(&index)
            && text.starts_with("new ")
        {
            before.extend((twins[0] == index).then(|| format!("var same{index} = {text}")));
            text = format!("same{}", twins[0]);
        }
        state.extend(
            (input.passing != Passing::Position)
                .then(|| format!("this.{}={}", input.name, value(given))),
        );
        match input.passing {
            Passing::Field if input.name == "this" => receiver = Some(text),
            Passing::Field => steps.push(format!("it.{} = {text}", input.name)),
            Passing::Constructor => constructed.push(text),
            Passing::Prior => steps.extend(given.children().into_iter().map(|earlier| {
                format!("it.{}({})", input.name, writer.typed(earlier, &input.shape.parts[0]))
            })),
            _ => arguments.push(text),
        }
    }
    let mut receiver = receiver.unwrap_or(if target.is_static {
        class.clone()
    } else {
        format!("new {class}({})", constructed.join(", "))
    });
    if !steps.is_empty() {
        before.push(format!("var it = {}", std::mem::replace(&mut receiver, "it".into())));
    }
    steps.push(format!("{receiver}.{}({})", target.method.name, arguments.join(", ")));
    CallText {
        input: format!("({})", [arguments, state].concat().join(", ")),
        steps: [before, steps].concat(),
    }
}

/// A result, as `toString` would show it but with texts in quotes.
pub fn value(shown: &Value) -> String {
    let each = |items: Vec<&Value>| items.into_iter().map(value).join(", ");
    match shown {
        Value::None => "null".into(),
        Value::Bool(flag) => flag.to_string(),
        Value::Int(number) => number.to_string(),
        Value::Big(number) => number.to_string(),
        Value::Float(number) => format!("{:?}", number.get()).replace("inf", "Infinity"),
        Value::Text(_) | Value::CodePoints(_) => quoted_in_units(shown, '"'),
        Value::Bytes(bytes) => {
            format!("{:?}", bytes.iter().map(|&byte| byte as i8).collect_vec())
        }
        Value::List(_) | Value::Tuple(_) | Value::Set(_) => format!("[{}]", each(shown.children())),
        Value::Map(entries) => format!(
            "{{{}}}",
            entries.iter().map(|(k, v)| format!("{}={}", value(k), value(v))).join(", ")
        ),
        Value::Enum(member) => member.1.clone(),
        Value::Record(record) => {
            let mut fields =
                record.fields.iter().map(|(name, v)| format!("{}={}", name.0, value(v)));
            format!("{}[{}]", record.class.0, fields.join(", "))
        }
        Value::Other(text) => text.clone(),
        Value::Tagged(tagged) => match (
            shown.as_date().and_then(|time| jiff::Timestamp::from_millisecond(time).ok()),
            &tagged.1,
        ) {
            (Some(moment), _) => moment.to_string(),
            (_, Value::Tuple(parts)) => each(parts.iter().skip(1).collect()),
            (_, inner) => value(inner),
        },
    }
}

struct Writer {
    copies_texts: bool,
}

impl Writer {
    /// An expression of this shape.
    fn typed(&self, given: &Value, shape: &Shape) -> String {
        let (name, children) = (shape.name(), given.children());
        let each = |items: &[&Value], shapes: &[Shape]| {
            let typed = items.iter().zip(shapes.iter().cycle());
            typed.map(|(item, shape)| self.typed(item, shape)).collect_vec()
        };
        let items = || each(&children, &shape.parts).join(", ");
        match (&shape.form, given) {
            (_, Value::Other(variable)) => variable.clone(),
            (Form::Arguments, _) if shape.parts.len() == 1 => self.typed(given, &shape.parts[0]),
            (Form::Arguments, _) => items(),
            (Form::Optional, Value::None) => "Optional.empty()".into(),
            (Form::Optional, _) => format!("Optional.of({})", self.typed(given, &shape.parts[0])),
            (_, Value::None) => format!("({name}) null"),
            (Form::Dynamic, _) => {
                let (shape, inner) = dynamic(given);
                self.typed(inner, &shape)
            }
            (_, Value::Bytes(_)) => {
                format!("new byte[] {{{}}}", value(given).trim_matches(['[', ']']))
            }
            (Form::Array, _) => format!("new {name} {{{}}}", items()),
            (Form::List | Form::Set, _) => {
                let listed = format!("Arrays.asList({})", items());
                match concrete(&name) {
                    "Iterator" => listed + ".iterator()",
                    "Stream" => listed + ".stream()",
                    "Stack" => format!("new Stack() {{{{ addAll({listed}); }}}}"),
                    class => format!("new {class}<>({listed})"),
                }
            }
            (Form::Map, _) => {
                let texts = each(&children, &shape.parts);
                let puts: String =
                    texts.chunks(2).map(|entry| format!(" put({});", entry.join(", "))).collect();
                format!("new {}() {{{{{puts} }}}}", concrete(&name))
            }
            (Form::Choice { .. }, Value::Enum(member)) => match (name.as_str(), &member.1) {
                ("Class" | "Type", class) => class.replace('$', ".") + ".class",
                ("Pattern", pattern) => format!("Pattern.compile({pattern:?})"),
                ("Locale", tag) => format!("Locale.forLanguageTag({tag:?})"),
                ("Charset", charset) => format!("Charset.forName({charset:?})"),
                ("TimeZone", zone) => format!("TimeZone.getTimeZone({zone:?})"),
                ("Comparator", order) => format!("Comparator.{order}()"),
                (_, constant) => format!("{name}.{constant}"),
            },
            (Form::Object { constructor, names, .. }, _) => {
                let texts = each(&children, &shape.parts);
                let (given, rest) = texts.split_at(constructor.len().min(texts.len()));
                let made = format!("new {name}({})", given.join(", "));
                // A subclass could set the fields too, but a class may be final, or test `getClass()`.
                // The variable must differ from those of the objects inside.
                let it = format!("o{}", 1 + rest.concat().matches("->").count());
                let set = |(name, text)| format!(" {it}.{name} = {text};");
                match names[given.len()..].iter().zip(rest).map(set).join("").as_str() {
                    "" => made,
                    fields => {
                        format!("Optional.of({made}).map({it} -> {{{fields} return {it}; }}).get()")
                    }
                }
            }
            _ => self.scalar(given, &name),
        }
    }

    fn scalar(&self, given: &Value, name: &str) -> String {
        let (plain, time) = (value(given), given.as_date().unwrap_or_default());
        let float = |class: &str, number: f64, finite: String| match number {
            _ if number.is_nan() => format!("{class}.NaN"),
            f64::INFINITY => format!("{class}.POSITIVE_INFINITY"),
            f64::NEG_INFINITY => format!("{class}.NEGATIVE_INFINITY"),
            _ => finite,
        };
        let number = given.as_number().unwrap_or_default();
        match name.to_lowercase().as_str() {
            small @ ("byte" | "short") => format!("({small}) {plain}"),
            "long" => plain + "L",
            "float" => float("Float", (number as f32).into(), format!("{:?}f", number as f32)),
            "double" => float("Double", number, format!("{number:?}")),
            "char" | "character" => quoted_in_units(given, '\''),
            "biginteger" => format!("new BigInteger(\"{plain}\")"),
            "bigdecimal" => format!("BigDecimal.valueOf({number:?})"),
            "random" => format!("new Random({plain}L)"),
            "duration" => format!("Duration.ofMillis({plain}L)"),
            "appendable" => format!("new StringBuilder({plain})"),
            "stringbuilder" | "stringbuffer" | "throwable" | "exception" | "runtimeexception" => {
                format!("new {name}({plain})")
            }
            "string" | "charsequence" if self.copies_texts => format!("new String({plain})"),
            "date" => format!("new Date({time}L)"),
            "calendar" | "gregoriancalendar" => format!(
                "new GregorianCalendar(TimeZone.getTimeZone(\"UTC\")) {{{{ setTimeInMillis({time}L); }}}}"
            ),
            "instant" => format!("Instant.ofEpochMilli({time}L)"),
            "localdate" | "localdatetime" => {
                format!("{name}.ofInstant(Instant.ofEpochMilli({time}L), ZoneOffset.UTC)")
            }
            _ => plain,
        }
    }
}

/// The class that the harness makes for an interface.
fn concrete(name: &str) -> &str {
    match name {
        "List" | "Collection" | "Iterable" => "ArrayList",
        "Queue" | "Deque" => "LinkedList",
        "Set" => "HashSet",
        "Map" => "HashMap",
        "SortedSet" | "NavigableSet" => "TreeSet",
        "SortedMap" | "NavigableMap" => "TreeMap",
        class => class,
    }
}

/// What the harness makes of a value where any object would do.
fn dynamic(given: &Value) -> (Shape, &Value) {
    let scalar = |class: &str| Shape::new(class, Form::Scalar, Vec::new());
    let of_objects = |class, form| {
        Shape::new(class, form, vec![Shape::new("Object", Form::Dynamic, Vec::new())])
    };
    let shape = match given {
        _ if given.as_date().is_some() => scalar("Date"),
        Value::Tagged(tagged) => {
            let array = tagged
                .0
                .strip_suffix("[]")
                .map(|item| Shape::new("", Form::Array, vec![scalar(item)]));
            return (array.unwrap_or(scalar(&tagged.0)), &tagged.1);
        }
        Value::Int(_) if given.is_wide() => scalar("long"),
        Value::Big(_) => scalar("BigInteger"),
        Value::Float(_) => scalar("double"),
        Value::Text(_) | Value::CodePoints(_) => scalar("String"),
        Value::List(_) | Value::Tuple(_) => of_objects("List", Form::List),
        Value::Set(_) => of_objects("Set", Form::Set),
        Value::Map(_) => of_objects("Map", Form::Map),
        _ => scalar("int"),
    };
    (shape, given)
}

pub fn argument(given: &Value, shape: &Shape) -> String {
    Writer { copies_texts: false }.typed(given, shape)
}
