//! `scd mcp`.

mod stdio;
mod tools;

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use rmcp::model::{
    CallToolRequestParams, CallToolResponse, CallToolResult, ContentBlock, Implementation,
    ListToolsResult, PaginatedRequestParams, ServerCapabilities, ServerConfig,
};
use rmcp::service::RequestContext;
use rmcp::{ErrorData, RoleServer, ServerHandler, ServiceExt};
use tokio::sync::Mutex;

use super::exit::Exit;
use super::options::{Options, STACK_BYTES};
use crate::engine::LiveEngine;
use crate::error::{Error, Halt};
use crate::source::Workspace;
use stdio::Stdio;
use tools::Call;

const INSTRUCTIONS: &str = "scd knows this project's functions by what they do. Call `find` before you write a helper, and `review` before you finish.";

/// Serve a coding agent over standard input and output
#[derive(Args)]
#[command(after_help = "Example:\n  claude mcp add scd -- scd mcp")]
pub struct Mcp {
    /// The project [default: the working directory]
    folder: Option<PathBuf>,
}

#[derive(Clone)]
struct Server {
    options: Arc<Options>,
    /// Calls take their turns in the order in which they came.
    engine: Arc<Mutex<LiveEngine>>,
}

impl Mcp {
    pub fn run(&self, options: &Options) -> Result<Exit, Halt> {
        for folder in self.folder.iter() {
            std::env::set_current_dir(folder).map_err(|error| {
                Error::new(format!("cannot enter {}: {error}", folder.display()), "check the path")
            })?;
        }
        let engine = Arc::new(Mutex::new(options.live_engine(Arc::new(Workspace::around(&[])?))?));
        let server = Server { options: Arc::new(options.clone()), engine };
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_time()
            .thread_stack_size(STACK_BYTES)
            .build();
        let runtime = runtime.map_err(|error| {
            Error::new(format!("cannot start the server: {error}"), "try again")
        })?;
        let client = Stdio::start(options.cancel.clone());
        runtime.block_on(async {
            // The library gives up on a client whose first message is wrong.
            while !client.has_gone() {
                if let Ok(running) = server.clone().serve(client.clone()).await {
                    let _ = running.waiting().await;
                    break;
                }
            }
        });
        options.cancel.set(true);
        Ok(Exit::Clean)
    }
}

impl ServerHandler for Server {
    fn get_info(&self) -> ServerConfig {
        ServerConfig::new(ServerCapabilities::builder().enable_tools().build())
            .with_server_info(Implementation::new("scd", env!("CARGO_PKG_VERSION")))
            .with_instructions(INSTRUCTIONS)
    }

    async fn list_tools(
        &self,
        _: Option<PaginatedRequestParams>,
        _: RequestContext<RoleServer>,
    ) -> Result<ListToolsResult, ErrorData> {
        Ok(ListToolsResult::with_all_items(tools::all()))
    }

    async fn call_tool(
        &self,
        request: CallToolRequestParams,
        context: RequestContext<RoleServer>,
    ) -> Result<CallToolResponse, ErrorData> {
        let call = Call::read(&request.name, request.arguments.unwrap_or_default());
        let call = call.ok_or_else(|| {
            ErrorData::invalid_params(format!("there is no tool {}", request.name), None)
        })?;
        let (mut engine, options) = (self.engine.clone().lock_owned().await, self.options.clone());
        self.options.cancel.set(false);
        let mut work = tokio::task::spawn_blocking(move || {
            (call.and_then(|call| call.answer(&options, &mut engine)), engine)
        });
        let done = match context.ct.run_until_cancelled(&mut work).await {
            Some(done) => done,
            None => {
                self.options.cancel.set(true);
                work.await
            }
        };
        let (answer, _turn) = done.map_err(|fault| {
            ErrorData::internal_error(format!("a fault in scd; please report it: {fault}"), None)
        })?;
        Ok(match answer {
            Ok(text) => CallToolResult::success(vec![ContentBlock::text(text)]),
            Err(error) => CallToolResult::error(vec![ContentBlock::text(error.to_string())]),
        }
        .into())
    }
}
