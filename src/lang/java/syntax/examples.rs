//! Calls with literal arguments, mined from tests.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::grammar::{Node, Written, dotted};
use super::literal::{Known, evaluate, typed};
use crate::value::{Call, Parameter, Type, Value};

/// About 250 items. Larger examples are data sets, and slow to run.
const WEIGHT_LIMIT: u64 = 150_000;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Example {
    /// As the test writes it; empty for a method that it imports.
    pub class: String,
    pub method: String,
    arguments: Vec<Value>,
}

impl Example {
    /// The call, if these parameters can take it.
    pub fn bind(&self, parameters: &[Parameter]) -> Option<Call> {
        let convert = |(parameter, value): (&Parameter, &Value)| {
            let value = as_declared(value, &parameter.declared);
            (parameter.exact.as_ref()?.admits(&value) && !parameter.is_state())
                .then_some(Some(value))
        };
        (parameters.len() == self.arguments.len())
            .then(|| parameters.iter().zip(&self.arguments).map(convert).collect())?
    }
}

fn as_declared(value: &Value, declared: &Type) -> Value {
    match (declared, value) {
        (Type::Float, Value::Int(number)) => Value::float(*number as f64),
        (Type::List(item), Value::List(items)) => {
            Value::List(items.iter().map(|value| as_declared(value, item)).collect())
        }
        _ => value.clone(),
    }
}

pub fn in_tests(file: &Node) -> Vec<Example> {
    let (mut examples, mut known, mut classes) = (Vec::new(), Known::new(), HashMap::new());
    file.walk(&mut |node| {
        let declared = node.field("type").map(Written::of).unwrap_or_default();
        for declarator in node.parts().filter(|part| part.role == "declarator") {
            let (name, value) = (declarator.field_text("name"), declarator.field("value"));
            let made = value.and_then(|value| value.field("type")).map(Written::of);
            classes.insert(name, made.unwrap_or(declared.clone()).name);
            match value
                .and_then(|value| evaluate(value, &known))
                .filter(|value| value.weight() <= WEIGHT_LIMIT)
            {
                Some(value) => known
                    .insert(name, typed(value, &declared.clone().with_dimensions_of(declarator))),
                None => known.remove(name),
            };
        }
        examples.extend(
            example(node, &known, &classes).filter(|example| !example.arguments.is_empty()),
        );
        true
    });
    examples
}

fn example(call: &Node, known: &Known, classes: &HashMap<&str, String>) -> Option<Example> {
    let list = call.field("arguments").filter(|_| call.kind == "method_invocation")?;
    let arguments: Vec<_> =
        list.parts().map(|argument| evaluate(argument, known)).collect::<Option<_>>()?;
    let class = match call.field("object") {
        None => String::new(),
        Some(made) if made.kind == "object_creation_expression" => {
            Written::of(made.field("type")?).name
        }
        Some(object) => classes.get(object.text).cloned().or_else(|| dotted(object))?,
    };
    let is_light = arguments.iter().map(Value::weight).sum::<u64>() <= WEIGHT_LIMIT;
    is_light.then(|| Example { class, method: call.field_text("name").into(), arguments })
}
