//! Compiles the files that methods need, once each, for all workers.
//!
//! The compiler is a confined JVM of its own, which runs nothing but Lombok. So a worker
//! that a method hangs is replaced in a moment, and no compiled class is lost with it. Each file of
//! classes is named by all that it depends on, and kept in the store for later runs.

use itertools::Itertools;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::ffi::OsString;
use std::fs::File;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use serde_json::json;

use crate::error::{Deadline, Halt, Result};
use crate::lang::java::resolve::edges::Resolved;
use crate::lang::java::syntax::summary::Summary;
use crate::lang::{Files, Runtimes};
use crate::sandbox::{Launch, Memory, NoReply, Sandbox, Worker, variables};
use crate::value::Digest;
use crate::worker::Pool;

pub const HARNESS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/java"));

/// Quick to start, small, and the same on every machine.
const COMMON_OPTIONS: &str = "-XX:+UseSerialGC -XX:TieredStopAtLevel=1 -XX:-UsePerfData -Xshare:auto -Xlog:disable \
    -XX:+DisplayVMOutputToStderr -XX:+DisableAttachMechanism -Djava.awt.headless=true -Dfile.encoding=UTF-8 \
    -Duser.timezone=GMT+05:30 -Duser.language=en -Duser.country=US";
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
    pub fn around(project: &dyn Files, path: &str) -> Sources {
        let (mut files, mut open) = (BTreeMap::new(), vec![path.to_string()]);
        while let Some(path) = open.pop() {
            if !files.contains_key(&path)
                && let Some(summary) = project.summary(&path).and_then(|file| file.syntax())
            {
                let needs = Resolved::of(project, &path).files.clone();
                open.extend(needs.iter().filter(|other| !files.contains_key(*other)).cloned());
                files.insert(path, (summary, needs));
            }
        }
        Sources { files, key: OnceLock::new() }
    }

    /// With other code in one file. The rest stay as they were compiled against the real one.
    pub fn with_file(&self, path: &str, summary: Summary) -> Option<Sources> {
        let mut files = self.files.clone();
        let (real, _) = files.get_mut(path)?;
        *real = Arc::new(Summary { outline: real.outline, ..summary });
        Some(Sources { files, key: OnceLock::new() })
    }

    /// In the order of their bundles.
    pub fn paths(&self) -> impl Iterator<Item = &String> {
        self.files.keys()
    }

    fn key(&self) -> Digest {
        *self.key.get_or_init(|| {
            let code = |summary: &Summary| Digest::of_bytes(summary.code.as_bytes());
            let files =
                self.files.iter().map(|(path, (summary, needs))| (path, code(summary), needs));
            Digest::of(&files.collect_vec())
        })
    }

    /// For each file, a name that covers all that its classes depend on.
    fn bundle_names(&self) -> Vec<String> {
        let position: HashMap<&String, usize> = self.files.keys().zip(0..).collect();
        let digests: Vec<_> =
            self.files.iter().map(|(path, file)| Digest::of(&(path, file.0.outline))).collect();
        let codes = self.files.values().map(|file| &file.0.code).collect_vec();
        let needs: Vec<Vec<usize>> = self
            .files
            .values()
            .map(|file| file.1.iter().filter_map(|path| position.get(path).copied()).collect())
            .collect();
        let name = |start: usize| {
            let (mut seen, mut order) = (vec![false; digests.len()], vec![start]);
            seen[start] = true;
            let mut next = 0;
            while let Some(&file) = order.get(next) {
                order.extend(
                    needs[file].iter().filter(|&&other| !std::mem::replace(&mut seen[other], true)),
                );
                next += 1;
            }
            Digest::of(&(codes[start], order.into_iter().map(|file| digests[file]).collect_vec()))
                .to_string()
        };
        (0..digests.len()).map(name).collect()
    }
}

/// How the user's JDK is started.
pub struct Jvm {
    pub program: PathBuf,
    pub readable: Vec<PathBuf>,
    pub class_path: Vec<PathBuf>,
    /// Covers all that a compiled class depends on, apart from the sources.
    pub environment: Digest,
}

pub struct Compiler {
    pub runners: Arc<Pool>,
    pub scenario_runners: Arc<Pool>,
    pub test_runner: Launch,
    sandbox: Arc<Sandbox>,
    launch: Launch,
    classes: PathBuf,
    /// Keeps `scd cache gc` from removing the classes.
    _lock: Option<File>,
    compiler: Mutex<CompilerProcess>,
    /// The bundles of each set of sources that is compiled.
    ready: Mutex<HashMap<Digest, Vec<String>>>,
}

#[derive(Default)]
struct CompilerProcess {
    worker: Option<Worker>,
    /// Those that were asked for, whether or not they compiled.
    tried: HashSet<String>,
}

impl Compiler {
    pub fn new(runtimes: &Runtimes, jvm: Jvm) -> Result<Compiler> {
        let sandbox = runtimes.sandbox()?;
        let harness = sandbox.install("java", HARNESS)?;
        let sources = sandbox.install("java-sources", &[])?;
        // Lombok may come from the branch, and runs in the compiler. So other libraries get another folder.
        let (classes, _lock) =
            runtimes.build_folder(&format!("java-{}", jvm.environment), "classes")?;
        let class_path = jvm.class_path;
        let readable = [jvm.readable, class_path.clone()].concat();
        let launch = |options: &str, start: &[OsString], reads: &[&PathBuf], writable| {
            let options = [COMMON_OPTIONS, options]
                .into_iter()
                .flat_map(str::split_whitespace)
                .map(OsString::from);
            let folders = [&classes].into_iter().chain(&class_path).map(OsString::from);
            Launch {
                program: jvm.program.clone(),
                arguments: options.chain(start.iter().cloned()).chain(folders).collect(),
                environment: variables([("MALLOC_ARENA_MAX", "2")]),
                readable: readable.iter().chain(reads.iter().copied()).cloned().collect(),
                writable,
                memory: MEMORY,
                processes: 1,
            }
            .with_libraries()
        };
        let runner = |more: &str, main: &str| {
            let start = ["-cp".into(), classes.join("harness").into(), main.into()];
            launch(&format!("{RUNNER_OPTIONS} {more}"), &start, &[&classes], Vec::new())
        };
        let on_stand_ins =
            runner("--add-opens=java.base/java.lang=ALL-UNNAMED", "scdharness.Application");
        let mut start: Vec<OsString> = match classes.join("harness").exists() {
            true => {
                vec!["-cp".into(), classes.join("harness").into(), "scdharness.Compiler".into()]
            }
            false => vec![harness.join("Boot.java").into()],
        };
        start.extend([&harness, &sources].map(OsString::from));
        Ok(Compiler {
            runners: Pool::new(sandbox.clone(), runner("", "scdharness.Worker")),
            scenario_runners: Pool::new(sandbox.clone(), on_stand_ins),
            test_runner: runner("", "scdharness.Tests"),
            sandbox: sandbox.clone(),
            launch: launch(COMPILER_OPTIONS, &start, &[&harness, &sources], vec![classes.clone()]),
            classes,
            _lock,
            compiler: Mutex::default(),
            ready: Mutex::default(),
        })
    }

    /// Compiles what is not compiled yet, and gives the names of the bundles.
    pub fn bundles(&self, sources: &Sources, deadline: &Deadline) -> Result<Vec<String>, Halt> {
        let known = self.ready.lock().get(&sources.key()).cloned();
        let bundles = known.map_or_else(|| self.compile(sources, deadline), Ok)?;
        self.ready.lock().insert(sources.key(), bundles.clone());
        Ok(bundles)
    }

    /// A batch that breaks the compiler leaves its bundles missing, which the workers then report.
    fn compile(&self, sources: &Sources, deadline: &Deadline) -> Result<Vec<String>, Halt> {
        let names = sources.bundle_names();
        let mut compiler = self.compiler.lock();
        let codes = names
            .iter()
            .zip(sources.files.values())
            .map(|(name, file)| (name.as_str(), file.0.code.as_str()));
        let is_known =
            |name: &str| compiler.tried.contains(name) || self.classes.join(name).exists();
        let fresh: Vec<_> = codes.filter(|(name, _)| !is_known(name)).collect();
        if fresh.is_empty() {
            return Ok(names);
        }
        self.sandbox.install("java-sources", &fresh)?;
        let start =
            || self.sandbox.start(&self.launch, None, |worker| await_ready(worker, deadline));
        let mut worker = compiler.worker.take().map_or_else(start, Ok)?;
        let request =
            json!({"compile": fresh.iter().map(|file| file.0).collect_vec(), "against": names});
        match worker
            .send(request.to_string().as_bytes())
            .and_then(|()| await_ready(&mut worker, deadline))
        {
            Ok(()) => compiler.worker = Some(worker),
            Err(NoReply::Broken) => {}
            Err(NoReply::Halted(halt)) => return Err(halt),
        }
        compiler.tried.extend(names.iter().cloned());
        Ok(names)
    }
}

/// The compiler says something after each file, so that a large batch does not look like a hang.
fn await_ready(worker: &mut Worker, deadline: &Deadline) -> Result<(), NoReply> {
    while worker.receive(deadline)? != b"\"ready\"\n" {
        deadline.check().map_err(NoReply::Halted)?;
    }
    Ok(())
}
