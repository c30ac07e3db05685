//! The method: from runs to verdicts and classes, one folder a stage. Each stage uses only those
//! above it. It runs code only through a runner, and knows no language by name.

mod judgement;
mod types;
mod verdict;

/// 1. Runs one executable, on shared rows or on stand-ins.
mod trace {
    pub mod allowed_values;
    pub mod data;
    pub mod probe;
    pub mod program;
    pub mod recorded;
    pub mod scenarios;
    pub mod setup;
    pub mod tracer;
    pub mod values;
}

/// 2. Reduces a trace to a token for each row, and gives the executable its status.
mod sketch {
    pub mod baseline;
    pub mod column;
    pub mod profile;
    pub mod recorded;
    pub mod status;
}

/// 3. Proposes pairs from sketches alone: the paper's static and dynamic stages.
mod candidates {
    pub mod affinity;
    pub mod buckets;
    pub mod examples;
    pub mod index;
    pub mod link;
    pub mod partners;
    pub mod shards;
    pub mod similarity;
    pub mod static_types;
    pub mod tally;
}

/// 4. Runs a pair side by side, names its differences, and compares its models.
mod compare {
    pub mod case;
    pub mod conditions;
    pub mod context;
    pub mod differences;
    pub mod examples;
    pub mod measures;
    pub mod models;
    pub mod pair_run;
    pub mod reads;
    pub mod scenario_differences;
    pub mod scenario_pair;
    pub mod scenario_words;
    pub mod shared_rows;
    pub mod two_sample;
    pub mod widen;
}

/// 5. Searches for an input that tells a pair apart, shrinks and confirms it, and finds its cause.
mod search {
    pub mod inputs;
    pub mod repairs;
    mod scenario_names;
    pub mod scenario_tally;
    pub mod scenario_witness;
    pub mod scenarios;
    mod shrink;
    pub mod size_limit;
    pub mod suspects;
    pub mod witness;
}

/// 6. Gathers the evidence on a pair. `basis` chooses among the other files.
mod judge {
    pub mod basis;
    pub mod link;
    pub mod overlap;
    pub mod program;
    pub mod random;
    pub mod recorded;
    pub mod scenarios;
    pub mod test_calls;
    pub mod values;
}

/// 7. Plants faults where the sides differ, to see whether a verdict of sameness is earned.
mod faults {
    pub mod aim;
    pub mod diff;
    mod inline;
    mod order;
    pub mod places;
    pub mod replay;
    pub mod trial;
    mod unaligned;
}

/// 8. Decides whether a clone is worth a mention. It changes no verdict.
mod relevance {
    pub mod evidence;
    pub mod size;
}

/// 9. Groups clones into classes.
mod cluster {
    pub mod joining;
    pub mod references;
}

/// 10. Groups the functions that differ in a few places into families.
mod family {
    pub mod groups;
    pub mod places;
    pub mod siblings;
}

/// 11. Finds the runs of statements that are repeated.
mod block {
    pub mod groups;
    pub mod lists;
    pub mod matching;
    pub mod variables;
}

pub mod paper;

pub use block::groups::{Group, groups};
pub use block::lists::{Block, List, lists, seeds};
pub use block::matching::{Match, matches};
pub use block::variables::{Variables, declared_type, loops};

pub use candidates::affinity::{Affinity, affinity, may_be_linked};
pub use candidates::buckets::{Buckets, Candidate, Edge};
pub use candidates::examples::{Wanted, calls_for};
pub use candidates::index::Bands;
pub use candidates::partners::{Breadth, Partners, Traces, copies};
pub use candidates::shards::shards;
pub use candidates::similarity::Neighbours;
pub use candidates::static_types::{may_answer_alike, may_link};
pub use cluster::joining::Classes;
pub use cluster::references::{Class, classes};
pub use compare::context::{JudgeContext, Side};
pub use compare::scenario_pair::ScenarioSide;
pub use compare::shared_rows::SharedRows;
pub use compare::shared_rows::shared_rows;
pub use family::groups::Families;
pub use family::places::{Alignment, Gap};
pub use family::siblings::{
    SiblingIndex, as_namesakes, as_relatives, as_siblings, proposed_places, touches_shared_part,
    with_values_of,
};
pub use faults::aim::aim;
pub use faults::diff::Diff;
pub use faults::places::{Place, PlaceKind, Setting, places};
pub use faults::replay::Control;
pub use faults::trial::{Trial, try_faults};
pub use judge::basis::{on_strongest_basis, or_by_text};
pub use judge::scenarios::judge_on_stand_ins;
pub use judge::test_calls::judge_on_tests;
pub use judge::values::judge_on_values;
pub use judgement::{Basis, Judgement, Line, Planted, ScenarioWitness, Tried, Witness};
pub use relevance::evidence::is_relevant_between;
pub use relevance::size::{is_minor, may_be_shared};
pub use search::repairs::small_edits;
pub use sketch::profile::Sketch;
pub use trace::data::Trace;
pub use trace::recorded::{differ_on_recorded, named};
pub use trace::scenarios::{ScenarioTrace, trace_scenarios};
pub use trace::values::trace;
pub use types::{Effort, Purpose, Slot, Status, View};
pub use verdict::{Agreement, Difference, Note, Verdict};

#[cfg(test)]
#[path = "../../tests/unit/stages.rs"]
mod tests;
