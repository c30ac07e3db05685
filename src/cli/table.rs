//! Reads the tables that users give, as an editor or a spreadsheet saves them.

use std::io::Read;
use std::path::Path;
use std::{fs, io};

use csv::ReaderBuilder;
use itertools::Itertools;

use super::notices::warn;
use crate::error::{Error, Result};
use crate::source::{decode, with_plain_newlines};

/// How many rows a title and a header may take.
const HEADING_ROWS: usize = 3;
const HEADER_WORDS: &str =
    "a b id ids left right first second old new function executable name class label";

type Row = (usize, Vec<String>);

/// A table of two columns, of which the first or both hold ids. Empty rows and `#` comments are
/// passed over.
pub struct IdTable<'a> {
    path: &'a Path,
    id_columns: usize,
    rows: Vec<Row>,
    has_header: bool,
}

impl<'a> IdTable<'a> {
    pub fn read(path: &'a Path, id_columns: usize) -> Result<IdTable<'a>> {
        let mut table =
            IdTable { path, id_columns, rows: rows(path, is_comment)?, has_header: false };
        let is_header_word = |cell: &String| {
            let lower = cell.to_lowercase();
            let mut words =
                lower.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
            words.all(|word| HEADER_WORDS.split(' ').any(|known| known == word))
        };
        table.has_header = table.drop_heading(|cells| cells.iter().take(2).all(is_header_word));
        Ok(table)
    }

    pub fn ids(&self) -> impl Iterator<Item = &String> {
        self.rows.iter().flat_map(|(_, cells)| cells.iter().take(self.id_columns))
    }

    /// The two cells of each row, with its line number. An id may be a bare name, so only
    /// `names_function` can tell it from a title or a header.
    pub fn pairs(
        mut self,
        names_function: impl Fn(&str) -> bool,
    ) -> Result<Vec<(usize, [String; 2])>> {
        let (path, id_columns) = (self.path.display(), self.id_columns);
        // If no row names a function, each of them is reported as it is.
        let is_data = |cells: &[String]| {
            cells.iter().take(id_columns).any(|cell| looks_like_id(cell) || names_function(cell))
        };
        if !self.has_header && self.rows.iter().take(HEADING_ROWS + 1).any(|row| is_data(&row.1)) {
            self.drop_heading(|cells| !is_data(cells));
        }
        let pair = |(line, cells): Row| match &cells[..] {
            [a, b, ..] if !a.is_empty() && !b.is_empty() => Ok((line, [a.clone(), b.clone()])),
            _ => Err(Error::new(
                format!("line {line} of {path} does not have two columns"),
                "put a tab between the two",
            )),
        };
        self.rows.into_iter().map(pair).collect()
    }

    /// Says whether there was one.
    fn drop_heading(&mut self, is_heading: impl Fn(&[String]) -> bool) -> bool {
        let has_id =
            |cells: &[String]| cells.iter().take(self.id_columns).any(|cell| looks_like_id(cell));
        let top = self.rows.iter().take(HEADING_ROWS);
        let count = top.take_while(|(_, cells)| !has_id(cells) && is_heading(cells)).count();
        for (line, cells) in self.rows.drain(..count) {
            let (path, text) = (self.path.display(), cells.join(", "));
            warn(&format!("line {line} of {path} is taken for a heading: {text}"));
        }
        count > 0
    }
}

fn looks_like_id(cell: &str) -> bool {
    cell.contains("::") || (cell.contains('.') && !cell.contains(' '))
}

/// A spreadsheet's errors, such as `#N/A` or `#¡REF!`, are words in capitals that fill their cell.
fn is_comment(line: &str) -> bool {
    let cell = line.split([',', ';', '\t']).next().unwrap_or(line);
    let is_error = cell.len() < line.len()
        && cell.contains(char::is_uppercase)
        && !cell.contains(|sign: char| sign.is_lowercase() || sign == ' ');
    line.starts_with('#') && !is_error
}

/// Among values, `#fff` or `#N/A` is one.
pub fn is_comment_among_values(line: &str) -> bool {
    line == "#" || line.starts_with("# ")
}

/// The cells of each row that has any, with its line number.
pub fn rows(path: &Path, is_comment: fn(&str) -> bool) -> Result<Vec<Row>> {
    let (name, mut bytes) = (path.display(), Vec::new());
    let read = match path.to_str() {
        Some("-") => io::stdin().read_to_end(&mut bytes),
        _ => fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes)),
    };
    read.map_err(|error| Error::new(format!("cannot read {name}: {error}"), "check the path"))?;
    let text = with_plain_newlines(&decode(&bytes, name)?);
    let is_remark = |line: &str| is_comment(line) || (line.starts_with("sep=") && line.len() < 7);
    let lines: Vec<_> = text.lines().zip(1..).filter(|(line, _)| !is_remark(line)).collect();
    // A title or a note may hold any of them, so the one that splits most rows wins, or else a tab.
    let splits = |&sign: &u8| lines.iter().filter(|(line, _)| cells(line, sign).len() > 1).count();
    let separator = b",;\t".iter().copied().max_by_key(splits).unwrap_or(b'\t');
    let rows = lines.into_iter().map(|(line, number)| (number, cells(line, separator)));
    Ok(rows.filter(|(_, cells)| !cells.iter().all(String::is_empty)).collect())
}

/// Each line is read by itself, so a stray quote in a note cannot swallow the rows below it.
fn cells(line: &str, separator: u8) -> Vec<String> {
    let mut reader =
        ReaderBuilder::new().has_headers(false).delimiter(separator).from_reader(line.as_bytes());
    let record = reader.records().flatten().next().unwrap_or_default();
    // Few people quote an overloaded name such as `add(int,int)`, or a list.
    let is_open = |cell: &str| cell.matches(['(', '[']).count() > cell.matches([')', ']']).count();
    let joined = record.iter().map(String::from).coalesce(|cell, next| {
        match separator != b'\t' && is_open(&cell) {
            true => Ok(format!("{cell}{}{next}", char::from(separator))),
            false => Err((cell, next)),
        }
    });
    // The reader takes quotes after a space for text.
    let trimmed = |cell: String| match cell.starts_with(' ') {
        true => cell.trim().trim_matches('"').into(),
        false => cell.trim().into(),
    };
    joined.map(trimmed).collect()
}

#[cfg(test)]
mod tests {
    use super::cells;

    #[test]
    fn a_separator_inside_quotes_or_brackets_is_text() {
        assert_eq!(cells(r#""a,b","say ""hi""","#, b','), ["a,b", r#"say "hi""#, ""]);
        assert_eq!(cells("A.add(int,int),[1, 2]", b','), ["A.add(int,int)", "[1, 2]"]);
        assert_eq!(cells(r#""a"; "b" "#, b';'), ["a", "b"]);
        assert_eq!(cells("a(\tb", b'\t'), ["a(", "b"]);
    }
}
