//! Where in its home a function is written.

use itertools::Itertools;

use super::homes::{Class, Home};
use super::imports::Draft;
use crate::lang::Files;
use crate::lang::paths::parent;
use crate::lang::rewriter::{Defined, Module};
use crate::syntax::editing::{Edit, line_start, lines, margin, starts_line, with_comments};

/// Where a new member goes in a class, with the margin of its members.
pub fn end_of_class<'a>((module, class): Class<'a>, after: Option<&Defined>) -> (usize, String) {
    let own = &module.declared.defined[class];
    let members = own.node.parts_of("body").collect_vec();
    let last = after.map(|own| own.statement).or(members.last().copied());
    let inner = members
        .first()
        .filter(|own| starts_line(module.source, own.start))
        .map(|own| margin(module.source, own.start).into());
    let inner = inner
        .unwrap_or(margin(module.source, own.statement.start).to_string() + &module.style().indent);
    (
        last.map_or(line_start(module.source, own.node.range().end - 1), |own| {
            lines(module.source, own.range()).end
        }),
        inner,
    )
}

/// Puts a function at the top level of a module, before the code at an offset or else after its definitions.
pub fn insertion(module: &Module, before: Option<usize>, text: &str) -> Edit {
    let gap = "\n".repeat(module.rewriter.rules().gap);
    let user = before.and_then(|at| module.file.parts().find(|own| own.range().contains(&at)));
    let last = module.declared.defined.iter().filter(|own| {
        own.owner.is_none() && module.file.parts().any(|top| std::ptr::eq(top, own.statement))
    });
    match (
        user,
        last.map(|own| own.statement).max_by_key(|own| own.start).or(module.file.parts().last()),
    ) {
        (Some(user), _) => {
            let at = with_comments(module.source, user.range()).start;
            (at..at, format!("{text}\n{gap}"))
        }
        (_, Some(last)) => {
            let at = lines(module.source, last.range()).end;
            (
                at..at,
                format!(
                    "{}{gap}{text}\n",
                    if module.source[..at].ends_with('\n') { "" } else { "\n" }
                ),
            )
        }
        _ => (0..0, format!("{text}\n")),
    }
}

impl<'a> Draft<'_, 'a> {
    /// Makes the file of a home, if it is new. `has_markup` tells whether the code for it has.
    pub fn open(
        &mut self,
        home: &Home<'a>,
        like: &Module,
        name: &str,
        has_markup: bool,
    ) -> Result<&'a Module<'a>, String> {
        match home {
            Home::Module(module)
                if has_markup && module.declared.markup != like.declared.markup =>
            {
                Err(format!("markup means something else in {}", module.path))
            }
            Home::NewFile(..) if has_markup && like.declared.markup.is_some() => {
                Err(format!("its markup has its meaning only in {}", like.path))
            }
            Home::Module(module) | Home::Method((module, _)) | Home::Static((module, _)) => {
                Ok(module)
            }
            Home::NewFile(folder, stem) => {
                let (path, text) = like
                    .rewriter
                    .new_file(like, folder, stem.unwrap_or(name))
                    .ok_or("no file can hold it for all members")?;
                let path =
                    if has_markup { &path[..] } else { path.strip_suffix('x').unwrap_or(&path) };
                let stem = path
                    .rsplit_once('.')
                    .map_or(path, |own| own.0)
                    .rsplit('/')
                    .next()
                    .unwrap_or_default()
                    .to_lowercase();
                let names = self.project.names_in(parent(path));
                let is_taken = names.iter().any(|own| {
                    own.split(['.', '/']).next().is_some_and(|own| own.to_lowercase() == stem)
                });
                if is_taken || self.project.exists(path) {
                    Err(format!("{path} is taken"))
                } else {
                    self.write(path, text)
                }
            }
        }
    }
}
