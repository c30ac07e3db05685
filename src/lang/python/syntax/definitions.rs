//! What of a Python file runs when it loads, and what only waits to be named.
//!
//! | Key | Offered by | Looked up by |
//! |---|---|---|
//! | `f` | A plain function or method, or a constant | Code that names it |
//! | `f?` | The same, without its heading or its value | An import of it |
//! | `m.f` | An import in the file `m.py` | The code of that file, and what imports `f` from it |
//! | `m.*` | All that the file or the class `m` defines | Code that picks members by a computed name |
//! | `C()` | The methods of a class that has a base, which may call them | Functions that name the class |

use std::collections::{BTreeSet, HashMap};

use itertools::Itertools;

use super::names::{Import, Names};
use super::statement::{Kind, Part};
use super::summary::Summary;
use crate::lang::paths::head;
use crate::syntax::definitions::{Code, Definitions, place_key};
use crate::value::{Digest, Value, name_hash};

/// As the harness names all assignments to the fields of a class.
const FIELDS: &str = "<fields>";
const REFLECTION: [&str; 6] =
    ["globals", "locals", "exec", "getmembers", "attrgetter", "methodcaller"];

/// `stem` is the file's name without its ending, and `content` covers its documentation too.
pub fn definitions(summary: &Summary, stem: &str, content: Digest) -> Definitions {
    let (mut found, mut top, mut lookups) = (Definitions::default(), Vec::new(), Vec::new());
    // Of two definitions of one name, the later one holds.
    let mut turns = HashMap::new();
    let mut assigned = BTreeSet::new();
    let documented = |part: &Part| {
        let Names { reads, attributes, .. } = &part.names;
        (reads.contains_key("__doc__") || attributes.contains("__doc__")).then_some(content)
    };
    for statement in summary.statements.iter().filter(|statement| statement.kind != Kind::Main) {
        let owner =
            statement.binds.first().filter(|_| matches!(statement.kind, Kind::Class { .. }));
        for part in &statement.parts {
            let digest = Digest::of(&(part.digest, documented(part)));
            let mut called = keys(&part.names, stem);
            let classes = part.names.reads.keys().flat_map(|path| path.split('.'));
            called
                .extend(classes.chain(owner.map(|owner| &**owner)).map(|name| format!("{name}()")));
            called.extend(owner.filter(|_| reflects(&part.names)).map(|name| format!("{name}.*")));
            let code = Code::new(digest, &called);
            found.functions.extend(part.functions.iter().map(|name| (name.clone(), code.clone())));

            let fields = part.heading.as_ref().and_then(|own| Some((own.digest, own.fields?)));
            for (owner, fields) in owner.into_iter().zip(fields) {
                let code = Code { digest: Digest::of(&fields), lookups: Vec::new() };
                found.functions.push((format!("{owner}.{FIELDS}"), code));
            }
            // A global that any function assigns is an input of all that read it.
            let changes = part.names.changes.iter().filter(|own| own.certain && !own.at_load);
            assigned.extend(changes.map(|change| &change.name));

            let place = (owner, top.len());
            match (&part.heading, statement.kind) {
                (_, Kind::Import) => {
                    let import = &part.names.imports[0];
                    let is_relative = import.module.starts_with('.');
                    let key = place_key(if is_relative { stem } else { head(&import.module) });
                    let code = Code::new(Digest::of(&(digest, place)), import_keys(import));
                    found.conditional.push((name_hash(&key), code));
                    top.extend(import.is_star().then_some(digest));
                    for key in [format!("{stem}.{}", import.bound()), format!("{stem}.*")] {
                        found.offer(&key, &(digest, place));
                    }
                }
                (Some(heading), _) if heading.is_inert => {
                    let name = part.method.as_ref().or(statement.binds.first());
                    let place = (
                        place,
                        *turns.entry((owner, name)).and_modify(|turn| *turn += 1).or_insert(0),
                    );
                    let is_open = statement.kind == Kind::Class { open: true };
                    let keys = (name.cloned().into_iter().chain([format!("{stem}.*")]))
                        .chain(owner.map(|owner| format!("{owner}.*")))
                        .chain(owner.filter(|_| is_open).map(|owner| format!("{owner}()")));
                    keys.for_each(|key| found.offer(&key, &(heading.digest, place)));
                    name.iter().for_each(|name| found.offer(&format!("{name}?"), &place));
                }
                (Some(heading), _) => {
                    top.push(heading.digest);
                    let Names { reads, annotations, .. } = part.names.clone();
                    let reads = reads.into_iter().filter(|(_, at_load)| *at_load).collect();
                    lookups.extend(keys(&Names { reads, annotations, ..Names::default() }, stem));
                }
                (None, _) => {
                    top.push(digest);
                    lookups.extend(keys(&part.names, stem));
                }
            }
        }
    }
    let picks_members = lookups.contains(&format!("{stem}.*"));
    lookups.extend(picks_members.then(|| imported_modules(summary)).into_iter().flatten());
    Definitions { top: Code::new(Digest::of(&(top, assigned, &summary.problem)), lookups), ..found }
}

fn reflects(names: &Names) -> bool {
    let mut last_names = names.reads.keys().filter_map(|path| path.rsplit('.').next());
    names.reflects
        || names.attributes.contains("__dict__")
        || last_names.any(|name| REFLECTION.contains(&name))
}

fn keys(names: &Names, stem: &str) -> Vec<String> {
    let texts = names.literals.iter().filter_map(|literal| match literal {
        Value::Text(text) if !text.contains(' ') => Some(text),
        _ => None,
    });
    let paths = names.reads.keys().chain(&names.annotations).chain(texts).collect_vec();
    let parts = || paths.iter().flat_map(|path| path.split('.'));
    let mut keys = parts().map(String::from).chain(names.attributes.iter().cloned()).collect_vec();
    for path in &paths {
        let steps = [stem].into_iter().chain(path.split('.')).tuple_windows();
        keys.extend(steps.map(|(module, member)| format!("{module}.{member}")));
    }
    keys.extend(names.imports.iter().flat_map(import_keys));
    if reflects(names) {
        keys.extend(parts().chain([stem]).map(|name| format!("{name}.*")));
    }
    keys
}

fn import_keys(import: &Import) -> Vec<String> {
    let parts = import.module.split('.').chain(import.member.as_deref());
    let mut keys = parts.filter(|part| !part.is_empty()).map(place_key).collect_vec();
    let modules = [import.module.rsplit('.').next().unwrap_or_default(), "__init__"];
    if let Some(member) = &import.member {
        // Under another name, no code that uses it looks it up.
        keys.push(if import.alias.is_some() { member.clone() } else { format!("{member}?") });
        keys.extend(modules.map(|module| format!("{module}.{member}")));
    }
    keys
}

fn imported_modules(summary: &Summary) -> Vec<String> {
    let imports = summary.statements.iter().flat_map(|statement| &statement.parts[0].names.imports);
    let names =
        imports.filter_map(|import| import.member.as_deref().or(import.module.rsplit('.').next()));
    names.map(|name| format!("{name}.*")).collect()
}
