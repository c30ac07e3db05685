//! Saves what can be saved of a file with a syntax error.

use super::function::Function;
use super::grammar::Node;
use super::statement::{Kind, Part, Statement};
use crate::value::Digest;

/// Cuts the file before each top-level statement, so that an error stays in its own piece.
/// Gives each piece with its first row.
pub fn chunks<'a>(source: &'a str, module: &Node) -> Vec<(usize, &'a str)> {
    let whole: Vec<_> = module.parts().filter(|n| !n.broken && n.column == 0).collect();
    let (mut starts, mut offset, mut decorated) = (vec![(0, 0)], 0, false);
    for (row, line) in source.split_inclusive('\n').enumerate() {
        let before = whole.partition_point(|node| node.start <= offset).checked_sub(1);
        let around = before.map(|index| whole[index]).filter(|n| n.range().contains(&offset));
        let opens = match around {
            Some(node) => node.start == offset && node.kind.ends_with("statement") | opens(line),
            None => opens(line),
        };
        if opens && !decorated && offset > 0 {
            starts.push((row, offset));
        }
        if opens {
            decorated = line.starts_with('@');
        }
        offset += line.len();
    }
    let ends = starts.iter().skip(1).map(|start| start.1).chain([source.len()]);
    starts.iter().zip(ends).map(|(&(row, start), end)| (row, &source[start..end])).collect()
}

fn opens(line: &str) -> bool {
    ["def ", "async def ", "class ", "@", "import ", "from "].iter().any(|w| line.starts_with(w))
}

/// Keeps the piece as one statement, so that code which needs it fails for the right reason.
pub fn broken(chunk: &str, first_row: usize, functions: &mut Vec<Function>) -> Statement {
    let (mut binds, mut owner) = (Vec::new(), None);
    for (row, line) in chunk.lines().enumerate() {
        let code = line.trim_start();
        let top_level = code.len() == line.len();
        let function = name_after("def ", code.strip_prefix("async ").unwrap_or(code));
        if top_level && let Some(class) = name_after("class ", code) {
            binds.push(class.to_string());
            owner = Some(class);
        } else if top_level && let Some(name) = function {
            binds.push(name.to_string());
            functions.push(Function::unreadable(name.into(), first_row + row));
        } else if let Some((class, name)) = owner.zip(function) {
            functions.push(Function::unreadable(format!("{class}.{name}"), first_row + row));
        } else if top_level && code.contains('=') {
            binds.extend(name_after("", code).map(String::from));
        }
    }
    let part = Part { code: chunk.into(), digest: Digest::of(chunk), ..Part::default() };
    let parts = vec![part];
    Statement { kind: Kind::Other, binds, parts, definition: None }
}

fn name_after<'a>(keyword: &str, code: &'a str) -> Option<&'a str> {
    let rest = code.strip_prefix(keyword)?.trim_start();
    rest.split(|c: char| !c.is_alphanumeric() && c != '_').next().filter(|name| !name.is_empty())
}
