//! What runs have used beyond their fingerprint. A stored result holds while that is unchanged.
//!
//! Any worker may send these lines between those of its protocol:
//!
//! | Line | Meaning |
//! |---|---|
//! | `{"note": {"used": uses}}` | The current function has used these. |
//! | `{"note": {"loaded": uses}}` | Likewise, but many functions have this very list. |
//! | `{"note": {"wants": use}}` | It is about to look at a file or a folder, and waits for a line. |
//! | `{"note": "retire"}` | The next function needs a new worker. |

use std::collections::BTreeSet;
use std::sync::Arc;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use crate::error::{Deadline, Result};
use crate::sandbox::{NoReply, Worker};

const NOTE: &[u8] = br#"{"note":"#;
/// Far above what an application reports. It bounds what a hostile one can.
const USE_LIMIT: usize = 200_000;

/// Paths start at the project's root.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Use {
    /// The code of a file that runs when it is loaded.
    Module(String),
    /// All that a file defines, for code that may pick any of it.
    Names(String),
    /// A path, and the name that `Definitions` has for a function there.
    Function(String, String),
    /// Whatever is offered under this key of `Definitions`.
    Lookup(String),
    /// Its content, or that there is a folder or nothing.
    File(String),
    /// The names in it.
    Folder(String),
    /// The content of an installed package, as the runtime names it.
    Package(String),
    /// Which packages the project has, and which are installed.
    Layout,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Note {
    Used(Vec<Use>),
    Loaded(Vec<Use>),
    Wants(Use),
    Retire,
}

#[derive(Deserialize)]
struct Line {
    note: Note,
}

/// Puts a file or a folder into a worker's copy of the revision.
pub type Supply = dyn Fn(&Use) -> Result<()> + Send + Sync;

/// Collects for all sessions of one side.
#[derive(Clone, Default)]
pub struct Usage(Arc<Mutex<Lists>>);

#[derive(Default)]
struct Lists {
    own: BTreeSet<Use>,
    shared: BTreeSet<Vec<Use>>,
    count: usize,
}

impl Usage {
    pub fn add_shared(&self, uses: Vec<Use>) {
        let (mut lists, count) = (self.0.lock(), uses.len());
        if !uses.is_empty() && lists.shared.insert(uses) {
            lists.count += count;
        }
    }

    /// Empty if the fingerprint covers it all.
    pub fn lists(&self) -> Vec<Vec<Use>> {
        let lists = self.0.lock();
        let own = Some(Vec::from_iter(lists.own.iter().cloned())).filter(|own| !own.is_empty());
        lists.shared.iter().cloned().chain(own).collect()
    }

    /// The worker's next line that is no note.
    pub fn receive(
        &self,
        worker: &mut Worker,
        supply: Option<&Supply>,
        deadline: &Deadline,
    ) -> Result<Vec<u8>, NoReply> {
        for _ in 0..USE_LIMIT {
            let line = worker.receive(deadline)?;
            if !line.starts_with(NOTE) {
                // Each worker has a folder of its own, whose name must not tell two sides apart.
                let text = String::from_utf8(line).map_err(|_| NoReply::Broken)?;
                return Ok(text
                    .replace(&*worker.home().to_string_lossy(), "/home/worker")
                    .into_bytes());
            }
            match serde_json::from_slice::<Line>(&line).map_err(|_| NoReply::Broken)?.note {
                Note::Used(uses) => self.0.lock().own.extend(uses),
                Note::Loaded(uses) => self.add_shared(uses),
                Note::Wants(wanted) => {
                    let supply = supply.ok_or(NoReply::Broken)?;
                    supply(&wanted).map_err(|error| NoReply::Halted(error.into()))?;
                    worker.send(b"")?;
                }
                Note::Retire => worker.retire(),
            }
            deadline.check().map_err(NoReply::Halted)?;
            let lists = self.0.lock();
            (lists.count + lists.own.len() < USE_LIMIT).then_some(()).ok_or(NoReply::Broken)?;
        }
        Err(NoReply::Broken)
    }
}
