//! Results in their wire form, within a limit on their size.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::cmp::{Ordering, Reverse};
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, LinkedList, VecDeque};
use std::fmt::Write;
use std::marker::PhantomData;
use std::ops::{Range, RangeInclusive};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use crate::{Digits, guard, limits};

pub trait Show {
    fn show(&self, out: &mut Out);

    /// The value as a byte, so that a sequence of them shows as bytes.
    fn byte(&self) -> Option<u8> {
        None
    }
}

#[derive(Default)]
pub struct Out {
    text: String,
    size: usize,
    depth: usize,
}

impl Out {
    pub(crate) fn of(value: &(impl Show + ?Sized)) -> String {
        let mut out = Out::default();
        value.show(&mut out);
        out.text
    }

    pub(crate) fn quoted(text: &str) -> String {
        let escape = |c: char| {
            if c < ' ' || c == '"' || c == '\\' { format!("\\u{:04x}", c as u32) } else { c.into() }
        };
        format!("\"{}\"", text.chars().map(escape).collect::<String>())
    }

    pub fn record(&mut self, class: &str, fields: &[(&str, &dyn Show)]) {
        self.put(format_args!("{{\"record\":[{},", Out::quoted(class)));
        self.each(fields, |(name, value), out| {
            out.put(format_args!("[{},", Out::quoted(name)));
            value.show(out);
            out.put(']');
        });
        self.put("]}");
    }

    pub fn variant(&mut self, class: &str, name: &str) {
        self.tagged("enum", |out| out.list([class, name]));
    }

    fn spend(&mut self, amount: usize) {
        self.size += amount;
        if self.size > limits::size() || self.depth > limits::depth() {
            guard::stop("size");
        }
    }

    fn put(&mut self, text: impl std::fmt::Display) {
        let _ = write!(self.text, "{text}");
    }

    fn tagged(&mut self, kind: &str, content: impl FnOnce(&mut Out)) {
        self.put(format_args!("{{\"{kind}\":"));
        content(self);
        self.put('}');
    }

    fn each<T>(&mut self, items: impl IntoIterator<Item = T>, show: impl Fn(T, &mut Out)) {
        self.depth += 1;
        self.put('[');
        for (at, item) in items.into_iter().enumerate() {
            self.spend(1);
            self.put(if at > 0 { "," } else { "" });
            show(item, self);
        }
        self.put(']');
        self.depth -= 1;
    }

    fn list<T: Show>(&mut self, items: impl IntoIterator<Item = T>) {
        self.each(items, |item, out| item.show(out));
    }

    fn sequence<T: Show>(&mut self, items: &[T]) {
        // No item may be there to ask.
        if std::any::type_name::<T>() != "u8" {
            return self.list(items);
        }
        let digits: String =
            items.iter().filter_map(T::byte).map(|byte| format!("{byte:02x}")).collect();
        self.tagged("bytes", |out| digits.show(out));
    }

    fn map<K: Show, V: Show>(&mut self, entries: impl IntoIterator<Item = (K, V)>) {
        self.tagged("map", |out| {
            out.each(entries, |(key, value), out| out.list([&key as &dyn Show, &value]))
        });
    }

    fn whole(&mut self, decimal: &str) {
        self.spend(decimal.len() / 4);
        if decimal.parse::<i64>().is_ok() {
            return self.put(decimal);
        }
        let mut words: Vec<u32> = Vec::new();
        for digit in decimal.chars().filter_map(|digit| digit.to_digit(10)) {
            let carry = words.iter_mut().fold(u64::from(digit), |carry, word| {
                let sum = u64::from(*word) * 10 + carry;
                *word = sum as u32;
                sum >> 32
            });
            words.extend((carry > 0).then_some(carry as u32));
        }
        let digits: String = words.iter().rev().map(|word| format!("{word:08x}")).collect();
        self.put(format_args!(
            "{{\"int\":\"{}{digits}\"}}",
            if decimal.starts_with('-') { "-" } else { "" }
        ));
    }

    fn float(&mut self, number: impl std::fmt::Debug, is_finite: bool) {
        if is_finite {
            self.put(format_args!("{number:?}"))
        } else {
            self.put(format_args!("{{\"float\":\"{number:?}\"}}"))
        }
    }
}

/// The items of an iterator, or the first of an endless one.
pub fn drain<T: Show>(items: impl IntoIterator<Item = T>) -> impl Show {
    Drained(items.into_iter().take(limits::size() + 1).collect())
}

struct Drained<T>(Vec<T>);
struct Rest;

macro_rules! show {
    ($([$($generics:tt)*] $ty:ty: |$value:ident, $out:ident| $body:expr;)*) => {$(
        impl<$($generics)*> Show for $ty {
            fn show(&self, $out: &mut Out) {
                let $value = self;
                $body
            }
        }
    )*};
}

macro_rules! integers {
    ($($ty:ty)*) => { show! { $([] $ty: |value, out| out.whole(&value.to_string());)* } };
}

macro_rules! pointers {
    ($($ty:ty),*) => { show! { $([T: Show + ?Sized] $ty: |value, out| (**value).show(out);)* } };
}

macro_rules! tuples {
    ($(($($item:ident $at:tt)*))*) => { show! {$(
        [$($item: Show),*] ($($item,)*): |value, out| out.tagged("tuple", |out| out.list([$(&value.$at as &dyn Show),*]));
    )*} };
}

impl Show for u8 {
    fn show(&self, out: &mut Out) {
        out.put(self);
    }

    fn byte(&self) -> Option<u8> {
        Some(*self)
    }
}

integers!(i8 i16 i32 i64 i128 isize u16 u32 u64 u128 usize);
pointers!(&T, &mut T, Box<T>, Rc<T>, Arc<T>);
tuples!((A 0) (A 0 B 1) (A 0 B 1 C 2) (A 0 B 1 C 2 D 3) (A 0 B 1 C 2 D 3 E 4));

show! {
    [] (): |_value, out| out.put("null");
    [T: ?Sized] PhantomData<T>: |_value, out| out.put("null");
    [] Rest: |_value, out| out.put("{\"other\":\"...\"}");
    [] bool: |value, out| out.put(value);
    [] f32: |value, out| out.float(value, value.is_finite());
    [] f64: |value, out| out.float(value, value.is_finite());
    [] Digits: |value, out| out.whole(&value.0);
    [] Ordering: |value, out| out.put(*value as i8);
    [] char: |value, out| value.to_string().show(out);
    [] String: |value, out| value.as_str().show(out);
    [] Cow<'_, str>: |value, out| (**value).show(out);
    [] str: |value, out| { out.spend(value.len() / 4); out.put(Out::quoted(value)) };
    [T: Show] Option<T>: |value, out| value.as_ref().map_or(&() as &dyn Show, |inner| inner).show(out);
    [T: Show + Copy] Cell<T>: |value, out| value.get().show(out);
    [T: Show] RefCell<T>: |value, out| value.borrow().show(out);
    [T: Show] Reverse<T>: |value, out| value.0.show(out);
    [T: Show] Range<T>: |value, out| out.record("std::ops::Range", &[("start", &value.start), ("end", &value.end)]);
    [T: Show] RangeInclusive<T>: |value, out| out.record("std::ops::RangeInclusive", &[("start", value.start()), ("end", value.end())]);
    [] Duration: |value, out| out.record("std::time::Duration", &[("secs", &value.as_secs()), ("nanos", &value.subsec_nanos())]);
    [T: Show] [T]: |value, out| out.sequence(value);
    [T: Show] Vec<T>: |value, out| out.sequence(value);
    [T: Show, const N: usize] [T; N]: |value, out| out.sequence(value);
    [T: Show] VecDeque<T>: |value, out| out.list(value);
    [T: Show] LinkedList<T>: |value, out| out.list(value);
    [T: Show + Ord] BinaryHeap<T>: |value, out| out.list(value.iter().collect::<BinaryHeap<_>>().into_sorted_vec());
    [T: Show] BTreeSet<T>: |value, out| out.tagged("set", |out| out.list(value));
    [T: Show, S] HashSet<T, S>: |value, out| out.tagged("set", |out| out.list(value));
    [K: Show, V: Show] BTreeMap<K, V>: |value, out| out.map(value);
    [K: Show, V: Show, S] HashMap<K, V, S>: |value, out| out.map(value);
    [T: Show] Drained<T>: |value, out| match value.0.len() > limits::size() {
        true => out.list(value.0[..limits::endless_start()].iter().map(|item| item as &dyn Show).chain([&Rest as &dyn Show])),
        false => out.sequence(&value.0),
    };
}
