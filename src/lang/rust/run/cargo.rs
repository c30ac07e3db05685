//! Runs cargo in the sandbox, offline, and reads what it says.

use itertools::Itertools;
use std::ffi::OsString;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{fs, io, thread};

use serde_json::Value as Json;

use super::mirror::{Mirror, write_if_changed};
use super::runtime::{HARNESS, Toolchain};
use crate::error::{Deadline, Halt};
use crate::sandbox::{Launch, Memory, NoReply, Sandbox, variables};

/// How long one crate may take to compile.
const PATIENCE: Duration = Duration::from_secs(15 * 60);

const MOST_JOBS: usize = 12;
const PACKAGE_FOLDERS: [&str; 2] = ["registry", "git"];
/// The C compiler, which links, and which build scripts call.
const C_TOOLS: [&str; 9] = [
    "/bin",
    "/usr/bin",
    "/usr/libexec",
    "/usr/include",
    "/usr/local/bin",
    "/usr/local/include",
    "/usr/share/pkgconfig",
    "/etc/ld.so.conf",
    "/etc/ld.so.conf.d",
];
/// They follow those of any profile, so they win.
const FLAGS: &str = "--cap-lints=allow -Copt-level=0 -Cdebuginfo=0 -Cdebug-assertions=on -Coverflow-checks=on -Cpanic=unwind";

#[derive(Default)]
pub struct Attempt {
    pub program: Option<PathBuf>,
    /// Each message, with the files and lines that it points at.
    pub errors: Vec<(String, Vec<(PathBuf, usize)>)>,
    /// What cargo itself said.
    pub error_output: String,
}

/// Sets up the folder's own cargo home, and compiles the harness, which is scd's own code.
pub fn set_up(folder: &Path, toolchain: &Toolchain) -> io::Result<()> {
    let (home, harness) = (folder.join("home"), folder.join("harness"));
    write_if_changed(&home.join("config.toml"), toolchain.sources().as_bytes())?;
    for name in PACKAGE_FOLDERS {
        let _ = fs::remove_file(home.join(name));
        symlink(toolchain.cargo_home.join(name), home.join(name))?;
    }
    let (stamp, identity) = (harness.join("identity"), toolchain.identity.to_string());
    if fs::read_to_string(&stamp).is_ok_and(|known| known == identity) {
        return Ok(());
    }
    HARNESS
        .iter()
        .try_for_each(|(name, text)| write_if_changed(&harness.join(name), text.as_bytes()))?;
    let arguments = "lib.rs --edition=2021 --crate-type=rlib --crate-name=scd_harness --cap-lints=allow -Copt-level=1";
    let said = Command::new(toolchain.sysroot.join("bin/rustc"))
        .args(arguments.split(' '))
        .current_dir(harness)
        .stdin(Stdio::null())
        .output()?;
    if !said.status.success() {
        let said = String::from_utf8_lossy(&said.stderr);
        return Err(io::Error::other(said.lines().next().unwrap_or("rustc failed").to_string()));
    }
    fs::write(stamp, identity)
}

pub fn build(
    sandbox: &Sandbox,
    toolchain: &Toolchain,
    mirror: &Mirror,
    deadline: &Deadline,
) -> Result<Attempt, Halt> {
    let (mut worker, mut attempt) =
        (sandbox.spawn(&launch(toolchain, mirror))?, Attempt::default());
    worker.patience = PATIENCE;
    let start = mirror.lock_file().with_file_name("");
    loop {
        deadline.check()?;
        let line: Json = match worker.receive(deadline) {
            Ok(line) => serde_json::from_slice(&line).unwrap_or_default(),
            Err(NoReply::Broken) => {
                return Ok(Attempt { error_output: worker.error_output(), ..attempt });
            }
            Err(NoReply::Halted(halt)) => return Err(halt),
        };
        if line["message"]["level"] == "error" {
            let mut places = Vec::new();
            spans(&line["message"], &start, &mut places);
            attempt
                .errors
                .push((line["message"]["message"].as_str().unwrap_or_default().into(), places));
        } else if line["reason"] == "compiler-artifact" {
            attempt.program =
                line["executable"].as_str().or(line["filenames"][0].as_str()).map(PathBuf::from);
        } else if line["reason"] == "build-finished" && line["success"] == true {
            return Ok(Attempt { error_output: String::new(), ..attempt });
        } else if line["reason"] == "build-finished" {
            attempt.program = None;
        }
    }
}

fn spans(message: &Json, start: &Path, found: &mut Vec<(PathBuf, usize)>) {
    let listed = |key: &str| message[key].as_array().into_iter().flatten();
    for span in listed("spans")
        .flat_map(|span| std::iter::successors(Some(span), |span| span["expansion"].get("span")))
    {
        let place = span["file_name"].as_str().zip(span["line_start"].as_u64());
        found.extend(place.map(|(file, line)| (start.join(file), line as usize)));
    }
    listed("children").for_each(|child| spans(child, start, found));
}

fn launch(toolchain: &Toolchain, mirror: &Mirror) -> Launch {
    let (folder, recipe) = (mirror.folder, mirror.recipe);
    let jobs = thread::available_parallelism().map_or(1, |count| count.get().min(MOST_JOBS));
    let selection = recipe
        .program
        .as_ref()
        .map_or("--lib --crate-type=bin".into(), |name| format!("--bin={name}"));
    let words = format!(
        "rustc --offline --quiet --message-format=json --jobs={jobs} {selection} --manifest-path"
    );
    let mut arguments: Vec<OsString> =
        words.split(' ').map(OsString::from).chain([mirror.manifest().into()]).collect();
    // Cargo starts outside the copy, so it does not find the project's settings by itself.
    let settings = recipe.config.files.iter().map(|path| mirror.place(path));
    arguments.extend(settings.flat_map(|file| ["--config".into(), file.into()]));
    arguments.extend(["--", "--cfg", "scd_root"].map(OsString::from));
    let harness = folder.join("harness");
    let flags = format!(
        "{}\x1f--extern=scd_harness={1}/libscd_harness.rlib\x1f-Ldependency={1}",
        recipe.config.conditions.iter().map(String::as_str).chain(FLAGS.split(' ')).join("\x1f"),
        harness.display()
    );
    let mut environment = variables([
        ("CARGO_ENCODED_RUSTFLAGS", &flags),
        ("CARGO_PROFILE_DEV_DEBUG", "false"),
        ("CARGO_PROFILE_DEV_PANIC", "unwind"),
        ("CARGO_INCREMENTAL", "1"),
        ("CFLAGS", "-O0"),
        ("RUSTC_WRAPPER", ""),
        ("OPENSSL_CONF", "/dev/null"),
        ("PATH", &format!("{}/bin:/usr/local/bin:/usr/bin:/bin", toolchain.sysroot.display())),
    ]);
    environment.extend(
        [("CARGO_HOME", folder.join("home")), ("CARGO_TARGET_DIR", mirror.target())]
            .map(|(name, path)| (name, path.into())),
    );
    let places = ["source", "loose", "shims", "harness", "home"].map(|name| folder.join(name));
    let tools = ["bin", "lib"]
        .map(|name| toolchain.sysroot.join(name))
        .into_iter()
        .chain(C_TOOLS.map(PathBuf::from));
    let packages = PACKAGE_FOLDERS.map(|name| toolchain.cargo_home.join(name));
    Launch {
        program: toolchain.cargo.clone(),
        arguments,
        environment,
        readable: tools.chain(places).chain(packages).collect(),
        writable: vec![mirror.target(), mirror.lock_file()],
        memory: Memory::Data(16 << 30),
        processes: 8 * MOST_JOBS,
    }
    .with_libraries()
}
