//! How Java spells planted faults.

use crate::syntax::contents::writing::Spelling;
use crate::value::Fault;

/// A class whose name ends in a number counts as a part of the code that calls it, so it is never made up.
const CLASS: &str = "ScdFault$1";
/// The compiler picks by the expression's type, which the syntax does not show.
const MEMBERS: &str = "\
    static boolean other(boolean v) { return !v; } \
    static byte other(byte v) { return (byte) (v + 1); } \
    static short other(short v) { return (short) (v + 1); } \
    static char other(char v) { return (char) (v + 1); } \
    static int other(int v) { return v + 1; } \
    static long other(long v) { return v + 1; } \
    static float other(float v) { return v * 2 + 1; } \
    static double other(double v) { return v * 2 + 1; } \
    static java.lang.String other(java.lang.String v) { return \"fault\".equals(v) ? null : \"fault\"; } \
    static <T> T other(T v) { return null; } \
    static boolean fail() { throw new java.lang.UnknownError(); }";

const SPELLING: Spelling = Spelling {
    always: ["(({}) && false)", "(({}) || true)"],
    fails_when: ["(({}) || ScdFault$1.fail())", "(({}) && ScdFault$1.fail())"],
    or: "||",
    other_value: "ScdFault$1.other({})",
    no_value: None,
    skipped: "{ if (false) {} }",
    fails: ["ScdFault$1.fail(); {}", "{ ScdFault$1.fail(); {} }"],
};

pub fn write(source: &str, fault: &Fault) -> Option<String> {
    let text = SPELLING.write(source, fault)?;
    Some(if text.contains(CLASS) {
        format!("{text}\nfinal class {CLASS} {{ {MEMBERS} }}\n")
    } else {
        text
    })
}
