//! The insertions that give a function a step counter in every loop and call, and probes. They add
//! no line, so the compiler's messages point at the user's own.

use super::grammar::{Node, has_modifier};
use super::switches::{Switch, SwitchKind, can_be_skipped};
use crate::value::Digest;

const COMPARISONS: [&str; 6] = ["<", "<=", ">", ">=", "==", "!="];
/// How the names of the macros start by which code panics on purpose.
const REJECTIONS: [&str; 3] = ["panic", "assert", "debug_assert"];
/// What the compiler evaluates, where nothing can be called.
const CONSTANT: [&str; 8] = [
    "const_item",
    "static_item",
    "const_block",
    "enum_item",
    "type_arguments",
    "array_type",
    "token_tree",
    "attribute_item",
];

/// An offset in the source, and the text that goes there.
pub type Insertion = (usize, String);

/// The numbers come from the function's own digest, so an edit elsewhere recompiles nothing here.
pub fn instrument(
    function: &Node,
    digest: Digest,
    insertions: &mut Vec<Insertion>,
    switches: &mut Vec<Switch>,
) {
    Prober { insertions, switches, number: digest.seed() >> 16 << 12, edges: 0 }
        .visit(function, false);
}

struct Prober<'i> {
    insertions: &'i mut Vec<Insertion>,
    switches: &'i mut Vec<Switch>,
    number: u64,
    edges: u32,
}

impl Prober<'_> {
    fn probe(&mut self, edges: u32) -> u64 {
        self.edges += edges;
        self.number += 1;
        self.number
    }

    fn switch(&mut self, node: &Node, kind: SwitchKind, edges: u32) -> u64 {
        let probe = self.probe(edges);
        self.switches.push(Switch { range: node.range(), kind, probe });
        probe
    }

    fn block(&mut self, block: &Node) {
        let parts: Vec<_> = block.parts().collect();
        for (at, part) in parts.iter().enumerate() {
            let is_item = part.kind.ends_with("_item")
                || matches!(
                    part.kind,
                    "use_declaration" | "macro_definition" | "label" | "empty_statement"
                );
            // An attribute would then stand on the probe.
            if is_item || (at > 0 && parts[at - 1].kind == "attribute_item") {
                self.visit(part, false);
            } else if can_be_skipped(part, at + 1 == parts.len()) {
                let probe = self.switch(part, SwitchKind::Skippable, 0);
                self.around(part, [&format!("if scd_harness::runs({probe}) {{ "), " }"], |inner| {
                    inner.visit(part, false)
                });
            } else {
                let probe = self.switch(part, SwitchKind::Statement, 0);
                self.around(part, [&format!("scd_harness::runs({probe}); "), ""], |inner| {
                    inner.visit(part, false)
                });
            }
        }
    }

    fn around(&mut self, node: &Node, [before, after]: [&str; 2], inside: impl FnOnce(&mut Self)) {
        self.insertions.push((node.start, before.into()));
        inside(self);
        self.insertions.push((node.range().end, after.into()));
    }

    fn visit(&mut self, node: &Node, is_test: bool) {
        let operator = node.field_text("operator");
        match (node.kind, node.field("left"), node.field("right")) {
            (kind, ..)
                if CONSTANT.contains(&kind)
                    || node.role == "length"
                    || has_modifier(node, "const") => {}
            ("function_item", ..) => {
                node.field("body").into_iter().for_each(|body| self.function(body))
            }
            ("binary_expression", Some(left), Some(right)) if COMPARISONS.contains(&operator) => {
                let number = self.switch(node, SwitchKind::Test, 2);
                self.around(node, [&format!(" scd_harness::branch({number}, "), ")"], |inner| {
                    for (side, operand) in [left, right].into_iter().enumerate() {
                        inner.around(
                            operand,
                            [&format!(" *scd_harness::operand({number}, {side}, &("), "))"],
                            |inner| inner.visit(operand, false),
                        );
                    }
                });
            }
            ("let_chain" | "parenthesized_expression", ..) => {
                node.parts().for_each(|part| self.visit(part, is_test))
            }
            _ if matches!(operator, "&&" | "||") => {
                node.parts().for_each(|part| self.visit(part, true))
            }
            (kind, ..) if is_test && !matches!(kind, "let_condition" | "boolean_literal") => {
                let number = self.switch(node, SwitchKind::Test, 2);
                self.around(node, [&format!(" scd_harness::branch({number}, "), ")"], |inner| {
                    inner.visit(node, false)
                });
            }
            ("block", ..) => self.block(node),
            ("macro_invocation", ..)
                if REJECTIONS.iter().any(|name| node.field_text("macro").starts_with(name)) =>
            {
                self.around(node, ["{ let __scd_panic = scd_harness::Deliberate; ", " }"], |_| {})
            }
            _ => node.parts().for_each(|part| self.child(node, part)),
        }
    }

    fn child(&mut self, parent: &Node, child: &Node) {
        let first = match (parent.kind, child.role) {
            (
                "for_expression" | "while_expression" | "loop_expression" | "closure_expression",
                "body",
            ) => "step()".into(),
            ("match_arm", "value") => {
                format!("arm({})", self.switch(child, SwitchKind::Statement, 1))
            }
            (_, role) => return self.visit(child, role == "condition"),
        };
        self.around(child, [&format!("{{ scd_harness::{first}; "), " }"], |inner| {
            inner.visit(child, false)
        });
    }

    fn function(&mut self, body: &Node) {
        let (outer, number, at) =
            (std::mem::take(&mut self.edges), self.probe(0), self.insertions.len());
        self.visit(body, false);
        let start = body
            .parts()
            .filter(|part| part.kind == "inner_attribute_item")
            .last()
            .map_or(body.start + 1, |last| last.range().end);
        let edges = std::mem::replace(&mut self.edges, outer);
        self.insertions.insert(
            at,
            (start, format!("let __scd_frame = scd_harness::enter({number}, {edges});")),
        );
    }
}
