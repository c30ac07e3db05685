//! Starts once, then forks a fresh process for each function.

use std::ffi::{c_int, c_long};
use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::net::UnixStream;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, OnceLock};
use std::thread;

use crate::call::{Call, Shim, find};
use crate::guard::{self, locked};
use crate::{Json, Out, faults, intercepts};

const STACK_BYTES: usize = 256 << 20;
const GLANCE_MILLIS: c_int = 10;
/// A busy machine still grants some processor time within this many glances; a waiting call uses none.
const IDLE_GLANCES: u64 = 200;
const IDLE_MICROS: c_long = 20_000;
const ROWS_A_LINE: usize = 64;
const READY: &str = "{\"ready\":[]}";
const SIGABRT: c_int = 6;
const ENOMEM: i32 = 12;

#[repr(C)]
struct Poll(c_int, i16, i16);

extern "C" {
    fn fork() -> c_int;
    fn waitpid(child: c_int, status: *mut c_int, options: c_int) -> c_int;
    fn poll(files: *mut Poll, count: usize, millis: c_int) -> c_int;
    fn signal(number: c_int, handler: extern "C" fn(c_int)) -> usize;
    fn clock() -> c_long;
    fn _exit(code: c_int) -> !;
}

static CHANNEL: OnceLock<File> = OnceLock::new();
/// The rows that are not sent yet, and how many calls have ended.
static ROWS: Mutex<(Vec<String>, u64)> = Mutex::new((Vec::new(), 0));

fn send(message: &str) {
    let _ = CHANNEL.get().map(|mut channel| channel.write_all(format!("{message}\n").as_bytes()));
}

fn receive() -> Option<Json> {
    let mut line = String::new();
    // scd waits for the answer to one request before it sends the next.
    BufReader::with_capacity(1 << 16, CHANNEL.get()?).read_line(&mut line).ok()?;
    Json::parse(&line)
}

fn send_rows(rows: &mut Vec<String>) {
    if !rows.is_empty() {
        send(&format!("{{\"rows\":[{}]}}", std::mem::take(rows).join(",")));
    }
}

fn quit(rows: &mut Vec<String>, kind: &str, detail: &str) -> ! {
    send_rows(rows);
    send(&format!("{{\"quit\":{{\"{kind}\":\"{detail}\"}}}}"));
    // SAFETY: a plain system call.
    unsafe { _exit(0) }
}

pub fn block(reason: &str) -> ! {
    quit(&mut locked(&ROWS).0, "blocked", reason)
}

pub fn exhaust(limit: &str) -> ! {
    quit(&mut locked(&ROWS).0, "exhausted", limit)
}

/// Rust aborts when an allocation fails.
extern "C" fn on_abort(_: c_int) {
    if std::io::Error::last_os_error().raw_os_error() == Some(ENOMEM) {
        exhaust("memory");
    }
}

pub fn serve() -> i32 {
    let Ok(channel) = std::io::stdin().as_fd().try_clone_to_owned() else { return 1 };
    CHANNEL.get_or_init(|| channel.into());
    std::panic::set_hook(Box::new(|_| {}));
    send(READY);
    // SAFETY: this process has one thread, so a fork of it can do anything.
    unsafe {
        signal(SIGABRT, on_abort);
        while let Some(request) = receive() {
            let child = fork();
            if child == 0 {
                serve_function(&request);
                _exit(0);
            }
            waitpid(child, &mut 0, 0);
            send("{\"ended\":{\"blocked\":\"crashes the process\"}}");
        }
        _exit(0)
    }
}

fn serve_function(request: &Json) -> Option<()> {
    let order = request.get("open")?;
    let slice = order.get("code")?;
    let Some(shim) = find(slice.get("key")?.text()?) else {
        let reason = slice
            .get("refusal")?
            .text()
            .unwrap_or("is not compiled with the default features on this system");
        send(&format!("{{\"refused\":{}}}", Out::quoted(reason)));
        return receive().map(drop);
    };
    let planted = slice.get("fault").and_then(|fault| {
        let [probe, kind] = fault.items()? else { return None };
        Some((probe.text()?.parse().ok()?, kind.text()?.to_string()))
    });
    // A fault at a boundary needs the operands, which only watched code notes.
    guard::WATCHED.store(order.is_set("watched") || planted.is_some(), Relaxed);
    planted.into_iter().for_each(|planted| drop(faults::PLANTED.set(planted)));
    send(READY);
    loop {
        let request = receive()?;
        let batch = request.get("run")?;
        let (ours, theirs) = UnixStream::pair().ok()?;
        // A thread of its own starts the batch with fresh generators, and leaves this one to watch the time.
        thread::scope(|scope| {
            let work = move || (run(shim, batch), drop(theirs));
            thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).ok()?;
            watch(&ours, batch.get("budget")?.count("call_millis"));
            Some(())
        })?;
    }
}

/// Catches what steps cannot see, until the other end of the channel is closed.
fn watch(finished: &UnixStream, millis: u64) {
    let (mut call, mut began, mut glances) = (None, 0, 0);
    // SAFETY: plain system calls, on a structure of the type that they expect.
    while unsafe { poll(&mut Poll(finished.as_raw_fd(), 1, 0), 1, GLANCE_MILLIS) } <= 0 {
        let (mut rows, used) = (locked(&ROWS), unsafe { clock() });
        glances += 1;
        if call.replace(rows.1) != Some(rows.1) {
            (began, glances) = (used, 0);
        } else if (used - began) as u64 > millis * 1000 {
            quit(&mut rows.0, "exhausted", "time");
        } else if glances == IDLE_GLANCES && used - began < IDLE_MICROS {
            quit(&mut rows.0, "blocked", "waits forever");
        }
    }
}

fn run(shim: Shim, batch: &Json) -> Option<()> {
    let budget = batch.get("budget")?;
    let [call_steps, depth, mut fuel, patience] =
        ["call_steps", "call_depth", "batch_steps", "patience"].map(|key| budget.count(key));
    intercepts::SEED.store(batch.count("seed"), Relaxed);
    intercepts::DREW.store(false, Relaxed);
    let mut streak = 0;
    for input in batch.get("inputs")?.items()? {
        guard::begin(call_steps, depth);
        let made = Call::make(shim, input.get("arguments")?.items()?);
        let steps = call_steps - guard::steps_left();
        (fuel, streak) = (fuel.saturating_sub(steps), if made.is_ok() { 0 } else { streak + 1 });
        let members = made.unwrap_or_else(|limit| format!("\"exhausted\":\"{limit}\""));
        let (rows, ended) = &mut *locked(&ROWS);
        rows.push(format!("{{{members},\"steps\":{steps},\"operands\":{}}}", guard::lead()));
        *ended += 1;
        if batch.is_set("eager") || rows.len() >= ROWS_A_LINE {
            send_rows(rows);
        }
        if fuel == 0 || streak >= patience {
            break;
        }
    }
    let rows = std::mem::take(&mut locked(&ROWS).0).join(",");
    send(&format!(
        "{{\"done\":{{\"rows\":[{rows}],\"random\":{},\"branches\":{}}}}}",
        intercepts::DREW.load(Relaxed),
        guard::branches()
    ));
    Some(())
}
