//! Seeded damage to everything that scd reads. `SCD_FUZZ=N` runs N seeds instead of one.

use std::fs;
use std::path::Path;

use fastrand::Rng;

use crate::support::*;

const PIECES: [&str; 24] = [
    "(",
    ")",
    "{",
    "}",
    "[",
    "]",
    "\"",
    "'",
    "`",
    "\\",
    "\n",
    "\t",
    ",",
    "<",
    ">",
    "::",
    "=",
    "#",
    "é",
    "\u{feff}",
    "\r",
    "99999999999999999999999",
    "-",
    ".",
];

fn seeds() -> impl Iterator<Item = Rng> {
    (0..std::env::var("SCD_FUZZ").map_or(1, |count| count.parse().unwrap())).map(Rng::with_seed)
}

fn damaged(rng: &mut Rng, sound: &[u8]) -> Vec<u8> {
    let mut bytes = sound.to_vec();
    for _ in 0..rng.usize(1..6) {
        let [at, from] = [bytes.len(), sound.len()].map(|length| rng.usize(..=length));
        let piece = match rng.u8(..8) {
            0..3 => rng.choice(PIECES).unwrap().into(),
            3..6 => sound[from..sound.len().min(from + rng.usize(..40))].to_vec(),
            6 => vec![rng.u8(..128)],
            _ => Vec::new(),
        };
        let longest = if rng.u8(..12) == 0 { 4_000 } else { 8 };
        bytes.splice(at..bytes.len().min(at + rng.usize(..longest)), piece);
    }
    bytes
}

#[track_caller]
fn survives(run: &Run) {
    assert!(run.code == 0 || (run.code == 2 && run.err.contains("hint: ")), "{run:?}");
}

#[test]
fn discovery_survives_damaged_source() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let samples = [
        "tests/cases/state.py",
        "tests/cases/values.py",
        "src/lang/python/harness/scd_values.py",
        "tests/cases/Methods.java",
        "src/lang/java/harness/Json.java",
        "tests/cases/modules.ts",
        "src/lang/javascript/harness/loader.js",
        "tests/cases/methods.rs",
        "src/value/types.rs",
    ];
    for mut rng in seeds() {
        let project = Project::new(&[]);
        for (sample, copy) in
            samples.iter().flat_map(|sample| (0..40).map(move |copy| (sample, copy)))
        {
            project.write(
                &format!("{copy}/{}", sample.rsplit('/').next().unwrap()),
                damaged(&mut rng, &fs::read(root.join(sample)).unwrap()),
            );
        }
        // This shard holds no function, so nothing runs.
        let run = project.scd("scan --no-cache --shard 1/999999999999 --format json");
        assert_eq!(
            run.code,
            0,
            "{}",
            run.err.lines().filter(|line| !line.starts_with("warning")).collect::<String>()
        );
        assert!(rows(&run.json()["executables"]).len() > 2_000);
    }
}

#[test]
fn labels_settings_and_imports_survive_damage() {
    let project = Project::repository(&[("a.py", LOOP_FACTORIAL), ("b.py", RECURSIVE_FACTORIAL)]);
    project.scd("scan");
    project.scd("cache export ../export");
    let export = fs::read(project.beside("export")).unwrap();
    let settings = include_bytes!("../data/format-1/scd.toml");
    for (mut rng, turn) in seeds().flat_map(|mut rng| (0..30).map(move |turn| (rng.fork(), turn))) {
        project.write(
            "labels.csv",
            damaged(&mut rng, b"id,class\r\n\"a.py::fact\",one\r\nb.py::product_to,one\r\n"),
        );
        survives(&project.scd("eval --labels labels.csv"));
        // With a hash that fits, the damage gets to the decoder.
        let (heading, body) = (&export[..15], damaged(&mut rng, &export[47..]));
        project.write("../import", [heading, blake3::hash(&body).as_bytes(), &body].concat());
        survives(&project.scd(&format!("cache import ../import --cache ../store{}", turn % 3)));
        project.write("scd.toml", damaged(&mut rng, settings));
        survives(&project.scd("scan --budget 0"));
        project.remove("scd.toml");
    }
    assert_eq!(classes(&project.json("scan --cache ../store0")), ["fact product_to"]);
}
