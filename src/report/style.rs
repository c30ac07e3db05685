//! Colours and wording that the text reports share. The writer strips the colours unless it is
//! a terminal.

use std::fmt::Display;
use std::io::{self, Write};

use anstyle::{AnsiColor, Style};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::detect::Verdict;
use crate::value::grouped;

pub const BOLD: Style = Style::new().bold();
pub const DIM: Style = Style::new().dimmed();

pub fn of_verdict(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Equivalent => AnsiColor::Green.on_default(),
        Verdict::Conditional | Verdict::Partial => AnsiColor::Cyan.on_default(),
        Verdict::NearMiss => AnsiColor::Yellow.on_default(),
        Verdict::Distinct => AnsiColor::Red.on_default(),
        Verdict::Unknown => DIM,
    }
}

pub fn painted(style: Style, text: impl Display) -> String {
    format!("{style}{text}{style:#}")
}

/// Names and values come from strangers: this spells out whatever could steer a terminal or
/// reorder a line.
pub fn plain(text: &str) -> String {
    let steers =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.chars()
        .map(|c| if steers(c) { c.escape_default().to_string() } else { c.to_string() })
        .collect()
}

/// As one word for a shell.
pub fn shell_word(text: &str) -> String {
    let is_plain = !text.starts_with('-')
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "/._-:".contains(c));
    if is_plain {
        text.into()
    } else {
        format!(
            "'{}{}'",
            if text.starts_with('-') { "./" } else { "" },
            text.replace('\'', r"'\''")
        )
    }
}

pub fn in_url(path: &str) -> String {
    const SPECIAL: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
    utf8_percent_encode(path, SPECIAL).to_string()
}

pub fn shortened(text: &str, width: usize) -> String {
    text.char_indices().nth(width).map_or(text.into(), |(end, _)| format!("{}…", &text[..end]))
}

/// "1 class", "2 classes".
pub fn counted(count: usize, noun: &str) -> String {
    let ending = match count {
        1 => "",
        _ if noun.ends_with('s') => "es",
        _ => "s",
    };
    format!("{} {noun}{ending}", grouped(count))
}

/// The first row is the heading. Numbers stand to the right, and words to the left.
pub fn columns(rows: &[Vec<String>], out: &mut dyn Write) -> io::Result<()> {
    let width =
        |at: usize| rows.iter().map(|row| plain(&row[at]).chars().count()).max().unwrap_or(0);
    let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
    let is_words: Vec<_> = (0..widths.len())
        .map(|at| rows[1..].iter().any(|row| row[at].parse::<f64>().is_err()))
        .collect();
    for (row, number) in rows.iter().zip(0..) {
        let cell = |(at, width): (usize, &usize)| {
            if is_words[at] {
                format!("{:width$}", plain(&row[at]))
            } else {
                format!("{:>width$}", plain(&row[at]))
            }
        };
        let cells: Vec<_> = widths.iter().enumerate().map(cell).collect();
        writeln!(
            out,
            "{}",
            painted(if number == 0 { BOLD } else { Style::new() }, cells.join("  ").trim_end())
        )?;
    }
    Ok(())
}
