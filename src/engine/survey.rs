//! The executables of a snapshot, before and after they have run.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::database::Engine;
use super::queries::{self, Db};
use crate::detect::stand_ins::ScenarioTrace;
use crate::detect::{Affinity, Bands, Candidate, Court, Judgement, Purpose, Sketch, Status};
use crate::error::{Halt, Result};
use crate::lang::{Subject, Unit};
use crate::source::{Aside, CONFIG_FILE, Checkout, Example, Origin, Scope, Snapshot, Unread};
use crate::value::ends_id;

pub const OUT_OF_TIME: &str = "the time budget ran out";

/// What discovery found. Nothing has run.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    /// By path, then by line.
    pub units: Vec<Arc<Unit>>,
    /// Files that could not be read, in whole or in part.
    pub problems: BTreeMap<String, String>,
    pub left_out: BTreeMap<Aside, usize>,
    pub unread: Unread,
    pub snapshot: Arc<Snapshot>,
}

/// Units with what running them showed.
pub struct Population {
    pub units: Vec<Arc<Unit>>,
    pub statuses: Vec<Status>,
    /// The units that were traced on values, by their index in `units`.
    traced: Vec<(usize, Arc<(Sketch, Bands)>)>,
    /// Those for which values were not enough, until they have run on stand-ins.
    wanting: Vec<(usize, Arc<(Sketch, Bands)>)>,
    on_stand_ins: BTreeMap<usize, Arc<ScenarioTrace>>,
}

impl Engine {
    pub fn survey(&mut self, snapshot: Snapshot, scope: &Scope) -> Result<Survey, Halt> {
        let snapshot = Arc::new(snapshot);
        self.load(snapshot.clone());
        let mut survey = Survey {
            problems: snapshot.problems.clone(),
            unread: self.unread(&snapshot, scope, |_| true),
            snapshot: snapshot.clone(),
            ..Survey::default()
        };
        survey.problems.retain(|path, _| scope.contains(path));
        let (mut read, settings) = (Vec::new(), &self.db.lab().settings);
        for path in snapshot
            .files
            .keys()
            .filter(|path| !snapshot.links.contains(*path) || scope.names(path))
        {
            let is_excluded = || settings.filter.leaves_out(scope, path).then_some(Aside::Excluded);
            match scope.aside(path).or_else(is_excluded) {
                _ if !settings.reads(path) && !scope.names(path) => {
                    *survey.left_out.entry(Aside::Excluded).or_default() +=
                        usize::from(scope.contains(path))
                }
                Some(Aside::Vendored) => {
                    *survey.left_out.entry(Aside::Vendored).or_default() +=
                        usize::from(scope.contains(path));
                }
                // A submodule is read, since the project's own code uses what it declares.
                aside => {
                    read.push((path, self.db.file(path), snapshot.aside(scope, path).or(aside)))
                }
            }
        }
        let cards = self.each("Reading files", &read, |db, (_, file, _)| {
            db.lab().settings.deadline.check()?;
            queries::card(db, *file).clone().map_err(Halt::from)
        });
        let (mut tests, mut declaring, mut chosen) = (Vec::new(), Vec::new(), Vec::new());
        for ((path, file, by_folder), card) in read.into_iter().zip(cards) {
            let Some(card) = card? else { continue };
            let by_content = match card.is_test {
                true => Some(Aside::Test),
                false => card.is_generated.then_some(Aside::Generated),
            };
            let is_own_test = by_content == Some(Aside::Test) && by_folder != Some(Aside::Vendored);
            let aside = if is_own_test { by_content } else { by_folder.or(by_content) };
            declaring.extend((!card.declarations.is_empty()).then_some(file));
            tests.extend((aside == Some(Aside::Test)).then_some(file));
            match aside.filter(|_| !scope.names(path)) {
                _ if !scope.contains(path) => {}
                Some(aside) => *survey.left_out.entry(aside).or_default() += 1,
                None => {
                    survey.problems.extend(card.problem.map(|problem| (path.clone(), problem)));
                    chosen.push(file);
                }
            }
        }
        survey.left_out.retain(|_, count| *count > 0);
        self.set_listing(tests, declaring);
        for units in
            self.each("Following imports", &chosen, |db, &file| queries::units(db, file).clone())
        {
            survey.units.extend(units);
        }
        self.require_runtime()?;
        self.add_examples(&mut survey, scope);
        let checkout = Checkout { workspace: self.workspace(), snapshot };
        let subjects = survey.units.iter().flat_map(|unit| &unit.subject);
        let placed = (subjects.filter(|subject| subject.interface.stand_ins.is_some()))
            .map(|subject| (subject.key, (subject.clone(), checkout.clone())));
        self.db.lab().placed.lock().expect("no panic under this lock").extend(placed);
        Ok(survey)
    }

    /// The source files that scd passes over, among those that `counts` and the settings accept.
    pub fn unread(
        &self,
        snapshot: &Snapshot,
        scope: &Scope,
        counts: impl Fn(&str) -> bool,
    ) -> Unread {
        let filter = &self.db.lab().settings.filter;
        snapshot.count_unread(scope, Engine::wants, |path| {
            !filter.leaves_out(scope, path) && counts(path)
        })
    }

    fn add_examples(&self, survey: &mut Survey, scope: &Scope) {
        for Example { id, calls } in &self.db.lab().settings.examples {
            let mut problem = Some("names no executable").filter(|_| scope.0.is_empty());
            for unit in survey.units.iter_mut().filter(|unit| ends_id(&unit.executable.id(), id)) {
                let richer = unit.subject.as_ref().ok().map(|subject| subject.with_examples(calls));
                problem = richer
                    .as_ref()
                    .is_some_and(Option::is_none)
                    .then_some("does not fit its parameters");
                richer
                    .flatten()
                    .into_iter()
                    .for_each(|subject| Arc::make_mut(unit).subject = Ok(subject));
            }
            // An old revision need not have the function.
            if let Some(problem) = problem.filter(|_| survey.snapshot.origin == Origin::WorkTree) {
                self.db.lab().warn(format!("the example for {id} in {CONFIG_FILE} {problem}"));
            }
        }
    }

    /// Runs the units. Those that the time budget does not reach are skipped.
    pub fn run(&self, units: Vec<Arc<Unit>>) -> Result<Population, Halt> {
        let mut population = self.run_on_values(units)?;
        let wanting = std::mem::take(&mut population.wanting);
        let subjects = wanting.iter().flat_map(|(unit, _)| &population.units[*unit].subject);
        let subjects: Vec<_> = subjects.collect();
        let traces = self.scenario_traces(&subjects);
        for (((unit, sketch), subject), trace) in wanting.iter().zip(subjects).zip(traces) {
            population.statuses[*unit] = match trace {
                Ok(trace) => {
                    population.on_stand_ins.insert(*unit, trace.clone());
                    sketch.0.status_with(&subject.interface, &trace)
                }
                Err(halt) => skipped(halt)?,
            };
        }
        self.require_runtime()?;
        Ok(population)
    }

    /// Like `run`, without stand-ins.
    pub fn run_on_values(&self, units: Vec<Arc<Unit>>) -> Result<Population, Halt> {
        let (shard, elsewhere) = (self.db.lab().settings.shard, "is in another shard".to_string());
        let is_here = |subject: &Subject| {
            shard.is_none_or(|(own, count)| subject.key.seed() % count + 1 == own)
        };
        let chosen: Vec<_> = units
            .iter()
            .map(|unit| {
                unit.subject
                    .as_ref()
                    .and_then(|subject| Some(subject).filter(|own| is_here(own)).ok_or(&elsewhere))
            })
            .collect();
        let subjects: Vec<_> = chosen.iter().flatten().copied().collect();
        let mut sketches = self.sketches(&subjects).into_iter();
        let (mut statuses, mut traced, mut wanting) = (Vec::new(), Vec::new(), Vec::new());
        for (index, subject) in chosen.into_iter().enumerate() {
            statuses.push(match subject.map(|_| sketches.next().expect("one for each subject")) {
                Err(reason) => Status::Skipped(reason.clone()),
                Ok(Err(halt)) => skipped(halt)?,
                Ok(Ok(sketch)) => {
                    traced.extend(
                        (sketch.0.status == Status::Traced).then(|| (index, sketch.clone())),
                    );
                    let is_wanting =
                        subject.is_ok_and(|own| sketch.0.needs_stand_ins(&own.interface));
                    wanting.extend(is_wanting.then(|| (index, sketch.clone())));
                    sketch.0.status.clone()
                }
            });
        }
        self.require_runtime()?;
        Ok(Population { units, statuses, traced, wanting, on_stand_ins: BTreeMap::new() })
    }

    /// Whether the time budget has run out, so that results may be incomplete.
    pub fn is_late(&self) -> bool {
        self.db.lab().settings.deadline.check() == Err(Halt::OutOfTime)
    }
}

fn skipped(halt: Halt) -> Result<Status, Halt> {
    match halt {
        Halt::OutOfTime => Ok(Status::Skipped(OUT_OF_TIME.into())),
        Halt::Unavailable(reason) => Ok(Status::Skipped(reason)),
        other => Err(other),
    }
}

impl Population {
    /// The unit behind a candidate's index.
    pub fn unit(&self, candidate: usize) -> &Arc<Unit> {
        &self.units[self.traced[candidate].0]
    }

    pub fn subject(&self, candidate: usize) -> &Subject {
        self.unit(candidate).subject.as_ref().expect("a traced unit has a subject")
    }

    /// By the index of a unit. Empty if it did not run on stand-ins.
    pub fn scenario_clues(&self, unit: usize) -> &[u32] {
        self.on_stand_ins.get(&unit).map_or(&[], |trace| &trace.clues)
    }

    pub fn candidates(&self) -> Vec<Candidate<'_>> {
        let candidate = |index: usize| {
            let (sketch, bands) = &*self.traced[index].1;
            Candidate {
                executable: &self.unit(index).executable,
                interface: &self.subject(index).interface,
                sketch,
                bands,
            }
        };
        (0..self.traced.len()).map(candidate).collect()
    }

    pub fn court<'a>(&'a self, engine: &'a Engine) -> impl Court + 'a {
        Hearing { engine, population: self }
    }
}

struct Hearing<'a> {
    engine: &'a Engine,
    population: &'a Population,
}

impl Court for Hearing<'_> {
    fn affinity(&self, a: usize, b: usize) -> Option<Affinity> {
        self.engine.affinity(self.population.subject(a), self.population.subject(b))
    }

    fn judge(&self, pairs: &[(usize, usize)]) -> Result<Vec<Arc<Judgement>>, Halt> {
        let subjects = pairs.iter().map(|&(a, b)| [a, b].map(|side| self.population.subject(side)));
        self.engine
            .judge_in_time(&subjects.map(|pair| (pair, Purpose::Scan.into())).collect::<Vec<_>>())
    }
}
