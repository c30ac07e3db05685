//! Only what changed is redone, and the answer is that of a cold run.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::support::*;

const STEPS: usize = 20;
const HELPER: &str = "def digits(n: int) -> list[int]:\n    return [int(d) for d in str(abs(n))]\n";
const CALLER: &str =
    "from helper import digits\ndef total(n: int) -> int:\n    return sum(digits(n))\n";

fn project() -> Project {
    Project::repository(&[
        ("helper.py", HELPER),
        ("caller.py", CALLER),
        ("sum.py", DIVIDING_DIGIT_SUM),
        ("a.py", LOOP_FACTORIAL),
        ("b.py", RECURSIVE_FACTORIAL),
    ])
}

#[test]
fn a_comment_or_a_move_costs_nothing() {
    let project = project();
    project.json("scan");
    project.remove("a.py");
    project.change(&[
        ("moved/here.py", &format!("# Moved.\n\n{LOOP_FACTORIAL}")),
        ("helper.py", &HELPER.replace(":\n", ":  # Why.\n    'Documented.'\n")),
    ]);
    for command in ["scan", "scan --rev HEAD", "diff HEAD~1..HEAD", "history"] {
        assert_eq!(work(&project.json(command)), [0, 0, 0], "{command}");
    }
}

#[test]
fn an_edit_to_a_helper_redoes_it_its_callers_and_their_pairs() {
    let project = project();
    let [traced, _, evaluated] = work(&project.json("scan"));
    assert_eq!((traced, evaluated), (5, 2));
    project.write("helper.py", HELPER.replace("abs(n)", "max(n, -n)"));
    assert_eq!(work(&project.json("scan")), [2, 0, 1]);
}

#[test]
fn an_edit_to_a_body_redoes_only_what_entered_it() {
    let models = "RATE = 19\n\nclass Cart:\n    def tax(self, amount):\n        return amount * RATE\n\n\
        class Bill:\n    def tax(self, amount):\n        return amount + RATE\n";
    let user = |class: &str| {
        format!(
            "from models import Bill, Cart\ndef pay_{class}(order, store, cart: Cart, bill: Bill):\n    \
             store.save(order)\n    return {class}.tax(order.total)\n"
        )
    };
    let project = Project::repository(&[
        ("models.py", models),
        ("a.py", &user("cart")),
        ("b.py", &user("bill")),
    ]);
    assert_eq!(work(&project.json("scan"))[0], 4);
    let edited = models.replace("amount * RATE", "RATE * amount");
    project.write("models.py", &edited);
    assert_eq!(work(&project.json("scan"))[0], 2);
    // Neither does anything while the module loads.
    project.write(
        "models.py",
        format!("import re\nLIMIT = 3\n{edited}def fresh(box):\n    box.fill(re.I)\n"),
    );
    assert_eq!(work(&project.json("scan"))[0], 1);
}

/// Pairs that are clones while each of some other files holds 19 where its text here has `#`.
const SURROUNDED: [(&str, &str); 11] = [
    (".gitignore", ".venv\nnode_modules\n"),
    ("scd.toml", "[runtimes]\npython-startup = \"boot\"\n"),
    ("shop/__init__.py", "from . import plugins\n"),
    ("shop/conf.py", "RATES = {}\n"),
    (
        "shop/pay.py",
        "import json, pathlib, tax\nfrom shop.conf import RATES\n\
         FEE = json.loads((pathlib.Path(__file__).parent / 'data' / ('fee' + '.json')).read_text())\n\
         def bill(order, store):\n    store.save(order)\n    return order.total * RATES['de'] + RATES['fr']\n\
         def charge(order, store):\n    store.save(order)\n    return 19 + order.total * 19\n\
         def post(parcel, mail):\n    mail.send(parcel)\n    return parcel.weight * FEE - tax.rate()\n\
         def ship(parcel, mail):\n    mail.send(parcel)\n    return -19 + parcel.weight * 19\n",
    ),
    ("boot.py", "from shop import conf\nconf.RATES['fr'] = #\n"),
    ("shop/plugins.py", "from .conf import RATES\nRATES['de'] = #\n"),
    ("shop/data/fee.json", "#"),
    // Nothing imports this one, so it must never count.
    (
        "shop/apart.py",
        "from . import conf\nconf.RATES['de'] = # - 1\ndef start(app):\n    app.run(conf.RATES['de'])\n    return app.name\n",
    ),
    ("SITE/tax.py", "import rates\ndef rate():\n    return rates.DE\n"),
    ("SITE/rates.py", "DE = #\n"),
];

#[test]
fn any_sequence_of_changes_gives_the_cold_answer() {
    let faulty = LOOP_FACTORIAL.replace("product = 1", "product = 1 if n else 0");
    let reversed = HELPER.replace("str(abs(n))", "str(abs(n))[1:]");
    let sources = [
        LOOP_FACTORIAL,
        RECURSIVE_FACTORIAL,
        &faulty,
        DIGIT_SUM,
        DIVIDING_DIGIT_SUM,
        HELPER,
        &reversed,
        CALLER,
        "def broken(:\n",
    ];
    let paths = ["helper.py", "caller.py", "a.py", "b.py", "pkg/c.py", "pkg/helper.py"];
    for seed in 0..std::env::var("SCD_FUZZ").map_or(1, |count| count.parse().unwrap()) {
        let (project, mut rng) = (Project::repository(&[]), Rng::with_seed(seed));
        let site = project.make_environment();
        let surround = |(path, text): (&str, &str), number: &str| {
            project.write(&path.replace("SITE", &site), text.replace('#', number))
        };
        SURROUNDED.into_iter().for_each(|file| surround(file, "19"));
        let start = paths.into_iter().zip([HELPER, CALLER, LOOP_FACTORIAL, DIGIT_SUM]);
        let mut states: Vec<BTreeMap<&str, String>> =
            vec![start.map(|(path, source)| (path, source.into())).collect()];
        for step in 0..STEPS {
            let mut files = states.last().unwrap().clone();
            let [path, other] = [0; 2].map(|_| paths[rng.usize(..paths.len())]);
            let source = sources[rng.usize(..sources.len())];
            match rng.u8(..14) {
                0 | 1 => _ = files.insert(path, source.into()),
                2 => files.entry(path).or_default().push_str(source),
                3 => _ = files.remove(path),
                4 => _ = files.remove(path).map(|moved| files.insert(other, moved)),
                5 => files.values_mut().for_each(|text| *text = text.replace("fact(", "facts(")),
                6 => files = states[rng.usize(..states.len())].clone(),
                7 | 8 => SURROUNDED.into_iter().for_each(|file| surround(file, "19")),
                _ => {
                    let changeable = SURROUNDED.into_iter().filter(|file| file.1.contains('#'));
                    surround(rng.choice(Vec::from_iter(changeable)).unwrap(), "7")
                }
            }
            paths.iter().for_each(|path| _ = std::fs::remove_file(project.root.join(path)));
            files.iter().for_each(|(path, text)| project.write(path, text));
            states.push(files);
            let command = ["scan", "scan --rev HEAD", "diff HEAD~1..HEAD"][rng.usize(..3)];
            if command != "scan" || step == 0 {
                project.commit("Change");
            }
            // `history` moves one database across the commits, and leaves each one's entry.
            if command != "scan" && rng.u8(..4) == 0 {
                project.json("history -n 3");
            }
            let [warm, cold] = ["", "--no-cache"].map(|flag| {
                without_stats(project.json(&format!("{command} --jobs {} {flag}", rng.u8(1..4))))
            });
            assert_eq!(warm, cold, "seed {seed}, step {step}, {command}");
        }
        let [warm, cold] = ["", "--no-cache"]
            .map(|flag| without_stats(project.json(&format!("history -n 4 {flag}"))));
        assert_eq!(warm, cold, "seed {seed}");
    }
}

#[test]
fn the_surrounded_pairs_are_clones_until_any_of_their_files_changes() {
    let project = Project::repository(&[]);
    let site = project.make_environment();
    let surround = |(path, text): (&str, &str), number: &str| {
        project.write(&path.replace("SITE", &site), text.replace('#', number));
        project.git("add --all");
    };
    SURROUNDED.into_iter().for_each(|file| surround(file, "19"));
    assert_eq!(classes(&project.json("scan")), ["bill charge", "post ship"]);
    for file in SURROUNDED.into_iter().filter(|file| file.1.contains('#')) {
        surround(file, "7");
        let expected = 1 + usize::from(file.0 == "shop/apart.py");
        assert_eq!(classes(&project.json("scan")).len(), expected, "{}", file.0);
        surround(file, "19");
    }
}
