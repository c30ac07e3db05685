//! Puts the code's own names, and plain samples, in the place of what a worker has made up.

use itertools::Itertools;

use crate::detect::compare::case::Case;
use crate::value::{Binding, Key, RECEIVER_ROOT, Scenario, Value};

/// A made-up word ends in a `q` and this many letters, by which it is known again.
const TAG_LENGTH: usize = 4;

/// With the names that a side has for its parameters and for made-up results.
pub fn in_words(text: &str, side: usize, bindings: &[Binding], case: &Case) -> String {
    let text = Samples::of(case).0.iter().fold(in_variables(text, side, case), |text, own| {
        text.replace(&own.word, &format!("{{{}}}", in_variables(&own.key.path, side, case)))
    });
    in_names(&text, bindings)
}

pub fn in_variables(text: &str, side: usize, case: &Case) -> String {
    let variables = [side, 1 - side].into_iter().flat_map(|at| &case.reports[at].names);
    let longest_first = variables.sorted_by_key(|(path, _)| std::cmp::Reverse(path.len()));
    longest_first.fold(text.into(), |text: String, (path, name)| renamed(&text, path, name))
}

/// With each root replaced by the name of the parameter.
pub fn in_names(text: &str, bindings: &[Binding]) -> String {
    let text =
        text.replace(RECEIVER_ROOT, "self").replace("‹this›", "this").replace("‹kwargs›", "kwargs");
    bindings.iter().fold(text, |text, binding| text.replace(&binding.root, &binding.name))
}

/// `a.id` is no part of `a.identity`.
fn renamed(text: &str, path: &str, name: &str) -> String {
    let mut pieces = text.split(path);
    let first = pieces.next().unwrap_or_default().to_string();
    pieces.fold(first, |text, rest| {
        let goes_on =
            rest.starts_with(|letter: char| letter.is_alphanumeric() || "_#".contains(letter));
        text + if goes_on { path } else { name } + rest
    })
}

/// The made-up words of an explained run.
pub struct Samples(Vec<Sample>);

struct Sample {
    key: Key,
    word: String,
    /// The word without its tag, or a letter.
    plain: String,
}

impl Samples {
    pub fn of(case: &Case) -> Samples {
        let asked = case.questions().filter_map(|question| match &question.usual {
            Value::Text(word) => Some((&question.key, word)),
            _ => None,
        });
        let unasked = case.reports.iter().flat_map(|own| &own.texts).map(|(key, word)| (key, word));
        let mut found: Vec<Sample> = Vec::new();
        for (key, word) in asked.chain(unasked).unique_by(|own| own.1) {
            let is_word = word.bytes().all(|letter| letter.is_ascii_lowercase() || letter == b'_');
            let tagless = word.get(..word.len().saturating_sub(TAG_LENGTH)).filter(|_| is_word);
            let Some(stem) = tagless.and_then(|own| own.strip_suffix('q')) else { continue };
            let others = ('a'..='z').map(|letter| format!("{stem}{letter}"));
            let mut options =
                Some(stem.to_string()).filter(|own| !own.is_empty()).into_iter().chain(others);
            let plain = options.find(|own| found.iter().all(|known| known.plain != *own));
            found.extend(plain.map(|plain| Sample { key: key.clone(), word: word.clone(), plain }));
        }
        found.sort_by_key(|own| std::cmp::Reverse(own.word.len()));
        Samples(found)
    }

    /// In any case of its letters.
    pub fn occur_in(&self, text: &str) -> bool {
        let text = text.to_lowercase();
        self.0.iter().any(|own| text.contains(&own.word))
    }

    pub fn put_into(&self, text: &str) -> String {
        self.0.iter().fold(text.into(), |text: String, own| text.replace(&own.word, &own.plain))
    }

    /// The same, but each word that occurs in `shown` is answered by its sample.
    pub fn scenario(&self, scenario: &Scenario, shown: &str) -> Scenario {
        let (mut plain, shown) = (scenario.clone(), shown.to_lowercase());
        for answer in plain.answers.values_mut() {
            if let Value::Text(text) = answer {
                *text = self.put_into(text);
            }
        }
        for own in self.0.iter().filter(|own| shown.contains(&own.word)) {
            plain.answers.entry(own.key.clone()).or_insert(Value::text(&own.plain));
        }
        plain
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_made_up_word_becomes_its_source_in_words_and_a_plain_one_in_code() {
        let mut case = Case::default();
        let texts = [("‹0›.name", "nameqehek"), ("‹1›.name", "nameqabcd"), ("f()", "qmnpr")];
        case.reports[0].texts = texts.map(|(path, word)| (Key::new(path, ""), word.into())).into();
        case.reports[0].names.insert("‹1›.na".into(), "other".into());
        let text = "nameqehek.json nameqabcd qmnpr";
        assert_eq!(in_words(text, 0, &[], &case), "{‹0›.name}.json {‹1›.name} {f()}");
        assert_eq!(Samples::of(&case).put_into(text), "name.json namea a");
        assert!(Samples::of(&case).occur_in("NAMEQEHEK"));
    }
}
