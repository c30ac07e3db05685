//! `scd lsp`. This thread answers the editor at once, and another reviews what it holds.

mod diagnostics;
mod edits;
mod reviewer;
mod stdio;
mod uri;

use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::thread;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value as Json, json};

use super::exit::Exit;
use super::options::{Options, STACK_BYTES};
use crate::engine::Engine;
use crate::error::{Error, Halt, Result};
use crate::source::Workspace;
use diagnostics::{ACCEPT, FIX, INSERT_TEST};
use reviewer::{Job, Reviewer};

const WHOLE_TEXTS: u8 = 1;

pub fn run(options: &Options) -> Result<Exit, Halt> {
    let (connection, writer) = stdio::connect();
    let outcome = serve(&connection, options);
    drop(connection);
    let _ = writer.join();
    outcome
}

fn serve(connection: &Connection, options: &Options) -> Result<Exit, Halt> {
    let Ok((id, start)) = connection.initialize_start() else { return Ok(Exit::Clean) };
    let opened = workspace(&start).and_then(|own| Ok((options.live_engine(own.clone())?, own)));
    let (engine, workspace) = opened.inspect_err(|error| {
        let refusal =
            Response::new_err(id.clone(), ErrorCode::RequestFailed as i32, error.to_string());
        let _ = connection.sender.send(refusal.into());
    })?;
    let abilities = json!({
        "serverInfo": {"name": "scd", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "textDocumentSync": {"openClose": true, "change": WHOLE_TEXTS, "save": true},
            "codeActionProvider": true,
            "executeCommandProvider": {"commands": [ACCEPT, FIX, INSERT_TEST]},
        },
    });
    let send = |message: Message| _ = connection.sender.send(message);
    send(Response::new_ok(id, abilities).into());
    let base = start["initializationOptions"]["base"].as_str().map(String::from);
    let (jobs, waiting) = mpsc::channel();
    let reviewer = Reviewer::new(engine, workspace.clone(), base, options, &send);
    thread::scope(|threads| {
        let builder = thread::Builder::new().stack_size(STACK_BYTES);
        builder
            .spawn_scoped(threads, move || reviewer.serve(&waiting))
            .map_err(|error| Error::new(format!("cannot start a thread: {error}"), "try again"))?;
        for message in &connection.receiver {
            let job = match message {
                Message::Request(request)
                    if connection.handle_shutdown(&request).unwrap_or(true) =>
                {
                    break;
                }
                Message::Notification(notice) if notice.method == "exit" => break,
                Message::Request(request) if request.method == "workspace/executeCommand" => {
                    Some(Job::Command(request))
                }
                Message::Request(request) => {
                    send(answer(request).into());
                    None
                }
                Message::Notification(notice) => change(&workspace, notice),
                Message::Response(_) => None,
            };
            if job.is_some_and(|job| jobs.send(job).is_ok()) {
                options.cancel.set(true);
            }
        }
        drop(jobs);
        options.cancel.set(true);
        Ok(Exit::Clean)
    })
}

fn workspace(start: &Json) -> Result<Arc<Workspace>> {
    let named = [&start["rootUri"], &start["workspaceFolders"][0]["uri"]];
    let folder: Option<PathBuf> =
        named.into_iter().find_map(|root| uri::path(root.as_str()?)?.canonicalize().ok());
    folder
        .map_or_else(|| Workspace::around(&[]), |folder| Workspace::seen_from(folder, &[]))
        .map(Arc::new)
}

/// The offers of a diagnostic travel in its `data`, so they need no engine.
fn answer(Request { id, method, params }: Request) -> Response {
    if method != "textDocument/codeAction" {
        return Response::new_err(
            id,
            ErrorCode::MethodNotFound as i32,
            format!("scd does not offer {method}"),
        );
    }
    let shown = params["context"]["diagnostics"].as_array().into_iter().flatten();
    let offers = shown
        .filter(|own| own["source"] == "scd")
        .filter_map(|own| own["data"].as_array())
        .flatten();
    let action =
        |offer: &Json| json!({"title": offer["title"], "kind": "quickfix", "command": offer});
    Response::new_ok(id, offers.map(action).collect::<Json>())
}

fn change(workspace: &Workspace, Notification { method, params }: Notification) -> Option<Job> {
    let text = match method.as_str() {
        "textDocument/didOpen" => Some(params["textDocument"]["text"].as_str()?),
        "textDocument/didChange" => {
            Some(params["contentChanges"].as_array()?.last()?["text"].as_str()?)
        }
        "textDocument/didClose" => None,
        "textDocument/didSave" | "workspace/didChangeWatchedFiles" => return Some(Job::Refresh),
        _ => return None,
    };
    let uri = params["textDocument"]["uri"].as_str()?;
    let path = Some(workspace.relative(&uri::path(uri)?))
        .filter(|path| Engine::wants(path) && !path.starts_with("../"))?;
    Some(Job::Document { path, uri: uri.into(), text: text.map(String::from) })
}
