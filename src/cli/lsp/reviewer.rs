//! Reviews the open documents after each pause in typing, and carries out the editor's commands.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value as Json, json};

use super::diagnostics::{self, ACCEPT, FIX, INSERT_TEST};
use super::{edits, uri};
use crate::cli::accept::write_acceptance;
use crate::cli::diff::Diff;
use crate::cli::options::Options;
use crate::detect::Purpose;
use crate::engine::{Config, Engine, LiveEngine};
use crate::error::{Error, Halt};
use crate::evolution::{Review, review};
use crate::findings::{Explanation, RegressionTest};
use crate::fix::fix;
use crate::lang::Language;
use crate::report::TEXT_ONLY;
use crate::source::{Scope, Workspace};

const PAUSE: Duration = Duration::from_millis(60);
const ACCEPTANCE_REASON: &str = "Accepted in the editor.";
const WARNING_MESSAGE: u8 = 2;

pub enum Job {
    /// Without a text, it was closed.
    Document {
        path: String,
        uri: String,
        text: Option<String>,
    },
    Refresh,
    Command(Request),
}

pub fn warning(text: &str) -> Message {
    let shown = json!({"type": WARNING_MESSAGE, "message": format!("scd: {text}")});
    Notification::new("window/showMessage".into(), shown).into()
}

struct Document {
    uri: String,
    text: String,
}

/// What the editor holds, and what it is compared with.
struct Editor {
    workspace: Arc<Workspace>,
    base: Option<String>,
    documents: BTreeMap<String, Document>,
}

pub struct Reviewer<'a> {
    engine: LiveEngine,
    editor: Editor,
    options: Options,
    send: &'a (dyn Fn(Message) + Sync),
    /// Each warning is shown once.
    said: BTreeSet<String>,
}

impl<'a> Reviewer<'a> {
    pub fn new(
        engine: LiveEngine,
        workspace: Arc<Workspace>,
        base: Option<String>,
        options: Options,
        send: &'a (dyn Fn(Message) + Sync),
    ) -> Self {
        let editor = Editor { workspace, base, documents: BTreeMap::new() };
        Reviewer { engine, editor, options, send, said: BTreeSet::new() }
    }

    /// Each new job cancels the work under way, which then starts again on the newest texts.
    pub fn serve(mut self, jobs: &Receiver<Job>) {
        let (mut is_stale, mut commands) = (false, VecDeque::new());
        loop {
            self.options.cancel.set(false);
            match jobs.recv_timeout(if is_stale { PAUSE } else { Duration::MAX }) {
                Err(RecvTimeoutError::Disconnected) => return,
                Err(RecvTimeoutError::Timeout) => {
                    is_stale = !self.obey(&mut commands) || !self.publish();
                    continue;
                }
                Ok(Job::Document { path, uri, text: Some(text) }) => {
                    _ = self.editor.documents.insert(path, Document { uri, text })
                }
                Ok(Job::Document { path, uri, text: None }) => {
                    self.editor.documents.remove(&path);
                    self.show(&uri, &[]);
                }
                Ok(Job::Command(request)) => commands.push_back(request),
                Ok(Job::Refresh) => {}
            }
            is_stale = true;
        }
    }

    /// False if it was cancelled.
    fn publish(&mut self) -> bool {
        if self.editor.documents.is_empty() {
            return true;
        }
        let editor = &self.editor;
        let found = self.engine.work(|engine, config| {
            Ok(diagnostics::of(&editor.review(engine, config)?, &editor.workspace))
        });
        let mut warnings = self.engine.warnings();
        warnings.extend(self.options.text_only.then(|| TEXT_ONLY.into()));
        let found = match found {
            Err(Halt::Interrupted) => return false,
            found => found
                .map_err(|halt| warnings.push(halt.into_error().to_string()))
                .unwrap_or_default(),
        };
        for (path, document) in &editor.documents {
            self.show(&document.uri, found.get(path).map_or(&[], Vec::as_slice));
        }
        for text in warnings.into_iter().filter(|own| self.said.insert(own.clone())) {
            (self.send)(warning(&text));
        }
        true
    }

    fn show(&self, uri: &str, diagnostics: &[Json]) {
        let mut diagnostics = diagnostics.to_vec();
        // A command names no document, so it must say which project it is for.
        let offers =
            diagnostics.iter_mut().filter_map(|own| own.get_mut("data")?.as_array_mut()).flatten();
        for arguments in offers.filter_map(|own| own["arguments"].as_array_mut()) {
            arguments.push(json!(uri));
        }
        let shown = json!({"uri": uri, "diagnostics": diagnostics});
        (self.send)(Notification::new("textDocument/publishDiagnostics".into(), shown).into());
    }

    /// False if it was cancelled.
    fn obey(&mut self, commands: &mut VecDeque<Request>) -> bool {
        while let Some(request) = commands.pop_front() {
            let response = match self.execute(&request) {
                Ok(()) => Response::new_ok(request.id, ()),
                Err(Halt::Interrupted) => {
                    commands.push_front(request);
                    return false;
                }
                Err(halt) => Response::new_err(
                    request.id,
                    ErrorCode::RequestFailed as i32,
                    halt.into_error().to_string(),
                ),
            };
            (self.send)(response.into());
        }
        true
    }

    fn execute(&mut self, Request { id, params, .. }: &Request) -> Result<(), Halt> {
        let ids = serde_json::from_value::<[String; 2]>(json!([
            params["arguments"][0],
            params["arguments"][1]
        ]));
        match (params["command"].as_str(), ids) {
            (Some(ACCEPT), Ok(ids)) => {
                Ok(write_acceptance(&self.editor.workspace, &ids, ACCEPTANCE_REASON)?)
            }
            (Some(INSERT_TEST), Ok(ids)) => {
                let test =
                    self.engine.work(|engine, config| self.editor.test(engine, config, &ids))?;
                let edit =
                    json!({"label": "Regression test", "edit": self.editor.insertion(&test)?});
                (self.send)(
                    Request::new(format!("test-{id}").into(), "workspace/applyEdit".into(), edit)
                        .into(),
                );
                Ok(())
            }
            (Some(FIX), Ok(ids)) => {
                let edit =
                    self.engine.work(|engine, config| self.editor.removal(engine, config, &ids))?;
                let edit = json!({"label": "Remove a duplicate", "edit": edit});
                (self.send)(
                    Request::new(format!("fix-{id}").into(), "workspace/applyEdit".into(), edit)
                        .into(),
                );
                Ok(())
            }
            _ => Err(Error::new(
                "there is no such command",
                "choose one of a diagnostic's code actions",
            )
            .into()),
        }
    }
}

impl Editor {
    /// Outside git, the saved files are the base.
    fn review(&self, engine: &mut Engine, config: &Config) -> Result<Review, Halt> {
        let (base, saved) = match self.workspace.git() {
            Ok(_) => Diff::of(self.base.clone()).snapshots(&self.workspace)?,
            Err(_) => self
                .workspace
                .work_tree(&Scope::default(), Engine::wants)
                .map(|saved| (saved.clone(), saved))?,
        };
        // A scope would override the reasons for which a scan leaves a file out.
        let is_own = |path: &&String| {
            let is_listed = saved.files.contains_key(*path) || self.workspace.is_new_file(path);
            let (settings, whole) = (engine.settings(), Scope::default());
            is_listed
                && settings.reads(path)
                && whole.aside(path).is_none()
                && !settings.filter.leaves_out(&whole, path)
        };
        let open = Scope(self.documents.keys().filter(is_own).cloned().collect());
        if open.0.is_empty() {
            return Ok(Review::default());
        }
        let texts = open.0.iter().filter_map(|path| {
            Some((path.clone(), self.workspace.keep(self.documents[path].text.as_bytes().into())?))
        });
        let mut review = review(engine, base, saved.with_files(texts), &open)?;
        review.accept(&config.accept);
        Ok(review)
    }

    fn removal(
        &self,
        engine: &mut Engine,
        config: &Config,
        ids: &[String; 2],
    ) -> Result<Json, Halt> {
        let Review { analysis, inventories: [_, inventory], .. } = self.review(engine, config)?;
        let found =
            analysis.findings().find(|own| ids.iter().all(|id| own.members().contains(&id)));
        let finding = found
            .ok_or_else(|| Error::new("that duplicate is gone", "wait for the next review"))?;
        let fixes = fix(engine, &inventory, &analysis, &[finding])?;
        if let Some(reason) =
            fixes.declined.into_values().next().filter(|_| fixes.changes.is_empty())
        {
            return Err(Error::new(
                format!("scd declines: {reason}"),
                "merge them by hand, and scd reviews that",
            )
            .into());
        }
        let uri = |path: &String| {
            self.documents
                .get(path)
                .map_or_else(|| uri::of(&self.workspace.root.join(path)), |own| own.uri.clone())
        };
        Ok(edits::of(&fixes.changes, uri))
    }

    fn test(
        &self,
        engine: &mut Engine,
        config: &Config,
        [a, b]: &[String; 2],
    ) -> Result<RegressionTest, Halt> {
        let (review, mut explanation) = (self.review(engine, config)?, Explanation::default());
        let [old, new] = &review.inventories;
        for (pairs, sides, purpose) in [
            (&review.new, [new, new], Purpose::Review),
            (&review.changed, [old, new], Purpose::Revision),
        ] {
            let named = pairs.iter().filter(|pair| (&pair.a, &pair.b) == (a, b));
            engine.document(&mut explanation, sides, named, Some(purpose))?;
        }
        let test = explanation.evidence.into_values().find_map(|evidence| evidence.test);
        Ok(test.ok_or_else(|| {
            Error::new(
                format!("scd cannot write this witness of {b} as a test"),
                "write one from the input that the diagnostic gives",
            )
        })?)
    }

    /// A test goes into a new file, or to the end of the function's own.
    fn insertion(&self, test: &RegressionTest) -> Result<Json, Error> {
        let source = test.of.rsplit_once("::").map_or("", |(path, _)| path);
        let path = Language::of(source)
            .map_or(source.into(), |language| language.adapter.test_file(source));
        let file = self.workspace.root.join(&path);
        let at = |line: usize, character: usize| json!({"line": line, "character": character});
        let (uri, end, code, created) = match self.documents.get(&path) {
            Some(Document { uri, text }) if path == source => {
                let last = text.rsplit('\n').next().unwrap_or_default();
                (
                    uri.clone(),
                    at(text.matches('\n').count(), last.encode_utf16().count()),
                    format!("\n{}", test.code),
                    None,
                )
            }
            None if !file.exists() => (
                uri::of(&file),
                at(0, 0),
                test.code.clone(),
                Some(json!({"kind": "create", "uri": uri::of(&file)})),
            ),
            _ => {
                return Err(Error::new(
                    format!("the test belongs in {path}, which is taken"),
                    "rename that file first",
                ));
            }
        };
        let edit = json!({"textDocument": {"uri": uri, "version": null}, "edits": [{"range": {"start": end, "end": end}, "newText": code}]});
        Ok(json!({"documentChanges": created.into_iter().chain([edit]).collect::<Json>()}))
    }
}
