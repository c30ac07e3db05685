//! Calls with literal arguments, mined from doctests and tests.

use serde::{Deserialize, Serialize};

use super::grammar::{Node, parse};
use super::literal::{Known, evaluate};
use crate::value::{Call, Parameter, Passing, Value};

/// About 250 items. Larger examples are data sets, and slow to run.
const WEIGHT_LIMIT: u64 = 150_000;
/// The turns of a loop over literals that give examples.
const LOOP_LIMIT: usize = 12;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Example {
    pub callee: String,
    positional: Vec<Value>,
    named: Vec<(String, Value)>,
}

impl Example {
    /// Assigns the arguments to parameters, unless Python would refuse the call.
    pub fn bind(&self, parameters: &[Parameter]) -> Option<Call> {
        let mut positional = self.positional.iter().cloned();
        let mut call: Call = (parameters.iter())
            .map(|parameter| match parameter.passing {
                Passing::Position => positional.next(),
                Passing::Spread => Some(Value::List(positional.by_ref().collect())),
                _ => None,
            })
            .collect();
        for (name, value) in &self.named {
            let index = parameters.iter().position(|parameter| parameter.name == *name)?;
            call[index].replace(value.clone()).is_none().then_some(())?;
        }
        let complete = call.iter().zip(parameters).all(|(value, p)| value.is_some() || p.optional);
        (complete && positional.next().is_none()).then_some(call)
    }
}

/// The examples in the docstring of a module, class or function.
pub fn in_doctests(owner: &Node) -> Vec<Example> {
    let docstring = owner.docstring().filter(|docstring| docstring.text.contains(">>>"));
    let Some(Value::Text(text)) = docstring.and_then(|node| evaluate(node, &Known::new())) else {
        return Vec::new();
    };
    let (mut source, mut in_example) = (String::new(), false);
    for line in text.lines().map(str::trim_start) {
        let continued = line.strip_prefix("... ").filter(|_| in_example);
        let code = line.strip_prefix(">>> ").or(continued);
        in_example = code.is_some();
        source.extend(code.into_iter().flat_map(|code| [code, "\n"]));
    }
    parse(&source).map(|tree| in_code(&tree)).unwrap_or_default()
}

pub fn in_code(code: &Node) -> Vec<Example> {
    let mut examples = Vec::new();
    mine(code, &mut Known::new(), &mut examples, true);
    examples
}

fn mine<'a>(code: &Node<'a>, known: &mut Known<'a>, examples: &mut Vec<Example>, unroll: bool) {
    // Without the limit, `a = [a, a]` repeated would fill the memory.
    let literal = |node: &Node, known: &Known| {
        evaluate(node.field("right")?, known).filter(|value| value.weight() <= WEIGHT_LIMIT)
    };
    code.walk(&mut |node| {
        let clause = node.parts().find(|part| part.kind == "for_in_clause").unwrap_or(node);
        match clause.kind {
            "call" => examples.extend(example(node, known)),
            "assignment" => {
                known.extend(literal(node, known).map(|v| (node.field_text("left"), v)))
            }
            "for_statement" | "for_in_clause" if unroll => {
                let (Some(items), Some(body)) = (literal(clause, known), node.field("body")) else {
                    return true;
                };
                for item in items.children().into_iter().take(LOOP_LIMIT) {
                    let names = clause.field_text("left").split(',').map(str::trim);
                    let values =
                        if names.clone().count() > 1 { item.children() } else { vec![item] };
                    known.extend(names.zip(values.into_iter().cloned()));
                    mine(body, known, examples, false);
                }
                return false;
            }
            _ => {}
        }
        true
    });
}

fn example(call: &Node, known: &Known) -> Option<Example> {
    let callee = call.field("function")?.dotted()?;
    let (mut positional, mut named) = (Vec::new(), Vec::new());
    for argument in call.field("arguments").filter(|list| list.kind == "argument_list")?.parts() {
        if argument.kind == "keyword_argument" {
            let value = evaluate(argument.field("value")?, known)?;
            named.push((argument.field_text("name").to_string(), value));
        } else {
            positional.push(evaluate(argument, known)?);
        }
    }
    let values = positional.iter().chain(named.iter().map(|(_, value)| value));
    let weight: u64 = values.map(Value::weight).sum();
    (1..=WEIGHT_LIMIT).contains(&weight).then_some(Example { callee, positional, named })
}
