//! Functions with some of their text replaced, to run beside the real ones. No file is touched.

use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;

use super::engine::Engine;
use super::inventory::Inventory;
use crate::engine::db::files::outline_of;
use crate::findings::Member;
use crate::lang::{Language, Unit};
use crate::value::{Definition, Outline, edited};

/// A unit with its text.
#[derive(Clone)]
pub struct Written {
    pub unit: Arc<Unit>,
    pub outline: Arc<Outline>,
    pub definition: Arc<Definition>,
}

impl Written {
    pub fn member(&self) -> Member<'_> {
        Member {
            executable: &self.unit.executable,
            outline: &self.outline,
            definition: &self.definition,
        }
    }
}

/// The edits are to the text of the unit's file.
pub type Variant<'a> = (&'a Written, Vec<(Range<usize>, String)>);

impl Engine {
    pub fn written(&self, inventory: &Inventory, unit: &Arc<Unit>) -> Option<Written> {
        unit.executable.text.as_ref()?;
        let outline = outline_of(&self.db, &inventory.snapshot, &unit.executable.path);
        Some(Written {
            unit: unit.clone(),
            definition: outline.of(&unit.executable)?.clone(),
            outline,
        })
    }

    /// All are made in one copy of the revision, which then loads once. So a variant is left out
    /// if an earlier one is of the same function, or of one that it uses or that uses it.
    pub fn variants(&self, inventory: &Inventory, variants: &[Variant]) -> Vec<Option<Arc<Unit>>> {
        let mut chosen: Vec<(usize, &Variant)> = Vec::new();
        for (at, variant) in variants.iter().enumerate() {
            let this = &variant.0.unit.executable;
            let mut others = chosen.iter().map(|known| &known.1.0.unit.executable);
            let is_free =
                !others.any(|other| other == this || other.calls(this) || this.calls(other));
            chosen.extend(is_free.then_some((at, variant)));
        }
        let named = chosen.iter().map(|own| (own.1, own.1.0.unit.executable.name.as_str()));
        let mut made = vec![None; variants.len()];
        for ((at, _), unit) in
            chosen.iter().zip(self.units_in_copy(inventory, &named.collect_vec()))
        {
            made[*at] = unit;
        }
        made
    }

    /// Makes all edits in one copy of the revision, and gives the unit there that has each name.
    /// Of two edits for one name, only the first is made.
    pub fn units_in_copy(
        &self,
        inventory: &Inventory,
        named: &[(&Variant, &str)],
    ) -> Vec<Option<Arc<Unit>>> {
        let by_file =
            named.iter().enumerate().into_group_map_by(|(_, own)| &own.0.0.unit.executable.path);
        let by_file = by_file
            .into_iter()
            .sorted_by_key(|own| own.0)
            .map(|(path, own)| (path, own.into_iter().unique_by(|(_, own)| own.1).collect_vec()));
        let (by_file, workspace) = (by_file.collect_vec(), self.workspace());
        let files = by_file.iter().filter_map(|(path, own)| {
            let source = &own[0].1.0.0.outline.source;
            let edits = own.iter().flat_map(|(_, (variant, _))| variant.1.clone()).collect_vec();
            let text = edited(source, 0..source.len(), &edits);
            Some((path.to_string(), workspace.keep(text.into_bytes().into())?))
        });
        let snapshot = Arc::new(inventory.snapshot.with_files(files));
        let revision = self.db.revision.variant(snapshot);
        let units = self.db.each("Following imports", &by_file, |db, (path, own)| {
            let names = own.iter().map(|(_, own)| own.1).collect_vec();
            let adapter = Language::of(path).map(|language| language.adapter);
            let list = || Ok(adapter.map(|adapter| adapter.named_units(&revision, path, &names)));
            db.attempt(list).ok().flatten().unwrap_or_default()
        });
        let mut made = vec![None; named.len()];
        for ((_, own), units) in by_file.iter().zip(units) {
            for (at, (_, name)) in own {
                let found = units.iter().find(|unit| unit.executable.name == *name);
                made[*at] = found.filter(|unit| unit.subject.is_ok()).cloned().map(Arc::new);
            }
        }
        self.db.homes.add(made.iter().flatten(), &revision);
        made
    }
}
