//! What a call's error carries, and whether the code meant its panic.

use std::fmt::Debug;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

pub(crate) static IS_DELIBERATE: AtomicBool = AtomicBool::new(false);

/// Lives while a `panic!` or an assertion of the code's own runs.
pub struct Deliberate;

impl Drop for Deliberate {
    fn drop(&mut self) {
        IS_DELIBERATE.fetch_or(std::thread::panicking(), Relaxed);
    }
}

/// `(&Failure(&error)).content()` takes the first of the two traits that fits the error's type.
pub struct Failure<'e, E>(pub &'e E);

pub trait Debugged {
    fn content(&self) -> String;
}

pub trait Opaque {
    fn content(&self) -> String;
}

impl<E: Debug> Debugged for Failure<'_, E> {
    /// Without its wording: the texts in quotes, or all of it if it is a sentence.
    fn content(&self) -> String {
        let whole = format!("{:?}", self.0).replace("\\\\", "").replace("\\\"", "");
        let bare: String = whole.split('"').step_by(2).collect();
        let is_word = |letter: &u8| letter.is_ascii_alphanumeric();
        let is_sentence =
            |three: &[u8]| is_word(&three[0]) && three[1] == b' ' && is_word(&three[2]);
        if bare.as_bytes().windows(3).any(is_sentence) { String::new() } else { bare }
    }
}

impl<E> Opaque for &Failure<'_, E> {
    fn content(&self) -> String {
        format!("{:?}", std::mem::discriminant(self.0))
    }
}
