//! What the code under study cares about: its literals, texts that match its patterns, and the
//! operands that it was seen to compare.

use std::collections::HashSet;

use fastrand::Rng;
use regex_syntax::hir::{Class, Hir, HirKind};

use crate::value::Value;

const ENTRY_LIMIT: usize = 400;
const PATTERN_SAMPLES: usize = 8;
const SAMPLE_LENGTH: usize = 80;

#[derive(Default)]
pub struct Dictionary {
    pub integers: Vec<i64>,
    pub floats: Vec<f64>,
    pub words: Vec<Vec<u32>>,
    seen: HashSet<Value>,
}

impl Dictionary {
    pub fn of(literals: &[Value], rng: &mut Rng) -> Dictionary {
        let mut dictionary = Dictionary::default();
        literals.iter().for_each(|literal| dictionary.learn(literal));
        for literal in literals {
            let Value::Text(text) = literal else { continue };
            text.split(|c: char| !c.is_alphanumeric())
                .for_each(|piece| dictionary.learn(&Value::text(piece)));
            let pattern =
                Some(text).filter(|text| text.contains(['\\', '[', '|', '+', '*', '?', '^', '$']));
            let Some(pattern) = pattern.and_then(|text| regex_syntax::parse(text).ok()) else {
                continue;
            };
            for _ in 0..PATTERN_SAMPLES {
                let mut sample = String::new();
                spell(&pattern, rng, &mut sample);
                dictionary.learn(&Value::Text(sample));
            }
        }
        dictionary
    }

    pub fn learn(&mut self, value: &Value) {
        if self.seen.len() >= ENTRY_LIMIT || !self.seen.insert(value.clone()) {
            return;
        }
        match value {
            Value::Int(number) => self.integers.push(*number),
            Value::Float(number) => self.floats.push(number.get()),
            _ if value.length() == Some(0) => {}
            Value::Bytes(bytes) => self.words.push(bytes.iter().map(|&byte| byte.into()).collect()),
            other => self.words.extend(other.points()),
        }
    }

    /// An integer of the code, or its neighbour.
    pub fn integer(&self, rng: &mut Rng) -> Option<i64> {
        Some(rng.choice(&self.integers)?.saturating_add([0, 0, 1, -1][rng.usize(..4)]))
    }

    pub fn float(&self, rng: &mut Rng) -> Option<f64> {
        let float =
            rng.choice(&self.floats).copied().filter(|_| self.integers.is_empty() || rng.bool());
        let number = float.or_else(|| Some(*rng.choice(&self.integers)? as f64))?;
        let near = [
            number,
            number,
            -number,
            number.next_up(),
            number.next_down(),
            number + 0.5,
            number - 0.5,
        ];
        rng.choice(near)
    }

    /// A character of the code's texts, one that it names by number, or a neighbour of either.
    pub fn letter(&self, rng: &mut Rng) -> Option<u32> {
        let by_number = self.integer(rng).and_then(|number| u32::try_from(number).ok());
        let in_word = rng.choice(&self.words).and_then(|word| rng.choice(word));
        let in_word =
            in_word.map(|point| point.saturating_add_signed([0, 0, 0, 1, -1][rng.usize(..5)]));
        if rng.u8(..3) == 0 { by_number.or(in_word) } else { in_word.or(by_number) }
    }
}

/// A text that the pattern matches, if it is one that scd can read.
pub fn sample(pattern: &str, rng: &mut Rng) -> Option<String> {
    let (pattern, mut text) =
        (regex_syntax::parse(&pattern.replace("\\Z", "$")).ok()?, String::new());
    spell(&pattern, rng, &mut text);
    Some(text)
}

/// Appends a text that the pattern matches, apart from its anchors.
fn spell(pattern: &Hir, rng: &mut Rng, text: &mut String) {
    match pattern.kind() {
        _ if text.len() > SAMPLE_LENGTH => {}
        HirKind::Empty | HirKind::Look(_) | HirKind::Class(Class::Bytes(_)) => {}
        HirKind::Literal(literal) => text.push_str(&String::from_utf8_lossy(&literal.0)),
        HirKind::Class(Class::Unicode(class)) => {
            let ascii = class.ranges().iter().take_while(|range| range.start().is_ascii()).count();
            let Some(range) = rng.choice(class.ranges().iter().take(ascii.max(1))) else { return };
            let (start, end) = (range.start(), range.end().min(range.start().max('~')));
            let inside = rng.char(start..=end);
            text.extend(rng.choice([start, end, inside, inside]));
        }
        HirKind::Repetition(repetition) => {
            let most = repetition.max.unwrap_or(u32::MAX).min(repetition.min.saturating_add(3));
            for _ in 0..rng.u32(repetition.min..=most).min(SAMPLE_LENGTH as u32) {
                let before = text.len();
                spell(&repetition.sub, rng, text);
                if text.len() == before {
                    break;
                }
            }
        }
        HirKind::Capture(group) => spell(&group.sub, rng, text),
        HirKind::Concat(parts) => parts.iter().for_each(|part| spell(part, rng, text)),
        HirKind::Alternation(options) => spell(&options[rng.usize(..options.len())], rng, text),
    }
}

/// The quoted texts, the words and the whole numbers in a line of any language.
pub fn keys_in(line: &str) -> Vec<Value> {
    let quoted = line.split(['"', '\'']).skip(1).step_by(2).map(Value::text);
    let words = line.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    let word = |word: &str| word.parse().map_or_else(|_| Value::text(word), Value::Int);
    quoted.chain(words.filter(|word| !word.is_empty()).map(word)).collect()
}
