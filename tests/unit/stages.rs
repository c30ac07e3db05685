//! Each stage on functions that are Rust closures, through a fake `Runner`. No process starts.

use std::sync::Arc;

use super::relevance::evidence::is_relevant;
use super::*;
use crate::error::Halt;
use crate::model::Density;
use crate::reason::{Cause, Reason};
use crate::trigger::Triggers;
use crate::value::{
    Batch, Branches, Budget, Digest, Ending, Executable, Input, Interface, Limit, Outcome,
    Parameter, Passing, RunMode, Runner, Size, Type, Value,
};

/// A function of integers.
#[derive(Clone)]
struct Fake {
    code: fn(&[i64]) -> Ending,
    interface: Interface,
    /// What it tells a search that it has reached.
    branches: Branches,
}

impl Runner for Fake {
    fn run(&mut self, inputs: &[Input], _: Budget, _: RunMode) -> Result<Batch, Halt> {
        let small = |given: &Option<Value>| match given {
            Some(Value::Int(number)) if number.unsigned_abs() < 1 << 30 => Some(*number),
            _ => None,
        };
        let outcome = |input: &Input| {
            let arguments: Option<Vec<_>> = input.arguments.iter().map(small).collect();
            Outcome::bare(arguments.map_or(Ending::Unfit, |given| (self.code)(&given)))
        };
        Ok(Batch { branches: self.branches, ..Batch::of(inputs.iter().map(outcome).collect()) })
    }

    fn reset(&mut self) {}
}

fn fake(arity: usize, code: fn(&[i64]) -> Ending) -> Fake {
    let parameters = vec![Parameter::new("n", Type::Int, Passing::Position); arity];
    let interface = Interface { parameters, ..Interface::default() };
    Fake { code, interface, branches: Branches::default() }
}

fn gives(number: i64) -> Ending {
    Ending::Returned(Value::Int(number))
}

fn digit_sum(given: &[i64]) -> Ending {
    gives(given[0].abs().to_string().bytes().map(|digit| i64::from(digit - b'0')).sum())
}

fn digit_sum_by_division(given: &[i64]) -> Ending {
    gives(
        std::iter::successors(Some(given[0].abs()), |n| (*n > 0).then_some(n / 10))
            .map(|n| n % 10)
            .sum(),
    )
}

fn square(given: &[i64]) -> Ending {
    gives(given[0] * given[0] + 3)
}

fn traced(function: &Fake) -> (Trace, Sketch) {
    let triggers = Triggers::new(0);
    let trace = trace(&function.interface, &triggers, &mut function.clone()).unwrap();
    let sketch = Sketch::of(&function.interface, &trace, &triggers);
    (trace, sketch)
}

fn judged([a, b]: [&Fake; 2], purpose: Purpose) -> Judgement {
    let context = JudgeContext {
        triggers: &Triggers::new(0),
        train: &|table, scale| Density::train(table, scale, 0),
        purpose,
        effort: Effort { inputs: 256, is_brief: false, until: None },
        witnesses: &[],
        texts: &[],
        identical: false,
        is_copy: false,
    };
    let ([(x, sketch_a), (y, sketch_b)], mut ours, mut theirs) =
        ([a, b].map(traced), a.clone(), b.clone());
    let sides = [
        Side::new("", &a.interface, x, &sketch_a, &mut ours),
        Side::new("", &b.interface, y, &sketch_b, &mut theirs),
    ];
    judge_on_values(&context, sides).unwrap()
}

#[test]
fn a_trace_holds_an_outcome_for_each_shared_row_or_the_obstacle() {
    let (trace, _) = traced(&fake(1, square));
    let rows = Triggers::new(0).rows(&[Type::Int]);
    let three = rows.iter().position(|row| row[0] == Value::Int(3)).unwrap();
    assert_eq!(trace.series[0].outcomes.len(), rows.len());
    assert_eq!(trace.series[0].outcomes[three].ending, gives(12));
    let (trace, _) = traced(&fake(1, |_| Ending::Blocked(Reason::parse("reads files"))));
    assert_eq!(trace.obstacle.unwrap().to_string(), "reads files");
}

#[test]
fn a_sketch_gives_the_status_with_its_cause() {
    let status = |code| traced(&fake(1, code)).1.status;
    assert_eq!(status(square), Status::Traced);
    assert_eq!(status(|_| gives(7)), Status::Trivial(Cause::Constant.into()));
    assert_eq!(status(|given| gives(given[0])), Status::Trivial(Cause::ReturnsInput.into()));
    assert_eq!(
        status(|_| Ending::Raised("Oops".into())),
        Status::Skipped(Cause::Rejects.with("Oops"))
    );
    assert_eq!(status(|_| Ending::Exhausted(Limit::Depth)), Status::Skipped(Cause::TooDeep.into()));
}

#[test]
fn the_words_of_a_worker_become_a_cause_and_come_back_unchanged() {
    for (words, cause) in [
        ("needs a package that is not installed: numpy", Cause::MissingPackage),
        ("needs an event loop", Cause::Needs),
        ("has syntax that Python 3.9 cannot read", Cause::NewSyntax),
        ("its module raises KeyError while loading", Cause::ModuleFails),
        ("is a test", Cause::Test),
        ("says {} itself", Cause::Other),
        ("", Cause::Other),
    ] {
        let reason = Reason::parse(words);
        assert_eq!((reason.cause, reason.to_string()), (cause, words.into()));
    }
}

#[test]
fn candidates_are_those_that_agree_where_they_do_something() {
    let close = |a, b| affinity(&traced(&fake(1, a)).1, &traced(&fake(1, b)).1).is_some();
    assert!(close(digit_sum, digit_sum_by_division));
    assert!(!close(digit_sum, square));
    // Both say 0 on nearly every row.
    assert!(!close(|n| gives(i64::from(n[0] % 13 == 5)), |n| gives(i64::from(n[0] % 17 == 3))));
}

#[test]
fn comparing_finds_another_order_of_arguments_and_a_narrower_domain() {
    let (a, b) = (fake(2, |n| gives(3 * n[0] - n[1])), fake(2, |n| gives(3 * n[1] - n[0])));
    let judgement = judged([&a, &b], Purpose::Compare);
    assert_eq!(
        (judgement.verdict(), judgement.notes),
        (Verdict::Equivalent, vec![Note::Reordered])
    );
    let strict =
        fake(1, |n| if n[0] < 0 { Ending::Raised("Negative".into()) } else { digit_sum(n) });
    let judgement = judged([&fake(1, digit_sum), &strict], Purpose::Compare);
    assert_eq!(judgement.verdict(), Verdict::Conditional);
    assert_eq!(judgement.notes, [Note::Difference(Difference::Rejects(1))]);
    assert_eq!(judgement.witness.unwrap().calls[0], [Some(Value::Int(-1))]);
}

#[test]
fn the_search_finds_a_rare_input_from_a_literal() {
    let mut faulty = fake(1, |n| if n[0] == 48_611 { gives(0) } else { digit_sum(n) });
    faulty.interface.literals = vec![Value::Int(48_611)];
    let judgement = judged([&fake(1, digit_sum), &faulty], Purpose::Scan);
    assert_eq!(judgement.verdict(), Verdict::NearMiss);
    assert_eq!(judgement.witness.unwrap().calls[1], [Some(Value::Int(48_611))]);
}

#[test]
fn a_verdict_does_not_depend_on_the_order_of_its_sides() {
    let functions = [fake(1, digit_sum), fake(1, digit_sum_by_division), fake(1, square)];
    for (a, b, expected) in [(0, 1, Verdict::Equivalent), (0, 2, Verdict::Distinct)] {
        for sides in [[a, b], [b, a]] {
            assert_eq!(
                judged(sides.map(|at| &functions[at]), Purpose::Compare).verdict(),
                expected
            );
        }
    }
}

#[test]
fn relevance_hides_a_clone_whose_code_hardly_ran_and_leaves_its_verdict() {
    for (reached, expected) in [(40, true), (4, false)] {
        let large =
            Fake { branches: Branches { reached, total: 40 }, ..fake(1, digit_sum_by_division) };
        let judgement = judged([&fake(1, digit_sum), &large], Purpose::Scan);
        assert_eq!((judgement.verdict(), is_relevant(&judgement)), (Verdict::Equivalent, expected));
    }
}

#[test]
fn clustering_gives_the_same_classes_in_any_order() {
    let mut functions = vec![
        ("sum", fake(1, digit_sum)),
        ("divided", fake(1, digit_sum_by_division)),
        ("square", fake(1, square)),
        ("power", fake(1, |n| gives(n[0].pow(2) + 3))),
        ("alone", fake(1, |n| gives(n[0] % 11 * 5))),
    ];
    for seed in 0..3 {
        fastrand::Rng::with_seed(seed).shuffle(&mut functions);
        let size = Size { operations: 3, ..Size::default() };
        let known = functions.iter().map(|(name, function)| {
            let (_, sketch) = traced(function);
            (
                Executable::new("a", name.to_string(), 1, size, Digest::of(name)),
                Bands::of(&sketch),
                sketch,
            )
        });
        let known: Vec<_> = known.collect();
        let candidates =
            known.iter().zip(&functions).map(|((executable, bands, sketch), (_, function))| {
                Candidate { executable, interface: &function.interface, sketch, bands }
            });
        let candidates: Vec<_> = candidates.collect();
        let buckets = Buckets::new(&candidates);
        let edges =
            buckets.edges(&buckets.index(&candidates), |a, b| affinity(&known[a].2, &known[b].2));
        let judge = |pairs: &[[usize; 2]]| {
            let one = |pair: &[usize; 2]| {
                Arc::new(judged(pair.map(|at| &functions[at].1), Purpose::Scan))
            };
            Ok(pairs.iter().map(one).collect())
        };
        let named = |class: Class| {
            let members = class.members.iter().map(|member| member.0).chain([class.reference]);
            let mut names: Vec<_> = members.map(|at| functions[at].0).collect();
            names.sort();
            names
        };
        let mut found: Vec<_> = classes(&candidates, &buckets, &edges, &judge)
            .unwrap()
            .into_iter()
            .map(named)
            .collect();
        found.sort();
        assert_eq!(found, [["divided", "sum"], ["power", "square"]]);
    }
}
