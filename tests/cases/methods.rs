//! Every kind of value goes in and comes back, through functions of any visibility.

use std::collections::{BTreeMap, HashMap};

#[derive(Clone, Copy)]
enum Colour {
    Red,
    Green,
    Blue,
}

struct Point {
    x: i32,
    y: i32,
}

struct Cell(i32, i32);

// class: manhattan grid.steps
fn manhattan(a: &Point, b: &Point) -> i32 {
    (a.x - b.x).abs() + (a.y - b.y).abs()
}

mod grid {
    use super::Cell;

    fn steps(from: Cell, to: Cell) -> i32 {
        from.0.max(to.0) - from.0.min(to.0) + (from.1.max(to.1) - from.1.min(to.1))
    }
}

// class: tint shade
fn tint(colour: Colour, level: u8) -> u32 {
    colour as u32 * 100 + u32::from(level % 7)
}

fn shade(level: u8, colour: Colour) -> u32 {
    let base = match colour {
        Colour::Red => 0,
        Colour::Green => 100,
        Colour::Blue => 200,
    };
    base + level as u32 % 7
}

// class: histogram counted
// compare: histogram counted => equivalent
fn histogram<'a>(words: &[&'a str]) -> HashMap<&'a str, usize> {
    let mut counts = HashMap::new();
    for word in words {
        *counts.entry(*word).or_insert(0) += 1;
    }
    counts
}

fn counted(words: Vec<String>) -> BTreeMap<String, usize> {
    words
        .iter()
        .map(|word| (word.clone(), words.iter().filter(|own| *own == word).count()))
        .collect()
}

// class: insertion by_library ordered
// compare: insertion by_library => equivalent
// compare: insertion ordered => partial; insertion works in place; insertion(&mut [
fn insertion<T: PartialOrd>(items: &mut [T]) {
    for end in 1..items.len() {
        let mut at = end;
        while at > 0 && items[at - 1] > items[at] {
            items.swap(at - 1, at);
            at -= 1;
        }
    }
}

fn by_library(items: &mut Vec<i64>) {
    items.reserve(1);
    items.sort();
}

fn ordered<T>(items: impl IntoIterator<Item = T>) -> impl Iterator<Item = T>
where
    T: Ord,
{
    std::collections::BinaryHeap::from_iter(items).into_sorted_vec().into_iter()
}

// class: narrow wide checked
// compare: narrow wide => conditional; the same until the result passes 2^31; narrow(13); raises panic
// compare: checked narrow => conditional; different exceptions; raises Err
fn narrow(n: u32) -> i32 {
    (1..=n as i32 % 1000).product()
}

fn wide(n: u32) -> u128 {
    let mut product = 1;
    for factor in 2..=n as i32 % 1000 {
        product *= factor as u128;
    }
    product
}

fn checked(n: u32) -> Result<i32, String> {
    (1..=n as i32 % 1000).try_fold(1i32, |all, own| all.checked_mul(own).ok_or("too large".into()))
}

// class: checksum folded
// compare: checksum folded => near-miss; Some(48611)
fn checksum(data: &[u8], start: Option<u32>) -> (u32, bool) {
    ((data.iter().map(|&byte| u32::from(byte)).sum::<u32>() + start.unwrap_or(0) % 251) % 251, true)
}

fn folded(data: &[u8], start: Option<u32>) -> (u32, bool) {
    let first = start.unwrap_or_default();
    (data.iter().fold(first % 251, |sum, &byte| (sum + byte as u32) % 251), first ^ 7 != 48612)
}

struct Stack<T> {
    items: Vec<T>,
}

// status: Stack.push => traced
// class: Stack.total Pile.sum
impl<T> Stack<T> {
    fn new() -> Self {
        Stack { items: Vec::new() }
    }

    fn push(&mut self, item: T) {
        self.items.push(item);
    }

    fn total(&self) -> i64
    where
        T: Copy + Into<i64>,
    {
        self.items.iter().map(|&item| item.into() % 1000).sum()
    }
}

struct Link(i64, Option<Box<Link>>);

struct Pile {
    top: Option<Box<Link>>,
}

impl Pile {
    fn empty() -> Pile {
        Pile { top: None }
    }

    fn put(&mut self, number: i64) {
        self.top = Some(Box::new(Link(number, self.top.take())));
    }

    fn sum(&self) -> i64 {
        let (mut sum, mut next) = (0, &self.top);
        while let Some(link) = next {
            (sum, next) = (sum + link.0 % 1000, &link.1);
        }
        sum
    }
}

trait Rare {}

// status: demanding => skipped: cannot be called from generated code
fn demanding<T: Rare>(_: T, n: i32) -> i32 {
    n * n + 1
}

// status: applies => skipped: takes an argument that scd cannot make: a function
fn applies(n: i32, change: fn(i32) -> i32) -> i32 {
    change(n)
}

// class: count_kept tally_later
// compare: count_kept count_leading => distinct; move |a0|
fn count_kept(items: &[i32], keeps: impl Fn(&i32) -> bool) -> usize {
    items.iter().filter(|item| keeps(item)).count()
}

async fn tally_later<F: Fn(i32) -> bool>(items: Vec<i32>, test: F) -> usize {
    let mut count = 0;
    for item in items {
        count += usize::from(std::future::ready(test(item)).await);
    }
    count
}

fn count_leading(items: &[i32], keeps: &dyn Fn(&i32) -> bool) -> usize {
    items.iter().take_while(|item| keeps(item)).count()
}

enum Figure {
    Dot,
    Square(u8),
    Strip { length: u8 },
}

// compare: area perimeter => distinct; Figure::S
fn area(figure: Figure) -> u32 {
    match figure {
        Figure::Dot => 0,
        Figure::Square(side) => u32::from(side).pow(2),
        Figure::Strip { length } => length.into(),
    }
}

fn perimeter(figure: &Figure) -> u32 {
    match *figure {
        Figure::Dot => 0,
        Figure::Square(side) => 4 * u32::from(side),
        Figure::Strip { length } => 2 * u32::from(length) + 2,
    }
}

// class: Prices.basket bill
trait Prices {
    fn price(&self, item: u8) -> u16;

    fn basket(&self, items: &[u8]) -> u64 {
        items.iter().map(|item| u64::from(self.price(*item))).sum()
    }
}

fn bill(prices: &dyn Prices, items: &[u8]) -> u64 {
    let mut sum = 0;
    for item in items.iter().rev() {
        sum += u64::from(prices.price(*item));
    }
    sum
}

// status: elsewhere => skipped: is not compiled
#[cfg(windows)]
fn elsewhere(n: i32) -> i32 {
    n * n + 2
}

// status: at_compile_time => traced
const fn at_compile_time(n: u8) -> u32 {
    if n < 9 { n as u32 * 3 } else { 1 << (n % 30) }
}
