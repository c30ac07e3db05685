//! One folder a language, each with an `Adapter`. `adapter` holds what they all implement.

mod adapter;
mod java;
mod javascript;
mod languages;
pub mod paths;
mod policy;
mod python;
/// Real calls, which `scd record` collects.
mod recording {
    pub mod calls;
    pub mod plan;
    pub mod recorder;
    pub mod scenario;
}
mod rust;
mod textual;
#[cfg(test)]
#[path = "../../tests/unit/toy.rs"]
mod toy;

pub use adapter::extract::Extract;
pub use adapter::files::Files;
pub use adapter::listing_test::Check;
pub use adapter::program::{CallText, Planting, Program, downcast};
pub use adapter::rewriter;
pub use adapter::runtimes::{Lazy, Runtime, RuntimeFinder, Runtimes, Setting, runtime_name};
pub use adapter::summary::{Derived, FileFacts, Summary};
pub use adapter::test_plan::{TestPlan, TestWorker};
pub use adapter::test_run::TestEnd;
pub use adapter::{Adapter, Deferred, Language, Lookup, Source, Subject, Unit};
pub use languages::LANGUAGES;
pub use policy::Writer;
pub use recording::calls::{Recording, Recordings};
pub use recording::plan::RecorderPlan;
pub use recording::recorder::Recorder;
