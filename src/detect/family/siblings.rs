//! Decides whether two functions are one function with parameters.

use std::collections::HashSet;
use std::ops::Range;

use itertools::Itertools;

use super::places::{Alignment, Gap};
use crate::detect::candidates::similarity::Neighbours;
use crate::value::{Executable, Syntax, SyntaxKind};

/// The partners that one function proposes, and how much of their words and patterns they must share.
const PARTNERS: usize = 5;
const LEAST_SIMILARITY: f64 = 0.2;
/// Less is not worth sharing. In leaves.
const LEAST_SHARED: u32 = 8;
pub const PLACE_LIMIT: usize = 5;
/// Two functions that mention nothing in common are alike by chance.
const LEAST_SHARED_WORDS: u32 = 2;
const REWRITTEN_PLACE_LIMIT: usize = 3;

/// Finds the functions that mention the same and are built alike, without trying all pairs.
pub struct SiblingIndex {
    features: Vec<Vec<u32>>,
}

impl SiblingIndex {
    pub fn new<'e>(executables: impl Iterator<Item = &'e Executable>) -> SiblingIndex {
        let features = |executable: &Executable| {
            let text = executable
                .text
                .as_ref()
                .filter(|_| executable.size.operations > 0 && !executable.is_migration());
            text.map(|text| [&text.words[..], &text.patterns].concat()).unwrap_or_default()
        };
        SiblingIndex { features: executables.map(features).collect() }
    }

    /// For each of `wanted`, up to `count` others with their similarity, the most similar first.
    pub fn nearest(
        &self,
        wanted: impl Iterator<Item = usize>,
        count: Option<usize>,
    ) -> Vec<Vec<(usize, f64)>> {
        let index = Neighbours::new(self.features.iter().map(Vec::as_slice).collect());
        let near = |at| index.of(at, LEAST_SIMILARITY).into_iter();
        wanted.map(|at| near(at).take(count.unwrap_or(PARTNERS)).collect()).collect()
    }
}

/// By their text: all but a few places and one step is the same, which needs no run to confirm it.
pub fn as_siblings(sides @ [a, b]: [&Syntax; 2]) -> Option<Alignment> {
    let (shorter, longer) = (a.weight.min(b.weight), a.weight.max(b.weight));
    if shorter < LEAST_SHARED || 2 * shorter < longer {
        return None;
    }
    let found = Alignment::of(sides);
    let steps = found.steps().collect_vec();
    // Where both do something else, they may do opposite things.
    let is_replaced = steps.iter().any(|step| !step.weights.contains(&0));
    let is_mostly_shared = match is_replaced {
        true => 5 * found.shared >= 4 * longer,
        false => 4 * found.shared >= 3 * shorter && 5 * found.shared >= 3 * longer,
    };
    let holds = is_mostly_shared
        && found.shared >= LEAST_SHARED.max(found.price())
        && found.shared_words >= LEAST_SHARED_WORDS.min(2 * found.places() as u32)
        && found.places() <= PLACE_LIMIT
        && steps.len() <= 1 + usize::from(10 * found.shared >= 8 * longer);
    holds.then_some(found)
}

/// For two that have one name, which makes it likely that one was copied from the other.
pub fn as_namesakes(sides: [&Syntax; 2]) -> Option<Alignment> {
    let is_one_job = |found: &Alignment| {
        found.shared >= 3 * LEAST_SHARED
            && found.places() <= PLACE_LIMIT
            && 2 * found.shared >= found.price()
    };
    as_siblings(sides).or_else(|| as_relatives(sides).filter(is_one_job))
}

/// Two that share most of their text. Only a run can show that they share a behaviour.
pub fn as_relatives(sides @ [a, b]: [&Syntax; 2]) -> Option<Alignment> {
    let found = Alignment::of(sides);
    let is_mostly_shared = 5 * found.shared >= 3 * a.weight.max(b.weight);
    (is_mostly_shared && found.shared >= LEAST_SHARED).then_some(found)
}

/// For two that are written differently: the literals and members that only one has, each with its
/// counterpart in the order of the text. Only a run with the one's values in the other confirms them.
pub fn proposed_places(sides: [&Syntax; 2]) -> Option<Alignment> {
    let leaves = sides.map(Syntax::leaves);
    let labels =
        leaves.each_ref().map(|own| own.iter().map(|leaf| leaf.label).collect::<HashSet<_>>());
    let mut found = Alignment::default();
    for kind in [SyntaxKind::Text, SyntaxKind::Constant, SyntaxKind::Member] {
        let [ours, theirs] = [0, 1].map(|side| {
            let own = leaves[side]
                .iter()
                .filter(|leaf| leaf.kind == kind && !labels[1 - side].contains(&leaf.label));
            own.filter(|leaf| !leaf.is_incidental).collect_vec()
        });
        let [x, y] =
            [&ours, &theirs].map(|own| own.iter().unique_by(|leaf| leaf.label).collect_vec());
        for (ours, first) in x.iter().zip(&y).filter(|_| x.len() == y.len()) {
            let all = theirs.iter().filter(|leaf| leaf.label == first.label);
            found.gaps.extend(all.map(|theirs| Gap::place([ours, theirs])));
        }
    }
    found.shared = sides[0].weight.min(sides[1].weight);
    (found.shared >= LEAST_SHARED && (1..=REWRITTEN_PLACE_LIMIT).contains(&found.places()))
        .then_some(found)
}

/// What to write into the second side, so that it has the first's values in all places.
pub fn with_values_of(first: &str, alignment: &Alignment) -> Vec<(Range<usize>, String)> {
    let places = alignment.gaps.iter().filter(|gap| !gap.is_step && !gap.weights.contains(&0));
    places.map(|gap| (gap.ranges[1].clone(), first[gap.ranges[0].clone()].into())).collect()
}

/// Whether an edit changes a part that a sibling shares. `own` holds the gaps between the old version
/// and each of its siblings. What one of those has in another form is the member's own business.
/// An edit around such a value that keeps the value is not.
pub fn touches_shared_part(edit: &Alignment, own: &[&Gap], after: &Syntax) -> bool {
    let is_kept = |gap: &Gap, changed: &Gap| {
        let mut now = after
            .leaves()
            .into_iter()
            .filter(|leaf| changed.ranges[1].contains(&leaf.range().start));
        changed.ranges[0] != gap.ranges[0]
            && !gap.is_step
            && now.any(|leaf| leaf.hash == gap.key[0])
    };
    let is_own = |changed: &Gap| {
        own.iter().any(|gap| gap.meets(&changed.ranges[0]) && !is_kept(gap, changed))
    };
    !edit.gaps.iter().all(is_own)
}
