//! `scd lsp`. This thread answers the editor at once, and one for each project reviews what it holds.

mod diagnostics;
mod edits;
mod projects;
mod reviewer;
mod stdio;
mod uri;

use std::path::PathBuf;
use std::thread;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value as Json, json};

use super::exit::Exit;
use super::options::Options;
use crate::engine::Engine;
use crate::error::{Halt, Result};
use crate::source::Workspace;
use diagnostics::{ACCEPT, FIX, INSERT_TEST};
use projects::{Projects, folder, folders};
use reviewer::{Job, warning};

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
    let send = |message: Message| _ = connection.sender.send(message);
    let base = start["initializationOptions"]["base"].as_str().map(String::from);
    thread::scope(|threads| {
        let mut projects = Projects::new(threads, options, base, &send);
        let mut named =
            folder(&start["rootUri"]).into_iter().chain(folders(&start["workspaceFolders"]));
        let first = named
            .next()
            .map_or_else(|| Workspace::around(&[]), |own| Workspace::seen_from(own, &[]));
        first.and_then(|own| projects.add(own)).inspect_err(|error| {
            send(
                Response::new_err(id.clone(), ErrorCode::RequestFailed as i32, error.to_string())
                    .into(),
            );
        })?;
        send(Response::new_ok(id, abilities()).into());
        add(&mut projects, named, &send);
        for message in &connection.receiver {
            match message {
                Message::Request(request)
                    if connection.handle_shutdown(&request).unwrap_or(true) =>
                {
                    break;
                }
                Message::Notification(notice) if notice.method == "exit" => break,
                Message::Request(request) if request.method == "workspace/executeCommand" => {
                    let named =
                        request.params["arguments"][2].as_str().and_then(|own| projects.of(own));
                    named.map_or(&projects.all[0], |own| own.0).give(Job::Command(request));
                }
                Message::Request(request) => send(answer(request).into()),
                Message::Notification(notice)
                    if notice.method == "workspace/didChangeWorkspaceFolders" =>
                {
                    add(&mut projects, folders(&notice.params["event"]["added"]), &send);
                }
                Message::Notification(notice) => _ = change(&projects, notice),
                Message::Response(_) => {}
            }
        }
        Ok(Exit::Clean)
    })
}

fn abilities() -> Json {
    json!({
        "serverInfo": {"name": "scd", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "textDocumentSync": {"openClose": true, "change": WHOLE_TEXTS, "save": true},
            "codeActionProvider": true,
            "executeCommandProvider": {"commands": [ACCEPT, FIX, INSERT_TEST]},
            "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
        },
    })
}

/// A folder that cannot be opened does not stop the others.
fn add(projects: &mut Projects, folders: impl Iterator<Item = PathBuf>, send: &dyn Fn(Message)) {
    for folder in folders {
        if let Err(error) =
            Workspace::seen_from(folder.clone(), &[]).and_then(|own| projects.add(own))
        {
            send(warning(&format!("{} is not checked: {error}", folder.display())));
        }
    }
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

fn change(projects: &Projects, Notification { method, params }: Notification) -> Option<()> {
    let text = match method.as_str() {
        "textDocument/didOpen" => Some(params["textDocument"]["text"].as_str()?),
        "textDocument/didChange" => {
            Some(params["contentChanges"].as_array()?.last()?["text"].as_str()?)
        }
        "textDocument/didClose" => None,
        "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
            projects.all.iter().for_each(|own| own.give(Job::Refresh));
            return Some(());
        }
        _ => return None,
    };
    let uri = params["textDocument"]["uri"].as_str()?;
    let (project, path) = projects.of(uri).filter(|(_, path)| Engine::wants(path))?;
    project.give(Job::Document { path, uri: uri.into(), text: text.map(String::from) });
    Some(())
}
