//! Texts of the kinds that real functions take.

use fastrand::Rng;

const WORDS: [&str; 24] = [
    "a", "i", "of", "to", "the", "and", "cat", "dog", "red", "data", "file", "user", "name",
    "noon", "hello", "world", "apple", "level", "quick", "banana", "letter", "boxes", "city",
    "running",
];
const LOWER: &str = "abcdefghijklmnopqrstuvwxyz";
const UPPER: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";
const DIGITS: &str = "0123456789";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flavour {
    /// Letters drawn from an alphabet.
    From(&'static str),
    /// Words, with one of these characters between them.
    Words(&'static str),
    Prose,
    CamelCase,
    Palindrome,
    Path,
    Brackets,
    Roman,
    Arithmetic,
    /// A pattern in which `9` is a digit, `#` a small number and `w` a word.
    Pattern(&'static [&'static str]),
}

use Flavour::*;

/// Characters on which two ways to classify, fold, trim or encode part.
pub const ODD: &str = "\0\x01\t\n\x0b\x0c\r\x1c\x1f \x7f\u{80}\u{85}\u{a0}ª²µÉ×ßéÿĀİıſǅ\u{301}Σςσ٣\u{7ff}\u{800}\u{2003}\u{2028}\u{212a}Ⅷ\u{3000}中\u{feff}０Ａ\u{ffff}😀𝟎𐐀";

const FLAVOURS: [(Flavour, u32); 23] = [
    (From(LOWER), 5),
    (From("ab"), 2),
    (From("abcde"), 3),
    (From(UPPER), 2),
    (From("aAbBcCzZ019"), 2),
    (From("ACGT"), 1),
    (From(DIGITS), 3),
    (From("01"), 3),
    (From("0123456789abcdef"), 1),
    (From("0123456789ABCDEF"), 1),
    (From("ab AZ09 .,-_/:;'\"<>&%+=!?*\\\t\n"), 2),
    (From("aeéñüßÉΩжñ中 "), 1),
    (Words(" "), 4),
    (Words("_"), 1),
    (Words(",-. \n"), 1),
    (Prose, 4),
    (CamelCase, 2),
    (Palindrome, 4),
    (Path, 1),
    (Brackets, 2),
    (Roman, 1),
    (Arithmetic, 1),
    (
        Pattern(&[
            "#.#.#.#",
            "2099-09-19",
            "19:39:59",
            "w@w.com",
            "https://w.org/w?w=#",
            "#.99",
            "-#",
            "0x99",
            "#,#,#",
        ]),
        3,
    ),
];

impl Flavour {
    pub fn pick(rng: &mut Rng) -> Flavour {
        let weighted = FLAVOURS.iter().flat_map(|&(f, n)| std::iter::repeat_n(f, n as usize));
        rng.choice(weighted.collect::<Vec<_>>()).unwrap_or(Prose)
    }
}

pub fn letter(rng: &mut Rng, alphabet: &str) -> char {
    alphabet.chars().nth(rng.usize(..alphabet.chars().count().max(1))).unwrap_or('a')
}

fn word(rng: &mut Rng) -> &'static str {
    WORDS[rng.usize(..WORDS.len())]
}

fn capitalised(word: &str) -> String {
    word[..1].to_uppercase() + &word[1..]
}

/// A text of about `length` characters; flavours made of words run longer.
pub fn make(rng: &mut Rng, flavour: Flavour, length: usize) -> String {
    let mut words: Vec<String> = (0..length.div_ceil(3)).map(|_| word(rng).into()).collect();
    match flavour {
        From(alphabet) => (0..length).map(|_| letter(rng, alphabet)).collect(),
        Words(separators) => words.join(&letter(rng, separators).to_string()),
        Prose => {
            for word in &mut words {
                match rng.u8(..12) {
                    0..4 => *word = capitalised(word),
                    4 => *word = word.to_uppercase(),
                    5 => word.push(letter(rng, ",.!?")),
                    6 => word.push(' '),
                    7 => word.insert(0, ' '),
                    _ => {}
                }
            }
            words.join(" ")
        }
        CamelCase => {
            words.iter_mut().skip(rng.usize(..2)).for_each(|word| *word = capitalised(word));
            words.concat()
        }
        Palindrome => {
            let alphabet = if rng.u8(..4) == 0 { DIGITS } else { LOWER };
            let half = make(rng, From(alphabet), length.div_ceil(2));
            half.chars().chain(half.chars().rev().skip(length % 2)).collect()
        }
        Path => {
            let start = rng.choice(["", "/", "./", "../"]).unwrap_or_default();
            format!(
                "{start}{}{}",
                words.join("/"),
                rng.choice(["", "/", ".txt"]).unwrap_or_default()
            )
        }
        Brackets => {
            let mut text = String::new();
            for _ in 0..length.div_ceil(2) {
                let pair = rng.choice(["()", "()", "[]", "{}"]).unwrap_or_default();
                text.insert_str(rng.usize(..=text.len()), pair);
            }
            if rng.bool() { edit(rng, &text) } else { text }
        }
        Roman => {
            let units = ["", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX"];
            let mut place = |one: &str, five: &str, ten: &str| {
                units[rng.usize(..10)].replace('X', ten).replace('V', five).replace('I', one)
            };
            let places = [place("C", "D", "M"), place("X", "L", "C"), place("I", "V", "X")];
            places[2 - (length / 3).min(2)..].concat()
        }
        Arithmetic => words.iter().fold(rng.u8(1..10).to_string(), |sum, _| {
            format!("{sum} {} {}", letter(rng, "+-*"), rng.u8(1..10))
        }),
        Pattern(patterns) => {
            let pattern = patterns[rng.usize(..patterns.len())];
            let fill = |sign| match sign {
                '9' => letter(rng, DIGITS).to_string(),
                '#' => rng.u16(..280).to_string(),
                'w' => word(rng).into(),
                other => other.into(),
            };
            pattern.chars().map(fill).collect()
        }
    }
}

/// One small change that stays within the text's own alphabet.
pub fn edit(rng: &mut Rng, text: &str) -> String {
    let mut letters: Vec<char> = text.chars().collect();
    if letters.is_empty() {
        return "a".into();
    }
    let (at, other) = (rng.usize(..letters.len()), rng.usize(..letters.len()));
    match rng.u8(..4) {
        0 => _ = letters.remove(at),
        1 => letters.insert(at, letters[other]),
        2 => letters.swap(at, other),
        _ => letters[at] = sibling(rng, letters[at]).unwrap_or(letters[other]),
    }
    letters.into_iter().collect()
}

/// Another character of the same class.
pub fn sibling(rng: &mut Rng, of: char) -> Option<char> {
    [LOWER, UPPER, DIGITS].into_iter().find(|class| class.contains(of)).map(|c| letter(rng, c))
}
