//! Shards, exports and garbage collection.

use std::fs;

use crate::support::*;

fn project() -> Project {
    Project::repository(&[
        ("a.py", LOOP_FACTORIAL),
        ("b.py", RECURSIVE_FACTORIAL),
        ("c.py", DIGIT_SUM),
        ("d.py", DIVIDING_DIGIT_SUM),
    ])
}

#[test]
fn shards_add_up_to_one_machines_answer() {
    let project = project();
    let traced = [1, 2, 3].map(|part| {
        let report = project.json(&format!("scan --shard {part}/3 --cache ../store{part}"));
        assert_eq!(
            project.scd(&format!("cache export ../part{part} --cache ../store{part}")).code,
            0
        );
        work(&report)[0]
    });
    assert_eq!(traced.iter().sum::<u64>(), 4);
    assert_eq!(project.scd("cache import ../part1 ../part2 ../part3").code, 0);
    let joined = project.json("scan");
    assert_eq!(work(&joined)[0], 0);
    assert_eq!(without_stats(joined), without_stats(project.json("scan --no-cache")));
}

#[test]
fn a_shard_compares_its_functions_and_reports_no_class() {
    let store = |name: &str, kept: &str| {
        format!(
            "def {name}(shop, order):\n    {kept} = shop.price_of(order.item)\n    \
             if order.is_gift:\n        shop.wrap(order.item)\n    return {kept}\n"
        )
    };
    let project =
        Project::new(&[("a.py", &store("buy", "price")), ("b.py", &store("take", "due"))]);
    let judged = [1, 2, 3].map(|part| {
        let report = project.json(&format!("scan --shard {part}/3"));
        assert_eq!(report["classes"], serde_json::json!([]));
        work(&report)[2]
    });
    let joined = project.json("scan");
    assert_eq!((judged.iter().sum::<u64>(), work(&joined)), (1, [0; 3]));
    assert_eq!(classes(&joined), ["buy take"]);
}

#[test]
fn a_damaged_import_changes_nothing() {
    let project = project();
    project.json("scan --cache ../other");
    project.scd("cache export ../good --cache ../other");
    let mut bytes = fs::read(project.beside("good")).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    fs::write(project.beside("bad"), bytes).unwrap();
    project.scd("cache import ../good ../bad").refuses("../bad is damaged", "nothing was imported");
    project.scd("cache import a.py").refuses("not an export", "scd cache export");
    assert_eq!(work(&project.json("scan"))[0], 4);
}

#[test]
fn gc_keeps_what_the_tips_of_branches_need() {
    let project = project();
    project.git("branch kept");
    let dropped = project.change(&[("b.py", COUNTDOWN_FACTORIAL)]);
    project.change(&[("b.py", "")]);
    project.json("history");
    assert!(project.scd("cache gc").err.contains("removed 0 results"));
    assert_eq!(project.scd("cache gc --max-size 0").code, 0);
    for tip in ["scan", "scan --rev kept", "scan --rev main"] {
        assert_eq!(work(&project.json(tip)), [0, 0, 0], "{tip}");
    }
    assert_eq!(work(&project.json(&format!("scan --rev {dropped}")))[0], 1);
}

#[test]
fn only_what_scd_made_is_removed_from_a_shared_folder() {
    let project = project();
    let foreign = [
        "builds/release-1.0/app",
        "builds/python-3.12/lock",
        "recorded/talk.wav",
        "recorded/calls.json",
    ];
    foreign.iter().for_each(|path| project.write(&format!("../ci/{path}"), "[]"));
    assert_eq!(project.scd("record --forget --cache ../ci").code, 0);
    assert_eq!(project.read("../ci/recorded/calls.json"), "[]");
    project.remove("../ci/recorded/calls.json");
    let recorded = project
        .command(SCD)
        .args(["record", "--cache", "../ci", "--", "python3", "-c", "import a; a.fact(3)"])
        .output();
    assert!(Run::from(recorded.unwrap()).err.contains("recorded 1 call"));
    project.json("scan --cache ../ci");
    for command in ["cache gc --max-age 0s --max-size 0", "record --forget"] {
        assert_eq!(project.scd(&format!("{command} --cache ../ci")).code, 0);
    }
    let left = ["builds", "recorded"]
        .map(|name| fs::read_dir(project.beside("ci").join(name)).unwrap().count());
    assert_eq!(left, [2, 1]);
    assert!(foreign[..3].iter().all(|path| project.read(&format!("../ci/{path}")) == "[]"));
}
