//! Plans the patches of some findings, reviews them together, and drops those that the review does not clear.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::mentions::Mentions;
use super::patch::{FileChange, changes};
use super::plan::Planner;
use crate::detect::Verdict;
use crate::engine::{Engine, Inventory};
use crate::error::Halt;
use crate::evolution::{Review, check};
use crate::findings::{Analysis, Finding, Pair, Proposal};
use crate::lang::Files;
use crate::names::{Arena, Project};

/// A report shows at most so many patches, since each costs a review.
const PREVIEW_LIMIT: usize = 5;
const CALLER_LIMIT: usize = 20;

#[derive(Default)]
pub struct Fixes {
    pub changes: Vec<FileChange>,
    pub fixed: Vec<Fixed>,
    /// By the id of a finding, why it stays, in whole or in part.
    pub declined: BTreeMap<String, String>,
    /// Of all changes together.
    pub review: Review,
}

pub struct Fixed {
    pub id: String,
    /// The executables that it merges.
    pub members: Vec<String>,
    pub paths: BTreeSet<String>,
    pub lines_removed: isize,
}

impl Fixes {
    pub fn patch(&self) -> Vec<u8> {
        self.changes.iter().flat_map(FileChange::patch).collect()
    }
}

pub fn fix(
    engine: &mut Engine,
    inventory: &Inventory,
    analysis: &Analysis,
    findings: &[Finding],
) -> Result<Fixes, Halt> {
    let (files, arena) = (engine.files(inventory), Arena::default());
    verified(
        engine,
        inventory,
        &planner(inventory, analysis, &files),
        &Project::new(&arena, &files),
        findings,
    )
}

/// For a report: each finding's callers, and for the first few their patch or the reason for which there is none.
pub fn preview(
    engine: &mut Engine,
    inventory: &Inventory,
    analysis: &Analysis,
    findings: &[Finding],
) -> Result<BTreeMap<String, Proposal>, Halt> {
    // Callers may stand outside the paths of a scan.
    let inventory = &engine.inventory((*inventory.snapshot).clone(), &inventory.scope.widened())?;
    let (files, arena) = (engine.files(inventory), Arena::default());
    let (planner, project) = (planner(inventory, analysis, &files), Project::new(&arena, &files));
    let (mut all, mut reviews) = (BTreeMap::new(), 0);
    for &finding in findings {
        let members = finding
            .members()
            .into_iter()
            .filter_map(|id| planner.executables.get(id))
            .collect_vec();
        let calls = |own: &&crate::value::Executable| {
            members.iter().any(|member| {
                own.calls(member) && own.mentions(member.short_name()) && own != *member
            })
        };
        let callers = inventory
            .units
            .iter()
            .map(|own| &own.executable)
            .filter(calls)
            .map(|own| own.id())
            .take(CALLER_LIMIT)
            .collect();
        let mut proposal = Proposal { callers, ..Proposal::default() };
        if reviews < PREVIEW_LIMIT && !engine.settings().text_only && !engine.is_late() {
            let mut fixes = match verified(engine, inventory, &planner, &project, &[finding]) {
                Err(Halt::OutOfTime) => Fixes::default(),
                other => other?,
            };
            reviews += usize::from(fixes.review.touched > 0);
            proposal.patch = Some(String::from_utf8_lossy(&fixes.patch()).into_owned())
                .filter(|own| !own.is_empty());
            proposal.reason = fixes.declined.remove(finding.id());
        }
        all.insert(finding.id().into(), proposal);
    }
    Ok(all)
}

fn planner<'p>(
    inventory: &'p Inventory,
    analysis: &'p Analysis,
    files: &impl Files,
) -> Planner<'p> {
    let executables =
        inventory.units.iter().map(|own| (own.executable.id(), &own.executable)).collect();
    Planner { analysis, executables, mentions: Mentions::of(&files.checkout()) }
}

fn verified(
    engine: &mut Engine,
    inventory: &Inventory,
    planner: &Planner,
    start: &Project,
    findings: &[Finding],
) -> Result<Fixes, Halt> {
    // Once two helpers are one, the functions that call them are copies.
    let uses = |own: &Finding| {
        own.members()
            .iter()
            .filter_map(|id| planner.executables.get(*id))
            .map(|own| own.uses.len())
            .max()
    };
    let order = findings
        .iter()
        .copied()
        .sorted_by_key(|own| if let Finding::Class(_) = own { uses(own) } else { Some(usize::MAX) })
        .collect_vec();
    let (mut refused, mut touched) = (BTreeMap::new(), 0);
    loop {
        let open =
            order.iter().filter(|own| !refused.contains_key(own.id())).copied().collect_vec();
        let mut fixes = planned(engine, planner, start, &open)?;
        let mut found = BTreeMap::new();
        // The project's tests are dear, so they run only on a patch that has passed all else.
        for tests_all in [false, true] {
            if fixes.fixed.is_empty() || !found.is_empty() {
                break;
            }
            let workspace = engine.workspace();
            let blobs = fixes.changes.iter().filter_map(|own| {
                Some((own.path.clone(), workspace.keep(own.new.clone().into())?))
            });
            fixes.review =
                check(engine, inventory, inventory.snapshot.with_files(blobs), tests_all)?;
            found = objections(&fixes);
            touched = fixes.review.touched;
        }
        if found.is_empty() {
            fixes.declined.extend(refused);
            fixes.review.touched = touched;
            return Ok(fixes);
        }
        refused.extend(found);
    }
}

fn planned(
    engine: &Engine,
    planner: &Planner,
    start: &Project,
    findings: &[Finding],
) -> Result<Fixes, Halt> {
    let (mut fixes, mut project) = (Fixes::default(), start.clone());
    for finding in findings {
        engine.check_interruption()?;
        let plan = if engine.is_late() {
            Err("the time budget ran out".into())
        } else {
            planner.plan(&project, *finding)
        };
        match plan.and_then(|own| Ok((changes(&own.project)?, own))) {
            Ok((changes, plan)) => {
                let paths = changes
                    .iter()
                    .filter(|own| !fixes.changes.contains(own))
                    .map(|own| own.path.clone())
                    .collect();
                let [before, now] = [&fixes.changes, &changes]
                    .map(|all| all.iter().map(FileChange::lines_removed).sum::<isize>());
                fixes.fixed.push(Fixed {
                    id: finding.id().into(),
                    members: plan.members,
                    paths,
                    lines_removed: now - before,
                });
                fixes.declined.extend(
                    plan.left.map(|own| (finding.id().into(), format!("some of it stays: {own}"))),
                );
                (project, fixes.changes) = (plan.project, changes);
            }
            Err(reason) => _ = fixes.declined.insert(finding.id().into(), reason),
        }
    }
    Ok(fixes)
}

/// For each finding that the review speaks against, why.
fn objections(Fixes { fixed, review, .. }: &Fixes) -> BTreeMap<String, String> {
    let is_cleared = |pair: &&Pair| {
        pair.verdict == Verdict::Equivalent
            || (review.callers.contains(&pair.b) && pair.witness.is_none())
    };
    let rows = review.changed.iter().filter(|own| !is_cleared(own)).map(|pair| {
        let witness = pair
            .witness
            .as_ref()
            .map(|own| format!("; {}: before {}, now {}", own.input, own.a, own.b));
        let verb = if witness.is_some() { "would change" } else { "could not be checked" };
        (
            &pair.a,
            !review.callers.contains(&pair.b),
            format!(
                "{} {verb}: {}{}",
                pair.a,
                pair.summary_with_basis(),
                witness.unwrap_or_default()
            ),
        )
    });
    let lost = review.uncovered.iter().filter_map(|own| {
        Some((
            own.id.as_ref()?,
            true,
            format!("nothing would answer in the place of {}", own.id.as_ref()?),
        ))
    });
    let (old, mut found) = (review.inventories[0].by_id(), BTreeMap::new());
    let all = rows.chain(lost).sorted_by_key(|own| !own.1).collect_vec();
    for (id, _, reason) in all {
        let uses = |member: &String| {
            old.get(id).zip(old.get(member)).is_some_and(|(a, b)| a.executable.calls(&b.executable))
        };
        let path = id.split("::").next().unwrap_or_default();
        let ways: [&dyn Fn(&&Fixed) -> bool; 4] = [
            &|own| own.members.contains(id),
            &|own| own.members.iter().any(uses),
            &|own| own.paths.contains(path),
            &|_| true,
        ];
        let blamed = ways
            .iter()
            .map(|way| fixed.iter().filter(way).collect_vec())
            .find(|own| !own.is_empty())
            .unwrap_or_default();
        // The next review shows whether one that is dropped anyway was the cause.
        if let Some(last) =
            blamed.last().filter(|_| blamed.iter().all(|own| !found.contains_key(&own.id)))
        {
            found.insert(last.id.clone(), reason);
        }
    }
    found
}
