//! What the text alone says of a group of blocks.

use std::ops::Range;

use itertools::Itertools;

use super::engine::Engine;
use super::inventory::Inventory;
use super::variants::Written;
use crate::detect::{Basis, Block, Match, Variables, Verdict, declared_type};
use crate::engine::db::files::contents_of;
use crate::findings::{BlockMember, BlockReport, Span, dedented, one_line};
use crate::names::{Origin, Project, Side};
use crate::value::{Definition, Digest, Item, ItemKind, SyntaxKind, name_hash};

const RECEIVERS: [&str; 3] = ["self", "cls", "this"];
const FEWEST_LINES: u32 = 4;
/// A new function must save so many leaves when its parameters are paid for, or so many lines.
const LEAST_SAVED: u32 = 20;
const LEAST_SAVED_LINES: u32 = 10;

fn lines(text: &Written, block: &Block) -> u32 {
    let rows = block.leaves().map(|leaf| text.outline.line_at(leaf.range().start));
    rows.dedup().count() as u32
}

pub fn is_long_enough(texts: &[Written], found: &Match) -> bool {
    found.sides.iter().all(|side| lines(&texts[side.function], side) >= FEWEST_LINES)
}

/// To call a function that is there already costs nothing.
pub fn is_worth_merging(texts: &[Written], group: &[Match]) -> bool {
    let [a, b] = group[0].sides.map(|side| is_whole(texts, &side));
    let lines = group.iter().map(|own| saved_lines(texts, own)).sum::<u32>();
    let differences = group.iter().map(|own| own.alignment.places()).max();
    // Its heading, its end and each place cost a line. A step that differs may be a drift.
    let pays = (a && b) || lines as usize > 2 + differences.unwrap_or(0);
    let leaves = group.iter().map(|own| own.alignment.worth()).sum::<u32>();
    (a && !b) || (pays && (leaves >= LEAST_SAVED || lines >= LEAST_SAVED_LINES))
}

fn saved_lines(texts: &[Written], found: &Match) -> u32 {
    found.sides.iter().map(|side| lines(&texts[side.function], side)).min().unwrap_or(1) - 1
}

/// The functions around a block or equal to it, the outermost first.
fn around<'t>(text: &'t Written, block: &Block) -> impl Iterator<Item = &'t Definition> {
    let (range, outer, weight) = (block.range(), text.definition.syntax.range(), block.weight());
    let is_single = block.statements.len() == 1;
    text.outline.functions.iter().map(|own| &**own).filter(move |own| {
        let holds = |outer: &Range<usize>, inner: &Range<usize>| {
            outer.start <= inner.start && inner.end <= outer.end
        };
        // The statement that defines a function has only its name besides.
        let is_defined = is_single && !own.name.is_empty() && own.syntax.weight + 3 >= weight;
        holds(&outer, &own.syntax.range())
            && (holds(&own.body, &range) || (is_defined && holds(&range, &own.body)))
    })
}

/// Whether it is all of a function with a name, but for the return of one variable.
pub fn is_whole(texts: &[Written], block: &Block) -> bool {
    let text = &texts[block.function];
    around(text, block).last().is_some_and(|own| {
        let body = own.syntax.children.last().map_or(&[][..], |body| &body.children);
        let rest = body.iter().filter(|own| !block.range().contains(&own.range().start));
        let is_return = |leaves: Vec<&_>| matches!(leaves[..], [word, _] if text.outline.text(word) == "return");
        !own.name.is_empty() && rest.map(|own| own.leaves()).all(is_return)
    })
}

pub fn member(texts: &[Written], block: &Block) -> BlockMember {
    let (text, range) = (&texts[block.function], block.range());
    let nested = around(text, block).skip(1).map(|own| own.name.as_str());
    let within = text.unit.executable.id();
    let id = [within.as_str()].into_iter().chain(nested).filter(|own| !own.is_empty()).join(".");
    let end = range.start + text.outline.source[range.clone()].trim_end().len();
    let [first, last] = [range.start, end - 1].map(|at| text.outline.line_at(at));
    let whole = is_whole(texts, block);
    BlockMember { span: Span { id, first, last }, within, whole, differences: Vec::new() }
}

/// For blocks that are known to be equivalent.
pub fn plain_report(
    members: Vec<BlockMember>,
    text: &Written,
    shown: &Block,
    savings: u32,
) -> BlockReport {
    // It follows the text of the block, so that other edits leave it as it is.
    let content =
        (&members[0].span.id, &members[1].span.id, shown.statements[0].hash, shown.weight());
    BlockReport {
        id: format!("b-{}", &Digest::of(&content).to_string()[..6]),
        members,
        verdict: Verdict::Equivalent,
        basis: Basis::Text,
        summary: "copies up to local names".into(),
        witness: None,
        shared: dedented(&text.outline.source, shown.range(), &[]),
        savings,
        worth: savings,
        accepted: None,
    }
}

pub fn report(
    engine: &Engine,
    inventory: &Inventory,
    project: &Project,
    texts: &[Written],
    group: &[Match],
) -> BlockReport {
    let reference = group[0].sides[0];
    let other = |Match { sides, alignment }: &Match| {
        let text = |side: usize, range: &Range<usize>| {
            one_line(&texts[sides[side].function].outline.source[range.clone()])
        };
        let gaps =
            alignment.gaps.iter().map(|gap| [0, 1].map(|side| text(side, &gap.ranges[side])));
        BlockMember {
            differences: gaps.filter(|[a, b]| a != b).unique().collect(),
            ..member(texts, &sides[1])
        }
    };
    let others = group.iter().map(other).sorted_by_key(|own| (own.within.clone(), own.span.first));
    let members = [member(texts, &reference)].into_iter().chain(others).collect();
    let saved = |own: &Match| saved_lines(texts, own);
    let savings = group.iter().map(saved).sum();
    let worth = group.iter().map(|own| own.alignment.share_of(saved(own))).sum();
    let places = group.iter().map(|own| own.alignment.places()).max().unwrap_or(0);
    let doubt = if group.iter().any(|own| has_other_steps(texts, own)) {
        Some((
            Verdict::Unknown,
            "near copies, and no run has shown whether their differences matter".into(),
        ))
    } else if places > 0 {
        let noun = if places == 1 { "place" } else { "places" };
        Some((Verdict::Conditional, format!("copies but for {places} {noun}")))
    } else {
        let name =
            group.iter().find_map(|own| doubtful_name(engine, inventory, project, texts, own));
        name.map(|name| (Verdict::Conditional, format!("copies, if {name} means the same to each")))
    };
    let plain = plain_report(members, &texts[reference.function], &reference, savings);
    let (verdict, summary) = doubt.unwrap_or((plain.verdict, plain.summary.clone()));
    BlockReport { verdict, summary, worth, ..plain }
}

/// An outline leaves `await` out, and the letters before a text.
pub fn has_other_steps(texts: &[Written], found: &Match) -> bool {
    let [ours, theirs] = found.sides.each_ref().map(|side| {
        let outline = &texts[side.function].outline;
        let quoted = side.leaves().filter(|leaf| leaf.kind == SyntaxKind::Text);
        let prefixed = quoted.filter(|leaf| {
            outline.text(leaf).split_once(['"', '\'']).is_some_and(|own| own.0.contains(['r', 'b']))
        });
        // Places may hold more leaves on one side, and then only the number can be compared.
        let leaves = side.leaves().filter(|_| found.alignment.gaps.is_empty()).collect_vec();
        let waits = outline.source[side.range()].match_indices("await").map(|(at, _)| {
            leaves.partition_point(|leaf| leaf.range().start < side.range().start + at)
        });
        (waits.collect_vec(), prefixed.count())
    });
    found.alignment.steps().next().is_some() || ours != theirs
}

/// A name that the two may not take from the same place.
fn doubtful_name(
    engine: &Engine,
    inventory: &Inventory,
    project: &Project,
    texts: &[Written],
    found: &Match,
) -> Option<String> {
    let sides = found.sides.map(|side| &texts[side.function]);
    let paths = sides.map(|side| &side.unit.executable.path);
    let folders = paths.map(|path| path.rsplit_once('/').map(|own| own.0));
    let contents = paths.map(|path| contents_of(&engine.db, &inventory.snapshot, path));
    let means_the_same = |name: &&str| {
        let [Some(ours), Some(theirs)] = &contents else { return paths[0] == paths[1] };
        let [a, b] = [ours, theirs].map(|own| {
            let binders = own.items.iter().filter(|item| item.binds.contains(&name_hash(name)));
            binders.collect_vec()
        });
        let is_one_import = |a: &Item, b: &Item| {
            let head = &ours.source[..sides[0].definition.body.start.min(ours.source.len())];
            let may_be_relative = head.contains("./") || head.contains("from .");
            a.kind == ItemKind::Import
                && a.digest == b.digest
                && (folders[0] == folders[1] || !may_be_relative)
        };
        match (&a[..], &b[..]) {
            ([], []) => match [0, 1]
                .map(|at| origin(project, paths[at], found.sides[at].range().start, name))
            {
                [Some(ours), Some(theirs)] => ours == theirs,
                _ => {
                    paths[0] == paths[1]
                        || !(ours.source.contains("::*") || theirs.source.contains("::*"))
                }
            },
            ([a], [b]) => paths[0] == paths[1] || is_one_import(a, b),
            _ => false,
        }
    };
    let words = |kinds: &'static [SyntaxKind]| {
        let leaves = found.sides[0].leaves().filter(|leaf| kinds.contains(&leaf.kind));
        leaves.map(|leaf| sides[0].outline.text(leaf)).unique()
    };
    let owners =
        sides.map(|side| side.unit.executable.id().rsplit_once('.').map(|own| own.0.to_string()));
    let receiver =
        words(&[SyntaxKind::Local]).find(|own| RECEIVERS.contains(own) && owners[0] != owners[1]);
    let free = words(&[SyntaxKind::Free, SyntaxKind::Type]).find(|name| !means_the_same(name));
    free.or(receiver).or_else(|| of_another_type(sides, found)).map(String::from)
}

/// Of a name that its file does not bind: it may be built in, inherited, or from the same package.
fn origin(project: &Project, path: &str, start: usize, name: &str) -> Option<Origin> {
    let module = project.module(path)?;
    let leaf = module.scopes().free_in(start..module.source.len()).find(|own| own.text == name);
    let found = leaf.and_then(|own| Side::at(project, module, own).origin(own));
    Some(found.unwrap_or_else(|| project.origin(module, name)))
}

/// A variable that the two functions declare with different types.
fn of_another_type<'t>(sides: [&'t Written; 2], found: &Match) -> Option<&'t str> {
    let functions = sides.map(|side| &side.definition.syntax);
    let [ours, theirs] = Variables::of_both(found, functions)?;
    let mut both =
        ours.parameters.into_iter().zip(theirs.parameters).filter_map(|(a, b)| Some([a?, b?]));
    let declared = |side: usize, leaf| declared_type(functions[side], leaf).map(|own| own.hash);
    both.find(|[a, b]| declared(0, a) != declared(1, b)).map(|own| sides[0].outline.text(own[0]))
}
