//! The hook beside the real husky, lefthook and pre-commit.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use crate::support::*;

/// The programs of `tests/package.json`.
static NPM_PROGRAMS: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("hook-managers");
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("package.json"), include_str!("../package.json")).unwrap();
    let mut npm = Command::new("npm");
    let run = Run::of(npm.args(["install", "--ignore-scripts", "--no-audit"]).current_dir(&folder));
    assert_eq!(run.code, 0, "{run:?}");
    folder.join("node_modules/.bin")
});

struct Manager {
    program: PathBuf,
    arguments: &'static str,
    /// Its file in the project, with a hook that fails while `../refuse` exists.
    settings: (&'static str, &'static str),
}

impl Manager {
    fn install(&self, project: &Project) {
        let run = Run::of(project.command(&self.program).args(self.arguments.split_whitespace()));
        assert_eq!(run.code, 0, "{run:?}");
    }

    fn assert_both_stop_pushes(&self, project: &Project) {
        let clone = project.try_git("push origin feature");
        let said = format!("{}{}", clone.out, clone.err);
        assert!(clone.code == 1 && said.matches("New clones").count() == 1, "{clone:?}");
        project.git("switch clean");
        fs::write(project.beside("refuse"), "").unwrap();
        assert_eq!(project.try_git("push origin clean").code, 1);
        fs::remove_file(project.beside("refuse")).unwrap();
        project.git("push --dry-run origin clean");
        project.git("switch main");
        assert!(!project.scd("diff").err.contains("unchecked"));
    }

    fn check(&self) {
        for is_scd_first in [true, false] {
            let project = with_branches(&[self.settings]);
            (!is_scd_first).then(|| self.install(&project));
            assert_eq!(project.scd("hook install").code, 0);
            is_scd_first.then(|| self.install(&project));
            self.assert_both_stop_pushes(&project);
            self.install(&project);
            self.assert_both_stop_pushes(&project);
            assert_eq!(project.scd("hook install").code, 0);
            self.assert_both_stop_pushes(&project);

            assert_eq!(project.scd("hook uninstall").code, 0);
            assert_eq!(project.git("status --short"), "");
            project.git("push origin feature");
            project.git("switch clean");
            fs::write(project.beside("refuse"), "").unwrap();
            assert_eq!(project.try_git("push origin clean").code, 1);
        }
    }
}

/// `feature` brings a clone and `clean` does not. `main` is published and checked out.
fn with_branches(files: &[(&str, &str)]) -> Project {
    let project = Project::repository(&[files, &[("a.py", LOOP_FACTORIAL)]].concat());
    project.git("init --bare ../remote.git");
    project.git("remote add origin ../remote.git");
    project.git("push origin main");
    for (branch, code) in [("feature", RECURSIVE_FACTORIAL), ("clean", DIGIT_SUM)] {
        project.git(&format!("switch -c {branch} main"));
        project.change(&[("b.py", code)]);
    }
    project.git("switch main");
    project
}

fn husky() -> Manager {
    let script = "grep -q refs/heads/\ntest ! -e ../refuse\nexit 0\n";
    Manager {
        program: NPM_PROGRAMS.join("husky"),
        arguments: "",
        settings: (".husky/pre-push", script),
    }
}

fn pre_commit() -> Manager {
    let settings = "repos:\n- repo: local\n  hooks:\n  - {id: own, name: own, language: system, \
        entry: test ! -e ../refuse, stages: [pre-push], always_run: true, pass_filenames: false}\n";
    Manager {
        program: PACKAGES.join("bin/pre-commit"),
        arguments: "install --hook-type pre-push",
        settings: (".pre-commit-config.yaml", settings),
    }
}

#[test]
fn scd_and_husky_both_stop_pushes() {
    husky().check();
}

#[test]
fn scd_and_lefthook_both_stop_pushes() {
    let settings = "pre-push:\n  commands:\n    own:\n      run: test ! -e ../refuse\n";
    let program = NPM_PROGRAMS.join("lefthook");
    Manager { program, arguments: "install", settings: ("lefthook.yml", settings) }.check();
}

#[test]
fn scd_and_pre_commit_both_stop_pushes() {
    pre_commit().check();
}

#[test]
fn as_a_hook_of_pre_commit_it_shows_that_a_push_went_unchecked() {
    let hook = include_str!("../../.pre-commit-hooks.yaml")
        .replace("language: python", "language: system")
        .replace("entry: scd", &format!("entry: {SCD} --budget 0s"))
        .replace('\n', "\n  ");
    let project = with_branches(&[(
        ".pre-commit-config.yaml",
        &format!("repos:\n- repo: local\n  hooks:\n  {hook}"),
    )]);
    pre_commit().install(&project);
    let push = project.try_git("push origin feature");
    assert!(push.code == 0 && push.out.contains("goes unchecked"), "{push:?}");
}

#[test]
fn a_displaced_hook_keeps_running_when_pre_commit_comes_last() {
    let project = with_branches(&[(".pre-commit-config.yaml", "repos: []\n")]);
    project.write_program(".git/hooks/pre-push", "#!/bin/sh\ntest ! -e ../refuse\n");
    assert_eq!(project.scd("hook install").code, 0);
    pre_commit().install(&project);
    pre_commit().assert_both_stop_pushes(&project);
}

#[test]
fn a_manager_that_arrives_unannounced_is_noticed() {
    let project = with_branches(&[]);
    assert_eq!(project.scd("hook install").code, 0);
    project.write(husky().settings.0, husky().settings.1);
    husky().install(&project);
    assert!(project.scd("diff").err.contains("pushes go unchecked: husky runs"));
    let doctor = project.scd("doctor");
    assert!(doctor.code == 1 && doctor.out.contains("`scd hook install` again"), "{doctor:?}");
    assert_eq!(project.scd("hook install").code, 0);
    husky().assert_both_stop_pushes(&project);
}

#[test]
fn a_hook_that_a_tool_wrote_is_left_alone_and_the_line_is_printed() {
    let project = with_branches(&[]);
    let hook = "#!/bin/sh\n# Generated by our build.\n";
    project.write_program(".git/hooks/pre-push", hook);
    project.scd("hook install").refuses("manages the hooks", "`scd hook pre-push`");
    assert_eq!(project.read(".git/hooks/pre-push"), hook);

    project.git("switch feature");
    let without_refs = project.scd("hook pre-push");
    assert!(without_refs.code == 0 && without_refs.err.contains("unchecked"), "{without_refs:?}");
}

#[test]
fn a_link_in_the_project_leads_no_write_outside() {
    let project = with_branches(&[]);
    fs::create_dir(project.beside("elsewhere")).unwrap();
    std::os::unix::fs::symlink("../elsewhere", project.root.join(".husky")).unwrap();
    project.scd("hook install").refuses("husky", "add the line");
    assert_eq!(fs::read_dir(project.beside("elsewhere")).unwrap().count(), 0);
}

#[test]
fn the_hook_comes_back_after_a_forced_install_of_pre_commit() {
    let project = with_branches(&[pre_commit().settings]);
    assert_eq!(project.scd("hook install").code, 0);
    Manager { arguments: "install -f --hook-type pre-push", ..pre_commit() }.install(&project);
    let commit = project.try_git("commit --allow-empty -m More");
    assert!(commit.err.contains("It is back now"), "{commit:?}");
    pre_commit().assert_both_stop_pushes(&project);
    assert_eq!(project.scd("hook uninstall").code, 0);
    assert!(!project.root.join(".git/hooks/reference-transaction").exists());
}

#[test]
fn an_install_that_refuses_changes_nothing() {
    let project = with_branches(&[]);
    assert_eq!(project.scd("hook install --budget 9s").code, 0);
    project
        .write_program(".git/hooks/pre-push.before-scd", "#!/bin/sh\ncall_lefthook run pre-push\n");
    project.write("lefthook.yml", "");
    project.write("lefthook-local.yml", "pre-push:\n  commands: {}\n");
    project.write("package.json", r#"{"devDependencies": {"husky": "9"}}"#);
    let state = || {
        let files = ignore::WalkBuilder::new(&project.root)
            .standard_filters(false)
            .sort_by_file_name(Ord::cmp)
            .build();
        Vec::from_iter(files.flatten().map(|file| (fs::read(file.path()).ok(), file.into_path())))
    };
    let before = state();
    project.scd("hook install").refuses("lefthook manages", "commands of pre-push");
    assert!(state() == before);
}

#[test]
fn lines_that_the_user_added_among_those_for_husky_are_kept() {
    let project = with_branches(&[husky().settings]);
    assert_eq!(project.scd("hook install").code, 0);
    let edited = project.read(".husky/pre-push").replace("# scd: end", "./check\n# scd: end");
    project.write(".husky/pre-push", &edited);
    assert_eq!(project.scd("hook install").code, 0);
    assert_eq!(project.read(".husky/pre-push"), edited);
    assert_eq!(project.scd("hook uninstall").code, 0);
    assert_eq!(project.read(".git/hooks/pre-push.edited-1"), edited);
}
