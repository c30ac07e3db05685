//! Adds scd to a repository's pre-push hook in the way that its manager intends, and removes it.

use std::fs;
use std::path::{Path, PathBuf};

use super::changes::{Changes, cannot_change};
use super::files::{self, HUSKY_LINES, KEEPER, LEFTHOOK_LINES, is_edited, is_ours, is_there, text};
use super::managers::{
    BESIDE_PRE_COMMIT, HOOK, LEFTHOOK_SCRIPT, Manager, PRE_COMMIT_SETTINGS, Places, SET_ASIDE,
};
use super::status::calls_scd;
use crate::error::{Error, Result};

/// The script runs the hook that it finds under this name.
const EARLIER: &str = "pre-push.before-scd";
const LOCAL_SETTINGS: &str = "lefthook-local.yml";
const KEEPER_HOOK: &str = "reference-transaction";

struct Installer<'i> {
    places: &'i Places,
    changes: &'i mut Changes,
    /// What to tell the user.
    said: Vec<String>,
}

/// Gives what to tell the user. A manager that the project uses gets scd even if it is not switched
/// on yet, since it will displace git's own hook.
pub fn install(places: &Places, script: &str) -> Result<Vec<String>> {
    Installer::run(places, |installer| installer.install(script))
}

pub fn uninstall(places: &Places) -> Result<Vec<String>> {
    Installer::run(places, |installer| installer.uninstall())
}

impl Installer<'_> {
    fn run(
        places: &Places,
        work: impl FnOnce(&mut Installer) -> Result<()>,
    ) -> Result<Vec<String>> {
        Changes::all_or_none(|changes| {
            let mut installer = Installer { places, changes, said: Vec::new() };
            work(&mut installer).map(|()| installer.said)
        })
    }

    fn install(&mut self, script: &str) -> Result<()> {
        let places = self.places;
        if let Manager::Other(name) = places.manager()
            && !calls_scd(&places.active.join(HOOK))
        {
            return Err(by_hand(name, "add the command `scd hook pre-push` to its pre-push hook"));
        }
        // A manager may have renamed an earlier installation, or been displaced by it.
        let mut edited = self.remove_hooks()?.1;
        let (settings, manager) = (places.root.join(PRE_COMMIT_SETTINGS), places.manager());
        let hook = match manager {
            Manager::PreCommit if calls_scd(&settings) => {
                self.said
                    .push(format!("pre-commit runs scd already, through {PRE_COMMIT_SETTINGS}."));
                None
            }
            Manager::Other(name) if calls_scd(&places.active.join(HOOK)) => {
                self.said.push(format!("The hook of {name} runs scd already."));
                None
            }
            Manager::PreCommit => Some(BESIDE_PRE_COMMIT),
            Manager::None | Manager::Other(_) => Some(HOOK),
            Manager::Husky | Manager::Lefthook => None,
        };
        if let Some(hook) = hook {
            let own = edited.pop().map(|(_, text)| files::with_settings(&text, script));
            self.add_hook(&places.active.join(hook), &own.unwrap_or(script.into()))?;
            if manager == Manager::PreCommit {
                self.said.push("pre-commit runs it before its own hooks.".into());
            }
            let keeper = places.active.join(KEEPER_HOOK);
            let may_be_deleted = manager == Manager::PreCommit || settings.exists();
            if may_be_deleted && places.active == places.usual() && !is_there(&keeper) {
                self.changes.write(&keeper, KEEPER, 0o755)?;
            }
        }
        edited.iter().try_for_each(|(hook, text)| self.keep_copy(hook, text))?;
        self.write_script(&places.own_script(), script)?;
        if let Some(file) = places.husky_script() {
            self.add_to_husky(&file)?;
        }
        if manager == Manager::Lefthook || !places.lefthook_files("lefthook").is_empty() {
            self.add_to_lefthook(script)?;
        }
        Ok(())
    }

    fn add_hook(&mut self, hook: &Path, script: &[u8]) -> Result<()> {
        let (earlier, displaces) = (hook.with_file_name(EARLIER), is_there(hook));
        if displaces && is_there(&earlier) {
            let (hook, earlier) = (hook.display(), earlier.display());
            let cause = format!("both {hook} and {earlier} are hooks that scd did not write");
            return Err(Error::new(cause, "merge the two into the first, then install again"));
        } else if displaces {
            self.changes.rename(hook, &earlier)?;
        }
        self.changes.write(hook, script, 0o755)?;
        let kept = displaces.then(|| format!(" The hook that was there runs first, as {EARLIER}."));
        self.said.push(format!("Installed {}.{}", hook.display(), kept.unwrap_or_default()));
        Ok(())
    }

    fn add_to_husky(&mut self, file: &Path) -> Result<()> {
        if calls_scd(file) {
            self.said.push(format!("husky runs scd already, through {}.", file.display()));
            return Ok(());
        } else if !self.places.is_plain(file) {
            return Err(by_hand(
                "husky",
                "add the line `scd hook pre-push` to its pre-push script",
            ));
        }
        // First, since the project's own lines may exit or read git's input. Old versions of husky
        // start the script anew in their opening line.
        let after_opening = |text: &str| {
            let is_opening = |line: &&str| line.starts_with("#!") || line.contains("husky.sh");
            text.split_inclusive('\n').take_while(is_opening).map(str::len).sum()
        };
        self.add_lines(file, HUSKY_LINES, 0o755, after_opening)?;
        self.said
            .push(format!("Added scd to husky's script {}. Commit that file.", file.display()));
        Ok(())
    }

    fn add_to_lefthook(&mut self, script: &str) -> Result<()> {
        let places = self.places;
        let (shared, local) =
            (places.lefthook_files("lefthook"), places.lefthook_files("lefthook-local"));
        if let Some(file) = shared.iter().chain(&local).find(|file| calls_scd(file)) {
            self.said.push(format!("lefthook runs scd already, through {}.", file.display()));
            return Ok(());
        }
        let settings = local.first().cloned().unwrap_or_else(|| places.root.join(LOCAL_SETTINGS));
        let hook = places.root.join(LEFTHOOK_SCRIPT);
        let is_yaml =
            settings.extension().is_some_and(|ending| ending == "yml" || ending == "yaml");
        if !is_yaml
            || files::without_lines(&text(&settings)).contains(HOOK)
            || shared.iter().chain(&local).any(|file| text(file).contains("source_dir_local"))
            || !(places.is_plain(&settings) && places.is_plain(&hook))
        {
            let job = "`scd: {run: scd hook pre-push, use_stdin: true}`";
            let advice = format!("add {job} to the commands of pre-push in {}", settings.display());
            return Err(by_hand("lefthook", &advice));
        }
        self.write_script(&hook, script)?;
        self.add_lines(&settings, LEFTHOOK_LINES, 0o644, str::len)?;
        self.add_lines(&exclusions(places), &ignored_lines(), 0o644, str::len)?;
        let settings = settings.display();
        self.said.push(format!("Added scd to lefthook's settings for this work tree, {settings}."));
        Ok(())
    }

    fn uninstall(&mut self) -> Result<()> {
        let places = self.places;
        let (mut removed, edited) = self.remove_hooks()?;
        edited.iter().try_for_each(|(hook, text)| self.keep_copy(hook, text))?;
        let husky = places.husky_script().map(|file| (file, HUSKY_LINES));
        let lefthook = places.lefthook_files("lefthook-local");
        for (file, lines) in lefthook.into_iter().map(|file| (file, LEFTHOOK_LINES)).chain(husky) {
            removed.extend(self.remove_lines(&file, lines)?.then_some(file));
        }
        self.remove_lines(&exclusions(places), &ignored_lines())?;
        let for_lefthook = places.root.join(LEFTHOOK_SCRIPT);
        let scripts = [places.own_script(), places.usual().join(KEEPER_HOOK), for_lefthook.clone()];
        for script in scripts.iter().filter(|file| is_ours(file)) {
            if is_edited(script) {
                self.keep_copy(script, &read(script)?)?;
            }
            self.changes.remove(script)?;
        }
        // These go only if they are empty.
        for_lefthook.ancestors().skip(1).take(2).for_each(|folder| _ = fs::remove_dir(folder));
        let names: Vec<_> = removed.iter().map(|file| file.to_string_lossy()).collect();
        let summary = match names.is_empty() {
            true => format!("scd has no hook in {}.", places.active.display()),
            false => {
                format!("Removed scd from {}. Any earlier hook is as it was.", names.join(" and "))
            }
        };
        self.said.insert(0, summary);
        Ok(())
    }

    /// Puts each earlier hook where scd's was. Gives those places, and the hooks that the user had edited.
    fn remove_hooks(&mut self) -> Result<(Vec<PathBuf>, Vec<Edited>)> {
        let (mut removed, mut edited) = (Vec::new(), Vec::new());
        for folder in [self.places.active.clone(), self.places.usual()] {
            let earlier = folder.join(EARLIER);
            let hooks = [HOOK, BESIDE_PRE_COMMIT, SET_ASIDE].map(|name| folder.join(name));
            for hook in hooks.into_iter().filter(|hook| is_ours(hook)) {
                if is_edited(&hook) {
                    edited.push((hook.clone(), read(&hook)?));
                }
                match is_there(&earlier) {
                    true => self.changes.rename(&earlier, &hook)?,
                    false => self.changes.remove(&hook)?,
                }
                removed.push(hook);
            }
        }
        Ok((removed, edited))
    }

    fn write_script(&mut self, file: &Path, script: &str) -> Result<()> {
        if is_ours(file) {
            return self.changes.write(file, files::with_settings(&read(file)?, script), 0o755);
        } else if file.is_file() {
            self.keep_copy(file, &read(file)?)?;
        }
        self.changes.write(file, script, 0o755)
    }

    /// For a file that loses lines which scd did not write. Git does not keep hooks.
    fn keep_copy(&mut self, file: &Path, content: &[u8]) -> Result<()> {
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        let copies =
            (1..).map(|number| self.places.usual().join(format!("{name}.edited-{number}")));
        let copy =
            copies.into_iter().find(|copy| !is_there(copy)).expect("the numbers have no end");
        self.changes.write(&copy, content, 0o600)?;
        let (file, copy) = (file.display(), copy.display());
        self.said
            .push(format!("{file} had lines of your own. They no longer run, and are in {copy}."));
        Ok(())
    }

    /// Puts scd's lines into a file at the offset that `place` chooses. Where they stand already, the
    /// user may have changed them.
    fn add_lines(
        &mut self,
        file: &Path,
        lines: &str,
        mode: u32,
        place: fn(&str) -> usize,
    ) -> Result<()> {
        let old = if is_there(file) { read_text(file)? } else { String::new() };
        if files::split_at_lines(&old).is_some() {
            return Ok(());
        }
        let (before, after) = old.split_at(place(&old));
        let gap = if before.is_empty() || before.ends_with('\n') { "" } else { "\n" };
        self.changes.write(file, format!("{before}{gap}{lines}{after}"), mode)
    }

    /// Says whether the file had scd's lines. It goes too if it had nothing else.
    fn remove_lines(&mut self, file: &Path, lines: &str) -> Result<bool> {
        if file.is_symlink() || !text(file).contains(files::START) {
            return Ok(false);
        }
        let old = read_text(file)?;
        let Some([before, own, after]) = files::split_at_lines(&old) else { return Ok(false) };
        if own.lines().ne(lines.lines()) {
            self.keep_copy(file, old.as_bytes())?;
        }
        match format!("{before}{after}") {
            rest if rest.is_empty() => self.changes.remove(file)?,
            rest => self.changes.write(file, rest, 0o644)?,
        }
        Ok(true)
    }
}

/// A hook with its text.
type Edited = (PathBuf, Vec<u8>);

fn read(file: &Path) -> Result<Vec<u8>> {
    fs::read(file).map_err(|error| cannot_change(file, &error))
}

fn read_text(file: &Path) -> Result<String> {
    fs::read_to_string(file).map_err(|error| cannot_change(file, &error))
}

fn exclusions(places: &Places) -> PathBuf {
    places.common.join("info/exclude")
}

fn ignored_lines() -> String {
    format!("{}\n/{LOCAL_SETTINGS}\n/{LEFTHOOK_SCRIPT}\n# scd: end\n", files::START)
}

fn by_hand(manager: &str, advice: &str) -> Error {
    Error::new(
        format!("{manager} manages the hooks here, in a way that scd cannot safely change"),
        format!("{advice}; it reads git's list of refs on standard input"),
    )
}
