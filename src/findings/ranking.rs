//! The classes, families and blocks of a scan in one order, with those of one cause together.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashSet};

use itertools::Itertools;

use super::block::BlockReport;
use super::class::{Analysis, ClassReport};
use super::family::FamilyReport;

/// So many findings between the same classes or files have one cause: one was copied from the other.
const FEWEST_OF_ONE_CAUSE: usize = 3;

#[derive(Clone, Copy)]
pub enum Finding<'a> {
    Class(&'a ClassReport),
    Family(&'a FamilyReport),
    Blocks(&'a BlockReport),
}

/// One finding, or several that have one cause.
pub struct Ranked<'a> {
    /// With several, the classes or files that share them.
    pub owners: Vec<&'a str>,
    pub findings: Vec<Finding<'a>>,
}

impl<'a> Finding<'a> {
    pub fn id(self) -> &'a str {
        match self {
            Finding::Class(class) => &class.id,
            Finding::Family(family) => &family.id,
            Finding::Blocks(blocks) => &blocks.id,
        }
    }

    pub fn members(self) -> Vec<&'a String> {
        match self {
            Finding::Class(class) => class.members().collect(),
            Finding::Family(family) => family.members.iter().collect(),
            Finding::Blocks(blocks) => blocks.functions().collect(),
        }
    }

    pub fn savings(self) -> u32 {
        match self {
            Finding::Class(class) => class.savings,
            Finding::Family(family) => family.savings,
            Finding::Blocks(blocks) => blocks.savings,
        }
    }

    fn worth(self) -> u32 {
        match self {
            Finding::Class(class) => class.savings,
            Finding::Family(family) => family.worth,
            Finding::Blocks(blocks) => blocks.worth,
        }
    }

    /// Neither minor nor accepted.
    pub fn is_open(self) -> bool {
        match self {
            Finding::Class(class) => class.is_finding(),
            Finding::Family(family) => family.accepted.is_none(),
            Finding::Blocks(blocks) => blocks.accepted.is_none(),
        }
    }
}

/// The class of a method, or else the file.
fn owner(id: &str) -> &str {
    let (path, name) = id.split_once("::").unwrap_or((id, ""));
    let is_call = name.contains('"');
    let class = name.split('(').next().and_then(|name| name.rfind('.')).filter(|_| !is_call);
    class.map_or(path, |end| &id[..path.len() + 2 + end])
}

impl Ranked<'_> {
    pub fn savings(&self) -> u32 {
        self.findings.iter().map(|own| own.savings()).sum()
    }
}

impl Analysis {
    pub fn findings(&self) -> impl Iterator<Item = Finding<'_>> {
        (self.classes.iter().map(Finding::Class))
            .chain(self.families.iter().map(Finding::Family))
            .chain(self.blocks.iter().map(Finding::Blocks))
    }

    /// Where one class or file was copied from another, even its smallest copies are a part of that.
    pub fn complete_causes(&mut self) {
        let ranked = self.ranked();
        let causes: HashSet<Vec<String>> = ranked
            .iter()
            .map(|own| own.owners.iter().map(|&owner| owner.into()).collect())
            .collect();
        for class in &mut self.classes {
            let owners =
                class.members().map(|id| owner(id).to_string()).sorted().dedup().collect_vec();
            class.minor &= !causes.contains(&owners);
        }
    }

    /// Those that a maintainer is likeliest to merge first, without the minor and the accepted ones.
    pub fn ranked(&self) -> Vec<Ranked<'_>> {
        let open = self.findings().filter(|own| own.is_open());
        let by_owners = open.sorted_by_key(|own| Reverse(own.worth())).into_group_map_by(|own| {
            own.members().into_iter().map(|id| owner(id)).collect::<BTreeSet<_>>()
        });
        let mut all = Vec::new();
        for (owners, findings) in by_owners {
            if owners.len() > 1 && findings.len() >= FEWEST_OF_ONE_CAUSE {
                all.push(Ranked { owners: owners.into_iter().collect(), findings });
            } else {
                let alone = |own| Ranked { owners: Vec::new(), findings: vec![own] };
                all.extend(findings.into_iter().map(alone));
            }
        }
        all.sort_by_cached_key(|own| {
            let (worth, first) = (own.findings.iter().map(|own| own.worth()), own.findings[0]);
            (Reverse(worth.sum::<u32>()), first.members(), first.id())
        });
        all
    }
}
