//! A review as a comment: what is new, what changed and what was not checked. The rest is folded.

use itertools::Itertools;

use super::findings::{cause, family, repeated_blocks};
use super::inline::{code, fenced, fold, witness, words};
use crate::evolution::{Review, Uncovered};
use crate::findings::{BlockReport, Finding, Pair, Span};
use crate::report::content::Report;
use crate::report::outline::{Group, Kind, Outline};
use crate::report::style::{counted, in_url, shell_word};
use crate::report::text::block;
use crate::report::text::family::differing;
use crate::source::Origin;

/// Of a list, so many rows are open, and so many more are folded.
const OPEN_ROWS: usize = 5;
const FOLDED_ROWS: usize = 25;
const NAMED_OTHERS: usize = 5;
const PATCH_LIMIT: usize = 8_000;

struct Comment<'a> {
    report: &'a Report<'a>,
    review: &'a Review,
    outline: &'a Outline<'a>,
}

pub fn parts(report: &Report, review: &Review, outline: &Outline) -> Vec<String> {
    let comment = Comment { report, review, outline };
    let of = |kind: Kind| outline.groups.iter().filter(move |own| own.kind == kind);
    let (blocks, families) = (outline.blocks.iter(), outline.families.iter());
    let (copies, blocks): (Vec<_>, Vec<_>) =
        blocks.filter(|own| own.accepted.is_none()).partition(|own| own.copies_a_function());
    let families = families.filter(|own| own.accepted.is_none()).collect_vec();

    let new = review
        .new
        .iter()
        .map(|own| comment.new_clone(own))
        .chain(copies.iter().map(|own| comment.block(own)));
    let siblings = families.iter().map(|own| {
        let [new, old] = [0, 1].map(|at| comment.function(&own.members[at]));
        format!("- {new} repeats {old}, but for {}\n", code(&differing(own)))
    });
    let edits = |kind| of(kind).map(|own| comment.edit(own)).collect_vec();
    let gone = review
        .gone
        .iter()
        .map(|own| format!("- {} no longer repeats {}\n", code(&own.b), code(&own.a)));
    let texts =
        families.iter().map(|own| family(own)).chain(blocks.iter().map(|own| repeated_blocks(own)));
    [
        section("New clones", new.collect()),
        section("Changed behaviour", edits(Kind::Changed)),
        section("Not checked", [edits(Kind::Unchecked), comment.other_changes()].concat()),
        section(
            "New siblings and repeated blocks",
            siblings.chain(blocks.iter().map(|own| comment.block(own))).collect(),
        ),
        folded("What they share", &texts.take(OPEN_ROWS).collect_vec()),
        comment.patches(),
        folded("Edits that behave as before", &edits(Kind::Steady)),
        folded("Clones removed", &gone.collect_vec()),
    ]
    .concat()
}

fn section(title: &str, mut rows: Vec<String>) -> Vec<String> {
    let rest = rows.split_off(rows.len().min(OPEN_ROWS));
    rows.first_mut().into_iter().for_each(|own| own.insert_str(0, &format!("\n### {title}\n\n")));
    [rows, folded("More", &rest)].concat()
}

fn folded(title: &str, rows: &[String]) -> Vec<String> {
    let mut content = rows.iter().take(FOLDED_ROWS).join("");
    if let rest @ 1.. = rows.len().saturating_sub(FOLDED_ROWS) {
        content +=
            &format!("\n{} did not fit. `--format html` shows them all.", counted(rest, "other"));
    }
    Vec::from_iter((!rows.is_empty()).then(|| fold(&format!("{title} ({})", rows.len()), &content)))
}

impl Comment<'_> {
    /// Into the head, or into the base for what the branch deleted.
    fn link(&self, label: &str, path: &str, line: u32, is_deleted: bool) -> String {
        let snapshot = &self.review.inventories[usize::from(!is_deleted)].snapshot;
        match (&self.report.link_base, snapshot.origin) {
            (Some(base), Origin::Commit(commit)) => {
                format!(
                    "[{}]({}/{commit}/{}#L{line})",
                    code(label),
                    base.trim_end_matches('/'),
                    in_url(path)
                )
            }
            _ => code(label),
        }
    }

    fn function(&self, id: &String) -> String {
        let Some(own) = self.outline.places.get(id) else { return code(id) };
        let is_deleted =
            self.review.analysis.entries.iter().all(|entry| !std::ptr::eq(&entry.executable, *own));
        format!(
            "{} in {}",
            code(&own.name),
            self.link(&format!("{}:{}", own.path, own.line), &own.path, own.line, is_deleted)
        )
    }

    fn evidence(&self, pair: &Pair, labels: [&str; 2]) -> String {
        let shown = pair.witness.as_ref().map(|text| witness(text, labels)).unwrap_or_default();
        let suspects = pair.suspects.iter().map(|own| {
            self.link(&own.place(), own.id.split("::").next().unwrap_or_default(), own.line, false)
        });
        format!("{}\n{shown}{}", words(&pair.summary_with_basis()), cause(suspects))
    }

    fn new_clone(&self, pair: &Pair) -> String {
        let [a, b] = [&pair.a, &pair.b].map(|id| self.function(id));
        format!(
            "- **{}** {b} repeats {a}: {}",
            pair.verdict.name(),
            self.evidence(pair, ["existing", "new"])
        )
    }

    fn edit(&self, group: &Group) -> String {
        let pair = group.pairs[0];
        let condition = if pair.is_tied { "as before " } else { "" };
        let mut row = format!(
            "- {}: {condition}{}",
            self.function(&pair.b),
            self.evidence(pair, ["before", "now"])
        );
        row.extend(pair.reach().map(|words| format!("  - It {words}.\n")));
        for id in group.left_behind.iter().take(NAMED_OTHERS) {
            row += &format!(
                "  - **Left behind:** {} still has the old behaviour.\n",
                self.function(id)
            );
        }
        if !group.callers.is_empty() {
            let named =
                group.callers.iter().take(NAMED_OTHERS).map(|id| self.function(id)).join(", ");
            let more = if group.callers.len() > NAMED_OTHERS { ", and more" } else { "" };
            row += &format!("  - Callers that change with it: {named}{more}\n");
        }
        row
    }

    fn block(&self, own: &BlockReport) -> String {
        let place =
            |span: &Span| self.link(&block::place(span), span.path_and_name().0, span.first, false);
        let [old, new] = [0, 1].map(|at| place(&own.members[at].span));
        let shown =
            own.witness.as_ref().map(|text| witness(text, ["existing", "new"])).unwrap_or_default();
        format!(
            "- **{}** {new} repeats {old}: {}\n{shown}",
            own.verdict.name(),
            words(&block::summary(own))
        )
    }

    fn other_changes(&self) -> Vec<String> {
        let row = |own: &Uncovered| {
            format!(
                "- {}: {}\n",
                self.link(
                    &format!("{}:{}", own.path, own.line),
                    &own.path,
                    own.line,
                    own.is_removed
                ),
                code(&own.what)
            )
        };
        self.review.uncovered.iter().map(row).collect()
    }

    fn patches(&self) -> Vec<String> {
        let offer = |finding: Finding| {
            let patch = self.report.explanation.fixes.get(finding.id())?.patch.as_ref()?;
            let new = finding.members()[usize::from(!matches!(finding, Finding::Family(_)))];
            let command = code(&format!("scd fix --write {}", shell_word(new)));
            let shown =
                if patch.len() <= PATCH_LIMIT { fenced("diff", patch) } else { String::new() };
            Some(format!("\n{command}\n\n{shown}\n"))
        };
        folded(
            "Patches that remove them, checked by running",
            &self.review.analysis.findings().filter_map(offer).collect_vec(),
        )
    }
}
