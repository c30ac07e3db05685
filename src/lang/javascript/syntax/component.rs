//! The script blocks of a Vue or Svelte file.

use crate::value::{Digest, Item, ItemKind};

/// The file with all else blanked, so that lines stay where they are, and whether a block holds JSX.
pub fn scripts(source: &str) -> (String, bool) {
    let (mut code, mut has_markup) = (String::new(), false);
    let blank = |text: &str| text.chars().filter(|&letter| letter == '\n').collect::<String>();
    let mut rest = source;
    while let Some((tag, start, end)) = next_block(rest) {
        has_markup |= ["jsx", "tsx"].iter().any(|ending| tag.contains(ending));
        code = code + &blank(&rest[..start]) + &rest[start..end] + ";";
        rest = &rest[end..];
    }
    (code, has_markup)
}

/// Like `scripts`, but each byte stays where it is.
pub fn blanked(source: &str) -> Vec<u8> {
    let mut seen: Vec<_> =
        source.bytes().map(|own| if own == b'\n' { own } else { b' ' }).collect();
    let mut done = 0;
    while let Some((_, start, end)) = next_block(&source[done..]) {
        seen[done + start..done + end]
            .copy_from_slice(&source.as_bytes()[done + start..done + end]);
        done += end;
    }
    seen
}

/// An item for each line outside the scripts, which no run sees.
pub fn markup(whole: &str, scripts: &str) -> Vec<Item> {
    let code = scripts.lines().chain(std::iter::repeat(""));
    let lines = whole.lines().zip(code).zip(1..);
    let outside = lines.filter(|((line, code), _)| line != code && !line.trim().is_empty());
    let item = |((text, _), line): ((&str, &str), u32)| {
        let (outer, binds, mentions, clauses) = Default::default();
        let (kind, digest) = (ItemKind::Statement, Digest::of(&text.trim()));
        Item {
            kind,
            name: "its markup".into(),
            line,
            last_line: line,
            outer,
            binds,
            mentions,
            clauses,
            digest,
        }
    };
    outside.map(item).collect()
}

/// Its opening tag, and where its code starts and ends. One that is indented is a part of the markup.
fn next_block(text: &str) -> Option<(&str, usize, usize)> {
    let is_commented = |at: usize| text[..at].rfind("<!--") > text[..at].rfind("-->");
    let is_top = |at: usize| at == 0 || text[..at].ends_with(['\n', '>']);
    let (open, _) =
        text.match_indices("<script").find(|&(at, _)| is_top(at) && !is_commented(at))?;
    // An attribute such as `generic="T extends A<B>"` may hold the closing sign.
    let mut quote = None;
    let length = text[open..].find(|letter| {
        match quote {
            None if matches!(letter, '"' | '\'') => quote = Some(letter),
            Some(open) if open == letter => quote = None,
            _ => {}
        }
        quote.is_none() && letter == '>'
    })?;
    let (tag, start) = (&text[open..open + length], open + length + 1);
    let end = if tag.ends_with('/') { start } else { start + text[start..].find("</script")? };
    Some((tag, start, end))
}

#[cfg(test)]
mod tests {
    use super::scripts;

    #[test]
    fn only_script_blocks_remain_and_each_keeps_its_line() {
        let file = "<!--\n<script>no()</script>\n-->\n<p>é</p>\n<script generic=\"A<B>\">\nf()\n</script>\n<script src=\"a\"/>\n<script>g()</script>";
        assert_eq!(scripts(file), ("\n\n\n\n\nf()\n;\n;\ng();".into(), false));
    }
}
