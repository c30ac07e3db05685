//! Python as a language in which duplicates can be removed.

use itertools::Itertools;

use super::imports;
use super::reading::Reader;
use crate::lang::Files;
use crate::lang::adapter::rewriter::{
    Declarations, Defined, Helper, HelperCall, Import, Module, Placement, Rewriter, Rules, Unbound,
    Wanted,
};
use crate::lang::paths::join;
use crate::lang::python::run::runtime::Interpreter;
use crate::lang::python::syntax::{decode, grammar};
use crate::syntax::editing::{Edit, Style};
use crate::syntax::tree::Node;

/// Holds the way to the interpreter, which knows the standard library.
pub struct PythonRewriter(pub for<'f> fn(&'f dyn Files, &str) -> &'f Interpreter);

impl Rewriter for PythonRewriter {
    fn rules(&self) -> &'static Rules {
        &Rules { declares: false, is_compiled: false, is_snake_case: true, gap: 2 }
    }

    fn decode(&self, bytes: &[u8]) -> Option<String> {
        decode::decode(bytes).ok()
    }

    fn encode(&self, file: &[u8], line: &str) -> Option<Vec<u8>> {
        decode::encode(file, line)
    }

    fn parse<'a>(&self, _: &str, source: &'a str) -> Option<Node<'a>> {
        grammar::parse(source)
    }

    fn read<'a>(
        &self,
        files: &dyn Files,
        path: &str,
        _: &'a str,
        file: &'a Node<'a>,
    ) -> Declarations<'a> {
        Reader { files, interpreter: self.0(files, path), path, found: Declarations::default() }
            .read(file)
    }

    fn unbound(&self, files: &dyn Files, module: &Module, name: &str) -> Unbound {
        match name {
            _ if name.starts_with("__") || name == "globals" => Unbound::OwnFile,
            _ if self.0(files, &module.path).is_builtin(name) => Unbound::Builtin,
            // Such a module may make names as it runs.
            _ if ["globals()", "__getattr__(name", "exec(", "builtins"]
                .iter()
                .any(|own| module.source.contains(own)) =>
            {
                Unbound::Unknown
            }
            _ => Unbound::Missing,
        }
    }

    fn literal_type(&self, literal: &Node) -> Option<&'static str> {
        Some(match literal.kind {
            "string" if literal.children[0].text.contains(['b', 'B']) => "bytes",
            "string" | "concatenated_string" => "str",
            "integer" => "int",
            "float" => "float",
            "true" | "false" | "not_operator" => "bool",
            "none" => "None",
            "unary_operator" => self.literal_type(literal.field("argument")?)?,
            _ => None?,
        })
    }

    fn function(&self, style: &Style, helper: &Helper) -> String {
        let Helper { name, margin, body, results, .. } = helper;
        let typed = helper
            .parameters
            .iter()
            .map(|(name, own)| own.as_ref().map_or(name.clone(), |own| format!("{name}: {own}")));
        let receiver = (helper.placement == Placement::Method).then(|| helper.receiver.to_string());
        let parameters = receiver.into_iter().chain(typed).collect_vec();
        let returned = match &results[..] {
            _ if helper.returned.is_some() => helper.returned.clone(),
            [] => (helper.like.field("return_type").is_some()
                || helper.parameters.iter().any(|own| own.1.is_some()))
            .then(|| "None".into()),
            [only] => only.1.clone(),
            _ => results
                .iter()
                .map(|own| own.1.clone())
                .collect::<Option<Vec<_>>>()
                .map(|all| format!("tuple[{}]", all.join(", "))),
        };
        let generic =
            if helper.is_generic { helper.like.field_text("type_parameters") } else { "" };
        let head = format!("{}def {name}{generic}", if helper.is_async { "async " } else { "" });
        let tail = returned.map_or(":".into(), |own| format!(" -> {own}:"));
        let decorator = if helper.receiver == "cls" && helper.placement == Placement::Method {
            format!("{margin}@classmethod\n")
        } else {
            String::new()
        };
        let end = match results.is_empty() {
            true => String::new(),
            false => format!(
                "\n{margin}{}return {}",
                style.indent,
                results.iter().map(|own| &own.0).join(", ")
            ),
        };
        format!(
            "{decorator}{margin}{}\n{}{end}",
            style.list(margin, [&head, &tail], &parameters, ","),
            body.trim_end()
        )
    }

    fn call(&self, style: &Style, call: &HelperCall) -> String {
        let start = match &call.targets[..] {
            _ if call.is_expression => String::new(),
            _ if call.returns => "return ".into(),
            [] => String::new(),
            targets => format!("{} = ", targets.iter().map(|own| &own.name).join(", ")),
        };
        let head = format!("{start}{}{}", if call.awaits { "await " } else { "" }, call.callee);
        style.list(call.margin, [&head, ""], &call.arguments, ",")
    }

    fn new_file(&self, like: &Module, folder: &str, name: &str) -> Option<(String, String)> {
        let is_postponed = like
            .declared
            .imports
            .iter()
            .any(|own| own.source == "__future__" && own.name == "annotations");
        let start = if is_postponed { "from __future__ import annotations\n" } else { "" };
        // Django takes every other module of such a folder for a command.
        let mark = if folder.ends_with("commands") { "_" } else { "" };
        Some((
            join(folder, &format!("{mark}{}.py", name.trim_matches('_').to_lowercase())),
            start.into(),
        ))
    }

    fn specifier(
        &self,
        files: &dyn Files,
        module: &Module,
        path: &str,
        written: Option<&Import>,
    ) -> Option<String> {
        imports::specifier(files, self.0(files, &module.path), module, path, written)
    }

    fn add_import(
        &self,
        files: &dyn Files,
        module: &Module,
        style: &Style,
        wanted: &Wanted,
    ) -> Option<Vec<Edit>> {
        imports::add(self.0(files, &module.path), module, style, wanted)
    }

    fn remove_import(&self, module: &Module, import: &Import) -> Edit {
        imports::remove(module, import)
    }

    fn share(&self, _: &Module, _: &Defined) -> Option<Vec<Edit>> {
        Some(Vec::new())
    }

    fn alias(&self, _: &Module, removed: &Defined, target: &str) -> Option<String> {
        Some(if removed.name == target {
            String::new()
        } else {
            format!("{} = {target}\n", removed.name)
        })
    }
}
