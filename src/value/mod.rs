//! The vocabulary that every language shares: values, types, outcomes and executables.

mod align;
mod choice;
mod contents;
mod contrast;
mod coverage;
mod data;
mod digest;
mod effect;
mod executable;
mod input;
mod likeness;
mod observed;
mod outcome;
mod packed;
mod report;
mod runner;
mod signature;
mod syntax;
mod types;

pub use align::align;
pub use contents::{
    Access, Clause, Contents, Fault, Item, ItemKind, Role, Site, Slip, Term, TermKind, name_hash,
};
pub use contrast::{contrast, differ_in_cut_part, outline};
pub use coverage::{Branches, Statements};
pub use data::{Label, Value, grouped};
pub use digest::Digest;
pub use effect::{Effect, EffectKind, acts, look_alike};
pub use executable::{
    Executable, Interface, Parameter, Passing, Size, Statement, Text, Uses, bare_id, ends_id,
};
pub use input::{Call, Input, Key, Scenario};
pub use likeness::Likeness;
pub use observed::{ObservedCall, RESULT};
pub use outcome::{Ending, Limit, Outcome};
pub use packed::Packed;
pub use report::{Callee, Lead, Novelty, Observation, Operands, Question, Replay, Report, Search};
pub use runner::{Batch, Budget, RunMode, Runner, Sharing};
pub use signature::{Binding, Declared, RECEIVER_ROOT, Signature};
pub use syntax::{Definition, Outline, Syntax, SyntaxKind, edited};
pub use types::{RecordType, Type};
