//! Lines two functions up, and finds the places and the steps in which they differ.

use std::collections::HashMap;
use std::ops::Range;

use itertools::Itertools;

use crate::value::{Syntax, SyntaxKind, align};

/// An expression with more leaves than this is no mere parameter.
const PLACE_WEIGHT: u32 = 8;
/// Each difference must be paid for with shared leaves: least for one name, field or literal in place of another.
const LEAVES_A_WORD: u32 = 4;
const LEAVES_AN_EXPRESSION: u32 = 9;
const LEAVES_A_STEP: u32 = 16;
const LEAVES_A_LINE: u32 = 4;

/// Where two functions differ. One of the ranges is empty if that side has nothing there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Gap {
    pub ranges: [Range<usize>; 2],
    pub weights: [u32; 2],
    /// Statements, an operation or a boundary, as opposed to a constant, a name or an argument.
    pub is_step: bool,
    /// Equal for the gaps that one parameter would fill.
    pub key: [u32; 2],
}

#[derive(Clone, Debug, Default)]
pub struct Alignment {
    /// In the order of the text.
    pub gaps: Vec<Gap>,
    /// The leaves that both have, and how many of those are names or literals.
    pub shared: u32,
    pub shared_words: u32,
    /// By the label of each local variable of the first side, that of its partner.
    pub partners: HashMap<u32, u32>,
    /// The local variables that stand in each other's place, with those places.
    locals: Vec<([u32; 2], Gap)>,
}

impl Gap {
    pub fn place([a, b]: [&Syntax; 2]) -> Gap {
        let (ranges, weights) = ([a.range(), b.range()], [a.weight, b.weight]);
        Gap { ranges, weights, is_step: false, key: [a.hash, b.hash] }
    }

    /// Whether it touches this part of the first side. What is added counts at the part's ends too.
    pub fn meets(&self, other: &Range<usize>) -> bool {
        let own = &self.ranges[0];
        match own.is_empty() || other.is_empty() {
            true => own.start <= other.end && other.start <= own.end,
            false => own.start < other.end && other.start < own.end,
        }
    }
}

impl Alignment {
    /// Of two definitions. Local variables may have other names, if each keeps its partner.
    pub fn of([a, b]: [&Syntax; 2]) -> Alignment {
        let mut found = Alignment::default();
        for (ours, theirs) in a.children.iter().zip(&b.children) {
            found.add(compare([ours, theirs]).unwrap_or_else(|| Alignment {
                gaps: vec![Gap { is_step: true, ..Gap::place([ours, theirs]) }],
                ..Alignment::default()
            }));
        }
        found.with_partners()
    }

    /// Likewise of two runs of statements.
    pub fn of_statements(sides: [&[Syntax]; 2]) -> Alignment {
        compare_lists(sides, sides.map(|side| side[0].range().start), true).with_partners()
    }

    fn with_partners(self) -> Alignment {
        let mut found = self;
        let locals = std::mem::take(&mut found.locals);
        let counts = locals.iter().map(|local| local.0).counts();
        let mut partners: [HashMap<u32, u32>; 2] = Default::default();
        for (&[x, y], _) in
            counts.iter().sorted_by_key(|&(names, count)| (std::cmp::Reverse(count), names))
        {
            if !partners[0].contains_key(&x) && !partners[1].contains_key(&y) {
                partners[0].insert(x, y);
                partners[1].insert(y, x);
            }
        }
        for (key @ [x, y], gap) in locals {
            if partners[0].get(&x) != Some(&y) {
                found.shared -= 1;
                found.gaps.push(Gap { key, ..gap });
            }
        }
        found.gaps.sort_by_key(|gap| (gap.ranges[0].start, gap.ranges[0].end));
        let [partners, _] = partners;
        Alignment { partners, ..found }
    }

    /// The shared leaves that it takes to make up for the differences.
    pub fn price(&self) -> u32 {
        let price = |gap: &Gap| match (gap.is_step, gap.weights) {
            (_, [1, 1]) | (false, [1, 2] | [2, 1]) => LEAVES_A_WORD,
            (true, _) => LEAVES_A_STEP,
            (false, _) => LEAVES_AN_EXPRESSION,
        };
        self.gaps.iter().unique_by(|gap| gap.key).map(price).sum()
    }

    /// The leaves that a merge saves. A parameter is written once, and its value at each call.
    pub fn worth(&self) -> u32 {
        self.shared.saturating_sub(self.price() / 2)
    }

    /// What is left of some saved lines when the differences are paid for. Lines of one word, as
    /// data and markup have them, count for less.
    pub fn share_of(&self, lines: u32) -> u32 {
        let left = self.shared.saturating_sub(self.price());
        (lines * left / self.shared.max(1)).min(left / LEAVES_A_LINE)
    }

    /// How many parameters it would take to fill the places.
    pub fn places(&self) -> usize {
        self.gaps.iter().filter(|gap| !gap.is_step).unique_by(|gap| gap.key).count()
    }

    /// One that is repeated counts once.
    pub fn steps(&self) -> impl Iterator<Item = &Gap> {
        self.gaps.iter().filter(|gap| gap.is_step).unique_by(|gap| gap.key)
    }

    fn add(&mut self, other: Alignment) {
        self.gaps.extend(other.gaps);
        self.locals.extend(other.locals);
        self.shared += other.shared;
        self.shared_words += other.shared_words;
    }
}

/// It names or spells a value, and computes nothing with operators of its own.
fn is_operand(syntax: &Syntax) -> bool {
    use SyntaxKind::{Block, Loop, Statement};
    syntax.weight <= PLACE_WEIGHT
        && !matches!(syntax.kind, Statement | Loop)
        && !syntax.leaves().iter().any(|leaf| is_token(leaf) || leaf.kind == Block)
}

/// `None` if they are not the same code with other values in some places.
fn compare(sides @ [a, b]: [&Syntax; 2]) -> Option<Alignment> {
    let mut found = Alignment::default();
    if a.kind == SyntaxKind::Local && b.kind == SyntaxKind::Local {
        found.locals.push(([a.label, b.label], Gap::place(sides)));
        return Some(Alignment { shared: 1, ..found });
    } else if a.label == b.label
        && matches!(a.kind, SyntaxKind::Block | SyntaxKind::List)
        && a.hash != b.hash
    {
        let starts = sides.map(|side| side.children.first().unwrap_or(side).range().start);
        return Some(compare_lists(
            [&a.children, &b.children],
            starts,
            a.kind == SyntaxKind::Block,
        ));
    } else if a.kind == b.kind
        && a.label != b.label
        && matches!(a.kind, SyntaxKind::Below | SyntaxKind::Above)
    {
        found.gaps.push(Gap { is_step: true, ..Gap::place(sides) });
        return Some(found);
    } else if a.label == b.label && a.children.len() == b.children.len() {
        let is_word = matches!(a.kind, SyntaxKind::Free | SyntaxKind::Member | SyntaxKind::Text);
        let own = Alignment {
            shared: a.weight * u32::from(a.children.is_empty()),
            shared_words: u32::from(is_word),
            ..Alignment::default()
        };
        let mut parts = a.children.iter().zip(&b.children);
        let whole = parts.try_fold(own, |mut whole, (x, y)| {
            whole.add(compare([x, y]).or_else(|| replaced([x, y]))?);
            Some(whole)
        });
        // A small operand is one place, however its parts differ.
        let is_one_place =
            |found: &Alignment| found.steps().next().is_some() && sides.into_iter().all(is_operand);
        if whole.as_ref().is_some_and(|found| !is_one_place(found)) {
            return whole;
        }
    }
    found.gaps.push(Gap::place(sides));
    sides.into_iter().all(is_operand).then_some(found).or_else(|| compare_with_operand(sides))
}

/// Another expression is another step. With another operator, the whole operation is.
fn replaced(sides: [&Syntax; 2]) -> Option<Alignment> {
    let gaps = vec![Gap { is_step: true, ..Gap::place(sides) }];
    (!sides.into_iter().any(is_token)).then(|| Alignment { gaps, ..Alignment::default() })
}

fn is_token(syntax: &Syntax) -> bool {
    matches!(syntax.kind, SyntaxKind::Token | SyntaxKind::Below | SyntaxKind::Above)
}

/// One side has one operand more, as `a && b` has beside `a`. That operand is a place.
fn compare_with_operand(sides: [&Syntax; 2]) -> Option<Alignment> {
    let longer = usize::from(sides[1].weight > sides[0].weight);
    let (whole, short) = (sides[longer], sides[1 - longer]);
    let [left, operator, right] = &*whole.children else { return None };
    let attempt = |(kept, extra, range, at): (&Syntax, &Syntax, Range<usize>, usize)| {
        let mut pair = sides;
        pair[longer] = kept;
        let mut found = compare(pair).filter(|found| 2 * found.shared > short.weight)?;
        let mut gap =
            Gap { ranges: [at..at, at..at], weights: [0; 2], is_step: false, key: [0; 2] };
        (gap.ranges[longer], gap.weights[longer], gap.key[longer]) =
            (range, extra.weight, extra.hash);
        found.gaps.push(gap);
        (extra.weight <= PLACE_WEIGHT).then_some(found)
    };
    let ways = [
        (left, right, left.range().end..right.range().end, short.range().end),
        (right, left, left.range().start..right.range().start, short.range().start),
    ];
    ways.into_iter().filter(|_| operator.kind == SyntaxKind::Token).find_map(attempt)
}

/// Of statements, or of arguments. What one side has more is a step, or a place.
fn compare_lists([a, b]: [&[Syntax]; 2], starts: [usize; 2], is_step: bool) -> Alignment {
    let mut tried = HashMap::new();
    let order = align([a.len(), b.len()], |x, y| {
        let sides = [&a[x], &b[y]];
        let longer = sides[0].weight.max(sides[1].weight);
        let found = compare(sides).filter(|found| !is_step || 3 * found.shared >= longer);
        // Any local variable fits any other, so its name decides among equals.
        let is_named_alike = u32::from(sides[0].label == sides[1].label);
        let score = found.as_ref().map_or(0, |found| 1 + 4 * found.shared + is_named_alike);
        tried.extend(found.map(|found| ([x, y], found)));
        score
    });
    let mut found = Alignment::default();
    let mut ends = starts;
    for run in order.chunk_by(|x, y| [x, y].iter().all(|step| step.contains(&None))) {
        let parts = [0, 1].map(|side| {
            run.iter().filter_map(|step| Some(&[a, b][side][step[side]?])).collect_vec()
        });
        let ranges = [0, 1].map(|side| match &parts[side][..] {
            [] => ends[side]..ends[side],
            [first, ..] => first.range().start..parts[side][parts[side].len() - 1].range().end,
        });
        ends = ranges.each_ref().map(|range| range.end);
        match run[0] {
            [Some(x), Some(y)] => found.add(tried.remove(&[x, y]).unwrap_or_default()),
            _ => found.gaps.push(Gap {
                ranges,
                is_step,
                weights: parts.each_ref().map(|own| own.iter().map(|part| part.weight).sum()),
                key: parts
                    .map(|own| own.iter().fold(0, |key: u32, part| key.rotate_left(7) ^ part.hash)),
            }),
        }
    }
    found
}
