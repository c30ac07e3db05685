//! The result of a scan: its executables and its classes.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::block::{BlockReport, Drift};
use super::family::FamilyReport;
use super::pair::Pair;
use crate::detect::Status;
use crate::source::{Acceptance, Exclusion, Unread};
use crate::value::{Digest, Executable};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Analysis {
    /// By path, then by line.
    pub entries: Vec<Entry>,
    /// Those that could save most code first.
    pub classes: Vec<ClassReport>,
    /// Likewise.
    pub families: Vec<FamilyReport>,
    pub blocks: Vec<BlockReport>,
    pub drifts: Vec<Drift>,
    pub problems: BTreeMap<String, String>,
    pub left_out: BTreeMap<Exclusion, usize>,
    pub unread: Unread,
}

impl Analysis {
    pub fn accept(&mut self, acceptances: &[Acceptance]) {
        self.classes.iter_mut().for_each(|class| class.accept(acceptances));
        self.families.iter_mut().for_each(|family| family.accept(acceptances));
        self.blocks.iter_mut().for_each(|blocks| blocks.accept(acceptances));
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub executable: Executable,
    pub status: Status,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ClassReport {
    pub id: String,
    pub reference: String,
    /// Each other member against the reference, the closest first.
    pub pairs: Vec<Pair>,
    /// Each member is one operation, or boilerplate.
    pub minor: bool,
    /// The lines of the members that neither call nor overload another.
    pub savings: u32,
}

impl ClassReport {
    pub fn new<'e>(
        reference: &str,
        mut pairs: Vec<Pair>,
        find: impl Fn(&str) -> Option<&'e Executable>,
    ) -> ClassReport {
        pairs.sort_by(|a, b| (a.verdict, &a.b).cmp(&(b.verdict, &b.b)));
        let minor = pairs.iter().all(|pair| match find(reference).zip(find(&pair.b)) {
            Some(sides) => pair.is_minor(sides.into()),
            None => true,
        });
        let (mut kept, mut savings) = (Vec::from_iter(find(reference)), 0);
        for member in pairs.iter().filter(|pair| !pair.delegates).filter_map(|pair| find(&pair.b)) {
            savings += if kept.iter().any(|other| member.overloads(other)) {
                0
            } else {
                member.size.lines
            };
            kept.push(member);
        }
        let id = format!("c-{}", &Digest::of(reference).to_string()[..6]);
        ClassReport { id, reference: reference.into(), minor, savings, pairs }
    }

    /// Whether it holds a copy that nobody has accepted.
    pub fn is_finding(&self) -> bool {
        !self.minor && self.savings > 0 && !self.is_accepted()
    }

    pub fn is_accepted(&self) -> bool {
        self.pairs.iter().any(|pair| pair.accepted.is_some())
            && self.pairs.iter().all(|pair| pair.delegates || pair.accepted.is_some())
    }

    /// Members that are accepted together count as one: the first of them may still repeat the others.
    pub fn accept(&mut self, acceptances: &[Acceptance]) {
        for acceptance in acceptances {
            let spared = usize::from(!acceptance.holds(&self.reference));
            for pair in self.pairs.iter_mut().filter(|pair| acceptance.holds(&pair.b)).skip(spared)
            {
                pair.accepted = Some(acceptance.reason.clone());
            }
        }
    }

    pub fn members(&self) -> impl Iterator<Item = &String> {
        [&self.reference].into_iter().chain(self.pairs.iter().map(|pair| &pair.b))
    }
}
