//! Cuts long texts of values down for a reader: two to the parts in which they differ, one to its outline.

use std::sync::LazyLock;

use itertools::Itertools;
use regex::Regex;

use super::align::align;

/// A text up to this length is shown whole.
const SHORT: usize = 90;
/// Of what two texts share, this much stays on each side of a difference.
const CONTEXT: usize = 28;
const LONGEST: usize = 260;
const DEPTH_LIMIT: usize = 64;

/// A worker keeps the long names that it cuts apart by a checksum.
static CHECKSUM: LazyLock<Regex> = LazyLock::new(|| Regex::new("…[0-9a-f]{1,8}…").unwrap());
static LAYOUT: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"(\\[nt]|\s){2,}").unwrap());

/// A word, a sign, or all from a bracket or a quote to its end.
struct Part<'t> {
    text: &'t str,
    /// `None` unless it is enclosed.
    inner: Option<Vec<Part<'t>>>,
}

pub fn contrast(texts: [&str; 2]) -> [String; 2] {
    let mut shown = texts.map(String::from);
    if texts.iter().any(|text| text.len() > SHORT) {
        let [ours, theirs] = texts.map(parts);
        shown = Default::default();
        narrow([&ours, &theirs], true, &mut shown);
    }
    shown.map(|text| finished(&text))
}

/// With the content of its deepest brackets left out, until it is short.
pub fn outline(text: &str) -> String {
    finished(&folded(&parts(text), 3 * SHORT / 2))
}

/// Whether they differ in a part that a worker has cut out.
pub fn differ_in_cut_part(texts: [&str; 2]) -> bool {
    let [ours, theirs] = texts.map(|text| CHECKSUM.find_iter(text).map(|own| own.as_str()));
    !ours.sorted().dedup().eq(theirs.sorted().dedup())
}

fn finished(text: &str) -> String {
    let text = CHECKSUM.replace_all(text, "…");
    let mut letters = text.chars().dedup_by(|a, b| [*a, *b] == ['…'; 2]).collect_vec();
    if letters.len() > LONGEST {
        letters.splice(LONGEST.., ['…']);
    }
    letters.into_iter().collect()
}

fn parts(text: &str) -> Vec<Part<'_>> {
    // For each open bracket: where it starts, what ends it, and the parts before it.
    let mut open: Vec<(usize, char, Vec<Part>)> = Vec::new();
    let (mut found, mut letters) = (Vec::new(), text.char_indices().peekable());
    while let Some((start, letter)) = letters.next() {
        let awaited = open.last().map(|own| own.1);
        let is_quoted = matches!(awaited, Some('"' | '\''));
        let closer = ["()", "[]", "{}", "\"\"", "''"].iter().find(|own| own.starts_with(letter));
        if let Some((first, _, outer)) = open.pop_if(|own| own.1 == letter) {
            let inner = Some(std::mem::replace(&mut found, outer));
            found.push(Part { text: &text[first..=start], inner });
        } else if let Some(pair) = closer.filter(|_| !is_quoted && open.len() < DEPTH_LIMIT) {
            open.push((start, pair.as_bytes()[1].into(), std::mem::take(&mut found)));
        } else {
            let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
            letters.next_if(|_| letter == '\\');
            while letters.next_if(|next| is_word(letter) && is_word(next.1)).is_some() {}
            let end = letters.peek().map_or(text.len(), |next| next.0);
            found.push(Part { text: &text[start..end], inner: None });
        }
    }
    for (start, _, mut outer) in open.into_iter().rev() {
        outer.push(Part { text: &text[start..=start], inner: None });
        outer.append(&mut found);
        found = outer;
    }
    found
}

fn narrow([ours, theirs]: [&[Part]; 2], is_outermost: bool, shown: &mut [String; 2]) {
    let score = |a: usize, b: usize| {
        let [x, y] = [&ours[a], &theirs[b]];
        let bytes = || [x, y].map(|part| part.text.bytes());
        let ([a, b], [c, d]) = (bytes(), bytes());
        let start = a.zip(b).take_while(|(a, b)| a == b).count();
        match x.inner.is_some() && y.inner.is_some() && start > 0 {
            _ if x.text == y.text => 2 * start as u32,
            true => start.max(c.rev().zip(d.rev()).take_while(|(a, b)| a == b).count()) as u32,
            false => 0,
        }
    };
    let steps = align([ours.len(), theirs.len()], score);
    // Whether both have the part, and whether it is the same.
    let standing = |step: &[Option<usize>; 2]| match *step {
        [Some(a), Some(b)] => (true, ours[a].text == theirs[b].text),
        _ => (false, false),
    };
    let runs = steps.chunk_by(|a, b| standing(a) == standing(b)).collect_vec();
    for (at, run) in runs.iter().enumerate() {
        let [a, b] = [0, 1].map(|side| {
            let own = run.iter().filter_map(|step| step[side]).minmax().into_option();
            own.map_or(&[][..], |(first, last)| &[ours, theirs][side][first..=last])
        });
        match standing(&run[0]) {
            (_, true) => {
                let shared = context(a, at > 0 || is_outermost, at + 1 < runs.len());
                shown.iter_mut().for_each(|own| *own += &shared);
            }
            (true, _) => {
                for (x, y) in a.iter().zip(b) {
                    shown.iter_mut().for_each(|own| *own += &x.text[..1]);
                    narrow([x, y].map(|own| own.inner.as_deref().unwrap_or(&[])), false, shown);
                    shown.iter_mut().for_each(|own| *own += &x.text[x.text.len() - 1..]);
                }
            }
            _ => {
                shown.iter_mut().zip([a, b]).for_each(|(own, parts)| *own += &folded(parts, SHORT))
            }
        }
    }
}

/// Of shared parts, those next to a difference, up to the nearest comma.
fn context(parts: &[Part], keeps_start: bool, keeps_end: bool) -> String {
    let whole: String = parts.iter().map(|part| part.text).collect();
    if whole.len() <= CONTEXT {
        return whole;
    }
    let each = parts.iter().map(|part| folded(std::slice::from_ref(part), CONTEXT / 2));
    let texts = each.collect_vec();
    let near = |texts: &mut dyn Iterator<Item = &String>| {
        let mut length = 0;
        let fits = |text: &&String| {
            length += if text.trim().is_empty() { 0 } else { text.len() };
            length <= CONTEXT + text.len() / 2 && *text != ","
        };
        texts.take_while(fits).count()
    };
    let start = if keeps_start { near(&mut texts.iter()) } else { 0 };
    let end = texts.len() - if keeps_end { near(&mut texts.iter().rev()) } else { 0 };
    let kept = match texts.get(start..end) {
        Some(left_out) if left_out.len() > 2 => {
            let before = if left_out[0] == "," { ", " } else { "" };
            let after = if left_out[left_out.len() - 1] == "," { "," } else { "" };
            format!("{}{before}…{after}{}", texts[..start].concat(), texts[end..].concat())
        }
        _ => texts.concat(),
    };
    LAYOUT.replace_all(&kept, " ").into()
}

/// The deepest view that fits.
fn folded(parts: &[Part], room: usize) -> String {
    fn view(parts: &[Part], depth: usize) -> String {
        let one = |Part { text, inner }: &Part| match inner {
            Some(inner) if text.len() > CONTEXT / 2 => {
                let content = match text.starts_with(['"', '\'']) {
                    _ if depth == 0 => "…".into(),
                    true if text.len() > SHORT => text[1..].chars().take(CONTEXT).join("") + "…",
                    _ => view(inner, depth - 1),
                };
                format!("{}{content}{}", &text[..1], &text[text.len() - 1..])
            }
            _ => text.to_string(),
        };
        parts.iter().map(one).collect()
    }
    let fitting = (1..8).map(|depth| view(parts, depth)).take_while(|text| text.len() <= room);
    fitting.last().unwrap_or_else(|| view(parts, 0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_entry_that_differs_stays_of_a_long_value() {
        let call = |operator: &str, value: &str| {
            let filler = "first: [1, 2, 3], second: {name: \"a long name\"}, third: new Date(1718)";
            let columns = "id, name, created_at, updated_at, deleted_at from events";
            let query = format!(r"select {columns}\n   where path {operator} ?\n   order by name");
            format!("calls db.query({{{filler}, query: \"{query}\", size: 10, value: {value}}})")
        };
        assert_eq!(
            contrast([&call("=", "\"*\""), &call("like", "\"%\"")]),
            [("=", "*"), ("like", "%")].map(|(operator, value)| format!(
                "calls db.query({{…, query: \"…deleted_at from events where path {operator} \
                 ?\\n   order by name\", size: 10, value: \"{value}\"}})"
            ))
        );
    }

    #[test]
    fn a_checksum_is_never_shown() {
        let texts = ["f(a…1a112e21…b)", "f(a…96e58e1d…b)"];
        assert!(differ_in_cut_part(texts) && !differ_in_cut_part([texts[0], texts[0]]));
        assert_eq!(outline(texts[0]), "f(a…b)");
    }

    #[test]
    fn one_changed_word_is_always_in_view() {
        let signs = ["(", ")", "[", "]", "{", "}", "\"", "'", ", ", " ", "\\", "é", "…", "word "];
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2_000 {
            let [before, after] =
                [0; 2].map(|_| (0..rng.usize(..60)).map(|_| signs[rng.usize(..14)]).join(""));
            let texts = ["old", "new"].map(|word| format!("{before} {word} {after}"));
            let [ours, theirs] = contrast([&texts[0], &texts[1]]);
            assert!(ours.contains("old") && theirs.contains("new"), "{texts:?}: {ours}");
        }
    }
}
