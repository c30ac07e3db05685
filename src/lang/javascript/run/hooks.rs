//! Rewrites plain JavaScript so that it tells `harness/standins/hooks.js` of each statement, call and test.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;
use serde::Serialize;

use super::strip::as_plain_script;
use crate::lang::javascript::syntax::grammar::{
    Dialect, Node, bare, digest, is_function, unquoted,
};
use crate::value::Digest;

/// Takes the place of `#`, since a stand-in cannot have private members. It is a letter.
const PRIVATE: char = 'ǂ';
/// The probes of one function. The harness has the same number.
const PROBES: u64 = 4096;
const COMPARISONS: [&str; 8] = ["<", "<=", ">", ">=", "==", "!=", "===", "!=="];

/// What a call's place says of it. The harness has the same bits.
const DROPPED: u8 = 1;
const IN_TRY: u8 = 2;
const CHAINED: u8 = 4;
const OPTIONAL: u8 = 8;
const AWAITED: u8 = 16;

#[derive(Debug, Default)]
pub struct Hooked {
    pub code: String,
    /// The outermost ones.
    pub functions: Vec<Probed>,
    /// The members that a pattern gives a default, and so expects to be missing at times.
    pub defaulted: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Probed {
    /// Covers its text alone, so it is the same wherever that stands.
    pub number: u64,
    /// The probe and the mark of each statement, and its position among all of the function's.
    pub statements: Vec<(u64, u32, usize)>,
}

impl Hooked {
    pub fn of(code: &str) -> Option<Hooked> {
        let file = Dialect::TypeScript.parse(code).filter(|file| !file.broken)?;
        let mut rewriter = Rewriter::default();
        let code = rewriter.rewrite(&file, 0);
        Some(Hooked { code, ..rewriter.hooked })
    }
}

#[derive(Default)]
struct Rewriter {
    hooked: Hooked,
    /// The function that is being rewritten, and its probes so far.
    current: Option<Probed>,
    probes: u64,
    /// Where its statements start.
    starts: Vec<usize>,
    in_try: bool,
}

impl Rewriter {
    /// A test takes this probe and the next, one for each way out.
    fn probe(&mut self) -> u64 {
        self.probes = (self.probes + 2).min(PROBES - 2);
        self.current.as_ref().map_or(0, |function| function.number * PROBES + self.probes)
    }

    fn reached(&mut self, statement: &Node) -> String {
        let probe = self.probe();
        let position =
            self.starts.partition_point(|&start| start <= statement.start).saturating_sub(1);
        if let Some(function) = &mut self.current {
            function.statements.push((probe, mark(statement), position));
        }
        format!("__h.at({probe})")
    }

    fn part(&mut self, node: &Node, role: &str) -> String {
        node.field(role).map(|part| self.rewrite(part, 0)).unwrap_or_default()
    }

    /// `place` has the bits for a call that is this very node.
    fn rewrite(&mut self, node: &Node, place: u8) -> String {
        let operator = node.field_text("operator");
        match node.kind {
            _ if is_function(node) && node.named => self.function(node),
            "private_property_identifier" => node.text.replacen('#', &PRIVATE.to_string(), 1),
            "meta_property" | "member_expression" if node.text == "import.meta" => {
                "__h.meta()".into()
            }
            "call_expression" | "new_expression" => self.call(node, place),
            "binary_expression" => self.binary(node, operator),
            "unary_expression" if operator == "typeof" => {
                format!("__h.type({})", self.part(node, "argument"))
            }
            "unary_expression" if operator == "!" => {
                format!("!__h.seen({})", self.part(node, "argument"))
            }
            "augmented_assignment_expression"
                if !node.field_text("left").contains(['(', '+', '-']) =>
            {
                let [left, right] = ["left", "right"].map(|role| self.part(node, role));
                match operator {
                    "+=" => format!("{left} = __h.add({left}, {right})"),
                    "||=" | "&&=" | "??=" => {
                        format!("(__h.seen({left}), {left} {operator} {right})")
                    }
                    _ => format!("{left} {operator} {right}"),
                }
            }
            "public_field_definition"
                if node.field("value").is_some_and(is_function)
                    && node.child("static").is_none()
                    && !node.text.starts_with(['[', '"']) =>
            {
                // A stand-in runs no constructor, so it takes the function from the prototype.
                let [name, value] = ["name", "value"].map(|role| self.part(node, role));
                let maker = format!("{PRIVATE}{PRIVATE}{name}");
                format!("{maker}() {{ return {value} }} {name} = this.{maker}()")
            }
            "catch_clause"
                if node.field("parameter").is_none_or(|caught| caught.kind == "identifier") =>
            {
                let name = node.field("parameter").map_or("__error", |caught| caught.text);
                format!("catch ({name}) {{ __h.caught({name}); {} }}", self.part(node, "body"))
            }
            _ => self.each_child(node, place),
        }
    }

    fn function(&mut self, node: &Node) -> String {
        let is_outermost = self.current.is_none();
        if is_outermost {
            let parts =
                ["parameters", "body"].map(|role| node.field(role).map(|part| digest(part, "")));
            let number = 1 + Digest::of(&parts).seed() % (1 << 32);
            self.starts = node.statements().iter().map(|statement| statement.start).collect();
            (self.current, self.probes) = (Some(Probed { number, statements: Vec::new() }), 0);
        }
        let in_try = std::mem::take(&mut self.in_try);
        let text = self.each_child(node, 0);
        self.in_try = in_try;
        self.hooked.functions.extend(self.current.take_if(|_| is_outermost));
        text
    }

    fn binary(&mut self, node: &Node, operator: &str) -> String {
        let [left, right] = ["left", "right"].map(|role| self.part(node, role));
        match operator {
            "&&" | "||" => format!("__h.test({}, {left}) {operator} {right}", self.probe()),
            "??" => format!("__h.given({}, {left}) ?? {right}", self.probe()),
            "+" => format!("__h.add({left}, {right})"),
            "instanceof" => format!("__h.instance({left}, {right})"),
            "in" if left.starts_with(PRIVATE) => format!("{left:?} in {right}"),
            "in" => format!("__h.has({left}, {right})"),
            _ if COMPARISONS.contains(&operator) => {
                format!("__h.compare({operator:?}, {left}, {right})")
            }
            _ => format!("{left} {operator} {right}"),
        }
    }

    /// The hook gives back what to call, so that the arguments and an optional chain stay as written.
    fn call(&mut self, node: &Node, place: u8) -> String {
        let Some(callee) = node.field("function").or(node.field("constructor")) else {
            return self.each_child(node, 0);
        };
        let mut chain = std::iter::successors(Some(node), |link| {
            link.field("function").or(link.field("object"))
        });
        let is_optional = chain.any(is_optional);
        let place =
            place | if self.in_try { IN_TRY } else { 0 } | if is_optional { OPTIONAL } else { 0 };
        let hook = match callee.field("object") {
            _ if callee.kind == "super" => "super".into(),
            _ if callee.kind == "import" => "__h.imported".into(),
            _ if node.kind == "new_expression" => {
                format!("__h.create({place}, {})", self.rewrite(callee, 0))
            }
            Some(object) if object.kind == "super" => {
                format!("__h.callee({place}, {}, this)", self.rewrite(callee, 0))
            }
            Some(object) => {
                let is_chained =
                    matches!(callee.field_text("property"), "then" | "catch" | "finally");
                let object = self.rewrite(object, if is_chained { CHAINED } else { 0 });
                let name = match callee.field("index") {
                    Some(index) => format!("({})", self.rewrite(index, 0)),
                    None => format!("\"{}\"", self.part(callee, "property")),
                };
                format!("__h.method({place}, {object}, {name})")
            }
            None => format!("__h.callee({place}, {})", self.rewrite(callee, 0)),
        };
        let arguments = node.field("arguments").map_or("()".into(), |list| self.rewrite(list, 0));
        format!("{hook}{}{arguments}", if is_optional { "?." } else { "" })
    }

    fn each_child(&mut self, node: &Node, place: u8) -> String {
        let (mut text, mut copied) = (String::new(), 0);
        for child in &node.children {
            text.push_str(&node.text[copied..child.start - node.start]);
            copied = child.range().end - node.start;
            text += &if child.named { self.child(node, child, place) } else { child.text.into() };
        }
        text + &node.text[copied..]
    }

    fn child(&mut self, parent: &Node, child: &Node, place: u8) -> String {
        let inner_place = match parent.kind {
            "expression_statement" => DROPPED,
            "unary_expression" if parent.field_text("operator") == "void" => DROPPED,
            "await_expression" => place | AWAITED,
            "parenthesized_expression" | "sequence_expression" => place,
            _ => 0,
        };
        let in_try = self.in_try;
        self.in_try |= parent.kind == "try_statement" && child.role == "body";
        let code = self.rewrite(child, inner_place);
        self.in_try = in_try;
        if child.kind == "object_assignment_pattern"
            || child.field("value").is_some_and(|value| value.kind == "assignment_pattern")
        {
            self.hooked.defaulted.extend(child.first().map(|name| unquoted(name).into()));
        }
        let number = self.current.as_ref().map_or(0, |function| function.number);
        let is_loop = matches!(
            parent.kind,
            "for_statement" | "for_in_statement" | "while_statement" | "do_statement"
        );
        let is_block = child.kind == "statement_block";
        match (parent.kind, child.role) {
            (_, "body") if is_function(parent) && is_block => {
                let patterns = parent.parts_of("parameters").filter_map(|own| own.field("pattern"));
                let patterns = patterns.filter(|own| own.kind == "object_pattern");
                format!("{{__h.enter({number});{}{}", named(patterns), &code[1..])
            }
            (_, "body") if is_function(parent) => {
                format!("(__h.enter({number}), {}, {code})", self.reached(child))
            }
            (_, "body") if is_loop && is_block => format!("{{__h.step();{}", &code[1..]),
            ("statement_block", _) | ("switch_case" | "switch_default", "body")
                if is_counted(child) =>
            {
                let declared = child.parts().filter(|own| own.kind == "variable_declarator");
                let names = named(declared.filter_map(|own| own.field("name")));
                let end = if names.is_empty() { "" } else { ";" };
                format!("{};{code}{end}{names}", self.reached(child))
            }
            ("if_statement", "consequence") | ("else_clause", _) if !is_block => {
                format!("{{{};{code}}}", self.reached(child))
            }
            (_, "body") if is_loop => format!("{{{};{code}}}", self.reached(child)),
            (_, "condition") if child.kind != "empty_statement" => {
                let (test, end) = code.strip_suffix(';').map_or((&*code, ""), |test| (test, ";"));
                format!("(__h.test({}, ({test}))){end}", self.probe())
            }
            ("switch_statement", "value") => format!("(__h.subject({code}))"),
            ("switch_case", "value") => format!("__h.label({}, ({code}))", self.probe()),
            ("await_expression", _) => format!(" __h.awaited({code})"),
            ("throw_statement", _) => format!(" __h.thrown(({code}))"),
            ("object", _) if child.kind == "spread_element" => {
                format!("...__h.spread({})", &code[3..])
            }
            (_, "object") if is_optional(parent) => format!("__h.seen({code})"),
            ("subscript_expression", "index") if !matches!(child.kind, "number" | "string") => {
                let table = parent.field("object").filter(|table| table.kind == "identifier");
                table.map_or(code.clone(), |table| format!("__h.key(({code}), {})", table.text))
            }
            _ => code,
        }
    }
}

/// The statement that tells the harness of the variables which these patterns bind.
fn named<'n>(patterns: impl Iterator<Item = &'n Node<'n>>) -> String {
    let mut names = Vec::new();
    for pattern in patterns {
        pattern.walk(&mut |node| {
            let is_bound = !matches!(node.role, "right" | "key");
            if is_bound
                && matches!(node.kind, "identifier" | "shorthand_property_identifier_pattern")
            {
                names.push(node.text);
            }
            is_bound
        });
    }
    if names.is_empty() { String::new() } else { format!("__h.named({{{}}});", names.join(",")) }
}

fn is_optional(link: &Node) -> bool {
    link.children.iter().any(|part| matches!(part.kind, "optional_chain" | "?."))
}

fn is_counted(statement: &Node) -> bool {
    !matches!(statement.kind, "empty_statement" | "statement_block")
}

/// Covers a statement's text without the statements inside it.
fn mark(statement: &Node) -> u32 {
    let mut tokens = Vec::new();
    bare(statement).walk(&mut |node| {
        let is_inner = !std::ptr::eq(node, bare(statement))
            && (node.kind.ends_with("_statement")
                || matches!(node.kind, "statement_block" | "else_clause"));
        tokens.extend(node.children.is_empty().then_some(node.text));
        !is_inner || node.role == "condition"
    });
    Digest::of(&tokens).seed() as u32
}

/// Code with hooks, by its source text. Most statements serve many functions.
#[derive(Default)]
pub struct HookedCode(Mutex<HashMap<Digest, Option<Arc<Hooked>>>>);

impl HookedCode {
    pub fn of(&self, text: &str) -> Option<Arc<Hooked>> {
        let key = Digest::of_bytes(text.as_bytes());
        let known = self.0.lock().get(&key).cloned();
        known.unwrap_or_else(|| {
            let hooked = as_plain_script(text).and_then(|code| Hooked::of(&code)).map(Arc::new);
            self.0.lock().insert(key, hooked.clone());
            hooked
        })
    }
}
