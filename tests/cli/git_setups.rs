//! Repositories as people have them.

use std::fs;

use crate::support::*;

const CLONE: [&str; 1] = ["fact product_to"];

fn new_clones(run: Run) -> Vec<String> {
    rows(&run.json()["new"]).iter().map(|pair| text(&pair["b"]).into()).collect()
}

fn paths(report: &serde_json::Value) -> Vec<&str> {
    rows(&report["executables"]).iter().map(|row| text(&row["path"])).collect()
}

/// Reviews the work tree, the index and a range, and follows the history.
fn assert_all_commands_work(project: &Project, scd: impl Fn(&str) -> Run) {
    project.change(&[("lib/a.py", LOOP_FACTORIAL), (".gitignore", "build/\n")]);
    project.git("switch -c feature");
    project.write("app/b.py", RECURSIVE_FACTORIAL);
    project.write("app/build/c.py", COUNTDOWN_FACTORIAL);
    let found = ["app/b.py::product_to"];
    assert_eq!(new_clones(scd("diff --format json")), found);
    project.git("add --all");
    assert_eq!(new_clones(scd("diff --staged --format json")), found);
    project.commit("Clone");
    assert_eq!(new_clones(scd("diff main..feature --format json")), found);
    assert_eq!(rows(&scd("history --format json").json()["lineages"]).len(), 1);
    assert_eq!(scd("diff feature --format json").json()["changed"], serde_json::json!([]));
}

#[test]
fn every_format_of_refs_objects_and_index_is_read() {
    for setup in [
        "init -b main --ref-format=reftable",
        "init -b main --object-format=sha256",
        "init -b main; config core.splitIndex true; config index.version 4",
    ] {
        let project = Project::new(&[]);
        setup.split("; ").for_each(|command| _ = project.git(command));
        assert_all_commands_work(&project, |arguments| project.scd(arguments));
    }
}

#[test]
fn without_the_git_program_the_usual_format_is_read_and_others_are_named() {
    let project = Project::repository(&[]);
    let only_python = project.beside("bin");
    fs::create_dir(&only_python).unwrap();
    std::os::unix::fs::symlink(&*PYTHON, only_python.join("python3")).unwrap();
    let scd = |arguments: &str| {
        Run::of(project.command(SCD).env("PATH", &only_python).args(arguments.split(' ')))
    };
    assert_all_commands_work(&project, scd);
    fs::remove_dir_all(project.root.join(".git")).unwrap();
    project.git("init --object-format=sha256");
    scd("scan").refuses("without the git program", "install git");
}

#[test]
fn every_source_of_ignore_rules_applies() {
    let project = Project::repository(&[("a.py", LOOP_FACTORIAL), ("new/.gitignore", "own.py\n")]);
    project.write(".git/info/exclude", "info.py\n");
    project.write("../rules", "named.py\n");
    project.git(&format!("config core.excludesFile {}", project.beside("rules").display()));
    for path in ["new/own.py", "fresh/deep/info.py", "fresh/named.py", "fresh/kept.py"] {
        project.write(path, DIGIT_SUM);
    }
    assert_eq!(paths(&project.json("scan")), ["a.py", "fresh/kept.py"]);
    assert_eq!(paths(&project.json("scan fresh/named.py")), ["fresh/named.py"]);
}

#[test]
fn files_outside_a_sparse_checkout_count_as_unchanged() {
    let project = Project::repository(&[
        ("lib/a.py", LOOP_FACTORIAL),
        ("lib/b.py", RECURSIVE_FACTORIAL),
        ("app/x.py", ""),
    ]);
    project.git("sparse-checkout set --sparse-index app");
    assert!(!project.root.join("lib").exists());
    assert_eq!(project.json("diff main")["gone"], serde_json::json!([]));
    project.write("app/c.py", COUNTDOWN_FACTORIAL);
    assert_eq!(new_clones(project.scd("diff main --format json")), ["app/c.py::arrangements"]);
}

#[test]
fn a_sparse_partial_clone_is_reviewed_and_says_what_it_lacks() {
    let project = Project::repository(&[("app/a.py", LOOP_FACTORIAL), ("lib/x.py", DIGIT_SUM)]);
    project.git("config uploadpack.allowFilter true");
    project.git(&format!(
        "clone --filter=blob:none --sparse file://{} ../part",
        project.root.display()
    ));
    project.git("-C ../part sparse-checkout set app");
    project.write("../part/app/b.py", RECURSIVE_FACTORIAL);
    let scd = |arguments| project.scd_in(&project.beside("part"), arguments);
    assert_eq!(new_clones(scd("diff --format json")), ["app/b.py::product_to"]);
    assert!(scd("scan").out.contains("1 file that this sparse clone has not fetched"));
    assert!(project.git("-C ../part rev-list --objects --missing=print HEAD").contains('?'));
}

#[test]
fn a_submodule_is_imported_at_the_commit_that_the_revision_names() {
    let library = Project::repository(&[
        ("__init__.py", "def times(a, b):\n    return a * b\n"),
        ("own.py", COUNTDOWN_FACTORIAL),
    ]);
    let user = format!(
        "from shared import times\n{}",
        LOOP_FACTORIAL.replace("*= i", "= times(product, i)")
    );
    let project = Project::repository(&[("a.py", &user), ("b.py", RECURSIVE_FACTORIAL)]);
    project.git(&format!(
        "-c protocol.file.allow=always submodule add {} shared",
        library.root.display()
    ));
    project.commit("Submodule");
    assert_eq!(classes(&project.json("scan")), CLONE);
    project.write("shared/__init__.py", "def times(a, b):\n    return a + b\n");
    assert!(classes(&project.json("scan")).is_empty());
    let committed = project.json("scan --rev HEAD");
    assert_eq!(classes(&committed), CLONE);
    assert_eq!(committed["left_out"]["vendored"], 2);
}

#[test]
fn a_commit_hook_sees_its_index_from_a_subfolder_of_a_linked_work_tree() {
    let project = Project::repository(&[("app/a.py", LOOP_FACTORIAL)]);
    project.write_program(
        ".git/hooks/pre-commit",
        &format!("#!/bin/sh\ncd app\nexec '{SCD}' diff --staged\n"),
    );
    project.git("worktree add ../linked");
    for folder in [".", "../linked"] {
        project.write(&format!("{folder}/app/b.py"), RECURSIVE_FACTORIAL);
        project.git(&format!("-C {folder} add --all"));
        let commit = project.try_git(&format!("-C {folder} commit -m Clone"));
        assert!(commit.code == 1 && commit.err.contains("reuse app/a.py"), "{commit:?}");
    }
}

#[test]
fn a_bare_clone_with_work_trees_knows_what_is_published() {
    let project = Project::repository(&[("a.py", LOOP_FACTORIAL), ("b.py", RECURSIVE_FACTORIAL)]);
    project.git("clone --bare . ../bare.git");
    project.git("-C ../bare.git worktree add -b feature ../tree main");
    assert_eq!(project.scd_in(&project.beside("tree"), "hook install").code, 0);
    for (code, exit) in [(DIGIT_SUM, 0), (COUNTDOWN_FACTORIAL, 1)] {
        project.write("../tree/c.py", code);
        project.git("-C ../tree add --all");
        project.git("-C ../tree commit -m Change");
        assert_eq!(project.try_git("-C ../tree push origin feature").code, exit);
    }
    // The clone is now on another local branch, which the remote has never seen.
    project.git("-C ../tree checkout -b stacked");
    project.git("-C ../tree commit --allow-empty -m More");
    assert_eq!(project.try_git("-C ../tree push origin stacked").code, 1);
    project.git("-C ../tree checkout -b other main");
    project.git("-C ../tree commit --allow-empty -m More");
    assert_eq!(project.try_git("-C ../tree push origin other").code, 0);
}

#[test]
fn a_repository_of_another_owner_is_trusted_as_git_trusts_it() {
    let project = Project::repository(&[("a.py", LOOP_FACTORIAL)]);
    let mut scd = project.command(SCD);
    scd.arg("scan").env("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1");
    Run::of(&mut scd).refuses("belongs to another user", "safe.directory");
    scd.envs([
        ("GIT_CONFIG_COUNT", "1"),
        ("GIT_CONFIG_KEY_0", "safe.directory"),
        ("GIT_CONFIG_VALUE_0", "*"),
    ]);
    assert!(Run::of(&mut scd).out.contains("Ran 1 of 1"));
}
