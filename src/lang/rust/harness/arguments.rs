//! Arguments from their wire form.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, LinkedList, VecDeque};
use std::hash::Hash;
use std::ops::{Range, RangeInclusive};
use std::rc::Rc;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use crate::Json;

pub trait Build: Sized {
    /// `None` if the type cannot hold the value. Null stands for the emptiest value.
    fn build(wire: &Json) -> Option<Self>;
}

/// For a field that the method under study does not touch.
pub fn blank<T: Build>() -> Option<T> {
    T::build(&Json::Null)
}

/// A big integer of a library, in decimal.
pub struct Digits(pub String);

impl Digits {
    pub fn of(number: impl ToString) -> Digits {
        Digits(number.to_string())
    }

    pub fn parse<T: FromStr>(self) -> Option<T> {
        self.0.parse().ok()
    }
}

impl Build for Digits {
    fn build(wire: &Json) -> Option<Self> {
        number::<i128>(wire).map(Digits::of)
    }
}

fn number<T: FromStr>(wire: &Json) -> Option<T> {
    match wire {
        Json::Null => "0".parse().ok(),
        Json::Number(written) => written.parse().ok(),
        _ => match wire.get("int") {
            Some(digits) => i128::from_str_radix(digits.text()?, 16).ok()?.to_string().parse().ok(),
            None => wire.get("float")?.text()?.parse().ok(),
        },
    }
}

fn field<T: Build>(wire: &Json, index: usize) -> Option<T> {
    T::build(wire.field(index).unwrap_or(&Json::Null))
}

fn collect<T: Build, C: FromIterator<T>>(wire: &Json) -> Option<C> {
    if let Some(digits) = wire.get("bytes").and_then(Json::text) {
        let byte = |at: usize| {
            T::build(&Json::Number(u8::from_str_radix(&digits[at..at + 2], 16).ok()?.to_string()))
        };
        return (0..digits.len()).step_by(2).map(byte).collect();
    }
    let items = if let Json::Null = wire { &[] } else { wire.items()? };
    items.iter().map(T::build).collect()
}

macro_rules! build {
    ($([$($generics:tt)*] $ty:ty: $make:expr;)*) => {$(
        impl<$($generics)*> Build for $ty {
            fn build(wire: &Json) -> Option<Self> {
                let make: fn(&Json) -> Option<Self> = $make;
                make(wire)
            }
        }
    )*};
}

macro_rules! numbers {
    ($($ty:ty)*) => { build! { $([] $ty: number;)* } };
}

macro_rules! tuples {
    ($(($($item:ident $at:literal)*))*) => { build! {$(
        [$($item: Build),*] ($($item,)*): |wire| Some(($($item::build(wire.items().map_or(Some(wire), |items| items.get($at))?)?,)*));
    )*} };
}

numbers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize f32 f64);
tuples!((A 0) (A 0 B 1) (A 0 B 1 C 2) (A 0 B 1 C 2 D 3) (A 0 B 1 C 2 D 3 E 4));

// References are leaked, which a worker's short life allows.
build! {
    [] (): |_| Some(());
    [] bool: |wire| Some(matches!(wire, Json::Bool(true)));
    [] char: |wire| String::build(wire).map(|text| text.chars().next().unwrap_or('a'));
    [] String: |wire| if let Json::Null = wire { Some(String::new()) } else { wire.text().map(String::from) };
    [] &str: |wire| Some(Box::leak(String::build(wire)?.into()));
    [] Cow<'_, str>: |wire| String::build(wire).map(Cow::Owned);
    [T: Build] &T: |wire| Some(Box::leak(Box::new(T::build(wire)?)));
    [T: Build] &[T]: |wire| Some(Vec::build(wire)?.leak());
    [T: Build] Option<T>: |wire| if let Json::Null = wire { Some(None) } else { T::build(wire).map(Some) };
    [T: Build] Box<T>: |wire| T::build(wire).map(Box::new);
    [T: Build] Rc<T>: |wire| T::build(wire).map(Rc::new);
    [T: Build] Arc<T>: |wire| T::build(wire).map(Arc::new);
    [T: Build] Cell<T>: |wire| T::build(wire).map(Cell::new);
    [T: Build] RefCell<T>: |wire| T::build(wire).map(RefCell::new);
    [T: Build] Range<T>: |wire| Some(field(wire, 0)?..field(wire, 1)?);
    [T: Build] RangeInclusive<T>: |wire| Some(field(wire, 0)?..=field(wire, 1)?);
    [] Duration: |wire| Some(Duration::new(field(wire, 0)?, field(wire, 1)?));
    [T: Build, const N: usize] [T; N]: |wire| Vec::build(wire)?.try_into().ok();
    [T: Build] Vec<T>: collect::<T, _>;
    [T: Build] std::vec::IntoIter<T>: |wire| Vec::build(wire).map(Vec::into_iter);
    [T: Build] VecDeque<T>: collect::<T, _>;
    [T: Build] LinkedList<T>: collect::<T, _>;
    [T: Build + Ord] BinaryHeap<T>: collect::<T, _>;
    [T: Build + Ord] BTreeSet<T>: collect::<T, _>;
    [T: Build + Eq + Hash] HashSet<T>: collect::<T, _>;
    [K: Build + Ord, V: Build] BTreeMap<K, V>: collect::<(K, V), _>;
    [K: Build + Eq + Hash, V: Build] HashMap<K, V>: collect::<(K, V), _>;
}
