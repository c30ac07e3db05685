//! Finds the executable that a typed id means.

use std::collections::HashMap;
use std::sync::Arc;

use super::inventory::Inventory;
use crate::error::{Error, Result};
use crate::lang::Unit;
use crate::value::ends_id;

const SUGGESTIONS: usize = 5;
impl Inventory {
    pub fn by_id(&self) -> HashMap<String, &Arc<Unit>> {
        self.units.iter().map(|unit| (unit.executable.id(), unit)).collect()
    }

    /// The executable with this id, or with the only id that ends this way.
    pub fn find(&self, typed: &str) -> Result<&Arc<Unit>> {
        // People write a space after the comma of an overloaded name.
        let typed = &*typed
            .rsplit_once('(')
            .map_or(typed.into(), |(name, types)| format!("{name}({}", types.replace(", ", ",")));
        let ids: Vec<_> = self.units.iter().map(|unit| (unit.executable.id(), unit)).collect();
        let mut matches: Vec<_> = ids.iter().filter(|(id, _)| id == typed).collect();
        let overloads = |id: &str, typed: &str| {
            id.rsplit_once('(').is_some_and(|(name, _)| ends_id(name, typed))
        };
        let program = |id: &str, typed: &str| {
            id.rsplit_once("::").is_some_and(|(path, name)| {
                (name == "__main__" || name.ends_with(".main")) && ends_id(path, typed)
            })
        };
        for test in [ends_id, overloads, program, |id: &str, typed: &str| id.ends_with(typed)] {
            if matches.is_empty() {
                matches = ids.iter().filter(|(id, _)| test(id, typed)).collect();
            }
        }
        match matches[..] {
            [(_, unit)] => Ok(unit),
            [] => Err(self.not_found(typed, ids.iter().map(|(id, _)| id))),
            _ => {
                let some: Vec<_> =
                    matches.iter().take(SUGGESTIONS).map(|(id, _)| id.as_str()).collect();
                Err(Error::new(
                    format!("{typed} is ambiguous: it fits {} executables", matches.len()),
                    format!("give more of the id, such as {}", some.join(" or ")),
                ))
            }
        }
    }

    /// Whether any executable has this name.
    pub fn has(&self, typed: &str) -> bool {
        let fits = |id: String| {
            ends_id(&id, typed) || id.split('(').next().is_some_and(|name| ends_id(name, typed))
        };
        self.units.iter().map(|unit| unit.executable.id()).any(fits)
    }

    fn not_found<'a>(&self, typed: &str, ids: impl Iterator<Item = &'a String>) -> Error {
        let cause = format!("no executable has the id {typed}");
        if let Some((path, problem)) =
            typed.split_once("::").and_then(|(path, _)| self.problems.get_key_value(path))
        {
            return Error::new(format!("{cause}, and {path} {problem}"), "mend that file first");
        }
        let distance = |id: &&String| {
            let ending: String =
                id.chars().skip(id.chars().count().saturating_sub(typed.chars().count())).collect();
            let from = |other: &str| {
                strsim::damerau_levenshtein(&typed.to_lowercase(), &other.to_lowercase())
            };
            from(&ending).min(from(id))
        };
        match ids.min_by_key(distance).filter(|id| distance(id) <= 1 + typed.len() / 4) {
            Some(id) => Error::new(cause, format!("did you mean {id}?")),
            None => {
                Error::new(cause, "an id is path::name; `scd scan --format json` lists them all")
            }
        }
    }
}
