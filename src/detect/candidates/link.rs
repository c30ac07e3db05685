//! The static stage: the ways in which two executables' inputs and answers can be matched.

use std::collections::BTreeMap;

use super::tally::Tally;
use crate::detect::sketch::profile::Profile;
use crate::detect::trace::setup::{Priority, Setup};
use crate::detect::types::{Slot, View};
use crate::trigger::Orders;

/// Which parameters and answers correspond.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Matching {
    pub views: [View; 2],
    /// Pairs of parameters that take the same input.
    pub parameters: Vec<(usize, usize)>,
    pub held: [Vec<(usize, Slot)>; 2],
}

/// One signature that both sides take under a matching.
#[derive(Clone, Debug)]
pub struct Lane {
    /// Each side's series.
    pub series: [usize; 2],
    /// The order in which the second side takes the first side's rows.
    pub order: usize,
}

#[derive(Clone, Debug)]
pub struct Link {
    pub matching: Matching,
    pub lanes: Vec<Lane>,
    pub tally: Tally,
    contradicted: bool,
    /// A side's main signature is among the lanes.
    has_main_types: bool,
    /// No row differs, and the two are alike with a switch held still on both sides.
    is_implied: bool,
}

impl Matching {
    fn of(views: [View; 2], a: &Setup, b: &Setup) -> Matching {
        let mut parameters: Vec<_> =
            (0..a.types.len()).map(|p| (a.parameter(p), b.parameter(p))).collect();
        parameters.sort();
        Matching { views, parameters, held: [a.held(), b.held()] }
    }

    pub fn is_reordered(&self) -> bool {
        !self.parameters.is_sorted_by_key(|pair| pair.1)
    }

    /// Whether both sides answer in the same place.
    pub fn has_one_view(&self) -> bool {
        match self.views {
            [View::Argument(a), View::Argument(b)] => self.parameters.contains(&(a, b)),
            [a, b] => a == b,
        }
    }

    /// Whether both sides hold their parameters at the same values.
    fn holds_alike(&self) -> bool {
        let [ours, theirs] = self.held.each_ref().map(|held| held.iter().map(|slot| &slot.1));
        ours.eq(theirs)
    }

    /// How many parameters it holds still, and whether the answers are in different places.
    pub fn assumptions(&self) -> (usize, bool) {
        (self.held[0].len() + self.held[1].len(), !self.has_one_view())
    }
}

impl Link {
    pub fn is_alike(&self) -> bool {
        self.is_implied || (self.has_main_types && !self.contradicted && self.tally.is_alike())
    }

    /// Whether the shared rows leave it open that the two are clones.
    pub fn is_possible(&self) -> bool {
        !self.contradicted && !self.tally.speaks_against()
    }
}

/// All links, the best first: those that show a clone, then those that might.
pub fn links(a: &[Profile], b: &[Profile]) -> Vec<Link> {
    let mut found: BTreeMap<Matching, Link> = BTreeMap::new();
    for (i, ours) in a.iter().enumerate() {
        for (j, theirs) in b.iter().enumerate().filter(|(_, p)| p.setup.types == ours.setup.types) {
            let priority = ours.setup.priority.min(theirs.setup.priority);
            if priority != Priority::Fallback {
                add_lanes(&mut found, [ours, theirs], [i, j], priority == Priority::Main);
            }
        }
    }
    let mut links: Vec<_> = found.into_values().collect();
    let narrow: Vec<_> =
        links.iter().filter(|link| link.is_alike()).map(|link| link.matching.clone()).collect();
    for link in links
        .iter_mut()
        .filter(|link| link.has_main_types && link.tally.unequal == 0 && link.tally.compared > 0)
    {
        let Matching { views, parameters, .. } = &link.matching;
        link.is_implied = narrow.iter().any(|other| {
            other.views == *views
                && other.parameters.len() < parameters.len()
                && other.parameters.iter().all(|pair| parameters.contains(pair))
        });
    }
    links.sort_by_cached_key(|link| {
        let unequal = ((1.0 - link.tally.sameness()) * 1e6) as u32;
        let first = (!link.is_alike(), link.matching.assumptions(), !link.is_possible());
        (first, unequal, link.matching.is_reordered(), !link.matching.holds_alike())
    });
    links
}

fn add_lanes(
    found: &mut BTreeMap<Matching, Link>,
    [a, b]: [&Profile; 2],
    series: [usize; 2],
    main: bool,
) {
    let orders = Orders::of(&a.setup.types);
    for order in 0..orders.len() {
        let reordered = b.setup.before_reordering(orders.sources(order));
        for (ours, theirs) in a.columns.iter().flat_map(|x| b.columns.iter().map(move |y| (x, y))) {
            // Two tuples that share one item are no more alike than two functions that share
            // a helper.
            if matches!((ours.view, theirs.view), (View::Part(_), View::Part(_))) {
                continue;
            }
            let partner =
                |(index, token): (usize, &_)| (*token, theirs.tokens[orders.partner(order, index)]);
            let tally = Tally::of(ours.tokens.iter().enumerate().map(partner));
            let matching = Matching::of([ours.view, theirs.view], &a.setup, &reordered);
            let link = found.entry(matching.clone()).or_insert(Link {
                matching,
                lanes: Vec::new(),
                tally: Tally::default(),
                contradicted: false,
                has_main_types: false,
                is_implied: false,
            });
            link.lanes.push(Lane { series, order });
            link.tally += tally;
            link.contradicted |= tally.contradicts();
            link.has_main_types |= main;
        }
    }
}
