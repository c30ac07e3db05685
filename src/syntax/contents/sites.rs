//! The faults that fit a statement and its parts.

use super::terms::{MEMBERS, Scope, callee, is_call, is_number, is_throw, plain_text};
use crate::syntax::tree::{Node, hash};
use crate::value::{Access, Fault, Site, Slip, Term, name_hash};

const INEQUALITIES: [&str; 4] = ["<", "<=", ">", ">="];
const EQUALITIES: [&str; 4] = ["==", "!=", "===", "!=="];
const CONNECTIVES: [&str; 4] = ["and", "or", "&&", "||"];
const TERNARIES: [&str; 2] = ["conditional_expression", "ternary_expression"];
const LAMBDAS: [&str; 6] = [
    "lambda",
    "arrow_function",
    "function_expression",
    "lambda_expression",
    "method_reference",
    "closure_expression",
];
/// No other value can stand in the place of these.
const NO_VALUES: [&str; 8] = [
    "list_splat",
    "dictionary_splat",
    "spread_element",
    "null_literal",
    "array_initializer",
    "statement_block",
    "block",
    "for_in_clause",
];

pub fn fault(slip: Slip, node: &Node) -> Fault {
    Fault { slip, range: node.range() }
}

/// Another value in place of this one.
pub fn other_values(node: &Node) -> Vec<Fault> {
    let fits = !NO_VALUES.contains(&node.kind) && !LAMBDAS.contains(&node.kind);
    [Slip::OtherValue, Slip::NoValue]
        .map(|slip| fault(slip, node))
        .into_iter()
        .filter(|_| fits)
        .collect()
}

/// What decides which way a statement goes, unless that is a constant.
pub fn condition<'n, 'a>(statement: &'n Node<'a>) -> Option<&'n Node<'a>> {
    let asserted = statement.first().filter(|_| statement.kind == "assert_statement");
    let test = statement.field("condition").or(asserted)?.without_parentheses();
    let test = test.first().filter(|_| test.kind == "expression_statement").unwrap_or(test);
    let is_test = !statement.kind.starts_with("switch") && !TERNARIES.contains(&statement.kind);
    (is_test && !["true", "True", "1", ";"].contains(&test.text)).then_some(test)
}

fn operator<'n, 'a>(node: &'n Node<'a>) -> Option<&'n Node<'a>> {
    match &node.children[..] {
        [_, operator, _] if !operator.named => Some(operator),
        _ => None,
    }
}

fn has_operator(node: &Node, among: &[&str]) -> bool {
    operator(node).is_some_and(|operator| among.contains(&operator.kind))
}

fn is_negation(node: &Node) -> bool {
    node.kind == "not_operator" || (node.kind == "unary_expression" && node.text.starts_with('!'))
}

fn is_comparison(node: &Node) -> bool {
    node.kind == "comparison_operator"
        || (node.kind == "binary_expression"
            && (has_operator(node, &INEQUALITIES) || has_operator(node, &EQUALITIES)))
}

/// The single tests that a condition is made of.
pub fn tests<'n, 'a>(condition: &'n Node<'a>) -> Vec<&'n Node<'a>> {
    let node = condition.without_parentheses();
    match has_operator(node, &CONNECTIVES) || is_negation(node) || node.kind == "let_chain" {
        true => node.parts().flat_map(tests).collect(),
        false => vec![node],
    }
}

/// The variable at the start of `a.b[0].c()`, and the node that holds it.
pub fn root<'n, 'a>(parent: &'n Node<'a>, node: &'n Node<'a>) -> (&'n Node<'a>, &'n Node<'a>) {
    node.first().map_or((parent, node), |first| root(node, first))
}

pub struct Finder<'f, 'g, 'a> {
    pub scope: &'f Scope<'g, 'a>,
    pub is_apart: &'f dyn Fn(&Node, &Node) -> bool,
    pub tree: &'f Term,
    /// The expression that makes up the statement, if it is no more than that.
    pub whole: Option<&'f Node<'a>>,
    pub sites: Vec<Site>,
    pub accesses: Vec<Access>,
}

/// What the code around an expression makes of it.
#[derive(Clone, Copy)]
struct Use<'n, 'a> {
    is_test: bool,
    in_throw: bool,
    /// The outermost condition that it is a part of.
    condition: Option<&'n Node<'a>>,
}

impl<'a> Finder<'_, '_, 'a> {
    pub fn search(&mut self, statement: &Node<'a>) {
        let how = Use { is_test: false, in_throw: is_throw(statement), condition: None };
        self.visit(statement, statement, how);
    }

    fn term(&self, node: &Node) -> Option<&Term> {
        self.tree.within(&node.range())
    }

    /// Whether it is all of its statement, so that its value is dropped.
    fn is_whole(&self, node: &Node) -> bool {
        self.whole.is_some_and(|whole| whole.range() == node.range())
    }

    fn add(&mut self, node: &Node, context: &Node, faults: Vec<Fault>) {
        let context = self.term(context).unwrap_or(self.tree).exact;
        let line = node.row as u32 + 1;
        let site = Site {
            range: node.range(),
            line,
            faults,
            context,
            is_optional: false,
            condition: None,
        };
        self.sites.extend((!site.faults.is_empty()).then_some(site));
    }

    fn visit<'n>(&mut self, parent: &'n Node<'a>, node: &'n Node<'a>, how: Use<'n, 'a>) {
        let is_wording = how.in_throw && parent.role == "arguments" && self.scope.is_wording(node);
        if self.scope.is_ignored(node) || is_wording || node.kind == "token_tree" {
            return;
        } else if parent.kind == "switch_label" && is_number(node) {
            // The next number is often a label too, and Java allows each once.
            let other = fault(Slip::Replaced(format!("(~{})", node.text)), node);
            return self.add(node, parent, vec![other]);
        } else if let Some(fault) = literal(node) {
            return self.add(node, parent, vec![fault]);
        }
        let connects = has_operator(node, &CONNECTIVES) || node.kind == "let_chain";
        let passes_on = connects || is_negation(node) || node.kind == "parenthesized_expression";
        let whole = how.condition.unwrap_or(node);
        if (how.is_test && !passes_on) || (is_comparison(node) && !self.is_whole(node)) {
            self.test(node, whole);
        }
        let tested = match node.kind {
            "conditional_expression" => node.parts().nth(1),
            "if_clause" => node.first(),
            "ternary_expression" => node.field("condition"),
            _ => condition(node),
        };
        let last = node.parts().last().map_or(0, |last| last.start);
        for child in node.parts().filter(|child| !(self.is_apart)(node, child)) {
            let is_condition = tested.is_some_and(|test| child.range().contains(&test.start));
            // The last of `a or b` is only a value, unless the whole is tested.
            let is_test =
                is_condition || (passes_on && (how.is_test || (connects && child.start != last)));
            let is_optional = !is_test
                && ((connects || has_operator(node, &["??"])) && child.start == last
                    || TERNARIES.contains(&node.kind));
            let is_sometimes =
                is_optional || (!is_test && LAMBDAS.contains(&node.kind) && child.role == "body");
            let first = self.sites.len();
            let value = child.field("value").filter(|_| child.kind == "keyword_argument");
            let is_argument = node.role == "arguments" && node.kind != "generator_expression";
            let value = value.unwrap_or(child);
            let is_wording = how.in_throw && self.scope.is_wording(value);
            let is_entry = node.kind == "pair" && child.role == "value";
            let has_own = literal(value).is_some() || is_comparison(value.without_parentheses());
            if (is_sometimes || is_argument || is_entry) && !has_own && !is_wording {
                self.add(value, if is_argument { parent } else { node }, other_values(value));
            }
            let condition = Some(whole).filter(|_| passes_on);
            self.visit(node, child, Use { is_test, condition, ..how });
            if let Some(site) = self.sites.get_mut(first) {
                site.is_optional |= is_optional;
            }
        }
        self.call(parent, node);
    }

    /// Each way out of a test is a place of its own, and so is the boundary between them.
    fn test(&mut self, node: &Node, context: &Node) {
        if node.kind == "let_condition" {
            return;
        }
        // Java lets the variable of a pattern be used only where the test surely held.
        let binds = node.kind == "instanceof_expression" && node.parts().count() > 2;
        for way in [true, false].into_iter().take(if binds { 1 } else { 2 }) {
            let faults = [Slip::Always(!way), Slip::FailsWhen(way)].map(|slip| fault(slip, node));
            self.add(node, context, faults.into());
        }
        if let Some(site) = self.sites.last_mut().filter(|_| !binds) {
            site.condition = Some(context.range());
        }
        if let Some(operator) = operator(node).filter(|own| INEQUALITIES.contains(&own.kind)) {
            let at = operator.start - node.start..operator.range().end - node.start;
            let slips = [Slip::Boundary(at.clone()), Slip::FailsAtBoundary(at)];
            self.add(node, context, slips.map(|slip| fault(slip, node)).into());
        }
    }

    fn call(&mut self, parent: &Node<'a>, node: &Node<'a>) {
        if let ("await" | "await_expression", Some(inner)) = (node.kind, node.first()) {
            let eager = fault(Slip::Replaced(format!("({})", inner.text)), node);
            // A change inside the awaited expression is none of the waiting.
            let word = node.children.iter().find(|child| !child.named).unwrap_or(node);
            self.add(word, node, vec![eager]);
        } else if let (true, (Some(_), Some(name))) =
            (node.field("function").is_some(), callee(node))
        {
            self.add(name, node, vec![fault(Slip::Replaced(format!("{}_", name.text)), name)]);
        }
        let is_link = parent.first().is_some_and(|first| first.start == node.start)
            && (MEMBERS.contains(&parent.kind) || is_call(parent));
        let is_written = parent.kind.contains("assignment") && node.role == "left";
        if is_link || !(is_call(node) || MEMBERS.contains(&node.kind)) {
            return;
        }
        let is_plain_call =
            is_call(node) && matches!(callee(node), (None, Some(name)) if name.first().is_none());
        let has_object = !is_plain_call || node.kind == "method_invocation";
        let objects = [node].into_iter().filter(|_| has_object).chain(node.parts_of("arguments"));
        let variables = objects.map(|object| root(node, object).1);
        let variables = variables.filter(|own| own.kind == "identifier" || own.kind == "this");
        let mut variables: Vec<_> = variables.map(|own| name_hash(own.text)).collect();
        // Java calls a method of `this` by its name alone.
        variables.extend(
            (node.kind == "method_invocation" && callee(node).0.is_none())
                .then(|| name_hash("this")),
        );
        let key = hash(self.term(node).map(|term| term.exact));
        self.accesses.push(Access {
            key,
            variables,
            acts: is_written || (self.is_whole(node) && is_call(node)),
        });
    }
}

/// The least change to a literal.
fn literal(node: &Node) -> Option<Fault> {
    let text = match node.text {
        _ if !node.named => return None,
        "true" => "false".into(),
        "false" => "true".into(),
        "True" => "False".into(),
        "False" => "True".into(),
        number if is_number(node) => {
            format!(
                "({number} + 1{})",
                if node.kind == "number" && number.ends_with('n') { "n" } else { "" }
            )
        }
        whole => {
            let content = plain_text(node).filter(|content| content.len() < whole.len())?;
            let end = whole.len() - node.children.last()?.text.len();
            format!(
                "{}{}{}",
                &whole[..end],
                if content.ends_with('x') { 'y' } else { 'x' },
                &whole[end..]
            )
        }
    };
    Some(fault(Slip::Replaced(text), node))
}
