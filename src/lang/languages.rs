//! The list of languages. No adapter uses it.

use std::fmt::Formatter;

use itertools::Itertools;
use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer};

use super::{Language, java, javascript, python, rust, textual};

/// The only place outside a language's folder that names it.
pub static LANGUAGES: &[Language] = &[
    python::PYTHON,
    java::JAVA,
    javascript::JAVASCRIPT,
    javascript::TYPESCRIPT,
    rust::RUST,
    textual::GO,
    textual::CSHARP,
    #[cfg(test)]
    super::toy::TOY,
];

impl Language {
    pub fn of(path: &str) -> Option<&'static Language> {
        LANGUAGES.iter().find(|language| language.reads(path))
    }
}

impl<'de> Deserialize<'de> for Language {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Language, D::Error> {
        from.deserialize_str(ByName)
    }
}

/// Only an error from a visitor is given the line of the name.
struct ByName;

impl Visitor<'_> for ByName {
    type Value = Language;

    fn expecting(&self, out: &mut Formatter) -> std::fmt::Result {
        out.write_str("the name of a language")
    }

    fn visit_str<E: Error>(self, name: &str) -> Result<Language, E> {
        LANGUAGES.iter().find(|language| language.name == name).copied().ok_or_else(|| {
            let known = LANGUAGES.iter().map(|language| format!("`{}`", language.name)).join(", ");
            E::custom(format!("unknown variant `{name}`, expected one of {known}"))
        })
    }
}
