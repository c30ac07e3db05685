//! Which files a command looks at, and which it leaves out by default.

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

const TEST_FOLDERS: [&str; 4] = ["test", "tests", "__tests__", "testdata"];
const VENDOR_FOLDERS: [&str; 9] = [
    "vendor",
    "_vendor",
    "vendored",
    "third_party",
    "third-party",
    "thirdparty",
    "node_modules",
    "bower_components",
    "site-packages",
];
/// What a web server hands out as it is.
const SERVED_FOLDERS: [&str; 6] = ["static", "public", "assets", "wwwroot", "webapp", "www"];

/// Code that is not the project's own to maintain, or that repeats itself on purpose.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Exclusion {
    Test,
    Vendored,
    Generated,
    /// By the settings.
    Excluded,
}

/// The `exclude` and `include` patterns, which read like those of git's ignore files.
#[derive(Clone, Debug, Default)]
pub struct Filter {
    pub patterns: [Vec<String>; 2],
    matchers: Vec<Gitignore>,
}

impl Filter {
    pub fn new(exclude: &[String], include: &[String]) -> Result<Filter> {
        let compile = |patterns: &[String]| {
            let mut builder = GitignoreBuilder::new("");
            builder.allow_unclosed_class(false);
            patterns
                .iter()
                .try_for_each(|pattern| builder.add_line(None, pattern).map(drop))
                .and_then(|()| builder.build())
                .map_err(|error| {
                    Error::new(
                        error.to_string().replace("; ", ": "),
                        "write it as in a .gitignore file",
                    )
                })
        };
        Ok(Filter {
            patterns: [exclude.into(), include.into()],
            matchers: vec![compile(exclude)?, compile(include)?],
        })
    }

    /// Naming a path that the patterns would leave out overrides them for all that is under it.
    pub fn leaves_out(&self, scope: &Scope, path: &str) -> bool {
        let matches = |which: usize, path: &str, is_folder| {
            !self.patterns[which].is_empty()
                && self.matchers[which].matched_path_or_any_parents(path, is_folder).is_ignore()
        };
        let named = scope
            .below(path)
            .map_or("", |rest| path[..path.len() - rest.len()].trim_end_matches('/'));
        let is_named_anyway = !named.is_empty()
            && (matches(0, named, true) || matches(0, &format!("{named}/-"), false));
        (matches(0, path, false) && !is_named_anyway)
            || !(self.patterns[1].is_empty() || matches(1, path, false))
    }
}

/// The paths that the user named, from the root. None means the whole tree.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Scope(pub Vec<String>);

impl Scope {
    /// What remains of the path below the nearest named folder; empty for a named file.
    pub(super) fn below<'a>(&self, path: &'a str) -> Option<&'a str> {
        let rest = |named: &String| match path.strip_prefix(named.as_str())? {
            rest if rest.is_empty() || named.is_empty() => Some(rest),
            rest => rest.strip_prefix('/'),
        };
        if self.0.is_empty() {
            Some(path)
        } else {
            self.0.iter().filter_map(rest).min_by_key(|r| r.len())
        }
    }

    pub fn contains(&self, path: &str) -> bool {
        self.below(path).is_some()
    }

    /// The whole project, in which what it names still counts as named.
    pub fn widened(&self) -> Scope {
        let rest = (!self.0.is_empty() && !self.0.contains(&String::new())).then(String::new);
        Scope(self.0.iter().cloned().chain(rest).collect())
    }

    /// Naming a file overrides every reason to leave it out.
    pub fn names(&self, path: &str) -> bool {
        self.below(path) == Some("")
    }

    /// Whether the user named this folder, or something in it.
    pub(super) fn enters(&self, folder: &str) -> bool {
        self.0.iter().any(|named| std::path::Path::new(named).starts_with(folder))
    }

    /// Whether it is a copy of a library for browsers: it is served, and its banner or its path
    /// from there on names a release or a folder `libs`.
    pub fn is_served_library(&self, path: &str, banner: &str) -> bool {
        let parts = self.below(path).unwrap_or(path).split('/');
        let mut served = parts.skip_while(|part| !SERVED_FOLDERS.contains(part)).skip(1).peekable();
        served.peek().is_some()
            && served.chain([banner]).any(|own| own == "libs" || names_release(own))
    }

    /// Whether a folder between the named path and the file sets it aside.
    pub fn aside(&self, path: &str) -> Option<Exclusion> {
        let (folders, _) = self.below(path).unwrap_or(path).rsplit_once('/')?;
        folders.split('/').find_map(|folder| {
            let test = TEST_FOLDERS.contains(&folder).then_some(Exclusion::Test);
            test.or(VENDOR_FOLDERS.contains(&folder).then_some(Exclusion::Vendored))
        })
    }
}

/// As `jquery-3.7.1.js` does.
fn names_release(text: &str) -> bool {
    let mut numbers = text.split(|letter: char| !letter.is_ascii_digit() && letter != '.');
    numbers.any(|number| number.split('.').filter(|part| !part.is_empty()).count() == 3)
}
