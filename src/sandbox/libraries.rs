//! The shared libraries of a runtime that does not use the system's, as one from conda does not.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

use elf::endian::AnyEndian;
use elf::{ElfStream, abi};

use super::Launch;

const SEARCH_PATH: &str = "LD_LIBRARY_PATH";

impl Launch {
    /// Lets the program load what it would load outside the sandbox. Only for a program that the
    /// user chose, since the program itself says where its libraries are.
    pub fn with_libraries(mut self) -> Launch {
        let listed = env::var_os(SEARCH_PATH).unwrap_or_default();
        let listed: Vec<_> =
            env::split_paths(&listed).filter(|folder| folder.is_absolute()).collect();
        let joined = env::join_paths(&listed).ok().filter(|joined| !joined.is_empty());
        self.environment.extend(joined.map(|joined| (SEARCH_PATH, joined)));
        let folders = listed.into_iter().chain(built_in_folders(&self.program).unwrap_or_default());
        let mut folders: BTreeSet<_> =
            folders.filter_map(|folder| folder.canonicalize().ok()).collect();
        folders.retain(|folder| !self.readable.iter().any(|open| folder.starts_with(open)));
        // File by file, because such a folder may hold anything else too.
        let entries = folders.iter().flat_map(fs::read_dir).flatten().flatten();
        let files = entries.map(|entry| entry.path()).filter(|file| is_library(file));
        let real: BTreeSet<_> = files.filter_map(|file| file.canonicalize().ok()).collect();
        self.readable.extend(real.into_iter().filter(|file| is_library(file) && file.is_file()));
        self
    }
}

fn is_library(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.').ends_with(".so")
}

/// Where the program tells the loader to look.
fn built_in_folders(program: &Path) -> Option<Vec<PathBuf>> {
    let program = program.canonicalize().ok()?;
    let mut file = ElfStream::<AnyEndian, _>::open_stream(fs::File::open(&program).ok()?).ok()?;
    let entries = file.dynamic().ok()??.iter();
    let paths = entries.filter(|entry| [abi::DT_RPATH, abi::DT_RUNPATH].contains(&entry.d_tag));
    let offsets: Vec<_> = paths.map(|entry| entry.d_val() as usize).collect();
    let (_, strings) = file.dynamic_symbol_table().ok()??;
    let origin = program.parent()?.to_str()?;
    let folders =
        offsets.iter().flat_map(|&offset| strings.get(offset)).flat_map(|list| list.split(':'));
    let folders =
        folders.map(|folder| folder.replace("${ORIGIN}", origin).replace("$ORIGIN", origin));
    Some(folders.map(PathBuf::from).filter(|folder| folder.is_absolute()).collect())
}
