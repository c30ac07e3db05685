//! Adds scd to a repository's pre-push hook in the way that its manager intends, and removes it.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::files::{self, HUSKY_LINES, LEFTHOOK_LINES, is_ours, is_there, text};
use super::managers::{BESIDE_PRE_COMMIT, HOOK, LEFTHOOK_SCRIPT, Manager, Places, SET_ASIDE};
use super::status::calls_scd;
use crate::error::{Error, Result};

/// The script runs the hook that it finds under this name.
const EARLIER: &str = "pre-push.before-scd";
const LOCAL_SETTINGS: &str = "lefthook-local.yml";

/// Gives what to tell the user. A manager that the project uses gets scd even if it is not switched
/// on yet, since it will displace git's own hook.
pub fn install(places: &Places, script: &str) -> Result<Vec<String>> {
    if let Manager::Other(name) = places.manager()
        && !calls_scd(&places.active.join(HOOK))
    {
        return Err(by_hand(name, "add the command `scd hook pre-push` to its pre-push hook"));
    }
    // A manager may have renamed an earlier installation, or been displaced by it.
    remove_hooks(places)?;
    let mut said = Vec::new();
    match places.manager() {
        Manager::PreCommit if calls_scd(&places.root.join(".pre-commit-config.yaml")) => {
            said.push("pre-commit runs scd already, through .pre-commit-config.yaml.".into());
        }
        Manager::Other(name) if calls_scd(&places.active.join(HOOK)) => {
            said.push(format!("The hook of {name} runs scd already."));
        }
        Manager::PreCommit => {
            said.push(add_hook(&places.active.join(BESIDE_PRE_COMMIT), script)?);
            said.push("pre-commit runs it before its own hooks.".into());
        }
        Manager::None | Manager::Other(_) => {
            said.push(add_hook(&places.active.join(HOOK), script)?)
        }
        Manager::Husky | Manager::Lefthook => {}
    }
    changing(&places.own_script(), |file| files::write(file, script, 0o755))?;
    if let Some(file) = places.husky_script() {
        said.push(add_to_husky(places, &file)?);
    }
    if places.manager() == Manager::Lefthook || !places.lefthook_files("lefthook").is_empty() {
        said.push(add_to_lefthook(places, script)?);
    }
    Ok(said)
}

fn add_hook(hook: &Path, script: &str) -> Result<String> {
    let (earlier, displaces) = (hook.with_file_name(EARLIER), is_there(hook));
    if displaces && is_there(&earlier) {
        let (hook, earlier) = (hook.display(), earlier.display());
        let cause = format!("both {hook} and {earlier} are hooks that scd did not write");
        return Err(Error::new(cause, "merge the two into the first, then install again"));
    } else if displaces {
        changing(hook, |hook| fs::rename(hook, &earlier))?;
    }
    changing(hook, |hook| files::write(hook, script, 0o755))
        .inspect_err(|_| _ = displaces.then(|| fs::rename(&earlier, hook)))?;
    let kept = displaces.then(|| format!(" The hook that was there runs first, as {EARLIER}."));
    Ok(format!("Installed {}.{}", hook.display(), kept.unwrap_or_default()))
}

fn add_to_husky(places: &Places, file: &Path) -> Result<String> {
    if calls_scd(file) {
        return Ok(format!("husky runs scd already, through {}.", file.display()));
    } else if !places.is_plain(file) {
        return Err(by_hand("husky", "add the line `scd hook pre-push` to its pre-push script"));
    }
    // First, since the project's own lines may exit or read git's input. Old versions of husky
    // start the script anew in their opening line.
    let after_opening = |text: &str| {
        let is_opening = |line: &&str| line.starts_with("#!") || line.contains("husky.sh");
        text.split_inclusive('\n').take_while(is_opening).map(str::len).sum()
    };
    changing(file, |file| files::add_lines(file, HUSKY_LINES, 0o755, after_opening))?;
    Ok(format!("Added scd to husky's script {}. Commit that file.", file.display()))
}

fn add_to_lefthook(places: &Places, script: &str) -> Result<String> {
    let (shared, local) =
        (places.lefthook_files("lefthook"), places.lefthook_files("lefthook-local"));
    if let Some(file) = shared.iter().chain(&local).find(|file| calls_scd(file)) {
        return Ok(format!("lefthook runs scd already, through {}.", file.display()));
    }
    let settings = local.first().cloned().unwrap_or_else(|| places.root.join(LOCAL_SETTINGS));
    let hook = places.root.join(LEFTHOOK_SCRIPT);
    let is_yaml = settings.extension().is_some_and(|ending| ending == "yml" || ending == "yaml");
    if !is_yaml
        || files::without_lines(&text(&settings)).contains(HOOK)
        || shared.iter().chain(&local).any(|file| text(file).contains("source_dir_local"))
        || !(places.is_plain(&settings) && places.is_plain(&hook))
    {
        let job = "`scd: {run: scd hook pre-push, use_stdin: true}`";
        let advice = format!("add {job} to the commands of pre-push in {}", settings.display());
        return Err(by_hand("lefthook", &advice));
    }
    changing(&hook, |hook| files::write(hook, script, 0o755))?;
    changing(&settings, |file| files::add_lines(file, LEFTHOOK_LINES, 0o644, str::len))?;
    let ignored = format!("{}\n/{LOCAL_SETTINGS}\n/{LEFTHOOK_SCRIPT}\n# scd: end\n", files::START);
    changing(&exclusions(places), |file| files::add_lines(file, &ignored, 0o644, str::len))?;
    Ok(format!("Added scd to lefthook's settings for this work tree, {}.", settings.display()))
}

pub fn uninstall(places: &Places) -> Result<String> {
    let mut removed = remove_hooks(places)?;
    for file in places.husky_script().into_iter().chain(places.lefthook_files("lefthook-local")) {
        removed.extend(changing(&file, files::remove_lines)?.then_some(file));
    }
    changing(&exclusions(places), files::remove_lines)?;
    let for_lefthook = places.root.join(LEFTHOOK_SCRIPT);
    for script in [&places.own_script(), &for_lefthook].into_iter().filter(|file| is_ours(file)) {
        changing(script, |file| fs::remove_file(file))?;
    }
    // These go only if they are empty.
    for_lefthook.ancestors().skip(1).take(2).for_each(|folder| _ = fs::remove_dir(folder));
    let names: Vec<_> = removed.iter().map(|file| file.to_string_lossy()).collect();
    Ok(match names.is_empty() {
        true => format!("scd has no hook in {}.", places.active.display()),
        false => {
            format!("Removed scd from {}. Any earlier hook is as it was.", names.join(" and "))
        }
    })
}

/// Puts each earlier hook where scd's was, and gives those places.
fn remove_hooks(places: &Places) -> Result<Vec<PathBuf>> {
    let mut removed = Vec::new();
    for folder in [places.active.clone(), places.usual()] {
        let earlier = folder.join(EARLIER);
        for hook in [HOOK, BESIDE_PRE_COMMIT, SET_ASIDE].map(|name| folder.join(name)) {
            if is_ours(&hook) {
                changing(&hook, |hook| match is_there(&earlier) {
                    true => fs::rename(&earlier, hook),
                    false => fs::remove_file(hook),
                })?;
                removed.push(hook);
            }
        }
    }
    Ok(removed)
}

fn exclusions(places: &Places) -> PathBuf {
    places.common.join("info/exclude")
}

fn by_hand(manager: &str, advice: &str) -> Error {
    Error::new(
        format!("{manager} manages the hooks here, in a way that scd cannot safely change"),
        format!("{advice}; it reads git's list of refs on standard input"),
    )
}

fn changing<T>(file: &Path, change: impl FnOnce(&Path) -> io::Result<T>) -> Result<T> {
    change(file).map_err(|error| {
        Error::new(
            format!("cannot change {}: {error}", file.display()),
            "check its folder's permissions, and `git config core.hooksPath`",
        )
    })
}
