//! What scd keeps of one parsed file. It depends on the file's name and bytes alone.

use std::any::type_name;
use std::sync::{Arc, OnceLock};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::adapter::Derived;
use crate::value::Packed;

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

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Summary {
    pub facts: FileFacts,
    /// The adapter's own data, after the name of its type.
    syntax: Arc<(String, Packed)>,
    #[serde(skip)]
    unpacked: Arc<OnceLock<Option<Derived>>>,
}

impl Summary {
    pub fn new<T: Serialize + Send + Sync + 'static>(facts: FileFacts, syntax: T) -> Summary {
        let packed = Arc::new((type_name::<T>().into(), Packed::of(&syntax)));
        let unpacked = OnceLock::from(Some(Arc::new(syntax) as Derived));
        Summary { facts, syntax: packed, unpacked: Arc::new(unpacked) }
    }

    pub fn unreadable(problem: String) -> Summary {
        let facts = FileFacts { problem: Some(problem), ..FileFacts::default() };
        Summary { facts, ..Summary::default() }
    }

    /// `None` if the file could not be read, or is of another language.
    pub fn syntax<T: DeserializeOwned + Send + Sync + 'static>(&self) -> Option<Arc<T>> {
        let (_, packed) = Some(&*self.syntax).filter(|(name, _)| name == type_name::<T>())?;
        let unpack = || Some(Arc::new(packed.unpack::<T>()?) as Derived);
        self.unpacked.get_or_init(unpack).clone()?.downcast().ok()
    }
}

impl PartialEq for Summary {
    fn eq(&self, other: &Self) -> bool {
        (&self.facts, &self.syntax) == (&other.facts, &other.syntax)
    }
}
