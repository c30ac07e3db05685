//! Builds each crate into one program, and keeps the newest programs between runs. A program serves
//! every function whose fingerprint it holds, whichever revision with those inputs it was built from. After a small
//! edit the new program holds only what has changed, so the compiler generates little code.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::cargo::{self, Attempt};
use super::mirror::{Mirror, Refusals, Suspects, TARGETS};
use super::runtime::Toolchain;
use crate::error::{Deadline, Error, Halt, Result};
use crate::lang::rust::resolve::units::{Recipe, Target};
use crate::reason::Cause;
use crate::sandbox::{FORKING, Launch, Memory, Sandbox};
use crate::value::Digest;
use crate::worker::Pool;
use crate::worker::wire::shorten;

/// Each drops what the one before showed not to compile.
const ROUNDS: usize = 8;
const KEPT_PROGRAMS: usize = 4;
const KEPT_TARGETS: usize = 4;
const POLL_INTERVAL: Duration = Duration::from_millis(100);

pub struct Compiler {
    sandbox: Arc<Sandbox>,
    folder: PathBuf,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// For each crate's root, its programs, the newest first.
    programs: HashMap<String, Vec<Built>>,
    /// Recipes that did not build, each with a warning.
    failed: Vec<(Arc<Recipe>, String)>,
}

struct Built {
    file: PathBuf,
    contents: Contents,
    pool: Arc<Pool>,
}

impl Built {
    fn fits(&self, recipe: &Recipe) -> bool {
        self.contents.inputs == recipe.inputs.all
    }
}

/// Stands beside each program.
#[derive(Serialize, Deserialize)]
struct Contents {
    harness: Digest,
    inputs: Digest,
    keys: HashSet<Digest>,
    refused: Refusals,
}

enum Failure {
    Halted(Halt),
    Broken(String),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Broken(format!(
            "its copy cannot be set up: {error} (free some space, or choose another folder with --cache)"
        ))
    }
}

impl Compiler {
    /// Without a folder that is kept, builds last for this run.
    pub fn new(
        sandbox: &Arc<Sandbox>,
        toolchain: &Toolchain,
        kept: Option<&Path>,
    ) -> Result<Compiler> {
        let name = format!("rust-{:.12}", Digest::of(&toolchain.version).to_string());
        let kept = kept.map(|kept| kept.join(&name)).and_then(|folder| {
            fs::create_dir_all(&folder).and_then(|()| folder.canonicalize()).ok()
        });
        Ok::<_, Error>(Compiler {
            sandbox: sandbox.clone(),
            folder: kept.map_or_else(|| sandbox.install(&name, &[]), Ok)?,
            state: Mutex::default(),
        })
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut seen = HashSet::new();
        let state = self.state.lock();
        state
            .failed
            .iter()
            .filter(|failure| !failure.0.is_variant && seen.insert(&failure.0.root))
            .map(|(recipe, why)| format!("the crate of {} is skipped: {why}", recipe.root))
            .collect()
    }

    /// The workers that can run the function, and the request that loads it.
    pub fn prepare(
        &self,
        toolchain: &Toolchain,
        program: &Target,
        deadline: &Deadline,
    ) -> Result<(Arc<Pool>, Json), Halt> {
        let (recipe, key) = (&program.recipe, program.key);
        let State { programs, failed } = &mut *self.state.lock();
        let known =
            programs.entry(recipe.root.clone()).or_insert_with(|| self.kept(toolchain, recipe));
        known.retain(|built| built.file.exists());
        let serves = |built: &Built| built.fits(recipe) && built.contents.keys.contains(&key);
        if !known.iter().any(serves)
            && !failed.iter().any(|failure| Arc::ptr_eq(&failure.0, recipe))
        {
            let refused = known
                .iter()
                .find(|built| built.fits(recipe))
                .map(|newest| newest.contents.refused.clone());
            let left_out = rely_on_kept(known, recipe);
            let harness = toolchain.identity;
            let mirror = Mirror { folder: &self.folder, recipe, harness, left_out: &left_out };
            match self.build(toolchain, &mirror, refused.unwrap_or_default(), deadline) {
                Ok(built) => known.insert(0, built),
                Err(Failure::Broken(why)) => failed.push((recipe.clone(), why)),
                Err(Failure::Halted(halt)) => return Err(halt),
            }
        }
        let built = known.iter().find(|built| serves(built)).ok_or(Cause::CrateFails)?;
        let refusal = built
            .contents
            .refused
            .get(&key)
            .map(|error| Cause::NotCallable.with(error).to_string());
        let fault = program.fault.map(|(probe, word)| (probe.to_string(), word));
        Ok((
            built.pool.clone(),
            json!({"key": key.to_string(), "refusal": refusal, "fault": fault}),
        ))
    }

    fn program_folder(&self, recipe: &Recipe) -> PathBuf {
        self.folder.join("programs").join(Digest::of(&recipe.root).to_string())
    }

    fn newest_first(&self, recipe: &Recipe) -> Vec<PathBuf> {
        let files = fs::read_dir(self.program_folder(recipe))
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path());
        let mut programs: Vec<_> = files.filter(|file| file.extension().is_none()).collect();
        programs.sort_by_cached_key(|file| {
            Reverse(file.metadata().and_then(|facts| facts.modified()).ok())
        });
        programs
    }

    fn kept(&self, toolchain: &Toolchain, recipe: &Recipe) -> Vec<Built> {
        let read = |file: PathBuf| {
            let contents: Contents =
                postcard::from_bytes(&fs::read(file.with_extension("keys")).ok()?).ok()?;
            (contents.harness == toolchain.identity).then(|| self.ready(file, contents))
        };
        self.newest_first(recipe).into_iter().filter_map(read).collect()
    }

    fn ready(&self, file: PathBuf, contents: Contents) -> Built {
        let (arguments, environment, readable, writable) = Default::default();
        let (program, memory, processes) = (file.clone(), Memory::Data(2 << 30), FORKING);
        let launch =
            Launch { program, arguments, environment, readable, writable, memory, processes };
        Built { file, contents, pool: Pool::new(self.sandbox.clone(), launch) }
    }

    fn build(
        &self,
        toolchain: &Toolchain,
        mirror: &Mirror,
        mut refused: Refusals,
        deadline: &Deadline,
    ) -> Result<Built, Failure> {
        let lock = File::create(self.folder.join("lock"))?;
        while matches!(lock.try_lock(), Err(fs::TryLockError::WouldBlock)) {
            deadline.check().map_err(Failure::Halted)?;
            std::thread::sleep(POLL_INTERVAL);
        }
        cargo::set_up(&self.folder, toolchain)?;
        self.open_target(&mirror.target())?;
        mirror.copy_surroundings()?;
        for round in 1.. {
            let suspects = mirror.write_sources(&refused)?;
            let attempt = cargo::build(&self.sandbox, toolchain, mirror, deadline)
                .map_err(Failure::Halted)?;
            if let Some(program) =
                attempt.program.as_ref().filter(|_| attempt.error_output.is_empty())
            {
                let keys = &mirror.recipe.functions - mirror.left_out;
                let (harness, inputs) = (toolchain.identity, mirror.recipe.inputs.all);
                return Ok(self.keep(
                    mirror,
                    program,
                    Contents { harness, inputs, keys, refused },
                )?);
            }
            if !self.drop_rejected(&attempt, &suspects, &mut refused) || round == ROUNDS {
                return Err(Failure::Broken(explanation(&attempt, mirror)));
            }
        }
        unreachable!("the last round returns")
    }

    /// Returns whether there is anything new to drop.
    fn drop_rejected(
        &self,
        attempt: &Attempt,
        suspects: &Suspects,
        refused: &mut Refusals,
    ) -> bool {
        let known = refused.len();
        for (message, places) in &attempt.errors {
            let is_shim = |file: &Path| file.starts_with(self.folder.join("shims"));
            let shim = places
                .iter()
                .filter(|place| is_shim(&place.0))
                .find_map(|(file, line)| suspects.get(file)?.get(line.checked_sub(1)?));
            let probes = || places.iter().find_map(|(file, _)| suspects.get(file)?.first());
            refused.extend(shim.or_else(probes).map(|key| (*key, shorten(message))));
        }
        refused.len() > known
    }

    /// Makes it the newest, and removes those that were not used for longest.
    fn open_target(&self, target: &Path) -> io::Result<()> {
        fs::create_dir_all(target)?;
        File::open(target)?.set_modified(SystemTime::now())?;
        let mut all: Vec<_> = fs::read_dir(self.folder.join(TARGETS))?.flatten().collect();
        all.sort_by_cached_key(|entry| {
            Reverse(entry.metadata().and_then(|facts| facts.modified()).ok())
        });
        let old = all.iter().map(|entry| entry.path()).filter(|folder| folder != target);
        old.skip(KEPT_TARGETS - 1).for_each(|folder| _ = fs::remove_dir_all(folder));
        Ok(())
    }

    fn keep(&self, mirror: &Mirror, program: &Path, contents: Contents) -> io::Result<Built> {
        let recipe = mirror.recipe;
        // A build script can write where cargo does, and a link there must not bring in another file.
        let real = program.canonicalize()?;
        if !real.starts_with(mirror.target()) || !real.is_file() {
            return Err(io::Error::other("cargo left no program"));
        }
        let bytes = postcard::to_stdvec(&contents).expect("plain data serialises");
        let file =
            self.program_folder(recipe).join(Digest::of(&(&bytes, SystemTime::now())).to_string());
        fs::create_dir_all(self.program_folder(recipe))?;
        fs::copy(real, &file)?;
        fs::write(file.with_extension("keys"), bytes)?;
        for old in self.newest_first(recipe).into_iter().skip(KEPT_PROGRAMS) {
            let _ = (fs::remove_file(old.with_extension("keys")), fs::remove_file(old));
        }
        Ok(self.ready(file, contents))
    }
}

/// The functions of the program that serves most of the crate, if it serves three quarters. That
/// program then counts as new, so it stays.
fn rely_on_kept(known: &[Built], recipe: &Recipe) -> HashSet<Digest> {
    let served = known
        .iter()
        .filter(|built| built.fits(recipe))
        .map(|built| (built, &built.contents.keys & &recipe.functions));
    let best = served.max_by_key(|(_, served)| served.len());
    let renew = |built: &Built| File::open(&built.file)?.set_modified(SystemTime::now());
    best.filter(|(_, served)| 4 * served.len() >= 3 * recipe.functions.len())
        .and_then(|(built, served)| renew(built).ok().map(|()| served))
        .unwrap_or_default()
}

fn explanation(attempt: &Attempt, mirror: &Mirror) -> String {
    if let Some((message, places)) = attempt.errors.first() {
        let place = places
            .first()
            .map(|(file, line)| format!("{}:{line}: ", mirror.original(file)))
            .unwrap_or_default();
        return format!("{place}{} (mend what `cargo check` reports)", shorten(message));
    }
    let first = attempt
        .error_output
        .lines()
        .find_map(|line| line.strip_prefix("error: "))
        .unwrap_or("cargo failed");
    let first = shorten(&first.replace(&format!("{}", mirror.place("").display()), ""));
    match attempt.error_output.contains("offline") || first.contains("download") {
        true => format!("{first} (scd builds offline; run `cargo fetch` first)"),
        false => format!(
            "{first} (check that `cargo build --offline` works, and writes only to its target folder)"
        ),
    }
}
