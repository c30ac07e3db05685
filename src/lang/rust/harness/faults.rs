//! Switches one planted fault on. The probes hold them all, since a build for each would take seconds.

use std::sync::OnceLock;

use crate::guard;

/// A probe's number, and what is wrong there.
pub(crate) static PLANTED: OnceLock<(u64, String)> = OnceLock::new();

fn at(probe: u64) -> Option<&'static str> {
    PLANTED.get().filter(|planted| planted.0 == probe).map(|planted| planted.1.as_str())
}

/// A panic could pass for the one that the code raises there itself.
fn fail() {
    guard::stop("steps");
}

/// Whether the statement is to run.
pub fn runs(probe: u64) -> bool {
    let fault = at(probe);
    if fault == Some("fails") {
        fail();
    }
    fault != Some("skipped")
}

pub(crate) fn tested(probe: u64, holds: bool) -> bool {
    match at(probe) {
        Some("true") => return true,
        Some("false") => return false,
        Some("boundary") => return holds != guard::has_equal_operands(probe),
        Some("fails at boundary") if guard::has_equal_operands(probe) => fail(),
        Some("fails when true") if holds => fail(),
        Some("fails when false") if !holds => fail(),
        _ => {}
    }
    holds
}
