//! `scd.toml`. It may come from a stranger's branch, so nothing in it can loosen the sandbox.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::time::Duration;

use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer, Serialize};

use super::decode::decode;
use super::paths::from_root;
use super::{Filter, Origin, Workspace};
use crate::error::{Error, Result};
use crate::value::{Value, ends_id};

pub const CONFIG_FILE: &str = "scd.toml";

/// Gates and languages are type parameters, because this folder knows neither.
#[derive(Clone, Debug, Deserialize)]
#[serde(
    deny_unknown_fields,
    rename_all = "kebab-case",
    bound = "V: DeserializeOwned, L: DeserializeOwned"
)]
pub struct Config<V, L> {
    #[serde(default, deserialize_with = "globs")]
    pub exclude: Vec<String>,
    #[serde(default, deserialize_with = "globs")]
    pub include: Vec<String>,
    pub languages: Option<Vec<L>>,
    #[serde(default)]
    pub fail_on: BTreeMap<Check, Vec<V>>,
    #[serde(default, deserialize_with = "share")]
    pub fail_over: Option<f64>,
    #[serde(default)]
    pub budget: BTreeMap<Task, Span>,
    #[serde(default)]
    pub runtimes: RuntimeNames,
    #[serde(default)]
    pub example: Vec<Example>,
    #[serde(default)]
    pub accept: Vec<Acceptance>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Check {
    Scan,
    Diff,
    Hook,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Task {
    Scan,
    Diff,
    Hook,
    Compare,
    History,
}

#[derive(Clone, Copy, Debug)]
pub struct Span(pub Duration);

/// Each adapter checks that its entry leads to nothing that the project itself supplies.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct RuntimeNames {
    pub python: Option<String>,
    /// A module of the project that starts its framework. It runs confined, like all of them.
    pub python_startup: Option<String>,
    pub java: Option<String>,
    pub node: Option<String>,
    pub rust: Option<String>,
    #[serde(default)]
    pub class_path: Vec<String>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Example {
    pub id: String,
    #[serde(deserialize_with = "calls")]
    pub calls: Vec<Vec<Value>>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Acceptance {
    #[serde(deserialize_with = "two_or_more")]
    pub members: Vec<String>,
    pub reason: String,
}

impl Acceptance {
    pub fn holds(&self, id: &str) -> bool {
        self.members.iter().any(|member| ends_id(id, member))
    }
}

/// A bare number is seconds.
pub fn duration(text: &str) -> Result<Duration, humantime::DurationError> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.map_or_else(|| humantime::parse_duration(text), Ok)
}

impl<'de> Deserialize<'de> for Span {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Span, D::Error> {
        let value = toml::Value::deserialize(from)?;
        let text = value.as_str().map_or_else(|| value.to_string(), String::from);
        duration(&text).map(Span).map_err(|_| {
            D::Error::custom(format!("{value} is no duration; write it as in \"30s\" or \"5m\""))
        })
    }
}

pub fn percent(text: &str) -> Result<f64, String> {
    let number = text.strip_suffix('%').unwrap_or(text).trim().parse().ok();
    number.filter(|own| (0.0..=100.0).contains(own)).ok_or_else(|| {
        format!("{text} is no percentage; write a number from 0 to 100, such as 7.5")
    })
}

fn share<'de, D: Deserializer<'de>>(from: D) -> Result<Option<f64>, D::Error> {
    let value = toml::Value::deserialize(from)?;
    let text = value.as_str().map_or_else(|| value.to_string(), String::from);
    percent(&text).map(Some).map_err(D::Error::custom)
}

fn globs<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    let patterns = Vec::<String>::deserialize(from)?;
    Filter::new(&patterns, &[])
        .map(|_| patterns)
        .map_err(|error| D::Error::custom(format!("{}; {}", error.cause, error.hint)))
}

fn two_or_more<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    Some(Vec::deserialize(from)?)
        .filter(|ids| ids.len() > 1)
        .ok_or_else(|| D::Error::custom("a clone has two members or more; list their ids"))
}

fn calls<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Vec<Value>>, D::Error> {
    let calls = Vec::<Vec<serde_json::Value>>::deserialize(from)?;
    Ok(calls
        .into_iter()
        .map(|arguments| arguments.into_iter().map(Value::of_json).collect())
        .collect())
}

impl<V: DeserializeOwned, L: DeserializeOwned> Config<V, L> {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let text = decode(bytes, CONFIG_FILE)?;
        toml::from_str(&text).map_err(|error: toml::de::Error| {
            let line = 1 + text.as_bytes()[..error.span().map_or(0, |span| span.start)]
                .iter()
                .filter(|&&byte| byte == b'\n')
                .count();
            let (problem, hint) = advice(error.message().trim());
            Error::new(format!("line {line} of {CONFIG_FILE}: {problem}"), hint)
        })
    }
}

/// serde puts an unknown word in backticks, and then those that it knows.
fn advice(message: &str) -> (String, String) {
    let words: Vec<_> = message.split('`').skip(1).step_by(2).collect();
    match (words.split_first(), message.split_once("; ")) {
        (Some((typed, known)), _) if message.starts_with("unknown") && !known.is_empty() => {
            let distance = |word: &&&str| strsim::damerau_levenshtein(&typed.to_lowercase(), word);
            let nearest = known.iter().min_by_key(distance).unwrap_or(typed);
            let hint = format!("did you mean `{nearest}`? The choices are {}", known.join(", "));
            (format!("there is no `{typed}` here"), hint)
        }
        (_, Some((problem, hint))) => (problem.into(), hint.into()),
        _ => (message.into(), "docs/settings.md shows each key".into()),
    }
}

impl Workspace {
    /// Empty if there is none. A repository without a work tree has the one of its head.
    pub fn config_bytes(&self, origin: Origin) -> Result<Vec<u8>> {
        let bare = self
            .git
            .as_ref()
            .filter(|git| origin == Origin::WorkTree && git.require_work_tree().is_err());
        let origin = bare.and_then(|git| git.resolve("HEAD").ok()).map_or(origin, Origin::Commit);
        let file = self.root.join(CONFIG_FILE);
        match origin {
            // An error would quote a line of whatever file a link leads to.
            Origin::WorkTree
                if file.canonicalize().is_ok_and(|real| !self.holds_settings(&real)) =>
            {
                Err(Error::new(
                    format!("{CONFIG_FILE} is no file of this project"),
                    "put a regular file there",
                ))
            }
            Origin::WorkTree if file.exists() => fs::read(file).map_err(|error| {
                Error::new(format!("cannot read {CONFIG_FILE}: {error}"), "check its permissions")
            }),
            _ => self
                .look_up_any(origin, CONFIG_FILE)
                .map_or(Ok(Vec::new()), |blob| Ok(self.read(blob, CONFIG_FILE)?.to_vec())),
        }
    }

    fn holds_settings(&self, real: &Path) -> bool {
        let path = from_root(&self.root, real);
        let is_shared = || match &self.git {
            Some(git) => git.find(Origin::WorkTree, &path).is_some(),
            None => real.starts_with(&self.root) && self.is_visible_outside_git(&path),
        };
        real.is_file() && (path == CONFIG_FILE || is_shared())
    }
}
