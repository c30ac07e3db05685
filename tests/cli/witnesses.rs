//! A witness is passed on to other members and to later versions.

use crate::support::*;

const PLAIN: &str = "def plain(text: str) -> int:\n    return sum(map(ord, text)) % 97\n";

/// Differs from `PLAIN` on one text, which no search can find.
fn with_a_secret(name: &str, doctest: &str) -> String {
    format!(
        "import zlib\ndef {name}(text: str) -> int:\n    \"{doctest}\"\n\
         \x20   is_secret = zlib.crc32(text.encode('utf-8', 'replace')) == 222957957\n\
         \x20   return [sum(ord(letter) for letter in text) % 97, -1][is_secret]\n"
    )
}

#[test]
fn one_members_witness_is_tried_on_the_others() {
    let other = PLAIN.replace("plain", "other").replace("% 97", "% 97 + 0");
    let project =
        Project::new(&[("a.py", PLAIN), ("b.py", &other), ("c.py", &with_a_secret("quiet", ""))]);
    let near_misses = || {
        rows(&project.json("scan")["pairs"])
            .iter()
            .filter(|pair| pair["verdict"] == "near-miss")
            .count()
    };
    assert_eq!(near_misses(), 0);
    project.write("d.py", with_a_secret("loud", ">>> loud('hello world')").replace("-1", "-2"));
    assert!(near_misses() >= 2, "only one pair has the input among its examples");
}

#[test]
fn compare_remembers_a_witness_for_a_later_version() {
    let project =
        Project::new(&[("a.py", PLAIN), ("b.py", &with_a_secret("odd", ">>> odd('hello world')"))]);
    assert_eq!(project.scd("compare plain odd").code, 1);
    project.write("b.py", with_a_secret("odd", "").replace("-1", "-2"));
    assert_eq!(project.scd("compare plain odd --no-cache").code, 0);
    let witness = &project.json("compare plain odd")["pairs"][0]["witness"];
    assert_eq!([&witness["input"], &witness["b"]], ["('hello world')", "-2"]);
}

#[test]
fn the_effort_follows_the_command() {
    let project = Project::repository(&[("a.py", PLAIN)]);
    project.change(&[("b.py", &PLAIN.replace("plain", "other"))]);
    let inputs = |command: &str| project.json(command)["pairs"][0]["inputs"].as_u64().unwrap();
    let tried = ["scan", "diff HEAD~1..HEAD", "compare plain other"].map(inputs);
    assert!(tried.is_sorted() && tried[0] < 1_000 && tried[2] > 9_000, "{tried:?}");
}
