//! Markdown, SARIF and the terminal, on code whose names and values try to be markup.

use serde_json::Value as Json;

use crate::support::*;

const PATH: &str = "a `b` [x](y) <img src=x>\u{1b}[31m @all.py";
const LOUD: &str =
    "def shout(n: int):\n    return '</script>``{0}\\x1b[2J' if n == 7 else str(n * n % 91)\n";
const CALM: &str = "def calm(n: int):\n    return str(n ** 2 % 91)\n";

fn project() -> Project {
    let project = Project::repository(&[("calm.py", CALM)]);
    project.git("switch -c feature");
    project.change(&[(PATH, LOUD)]);
    project
}

/// The text outside code spans.
fn markup(markdown: &str) -> String {
    let (mut outside, mut fence, mut rest) = (String::new(), 0, markdown);
    while let Some(start) = rest.find('`') {
        outside += if fence == 0 { &rest[..start] } else { "" };
        let length = rest[start..].len() - rest[start..].trim_start_matches('`').len();
        fence = if fence == 0 {
            length
        } else if fence == length {
            0
        } else {
            fence
        };
        rest = &rest[start + length..];
    }
    outside + rest
}

#[test]
fn strangers_text_stays_text() {
    let project = project();
    for command in ["scan", "diff main..feature", "history", "explain calm"] {
        let [terminal, markdown, sarif, page] = ["text", "markdown", "sarif", "html"]
            .map(|format| project.scd(&format!("{command} --format {format}")).out);
        assert!(
            [&terminal, &markdown, &sarif, &page]
                .iter()
                .all(|shown| shown.contains("all.py") && !shown.contains('\u{1b}')),
            "{command}"
        );
        let folds = ["<details>", "</details>", "<summary>", "</summary>"];
        let outside = folds.iter().fold(markup(&markdown), |text, tag| text.replace(tag, ""));
        assert!(!outside.contains(['<', '[', '@']), "{markdown}");
        assert_eq!((page.matches("</script>").count(), page.matches("<img").count()), (2, 0));
    }
}

#[test]
fn a_name_starts_no_workflow_command_and_ends_no_link() {
    let (project, path) = (project(), "x\n::error::50%,a:b) [c](d).py");
    project.remove(PATH);
    let head = project.change(&[(path, LOUD)]);
    let commands = project.scd("diff main..feature --format github").out;
    let lines: Vec<_> = commands.lines().collect();
    assert!(
        lines.len() == 2 && lines[0].starts_with("::notice title=scd::1 new clone"),
        "{commands}"
    );
    assert!(
        lines[1]
            .starts_with("::warning file=x\\n%3A%3Aerror%3A%3A50%25%2Ca%3Ab) [c](d).py,line=1,"),
        "{commands}"
    );
    let comment = project.scd("diff main..feature --format markdown --link-base /blob/").out;
    let link =
        format!("](/blob/{head}/x%0A%3A%3Aerror%3A%3A50%25%2Ca%3Ab%29%20%5Bc%5D%28d%29.py#L1)");
    assert!(comment.contains(&link), "{comment}");
}

#[test]
fn sarif_links_both_sides_and_keeps_its_fingerprint_through_a_move() {
    let project = project();
    let result = |command: &str| -> Json {
        project.scd(&format!("{command} --format sarif")).json()["runs"][0]["results"][0].clone()
    };
    let (before, uri) = (result("diff main"), "/physicalLocation/artifactLocation/uri");
    assert_eq!(before["ruleId"], "near-miss");
    assert!(
        text(before["locations"][0].pointer(uri).unwrap()).starts_with("a%20%60b%60%20%5Bx%5D")
    );
    assert_eq!(before["relatedLocations"][0].pointer(uri).unwrap(), "calm.py");
    assert!(text(&before["message"]["text"]).contains("``{{0}}\\\\x1b\\[2J"), "{before}");
    project.remove(PATH);
    project.write("moved/elsewhere.py", format!("\n\n{}", LOUD.replace("shout", "yell")));
    assert_eq!(result("scan")["partialFingerprints"], before["partialFingerprints"]);
}

#[test]
fn sarif_has_what_github_reads_and_no_accepted_clone() {
    let project = Project::new(&[("a.py", LOOP_FACTORIAL), ("b.py", RECURSIVE_FACTORIAL)]);
    let run = || project.scd("scan --format sarif").json()["runs"][0].clone();
    let before = run();
    assert!(before["results"][0]["partialFingerprints"]["primaryLocationLineHash"].is_string());
    for rule in rows(&before["tool"]["driver"]["rules"]) {
        assert!(rule["fullDescription"]["text"].is_string() && rule["help"]["text"].is_string());
    }
    assert_eq!(project.scd("accept fact product_to --reason meant").code, 0);
    assert!(rows(&run()["results"]).is_empty());
}

#[test]
fn markdown_fits_into_a_comment() {
    let project = Project::new(&[]);
    (0..700).for_each(|copy| {
        project.write(&format!("{}/{copy}.py", "long".repeat(20)), LOOP_FACTORIAL)
    });
    let shown = project.scd("scan --format markdown").out;
    assert!(
        (50_000..65_536).contains(&shown.len()) && shown.contains("more did not fit"),
        "{}",
        shown.len()
    );
}

#[test]
fn the_library_scans_and_compares() {
    let project = project();
    let mut opened = scd::Project::open(&project.root).unwrap();
    assert_eq!(opened.scan().unwrap()[0].pairs[0].verdict, "near-miss");
    assert_eq!(
        opened.compare("calm", "shout").unwrap().witness.unwrap()[0],
        ("calm(7)".into(), "'49'".into())
    );
    assert!(opened.compare("calm", "nothing").unwrap_err().to_string().contains("no executable"));
}
