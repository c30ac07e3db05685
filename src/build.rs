//! Hashes the code that decides results, so that a stored result is used only by a build that
//! would have computed the same one.

use std::path::{Path, PathBuf};
use std::{fs, io};

const DECIDING: [&str; 6] = ["value", "lang", "trigger", "model", "detect", "engine"];

fn main() -> io::Result<()> {
    let mut files = Vec::new();
    for folder in DECIDING {
        println!("cargo::rerun-if-changed=src/{folder}");
        collect(&Path::new("src").join(folder), &mut files)?;
    }
    files.sort();
    // FNV-1a. Carriage returns depend on the checkout.
    let mut hash = 0xcbf2_9ce4_8422_2325_u64;
    for file in files {
        for byte in fs::read(file)?.into_iter().filter(|&byte| byte != b'\r') {
            hash = (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        }
    }
    println!("cargo::rustc-env=SCD_METHOD={hash:016x}");
    Ok(())
}

fn collect(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            collect(&path, files)?;
        } else if path.extension().is_some_and(|ending| ending != "pyc") {
            files.push(path);
        }
    }
    Ok(())
}
