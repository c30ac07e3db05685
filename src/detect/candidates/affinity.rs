//! Whether two sketches look like clones, and how closely.

use super::link::{Link, links};
use crate::detect::sketch::profile::{Sketch, TraceKind};
use crate::detect::types::{Slot, View};
use crate::value::{Digest, Passing};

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
    let both_selective = !a.clues.is_empty() && !b.clues.is_empty();
    let fixed =
        |side: usize| best.matching.held[side].iter().filter(|held| held.1 != Slot::Default);
    // If both have a mode and only one lists its values, the shared rows meet in one mode, but
    // judging tries them all.
    let lists = |sketch: &Sketch| sketch.profiles.iter().any(|profile| profile.setup.has_choices());
    let is_whole = (0..2).all(|side| fixed(side).next().is_some()) && lists(a) != lists(b);
    let facet = |side: usize| {
        let fixed = fixed(side).filter(|_| !is_whole);
        let part = Some(best.matching.views[side]).filter(|view| matches!(view, View::Part(_)));
        let facet = (part, fixed.collect::<Vec<_>>());
        (facet != (None, Vec::new())).then(|| Digest::of(&facet))
    };
    let (held, other_view) = best.matching.assumptions();
    (best.is_alike() || (both_selective && best.is_possible())).then(|| Affinity {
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
    let linked = link.matching.parameters.iter();
    let roles: Vec<_> = linked.map(|&(a, b)| [sides[0].passing[a], sides[1].passing[b]]).collect();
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
        && link.matching.assumptions().0 == 0
        && !roles.as_flattened().contains(&Passing::Prior)
}
