//! Kills, interrupts, full disks, damage and load. None may change an answer.

use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use crate::support::*;

/// Its scan takes some seconds, because the clock must end each of the slow functions.
fn project(slow: usize) -> Project {
    let slow: String = (0..slow)
        .map(|at| format!("def slow{at}(n: int):\n    return sum(iter(int, 1)) + n * {at}\n"))
        .collect();
    Project::repository(&[
        ("a.py", LOOP_FACTORIAL),
        ("b.py", RECURSIVE_FACTORIAL),
        ("c.py", DIGIT_SUM),
        ("d.py", DIVIDING_DIGIT_SUM),
        ("e.py", &slow),
    ])
}

fn start(project: &Project) -> Child {
    project
        .command(SCD)
        .args(["scan", "--jobs", "1"])
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

#[track_caller]
fn wait_until(holds: impl Fn() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed() < Duration::from_secs(60), "it never came to that");
        thread::sleep(Duration::from_millis(10));
    }
}

/// Workers are known by their working directory.
fn workers(project: &Project) -> usize {
    let folders = fs::read_dir("/proc")
        .unwrap()
        .filter_map(|entry| fs::read_link(entry.ok()?.path().join("cwd")).ok());
    folders.filter(|folder| folder.starts_with(project.beside("tmp"))).count()
}

fn stored_traces(project: &Project) -> u64 {
    let report = project.json("cache stats");
    rows(&report["rows"])
        .iter()
        .find(|row| row["kind"] == "traces")
        .map_or(0, |row| row["entries"].as_u64().unwrap())
}

#[test]
fn a_kill_or_an_interrupt_keeps_finished_work_and_leaves_nothing_behind() {
    let project = project(16);
    let clean = project.json("scan --no-cache");
    let mut rng = fastrand::Rng::with_seed(8);
    for _ in 0..10 {
        let mut scan = start(&project);
        thread::sleep(Duration::from_millis(rng.u64(..20).pow(2)));
        scan.kill().unwrap();
        scan.wait().unwrap();
    }
    let mut kept = 0;
    for signal in [libc::SIGINT, libc::SIGKILL] {
        let scan = start(&project);
        wait_until(|| {
            workers(&project) > 0 && (signal == libc::SIGINT || stored_traces(&project) > kept)
        });
        thread::sleep(Duration::from_millis(300));
        // SAFETY: a plain system call, on a child that is not reaped yet.
        unsafe { libc::kill(scan.id() as i32, signal) };
        let run = Run::from(scan.wait_with_output().unwrap());
        assert!(
            signal == libc::SIGKILL
                || (run.code == 130 && run.err.contains("finished work is kept")),
            "{run:?}"
        );
        wait_until(|| workers(&project) == 0);
        kept = stored_traces(&project);
    }
    let run = project.scd("scan --format json");
    assert_eq!((work(&run.json())[0] + kept, &*run.err), (work(&clean)[0], ""));
    assert_eq!(without_stats(run.json()), without_stats(clean));
    assert_eq!(fs::read_dir(project.beside("tmp")).unwrap().count(), 0);
}

#[test]
fn a_full_disk_costs_only_time() {
    let project = project(0);
    let clean = without_stats(project.json("scan --no-cache"));
    // A small file system of its own, in a namespace of its own.
    let script = "mkdir ../disk && mount -t tmpfs -o size=4m disk ../disk && scan() { \"$0\" scan --format json --cache ../disk/store \"$@\"; } \
        && scan a.py b.py > ../first && { cat /dev/zero > ../disk/filler 2> /dev/null; scan > ../full; rm ../disk/filler; scan > ../after; }";
    let run = Run::of(project.command("unshare").args([
        "--map-root-user",
        "--mount",
        "sh",
        "-c",
        script,
        SCD,
    ]));
    let [full, after] = ["full", "after"].map(|name| {
        serde_json::from_slice(&fs::read(project.beside(name)).unwrap())
            .unwrap_or_else(|_| panic!("{run:?}"))
    });
    assert!(
        run.code == 0 && run.err.lines().count() == 1 && run.err.contains("No space left"),
        "{run:?}"
    );
    assert_eq!(work(&after)[0], 2);
    assert_eq!([without_stats(full), without_stats(after)], [clean.clone(), clean]);
}

#[test]
fn damage_anywhere_in_the_store_changes_no_answer() {
    let project = project(0);
    let (clean, file) =
        (without_stats(project.json("scan")), project.root.join(".git/scd/store.redb"));
    let (sound, mut rng, mut noticed) = (fs::read(&file).unwrap(), fastrand::Rng::with_seed(3), 0);
    let used: Vec<_> = (0..sound.len()).filter(|&at| sound[at] != 0 && sound[at] != 255).collect();
    for turn in 0..12 {
        let mut bytes = sound.clone();
        (0..1 << turn).for_each(|_| bytes[*rng.choice(&used).unwrap()] = rng.u8(..));
        bytes.truncate(if turn == 0 { sound.len() / 2 } else { sound.len() });
        fs::write(&file, bytes).unwrap();
        // A page needs traces and flows too.
        let runs = [project.scd("scan --format json"), project.scd("scan --format html")];
        assert_eq!(
            (without_stats(runs[0].json()), runs[1].code),
            (clean.clone(), 0),
            "{}",
            runs[1].err
        );
        assert!(
            runs.iter().flat_map(|run| run.err.lines()).all(|line| line.starts_with("warning: ")),
            "{runs:?}"
        );
        noticed += runs.iter().filter(|run| run.err.contains("the store was damaged")).count();
    }
    assert!(noticed >= 6, "{noticed}");
    let kept = fs::read_dir(file.parent().unwrap()).unwrap().flatten();
    assert_eq!(kept.filter(|entry| entry.path().is_file()).count(), 1 + noticed);
}

#[test]
fn a_loaded_machine_gives_the_same_verdicts() {
    let project = project(1);
    project.write("billing.py", include_str!("../../examples/shop/billing.py"));
    project.write("shipping.py", include_str!("../../examples/shop/shipping.py"));
    let (quiet, is_done) =
        (without_stats(project.json("scan --no-cache")), std::sync::atomic::AtomicBool::new(false));
    let reports = thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().unwrap().get() {
            scope.spawn(|| {
                while !is_done.load(std::sync::atomic::Ordering::Relaxed) {
                    std::hint::spin_loop()
                }
            });
        }
        let reports = [0; 3].map(|_| project.scd("scan --no-cache --format json"));
        is_done.store(true, std::sync::atomic::Ordering::Relaxed);
        reports
    });
    reports.iter().for_each(|run| assert_eq!(without_stats(run.json()), quiet));
}

#[test]
fn what_is_past_a_limit_is_refused_within_little_memory_and_time() {
    let nested =
        |open: &str, close: &str| format!("{}1{}", open.repeat(50_000), close.repeat(50_000));
    let values = "def vast(n: int):\n    return [[n] * 3000] * 3000\ndef deep(n: int):\n    x = n\n    for _ in range(5000):\n        x = [x]\n    return x\ndef loud(n: int):\n    print('x' * 10**6)\n    return n + 1\n";
    let project = Project::new(&[
        ("large.py", &"x = 1\n".repeat(1 << 20)),
        ("deep.py", &format!("x = {}\n", nested("[", "]"))),
        ("Deep.java", &format!("class Deep {{ int x = {}; }}\n", nested("(", ")"))),
        ("deep.js", &format!("x = {};\n", nested("[\n", "]\n"))),
        ("deep.rs", &format!("const X: i32 = {};\n", nested("(", ")"))),
        ("values.py", values),
    ]);
    let mut command = project.command(SCD);
    let cap = || {
        for (resource, most) in [(libc::RLIMIT_DATA, 600 << 20), (libc::RLIMIT_CPU, 20)] {
            // SAFETY: a plain system call.
            unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: most, rlim_max: most }) };
        }
        Ok(())
    };
    // SAFETY: the closure makes only system calls.
    let report =
        Run::of(unsafe { command.pre_exec(cap) }.args(["scan", "--format", "json", "--jobs", "2"]))
            .json();
    let reasons: Vec<_> =
        rows(&report["unreadable"]).iter().map(|row| text(&row["reason"])).collect();
    assert_eq!(
        reasons,
        [&["nests deeper than 500 levels"; 4][..], &["is larger than 4 MiB"]].concat()
    );
    assert_eq!(
        ["vast", "deep", "loud"].map(|name| status(&report, name)),
        ["returns too large a result", "returns too large a result", "floods its output"]
            .map(|reason| format!("skipped: {reason}"))
    );
}

#[test]
fn every_released_format_opens_whole() {
    let formats: Vec<_> = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(!formats.is_empty());
    for format in formats {
        let (project, read) = (Project::new(&[]), |name| fs::read(format.join(name)).unwrap());
        for name in ["shop.py", "scd.toml"] {
            project.write(name, read(name));
        }
        project.write("../export", read("export"));
        for (packed, place) in [
            ("store.redb.lz4", "../kept/store.redb"),
            ("recorded.redb.lz4", "../kept/recorded/store.redb"),
        ] {
            project.write(place, lz4_flex::decompress_size_prepended(&read(packed)).unwrap());
        }
        project.write("../kept/recorded/calls.json", read("calls.json"));
        assert_eq!(project.scd("cache import ../export --cache ../imported").err, "");
        let counted: serde_json::Value = serde_json::from_slice(&read("stats.json")).unwrap();
        for store in ["../kept", "../imported"] {
            assert_eq!(
                project.json(&format!("cache stats --cache {store}"))["rows"],
                counted,
                "{format:?} {store}"
            );
            let run = project.scd(&format!("scan --format json --cache {store}"));
            assert_eq!((classes(&run.json()), &*run.err), (vec!["fact product_to".into()], ""));
            assert_eq!(
                (status(&run.json(), "price"), &run.json()["classes"][0]["accepted"]),
                ("traced".into(), &true.into())
            );
        }
    }
}
