//! Which members of a finding, and which of their statements, could share one function.

use std::cmp::Reverse;

use itertools::Itertools;

use super::members::Member;
use super::template::Template;
use crate::names::Project;
use crate::syntax::flow::Piece;

/// The references that a large finding tries, in case its first member is the odd one.
const REFERENCE_LIMIT: usize = 3;
/// Of longer members, only so many statements at each end are tried by themselves.
const STATEMENT_LIMIT: usize = 24;
const PART_LIMIT: usize = 4;
const FEWEST_LINES: usize = 4;

/// The first member, with all others that fit.
fn around_first<'a>(
    project: &Project<'a>,
    members: &[Member<'a>],
    reasons: &mut Vec<String>,
) -> Vec<Member<'a>> {
    let mut group = vec![members[0].clone()];
    for member in &members[1..] {
        match Template::of(project, [&group[..], std::slice::from_ref(member)].concat()) {
            Ok(template) => group = template.members,
            Err(reason) => reasons.push(reason),
        }
    }
    group
}

/// Each group, then those of its members that stand together and so need no import.
fn with_neighbours<'a>(
    project: &Project<'a>,
    groups: impl Iterator<Item = Vec<Member<'a>>>,
) -> Vec<Vec<Member<'a>>> {
    let all = groups.flat_map(|group| {
        let near = group
            .iter()
            .cloned()
            .into_group_map_by(|own| (&own.module.path, own.side(project).class()));
        [group].into_iter().chain(near.into_iter().sorted_by_key(|own| own.0).map(|own| own.1))
    });
    let ranges = |group: &Vec<Member>| {
        group.iter().map(|own| (own.module.path.clone(), own.piece.range())).collect_vec()
    };
    all.filter(|own| own.len() > 1)
        .unique_by(ranges)
        .sorted_by_key(|own| Reverse((own.len() - 1) * own[0].lines()))
        .collect()
}

/// Of members as they are, the largest first.
pub fn whole<'a>(
    project: &Project<'a>,
    members: &[Member<'a>],
    reasons: &mut Vec<String>,
) -> Vec<Vec<Member<'a>>> {
    let groups = (0..members.len().min(REFERENCE_LIMIT))
        .map(|at| around_first(project, &members[at..], reasons))
        .collect_vec();
    with_neighbours(project, groups.into_iter())
}

/// Of runs of statements that stand equally far from each member's start or end, and are half of it or more.
pub fn parts<'a>(project: &Project<'a>, members: &[Member<'a>]) -> Vec<Vec<Member<'a>>> {
    let count = members.first().map_or(0, |own| own.piece.statements.len().min(STATEMENT_LIMIT));
    let windows =
        [false, true].into_iter().cartesian_product((0..=count).array_combinations::<2>());
    let groups = windows.filter_map(|(is_from_end, [near, far])| {
        let cut = |member: &Member<'a>| {
            let all = &member.piece.statements;
            let range =
                if is_from_end { all.len().checked_sub(far)?..all.len() - near } else { near..far };
            let part = Member {
                piece: Piece { statements: all.get(range)?.into(), ..member.piece.clone() },
                ..member.clone()
            };
            Some(part).filter(|own| {
                own.lines() >= FEWEST_LINES
                    && 2 * own.lines() >= member.lines()
                    && own.flow().is_ok()
            })
        };
        let parts = [cut(&members[0])?]
            .into_iter()
            .chain(members[1..].iter().filter_map(cut))
            .collect_vec();
        Some(around_first(project, &parts, &mut Vec::new()))
    });
    with_neighbours(project, groups).into_iter().take(PART_LIMIT).collect()
}
