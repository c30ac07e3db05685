//! What of a Java file bears on any run that can see it, and what only waits to be called.
//!
//! A method is offered under its name, which its callers look up. The compiler copies constants into
//! other classes, and stand-ins are built from fields and constructors, so all else is of the first kind.

use itertools::Itertools;

use super::grammar::Written;
use super::member::{Member, Role};
use super::mentions::Mentions;
use super::summary::{Import, Summary};
use crate::syntax::definitions::{Code, Definitions, place_key};
use crate::value::Digest;

/// As the bytecode names it.
const CONSTRUCTOR: &str = "<init>";

/// `is_called_back` says by its name whether the JDK may call a method.
pub fn definitions(summary: &Summary, is_called_back: impl Fn(&str) -> bool) -> Definitions {
    let (mut found, mut top) = (Definitions::default(), Vec::new());
    // An import that comes or goes changes only the code that names it.
    let code = |digest: Digest, mentions: &Mentions| {
        let keys = keys(mentions);
        let is_named = |import: &&Import| {
            import.is_wildcard || keys.iter().any(|key| import.path.rsplit('.').next() == Some(key))
        };
        let imports = summary.imports.iter().filter(is_named).collect_vec();
        Code::new(Digest::of(&(digest, imports)), &keys)
    };
    let own_root = summary.package.split('.').take(2).join(".");
    let is_foreign = |written: &Written| {
        let mut imports = summary
            .imports
            .iter()
            .filter(|import| !import.path.starts_with(&own_root) || own_root.is_empty());
        imports.any(|import| {
            import.is_wildcard || import.path.ends_with(&format!(".{}", written.simple_name()))
        })
    };
    for class in &summary.classes {
        top.push(code(Digest::of(&(&class.name, class.digest)), &class.mentions));
        let is_open = class.supers.iter().any(is_foreign);
        for member in &class.members {
            let Member { name, parameters, declared, annotations, is_static, .. } = member;
            let modifiers = (is_static, member.is_private, member.is_exposed, member.is_defined);
            let heading =
                Digest::of(&(&class.name, name, parameters, declared, annotations, modifiers));
            let whole = code(Digest::of(&(heading, member.digest)), &member.mentions);
            // Code that never names it may call it.
            let is_unnamed = member.role == Role::Constructor
                || (*is_static && declared.simple_name() == class.simple_name())
                || is_called_back(name)
                || annotations.iter().any(|annotation| annotation == "Override")
                || (is_open && member.is_exposed && !is_static);
            if matches!(member.role, Role::Field | Role::Initialiser) {
                top.push(whole);
                continue;
            } else if is_unnamed {
                top.push(Code { digest: heading, lookups: Vec::new() });
            } else {
                found.offer(name, &heading);
            }
            let name = if member.role == Role::Constructor { CONSTRUCTOR } else { name };
            found.functions.push((name.into(), whole));
        }
    }
    let digest = Digest::of(&(&summary.package, &top, &summary.problem));
    let lookups = top.into_iter().flat_map(|code| code.lookups).sorted().dedup().collect();
    Definitions { top: Code { digest, lookups }, ..found }
}

fn keys(mentions: &Mentions) -> Vec<String> {
    let names = mentions.names.iter().chain(&mentions.created).flat_map(|name| name.split('.'));
    let calls = mentions.calls.iter().map(|call| call.name.clone());
    names.flat_map(|name| [name.into(), place_key(name)]).chain(calls).collect()
}
