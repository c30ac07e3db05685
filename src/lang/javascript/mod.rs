//! The adapter for JavaScript and TypeScript.

mod function;
mod graph;
mod instrument;
mod listing;
mod literal;
mod names;
mod node;
mod receiver;
pub mod regression;
pub mod render;
mod resolve;
mod slice;
mod strip;
mod summary;
mod syntax;
mod typing;
mod usage;

pub use listing::{test_calls, units};
pub use literal::Example;
pub use node::Node;
pub use slice::Program;
pub use summary::{SETTINGS_FILE, Summary, is_test_file};
pub use syntax::Dialect;
