//! A block that is to become a function of its own, so that it can run.

use itertools::Itertools;

pub struct Extract<'b> {
    pub name: String,
    /// The qualified name of the function that holds the block.
    pub owner: &'b str,
    /// Each with its type, in a language that declares them.
    pub parameters: Vec<(String, Option<&'b str>)>,
    /// The variables that the code after the block may read.
    pub results: Vec<&'b str>,
    /// The white space before its first statement.
    pub margin: &'b str,
    /// Its text, with one word in place of another.
    pub body: &'b dyn Fn(&str, &str) -> String,
    /// Its names, literals and keywords.
    pub words: Vec<&'b str>,
    /// Its last statement returns or raises.
    pub ends_itself: bool,
    pub is_async: bool,
    /// Where the function around it ends, and where the file does.
    pub ends: [usize; 2],
}

impl Extract<'_> {
    /// What it returns at its end. `list` joins several values into one.
    pub fn result(&self, list: impl Fn(String) -> String) -> Option<String> {
        // That tells its end from a return inside it.
        let mark = self.words.contains(&"return").then_some("\"goes on\"");
        match &mark.iter().chain(&self.results).collect_vec()[..] {
            _ if self.ends_itself => None,
            [] => None,
            [only] => Some(only.to_string()),
            several => Some(list(several.iter().join(", "))),
        }
    }
}
