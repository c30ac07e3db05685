//! What the traces of two executables show about them, for a reader. Nothing runs here.

use std::collections::HashSet;

use super::case::Case;
use super::context::Side;
use super::pair_run::PairRun;
use crate::detect::candidates::link::{Matching, links};
use crate::detect::judgement::Witness;
use crate::detect::sketch::profile::Sketch;
use crate::detect::trace::data::Trace;
use crate::error::Halt;
use crate::model::Table;
use crate::trigger::{ROWS, Triggers};
use crate::value::{Batch, Budget, Input, Interface, RunMode, Runner, Type};

const AGREEING_ROWS: usize = 4;
const DIFFERING_ROWS: usize = 2;

pub struct SharedRows {
    pub matching: Matching,
    /// The type of each pair of linked parameters.
    pub types: Vec<Type>,
    /// The ways in which the two could be linked.
    pub links: usize,
    /// The shared rows on which both came to an end, and those of them on which they differed.
    pub compared: [u32; 2],
    /// The shared rows on which both did the same thing, and did something.
    pub convincing: u32,
    pub rows: Vec<Witness>,
    pub tables: Option<[Table; 2]>,
}

struct Idle;

impl Runner for Idle {
    fn run(&mut self, _: &[Input], _: Budget, _: RunMode) -> Result<Batch, Halt> {
        Err(Halt::OutOfTime)
    }

    fn reset(&mut self) {}
}

/// `None` if the two have no shared rows.
pub fn shared_rows(
    [a, b]: [(&Interface, Trace, &Sketch); 2],
    triggers: &Triggers,
) -> Option<SharedRows> {
    let found = links(&a.2.profiles, &b.2.profiles);
    let (link, mut idle) = (found.first()?, (Idle, Idle));
    let mut sides =
        [Side::new("", a.0, a.1, a.2, &mut idle.0), Side::new("", b.0, b.1, b.2, &mut idle.1)];
    let pair = PairRun::new(&mut sides, triggers, link);
    let (cases, mut seen) = (pair.shared_cases(), HashSet::new());
    let is_fresh = |case: &&Case| {
        case.is_evidence()
            && seen.insert((case.outcomes[0].ending.clone(), case.outcomes[0].changed.clone()))
    };
    let is_alike = |case: &&Case| {
        case.both_returned() && !pair.shows_other_results(std::slice::from_ref(case))
    };
    let (agreeing, differing): (Vec<_>, Vec<_>) =
        cases.iter().take(ROWS / 2).filter(is_fresh).partition(is_alike);
    let step = (agreeing.len() / AGREEING_ROWS).clamp(1, 5);
    let shown = agreeing
        .into_iter()
        .step_by(step)
        .take(AGREEING_ROWS)
        .chain(differing.into_iter().take(DIFFERING_ROWS));
    let setup = &pair.setups[0][0];
    let linked = |linked: &(usize, usize)| setup.plan().swap_remove(linked.0).ok();
    Some(SharedRows {
        matching: link.matching.clone(),
        types: link.matching.parameters.iter().filter_map(linked).collect(),
        links: found.len(),
        compared: [link.tally.compared, link.tally.unequal],
        convincing: link.tally.convincing,
        rows: shown.map(|case| pair.witness(case.clone())).collect(),
        tables: pair.model_tables(&cases),
    })
}
