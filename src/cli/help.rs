//! Help that shows a command's own options, then the shared ones that bear on it. Every command
//! accepts all shared options.

use std::ffi::OsString;
use std::io::Write;

use clap::{Arg, Command};

/// Each list of options, with the commands whose help shows it.
const SHOWN: [(&str, &str); 13] = [
    ("format output", "scd scan find diff fix history compare explain model eval cache doctor"),
    ("verbose", "scd scan find diff history"),
    ("fail_on", "scd scan diff hook compare"),
    ("link_base", "diff"),
    ("budget", "scan find diff fix hook history compare explain accept model eval lsp mcp"),
    ("no_sandbox", "scan find diff fix hook history compare explain accept model eval"),
    ("text_only", "scan find diff hook history compare explain lsp mcp"),
    (
        "cache",
        "scd scan find diff fix history compare explain model eval cache record doctor lsp mcp",
    ),
    (
        "no_cache seed jobs class_path",
        "scan find diff fix history compare explain model eval lsp mcp",
    ),
    ("exclude include languages", "scan find diff fix history"),
    ("shard", "scan"),
    ("method programs inputs", "scan compare eval"),
    ("evaluation dynamic_rate model_rate pooling particles links", "eval"),
];

/// Prints the help of the command that these arguments name.
pub fn print(top: Command, arguments: &[OsString]) {
    let top = top.disable_help_flag(true);
    let (mut path, mut current) = (Vec::new(), &top);
    for word in arguments.iter().skip(1) {
        if let Some(inner) = current.find_subcommand(word) {
            path.push(inner.get_name().to_string());
            current = inner;
        }
    }
    let name = path.first().map_or("scd", String::as_str);
    let lists = |words: &str, word: &str| words.split(' ').any(|listed| listed == word);
    let narrow = |option: Arg| {
        let id = option.get_id().as_str();
        let is_shown = SHOWN.iter().any(|(ids, commands)| lists(ids, id) && lists(commands, name));
        option.hide(!is_shown)
    };
    let mut top = top.mut_args(narrow);
    top.build();
    let command = path
        .iter()
        .fold(&mut top, |outer, name| outer.find_subcommand_mut(name).expect("it was found above"));
    let _ = write!(anstream::stdout(), "{}", command.render_help().ansi());
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;
    use crate::cli::Arguments;

    #[test]
    fn every_shared_option_is_shown_somewhere() {
        let top = Arguments::command();
        let mut shared: Vec<_> =
            top.get_arguments().map(|option| option.get_id().as_str()).collect();
        let mut shown: Vec<_> = SHOWN.iter().flat_map(|(ids, _)| ids.split(' ')).collect();
        shared.sort_unstable();
        shown.sort_unstable();
        assert_eq!(shared, shown);
    }
}
