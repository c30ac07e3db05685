//! Closures and implementations of simple traits, which answer from a small table of generated values.
//!
//! An answer depends only on the arguments, so it does not matter how often or in what order code asks.

use itertools::Itertools;

use super::shape::MadeUp;
use crate::lang::rust::syntax::summary::Required;
use crate::lang::rust::syntax::written::Written;

pub const ANSWERS: usize = 3;

impl MadeUp {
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

pub fn answers(method: &Required) -> bool {
    method.returns != Written::Tuple(Vec::new())
}
