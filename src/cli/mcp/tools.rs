//! The tools that an agent can call. Each answers with the text report of a command.

use itertools::Itertools;
use rmcp::model::{JsonObject, Tool, ToolAnnotations};
use serde::Deserialize;
use serde_json::{Value as Json, json};

use crate::cli::compare::Compare;
use crate::cli::diff::Diff;
use crate::cli::explain::Explain;
use crate::cli::find::{Query, wanted};
use crate::cli::fix::Fix;
use crate::cli::options::Options;
use crate::engine::LiveEngine;
use crate::error::{Error, Halt, Result};
use crate::lang::{LANGUAGES, Language};

/// A longer answer keeps its start and its closing lines.
const SHOWN_LINES: [usize; 2] = [70, 10];
const LINE_WIDTH: usize = 400;

#[derive(Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
pub enum Call {
    Find { examples: Option<Vec<Example>>, code: Option<String>, language: Option<Language> },
    Review { base: Option<String> },
    Compare { a: String, b: String },
    Explain { id: String, other: Option<String> },
    Fix { ids: Vec<String> },
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Example {
    arguments: Vec<Json>,
    result: Json,
}

pub fn all() -> Vec<Tool> {
    let text = |description: &str| json!({"type": "string", "description": description});
    let id = || text("A function as path::name, or any ending of that which fits one function");
    let example = json!({"type": "object", "properties": {"arguments": {"type": "array", "items": {}}, "result": {}}, "required": ["arguments", "result"]});
    let languages = LANGUAGES.iter().map(|language| language.name).collect_vec();
    let tool = |name: &'static str,
                description: &'static str,
                properties: Json,
                required: &[&str]| {
        let schema =
            [("type", json!("object")), ("properties", properties), ("required", json!(required))];
        let schema: JsonObject =
            schema.into_iter().map(|(key, value)| (key.into(), value)).collect();
        Tool::new(name, description, schema)
            .with_annotations(ToolAnnotations::new().read_only(true).open_world(false))
    };
    vec![
        tool(
            "find",
            "Call this before you write a helper function, to learn whether the project already has one that does the same under any name. Give either two or three `examples`, or a draft as `code` with its `language`. If it names a match, reuse that.",
            json!({
                "examples": {"type": "array", "items": example, "description": "Arguments and results as plain JSON. The order of the arguments does not matter."},
                "code": text("Whole functions with their imports, as if in a file in the project's root. A Java method needs its class."),
                "language": {"type": "string", "enum": languages},
            }),
            &[],
        ),
        tool(
            "review",
            "Call this when you have finished editing, before you commit. It runs the saved changes and lists new functions that repeat existing ones, edits that change behaviour with an input that shows it, and copies that missed a fix.",
            json!({"base": text("The branch or commit that the work started from. The default is HEAD.")}),
            &[],
        ),
        tool(
            "compare",
            "Call this before you merge two functions or replace one with the other. It runs both, and gives an input on which they differ if it finds one.",
            json!({"a": id(), "b": id()}),
            &["a", "b"],
        ),
        tool(
            "explain",
            "Call this for the evidence behind a finding: both sources, inputs that were tried, and a regression test. With one function, it gives its clones or why it could not be run; that scans the project, which is slow the first time.",
            json!({"id": text("A function as path::name, a class as c-…, a family as f-…, or a block as b-…"), "other": id()}),
            &["id"],
        ),
        tool(
            "fix",
            "Call this to remove a duplicate. It writes the clean-up, checks by running that nothing changes, and gives a patch for `git apply` or the reason why it declines. It changes no file. It scans the project, which is slow the first time.",
            json!({"ids": {"type": "array", "items": text("A class as c-…, a family as f-…, a block as b-…, or one of its functions as path::name")}}),
            &["ids"],
        ),
    ]
}

impl Call {
    /// `None` if there is no such tool.
    pub fn read(name: &str, mut arguments: JsonObject) -> Option<Result<Call>> {
        // Some models fill in every optional argument.
        arguments.retain(|_, own| ![json!(null), json!(""), json!([])].contains(own));
        all().iter().find(|tool| tool.name == name)?;
        let call = serde_json::from_value(json!({name: arguments}));
        Some(call.map_err(|error| Error::new(error.to_string(), "follow the tool's input schema")))
    }

    pub fn answer(self, options: &Options, live: &mut LiveEngine) -> Result<String> {
        let is_patch = matches!(self, Call::Fix { .. });
        let report = live.work(|engine, config| {
            let report = options.capture(config, |options| match self {
                Call::Find { examples: Some(examples), code: None, .. } => {
                    let examples =
                        examples.into_iter().map(|own| wanted(own.arguments, own.result));
                    Query::Examples(examples.collect()).answer(options, engine)
                }
                Call::Find { examples: None, code: Some(code), language: Some(language) } => {
                    Query::unplaced(language.endings[0], code.into()).answer(options, engine)
                }
                Call::Find { .. } => Err(Error::new(
                    "it is not clear what to find",
                    "give either `examples`, or `code` and `language`",
                )
                .into()),
                Call::Review { base } => Diff::of(base).answer(options, engine),
                Call::Compare { a, b } => Compare::of(a, b).answer(options, engine, None),
                Call::Fix { ids } => Fix::of(ids).answer(options, engine),
                Call::Explain { id, other } => Explain::of(id, other).answer(options, engine),
            })?;
            let late = "The time budget ran out, so this is incomplete. Call again to go on.\n";
            Ok(report + if engine.is_late() { late } else { "" })
        });
        let warnings = live.warnings().into_iter().map(|warning| format!("warning: {warning}"));
        let text = report.map_err(Halt::into_error)? + &warnings.format("\n").to_string();
        Ok(if is_patch { text } else { shortened(&text) })
    }
}

fn shortened(text: &str) -> String {
    let mut lines: Vec<String> =
        text.lines().map(|line| line.chars().take(LINE_WIDTH).collect()).collect();
    let middle = SHOWN_LINES[0]..lines.len().saturating_sub(SHOWN_LINES[1]);
    if middle.len() > 1 {
        let notice = format!("… {} more lines; the scd command prints them all.", middle.len());
        lines.splice(middle, [notice]);
    }
    lines.join("\n")
}
