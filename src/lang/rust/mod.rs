//! The adapter for Rust.

mod cargo;
mod config;
mod function;
mod instrument;
mod listing;
mod literal;
mod manifest;
mod mirror;
mod names;
mod plan;
pub mod regression;
pub mod render;
mod scopes;
mod shape;
mod shim;
mod slice;
mod summary;
mod syntax;
mod toolchain;
mod workshop;
mod written;

pub use listing::{Crate, Program, units};
pub use manifest::MANIFEST;
pub use summary::Summary;
pub use toolchain::Toolchain;
pub use workshop::Workshop;
