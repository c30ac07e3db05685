//! What the text can show of a patch, before anything runs.

use itertools::Itertools;

use super::members::Member;
use crate::lang::rewriter::{DefinedKind, Import, Module};
use crate::names::{Project, Side, same_text};
use crate::syntax::scopes::{is_class, is_function};
use crate::syntax::tree::Node;

/// The installed packages that it loads.
fn packages<'m>(module: &'m Module) -> impl Iterator<Item = &'m str> {
    let imports = module.declared.imports.iter().filter(|own| {
        own.is_plain() && own.loads.is_empty() && own.file.is_none() && !own.is_standard
    });
    imports.filter_map(|own| own.source.split(['.', '/']).next())
}

/// Whether loading it evaluates more than imports, literals and the headings of plain functions.
fn runs_code(module: &Module) -> bool {
    let (declared, mut found) = (&module.declared, module.declared.has_effects);
    module.file.walk(&mut |node| {
        let is_import = declared.imports.iter().any(|own| own.statement.range() == node.range());
        if is_function(node) {
            node.parts_of("parameters").for_each(|own| {
                found |= own.text.contains('(') && !module.rewriter.rules().declares
            });
        } else if module.scopes().is_name(node) {
            found |= !declared
                .defined
                .iter()
                .any(|own| own.name == node.text && own.kind == DefinedKind::Constant);
        }
        found |= is_class(node) || node.kind.contains("call") || node.kind == "decorator";
        !is_import && !is_function(node)
    });
    found
}

/// No import circle, no module that runs where it did not, and all effects in their old order.
pub fn loading(projects @ [before, after]: [&Project; 2]) -> Result<(), String> {
    let changed = after
        .edited
        .values()
        .filter(|own| before.module(&own.path).is_none_or(|old| old.source != own.source));
    for module in changed {
        let (path, old) = (&module.path, before.module(&module.path));
        let known = old.map(|own| before.loaded_by(own)).unwrap_or_default();
        // In a circle that was there already, a further name may not have arrived yet.
        let is_old = |own: &Import| {
            let mut imports = old.into_iter().flat_map(|old| &old.declared.imports);
            imports.any(|other| {
                other.is_plain() && (&other.loads, other.member) == (&own.loads, own.member)
            })
        };
        let added = module.declared.imports.iter().filter(|own| own.is_plain() && !is_old(own));
        let named = added
            .filter_map(|own| own.loads.last())
            .filter(|_| !module.rewriter.rules().is_compiled);
        let gained = after.loaded_by(module).into_iter().filter(|own| !known.contains(own));
        if let Some(other) = gained.chain(named).find(|own| after.load_order([*own]).contains(path))
        {
            return Err(format!("{path} and {other} would import each other"));
        }
        let is_same = |old: &&Module| {
            known == after.loaded_by(module)
                && packages(module).all(|own| packages(old).contains(&own))
        };
        let Some(old) = old.filter(|own| !is_same(own) && !module.rewriter.rules().is_compiled)
        else {
            continue;
        };
        let [then, now] =
            projects.map(|own| own.load_order(old.declared.packages.iter().chain([path])));
        if let Some(other) =
            now.iter().find(|own| !then.contains(own) && after.original(own).is_some_and(runs_code))
        {
            return Err(format!("{path} would load {other}, which it did not before"));
        }
        let known = then
            .iter()
            .filter_map(|own| before.module(own))
            .flat_map(|own| packages(own))
            .collect_vec();
        if let Some(other) = now
            .iter()
            .filter_map(|own| after.module(own))
            .flat_map(|own| packages(own))
            .find(|own| !known.contains(own))
        {
            return Err(format!("{path} would load {other}, which it did not before"));
        }
        let acts = |path: &&String| before.module(path).is_some_and(|own| own.declared.has_effects);
        if let Some(other) = then
            .iter()
            .filter(acts)
            .zip_longest(now.iter().filter(acts))
            .find(|own| own.as_ref().left() != own.as_ref().right())
        {
            return Err(format!("{path} would no longer load {} when it did", other.into_left()));
        }
    }
    Ok(())
}

fn outermost_functions<'a>(module: &Module<'a>, added: &str) -> Vec<&'a Node<'a>> {
    let mut all = Vec::new();
    module.file.walk(&mut |node| {
        all.extend(
            (is_function(node) && (added.is_empty() || node.field_text("name") != added))
                .then_some(node),
        );
        !is_function(node)
    });
    all
}

/// Each member's function must say what it said, once the call of `added` is written out.
pub fn texts<'a>(
    [before, after]: [&Project<'a>; 2],
    members: &[Member<'a>],
    added: &str,
) -> Result<(), String> {
    let holds = |member: &&Member<'a>| {
        let old = outermost_functions(member.module, added);
        let at = old.iter().position(|own| own.range().contains(&member.function.start))?;
        let module = after.module(&member.module.path)?;
        let new = *outermost_functions(module, added).get(at)?;
        same_text(
            [Side::at(before, member.module, old[at]), Side::at(after, module, new)],
            [old[at], new],
            &|_| false,
        )
    };
    let failed = members.iter().find(|own| holds(own).is_none());
    failed.map_or(Ok(()), |own| {
        Err(format!("scd cannot show that {} would still do the same", own.id))
    })
}
