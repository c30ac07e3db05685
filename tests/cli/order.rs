//! What a function does depends on nothing that its worker ran before.

use crate::support::*;

/// One worker runs the functions of `first`, then the pair. It must find what it finds without them.
#[track_caller]
fn assert_unaffected(first: (&str, &str), others: &[(&str, &str)]) {
    let project = Project::repository(&[others, &[first, (".gitignore", "node_modules")]].concat());
    let report = project.json("scan --jobs 1 --no-cache");
    let is_found = classes(&report).iter().any(|class| class.replace("M.", "") == "bill charge");
    assert!(is_found, "{first:?} {report:#}");
}

fn python(heading: &str, rate: &str) -> String {
    format!(
        "{heading}\ndef bill(order, store):\n    store.save(order)\n    return order.total * {rate}\n\
         def charge(order, store):\n    store.save(order)\n    return order.total * 19\n"
    )
}

const START: &str = "\ndef start(app):\n    app.run(1)\n    return app.name\n";

#[test]
fn a_python_module_that_patches_another() {
    let conf = "import types\nRATE = 19\nRATES = {'de': [19]}\nclass Tax:\n    rate = 19\nSET = types.SimpleNamespace(rate=19)\n";
    for (patch, heading, rate) in [
        ("conf.RATE = 0", "from conf import RATE", "RATE"),
        ("conf.RATES['de'].insert(0, 0)", "import conf", "conf.RATES['de'][0]"),
        ("conf.Tax.rate = conf.SET.rate = 0", "import conf", "max(conf.Tax.rate, conf.SET.rate)"),
        ("import math\nmath.floor = abs", "import math", "math.floor(19.5)"),
        (
            "import decimal\ndecimal.getcontext().prec = 1",
            "import decimal",
            "int(decimal.Decimal(19) * 1)",
        ),
    ] {
        let first = format!("import conf\n{patch}{START}");
        assert_unaffected(("a.py", &first), &[("conf.py", conf), ("m.py", &python(heading, rate))]);
    }
}

#[test]
fn a_python_module_sees_what_earlier_imports_have_done() {
    let reader = format!("import conf\nRATE = conf.RATE{START}");
    let files = [
        ("conf.py", "RATE = 0\n"),
        ("prod.py", "import conf\nconf.RATE = 19\n"),
        ("m.py", &python("import prod\nimport a", "a.RATE")),
    ];
    assert_unaffected(("a.py", &reader), &files);

    let plugin = |rate| format!("import conf\nconf.register('de', {rate}){START}");
    let files = [
        (
            "conf.py",
            "RATES = {}\ndef register(key, rate):\n    RATES.setdefault(key, []).append(rate)\n",
        ),
        ("b.py", &plugin(9)),
        ("m.py", &python("import a, b, conf", "sum(conf.RATES['de'])")),
    ];
    assert_unaffected(("a.py", &plugin(10)), &files);
}

#[test]
fn a_circle_of_imports_loads_wherever_it_is_entered() {
    let first = format!("from m import Base\nclass Tax(Base):\n    pass{START}");
    let heading = "class Base:\n    rate = 19\nimport a";
    assert_unaffected(("a.py", &first), &[("m.py", &python(heading, "a.Tax.rate"))]);
    let first = format!("class Base:\n    rate = 19\nimport m{START}");
    let code = python("from a import Base\nclass Tax(Base):\n    pass", "Tax.rate");
    let project = Project::repository(&[("a.py", &first), ("m.py", &code)]);
    assert_eq!(project.json("compare bill charge")["pairs"][0]["verdict"], "equivalent");
}

#[test]
fn a_java_class_that_patches_another() {
    for patch in [
        "static { Conf.RATES[0] = 0; }",
        "static void reset(Order order) { order.save(); Conf.RATES[0] = 0; }",
    ] {
        let code = format!(
            "interface Order {{ int total(); void save(); }}\nclass Conf {{ static final int[] RATES = {{19}}; }}\n\
             class A {{\n{patch}\nstatic int start(Order order) {{ order.save(); return order.total() + 1; }} }}\n\
             class M {{\nstatic int bill(Order order) {{ order.save(); int total = order.total(); return total * Conf.RATES[0]; }}\n\
             static int charge(Order order) {{ order.save(); int sum = order.total(); return 19 * sum; }} }}\n"
        );
        assert_unaffected(("M.java", &code), &[]);
    }
}

#[test]
fn a_javascript_function_that_changes_a_package() {
    let package = [
        ("node_modules/tax/package.json", "{}"),
        (
            "node_modules/tax/index.js",
            "let part = 10; exports.rest = 9; exports.set = (n) => { part = n; }; exports.rate = () => part + exports.rest;",
        ),
    ];
    let on_values = "/** @param {number} n */\nfunction bill(n) { if (n < 0) return 0; return n * tax.rate(); }\n\
        /** @param {number} n */\nfunction charge(n) { return n < 0 ? 0 : 19 * n; }\n";
    let on_stand_ins = "function bill(order, store) { store.save(order); return order.total() * tax.rate(); }\n\
        function charge(order, store) { store.save(order); const sum = order.total(); return 19 * sum; }\n";
    for (pair, given, used) in
        [(on_values, "/** @param {number} n */", "n * 2"), (on_stand_ins, "", "n.run(1)")]
    {
        for change in ["tax.rest = 0", "tax.set(0)"] {
            let heading = "const tax = require('tax');";
            let first =
                format!("{heading}\n{given}\nfunction start(n) {{ {change}; return {used}; }}");
            let code = format!("{heading}\n{pair}");
            assert_unaffected(("a.js", &first), &[&package[..], &[("m.js", &*code)]].concat());
        }
    }
}
