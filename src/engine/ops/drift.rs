//! The near copies that a run tells apart, and which side of each was changed last.

use itertools::Itertools;

use super::engine::Engine;
use super::inventory::Inventory;
use crate::detect::{Alignment, Verdict};
use crate::error::Halt;
use crate::findings::{Analysis, Drift, LastChange, Span};
use crate::source::{CommitId, Origin, Snapshot};
use crate::store::Section;

/// Each takes two walks through the history.
const DATED_LIMIT: usize = 12;

impl Engine {
    /// The near misses of classes, and the siblings that differ in more than their values.
    pub fn drifted_functions(
        &self,
        inventory: &Inventory,
        analysis: &Analysis,
    ) -> Result<Vec<Drift>, Halt> {
        let units = inventory.by_id();
        let has_drifted = |sides: &[&String; 2]| {
            let [Some(a), Some(b)] = sides.map(|id| self.written(inventory, units[id])) else {
                return false;
            };
            let found = Alignment::of([&a.definition.syntax, &b.definition.syntax]);
            // A witness on the values that siblings are meant to differ in would say nothing.
            found.places() == 0
        };
        let siblings = analysis.families.iter().filter_map(|family| {
            let mut pairs = family.members[1..].iter().map(|member| [&family.members[0], member]);
            Some((&family.id, pairs.find(has_drifted)?.map(|id| units[id])))
        });
        let (families, asked): (Vec<_>, Vec<_>) = siblings.take(self.run_limit(inventory)).unzip();
        let judged = self.brief_pairs(&asked)?;
        let classes = analysis.classes.iter().filter(|class| class.is_finding());
        let near_misses = classes.flat_map(|class| {
            let own = class.pairs.iter().filter(|pair| pair.verdict == Verdict::NearMiss);
            own.map(|pair| (&class.id, pair))
        });
        let drifts =
            families.into_iter().zip(&judged).chain(near_misses).filter_map(|(of, pair)| {
                let sides = [&pair.a, &pair.b].map(|id| Span::of(&units[id].executable));
                Some(Drift {
                    of: of.clone(),
                    sides,
                    witness: pair.witness.clone()?,
                    last_change: None,
                })
            });
        Ok(drifts.collect_vec())
    }

    /// It depends on the history and not only on the files, so it is no part of a stored scan.
    pub fn date_drifts(&self, snapshot: &Snapshot, drifts: &mut [Drift]) {
        let workspace = self.workspace();
        let Ok(git) = workspace.git() else { return };
        let tip = match snapshot.origin {
            Origin::Commit(commit) => Ok(commit),
            _ => git.resolve("HEAD"),
        };
        let (Ok(tip), count) = (tip, drifts.len().min(DATED_LIMIT)) else { return };
        // The outer `None` says that git cannot tell, and the inner one that no commit has the text.
        let last = |span: &Span| -> Option<Option<CommitId>> {
            let path = span.path_and_name().0;
            let read = |blob| {
                Some(String::from_utf8_lossy(&workspace.read(blob, path).ok()?).into_owned())
            };
            let now = read(*snapshot.files.get(path)?)?;
            let own: Vec<_> =
                now.lines().take(span.last as usize).skip(span.first as usize - 1).collect();
            let committed = workspace.look_up_any(Origin::Commit(tip), path).and_then(read);
            let lines: Vec<_> = committed.iter().flat_map(|text| text.lines()).collect();
            let places =
                lines.windows(own.len().max(1)).zip(1_u32..).filter(|found| found.0 == own);
            let Some(first) = places.map(|own| own.1).min_by_key(|at| at.abs_diff(span.first))
            else {
                return Some(None);
            };
            let range = [first, first + span.last - span.first];
            let key = ("last change", tip.to_string(), path, range);
            let ask = || git.last_change(tip, path, range).map(|id| id.to_string()).ok_or(());
            let name = self.db.context().cache.get_or(Section::FileFacts, false, &key, ask).ok()?;
            git.resolve(&name).ok().map(Some)
        };
        let date = |drift: &Drift| {
            let (side, commit) = match [last(&drift.sides[0])?, last(&drift.sides[1])?] {
                [a, b] if a == b => (None, a),
                [Some(a), Some(b)] => {
                    let later = usize::from(git.is_later(b, a));
                    (Some(later), Some([a, b][later]))
                }
                [a, _] => (Some(usize::from(a.is_some())), None),
            };
            let commit = commit.map(|id| git.describe(id)).transpose().ok()?;
            let (date, subject) = commit.clone().map(|own| (own.date, own.subject)).unzip();
            Some(LastChange { side, commit: commit.map(|own| own.id.to_string()), date, subject })
        };
        let found = drifts[..count].iter().map(date).collect::<Vec<_>>();
        drifts.iter_mut().zip(found).for_each(|(drift, own)| drift.last_change = own);
    }
}
