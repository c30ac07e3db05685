//! One call, as the generated code around a function sees it.

use std::future::Future;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Wake, Waker};

use crate::errors::IS_DELIBERATE;
use crate::guard::{self, locked};
use crate::{Build, Json, Out, Show, intercepts};

/// Returns `None` if an argument cannot be built.
pub(crate) type Shim = fn(&mut Call) -> Option<()>;

const POLL_LIMIT: usize = 1_000;

static TARGETS: Mutex<Vec<(&str, Shim)>> = Mutex::new(Vec::new());

pub fn register(key: &'static str, shim: Shim) {
    locked(&TARGETS).push((key, shim));
}

pub(crate) fn find(key: &str) -> Option<Shim> {
    locked(&TARGETS).iter().find(|target| target.0 == key).map(|target| target.1)
}

struct Unheard;

impl Wake for Unheard {
    fn wake(self: Arc<Self>) {}
}

/// `None` for a future that waits for the outside, which no runtime is there to watch.
pub fn finish<F: Future>(future: F) -> Option<F::Output> {
    let (mut future, waker) = (Box::pin(future), Waker::from(Arc::new(Unheard)));
    (0..POLL_LIMIT).find_map(|_| match future.as_mut().poll(&mut Context::from_waker(&waker)) {
        Poll::Ready(output) => Some(output),
        Poll::Pending => None,
    })
}

pub struct Call<'a> {
    arguments: &'a [Json],
    has_begun: bool,
    ending: String,
    error: String,
    /// The arguments, then the fields, as they were before the call.
    before: Vec<(usize, String)>,
    changes: [Vec<String>; 2],
}

impl Call<'_> {
    /// The members of the row that says what the call did, or the limit that ended it.
    pub(crate) fn make(shim: Shim, arguments: &[Json]) -> Result<String, &'static str> {
        let mut call = Call {
            arguments,
            has_begun: false,
            ending: String::new(),
            error: String::new(),
            before: Vec::new(),
            changes: Default::default(),
        };
        let ended = catch_unwind(AssertUnwindSafe(|| shim(&mut call)));
        let printed = Out::quoted(&intercepts::take_printed());
        guard::verdict()?;
        Ok(match ended {
            Ok(Some(())) if call.ending.is_empty() => {
                format!("\"raised\":{}", Out::quoted(&call.error))
            }
            Ok(Some(())) => {
                let [changed, written] = call.changes.map(|changes| changes.join(","));
                format!(
                    "\"returned\":{},\"changed\":[{changed}],\"written\":[{written}],\"printed\":{printed}",
                    call.ending
                )
            }
            Err(cause) if call.has_begun => {
                let message = cause.downcast_ref::<&str>().copied().unwrap_or_default();
                if message == "capacity overflow" {
                    return Err("memory");
                }
                format!("\"raised\":\"panic\",\"accident\":{}", !IS_DELIBERATE.load(Relaxed))
            }
            _ => "\"unfit\":true".into(),
        })
    }

    pub fn is_given(&self, index: usize) -> bool {
        self.arguments.get(index).is_some_and(|wire| wire.get("default").is_none())
    }

    pub fn take<T: Build>(&self, index: usize) -> Option<T> {
        T::build(self.arguments.get(index)?)
    }

    /// An earlier call that builds the receiver. It may fail.
    pub fn earlier(&self, call: impl FnOnce()) {
        let _ = catch_unwind(AssertUnwindSafe(call));
    }

    pub fn watch(&mut self, index: usize, value: &impl Show) {
        self.before.push((index, Out::of(value)));
    }

    pub fn begin(&mut self) {
        self.has_begun = true;
        IS_DELIBERATE.store(false, Relaxed);
        intercepts::take_printed();
        guard::forget();
    }

    pub fn returned(&mut self, value: &impl Show) {
        self.ending = Out::of(value);
    }

    pub fn failed(&mut self, content: String) {
        self.error = if content.is_empty() { "Err".into() } else { format!("Err({content})") };
    }

    pub fn left(&mut self, index: usize, is_field: bool, value: &impl Show) {
        let now = (index, Out::of(value));
        if !self.before.contains(&now) {
            self.changes[usize::from(is_field)].push(format!("[{index},{}]", now.1));
        }
    }

    pub fn done(&self) -> Option<()> {
        Some(())
    }
}
