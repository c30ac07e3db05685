//! Source files that scd passes over, which a report must not leave unsaid.

use std::collections::BTreeMap;

use super::packages::is_manifest;
use super::{BlobId, Scope, Snapshot, Wanted, Workspace};

const NOT_FETCHED: &str = "not fetched";
const HIDDEN: &str = "hidden";
const OTHER_LANGUAGES: [(&str, &[&str]); 23] = [
    ("Astro", &["astro"]),
    ("C", &["c"]),
    ("C++", &["cc", "cpp", "cxx", "hpp"]),
    ("Clojure", &["clj", "cljs", "cljc"]),
    ("CoffeeScript", &["coffee"]),
    ("Cython", &["pyx"]),
    ("Dart", &["dart"]),
    ("Elixir", &["ex", "exs"]),
    ("Erlang", &["erl"]),
    ("F#", &["fs"]),
    ("Fortran", &["f90", "f95"]),
    ("Groovy", &["groovy"]),
    ("Haskell", &["hs"]),
    ("Julia", &["jl"]),
    ("Jupyter", &["ipynb"]),
    ("Kotlin", &["kt"]),
    ("Lua", &["lua"]),
    ("OCaml", &["ml"]),
    ("PHP", &["php"]),
    ("Perl", &["pl", "pm"]),
    ("Ruby", &["rb"]),
    ("Scala", &["scala"]),
    ("Swift", &["swift"]),
];

/// How many files of each kind were passed over. A kind is a language, an ending such as `.PY`
/// that the language's own tools do not take either, `hidden` or `not fetched`.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Unread(pub BTreeMap<String, usize>);

/// `None` for a file that is no source code.
pub(super) fn kind(path: &str, wanted: Wanted) -> Option<String> {
    let (_, ending) = path.rsplit_once('.')?;
    if wanted(path) {
        return Some(NOT_FETCHED.into());
    }
    let language = OTHER_LANGUAGES.iter().find(|(_, endings)| endings.contains(&ending));
    let is_miswritten = ending.contains(char::is_uppercase) && wanted(&path.to_lowercase());
    language.map(|(name, _)| name.to_string()).or(is_miswritten.then(|| format!(".{ending}")))
}

impl Snapshot {
    pub(super) fn add(&mut self, path: String, blob: BlobId, wanted: Wanted) {
        self.manifests.extend(is_manifest(&path).then(|| path.clone()));
        if wanted(&path) {
            self.files.insert(path, blob);
        } else {
            self.unread.extend(kind(&path, wanted).map(|_| (path.clone(), Some(blob))));
            self.add_data(path, true);
        }
    }

    /// Among the paths that `counts` accepts. Tests and vendored code would be left out anyway.
    pub fn count_unread(
        &self,
        scope: &Scope,
        wanted: Wanted,
        counts: impl Fn(&str) -> bool,
    ) -> Unread {
        let mut kinds = BTreeMap::new();
        let unread = self.unread.keys().filter_map(|path| Some((path, kind(path, wanted)?)));
        for (path, kind) in unread.chain(self.hidden.iter().map(|path| (path, HIDDEN.into()))) {
            if scope.contains(path) && self.aside(scope, path).is_none() && counts(path) {
                *kinds.entry(kind).or_default() += 1;
            }
        }
        Unread(kinds)
    }
}

impl Workspace {
    /// Whether a file that is not read differs between two snapshots.
    pub fn has_changed(&self, snapshots: [&Snapshot; 2], path: &str) -> bool {
        let [old, new] = snapshots.map(|snapshot| match snapshot.unread.get(path) {
            Some(&known) => known.or_else(|| self.look_up_any(snapshot.origin, path)),
            None => snapshot.files.get(path).copied(),
        });
        old != new
    }
}

impl Unread {
    pub fn sentence(&self) -> Option<String> {
        let part = |(kind, &count): (&String, &usize)| {
            let files = if count == 1 { "file" } else { "files" };
            match kind.as_str() {
                NOT_FETCHED => format!("{count} {files} that this sparse clone has not fetched"),
                _ => format!("{count} {kind} {files}"),
            }
        };
        let parts: Vec<_> = self.0.iter().map(part).collect();
        (!parts.is_empty()).then(|| format!("Not read: {}.", parts.join(", ")))
    }
}
