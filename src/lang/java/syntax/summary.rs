//! Everything that scd needs of one Java file. It depends on the file's bytes alone.

use serde::{Deserialize, Serialize};

use super::examples::{self, Example};
use super::grammar::{
    Node, Written, digest, dotted, has_modifier, is_annotation, outline, parse, type_variables,
    without_comments,
};
use super::member::{Member, Role};
use super::mentions::Mentions;
use crate::reason::Cause;
use crate::source::with_plain_newlines;
use crate::syntax::text::{is_generated, is_ignore_comment};
use crate::syntax::tree::DEPTH_LIMIT;
use crate::value::Digest;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Summary {
    /// Empty, or with a dot at its end.
    pub package: String,
    pub imports: Vec<Import>,
    /// Each before those inside it.
    pub classes: Vec<Class>,
    /// What the compiler gets.
    pub code: String,
    /// For each line of the code, its line in the file.
    pub lines: Vec<u32>,
    /// Covers what other files are compiled against: all but the bodies of methods.
    pub outline: Digest,
    pub test_calls: Vec<Example>,
    pub has_tests: bool,
    pub generated: bool,
    pub problem: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Import {
    pub path: String,
    pub is_static: bool,
    pub is_wildcard: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    Plain,
    Abstract,
    Record,
    Enum,
    /// The body of an enum's constant.
    Constant,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Class {
    /// Qualified by the classes around it.
    pub name: String,
    pub kind: Kind,
    pub outer: Option<usize>,
    /// Its objects belong to one of the outer class.
    pub is_inner: bool,
    pub supers: Vec<Written>,
    pub variables: Vec<(String, Option<Written>)>,
    pub constants: Vec<String>,
    /// Of its heading and its constants, without its name and their bodies.
    pub digest: Digest,
    pub mentions: Mentions,
    pub members: Vec<Member>,
}

impl Class {
    pub fn simple_name(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or_default()
    }

    /// The name in a member's id.
    pub fn name_of(&self, member: &Member) -> String {
        let namesakes = self
            .members
            .iter()
            .filter(|other| other.role == Role::Method && other.name == member.name);
        let types = if namesakes.count() > 1 { member.signature() } else { String::new() };
        format!("{}.{}{types}", self.name, member.name)
    }
}

/// The text of a file, and whether some of it is no UTF-8.
pub fn decode(bytes: &[u8]) -> (String, bool) {
    let (source, _, malformed) = encoding_rs::UTF_8.decode(bytes);
    (with_plain_newlines(&source), malformed)
}

impl Summary {
    pub fn of(bytes: &[u8]) -> Result<Summary, String> {
        let (source, malformed) = decode(bytes);
        let file =
            parse(&source).ok_or_else(|| format!("nests deeper than {DEPTH_LIMIT} levels"))?;
        if let Some(whole) = with_implicit_class(&file, &source) {
            return Summary::of(whole.as_bytes());
        }
        let (code, lines) = without_comments(&file);
        let mut summary = Summary {
            code,
            lines,
            outline: outline(&file),
            generated: is_generated(&source),
            ..Summary::default()
        };
        // An old code page does no harm in a comment.
        if malformed && summary.code.contains(char::REPLACEMENT_CHARACTER) {
            return Err("is not valid UTF-8; save it as UTF-8".into());
        }
        summary.problem =
            file.broken.then(|| format!("does not parse at line {}", file.first_error() + 1));
        let lines: Vec<&str> =
            if is_ignore_comment(&source) { source.lines().collect() } else { Vec::new() };
        for node in file.parts() {
            let path = node.parts().find_map(dotted).unwrap_or_default();
            match node.kind {
                "package_declaration" => summary.package = path + ".",
                "import_declaration" => summary.imports.push(Import {
                    path,
                    is_static: node.child("static").is_some(),
                    is_wildcard: node.child("asterisk").is_some(),
                }),
                _ => summary.add_class(node, None, &lines),
            }
        }
        file.walk(&mut |node| {
            summary.has_tests |= is_annotation(node) && node.field_text("name").ends_with("Test");
            node.kind != "block"
        });
        if summary.has_tests {
            summary.test_calls = examples::in_tests(&file);
        }
        Ok(summary)
    }

    pub fn declarations(&self) -> Vec<String> {
        let top_level = self.classes.iter().filter(|class| class.outer.is_none());
        top_level.map(|class| format!("{}{}", self.package, class.name)).collect()
    }

    fn add_class(&mut self, node: &Node, outer: Option<usize>, lines: &[&str]) {
        let in_interface =
            matches!(node.kind, "interface_declaration" | "annotation_type_declaration");
        let kind = match node.kind {
            "enum_declaration" => Kind::Enum,
            "record_declaration" => Kind::Record,
            "enum_constant" if node.field("body").is_some() => Kind::Constant,
            "class_declaration" if !has_modifier(node, "abstract") => Kind::Plain,
            _ if in_interface || node.kind == "class_declaration" => Kind::Abstract,
            _ => return,
        };
        let body = node.parts_of("body");
        let (constants, rest): (Vec<_>, Vec<_>) =
            body.partition(|part| part.kind == "enum_constant");
        let parts = node.children.iter().filter(|part| !matches!(part.role, "body" | "name"));
        let arguments =
            constants.iter().flat_map(|one| one.parts().filter(|part| part.role != "body"));
        let heading: Vec<_> = parts.chain(arguments).collect();
        let clauses = ["superclass", "super_interfaces", "extends_interfaces"]
            .into_iter()
            .filter_map(|kind| node.child(kind));
        let prefix =
            outer.map(|outer| format!("{}.", self.classes[outer].name)).unwrap_or_default();
        let index = self.classes.len();
        let supers = clauses.flat_map(|clause| clause.child("type_list").unwrap_or(clause).parts());
        let own_enum = outer
            .filter(|_| kind == Kind::Constant)
            .map(|outer| Written::named(self.classes[outer].simple_name()));
        self.classes.push(Class {
            name: prefix + node.field_text("name"),
            kind,
            outer,
            is_inner: outer.is_some() && kind == Kind::Plain && !has_modifier(node, "static"),
            supers: supers.map(Written::of).chain(own_enum).collect(),
            variables: type_variables(node),
            constants: constants
                .iter()
                .map(|constant| constant.field_text("name").into())
                .collect(),
            digest: digest(heading.iter().copied(), ""),
            mentions: Mentions::of(heading),
            members: if kind == Kind::Record { components(node) } else { Vec::new() },
        });
        constants.iter().for_each(|constant| self.add_class(constant, Some(index), lines));
        let inside = rest.into_iter().flat_map(|part| match part.kind {
            "enum_body_declarations" | "ERROR" => part.parts().collect(),
            _ => vec![part],
        });
        for part in inside {
            let mut members = Member::all_in(part, in_interface);
            if is_ignored(part, lines) {
                members.iter_mut().for_each(|member| member.obstacle = Some(Cause::Ignored.into()));
            }
            self.classes[index].members.extend(members);
            self.add_class(part, Some(index), lines);
        }
    }
}

/// The constructor and the fields that a record's heading stands for.
fn components(record: &Node) -> Vec<Member> {
    let mut constructor = Member { role: Role::Constructor, is_defined: true, ..Member::default() };
    constructor.take_parameters(record);
    constructor.mentions.stored =
        constructor.parameters.iter().map(|(name, _)| name.clone()).collect();
    let field = |(name, declared): (String, Written)| Member {
        role: Role::Field,
        name,
        declared,
        is_private: true,
        is_final: true,
        ..Member::default()
    };
    constructor.parameters.clone().into_iter().map(field).chain([constructor]).collect()
}

/// The comment may stand in the heading, or among the comments right above it.
fn is_ignored(member: &Node, lines: &[&str]) -> bool {
    let above = lines
        .iter()
        .take(member.row)
        .rev()
        .take_while(|line| line.trim_start().starts_with(['/', '*']));
    let heading =
        lines.iter().take(member.field("body").unwrap_or(member).row + 1).skip(member.row);
    above.chain(heading).any(|line| {
        line.split_once(['/', '*']).is_some_and(|(_, comment)| is_ignore_comment(comment))
    })
}

/// A compact source file of Java 25 has methods and no class around them. Lines stay as they are.
fn with_implicit_class(file: &Node, source: &str) -> Option<String> {
    file.child("method_declaration").filter(|_| !file.broken)?;
    let first = file.parts().find(|node| node.kind != "import_declaration")?;
    let (imports, members) = source.split_at(first.start);
    Some(format!("{imports}import module java.base; final class Compact {{ {members}\n}}"))
}
