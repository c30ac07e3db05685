//! What names mean across files, and whether two texts therefore say the same. Nothing here runs code.

mod calls;
mod comparison;
mod loading;
mod project;
mod side;
mod types;
mod unfolding;

pub use calls::{assignment, is_call};
pub use comparison::{Partners, Step, TextPart, step, text_parts};
pub use project::{Arena, Lookup, Origin, Project};
pub use side::{Side, is_collection, member_parts};
pub use types::Type;
pub use unfolding::{parameters, same_text};
