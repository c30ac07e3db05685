//! The three filters, each on one link: an input and an output of either side.

use fastrand::Rng;
use itertools::Itertools;
use ndarray::Axis;
use serde::Serialize;

use super::events::Events;
use super::parameters::Links;
use crate::detect::compare::two_sample::SortedSample;
use crate::detect::verdict::Verdict;
use crate::model::Density;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    Initial,
    Static,
    Dynamic,
    Model,
    Challenge,
}

/// An executable with its model.
pub struct Modelled {
    events: Events,
    samples: Vec<SortedSample>,
    density: Density,
}

/// For each side, the numbers of an input and of an output.
pub type Link = [[usize; 2]; 2];

/// What a link that passed says about its pair.
pub struct Match {
    pub verdict: Verdict,
    pub condition: Option<String>,
    pub link: String,
}

impl Modelled {
    pub fn new(events: Events, density: Density) -> Modelled {
        let samples =
            events.elements.iter().map(|element| SortedSample::new(element.seen())).collect();
        Modelled { samples, events, density }
    }

    fn pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        let (inputs, all) = (self.events.inputs, self.events.elements.len());
        (0..inputs).flat_map(move |input| (inputs..all).map(move |output| [input, output]))
    }

    fn own_elements(&self, elements: std::ops::Range<usize>) -> Vec<usize> {
        elements.filter(|&at| self.events.elements[at].is_own).collect()
    }
}

/// The space within a pair. Links between the sides' own elements come first.
pub fn links([a, b]: [&Modelled; 2], wanted: Links) -> Vec<Link> {
    let mut links: Vec<Link> =
        a.pairs().flat_map(|ours| b.pairs().map(move |theirs| [ours, theirs])).collect();
    links.retain(|link| wanted == Links::All || borrowed([a, b], *link) == 0);
    links.sort_by_key(|link| borrowed([a, b], *link));
    links
}

/// How many of a link's elements belong to calls that a side makes.
fn borrowed(sides: [&Modelled; 2], link: Link) -> usize {
    (0..2)
        .flat_map(|side| link[side].map(|at| sides[side].events.elements[at].is_own))
        .filter(|is_own| !is_own)
        .count()
}

pub fn types_match([a, b]: [&Modelled; 2], [ours, theirs]: Link) -> bool {
    (0..2).all(|at| a.events.elements[ours[at]].kind == b.events.elements[theirs[at]].kind)
}

pub fn samples_match([a, b]: [&Modelled; 2], [ours, theirs]: Link, level: f64) -> bool {
    (0..2).all(|at| !a.samples[ours[at]].differs_from(&b.samples[theirs[at]], level))
}

/// The log-likelihood ratio with each side as the reference.
pub fn ratios(sides: [&Modelled; 2], link: Link, particles: usize, seed: u64) -> [f64; 2] {
    [(0, 1), (1, 0)].map(|(null, other)| {
        let mut rng = Rng::with_seed(seed);
        let drawn = sides[null].density.sample(particles, &mut rng);
        let conditioned = sides[other].density.conditioned_likelihood(
            link[other],
            &drawn.select(Axis(1), &link[null]),
            &mut rng,
        );
        let ratio = conditioned - sides[null].density.mean_likelihood(&drawn, link[null]);
        if ratio.is_finite() { ratio } else { f64::MIN / 4.0 }
    })
}

/// `link` is `None` for a pair that is a clone by transitivity.
pub fn describe(sides: [&Modelled; 2], link: Option<Link>) -> Match {
    let name = |side: usize, at: usize| sides[side].events.elements[at].name.as_str();
    let inputs = sides.map(|side| side.own_elements(0..side.events.inputs));
    let outputs = sides.map(|side| {
        side.own_elements(side.events.inputs..side.events.elements.len())
            .into_iter()
            .map(|at| side.events.elements[at].name == "result")
            .collect_vec()
    });
    let wider = usize::from(inputs[0].len() < inputs[1].len());
    let linked = link.map(|link| link[wider][0]).or(inputs[wider].iter().copied().find(|&at| {
        inputs[1 - wider].iter().any(|&other| {
            sides[1 - wider].events.elements[other].kind == sides[wider].events.elements[at].kind
        })
    }));
    let others: Vec<_> =
        inputs[wider].iter().filter(|&&at| Some(at) != linked).map(|&at| name(wider, at)).collect();
    let (verdict, condition) =
        if link.is_some_and(|link| borrowed(sides, link) > 0) || outputs[0] != outputs[1] {
            (Verdict::Partial, Some("in one input and one output".into()))
        } else if inputs[0].len() != inputs[1].len() {
            (Verdict::Conditional, Some(format!("given {}", others.join(" and "))))
        } else {
            (Verdict::Equivalent, None)
        };
    let spell = |side: usize, [input, output]: [usize; 2]| {
        format!("({}, {})", name(side, input), name(side, output))
    };
    let link = link.map_or("a clone by transitivity".into(), |[a, b]| {
        format!("the models agree on {} and {}", spell(0, a), spell(1, b))
    });
    Match { verdict, condition, link }
}
