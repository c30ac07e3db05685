//! Copies by text, for code that cannot run.

use crate::support::*;

/// `NAME` and `LOCAL` differ between the copies, and `LIMIT` is a free name's value.
fn check(ending: &str, template: &str) {
    let version = |class: &str, name, local, limit| {
        let text = template.replace("CLASS", class).replace("NAME", name);
        (format!("{class}.{ending}"), text.replace("LOCAL", local).replace("LIMIT", limit))
    };
    let files = [
        version("A", "first", "total", "7"),
        version("B", "second", "sum", "7"),
        version("C", "third", "total", "8"),
    ];
    let project = Project::repository(&[(&files[0].0, &files[0].1)]);
    project.change(&[(&files[1].0, &files[1].1), (&files[2].0, &files[2].1)]);
    for (command, key) in [("scan", "pairs"), ("diff HEAD~1..HEAD", "new")] {
        let report = project.json(command);
        let [pair] = rows(&report[key]) else { panic!("{report:#}") };
        let sides = format!("{} {}", pair["a"], pair["b"]);
        assert!(sides.contains("first") && sides.contains("second"), "{pair}");
        assert_eq!([&pair["verdict"], &pair["basis"]], ["equivalent", "text"]);
    }
    let shown = project.scd("scan").out;
    assert!(shown.contains("3 compared by text alone") && shown.contains("Main cause"), "{shown}");
}

#[test]
fn in_python() {
    check(
        "py",
        "MOST = LIMIT\ndef NAME(job):\n    LOCAL = bytearray(3_000_000_000)  # NAME\n    \
         if len(LOCAL) > MOST:\n        job.stop(LOCAL)\n    return LOCAL.upper()\n",
    );
}

#[test]
fn in_java() {
    check(
        "java",
        "class CLASS {\n  static final int MOST = LIMIT;\n  \
         static int NAME(Line socket) throws Exception {\n    int LOCAL = socket.getPort();\n    \
         if (LOCAL > MOST) { socket.close(); }\n    return LOCAL + 1;\n  }\n}\n",
    );
}

#[test]
fn a_call_of_an_overload_is_no_recursion() {
    let pair = |name: &str, sign: char| {
        format!(
            "static String {name}(String a) {{ String b = a.trim(); return {name}(b, b.toLowerCase()); }}\n\
             static String {name}(String a, String b) {{ return a + '{sign}' + b; }}\n"
        )
    };
    let source = format!("class A {{\n{}{}}}\n", pair("dotted", '.'), pair("slashed", '/'));
    let report = Project::new(&[("A.java", &source)]).json("scan --text-only");
    assert_eq!((rows(&report["executables"]).len(), classes(&report)), (4, vec![]));
}

#[test]
fn in_typescript() {
    check(
        "ts",
        "const MOST = LIMIT;\nexport function NAME(socket: WebSocket) {\n  \
         const LOCAL = socket.bufferedAmount + 'a'.repeat(2 ** 30).length;\n  if (LOCAL > MOST) { socket.close(); }\n  \
         return LOCAL + 1;\n}\n",
    );
}

#[test]
fn in_rust() {
    check(
        "rs",
        "const MOST: u8 = LIMIT;\npub unsafe fn NAME(byte: *mut u8) -> u8 {\n    \
         let LOCAL = *byte;\n    if LOCAL > MOST { *byte = 0; }\n    let next = LOCAL + 1;\n    next * 2\n}\n",
    );
}

#[test]
fn a_copy_of_boilerplate_is_minor_and_stops_no_push() {
    let source = "def NAME(job):\n    return job.queue.size()\n";
    let project = Project::repository(&[("a.py", &source.replace("NAME", "first"))]);
    project.change(&[("b.py", &source.replace("NAME", "second"))]);
    assert_eq!(project.json("scan")["classes"][0]["minor"], true);
    assert_eq!(project.scd("diff HEAD~1..HEAD").code, 0);
}
