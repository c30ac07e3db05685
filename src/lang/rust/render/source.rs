//! Values and calls as Rust source.

use crate::lang::CallText;
use crate::lang::rust::resolve::plan::Plan;
use crate::lang::rust::resolve::shape::Shape;
use crate::value::{Call, Passing, Value};
use itertools::Itertools;

pub fn call(name: &str, plan: &Plan, call: &Call) -> CallText {
    let path = name.split('(').next().unwrap_or(name).replace('.', "::");
    let given = |wanted: Passing| {
        let pairs = plan.inputs.iter().zip(call).filter(move |(input, _)| input.passing == wanted);
        pairs.filter_map(|(input, value)| Some((input, value.as_ref()?)))
    };
    let written =
        |wanted| given(wanted).map(|(input, value)| shaped(&input.shape, value)).collect_vec();
    let state = [Passing::Field, Passing::Constructor, Passing::Prior].into_iter().flat_map(given);
    let state = state.map(|(input, inner)| format!("self.{}={}", input.name, value(inner)));
    let (input, arguments) = (
        written(Passing::Position).into_iter().chain(state).join(", "),
        written(Passing::Position).join(", "),
    );
    let end = if plan.is_async { ".await" } else { "" };
    let (Some(receiver), Some((owner, method))) = (&plan.receiver, path.rsplit_once("::")) else {
        return CallText {
            input: format!("({input})"),
            steps: vec![format!("{path}({arguments}){end}")],
        };
    };
    let is_constructed = given(Passing::Constructor).chain(given(Passing::Prior)).next().is_some();
    let made = match receiver.constructor.as_ref().filter(|_| is_constructed) {
        Some((constructor, may_fail)) => format!(
            "{owner}::{constructor}({}){}",
            written(Passing::Constructor).join(", "),
            if *may_fail { ".unwrap()" } else { "" }
        ),
        None => {
            let fields = given(Passing::Field)
                .map(|(input, value)| format!("{}: {}", input.name, shaped(&input.shape, value)));
            let untouched = receiver.untouched.iter().flatten();
            let blank = untouched.map(|name| format!("{name}: Default::default()"));
            format!("{owner} {{ {} }}", fields.chain(blank).join(", "))
        }
    };
    let mut steps = vec![format!("let mut it = {made}")];
    for (input, calls) in given(Passing::Prior) {
        let Shape::List(_, shape) = &input.shape else { continue };
        let listed = |earlier| {
            if receiver.feeder_arity == 1 {
                format!("({})", shaped(shape, earlier))
            } else {
                shaped(shape, earlier)
            }
        };
        let earlier_calls = calls.children().into_iter();
        steps.extend(earlier_calls.map(|earlier| format!("it.{}{}", input.name, listed(earlier))));
    }
    steps.push(format!("it.{method}({arguments}){end}"));
    CallText { input: format!("({input})"), steps }
}

pub fn shaped(shape: &Shape, shown: &Value) -> String {
    let each = |item: &Shape| match shown {
        Value::Bytes(bytes) => format!("{bytes:?}"),
        _ => {
            format!("[{}]", shown.children().into_iter().map(|part| shaped(item, part)).join(", "))
        }
    };
    match (shape, shown) {
        (Shape::Reference(true, _), Value::Other(variable)) => format!("&mut {variable}"),
        (Shape::Unit, _) => "()".into(),
        (Shape::MadeUp(made), _) => made.source(&shaped(&made.tables, shown)),
        (Shape::Tuple(items), _) if let ([item], [inner]) = (&items[..], &shown.children()[..]) => {
            format!("({},)", shaped(item, inner))
        }
        (Shape::Enum(name, variants), Value::Record(record))
            if let Some((variant, fields)) = variants.iter().find(|one| {
                record.fields.first().is_some_and(|tag| tag.1 == Value::text(&one.0))
            }) =>
        {
            let each = fields
                .iter()
                .zip(&record.fields[1..])
                .map(|(field, inner)| format!("{}: {}", field.0, shaped(&field.1, &inner.1)));
            format!("{name}::{variant} {{ {} }}", each.collect_vec().join(", "))
        }
        (Shape::Float, Value::Int(number)) => format!("{number}.0"),
        (Shape::Char, Value::Text(text)) => format!("'{}'", text.escape_default()),
        (Shape::String, _) => format!("{}.into()", value(shown)),
        (Shape::Big(name), _) => format!("\"{}\".parse::<{name}>().unwrap()", value(shown)),
        (Shape::Reference(false, inner), _) if **inner == Shape::Str => value(shown),
        (Shape::Reference(is_mutable, inner), _) => {
            format!("&{}{}", if *is_mutable { "mut " } else { "" }, shaped(inner, shown))
        }
        // Nothing else would tell the compiler what an empty list of a generic function holds.
        (Shape::List(name, item), _)
            if shown.length() == Some(0) && **item == Shape::Integer(64) && name.is_empty() =>
        {
            "[0; 0]".into()
        }
        (Shape::List(name, item), _) if name == "Vec" => format!("vec!{}", each(item)),
        (Shape::List(name, item) | Shape::Set(name, item), _) if !name.is_empty() => {
            format!("{name}::from({})", each(item))
        }
        (Shape::List(_, item) | Shape::Array(item, _), _) => each(item),
        (Shape::Iterator(item), _) => format!("vec!{}.into_iter()", each(item)),
        (Shape::Tuple(items), _) => format!(
            "({})",
            items.iter().zip(shown.children()).map(|(item, inner)| shaped(item, inner)).join(", ")
        ),
        (Shape::Map(name, key, item), Value::Map(entries)) => format!(
            "{name}::from([{}])",
            entries
                .iter()
                .map(|(k, v)| format!("({}, {})", shaped(key, k), shaped(item, v)))
                .join(", ")
        ),
        (Shape::Option(inner), _) if *shown != Value::None => {
            format!("Some({})", shaped(inner, shown))
        }
        (Shape::Wrapper(name, inner), _) => format!("{name}::new({})", shaped(inner, shown)),
        (Shape::Struct(name, fields), _) if name.starts_with("std::") => {
            let mut parts =
                fields.iter().zip(shown.children()).map(|(field, own)| shaped(&field.1, own));
            match name.as_str() {
                "std::ops::Range" => format!("({})", parts.join("..")),
                _ => format!("{name}::new({})", parts.join(", ")),
            }
        }
        (Shape::Struct(name, fields), _) => format!(
            "{name} {{ {} }}",
            fields
                .iter()
                .zip(shown.children())
                .map(|(field, inner)| format!("{}: {}", field.0, shaped(&field.1, inner)))
                .join(", ")
        ),
        _ => value(shown),
    }
}

pub fn value(shown: &Value) -> String {
    let each = || shown.children().into_iter().map(value).join(", ");
    match shown {
        Value::None => "None".into(),
        Value::Bool(flag) => flag.to_string(),
        Value::Int(number) => number.to_string(),
        Value::Big(number) => number.to_string(),
        Value::Float(number) => {
            format!("{:?}", number.get()).replace("inf", "f64::INFINITY").replace("NaN", "f64::NAN")
        }
        Value::Text(text) => format!("\"{}\"", text.escape_default()).replace("\\'", "'"),
        Value::CodePoints(points) => format!("{points:?}"),
        Value::Bytes(bytes) => format!("b\"{}\"", bytes.escape_ascii()),
        Value::List(_) => format!("[{}]", each()),
        Value::Tuple(_) => format!("({})", each()),
        Value::Set(_) => format!("{{{}}}", each()),
        Value::Map(entries) => format!(
            "{{{}}}",
            entries
                .iter()
                .map(|(key, inner)| format!("{}: {}", value(key), value(inner)))
                .join(", ")
        ),
        Value::Enum(member) => format!("{}::{}", member.0.0, member.1),
        Value::Record(record) => format!(
            "{} {{ {} }}",
            record.class.0,
            record
                .fields
                .iter()
                .map(|(name, inner)| format!("{}: {}", name.0, value(inner)))
                .join(", ")
        ),
        Value::Other(text) => text.clone(),
        Value::Tagged(tagged) => value(&tagged.1),
    }
}
