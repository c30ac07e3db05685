//! Runs the project's own tests in the sandbox, and collects the calls that they make to some functions.
//!
//! A worker gets one request, a JSON line. It announces each test with `{"test": name}`, follows it
//! with a `{"call": …}` for each call that it saw and `{"failed": message}` if it failed, and ends with `"done"`. It may ask for a module
//! with `{"import": [importer, specifier]}`.

use std::time::Duration;

use serde::Deserialize;
use serde_json::json;

use super::Adapter;
use super::test_plan::{TestPlan, TestWorker};
use crate::error::{Deadline, Halt};
use crate::sandbox::{NoReply, variables};
use crate::value::ObservedCall;
use crate::worker::TABLES;

/// For loading the tests, and then for each of them.
const START_PATIENCE: Duration = Duration::from_secs(20);
const TEST_PATIENCE: Duration = Duration::from_secs(5);
/// A test that hangs or exits costs one start.
const STARTS: usize = 3;
const CALL_LIMIT: usize = 4_000;

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Reply {
    Test(String),
    Call(ObservedCall),
    Failed(String),
    Import(String, String),
    Done,
}

#[derive(Debug, PartialEq)]
pub enum TestEnd {
    NotStarted,
    Passed,
    Failed(String),
}

#[derive(Default)]
struct Observed {
    begun: Vec<String>,
    calls: Vec<ObservedCall>,
    /// Of the last test that failed.
    failure: Option<String>,
    is_done: bool,
}

impl TestWorker {
    /// Each revision's copy has another path, which is no difference between the two.
    fn without_folder(&self, mut call: ObservedCall) -> ObservedCall {
        let name = self.folder.as_ref().and_then(|folder| folder.path().file_name()?.to_str());
        let texts = call.before.values_mut().chain(call.after.values_mut());
        for text in texts.filter(|text| name.is_some_and(|name| text.contains(name))) {
            *text = "a text with the project's path".into();
        }
        call
    }

    /// Runs the tests whose names end in one of `only`, or all if there is none. `None` if no test starts.
    pub fn observe(
        &self,
        adapter: &dyn Adapter,
        plan: &TestPlan,
        only: &[String],
        deadline: &Deadline,
    ) -> Result<Option<Vec<ObservedCall>>, Halt> {
        let Observed { begun, calls, .. } = self.run(adapter, plan, only, deadline)?;
        Ok((!begun.is_empty()).then_some(calls))
    }

    /// For a file with one test.
    pub fn end_of_test(
        &self,
        adapter: &dyn Adapter,
        plan: &TestPlan,
        deadline: &Deadline,
    ) -> Result<TestEnd, Halt> {
        Ok(match self.run(adapter, plan, &[], deadline)? {
            Observed { failure: Some(message), .. } => TestEnd::Failed(message),
            Observed { begun, is_done: true, .. } if !begun.is_empty() => TestEnd::Passed,
            _ => TestEnd::NotStarted,
        })
    }

    fn run(
        &self,
        adapter: &dyn Adapter,
        plan: &TestPlan,
        only: &[String],
        deadline: &Deadline,
    ) -> Result<Observed, Halt> {
        let (mut launch, mut request) = (self.launch.clone(), self.request.clone());
        launch.environment.extend(variables(TABLES));
        let mut observed = Observed::default();
        let Observed { begun, calls, failure, is_done } = &mut observed;
        for _ in 0..STARTS {
            let (mut worker, known) =
                (plan.files.runtimes().sandbox()?.spawn(&launch)?, begun.len());
            (request["only"], request["skip"]) = (json!(only), json!(begun));
            worker.patience = START_PATIENCE;
            let mut converse = || {
                worker.send(request.to_string().as_bytes())?;
                while calls.len() < CALL_LIMIT {
                    deadline.check().map_err(NoReply::Halted)?;
                    match serde_json::from_slice(&plan.usage.receive(
                        &mut worker,
                        None,
                        deadline,
                    )?) {
                        Ok(Reply::Test(name)) if begun.len() < CALL_LIMIT => {
                            begun.push(name);
                            worker.patience = TEST_PATIENCE;
                        }
                        Ok(Reply::Call(call)) if call.function < plan.watched.len() => {
                            let test = begun.last().cloned().unwrap_or_default();
                            calls.push(self.without_folder(ObservedCall { test, ..call }));
                        }
                        Ok(Reply::Import(importer, specifier)) => {
                            let module = adapter.test_module(plan, &importer, &specifier);
                            worker.send(json!({"module": module}).to_string().as_bytes())?;
                        }
                        Ok(Reply::Failed(message)) => *failure = Some(message),
                        Ok(Reply::Done) => {
                            *is_done = true;
                            break;
                        }
                        _ => return Err(NoReply::Broken),
                    }
                }
                Ok(())
            };
            match converse() {
                Err(NoReply::Halted(halt)) => return Err(halt),
                Err(NoReply::Broken) if begun.len() > known => {}
                _ => break,
            }
        }
        Ok(observed)
    }
}
