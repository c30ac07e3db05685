//! Proposes scenarios for stand-ins: each answer that a novel run gave is turned around, and its
//! leads are followed.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};
use std::mem::discriminant;
use std::rc::Rc;

use fastrand::Rng;
use itertools::Itertools;

use super::leads::{Answer, Given};
use super::{Mutator, Reach};
use crate::value::{Novelty, Question, Report, Scenario, Type, Value};

/// Every executable meets the scenarios with these first seeds, and no further answers.
pub const SHARED_SEEDS: u64 = 10;
/// The answers that the leads of one run may suggest.
const SUGGESTION_LIMIT: usize = 160;
const ANSWER_LIMIT: usize = 48;

/// One answer changed in a scenario that has run. The lowest cost goes first, then the newest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Step {
    cost: Reverse<u32>,
    run: usize,
    position: Reverse<usize>,
    /// How often its answer had been tried when its cost was reckoned.
    tries: u32,
    answer: Answer,
}

pub struct ScenarioSearch {
    mutator: Mutator,
    /// The novel runs, with all that they asked or suggested.
    corpus: Vec<(Scenario, Rc<[Question]>)>,
    suggested: Vec<Answer>,
    steps: BinaryHeap<Step>,
    /// The first step with each answer, and the scenario that it led to.
    taken: Vec<(Scenario, Answer)>,
    next_two: [usize; 2],
    tries: HashMap<Answer, u32>,
    seen: HashSet<Scenario>,
    next_seed: u64,
    texts: Vec<Value>,
}

impl ScenarioSearch {
    pub fn new(rng: Rng, literals: &[Value]) -> ScenarioSearch {
        let (corpus, suggested, steps, taken, tries, seen, texts) = Default::default();
        let mutator = Mutator::new(rng, literals, Reach::default());
        ScenarioSearch {
            mutator,
            corpus,
            suggested,
            steps,
            taken,
            next_two: [0, 1],
            tries,
            seen,
            next_seed: SHARED_SEEDS,
            texts,
        }
    }

    /// These are tried wherever the executable itself asks for a value of their kind.
    pub fn with_texts(self, texts: &[Value]) -> ScenarioSearch {
        ScenarioSearch { texts: texts.to_vec(), ..self }
    }

    /// The shared scenarios, then those given, each once.
    pub fn start(&mut self, given: impl IntoIterator<Item = Scenario>) -> Vec<Scenario> {
        let shared = (0..SHARED_SEEDS).map(|seed| Scenario { seed, ..Scenario::default() });
        shared.chain(given).filter(|scenario| self.seen.insert(scenario.clone())).collect()
    }

    pub fn learn(&mut self, scenario: &Scenario, report: &Report) {
        if report.novelty == Novelty::None {
            return;
        }
        let base = if report.novelty == Novelty::InTarget { 0 } else { 4 };
        let mut answers = Vec::new();
        let (given, rng) = (Given::of(report), &mut self.mutator.rng);
        let suggested = report.leads.iter().flat_map(|lead| {
            given.answers_for(&lead.observation, rng).into_iter().map(|own| (own, lead.is_urgent))
        });
        for (answer, is_urgent) in suggested.unique_by(|own| own.0.clone()).take(SUGGESTION_LIMIT) {
            if !self.tries.contains_key(&answer) && self.suggested.len() < 1_000 {
                self.suggested.push(answer.clone());
            }
            answers.push((if is_urgent { 0 } else { 3 }, answer));
        }
        for question in &report.questions {
            let fits = |given: &&Value| discriminant(*given) == discriminant(&question.answer);
            let texts =
                self.texts.iter().filter(|_| question.options == 0 && question.is_own).filter(fits);
            answers.extend(texts.map(|text| (2, (question.key.clone(), text.clone()))));
            for (rank, other) in (0..).zip(question.alternatives()) {
                let cost = if question.is_own { 1 } else { 4 } + u32::min(rank, 2);
                answers.push((cost, (question.key.clone(), other)));
            }
        }
        for (position, (cost, answer)) in answers.into_iter().enumerate() {
            let (cost, position) = (Reverse(base + cost), Reverse(position));
            self.tries.entry(answer.clone()).or_default();
            self.steps.push(Step { cost, run: self.corpus.len(), position, tries: 0, answer });
        }
        self.corpus.push((scenario.clone(), report.questions.as_slice().into()));
    }

    /// Mostly single steps from novel runs. The rest change several answers by chance.
    pub fn propose(&mut self, count: usize) -> Vec<Scenario> {
        let mut proposed = Vec::new();
        for attempt in 0..8 * count {
            if proposed.len() >= count {
                break;
            }
            let stepped = match attempt % 4 {
                3 => None,
                1 => self.step(),
                _ => self.step().or_else(|| self.two_steps()),
            };
            let scenario = stepped.unwrap_or_else(|| self.mutant());
            if scenario.answers.len() <= ANSWER_LIMIT && self.seen.insert(scenario.clone()) {
                proposed.push(scenario);
            }
        }
        proposed
    }

    fn step(&mut self) -> Option<Scenario> {
        loop {
            let step = self.steps.pop()?;
            let tries = self.tries.entry(step.answer.clone()).or_default();
            if *tries > step.tries {
                let cost = Reverse(step.cost.0 + 2 * (*tries - step.tries));
                self.steps.push(Step { cost, tries: *tries, ..step });
                continue;
            }
            *tries += 1;
            let scenario = self.corpus[step.run].0.with(&step.answer.0, step.answer.1.clone());
            if *tries == 1 {
                self.taken.push((scenario.clone(), step.answer));
            }
            return Some(scenario);
        }
    }

    /// Two steps at once, for when the single ones are used up. Neither need be novel: a zero may
    /// matter only where something else keeps a helper from failing.
    fn two_steps(&mut self) -> Option<Scenario> {
        let [earlier, later] = self.next_two;
        let (_, (key, answer)) = self.taken.get(later)?;
        self.next_two = if earlier + 1 < later { [earlier + 1, later] } else { [0, later + 1] };
        Some(self.taken[earlier].0.with(key, answer.clone()))
    }

    fn mutant(&mut self) -> Scenario {
        let rng = &mut self.mutator.rng;
        let (mut scenario, questions) = match rng.choice(&self.corpus) {
            Some(known) => known.clone(),
            None => Default::default(),
        };
        if questions.is_empty() || rng.u8(..3) == 0 {
            // The answers that opened the way stay, and all others are drawn anew.
            self.next_seed += 1;
            return Scenario { seed: self.next_seed, ..scenario };
        }
        for _ in 0..self.mutator.rng.usize(1..4) {
            let rng = &mut self.mutator.rng;
            let suggested = rng.choice(&self.suggested).filter(|_| rng.u8(..3) == 0).cloned();
            // A worker lists the function's own questions first.
            let question =
                &questions[rng.usize(..questions.len()).min(rng.usize(..questions.len()))];
            let (key, answer) =
                suggested.unwrap_or_else(|| (question.key.clone(), self.other(question)));
            scenario.answers.insert(key, answer);
        }
        scenario
    }

    fn other(&mut self, question: &Question) -> Value {
        if question.options > 0 {
            let other = self.mutator.rng.choice(question.alternatives());
            return other.unwrap_or_else(|| question.usual.clone());
        }
        let row = [question.answer.clone()];
        let mutant = self.mutator.mutate(&[Type::of(&row[0])], &row).remove(0);
        // Made-up numbers often end up as sizes.
        if super::is_huge(&mutant) { question.usual.clone() } else { mutant }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::trigger::simpler_scenarios;
    use crate::value::{Key, Lead, Observation};

    fn at(path: &str) -> Key {
        Key::new(path, "")
    }

    fn question(key: &str, answer: Value, options: u32) -> Question {
        let (key, usual) = (at(key), answer.clone());
        Question { key, answer, usual, options, is_own: true, words: String::new() }
    }

    fn novel(questions: Vec<Question>, leads: Vec<Lead>) -> Report {
        Report { novelty: Novelty::InTarget, questions, leads, ..Report::default() }
    }

    #[test]
    fn an_urgent_lead_comes_first() {
        let mut search = ScenarioSearch::new(Rng::with_seed(1), &[]);
        let observation = Observation::Sought(at("code"), Value::text("abbb"));
        let lead = Lead { observation, is_urgent: true };
        let run = novel(vec![question("flag", Value::Bool(false), 0)], vec![lead]);
        search.learn(&Scenario::default(), &run);
        let expected = [("code", Value::text("abbb")), ("flag", Value::Bool(true))];
        assert_eq!(
            search.propose(2),
            expected.map(|(key, to)| Scenario::default().with(&at(key), to))
        );
    }

    #[test]
    fn every_two_answers_are_tried_together_once_the_single_ones_are_used_up() {
        let keys = ["a", "b", "c", "d", "e", "f"];
        let questions = keys.map(|key| question(key, Value::Bool(false), 0));
        let mut search = ScenarioSearch::new(Rng::with_seed(1), &[]);
        search.learn(&Scenario::default(), &novel(questions.into(), Vec::new()));
        let proposed = search.propose(40);
        for (index, first) in keys.iter().enumerate() {
            let one = Scenario::default().with(&at(first), Value::Bool(true));
            assert!(
                keys[..index]
                    .iter()
                    .all(|key| proposed.contains(&one.with(&at(key), Value::Bool(true))))
            );
        }
    }

    #[test]
    fn answers_keep_their_type_and_shrinking_ends() {
        let answers = [
            Value::Bytes(Vec::new()),
            Value::text(""),
            Value::CodePoints(vec![0xd800]),
            Value::Int(i64::MIN),
            Value::float(f64::NAN),
            Value::Bool(true),
        ];
        let questions: Vec<_> = (answers.iter().zip('a'..))
            .map(|(answer, key)| question(&key.to_string(), answer.clone(), 0))
            .chain([question("state", Value::Int(0), 3)])
            .collect();
        for seed in 0..20 {
            let mut search = ScenarioSearch::new(Rng::with_seed(seed), &answers);
            search.learn(&Scenario::default(), &novel(questions.clone(), Vec::new()));
            let proposed = search.propose(100);
            assert_eq!(proposed.iter().collect::<HashSet<_>>().len(), 100);
            for mut scenario in proposed {
                for (key, answer) in &scenario.answers {
                    let asked = questions.iter().find(|question| question.key == *key).unwrap();
                    assert!(Type::of(&asked.answer).admits(answer), "{key:?}: {answer:?}");
                }
                let asked: Vec<_> = questions.iter().collect();
                let weight = |own: &Scenario| {
                    (
                        own.seed,
                        own.answers.len(),
                        own.answers.values().map(Value::weight).sum::<u64>(),
                    )
                };
                while let Some(first) = simpler_scenarios(&scenario, &asked).first() {
                    let all = simpler_scenarios(&scenario, &asked);
                    assert!(all.iter().all(|simpler| weight(simpler) < weight(&scenario)));
                    scenario = first.clone();
                }
                assert_eq!(scenario, Scenario::default());
            }
        }
    }
}
