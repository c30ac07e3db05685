//! Java and JavaScript applications: what is listed, what an edit costs, and what must not get out.

use std::net::TcpListener;

use crate::support::*;

const SERVER: &str = "\
const app = require('express')();
function Queue() { this.jobs = []; }
Queue.prototype.take = function (worker) {
  if (this.jobs.length > 0) worker.start(this.jobs[0]);
};
app.handle = function (request) { request.session.touch(); };
app.get('/users', (request, response) => {
  response.json({ name: request.user.name.trim() });
});
(function () {
  function label(item) { return item.name.toUpperCase(); }
  exports.show = function (item, screen) { screen.draw(label(item)); };
})();
class Page {
  get size() { return this.lines.length + 1; }
  set size(count) { this.lines.resize(count - 1); }
}
";

const DESK: &str = "\
class Desk {
    interface Store { void save(Desk desk); }
    boolean isOpen;
    void close(Store store) { if (isOpen) { isOpen = false; store.save(this); } }
    void reopen(Store store) { if (!isOpen) { isOpen = true; store.save(this); } }
}
";

#[test]
fn every_function_with_a_body_is_listed_at_its_line_and_runs() {
    let component = "<p>{name}</p>\n\n<script lang=\"ts\">\nfunction shout(name: string) {\n  return name.trim() + '!';\n}\n</script>\n";
    let signatures = "interface Get {\n  <K>(key: K): K[]\n  <K>(key: K[]): K\n}\n";
    let report =
        Project::new(&[("server.js", SERVER), ("Name.svelte", component), ("get.ts", signatures)])
            .json("scan");
    let listed = rows(&report["executables"]).iter().map(|row| {
        assert_ne!(row["status"], "skipped", "{row}");
        format!("{}:{}", name(&row["id"]), row["line"])
    });
    assert_eq!(
        listed.collect::<Vec<_>>().join(" "),
        "shout:4 Queue:2 Queue.take:3 app.handle:6 app.get(\"/users\"):7 label:11 show:12 Page.size:15 Page.size~2:16"
    );
    assert!(rows(&report["unreadable"]).is_empty());
}

#[test]
fn a_review_shows_a_lost_effect_and_runs_only_what_can_use_the_edit() {
    let project = Project::repository(&[("Desk.java", DESK), ("server.js", SERVER)]);
    project.change(&[
        ("Desk.java", &DESK.replace("false; store.save(this);", "false;")),
        ("server.js", &SERVER.replace("worker.start(this.jobs[0])", "worker.start()")),
    ]);
    let review = project.json("diff HEAD~1..HEAD");
    assert!(!review["changed"].to_string().contains("reopen"), "{review:#}");
    let differing = rows(&review["changed"]).iter().filter(|row| row["verdict"] != "equivalent");
    let changed = differing.map(|row| (name(&row["id"]), text(&row["witness"]["a"])));
    assert_eq!(
        changed.collect::<Vec<_>>(),
        [
            ("Desk.close", "calls store.save(this)"),
            ("Queue.take", "calls worker.start(this.jobs[0])")
        ]
    );
}

#[test]
fn a_module_or_class_that_misbehaves_while_it_starts_costs_only_itself() {
    let script = "\
const spun = (() => { for (;;); })();
const left = process.exit(1);
const broken = require('ending');
const thrown = JSON.parse('{');
function use(store) { store.save(spun, left, broken, thrown); }
";
    let class = "\
class Start {
    interface Store { void save(int count); }
    static class Spins { static int count; static { while (count == 0) {} } static int get() { return count; } }
    static class Exits { static { System.exit(1); } static int get() { return 1; } }
    static void spin(Store store) { store.save(Spins.get()); }
    static void exit(Store store) { store.save(Exits.get()); }
    static void use(Store store) { store.save(2); store.save(3); }
}
";
    let project = Project::new(&[
        ("start.js", script),
        ("Start.java", class),
        ("node_modules/ending/package.json", "{}"),
        ("node_modules/ending/index.js", "process.exit(1);"),
    ]);
    let report = project.json("scan");
    // While a class starts, a call to the outside does nothing.
    assert_eq!(["use", "Start.use", "Start.exit"].map(|name| status(&report, name)), ["traced"; 3]);
    assert!(status(&report, "Start.spin").starts_with("skipped"), "{report:#}");
}

#[test]
fn a_script_that_is_held_back_once_gives_the_same_answer() {
    let compared_after = |millis: u32| {
        // One wait stands for a busy machine: the clock runs, and the worker has no processor.
        let package = format!(
            "let left = {millis};
            exports.limit = () => {{
                const millis = left;
                left = 0;
                Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, millis);
                return 3;
            }};"
        );
        let script = "const { limit } = require('slow');
            function trim(store) { if (store.count > limit()) store.drop(); else store.keep(); }
            function cut(store) { if (limit() < store.count) { store.drop(); return; } store.keep(); }";
        let files = [
            ("trim.js", script),
            ("node_modules/slow/package.json", "{}"),
            ("node_modules/slow/index.js", package.as_str()),
        ];
        let report = Project::new(&files).json("compare trim.js::trim trim.js::cut");
        assert_eq!(report["pairs"][0]["verdict"], "equivalent");
        report["pairs"].clone()
    };
    assert_eq!(compared_after(60_000), compared_after(0));
}

/// Both get past the harness, so that only the kernel can stop them.
#[test]
fn code_on_stand_ins_reaches_no_file_and_no_server() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    server.set_nonblocking(true).unwrap();
    let (port, project) = (server.local_addr().unwrap().port(), Project::new(&[]));
    let marks = [project.beside("from-node"), project.beside("from-java")];
    project.write(
        "a.js",
        format!(
            "\
function attempt(store) {{
  const load = Buffer.constructor('return process.getBuiltinModule')();
  load('net').connect({port}, '127.0.0.1');
  load('fs').mkdirSync({:?});
  store.save();
}}",
            marks[0]
        ),
    );
    project.write("A.java", format!("\
class A {{
    static void attempt(Runnable store) throws Exception {{
        java.io.File.class.getMethod(\"mkdir\").invoke(new java.io.File({:?}));
        java.net.Socket.class.getConstructor(String.class, int.class).newInstance(\"127.0.0.1\", {port});
        store.run();
    }}
}}", marks[1]));
    project.json("scan --no-cache");
    assert!(server.accept().is_err() && !marks.iter().any(|mark| mark.exists()));
    project.json("scan --no-cache --no-sandbox");
    assert!(server.accept().is_ok());
    assert!(marks.iter().all(|mark| mark.exists()));
}

#[test]
fn lombok_writes_its_methods_when_its_jar_is_there() {
    let class = "\
@lombok.Data class Seat {
    private boolean taken;
    void take(Runnable bell) { if (!isTaken()) { setTaken(true); bell.run(); } }
}
";
    let project = Project::new(&[("Seat.java", class)]);
    assert!(status(&project.json("scan"), "Seat.take").starts_with("skipped: does not compile"));
    let report = project.json("scan --class-path /usr/share/java/lombok.jar");
    assert_eq!(status(&report, "Seat.take"), "traced");
}
