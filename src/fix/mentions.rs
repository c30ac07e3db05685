//! Who names a function from outside its file: by an import, or by a text that a test or a setting holds.

use itertools::Itertools;

use crate::lang::paths::{above, parent};
use crate::source::Checkout;
use crate::syntax::editing::{has_word, word_places};

/// The files, besides source code, that may name a function.
const SETTINGS: [&str; 8] =
    [".toml", ".cfg", ".ini", ".yml", ".yaml", ".xml", ".html", "package.json"];

pub struct Mentions {
    texts: Vec<(String, String)>,
    manifests: Vec<String>,
}

/// The name by which others know a module.
fn stem(path: &str) -> &str {
    let mut parts = path.rsplit('/').filter_map(|own| own.split('.').next());
    parts.find(|own| !["__init__", "index"].contains(own)).unwrap_or_default()
}

impl Mentions {
    pub fn of(checkout: &Checkout) -> Mentions {
        let snapshot = &checkout.snapshot;
        let settings =
            snapshot.data.iter().filter(|path| SETTINGS.iter().any(|own| path.ends_with(own)));
        let read = |path: &String| {
            Some((path.clone(), String::from_utf8_lossy(&checkout.read(path)?).into_owned()))
        };
        let texts = snapshot.files.keys().chain(settings).filter_map(read).collect();
        Mentions {
            texts,
            manifests: snapshot.manifests.iter().map(|own| parent(own).into()).collect(),
        }
    }

    /// The other files that have both the name and that of its module.
    pub fn users<'m>(
        &'m self,
        path: &'m str,
        name: &'m str,
    ) -> impl Iterator<Item = &'m (String, String)> {
        self.texts.iter().filter(move |(own, text)| {
            own != path && has_word(text, name) && has_word(text, stem(path))
        })
    }

    /// A file that looks a name up in a module by text, as `patch("shop.cart.total")` does.
    pub fn lookup(&self, path: &str, name: &str) -> Option<String> {
        let is_lookup = |text: &str, at: usize| {
            let (before, after) = (&text[..at], &text[at + name.len()..]);
            let line = &before[before.rfind('\n').map_or(0, |end| end + 1)..];
            let follows_module =
                before.strip_suffix(['.', ':']).is_some_and(|own| own.ends_with(stem(path)));
            let is_argument = before.ends_with(['"', '\''])
                && after.starts_with(['"', '\''])
                && has_word(line, stem(path));
            let is_assigned = after.starts_with(" = ");
            is_argument || (follows_module && (line.contains(['"', '\'', ':']) || is_assigned))
        };
        let mut users = self.users(path, name);
        users
            .find(|(_, text)| word_places(text, name).any(|at| is_lookup(text, at)))
            .map(|own| own.0.clone())
    }

    /// Whether any text is just this name, as in `getattr(handler, "close")`.
    pub fn is_quoted(&self, name: &str) -> bool {
        self.texts.iter().any(|(_, text)| {
            text.contains(&format!("\"{name}\"")) || text.contains(&format!("'{name}'"))
        })
    }

    pub fn is_taken(&self, name: &str) -> bool {
        self.texts.iter().any(|(_, text)| has_word(text, name))
    }

    /// The source files that have this word.
    pub fn files_with<'m>(&'m self, word: &'m str) -> impl Iterator<Item = &'m String> {
        self.texts.iter().filter(move |own| has_word(&own.1, word)).map(|own| &own.0)
    }

    /// Whether a test puts another module in its place.
    pub fn is_mocked(&self, path: &str) -> bool {
        let mut arguments = self.texts.iter().flat_map(|(_, text)| text.split("ock(").skip(1));
        arguments.any(|own| {
            own.split([',', ')'])
                .next()
                .is_some_and(|own| own.contains('/') && has_word(own, stem(path)))
        })
    }

    pub fn are_in_one_package<'p>(&self, paths: impl IntoIterator<Item = &'p str>) -> bool {
        paths
            .into_iter()
            .map(|path| above(path).find(|folder| self.manifests.iter().any(|own| own == folder)))
            .all_equal()
    }
}
