//! Edits of source text that keep its layout.

use std::ops::Range;

use itertools::Itertools;

use super::scopes::is_function;
use super::tree::Node;

/// Python's formatters start at the second.
const WIDTHS: [usize; 4] = [80, 88, 100, 120];
const TEXTS: [&str; 3] = ["string", "template_string", "string_literal"];

pub type Edit = (Range<usize>, String);

/// How a file is written.
#[derive(Clone)]
pub struct Style {
    pub indent: String,
    pub quote: char,
    pub semicolon: &'static str,
    pub width: usize,
    /// Items that do not fit beside their parentheses may still share a line.
    pub fills: bool,
}

impl Style {
    pub fn of(source: &str, file: &Node) -> Style {
        let (mut indent, mut quotes, mut ends) = (None, Vec::new(), Vec::new());
        file.walk(&mut |node| {
            let first = node.field("body").filter(|_| is_function(node)).and_then(Node::first);
            let inner = first.filter(|own| own.row > node.row).map(|own| margin(source, own.start));
            indent = indent.or(inner
                .and_then(|own| own.strip_prefix(margin(source, node.start)))
                .filter(|own| !own.is_empty()));
            quotes.extend(node.text.chars().last().filter(|_| node.kind == "string"));
            let is_simple = [
                "expression_statement",
                "return_statement",
                "lexical_declaration",
                "import_statement",
            ];
            ends.extend(is_simple.contains(&node.kind).then(|| node.text.ends_with(';')));
            !node.is_docstring() && node.kind != "jsx_attribute"
        });
        // A few long lines are texts or links that no formatter can break.
        let lengths = source.lines().map(|line| line.chars().count()).sorted().collect_vec();
        let usual = lengths.get(lengths.len().saturating_sub(1) * 97 / 100).copied().unwrap_or(0);
        let is_mostly = |count: usize, all: usize| 2 * count > all;
        Style {
            indent: indent.unwrap_or("    ").into(),
            quote: if is_mostly(quotes.iter().filter(|own| **own == '\'').count(), quotes.len()) {
                '\''
            } else {
                '"'
            },
            semicolon: if is_mostly(ends.iter().filter(|own| !**own).count(), ends.len()) {
                ""
            } else {
                ";"
            },
            fills: file.kind == "module",
            width: WIDTHS
                .into_iter()
                .skip(usize::from(file.kind == "module"))
                .find(|width| usual <= *width)
                .unwrap_or(WIDTHS[3]),
        }
    }

    /// `head(a, b)tail` on one line if that fits, and else with a line for each item.
    pub fn list(
        &self,
        margin: &str,
        [head, tail]: [&str; 2],
        items: &[String],
        last_comma: &str,
    ) -> String {
        let line = format!("{head}({}){tail}", items.join(", "));
        if margin.len() + line.chars().count() <= self.width || items.is_empty() {
            return line;
        }
        let inner = format!("\n{margin}{}", self.indent);
        if self.fills && inner.len() - 1 + items.join(", ").chars().count() <= self.width {
            return format!("{head}({inner}{}\n{margin}){tail}", items.join(", "));
        }
        format!("{head}({inner}{}{last_comma}\n{margin}){tail}", items.join(&format!(",{inner}")))
    }
}

pub fn line_start(source: &str, at: usize) -> usize {
    source[..at].rfind('\n').map_or(0, |end| end + 1)
}

/// After the line break.
pub fn line_end(source: &str, at: usize) -> usize {
    source[at..].find('\n').map_or(source.len(), |length| at + length + 1)
}

/// The white space at the start of the line.
pub fn margin(source: &str, at: usize) -> &str {
    let line = &source[line_start(source, at)..];
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

pub fn starts_line(source: &str, at: usize) -> bool {
    source[line_start(source, at)..at].trim().is_empty()
}

/// The whole lines of a range.
pub fn lines(source: &str, range: Range<usize>) -> Range<usize> {
    let end = range.start + source[range.clone()].trim_end().len();
    line_start(source, range.start)..line_end(source, end)
}

pub fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    line.starts_with(['#', '*']) || line.starts_with("//") || line.starts_with("/*")
}

/// Where the comments right above a line start, as far as `belongs` accepts them.
pub fn comments_start(source: &str, at: usize, belongs: impl Fn(&str) -> bool) -> usize {
    let start = line_start(source, at);
    let above = source[..start].split_inclusive('\n').rev();
    start - above.take_while(|line| is_comment(line) && belongs(line)).map(str::len).sum::<usize>()
}

/// A definition's lines, with its comments. Those that open the file are the file's own.
pub fn with_comments(source: &str, range: Range<usize>) -> Range<usize> {
    let (own, start) =
        (lines(source, range.clone()), comments_start(source, range.start, |_| true));
    (if start == 0 && !source.starts_with("/**") { own.start } else { start })..own.end
}

/// Takes out whole lines, and leaves the wider of the two gaps around them.
pub fn removal(source: &str, range: Range<usize>) -> Edit {
    let is_blank = |line: &&str| line.trim().is_empty();
    let before =
        source[..range.start].split_inclusive('\n').rev().take_while(is_blank).collect_vec();
    let after = source[range.end..].split_inclusive('\n').take_while(is_blank).collect_vec();
    let length = |blank: &[&str]| blank.iter().map(|line| line.len()).sum::<usize>();
    let (start, end) = (range.start - length(&before), range.end + length(&after));
    let is_last = source[end..].trim_start().starts_with('}') || end == source.len();
    let opens = source[..start].trim_end().ends_with(['{', ':']) || start == 0;
    let gap = match () {
        () if is_last => after.len() * usize::from(end < source.len()),
        () if opens
            || (before.is_empty() && source[..start].lines().all(|own| own.starts_with('#'))) =>
        {
            before.len()
        }
        () => before.len().max(after.len()),
    };
    (start..end, "\n".repeat(gap))
}

/// Moves lines to another margin, but for those that start inside one of the `file`'s texts.
pub fn moved(
    source: &str,
    file: &Node,
    range: Range<usize>,
    edits: &[Edit],
    new_margin: &str,
) -> String {
    let (old_margin, mut texts) = (margin(source, range.start), Vec::new());
    file.walk(&mut |node| {
        texts.extend(TEXTS.contains(&node.kind).then(|| node.range()));
        node.start < range.end && range.start < node.range().end && !node.is_docstring()
    });
    let starts = source[range.clone()].match_indices('\n').map(|own| range.start + own.0 + 1);
    let starts = [range.start].into_iter().chain(starts).filter(|&at| {
        at < range.end
            && !source[at..].starts_with('\n')
            && !edits.iter().any(|own| own.0.contains(&at) && own.1.is_empty())
            && source[at..].starts_with(old_margin)
            && !texts.iter().any(|own| own.start < at && at < own.end)
    });
    let margins = starts.map(|at| (at..at + old_margin.len(), new_margin.to_string()));
    crate::value::edited(source, range.clone(), &margins.chain(edits.iter().cloned()).collect_vec())
}

/// Adds an entry to a list with commas, before the one at `index`.
pub fn entry_insertion(source: &str, entries: &[&Node], index: usize, text: &str) -> Edit {
    let last = entries[entries.len() - 1];
    let next = entries.get(index).unwrap_or(&last);
    let has_own_lines = entries.iter().all(|own| starts_line(source, own.start));
    let gap = if has_own_lines { format!("\n{}", margin(source, next.start)) } else { " ".into() };
    match entries.get(index) {
        Some(next) => (next.start..next.start, format!("{text},{gap}")),
        None if has_own_lines && source[last.range().end..].starts_with(',') => {
            let end = line_end(source, last.start) - 1;
            (end..end, format!("{gap}{text},"))
        }
        None => (last.range().end..last.range().end, format!(",{gap}{text}")),
    }
}

/// Takes one of several entries out of a list with commas.
pub fn entry_removal(source: &str, entries: &[&Node], index: usize) -> Edit {
    let own = entries[index];
    let range = match entries.get(index + 1) {
        _ if entries.iter().all(|own| starts_line(source, own.start))
            && source[own.range().end..].starts_with(',') =>
        {
            lines(source, own.range())
        }
        Some(next) => own.start..next.start,
        None => entries[index - 1].range().end..own.range().end,
    };
    (range, String::new())
}

pub fn with_edits(source: &str, edits: &[Edit]) -> String {
    crate::value::edited(source, 0..source.len(), edits)
}

/// Those of a name, in lower case.
pub fn words(name: &str) -> Vec<String> {
    let mut all: Vec<String> = Vec::new();
    for (before, letter) in " "
        .chars()
        .chain(name.chars())
        .tuple_windows()
        .filter(|own: &(char, char)| own.1.is_alphanumeric())
    {
        match all.last_mut() {
            Some(word)
                if before.is_alphanumeric()
                    && (before.is_uppercase() || !letter.is_uppercase()) =>
            {
                word.extend(letter.to_lowercase())
            }
            _ => all.push(letter.to_lowercase().collect()),
        }
    }
    all
}

/// Whether a text has the name as a whole word.
pub fn has_word(text: &str, name: &str) -> bool {
    word_places(text, name).next().is_some()
}

pub fn word_places<'t>(text: &'t str, name: &'t str) -> impl Iterator<Item = usize> + 't {
    let is_letter = |letter: char| letter.is_alphanumeric() || letter == '_';
    let found = text.match_indices(name).map(|own| own.0);
    found.filter(move |&at| {
        !text[..at].ends_with(is_letter) && !text[at + name.len()..].starts_with(is_letter)
    })
}
