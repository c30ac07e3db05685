//! The places that two sides do not share, each with the faults that would show it to be watched.

use std::collections::BTreeSet;
use std::ops::Range;

use super::diff::{Diff, Renaming, Standing};
use super::inline::Shorthands;
use super::order::reordered;
use super::unaligned::{Placed, Unaligned, holds};
use crate::value::{Clause, Fault, Item, ItemKind, Role, Site, Slip, TermKind};

/// One item as each side has it.
pub type Versions<'i> = [Option<&'i Item>; 2];

/// What the sides are to each other, and how they were run.
#[derive(Clone, Copy)]
pub struct Setting {
    pub is_revision: bool,
    /// Every input was a real value, so all that a call computes is in its outcome.
    pub is_real: bool,
    /// The language can plant another value in place of any expression.
    pub has_values: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub side: usize,
    /// By its index among the versions.
    pub item: usize,
    pub line: u32,
    pub kind: PlaceKind,
    /// In the order in which they are tried. One that is noticed will do.
    pub faults: Vec<Fault>,
}

/// No fault fits any but the first two, so no run can clear them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub enum PlaceKind {
    Code,
    /// Code for what should not happen: a `raise`, a handler or a default arm.
    Fallback,
    Decorator,
    Signature,
    Slip,
    Order,
    Handling,
}

/// Those of the second side come first. `rebound` holds the names that the sides import from
/// different places.
pub fn places(items: &[Versions], rebound: &BTreeSet<u32>, setting: Setting) -> Vec<Place> {
    let shorthands = [0, 1].map(|side| {
        Shorthands::of(
            items.iter().filter(|both| both[1 - side].is_none()).filter_map(|both| both[side]),
        )
    });
    let diffs: Vec<_> = items.iter().map(|versions| diff(versions, setting, &shorthands)).collect();
    let unaligned = [0, 1].map(|side| {
        Unaligned::of(
            items.iter().zip(&diffs).filter_map(|(both, diff)| Some((both[side]?, diff))),
            side,
        )
    });
    let defined = items.iter().flatten().flatten().filter(|item| item.kind != ItemKind::Import);
    let defined = defined.flat_map(|item| item.binds.iter().copied()).collect();
    let mut found = Vec::new();
    for side in [1, 0] {
        for (number, (versions, diff)) in items.iter().zip(&diffs).enumerate() {
            let (Some(item), partner) = (versions[side], versions[1 - side]) else { continue };
            let is_helper = number > 0 && item.kind == ItemKind::Function;
            let (other, rebound, renaming) =
                (&unaligned[1 - side], rebound.clone(), Renaming::default());
            let mut walk = Walk {
                item,
                partner,
                is_helper,
                other,
                defined: &defined,
                setting,
                rebound,
                renaming,
                found: Vec::new(),
            };
            let is_written_out = partner.is_none()
                && shorthands[side].has(item)
                && item.binds.iter().all(|name| !unaligned[side].names.contains(name));
            match item.clauses.last() {
                // Every use of it matches the other side, so it only has to run.
                Some(last) if is_written_out && is_helper => walk.statement(last, true),
                _ if is_written_out => {}
                _ => walk.all(diff, side),
            }
            let is_order_hidden = setting.is_revision || !setting.is_real;
            if let Some(before) = partner.filter(|_| side == 1 && is_order_hidden) {
                walk.found.extend(
                    reordered([before, item]).map(|line| (line, PlaceKind::Order, Vec::new())),
                );
            }
            let place = |(line, kind, faults)| Place { side, item: number, line, kind, faults };
            found.extend(walk.found.into_iter().map(place));
        }
    }
    found.dedup();
    found
}

fn diff(versions: &Versions, setting: Setting, shorthands: &[Shorthands; 2]) -> Diff {
    match versions {
        [Some(a), Some(b)] => Diff::of([a, b], setting.is_revision, shorthands),
        _ => {
            let alone = |side: &Option<&Item>| {
                vec![Standing::default(); side.map_or(0, |own| own.clauses.len())]
            };
            Diff { sides: versions.each_ref().map(alone), names: Vec::new() }
        }
    }
}

struct Walk<'w> {
    item: &'w Item,
    partner: Option<&'w Item>,
    is_helper: bool,
    other: &'w Unaligned<'w>,
    /// The names whose definitions get faults of their own.
    defined: &'w BTreeSet<u32>,
    setting: Setting,
    /// The names that mean something else on the other side.
    rebound: BTreeSet<u32>,
    /// For the clauses that moved between it and another item.
    renaming: Renaming,
    found: Vec<(u32, PlaceKind, Vec<Fault>)>,
}

impl Walk<'_> {
    fn all(&mut self, diff: &Diff, side: usize) {
        let standings = &diff.sides[side];
        let is_shared = |own: &&Standing| own.partner.is_some() && !own.is_moved;
        // Two that differ in literals or callees alone are told apart by those, or by nothing.
        let is_near_copy = diff
            .sides
            .iter()
            .flatten()
            .all(|own| is_shared(&own) && (own.only_literals || !own.other_callees.is_empty()));
        let is_function = self.item.kind == ItemKind::Function;
        let Setting { is_revision, is_real, .. } = self.setting;
        let by_statement = is_real && !is_revision && !is_near_copy && is_function;
        for (at, (clause, standing)) in self.item.clauses.iter().zip(standings).enumerate() {
            let mut changed = standing.changed.clone();
            clause.tree.each(&mut |term| {
                let is_name = matches!(term.kind, TermKind::Name | TermKind::Local);
                changed.extend(
                    (is_name && self.rebound.contains(&term.label)).then(|| term.range.clone()),
                );
            });
            if is_shared(&standing) && changed.is_empty() {
                continue;
            }
            let calls_another = (standing.other_callees.iter())
                .any(|names| !names.iter().any(|name| self.defined.contains(name)));
            let is_slip = ((standing.is_slip || calls_another) && (is_revision || is_near_copy))
                || (standing.is_other_name && !is_real);
            match clause.role {
                Role::Decorator => self.blind(clause, PlaceKind::Decorator),
                Role::Heading | Role::Parameter => self.heading(clause, standing, &changed),
                _ if is_slip => self.blind(clause, PlaceKind::Slip),
                // Where all is watched, the order of two statements needs no test of its own.
                _ if by_statement
                    && standing.partner.is_none()
                    && clause.role != Role::Jump
                    && self.other.has(
                        Placed::new(self.item, at, diff, side),
                        false,
                        &mut self.renaming,
                    ) => {}
                _ if by_statement => {
                    self.statement(clause, true);
                    self.optional_parts(clause);
                }
                _ if self.is_handled_otherwise(clause, standing) => {
                    self.blind(clause, PlaceKind::Handling)
                }
                _ if standing.partner.is_none()
                    && self.has_only_moved(Placed::new(self.item, at, diff, side)) => {}
                _ if standing.partner.is_none() => {
                    self.statement(clause, false);
                    self.parts(clause, &clause.tree.range);
                }
                _ => {
                    changed.iter().for_each(|range| self.around(clause, range));
                    if standing.is_moved {
                        self.statement(clause, false);
                        clause
                            .sites
                            .iter()
                            .filter(|site| is_test(site))
                            .for_each(|site| self.site(site));
                    }
                }
            }
        }
    }

    fn blind(&mut self, clause: &Clause, kind: PlaceKind) {
        self.found.push((clause.line, kind, Vec::new()));
    }

    fn site(&mut self, site: &Site) {
        self.found.push((site.line, PlaceKind::Code, site.faults.clone()));
        // A failure shows that a test went both ways, but not that anything seen depends on it.
        if let Some(whole) = site.condition.as_ref().filter(|_| !self.setting.is_real) {
            let always = |way| Fault { slip: Slip::Always(way), range: whole.clone() };
            self.found.push((site.line, PlaceKind::Code, [true, false].map(always).into()));
        }
    }

    /// How two clones are called is their link's business, and that of a helper its callers'.
    fn heading(&mut self, clause: &Clause, standing: &Standing, changed: &[Range<usize>]) {
        if !self.setting.is_revision || self.partner.is_none() {
            return;
        }
        let default = clause.faults.first().map(|fault| &fault.range);
        match default {
            Some(_) if standing.partner.is_none() => self.statement(clause, false),
            Some(default)
                if !standing.is_slip && changed.iter().all(|range| holds(default, range)) =>
            {
                changed.iter().for_each(|range| self.around(clause, range))
            }
            None if self.is_helper => {}
            _ => self.blind(clause, PlaceKind::Signature),
        }
    }

    /// Whether a failure inside would take another way. Few runs have one at just that moment.
    fn is_handled_otherwise(&self, clause: &Clause, standing: &Standing) -> bool {
        let guards = |item: &Item, clause: &Clause| {
            item.around(clause)
                .map(|own| own.role)
                .filter(|role| matches!(role, Role::Guard | Role::Finally))
                .collect::<Vec<_>>()
        };
        match standing.partner.zip(self.partner) {
            Some(_) if clause.role == Role::Handler => !standing.changed.is_empty(),
            Some((at, other)) => {
                !clause.accesses.is_empty()
                    && standing.changed.is_empty()
                    && guards(self.item, clause) != guards(other, &other.clauses[at])
            }
            None => clause.role == Role::Finally && !self.other.has_finally,
        }
    }

    /// Into a helper or out of one, word for word. A jump or a variable then means something else.
    fn has_only_moved(&mut self, placed @ Placed { clause, .. }: Placed) -> bool {
        let sets_local = !clause.binds.is_empty()
            && !clause.reaches_outside
            && !clause.accesses.iter().any(|own| own.acts);
        let mut is_rebound = false;
        clause.tree.each(&mut |term| is_rebound |= self.rebound.contains(&term.label));
        self.other.has(placed, true, &mut self.renaming)
            && clause.role != Role::Jump
            && !sets_local
            && !is_rebound
    }

    /// A failure shows only that a statement ran. That is enough where all that it does is watched,
    /// or where it has no value to get wrong.
    fn statement(&mut self, clause: &Clause, is_watched: bool) {
        let is_plantable = |fault: &&Fault| self.setting.has_values || !fault.slip.is_value();
        let mut faults: Vec<_> = clause.faults.iter().filter(is_plantable).cloned().collect();
        if faults.is_empty() && !is_watched {
            // What it sets must then be seen where it is used.
            self.rebound.extend(&clause.binds);
        }
        let is_heading = clause.faults.iter().all(|fault| fault.slip.is_condition());
        // The other side makes the same call, as a part of another statement.
        let is_kept = self.other.terms.contains(&clause.tree.exact);
        if faults.is_empty() || is_heading || is_kept || (is_watched && !clause.reaches_outside) {
            faults.extend(clause.failures.iter().cloned());
        }
        let is_declaration = clause.faults.is_empty() && clause.failures.is_empty();
        let is_fallback = [clause]
            .into_iter()
            .chain(self.item.around(clause))
            .any(|own| matches!(own.role, Role::Rejection | Role::Handler | Role::Default));
        let kind = if is_fallback { PlaceKind::Fallback } else { PlaceKind::Code };
        self.found.extend((!is_declaration).then_some((clause.line, kind, faults)));
    }

    fn sites<'c>(&self, clause: &'c Clause) -> impl Iterator<Item = &'c Site> + use<'c> {
        let has_values = self.setting.has_values;
        clause.sites.iter().filter(move |site| has_values || is_test(site))
    }

    /// Each site in a new piece of code, unless the other side has the same expression elsewhere.
    fn parts(&mut self, clause: &Clause, range: &Range<usize>) {
        for site in self.sites(clause).filter(|site| holds(range, &site.range)) {
            // On real values, a test that went both ways speaks for all that it is made of.
            let is_in_test = |test: &Site| {
                is_test(test) && holds(range, &test.range) && holds(&test.range, &site.range)
            };
            let is_covered =
                self.setting.is_real && !is_test(site) && clause.sites.iter().any(is_in_test);
            if !self.other.terms.contains(&site.context) && !is_covered {
                self.site(site);
            }
        }
    }

    fn optional_parts(&mut self, clause: &Clause) {
        for site in self.sites(clause).filter(|site| site.is_optional) {
            if !self.other.terms.contains(&site.context) {
                self.site(site);
            }
        }
    }

    /// The sites in a changed part of a clause, and the smallest around it.
    fn around(&mut self, clause: &Clause, range: &Range<usize>) {
        let around = self.sites(clause).filter(|site| holds(&site.range, range));
        let smallest = around.map(|site| site.range.clone()).min_by_key(Range::len);
        let is_inside = |site: &&Site| Some(&site.range) == smallest.as_ref();
        self.sites(clause).filter(is_inside).for_each(|site| self.site(site));
        if smallest.is_none() {
            let count = self.found.len();
            self.statement(clause, false);
            // A changed type or modifier has no fault.
            if self.found.len() == count && clause.binds.is_empty() {
                self.blind(clause, PlaceKind::Code);
            }
        }
        if smallest.as_ref() != Some(range) {
            self.parts(clause, range);
        }
    }
}

fn is_test(site: &Site) -> bool {
    site.faults.iter().all(|fault| fault.slip.is_condition())
}
