//! The static stage: the ways in which two executables' inputs and answers can be matched.

use std::collections::BTreeMap;

use super::column::View;
use super::setup::{Setup, Slot, Standing};
use super::sketch::{Profile, Sketch, TraceKind};
use super::tally::Tally;
use crate::trigger::Orders;
use crate::value::{Digest, Passing};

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
    in_earnest: bool,
    /// No row differs, and the two are alike with a switch held still on both sides.
    vouched_for: bool,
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
        let [ours, theirs] = self.held.each_ref().map(|held| held.iter().map(|own| &own.1));
        ours.eq(theirs)
    }

    /// Lower for a matching that asks less of the reader.
    fn strain(&self) -> (usize, bool) {
        (self.held[0].len() + self.held[1].len(), !self.has_one_view())
    }
}

impl Link {
    pub fn is_alike(&self) -> bool {
        self.vouched_for || (self.in_earnest && !self.contradicted && self.tally.is_alike())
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
            let standing = ours.setup.standing.min(theirs.setup.standing);
            if standing != Standing::Spare {
                add_lanes(&mut found, [ours, theirs], [i, j], standing == Standing::Main);
            }
        }
    }
    let mut links: Vec<_> = found.into_values().collect();
    let narrow: Vec<_> =
        links.iter().filter(|link| link.is_alike()).map(|link| link.matching.clone()).collect();
    for link in links
        .iter_mut()
        .filter(|link| link.in_earnest && link.tally.unequal == 0 && link.tally.compared > 0)
    {
        let Matching { views, parameters, .. } = &link.matching;
        link.vouched_for = narrow.iter().any(|other| {
            other.views == *views
                && other.parameters.len() < parameters.len()
                && other.parameters.iter().all(|pair| parameters.contains(pair))
        });
    }
    links.sort_by_cached_key(|link| {
        let unequal = ((1.0 - link.tally.sameness()) * 1e6) as u32;
        (
            !link.is_alike(),
            link.matching.strain(),
            !link.is_possible(),
            unequal,
            link.matching.is_reordered(),
            !link.matching.holds_alike(),
        )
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
                in_earnest: false,
                vouched_for: false,
            });
            link.lanes.push(Lane { series, order });
            link.tally += tally;
            link.contradicted |= tally.contradicts();
            link.in_earnest |= main;
        }
    }
}

/// What the sketches alone say of a pair that may be clones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Affinity {
    /// From 0 to 1.
    pub closeness: f64,
    /// For each side, the mode or part in which it resembles the other. `None` is the whole.
    pub facets: [Option<Digest>; 2],
    /// The shared rows do not suffice; only running the two side by side can tell.
    pub presumed: bool,
}

pub fn affinity(a: &Sketch, b: &Sketch) -> Option<Affinity> {
    let presumed = Affinity { closeness: 0.5, facets: [None; 2], presumed: true };
    if a.kind != TraceKind::Rows || b.kind != TraceKind::Rows {
        return Some(presumed);
    }
    if a.random || b.random {
        return (a.random && b.random).then_some(presumed);
    }
    let best = links(&a.profiles, &b.profiles)
        .into_iter()
        .next()
        .filter(|best| fits_their_objects(best, [a, b]))?;
    let both_picky = !a.clues.is_empty() && !b.clues.is_empty();
    let fixed =
        |side: usize| best.matching.held[side].iter().filter(|held| held.1 != Slot::Default);
    // If both have a mode and only one lists its values, the shared rows meet in one mode, but
    // judging tries them all.
    let lists = |own: &Sketch| own.profiles.iter().any(|profile| profile.setup.has_choices());
    let is_whole = (0..2).all(|side| fixed(side).next().is_some()) && lists(a) != lists(b);
    let facet = |side: usize| {
        let fixed = fixed(side).filter(|_| !is_whole);
        let part = Some(best.matching.views[side]).filter(|view| matches!(view, View::Part(_)));
        let facet = (part, fixed.collect::<Vec<_>>());
        (facet != (None, Vec::new())).then(|| Digest::of(&facet))
    };
    let (held, other_view) = best.matching.strain();
    (best.is_alike() || (both_picky && best.is_possible())).then(|| Affinity {
        closeness: best.tally.sameness() * 0.9f64.powi(held as i32 + i32::from(other_view)),
        facets: [facet(0), facet(1)],
        presumed: !best.is_alike(),
    })
}

/// The static stage, for executables that have run.
pub fn may_be_linked(a: &Sketch, b: &Sketch) -> bool {
    a.kind != TraceKind::Rows
        || b.kind != TraceKind::Rows
        || !links(&a.profiles, &b.profiles).is_empty()
}

/// Methods on small states agree by chance far more easily than functions do: a look-up and a
/// removal give the same answers. So a scan asks more of a pair with a receiver.
fn fits_their_objects(link: &Link, sides: [&Sketch; 2]) -> bool {
    const NEARLY_ALL: f64 = 0.97;
    let roles: Vec<_> = link
        .matching
        .parameters
        .iter()
        .map(|&(a, b)| [sides[0].passing[a], sides[1].passing[b]])
        .collect();
    let writes = [0, 1]
        .map(|side| link.lanes.iter().any(|lane| sides[side].profiles[lane.series[side]].writes));
    if !roles.as_flattened().iter().any(|role| role.is_state()) {
        return writes[0] == writes[1];
    }
    // Where the fields have the same names, each must play the same part.
    let rank = |side: usize, at: usize| {
        sides[side].passing[..at].iter().filter(|&&role| role == Passing::Field).count()
    };
    let swaps_fields = sides[0].fields == sides[1].fields
        && link.matching.parameters.iter().any(|&(a, b)| {
            sides[0].passing[a] == Passing::Field
                && sides[1].passing[b] == Passing::Field
                && rank(0, a) != rank(1, b)
        });
    let is_plain = link.is_alike() && link.matching.has_one_view() && !swaps_fields;
    if roles.iter().all(|[a, b]| a.is_state() == b.is_state()) {
        return is_plain && writes[0] == writes[1] && link.tally.agreement() >= NEARLY_ALL;
    }
    // A function can stand in for a method that only reads fields.
    let is_function = |side: usize| roles.iter().all(|pair| !pair[side].is_state());
    is_plain
        && (is_function(0) || is_function(1))
        && writes == [false; 2]
        && link.tally.unequal == 0
        && link.matching.strain().0 == 0
        && !roles.as_flattened().contains(&Passing::Prior)
}
