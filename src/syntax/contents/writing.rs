//! Writes a fault into a file's text. Every line stays where it was.

use crate::value::{Fault, Slip};

/// How a language spells faults. In each, `{}` is the code that the fault is in, which still runs.
pub struct Spelling {
    /// By the way that it then goes, false first.
    pub always: [&'static str; 2],
    /// By the way on which it fails.
    pub fails_when: [&'static str; 2],
    pub or: &'static str,
    pub other_value: &'static str,
    pub no_value: Option<&'static str>,
    pub skipped: &'static str,
    /// Before a statement of a block, then around one that stands alone as the body of another.
    pub fails: [&'static str; 2],
}

impl Spelling {
    /// `None` for a fault that the language does not have.
    pub fn write(&self, source: &str, fault: &Fault) -> Option<String> {
        let (before, code) = (&source[..fault.range.start], &source[fault.range.clone()]);
        let filled = |form: &str, code: &str| form.replacen("{}", code, 1);
        let faulty = match &fault.slip {
            Slip::Always(way) => filled(self.always[usize::from(*way)], code),
            Slip::FailsWhen(way) => filled(self.fails_when[usize::from(*way)], code),
            Slip::Boundary(at) => {
                let (sign, rest) = code[at.clone()].split_at(1);
                let moved = if rest.is_empty() { "=" } else { "" };
                format!("{}{sign}{moved}{}", &code[..at.start], &code[at.end..])
            }
            Slip::FailsAtBoundary(at) => {
                let equal = format!("({}) == ({})", &code[..at.start], &code[at.end..]);
                let test = filled(self.fails_when[1], &equal.replace('\n', " "));
                format!("({test} {} ({code}))", self.or)
            }
            Slip::OtherValue => filled(self.other_value, code),
            Slip::NoValue => filled(self.no_value?, code),
            Slip::Replaced(text) => text.clone(),
            Slip::Skipped => filled(self.skipped, code),
            Slip::Fails => {
                let is_alone =
                    [")", "else", "->"].iter().any(|end| before.trim_end().ends_with(end));
                filled(self.fails[usize::from(is_alone)], code)
            }
        };
        Some(format!("{before}{faulty}{}", &source[fault.range.end..]))
    }
}
