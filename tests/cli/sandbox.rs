//! The sandbox, tried on files, processes and loopback servers that each test makes.
//!
//! The code under study calls the C library, which gets past the harness's own checks, so that
//! only the kernel can stop it. Each attempt is also made without the sandbox, to show that it
//! would work.

use std::fs;
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;

use crate::support::*;

/// Whether the expression came out true in a worker.
fn succeeds(project: &Project, expression: &str, flags: &str) -> bool {
    let source = format!(
        "import ctypes, os, struct\nc = ctypes.CDLL(None)\nWORKED = bool({expression})\n\
         def attempt(n: int) -> int:\n    return n * n + WORKED\n\
         def square(n: int) -> int:\n    return n * n\n"
    );
    project.write("a.py", source);
    let arguments = format!("compare attempt square --no-cache --format json {flags}");
    let run = Run::of(project.command(SCD).args(arguments.split_whitespace()).env("TOKEN", "1"));
    match text(&run.json()["pairs"][0]["verdict"]) {
        "equivalent" => false,
        "distinct" => true,
        _ => panic!("the attempt did not run: {run:?}"),
    }
}

#[test]
fn files_outside_are_neither_read_nor_changed() {
    let project = Project::new(&[]);
    let (secret, fresh) = (project.beside("secret"), project.root.join("fresh"));
    fs::write(&secret, "kept").unwrap();
    let mode = fs::metadata(&secret).unwrap().permissions().mode();
    let attempts = [
        format!("c.open(b{secret:?}, 0) >= 0"),
        format!("c.open(b{secret:?}, os.O_WRONLY | os.O_TRUNC) >= 0"),
        format!("c.chmod(b{secret:?}, 0o777) == 0"),
        format!("c.open(b{fresh:?}, os.O_WRONLY | os.O_CREAT, 0o644) >= 0"),
    ];
    for attempt in &attempts {
        assert!(!succeeds(&project, attempt, ""), "{attempt}");
    }
    assert_eq!(fs::read_to_string(&secret).unwrap(), "kept");
    assert_eq!(fs::metadata(&secret).unwrap().permissions().mode(), mode);
    assert!(!fresh.exists());
    assert_eq!(fs::read_dir(project.beside("tmp")).unwrap().count(), 0, "scratch is cleared");
    for attempt in &attempts {
        assert!(succeeds(&project, attempt, "--no-sandbox"), "{attempt}");
    }
}

#[test]
fn there_is_no_network() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    server.set_nonblocking(true).unwrap();
    let port = server.local_addr().unwrap().port();
    let address = format!("struct.pack('=H', 2) + struct.pack('!H4B8x', {port}, 127, 0, 0, 1)");
    let attempt = format!("c.connect(c.socket(2, 1, 0), {address}, 16) == 0");
    let project = Project::new(&[]);
    assert!(!succeeds(&project, &attempt, ""));
    assert!(server.accept().is_err());
    assert!(succeeds(&project, &attempt, "--no-sandbox"));
}

#[test]
fn no_signal_gets_out() {
    let project = Project::new(&[]);
    let mut bystander = project.command("sleep").arg("60").spawn().unwrap();
    // Signal 0 only asks for permission.
    let attempt = format!("c.kill({}, 0) == 0", bystander.id());
    let results = ["", "--no-sandbox"].map(|flags| succeeds(&project, &attempt, flags));
    bystander.kill().unwrap();
    bystander.wait().unwrap();
    assert_eq!(results, [false, true]);
}

#[test]
fn the_environment_is_scrubbed() {
    let project = Project::new(&[]);
    assert!(!succeeds(&project, "'TOKEN' in os.environ", ""));
    assert!(succeeds(&project, "'HOME' in os.environ", ""));
}

#[test]
fn a_link_does_not_lead_out_of_the_project() {
    let project = Project::repository(&[("a.py", LOOP_FACTORIAL)]);
    fs::write(project.beside("private.py"), RECURSIVE_FACTORIAL).unwrap();
    std::os::unix::fs::symlink("../private.py", project.root.join("b.py")).unwrap();
    let report = project.json("scan");
    assert_eq!(rows(&report["executables"]).len(), 1);
    assert!(text(&report["unreadable"][0]["reason"]).contains("leads out of the project"));
}

#[test]
fn an_interpreter_inside_the_project_never_runs() {
    let project =
        Project::new(&[("a.py", LOOP_FACTORIAL), (".venv/pyvenv.cfg", "home = .venv/bin\n")]);
    let mark = project.beside("mark");
    for program in [".venv/bin/python", ".venv/bin/python3"] {
        project.write(program, format!("#!/bin/sh\ntouch {mark:?}\n"));
        fs::set_permissions(project.root.join(program), fs::Permissions::from_mode(0o755)).unwrap();
    }
    assert_eq!(status(&project.json("scan"), "fact"), "traced");
    assert!(!mark.exists());
}
