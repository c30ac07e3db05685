//! The hook, called by real pushes to a bare remote.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::support::*;

fn guarded(files: &[(&str, &str)], flags: &str) -> Project {
    let project = Project::repository(files);
    project.git("init --bare ../remote.git");
    project.git("remote add origin ../remote.git");
    assert_eq!(project.scd(&format!("hook install {flags}")).code, 0);
    project
}

/// A published factorial, and a second one on a branch.
fn with_a_clone(flags: &str) -> Project {
    let project = guarded(&[("a.py", LOOP_FACTORIAL)], flags);
    project.git("push origin main");
    project.git("switch -c feature");
    project.change(&[("b.py", RECURSIVE_FACTORIAL)]);
    project
}

#[test]
fn a_new_clone_stops_the_push_until_it_is_accepted() {
    let project = with_a_clone("");
    let push = project.try_git("push origin feature");
    assert_eq!(push.code, 1);
    assert!(push.out.contains("reuse a.py:1 fact") && push.err.contains("scd: ignore"), "{push:?}");
    assert_eq!(project.git("ls-remote origin feature"), "");
    project.change(&[("b.py", &format!("# scd: ignore\n{RECURSIVE_FACTORIAL}"))]);
    let push = project.try_git("push --quiet origin feature");
    assert_eq!((push.code, push.out.as_str(), push.err.as_str()), (0, "", ""));
}

#[test]
fn fail_on_narrows_what_stops_a_push() {
    with_a_clone("--fail-on near-miss").git("push origin feature");
}

#[test]
fn a_first_push_is_checked_whole() {
    let project = guarded(&[("a.py", LOOP_FACTORIAL), ("b.py", RECURSIVE_FACTORIAL)], "");
    assert_eq!(project.try_git("push origin main").code, 1);
}

#[test]
fn tags_deletions_several_refs_and_forced_pushes_follow_the_protocol() {
    let project = with_a_clone("");
    project.git("tag -a -m old old main");
    project.git("tag -a -m new new feature");
    project.git("tag blob main:a.py");
    project.git("push origin old blob main:refs/heads/spare");
    project.git("push origin --delete spare");
    assert_eq!(project.try_git("push origin new").code, 1);
    assert_eq!(project.try_git("push origin main:refs/heads/clean feature").code, 1);

    // Once published, the clone is old, also after its commit is rewritten.
    project.git("push --no-verify origin feature");
    project.git("commit --amend -m Reworded");
    project.git("push --force origin feature");
    project.write("c.py", COUNTDOWN_FACTORIAL);
    project.git("add c.py");
    project.git("commit --amend -m Again");
    assert_eq!(project.try_git("push --force origin feature").code, 1);
}

#[test]
fn merging_published_clones_is_not_new() {
    let project = with_a_clone("");
    project.git("push --no-verify origin feature");
    project.git("switch main");
    project.change(&[("c.py", DIGIT_SUM)]);
    project.git("push origin main");
    project.git("merge --no-edit feature");
    project.git("push origin main");
}

#[test]
fn a_spent_budget_or_a_failure_lets_the_push_through() {
    let project = with_a_clone("--budget 0s");
    let push = project.try_git("push origin feature");
    assert!(push.code == 0 && push.err.contains("refs/heads/feature goes unchecked"), "{push:?}");

    let project = with_a_clone("");
    let mut git = project.command("git");
    let push =
        Run::of(git.args(["push", "origin", "feature"]).env("VIRTUAL_ENV", "/no/such/place"));
    assert!(push.code == 0 && push.err.contains("unchecked: the Python interpreter"), "{push:?}");
}

#[test]
fn an_earlier_hook_keeps_working_and_comes_back() {
    let project = with_a_clone("");
    project.git("config core.hooksPath .hooks");
    let earlier = "#!/bin/sh\necho \"$(basename \"$0\") $1 $(cut -d' ' -f3)\" >../seen\n\
                   test ! -e ../refuse\n";
    let hook = project.root.join(".hooks/pre-push");
    project.write(".hooks/pre-push", earlier);
    fs::set_permissions(&hook, fs::Permissions::from_mode(0o755)).unwrap();
    assert_eq!([0; 2].map(|_| project.scd("hook install").code), [0; 2]);

    assert!(project.try_git("push origin feature").out.contains("New clones"));
    let seen = fs::read_to_string(project.beside("seen")).unwrap();
    assert_eq!(seen, "pre-push origin refs/heads/feature\n");
    fs::write(project.beside("refuse"), "").unwrap();
    assert_eq!(project.try_git("push origin main:refs/heads/clean").code, 1);

    assert_eq!(project.scd("hook uninstall").code, 0);
    assert_eq!(fs::read_to_string(&hook).unwrap(), earlier);
    assert_eq!(fs::read_dir(project.root.join(".hooks")).unwrap().count(), 1);
}

#[test]
fn an_earlier_hook_may_use_its_name_or_start_itself_again() {
    for script in [". \"$(dirname \"$0\")/helper\"", "[ -n \"$BASH\" ] || exec bash \"$0\"\nexit 1"]
    {
        let project = guarded(&[], "");
        project.write(".git/hooks/helper", "[ \"$(basename \"$0\")\" != pre-push ] || exit 1\n");
        project.write_program(".git/hooks/pre-push", &format!("#!/bin/sh\n{script}\n"));
        assert_eq!(project.scd("hook install").code, 0);
        assert_eq!(project.try_git("push origin main").code, 1, "{script}");
    }
}

#[test]
fn the_pre_commit_framework_names_the_range_in_the_environment() {
    let project = with_a_clone("");
    let mut hook = project.command(SCD);
    hook.args(["hook", "pre-push"]).env("PRE_COMMIT_FROM_REF", project.git("rev-parse main"));
    assert_eq!(Run::of(hook.env("PRE_COMMIT_TO_REF", project.git("rev-parse feature"))).code, 1);
}

#[test]
fn lines_that_the_user_added_to_the_hook_are_kept() {
    let project = with_a_clone("");
    let own = "test ! -e ../refuse || exit 1\n";
    let edited = project.read(".git/hooks/pre-push").replacen("\n\n", &format!("\n{own}\n"), 1);
    project.write(".git/hooks/pre-push", edited);
    assert_eq!(project.scd("hook install --fail-on near-miss").code, 0);
    project.git("push --dry-run origin feature");
    fs::write(project.beside("refuse"), "").unwrap();
    assert_eq!(project.try_git("push origin feature").code, 1);

    let removal = project.scd("hook uninstall");
    assert!(removal.out.contains("pre-push.edited-1"), "{removal:?}");
    assert!(project.read(".git/hooks/pre-push.edited-1").contains(own));
    project.git("push origin feature");
}
