//! The npm package, made of the binary under test.

use std::process::Command;

use serde_json::Value as Json;

use crate::support::*;

const PACK: &str = "import build, pathlib, subprocess, sys
target = subprocess.check_output(['rustc', '--print', 'host-tuple'], text=True).strip()
build.pack({target: f'#!/bin/sh\\nexec {sys.argv[1]} \"$@\"\\n'.encode()}, pathlib.Path(sys.argv[2]))";

#[test]
fn the_package_survives_npm_ci_and_its_launcher_relays_the_exit_code() {
    let manifest: Json = serde_json::from_str(include_str!("../../package.json")).unwrap();
    assert_eq!(manifest["version"], env!("CARGO_PKG_VERSION"));
    let project =
        Project::new(&[("a.py", LOOP_FACTORIAL), ("b.py", DIGIT_SUM), ("package.json", "{}")]);
    let (dist, mut pack) = (project.beside("home"), Command::new(&*PYTHON));
    pack.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/packaging"));
    let packed = Run::of(pack.args(["-B", "-c", PACK, SCD]).arg(&dist));
    assert_eq!(packed.code, 0, "{packed:?}");
    let package = dist.join(format!("scd-clones-{}.tgz", env!("CARGO_PKG_VERSION")));
    for arguments in [vec!["install", "--save-dev", package.to_str().unwrap()], vec!["ci"]] {
        let installed =
            Run::of(project.command("npm").args(arguments).args(["--offline", "--no-audit"]));
        assert_eq!(installed.code, 0, "{installed:?}");
    }
    let launcher = project.root.join("node_modules/.bin/scd");
    let compare = || Run::of(project.command(&launcher).args(["compare", "fact", "digit_sum"]));
    let run = compare();
    assert!(run.code == 1 && run.out.starts_with("distinct"), "{run:?}");
    std::fs::remove_dir_all(project.root.join("node_modules/scd-clones/packaging/npm/bin"))
        .unwrap();
    compare().refuses("has no binary for", "for this platform");
}
