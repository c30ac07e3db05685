//! Source bytes to text, in the encoding that the file declares (PEP 263). Nothing is guessed.

use encoding_rs::Encoding;

use crate::source::with_plain_newlines;

pub fn decode(bytes: &[u8]) -> Result<String, String> {
    let name = declared_encoding(bytes).unwrap_or("utf-8".into());
    // The web's Latin-1 is Windows-1252, which differs from Python's in 27 places.
    if is_latin_1(&name) {
        return Ok(with_plain_newlines(&encoding_rs::mem::decode_latin1(bytes)));
    }
    match by_name(&name)?.decode(bytes) {
        (text, _, false) => Ok(with_plain_newlines(&text)),
        (_, encoding, true) => Err(format!(
            "is not valid {}; save it as UTF-8 or declare its encoding",
            encoding.name()
        )),
    }
}

/// A line for this file. `None` if its encoding lacks a letter.
pub fn encode(file: &[u8], line: &str) -> Option<Vec<u8>> {
    let name = declared_encoding(file).unwrap_or("utf-8".into());
    if is_latin_1(&name) {
        return line.chars().map(|letter| u8::try_from(letter).ok()).collect();
    }
    let (bytes, _, has_gaps) = by_name(&name).ok()?.encode(line);
    (!has_gaps).then(|| bytes.into())
}

fn declared_encoding(bytes: &[u8]) -> Option<String> {
    bytes.split(|&byte| byte == b'\n').take(2).find_map(|line| {
        let line = String::from_utf8_lossy(line);
        let comment = line.trim_start().strip_prefix('#')?;
        let (_, rest) = comment.split_once("coding:").or_else(|| comment.split_once("coding="))?;
        let in_name = |c: &char| c.is_ascii_alphanumeric() || "-_.".contains(*c);
        let name: String = rest.trim_start().chars().take_while(in_name).collect();
        (!name.is_empty()).then(|| name.to_lowercase().replace('_', "-"))
    })
}

fn is_latin_1(name: &str) -> bool {
    matches!(name.replace('-', "").as_str(), "latin1" | "latin" | "l1" | "iso88591" | "isolatin1")
}

fn by_name(name: &str) -> Result<&'static Encoding, String> {
    let label = match name {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "mac-roman" | "macroman" => "macintosh",
        "latin-2" => "latin2",
        "latin-9" | "latin9" => "l9",
        _ if name.starts_with("utf-8") => "utf-8",
        _ => name,
    };
    Encoding::for_label(label.as_bytes())
        .ok_or_else(|| format!("declares the unknown encoding {name}; save it as UTF-8"))
}
