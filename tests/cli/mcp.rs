//! `scd mcp` with the official client, and the example of a stop hook.

use std::fs;
use std::path::Path;

use serde_json::json;

use crate::support::*;

#[test]
fn the_official_client_lists_and_calls_every_tool() {
    let project = Project::repository(&[("a.py", LOOP_FACTORIAL), ("b.py", DIGIT_SUM)]);
    project.write("c.py", RECURSIVE_FACTORIAL);
    let calls = [
        (
            json!(["find", {"examples": [{"arguments": [45], "result": 9}], "code": ""}]),
            "b.py:1 digit_sum",
        ),
        (json!(["find", {"code": DIVIDING_DIGIT_SUM, "language": "python"}]), "b.py:1 digit_sum"),
        (json!(["review", {"base": ""}]), "reuse a.py:1 fact"),
        (json!(["compare", {"a": "fact", "b": "digit_sum"}]), "distinct"),
        (json!(["explain", {"id": "product_to"}]), "product *= i"),
        (json!(["fix", {"ids": ["fact"]}]), "+++ b/"),
        (json!(["compare", {"a": "fact", "b": "nothing"}]), "no executable has the id nothing"),
        (json!(["find", {"code": "x"}]), "give either"),
        (json!(["review", {"bsae": "main"}]), "unknown field `bsae`"),
    ];
    let asked: Vec<_> = calls.iter().map(|call| &call.0).collect();
    let mut client = project.command(PACKAGES.join("bin/python"));
    client.args([concat!(env!("CARGO_MANIFEST_DIR"), "/tests/clients/mcp_client.py"), SCD]);
    let seen = Run::of(client.arg(json!(asked).to_string())).json();
    assert_eq!(seen["tools"], json!(["find", "review", "compare", "explain", "fix"]));
    assert_eq!(rows(&seen["answers"]).len(), calls.len());
    for (at, (answer, (call, expected))) in rows(&seen["answers"]).iter().zip(&calls).enumerate() {
        assert!(
            text(&answer["text"]).contains(expected) && answer["failed"] == (at >= 6),
            "{call}: {answer}"
        );
    }
}

#[test]
fn the_stop_hook_sends_an_agent_back_once() {
    let project = Project::repository(&[("a.py", LOOP_FACTORIAL)]);
    let stop = |is_repeated: bool| {
        fs::write(project.beside("input"), json!({"stop_hook_active": is_repeated}).to_string())
            .unwrap();
        let mut shell = project.command("sh");
        shell.args(["-c", "PATH=$0:$PATH $1"]).arg(Path::new(SCD).parent().unwrap());
        shell.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/agents/stop-hook"));
        Run::of(shell.stdin(fs::File::open(project.beside("input")).unwrap()))
    };
    assert_eq!(stop(false).code, 0);
    project.write("b.py", RECURSIVE_FACTORIAL);
    let first = stop(false);
    assert!(first.code == 2 && first.err.contains("reuse a.py:1 fact"), "{first:?}");
    assert_eq!(stop(true).code, 0);
}
