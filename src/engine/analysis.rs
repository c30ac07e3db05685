//! The result of a scan, as data that every report can print.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::database::Engine;
use super::queries::Db;
use super::survey::{Population, Survey};
use super::trial::WITNESS_LIMIT;
use crate::detect::{Basis, Class, Judgement, Neighbourhood, Purpose, Status, Verdict};
use crate::error::Halt;
use crate::lang::Unit;
use crate::source::{Acceptance, Aside, Unread};
use crate::value::{Branches, Digest, Executable, Uses};
use std::collections::HashSet;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Analysis {
    /// By path, then by line.
    pub entries: Vec<Entry>,
    /// Those that could save most code first.
    pub classes: Vec<ClassReport>,
    pub problems: BTreeMap<String, String>,
    pub left_out: BTreeMap<Aside, usize>,
    pub unread: Unread,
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
        ClassReport {
            id: format!("c-{}", &Digest::of(reference).to_string()[..6]),
            reference: reference.into(),
            minor,
            savings,
            pairs,
        }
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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pair {
    pub a: String,
    pub b: String,
    pub verdict: Verdict,
    /// `None` if nothing was compared.
    pub basis: Option<Basis>,
    /// What must hold, or be left aside, for the two to be the same.
    pub condition: Option<String>,
    pub delegates: bool,
    /// The reason for which the settings accept this clone.
    pub accepted: Option<String>,
    pub distance: Option<f64>,
    pub witness: Option<WitnessText>,
    /// The inputs on which both sides came to an end.
    pub inputs: usize,
    /// The shared rows on which they gave different results, or only one gave any.
    pub differing: u32,
    /// What the search for a witness reached in `a` and in `b`.
    pub branches: Option<[Branches; 2]>,
    /// Likewise their statements, on stand-ins.
    pub statements: Option<[Branches; 2]>,
    /// Why the verdict says less than usual.
    pub caveat: Option<String>,
    /// How `b` relates to `a`, in a few words.
    pub summary: String,
}

impl Pair {
    /// Generated values are the usual basis, so only another one is named.
    pub fn summary_with_basis(&self) -> String {
        match self.basis {
            Some(Basis::StandIns) => format!("{}, on stand-ins", self.summary),
            Some(Basis::Text) => format!("{}, by text", self.summary),
            _ => self.summary.clone(),
        }
    }

    /// Whether the two are too small to be worth sharing.
    pub fn is_minor(&self, sides: [&Executable; 2]) -> bool {
        let is_copy = sides[0].is_copy_of(sides[1]);
        let on_shared_rows = self.basis == Some(Basis::Values) && self.statements.is_none();
        sides.iter().all(|side| match on_shared_rows {
            true => side.size.is_one_operation() && (!is_copy || side.size.is_boilerplate()),
            false => side.size.is_boilerplate(),
        })
    }
}

/// A witness in each side's own syntax.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct WitnessText {
    /// The arguments, as `a` takes them, or for a scenario its conditions.
    pub input: String,
    pub a: String,
    pub b: String,
    pub call_a: String,
    pub call_b: String,
    /// It is on stand-ins, so the calls are only the names of the sides.
    pub scenario: bool,
}

impl Population {
    pub fn entries(&self) -> Vec<Entry> {
        let entry = |(unit, status): (&Arc<Unit>, &Status)| Entry {
            executable: unit.executable.clone(),
            status: status.clone(),
        };
        self.units.iter().zip(&self.statuses).map(entry).collect()
    }
}

impl Engine {
    pub(super) fn classes(&self, population: &Population) -> Result<Vec<Class>, Halt> {
        let (candidates, court) = (population.candidates(), population.court(self));
        let mut found = Neighbourhood::new(&candidates, &court).classes()?;
        self.share_witnesses(population, &mut found)?;
        Ok(found)
    }

    /// An input on which one member differs is likely to matter for the others too.
    fn share_witnesses(&self, population: &Population, classes: &mut [Class]) -> Result<(), Halt> {
        let mut pairs = Vec::new();
        for Class { reference, members } in classes {
            let mut witnesses: Vec<_> =
                members.iter().filter_map(|member| member.1.witness.clone()).collect();
            witnesses.sort_by(|a, b| a.calls.cmp(&b.calls));
            witnesses.dedup_by(|a, b| a.calls == b.calls);
            witnesses.truncate(WITNESS_LIMIT);
            for (member, judgement) in members {
                pairs.push((
                    [*reference, *member].map(|side| population.subject(side)),
                    witnesses.clone(),
                    judgement,
                ));
            }
        }
        self.recheck(pairs)
    }

    pub(super) fn analyse(&self, survey: Survey) -> Result<Analysis, Halt> {
        let population = self.run(survey.units)?;
        let settings = &self.db.lab().settings;
        let mut classes = match &settings.paper {
            // A shard only traces.
            _ if settings.shard.is_some() => Vec::new(),
            Some(parameters) => self.paper_classes(&population, parameters)?,
            None => {
                let classes = self.classes(&population)?;
                self.join(
                    &population,
                    classes.iter().map(|own| report(&population, own)).collect(),
                )?
            }
        };
        classes.sort_by(|a, b| {
            (a.minor, Reverse(a.savings), &a.reference).cmp(&(
                b.minor,
                Reverse(b.savings),
                &b.reference,
            ))
        });
        Ok(Analysis {
            entries: population.entries(),
            classes,
            problems: survey.problems,
            left_out: survey.left_out,
            unread: survey.unread,
        })
    }
}

fn report(population: &Population, class: &Class) -> ClassReport {
    let executable = |candidate: usize| &population.unit(candidate).executable;
    let all = class.members.iter().map(|member| member.0).chain([class.reference]).map(executable);
    let by_id: HashMap<String, &Executable> = all.map(|member| (member.id(), member)).collect();
    let members: HashSet<_> = by_id.keys().map(|id| Uses::hash(id)).collect();
    let pair = |(member, judgement): &(usize, Arc<Judgement>)| {
        let sides = [class.reference, *member];
        let subjects = sides.map(|side| population.subject(side));
        let mut pair = Pair::describe(sides.map(executable), subjects, judgement, Purpose::Scan);
        // Calling any member of the class is reuse.
        pair.delegates |=
            executable(*member).uses.hashes().iter().any(|used| members.contains(used));
        pair
    };
    let pairs = class.members.iter().map(pair).collect();
    ClassReport::new(&executable(class.reference).id(), pairs, |id| by_id.get(id).copied())
}
