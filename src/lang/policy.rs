//! What is decided once for all languages. Adapters and harnesses only carry it out.

use itertools::Itertools;

use crate::value::Call;

const EXAMPLE_LIMIT: usize = 32;

/// Every worker finds these in its environment, so that all languages cut a value off alike.
pub const LIMITS: [(&str, &str); 8] = [
    // The items of one value, and how deep they nest.
    ("SCD_SIZE_LIMIT", "2500"),
    ("SCD_DEPTH_LIMIT", "30"),
    // What is kept of an iterator that does not end within the size limit.
    ("SCD_ENDLESS_START", "64"),
    // The letters that one call, or one whole program, may print.
    ("SCD_OUTPUT_LIMIT", "16000"),
    ("SCD_PROGRAM_OUTPUT_LIMIT", "500000"),
    // The comparisons that one call reports, and the length of a text among their operands.
    ("SCD_OPERAND_LIMIT", "24"),
    ("SCD_OPERAND_LENGTH", "64"),
    // The calls to the project's functions that one call reports.
    ("SCD_CALLEE_LIMIT", "16"),
];

/// The different calls among an executable's examples, up to a limit.
pub fn examples(calls: impl Iterator<Item = Call>) -> Vec<Call> {
    calls.unique().take(EXAMPLE_LIMIT).collect()
}

/// A method that changes a field which the method under study reads.
pub struct Writer<T> {
    pub method: T,
    /// `None` if scd cannot call it, or cannot make its arguments.
    pub arguments: Option<usize>,
    pub is_itself: bool,
    /// It is public and has parameters. One without, such as `clear`, cannot fill an object.
    pub takes_input: bool,
}

/// Whether a receiver is also built by calls: a constructor, then a few calls of a feeder, such as
/// `push`. `None` if it is not; `Some(None)` if the constructor alone will do.
pub fn feeder<T>(writers: impl Iterator<Item = Writer<T>>) -> Option<Option<T>> {
    let mut writers = writers.peekable();
    let is_mutable = writers.peek().is_some();
    let offered = writers.filter(|writer| writer.is_itself || writer.takes_input);
    let offered = offered.filter_map(|writer| Some((writer.arguments?, writer.method)));
    let best = offered.min_by_key(|(count, _)| (*count == 0, *count)).map(|(_, method)| method);
    // Without a feeder, fields that other methods change would stay as they start.
    (best.is_some() || !is_mutable).then_some(best)
}
