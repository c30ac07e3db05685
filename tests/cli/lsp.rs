//! `scd lsp` in Neovim, and its code actions.

use serde_json::{Value as Json, json};

use crate::server::Client;
use crate::support::*;

#[test]
fn neovim_marks_a_clone_in_an_unsaved_buffer_until_it_is_removed() {
    let project = Project::repository(&[("a.py", LOOP_FACTORIAL), ("b ü.py", DIGIT_SUM)]);
    let steps = json!([format!("{DIGIT_SUM}\n{RECURSIVE_FACTORIAL}"), DIGIT_SUM]);
    let script = concat!("luafile ", env!("CARGO_MANIFEST_DIR"), "/tests/clients/neovim.lua");
    let mut neovim = project.command("nvim");
    neovim.args(["--headless", "--clean", "b ü.py", "-c", script, "-c", "qall!"]);
    let seen = Run::of(neovim.env("SCD", SCD).env("STEPS", steps.to_string())).json();
    assert!(
        text(&seen[0]).starts_with("3:4 Repeats a.py::fact (equivalent)") && seen[1] == "",
        "{seen}"
    );
    assert_eq!(project.git("status --porcelain"), "");
}

/// Carries out the offer with this title, and gives the next message.
fn choose(client: &mut Client, diagnostic: &Json, title: &str) -> Json {
    client.send(
        Some(1),
        "textDocument/codeAction",
        json!({"context": {"diagnostics": [diagnostic]}}),
    );
    let actions = client.receive()["result"].take();
    let action = rows(&actions).iter().find(|action| text(&action["title"]).starts_with(title));
    client.send(Some(2), "workspace/executeCommand", action.unwrap()["command"].clone());
    client.receive()
}

#[test]
fn a_change_gets_its_witness_and_a_test_and_a_clone_can_be_accepted() {
    let project = Project::repository(&[("a.py", LOOP_FACTORIAL), ("b.py", DIGIT_SUM)]);
    let (mut client, uri) =
        (Client::start(&project, "lsp"), format!("file://{}/b.py", project.root.display()));
    client.initialize();
    client.send(
        None,
        "textDocument/didOpen",
        json!({"textDocument": {"uri": uri, "text": "def stale(:"}}),
    );
    let edited = DIGIT_SUM.replace("return sum", "return max") + RECURSIVE_FACTORIAL;
    client.send(
        None,
        "textDocument/didChange",
        json!({"textDocument": {"uri": uri}, "contentChanges": [{"text": edited}]}),
    );
    let marks = |client: &mut Client| client.receive()["params"]["diagnostics"].take();
    let shown = std::iter::repeat_with(|| marks(&mut client))
        .find(|shown| !rows(shown).is_empty())
        .unwrap();
    let [clone, change] = rows(&shown) else { panic!("{shown}") };
    assert!(text(&clone["relatedInformation"][0]["location"]["uri"]).ends_with("/a.py"));
    assert!(
        change["code"] == "changed-behaviour" && text(&change["message"]).contains("before: "),
        "{change}"
    );

    let edit = choose(&mut client, change, "Insert")["params"]["edit"]["documentChanges"].take();
    assert!(text(&edit[0]["uri"]).ends_with("/test_witness.py"), "{edit}");
    assert!(text(&edit[1]["edits"][0]["newText"]).contains("assert digit_sum("), "{edit}");
    assert!(client.receive()["id"] == 2 && marks(&mut client) == shown);

    assert_eq!(choose(&mut client, clone, "Accept")["result"], Json::Null);
    assert!(
        marks(&mut client) == json!([change])
            && project.read("scd.toml").contains("b.py::product_to")
    );
    client.send(Some(3), "shutdown", Json::Null);
    assert_eq!(client.receive()["id"], 3);
    client.send(None, "exit", Json::Null);
    assert_eq!(client.leave(), 0);
}

#[test]
fn a_pasted_block_is_marked_and_a_code_action_calls_the_helper_instead() {
    let steps = "    words = title.lower().split()\n    short = [word for word in words if len(word) < 12]\n    ordered = sorted(set(short), key=len)\n    name = '-'.join(ordered[:5]) or 'untitled'\n";
    let helper = format!("def slug(title: str) -> str:\n{steps}    return name\n");
    let project = Project::repository(&[("a.py", &helper)]);
    let (mut client, uri) =
        (Client::start(&project, "lsp"), format!("file://{}/a.py", project.root.display()));
    client.initialize();
    let text = format!(
        "{helper}\n\ndef page(title: str, n: int) -> str:\n{steps}    return name * n + '/'\n"
    );
    client.send(None, "textDocument/didOpen", json!({"textDocument": {"uri": uri, "text": text}}));
    let shown = client.receive()["params"]["diagnostics"].take();
    let block = rows(&shown)
        .iter()
        .find(|own| own["code"] == "new-block")
        .unwrap_or_else(|| panic!("{shown}"));
    assert_eq!([&block["range"]["start"]["line"], &block["range"]["end"]["line"]], [9, 13]);
    let edit = choose(&mut client, block, "Remove")["params"]["edit"]["documentChanges"].take();
    assert_eq!(edit[0]["edits"][0]["newText"], "    name = slug(title)\n", "{edit}");
}

#[test]
fn each_folder_has_its_marks_also_through_a_link_and_an_ignored_file_has_none() {
    let first = Project::repository(&[("a.py", DIGIT_SUM), (".gitignore", "out\n")]);
    let second = Project::repository(&[("a.py", LOOP_FACTORIAL)]);
    std::os::unix::fs::symlink(&second.root, first.beside("link")).unwrap();
    let [here, there] =
        [first.root.clone(), first.beside("link")].map(|own| format!("file://{}", own.display()));
    let mut client = Client::start(&first, "lsp --stdio");
    client.initialize();
    client.send(
        None,
        "workspace/didChangeWorkspaceFolders",
        json!({"event": {"added": [{"uri": there}]}}),
    );
    let mut marks = |uri: String, text: &str| {
        client.send(
            None,
            "textDocument/didOpen",
            json!({"textDocument": {"uri": uri, "text": text}}),
        );
        client.receive()["params"]["diagnostics"].take()
    };
    assert_eq!(marks(format!("{here}/out/new.py"), DIVIDING_DIGIT_SUM), json!([]));
    let shown = marks(format!("{there}/deep/new.py"), RECURSIVE_FACTORIAL);
    assert_eq!(choose(&mut client, &shown[0], "Accept")["result"], Json::Null);
    assert!(second.read("scd.toml").contains("deep/new.py::product_to"));
}
