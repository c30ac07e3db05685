//! Budgets and probes for the code under study, which calls in here from its loops and conditions.
//! Nothing here is security, which is the sandbox's job.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::{Out, faults, limits};

/// Native code does this many turns of a loop in the time that scd allows for one step.
const TURNS_A_STEP: i64 = 8;
const FRAMES_A_LEVEL: i64 = 3;

// A build script may call instrumented code too, and has no budget.
static FUEL: AtomicI64 = AtomicI64::new(i64::MAX);
static ROOM: AtomicI64 = AtomicI64::new(i64::MAX);
pub(crate) static WATCHED: AtomicBool = AtomicBool::new(false);
/// The first reason to stop stands even if the code catches the panic.
static VERDICT: Mutex<Option<&str>> = Mutex::new(None);
static WATCH: Mutex<Watch> = Mutex::new(Watch {
    passed: BTreeMap::new(),
    entered: BTreeMap::new(),
    reached: BTreeSet::new(),
    seen: BTreeSet::new(),
});

struct Watch {
    /// For each condition that the current call has passed: how often it went each way, and its operands.
    passed: BTreeMap<u64, ([u32; 2], [Option<Operand>; 2])>,
    /// The number of edges of each function that was entered.
    entered: BTreeMap<u64, u32>,
    reached: BTreeSet<(u64, usize)>,
    seen: BTreeSet<(u64, usize, u32)>,
}

#[derive(PartialEq)]
enum Operand {
    Whole(i64),
    Real(f64),
    Text(String),
}

pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn begin(steps: u64, depth: u64) {
    *locked(&VERDICT) = None;
    FUEL.store(steps as i64 * TURNS_A_STEP, Relaxed);
    ROOM.store(depth as i64 * FRAMES_A_LEVEL, Relaxed);
    forget();
}

pub(crate) fn forget() {
    locked(&WATCH).passed.clear();
}

pub(crate) fn steps_left() -> u64 {
    (FUEL.load(Relaxed).max(0) / TURNS_A_STEP) as u64
}

pub(crate) fn verdict() -> Result<(), &'static str> {
    locked(&VERDICT).map_or(Ok(()), Err)
}

#[cold]
pub(crate) fn stop(limit: &'static str) {
    locked(&VERDICT).get_or_insert(limit);
    // A second panic, in a destructor, would end the process.
    if !std::thread::panicking() {
        std::panic::resume_unwind(Box::new(()));
    }
}

fn add(counter: &AtomicI64, amount: i64) -> i64 {
    let sum = counter.load(Relaxed).saturating_add(amount);
    counter.store(sum, Relaxed);
    sum
}

pub fn step() {
    if add(&FUEL, -1) < 0 {
        stop("steps");
    }
}

pub struct Frame(());

impl Drop for Frame {
    fn drop(&mut self) {
        add(&ROOM, 1);
    }
}

pub fn enter(function: u64, edges: u32) -> Frame {
    step();
    let frame = Frame(());
    if add(&ROOM, -1) < 0 {
        stop("depth");
    }
    if WATCHED.load(Relaxed) {
        locked(&WATCH).entered.insert(function, edges);
    }
    frame
}

pub fn branch(condition: u64, holds: bool) -> bool {
    if WATCHED.load(Relaxed) {
        locked(&WATCH).passed.entry(condition).or_default().0[usize::from(holds)] += 1;
    }
    faults::tested(condition, holds)
}

pub(crate) fn has_equal_operands(condition: u64) -> bool {
    let watch = locked(&WATCH);
    watch.passed.get(&condition).is_some_and(|(_, [left, right])| left.is_some() && left == right)
}

pub fn arm(number: u64) {
    faults::runs(number);
    branch(number, true);
}

/// Has no bound, so that it changes nothing about how types are inferred.
pub fn operand<T: ?Sized>(condition: u64, side: usize, value: &T) -> &T {
    // SAFETY: the name and the address are those of one value.
    unsafe { note(condition, side, std::any::type_name::<T>(), (value as *const T).cast()) };
    value
}

unsafe fn note(condition: u64, side: usize, mut name: &str, mut address: *const u8) {
    if !WATCHED.load(Relaxed) {
        return;
    }
    while name.starts_with('&') && name != "&str" {
        (name, address) = (name[1..].trim_start_matches("mut "), *address.cast());
    }
    let text =
        |text: &str| (text.len() <= limits::operand_length()).then(|| Operand::Text(text.into()));
    macro_rules! whole {
        ($($ty:ty)*) => { None$(.or_else(|| (name == stringify!($ty)).then(|| i64::try_from(*address.cast::<$ty>()).ok()).flatten()))* };
    }
    let value = match name {
        "f64" => Some(*address.cast::<f64>()).filter(|real| real.is_finite()).map(Operand::Real),
        "char" => text(&(*address.cast::<char>()).to_string()),
        "&str" => text(*address.cast::<&str>()),
        "alloc::string::String" => text(&*address.cast::<String>()),
        "i64" => Some(Operand::Whole(*address.cast())),
        _ => whole!(usize u64 i128 u128 isize)
            .or(match name {
                "i32" => Some((*address.cast::<i32>()).into()),
                "u32" => Some((*address.cast::<u32>()).into()),
                "u16" => Some((*address.cast::<u16>()).into()),
                "u8" => Some((*address).into()),
                _ => None,
            })
            .map(Operand::Whole),
    };
    locked(&WATCH).passed.entry(condition).or_default().1[side] = value;
}

/// The operands of the last call, if it did something that none before it did.
pub(crate) fn lead() -> String {
    let Watch { passed, reached, seen, .. } = &mut *locked(&WATCH);
    let (known, mut operands) = (seen.len(), Vec::new());
    for (&condition, (hits, sides)) in passed.iter() {
        for (edge, &count) in hits.iter().enumerate() {
            reached.extend((count > 0).then_some((condition, edge)));
            seen.insert((condition, edge, count.min(32).leading_zeros()));
        }
        let is_open = !(0..2).all(|edge| reached.contains(&(condition, edge)));
        let [Some(left), Some(right)] = sides else { continue };
        if let (Operand::Whole(left), Operand::Whole(right), true) = (left, right, is_open) {
            seen.insert((condition, 2, left.abs_diff(*right).leading_zeros()));
        }
        operands.insert(if is_open { 0 } else { operands.len() }, [left, right]);
    }
    if seen.len() == known {
        return "null".into();
    }
    let wire = |operand: &Operand| match operand {
        Operand::Whole(number) => number.to_string(),
        Operand::Real(number) => format!("{number:?}"),
        Operand::Text(text) => Out::quoted(text),
    };
    let pairs =
        operands.iter().take(limits::operands()).map(|[a, b]| format!("[{},{}]", wire(a), wire(b)));
    format!("[{}]", pairs.collect::<Vec<_>>().join(","))
}

pub(crate) fn branches() -> String {
    let watch = locked(&WATCH);
    let total: u32 = watch.entered.values().sum();
    format!("{{\"reached\":{},\"total\":{total}}}", total.min(watch.reached.len() as u32))
}
