//! The search for a scenario that tells two executables apart.

use std::collections::HashSet;
use std::time::Instant;

use super::scenario_tally::Tally;
use super::scenario_witness::{Examined, examine, only_reads};
use crate::detect::compare::case::{Case, Pair};
use crate::detect::compare::context::JudgeContext;
use crate::detect::compare::scenario_pair::ScenarioPair;
use crate::detect::judgement::Witness;
use crate::detect::trace::scenarios::digest;
use crate::detect::types::Purpose;
use crate::detect::verdict::Difference;
use crate::error::Halt;
use crate::trigger::ScenarioSearch;
use crate::value::{Branches, Digest, Scenario, Statements};

const ROUND: usize = 24;
/// Most pairs of a scan part on this many scenarios.
pub const FIRST_RUNS: usize = 2;
/// A scan or a brief search gives up on what is still unseen after this many runs that reach nothing new.
pub const PATIENCE: usize = 2 * ROUND;
const STEPS_A_RUN: u64 = 400;
/// Differences that turn out to be none, before the search stops looking into further ones.
const EXAMINED_LIMIT: usize = 8;

pub struct Search<'a, 's> {
    context: &'a JudgeContext<'a>,
    pub pair: ScenarioPair<'s>,
    source: ScenarioSearch,
    pub tally: Tally,
    /// The runs that it takes to call the two the same.
    wanted: usize,
    /// The steps that are left.
    fuel: u64,
    /// What each side did in the scenarios that were looked into. The same again would show no more.
    examined: HashSet<[Digest; 2]>,
    pub ties: Vec<String>,
    pub witness: Option<(Difference, Witness)>,
}

#[derive(PartialEq, Eq)]
pub enum End {
    Finished,
    TimedOut,
    /// The two differ, and nobody would see their witness.
    Parted,
    /// Likewise by a hang, which is only a suspicion without one.
    Hung,
}

impl<'a, 's> Search<'a, 's> {
    pub fn new(context: &'a JudgeContext, pair: ScenarioPair<'s>) -> Self {
        let literals: Vec<_> =
            pair.sides.iter().flat_map(|side| side.interface.literals.clone()).collect();
        let source = ScenarioSearch::new(context.triggers.rng("pair", &[]), &literals);
        let effort = context.effort;
        let granted = if effort.is_brief { 0 } else { effort.inputs / ScenarioPair::COST };
        let wanted = granted.max(if is_unlike(context) { 8 * ROUND } else { 2 * ROUND });
        Search {
            context,
            pair,
            source: source.with_texts(context.texts),
            tally: Tally::default(),
            wanted,
            fuel: 3 * wanted as u64 * STEPS_A_RUN,
            examined: HashSet::new(),
            ties: Vec::new(),
            witness: None,
        }
    }

    pub fn run(&mut self) -> Result<End, Halt> {
        let mut scenarios = self.first_scenarios();
        while !scenarios.is_empty() {
            let is_first = is_unlike(self.context) && self.tally.runs == 0;
            let rest = scenarios.split_off(if is_first { FIRST_RUNS } else { 0 });
            let mut differing = Vec::new();
            for batch in [scenarios, rest] {
                differing.extend(self.run_batch(batch)?);
                if let Some(end) = self.dismiss(&differing) {
                    return Ok(end);
                }
            }
            self.examine(differing)?;
            if !self.goes_on() {
                break;
            } else if self.context.effort.until.is_some_and(|end| Instant::now() >= end) {
                return Ok(End::TimedOut);
            }
            scenarios = self.source.propose(ROUND);
        }
        Ok(End::Finished)
    }

    /// What the agreement depends on, if the two did not always make the same calls.
    pub fn condition_on_reads(&mut self) -> Result<Option<String>, Halt> {
        let uneven = self.tally.with_uneven_reads.as_ref().filter(|_| self.witness.is_none());
        uneven.map(|scenario| only_reads(&mut self.pair, scenario)).transpose()
    }

    /// The statements in which the two differ, as far as the runs have shown them.
    pub fn edit(&self) -> Branches {
        Statements::differing(self.pair.statements.each_ref())
    }

    /// Why agreement on all scenarios does not make the two the same, if it does not.
    pub fn doubt(&self) -> Option<String> {
        let Tally { runs, agreed, differed, lone_crashes, .. } = self.tally;
        let failure = self.pair.sides.iter().find_map(|side| side.trace.failure.clone());
        Some(if agreed == 0 {
            failure.map_or("no scenario brought both to an end".into(), |reason| reason.to_string())
        } else if differed > 0 && self.ties.is_empty() {
            "they differed on some stand-ins, but not in a way that could be confirmed".into()
        } else if lone_crashes > 0 {
            format!("only one of the two crashed in {lone_crashes} of {runs} scenarios")
        } else {
            return None;
        })
    }

    fn first_scenarios(&mut self) -> Vec<Scenario> {
        let earlier = self.context.witnesses.iter().filter_map(|witness| witness.scenario.as_ref());
        let earlier = earlier.map(|witness| witness.scenario.clone());
        let corpus = (self.pair.sides.iter())
            .flat_map(|side| [&side.trace.corpus[..], &side.interface.recorded_scenarios].concat());
        match self.context.purpose {
            Purpose::Recheck => earlier.collect(),
            _ => self.source.start(earlier.chain(corpus)),
        }
    }

    /// Gives the scenarios on which the two differ.
    fn run_batch(&mut self, batch: Vec<Scenario>) -> Result<Vec<(Difference, Case)>, Halt> {
        let mut differing = Vec::new();
        for case in self.pair.run(batch)? {
            case.reports.iter().for_each(|report| self.source.learn(&case.scenario, report));
            self.fuel = self.fuel.saturating_sub(case.cost());
            let difference = self.pair.difference(&case);
            self.tally.add(&case, difference);
            differing.extend(difference.map(|difference| (difference, case)));
        }
        Ok(differing)
    }

    /// Confirming a witness is dear, and only a copy or a named pair is worth it. A review needs to
    /// know whether a hang is real, but a scan reports the pair in neither case.
    fn dismiss(&self, differing: &[(Difference, Case)]) -> Option<End> {
        let JudgeContext { purpose, is_copy, .. } = *self.context;
        if differing.is_empty() || purpose.is_asked_for() || is_copy {
            None
        } else if differing.iter().all(|found| is_hang(found.0)) {
            (purpose == Purpose::Scan).then_some(End::Hung)
        } else {
            Some(End::Parted)
        }
    }

    fn examine(&mut self, mut differing: Vec<(Difference, Case)>) -> Result<(), Halt> {
        let is_asked_for = self.context.purpose.is_asked_for();
        let shrinking = if is_asked_for { self.wanted as u64 * STEPS_A_RUN } else { 0 };
        differing.sort_by_key(|(difference, case)| (is_hang(*difference), case.scenario.seed > 0));
        let limit = EXAMINED_LIMIT.min(self.examined.len() + EXAMINED_LIMIT / 2);
        for (_, case) in differing {
            if self.witness.is_some() || self.examined.len() >= limit {
                break;
            } else if !self.examined.insert(case.outcomes.each_ref().map(digest)) {
                continue;
            }
            match examine(&mut self.pair, &case.scenario, shrinking)? {
                Examined::Witness(difference, found) => self.witness = Some((difference, *found)),
                Examined::Tie(words) if !self.ties.contains(&words) => self.ties.push(words),
                Examined::Tie(_) | Examined::Nothing => {}
            }
        }
        Ok(())
    }

    fn goes_on(&self) -> bool {
        let (JudgeContext { purpose, effort, .. }, tally) = (self.context, &self.tally);
        // Suspects, and that two are a near miss, show only beside runs that agree in several ways.
        let lacks_contrast =
            purpose.is_asked_for() && tally.outcomes.len() < 2 && tally.runs < 3 * ROUND;
        // The lines in which the two differ are worth a longer search.
        let edit = self.edit();
        let is_unreached = edit.missed() > 0 || (*purpose == Purpose::Revision && edit.total == 0);
        let is_stuck = (*purpose == Purpose::Scan || effort.is_brief)
            && tally.idle >= PATIENCE
            && (tally.runs >= self.wanted || is_unreached || self.doubt().is_some());
        tally.runs < self.wanted * (1 + 2 * usize::from(is_unreached))
            && !is_stuck
            && self.fuel > 0
            && (self.witness.is_none() || lacks_contrast)
            && *purpose != Purpose::Recheck
    }
}

/// Most such pairs part in the first round, so the few that are left can be searched for longer.
fn is_unlike(context: &JudgeContext) -> bool {
    !context.purpose.is_asked_for() && !context.is_copy && !context.effort.is_brief
}

fn is_hang(difference: Difference) -> bool {
    matches!(difference, Difference::Hangs(_))
}
