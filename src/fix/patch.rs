//! Turns edited text back into each file's own bytes, and those into a patch for `git apply`.

use std::fmt::Write;

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use similar::{Algorithm, DiffTag, capture_diff_slices, group_diff_ops};

use crate::lang::Files;
use crate::names::Project;

const CONTEXT_LINES: usize = 3;
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FileChange {
    pub path: String,
    /// `None` for a new file.
    pub old: Option<Vec<u8>>,
    pub new: Vec<u8>,
}

fn lines(bytes: &[u8]) -> Vec<&[u8]> {
    bytes.split_inclusive(|own| *own == b'\n').collect()
}

/// Lines that stay keep their bytes. Others get the file's encoding and its usual line break.
pub fn changes(project: &Project) -> Result<Vec<FileChange>, String> {
    let originals =
        project.edited.keys().filter_map(|path| project.checkout().read(path)).collect_vec();
    let has_returns = |bytes: &[u8]| {
        2 * lines(bytes).iter().filter(|own| own.ends_with(b"\r\n")).count() > lines(bytes).len()
    };
    let mut all = Vec::new();
    for (path, module) in &project.edited {
        let (before, old) =
            (project.original(path).map_or("", |own| own.source), project.checkout().read(path));
        let bytes = old.as_deref().unwrap_or_default();
        let mut new =
            Vec::from(if bytes.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK } else { &[] });
        let (raw, [then, now]) = (
            lines(&bytes[new.len()..]),
            [before, module.source].map(|own| own.split_inclusive('\n').collect_vec()),
        );
        if raw.len() != then.len()
            || bytes.contains(&0)
            || project.checkout().snapshot.links.contains(path)
        {
            return Err(format!(
                "{path} is a link, or has UTF-16 or lone carriage returns, which no patch can keep"
            ));
        }
        let ending = if old.as_ref().or(originals.first()).is_some_and(|own| has_returns(own)) {
            "\r\n"
        } else {
            "\n"
        };
        for (tag, from, to) in capture_diff_slices(Algorithm::Patience, &then, &now)
            .iter()
            .map(|own| own.as_tag_tuple())
        {
            match tag {
                DiffTag::Equal => new.extend(raw[from].concat()),
                _ => new.extend(
                    module
                        .rewriter
                        .encode(bytes, &now[to].concat().replace('\n', ending))
                        .ok_or(format!("the encoding of {path} lacks a letter of the code"))?,
                ),
            }
        }
        all.extend((old.as_deref() != Some(&new)).then(|| FileChange {
            path: path.clone(),
            old: old.map(|own| own.to_vec()),
            new,
        }));
    }
    Ok(all)
}

/// As git writes a path that has unusual letters.
fn quoted(side: char, path: &str) -> String {
    if path.bytes().all(|own| own.is_ascii_graphic() && !b"\"\\".contains(&own)) {
        return format!("{side}/{path}");
    }
    let escaped = path.bytes().fold(String::new(), |mut text, byte| {
        let _ = if byte.is_ascii_alphanumeric() || b"/._- ".contains(&byte) {
            write!(text, "{}", byte as char)
        } else {
            write!(text, "\\{byte:03o}")
        };
        text
    });
    format!("\"{side}/{escaped}\"")
}

impl FileChange {
    pub fn patch(&self) -> Vec<u8> {
        let ([a, b], old) = (['a', 'b'].map(|side| quoted(side, &self.path)), self.old.as_deref());
        let before = if old.is_some() {
            format!("--- {a}")
        } else {
            "new file mode 100644\n--- /dev/null".into()
        };
        let mut text = format!("diff --git {a} {b}\n{before}\n+++ {b}\n").into_bytes();
        let (old, new) = (lines(old.unwrap_or_default()), lines(&self.new));
        for hunk in
            group_diff_ops(capture_diff_slices(Algorithm::Patience, &old, &new), CONTEXT_LINES)
        {
            let (first, last) = (&hunk[0], &hunk[hunk.len() - 1]);
            let ranges = [
                first.old_range().start..last.old_range().end,
                first.new_range().start..last.new_range().end,
            ];
            let [from, to] = ranges
                .map(|own| format!("{},{}", own.start + usize::from(!own.is_empty()), own.len()));
            text.extend(format!("@@ -{from} +{to} @@\n").bytes());
            for (tag, from, to) in hunk.iter().map(|own| own.as_tag_tuple()) {
                let signed = if tag == DiffTag::Equal {
                    vec![(b' ', &old[from])]
                } else {
                    vec![(b'-', &old[from]), (b'+', &new[to])]
                };
                for (sign, line) in signed
                    .into_iter()
                    .flat_map(|(sign, lines)| lines.iter().map(move |own| (sign, own)))
                {
                    text.push(sign);
                    text.extend(*line);
                    text.extend(
                        if line.ends_with(b"\n") { "" } else { "\n\\ No newline at end of file\n" }
                            .bytes(),
                    );
                }
            }
        }
        text
    }

    /// Less than zero if the file grows.
    pub fn lines_removed(&self) -> isize {
        lines(self.old.as_deref().unwrap_or_default()).len() as isize
            - lines(&self.new).len() as isize
    }
}
