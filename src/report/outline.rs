//! Findings as groups of pairs, which is how Markdown, SARIF and HTML all show them.

use std::collections::BTreeMap;

use serde::Serialize;

use super::content::Findings;
use super::coverage::Coverage;
use super::style::counted;
use super::text;
use crate::detect::Verdict;
use crate::evolution::{Lineage, Measure, OwedFix};
use crate::findings::{BlockReport, ClassReport, Drift, Entry, FamilyReport, Pair, Ranked};
use crate::value::Executable;

#[derive(Default)]
pub struct Outline<'a> {
    pub title: &'static str,
    pub headline: String,
    pub groups: Vec<Group<'a>>,
    pub families: &'a [FamilyReport],
    pub blocks: &'a [BlockReport],
    pub drifts: &'a [Drift],
    /// Of a scan: its findings, the best first.
    pub ranked: Vec<Ranked<'a>>,
    pub lineages: Vec<&'a Lineage>,
    pub left_behind: &'a [OwedFix],
    /// The commit whose classes may be older than the history.
    pub start: Option<&'a str>,
    pub trend: &'a [Measure],
    pub entries: &'a [Entry],
    pub unchecked: usize,
    /// Of a review: a line for each change that no verdict speaks for.
    pub others: Vec<String>,
    /// What was run and what was not, in sentences.
    pub closing: Vec<String>,
    pub problems: Option<&'a BTreeMap<String, String>>,
    pub places: BTreeMap<String, &'a Executable>,
}

/// All of its pairs have one first side.
#[derive(Serialize)]
pub struct Group<'a> {
    pub id: &'a str,
    pub kind: Kind,
    pub heading: String,
    pub pairs: Vec<&'a Pair>,
    /// Clones and siblings that did not change with it.
    pub left_behind: &'a [String],
    /// Those that changed only through it.
    pub callers: Vec<&'a String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Clone,
    Accepted,
    Minor,
    Compared,
    New,
    Changed,
    Unchecked,
    Steady,
    Gone,
}

impl<'a> Outline<'a> {
    pub fn of(findings: &Findings<'a>) -> Outline<'a> {
        let (title, headline, groups, analysis) = match *findings {
            Findings::Scan(analysis) => (
                "Clone classes",
                text::scan::headline(analysis),
                analysis.classes.iter().map(Group::of).collect(),
                analysis,
            ),
            Findings::Compare(analysis, pairs) | Findings::Explain(analysis, pairs) => {
                let groups = pairs
                    .iter()
                    .map(|pair| Group::single(pair, Kind::Compared, pair.verdict.name()))
                    .collect();
                ("Compared functions", counted(pairs.len(), "pair"), groups, analysis)
            }
            Findings::Review(review) => {
                let is_listed = |pair: &&Pair| {
                    ((pair.verdict != Verdict::Unknown && !pair.is_tied)
                        || !review.callers.contains(&pair.b))
                        && !review.is_folded(pair)
                };
                let changed =
                    review.changed.iter().filter(is_listed).map(|pair| match pair.verdict {
                        Verdict::Equivalent => {
                            Group::single(pair, Kind::Steady, "Behaves as before")
                        }
                        _ if pair.is_tied => {
                            Group::single(pair, Kind::Unchecked, "Behaves as before on a condition")
                        }
                        Verdict::Unknown => Group::single(
                            pair,
                            Kind::Unchecked,
                            "Not compared with its old version",
                        ),
                        _ => Group {
                            left_behind: review.left_behind.get(&pair.b).map_or(&[], |ids| ids),
                            callers: review.callers_of(&pair.b).collect(),
                            ..Group::single(pair, Kind::Changed, "Changed behaviour")
                        },
                    });
                let new = review.new.iter().map(|pair| Group::single(pair, Kind::New, "New clone"));
                let gone =
                    review.gone.iter().map(|pair| Group::single(pair, Kind::Gone, "Clone removed"));
                let mut groups: Vec<_> = new.chain(changed).chain(gone).collect();
                groups.sort_by_key(|group| group.kind as u8);
                ("Review", text::review::headline(review), groups, &review.analysis)
            }
            Findings::History(history) => {
                return Outline {
                    title: "History of clones",
                    headline: text::history::headline(history),
                    lineages: history
                        .lineages
                        .iter()
                        .chain(&history.families)
                        .chain(&history.blocks)
                        .collect(),
                    left_behind: &history.left_behind,
                    start: history.start.as_deref(),
                    trend: &history.trend,
                    closing: text::history::trend(&history.trend).into_iter().skip(1).collect(),
                    ..Outline::default()
                };
            }
            Findings::Evaluation(_)
            | Findings::Fixes(_)
            | Findings::Search(_)
            | Findings::Table(_) => {
                return Outline::default();
            }
        };
        let (former, unchecked) = if let Findings::Review(review) = *findings {
            (&review.former[..], review.unchecked.len())
        } else {
            (&[][..], 0)
        };
        let callers = if let Findings::Review(review) = *findings {
            text::review::left_out(review)
        } else {
            None
        };
        let others = match *findings {
            Findings::Review(review) => text::review::other_changes(review, false),
            _ => Vec::new(),
        };
        let duplication = match findings {
            Findings::Scan(_) => analysis.duplication().sentence(),
            _ => None,
        };
        let closing = (duplication.into_iter().chain(callers))
            .chain(analysis.unread.sentence())
            .chain(Coverage::of(&analysis.entries).sentences())
            .collect();
        let places = former
            .iter()
            .chain(&analysis.entries)
            .map(|entry| (entry.executable.id(), &entry.executable))
            .collect();
        Outline {
            title,
            headline,
            groups,
            places,
            unchecked,
            others,
            closing,
            entries: &analysis.entries,
            families: &analysis.families,
            blocks: &analysis.blocks,
            drifts: &analysis.drifts,
            ranked: if let Findings::Scan(_) = findings { analysis.ranked() } else { Vec::new() },
            problems: Some(&analysis.problems),
            ..Outline::default()
        }
    }

    /// All that stands after the findings.
    pub fn notes(&self) -> Vec<String> {
        let others = self.others.iter().map(|line| format!("Not checked: {line}."));
        others.chain(self.closing.iter().cloned()).collect()
    }
}

impl<'a> Group<'a> {
    fn of(class: &'a ClassReport) -> Group<'a> {
        let kind = match class.is_finding() {
            true => Kind::Clone,
            false if class.is_accepted() => Kind::Accepted,
            false => Kind::Minor,
        };
        Group {
            id: &class.id,
            kind,
            heading: text::scan::heading(class),
            pairs: class.pairs.iter().collect(),
            left_behind: &[],
            callers: Vec::new(),
        }
    }

    fn single(pair: &'a Pair, kind: Kind, heading: &str) -> Group<'a> {
        Group {
            id: "",
            kind,
            heading: heading.into(),
            pairs: vec![pair],
            left_behind: &[],
            callers: Vec::new(),
        }
    }
}
