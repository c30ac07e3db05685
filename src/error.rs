//! The ways in which work can stop.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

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
    Unavailable(String),
    Failed(Error),
}

impl Halt {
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

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Asks all work to stop. Returns whether that had been asked before.
pub fn interrupt() -> bool {
    INTERRUPTED.swap(true, Ordering::Relaxed)
}

/// The moment at which a run gives up, if any.
#[derive(Clone, Copy, Debug, Default)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    pub fn after(budget: Option<Duration>) -> Self {
        Deadline(budget.and_then(|budget| Instant::now().checked_add(budget)))
    }

    pub fn check(self) -> Result<(), Halt> {
        if INTERRUPTED.load(Ordering::Relaxed) {
            Err(Halt::Interrupted)
        } else if self.0.is_some_and(|end| Instant::now() >= end) {
            Err(Halt::OutOfTime)
        } else {
            Ok(())
        }
    }
}
