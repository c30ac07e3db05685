//! Runs of statements that are repeated, and near copies that have drifted apart.

use serde::{Deserialize, Serialize};

use super::witness::WitnessText;
use crate::detect::{Basis, Verdict};
use crate::lang::Language;
use crate::source::Acceptance;
use crate::value::Executable;

/// Lines of a function.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Span {
    /// That of the innermost function with a name, which may be nested.
    pub id: String,
    pub first: u32,
    pub last: u32,
}

impl Span {
    pub fn of(executable: &Executable) -> Span {
        let last = executable.line + executable.size.height.saturating_sub(1);
        Span { id: executable.id(), first: executable.line, last }
    }

    pub fn path_and_name(&self) -> (&str, &str) {
        // Both may hold the separator.
        let mut splits =
            self.id.match_indices("::").map(|(at, _)| (&self.id[..at], &self.id[at + 2..]));
        splits.find(|own| Language::of(own.0).is_some()).unwrap_or((&self.id, ""))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BlockMember {
    pub span: Span,
    /// The id of the executable around it.
    pub within: String,
    /// It is all that its function does, so that the others might call it.
    pub whole: bool,
    /// Each text of the first member that this one lacks, with what it has there.
    pub differences: Vec<[String; 2]>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BlockReport {
    pub id: String,
    /// The reference first.
    pub members: Vec<BlockMember>,
    /// That of the member which is farthest from the reference.
    pub verdict: Verdict,
    pub basis: Basis,
    pub summary: String,
    pub witness: Option<WitnessText>,
    /// The reference's text.
    pub shared: String,
    /// The lines of all members but the reference, less one for each call.
    pub savings: u32,
    /// The savings, less what the differences would cost.
    pub worth: u32,
    /// The reason for which the settings accept it.
    pub accepted: Option<String>,
}

impl BlockReport {
    pub fn accept(&mut self, acceptances: &[Acceptance]) {
        let covers = |own: &&Acceptance| self.functions().all(|id| own.holds(id));
        self.accepted = acceptances.iter().find(covers).map(|own| own.reason.clone());
    }

    /// The ids of the executables around its members.
    pub fn functions(&self) -> impl Iterator<Item = &String> {
        self.members.iter().map(|member| &member.within)
    }

    /// The function that the other members could call.
    pub fn helper(&self) -> Option<&Span> {
        let fits = self.members.iter().all(|member| member.differences.is_empty());
        self.members.first().filter(|first| first.whole && fits).map(|first| &first.span)
    }

    /// Whether it is the text of a whole function, which alone stops a push.
    pub fn copies_a_function(&self) -> bool {
        let is_callable = self.helper().is_some_and(|own| own.id == self.members[0].within);
        let is_copy = self.verdict == Verdict::Equivalent && self.basis == Basis::Text;
        is_callable && is_copy && self.accepted.is_none()
    }
}

/// Two members of a class, a family or a finding of blocks that a run tells apart.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Drift {
    /// The id of that finding.
    pub of: String,
    pub sides: [Span; 2],
    pub witness: WitnessText,
    pub last_change: Option<LastChange>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LastChange {
    /// 0 or 1. `None` if both changed at once.
    pub side: Option<usize>,
    /// `None` if the change is in no commit yet.
    pub commit: Option<String>,
    pub date: Option<String>,
    pub subject: Option<String>,
}

impl Drift {
    pub fn history(&self) -> Option<String> {
        let LastChange { side, commit, date, subject } = self.last_change.as_ref()?;
        let who = side.map_or("both".into(), |side| {
            let (path, name) = self.sides[side].path_and_name();
            format!("{path}:{} {name}", self.sides[side].first)
        });
        Some(match (commit, date, subject) {
            (Some(commit), Some(date), Some(subject)) => {
                format!("{who} changed last, in {commit:.9} on {date}: {subject}")
            }
            _ => format!("{who} changed last, and that is not committed yet"),
        })
    }
}
