//! One folder a language, each with an `Adapter`. The files beside them are what all share.

mod adapter;
/// Cuts a file into the places in which two sides can differ, and finds the faults that fit each.
mod contents {
    mod clauses;
    pub mod items;
    mod sites;
    mod terms;
    pub mod writing;
}
mod copy;
mod definitions;
mod java;
mod javascript;
mod language;
mod outline;
mod paths;
mod policy;
mod python;
mod recorded_scenario;
mod recorder;
mod recording;
mod regression;
mod runtimes;
mod rust;
mod subject;
mod summary;
mod testing;
mod text;
#[cfg(test)]
#[path = "../../tests/unit/toy.rs"]
mod toy;
mod tree;

pub use adapter::{Adapter, Derived, Files, Lookup, Planting, Program, Runtime};
pub use definitions::{Code, Definitions, Key, place_key};
pub use language::Language;
pub use policy::Writer;
pub use recorder::{Recorder, RecorderPlan};
pub use recording::{Recording, Recordings};
pub use runtimes::{Lazy, Runtimes, Setting, runtime_name};
pub use subject::{CallText, Deferred, Source, Subject, Unit};
pub use summary::{FileFacts, Summary};
pub use testing::{TestPlan, TestWorker};
pub use text::{heading, is_generated, is_ignore_comment, quoted_in_units, utf8_source};

/// The only place outside a language's folder that names it.
pub static LANGUAGES: &[Language] = &[
    python::PYTHON,
    java::JAVA,
    javascript::JAVASCRIPT,
    javascript::TYPESCRIPT,
    rust::RUST,
    #[cfg(test)]
    toy::TOY,
];
