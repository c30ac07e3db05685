//! Finds two steps that have changed places. A made-up answer ignores what was done before it, so a
//! read that moves past a write looks the same in every run.

use itertools::Itertools;

use crate::value::{Access, Item};

struct Step<'i> {
    access: &'i Access,
    line: u32,
    /// The blocks around it, the outermost first.
    blocks: Vec<(usize, u32)>,
}

fn steps(item: &Item) -> Vec<Step<'_>> {
    let each = item.clauses.iter().flat_map(|clause| {
        let around = std::iter::successors(clause.parent, |parent| item.clauses[parent.0].parent);
        let blocks = around.collect_vec().into_iter().rev().collect_vec();
        let step = move |access| Step { access, line: clause.line, blocks: blocks.clone() };
        clause.accesses.iter().map(step)
    });
    each.collect()
}

/// Whether one run can take both.
fn are_on_one_path(a: &Step, b: &Step) -> bool {
    let parting = a.blocks.iter().zip(&b.blocks).find(|(x, y)| x != y);
    parting.is_none_or(|(x, y)| x.0 != y.0)
}

/// For each step that acts and each that works on one of its variables, which comes first.
fn sequences<'i>(steps: &[Step<'i>]) -> Vec<([u32; 2], u32)> {
    let pairs = steps.iter().array_combinations().filter(|[a, b]| {
        (a.access.acts || b.access.acts)
            && a.access.variables.iter().any(|own| b.access.variables.contains(own))
            && are_on_one_path(a, b)
    });
    pairs.map(|[a, b]| ([a.access.key, b.access.key], a.line)).collect()
}

/// The line in the second item of a step that now comes before another, and never did.
pub fn reordered(items: [&Item; 2]) -> Option<u32> {
    let [before, after] = items.map(|item| sequences(&steps(item)));
    let [then, now] = [&before, &after].map(|all| all.iter().map(|own| own.0).counts());
    let count =
        |all: &std::collections::HashMap<_, usize>, keys| all.get(&keys).copied().unwrap_or(0);
    let is_turned = |[a, b]: [u32; 2]| {
        count(&now, [a, b]) > count(&then, [a, b]) && count(&now, [b, a]) < count(&then, [b, a])
    };
    after.iter().find(|(keys, _)| is_turned(*keys)).map(|found| found.1)
}
