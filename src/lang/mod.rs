//! One folder a language, each with an `Adapter`. The files beside them are what all share.

mod adapter;
mod java;
mod javascript;
mod language;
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
#[cfg(test)]
#[path = "../../tests/unit/toy.rs"]
mod toy;

pub use adapter::{Adapter, Derived, Files, Lookup, Planting, Program, Runtime};
pub use language::Language;
pub use policy::Writer;
pub use recorder::{Recorder, RecorderPlan};
pub use recording::{Recording, Recordings};
pub use runtimes::{Lazy, Runtimes, Setting, runtime_name};
pub use subject::{CallText, Deferred, Source, Subject, Unit};
pub use summary::{FileFacts, Summary};
pub use testing::{TestPlan, TestWorker};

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
