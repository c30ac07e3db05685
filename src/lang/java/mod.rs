//! The Java adapter.

mod examples;
mod jdk;
mod listing;
mod literal;
mod member;
mod mentions;
mod project;
mod receiver;
pub mod regression;
pub mod render;
mod shape;
mod slice;
mod summary;
mod syntax;
mod workshop;

pub use examples::Example;
pub use jdk::Jdk;
pub use listing::{Program, test_calls, units};
pub use project::needs;
pub use summary::Summary;
pub use workshop::Workshop;
