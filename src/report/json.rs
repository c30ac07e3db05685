//! The JSON that scripts rely on. Keys are only ever added.

use std::io::{self, Write};

use serde::Serialize;

use super::{Findings, Report};
use crate::detect::Status;
use crate::engine::{Analysis, ClassReport, Entry, Pair, Stats};
use crate::lang::Language;

const SCHEMA: u32 = 1;

#[derive(Serialize)]
struct Document<'a> {
    schema: u32,
    executables: Vec<ExecutableRow<'a>>,
    classes: Vec<ClassRow<'a>>,
    pairs: Vec<&'a Pair>,
    unreadable: Vec<FileRow<'a>>,
    left_out: &'a std::collections::BTreeMap<crate::source::Aside, usize>,
    stats: Stats,
}

#[derive(Serialize)]
struct ExecutableRow<'a> {
    id: String,
    path: &'a str,
    name: &'a str,
    line: u32,
    language: Option<&'static str>,
    status: &'static str,
    reason: Option<&'a str>,
}

#[derive(Serialize)]
struct ClassRow<'a> {
    id: &'a str,
    reference: &'a str,
    members: Vec<&'a String>,
    minor: bool,
    savings: u32,
}

#[derive(Serialize)]
struct FileRow<'a> {
    path: &'a str,
    reason: &'a str,
}

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let document = match report.findings {
        Findings::Scan(analysis) => {
            document(analysis, analysis.classes.iter().flat_map(|class| &class.pairs), report.stats)
        }
        Findings::Compare(analysis, pairs) => document(analysis, pairs, report.stats),
    };
    serde_json::to_writer_pretty(&mut *out, &document)?;
    writeln!(out)
}

fn document<'a>(
    analysis: &'a Analysis,
    pairs: impl IntoIterator<Item = &'a Pair>,
    stats: Stats,
) -> Document<'a> {
    Document {
        schema: SCHEMA,
        executables: analysis.entries.iter().map(executable).collect(),
        classes: analysis.classes.iter().map(class).collect(),
        pairs: pairs.into_iter().collect(),
        unreadable: analysis
            .problems
            .iter()
            .map(|(path, reason)| FileRow { path, reason })
            .collect(),
        left_out: &analysis.left_out,
        stats,
    }
}

fn executable(Entry { executable, status }: &Entry) -> ExecutableRow<'_> {
    let (status, reason) = match status {
        Status::Traced => ("traced", None),
        Status::Trivial(reason) => ("trivial", Some(reason.as_str())),
        Status::Skipped(reason) => ("skipped", Some(reason.as_str())),
    };
    ExecutableRow {
        id: executable.id(),
        path: &executable.path,
        name: &executable.name,
        line: executable.line,
        language: Language::of(&executable.path).map(Language::name),
        status,
        reason,
    }
}

fn class(class: &ClassReport) -> ClassRow<'_> {
    let ClassReport { id, reference, minor, savings, .. } = class;
    ClassRow { id, reference, members: class.members().collect(), minor: *minor, savings: *savings }
}
