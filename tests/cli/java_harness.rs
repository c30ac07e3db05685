//! Compiling the Java harness takes seconds for each new store, so the tests of one run share it.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

type Files = Vec<(PathBuf, Vec<u8>)>;

/// By its folder inside `builds`, whose name covers the JDK and the libraries.
static COMPILED: Mutex<BTreeMap<PathBuf, Files>> = Mutex::new(BTreeMap::new());

pub fn keep_from(builds: &Path) {
    for build in fs::read_dir(builds).into_iter().flatten().flatten() {
        let folder = Path::new(&build.file_name()).join("classes/harness");
        if builds.join(&folder).is_dir() {
            let entries = ignore::WalkBuilder::new(builds.join(&folder))
                .standard_filters(false)
                .build()
                .flatten();
            let read =
                |file: &Path| Some((file.strip_prefix(builds).ok()?.into(), fs::read(file).ok()?));
            COMPILED
                .lock()
                .unwrap()
                .entry(folder)
                .or_insert_with(|| entries.filter_map(|own| read(own.path())).collect());
        }
    }
}

/// Only into a store that has built nothing yet.
pub fn put_into(builds: &Path) {
    let compiled = COMPILED.lock().unwrap();
    for (path, content) in
        (!builds.exists()).then(|| compiled.values().flatten()).into_iter().flatten()
    {
        fs::create_dir_all(builds.join(path).parent().unwrap()).unwrap();
        fs::write(builds.join(path), content).unwrap();
    }
}
