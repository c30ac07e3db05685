//! What is decided once for all languages. Adapters and harnesses only carry it out.

use itertools::Itertools;

use crate::value::Call;

const EXAMPLE_LIMIT: usize = 32;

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
