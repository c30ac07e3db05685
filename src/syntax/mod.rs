//! What the syntax of all languages shares: one kind of tree, and what can be read off it.

/// Cuts a file into the places in which two sides can differ, and finds the faults that fit each.
pub mod contents {
    mod clauses;
    pub mod items;
    mod sites;
    mod terms;
    pub mod writing;
}
pub mod copy;
pub mod definitions;
pub mod editing;
pub mod flow;
pub mod outline;
pub mod scopes;
pub mod text;
pub mod tree;
