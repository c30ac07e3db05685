//! The Rust worker, which every crate under study is linked with. It speaks JSON lines, as
//! `src/worker/protocol.rs` describes. The user's compiler builds it offline, so it has no dependencies.

mod arguments;
mod call;
mod errors;
mod faults;
mod guard;
pub mod intercepts;
mod json;
mod limits;
mod show;
mod worker;

pub use arguments::{Build, Digits, blank};
pub use call::{Call, finish, register};
pub use errors::{Debugged, Deliberate, Failure, Opaque};
pub use faults::runs;
pub use guard::{arm, branch, enter, operand, step};
pub use json::Json;
pub use show::{Out, Show, drain};
pub use std::vec::Vec;
pub use worker::serve;

/// Makes a function known to the worker before `main` starts, from inside its own module.
#[macro_export]
macro_rules! target {
    ($key:literal, $shim:expr) => {
        const _: () = {
            extern "C" fn register() {
                $crate::register($key, $shim);
            }
            #[used]
            #[cfg_attr(target_os = "macos", link_section = "__DATA,__mod_init_func")]
            #[cfg_attr(not(target_os = "macos"), link_section = ".init_array")]
            static REGISTER: extern "C" fn() = register;
        };
    };
}

/// Turns a crate into a worker.
#[macro_export]
macro_rules! worker {
    () => {
        const _: () = {
            #[no_mangle]
            extern "C" fn main(_: i32, _: *const *const u8) -> i32 {
                $crate::serve()
            }
            #[cfg(target_os = "linux")]
            $crate::intercepts!();
        };
    };
}
