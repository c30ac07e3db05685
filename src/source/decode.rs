//! Turns the bytes of a user's file into text.

use std::borrow::Cow;
use std::fmt::Display;

use crate::error::{Error, Result};

/// UTF-8, unless a byte-order mark says otherwise. The mark is dropped.
pub fn decode(bytes: &[u8], name: impl Display) -> Result<Cow<'_, str>> {
    match encoding_rs::UTF_8.decode(bytes) {
        (text, _, false) => Ok(text),
        _ => Err(Error::new(format!("{name} is not UTF-8 text"), "save it as UTF-8")),
    }
}

pub fn with_plain_newlines(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}
