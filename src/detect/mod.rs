//! From traces to verdicts and classes. It runs code only through `Runner`, and knows no
//! language by name.

mod ceiling;
mod challenge;
mod classes;
mod column;
mod distribution;
mod duel;
mod evidence;
mod examples;
mod exhibit;
mod fence;
mod gaps;
mod habit;
mod index;
mod judge;
mod link;
mod neighbours;
mod noise;
mod overlap;
pub mod paper;
mod probe;
mod program;
mod recorded;
mod setup;
mod sketch;
pub mod stand_ins;
mod tally;
mod tracing;
mod two_sample;
mod verdict;
mod widen;

pub use challenge::Effort;
pub use classes::{Candidate, Class, Court, Neighbourhood};
pub use column::View;
pub use exhibit::{Exhibit, exhibit};
pub use index::Bands;
pub use judge::{Bench, Party, Purpose, judge};
pub use link::{Affinity, affinity, may_be_linked};
pub use neighbours::Neighbours;
pub use setup::{Slot, may_answer_alike, may_link};
pub use sketch::{Sketch, Status};
pub use tracing::{Trace, trace};
pub use verdict::{Basis, Gap, Judgement, Note, Verdict, Witness};
