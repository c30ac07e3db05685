//! Judges pairs by the calls that the same tests made to each side. Their assertions play no part.

use std::collections::{BTreeMap, HashSet};

use itertools::Itertools;

use crate::detect::judgement::{Basis, Judgement, ScenarioWitness, Witness};
use crate::detect::verdict::{Agreement, Difference, Note};
use crate::error::Halt;
use crate::value::{Interface, ObservedCall, RECEIVER_ROOT, RESULT, contrast};

/// The tests that are run a second time.
const CONFIRMED_LIMIT: usize = 8;
/// Agreement counts from this many different inputs on.
const FEWEST_INPUTS: usize = 4;
const SHOWN_ARGUMENTS: usize = 3;
const RAISES: &str = "raises ";

/// The calls of each side. An empty list asks for the tests that were chosen at first.
pub type TestRunner<'a> = &'a (dyn Fn(&[String]) -> Result<[Vec<ObservedCall>; 2], Halt> + 'a);

/// One call of one test, on each side.
type Twins<'c> = [&'c ObservedCall; 2];

/// One judgement for each watched function. It is `unknown` if the tests show too little.
pub fn judge_on_tests(interfaces: &[&Interface], run: TestRunner) -> Result<Vec<Judgement>, Halt> {
    let first = run(&[])?;
    let all = twins(&first);
    let differing = all.iter().filter(|(_, calls)| difference(**calls, &|_| true).is_some());
    // Each function gets its turn before any gets a second.
    let by_function = differing.map(|(key, _)| (key.0, key.1)).dedup().into_group_map();
    let tests = by_function.values().flat_map(|tests| tests.iter().enumerate()).sorted();
    let tests =
        tests.map(|(_, test)| test.to_string()).unique().take(CONFIRMED_LIMIT).collect_vec();
    let second = if tests.is_empty() { Default::default() } else { run(&tests)? };
    let again = twins(&second);
    let judge = |(function, interface): (usize, &&Interface)| {
        let own = all.iter().filter(|(key, _)| key.0 == function);
        let (agreeing, others): (Vec<_>, Vec<_>) =
            own.partition(|(_, calls)| difference(**calls, &|_| true).is_none());
        let found = others.iter().filter_map(|(key, calls)| confirmed(**calls, *again.get(key)?));
        let found =
            found.min_by_key(|(calls, path)| (!path.starts_with(RESULT), calls[0].before.len()));
        // A test does not show whether the code meant its exception, and two crashes never agree.
        let returned = |call: &ObservedCall| {
            !call.after.get(RESULT).is_some_and(|own| own.starts_with(RAISES))
        };
        let agreeing = agreeing.into_iter().filter(|(_, calls)| returned(calls[0])).collect_vec();
        let inputs: HashSet<_> = agreeing.iter().map(|(_, calls)| &calls[0].before).collect();
        let outputs: HashSet<_> = agreeing.iter().map(|(_, calls)| &calls[0].after).collect();
        let is_alike = others.is_empty() && inputs.len() >= FEWEST_INPUTS && outputs.len() > 1;
        if found.is_none() && !is_alike {
            let inputs = if others.is_empty() { agreeing.len() } else { 0 };
            return Judgement { inputs, ..Judgement::default() };
        }
        let (kind, witness) = found.map(|(calls, path)| witness(calls, path, interface)).unzip();
        Judgement {
            notes: Vec::from_iter(kind.map(Note::Difference)),
            witness,
            inputs: agreeing.len() + others.len(),
            are_independent: true,
            ..Judgement::on(Basis::Tests, Agreement::Broad)
        }
    };
    Ok(interfaces.iter().enumerate().map(judge).collect())
}

/// By function, test, and the call's number there.
fn twins(sides: &[Vec<ObservedCall>; 2]) -> BTreeMap<(usize, &str, usize), Twins<'_>> {
    let [ours, theirs] = sides
        .each_ref()
        .map(|calls| calls.iter().into_group_map_by(|call| (call.function, call.test.as_str())));
    let both = ours.iter().filter_map(|(key, calls)| Some((key, calls, theirs.get(key)?)));
    let numbered = both.flat_map(|(&(function, test), ours, theirs)| {
        ours.iter()
            .zip(theirs)
            .enumerate()
            .map(move |(at, (a, b))| ((function, test, at), [*a, *b]))
    });
    numbered.collect()
}

/// The shortest path at which the calls ended otherwise. A path that only one side has is a field
/// that the other lacks, or lies beyond what was written down.
fn difference<'c>([a, b]: Twins<'c>, is_steady: &dyn Fn(&str) -> bool) -> Option<&'c str> {
    let differs = |path: &&String| {
        a.finally(path).zip(b.finally(path)).is_some_and(|(x, y)| x != y) && is_steady(path)
    };
    let paths = a.after.keys().chain(b.after.keys()).filter(differs);
    paths.min_by_key(|path| (!path.starts_with(RESULT), path.len())).map(String::as_str)
}

/// What varies between two runs of one side counts neither as an input nor as an output.
fn confirmed<'c>(calls: Twins<'c>, again: Twins) -> Option<(Twins<'c>, &'c str)> {
    let runs = || calls.iter().zip(again);
    let was_steady = |path: &str| runs().all(|(x, y)| x.before.get(path) == y.before.get(path));
    let is_steady = |path: &str| runs().all(|(x, y)| x.finally(path) == y.finally(path));
    let [a, b] = calls.map(|call| &call.before);
    let is_fair = a.iter().all(|(path, x)| b.get(path).is_none_or(|y| x == y) || !was_steady(path));
    Some((calls, difference(calls, &is_steady).filter(|_| is_fair)?))
}

fn witness(calls: Twins, path: &str, interface: &Interface) -> (Difference, Witness) {
    let declared = interface.stand_ins.iter().flat_map(|signature| &signature.parameters);
    let named = |path: &str| {
        let path = path.replace(RECEIVER_ROOT, "self").replace("‹this›", "this");
        declared
            .clone()
            .zip(0..)
            .fold(path, |path, (one, at)| path.replace(&format!("‹{at}›"), &one.name))
    };
    let texts = calls.map(|call| call.finally(path).cloned().unwrap_or_default());
    let kind = match texts.each_ref().map(|text| path == RESULT && text.starts_with(RAISES)) {
        [true, true] => Difference::ExceptionType,
        [ours, theirs] if ours != theirs => Difference::Rejects(usize::from(theirs)),
        _ if path.starts_with(RESULT) => Difference::Result,
        _ => Difference::Effects,
    };
    let actions = texts.map(|text| match path {
        RESULT if text.starts_with(RAISES) => text,
        RESULT => format!("returns {text}"),
        _ if path.starts_with(RESULT) => format!("gives {path} = {text}"),
        _ => format!("leaves {} = {text}", named(path)),
    });
    let arguments = (0..).map_while(|at| calls[0].before.get_key_value(&format!("‹{at}›")));
    let arguments = arguments.map(|(root, text)| format!("{} = {text:.60}", named(root)));
    let given = arguments.take(SHOWN_ARGUMENTS).join(", ");
    let with = if given.is_empty() { "" } else { " with " };
    let condition = format!("the test {:.120} calls it{with}{given}", calls[0].test);
    let scenario = ScenarioWitness {
        conditions: [0; 2].map(|_| vec![condition.clone()]),
        actions: contrast([&actions[0], &actions[1]]),
        ..ScenarioWitness::default()
    };
    let bare = Witness::new(Default::default(), Default::default());
    (kind, Witness { scenario: Some(Box::new(scenario)), ..bare })
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;
    use crate::detect::verdict::Verdict;

    fn call(given: &str, result: impl ToString) -> ObservedCall {
        let (before, after) =
            ([("‹0›".into(), given.into())], [(RESULT.into(), result.to_string())]);
        ObservedCall { test: "t".into(), function: 0, before: before.into(), after: after.into() }
    }

    fn verdict(calls: impl Fn(u32) -> [ObservedCall; 2]) -> Verdict {
        let turn = Cell::new(0);
        let run = |_: &[String]| Ok(calls(turn.replace(turn.get() + 1)).map(|call| vec![call]));
        judge_on_tests(&[&Interface::default()], &run).unwrap()[0].verdict()
    }

    #[test]
    fn only_a_steady_difference_on_the_same_input_is_a_witness() {
        assert_eq!(verdict(|_| [call("a", 1), call("a", 2)]), Verdict::NearMiss);
        assert_eq!(verdict(|_| [call("a", 1), call("b", 2)]), Verdict::Unknown);
        assert_eq!(verdict(|turn| [call("a", 9), call("a", turn)]), Verdict::Unknown);
        assert_eq!(verdict(|_| [call("a", 1), call("a", 1)]), Verdict::Unknown);
    }
}
