//! Languages that scd compares by their text alone. Each is a grammar and a table.

mod adapter;
mod csharp;
mod go;

pub use csharp::CSHARP;
pub use go::GO;
