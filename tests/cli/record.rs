//! Real calls, recorded from a command.

use std::fs;

use crate::support::*;

/// No generated input can be an `Order`, and the tariffs read a file, which no worker may.
const SHOP: &str = r#"
import os
class Order:
    def __init__(self, text):
        self.customer, *amounts = text.split()
        self.amounts = [int(amount) for amount in amounts]
    def lines(self):
        return self.amounts

def total(order: Order) -> int:
    return sum(amount for amount in order.lines() if amount > 0) * 3
def charged(order: Order) -> int:
    due = 0
    for amount in order.lines():
        due += 3 * max(amount, 0)
    return due
def refunded(order: Order) -> int:
    return sum(abs(amount) for amount in order.lines()) * 2

def tariff(weight):
    os.listdir('.')
    return 4 + weight * weight / 10
def postage(grams):
    os.listdir('.')
    return (40 + grams ** 2) / 10
def surcharge(grams):
    os.listdir('.')
    return 260 - grams ** 2 / 10
"#;
const SUITE: &str = r#"
import random, subprocess, sys, threading
from shop import *
def orders(function, seed):
    draw = random.Random(seed)
    for _ in range(20):
        function(Order('s3' + 'cr3t-name ' + ' '.join(str(draw.randint(-9, 50)) for _ in range(4))))
if sys.argv[1:]:
    orders(charged, 2)
    sys.exit()
thread = threading.Thread(target=orders, args=(total, 1))
thread.start()
thread.join()
orders(refunded, 3)
subprocess.run([sys.executable, 'suite.py', 'child'])
for seed, function in enumerate([tariff, postage, surcharge]):
    draw = random.Random(seed)
    for _ in range(20_000):
        function(draw.uniform(1, 50))
print('out')
print('err', file=sys.stderr)
sys.exit(7)
"#;

fn recorded() -> Project {
    let project = Project::repository(&[
        ("shop.py", SHOP),
        ("suite.py", SUITE),
        (".gitignore", "__pycache__"),
    ]);
    let run = project.scd("record -- python3 suite.py");
    assert_eq!((run.code, run.out.as_str()), (7, "out\n"), "{run:?}");
    assert!(run.err.starts_with("err\nscd: recorded "), "{run:?}");
    project
}

#[test]
fn recorded_functions_take_part() {
    let project = recorded();
    let report = project.json("scan shop.py");
    assert_eq!(classes(&report), ["charged total", "postage tariff"]);
    let summary =
        |a, b| text(&project.json(&format!("compare {a} {b}"))["pairs"][0]["summary"]).to_string();
    assert_eq!(
        summary("total", "charged"),
        "same on 40 recorded inputs, which catch 5 of 5 planted faults"
    );
    assert!(summary("tariff", "postage").contains("no fault could be planted"));
    assert_eq!(summary("tariff", "surcharge"), "the distributions differ");
    assert!(
        project.scd("compare total refunded").out.contains("total(Order(customer='s3cr3t-name'")
    );
    assert_eq!(without_stats(project.json("scan shop.py --no-cache")), without_stats(report));
    let stats = project.json("cache stats");
    assert!(
        rows(&stats["rows"]).last().unwrap()["entries"].as_u64().unwrap() < 1_000,
        "sampling is bounded"
    );

    // The inputs outlive an edit, and their outcomes are renewed.
    project.write("shop.py", SHOP.replace("3 * max(amount, 0)", "3 * abs(amount)"));
    assert!(project.json("compare total charged")["pairs"][0]["witness"].is_object());
}

#[test]
fn recorded_values_stay_private_until_they_are_forgotten() {
    let project = recorded();
    project.scd("compare total refunded");
    project.scd("scan --rev HEAD");
    let is_recorded = |store: &str| {
        let report = project.json(&format!("compare total charged {store}"));
        text(&report["pairs"][0]["summary"]).contains("recorded")
    };
    project.scd("cache export ../plain");
    project.scd("cache export ../whole --with-recorded");
    project.scd("cache import ../plain --cache ../first");
    project.scd("cache import ../whole --cache ../second");
    assert!(!is_recorded("--cache ../first"));
    assert!(is_recorded("--cache ../second"));
    let holds_secret = |file| fs::read(file).unwrap().windows(6).any(|bytes| bytes == b"s3cr3t");
    assert!(holds_secret(project.beside("whole")) && !holds_secret(project.beside("plain")));

    project.scd("cache gc --max-age 0s --max-size 0");
    assert!(is_recorded(""));
    assert_eq!(project.scd("record --forget").code, 0);
    assert!(!is_recorded(""));
    let kept =
        ignore::WalkBuilder::new(project.root.join(".git/scd")).standard_filters(false).build();
    assert!(
        !kept
            .flatten()
            .map(|entry| entry.into_path())
            .filter(|path| path.is_file())
            .any(holds_secret)
    );
}

#[test]
fn a_command_that_records_nothing_or_cannot_start_says_so() {
    let project = Project::new(&[("a.py", LOOP_FACTORIAL)]);
    let run = project.scd("record -- true");
    assert!(run.code == 0 && run.err.contains("no call was recorded"), "{run:?}");
    project
        .scd("record -- no-such-program")
        .refuses("cannot start no-such-program", "runs by itself");
}

/// A pair that accepts only texts with a checksum, so that only a recording has inputs for it.
fn assert_recording_settles(project: &Project, command: &str) {
    let verdict = || project.json("compare total charged")["pairs"][0]["verdict"].clone();
    assert_eq!(verdict(), "unknown");
    let run = project.scd(&format!("record -- {command}"));
    assert!(run.out == "1830\n" && run.err.contains("recorded"), "{run:?}");
    assert_eq!(verdict(), "equivalent");
}

#[test]
fn node_records_modules_of_both_kinds() {
    let check = "const check = (text) => { if (Math.abs(Math.sign(btoa(text.split('#')[0] + 'salt').localeCompare(`${text.split('#')[1]}`)))) throw new RangeError(); return text.split('#')[0] }\n";
    let project = Project::new(&[
        (
            "a.cjs",
            &format!(
                "{check}exports.total = function (text) {{ return check(text).split(' ').reduce((sum, one) => sum + Number(one), 0) }}\n"
            ),
        ),
        (
            "b.mjs",
            &format!(
                "{check}export function charged(text) {{ let due = 0; for (const one of check(text).split(' ')) due += Number(one); return due }}\n"
            ),
        ),
        (
            "main.mjs",
            "import a from './a.cjs'\nimport { charged } from './b.mjs'\nlet all = 0\nfor (let n = 0; n < 30; n++) { const text = `${n} ${n + 1} 1`, signed = `${text}#${btoa(text + 'salt')}`; all += a.total(signed) + charged(signed) - 1 }\nconsole.log(all)\n",
        ),
    ]);
    assert_recording_settles(&project, "node main.mjs");
}

#[test]
fn the_jvm_records_through_an_agent() {
    let source = "public class Shop {
    static String sign(String text) { return text + '#' + java.util.Base64.getEncoder().encodeToString((text + \"salt\").getBytes()); }
    static String[] check(String signed) {
        String text = signed.split(\"#\")[0];
        if (sign(text).hashCode() - signed.hashCode() != 0) { throw new IllegalArgumentException(); }
        return text.split(\" \");
    }
    static int total(String text) { return java.util.Arrays.stream(check(text)).mapToInt(Integer::parseInt).sum(); }
    static int charged(String text) { int due = 0; for (String one : check(text)) { due += Integer.parseInt(one); } return due; }
    public static void main(String[] words) {
        int all = 0;
        for (int n = 0; n < 30; n++) { all += total(sign(n + \" \" + (n + 1) + \" 1\")) + charged(sign(n + \" \" + (n + 1) + \" 1\")) - 1; }
        System.out.println(all);
    }
}\n";
    assert_recording_settles(&Project::new(&[("Shop.java", source)]), "java Shop.java");
}

#[test]
fn generators_and_coroutines_are_recorded_and_objects_replay_as_stand_ins() {
    let source = "import asyncio, zlib
class Account:
    def __init__(self, name):
        self.name, self.lock = name, asyncio.Lock
async def greet(account: 'Unknown', out):
    await asyncio.sleep(0)
    if zlib.crc32(account.name.encode()) == 3638144179:
        out.append(1)
def squares(n: int):
    yield from (k * k for k in range(n))
";
    let suite = "import asyncio, shop\nasyncio.run(shop.greet(shop.Account('spring' + '-sale'), []))\nlist(shop.squares(3))\n";
    let project = Project::repository(&[("shop.py", source), ("suite.py", suite)]);
    assert_eq!(project.scd("record -- python3 suite.py").code, 0);
    let recorded = project.read(".git/scd/recorded/calls.json");
    assert!(
        recorded.contains("shop.py::greet") && recorded.contains("\"returned\":[0,1,4]"),
        "{recorded}"
    );
    project.write("shop.py", source.replace("append(1)", "append(2)"));
    let row = &project.json("diff HEAD")["changed"][0];
    assert!(text(&row["witness"]["input"]).contains("spring-sale"), "{row}");
}

#[test]
fn a_review_ranks_a_change_that_recorded_inputs_meet_above_one_that_they_do_not() {
    let source = "def far(n: int) -> int:\n    return n * 3 if n < 9000 else 1\ndef near(n: int) -> int:\n    return n * 5 if n % 7 else 1\n";
    let suite = "import shop\nfor n in range(100, 200):\n    shop.far(n), shop.near(n)\n";
    let project = Project::repository(&[("shop.py", source), ("suite.py", suite)]);
    project.scd("record -- python3 suite.py");
    project.write("shop.py", source.replace("else 1", "else 2"));
    let review = project.json("diff HEAD");
    let ranked: Vec<_> = rows(&review["changed"])
        .iter()
        .map(|row| (name(&row["id"]), row["typical"].as_bool()))
        .collect();
    assert_eq!(ranked, [("near", Some(true)), ("far", Some(false))]);
}
