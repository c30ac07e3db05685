//! Where workers cut values and reports off.

/// Every worker finds these in its environment, so that all languages cut a value off alike.
pub const LIMITS: [(&str, &str); 8] = [
    // The items of one value, and how deep they nest.
    ("SCD_SIZE_LIMIT", "2500"),
    ("SCD_DEPTH_LIMIT", "30"),
    // What is kept of an iterator that does not end within the size limit.
    ("SCD_ENDLESS_START", "64"),
    // The letters that one call, or one whole program, may print.
    ("SCD_OUTPUT_LIMIT", "16000"),
    ("SCD_PROGRAM_OUTPUT_LIMIT", "500000"),
    // The comparisons that one call reports, and the length of a text among their operands.
    ("SCD_OPERAND_LIMIT", "24"),
    ("SCD_OPERAND_LENGTH", "64"),
    // The calls to the project's functions that one call reports.
    ("SCD_CALLEE_LIMIT", "16"),
];
