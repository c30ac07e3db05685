//! Finds the file that an import means.

use serde::{Deserialize, Serialize};

use crate::lang::Files;
use crate::lang::paths::{above, head, join, parent};
use crate::lang::python::run::runtime::Interpreter;
use crate::source::Packages;

/// A module of the project, by its path without `.py` or `/__init__.py`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Stem(pub String);

impl Stem {
    pub fn of_file(path: &str) -> Stem {
        let stem = path.strip_suffix(".py").unwrap_or(path);
        Stem(if stem.rsplit('/').next() == Some("__init__") { parent(stem) } else { stem }.into())
    }

    pub fn child(&self, dotted: &str) -> Stem {
        Stem(join(&self.0, &dotted.replace('.', "/")))
    }

    /// A package wins over a module of the same name. A namespace package has no file.
    pub fn file(&self, files: &dyn Files) -> Option<String> {
        let candidates = [join(&self.0, "__init__.py"), format!("{}.py", self.0)];
        candidates.into_iter().find(|path| files.exists(path))
    }

    /// Its name inside the harness, where all of the project lies in one private package.
    pub fn private_name(&self) -> String {
        let folders = self.0.split('/').filter(|folder| !folder.is_empty());
        folders.fold("_scd".into(), |name, folder| name + "." + &folder.replace('.', "_dot_"))
    }
}

/// The folder from which `importer` reaches `module`, or `None` if that lies outside the
/// project. `members` are what is imported from it, which identify a namespace package.
pub fn root_of(
    files: &dyn Files,
    interpreter: &Interpreter,
    importer: &str,
    module: &str,
    member: Option<&str>,
) -> Option<Stem> {
    if module.starts_with('.') {
        let dots = module.len() - module.trim_start_matches('.').len();
        return above(importer).nth(dots - 1).map(|folder| Stem(folder.into()));
    }
    let is_package = |folder: &&str| files.exists(&join(folder, "__init__.py"));
    let (packages, plain): (Vec<_>, Vec<_>) = above(importer).partition(is_package);
    let holds_module = |root: &Stem| {
        let stem = root.child(module);
        stem.file(files).is_some_and(|file| file != importer)
            || member.is_some_and(|member| stem.child(member).file(files).is_some())
    };
    let is_standard = interpreter.is_standard(head(module));
    // A script sees its own folder first. Other folders are guesses at the user's search path,
    // which must not hide the standard library.
    let nearest = plain.first().filter(|&&folder| !is_standard || folder == parent(importer));
    let guesses = plain.iter().flat_map(|folder| [folder.to_string(), join(folder, "src")]);
    let siblings = sibling_roots(&files.packages(), interpreter, head(module));
    let guesses = guesses
        .chain(siblings)
        .chain(packages.iter().map(ToString::to_string))
        .filter(|_| !is_standard);
    nearest.map(ToString::to_string).into_iter().chain(guesses).map(Stem).find(holds_module)
}

/// The folders of a monorepo's packages that offer a module of this first name. A module that only
/// happens to have the name of an installed package must not hide it.
pub fn sibling_roots(packages: &Packages, interpreter: &Interpreter, name: &str) -> Vec<String> {
    let roots = packages.python.get(name).into_iter().flatten();
    let roots = roots.filter(|root| {
        (root.is_namesake || !interpreter.has(name)) && !interpreter.is_standard(name)
    });
    roots.map(|root| root.folder.clone()).collect()
}
