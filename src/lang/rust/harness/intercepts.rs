//! Stand-ins for the C library: output is kept, randomness repeats, the clock moves on every look,
//! and a call that reaches outside ends with a reason. Nothing here is security.

use std::io::Write;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};

use crate::guard::locked;
use crate::limits;
pub use crate::worker::{block, exhaust};

/// More than a year, and no round number of any unit.
const TICK: i64 = 34_567_891;
/// The standard library asks for this much to seed its hash tables, and generators for more or less.
const HASH_KEY_LENGTH: usize = 16;

static PRINTED: Mutex<Vec<u8>> = Mutex::new(Vec::new());
static TICKS: AtomicI64 = AtomicI64::new(0);
pub(crate) static SEED: AtomicU64 = AtomicU64::new(0);
pub(crate) static DREW: AtomicBool = AtomicBool::new(false);

pub(crate) fn take_printed() -> String {
    let _ = std::io::stdout().flush();
    String::from_utf8_lossy(&std::mem::take(&mut *locked(&PRINTED))).into_owned()
}

pub fn print(bytes: &[u8]) {
    let mut printed = locked(&PRINTED);
    if printed.len() + bytes.len() > limits::output() {
        exhaust("output");
    }
    printed.extend(bytes);
}

pub fn now() -> [i64; 2] {
    [1_600_000_000 + TICKS.fetch_add(1, Relaxed) % 4096 * TICK, 0]
}

pub fn random(bytes: &mut [u8]) {
    if bytes.len() == HASH_KEY_LENGTH {
        return bytes.fill(0);
    }
    DREW.store(true, Relaxed);
    for byte in bytes {
        // SplitMix.
        let state = SEED.fetch_add(0x9e37_79b9_7f4a_7c15, Relaxed);
        let mixed = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        *byte = ((mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb) >> 56) as u8;
    }
}

/// The linker prefers a program's own functions to those of the C library.
#[macro_export]
macro_rules! intercepts {
    ($($reason:literal: $($name:ident)*;)+) => {$($(
        #[no_mangle]
        extern "C" fn $name() {
            $crate::intercepts::block($reason)
        }
    )*)+};
    () => {
        $crate::intercepts! {
            "reads or writes files": open64 statx opendir realpath;
            "makes folders": mkdir;
            "changes files": unlink rmdir rename;
            "opens a socket": socket getaddrinfo;
            "starts a process": posix_spawnp execvp;
            "sleeps": nanosleep clock_nanosleep;
            "exits the process": exit;
        }
        #[repr(C)]
        struct Buffer(*mut u8, usize);
        extern "C" {
            fn readv(file: i32, buffers: *const Buffer, count: i32) -> isize;
            fn writev(file: i32, buffers: *const Buffer, count: i32) -> isize;
        }
        #[no_mangle]
        unsafe extern "C" fn read(file: i32, start: *mut u8, length: usize) -> isize {
            if file == 0 { $crate::intercepts::block("reads standard input") }
            readv(file, &Buffer(start, length), 1)
        }
        #[no_mangle]
        unsafe extern "C" fn write(file: i32, start: *mut u8, length: usize) -> isize {
            match file {
                1 => $crate::intercepts::print(::core::slice::from_raw_parts(start, length)),
                2 => {}
                _ => return writev(file, &Buffer(start, length), 1),
            }
            length as isize
        }
        #[no_mangle]
        unsafe extern "C" fn getrandom(start: *mut u8, length: usize, _: u32) -> isize {
            if length > 0 { $crate::intercepts::random(::core::slice::from_raw_parts_mut(start, length)) }
            length as isize
        }
        #[no_mangle]
        unsafe extern "C" fn clock_gettime(_: i32, time: *mut [i64; 2]) -> i32 {
            *time = $crate::intercepts::now();
            0
        }
    };
}
