//! The probes at which a planted fault can be switched on. `harness/faults.rs` is their other half.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::grammar::Node;
use crate::value::{Fault, Slip};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Switch {
    pub range: Range<usize>,
    pub kind: SwitchKind,
    pub probe: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SwitchKind {
    Test,
    /// It can only be made to fail.
    Statement,
    Skippable,
}

/// Whether the code still compiles if the statement may be left out. The last call of a block may be
/// one that never returns, and a plain assignment may be a variable's first.
pub fn can_be_skipped(statement: &Node, is_last: bool) -> bool {
    let Some(inner) = statement
        .first()
        .filter(|_| statement.child(";").is_some() && statement.kind == "expression_statement")
    else {
        return false;
    };
    let is_on_static =
        inner.text.split(['.', ':']).next().is_some_and(|name| !name.contains(char::is_lowercase));
    match inner.kind {
        "compound_assignment_expr" => true,
        "assignment_expression" => inner
            .first()
            .is_some_and(|left| matches!(left.kind, "index_expression" | "unary_expression")),
        "call_expression" => !is_last || is_on_static,
        _ => false,
    }
}

/// The nearest probe that can stand for a fault, and the harness's word for what it must do.
pub fn find(switches: &[Switch], fault: &Fault) -> Option<(u64, &'static str)> {
    let around = switches.iter().filter(|own| {
        (own.kind == SwitchKind::Test) == fault.slip.is_condition()
            && own.range.start <= fault.range.start
            && fault.range.end <= own.range.end
    });
    let switch = around.min_by_key(|own| own.range.len())?;
    let word = match fault.slip {
        Slip::Always(true) => "true",
        Slip::Always(false) => "false",
        Slip::FailsWhen(true) => "fails when true",
        Slip::FailsWhen(false) => "fails when false",
        Slip::Boundary(_) => "boundary",
        Slip::FailsAtBoundary(_) => "fails at boundary",
        Slip::Skipped if switch.kind == SwitchKind::Skippable => "skipped",
        Slip::Skipped | Slip::Fails => "fails",
        Slip::OtherValue | Slip::NoValue | Slip::Replaced(_) => return None,
    };
    Some((switch.probe, word))
}
