//! The folder of kept bytecode, and the process that fills it. `harness/scd_bytecode.py` says why.

use std::collections::HashSet;
use std::fs::File;
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::sandbox::{Launch, Sandbox, Worker};

/// Of all paths that one run passes on. They fit into the channel, so that nothing waits for the compiler.
const BYTE_LIMIT: usize = 150_000;

pub struct Bytecode {
    pub folder: PathBuf,
    compiler: Mutex<Compiler>,
    launch: Launch,
    sandbox: Arc<Sandbox>,
    _lock: Option<File>,
}

#[derive(Default)]
struct Compiler {
    worker: Option<Worker>,
    asked: HashSet<String>,
    bytes: usize,
}

impl Bytecode {
    /// `launch` starts the script, and may write to one folder.
    pub fn new(sandbox: Arc<Sandbox>, launch: Launch, _lock: Option<File>) -> Bytecode {
        let (folder, compiler) = (launch.writable[0].clone(), Mutex::default());
        Bytecode { folder, compiler, launch, sandbox, _lock }
    }

    /// Returns at once. What is not done when scd ends is left to the next run, and a failure
    /// costs only time.
    pub fn compile(&self, paths: Vec<String>) {
        let Compiler { worker, asked, bytes } = &mut *self.compiler.lock();
        let mut lines = Vec::new();
        for path in paths {
            if *bytes + path.len() < BYTE_LIMIT && asked.insert(path.clone()) {
                *bytes += path.len() + 1;
                lines.push(path);
            }
        }
        if !lines.is_empty() {
            let start = || self.sandbox.spawn(&self.launch).ok().inspect(Worker::lower_priority);
            *worker = worker.take().or_else(start);
            worker.take_if(|worker| worker.send(lines.join("\n").as_bytes()).is_err());
        }
    }
}
