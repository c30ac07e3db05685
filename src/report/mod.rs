//! One file a format. Printers take data and a writer, and decide nothing.

mod annotations;
mod content;
mod coverage;
mod github;
mod gitlab;
mod html;
mod json;
mod markdown;
mod outline;
mod sarif;
mod style;
mod text;

use std::io::{self, Write};

use outline::Outline;

pub use content::{Findings, Report, Table};
pub use style::{counted, plain, shell_word};
pub use text::family::differing;
pub use text::fix::summary as fix_summary;
pub use text::pair::difference_text;

pub const TEXT_ONLY: &str =
    "Compared by text alone (--text-only): no code was run, so only copies can be found.";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
    Markdown,
    Sarif,
    Html,
    Github,
    Gitlab,
}

impl Report<'_> {
    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        let notice = self.text_only.then_some(TEXT_ONLY);
        let outline = || {
            let mut outline = Outline::of(&self.findings);
            outline.closing.extend(notice.map(String::from));
            outline
        };
        match format {
            Format::Text => {
                text::write(self, out)?;
                notice.iter().try_for_each(|notice| writeln!(out, "{notice}"))
            }
            Format::Json => json::write(self, out),
            Format::Markdown => markdown::write(self, &outline(), out),
            Format::Github => github::write(&outline(), out),
            Format::Gitlab => gitlab::write(&outline(), out),
            Format::Sarif => sarif::write(&outline(), out),
            Format::Html => html::write(&outline(), self.explanation, out),
        }
    }
}
