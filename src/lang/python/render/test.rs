//! A witness as a test for pytest.

use std::collections::BTreeSet;

use super::source::value;
use crate::lang::adapter::test_case::{Expectation, Test, VARIABLE, block};
use crate::lang::paths::parent;
use crate::lang::python::resolve::modules::Stem;
use crate::value::Value;

pub const USAGE: &str =
    "Save it as test_witness.py in the project's root, and run `pytest test_witness.py`";

pub fn write(test: Test) -> (String, String) {
    let Test { executable, call, expectation, .. } = &test;
    let mut names = BTreeSet::from([test.holder().to_string()]);
    let mut open: Vec<_> = test.values.iter().collect();
    while let Some(next) = open.pop() {
        open.extend(next.children());
        names.extend(
            matches!(next, Value::Record(_) | Value::Enum(_))
                .then(|| value(next).split(['(', '.']).next().unwrap_or_default().to_string()),
        );
    }
    // Objects need not define equality, and NaN equals nothing.
    let equal = |found: &str, expected: &Value| match expected.any(&|part| {
        matches!(part, Value::Record(_) | Value::Enum(_) | Value::Other(_))
            || part.as_number().is_some_and(f64::is_nan)
    }) {
        true => format!(
            "assert repr({found}) == {}",
            value(&Value::Text(value(expected).replace("float('nan')", "nan")))
        ),
        false if matches!(expected, Value::List(_)) => {
            format!("assert list({found}) == {}", value(expected))
        }
        false => format!("assert {found} == {}", value(expected)),
    };
    let check = match expectation {
        Expectation::Returns(expected) => vec![equal(call, expected)],
        Expectation::Leaves(place, expected) => vec![call.clone(), equal(place, expected)],
        Expectation::Prints(text) => {
            vec![call.clone(), equal("capsys.readouterr().out", &Value::text(text))]
        }
        Expectation::Rejects(name) => {
            let named = name
                .iter()
                .map(|name| format!("assert caught.typename == {}", value(&Value::text(name))));
            ["with pytest.raises(BaseException) as caught:".into(), format!("    {call}")]
                .into_iter()
                .chain(named)
                .collect()
        }
    };
    let stem = Stem::of_file(&executable.path).0;
    let (root, module) =
        stem.strip_prefix("src/").map_or((".", stem.as_str()), |rest| ("src", rest));
    let folders = [root, parent(&executable.path)].into_iter().filter(|folder| !folder.is_empty());
    let folders = Value::List(folders.map(Value::text).collect());
    let imports: Vec<_> = names.iter().map(|name| format!("{name} = module.{name}")).collect();
    let variable = test.variable.iter().map(|(_, given)| format!("{VARIABLE} = {}", value(given)));
    let code = format!(
        "import importlib\nimport sys\n{}\nsys.path += {}\nmodule = importlib.import_module({})\n{}\n\ndef test_{}_witness({}):\n{}",
        if matches!(expectation, Expectation::Rejects(_)) { "\nimport pytest\n" } else { "" },
        value(&folders),
        value(&Value::Text(module.replace('/', "."))),
        block(&imports, 0, ""),
        test.word(),
        if matches!(expectation, Expectation::Prints(_)) { "capsys" } else { "" },
        block(&variable.chain(test.setup.clone()).chain(check).collect::<Vec<_>>(), 4, ""),
    );
    (USAGE.into(), code)
}
