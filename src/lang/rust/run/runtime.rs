//! Finds the user's compiler and cargo, and the packages that they have fetched.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;
use std::{env, fs};

use cargo_platform::{Cfg, Platform};

use crate::error::{Error, Result};
use crate::value::Digest;

const OLDEST_MINOR: u32 = 75;

pub const HARNESS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/rust"));

pub struct Toolchain {
    pub sysroot: PathBuf,
    pub cargo: PathBuf,
    pub version: String,
    /// The user's own. It holds credentials, so only its packages are opened to a build.
    pub cargo_home: PathBuf,
    /// Covers its version and the harness.
    pub identity: Digest,
    target: OnceLock<(String, Vec<Cfg>)>,
}

impl Toolchain {
    pub fn find(root: &Path, named: Option<&str>) -> Result<Toolchain> {
        let failure = |problem: String| {
            let hint = format!(
                "install Rust 1.{OLDEST_MINOR} or later, and put cargo and rustc on the PATH"
            );
            Error::new(problem, hint)
        };
        // Inside the project, a file on a stranger's branch could tell rustup to run any program.
        let ask = |program: &Path, question: &str| {
            let said =
                Command::new(program).arg(question).current_dir("/").stdin(Stdio::null()).output();
            let said =
                said.map_err(|error| failure(format!("rustc cannot be started: {error}")))?;
            said.status
                .success()
                .then(|| String::from_utf8_lossy(&said.stdout).trim().to_string())
                .ok_or_else(|| failure("rustc does not work".into()))
        };
        let usual = PathBuf::from(ask(Path::new("rustc"), "--print=sysroot")?);
        let sysroot = match named {
            Some(name) => installed(name, &usual).ok_or_else(|| {
                Error::new(
                    format!("the toolchain {name} of scd.toml is not installed"),
                    "run `rustup toolchain install` with that name",
                )
            })?,
            None => pinned(root).and_then(|name| installed(&name, &usual)).unwrap_or(usual),
        };
        let version = ask(&sysroot.join("bin/rustc"), "--version")?;
        if version.split('.').nth(1).and_then(|minor| minor.parse().ok()) < Some(OLDEST_MINOR) {
            return Err(failure(format!("{version} is too old")));
        }
        let folders = [sysroot.join("bin")]
            .into_iter()
            .chain(env::var_os("PATH").iter().flat_map(env::split_paths).collect::<Vec<_>>());
        let cargo = folders
            .map(|folder| folder.join("cargo"))
            .find(|cargo| cargo.is_absolute() && cargo.is_file());
        Ok(Toolchain {
            cargo: cargo.ok_or_else(|| failure("there is no cargo on the PATH".into()))?,
            cargo_home: env::var_os("CARGO_HOME")
                .map_or_else(|| env::home_dir().unwrap_or_default().join(".cargo"), PathBuf::from),
            identity: Digest::of(&(&version, HARNESS)),
            target: OnceLock::new(),
            sysroot,
            version,
        })
    }

    /// Whether it builds for this platform.
    pub fn is(&self, platform: &Platform) -> bool {
        let ask = |question| {
            let mut rustc = Command::new(self.sysroot.join("bin/rustc"));
            let said = rustc.arg(question).current_dir("/").stdin(Stdio::null()).output();
            String::from_utf8_lossy(&said.map(|said| said.stdout).unwrap_or_default()).into_owned()
        };
        let (host, conditions) = self.target.get_or_init(|| {
            let host =
                ask("-vV").lines().find_map(|line| line.strip_prefix("host: ")).map(String::from);
            (host.unwrap_or_default(), ask("--print=cfg").lines().flat_map(str::parse).collect())
        });
        platform.matches(host, conditions)
    }

    /// Those of the user's settings that say where packages come from, without any token.
    pub fn sources(&self) -> String {
        let text = ["config.toml", "config"]
            .iter()
            .find_map(|name| fs::read_to_string(self.cargo_home.join(name)).ok());
        let mut settings: toml::Table = text.and_then(|text| text.parse().ok()).unwrap_or_default();
        settings.retain(|key, _| ["source", "registries"].contains(&key));
        for (_, group) in &mut settings {
            for (_, entry) in group.as_table_mut().into_iter().flatten() {
                entry.as_table_mut().into_iter().for_each(|entry| {
                    entry.retain(|key, _| key != "token" && !key.starts_with("credential"))
                });
            }
        }
        settings.to_string()
    }
}

fn pinned(root: &Path) -> Option<String> {
    let file = ["rust-toolchain.toml", "rust-toolchain"]
        .iter()
        .map(|name| root.join(name))
        .find(|file| file.is_file())?;
    let text = fs::read_to_string(file).ok()?;
    let named = text
        .parse::<toml::Table>()
        .ok()
        .and_then(|all| Some(all.get("toolchain")?.get("channel")?.as_str()?.to_string()));
    named.or(Some(text.trim().into()))
}

/// A toolchain that rustup keeps beside the usual one.
fn installed(name: &str, usual: &Path) -> Option<PathBuf> {
    let start = format!("{name}-{}", env::consts::ARCH);
    let installed =
        fs::read_dir(usual.parent().filter(|folder| folder.ends_with("toolchains"))?).ok()?;
    installed
        .flatten()
        .filter(|entry| entry.file_name().to_string_lossy().starts_with(&start))
        .map(|entry| entry.path())
        .min()
}
