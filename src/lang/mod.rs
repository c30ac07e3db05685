//! One folder a language, each with an `Adapter`. The files beside them are what all share.

mod adapter;
mod copy;
mod java;
mod javascript;
mod language;
mod paths;
mod policy;
mod python;
mod recording;
mod regression;
mod runtimes;
mod rust;
mod scenario_session;
mod scenario_wire;
mod session;
mod subject;
mod summary;
mod text;
#[cfg(test)]
#[path = "../../tests/unit/toy.rs"]
mod toy;
mod tree;
mod wire;

pub use adapter::{Adapter, Derived, Files, Program, Runtime};
pub use language::Language;
pub use policy::Writer;
pub use python::Recorder;
pub use recording::{RecordedCall, Recording, Recordings};
pub use runtimes::{Lazy, Runtimes, Setting, runtime_name};
pub use scenario_session::{ScenarioPool, ScenarioSession};
pub use session::Pool;
pub use subject::{CallText, Deferred, Source, Subject, Unit};
pub use summary::{FileFacts, Summary};
pub use text::{
    heading, is_generated, is_ignore_comment, quoted_in_units, utf8_source, with_plain_newlines,
};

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
