//! JavaScript and TypeScript as languages in which duplicates can be removed.

use itertools::Itertools;

use super::imports;
use super::reading::{COMMON_JS, Reader};
use crate::lang::Files;
use crate::lang::adapter::rewriter::{
    Declarations, Defined, Helper, HelperCall, Import, Module, Placement, Rewriter, Rules, Target,
    Unbound, Wanted,
};
use crate::lang::javascript::resolve::modules::Resolver;
use crate::lang::javascript::run::runtime::Node as Runtime;
use crate::lang::javascript::syntax::component::blanked;
use crate::lang::javascript::syntax::grammar::Dialect;
use crate::lang::paths::{above, join};
use crate::syntax::editing::{Edit, Style, entry_insertion, lines, words};
use crate::syntax::tree::Node;

const OWN_FILE: [&str; 5] = ["require", "module", "exports", "__dirname", "__filename"];
const ENVIRONMENTS: [&str; 4] = ["builtin", "browser", "node", "worker"];
/// A framework takes each file below these for a route.
const ROUTE_FOLDERS: [&str; 4] = ["pages", "routes", "server/api", "plugins"];
/// With one of these, a tool adds the imports that a file lacks.
const IMPORTING_TOOLS: [&str; 3] = ["nuxt.config.ts", "nuxt.config.js", "auto-imports.d.ts"];

/// Holds the way to Node.js, which knows the installed packages.
pub struct JavaScriptRewriter(pub for<'f> fn(&'f dyn Files) -> Option<&'f Runtime>);

impl Rewriter for JavaScriptRewriter {
    fn rules(&self) -> &'static Rules {
        &Rules { declares: true, is_compiled: false, is_snake_case: false, gap: 1 }
    }

    fn parse<'a>(&self, path: &str, source: &'a str) -> Option<Node<'a>> {
        match Dialect::of(path) {
            Dialect::Component => Dialect::TypeScript.parse_as(source, &blanked(source)),
            Dialect::Settings => None,
            dialect => dialect.parse(source),
        }
    }

    fn read<'a>(
        &self,
        files: &dyn Files,
        path: &str,
        source: &'a str,
        file: &'a Node<'a>,
    ) -> Declarations<'a> {
        Reader {
            resolver: Resolver::new(files, self.0(files)),
            path,
            found: Declarations::default(),
        }
        .read(source, file)
    }

    fn unbound(&self, files: &dyn Files, module: &Module, name: &str) -> Unbound {
        let is_global = |own: &&str| {
            javascript_globals::GLOBALS.get(own).is_some_and(|own| own.contains_key(name))
        };
        let has_tool =
            |folder: &str| IMPORTING_TOOLS.iter().any(|own| files.exists(&join(folder, own)));
        match () {
            () if OWN_FILE.contains(&name) => Unbound::OwnFile,
            () if ENVIRONMENTS.iter().any(is_global)
                || module.declared.bundle.is_none()
                || above(&module.path).any(has_tool) =>
            {
                Unbound::Builtin
            }
            () => Unbound::Missing,
        }
    }

    fn literal_type(&self, literal: &Node) -> Option<&'static str> {
        Some(match literal.kind {
            "string" | "template_string" => "string",
            "number" if literal.text.ends_with('n') => "bigint",
            "number" => "number",
            "true" | "false" => "boolean",
            "null" => "null",
            "undefined" => "undefined",
            "regex" => "RegExp",
            "unary_expression" if literal.text.starts_with('!') => "boolean",
            "unary_expression" if literal.text.starts_with(['-', '+']) => "number",
            _ => None?,
        })
    }

    fn function(&self, style: &Style, helper: &Helper) -> String {
        let (Helper { name, margin, like, .. }, Style { indent, semicolon, .. }) = (helper, style);
        let typed = |(name, own): &(String, Option<String>)| {
            own.as_ref().map_or(name.clone(), |own| format!("{name}: {own}"))
        };
        let parameters = helper.parameters.iter().map(typed).collect_vec();
        let generic = if helper.is_generic { like.field_text("type_parameters") } else { "" };
        let start = if helper.is_async { "async " } else { "" };
        let head = match helper.placement {
            Placement::Module => format!("{start}function {name}{generic}"),
            _ if helper.receiver.is_empty() => format!("{start}{name}{generic}"),
            _ => format!(
                "{} {start}{name}{generic}",
                if helper.is_shared { "protected" } else { "private" }
            ),
        };
        let tail = helper.returned.as_ref().map_or(" {".into(), |own| format!(": {own} {{"));
        let inner = format!("{margin}{indent}");
        let body = match helper.is_expression {
            true => format!("{inner}return {}{semicolon}\n", helper.body.trim()),
            false => helper.body.clone(),
        };
        let announced = helper
            .announced
            .iter()
            .map(|own| format!("{inner}let {}{semicolon}\n", typed(own)))
            .join("");
        let end = match &helper.results[..] {
            [] => String::new(),
            [only] if !helper.wraps => format!("{inner}return {}{semicolon}\n", only.0),
            all => format!(
                "{inner}return {{ {} }}{semicolon}\n",
                all.iter().map(|own| &own.0).join(", ")
            ),
        };
        format!(
            "{margin}{}\n{announced}{body}{end}{margin}}}",
            style.list(margin, [&head, &tail], &parameters, ",")
        )
    }

    fn call(&self, style: &Style, call: &HelperCall) -> String {
        let entry = |own: &Target| {
            if own.name == own.result {
                own.name.clone()
            } else {
                format!("{}: {}", own.result, own.name)
            }
        };
        let pattern = match &call.targets[..] {
            [only] if !call.wraps => only.name.clone(),
            all => format!("{{ {} }}", all.iter().map(entry).join(", ")),
        };
        let keyword = call.targets.iter().filter_map(|own| own.declaration.as_deref()).max();
        let (start, end) = match keyword {
            _ if call.is_expression => (String::new(), ""),
            _ if call.returns => ("return ".into(), ""),
            _ if call.targets.is_empty() => (String::new(), ""),
            Some(keyword) => (format!("{keyword} {pattern} = "), ""),
            None if pattern.starts_with('{') => {
                (format!("{}({pattern} = ", if style.semicolon.is_empty() { ";" } else { "" }), ")")
            }
            None => (format!("{pattern} = "), ""),
        };
        let head = format!(
            "{start}{}{}",
            if call.awaits && !call.returns { "await " } else { "" },
            call.callee
        );
        let tail = format!("{end}{}", if call.is_expression { "" } else { style.semicolon });
        style.list(call.margin, [&head, &tail], &call.arguments, ",")
    }

    fn new_file(&self, like: &Module, folder: &str, name: &str) -> Option<(String, String)> {
        let (stem, ending) = like.path.rsplit('/').next()?.rsplit_once('.')?;
        let ending = match ending {
            "vue" | "svelte" if like.source.contains("lang=\"ts\"") => "ts",
            "vue" | "svelte" => "js",
            own => own,
        };
        let is_routed = |own: &&str| {
            ROUTE_FOLDERS.iter().any(|name| format!("/{own}/").contains(&format!("/{name}/")))
        };
        let folder = above(&format!("{folder}/_")).find(|own| !is_routed(own))?.to_string();
        let dashed = words(name).join("-");
        let name = if stem.contains('-') { &dashed } else { name };
        let Style { quote, semicolon, .. } = like.style();
        let start = match like.declared.bundle.as_deref()? {
            COMMON_JS => format!("{quote}use strict{quote}{semicolon}\n")
                .repeat(usize::from(like.file.first()?.is_docstring())),
            "use client" => format!("{quote}use client{quote}{semicolon}\n"),
            _ => String::new(),
        };
        Some((join(&folder, &format!("{name}.{ending}")), start))
    }

    fn specifier(
        &self,
        files: &dyn Files,
        module: &Module,
        path: &str,
        written: Option<&Import>,
    ) -> Option<String> {
        imports::specifier(files, &Resolver::new(files, self.0(files)), module, path, written)
    }

    fn add_import(
        &self,
        _: &dyn Files,
        module: &Module,
        style: &Style,
        wanted: &Wanted,
    ) -> Option<Vec<Edit>> {
        imports::add(module, style, wanted)
    }

    fn remove_import(&self, module: &Module, import: &Import) -> Edit {
        imports::remove(module, import)
    }

    fn share(&self, module: &Module, defined: &Defined) -> Option<Vec<Edit>> {
        let (at, Style { semicolon, .. }) = (defined.statement.start, module.style());
        let listed = module.file.parts().find(|own| own.text.starts_with("module.exports ="));
        Some(match (defined.owner, module.declared.bundle.as_deref()) {
            (Some(_), _) if defined.name.starts_with('#') => None?,
            (Some(_), _) if defined.is_private => {
                vec![(defined.node.child("accessibility_modifier")?.range(), "protected".into())]
            }
            (Some(_), _) => Vec::new(),
            _ if module.declared.exports.contains(&(defined.name, defined.name)) => Vec::new(),
            _ if defined.statement.kind == "export_statement"
                || Dialect::of(&module.path) == Dialect::Component =>
            {
                None?
            }
            (_, Some(COMMON_JS)) => match listed {
                Some(own) => {
                    let entries = own
                        .first()?
                        .field("right")
                        .filter(|own| own.kind == "object")?
                        .parts()
                        .collect_vec();
                    vec![entry_insertion(
                        module.source,
                        entries.first().map(|_| &entries)?,
                        entries.len(),
                        defined.name,
                    )]
                }
                None => {
                    let end = lines(module.source, defined.statement.range()).end;
                    vec![(end..end, format!("\nexports.{0} = {0}{semicolon}\n", defined.name))]
                }
            },
            _ => vec![(at..at, "export ".into())],
        })
    }

    fn alias(&self, module: &Module, removed: &Defined, target: &str) -> Option<String> {
        let (name, Style { semicolon, .. }) = (removed.name, module.style());
        let start = if removed.statement.kind == "export_statement" { "export " } else { "" };
        Some(match removed.statement.child("default") {
            Some(_) if name == target => format!("export default {name}{semicolon}\n"),
            Some(_) => None?,
            None if name != target => format!("{start}const {name} = {target}{semicolon}\n"),
            None if start.is_empty() => String::new(),
            None => format!("export {{ {name} }}{semicolon}\n"),
        })
    }
}
