//! Compiles the files that methods need, once each, for all workers.
//!
//! The compiler is a confined JVM of its own that runs none of the project's code. So a worker
//! that a method hangs is replaced in a moment, and no compiled class is lost with it.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};

use serde_json::{Value as Json, json};

use super::jdk::Jdk;
use super::listing::Program;
use super::summary::Summary;
use crate::error::{Deadline, Halt, Result};
use crate::lang::session::Pool;
use crate::lang::{self, Whole};
use crate::sandbox::{Launch, Memory, Sandbox, Silence, Worker, variables};
use crate::value::Digest;

macro_rules! harness {
    ($($name:literal)*) => { &[$((concat!($name, ".java"), include_str!(concat!("harness/", $name, ".java")))),*] };
}

pub const HARNESS: &[(&str, &str)] = harness!(
    "Boot" "Builder" "Bundle" "Callees" "CodeEditor" "Compiler" "ConstantPool" "Encoder" "Guard" "Instrumenter"
    "Json" "Loader" "Manners" "Overflow" "Repair" "Reversed" "Statics" "Tamed" "Target" "Watch" "Worker"
);

/// Quick to start, small, and the same on every machine.
const COMMON_OPTIONS: &str = "-XX:+UseSerialGC -XX:TieredStopAtLevel=1 -XX:-UsePerfData -Xshare:auto -Xlog:disable \
    -XX:+DisplayVMOutputToStderr -XX:+DisableAttachMechanism -Djava.awt.headless=true -Dfile.encoding=UTF-8 \
    -Duser.timezone=UTC -Duser.language=en -Duser.country=US";
const COMPILER_OPTIONS: &str = "-Xms128m -Xmx1g -Xss16m";
const RUNNER_OPTIONS: &str = "-Xms32m -Xmx256m -XX:-StackTraceInThrowable -Djava.util.logging.config.file=/dev/null \
    -Djava.util.concurrent.ForkJoinPool.common.parallelism=0";
const MEMORY: Memory = Memory::Data(2 << 30);

/// A file and all that it needs, directly or not.
#[derive(Debug)]
pub struct Sources {
    files: BTreeMap<String, (Arc<Summary>, Arc<Vec<String>>)>,
    key: OnceLock<Digest>,
}

impl Sources {
    pub fn around(project: &dyn Whole, path: &str) -> Sources {
        let (mut files, mut open) = (BTreeMap::new(), vec![path.to_string()]);
        while let Some(path) = open.pop() {
            if !files.contains_key(&path)
                && let Some(lang::Summary::Java(summary)) = project.summary(&path)
            {
                let needs = project.needs(&path);
                open.extend(needs.iter().filter(|other| !files.contains_key(*other)).cloned());
                files.insert(path, (summary, needs));
            }
        }
        Sources { files, key: OnceLock::new() }
    }

    fn key(&self) -> Digest {
        *self.key.get_or_init(|| {
            Digest::of(
                &self
                    .files
                    .iter()
                    .map(|(path, (summary, needs))| {
                        (path, Digest::of_bytes(summary.code.as_bytes()), needs)
                    })
                    .collect::<Vec<_>>(),
            )
        })
    }

    /// For each file, a name that covers all that its classes depend on.
    fn bundle_names(&self) -> Vec<String> {
        let position: HashMap<&String, usize> = self.files.keys().zip(0..).collect();
        let own: Vec<_> =
            self.files.iter().map(|(path, file)| Digest::of(&(path, &file.0.code))).collect();
        let needs: Vec<Vec<usize>> = self
            .files
            .values()
            .map(|file| file.1.iter().filter_map(|path| position.get(path).copied()).collect())
            .collect();
        let name = |start: usize| {
            let (mut seen, mut order) = (vec![false; own.len()], vec![start]);
            seen[start] = true;
            let mut next = 0;
            while let Some(&file) = order.get(next) {
                order.extend(
                    needs[file].iter().filter(|&&other| !std::mem::replace(&mut seen[other], true)),
                );
                next += 1;
            }
            Digest::of(&order.into_iter().map(|file| own[file]).collect::<Vec<_>>()).to_string()
        };
        (0..own.len()).map(name).collect()
    }
}

pub struct Workshop {
    pub runners: Arc<Pool>,
    sandbox: Arc<Sandbox>,
    launch: Launch,
    compiler: Mutex<Compiler>,
    /// The bundles of each set of sources that is compiled.
    ready: Mutex<HashMap<Digest, Vec<String>>>,
}

#[derive(Default)]
struct Compiler {
    worker: Option<Worker>,
    compiled: HashSet<String>,
}

impl Workshop {
    pub fn new(sandbox: &Arc<Sandbox>, jdk: &Jdk) -> Result<Workshop> {
        let harness = sandbox.install("java", HARNESS)?;
        let (sources, classes) =
            (sandbox.install("java-sources", &[])?, sandbox.install("java-classes", &[])?);
        let readable = jdk.readable();
        let launch = |options: &str, start: &[OsString], reads: &[&PathBuf], writable| {
            let options = COMMON_OPTIONS
                .split_whitespace()
                .chain(options.split_whitespace())
                .map(OsString::from);
            let folders = [&classes].into_iter().chain(&jdk.class_path).map(OsString::from);
            Launch {
                program: jdk.home.join("bin/java"),
                arguments: options.chain(start.iter().cloned()).chain(folders).collect(),
                environment: variables([("MALLOC_ARENA_MAX", "2")]),
                readable: readable.iter().chain(reads.iter().copied()).cloned().collect(),
                writable,
                memory: MEMORY,
                processes: 1,
            }
            .with_libraries()
        };
        let runner = launch(
            RUNNER_OPTIONS,
            &["-cp".into(), classes.join("harness").into(), "scdharness.Worker".into()],
            &[&classes],
            Vec::new(),
        );
        let start =
            [harness.join("Boot.java").into(), harness.clone().into(), sources.clone().into()];
        Ok(Workshop {
            runners: Arc::new(Pool::new(sandbox.clone(), runner)),
            sandbox: sandbox.clone(),
            launch: launch(COMPILER_OPTIONS, &start, &[&harness, &sources], vec![classes.clone()]),
            compiler: Mutex::default(),
            ready: Mutex::default(),
        })
    }

    /// Compiles what the program needs, and gives the request that loads it.
    pub fn prepare(&self, program: &Program, deadline: Deadline) -> Result<Json, Halt> {
        let ready = || self.ready.lock().expect("no panic under this lock");
        let key = program.sources.key();
        let known = ready().get(&key).cloned();
        let bundles = known.map_or_else(|| self.compile(&program.sources, deadline), Ok)?;
        ready().insert(key, bundles.clone());
        Ok(json!({"bundles": bundles, "target": program.target}))
    }

    /// A batch that breaks the compiler leaves its bundles missing, which the workers then report.
    fn compile(&self, sources: &Sources, deadline: Deadline) -> Result<Vec<String>, Halt> {
        let names = sources.bundle_names();
        let mut compiler = self.compiler.lock().expect("no panic under this lock");
        let codes = names
            .iter()
            .zip(sources.files.values())
            .map(|(name, file)| (name.as_str(), file.0.code.as_str()));
        let fresh: Vec<_> = codes.filter(|(name, _)| !compiler.compiled.contains(*name)).collect();
        if fresh.is_empty() {
            return Ok(names);
        }
        self.sandbox.install("java-sources", &fresh)?;
        let start =
            || self.sandbox.start(&self.launch, None, |worker| await_ready(worker, deadline));
        let mut worker = compiler.worker.take().map_or_else(start, Ok)?;
        let request = json!({"compile": fresh.iter().map(|file| file.0).collect::<Vec<_>>(), "against": names});
        match worker
            .send(request.to_string().as_bytes())
            .and_then(|()| await_ready(&mut worker, deadline))
        {
            Ok(()) => compiler.worker = Some(worker),
            Err(Silence::Broken) => {}
            Err(Silence::Halted(halt)) => return Err(halt),
        }
        compiler.compiled.extend(names.iter().cloned());
        Ok(names)
    }
}

/// The compiler says something after each file, so that a large batch does not look like a hang.
fn await_ready(worker: &mut Worker, deadline: Deadline) -> Result<(), Silence> {
    while worker.receive(deadline)? != b"\"ready\"\n" {
        deadline.check().map_err(Silence::Halted)?;
    }
    Ok(())
}
