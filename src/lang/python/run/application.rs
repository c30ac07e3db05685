//! Runs functions inside their real modules: one pool of workers for each revision.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use serde_json::{Value as Json, json};
use tempfile::TempDir;

use super::runtime::Interpreter;
use crate::error::Result;
use crate::lang::paths::{above, join};
use crate::lang::python::resolve::footprint::Footprint;
use crate::lang::python::resolve::modules::sibling_roots;
use crate::lang::python::syntax::function::Function;
use crate::lang::{Loaded, Runtimes, ScenarioPool, wire};
use crate::sandbox::{Sandbox, scratch_error};
use crate::source::{Checkout, Packages};
use crate::value::{Binding, Packed};

/// A review needs its base and its head, beside the variants of one function. Each holds whole
/// applications in memory.
const KEPT_REVISIONS: usize = 4;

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

    /// The request that opens it beside the other sides, and the files that this needs.
    pub fn request(
        &self,
        sides: &[Entry],
        bindings: &[Binding],
        startup: Option<&str>,
    ) -> (Json, Vec<String>) {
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
        let data: BTreeSet<_> = all().flat_map(|side| &side.data).collect();
        let literals: BTreeSet<_> = all().flat_map(|side| &side.literals).collect();
        let slot = |Binding { name, root, optional, annotation }: &Binding| {
            (name.clone(), json!([root, optional, annotation]))
        };
        let request = json!({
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
            "data": data,
            "literals": literals.into_iter().map(wire::encode).collect::<Vec<_>>(),
        });
        let packages = modules.iter().flat_map(|path| above(path));
        let packages: Vec<_> = packages.map(|folder| join(folder, "__init__.py")).collect();
        (request, [modules, packages, data.into_iter().cloned().collect()].concat())
    }
}

/// A copy of one revision, and the workers that have loaded it.
pub struct Revision {
    pub pool: Arc<ScenarioPool>,
    checkout: Checkout,
    folder: Arc<TempDir>,
    added: Mutex<BTreeSet<String>>,
}

impl Revision {
    /// Makes sure that the copy has these files, if the revision does.
    pub fn add(&self, paths: Vec<String>) -> Result<()> {
        let mut added = self.added.lock();
        let mut fresh = paths.into_iter().filter(|path| added.insert(path.clone()));
        fresh.try_for_each(|path| self.checkout.add(self.folder.path(), &path))
    }
}

#[derive(Default)]
pub struct Applications {
    /// The most recently used last.
    revisions: Mutex<Vec<Arc<Revision>>>,
    pub warnings: Arc<Mutex<BTreeSet<String>>>,
}

impl Applications {
    pub fn revision(
        &self,
        runtimes: &Runtimes,
        python: &Interpreter,
        checkout: &Checkout,
    ) -> Result<Arc<Revision>> {
        let sandbox = runtimes.sandbox()?;
        let mut revisions = self.revisions.lock();
        let revision = match revisions.iter().position(|known| known.checkout == *checkout) {
            Some(at) => revisions.remove(at),
            None => {
                let folder = empty_copy(sandbox)?;
                let launch = python.launch(runtimes, "application.py", Some(folder.path()))?;
                let (warnings, bytecode) =
                    (self.warnings.clone(), python.bytecode(runtimes)?.clone());
                let loaded = Loaded {
                    _folder: folder.clone(),
                    warnings,
                    compile: Box::new(move |paths| bytecode.compile(paths)),
                };
                let pool = ScenarioPool::new(sandbox.clone(), launch, Some(loaded));
                pool.start_early();
                fill(folder.path(), python, checkout)?;
                Arc::new(Revision {
                    pool,
                    checkout: checkout.clone(),
                    folder,
                    added: Mutex::default(),
                })
            }
        };
        revisions.push(revision.clone());
        let stale = revisions.len().saturating_sub(KEPT_REVISIONS);
        revisions.drain(..stale);
        Ok(revision)
    }
}

/// Holds all copies, so that the process which keeps bytecode can read them.
pub fn revisions(sandbox: &Sandbox) -> Result<PathBuf> {
    sandbox.install("revisions", &[])
}

pub fn empty_copy(sandbox: &Sandbox) -> Result<Arc<TempDir>> {
    TempDir::with_prefix_in("revision-", revisions(sandbox)?).map(Arc::new).map_err(scratch_error)
}

pub fn fill(folder: &Path, python: &Interpreter, checkout: &Checkout) -> Result<()> {
    write_siblings(folder, python, &checkout.snapshot.packages)?;
    checkout.write(folder, ".py")
}

/// For the harness, under a hidden name, which no file of the revision has.
fn write_siblings(folder: &Path, python: &Interpreter, packages: &Packages) -> Result<()> {
    let roots = |name| {
        let folders = sibling_roots(packages, python, name);
        (name, folders.iter().map(|folder| Checkout::inner(folder)).collect::<Json>())
    };
    let siblings: Json = packages.python.keys().map(String::as_str).map(roots).collect();
    fs::write(folder.join(".siblings.json"), siblings.to_string()).map_err(scratch_error)
}
