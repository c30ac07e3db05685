//! Java as a language in which duplicates can be removed.

use itertools::Itertools;

use super::reading::{package, read};
use crate::lang::Files;
use crate::lang::adapter::rewriter::{
    Declarations, Defined, Helper, HelperCall, Import, Module, Placement, Rewriter, Rules, Unbound,
    Wanted,
};
use crate::lang::java::syntax::grammar::parse;
use crate::syntax::editing::{Edit, Style, line_start, lines, removal, with_comments};
use crate::syntax::tree::Node;

pub struct JavaRewriter;

impl Rewriter for JavaRewriter {
    fn rules(&self) -> &'static Rules {
        &Rules { declares: true, is_compiled: true, is_snake_case: false, gap: 1 }
    }

    /// An old code page does no harm in a comment, and lines that stay keep their bytes.
    fn decode(&self, bytes: &[u8]) -> Option<String> {
        Some(crate::lang::java::syntax::summary::decode(bytes).0)
    }

    fn encode(&self, _: &[u8], line: &str) -> Option<Vec<u8>> {
        (!line.contains(char::REPLACEMENT_CHARACTER)).then(|| line.into())
    }

    fn parse<'a>(&self, _: &str, source: &'a str) -> Option<Node<'a>> {
        parse(source)
    }

    fn read<'a>(
        &self,
        files: &dyn Files,
        _: &str,
        _: &'a str,
        file: &'a Node<'a>,
    ) -> Declarations<'a> {
        read(files, file)
    }

    fn unbound(&self, files: &dyn Files, module: &Module, name: &str) -> Unbound {
        let wildcards = module.declared.imports.iter().filter(|own| own.name == "*");
        let mut packages = [package(module.file)]
            .into_iter()
            .chain(wildcards.map(|own| format!("{}.", own.source)));
        packages
            .find_map(|own| files.declaring(&(own + name)).pop())
            .map_or(Unbound::Builtin, Unbound::In)
    }

    fn literal_type(&self, literal: &Node) -> Option<&'static str> {
        Some(match literal.kind {
            "string_literal" => "String",
            "character_literal" => "char",
            "true" | "false" => "boolean",
            kind if kind.ends_with("integer_literal") => {
                if literal.text.ends_with(['l', 'L']) {
                    "long"
                } else {
                    "int"
                }
            }
            kind if kind.ends_with("point_literal") => {
                if literal.text.ends_with(['f', 'F']) {
                    "float"
                } else {
                    "double"
                }
            }
            "unary_expression" => {
                self.literal_type(literal.field("operand")?).filter(|own| *own != "char")?
            }
            _ => None?,
        })
    }

    fn function(&self, style: &Style, helper: &Helper) -> String {
        let Helper { name, margin, body, like, .. } = helper;
        let declared = |(name, own): &(String, Option<String>)| {
            format!("{} {name}", own.as_deref().unwrap_or("Object"))
        };
        let parameters = helper.parameters.iter().map(declared).collect_vec();
        let result = helper.results.first();
        let returned = helper.returned.clone().or(result.and_then(|own| own.1.clone()));
        let words = [
            if helper.is_shared { "" } else { "private" },
            if helper.placement == Placement::Static { "static" } else { "" },
            if helper.is_generic { like.field_text("type_parameters") } else { "" },
            returned.as_deref().unwrap_or("void"),
            name,
        ];
        let head = words.into_iter().filter(|own| !own.is_empty()).join(" ");
        let tail = like.child("throws").map_or(" {".into(), |own| format!(" {} {{", own.text));
        let inner = format!("{margin}{}", style.indent);
        let announced =
            helper.announced.iter().map(|own| format!("{inner}{};\n", declared(own))).join("");
        let end = result.map_or(String::new(), |own| format!("{inner}return {};\n", own.0));
        format!(
            "{margin}{}\n{announced}{body}{end}{margin}}}",
            style.list(margin, [&head, &tail], &parameters, "")
        )
    }

    fn call(&self, style: &Style, call: &HelperCall) -> String {
        let start = match call.targets.first() {
            _ if call.is_expression => String::new(),
            _ if call.returns => "return ".into(),
            Some(own) => format!("{} = ", own.declaration.iter().chain([&own.name]).join(" ")),
            None => String::new(),
        };
        style.list(
            call.margin,
            [&(start + &call.callee), if call.is_expression { "" } else { ";" }],
            &call.arguments,
            "",
        )
    }

    fn new_file(&self, _: &Module, _: &str, _: &str) -> Option<(String, String)> {
        None
    }

    fn specifier(
        &self,
        files: &dyn Files,
        _: &Module,
        path: &str,
        written: Option<&Import>,
    ) -> Option<String> {
        let declared =
            || Some(files.summary(path)?.facts.declarations.pop()?.rsplit_once('.')?.0.into());
        written.map(|own| own.source.clone()).or_else(declared)
    }

    fn add_import(
        &self,
        _: &dyn Files,
        module: &Module,
        _: &Style,
        wanted: &Wanted,
    ) -> Option<Vec<Edit>> {
        let (text, line) = (module.source, format!("import {}.{};\n", wanted.source, wanted.name));
        let is_static = |source: &str| source.starts_with("static ");
        let shared = |own: &&Import| {
            own.statement.text.bytes().zip(line.bytes()).take_while(|(a, b)| a == b).count()
        };
        let imports = module.declared.imports.iter();
        // Beside the one that is most like it, which is in the right group.
        let nearest = imports.max_set_by_key(|own| {
            (is_static(&own.source) == is_static(&wanted.source), shared(own))
        });
        let (at, line) =
            match (nearest.iter().rfind(|own| own.statement.text < &line[..]), nearest.first()) {
                (Some(before), _) => (lines(text, before.statement.range()).end, line),
                (_, Some(after)) => (line_start(text, after.statement.start), line),
                _ => match module.file.child("package_declaration") {
                    Some(own) => (lines(text, own.range()).end, format!("\n{line}")),
                    None => (with_comments(text, module.file.first()?.range()).start, line + "\n"),
                },
            };
        Some(vec![(at..at, line)])
    }

    fn remove_import(&self, module: &Module, import: &Import) -> Edit {
        removal(module.source, lines(module.source, import.statement.range()))
    }

    fn share(&self, _: &Module, defined: &Defined) -> Option<Vec<Edit>> {
        let word = defined.node.child("modifiers").and_then(|own| own.child("private"));
        Some(word.map(|own| (own.start..own.range().end + 1, String::new())).into_iter().collect())
    }

    fn alias(&self, _: &Module, _: &Defined, _: &str) -> Option<String> {
        None
    }
}
