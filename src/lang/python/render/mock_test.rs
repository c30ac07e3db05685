//! A witness on stand-ins as a test for pytest, with unittest.mock in their place.

use super::source::value;
use crate::lang::adapter::test_case::block;
use crate::value::{Ending, Outcome, Replay, Value};

const PRELUDE: &str = include_str!("mock_test.txt");
const UNKNOWN: &str = "mock.ANY";
const CALLS: &str = ".call_args_list";

/// The second side is called, and must do what the first did. `None` if mocks cannot show that.
pub fn write(word: &str, replays: &[Replay; 2], outcomes: [&Outcome; 2]) -> Option<String> {
    let [expected, tested] = replays;
    let quoted = |text: &String| value(&Value::text(text));
    let act = format!("result = {}", tested.call);
    let check = match &outcomes[0].ending {
        Ending::Raised(name) if outcomes[0].ending != outcomes[1].ending => vec![
            "with pytest.raises(BaseException) as caught:".into(),
            format!("    {}", tested.call),
            format!("assert caught.typename == {}", quoted(name)),
        ],
        Ending::Returned(_) if outcomes[1].result().is_none() => vec![act],
        Ending::Returned(_) if outcomes[0].printed != outcomes[1].printed => {
            vec![act, format!("assert capsys.readouterr().out == {}", quoted(&outcomes[0].printed))]
        }
        Ending::Returned(_) => vec![act, assertion(expected, tested)?],
        Ending::Raised(_) => vec![
            "with pytest.raises(BaseException) as caught:".into(),
            format!("    {}", tested.call),
            assertion(expected, tested)?,
        ],
        _ => return None,
    };
    let roots = tested
        .roots
        .iter()
        .map(|root| format!("sys.path.insert(0, os.path.abspath({}))", quoted(root)));
    let missing =
        tested.missing.iter().map(|name| format!("sys.modules[{}] = Mock()", quoted(name)));
    let start: Vec<_> = roots.chain(missing).chain(tested.startup.clone()).collect();
    // Each side sets up only what it asked for, and the mocks must be ready for either.
    let shared = tested.setup.iter().filter(|line| !expected.setup.contains(line));
    let (patches, mocks): (Vec<_>, Vec<_>) =
        expected.setup.iter().chain(shared).cloned().partition(|line| line.starts_with("patch("));
    let opening = [
        "outside = Mock(name='outside')".to_string(),
        "patch = monkeypatch.setattr".into(),
        "monkeypatch.chdir(tmp_path)".into(),
    ];
    Some(format!(
        "{PRELUDE}\n\n{}\n\ndef test_{word}_witness(monkeypatch, tmp_path, capsys):\n{}",
        block(&start, 0, ""),
        block(&[&opening[..], &mocks, &patches, &check].concat(), 4, ""),
    ))
}

fn assertion(expected: &Replay, tested: &Replay) -> Option<String> {
    let found = |replay: &'_ Replay, place: &String| {
        let known = replay.checks.iter().find(|check| check.0 == *place);
        known.map(|check| check.1.clone()).or(place.ends_with(CALLS).then(|| "[]".into()))
    };
    let places = expected.checks.iter().chain(&tested.checks).map(|check| &check.0);
    let differing = places.map(|place| (place, found(expected, place), found(tested, place)));
    let mut differing: Vec<_> = differing.filter(|(_, ours, theirs)| ours != theirs).collect();
    differing.retain(|(_, ours, theirs)| ![ours, theirs].contains(&&Some(UNKNOWN.into())));
    // The shortest is the likeliest to need nothing but mocks.
    differing.sort_by_key(|(_, ours, _)| ours.as_ref().map_or(usize::MAX, String::len));
    Some(match differing.into_iter().next()? {
        (place, Some(wanted), _) => format!("assert {place} == {wanted}"),
        (place, None, unwanted) => format!("assert {place} != {}", unwanted?),
    })
}
