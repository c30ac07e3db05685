//! The copies of revisions that workers read, and the pool of workers for each.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;
use tempfile::TempDir;

use crate::error::Result;
use crate::sandbox::{Sandbox, scratch_error};
use crate::source::Checkout;
use crate::worker::Pool;

/// A review needs its base and its head, beside the variants of one function. Each holds whole
/// applications in memory.
const KEPT_REVISIONS: usize = 4;

#[derive(Default)]
pub struct Applications {
    /// The workers of each revision, the most recently used last.
    pools: Mutex<Vec<(Checkout, Arc<Pool>)>>,
    pub warnings: Arc<Mutex<BTreeSet<String>>>,
}

impl Applications {
    pub fn pool(
        &self,
        checkout: &Checkout,
        start: impl FnOnce() -> Result<Arc<Pool>>,
    ) -> Result<Arc<Pool>> {
        let mut pools = self.pools.lock();
        let pool = match pools.iter().position(|known| known.0 == *checkout) {
            Some(at) => pools.remove(at).1,
            None => start()?,
        };
        pools.push((checkout.clone(), pool.clone()));
        let stale = pools.len().saturating_sub(KEPT_REVISIONS);
        pools.drain(..stale);
        Ok(pool)
    }
}

/// Holds all copies, so that the process which keeps bytecode can read them.
pub fn revisions(sandbox: &Sandbox) -> Result<PathBuf> {
    sandbox.install("revisions", &[])
}

pub fn empty_copy(sandbox: &Sandbox) -> Result<Arc<TempDir>> {
    TempDir::with_prefix_in("revision-", revisions(sandbox)?).map(Arc::new).map_err(scratch_error)
}
