//! The scratch copy that cargo builds. A build can read it but not write it, so it holds no link
//! that could lead scd's own writes astray. A file is rewritten only if it differs, because cargo
//! goes by its time.

use crate::source::all_under;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::lang::paths::join;
use crate::lang::rust::resolve::units::Recipe;
use crate::lang::rust::syntax::manifest::MANIFEST;
use crate::lang::rust::syntax::summary::Summary;
use crate::syntax::text::utf8_source;
use crate::value::Digest;

pub const TARGETS: &str = "targets";
const LOCK_FILE: &str = "Cargo.lock";

pub struct Mirror<'m> {
    pub folder: &'m Path,
    pub recipe: &'m Recipe,
    pub harness: Digest,
    /// The functions that another program serves.
    pub left_out: &'m HashSet<Digest>,
}

/// What the compiler turned down: shims, with the reason, and the probes of whole files.
pub type Refusals = HashMap<Digest, String>;
/// For each generated file, what to drop for an error in each of its lines, or in any.
pub type Suspects = HashMap<PathBuf, Vec<Digest>>;

pub fn write_if_changed(file: &Path, content: &[u8]) -> io::Result<()> {
    if fs::read(file).is_ok_and(|known| known == content) {
        return Ok(());
    }
    file.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::write(file, content)
}

impl Mirror<'_> {
    /// No path leads out of the copy, whatever a git tree names.
    pub fn place(&self, path: &str) -> PathBuf {
        let parts = path.split('/').map(|part| if part == ".." { "__up" } else { part });
        self.folder.join("source").join(parts.collect::<PathBuf>())
    }

    /// The path from the project's root of a file in the copy.
    pub fn original(&self, file: &Path) -> String {
        file.strip_prefix(self.place("")).unwrap_or(file).to_string_lossy().replace("__up", "..")
    }

    pub fn manifest(&self) -> PathBuf {
        let name = Digest::of(&self.recipe.root).to_string();
        match &self.recipe.package {
            Some(package) => self.place(&join(&package.folder, MANIFEST)),
            None => self.folder.join("loose").join(name).join(MANIFEST),
        }
    }

    /// A build can write here, and so alter later ones. Those share it only if they run the same code.
    pub fn target(&self) -> PathBuf {
        self.folder.join(TARGETS).join(self.recipe.inputs.tools.to_string())
    }

    /// The one file of the copy that cargo may write.
    pub fn lock_file(&self) -> PathBuf {
        self.recipe.package.as_ref().map_or(self.manifest().with_file_name(LOCK_FILE), |package| {
            self.place(&join(package.root_folder(), LOCK_FILE))
        })
    }

    /// Copies all but the crate's own sources, and removes what the revision does not have.
    pub fn copy_surroundings(&self) -> io::Result<()> {
        let Recipe { package, sources, places, checkout, root, config, inputs, .. } = self.recipe;
        let wanted = checkout.files_under(places.iter().map(String::as_str));
        let vendored = config.vendored.iter().flat_map(|folder| {
            checkout.names_in(folder).into_iter().map(|name| join(folder, &name))
        });
        let checksums = vendored.filter_map(|folder| {
            Some((join(&folder, ".cargo-checksum.json"), checkout.vendor_checksum(&folder)?))
        });
        let checksums: HashMap<_, _> = checksums.collect();
        checksums
            .iter()
            .try_for_each(|(path, text)| write_if_changed(&self.place(path), text.as_bytes()))?;
        let kept = wanted
            .iter()
            .chain(sources.keys())
            .chain(checksums.keys())
            .map(|path| self.place(path));
        let kept: HashSet<_> = kept.chain([self.lock_file()]).collect();
        let copies = places.iter().flat_map(|place| all_under(&self.place(place)));
        copies
            .filter(|entry| entry.path().is_file() && !kept.contains(entry.path()))
            .try_for_each(|entry| fs::remove_file(entry.path()))?;
        for path in wanted.iter().filter(|path| !sources.contains_key(*path)) {
            let (Some(content), file) = (checkout.read(path), self.place(path)) else { continue };
            // Another crate's source stays as its own build left it.
            let is_instrumented = || {
                utf8_source(&content).is_ok_and(|source| {
                    fs::read_to_string(&file).is_ok_and(|copy| copy.ends_with(&self.mark(&source)))
                })
            };
            if !(path.ends_with(".rs") && is_instrumented()) {
                // Otherwise cargo would look for a workspace above the copy.
                let stands_alone = file == self.manifest()
                    && package.as_ref().is_some_and(|package| package.workspace.is_none());
                let ending = match stands_alone {
                    true => "\n[workspace]\n".into(),
                    // Cargo runs a script again only for the files that the script has named.
                    false if inputs.scripts.contains(path) => format!("\n// {}\n", inputs.all),
                    false => String::new(),
                };
                write_if_changed(&file, &[&content[..], ending.as_bytes()].concat())?;
            }
        }
        if package.is_none() {
            let library = toml::Value::from(&*self.place(root).to_string_lossy());
            let manifest = format!(
                "[package]\nname = \"loose\"\nversion = \"0.0.0\"\nedition = \"2021\"\n[lib]\npath = {library}\n[workspace]\n"
            );
            write_if_changed(&self.manifest(), manifest.as_bytes())?;
        }
        self.lock_file().parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::File::options().append(true).create(true).open(self.lock_file()).map(drop)
    }

    pub fn write_sources(&self, refused: &Refusals) -> io::Result<Suspects> {
        let mut suspects = Suspects::new();
        for (path, (summary, is_root)) in &self.recipe.sources {
            let key = Digest::of(&summary.source);
            let mut insertions =
                if refused.contains_key(&key) { Vec::new() } else { summary.probes.clone() };
            for (module, end) in summary
                .modules
                .iter()
                .enumerate()
                .filter_map(|(module, declared)| Some((module, declared.end?)))
            {
                let name = format!("{}.rs", Digest::of(&(path, module)));
                let shims = self.recipe.shims.get(&(path.clone(), module)).into_iter().flatten();
                let lines = shims
                    .filter(|(key, _)| !refused.contains_key(key) && !self.left_out.contains(key));
                let (keys, text): (Vec<_>, String) =
                    lines.map(|(key, line)| (*key, format!("{line}\n"))).unzip();
                let file = self.folder.join("shims").join(name);
                write_if_changed(&file, text.as_bytes())?;
                insertions.push((
                    end,
                    format!(
                        "{} #[cfg(scd_root)] include!({:?}); ",
                        if module == 0 { "\n" } else { "" },
                        file.to_string_lossy()
                    ),
                ));
                suspects.insert(file, keys);
            }
            write_if_changed(
                &self.place(path),
                self.code(summary, insertions, *is_root).as_bytes(),
            )?;
            suspects.insert(self.place(path), vec![key]);
        }
        Ok(suspects)
    }

    fn code(
        &self,
        summary: &Summary,
        mut insertions: Vec<(usize, String)>,
        is_root: bool,
    ) -> String {
        let source = &summary.source;
        if is_root {
            let is_script = source.starts_with("#!/");
            insertions.insert(
                0,
                (
                    0,
                    format!(
                        "#![cfg_attr(scd_root, no_main)] {}",
                        if is_script { "//" } else { "" }
                    ),
                ),
            );
            insertions.push((source.len(), "#[cfg(scd_root)] scd_harness::worker!();".into()));
        }
        insertions.sort_by_key(|insertion| insertion.0);
        let (mut code, mut copied) = (String::new(), 0);
        for (at, text) in &insertions {
            code.extend([&source[copied..*at], text]);
            copied = *at;
        }
        code + &self.mark(source)
    }

    /// It changes with the harness and with what a macro may read, which cargo does not watch.
    fn mark(&self, source: &str) -> String {
        format!("\n// {}\n", Digest::of(&(source, self.harness, self.recipe.inputs.all)))
    }
}
