//! What a language must tell and write, so that duplicates in it can be removed.

use std::cell::OnceCell;
use std::ops::Range;

use super::files::Files;
use crate::syntax::editing::{Edit, Style, is_comment};
use crate::syntax::scopes::{Scopes, is_function};
use crate::syntax::text::utf8_source;
use crate::syntax::tree::Node;

pub struct Rules {
    /// Variables are declared, and hold to the end of their block.
    pub declares: bool,
    /// Every variable has a type that decides what the code does, all code stands in classes, and a
    /// plain name may mean a member.
    pub is_compiled: bool,
    pub is_snake_case: bool,
    /// The blank lines around a function at the top of a file.
    pub gap: usize,
}

pub trait Rewriter: Sync {
    fn rules(&self) -> &'static Rules;

    /// With plain line breaks.
    fn decode(&self, bytes: &[u8]) -> Option<String> {
        utf8_source(bytes).ok()
    }

    /// A line in the encoding of the file that it goes into. `None` if that lacks one of its letters.
    fn encode(&self, _file: &[u8], line: &str) -> Option<Vec<u8>> {
        Some(line.into())
    }

    fn parse<'a>(&self, path: &str, source: &'a str) -> Option<Node<'a>>;

    fn read<'a>(
        &self,
        files: &dyn Files,
        path: &str,
        source: &'a str,
        file: &'a Node<'a>,
    ) -> Declarations<'a>;

    /// What a name means that a module neither defines nor imports.
    fn unbound(&self, files: &dyn Files, module: &Module, name: &str) -> Unbound;

    fn literal_type(&self, literal: &Node) -> Option<&'static str>;

    /// Without a last line break.
    fn function(&self, style: &Style, helper: &Helper) -> String;

    /// Without the margin of its first line.
    fn call(&self, style: &Style, call: &HelperCall) -> String;

    /// The path and the first text of a new file beside `like`'s, for one function.
    fn new_file(&self, like: &Module, folder: &str, name: &str) -> Option<(String, String)>;

    /// How a module names another file, or with `written` what that import of the other file names.
    fn specifier(
        &self,
        files: &dyn Files,
        module: &Module,
        path: &str,
        written: Option<&Import>,
    ) -> Option<String>;

    fn add_import(
        &self,
        files: &dyn Files,
        module: &Module,
        style: &Style,
        wanted: &Wanted,
    ) -> Option<Vec<Edit>>;

    fn remove_import(&self, module: &Module, import: &Import) -> Edit;

    /// Lets other files, or the subclasses of its class, use a definition.
    fn share(&self, module: &Module, defined: &Defined) -> Option<Vec<Edit>>;

    /// What stands in the place of a removed function, so that its name now means `target`.
    fn alias(&self, module: &Module, removed: &Defined, target: &str) -> Option<String>;
}

/// A parsed file.
pub struct Module<'a> {
    pub path: String,
    pub source: &'a str,
    pub file: &'a Node<'a>,
    pub declared: Declarations<'a>,
    pub rewriter: &'static dyn Rewriter,
    pub scopes: OnceCell<Scopes<'a>>,
}

#[derive(Default)]
pub struct Declarations<'a> {
    pub imports: Vec<Import<'a>>,
    /// Each class comes before its members.
    pub defined: Vec<Defined<'a>>,
    /// Each name under which other files import something, with its own name.
    pub exports: Vec<(&'a str, &'a str)>,
    /// The modules that load before it, because it lies in their packages.
    pub packages: Vec<String>,
    /// The comment that says what its markup compiles to, such as `@jsxImportSource preact`.
    pub markup: Option<&'a str>,
    /// Loading it runs a statement for its effect.
    pub has_effects: bool,
    /// Only files that agree in this can share code, such as two that start with `"use client"`.
    /// `None` for one that cannot import.
    pub bundle: Option<String>,
}

pub struct Import<'a> {
    /// The name that it binds. `*` for all that its source has, and empty for none.
    pub name: &'a str,
    /// As written.
    pub source: String,
    /// `None` for the source as a whole.
    pub member: Option<&'a str>,
    /// The file of the project that has the member.
    pub file: Option<String>,
    /// The files of the project that it loads, in their order.
    pub loads: Vec<String>,
    /// It names a part of the language's own library.
    pub is_standard: bool,
    pub mode: ImportMode,
    pub statement: &'a Node<'a>,
    pub entry: &'a Node<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ImportMode {
    Plain,
    /// Only a type checker follows it.
    Types,
    /// It binds no name in its own file, as `export { a } from` does.
    Passed,
    /// It stands under a condition or a `try`.
    Conditional,
}

pub struct Defined<'a> {
    pub name: &'a str,
    pub kind: DefinedKind,
    /// With its decorators and any `export`.
    pub statement: &'a Node<'a>,
    /// The function, the class, or what holds the type and the value of a variable.
    pub node: &'a Node<'a>,
    /// The index of its class.
    pub owner: Option<usize>,
    pub is_static: bool,
    pub is_private: bool,
    /// The base classes of a class.
    pub bases: Vec<&'a Node<'a>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DefinedKind {
    Function,
    Class,
    /// It gets its value once.
    Constant,
    Variable,
    Type,
}

pub enum Unbound {
    Builtin,
    /// Its value depends on the file, as that of `__name__` does.
    OwnFile,
    /// This other file defines it.
    In(String),
    Missing,
    Unknown,
}

/// An import that is to be written.
#[derive(Clone)]
pub struct Wanted {
    pub name: String,
    pub source: String,
    pub member: Option<String>,
    pub is_own: bool,
    pub is_type: bool,
    /// Other files are to import it from here.
    pub is_passed_on: bool,
    /// It goes after all other imports, so that modules load in the order that they did.
    pub is_last: bool,
}

/// A name with its type.
pub type Typed = (String, Option<String>);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Placement {
    Module,
    Method,
    Static,
}

/// A function that is to be written.
pub struct Helper<'h> {
    pub name: &'h str,
    pub placement: Placement,
    /// Other files or classes call it.
    pub is_shared: bool,
    pub is_async: bool,
    /// Without the receiver.
    pub parameters: Vec<Typed>,
    pub receiver: &'h str,
    pub margin: &'h str,
    /// Whole lines at their new margin, or one expression.
    pub body: String,
    pub is_expression: bool,
    pub results: Vec<Typed>,
    /// Results that it assigns without declaring them.
    pub announced: Vec<Typed>,
    /// Its one result goes into an object, since `await` would take it apart.
    pub wraps: bool,
    /// The type that the body itself returns.
    pub returned: Option<String>,
    /// The function from which its body comes.
    pub like: &'h Node<'h>,
    pub is_generic: bool,
}

pub struct HelperCall<'c> {
    pub callee: String,
    pub arguments: Vec<String>,
    pub margin: &'c str,
    pub awaits: bool,
    pub returns: bool,
    pub is_expression: bool,
    pub wraps: bool,
    pub targets: Vec<Target>,
}

/// A variable that takes one of a helper's results.
pub struct Target {
    pub name: String,
    /// What the helper calls it.
    pub result: String,
    /// What declares it here: `const`, `let` or a type.
    pub declaration: Option<String>,
}

impl<'a> Module<'a> {
    pub fn scopes(&self) -> &Scopes<'a> {
        self.scopes.get_or_init(|| Scopes::of(self.file, self.rewriter.rules().declares))
    }

    pub fn style(&self) -> Style {
        Style::of(self.source, self.file)
    }

    /// Those of one name at the top of the file, or in one class.
    pub fn definitions(&self, owner: Option<usize>, name: &str) -> Vec<usize> {
        let all = self.declared.defined.iter().enumerate();
        all.filter(|(_, own)| own.owner == owner && own.name == name).map(|own| own.0).collect()
    }

    /// The outermost function whose name stands in a line. Of several, the one with this name.
    pub fn function_at(&self, line: u32, name: &str) -> Option<&'a Node<'a>> {
        let mut found = Vec::new();
        self.file.walk(&mut |node| {
            let is_it = is_function(node) && node.name_line() == line;
            found.extend(is_it.then_some(node));
            !is_it && node.row < line as usize
        });
        let named = self.declared.defined.iter().filter(|own| own.name == name).map(|own| own.node);
        match found[..] {
            [only] => Some(only),
            _ => named.into_iter().find(|own| found.iter().any(|other| std::ptr::eq(*own, *other))),
        }
    }

    /// The lines of the comments in a range.
    pub fn comments(&self, range: Range<usize>) -> Vec<&'a str> {
        let (mut gaps, mut done) = (Vec::new(), range.start);
        self.file.walk(&mut |node| {
            let is_token = node.children.is_empty() || node.kind.contains("string");
            if is_token && (done..range.end).contains(&node.start) {
                gaps.push(&self.source[done..node.start]);
                done = node.range().end;
            }
            !is_token && node.start < range.end && range.start < node.range().end
        });
        gaps.extend(self.source.get(done..range.end));
        gaps.into_iter().flat_map(str::lines).filter(|own| is_comment(own)).collect()
    }

    /// With its classes.
    pub fn qualified(&self, index: usize) -> String {
        let own = &self.declared.defined[index];
        own.owner.map_or(own.name.into(), |owner| format!("{}.{}", self.qualified(owner), own.name))
    }
}

impl Wanted {
    pub fn of(name: &str, source: &str, member: Option<&str>) -> Wanted {
        let (name, source, member) = (name.into(), source.into(), member.map(String::from));
        Wanted {
            name,
            source,
            member,
            is_own: true,
            is_type: false,
            is_passed_on: false,
            is_last: false,
        }
    }
}

impl Import<'_> {
    /// It always runs when its module loads.
    pub fn is_plain(&self) -> bool {
        matches!(self.mode, ImportMode::Plain | ImportMode::Passed)
    }
}

impl<'a> Defined<'a> {
    pub fn new(
        name: &'a str,
        kind: DefinedKind,
        statement: &'a Node<'a>,
        node: &'a Node<'a>,
        owner: Option<usize>,
    ) -> Self {
        Defined {
            name,
            kind,
            statement,
            node,
            owner,
            is_static: false,
            is_private: false,
            bases: Vec::new(),
        }
    }

    /// Whether a plain call runs just its body. An annotation of Java acts only through a proxy or a generator.
    pub fn is_bare(&self) -> bool {
        let is_java = self.node.kind == "method_declaration";
        self.decorations().iter().all(|own| {
            *own == "staticmethod"
                || (is_java && !own.contains("Synchronized") && !own.contains("Locked"))
        })
    }

    /// Its decorators or annotations, without the `@`.
    pub fn decorations(&self) -> Vec<&'a str> {
        let holders = [Some(self.statement), self.node.child("modifiers")];
        let parts = holders.into_iter().flatten().flat_map(Node::parts);
        parts
            .filter_map(|own| {
                own.text
                    .strip_prefix('@')
                    .filter(|_| own.kind != "modifiers" && own.kind != "function_definition")
            })
            .collect()
    }
}
