//! A witness as a Rust test. It compares what `Debug` shows, so the expected value need not fit the
//! function's own type.

use super::source::{shaped, value};
use crate::lang::adapter::test_case::{Expectation, Test, VARIABLE, block};
use crate::lang::rust::resolve::plan::Plan;
use crate::lang::rust::resolve::shape::Shape;
use crate::value::Value;
use itertools::Itertools;

pub fn write(test: Test, plan: &Plan) -> (String, String) {
    let (call, mut returns) = (&test.call, &plan.returns);
    let mut result = call.clone();
    if let Shape::Result(inner) = returns {
        (result, returns) = (format!("{result}.ok().unwrap()"), inner);
    }
    if let Shape::Iterator(_) = returns {
        result += ".collect_vec()";
    }
    let equal = |found: &str, shape: Option<&Shape>, expected: &Value| {
        format!(
            "assert_eq!(format!(\"{{:?}}\", {found}), {:?})",
            debug(shape.unwrap_or(&Shape::Unit), expected)
        )
    };
    let check = match &test.expectation {
        Expectation::Returns(expected) => vec![equal(&result, Some(returns), expected)],
        Expectation::Leaves(place, expected) => {
            let field =
                plan.inputs.iter().find(|input| place.strip_prefix("it.") == Some(&input.name));
            let input = test.variable.as_ref().map(|variable| &plan.inputs[variable.0]).or(field);
            vec![format!("let _ = {call}"), equal(place, input.map(|input| &input.shape), expected)]
        }
        Expectation::Rejects(name)
            if name.as_deref().is_some_and(|name| name.starts_with("Err"))
                && matches!(plan.returns, Shape::Result(_)) =>
        {
            vec![format!("assert!({call}.is_err())")]
        }
        Expectation::Rejects(_) => vec![format!(
            "assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| drop({result}))).is_err())"
        )],
        // A test cannot read what it prints.
        Expectation::Prints(printed) => vec![
            format!("println!(\"It should print {{:?}}:\", {printed:?})"),
            format!("let _ = {call}"),
        ],
    };
    let variable = test.variable.iter().map(|(at, given)| {
        format!(
            "let mut {VARIABLE} = {}",
            shaped(plan.inputs[*at].shape.without_reference(), given)
        )
    });
    let mut steps = variable.chain(test.setup.clone()).chain(check).collect_vec();
    if plan.is_async {
        steps = vec![
            format!("let test = std::pin::pin!(async {{ {}; }})", steps.join("; ")),
            "let mut context = std::task::Context::from_waker(std::task::Waker::noop())".into(),
            "assert!(std::future::Future::poll(test, &mut context).is_ready())".into(),
        ];
    }
    let body = block(&steps, 4, ";");
    let name = format!("{}_witness", test.word());
    (
        format!("Add it to the end of {}, and run `cargo test {name}`", test.executable.path),
        format!("#[test]\nfn {name}() {{\n{body}}}\n"),
    )
}

fn debug(shape: &Shape, shown: &Value) -> String {
    let each = |shapes: &[Shape]| {
        let items = shown.children().into_iter().zip(shapes.iter().cycle());
        items.map(|(item, shape)| debug(shape, item)).join(", ")
    };
    match (shape, shown) {
        (Shape::Reference(_, inner) | Shape::Wrapper(_, inner), _) => debug(inner, shown),
        (Shape::Unit, Value::None) => "()".into(),
        (Shape::Option(inner), _) if *shown != Value::None => {
            format!("Some({})", debug(inner, shown))
        }
        (Shape::Char, Value::Text(text)) => format!("'{}'", text.escape_debug()),
        (Shape::Float, _) if let Some(number) = shown.as_number() => format!("{number:?}"),
        (_, Value::Text(text)) => format!("{text:?}"),
        (_, Value::Bytes(bytes)) => format!("{bytes:?}"),
        (_, Value::Enum(member)) => member.1.clone(),
        (
            Shape::List(_, item) | Shape::Array(item, _) | Shape::Iterator(item),
            Value::List(_) | Value::Tuple(_),
        ) => format!("[{}]", each(std::slice::from_ref(item))),
        (Shape::Struct(name, fields), _) if let Some(kind) = name.strip_prefix("std::") => {
            let mut parts =
                fields.iter().zip(shown.children()).map(|(field, own)| debug(&field.1, own));
            match kind {
                "ops::Range" => parts.join(".."),
                "ops::RangeInclusive" => parts.join("..="),
                _ => {
                    let mut number =
                        || parts.next().and_then(|part| part.parse().ok()).unwrap_or(0);
                    format!("{:?}", std::time::Duration::new(number(), number() as u32))
                }
            }
        }
        (Shape::Tuple(items), Value::List(_) | Value::Tuple(_)) => format!("({})", each(items)),
        _ => value(shown),
    }
}
