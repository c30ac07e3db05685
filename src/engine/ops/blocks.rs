//! The repeated blocks of a scan, and those that a branch brings.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::convert::Infallible;
use std::sync::Arc;

use itertools::Itertools;

use super::block_reports::{is_long_enough, is_whole, is_worth_merging, report};
use super::engine::Engine;
use super::inventory::Inventory;
use super::variants::Written;
use crate::detect::{Block, Group, List, Match, groups, lists, matches, seeds};
use crate::engine::db::database::Database;
use crate::engine::db::files::outline_of;
use crate::error::Halt;
use crate::findings::{Analysis, BlockReport, Drift, Finding, swap_if};
use crate::lang::Unit;
use crate::names::{Arena, Project};
use crate::source::Snapshot;
use crate::store::Section;

/// Of the files that share one seed with a branch, this many are read.
const FILES_A_SEED: usize = 8;

impl Engine {
    /// Those that are worth most first. What the classes and families of `known` say is left out.
    pub fn blocks(
        &self,
        inventory: &Inventory,
        known: &Analysis,
    ) -> Result<(Vec<BlockReport>, Vec<Drift>), Halt> {
        let texts = self.texts(inventory, inventory.units.iter());
        let lists = lists_of(&texts);
        let found = matches(&lists, |_| true).into_iter().filter(|own| is_long_enough(&texts, own));
        // A whole function is the reference, since the others could call it.
        let found = found.filter_map(|own| match own.sides.map(|side| is_whole(&texts, &side)) {
            [false, true] => Match::of([own.sides[1], own.sides[0]]),
            _ => Some(own),
        });
        let mut found = groups(found.collect(), are_reported(&texts, known));
        found.retain(|group| is_worth_merging(&texts, group));
        let loops = self.loops_that_repeat_helpers(inventory, &texts, &lists, |_| true, &found)?;
        self.with_verdicts(inventory, &texts, found, loops, known)
    }

    /// Each has the older block first, and a new one second. `edited` holds the functions that the
    /// branch added or edited, each with its old version.
    pub fn new_blocks(
        &self,
        inventories @ [old, new]: [&Inventory; 2],
        edited: &[(&Arc<Unit>, Option<&Arc<Unit>>)],
        known: &Analysis,
    ) -> Result<(Vec<BlockReport>, Vec<Drift>), Halt> {
        let gained = self.gained_seeds(inventories);
        if gained.is_empty() || edited.is_empty() {
            return Ok(Default::default());
        }
        let mut paths: BTreeSet<_> = edited.iter().map(|own| &own.0.executable.path).collect();
        let (all, mut read) = (new.scanned.iter().collect_vec(), HashMap::<u32, usize>::new());
        let shared = self.db.each("Reading files", &all, |db, path| {
            let own = db.request.deadline.check().map(|()| seeds_of(db, &new.snapshot, path));
            own.into_iter().flatten().filter(|seed| gained.contains(seed)).dedup().collect_vec()
        });
        for (path, shared) in all.into_iter().zip(shared).sorted_by_key(|own| Reverse(own.1.len()))
        {
            shared.iter().for_each(|seed| *read.entry(*seed).or_default() += 1);
            paths.extend(shared.iter().any(|seed| read[seed] <= FILES_A_SEED).then_some(path));
        }
        let texts =
            self.texts(new, new.units.iter().filter(|own| paths.contains(&own.executable.path)));
        let versions: HashMap<_, _> =
            edited.iter().map(|own| (own.0.executable.id(), own.1)).collect();
        let before = |(at, text): (usize, &Written)| {
            let version =
                versions.get(&text.unit.executable.id())?.and_then(|own| self.written(old, own));
            let syntax = version.iter().map(|own| (0, &own.definition.syntax));
            Some((at, all_seeds(&lists(syntax)).collect::<HashSet<_>>()))
        };
        let before: HashMap<_, _> = texts.iter().enumerate().filter_map(before).collect();
        // An edit that two copies get alike makes only a small part of them new.
        let is_new = |block: &Block| {
            let own = seeds_within(block);
            before.contains_key(&block.function)
                && 2 * own.iter().filter(|seed| gained.contains(seed)).count() > own.len()
        };
        let age = |block: &Block| {
            let kept = |known: &HashSet<u32>| {
                seeds_within(block).iter().filter(|seed| known.contains(seed)).count()
            };
            (before.get(&block.function).map_or(usize::MAX, kept), is_whole(&texts, block))
        };
        let lists = lists_of(&texts);
        let found = matches(&lists, |seed| gained.contains(&seed)).into_iter().filter_map(|own| {
            let sides = swap_if(age(&own.sides[1]) > age(&own.sides[0]), own.sides);
            Match::of(sides)
                .filter(|own| is_new(&own.sides[1]) && is_long_enough(&texts, own))
                .filter(|own| is_worth_merging(&texts, std::slice::from_ref(own)))
        });
        let (mut chosen, are_reported) = (Vec::<Group>::new(), are_reported(&texts, known));
        // The best older block is enough for each new one.
        for own in found.sorted_by_key(|own| Reverse((own.alignment.worth(), age(&own.sides[0])))) {
            let [a, b] = own.sides;
            let is_said = chosen.iter().any(|known| known[0].sides[1].covers(&b, 2));
            // That a helper could be called says more than that the two are siblings.
            let is_pasted = is_whole(&texts, &a) && own.alignment.gaps.is_empty();
            if !is_said
                && (is_pasted
                    || a.function == b.function
                    || !are_reported([a.function, b.function]))
            {
                chosen.push(vec![own]);
            }
        }
        let loops = self.loops_that_repeat_helpers(new, &texts, &lists, is_new, &chosen)?;
        self.with_verdicts(new, &texts, chosen, loops, known)
    }

    /// It also stores their seeds, so that a review after a scan need not parse them.
    fn texts<'u>(
        &self,
        inventory: &Inventory,
        units: impl Iterator<Item = &'u Arc<Unit>>,
    ) -> Vec<Written> {
        let units = units.filter(|unit| !unit.executable.is_migration()).collect_vec();
        let paths = units.iter().map(|unit| &unit.executable.path).dedup().collect_vec();
        self.db.each("Reading files", &paths, |db, path| {
            seeds_of(db, &inventory.snapshot, path);
            outline_of(db, &inventory.snapshot, path)
        });
        units.into_iter().filter_map(|unit| self.written(inventory, unit)).collect()
    }

    /// The seeds that the changed files hold more often than before. A move gains none.
    fn gained_seeds(&self, inventories @ [old, new]: [&Inventory; 2]) -> HashSet<u32> {
        let is_changed =
            |path: &&String| old.snapshot.files.get(*path) != new.snapshot.files.get(*path);
        let [before, now] = inventories.map(|own| {
            let paths = own.scanned.iter().filter(is_changed);
            paths.flat_map(|path| seeds_of(&self.db, &own.snapshot, path)).counts()
        });
        let gained = now.into_iter().filter(|(seed, count)| before.get(seed) < Some(count));
        gained.map(|own| own.0).collect()
    }

    fn with_verdicts(
        &self,
        inventory: &Inventory,
        texts: &[Written],
        groups: Vec<Group>,
        loops: Vec<BlockReport>,
        known: &Analysis,
    ) -> Result<(Vec<BlockReport>, Vec<Drift>), Halt> {
        let (files, arena) = (self.files(inventory), Arena::default());
        let project = Project::new(&arena, &files);
        let reports =
            groups.into_iter().map(|own| (report(self, inventory, &project, texts, &own), own));
        let mut reports = reports.sorted_by_key(|own| Reverse(own.0.worth)).collect_vec();
        let drifts = self.run_differing_blocks(inventory, texts, &mut reports)?;
        let is_said = |own: &BlockReport| {
            let holds = |members: Vec<&String>| own.functions().all(|id| members.contains(&id));
            known.findings().any(|finding| holds(finding.members()))
        };
        let all = reports
            .into_iter()
            .map(|own| own.0)
            .chain(loops.into_iter().filter(|own| !is_said(own)));
        Ok((all.sorted_by_key(|own| Reverse(own.worth)).collect(), drifts))
    }
}

fn lists_of(texts: &[Written]) -> Vec<List<'_>> {
    lists(texts.iter().map(|own| &own.definition.syntax).enumerate())
}

fn all_seeds<'l>(lists: &'l [List]) -> impl Iterator<Item = u32> + 'l {
    lists.iter().flat_map(|list| seeds(list.statements)).map(|own| own.0)
}

fn seeds_within(block: &Block) -> Vec<u32> {
    let inner = lists(block.statements.iter().map(|own| (0, own)));
    seeds(block.statements).into_iter().map(|own| own.0).chain(all_seeds(&inner)).collect()
}

/// Sorted. They are stored, so that a review parses only the files that share one with it.
fn seeds_of(db: &Database, snapshot: &Snapshot, path: &str) -> Vec<u32> {
    let content = snapshot.files.get(path).map(|blob| blob.digest());
    let key = ("seeds", path.rsplit('/').next(), content);
    let Ok(found) = db.context().cache.get_or(Section::FileFacts, false, &key, || {
        let (outline, mut end) = (outline_of(db, snapshot, path), 0);
        let outermost = outline.functions.iter().filter(|own| {
            let is_outermost = own.body.end > end;
            end = end.max(own.body.end);
            is_outermost
        });
        let lists = lists(outermost.map(|own| (0, &own.syntax)));
        Ok::<_, Infallible>(all_seeds(&lists).sorted().collect())
    });
    found
}

/// Whether one class that is not minor, or one family, holds both functions.
fn are_reported<'k>(texts: &'k [Written], known: &'k Analysis) -> impl Fn([usize; 2]) -> bool {
    let shown = known.findings().filter(|own| !matches!(own, Finding::Class(class) if class.minor));
    let homes = shown.flat_map(|own| own.members().into_iter().map(move |id| (id, own.id())));
    let homes = homes.into_group_map();
    let of = move |at: usize| {
        let mut own = homes.get(&texts[at].unit.executable.id()).cloned().unwrap_or_default();
        own.sort_unstable();
        own
    };
    // A family lists one member of a class for all of them.
    let mut linked: HashMap<&str, Vec<&str>> = HashMap::new();
    for own in (0..texts.len()).map(&of).filter(|own| own.len() > 1) {
        linked.entry(own[0]).or_default().extend(&own[1..]);
    }
    move |[a, b]| {
        let all = |at: usize| {
            let own = of(at);
            [own.iter().filter_map(|id| linked.get(id)).flatten().copied().collect(), own].concat()
        };
        let theirs = all(b);
        texts[a].unit.executable.overloads(&texts[b].unit.executable)
            || all(a).iter().any(|home| theirs.contains(home))
    }
}
