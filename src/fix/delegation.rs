//! Has members call the one among them that is a whole function.

use itertools::Itertools;

use super::calls::{call, call_edit, method_callee};
use super::imports::Draft;
use super::members::Member;
use super::template::Template;
use crate::lang::paths::parent;
use crate::lang::rewriter::Wanted;
use crate::names::{Lookup, parameters};
use crate::syntax::editing::has_word;

impl<'a> Draft<'_, 'a> {
    /// Has the other members call the first one's function. With a template, they are known to be its text.
    pub fn delegate(
        &mut self,
        members: &[Member<'a>],
        template: Option<&Template<'a>>,
    ) -> Result<(), String> {
        let (before, keeper) = (self.project.clone(), &members[0]);
        let refusal = || format!("the other members cannot call {}", keeper.id);
        let (defined, side) = (keeper.defined().ok_or_else(refusal)?, keeper.side(&before));
        let own =
            parameters(side, keeper.function).filter(|_| defined.is_bare()).ok_or_else(refusal)?;
        let variables = &keeper.module.scopes().variables;
        let own = own
            .into_iter()
            .filter(|own| !side.is_receiver(variables[*own].uses[0].leaf))
            .collect_vec();
        let mut edits = Vec::new();
        for (at, member) in members.iter().enumerate().skip(1) {
            let (flow, other) = (member.flow()?, member.side(&before));
            let name = |variable: &usize| member.module.scopes().variables[*variable].uses[0].leaf;
            let inputs = match template {
                Some(template) => own
                    .iter()
                    .map(|own| Some(template.inputs.iter().find(|input| input[0] == *own)?[at]))
                    .collect(),
                None => Some(
                    flow.inputs
                        .iter()
                        .copied()
                        .sorted()
                        .filter(|own| !other.is_receiver(name(own)))
                        .collect_vec(),
                ),
            };
            let arguments = inputs
                .filter(|inputs: &Vec<_>| inputs.len() == own.len() && flow.outputs.len() <= 1)
                .ok_or_else(refusal)?;
            let callee = match defined.owner {
                None => defined.name.into(),
                Some(class) if defined.is_static && side.rules().is_compiled => {
                    method_callee(other, (keeper.module, class), defined.name, true)
                }
                Some(class) => {
                    match other.class().map(|own| before.member(member.module, own, defined.name)) {
                        Some(Lookup::Found(module, index))
                            if module.path == keeper.module.path
                                && Some(index) == keeper.index() =>
                        {
                            method_callee(other, (module, class), defined.name, false)
                        }
                        _ => return Err(refusal()),
                    }
                }
            };
            let is_seen = defined.owner.is_some()
                || member.module.path == keeper.module.path
                || before.origin(member.module, defined.name)
                    == before.origin(keeper.module, defined.name);
            if !is_seen && has_word(member.module.source, defined.name) {
                return Err(format!(
                    "`{}` means something else in {}",
                    defined.name, member.module.path
                ));
            }
            let results =
                flow.outputs.iter().map(|own| (*own, name(own).text.into())).collect_vec();
            let call = call(
                member,
                &flow,
                callee,
                arguments.iter().map(|own| name(own).text.into()).collect(),
                &results,
                false,
            )?;
            edits.push((member.module, call_edit(member, keeper.function.text, call), is_seen));
            self.check_lookups(
                member.module,
                &keeper.module.path,
                member.module.scopes().free_in(member.piece.range()).map(|own| own.text),
            )?;
        }
        let importers =
            edits.iter().filter(|own| !own.2).map(|own| &own.0.path).unique().collect_vec();
        let strangers = members
            .iter()
            .map(|own| own.module)
            .filter(|own| {
                side.rules().is_compiled && parent(&own.path) != parent(&keeper.module.path)
            })
            .collect_vec();
        let is_outside = members.iter().any(|own| {
            own.module.path != keeper.module.path
                || (!side.rules().is_compiled && own.side(&before).class() != defined.owner)
        });
        let opening = keeper
            .module
            .rewriter
            .share(keeper.module, defined)
            .filter(|_| is_outside && defined.owner.is_some());
        self.apply(
            edits
                .into_iter()
                .map(|own| (own.0, own.1))
                .chain(opening.into_iter().flatten().map(|own| (keeper.module, own)))
                .collect(),
        )?;
        strangers.into_iter().try_for_each(|own| self.import_class(&own.path, keeper))?;
        importers.into_iter().try_for_each(|path| {
            self.import(path, &keeper.module.path, defined.name, Wanted::of(defined.name, "", None))
        })
    }
}
