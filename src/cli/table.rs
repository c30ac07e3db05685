//! Reads the tables that users give, as an editor or a spreadsheet saves them.

use std::io::Read;
use std::path::Path;
use std::{fs, io};

use crate::error::{Error, Result};

/// The first two cells of each row, with its line number. Empty rows, `#` comments and a header
/// are passed over. `is_data` tells the first row from a header.
pub fn two_columns(
    path: &Path,
    is_data: impl Fn(&str) -> bool,
) -> Result<Vec<(usize, [String; 2])>> {
    let pair = |(line, cells): (usize, Vec<String>)| match &cells[..] {
        [a, b, ..] if !a.is_empty() && !b.is_empty() => Ok((line, [a.clone(), b.clone()])),
        _ => Err(Error::new(
            format!("line {line} of {} does not have two columns", path.display()),
            "put a tab between the two",
        )),
    };
    let mut rows = rows(path)?;
    // A title and a header may stand above the data.
    let data = rows.iter().position(|row| is_data(&row.1[0])).filter(|&first| first <= 2);
    rows.drain(..data.unwrap_or(0));
    rows.into_iter().map(pair).collect()
}

/// The cells of each row that has any, with its line number.
pub fn rows(path: &Path) -> Result<Vec<(usize, Vec<String>)>> {
    let (name, mut bytes) = (path.display(), Vec::new());
    let read = match path.to_str() {
        Some("-") => io::stdin().read_to_end(&mut bytes),
        _ => fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes)),
    };
    read.map_err(|error| Error::new(format!("cannot read {name}: {error}"), "check the path"))?;
    let (text, _, malformed) = encoding_rs::UTF_8.decode(&bytes);
    if malformed {
        return Err(Error::new(format!("{name} is not UTF-8 text"), "save it as UTF-8"));
    }
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let separator = ['\t', ';', ','].into_iter().find(|&sign| text.contains(sign)).unwrap_or('\t');
    let lines = text
        .lines()
        .zip(1..)
        .filter(|(line, _)| !line.starts_with('#') && !line.starts_with("sep="));
    let rows = lines.map(|(line, number)| (number, cells(line, separator)));
    Ok(rows.filter(|(_, cells)| !cells.iter().all(String::is_empty)).collect())
}

/// A separator inside quotes, or inside the parentheses of an overloaded name, is text.
fn cells(line: &str, separator: char) -> Vec<String> {
    let (mut cells, mut quoted, mut depth) = (Vec::new(), false, 0);
    let mut start = 0;
    for (index, sign) in line.char_indices().chain([(line.len(), separator)]) {
        match sign {
            '"' if separator != '\t' => quoted = !quoted,
            '(' | '[' if separator != '\t' => depth += 1,
            ')' | ']' if depth > 0 => depth -= 1,
            _ if sign == separator && (index == line.len() || (!quoted && depth == 0)) => {
                let cell = line[start..index].trim();
                let inner = cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"'));
                cells.push(inner.map_or(cell.into(), |inner| inner.replace("\"\"", "\"")));
                start = index + 1;
            }
            _ => {}
        }
    }
    cells
}
