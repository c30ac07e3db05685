//! The top-level statements of a file, cut into the parts that a slice can take.

use serde::{Deserialize, Serialize};

use super::annotation::Definition;
use super::heading::Heading;
use super::names::Names;
use crate::value::Digest;

/// A top-level statement. An import of several names is one statement for each.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Statement {
    pub kind: Kind,
    pub binds: Vec<String>,
    /// One part, except for a class: its heading, then each member.
    pub parts: Vec<Part>,
    pub definition: Option<Definition>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    Import,
    Function,
    /// When `open`, a base class or a decorator may call methods that no code names.
    Class {
        open: bool,
    },
    /// `if __name__ == "__main__"`, which only a whole program runs.
    Main,
    Other,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Part {
    pub code: String,
    pub digest: Digest,
    pub method: Option<String>,
    /// The qualified names of the functions that it defines.
    pub functions: Vec<String>,
    pub names: Names,
    /// Of a function or a constant.
    pub heading: Option<Heading>,
}
