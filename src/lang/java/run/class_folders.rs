//! The folders on the class path. A build fills them with the project's own classes, which must come
//! from the revision instead, and with copies of resources, which may be secret.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use crate::error::Result;
use crate::sandbox::scratch_error;
use crate::source::{Workspace, all_under};
use crate::value::Digest;

pub struct ClassFolder {
    pub place: PathBuf,
    /// Those that a worker may see.
    files: Vec<String>,
}

impl ClassFolder {
    /// The user has named the first `named` entries, and so all resources in them.
    pub fn all(workspace: &Workspace, class_path: &[PathBuf], named: usize) -> Vec<ClassFolder> {
        let folders = class_path.iter().zip(0..).filter(|(entry, _)| entry.is_dir()).collect_vec();
        let paths = match folders.is_empty() {
            true => Vec::new(),
            false => workspace.visible_paths(|path| path.ends_with(".java")),
        };
        let endings = paths.iter().flat_map(|path| {
            path.match_indices('/').map(|(at, _)| &path[at + 1..]).chain([path.as_str()])
        });
        let endings: HashSet<_> = endings.collect();
        let folder = |(place, at): (&PathBuf, usize)| {
            let is_visible = |file: &String| match file.strip_suffix(".class") {
                Some(class) => {
                    let outermost = class.split('$').next().unwrap_or(class);
                    !endings.contains(&*format!("{outermost}.java"))
                }
                None => at < named || endings.contains(&**file),
            };
            let files = all_under(place)
                .filter(|entry| entry.file_type().is_some_and(|kind| kind.is_file()));
            let files = files
                .filter_map(|entry| Some(entry.path().strip_prefix(place).ok()?.to_str()?.into()));
            ClassFolder { place: place.clone(), files: files.filter(is_visible).sorted().collect() }
        };
        folders.into_iter().map(folder).collect()
    }

    pub fn digest(&self) -> Digest {
        let content =
            |file: &String| Digest::of_bytes(&fs::read(self.place.join(file)).unwrap_or_default());
        Digest::of(&self.files.iter().map(|file| (file, content(file))).collect_vec())
    }

    pub fn copy_to(&self, copy: &Path) -> Result<()> {
        self.files.iter().try_for_each(|file| {
            let target = copy.join(file);
            fs::create_dir_all(target.parent().unwrap_or(copy)).map_err(scratch_error)?;
            // A build may have removed it meanwhile.
            let Ok(content) = fs::read(self.place.join(file)) else { return Ok(()) };
            fs::write(target, content).map_err(scratch_error)
        })
    }
}
