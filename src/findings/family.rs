//! Functions that are one function with parameters, and what each puts in each place.

use std::collections::BTreeMap;
use std::ops::Range;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::witness::WitnessText;
use crate::detect::{Alignment, Gap};
use crate::source::Acceptance;
use crate::value::{Definition, Digest, Executable, Outline, edited};

/// Around the number of a place in `FamilyReport::shared`.
pub const PLACE_MARKS: [char; 2] = ['⟨', '⟩'];
const TEXT_LIMIT: usize = 300;
const SHARED_LINE_LIMIT: usize = 120;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FamilyReport {
    pub id: String,
    /// The reference first.
    pub members: Vec<String>,
    /// For each place, each member's text there. It is empty if the member has nothing there.
    pub differences: Vec<BTreeMap<String, String>>,
    /// The reference's text, with its number in each place.
    pub shared: String,
    /// The lines of all members but the reference, less one for each to call it.
    pub savings: u32,
    /// The savings, less what the differences would cost.
    pub worth: u32,
    pub odd_ones: Vec<OddOne>,
    /// The reason for which the settings accept it.
    pub accepted: Option<String>,
}

/// A member that lacks a step which all others have.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OddOne {
    pub id: String,
    pub lacks: String,
    /// Another member as `a`, and the same without the step as `b`.
    pub witness: Option<WitnessText>,
}

/// A function and its text.
#[derive(Clone, Copy)]
pub struct Member<'a> {
    pub executable: &'a Executable,
    pub outline: &'a Outline,
    pub definition: &'a Definition,
}

pub fn one_line(text: &str) -> String {
    text.split_whitespace().join(" ").chars().take(TEXT_LIMIT).collect()
}

impl FamilyReport {
    pub fn new(reference: Member, others: &[(Member, &Alignment)]) -> FamilyReport {
        let source = &reference.outline.source;
        let members = [reference].into_iter().chain(others.iter().map(|other| other.0));
        let members = members.map(|member| member.executable.id()).collect_vec();
        let (mut columns, mut marks): (Vec<Vec<String>>, _) = (Vec::new(), Vec::new());
        for range in places(others.iter().flat_map(|other| &other.1.gaps)) {
            let texts = others.iter().map(|(member, alignment)| {
                let inside = alignment.gaps.iter().filter(|gap| holds(&range, &gap.ranges[0]));
                let own = |gap: &Gap| {
                    (
                        gap.ranges[0].clone(),
                        member.outline.source[gap.ranges[1].clone()].to_string(),
                    )
                };
                edited(source, range.clone(), &inside.map(own).collect_vec())
            });
            let column = [source[range.clone()].into()].into_iter().chain(texts);
            let column = column.map(|text| one_line(&text)).collect_vec();
            if column.iter().all_equal() {
                continue;
            }
            let number = columns.iter().position(|known| *known == column).unwrap_or(columns.len());
            columns.extend((number == columns.len()).then_some(column));
            let space = if range.is_empty() { " " } else { "" };
            marks.push((
                range,
                format!("{space}{}{}{}{space}", PLACE_MARKS[0], number + 1, PLACE_MARKS[1]),
            ));
        }
        let everyone = || [&reference].into_iter().chain(others.iter().map(|other| &other.0));
        if !everyone().map(|member| member.definition.is_async).all_equal() {
            columns.push(
                everyone()
                    .map(|own| if own.definition.is_async { "async" } else { "" }.into())
                    .collect(),
            );
        }
        let saved = |&(member, alignment): &(Member, &Alignment)| {
            let [a, b] = [member, reference].map(|own| own.executable.size.length());
            // A step that only one has must stay.
            let has_steps = alignment.steps().next().is_some();
            if has_steps { a.min(b) } else { a.max(b) }.saturating_sub(2)
        };
        FamilyReport {
            id: format!("f-{}", &Digest::of(&members[0]).to_string()[..6]),
            differences: columns
                .into_iter()
                .map(|own| members.iter().cloned().zip(own).collect())
                .collect(),
            shared: shared_text(reference, &marks),
            savings: others.iter().map(saved).sum(),
            worth: others.iter().map(|own| own.1.share_of(saved(own))).sum(),
            members,
            odd_ones: Vec::new(),
            accepted: None,
        }
    }

    pub fn accept(&mut self, acceptances: &[Acceptance]) {
        let covering = acceptances.iter().find(|own| self.members.iter().all(|id| own.holds(id)));
        self.accepted = covering.map(|acceptance| acceptance.reason.clone());
    }

    /// A row for each member, with its text in each place.
    pub fn rows(&self) -> impl Iterator<Item = (&String, Vec<&str>)> {
        self.members
            .iter()
            .map(|id| (id, self.differences.iter().map(|own| own[id].as_str()).collect()))
    }
}

/// What is added at an end of a range belongs to it only if the range is empty too.
fn holds(outer: &Range<usize>, inner: &Range<usize>) -> bool {
    let is_at_end =
        inner.is_empty() && !outer.is_empty() && [outer.start, outer.end].contains(&inner.start);
    outer.start <= inner.start && inner.end <= outer.end && !is_at_end
}

/// The reference's ranges at which some member differs. Those that overlap become one.
fn places<'g>(gaps: impl Iterator<Item = &'g Gap>) -> Vec<Range<usize>> {
    let ranges = gaps.map(|gap| gap.ranges[0].clone()).sorted_by_key(|own| (own.start, own.end));
    let joined = ranges
        .dedup()
        .coalesce(|a, b| if b.start < a.end { Ok(a.start..a.end.max(b.end)) } else { Err((a, b)) });
    joined.collect()
}

fn shared_text(reference: Member, marks: &[(Range<usize>, String)]) -> String {
    let docstring = reference.definition.documentation.clone().map(|range| (range, String::new()));
    let edits = marks.iter().cloned().chain(docstring).collect_vec();
    dedented(&reference.outline.source, reference.definition.syntax.range(), &edits)
}

/// From the start of the range's first line, for a reader.
pub fn dedented(source: &str, range: Range<usize>, edits: &[(Range<usize>, String)]) -> String {
    let start = source[..range.start].rfind('\n').map_or(0, |end| end + 1);
    let margin = source[start..].len() - source[start..].trim_start_matches([' ', '\t']).len();
    let text = edited(source, start..range.end, edits);
    let lines = text.lines().filter(|line| !line.trim().is_empty()).take(SHARED_LINE_LIMIT);
    let dedented = lines
        .map(|line| &line[margin.min(line.len() - line.trim_start_matches([' ', '\t']).len())..]);
    dedented
        .map(|line| line.replace('\t', "    ").chars().take(TEXT_LIMIT).collect::<String>())
        .join("\n")
}
