//! The findings of a scan.

use std::io::{self, Write};

use super::closing::{closing, problems, skipped, unseen};
use super::pair::{Places, difference};
use super::{block, family};
use crate::detect::Status;
use crate::findings::{Analysis, ClassReport, Drift, Finding, Pair, Ranked};
use crate::report::style::{BOLD, DIM, counted, of_verdict, painted, plain};
use crate::source::Exclusion;
use crate::value::grouped;

/// A large class lists this many members of each verdict.
const SHOWN_PER_VERDICT: usize = 6;
/// Every class is shown, and this many other findings.
const SHOWN_OTHERS: usize = 10;

pub fn write(analysis: &Analysis, verbose: bool, out: &mut dyn Write) -> io::Result<()> {
    let places = Places::of(&analysis.entries);
    let (ranked, mut others) = (analysis.ranked(), 0);
    let is_class = |own: &Finding| matches!(own, Finding::Class(_));
    for own in &ranked {
        others += usize::from(!own.findings.iter().any(is_class));
        if verbose || others <= SHOWN_OTHERS || own.findings.iter().any(is_class) {
            one_cause(own, analysis, &places, verbose, out)?;
        }
    }
    for own in analysis.findings().filter(|own| verbose && !own.is_open()) {
        finding(own, analysis, &places, verbose, out)?;
    }
    writeln!(out, "{}.", painted(BOLD, headline(analysis)))?;
    beside_classes(analysis).iter().try_for_each(|line| writeln!(out, "{line}"))?;
    analysis.duplication().sentence().iter().try_for_each(|line| writeln!(out, "{line}"))?;
    if let (rest @ 1.., false) = (others.saturating_sub(SHOWN_OTHERS), verbose) {
        writeln!(out, "--verbose and --format html show {} more of them.", grouped(rest))?;
    }
    if let Some(first) = ranked.first() {
        writeln!(
            out,
            "`scd explain {0}` shows the evidence on a finding, `scd fix {0}` removes it, and `scd accept {0} --reason …` keeps it.",
            first.findings[0].id()
        )?;
    }
    let count = |test: fn(&ClassReport) -> bool| {
        analysis.classes.iter().filter(|class| test(class)).count()
    };
    let hidden = [
        (count(|class| class.minor), "of minor, very small functions"),
        (count(|class| !class.minor && class.savings == 0), "of wrappers and overloads"),
        (
            count(|class| !class.minor && class.savings > 0 && class.is_accepted()),
            "that scd.toml accepts",
        ),
    ];
    let hidden = hidden.iter().filter(|(count, _)| *count > 0 && !verbose);
    let hidden: Vec<_> =
        hidden.map(|(count, what)| format!("{} {what}", counted(*count, "class"))).collect();
    if !hidden.is_empty() {
        writeln!(out, "Shown only with --verbose: {}.", hidden.join(", "))?;
    }
    coverage(analysis, verbose, out)
}

/// Several findings with one cause get a line each.
fn one_cause(
    ranked: &Ranked,
    analysis: &Analysis,
    places: &Places,
    verbose: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    if let Some(heading) = cause_heading(ranked) {
        writeln!(out, "{}", painted(BOLD, plain(&heading)))?;
    }
    if verbose || ranked.findings.len() == 1 {
        return ranked
            .findings
            .iter()
            .try_for_each(|own| finding(*own, analysis, places, verbose, out));
    }
    for own in &ranked.findings {
        let heading = match own {
            Finding::Class(class) => heading(class),
            Finding::Family(own) => family::heading(own),
            Finding::Blocks(own) => block::heading(own),
        };
        let has_drifted = analysis.drifts.iter().any(|drift| drift.of == own.id());
        let (first, drift) =
            (places.show(own.members()[0]), if has_drifted { "; drifted apart" } else { "" });
        writeln!(out, "  {}  {first}  {}", painted(DIM, own.id()), painted(DIM, heading + drift))?;
    }
    writeln!(out)
}

pub fn cause_heading(ranked: &Ranked) -> Option<String> {
    let (count, savings) = (ranked.findings.len(), counted(ranked.savings() as usize, "line"));
    let owners = ranked.owners.join(" and ");
    (count > 1)
        .then(|| format!("{owners} share {count} pieces of code, which could save {savings}"))
}

fn finding(
    finding: Finding,
    analysis: &Analysis,
    places: &Places,
    verbose: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    match finding {
        Finding::Class(own) => class(own, &analysis.drifts, places, verbose, out),
        Finding::Family(own) => family::family(own, &analysis.drifts, places, verbose, out),
        Finding::Blocks(own) => block::blocks(own, &analysis.drifts, verbose, out),
    }
}

/// A sentence on the families, and one on the blocks.
fn beside_classes(analysis: &Analysis) -> Vec<String> {
    let sentence = |all: Vec<Finding>, [one, several]: [&str; 2]| {
        let open: Vec<_> = all.into_iter().filter(|own| own.is_open()).collect();
        let savings = counted(open.iter().map(|own| own.savings() as usize).sum(), "line");
        let noun = if open.len() == 1 { one } else { several };
        (!open.is_empty()).then(|| format!("{} {noun} could save {savings}.", grouped(open.len())))
    };
    let families = analysis.families.iter().map(Finding::Family).collect();
    let blocks = analysis.blocks.iter().map(Finding::Blocks).collect();
    let families = sentence(families, ["family of siblings", "families of siblings"]);
    families.into_iter().chain(sentence(blocks, ["repeated block", "repeated blocks"])).collect()
}

pub fn headline(analysis: &Analysis) -> String {
    let copies = analysis.classes.iter().filter(|class| class.is_finding());
    let savings: u32 = copies.clone().map(|class| class.savings).sum();
    match copies.count() {
        0 if analysis.findings().any(Finding::is_open) => {
            format!("No clones found{}", unseen(&analysis.entries))
        }
        0 => format!("No duplicated code found{}", unseen(&analysis.entries)),
        count => format!(
            "{} could save {}",
            counted(count, "clone class"),
            counted(savings as usize, "line")
        ),
    }
}

pub fn heading(class: &ClassReport) -> String {
    let worth = match class.savings {
        _ if class.minor => "minor".into(),
        _ if class.is_accepted() => "accepted".into(),
        0 => "nothing to save".into(),
        lines => format!("could save {}", counted(lines as usize, "line")),
    };
    format!("{}, {worth}", counted(class.pairs.len() + 1, "function"))
}

fn class(
    class: &ClassReport,
    drifts: &[Drift],
    places: &Places,
    verbose: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "{}  {}", painted(BOLD, heading(class)), painted(DIM, &class.id))?;
    writeln!(out, "  {:<12} {}", "reference", places.show(&class.reference))?;
    let is_short = verbose || class.pairs.len() <= 2 * SHOWN_PER_VERDICT;
    for alike in class.pairs.chunk_by(|a, b| a.verdict == b.verdict) {
        let shown = if is_short || alike.len() <= SHOWN_PER_VERDICT + 1 {
            alike.len()
        } else {
            SHOWN_PER_VERDICT
        };
        for pair in &alike[..shown] {
            member(pair, &places.show(&pair.b), out)?;
            let drift = drifts.iter().find(|own| own.of == class.id && own.sides[1].id == pair.b);
            drift
                .and_then(Drift::history)
                .iter()
                .try_for_each(|words| writeln!(out, "{:15}{}", "", plain(words)))?;
        }
        if let [first, ..] = &alike[shown..] {
            let rest = format!(
                "{:<12} and {} more, shown with --verbose",
                first.verdict.name(),
                grouped(alike.len() - shown)
            );
            writeln!(out, "  {}", painted(DIM, rest))?;
        }
    }
    writeln!(out)
}

/// One line with the verdict, the place and the difference, then the witness.
fn member(pair: &Pair, place: &str, out: &mut dyn Write) -> io::Result<()> {
    let verdict = painted(of_verdict(pair.verdict), format!("{:<12}", pair.verdict.name()));
    let reuse = match &pair.accepted {
        Some(reason) => format!("accepted ({}); ", plain(reason)),
        None => if pair.delegates { "delegates; " } else { "" }.into(),
    };
    writeln!(
        out,
        "  {verdict} {place}  {}",
        painted(DIM, format!("{reuse}{}", plain(&pair.summary_with_basis())))
    )?;
    difference(pair, ["reference", "this one"], 17, out)
}

/// What ran, what did not, and why.
fn coverage(analysis: &Analysis, verbose: bool, out: &mut dyn Write) -> io::Result<()> {
    let count =
        |test: fn(&Status) -> bool| analysis.entries.iter().filter(|e| test(&e.status)).count();
    writeln!(
        out,
        "{}: {} traced, {} trivial, {} skipped.",
        counted(analysis.entries.len(), "function"),
        grouped(count(|status| *status == Status::Traced)),
        grouped(count(|status| matches!(status, Status::Trivial(_)))),
        grouped(count(|status| matches!(status, Status::Skipped(_)))),
    )?;
    skipped(&analysis.entries, verbose, out)?;
    problems(analysis, out)?;
    let kinds = analysis.left_out.iter().map(|(aside, &count)| match aside {
        Exclusion::Test => counted(count, "test file"),
        Exclusion::Vendored => counted(count, "vendored file"),
        Exclusion::Excluded => counted(count, "excluded file"),
        Exclusion::Generated => counted(count, "generated file"),
    });
    let kinds: Vec<_> = kinds.collect();
    if !kinds.is_empty() {
        writeln!(out, "Left out: {}. Name a path to scan it anyway.", kinds.join(", "))?;
    }
    closing(&analysis.entries, out)
}
