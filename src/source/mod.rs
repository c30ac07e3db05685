//! The files of a work tree or a revision. The only user of git.

mod checkout;
mod config;
mod data;
mod decode;
mod git;
mod ignore_rules;
mod packages;
mod paths;
mod scope;
mod snapshot;
mod tree;
mod unread;
mod visibility;
mod work_tree;
mod workspace;

pub use checkout::{Checkout, files_under};
pub use config::{
    Acceptance, CONFIG_FILE, Check, Config, Example, RuntimeNames, Task, duration, percent,
};
pub use data::may_be_data;
pub use decode::{decode, with_plain_newlines};
pub use git::{BlobId, Commit, CommitId, Git, split_range};
pub use packages::Packages;
pub use paths::absolute;
pub use scope::{Exclusion, Filter, Scope};
pub use snapshot::{Origin, Snapshot, Wanted};
pub use unread::Unread;
pub use work_tree::all_under;
pub use workspace::Workspace;
