//! Looks after the store.

use super::database::Engine;
use super::queries::Db;
use crate::error::{Halt, Result};
use crate::source::{Scope, Snapshot};
use crate::store::{Export, Inventory, Limits};

impl Engine {
    pub fn inventory(&self) -> Result<Inventory> {
        let mut inventory = Inventory::new();
        self.db.lab().stores().try_for_each(|store| store.take_stock(&mut inventory))?;
        Ok(inventory)
    }

    /// Spares all that a scan of any of the snapshots reads. The engine must be offline.
    pub fn collect_garbage(
        &mut self,
        wanted: Vec<Snapshot>,
        limits: Limits,
    ) -> Result<usize, Halt> {
        self.db.lab().stores().for_each(|store| store.note_uses());
        for snapshot in wanted {
            let whole = Scope::default();
            self.recall(self.commit_key(&snapshot, &whole), &snapshot, &whole);
            let survey = self.survey(snapshot, &whole)?;
            self.analyse(survey)?;
        }
        Ok(self.db.lab().stores().map(|store| store.collect_garbage(limits)).sum::<Result<_>>()?)
    }

    pub fn export(&self, with_recorded: bool) -> Result<Export> {
        let (lab, mut export) = (self.db.lab(), Export::default());
        for (store, entries) in
            lab.stores().take(1 + usize::from(with_recorded)).zip(&mut export.entries)
        {
            *entries = store.entries()?;
        }
        export.recordings = lab
            .settings
            .recordings
            .iter()
            .filter(|_| with_recorded)
            .map(|folder| folder.text())
            .collect::<Result<_>>()?;
        Ok(export)
    }

    /// Its recordings must have been added before the engine was made.
    pub fn import(&self, export: Export) {
        self.db
            .lab()
            .stores()
            .zip(export.entries)
            .for_each(|(store, entries)| store.adopt(entries));
    }
}
