//! Chooses how one finding is removed, and writes that into a project in memory.

use std::cmp::Reverse;
use std::collections::HashMap;

use itertools::Itertools;

use super::homes::{self, Home};
use super::imports::Draft;
use super::members::Member;
use super::mentions::Mentions;
use super::merging::{documentation, heading};
use super::template::Template;
use super::{checks, groups};
use crate::detect::{Basis, Verdict};
use crate::findings::{Analysis, BlockMember, Finding, WitnessText};
use crate::names::{Project, same_text};
use crate::syntax::flow::statements;
use crate::value::Executable;

pub struct Planner<'p> {
    pub analysis: &'p Analysis,
    pub executables: HashMap<String, &'p Executable>,
    pub mentions: Mentions,
}

pub struct Plan<'a> {
    pub project: Project<'a>,
    /// The ids of the executables that it merges.
    pub members: Vec<String>,
    /// Why other members, or other lines of these, stay.
    pub left: Option<String>,
}

/// The ways to remove one group, each tried on its own copy of a project.
struct Attempts<'p, 'a> {
    project: &'p Project<'a>,
    mentions: &'p Mentions,
    members: &'p [Member<'a>],
    /// Why the last way failed that applied at all.
    failure: Option<String>,
}

fn drift(a: &str, b: &str, witness: &WitnessText) -> String {
    let WitnessText { input, call_a, call_b, .. } = witness;
    let shown = match witness.scenario {
        true => format!("{input}, the first {}, and the second {}", witness.a, witness.b),
        false => format!("{call_a} → {}, but {call_b} → {}", witness.a, witness.b),
    };
    format!("{a} and {b} differ: {shown}. Decide which is right, and make the other match it")
}

impl Planner<'_> {
    /// Also tells whether runs have shown them to be equivalent.
    fn members<'a>(
        &self,
        project: &Project<'a>,
        finding: Finding,
    ) -> (Vec<Result<Member<'a>, String>>, bool) {
        let function = |id: &String| {
            Member::of_function(project, self.executables.get(id).ok_or(format!("{id} is gone"))?)
        };
        match finding {
            Finding::Class(class) => {
                let open =
                    class.pairs.iter().filter(|own| !own.delegates && own.accepted.is_none());
                let others = open.clone().map(|pair| {
                    pair.witness
                        .as_ref()
                        .map_or_else(|| function(&pair.b), |own| Err(drift(&pair.a, &pair.b, own)))
                });
                let members = [function(&class.reference)].into_iter().chain(others).collect();
                (
                    members,
                    open.into_iter()
                        .all(|own| own.verdict == Verdict::Equivalent || own.witness.is_some()),
                )
            }
            Finding::Family(family) => (family.members.iter().map(function).collect(), false),
            Finding::Blocks(blocks) => {
                let are_equivalent = blocks.verdict == Verdict::Equivalent
                    && blocks.basis != Basis::Text
                    && blocks.members[0].whole;
                let member = |own: &BlockMember| match are_equivalent
                    && own.whole
                    && own.span.id == own.within
                {
                    true => function(&own.within),
                    false => Member::of_block(project, &own.span, &own.within),
                };
                (blocks.members.iter().map(member).collect(), are_equivalent)
            }
        }
    }

    pub fn plan<'a>(&self, project: &Project<'a>, finding: Finding) -> Result<Plan<'a>, String> {
        let (members, are_equivalent) = self.members(project, finding);
        let (count, (members, mut reasons)): (_, (Vec<_>, Vec<_>)) =
            (members.len(), members.into_iter().partition_result());
        let drifted = self.analysis.drifts.iter().find(|own| own.of == finding.id());
        let drifted = drifted.map(|own| drift(&own.sides[0].id, &own.sides[1].id, &own.witness));
        let mut all =
            Vec::from_iter((are_equivalent && members.len() > 1).then(|| members.clone()));
        all.extend(groups::whole(project, &members, &mut reasons));
        // Around a drift, sharing the rest would hide that there is something to decide.
        let parts = std::iter::once_with(|| groups::parts(project, &members))
            .filter(|_| drifted.is_none())
            .flatten();
        let mut failure = None;
        for (group, is_whole) in
            all.into_iter().map(|own| (own, true)).chain(parts.map(|own| (own, false)))
        {
            let mut attempts =
                Attempts { project, mentions: &self.mentions, members: &group, failure: None };
            if let Some(project) = attempts.all(are_equivalent && is_whole) {
                let left =
                    drifted.clone().or(failure).or(reasons.into_iter().next()).filter(|_| {
                        group.len() < count || !(is_whole || group.iter().any(is_callable))
                    });
                return Ok(Plan {
                    project,
                    members: group.into_iter().map(|own| own.id).collect(),
                    left,
                });
            }
            failure = failure.or(attempts.failure.filter(|_| is_whole));
        }
        Err(drifted
            .clone()
            .or(failure)
            .or(reasons.into_iter().next())
            .unwrap_or("its other members only call the first".into()))
    }
}

impl<'p, 'a> Attempts<'p, 'a> {
    fn all(&mut self, are_equivalent: bool) -> Option<Project<'a>> {
        let (project, members) = (self.project, self.members);
        let is_copy = |own: &Member<'a>| {
            let proof = same_text(
                [&members[0], own].map(|own| own.side(project)),
                [members[0].function, own.function],
                &|_| true,
            );
            own.piece.is_whole_body() && proof.is_some_and(|own| own.unfolded.is_empty())
        };
        let (are_copies, template) =
            (members.iter().all(is_copy), Template::of(project, members.into()));
        let has_places = template.as_ref().is_ok_and(|own| !own.places.is_empty());
        let are_functions = are_copies
            || (are_equivalent
                && !has_places
                && members.iter().all(|own| own.piece.is_whole_body()));
        let is_interchangeable = are_functions && members.iter().map(heading).all_equal();
        let found = is_interchangeable.then(|| self.keep_one(are_copies)).flatten();
        found.or_else(|| (!has_places).then(|| self.call_one(are_equivalent)).flatten()).or_else(
            || match template {
                Ok(template) => self.extract(&template),
                Err(reason) => {
                    self.failure.get_or_insert(reason);
                    None
                }
            },
        )
    }

    /// The project after a way, if the text lets that pass.
    fn attempt(
        &self,
        write: impl Fn(&mut Draft<'p, 'a>) -> Result<(), String>,
    ) -> Result<Project<'a>, String> {
        let with = |appends| {
            let mut draft =
                Draft { project: self.project.clone(), mentions: self.mentions, appends };
            write(&mut draft)?;
            draft.tidy(self.project)?;
            checks::loading([self.project, &draft.project]).map(|()| draft.project)
        };
        with(false).or_else(|reason: String| with(true).map_err(|_| reason))
    }

    /// The first way that works. Of the others, the first one's reason is kept.
    fn first(
        &mut self,
        ways: impl Iterator<Item = Result<Project<'a>, String>>,
    ) -> Option<Project<'a>> {
        let mut failure = None;
        let found = ways
            .filter_map(|own| own.map_err(|reason| _ = failure.get_or_insert(reason)).ok())
            .next();
        self.failure = failure.or(self.failure.take());
        found
    }

    fn with_first(&self, first: &Member<'a>) -> Vec<Member<'a>> {
        self.members
            .iter()
            .cloned()
            .sorted_by_key(|own| !std::ptr::eq(own.piece.statements[0], first.piece.statements[0]))
            .collect()
    }

    fn unfailed(&self) -> Attempts<'p, 'a> {
        Attempts { failure: None, ..*self }
    }

    /// Deletes all functions but one.
    fn keep_one(&mut self, are_copies: bool) -> Option<Project<'a>> {
        let (this, members) = (self.unfailed(), self.members);
        let best = members.iter().min_by_key(|own| Reverse(documentation(own)))?;
        if best.defined()?.owner.is_some() {
            let pulled = are_copies
                .then(|| this.attempt(|draft| draft.pull_up(&this.with_first(best))).ok())
                .flatten();
            return pulled.or_else(|| {
                members.iter().find_map(|own| {
                    this.attempt(|draft| draft.retire_private(&this.with_first(own))).ok()
                })
            });
        }
        let homes = homes::modules(self.project, self.mentions, members)
            .map_err(|reason| self.failure = Some(reason))
            .ok()?;
        self.first(homes.iter().map(|home| {
            let residents = members.iter().filter(
                |own| matches!(home, Home::Module(module) if module.path == own.module.path),
            );
            let order =
                this.with_first(residents.min_by_key(|own| own.function.start).unwrap_or(best));
            this.attempt(|draft| draft.merge(&order, home))
        }))
    }

    /// Has the others call a member that is a function.
    fn call_one(&mut self, are_equivalent: bool) -> Option<Project<'a>> {
        let (this, project) = (self.unfailed(), self.project);
        let homes = homes::modules(project, self.mentions, self.members).unwrap_or_default();
        let is_home = |keeper: &Member| {
            homes
                .iter()
                .any(|home| matches!(home, Home::Module(own) if own.path == keeper.module.path))
        };
        let keepers = self.members.iter().filter(|own| {
            is_callable(own)
                && own.defined().is_some_and(|defined| defined.owner.is_some() || is_home(own))
        });
        self.first(
            keepers.sorted_by_key(|own| own.function.text.contains("@Deprecated")).filter_map(
                |keeper| {
                    let order = this.with_first(keeper);
                    match Template::of(project, order.clone()) {
                        Ok(own) => Some(this.attempt(|draft| {
                            draft.delegate(&order, Some(&own)).and_then(|()| {
                                checks::texts([project, &draft.project], &order[1..], "")
                            })
                        })),
                        Err(_) => are_equivalent
                            .then(|| this.attempt(|draft| draft.delegate(&order, None))),
                    }
                },
            ),
        )
    }

    fn extract(&mut self, template: &Template<'a>) -> Option<Project<'a>> {
        let (this, members) = (self.unfailed(), self.members);
        // A heading, a return of the results, and a line for each call.
        let cost = members[0].lines() + 1 + template.outputs.len().min(1) + members.len();
        if members.iter().map(Member::lines).sum::<usize>() < cost {
            self.failure = Some("a shared function would be longer than what it replaces".into());
            return None;
        }
        let homes = homes::of(self.project, self.mentions, template)
            .map_err(|reason| self.failure = Some(reason))
            .ok()?;
        self.first(homes.iter().map(|home| {
            this.attempt(|draft| {
                draft
                    .extract(template, home)
                    .and_then(|name| checks::texts([this.project, &draft.project], members, &name))
            })
        }))
    }
}

/// Whether it is all that its function does, but for returning one variable.
fn is_callable(member: &Member) -> bool {
    let body = member.function.field("body").map(statements).unwrap_or_default();
    let rest = body.iter().filter(|own| !member.piece.range().contains(&own.start)).collect_vec();
    let returns_variable = |last: &crate::syntax::tree::Node| {
        last.kind == "return_statement" && last.first().is_some_and(|own| own.kind == "identifier")
    };
    member.piece.is_whole_body() || matches!(rest[..], [last] if returns_variable(last))
}
