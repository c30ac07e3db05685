//! From a scenario in which two runs differ to a short one that a person can read.

use std::collections::HashSet;

use super::scenario_names::{Samples, in_names, in_variables, in_words};
use super::shrink::shrink_and_confirm;
use crate::detect::compare::case::Case;
use crate::detect::compare::reads::{Reads, reads};
use crate::detect::compare::scenario_differences::agree;
use crate::detect::compare::scenario_pair::ScenarioPair;
use crate::detect::compare::scenario_words::words;
use crate::detect::judgement::{ScenarioWitness, Witness};
use crate::detect::verdict::Difference;
use crate::error::Halt;
use crate::value::{Key, Question, Replay, Scenario, Value, outline};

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
    let found = pair.explain(found)?;
    let Some(mut difference) = pair.difference(&found) else { return Ok(Examined::Nothing) };
    let shrinking = if matches!(difference, Difference::Hangs(_)) { 0 } else { steps };
    let Some(mut case) = shrink_and_confirm(pair, &found, difference, shrinking)? else {
        return Ok(Examined::Nothing);
    };
    match tie(pair, &case)? {
        Tie::None => {}
        Tie::Holds(words) => return Ok(Examined::Tie(words)),
        Tie::Fails(scenario) => {
            case = pair.explain(&scenario)?;
            let Some(shown) = pair.difference(&case) else { return Ok(Examined::Nothing) };
            let Some(confirmed) = shrink_and_confirm(pair, &case, shown, 0)? else {
                return Ok(Examined::Nothing);
            };
            (case, difference) = (confirmed, shown);
        }
    }
    let witness = describe(pair, case, difference, steps > 0)?;
    Ok(Examined::Witness(difference, Box::new(witness)))
}

fn describe(
    pair: &mut ScenarioPair,
    case: Case,
    difference: Difference,
    is_shown: bool,
) -> Result<Witness, Halt> {
    let conditions = if is_shown { conditions(pair, &case)? } else { Vec::new() };
    let (samples, bindings) = (Samples::of(&case), pair.sides.each_ref().map(|own| own.bindings));
    let actions =
        |case: &Case| words(case, &|side, text| in_words(text, side, bindings[side], case));
    let (mut said, replays) = (actions(&case), case.reports.each_ref().map(|own| &own.replay));
    // Code to paste needs values, and reads better with plain ones.
    let (shown, mut plain) = (format!("{said:?} {replays:?}"), None);
    if is_shown && samples.occur_in(&shown) {
        plain = Some(pair.explain(&samples.scenario(&case.scenario, &shown))?);
        plain.take_if(|plain| pair.difference(plain) != Some(difference));
    }
    let conditions = [0, 1].map(|side| {
        let named = |words: &String| {
            in_names(&samples.put_into(&in_variables(words, side, &case)), bindings[side])
        };
        conditions.iter().map(|words| outline(&named(words))).collect()
    });
    let is_real = case.reports.iter().all(|report| !report.is_made_up);
    let plain = plain.as_ref().unwrap_or(&case);
    if is_real || samples.occur_in(&said.concat()) {
        said = actions(plain);
    }
    let replays = |side: usize| {
        let rename = |own: &Replay| own.map_code(|code| in_names(code, bindings[side]));
        [1 - side, side]
            .map(|at| plain.reports[at].replay.as_deref().map(rename).unwrap_or_default())
    };
    let (replays, scenario) = ([0, 1].map(replays), case.scenario.clone());
    let described = ScenarioWitness { scenario, is_real, conditions, actions: said, replays };
    let bare = Witness::new(Default::default(), plain.outcomes.clone());
    Ok(Witness { scenario: Some(Box::new(described)), ..bare })
}

/// The condition for two sides that agree on this scenario but for a call that may be a mere read.
pub fn only_reads(pair: &mut ScenarioPair, scenario: &Scenario) -> Result<String, Halt> {
    let case = pair.explain(scenario)?;
    let call = match reads(case.outcomes.each_ref()) {
        Some(Reads::Uneven(call)) => {
            outline(&in_words(&call.target, 0, pair.sides[0].bindings, &case))
        }
        _ => "each call whose result is used".into(),
    };
    Ok(format!("if {call} only reads"))
}

fn is_yes_or_no(question: &Question) -> bool {
    question.options > 1 || matches!(question.answer, Value::Bool(_))
}

enum Tie {
    None,
    Holds(String),
    /// The sides agree when both get one answer, and part in this scenario, where both get the other.
    Fails(Scenario),
}

/// One side tests `row.pk` and the other `row.is_new`: a real object ties the two, and a stand-in
/// does not. So if each side asks what the other never does, and another answer to such a question
/// makes them agree, the scenario may be one that cannot occur.
fn tie(pair: &mut ScenarioPair, case: &Case) -> Result<Tie, Halt> {
    let exclusive = [0, 1].map(|side| {
        let theirs: HashSet<_> = pair.asked[1 - side].iter().map(without_arguments).collect();
        let questions = case.reports[side].questions.iter().filter(|asked| is_yes_or_no(asked));
        let unshared = questions.filter(|asked| !theirs.contains(&without_arguments(&asked.key)));
        unshared.take(2 * TRIED_QUESTIONS).collect::<Vec<_>>()
    });
    if exclusive.iter().any(Vec::is_empty) {
        return Ok(Tie::None);
    }
    let (mut deciding, mut parting) = ([None; 2], None);
    for (side, questions) in exclusive.iter().enumerate() {
        let flips = questions
            .iter()
            .flat_map(|asked| asked.alternatives().into_iter().map(move |to| (*asked, to)));
        let (asked, scenarios): (Vec<_>, Vec<_>) =
            flips.map(|(asked, to)| (asked, case.scenario.with(&asked.key, to))).unzip();
        let turned = pair.run(scenarios)?;
        deciding[side] = asked.into_iter().zip(&turned).find(|own| agree(own.1)).map(|own| own.0);
        // With several questions of its own, a side may need more than one other answer.
        if deciding[side].is_none() && questions.len() == 1 {
            let goes_another_way =
                |other: &Case| !other.outcomes[side].looks_like(&case.outcomes[side]);
            parting = turned
                .into_iter()
                .find(|other| goes_another_way(other) && pair.difference(other).is_some());
        }
    }
    let [a, b] = [0, 1].map(|side| {
        let path = &deciding[side].unwrap_or(exclusive[side][0]).key.path;
        outline(&in_words(path, side, pair.sides[side].bindings, case))
    });
    Ok(match parting {
        _ if deciding == [None; 2] => Tie::None,
        Some(parting) => Tie::Fails(parting.scenario),
        None => Tie::Holds(format!("if {a} and {b} tell the same")),
    })
}

/// One callee with other arguments is another question, not the same one in other words.
fn without_arguments(Key { path, aspect }: &Key) -> Key {
    let mut depth = 0;
    let outside = path.chars().filter(|letter| {
        depth += i32::from("([".contains(*letter)) - i32::from(")]".contains(*letter));
        depth == 0
    });
    Key { path: outside.collect(), aspect: aspect.clone() }
}

/// The unusual answers, and the usual ones without which the sides would agree.
fn conditions(pair: &mut ScenarioPair, case: &Case) -> Result<Vec<String>, Halt> {
    let mut asked: Vec<&Question> = Vec::new();
    for question in case.questions() {
        asked.extend(asked.iter().all(|known| known.key != question.key).then_some(question));
    }
    let (mut shown, mut usual): (Vec<_>, Vec<_>) =
        asked.into_iter().partition(|question| question.answer != question.usual);
    // That `x` is given goes without saying once `x` is True.
    let is_implied = |question: &Question| {
        shown.iter().any(|other: &&Question| other.key.path.starts_with(&question.key.path))
    };
    usual.retain(|asked| asked.is_own && is_yes_or_no(asked) && !is_implied(asked));
    usual.truncate(4 * TRIED_QUESTIONS);
    let flipped = |question: &&Question| {
        case.scenario.with(&question.key, question.alternatives().swap_remove(0))
    };
    let scenarios: Vec<_> = usual.iter().map(flipped).collect();
    let decisive = usual.into_iter().zip(pair.run(scenarios)?).filter(|tried| agree(&tried.1));
    let room = TRIED_QUESTIONS.saturating_sub(shown.len());
    shown.extend(decisive.map(|(question, _)| question).take(room));
    // What only a helper asked says least to the author.
    shown.sort_by_key(|question| !question.is_own);
    let mut words: Vec<_> = shown.iter().map(|question| question.words.clone()).collect();
    if words.len() > SHOWN_CONDITIONS {
        let rest = format!("{} more answers are unusual", words.len() - SHOWN_CONDITIONS + 1);
        words.splice(SHOWN_CONDITIONS - 1.., [rest]);
    }
    Ok(words)
}
