//! A patch as the edits that an editor makes.

use serde_json::{Value as Json, json};

use crate::fix::FileChange;
use crate::lang::Language;

pub fn of(changes: &[FileChange], uri: impl Fn(&String) -> String) -> Json {
    let steps = changes.iter().flat_map(|FileChange { path, old, new }| {
        let text = |bytes: &[u8]| Language::of(path)?.adapter.rewriter()?.decode(bytes);
        let [old_text, new_text] = [old.as_deref().unwrap_or_default(), new].map(|own| text(own).unwrap_or_default());
        let [then, now] = [&old_text, &new_text].map(|own| own.split_inclusive('\n').collect::<Vec<_>>());
        let runs = similar::capture_diff_slices(similar::Algorithm::Patience, &then, &now);
        let runs = runs.iter().filter(|own| own.tag() != similar::DiffTag::Equal).map(|own| {
            let [start, end] = [own.old_range().start, own.old_range().end].map(|line| json!({"line": line, "character": 0}));
            json!({"range": {"start": start, "end": end}, "newText": now[own.new_range()].concat()})
        });
        let edit = json!({"textDocument": {"uri": uri(path), "version": null}, "edits": runs.collect::<Json>()});
        old.is_none().then(|| json!({"kind": "create", "uri": uri(path)})).into_iter().chain([edit])
    });
    json!({"documentChanges": steps.collect::<Json>()})
}
