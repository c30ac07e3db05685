//! Siblings that differ in a few places, and the fixes that one of them missed.

use serde_json::{Value as Json, json};

use crate::support::*;

const GUARD: &str = "    if user.blocked:\n        raise PermissionError(user.name)\n";

fn notifier(kind: &str, has_guard: bool) -> String {
    let guard = if has_guard { GUARD } else { "" };
    format!(
        "def notify_{kind}(user, client):
{guard}    text = client.render('{kind}.html', name=user.name, limit=user.limit + 10)
    reply = client.post(user.{kind}_address, text.strip())
    if reply.status >= 500:
        client.retry(user, text)
    return reply.status == 200
"
    )
}

fn notifiers(guards: [bool; 3]) -> Project {
    let files = ["chat", "mail", "sms"].map(|kind| (format!("{kind}.py"), kind));
    let texts: Vec<_> =
        files.iter().zip(guards).map(|(file, guard)| notifier(file.1, guard)).collect();
    let files: Vec<_> = files.iter().zip(&texts).map(|(file, text)| (&*file.0, &**text)).collect();
    Project::repository(&files)
}

fn families(report: &Json) -> Vec<String> {
    let mut found: Vec<_> =
        rows(&report["families"]).iter().map(|own| names(&own["members"])).collect();
    found.sort();
    found
}

#[test]
fn a_family_shows_its_places_and_the_member_that_lacks_a_check() {
    let project = notifiers([true, false, true]);
    let scan = project.json("scan");
    assert_eq!(families(&scan), ["notify_chat notify_mail notify_sms"]);
    let family = &scan["families"][0];
    let templates = json!({"chat.py::notify_chat": "'chat.html'", "mail.py::notify_mail": "'mail.html'", "sms.py::notify_sms": "'sms.html'"});
    assert!(
        rows(&family["differences"]).len() == 3
            && rows(&family["differences"]).contains(&templates),
        "{family}"
    );
    let odd = &family["odd_ones"][0];
    assert!(
        odd["id"] == "mail.py::notify_mail"
            && text(&odd["witness"]["a"]).contains("PermissionError"),
        "{odd}"
    );
    let id = text(&family["id"]);
    for command in
        ["scan", "scan --format markdown", "scan --format html", &format!("explain {id}")]
    {
        let run = project.scd(command);
        assert!(run.code == 0 && run.out.contains("client.render(⟨2⟩"), "{run:?}");
    }
    assert!(project.scd("scan --format sarif").out.contains("\"ruleId\": \"odd-one-out\""));
    assert_eq!(project.scd(&format!("accept {id} --reason meant")).code, 0);
    assert!(!project.scd("scan").out.contains("siblings"));
    project.write("mail.py", format!("# scd: ignore\n{}", notifier("mail", false)));
    assert_eq!(families(&project.json("scan")), ["notify_chat notify_sms"]);
}

#[test]
fn siblings_may_be_written_differently_or_be_async_and_opposites_are_none() {
    let python = "
def shipped_total(orders):
    total = 0
    for order in orders:
        if order.state == 'shipped':
            total += order.amount * order.count
    return total
def open_total(orders):
    return sum(order.amount * order.count for order in orders if order.state == 'open')
def load(store, key):
    row = store.find(key.lower(), deep=True)
    if row.is_stale:
        row = store.refresh(row, key)
    return row.value
async def load_later(store, key):
    row = await store.find(key.lower(), deep=True)
    if row.is_stale:
        row = await store.refresh(row, key)
    return row.value
def widen(span, by):
    return span.of(span.start - by, span.end + by, span.style)
def narrow(span, by):
    return span.of(span.start + by, span.end - by, span.style)
";
    let rust = |name: &str, unit: u32| {
        format!(
            "pub fn {name}(seconds: u64) -> String {{ let whole = seconds / {unit}; if whole == 1 {{ \"one\".to_string() }} else {{ whole.to_string() }} }}\n"
        )
    };
    let java = |name: &str, field: &str| {
        format!(
            "  String {name}(String text) {{ if (text.isEmpty()) {{ return {field}; }} return {field} + text.trim().toLowerCase() + text.length(); }}\n"
        )
    };
    let script = |name: &str, key: &str| {
        format!(
            "export function {name}(c) {{ const value = c.header('{key}'); if (!value) throw new Error('none'); return value.split(',')[0].trim(); }}\n"
        )
    };
    let project = Project::new(&[
        ("a.py", python),
        ("a.rs", &(rust("minutes", 60) + &rust("hours", 3600))),
        (
            "A.java",
            &format!(
                "class A {{\n  String head, foot;\n{}{}}}\n",
                java("top", "head"),
                java("bottom", "foot")
            ),
        ),
        ("a.js", &(script("client", "x-real-ip") + &script("proxy", "via"))),
    ]);
    let wanted = [
        "A.bottom A.top",
        "client proxy",
        "hours minutes",
        "load load_later",
        "open_total shipped_total",
    ];
    assert_eq!(families(&project.json("scan")), wanted);
}

#[test]
fn a_fix_to_the_shared_part_is_owed_to_the_siblings_until_they_follow() {
    let project = notifiers([true, false, true]);
    let left = || project.json("diff HEAD~1..HEAD")["left_behind"].clone();
    let chat = notifier("chat", true).replace("chat.html", "talk.html");
    project.change(&[("chat.py", &chat)]);
    assert_eq!(left(), json!([]));
    let fixed = |text: &str| text.replace(">= 500", ">= 429");
    let first = project.change(&[("chat.py", &fixed(&chat))]);
    assert_eq!(
        left(),
        json!([{"id": "chat.py::notify_chat", "siblings": ["mail.py::notify_mail", "sms.py::notify_sms"]}])
    );
    let second = project.change(&[("sms.py", &fixed(&notifier("sms", true)))]);
    assert_eq!(left(), json!([{"id": "sms.py::notify_sms", "siblings": ["mail.py::notify_mail"]}]));

    project.change(&[("page.py", &notifier("page", true))]);
    let review = project.scd("diff HEAD~1..HEAD");
    assert!(review.code == 0 && review.out.contains("New siblings"), "{review:?}");

    let history = project.json("history");
    let owed = rows(&history["left_behind"]).iter().filter(|fix| fix["commit"] == first);
    let owed: Vec<_> = owed.map(|fix| (name(&fix["sibling"]), fix["until"].as_str())).collect();
    assert_eq!(owed.len(), 2);
    assert!(
        owed.contains(&("notify_sms", Some(&second))) && owed.contains(&("notify_mail", None)),
        "{owed:?}"
    );
    let events = rows(&history["families"][0]["events"]);
    assert_eq!([&events[0]["kind"], &events[events.len() - 1]["kind"]], ["born", "grew"]);
}

#[test]
fn a_sibling_with_steps_of_its_own_is_left_behind_by_a_new_parameter() {
    let steps = "    client.count(user.id)\n    client.note(user.id, text)\n    reply =";
    let mail = notifier("mail", true).replace("    reply =", steps);
    let project = Project::repository(&[("chat.py", &notifier("chat", true)), ("mail.py", &mail)]);
    let chat = notifier("chat", true).replace("client):", "client, why):");
    project.change(&[("chat.py", &chat.replace("Error(user.name)", "Error(why)"))]);
    assert_eq!(
        project.json("diff HEAD~1..HEAD")["left_behind"],
        json!([{"id": "chat.py::notify_chat", "siblings": ["mail.py::notify_mail"]}])
    );
}
