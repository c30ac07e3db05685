//! Rewrites a statement with a step counter in every loop and function, and with probes.

use super::grammar::{Node, bare, is_function};
use crate::value::Digest;

const COMPARISONS: [&str; 8] = ["<", "<=", ">", ">=", "==", "!=", "===", "!=="];

pub fn instrumented(code: &Node, digest: Digest) -> String {
    Rewriter { prefix: digest.seed() % (1 << 28), functions: 0, owner: 0, conditions: 0 }
        .rewrite(code)
}

struct Rewriter {
    prefix: u64,
    functions: u64,
    owner: u64,
    conditions: u64,
}

impl Rewriter {
    /// One number for each function of each statement. Its conditions take the numbers after it.
    fn number(&self) -> u64 {
        (self.prefix << 12 | self.owner & 0xfff) << 12
    }

    fn condition(&mut self) -> u64 {
        self.conditions += 1;
        self.number() + self.conditions.min(0xfff)
    }

    fn rewrite(&mut self, node: &Node) -> String {
        let outer = (self.owner, self.conditions);
        if is_function(node) {
            self.functions += 1;
            (self.owner, self.conditions) = (self.functions, 0);
        }
        let text = match (node.field("left"), node.field_text("operator"), node.field("right")) {
            (Some(left), operator, Some(right))
                if node.kind == "binary_expression" && COMPARISONS.contains(&operator) =>
            {
                let (site, left, right) =
                    (self.condition(), self.rewrite(left), self.rewrite(right));
                format!("__scd.compare({site}, {operator:?}, {left}, {right})")
            }
            _ => self.each_child(node),
        };
        if is_function(node) {
            (self.owner, self.conditions) = outer;
        }
        text
    }

    fn each_child(&mut self, node: &Node) -> String {
        let (mut text, mut copied) = (String::new(), 0);
        for child in &node.children {
            text.push_str(&node.text[copied..child.start - node.start]);
            copied = child.range().end - node.start;
            let code = self.rewrite(child);
            let is_loop = matches!(
                node.kind,
                "for_statement" | "for_in_statement" | "while_statement" | "do_statement"
            );
            text += &match child.role {
                "body" if is_loop => format!("{{__scd.step(); {code}\n}}"),
                "body" if is_function(node) => self.body(node, child, &code),
                "condition" if is_plain_test(child) && child.kind == "parenthesized_expression" => {
                    format!("(__scd.branch({}, {code}))", self.condition())
                }
                "condition" if is_plain_test(child) && node.kind == "ternary_expression" => {
                    format!("__scd.branch({}, {code})", self.condition())
                }
                _ if node.kind == "throw_statement" && child.named => {
                    format!("__scd.deliberate(({code}))")
                }
                _ => code,
            };
        }
        text + &node.text[copied..]
    }

    /// A body may end in a comment. Frames are counted, because the depth at which a stack overflows depends on the JIT.
    fn body(&self, function: &Node, body: &Node, code: &str) -> String {
        let pauses = function.children.iter().any(|child| matches!(child.kind, "async" | "*"))
            || function.field_text("name") == "constructor";
        let enter =
            format!("__scd.enter({}, {}, {})", self.number(), self.conditions, u8::from(!pauses));
        match (body.kind == "statement_block", pauses) {
            (true, true) => format!("{{{enter}; {}", &code[1..]),
            (true, false) => format!("{{{enter}; try {code}\n finally {{__scd.leave()}}}}"),
            (false, true) => format!("({enter}, {code}\n)"),
            (false, false) => format!("__scd.leave(({enter}, {code}\n))"),
        }
    }
}

/// A comparison has its own probe, and a constant has one way out.
fn is_plain_test(test: &Node) -> bool {
    !COMPARISONS.contains(&bare(test).field_text("operator")) && bare(test).kind != "true"
}
