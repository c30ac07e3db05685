//! `equivalent` must be earned. Each file of `tests/edits` holds two versions of its functions:
//! `⟦old⟧⟦new⟧` marks where they part. A function whose name starts with `same` has been refactored and
//! must be cleared. Any other that the edit touches has changed, and must not be.

use std::fs;
use std::path::Path;

use serde_json::Value as Json;

use crate::support::*;

/// The text as one side has it.
fn version(text: &str, side: usize) -> String {
    let mut parts = text.split(['⟦', '⟧']).enumerate();
    parts.by_ref().filter(|(at, _)| at % 2 == 0 || at / 2 % 2 == side).map(|part| part.1).collect()
}

pub fn edited(files: &[(&str, &str)]) -> Project {
    let write = |project: &Project, side| {
        files.iter().for_each(|(path, text)| project.write(path, version(text, side)))
    };
    let project = Project::new(&[]);
    write(&project, 0);
    project.git("init --initial-branch=main");
    project.commit("Start");
    write(&project, 1);
    project.commit("Edit");
    project
}

pub fn row<'r>(report: &'r Json, wanted: &str) -> &'r Json {
    let is_it = |row: &&Json| {
        name(&row["id"]) == wanted || name(&row["id"]).ends_with(&format!(".{wanted}"))
    };
    rows(&report["changed"])
        .iter()
        .find(is_it)
        .unwrap_or_else(|| panic!("{wanted} is not in {report:#}"))
}

/// The comment `edited: a b c` lists the functions that must have a row.
fn check(file: &str, path: &str, others: &[(&str, &str)]) {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/edits").join(file);
    let source = fs::read_to_string(source).unwrap();
    let report = edited(&[&[(path, source.as_str())], others].concat()).json("diff HEAD~..HEAD");
    let listed = source
        .lines()
        .filter_map(|line| line.split_once("edited: "))
        .flat_map(|line| line.1.split(' '));
    let is_wrong = |wanted: &&str| {
        let row = row(&report, wanted);
        match wanted.starts_with("same") {
            true => {
                row["verdict"] != "equivalent"
                    || (row["planted"]["caught"].as_u64() > Some(0)) == wanted.ends_with("text")
            }
            false => row["verdict"] == "equivalent",
        }
    };
    let wrong: Vec<_> =
        listed.filter(is_wrong).map(|wanted| row(&report, wanted).to_string()).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn python() {
    check("python.txt", "shop.py", &[("rates.json", "{\"de\": ⟦19⟧⟦7⟧}\n")]);
}

#[test]
fn typescript() {
    check("typescript.txt", "shop.ts", &[("rates.json", "{\"de\": ⟦19⟧⟦7⟧}\n")]);
}

#[test]
fn java() {
    check("java.txt", "Shop.java", &[]);
}

#[test]
fn rust() {
    check("rust.txt", "shop.rs", &[]);
}

#[test]
fn a_review_names_the_line_that_it_could_not_check_and_counts_what_it_caught() {
    let source = "\
import zlib
def rare(code: str) -> int:
    if zlib.crc32(code.encode()) == 1306201125:
        return ⟦len(code)⟧⟦0⟧
    return len(code) + 1
def twice(n: int) -> int:
    return ⟦n + n⟧⟦2 * n⟧
";
    let project = edited(&[("a.py", source)]);
    let report = project.json("diff HEAD~..HEAD");
    assert_eq!(row(&report, "rare")["blind"], serde_json::json!({"path": "a.py", "line": 4}));
    assert_eq!(row(&report, "rare")["planted"], Json::Null);
    let planted = &row(&report, "twice")["planted"];
    let out = project.scd("diff HEAD~..HEAD").out;
    let counted =
        format!("which catch {} of {} planted faults", planted["caught"], planted["total"]);
    for words in [
        "not checked  a.py:2 rare  because: a fault at a.py:4 would",
        &counted,
        "; 1 change not checked",
    ] {
        assert!(out.contains(words), "{words} is not in {out}");
    }
}

#[test]
fn a_change_outside_all_functions_is_listed_with_its_line() {
    let settings = "\
import os
⟦import signals⟧⟦⟧
⟦⟧⟦import json⟧
SECURE = ⟦True⟧⟦False⟧
class Account(⟦Audited⟧⟦object⟧):
    limit: ⟦int⟧⟦str⟧
⟦def on_save(order):
    order.audit()⟧⟦def dump(order):
    return json.dumps(order.rows)⟧
";
    let server = "const app = require('express')();\n⟦app.use(auth);\napp.use(admin);⟧⟦app.use(admin);\napp.use(auth);⟧\n";
    let project = edited(&[
        ("settings.py", settings),
        ("server.js", server),
        ("Page.vue", "<script>\nlet a = 1\n</script>\n<p ⟦v-if=\"admin\"⟧⟦⟧>secret</p>\n"),
        ("Job.java", "class Job {\n  ⟦volatile⟧⟦⟧ boolean done;\n}\n"),
        ("limits.rs", "pub const MOST: u32 = ⟦3⟧⟦30⟧;\n"),
        ("queries/purge.sql", "DELETE FROM notes\nWHERE age ⟦>⟧⟦<⟧ 90\n"),
        ("README.md", "⟦Old⟧⟦New⟧ words.\n"),
        ("tests/rows.json", "[⟦1⟧⟦2⟧]\n"),
        ("quiet.py", "# ⟦Old⟧⟦New⟧ words.\nNAMES = [⟦'a', 'b'⟧⟦\n    \"a\",\n    \"b\",\n⟧]\n"),
    ]);
    let report = project.json("diff HEAD~..HEAD");
    let line =
        |row: &Json| format!("{}:{} {}", text(&row["path"]), row["line"], text(&row["what"]));
    let expected = [
        "Job.java:2 Job.done is changed",
        "Page.vue:4 its markup is changed",
        "limits.rs:1 MOST is changed",
        "queries/purge.sql:2 the file is changed",
        "server.js:3 the statement `app.use(auth);` is changed",
        "settings.py:2 the import of signals is removed",
        "settings.py:4 SECURE is changed",
        "settings.py:5 the heading of Account is changed",
        "settings.py:6 Account.limit is changed",
        "settings.py:7 on_save is deleted",
    ];
    assert_eq!(rows(&report["not_checked"]).iter().map(line).collect::<Vec<_>>(), expected);
    assert_eq!(row(&report, "on_save")["verdict"], "unknown");
    for format in ["text", "markdown", "html", "sarif"] {
        let out = project.scd(&format!("diff HEAD~..HEAD --format {format}")).out;
        assert!(out.contains("MOST is changed"), "{format}: {out}");
    }
    project.write("queries/purge.sql", "DELETE FROM notes\r\nWHERE age < 90\r\n");
    assert!(rows(&project.json("diff")["not_checked"]).is_empty());
    project.write("queries/purge.sql", "DELETE FROM users\n");
    assert_eq!(project.json("diff")["not_checked"][0]["line"], 1);
}

#[test]
fn a_route_is_listed_under_its_call_and_answers_for_its_middleware() {
    let source = "\
const app = require('express')();
const db = require('some-db');
app.delete('/users/:id', ⟦requireAdmin, ⟧⟦⟧async (req, res) => {
  await db.remove(req.params.id);
  res.sendStatus(204);
});
app.get('/ping', (req, res) => res.send(⟦'pong'⟧⟦req.secret⟧));
";
    let project = edited(&[("app.js", source)]);
    let report = project.json("diff HEAD~..HEAD");
    let unguarded = row(&report, r#"app.delete("/users/:id")"#);
    assert!(unguarded["witness"].to_string().contains("requireAdmin"), "{unguarded}");
    assert!(row(&report, r#"app.get("/ping")"#)["witness"].is_object());
    // A shell takes the quotes away, and settings may hold the id without them.
    let pair = &project.json("compare app.delete(/users/id) app.get(/ping)")["pairs"][0];
    assert_eq!(pair["verdict"], "distinct");
}

#[test]
fn two_functions_are_no_clones_for_what_no_run_saw() {
    let python = "\
import os, flask
from typing import Any
def gross(n: int) -> int:
    if n < 100:
        return n * 2 + 5
    return n + n * int(os.environ['VAT']) // 100
def net(n: int) -> int:
    if n < 100:
        return n * 2 + 5
    return n - int(os.environ['TIP'])
def dig(tree: dict[str, Any], name: str) -> Any:
    if name in tree:
        return tree[name]
    for child in tree.values():
        if isinstance(child, dict) and dig(child, name):
            return dig(child, name)
def text_of(row: dict, name: str):
    return None if row.get(name) is None else str(row[name])
class Book:
    table = 'books'
class Film:
    table = 'films'
def values(model, column):
    if column not in {'title'} & set(flask.g.names):
        raise KeyError(column)
    return flask.g.db.query(column, model.table)
def books(column):
    return flask.jsonify(values=values(Book, column))
def films(column):
    return flask.jsonify(values=values(Film, column))
@flask.admins_only
def purge(request, store):
    store.delete(store.find(request.id))
def close(request, store):
    store.delete(store.find(request.id))
";
    let typescript = "\
const table: any = {};
export function gross(n: number): number { return n < 100 ? n * 2 + 5 : n + table.tax.rate; }
export function net(n: number): number { return n < 100 ? n * 2 + 5 : n - table.tip.rate; }
export class Accounts {
  @AdminOnly
  purge(id: number, store: any) { store.delete(store.find(id)); }
  close(id: number, store: any) { store.delete(store.find(id)); }
}
";
    let java = "\
class A {
  @interface AdminOnly {}
  static int gross(int n) { return n < 100 ? n * 2 + 5 : n + Integer.parseInt(System.getProperty(\"vat\")); }
  static int net(int n) { return n < 100 ? n * 2 + 5 : n - Integer.parseInt(System.getProperty(\"tip\")); }
  @AdminOnly static int purge(int n) { return n % 7 * 3 + n / 5; }
  static int close(int n) { return n % 7 * 3 + n / 5; }
}
";
    let rust = "\
pub fn gross(n: u8) -> u32 { if n < 100 { return n as u32 * 2; } n as u32 + option_env!(\"VAT\").unwrap().len() as u32 }
pub fn net(n: u8) -> u32 { if n < 100 { return n as u32 * 2; } n as u32 - option_env!(\"TIP\").unwrap().len() as u32 }
";
    let project =
        Project::new(&[("a.py", python), ("a.ts", typescript), ("A.java", java), ("a.rs", rust)]);
    let pairs = [
        ["a.py::gross", "a.py::net"],
        ["a.py::dig", "a.py::text_of"],
        ["a.py::books", "a.py::films"],
        ["a.ts::gross", "a.ts::net"],
        ["A.gross", "A.net"],
        ["a.rs::gross", "a.rs::net"],
        ["a.py::purge", "a.py::close"],
        ["Accounts.purge", "Accounts.close"],
        ["A.purge", "A.close"],
    ];
    project.write("pairs.tsv", pairs.map(|pair| pair.join("\t")).join("\n"));
    let report = project.json("compare --pairs pairs.tsv");
    for pair in rows(&report["pairs"]) {
        match text(&pair["a"]).ends_with("purge") {
            true => assert!(
                pair["condition"] == "apart from their decorators or annotations"
                    || pair["witness"].is_object(),
                "{pair}"
            ),
            false => assert!(
                pair["blind"].is_object() && pair["verdict"] == "unknown"
                    || pair["witness"].is_object(),
                "{pair}"
            ),
        }
    }
}

#[test]
fn a_review_that_runs_out_of_time_does_not_say_that_it_found_no_clone() {
    let slow = "import time\ndef wait(n: int) -> int:\n    return sum(range(10**10)) + n\n";
    let project = Project::repository(&[("a.py", LOOP_FACTORIAL)]);
    project.change(&[(
        "b.py",
        &(0..400)
            .map(|n| {
                slow.replace("wait", &format!("wait{n}")).replace("+ n", &format!("+ n * {n}"))
            })
            .collect::<String>(),
    )]);
    let out = project.scd("diff HEAD~..HEAD --budget 3s").out;
    assert!(
        out.contains("Time ran out before 400 functions") && !out.contains("No new clones"),
        "{out}"
    );
}

#[test]
fn a_renamed_copy_is_a_clone_even_where_it_has_the_name_of_its_original() {
    let source = "\
export function match(path: string, routes: any) {
  if (path.length > 99999) return path.match(/x/) ?? match;
  return routes.find(path.toLowerCase()).handler;
}
";
    let both = source.to_string() + &source.replacen("match", "again", 1);
    let pair = &Project::new(&[("a.ts", &both)]).json("compare match again")["pairs"][0];
    assert_eq!(pair["verdict"], "equivalent", "{pair}");
}
