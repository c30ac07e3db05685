//! The limits that scd sets for all languages.

use std::sync::OnceLock;

macro_rules! limits {
    ($($name:ident: $variable:literal,)*) => {$(
        pub fn $name() -> usize {
            static LIMIT: OnceLock<usize> = OnceLock::new();
            *LIMIT.get_or_init(|| std::env::var($variable).map_or(0, |text| text.parse().unwrap_or(0)))
        }
    )*};
}

limits! {
    size: "SCD_SIZE_LIMIT",
    depth: "SCD_DEPTH_LIMIT",
    endless_start: "SCD_ENDLESS_START",
    output: "SCD_OUTPUT_LIMIT",
    operands: "SCD_OPERAND_LIMIT",
    operand_length: "SCD_OPERAND_LENGTH",
}
