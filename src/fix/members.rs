//! Finds the members of a finding in files that earlier patches may have changed.

use itertools::Itertools;
use similar::{Algorithm, DiffTag, capture_diff_slices};

use crate::findings::Span;
use crate::lang::Language;
use crate::lang::rewriter::{Defined, Module};
use crate::names::{Project, Side};
use crate::syntax::editing::{is_comment, starts_line};
use crate::syntax::flow::{Flow, Piece, is_list, statements};
use crate::syntax::tree::Node;
use crate::value::Executable;

const OVERLAP: &str = "another patch changes these lines; apply that, and scan again";

#[derive(Clone)]
pub struct Member<'a> {
    /// That of the executable around it.
    pub id: String,
    pub module: &'a Module<'a>,
    pub piece: Piece<'a>,
    pub function: &'a Node<'a>,
}

impl<'a> Member<'a> {
    pub fn of_function(
        project: &Project<'a>,
        executable: &Executable,
    ) -> Result<Member<'a>, String> {
        let (module, [line, _]) = now(project, &executable.path, [executable.line; 2])?;
        let function = module
            .function_at(line, executable.short_name())
            .ok_or("scd cannot tell its function from another in that line")?;
        let piece = Piece::body(module.file, function).ok_or("its body is empty")?;
        Ok(Member { id: executable.id(), module, piece, function })
    }

    pub fn of_block(
        project: &Project<'a>,
        span: &Span,
        within: &str,
    ) -> Result<Member<'a>, String> {
        let (module, [first, last]) =
            now(project, span.path_and_name().0, [span.first, span.last])?;
        let last_line = |own: &Node| (own.row + own.text.trim_end().lines().count()) as u32;
        let mut found = None;
        module.file.walk_with_ancestors(&mut Vec::new(), &mut |node, around| {
            if found.is_none() && is_list(node) {
                let inside = statements(node)
                    .into_iter()
                    .filter(|own| own.row as u32 + 1 >= first && own.row < last as usize)
                    .collect_vec();
                // A comment may follow the last statement of a block in Python.
                let ends = inside.last().is_some_and(|own| {
                    last_line(own) == last || (last_line(own) > last && own.text.contains('#'))
                });
                let starts = inside.first().is_some_and(|own| {
                    own.row as u32 + 1 == first && starts_line(module.source, own.start)
                });
                found = (starts && ends)
                    .then(|| Piece { around: [around, &[node]].concat(), statements: inside });
            }
        });
        let piece = found.ok_or("its block shares a line with other code")?;
        Ok(Member {
            id: within.into(),
            module,
            function: piece.function().ok_or("it stands in no function")?,
            piece,
        })
    }

    pub fn side<'p>(&self, project: &'p Project<'a>) -> Side<'p, 'a> {
        Side::at(project, self.module, self.piece.statements[0])
    }

    pub fn flow(&self) -> Result<Flow, String> {
        let declares = self.module.rewriter.rules().declares;
        self.piece
            .flow(self.module.scopes(), declares)
            .map_err(|why| format!("{} cannot move: {why}", self.place()))
    }

    /// The index of its function, if that stands at the top of its file or in a class.
    pub fn index(&self) -> Option<usize> {
        self.module.declared.defined.iter().position(|own| std::ptr::eq(own.node, self.function))
    }

    pub fn defined(&self) -> Option<&'a Defined<'a>> {
        Some(&self.module.declared.defined[self.index()?])
    }

    /// That of the executable around it, without its classes.
    pub fn name(&self) -> &str {
        let name = self.id.split_once("::").map_or("", |own| own.1);
        name.split('(').next().and_then(|own| own.rsplit('.').next()).unwrap_or_default()
    }

    /// Those that hold code.
    pub fn lines(&self) -> usize {
        self.module.source[self.piece.range()]
            .lines()
            .filter(|own| !own.trim().is_empty() && !is_comment(own))
            .count()
    }

    pub fn place(&self) -> String {
        format!("the code in {}", self.id)
    }
}

/// The file, and where these lines of its first version stand in it.
fn now<'a>(
    project: &Project<'a>,
    path: &str,
    [first, last]: [u32; 2],
) -> Result<(&'a Module<'a>, [u32; 2]), String> {
    let title = Language::of(path).map_or("its language", |own| own.adapter.title());
    let (before, module) = project
        .original(path)
        .zip(project.module(path))
        .ok_or(format!("scd writes no patches for {title}"))?;
    if module.file.broken {
        return Err(format!("{path} does not parse"));
    }
    let [old, new] = [before, module].map(|own| own.source.lines().collect_vec());
    let mut runs = capture_diff_slices(Algorithm::Patience, &old, &new)
        .into_iter()
        .map(|own| own.as_tag_tuple());
    let holds =
        |lines: &std::ops::Range<usize>| lines.start < first as usize && last as usize <= lines.end;
    let (_, from, to) =
        runs.find(|(tag, lines, _)| *tag == DiffTag::Equal && holds(lines)).ok_or(OVERLAP)?;
    Ok((module, [first, last].map(|line| line + to.start as u32 - from.start as u32)))
}
