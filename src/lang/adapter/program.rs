//! One executable, as its language runs it and writes calls to it.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

use serde_json::Value as Json;

use super::files::Files;
use super::listing_test::Check;
use super::runtimes::Runtimes;
use super::test_case::Test;
use crate::error::{Deadline, Halt, Result};
use crate::reason::Cause;
use crate::source::Checkout;
use crate::value::{
    Binding, Call, Executable, Fault, Interface, Outcome, Parameter, Replay, Sharing,
};
use crate::worker::{Pool, Use};

pub trait Program: Any + Debug + Send + Sync {
    /// The workers that can run it on values, and what their harness is told about it.
    fn load(&self, runtimes: &Runtimes, deadline: &Deadline) -> Result<(Arc<Pool>, Json), Halt>;

    /// Likewise for stand-ins. `all` holds each side of the pair.
    fn load_on_stand_ins(
        &self,
        _runtimes: &Runtimes,
        _all: &[&dyn Program],
        _checkout: &Checkout,
        _bindings: &[Binding],
        _deadline: &Deadline,
    ) -> Result<(Arc<Pool>, Json), Halt> {
        Err(Cause::NoSharedBasis.into())
    }

    /// What each of its runs on stand-ins uses, besides what the worker reports.
    fn uses_on_stand_ins(&self) -> Vec<Use> {
        Vec::new()
    }

    /// The same with a fault. On stand-ins it gets the answers that the sound one gets.
    fn with_fault(&self, _planting: &Planting) -> Option<Arc<dyn Program>> {
        None
    }

    /// `None` if it runs only on stand-ins.
    fn call_text(
        &self,
        name: &str,
        parameters: &[Parameter],
        call: &Call,
        sharing: Sharing,
    ) -> Option<CallText>;

    /// Where a regression test goes and how it runs, then its code.
    fn test(&self, test: Test) -> Option<(String, String)>;

    /// Likewise for a witness on stand-ins. The second side is the one under test.
    fn mock_test(
        &self,
        _word: &str,
        _replays: &[Replay; 2],
        _outcomes: [&Outcome; 2],
    ) -> Option<(String, String)> {
        None
    }

    /// Likewise, in a language that has no mocks of its own. It makes the call of `own`, one of the replays.
    fn listing_test(
        &self,
        _word: &str,
        _replays: &[Replay; 2],
        _own: &Replay,
        _check: &Check,
    ) -> Option<(String, String)> {
        None
    }
}

/// A fault in one file of the code that an executable can use.
pub struct Planting<'p> {
    /// The revision, with `text` in that file.
    pub files: &'p dyn Files,
    pub executable: &'p Executable,
    pub interface: &'p Interface,
    pub path: &'p str,
    pub text: Option<&'p str>,
    /// That of the item which holds the fault.
    pub line: u32,
    pub fault: &'p Fault,
    /// It is to run on values, and not only on stand-ins.
    pub needs_values: bool,
}

/// A call in its language's own syntax.
pub struct CallText {
    /// The arguments and the receiver's state, in parentheses.
    pub input: String,
    /// The statements that make the call. The last is the call itself.
    pub steps: Vec<String>,
}

/// The sides of a pair, for an adapter that knows their type.
pub fn downcast<'p, P: Program>(all: &[&'p dyn Program]) -> Result<Vec<&'p P>, Cause> {
    let sides = all.iter().map(|side| (*side as &dyn Any).downcast_ref());
    sides.collect::<Option<_>>().ok_or(Cause::NoSharedBasis)
}
