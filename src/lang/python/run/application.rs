//! Runs functions inside their real modules.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;
use std::{fs, io};

use parking_lot::Mutex;
use serde_json::{Value as Json, json};

use super::revisions::empty_copy;
use super::runtime::Interpreter;
use crate::error::Result;
use crate::lang::Runtimes;
use crate::lang::paths::join;
use crate::lang::python::resolve::footprint::Footprint;
use crate::lang::python::resolve::modules::sibling_roots;
use crate::lang::python::syntax::function::Function;
use crate::sandbox::scratch_error;
use crate::source::{Checkout, Snapshot};
use crate::value::{Binding, Packed};
use crate::worker::{Loaded, Pool, Use, wire};

/// A function, and where it stands in its revision.
#[derive(Clone, Debug)]
pub struct Entry {
    path: String,
    name: String,
    line: u32,
    decorators: Vec<String>,
    /// Packed, because each function of a large project names dozens of others.
    footprint: Packed,
    /// A file with a planted fault: its path, its text, and the line of the definition that has it.
    planted: Option<(String, String, u32)>,
}

impl Entry {
    pub fn new(path: &str, function: &Function, footprint: &Footprint) -> Entry {
        Entry {
            path: path.into(),
            name: function.name.clone(),
            line: function.line,
            decorators: function.decorators.clone(),
            footprint: Packed::of(footprint),
            planted: None,
        }
    }

    /// The worker puts the one definition in place in its fork, which spares loading a revision.
    pub fn with_text(&self, path: &str, text: &str, line: u32) -> Entry {
        Entry { planted: Some((Checkout::inner(path), text.into(), line)), ..self.clone() }
    }

    fn footprint(&self) -> Footprint {
        self.footprint.unpack().expect("packed by new")
    }

    fn owner(&self) -> Option<&str> {
        self.name.rsplit_once('.').map(|(owner, _)| owner)
    }

    /// The request that opens it beside the other sides.
    pub fn request(&self, sides: &[Entry], bindings: &[Binding], startup: Option<&str>) -> Json {
        let (own, footprints) =
            (self.footprint(), Vec::from_iter(sides.iter().map(Entry::footprint)));
        let all = || footprints.iter();
        let functions: BTreeSet<_> = all().flat_map(|side| side.functions.keys()).collect();
        // Only what the sides do not share can make them differ.
        let is_shared = |function: &&&(String, String)| {
            all().all(|side| side.functions.get(**function) == own.functions.get(**function))
        };
        let placed = |(path, name): &&(String, String)| json!([Checkout::inner(path), name]);
        let mut modules = own.modules.clone();
        for path in functions.iter().map(|function| &function.0) {
            modules.extend((!modules.contains(path)).then(|| path.clone()));
        }
        let literals: BTreeSet<_> = all().flat_map(|side| &side.literals).collect();
        let slot = |Binding { name, root, optional, annotation }: &Binding| {
            (name.clone(), json!([root, optional, annotation]))
        };
        json!({
            "path": Checkout::inner(&self.path),
            "name": self.name,
            "line": self.line,
            "decorators": self.decorators,
            "has_other_owner": sides.iter().any(|side| side.owner() != self.owner()),
            "sides": sides.iter().map(|side| json!([Checkout::inner(&side.path), side.name])).collect::<Json>(),
            "slots": bindings.iter().map(slot).collect::<Json>(),
            "startup": startup,
            "modules": modules.iter().map(|path| Checkout::inner(path)).collect::<Vec<_>>(),
            "functions": functions.iter().map(placed).collect::<Vec<_>>(),
            "focus": functions.iter().filter(|function| !is_shared(function)).map(placed).collect::<Vec<_>>(),
            "planted": self.planted,
            "literals": literals.into_iter().map(wire::encode).collect::<Vec<_>>(),
        })
    }
}

pub fn start_pool(
    runtimes: &Runtimes,
    python: &Interpreter,
    checkout: &Checkout,
) -> Result<Arc<Pool>> {
    let sandbox = runtimes.sandbox()?;
    let folder = empty_copy(sandbox)?;
    let launch = python.launch(runtimes, "application.py", Some(folder.path()))?;
    let bytecode = python.bytecode(runtimes)?.clone();
    // No worker may find a file half written.
    let copy = Mutex::new((checkout.clone(), folder.clone()));
    let loaded = Loaded {
        warnings: python.applications.warnings.clone(),
        compile: Box::new(move |paths| bytecode.compile(paths)),
        supply: Box::new(move |wanted| {
            let (checkout, folder) = &*copy.lock();
            supply(checkout, folder.path(), wanted)
        }),
    };
    let pool = Pool::for_revision(sandbox.clone(), launch, loaded);
    pool.start_early();
    fill(folder.path(), python, checkout)?;
    Ok(pool)
}

fn supply(checkout: &Checkout, copy: &Path, wanted: &Use) -> Result<()> {
    match wanted {
        Use::File(path) => checkout.add(copy, path),
        Use::Folder(path) => {
            let names = checkout.names_in(path);
            names.iter().try_for_each(|name| checkout.add(copy, &join(path, name)))
        }
        _ => Ok(()),
    }
}

pub fn fill(folder: &Path, python: &Interpreter, checkout: &Checkout) -> Result<()> {
    describe(folder, python, &checkout.snapshot).map_err(scratch_error)?;
    checkout.write(folder, ".py")
}

/// For the harness, under hidden names, which no file of the revision has.
fn describe(folder: &Path, python: &Interpreter, snapshot: &Snapshot) -> io::Result<()> {
    if snapshot.partial {
        fs::write(folder.join(".partial"), "")?;
    }
    let packages = &snapshot.packages;
    let roots = |name| {
        let folders = sibling_roots(packages, python, name);
        (name, folders.iter().map(|folder| Checkout::inner(folder)).collect::<Json>())
    };
    let siblings: Json = packages.python.keys().map(String::as_str).map(roots).collect();
    fs::write(folder.join(".siblings.json"), siblings.to_string())
}
