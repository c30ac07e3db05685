//! The tables that all workers go by: where to cut values off, and which texts to make up.

/// Every worker finds these in its environment, so that all languages cut a value off alike.
pub const TABLES: [(&str, &str); 11] = [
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
    // The letters of a result or an argument on stand-ins, beyond which a checksum speaks for it.
    ("SCD_TEXT_LIMIT", "40000"),
    ("SCD_TEXTS", TEXTS),
    ("SCD_LOGGING", LOGGING),
];

/// The made-up callees that only log, in any case of their letters. Every language reads this pattern.
const LOGGING: &str = concat!(
    r"(^|[.#_])(log(ger|ging)?|get_?logger|debug|winston|pino)((\.(get)?child|\.bind)?\(.*\))?\.",
    r"(trace|debug|info|log|warn(ing)?|error|exception|critical|fatal|success|verbose)$",
    r"|^debug\([^()]*\)$",
);

/// What a stand-in answers now and then where a text is wanted, as JSON in ASCII.
const TEXTS: &str = concat!(
    r#"["","","a","A b"," a ","12","0","1a","a,b c","a,b , c","a.b","a/b","/a/b","a:b","#,
    r#""a=1&b=2","a=b; c=d","%20a+b","a_b-c","a\nb","\"a\" 'b'","<b>a</b>","a b c d e f g h","#,
    r#""https://example.com/a?b=1","a@example.com","\u00e9","\u4e2d\u6587","\ud840\udc00"]"#,
);
