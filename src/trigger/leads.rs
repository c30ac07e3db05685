//! The answers that would take code on stand-ins down another path, worked out from what it compared.

use fastrand::Rng;
use itertools::Itertools;

use super::dictionary;
use crate::value::{Key, Observation, Report, Search, Value};

/// The answers that one operand is traced back to.
const SOURCE_LIMIT: usize = 3;
const LENGTH_LIMIT: i64 = 70_000;
/// Tried on a parser.
const FORMATS: [&str; 13] = [
    "https://example.com/a/b?c=1",
    "12",
    r#"{"a": 1}"#,
    "2024-02-29T12:30:00Z",
    "2024-02-29T12:30:00",
    "2024-02-29",
    "12345678-1234-4234-8234-123456789abc",
    "UTF-8",
    "UTC",
    "10.0.0.1",
    "Thu, 29 Feb 2024 12:30:00 GMT",
    "YWJj",
    "sha256",
];

/// A time is answered in seconds, and code may compare it in days, hours, minutes or milliseconds.
const UNITS: [f64; 5] = [1.0, 86_400.0, 3_600.0, 60.0, 0.001];
/// Other made-up numbers are seldom as large.
const SHORTEST_TIME: f64 = 600.0;

pub type Answer = (Key, Value);

/// The plain answers of one run. Those that the function itself asked last come last.
pub struct Given<'r> {
    texts: Vec<(&'r Key, String)>,
    numbers: Vec<(&'r Key, &'r Value)>,
}

impl<'r> Given<'r> {
    pub fn of(report: &'r Report) -> Given<'r> {
        let plain = report.questions.iter().filter(|question| question.options == 0);
        let plain = plain.sorted_by_key(|question| question.is_own).collect_vec();
        let asked = plain.iter().filter_map(|own| Some((&own.key, text(&own.answer)?)));
        let unasked = report.texts.iter().map(|(key, text)| (key, text.clone()));
        let numbers =
            plain.iter().filter(|own| matches!(own.answer, Value::Int(_) | Value::Float(_)));
        Given {
            texts: unasked.chain(asked).collect(),
            numbers: numbers.map(|question| (&question.key, &question.answer)).collect(),
        }
    }

    pub fn answers_for(&self, observation: &Observation, rng: &mut Rng) -> Vec<Answer> {
        match observation {
            Observation::Sought(key, answer) => vec![(key.clone(), answer.clone())],
            Observation::Compared([left, right], read) => match (text(left), text(right)) {
                (Some(a), Some(b)) => [self.toward_text(&a, &b), self.toward_text(&b, &a)].concat(),
                _ => [
                    self.toward_number([left, right], read.as_deref()),
                    self.toward_measure(left, right),
                    self.toward_measure(right, left),
                ]
                .concat(),
            },
            Observation::Searched(whole, part, search) => self.vary(whole, |answer| match search {
                Search::Start => vec![format!("{part}{answer}")],
                Search::End => vec![format!("{answer}{part}")],
                Search::Inside => {
                    vec![
                        format!("{answer}{part}12"),
                        format!("{part}{answer}"),
                        format!("{answer}{part}"),
                    ]
                }
                Search::Separator => {
                    let words = (2..=4).map(|count| [answer, "12", "c", "d"][..count].join(part));
                    // The parts are often numbers, and code that unpacks them needs just so many.
                    let numbers =
                        (2..=6).map(|count| ["10", "27", "3", "4", "5", "6"][..count].join(part));
                    words.chain(numbers).collect()
                }
                Search::Pattern => Vec::from_iter(dictionary::sample(part, rng)),
            }),
            Observation::Parsed(whole) => self.vary(whole, |_| FORMATS.map(String::from).into()),
        }
    }

    /// Changes each answer that a text seems to be made from.
    fn vary(&self, seen: &str, mut change: impl FnMut(&str) -> Vec<String>) -> Vec<Answer> {
        let part = seen.to_lowercase();
        let is_source = |(_, answer): &&(&Key, String)| {
            let whole = answer.to_lowercase();
            let overlap = whole.contains(&part) || part.contains(&whole);
            overlap && whole.is_empty() == part.is_empty()
        };
        let sources = self.texts.iter().filter(is_source).sorted_by_key(|own| own.1 == seen);
        let changed = sources.rev().take(SOURCE_LIMIT).flat_map(|(key, answer)| {
            change(answer).into_iter().map(|other| ((*key).clone(), Value::Text(other)))
        });
        changed.collect()
    }

    fn toward_text(&self, seen: &str, wanted: &str) -> Vec<Answer> {
        self.vary(seen, |answer| {
            let inside = answer.contains(seen).then(|| answer.replacen(seen, wanted, 1));
            [wanted.to_string()].into_iter().chain(inside).dedup().collect()
        })
    }

    /// An operand is an answer itself, or else moves with one of the latest, in either direction.
    fn toward_number(&self, operands: [&Value; 2], read: Option<&[Key]>) -> Vec<Answer> {
        let [Some(left), Some(right)] = operands.map(Value::as_number) else { return Vec::new() };
        let is_operand = |answer: &Value| [Some(left), Some(right)].contains(&answer.as_number());
        let has_operand = self.numbers.iter().any(|own| is_operand(own.1));
        let sources = self.numbers.iter().rev().filter(|(key, answer)| {
            read.map_or(!has_operand || is_operand(answer), |keys| keys.contains(key))
        });
        let mut answers = Vec::new();
        for &(key, answer) in sources.take(SOURCE_LIMIT) {
            let now = answer.as_number().unwrap_or_default();
            let targets = match (now == left, now == right) {
                (true, _) => vec![right],
                (_, true) => vec![left],
                _ => {
                    let units = if now.abs() < SHORTEST_TIME { &UNITS[..1] } else { &UNITS };
                    let gaps = units.iter().map(|unit| (right - left) * unit);
                    gaps.flat_map(|gap| [now + gap, now - gap]).collect()
                }
            };
            for (target, step) in targets.into_iter().cartesian_product([0.0, 1.0, -1.0]) {
                let moved = match answer {
                    Value::Int(_) => Value::Int((target + step).round() as i64),
                    _ => Value::float(target + step),
                };
                answers.push((key.clone(), moved));
            }
        }
        answers
    }

    /// The number may be a text's length, one of its letters, or written in it.
    fn toward_measure(&self, seen: &Value, wanted: &Value) -> Vec<Answer> {
        let (&Value::Int(seen), &Value::Int(wanted)) = (seen, wanted) else { return Vec::new() };
        let letter = |code| char::from_u32(u32::try_from(code).ok().filter(|&code| code > 8)?);
        let changed = |(key, answer): &(&Key, String)| {
            let mut others = Vec::new();
            if answer.chars().count() as i64 == seen && (0..LENGTH_LIMIT).contains(&wanted) {
                let padded = || answer.chars().chain(std::iter::repeat('a'));
                let sizes = [wanted, wanted + 1, (wanted - 1).max(0)];
                others.extend(sizes.map(|size| padded().take(size as usize).collect()));
            }
            others.extend(
                letter(seen).zip(letter(wanted)).map(|(a, b)| answer.replace(a, &b.to_string())),
            );
            others.push(answer.replace(&seen.to_string(), &wanted.to_string()));
            others.retain(|other| other != answer);
            let answers = others.into_iter().map(|other| ((*key).clone(), Value::Text(other)));
            Some(answers.collect_vec()).filter(|answers| !answers.is_empty())
        };
        self.texts.iter().rev().filter_map(changed).take(SOURCE_LIMIT).flatten().collect()
    }
}

/// Bytes count as the letters of Latin-1.
fn text(value: &Value) -> Option<String> {
    match value {
        Value::Text(text) => Some(text.clone()),
        Value::Bytes(bytes) => Some(bytes.iter().copied().map(char::from).collect()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn suggested(observation: Observation) -> Vec<String> {
        let [name, code, count, price] =
            ["name", "code", "count", "price"].map(|path| Key::new(path, ""));
        let given = Given {
            texts: vec![(&name, "nameqabc".into()), (&code, "7".into())],
            numbers: vec![(&count, &Value::Int(4)), (&price, &Value::Int(20))],
        };
        let answers = given.answers_for(&observation, &mut Rng::with_seed(1)).into_iter();
        let written = |(key, answer): Answer| {
            let shown = text(&answer).or(answer.as_number().map(|number| number.to_string()));
            format!("{}={}", key.path, shown.unwrap())
        };
        answers.map(written).collect()
    }

    fn numbers(left: i64, right: i64, read: Option<&str>) -> Vec<String> {
        let read = read.map(|path| vec![Key::new(path, "")]);
        suggested(Observation::Compared([left, right].map(Value::Int), read))
    }

    #[test]
    fn a_compared_text_takes_the_place_of_its_source_or_of_its_part() {
        let texts = |seen| suggested(Observation::Compared([seen, "GIFT"].map(Value::text), None));
        assert_eq!(texts("NAMEQABC"), ["name=GIFT"]);
        assert_eq!(texts("name"), ["name=GIFT", "name=GIFTqabc"]);
        assert!(texts("").is_empty() && texts("other").is_empty());
    }

    #[test]
    fn a_compared_number_moves_the_answer_that_it_is_or_follows() {
        assert_eq!(numbers(100, 4, None), ["count=100", "count=101", "count=99"]);
        assert!(
            ["count=64", "price=80"]
                .iter()
                .all(|own| numbers(40, 100, None).contains(&own.to_string()))
        );
        assert!(numbers(4, 100, Some("price")).iter().all(|own| own.starts_with("price")));
    }

    #[test]
    fn a_number_may_be_a_length_a_letter_or_the_digits_of_a_text() {
        assert_eq!(numbers(8, 3, Some("")), ["name=nam", "name=name", "name=na"]);
        assert_eq!(numbers('n' as i64, '#' as i64, Some("")), ["name=#ameqabc"]);
        assert_eq!(numbers(7, 4_500, Some("")), ["code=4500"]);
    }

    #[test]
    fn a_searched_text_gets_what_was_looked_for() {
        let searched = |part: &str, search| {
            suggested(Observation::Searched("nameqabc".into(), part.into(), search)).remove(0)
        };
        assert_eq!(searched("/", Search::Start), "name=/nameqabc");
        assert_eq!(searched(".py", Search::End), "name=nameqabc.py");
        assert_eq!(searched(":", Search::Separator), "name=nameqabc:12");
        assert_eq!(searched("ab{3}", Search::Pattern), "name=abbb");
    }
}
