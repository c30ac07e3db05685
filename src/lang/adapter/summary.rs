//! What scd keeps of one parsed file. It depends on the file's name and bytes alone.

use std::any::{Any, type_name};
use std::collections::VecDeque;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::value::Packed;

/// Unpacked, a summary takes ten times the room, so only this many stay so when nothing uses them.
const KEPT_UNPACKED: usize = 1_500;

pub type Derived = Arc<dyn Any + Send + Sync>;

/// What the engine must know of every file.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileFacts {
    pub is_test: bool,
    pub is_generated: bool,
    /// In a language that browsers run: its opening comment, or nothing unless a build keeps that.
    pub banner: Option<String>,
    /// The names by which other files reach this one, in a language whose imports name no path.
    pub declarations: Vec<String>,
    /// Why the file, or a part of it, could not be read.
    pub problem: Option<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Summary {
    pub facts: FileFacts,
    /// The adapter's own data, after the name of its type.
    syntax: Arc<(String, Packed)>,
    #[serde(skip)]
    unpacked: Arc<Mutex<Option<Weak<dyn Any + Send + Sync>>>>,
}

impl Summary {
    pub fn new<T: Serialize + Send + Sync + 'static>(facts: FileFacts, syntax: T) -> Summary {
        let packed = Arc::new((type_name::<T>().into(), Packed::of(&syntax)));
        let unpacked = Some(Arc::downgrade(&keep(Arc::new(syntax))));
        Summary { facts, syntax: packed, unpacked: Arc::new(unpacked.into()) }
    }

    pub fn unreadable(problem: String) -> Summary {
        let facts = FileFacts { problem: Some(problem), ..FileFacts::default() };
        Summary { facts, ..Summary::default() }
    }

    /// `None` if the file could not be read, or is of another language.
    pub fn syntax<T: DeserializeOwned + Send + Sync + 'static>(&self) -> Option<Arc<T>> {
        let (_, packed) = Some(&*self.syntax).filter(|(name, _)| name == type_name::<T>())?;
        let mut unpacked = self.unpacked.lock();
        let unpack = || Some(keep(Arc::new(packed.unpack::<T>()?)));
        let syntax = unpacked.as_ref().and_then(Weak::upgrade).or_else(unpack)?;
        *unpacked = Some(Arc::downgrade(&syntax));
        syntax.downcast().ok()
    }
}

/// Holds it until enough others have come after it.
fn keep(syntax: Derived) -> Derived {
    static KEPT: Mutex<VecDeque<Derived>> = Mutex::new(VecDeque::new());
    let mut kept = KEPT.lock();
    kept.push_front(syntax.clone());
    kept.truncate(KEPT_UNPACKED);
    syntax
}

impl PartialEq for Summary {
    fn eq(&self, other: &Self) -> bool {
        (&self.facts, &self.syntax) == (&other.facts, &other.syntax)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_summary_that_nothing_uses_is_dropped_and_can_be_read_again() {
        let of = |number: usize| Summary::new(FileFacts::default(), vec![number]);
        let first = of(7);
        let unpacked = Arc::downgrade(&first.syntax::<Vec<usize>>().unwrap());
        (0..KEPT_UNPACKED).for_each(|number| drop(of(number)));
        assert!(unpacked.upgrade().is_none());
        assert_eq!(first.syntax(), Some(Arc::new(vec![7_usize])));
    }
}
