//! Asks the git program, which reads every repository that its user can, under the user's settings.

use std::env;
use std::ffi::OsStr;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Output, Stdio};

use parking_lot::Mutex;

use super::backend::{Backend, IndexEntry, Layout, damaged, untrusted};
use super::objects::ObjectId;
use crate::error::Result;

/// Git sets these for its hooks. They describe the outer repository, never a submodule.
const LOCATING_VARIABLES: [&str; 6] = [
    "GIT_DIR",
    "GIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_COMMON_DIR",
    "GIT_OBJECT_DIRECTORY",
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
];

pub struct Program {
    pub layout: Layout,
    folder: PathBuf,
    is_submodule: bool,
    reader: Mutex<Option<Reader>>,
}

pub enum Discovery {
    Found(Program),
    NoRepository,
    NotInstalled,
}

/// With no help from a file system monitor, and without fetching, so that no other program starts.
fn git(folder: &Path, is_submodule: bool) -> Command {
    let mut command = Command::new("git");
    command.args(["-c", "core.fsmonitor=", "-c", "protocol.allow=never"]).current_dir(folder);
    command.envs([("GIT_NO_LAZY_FETCH", "1"), ("GIT_ALLOW_PROTOCOL", ""), ("LC_ALL", "C")]);
    for variable in LOCATING_VARIABLES.iter().filter(|_| is_submodule) {
        command.env_remove(variable);
    }
    // Ctrl-C is for scd, which then finishes in order.
    command.stdin(Stdio::null()).process_group(0);
    command
}

impl Program {
    pub fn discover(folder: &Path, is_submodule: bool) -> Result<Discovery> {
        let mut unnamed = git(folder, is_submodule);
        if is_submodule || env::var_os("GIT_DIR").is_none() {
            return Program::locate(unnamed, folder, is_submodule);
        }
        let current = env::current_dir().unwrap_or(folder.into());
        let named = Program::locate(git(&current, false), &current, false)?;
        // With GIT_DIR alone, git takes any working directory for the top of the work tree. A hook
        // gets that variable in a linked work tree, and may then change to a subfolder.
        unnamed.env_remove("GIT_DIR");
        Ok(match (named, Program::locate(unnamed, folder, false)) {
            (Discovery::Found(named), Ok(Discovery::Found(around)))
                if named.folder == around.folder && env::var_os("GIT_WORK_TREE").is_none() =>
            {
                Discovery::Found(around)
            }
            (named, _) => named,
        })
    }

    fn locate(mut command: Command, place: &Path, is_submodule: bool) -> Result<Discovery> {
        command.args(["rev-parse", "--is-bare-repository", "--git-dir", "--git-common-dir"]);
        let Ok(output) = command.arg("--show-cdup").output() else {
            return Ok(Discovery::NotInstalled);
        };
        let complaint = complaint(&output);
        let lines: Vec<_> = output.stdout.split(|&byte| byte == b'\n').collect();
        let absolute = |path: &[u8]| {
            let joined = place.join(OsStr::from_bytes(path));
            joined.canonicalize().unwrap_or(joined)
        };
        let (folder, common, top) = match lines[..] {
            _ if complaint.contains("not a git repository") => return Ok(Discovery::NoRepository),
            _ if String::from_utf8_lossy(&output.stderr).contains("safe.directory") => {
                return Err(untrusted(place));
            }
            [_, folder, common, top, _] => {
                (absolute(folder), absolute(common), Some(absolute(top)))
            }
            [_, folder, common, _] => (absolute(folder), absolute(common), None),
            _ => return Err(damaged("open the repository", &complaint)),
        };
        // Git names no work tree from inside `.git`.
        let is_inside = lines[0] == b"false" && folder.ends_with(".git");
        let top = top.or(folder.parent().filter(|_| is_inside).map(PathBuf::from));
        let layout = Layout { is_bare: top.is_none(), root: top.unwrap_or(folder.clone()), common };
        Ok(Discovery::Found(Program { layout, folder, is_submodule, reader: Mutex::default() }))
    }

    /// For a command that prints an id and a text on each line.
    fn labelled_commits(
        &self,
        action: &str,
        arguments: &[&str],
    ) -> Result<Vec<(String, ObjectId)>> {
        let labelled = |line: &String| {
            let (id, label) = line.split_once(' ')?;
            Some((label.into(), ObjectId::parse(id)?))
        };
        Ok(self.ask(action, arguments, "", '\n')?.iter().filter_map(labelled).collect())
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = git(&self.layout.root, self.is_submodule);
        command.args(arguments).env("GIT_DIR", &self.folder);
        if !self.layout.is_bare {
            command.env("GIT_WORK_TREE", &self.layout.root);
        }
        command
    }

    /// The output, cut at `separator`.
    fn ask(
        &self,
        action: &str,
        arguments: &[&str],
        input: &str,
        separator: char,
    ) -> Result<Vec<String>> {
        let run = || {
            let mut command = self.command(arguments);
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
            let mut child = command.spawn()?;
            // Git reads all of its input before it answers. If it ends early, its complaint says why.
            let _ = child.stdin.take().map(|mut pipe| pipe.write_all(input.as_bytes()));
            child.wait_with_output()
        };
        let output = run().map_err(|error: io::Error| damaged(action, &error.to_string()))?;
        // 1 is git's way to say that there is no answer.
        if !matches!(output.status.code(), Some(0 | 1)) {
            return Err(damaged(action, &complaint(&output)));
        }
        let text = String::from_utf8_lossy(&output.stdout);
        Ok(text.split_terminator(separator).map(String::from).collect())
    }

    /// Git ends over some names and over objects that it may not fetch, so the reader is replaced.
    fn look_up(&self, name: &str) -> io::Result<Option<(ObjectId, Vec<u8>)>> {
        let mut slot = self.reader.lock();
        let start = || Reader::start(self.command(&["cat-file", "--batch"]));
        let mut reader = slot.take().map_or_else(start, Ok)?;
        let found = reader.read(name);
        *slot = found.is_ok().then_some(reader);
        Ok(found.unwrap_or_default())
    }
}

fn complaint(output: &Output) -> String {
    let text = String::from_utf8_lossy(&output.stderr);
    let fatal = text.lines().find_map(|line| line.strip_prefix("fatal: "));
    fatal.or(text.lines().next()).unwrap_or("git gave no answer").into()
}

impl Backend for Program {
    fn object(&self, id: ObjectId) -> Result<Option<Vec<u8>>> {
        let found = self.look_up(&id.to_string());
        Ok(found.map_err(|error| damaged("start git", &error.to_string()))?.map(|found| found.1))
    }

    fn resolve(&self, name: &str) -> Option<ObjectId> {
        // In two steps, because a suffix would become a part of a name such as `:/text`.
        let (id, _) = self.look_up(Some(name).filter(|name| !name.contains('\n'))?).ok()??;
        Some(self.look_up(&format!("{id}^{{commit}}")).ok()??.0)
    }

    fn merge_base(&self, a: ObjectId, b: ObjectId) -> Result<Option<ObjectId>> {
        let arguments = ["merge-base", &a.to_string(), &b.to_string()];
        let lines = self.ask("find the merge base", &arguments, "", '\n')?;
        Ok(lines.first().and_then(|line| ObjectId::parse(line)))
    }

    fn walk(&self, tip: ObjectId, hidden: &[ObjectId], all_parents: bool) -> Result<Vec<ObjectId>> {
        let mut arguments = vec!["rev-list", "--topo-order", "--reverse", "--stdin"];
        arguments.extend((!all_parents).then_some("--first-parent"));
        let hidden: String = hidden.iter().map(|id| format!("^{id}\n")).collect();
        let lines = self.ask("walk the history", &arguments, &format!("{tip}\n{hidden}"), '\n')?;
        Ok(lines.iter().filter_map(|line| ObjectId::parse(line)).collect())
    }

    fn last_change(&self, tip: ObjectId, path: &str, [first, last]: [u32; 2]) -> Option<ObjectId> {
        // Without these, git's settings could have it start other programs.
        let plain = ["--no-textconv", "--no-ext-diff", "--no-show-signature"];
        let (lines, tip) = (format!("-L{first},{last}:{path}"), tip.to_string());
        let arguments = [&["log", "-1", "-s", "--format=%H"], &plain[..], &[&lines, &tip]].concat();
        ObjectId::parse(self.ask("follow lines", &arguments, "", '\n').ok()?.first()?)
    }

    fn branches(&self) -> Result<Vec<(String, ObjectId)>> {
        let format = "--format=%(objectname) %(refname)";
        let arguments = ["for-each-ref", format, "refs/heads", "refs/remotes"];
        self.labelled_commits("list the branches", &arguments)
    }

    fn reflog(&self) -> Result<Vec<(String, ObjectId)>> {
        let arguments =
            ["log", "--walk-reflogs", "--all", "--no-show-signature", "--format=%H %gs"];
        self.labelled_commits("read the reflog", &arguments)
    }

    fn index(&self) -> Result<Vec<(String, IndexEntry)>> {
        let entry = |line: &String| {
            let (facts, path) = line.split_once('\t')?;
            let [tag, mode, id, _] = facts.split(' ').collect::<Vec<_>>()[..] else { return None };
            let (mode, id) = (u32::from_str_radix(mode, 8).ok()?, ObjectId::parse(id)?);
            Some((path.into(), IndexEntry { mode, id, is_skipped: tag == "S" }))
        };
        let lines = self.ask("read the index", &["ls-files", "-z", "--stage", "-t"], "", '\0')?;
        Ok(lines.iter().filter_map(entry).collect())
    }

    fn ignored(&self) -> Result<Vec<String>> {
        let arguments =
            ["ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--directory"];
        self.ask("apply the ignore rules", &arguments, "", '\0')
    }

    fn settings(&self) -> Vec<(String, String)> {
        let lines = self.ask("read the settings", &["config", "-z", "--list"], "", '\0');
        let setting = |line: &String| {
            let (key, value) = line.split_once('\n').unwrap_or((line, "true"));
            (key.into(), value.into())
        };
        lines.iter().flatten().map(setting).collect()
    }
}

/// One `git cat-file --batch` for all objects.
struct Reader {
    child: Child,
    output: BufReader<ChildStdout>,
}

impl Reader {
    fn start(mut command: Command) -> io::Result<Reader> {
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let output = BufReader::new(child.stdout.take().expect("a pipe was asked for"));
        Ok(Reader { child, output })
    }

    fn read(&mut self, name: &str) -> io::Result<Option<(ObjectId, Vec<u8>)>> {
        let input = self.child.stdin.as_mut().expect("a pipe was asked for");
        input.write_all(format!("{name}\n").as_bytes())?;
        let mut header = String::new();
        if self.output.read_line(&mut header)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        // `ID KIND SIZE`, or else the name and a word such as `missing`.
        let [id, _, size] = header.trim_end().split(' ').collect::<Vec<_>>()[..] else {
            return Ok(None);
        };
        let Some((id, size)) = ObjectId::parse(id).zip(size.parse::<usize>().ok()) else {
            return Ok(None);
        };
        let mut content = vec![0; size + 1];
        self.output.read_exact(&mut content)?;
        content.pop();
        Ok(Some((id, content)))
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
