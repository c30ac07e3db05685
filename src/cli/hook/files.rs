//! The texts that scd puts into hooks, and how it knows them again.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

const SCRIPT: &str = include_str!("../../../hooks/pre-push");
pub const KEEPER: &str = include_str!("../../../hooks/reference-transaction");
const MARKS: [&str; 2] = ["# scd pre-push hook.", "# scd reference-transaction hook."];
/// Lines that scd adds to someone else's file stand between these two.
pub const START: &str = "# scd: start";
const END: &str = "# scd: end";
pub const HUSKY_LINES: &str = include_str!("../../../hooks/husky");
/// A script, since lefthook skips a command whenever the checked-out branch has nothing to push.
pub const LEFTHOOK_LINES: &str = "\
# scd: start
pre-push:
  scripts:
    scd:
      runner: sh
      use_stdin: true
# scd: end
";

/// Graphical git clients run hooks with a short PATH, so the script names this very program.
pub fn script(flags: &[String]) -> String {
    let program = std::env::current_exe().ok().and_then(|path| path.to_str().map(String::from));
    let program = program.unwrap_or_else(|| "scd".into()).replace('\'', r"'\''");
    SCRIPT.replacen(
        "scd=scd\noptions=\n",
        &format!("scd='{program}'\noptions='{}'\n", flags.join(" ")),
        1,
    )
}

/// Empty for what is no regular file. Good for looking, not for writing back.
pub fn text(file: &Path) -> String {
    let bytes = file.is_file().then(|| fs::read(file).ok()).flatten();
    String::from_utf8_lossy(&bytes.unwrap_or_default()).into_owned()
}

pub fn is_ours(hook: &Path) -> bool {
    let text = text(hook);
    MARKS.iter().any(|mark| text.contains(mark))
}

/// A link that leads nowhere is someone's hook too.
pub fn is_there(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

pub fn is_executable(file: &Path) -> bool {
    file.metadata().is_ok_and(|facts| facts.is_file() && facts.permissions().mode() & 0o100 != 0)
}

/// The lines in which two installations differ.
fn is_setting(line: &str) -> bool {
    line.starts_with("scd=") || line.starts_with("options=")
}

/// Whether a hook holds more or other lines than scd wrote.
pub fn is_edited(hook: &Path) -> bool {
    let text = text(hook);
    let lines = |text| str::lines(text).filter(|line| !is_setting(line));
    [SCRIPT, KEEPER].into_iter().all(|own| lines(own).ne(lines(&text)))
}

/// A hook of scd's that the user has edited, with the settings of a new script.
pub fn with_settings(edited: &[u8], script: &str) -> Vec<u8> {
    let mut fresh: Vec<_> = script.split_inclusive('\n').filter(|line| is_setting(line)).collect();
    let renew = |line| {
        let is_for = |own: &&str| {
            own.split_inclusive('=')
                .next()
                .is_some_and(|key| <[u8]>::starts_with(line, key.as_ref()))
        };
        fresh.iter().position(is_for).map_or(line, |at| fresh.remove(at).as_bytes())
    };
    edited.split_inclusive(|&byte| byte == b'\n').flat_map(renew).copied().collect()
}

/// What stands before scd's lines in someone else's file, those lines, and the rest.
pub fn split_at_lines(text: &str) -> Option<[&str; 3]> {
    let (before, rest) = text.split_at(text.find(START)?);
    let end = rest.find(END)?;
    let length = rest[end..].split_inclusive('\n').next()?.len();
    let (own, after) = rest.split_at(end + length);
    Some([before, own, after])
}

pub fn without_lines(text: &str) -> String {
    split_at_lines(text).map_or(text.into(), |[before, _, after]| format!("{before}{after}"))
}
