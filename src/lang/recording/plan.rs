//! What an adapter needs to set up its recorder.

use std::ffi::OsString;
use std::path::Path;
use std::{env, fs};

use crate::error::Result;
use crate::lang::Files;
use crate::sandbox::scratch_error;
use crate::value::{Executable, Interface};

/// What one language is to record.
pub struct RecorderPlan<'a> {
    pub files: &'a dyn Files,
    pub folder: &'a Path,
    /// All files of the language, because an argument's class may stand in any.
    pub paths: Vec<&'a str>,
    pub units: Vec<(&'a Executable, &'a Interface)>,
}

impl RecorderPlan<'_> {
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result<()> {
        fs::write(self.folder.join(name), content).map_err(scratch_error)
    }

    /// As the command's processes know it.
    pub fn real_path(&self, path: &str) -> String {
        let real = self.files.runtimes().setting.root.join(path).canonicalize();
        real.unwrap_or_default().to_string_lossy().into_owned()
    }
}

/// A variable with this in front of what the user has set.
pub fn prepended(
    name: &'static str,
    start: impl Into<OsString>,
    separator: &str,
) -> (&'static str, OsString) {
    let mut value = start.into();
    if let Some(earlier) = env::var_os(name).filter(|earlier| !earlier.is_empty()) {
        value.extend([separator.as_ref(), earlier.as_os_str()]);
    }
    (name, value)
}
