//! Judges executables that draw random numbers, by running them many times on a few inputs.

use std::collections::HashSet;

use crate::detect::candidates::link::Link;
use crate::detect::compare::case::Case;
use crate::detect::compare::conditions::conditions;
use crate::detect::compare::context::{JudgeContext, Side};
use crate::detect::compare::pair_run::PairRun;
use crate::detect::compare::two_sample::{chi_square, kolmogorov_smirnov};
use crate::detect::judgement::{Basis, Judgement};
use crate::detect::verdict::{Agreement, Note};
use crate::error::Halt;
use crate::model::features;
use crate::trigger::{Regime, Row, weight};
use crate::value::{Budget, Packed, Value};

/// The chance that two executables with one distribution are called distinct.
const FALSE_REJECTION: f64 = 0.01;
/// The runs of each input after which the samples are tested, and how many inputs get that far.
/// A clear difference ends the test at the first look.
const LOOKS: [(usize, usize); 4] = [(64, 6), (512, 4), (4_096, 2), (12_288, 1)];
/// Runs that show how many results an input has.
const GLIMPSE: usize = 32;
const GLIMPSED_INPUTS: usize = 24;

/// For one input, each side's answers. A rejection is `None`.
struct Sample {
    row: Row,
    answers: [Vec<Option<Value>>; 2],
}

pub fn judge(
    context: &JudgeContext,
    sides: &mut [Side; 2],
    links: &[Link],
) -> Result<Judgement, Halt> {
    let mut first = None;
    // Tokens say nothing about random results, so each plausible link is tried.
    for link in links.iter().take(6) {
        let judgement = judge_link(context, &mut PairRun::new(sides, context.triggers, link))?;
        if judgement.verdict().is_clone() {
            return Ok(judgement);
        }
        first = first.or(Some(judgement));
    }
    Ok(first.expect("the caller found a link"))
}

fn judge_link(context: &JudgeContext, pair: &mut PairRun) -> Result<Judgement, Halt> {
    let mut samples = choose_inputs(pair)?;
    if samples.is_empty() {
        return Ok(Judgement::obstructed("no input suits both"));
    }
    let tests: usize = LOOKS.iter().map(|look| look.1.min(samples.len())).sum();
    let (mut runs, mut cases, mut same) = (0, Vec::new(), true);
    'looks: for (size, inputs) in LOOKS {
        for sample in samples.iter_mut().take(inputs) {
            let drawn = draw(pair, sample, size - sample.answers[0].len().min(size))?;
            runs += drawn.len();
            if size <= LOOKS[1].0 {
                cases.extend(drawn.into_iter().enumerate());
            }
            same = p_value(sample) >= FALSE_REJECTION / tests as f64;
            if !same {
                break 'looks;
            }
        }
    }
    // The models see the inputs in turn, so that each is trained on and held out.
    cases.sort_by_key(|(turn, _)| *turn / 4);
    let cases: Vec<Case> = cases.into_iter().map(|(_, case)| case).collect();
    let models = context.compare_models(pair.model_tables(&cases));
    let mut notes = conditions(pair, context);
    notes.push(Note::Random);
    let alike = same && models.is_none_or(|models| models.accepted);
    Ok(Judgement {
        notes,
        distance: models.map(|models| models.distance),
        inputs: runs,
        tried: Packed::of(&pair.tried(&[cases, pair.shared_cases()].concat())),
        ..Judgement::on(Basis::Values, if alike { Agreement::Broad } else { Agreement::Refuted })
    })
}

/// Inputs of several sizes. First comes the smallest with a fair number of results, such as
/// three items to shuffle, because there a slight bias shows soonest.
fn choose_inputs(pair: &mut PairRun) -> Result<Vec<Sample>, Halt> {
    let usable = |case: &Case| {
        case.lane == 0 && case.both_returned() && Regime::of(&case.row) != Regime::Edge
    };
    let mut rows: Vec<Row> =
        pair.shared_cases().into_iter().filter(usable).map(|c| c.row).collect();
    rows.sort_by_cached_key(weight);
    let large: Vec<_> =
        (1..4).filter_map(|quarter| rows.get(rows.len() * quarter / 4).cloned()).collect();
    let mut ranked = Vec::new();
    for row in rows.into_iter().step_by(2).take(GLIMPSED_INPUTS) {
        let mut glimpse = Sample { row: row.clone(), answers: Default::default() };
        draw(pair, &mut glimpse, GLIMPSE)?;
        let results = glimpse.answers.iter().flatten().collect::<HashSet<_>>().len();
        ranked.push((std::cmp::Reverse(results.min(6)), row));
        if ranked.iter().filter(|(results, _)| results.0 == 6).count() == 3 {
            break;
        }
    }
    ranked.sort_by_key(|(results, _)| *results);
    let mut chosen: Vec<Row> = ranked.into_iter().map(|(_, row)| row).take(3).collect();
    chosen.extend(large.into_iter().filter(|row| !chosen.contains(row)).collect::<Vec<_>>());
    Ok(chosen.into_iter().map(|row| Sample { row, answers: Default::default() }).collect())
}

fn draw(pair: &mut PairRun, sample: &mut Sample, runs: usize) -> Result<Vec<Case>, Halt> {
    let budget = Budget { batch_steps: 2_000_000, ..Budget::USUAL };
    let mut cases = pair.run(0, vec![sample.row.clone(); runs], budget)?;
    cases.retain(Case::is_evidence);
    for (side, answers) in sample.answers.iter_mut().enumerate() {
        let (view, setup) = (pair.matching.views[side], &pair.setups[0][side]);
        let answer =
            |case: &Case| Some(view.answer(setup, &case.row, &case.outcomes[side])?.into_owned());
        answers.extend(cases.iter().map(answer));
    }
    Ok(cases)
}

/// Chi-square on the values and Kolmogorov-Smirnov on their features, corrected for their number.
fn p_value(sample: &Sample) -> f64 {
    let [a, b] = sample.answers.each_ref().map(|answers| {
        answers.iter().map(|answer| answer.as_ref().map(Value::rough_hash)).collect::<Vec<_>>()
    });
    let mut tests = vec![chi_square(&a, &b)];
    let numbers = sample
        .answers
        .each_ref()
        .map(|side| side.iter().flatten().map(features).collect::<Vec<_>>());
    for feature in 0..3 {
        // Sums of the same floats in another order differ in their last digits.
        let [a, b] = numbers
            .each_ref()
            .map(|side| side.iter().map(|f| f64::from(f[feature] as f32)).collect::<Vec<_>>());
        if a.iter().chain(&b).any(|number| Some(number) != a.first()) {
            tests.push(kolmogorov_smirnov(&a, &b));
        }
    }
    tests.iter().fold(1.0, |least, p| p.min(least)) * tests.len() as f64
}
