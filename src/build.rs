//! Lists the files of each harness, to be embedded. Also hashes the source, so
//! that a stored result is used only by a build that would have computed the same one.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// Nearly any part can change a result, and so can the version of a library.
const DECIDING: [&str; 3] = ["src", "Cargo.toml", "Cargo.lock"];

fn main() -> io::Result<()> {
    // FNV-1a. Carriage returns depend on the checkout.
    let mut hash = 0xcbf2_9ce4_8422_2325_u64;
    for place in DECIDING {
        println!("cargo::rerun-if-changed={place}");
        for file in files(Path::new(place))? {
            for byte in fs::read(file)?.into_iter().filter(|&byte| byte != b'\r') {
                hash = (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
            }
        }
    }
    println!("cargo::rustc-env=SCD_METHOD={hash:016x}");
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    for language in fs::read_dir("src/lang")?.flatten() {
        let Ok(folder) = language.path().join("harness").canonicalize() else { continue };
        let entry = |file: &PathBuf| {
            format!("({:?}, include_str!({file:?})),", file.strip_prefix(&folder).unwrap_or(file))
        };
        let entries: String =
            files(&folder)?.iter().filter(|f| !f.ends_with("probe.py")).map(entry).collect();
        fs::write(out.join(language.file_name()), format!("&[{entries}]"))?;
    }
    Ok(())
}

/// Sorted, and without what editors and interpreters leave behind.
fn files(place: &Path) -> io::Result<Vec<PathBuf>> {
    let name = place.file_name().unwrap_or_default().to_string_lossy();
    if name.starts_with('.') || name == "__pycache__" {
        return Ok(Vec::new());
    } else if !place.is_dir() {
        return Ok(vec![place.into()]);
    }
    let mut found = Vec::new();
    for entry in fs::read_dir(place)? {
        found.extend(files(&entry?.path())?);
    }
    found.sort();
    Ok(found)
}
