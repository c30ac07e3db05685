//! What a review needs to account for its changes: the contents of files, and planted faults.

use std::sync::Arc;

use super::engine::Engine;
use super::inventory::Inventory;
use crate::detect::{Judgement, Purpose};
use crate::engine::db::clones::locate;
use crate::engine::db::faults::{Unshared, earn};
use crate::engine::db::files::contents_of;
use crate::engine::db::planter::{Claim, Located};
use crate::engine::db::verdicts::Units;
use crate::error::Halt;
use crate::lang::{Files, Unit};
use crate::source::Scope;
use crate::value::Contents;

impl Engine {
    /// Of each file in both revisions. `None` where it is missing, or holds no code that scd can read.
    pub fn contents(
        &self,
        inventories: [&Inventory; 2],
        paths: &[String],
    ) -> Vec<[Option<Arc<Contents>>; 2]> {
        self.db.each("Reading changes", paths, |db, path| {
            inventories.map(|own| contents_of(db, &own.snapshot, path))
        })
    }

    pub fn files(&self, inventory: &Inventory) -> impl Files + use<> {
        self.db.revision.at(inventory.snapshot.clone())
    }

    pub fn locate(&self, inventory: &Inventory, unit: &Unit) -> Option<Located> {
        locate(&self.db, &inventory.snapshot, unit)
    }

    /// What is left of each judgement on an edit, once faults were planted in what it changes.
    pub fn earn(
        &self,
        inventories: [&Inventory; 2],
        claims: &[(Units, &Judgement, &Unshared)],
    ) -> Result<Vec<Judgement>, Halt> {
        let revisions = inventories.map(|own| self.db.revision.at(own.snapshot.clone()));
        let earned =
            self.db.each("Planting faults", claims, |db, &(units, judgement, unshared)| {
                earn(
                    db,
                    &Claim {
                        units,
                        revisions: revisions.clone(),
                        purpose: Purpose::Revision,
                        judgement,
                    },
                    unshared,
                )
            });
        earned.into_iter().collect()
    }

    /// Whether a file is neither a test's nor another project's, nor left out by the settings.
    pub fn is_own_data(&self, inventory: &Inventory, scope: &Scope, path: &str) -> bool {
        scope.contains(path)
            && path != crate::source::CONFIG_FILE
            && inventory.snapshot.aside(scope, path).is_none()
            && !self.settings().filter.leaves_out(scope, path)
    }
}
