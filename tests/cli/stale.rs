//! After a change to anything that a run has used, the store gives no old answer.

use crate::support::*;

const IGNORED: (&str, &str) = (".gitignore", ".venv\nnode_modules\ntarget\n");

/// `a` and `b` are the same until `changed` has 7 in place of 19.
#[track_caller]
fn assert_follows(project: &Project, files: &[(&str, &str)], changed: &str) {
    project.change(files);
    let ask = |command| text(&project.json(command)["pairs"][0]["verdict"]).to_string();
    let before = project.json("compare a b");
    assert_eq!(before["pairs"][0]["verdict"], "equivalent", "{before:#}");
    assert_eq!(classes(&project.json("scan")).concat().replace("M.", ""), "a b");
    project.write(changed, project.read(changed).replace("19", "7"));
    assert!(["distinct", "near-miss"].contains(&&*ask("compare a b")), "{changed}");
    assert!(classes(&project.json("scan")).is_empty(), "{changed}");
}

fn check(files: &[(&str, &str)], changed: &str) {
    assert_follows(&Project::repository(&[IGNORED]), files, changed);
}

/// On stand-ins.
fn python(heading: &str, rate: &str) -> String {
    format!(
        "{heading}\ndef a(order, store):\n    store.save(order)\n    return order.total * {rate}\n\
         def b(order, store):\n    store.save(order)\n    return 19 * order.total\n"
    )
}

fn java(heading: &str, rate: &str) -> String {
    format!(
        "interface Order {{ int total(); void save(); }}\nclass M {{\n{heading}\n\
         static int a(Order order) {{ order.save(); int total = order.total(); return total * {rate}; }}\n\
         static int b(Order order) {{ order.save(); int sum = order.total(); return 19 * sum; }}\n}}\n"
    )
}

fn javascript(heading: &str, rate: &str) -> String {
    format!(
        "{heading}\n/** @param {{number}} n */\nfunction a(n) {{ if (n < 0) return 0; return n * {rate}; }}\n\
         /** @param {{number}} n */\nfunction b(n) {{ return n < 0 ? 0 : 19 * n; }}\n"
    )
}

#[test]
fn a_data_file_whose_path_is_computed() {
    let here = "import pathlib\nHERE = pathlib.Path(__file__).parent\n";
    let read = "int((HERE / 'tax' / f'{\"de\"}.properties').read_text())";
    let listed = "RATE = sum(int(one.read_text()) for one in (HERE / 'tax').iterdir())";
    for code in [
        python(&format!("{here}RATE = {read}"), "RATE"),
        python(here, read),
        python(&format!("{here}{listed}"), "RATE"),
    ] {
        check(&[("m.py", &code), ("tax/de.properties", "19")], "tax/de.properties");
    }
    let large = format!("19{}", " ".repeat(2 << 20));
    check(&[("m.py", &python(here, read)), ("tax/de.properties", &large)], "tax/de.properties");
}

#[test]
fn a_function_that_never_ran_and_no_longer_compiles() {
    let rates = "def rate(): return 19\ndef other(job): return job\n";
    let in_java = "class Rates { static int rate() { return 19; } static int other(int job) { return job; } }";
    for (files, broken) in [
        (
            [("m.py", &*python("import rates", "rates.rate()")), ("rates.py", rates)],
            "return await job",
        ),
        ([("M.java", &*java("", "Rates.rate()")), ("Rates.java", in_java)], "return job.size()"),
    ] {
        let project = Project::repository(&files);
        assert_eq!(classes(&project.json("scan")).len(), 1);
        project.write(files[1].0, files[1].1.replace("return job", broken));
        let [mut kept, mut fresh] =
            ["scan", "scan --no-cache"].map(|command| project.json(command));
        for report in [&mut kept, &mut fresh] {
            report["stats"].take();
        }
        assert_eq!(kept, fresh);
    }
}

#[test]
fn an_imported_json_file() {
    let code = javascript("const rates = require('./rates.json');", "rates.de");
    check(&[("m.js", &code), ("rates.json", r#"{"de": 19}"#)], "rates.json");
}

#[test]
fn a_start_up_module_and_one_that_is_imported_by_name() {
    let (conf, boot) =
        (("conf.py", "RATES = {}"), ("boot.py", "import conf\nconf.RATES['de'] = 19"));
    let settings = ("scd.toml", "[runtimes]\npython-startup = 'boot'");
    check(&[("m.py", &python("import conf", "conf.RATES['de']")), conf, boot, settings], "boot.py");
    let code = python("import importlib\nRATE = importlib.import_module('pr' + 'od').DE", "RATE");
    check(&[("m.py", &code), ("prod.py", "DE = 19")], "prod.py");
}

#[test]
fn a_module_that_fills_anothers_table_through_a_function() {
    let files = [
        ("m.py", &*python("import plugins\nfrom conf import RATES", "RATES['de']")),
        ("conf.py", "RATES = {}\ndef register(work):\n    RATES[work.__name__] = work()\n"),
        ("plugins.py", "from conf import register\n@register\ndef de():\n    return 19\n"),
    ];
    check(&files, "plugins.py");
}

#[test]
fn what_a_function_that_never_ran_says_of_a_field_or_a_global() {
    let code = "LIMIT = 5\nclass Cart:\n    def reset(self):\n        self.count = 0\n\
        \x20   def a(self, store):\n        store.save(self.count + self.count, LIMIT)\n\
        \x20   def b(self, store):\n        store.save(self.count * 3, 5)\n\
        def other():\n    pass\n";
    let project = Project::repository(&[("m.py", code)]);
    project.json("compare a b");
    for (old, new) in [("count = 0", "count = 'x'"), ("pass", "global LIMIT")] {
        project.write("m.py", code.replace(old, new));
        let [cached, fresh] =
            ["", "--no-cache"].map(|flag| project.json(&format!("compare a b {flag}")));
        assert!(work(&cached)[2] > 0, "{new}");
        assert_eq!(without_stats(cached), without_stats(fresh));
    }
}

#[test]
fn a_python_helper_that_is_far_away() {
    let near = (0..90).map(|at| format!("def near{at:x}(x):\n    return x\n").replace('1', "i"));
    let names: Vec<_> = (0..90).map(|at| format!("near{at:x}").replace('1', "i")).collect();
    let chain = (0..8).map(|at| format!("def far{at}(x):\n    return far{}(x)\n", at + 1));
    let start = format!("def rate(x=0):\n    assert [{}]\n    return far0(x)\n", names.join(", "));
    let helpers: String =
        near.chain(chain).chain([start, "def far8(x):\n    return 19\n".into()]).collect();
    let code = python("from vendor.helpers import rate", "rate()");
    check(&[("m.py", &code), ("vendor/helpers.py", &helpers)], "vendor/helpers.py");
}

#[test]
fn a_java_helper_that_is_far_away() {
    let name = |at: usize| format!("far{}", at.to_string().replace('1', "i"));
    let calls = |from: usize| {
        Vec::from_iter((from..from + 11).map(|at| format!("{}()", name(at)))).join(" + ")
    };
    let groups = (0..11)
        .map(|at| format!("static int {}() {{ return {}; }}\n", name(at), calls(11 * at + 11)));
    let leaves = (11..132).map(|at| format!("static int {}() {{ return 0; }}\n", name(at)));
    let members: String = groups.chain(leaves).collect();
    let helpers = format!(
        "class Helpers {{\n{members}static int rate() {{ return {} + x(); }}\nstatic int x() {{ return y(); }}\n\
         static int y() {{ return z(); }}\nstatic int z() {{ return 19; }}\n}}",
        calls(0)
    );
    let project = Project::repository(&[("scd.toml", "exclude = ['Helpers.java']")]);
    assert_follows(
        &project,
        &[("M.java", &java("", "Helpers.rate()")), ("Helpers.java", &helpers)],
        "Helpers.java",
    );
}

#[test]
fn a_static_initialiser() {
    let conf = "class Conf { static final java.util.Map<String, Integer> RATES = new java.util.HashMap<>(); }";
    let boot = "class Boot { static void fill() { Conf.RATES.put(\"de\", 19); } }";
    let code = java("static { Boot.fill(); }", "Conf.RATES.get(\"de\")");
    check(&[("M.java", &code), ("Conf.java", conf), ("Boot.java", boot)], "Boot.java");
}

#[test]
fn a_class_in_a_folder_of_the_class_path() {
    let project = Project::repository(&[IGNORED, ("M.java", &java("", "lib.Tax.rate()"))]);
    for (rate, is_same) in [(19, true), (7, false)] {
        let source = format!(
            "package lib; public class Tax {{ public static int rate() {{ return {rate}; }} }}"
        );
        project.write("../Tax.java", source);
        let built = Run::of(project.command("javac").args(["-d", "target/classes", "../Tax.java"]));
        assert_eq!(built.code, 0, "{built:?}");
        assert_eq!(project.json("compare a b")["pairs"][0]["verdict"] == "equivalent", is_same);
    }
}

#[test]
fn a_python_package_that_a_package_uses() {
    let on_values = "import tax\ndef a(n: int) -> int:\n    if n < 0:\n        return 0\n    return n * tax.rate()\n\
        def b(n: int) -> int:\n    return 19 * n if n >= 0 else 0\n";
    for code in [on_values, &python("import tax", "tax.rate()")] {
        let project = Project::repository(&[IGNORED]);
        let site = project.make_environment();
        let [tax, rates] = ["tax/__init__.py", "rates.py"].map(|name| format!("{site}/{name}"));
        let rate = "import rates\ndef rate():\n    return rates.DE\n";
        assert_follows(&project, &[("m.py", code), (&tax, rate), (&rates, "DE = 19")], &rates);
    }
}

#[test]
fn a_javascript_package_that_a_package_uses() {
    let on_stand_ins = "const tax = require('tax');\n\
        function a(order, store) { store.save(order); return order.total() * tax.rate(); }\n\
        function b(order, store) { store.save(order); const sum = order.total(); return 19 * sum; }\n";
    for code in [on_stand_ins, &javascript("const tax = require('tax');", "tax.rate()")] {
        let files = [
            ("m.js", code),
            ("node_modules/tax/package.json", r#"{"name": "tax"}"#),
            ("node_modules/tax/index.js", "exports.rate = () => require('@all/rates').de;"),
            ("node_modules/@all/rates/index.js", "exports.de = 19;"),
        ];
        check(&files, "node_modules/@all/rates/index.js");
    }
}

#[test]
fn a_file_that_a_build_script_reads() {
    let script = r#"fn main() {
        let rate = std::fs::read_to_string(["rates", "de.txt"].join("/")).unwrap();
        std::fs::write(std::env::var("OUT_DIR").unwrap() + "/rate.rs", format!("const RATE: u32 = {rate};")).unwrap();
        println!("cargo:rerun-if-changed=build.rs");
    }"#;
    let code = r#"include!(concat!(env!("OUT_DIR"), "/rate.rs"));
        pub fn a(n: u8) -> u32 { if n < 3 { return 0; } u32::from(n) * RATE }
        pub fn b(n: u8) -> u32 { if n >= 3 { 19 * n as u32 } else { 0 } }"#;
    let manifest = "[package]\nname = 'shop'\nversion = '0.1.0'\nedition = '2021'\n";
    let files = [
        ("Cargo.toml", manifest),
        ("build.rs", script),
        ("src/lib.rs", code),
        ("rates/de.txt", "19"),
    ];
    check(&files, "rates/de.txt");
}

#[test]
fn a_file_that_a_test_reads() {
    let price = "import hashlib\ndef price(code: str) -> int:\n    \
        return 10 if hashlib.md5(code.encode()).hexdigest().startswith('c3ca72c1d7') else len(code)\n";
    let project = Project::repository(&[("shop.py", price), ("code.txt", "winter-sale")]);
    project.write("shop.py", price.replace("10", "20"));
    project.write(
        "test_shop.py",
        "import shop\ndef test_price():\n    shop.price(open('code.txt').read())\n",
    );
    for (code, differs) in [("plain", false), ("winter-sale", true)] {
        project.write("code.txt", code);
        assert_eq!(project.json("diff HEAD")["changed"][0]["witness"].is_object(), differs);
    }
}
