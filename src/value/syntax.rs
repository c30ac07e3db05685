//! The functions of a file as trees that look alike in every language, to compare place by place.

use std::ops::Range;
use std::sync::Arc;

use super::Executable;

#[derive(Debug, Default)]
pub struct Outline {
    /// The text that all ranges refer to.
    pub source: String,
    pub functions: Vec<Arc<Definition>>,
    /// The content of each literal text.
    pub texts: Vec<String>,
    /// A statement that does nothing.
    pub empty_statement: &'static str,
    /// Where each line but the first starts.
    pub line_starts: Vec<u32>,
}

#[derive(Debug)]
pub struct Definition {
    /// Its own, or that of the variable that it is given to. Empty if it has neither.
    pub name: String,
    pub line: u32,
    pub parameters: Vec<String>,
    pub is_async: bool,
    pub is_generator: bool,
    /// From its parameters to its end. Its children are the parameters and the body.
    pub syntax: Syntax,
    /// As written, with any braces.
    pub body: Range<usize>,
    /// Where that stands inside the body.
    pub documentation: Option<Range<usize>>,
}

/// Without layout, comments and annotations, and without the words `async` and `await`.
#[derive(Debug)]
pub struct Syntax {
    pub kind: SyntaxKind,
    /// A leaf such as `0` or the name of a called method, in which two ways to write one thing often differ.
    pub is_incidental: bool,
    /// A hash of the node's kind, and of a leaf's text.
    pub label: u32,
    /// Covers all that is inside it, apart from the names of local variables.
    pub hash: u32,
    /// The number of its leaves.
    pub weight: u32,
    pub span: [u32; 2],
    pub children: Box<[Syntax]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum SyntaxKind {
    Local,
    /// A name that the function does not bind.
    Free,
    Type,
    Member,
    Text,
    Constant,
    /// An operator or a keyword.
    Token,
    /// The operators `<` and `<=`, and `>` and `>=`. One in place of its like moves a boundary.
    Below,
    Above,
    Statement,
    Loop,
    /// Its children are statements.
    Block,
    /// Its children are arguments, parameters or items.
    List,
    Other,
}

impl Outline {
    pub fn of(&self, executable: &Executable) -> Option<&Arc<Definition>> {
        let on_line = self.functions.iter().filter(|function| function.line == executable.line);
        on_line.min_by_key(|function| function.name != executable.short_name())
    }

    /// Counted from 1.
    pub fn line_at(&self, offset: usize) -> u32 {
        1 + self.line_starts.partition_point(|start| *start as usize <= offset) as u32
    }

    pub fn text(&self, syntax: &Syntax) -> &str {
        &self.source[syntax.range()]
    }
}

impl Syntax {
    pub fn range(&self) -> Range<usize> {
        self.span[0] as usize..self.span[1] as usize
    }

    /// In the order of the text.
    pub fn leaves(&self) -> Vec<&Syntax> {
        match self.children.is_empty() {
            true => vec![self],
            false => self.children.iter().flat_map(Syntax::leaves).collect(),
        }
    }
}

/// The text with each range replaced. A range that overlaps an earlier one is left as it is.
pub fn edited(source: &str, within: Range<usize>, edits: &[(Range<usize>, String)]) -> String {
    let mut edits: Vec<_> = edits.iter().filter(|edit| edit.0.end <= within.end).collect();
    edits.sort_by_key(|edit| (edit.0.start, edit.0.end));
    let (mut text, mut copied) = (String::new(), within.start);
    for (range, replacement) in edits {
        if range.start >= copied {
            text = text + &source[copied..range.start] + replacement;
            copied = range.end;
        }
    }
    text + &source[copied..within.end]
}
