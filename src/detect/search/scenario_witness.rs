//! From a scenario in which two runs differ to a short one that a person can read.

use std::collections::HashSet;

use crate::detect::compare::scenario_differences::{are_evidence, words};
use crate::detect::compare::scenario_pair::ScenarioPair;
use crate::detect::trace::scenarios::cost;
use crate::detect::types::{Difference, ScenarioWitness, Witness};
use crate::error::Halt;
use crate::trigger::{with_fewer_answers, with_simpler_answers};
use crate::value::{Binding, Question, RECEIVER_ROOT, Run, Scenario, Value};

const SHRINK_ROUNDS: usize = 24;
const SHRINK_BATCH: usize = 6;
/// The questions of each side that are tried for a tie, and for being decisive.
const TRIED_QUESTIONS: usize = 3;
const SHOWN_CONDITIONS: usize = 5;

pub enum Examined {
    Witness(Difference, Box<Witness>),
    /// The sides ask different questions, and agree whenever the answers are tied like this.
    Tie(String),
    /// It did not happen again, or the sides were not given the same.
    Nothing,
}

/// Shrinking may take this many `steps`. With none, no person will see the witness.
pub fn examine(pair: &mut ScenarioPair, found: &Scenario, steps: u64) -> Result<Examined, Halt> {
    let Some((difference, runs)) = explained(pair, found)? else { return Ok(Examined::Nothing) };
    let (mut scenario, is_shown) = (found.clone(), steps > 0);
    if is_shown && !matches!(difference, Difference::Hangs(_)) {
        scenario = shrunk(pair, found, &runs, steps)?;
    }
    // What an earlier run left behind in the process must play no part.
    let before = pair.run(std::slice::from_ref(&scenario), false)?.remove(0);
    pair.sides.iter_mut().for_each(|side| side.runner.reset());
    let Some((difference, runs)) = explained(pair, &scenario)? else {
        return Ok(Examined::Nothing);
    };
    let is_steady = |(first, again): (&Run, &Run)| {
        !first.outcome.is_evidence() || first.outcome.looks_like(&again.outcome)
    };
    if !before.iter().zip(&runs).all(is_steady) {
        return Ok(Examined::Nothing);
    }
    if let Some(words) = tie(pair, &scenario, &runs)? {
        return Ok(Examined::Tie(words));
    }
    let conditions = if is_shown { conditions(pair, &scenario, &runs)? } else { Vec::new() };
    let named = |side: usize, text: &str| in_words(text, side, pair, &runs);
    let replays = |side: usize| {
        [1 - side, side]
            .map(|at| runs[at].replay.map_code(|code| in_names(code, pair.sides[side].bindings)))
    };
    let described = ScenarioWitness {
        scenario,
        is_real: runs.iter().all(|run| run.is_real),
        conditions: [0, 1].map(|side| conditions.iter().map(|words| named(side, words)).collect()),
        actions: words(runs.each_ref().map(|run| &run.outcome), named),
        replays: [0, 1].map(replays),
    };
    let plain = Witness::new(Default::default(), runs.map(|run| run.outcome));
    let witness = Witness { scenario: Some(Box::new(described)), ..plain };
    Ok(Examined::Witness(difference, Box::new(witness)))
}

/// `None` unless the sides differ, and each path had the same type for both.
fn explained(
    pair: &mut ScenarioPair,
    scenario: &Scenario,
) -> Result<Option<(Difference, [Run; 2])>, Halt> {
    let runs = pair.run(std::slice::from_ref(scenario), true)?.remove(0);
    let agrees =
        |(path, ty): (&String, &String)| runs[1].types.get(path).is_none_or(|other| other == ty);
    let difference = pair.difference(scenario, &runs).filter(|_| runs[0].types.iter().all(agrees));
    Ok(difference.map(|difference| (difference, runs)))
}

fn shrunk(
    pair: &mut ScenarioPair,
    found: &Scenario,
    runs: &[Run; 2],
    mut steps: u64,
) -> Result<Scenario, Halt> {
    // Listing every unusual answer makes the seed needless, and lets each be dropped by itself.
    let unusual =
        runs.iter().flat_map(|run| &run.questions).filter(|asked| asked.answer != asked.usual);
    let answers = unusual.map(|question| (question.key.clone(), question.answer.clone())).collect();
    let listed = first_differing(pair, vec![Scenario { seed: 0, answers }], &mut steps)?;
    let mut scenario = listed.unwrap_or_else(|| found.clone());
    for smaller in [with_fewer_answers, with_simpler_answers] {
        for _ in 0..SHRINK_ROUNDS {
            let Some(next) = first_differing(pair, smaller(&scenario), &mut steps)? else { break };
            scenario = next;
        }
    }
    Ok(scenario)
}

fn first_differing(
    pair: &mut ScenarioPair,
    options: Vec<Scenario>,
    steps: &mut u64,
) -> Result<Option<Scenario>, Halt> {
    for batch in options.chunks(SHRINK_BATCH).take(12) {
        if *steps == 0 {
            break;
        }
        let runs = pair.run(batch, false)?;
        *steps = steps.saturating_sub(runs.iter().flatten().map(|run| cost(&run.outcome)).sum());
        let differs = |(scenario, runs): &(&Scenario, &[Run; 2])| {
            are_evidence(runs) && pair.difference(scenario, runs).is_some()
        };
        if let Some((scenario, _)) = batch.iter().zip(&runs).find(differs) {
            return Ok(Some(scenario.clone()));
        }
    }
    Ok(None)
}

fn is_yes_or_no(question: &Question) -> bool {
    question.options > 1 || matches!(question.answer, Value::Bool(_))
}

/// One side tests `row.pk` and the other `row.is_new`: a real object ties the two, and a stand-in
/// does not. So if each side asks what the other never does, and another answer to such a question
/// makes them agree, the scenario may be one that cannot occur.
fn tie(
    pair: &mut ScenarioPair,
    scenario: &Scenario,
    runs: &[Run; 2],
) -> Result<Option<String>, Halt> {
    let subject = |question: &Question| question.key.split(" ?").next().unwrap_or("").to_string();
    let exclusive = [0, 1].map(|side| {
        let theirs: HashSet<_> =
            pair.asked[1 - side].iter().map(|key| without_arguments(key)).collect();
        let questions = runs[side].questions.iter().filter(|asked| is_yes_or_no(asked));
        let unshared = questions.filter(|asked| !theirs.contains(&without_arguments(&asked.key)));
        unshared.take(2 * TRIED_QUESTIONS).collect::<Vec<_>>()
    });
    if exclusive.iter().any(Vec::is_empty) {
        return Ok(None);
    }
    let mut deciding = [None; 2];
    for (side, questions) in exclusive.iter().enumerate() {
        let flips = questions
            .iter()
            .flat_map(|asked| asked.alternatives().into_iter().map(move |to| (*asked, to)));
        let (asked, scenarios): (Vec<_>, Vec<_>) =
            flips.map(|(asked, to)| (asked, scenario.with(&asked.key, to))).unzip();
        let mut turned = asked.into_iter().zip(pair.run(&scenarios, false)?);
        deciding[side] = turned.find(|(_, runs)| agree(runs)).map(|(question, _)| question);
    }
    let [a, b] = [0, 1].map(|side| {
        in_words(&subject(deciding[side].unwrap_or(exclusive[side][0])), side, pair, runs)
    });
    Ok(deciding.iter().any(Option::is_some).then(|| format!("if {a} and {b} tell the same")))
}

fn agree(runs: &[Run; 2]) -> bool {
    are_evidence(runs) && runs[0].outcome.looks_like(&runs[1].outcome)
}

/// With the names that a side has for its parameters and for made-up results.
fn in_words(text: &str, side: usize, pair: &ScenarioPair, runs: &[Run; 2]) -> String {
    let mut variables: Vec<_> = runs[side].names.iter().chain(&runs[1 - side].names).collect();
    variables.sort_by_key(|(path, _)| std::cmp::Reverse(path.len()));
    let text =
        variables.into_iter().fold(text.to_string(), |text, (path, name)| text.replace(path, name));
    in_names(&text, pair.sides[side].bindings)
}

/// One callee with other arguments is another question, not the same one in other words.
fn without_arguments(path: &str) -> String {
    let mut depth = 0;
    let outside = path.chars().filter(|letter| {
        depth += i32::from("([".contains(*letter)) - i32::from(")]".contains(*letter));
        depth == 0
    });
    outside.collect()
}

/// The unusual answers, and the usual ones without which the sides would agree.
fn conditions(
    pair: &mut ScenarioPair,
    scenario: &Scenario,
    runs: &[Run; 2],
) -> Result<Vec<String>, Halt> {
    let mut asked: Vec<&Question> = Vec::new();
    for question in runs.iter().flat_map(|run| &run.questions) {
        asked.extend(asked.iter().all(|known| known.key != question.key).then_some(question));
    }
    let (mut shown, mut usual): (Vec<_>, Vec<_>) =
        asked.into_iter().partition(|question| question.answer != question.usual);
    // That `x` is given goes without saying once `x` is True.
    let is_implied = |question: &Question| {
        let subject = question.key.split(" ?").next().unwrap_or_default();
        shown.iter().any(|other: &&Question| other.key.starts_with(subject))
    };
    usual.retain(|asked| asked.is_own && is_yes_or_no(asked) && !is_implied(asked));
    usual.truncate(4 * TRIED_QUESTIONS);
    let flipped =
        |question: &&Question| scenario.with(&question.key, question.alternatives().swap_remove(0));
    let scenarios: Vec<_> = usual.iter().map(flipped).collect();
    let decisive =
        usual.into_iter().zip(pair.run(&scenarios, false)?).filter(|tried| agree(&tried.1));
    let room = TRIED_QUESTIONS.saturating_sub(shown.len());
    shown.extend(decisive.map(|(question, _)| question).take(room));
    let mut words: Vec<_> = shown.iter().map(|question| question.words.clone()).collect();
    if words.len() > SHOWN_CONDITIONS {
        let rest = format!("{} more answers are unusual", words.len() - SHOWN_CONDITIONS + 1);
        words.splice(SHOWN_CONDITIONS - 1.., [rest]);
    }
    Ok(words)
}

/// With each root replaced by the name of the parameter.
fn in_names(text: &str, bindings: &[Binding]) -> String {
    let text =
        text.replace(RECEIVER_ROOT, "self").replace("‹this›", "this").replace("‹kwargs›", "kwargs");
    bindings.iter().fold(text, |text, binding| text.replace(&binding.root, &binding.name))
}
