//! Closures and implementations of simple traits, which answer from a small table of generated values.
//!
//! An answer depends only on the arguments, so it does not matter how often or in what order code asks.

use itertools::Itertools;

use super::scopes::Scopes;
use super::shape::{Shape, Shaper, TUPLE_LIMIT};
use crate::lang::rust::syntax::summary::{Kind, Required};
use crate::lang::rust::syntax::written::Written;

const ANSWERS: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MadeUp {
    /// What stands before and after the value, such as `&` or `Box::new(` and `)`.
    around: (String, String),
    /// `None` for a closure, which is its only method.
    implemented: Option<String>,
    methods: Vec<Required>,
    /// A tuple with an array for each method that returns something.
    pub tables: Shape,
}

impl Scopes {
    /// The methods that an implementation needs, if the bound is a simple trait of the project.
    pub fn required(&self, scope: usize, bound: &Written) -> Option<&[Required]> {
        match &self.item(self.definition(scope, bound)?).kind {
            Kind::Trait(methods) => Some(methods),
            _ => None,
        }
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

    /// One expression, for the generated call and for a witness alike. `tables` is an expression too.
    pub fn source(&self, tables: &str) -> String {
        let answering = || self.methods.iter().filter(|method| answers(method));
        let types: String =
            answering().map(|method| format!("[{}; {ANSWERS}], ", method.returns)).collect();
        let body = |method: &Required, holder: &str| {
            let given: String = method.parameters.iter().map(|name| format!("&{name}, ")).collect();
            match answering().position(|other| other == method) {
                Some(at) => format!(
                    "{holder}.{at}[format!(\"{{:?}}\", ({given})).bytes().map(usize::from).sum::<usize>() % {ANSWERS}].clone()"
                ),
                // A call that returns nothing is made for its effect, and printing shows it.
                None => format!("println!(\"{}{{:?}}\", ({given}))", method.name),
            }
        };
        let methods = |holder| {
            self.methods
                .iter()
                .map(|one| format!("{} {{ {} }}", one.heading, body(one, holder)))
                .join(" ")
        };
        let value = match &self.implemented {
            None => format!("let answers: ({types}) = {tables}; {}", methods("answers")),
            Some(name) => format!(
                "struct Made(({types})); impl {name} for Made {{ {} }} Made({tables})",
                methods("(self.0)")
            ),
        };
        format!("{}{{ {value} }}{}", self.around.0, self.around.1)
    }
}

fn answers(method: &Required) -> bool {
    method.returns != Written::Tuple(Vec::new())
}
