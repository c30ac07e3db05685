//! Findings as remarks on lines, which is how SARIF, GitHub and GitLab all show them.

use std::collections::HashMap;

use super::outline::{Group, Kind, Outline};
use super::text::block;
use super::text::family::heading;
use super::text::history::{kind_of, wait};
use crate::evolution::EventKind;
use crate::findings::{Drift, Pair, Ranked, Span, WitnessText};
use crate::value::Digest;

pub const NOT_CHECKED: &str = "not-checked";

pub struct Annotation<'a> {
    pub rule: &'static str,
    pub is_warning: bool,
    /// The middle part, unless it is empty, names the first related place.
    pub message: [String; 3],
    pub place: Span,
    pub related: Vec<Span>,
    /// Survives a move and a rename. No two are equal.
    pub fingerprint: String,
    pub pair: Option<&'a Pair>,
}

impl Annotation<'_> {
    /// For a format without links.
    pub fn text(&self) -> String {
        let [before, link, after] = &self.message;
        let place = self.related.first().filter(|_| !link.is_empty());
        let place = place.map(|own| format!(" ({}:{})", own.path_and_name().0, own.first));
        format!("{before}{link}{}{after}", place.unwrap_or_default())
    }
}

/// Gathers them in the order of the report.
struct Annotations<'o, 'a> {
    outline: &'o Outline<'a>,
    all: Vec<Annotation<'a>>,
    /// Copies of one text have one digest, and are told apart by their number.
    seen: HashMap<Digest, usize>,
}

pub fn annotations<'a>(outline: &Outline<'a>) -> Vec<Annotation<'a>> {
    let mut found = Annotations { outline, all: Vec::new(), seen: HashMap::new() };
    for group in outline
        .groups
        .iter()
        .filter(|own| !matches!(own.kind, Kind::Minor | Kind::Steady | Kind::Gone))
    {
        group.pairs.iter().for_each(|pair| found.pair(group, pair));
    }
    found.lineages();
    found.families();
    found.blocks();
    found.all
}

impl<'a> Annotations<'_, 'a> {
    fn span(&self, id: &str) -> Span {
        let line = self.outline.places.get(id).map_or(1, |place| place.line);
        Span { id: id.into(), first: line, last: line }
    }

    /// It stands at the first place.
    fn add(
        &mut self,
        digest: Digest,
        (rule, is_warning): (&'static str, bool),
        message: [&str; 3],
        mut places: Vec<Span>,
    ) {
        let number = self.seen.entry(digest).and_modify(|count| *count += 1).or_insert(1);
        let (fingerprint, message) = (format!("{digest}:{number}"), message.map(String::from));
        let place = places.remove(0);
        self.all.push(Annotation {
            rule,
            is_warning,
            message,
            place,
            related: places,
            fingerprint,
            pair: None,
        });
    }

    fn spans<'i>(
        &self,
        first: &'i String,
        others: impl IntoIterator<Item = &'i String>,
    ) -> Vec<Span> {
        [first]
            .into_iter()
            .chain(others.into_iter().filter(|own| *own != first))
            .map(|id| self.span(id))
            .collect()
    }

    fn pair(&mut self, group: &Group, pair: &'a Pair) {
        let places = &self.outline.places;
        let [a, b] = [&pair.a, &pair.b].map(|id| places.get(id).map_or(id, |place| &place.name));
        let details = format!("{}.{}", pair.summary_with_basis(), witness(pair.witness.as_ref()));
        let mut bodies = [&pair.a, &pair.b].map(|id| places.get(id).map(|place| place.body));
        bodies.sort();
        let (digest, alone) = (Digest::of(&bodies), self.spans(&pair.b, []));
        match group.kind {
            Kind::Unchecked => {
                let text = format!("{b}: {}: {details}", group.heading.to_lowercase());
                self.add(
                    Digest::of(&(digest, NOT_CHECKED)),
                    (NOT_CHECKED, false),
                    [&text, "", ""],
                    alone,
                );
            }
            Kind::Changed if group.left_behind.is_empty() => {
                let text = format!("{b} changed its behaviour: {details}");
                self.add(digest, ("changed-behaviour", false), [&text, "", ""], alone);
            }
            Kind::Changed => {
                let (before, after) =
                    (format!("{b} changed its behaviour, and "), format!(" did not: {details}"));
                self.add(
                    digest,
                    ("left-behind", true),
                    [&before, "its clone", &after],
                    self.spans(&pair.b, group.left_behind),
                );
            }
            // GitHub ignores SARIF's `suppressions`, so an accepted clone must not be there at all.
            _ if pair.delegates || pair.accepted.is_some() || !pair.verdict.is_clone() => return,
            _ => {
                let (before, after) = (format!("{b} repeats "), format!(": {details}"));
                self.add(
                    digest,
                    (pair.verdict.name(), true),
                    [&before, a, &after],
                    self.spans(&pair.b, [&pair.a]),
                );
            }
        }
        self.all.last_mut().into_iter().for_each(|own| own.pair = Some(pair));
    }

    fn lineages(&mut self) {
        let outline = self.outline;
        for lineage in outline.lineages.iter().filter(|own| !own.minor) {
            for event in &lineage.events {
                let kind = kind_of(event, Some(&*event.commit) == outline.start).0;
                let (name, id, shown) =
                    (lineage.name(), &lineage.id, witness(event.witness.as_ref()));
                let (commit, date) = (&event.commit, &event.date);
                let text =
                    format!("The class of {name} {id}: {kind} in {commit:.9} on {date}.{shown}");
                let Some(first) = event.affected.first().or(event.members.first()) else {
                    continue;
                };
                let rule = if event.kind == EventKind::Diverged {
                    ("diverged", true)
                } else {
                    ("lineage", false)
                };
                self.add(
                    Digest::of(&(id, commit, kind)),
                    rule,
                    [&text, "", ""],
                    self.spans(first, &event.members),
                );
            }
        }
        for fix in outline.left_behind.iter().filter(|fix| fix.until.is_none()) {
            let after = format!(" changed in {:.9}, and this function {}.", fix.commit, wait(fix));
            let digest = Digest::of(&(&fix.commit, &fix.sibling));
            self.add(
                digest,
                ("left-behind", true),
                ["", "Its sibling", &after],
                self.spans(&fix.sibling, [&fix.id]),
            );
        }
    }

    fn families(&mut self) {
        for family in self.outline.families.iter().filter(|own| own.accepted.is_none()) {
            let places = self.spans(&family.members[0], &family.members);
            self.add(
                Digest::of(&family.id),
                ("family", false),
                ["This is one of ", &heading(family), "."],
                places,
            );
            for odd in &family.odd_ones {
                let after =
                    format!(" have this step: {}.{}", odd.lacks, witness(odd.witness.as_ref()));
                let places = self.spans(&odd.id, &family.members);
                self.add(
                    Digest::of(&odd.id),
                    ("odd-one-out", false),
                    ["All of ", "its siblings", &after],
                    places,
                );
            }
        }
    }

    fn blocks(&mut self) {
        let outline = self.outline;
        for own in outline.blocks.iter().filter(|own| own.accepted.is_none()) {
            let (first, after) = (&own.members[0].span, format!(": {}.", block::summary(own)));
            for member in &own.members[1..] {
                let (digest, places) = (
                    Digest::of(&(&own.id, &member.span.id)),
                    vec![member.span.clone(), first.clone()],
                );
                self.add(
                    digest,
                    ("block", own.copies_a_function()),
                    ["These lines repeat ", first.path_and_name().1, &after],
                    places,
                );
            }
        }
        for own @ Drift { sides: [a, b], .. } in outline.drifts {
            let is_open = |ranked: &Ranked| ranked.findings.iter().any(|one| one.id() == own.of);
            if outline.ranked.iter().any(is_open) {
                let history = own.history().map(|words| format!(" {words}.")).unwrap_or_default();
                let after = format!(".{}{history}", witness(Some(&own.witness)));
                let message = ["This has drifted from ", "its copy", &after];
                self.add(
                    Digest::of(&(&own.of, &b.id)),
                    ("drift", false),
                    message,
                    vec![b.clone(), a.clone()],
                );
            }
        }
    }
}

fn witness(witness: Option<&WitnessText>) -> String {
    witness
        .map(|WitnessText { input, a, b, call_a, call_b, scenario }| match scenario {
            true if call_a == call_b => {
                format!(" Witness: {input}, the first {a}, and the second {b}.")
            }
            true => format!(" Witness: {input}, {call_a} {a}, and {call_b} {b}."),
            false => format!(" Witness: {call_a} gives {a}, and {call_b} gives {b}."),
        })
        .unwrap_or_default()
}
