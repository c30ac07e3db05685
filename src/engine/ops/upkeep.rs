//! Looks after the store.

use super::engine::Engine;
use crate::error::{Halt, Result};
use crate::source::{Scope, Snapshot};
use crate::store::{Export, Limits, Store, Usage};

impl Engine {
    pub fn usage(&self) -> Result<Usage> {
        let mut usage = Usage::new();
        self.stores().try_for_each(|store| store.add_usage(&mut usage))?;
        Ok(usage)
    }

    /// Spares all that a scan of any of the snapshots reads. The engine must be offline.
    pub fn collect_garbage(
        &mut self,
        wanted: Vec<Snapshot>,
        limits: Limits,
    ) -> Result<usize, Halt> {
        self.stores().for_each(|store| store.note_uses());
        for snapshot in wanted {
            self.recall(&snapshot, &Scope::default());
            let inventory = self.inventory(snapshot, &Scope::default())?;
            self.analyse(&inventory)?;
        }
        Ok(self.stores().map(|store| store.collect_garbage(limits)).sum::<Result<_>>()?)
    }

    pub fn export(&self, with_recorded: bool) -> Result<Export> {
        let (stores, mut export) =
            (self.stores().take(1 + usize::from(with_recorded)), Export::default());
        for (store, entries) in stores.zip(&mut export.entries) {
            *entries = store.entries()?;
        }
        if let Some(folder) = self.settings().recordings.as_ref().filter(|_| with_recorded) {
            export.recordings = folder.text()?;
        }
        Ok(export)
    }

    /// Its recordings must have been added before the engine was made.
    pub fn import(&self, export: Export) {
        self.stores().zip(export.entries).for_each(|(store, entries)| store.adopt(entries));
    }

    fn stores(&self) -> impl Iterator<Item = &Store> {
        self.db.context().cache.stores()
    }
}
