//! Changes to texts and characters, as code points.

use super::mutate::Mutator;
use super::text::{self, ODD};
use crate::value::Value;

/// Texts on which two parsers part.
const WORDS: [&str; 36] = [
    "0",
    "-0",
    "+1",
    "-1",
    "-",
    "+",
    "00",
    "007",
    "1.",
    ".5",
    "1.0",
    "1e5",
    "1E-2",
    "1f",
    "1d",
    "1L",
    "1_0",
    "1,000",
    "0x1F",
    "NaN",
    "Infinity",
    "128",
    "32768",
    "2147483647",
    "2147483648",
    "-2147483648",
    "9223372036854775807",
    "9223372036854775808",
    "true",
    "TRUE",
    "false",
    "null",
    "\r\n",
    "  ",
    "..",
    "\\",
];

impl Mutator {
    pub(super) fn letter(&mut self) -> u32 {
        let point = match self.rng.u8(..12) {
            0..4 => self.dictionary.letter(&mut self.rng),
            4..6 => Some(text::letter(&mut self.rng, ODD).into()),
            6 => Some(text::letter(&mut self.rng, " \t\n\r").into()),
            7 if self.reach.surrogates => self.rng.choice([0xd800, 0xdbff, 0xdc00, 0xdfff]),
            8 => Some(self.rng.u32(..256)),
            _ => None,
        };
        let exists = |point: &u32| {
            char::from_u32(*point).is_some() || (self.reach.surrogates && *point <= 0xffff)
        };
        point.filter(exists).unwrap_or_else(|| self.rng.u32(0x20..0x7f))
    }

    pub(super) fn word(&mut self) -> Vec<u32> {
        match self.rng.u8(..8) {
            0..3 if !self.dictionary.words.is_empty() => {
                self.rng.choice(&self.dictionary.words).cloned().unwrap_or_default()
            }
            3 => points(WORDS[self.rng.usize(..WORDS.len())]),
            4 if self.rng.bool() => points(&self.integer(0, 64).to_string()),
            _ => vec![self.letter()],
        }
    }

    pub(super) fn text(&mut self, mut letters: Vec<u32>) -> Vec<u32> {
        let (a, b) = (self.rng.usize(..=letters.len()), self.rng.usize(..=letters.len()));
        let (start, end, word) = (a.min(b), a.max(b), self.word());
        let readable =
            |points: &[u32]| points.iter().filter_map(|&p| char::from_u32(p)).collect::<String>();
        let (range, replacement) = match self.rng.u8(..22) {
            0 | 1 => (0..0, word),
            2 | 3 => (letters.len()..letters.len(), word),
            4..7 => (a..a, word),
            7 | 8 => (a..letters.len().min(a + 1), word),
            9 => (start..end, word),
            10 => (0..letters.len(), word),
            11 => (0..letters.len(), [word, self.word()].concat()),
            12 => (0..letters.len(), [&word[..], &letters, &word].concat()),
            13 => (start..end, Vec::new()),
            14 => (start..end, points(&readable(&letters[start..end]).to_uppercase())),
            15 => (start..end, points(&readable(&letters[start..end]).to_lowercase())),
            16 => (start..end, letters[start..end].repeat(2)),
            17 => (0..letters.len(), self.resized(&letters, word[0])),
            18 => (a..letters.len().min(a + 1), Vec::new()),
            19 => (if self.rng.bool() { 0..a } else { a..letters.len() }, Vec::new()),
            _ => (0..letters.len(), points(&text::edit(&mut self.rng, &readable(&letters)))),
        };
        letters.splice(range, replacement);
        letters
    }
}

fn points(text: &str) -> Vec<u32> {
    Value::text(text).points().unwrap_or_default()
}
