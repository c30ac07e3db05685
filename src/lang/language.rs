//! What a language is called, which files it has, and who reads them.

use std::fmt::Formatter;

use itertools::Itertools;
use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer};

use super::LANGUAGES;
use super::adapter::{Adapter, Files};
use super::subject::Unit;
use super::summary::Summary;
use crate::value::{Contents, Outline, Packed};

/// Larger files are data, not code that someone maintains.
const FILE_SIZE_LIMIT: usize = 4 << 20;

#[derive(Clone, Copy)]
pub struct Language {
    /// As settings and JSON write it.
    pub name: &'static str,
    pub endings: &'static [&'static str],
    /// The name of a file of settings that its adapter reads too.
    pub manifest: Option<&'static str>,
    /// What starts a comment.
    pub comment: &'static str,
    /// For `scd doctor`: the name and the text of a file whose one function doubles a number.
    pub sample: [&'static str; 2],
    pub adapter: &'static dyn Adapter,
}

impl Language {
    pub fn of(path: &str) -> Option<&'static Language> {
        let (name, ending) = (path.rsplit('/').next(), path.rsplit_once('.')?.1);
        LANGUAGES
            .iter()
            .find(|language| language.endings.contains(&ending) || language.manifest == name)
    }

    pub fn summarize(&self, name: &str, bytes: &[u8]) -> Summary {
        if bytes.len() > FILE_SIZE_LIMIT {
            return Summary::unreadable(format!("is larger than {} MiB", FILE_SIZE_LIMIT >> 20));
        }
        self.adapter.summarize(name, bytes).unwrap_or_else(Summary::unreadable)
    }

    pub fn outline(&self, path: &str, bytes: &[u8]) -> Option<Outline> {
        self.adapter.outline(path, Some(bytes).filter(|bytes| bytes.len() <= FILE_SIZE_LIMIT)?)
    }

    pub fn contents(&self, path: &str, bytes: &[u8]) -> Option<Contents> {
        let is_code = bytes.len() <= FILE_SIZE_LIMIT && self.manifest != path.rsplit('/').next();
        self.adapter.contents(path, Some(bytes).filter(|_| is_code)?)
    }

    pub fn units(&self, files: &dyn Files, path: &str, tested: &[Packed]) -> Vec<Unit> {
        match files.runtimes().setting.programs {
            true => self.adapter.programs(files, path),
            false => self.adapter.units(files, path, tested),
        }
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
