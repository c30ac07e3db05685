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
    assert_eq!(summary("total", "charged"), "same on 40 recorded inputs");
    assert!(summary("tariff", "postage").starts_with("same distribution on"));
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
    assert!(
        !fs::read_dir(project.root.join(".git/scd"))
            .unwrap()
            .any(|file| holds_secret(file.unwrap().path()))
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
