//! `scd completions` and `scd man`.

use std::io::{self, Write};

use clap::Command;
use clap_complete::Shell;

use super::exit::Exit;
use super::options::unless_unread;
use crate::error::{Error, Halt};

pub fn completions(mut top: Command, shell: Shell) -> Result<Exit, Halt> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut top, "scd", &mut script);
    print(&script)
}

/// One page, with a section for each command.
pub fn man(top: Command) -> Result<Exit, Halt> {
    let mut page = Vec::new();
    let _ = clap_mangen::Man::new(top.clone())
        .render(&mut page)
        .and_then(|()| sections(&top, "scd", &mut page));
    print(&page)
}

fn print(text: &[u8]) -> Result<Exit, Halt> {
    let mut out = io::stdout().lock();
    unless_unread(out.write_all(text).and_then(|()| out.flush())).map_err(|error| {
        Error::new(
            format!("cannot write to standard output: {error}"),
            "send the output to another place",
        )
    })?;
    Ok(Exit::Clean)
}

fn sections(parent: &Command, path: &str, page: &mut Vec<u8>) -> io::Result<()> {
    for command in parent.get_subcommands() {
        let path = format!("{path} {}", command.get_name());
        let (section, mut text) =
            (clap_mangen::Man::new(command.clone().bin_name(&path)), Vec::new());
        section.render_synopsis_section(&mut text)?;
        section.render_description_section(&mut text)?;
        section.render_options_section(&mut text)?;
        if command.get_after_help().is_some() {
            section.render_extra_section(&mut text)?;
        }
        let text = String::from_utf8_lossy(&text)
            .replace(".SH EXTRA\n", ".PP\n.nf\n")
            .replace(".SH ", ".SS ");
        writeln!(page, ".SH \"{}\"\n{text}.fi", path.to_uppercase())?;
        sections(command, &path, page)?;
    }
    Ok(())
}
