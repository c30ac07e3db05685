//! Two executables run side by side on stand-ins. Both are given the same answers.

use std::collections::HashSet;

use itertools::{Itertools, izip};

use super::case::{Case, Pair};
use super::reads::repeat_alike;
use super::scenario_differences::difference;
use crate::detect::trace::scenarios::ScenarioTrace;
use crate::detect::verdict::Difference;
use crate::error::Halt;
use crate::value::{
    Binding, Budget, Input, Interface, Key, Question, RunMode, Runner, Scenario, Statements, Type,
};

/// The aspects of the question whether a made-up call fails.
const RAISES: [&str; 3] = ["raises", "throws", "rejects"];

pub struct ScenarioSide<'a> {
    pub interface: &'a Interface,
    pub bindings: &'a [Binding],
    pub trace: &'a ScenarioTrace,
    pub runner: &'a mut dyn Runner,
}

pub struct ScenarioPair<'a> {
    pub sides: [ScenarioSide<'a>; 2],
    /// What the runs that came to a proper end have reached so far.
    pub statements: [Statements; 2],
    /// The helpers that each side has had made up in any run.
    assumed: [HashSet<String>; 2],
    /// The keys that each side has asked in any run that listed them.
    pub asked: [HashSet<Key>; 2],
}

impl<'a> ScenarioPair<'a> {
    pub fn new(sides: [ScenarioSide<'a>; 2]) -> Self {
        let (statements, assumed, asked) = Default::default();
        ScenarioPair { sides, statements, assumed, asked }
    }

    pub fn run(&mut self, scenarios: Vec<Scenario>) -> Result<Vec<Case>, Halt> {
        self.run_in(scenarios, Budget::SCENARIO, RunMode::on_stand_ins())
    }

    /// With all that the run asked, in words, and with a far larger budget.
    pub fn explain(&mut self, scenario: &Scenario) -> Result<Case, Halt> {
        let mode = RunMode { explains: true, ..RunMode::on_stand_ins() };
        Ok(self.run_in(vec![scenario.clone()], Budget::GENEROUS_SCENARIO, mode)?.remove(0))
    }

    fn run_in(
        &mut self,
        scenarios: Vec<Scenario>,
        budget: Budget,
        mode: RunMode,
    ) -> Result<Vec<Case>, Halt> {
        let inputs = scenarios.iter().cloned().map(Input::from).collect_vec();
        let unrun = |scenario| Case { scenario, ..Case::default() };
        let mut cases = scenarios.into_iter().map(unrun).collect_vec();
        for side in 0..2 {
            let batch = self.sides[side].runner.run(&inputs, budget, mode)?;
            self.statements[side].merge(batch.statements);
            for (case, outcome, report) in izip!(&mut cases, batch.outcomes, batch.reports) {
                self.assumed[side].extend(report.assumed.iter().cloned());
                self.asked[side].extend(report.questions.iter().map(|asked| asked.key.clone()));
                (case.outcomes[side], case.reports[side]) = (outcome, report);
            }
        }
        Ok(cases)
    }

    /// Whether the sides were given the same: each path with one type, and no helper made up on one
    /// side that ran for real on the other.
    fn is_fair(&self, case @ Case { scenario, reports, .. }: &Case) -> bool {
        let alone = |side: usize| {
            let theirs = &reports[1 - side].assumed;
            reports[side].assumed.iter().filter(move |helper| !theirs.contains(helper))
        };
        // A nested function that failed leaves nothing to compare, and a helper that was made up by
        // choice may stand inline on the other side.
        let is_doubtful = |side: usize| {
            alone(side).any(|helper| {
                let is_chosen = scenario.answers.contains_key(&Key::new(helper, "helper"));
                helper.starts_with('<') || (is_chosen && !self.assumed[1 - side].contains(helper))
            })
        };
        // Whether a read may be saved is a condition of the verdict. A retry is no such read.
        let is_failure =
            |own: &Question| RAISES.contains(&&*own.key.aspect) && own.answer != own.usual;
        let saves_reads = scenario.answers.contains_key(&Key::new("repeated calls", "differ"))
            && !repeat_alike(case.outcomes.each_ref())
            && !case.questions().any(is_failure);
        let [ours, theirs] = reports.each_ref().map(|report| &report.types);
        ours.iter().all(|(path, ty)| theirs.get(path).is_none_or(|other| other == ty))
            && (0..2).any(|side| alone(side).next().is_none())
            && !(0..2).any(is_doubtful)
            && !saves_reads
    }

    pub fn difference(&self, case: &Case) -> Option<Difference> {
        difference(case).filter(|_| self.is_fair(case))
    }
}

impl Pair for ScenarioPair<'_> {
    const COST: usize = 8;

    fn retry(&mut self, cases: Vec<Case>) -> Result<Vec<Case>, Halt> {
        self.run(cases.into_iter().map(|case| case.scenario).collect())
    }

    fn replay(&mut self, case: &Case) -> Result<Option<Case>, Halt> {
        self.sides.iter_mut().for_each(|side| side.runner.reset());
        self.explain(&case.scenario).map(Some)
    }

    fn differences(&self, case: &Case) -> Vec<Difference> {
        Vec::from_iter(self.difference(case))
    }

    fn exact_types(&self, _: usize) -> Vec<Type> {
        Vec::new()
    }
}
