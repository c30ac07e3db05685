//! The ways in which work can stop.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::reason::{Cause, Reason};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// scd could not do its job. Every error names its cause and the next step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub cause: String,
    pub hint: String,
}

impl Error {
    pub fn new(cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Error { cause: cause.into(), hint: hint.into() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.cause, self.hint)
    }
}

/// Why a piece of work has no result. A halt says nothing about the code under study,
/// so it is never stored.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    OutOfTime,
    Interrupted,
    /// This code cannot run as things stand, for a reason outside it, such as a failed build.
    Unavailable(Reason),
    Failed(Error),
}

impl Halt {
    /// The reason to skip one piece of work, unless all work must stop.
    pub fn into_reason(self) -> Result<Reason, Halt> {
        match self {
            Halt::OutOfTime => Ok(Cause::OutOfTime.into()),
            Halt::Unavailable(reason) => Ok(reason),
            other => Err(other),
        }
    }

    pub fn into_error(self) -> Error {
        match self {
            Halt::Failed(error) => error,
            Halt::Unavailable(reason) => Error::new(
                format!("the function cannot run: {reason}"),
                "follow the warning about it",
            ),
            Halt::OutOfTime => {
                Error::new("the time budget ran out", "run again, or raise --budget")
            }
            Halt::Interrupted => {
                Error::new("interrupted", "finished work is kept; run again to go on")
            }
        }
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Halt::Failed(error)
    }
}

impl From<Cause> for Halt {
    fn from(cause: Cause) -> Self {
        Halt::Unavailable(cause.into())
    }
}

/// A flag by which any thread can stop the work of one engine.
#[derive(Clone, Debug, Default)]
pub struct CancelFlag(Arc<AtomicBool>);

impl CancelFlag {
    /// Returns its former state.
    pub fn set(&self, is_cancelled: bool) -> bool {
        self.0.swap(is_cancelled, Ordering::Relaxed)
    }
}

/// When work gives up: at a moment, or once it is cancelled.
#[derive(Clone, Debug, Default)]
pub struct Deadline {
    end: Option<Instant>,
    cancel: CancelFlag,
}

impl Deadline {
    pub fn after(budget: Option<Duration>, cancel: CancelFlag) -> Self {
        Deadline { end: budget.and_then(|budget| Instant::now().checked_add(budget)), cancel }
    }

    pub fn check(&self) -> Result<(), Halt> {
        if self.cancel.0.load(Ordering::Relaxed) {
            Err(Halt::Interrupted)
        } else if self.end.is_some_and(|end| Instant::now() >= end) {
            Err(Halt::OutOfTime)
        } else {
            Ok(())
        }
    }
}
