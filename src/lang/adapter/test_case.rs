//! A regression test, before its language writes it.

use crate::value::{Executable, Sharing, Value};

/// The variable that holds an argument which the test looks at afterwards.
pub const VARIABLE: &str = "argument";

pub enum Expectation {
    Returns(Value),
    /// What a variable, or a field of `it`, holds after the call.
    Leaves(String, Value),
    /// With the exception's type, if the other side has the same language.
    Rejects(Option<String>),
    Prints(String),
}

pub struct Test<'a> {
    pub executable: &'a Executable,
    /// The parameter and the value of `VARIABLE`.
    pub variable: Option<(usize, Value)>,
    pub setup: Vec<String>,
    pub call: String,
    /// The input, for the classes that it needs.
    pub values: Vec<Value>,
    pub sharing: Sharing,
    pub expectation: Expectation,
}

impl Test<'_> {
    pub fn word(&self) -> String {
        word(self.executable)
    }

    /// The class or function that the call starts from.
    pub fn holder(&self) -> &str {
        self.executable.name.split(['.', '(']).next().unwrap_or_default()
    }
}

/// The executable's name, in letters that every language takes.
pub fn word(executable: &Executable) -> String {
    let name = executable.name.split('(').next().unwrap_or_default();
    name.chars()
        .map(|c| if c.is_ascii_alphanumeric() { c.to_ascii_lowercase() } else { '_' })
        .collect()
}

/// Each statement on a line of its own.
pub fn block(statements: &[String], indent: usize, end: &str) -> String {
    statements.iter().map(|statement| format!("{:indent$}{statement}{end}\n", "")).collect()
}
