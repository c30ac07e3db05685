//! Finds the file of the revision that an import means, by the rules of Node.js and TypeScript.

use itertools::Itertools;
use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use oxc_resolver::{
    FileMetadata, FileSystem, ResolveError, ResolveOptions, ResolverGeneric, TsconfigDiscovery,
};
use parking_lot::Mutex;

use crate::lang::Files;
use crate::lang::javascript::run::runtime::{Node, PACKAGES};
use crate::lang::paths::{above, join, parent};
use crate::source::Packages;

const ENDINGS: [&str; 8] = [".ts", ".tsx", ".js", ".jsx", ".mts", ".mjs", ".cts", ".cjs"];
/// Where the resolver sees the revision. Outside git, an import may lead some folders above it.
const ROOT: &str = "/1/2/3/4/5/6/7/8";
/// Folders that a build fills from `src`, and those that it may make in them for each format.
const OUTPUTS: [&str; 4] = ["dist", "build", "lib", "out"];
const FORMATS: [&str; 5] = ["esm", "cjs", "es", "commonjs", "src"];
/// How many missing files one import may run into, through `extends` and `references`.
const MISSING_SETTINGS_LIMIT: usize = 16;

pub struct Resolver<'a> {
    view: Arc<View<'a>>,
    resolver: ResolverGeneric<Shared>,
}

/// The revision as a file system, in which each package of a monorepo is linked into `node_modules`.
struct View<'a> {
    files: &'a dyn Files,
    node: Option<&'a Node>,
    packages: Arc<Packages>,
    /// Settings that the revision lacks, such as generated ones. They count as empty.
    missing: Mutex<HashSet<PathBuf>>,
}

enum Entry {
    File(String),
    EmptySettings,
    Link(String),
    /// Any path that is nothing else. Git knows no folders, and an empty one does no harm.
    Folder,
}

/// The library wants a file system that lives for ever and may move between threads.
struct Shared(Arc<View<'static>>);

// SAFETY: the library starts no threads, and the `Resolver` that owns this cannot leave its own.
unsafe impl Send for Shared {}
// SAFETY: as above.
unsafe impl Sync for Shared {}

impl<'a> Resolver<'a> {
    pub fn new(files: &'a dyn Files, node: Option<&'a Node>) -> Resolver<'a> {
        let texts = |words: &[&str]| words.iter().map(ToString::to_string).collect_vec();
        // TypeScript lets `./a.js` mean `./a.ts`.
        let alias =
            |ending: &str| (ending.to_string(), [texts(&[ending]), texts(&ENDINGS)].concat());
        let options = ResolveOptions {
            tsconfig: Some(TsconfigDiscovery::Auto),
            condition_names: texts(&["source", "node", "import", "require"]),
            main_fields: texts(&["source", "main", "module"]),
            extensions: texts(&ENDINGS),
            extension_alias: [".js", ".jsx", ".mjs", ".cjs"].map(alias).into(),
            node_path: false,
            ..ResolveOptions::default()
        };
        #[expect(
            clippy::arc_with_non_send_sync,
            reason = "`Shared` must be `Send`, which `Rc` is not"
        )]
        let view =
            Arc::new(View { files, node, packages: files.packages(), missing: Mutex::default() });
        // SAFETY: only `resolver` gets the longer lifetime, and it is dropped with this value.
        let shared =
            unsafe { std::mem::transmute::<Arc<View<'a>>, Arc<View<'static>>>(view.clone()) };
        Resolver { view, resolver: ResolverGeneric::new_with_file_system(Shared(shared), options) }
    }

    /// `None` for an installed package, and for what is not there.
    pub fn resolve(&self, importer: &str, specifier: &str) -> Option<String> {
        let without_settings = || self.resolver.resolve(outer(parent(importer)), specifier);
        let with_settings = || {
            for _ in 0..MISSING_SETTINGS_LIMIT {
                match self.resolver.resolve_file(outer(importer), specifier) {
                    Err(ResolveError::TsconfigNotFound(file)) if self.view.note_missing(&file) => {
                        self.resolver.clear_cache();
                    }
                    Err(ResolveError::NotFound(_)) => return None,
                    found => return found.or_else(|_| without_settings()).ok(),
                }
            }
            None
        };
        let found =
            if specifier.starts_with('.') { without_settings().ok() } else { with_settings() };
        match self.view.entry(found?.path()) {
            Entry::File(path) => Some(path),
            _ => None,
        }
    }
}

fn outer(path: &str) -> PathBuf {
    format!("/{}", join(ROOT, path)).into()
}

fn inner(path: &Path) -> String {
    let shared =
        Path::new(ROOT).components().zip(path.components()).take_while(|(a, b)| a == b).count();
    let up = "../".repeat(Path::new(ROOT).components().count() - shared);
    join(&up, &path.components().skip(shared).collect::<PathBuf>().to_string_lossy())
}

impl View<'_> {
    fn note_missing(&self, file: &Path) -> bool {
        let mut missing = self.missing.lock();
        [file.into(), file.join("tsconfig.json")].into_iter().any(|file| missing.insert(file))
    }

    fn entry(&self, place: &Path) -> Entry {
        let path = inner(place);
        if let Some((folder, rest)) = format!("/{path}").split_once(&format!("/{PACKAGES}/")) {
            return self.installed(folder.trim_start_matches('/'), rest);
        }
        let is_source =
            (self.files.runtimes().setting.is_source)(&path) && !path.ends_with(".json");
        if (is_source || (path.ends_with(".json") && !path.starts_with("../")))
            && self.files.exists(&path)
        {
            Entry::File(path)
        } else if self.missing.lock().contains(place) {
            Entry::EmptySettings
        } else {
            is_source.then(|| self.source_of(&path)).flatten().map_or(Entry::Folder, Entry::File)
        }
    }

    fn installed(&self, folder: &str, path: &str) -> Entry {
        let length = 1 + usize::from(path.starts_with('@'));
        let name = path.split('/').take(length).join("/");
        let is_linked = |_: &&String| !self.node.is_some_and(|node| node.has_copy(folder, &name));
        let sibling = |name: &str| self.packages.javascript.get(name).filter(is_linked);
        match sibling(&name) {
            Some(target) if path == name => Entry::Link(target.clone()),
            Some(target) => self.entry(&outer(&join(target, &path[name.len()..]))),
            // Shared settings from a registry say nothing of the project's own paths.
            None if path.ends_with(".json")
                && !path.ends_with("package.json")
                && sibling(path.trim_end_matches(".json")).is_none() =>
            {
                Entry::EmptySettings
            }
            None => Entry::Folder,
        }
    }

    /// A package's entry is often a built file, which no revision has: `dist/a.js` for `src/a.ts`.
    fn source_of(&self, built: &str) -> Option<String> {
        let is_package =
            |folder: &&str| self.packages.javascript.values().any(|known| known == folder);
        let package = above(built).find(is_package)?;
        let (output, rest) = built[package.len()..].trim_start_matches('/').split_once('/')?;
        OUTPUTS.contains(&output).then_some(())?;
        let rest = rest
            .split_once('/')
            .filter(|(first, _)| FORMATS.contains(first))
            .map_or(rest, |cut| cut.1);
        let stem = join(package, &format!("src/{}", rest.rsplit_once('.')?.0));
        ENDINGS.iter().map(|ending| format!("{stem}{ending}")).find(|path| self.files.exists(path))
    }
}

impl FileSystem for Shared {
    fn new() -> Shared {
        unreachable!("the resolver is always given its file system")
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let content = match self.0.entry(path) {
            Entry::File(path) => self.0.files.read(&path).map(|bytes| bytes.to_vec()),
            Entry::EmptySettings => Some(b"{}".into()),
            _ => None,
        };
        content.ok_or(io::ErrorKind::NotFound.into())
    }

    fn read_to_string(&self, path: &Path) -> io::Result<String> {
        Ok(encoding_rs::UTF_8.decode(&self.read(path)?).0.into_owned())
    }

    fn metadata(&self, path: &Path) -> io::Result<FileMetadata> {
        let is_file = matches!(self.0.entry(path), Entry::File(_) | Entry::EmptySettings);
        Ok(FileMetadata::new(is_file, !is_file, false))
    }

    fn symlink_metadata(&self, path: &Path) -> io::Result<FileMetadata> {
        match self.0.entry(path) {
            Entry::Link(_) => Ok(FileMetadata::new(false, false, true)),
            _ => self.metadata(path),
        }
    }

    fn read_link(&self, path: &Path) -> Result<PathBuf, ResolveError> {
        match self.0.entry(path) {
            Entry::Link(target) => Ok(outer(&target)),
            _ => Err(io::Error::from(io::ErrorKind::InvalidInput).into()),
        }
    }

    fn canonicalize(&self, path: &Path) -> io::Result<PathBuf> {
        Ok(path.into())
    }
}
