//! The Python adapter.

mod annotation;
pub mod application;
mod decode;
mod effects;
mod examples;
mod footprint;
mod function;
mod graph;
mod interpreter;
mod listing;
mod literal;
mod meaning;
pub mod mock_test;
mod modules;
mod names;
mod receiver;
mod recorder;
mod recovery;
pub mod regression;
pub mod render;
mod slice;
mod summary;
mod syntax;
mod typing;
mod writers;

pub use examples::Example;
pub use interpreter::{ABSENT, Interpreter};
pub use listing::Program;
pub use listing::{programs, test_calls, units};
pub use recorder::Recorder;
pub use summary::Summary;

/// Whether the file's name, with what is in it, marks it as a test module.
pub fn is_test_file(name: &str, summary: &Summary) -> bool {
    let named_like_one =
        name.starts_with("test_") || name.ends_with("_test.py") || name == "tests.py";
    name == "conftest.py" || (named_like_one && summary.has_tests)
}
