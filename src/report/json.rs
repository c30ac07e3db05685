//! The JSON that scripts rely on. Keys are only ever added.

use crate::engine::{Evaluation, Experiment, Stats};
use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Value as Json, json};

use crate::detect::{Line, Status};

use super::content::{Findings, Report};
use super::coverage::Coverage;
use crate::evolution::{History, Lineage, Measure, OwedFix, Review, Uncovered};
use crate::findings::{
    Analysis, BlockMember, BlockReport, ClassReport, Drift, Duplication, Entry, FamilyReport, Pair,
    Ranked,
};
use crate::fix::Fixed;
use crate::lang::Language;
use crate::reason::Reason;

const SCHEMA: u32 = 1;

#[derive(Serialize)]
struct Document<'a> {
    schema: u32,
    executables: Vec<ExecutableRow<'a>>,
    classes: Vec<ClassRow<'a>>,
    families: &'a [FamilyReport],
    blocks: Vec<Json>,
    drift: &'a [Drift],
    findings: Vec<Json>,
    pairs: Vec<&'a Pair>,
    unreadable: Vec<FileRow<'a>>,
    left_out: &'a std::collections::BTreeMap<crate::source::Exclusion, usize>,
    not_read: &'a crate::source::Unread,
    coverage: Coverage,
    #[serde(skip_serializing_if = "Option::is_none")]
    duplication: Option<Duplication>,
    #[serde(flatten)]
    review: Option<ReviewRows<'a>>,
    stats: Stats,
}

#[derive(Serialize)]
struct ReviewRows<'a> {
    new: &'a [Pair],
    gone: &'a [Pair],
    changed: Vec<Json>,
    left_behind: Vec<Json>,
    unchecked: &'a [String],
    not_checked: &'a [Uncovered],
}

#[derive(Serialize)]
struct HistoryDocument<'a> {
    schema: u32,
    commits: usize,
    lineages: &'a [Lineage],
    families: &'a [Lineage],
    blocks: &'a [Lineage],
    left_behind: &'a [OwedFix],
    trend: &'a [Measure],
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
    reason: Option<String>,
}

#[derive(Serialize)]
struct ClassRow<'a> {
    id: &'a str,
    reference: &'a str,
    members: Vec<&'a String>,
    minor: bool,
    accepted: bool,
    savings: u32,
}

#[derive(Serialize)]
struct FileRow<'a> {
    path: &'a str,
    reason: &'a str,
}

pub fn write<'a>(report: &Report<'a>, out: &mut dyn Write) -> io::Result<()> {
    let members = |analysis: &'a Analysis| analysis.classes.iter().flat_map(|class| &class.pairs);
    let stats = report.stats;
    match report.findings {
        Findings::Scan(analysis) => {
            let duplication = Some(analysis.duplication());
            marked(
                &Document { duplication, ..document(analysis, members(analysis), stats) },
                report,
                out,
            )
        }
        Findings::Compare(analysis, pairs) => {
            marked(&document(analysis, pairs, stats), report, out)
        }
        Findings::Explain(analysis, pairs) => {
            let mut whole = json!(document(analysis, pairs, stats));
            whole["sources"] = json!(report.explanation.sources);
            whole["fixes"] = json!(report.explanation.fixes);
            whole["evidence"] =
                json!(pairs.iter().map(|pair| report.explanation.on(pair)).collect::<Vec<_>>());
            let remedy =
                |entry: &Entry| Some((entry.executable.id(), entry.status.reason()?.remedy()));
            whole["remedies"] = analysis.entries.iter().filter_map(remedy).collect();
            marked(&whole, report, out)
        }
        Findings::Fixes(fixes) => {
            let fixed = |own: &Fixed| json!({"id": own.id, "members": own.members, "files": own.paths, "lines_removed": own.lines_removed});
            let declined =
                fixes.declined.iter().map(|(id, reason)| json!({"id": id, "reason": reason}));
            let document = json!({
                "schema": SCHEMA,
                "patch": String::from_utf8_lossy(&fixes.patch()),
                "fixed": fixes.fixed.iter().map(fixed).collect::<Json>(),
                "declined": declined.collect::<Json>(),
                "changed": review_rows(&fixes.review).changed,
                "stats": stats,
            });
            marked(&document, report, out)
        }
        Findings::Evaluation(evaluation) => marked(&study(evaluation, stats), report, out),
        Findings::Search(search) => {
            let mut whole = json!(document(&search.analysis, &search.pairs, stats));
            whole["matches"] = json!(search.matches);
            whole["untried"] = json!(search.untried);
            marked(&whole, report, out)
        }
        Findings::Table(table) => {
            let row = |cells: &Vec<_>| {
                let names = table.columns.iter().cloned();
                names.zip(cells.iter().map(|cell| json!(cell))).collect::<serde_json::Map<_, _>>()
            };
            let mut document = json!({"schema": SCHEMA, "columns": table.columns, "rows": table.rows.iter().map(row).collect::<Vec<_>>(), "stats": stats});
            table.about.iter().for_each(|(key, value)| document[key] = value.clone());
            marked(&document, report, out)
        }
        Findings::Review(review) => {
            let common = document(&review.analysis, members(&review.analysis), stats);
            marked(
                &Document {
                    review: Some(review_rows(review)),
                    duplication: Some(review.duplication()),
                    ..common
                },
                report,
                out,
            )
        }
        Findings::History(History { lineages, families, blocks, left_behind, trend, .. }) => {
            marked(
                &HistoryDocument {
                    schema: SCHEMA,
                    commits: trend.len(),
                    trend,
                    lineages,
                    families,
                    blocks,
                    left_behind,
                    stats,
                },
                report,
                out,
            )
        }
    }
}

/// A document, and whether no code was run for it.
#[derive(Serialize)]
struct Marked<T> {
    #[serde(flatten)]
    document: T,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    text_only: bool,
}

fn marked(document: &impl Serialize, report: &Report, out: &mut dyn Write) -> io::Result<()> {
    print(&Marked { document, text_only: report.text_only }, out)
}

pub fn print(document: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, document)?;
    writeln!(out)
}

fn review_rows(review: &Review) -> ReviewRows<'_> {
    let change = |pair: &Pair| {
        let Pair {
            a,
            b,
            verdict,
            basis,
            witness,
            suspects,
            typical,
            inputs,
            summary,
            planted,
            blind,
            ..
        } = pair;
        json!({"id": b, "verdict": verdict, "basis": basis, "edited": !review.callers.contains(b), "through": review.through.get(b), "witness": witness, "suspects": suspects, "typical": typical, "was": a, "successor": review.successors.get(b), "inputs": inputs, "planted": planted, "blind": blind, "summary": summary})
    };
    let deleted = review.uncovered.iter().filter_map(|own| {
        let blind = Some(Line { path: own.path.clone(), line: own.line });
        Some(Pair { blind, ..Pair::unknown([own.id.clone()?, own.id.clone()?], &own.what) })
    });
    let deleted: Vec<_> = deleted.collect();
    let left = |(id, siblings)| json!({"id": id, "siblings": siblings});
    ReviewRows {
        new: &review.new,
        gone: &review.gone,
        changed: review.changed.iter().chain(&deleted).map(change).collect(),
        left_behind: review.left_behind.iter().map(left).collect(),
        unchecked: &review.unchecked,
        not_checked: &review.uncovered,
    }
}

fn document<'a>(
    analysis: &'a Analysis,
    pairs: impl IntoIterator<Item = &'a Pair>,
    stats: Stats,
) -> Document<'a> {
    let problems = analysis.problems.iter();
    Document {
        schema: SCHEMA,
        executables: analysis.entries.iter().map(executable).collect(),
        classes: analysis.classes.iter().map(class).collect(),
        families: &analysis.families,
        blocks: analysis.blocks.iter().map(blocks).collect(),
        drift: &analysis.drifts,
        findings: analysis.ranked().iter().map(ranked).collect(),
        pairs: pairs.into_iter().collect(),
        unreadable: problems.map(|(path, reason)| FileRow { path, reason }).collect(),
        left_out: &analysis.left_out,
        not_read: &analysis.unread,
        coverage: Coverage::of(&analysis.entries),
        duplication: None,
        review: None,
        stats,
    }
}

fn blocks(report: &BlockReport) -> Json {
    let member = |BlockMember { span, whole, differences, .. }: &BlockMember| json!({"id": span.id, "first": span.first, "last": span.last, "whole": whole, "differences": differences});
    let mut row = json!(report);
    row["members"] = report.members.iter().map(member).collect();
    row
}

fn ranked(ranked: &Ranked) -> Json {
    let ids: Vec<_> = ranked.findings.iter().map(|own| own.id()).collect();
    json!({"ids": ids, "owners": ranked.owners, "savings": ranked.savings()})
}

fn executable(Entry { executable, status }: &Entry) -> ExecutableRow<'_> {
    let name = match status {
        Status::Traced => "traced",
        Status::Trivial(_) => "trivial",
        Status::Skipped(_) => "skipped",
    };
    ExecutableRow {
        id: executable.id(),
        path: &executable.path,
        name: &executable.name,
        line: executable.line,
        language: Language::of(&executable.path).map(|language| language.name),
        status: name,
        reason: status.reason().map(Reason::to_string),
    }
}

fn class(class: &ClassReport) -> ClassRow<'_> {
    let ClassReport { id, reference, minor, savings, .. } = class;
    let (members, accepted) = (class.members().collect(), class.is_accepted());
    ClassRow { id, reference, members, minor: *minor, accepted, savings: *savings }
}

/// Times differ from run to run, so they stand under `stats`.
fn study(Evaluation { entries, preparation, chosen, grid, .. }: &Evaluation, stats: Stats) -> Json {
    let seconds = |experiment: &Experiment| {
        let name = |stage| json!(stage).as_str().unwrap_or_default().to_string();
        experiment
            .stages
            .iter()
            .map(|score| (name(score.stage), score.time.as_secs_f64()))
            .collect::<Json>()
    };
    let mut document = json!(chosen);
    document["schema"] = json!(SCHEMA);
    document["executables"] = json!(entries.iter().map(executable).collect::<Vec<_>>());
    document["grid"] = json!(grid);
    document["stats"] = json!(stats);
    document["stats"]["seconds"] = json!({"preparation": preparation.as_secs_f64(), "stages": seconds(chosen), "grid": grid.iter().map(seconds).collect::<Vec<_>>()});
    document
}
