//! Writes the code that members share once, and has each of them call it.

use itertools::Itertools;

use super::calls::{call, call_edit, has_own_lines, is_directive, method_callee, receiver, region};
use super::homes::{Home, is_same_class};
use super::imports::{Draft, Need, postpones_annotations};
use super::lints;
use super::members::Member;
use super::naming::{first_free, for_helper, spelled};
use super::placement::{end_of_class, insertion};
use super::signature::Signature;
use super::template::Template;
use crate::lang::rewriter::{Defined, DefinedKind, Helper, Module, Placement, Wanted};
use crate::names::{Type, assignment};
use crate::syntax::editing::{Edit, has_word, lines, moved, starts_line};

/// If the last statement only sets the one result, the part of it that `return` replaces.
fn direct_result(template: &Template) -> Option<std::ops::Range<usize>> {
    let (Member { module, piece, .. }, [output]) = (&template.members[0], &template.outputs[..])
    else {
        return None;
    };
    let last = piece.statements.last()?;
    let (target, value) = assignment(last)?;
    let is_annotated = module.source[target.range().end..value.start].contains(':')
        && module.rewriter.rules().declares;
    let is_alone =
        module.scopes().variables_in(piece.range()).filter(|own| *own == output[0]).count() == 1;
    let fits = is_alone
        && !is_annotated
        && module.scopes().variable(target) == Some(output[0])
        && !template.flows.iter().any(|own| own.wraps);
    fits.then_some(last.start..value.start).filter(|_| value.row == target.row)
}

impl<'a> Draft<'_, 'a> {
    /// Gives the name of the new function.
    pub fn extract(&mut self, template: &Template<'a>, home: &Home<'a>) -> Result<String, String> {
        let (before, members) = (self.project.clone(), &template.members);
        let (reference, side) = (&members[0], members[0].side(&before));
        let signature = Signature::of(&before, template, matches!(home, Home::Method(_)))?;
        lints::check(&before, template, &signature, matches!(home, Home::Method(_)))?;
        let is_shared = match home {
            Home::Module(module) => members.iter().any(|own| own.module.path != module.path),
            Home::NewFile(..) => true,
            Home::Method(class) => members.iter().any(|own| {
                own.side(&before)
                    .class()
                    .is_none_or(|index| !is_same_class(&(own.module, index), class))
            }),
            Home::Static(class) => members.iter().any(|own| own.module.path != class.0.path),
        };
        let name = self.name_for(template, &signature, home, is_shared);
        let nodes = template.nodes();
        let has_markup = nodes.iter().any(|own| own.kind.starts_with("jsx_"));
        let module = self.open(home, reference.module, &name, has_markup)?;
        let (text, insertion) = self.helper(template, &signature, (home, module), &name, is_shared);

        let mut edits = vec![(module, insertion)];
        let wraps = template.flows.iter().any(|own| own.wraps);
        for (at, (member, flow)) in members.iter().zip(&template.flows).enumerate() {
            let callee = match home {
                Home::Method(class) | Home::Static(class) => method_callee(
                    member.side(&before),
                    *class,
                    &name,
                    matches!(home, Home::Static(_)),
                ),
                _ => name.clone(),
            };
            let results = template
                .outputs
                .iter()
                .zip(&signature.results)
                .map(|(own, result)| (own[at], result.0.clone()))
                .collect_vec();
            edits.push((
                member.module,
                call_edit(
                    member,
                    &text,
                    call(member, flow, callee, signature.arguments[at].clone(), &results, wraps)?,
                ),
            ));
            self.check_lookups(
                member.module,
                &module.path,
                template.free_names().map(|own| own.text),
            )?;
        }
        self.apply(edits)?;

        let code = template.free_names().map(|own| Need {
            module: reference.module,
            name: own.text,
            is_type: side.is_in_type(own),
        });
        let markup =
            has_markup.then_some(Need { module: reference.module, name: "React", is_type: false });
        let types = signature.types().flat_map(|own| &own.names).map(|&(module, name)| Need {
            module,
            name,
            is_type: true,
        });
        for need in code
            .chain(markup)
            .chain(types)
            .filter(|own| own.name == "React" || has_word(&text, own.name))
            .sorted_by_key(|own| own.is_type)
        {
            self.provide(&module.path, need)?;
        }
        for name in ["Any", "Literal"].into_iter().filter(|name| {
            !side.rules().declares
                && signature.types().any(|own| own.text.starts_with(name) && own.names.is_empty())
        }) {
            self.provide_standard(&module.path, name)?;
        }
        let users =
            members.iter().map(|own| &own.module.path).unique().filter(|own| **own != module.path);
        for path in users.filter(|_| matches!(home, Home::Module(_) | Home::NewFile(..))) {
            self.import(path, &module.path, &name, Wanted::of(&name, "", None))?;
        }
        Ok(name)
    }

    pub fn apply(&mut self, edits: Vec<(&'a Module<'a>, Edit)>) -> Result<(), String> {
        let by_file = edits
            .into_iter()
            .into_group_map_by(|own| &own.0.path)
            .into_iter()
            .sorted_by_key(|own| own.0);
        by_file.into_iter().try_for_each(|(_, own)| {
            self.edit(own[0].0, &own.iter().map(|own| own.1.clone()).collect_vec()).map(drop)
        })
    }

    fn name_for(
        &self,
        template: &Template<'a>,
        signature: &Signature,
        home: &Home<'a>,
        is_shared: bool,
    ) -> String {
        let rules = template.members[0].module.rewriter.rules();
        let is_method = matches!(home, Home::Method(_));
        let mark = if rules.is_snake_case && (is_method || !is_shared) { "_" } else { "" };
        let candidates = for_helper(template)
            .into_iter()
            .map(|own| mark.to_string() + &spelled(&own, rules.is_snake_case));
        let modules = template
            .members
            .iter()
            .map(|own| own.module)
            .chain(self.project.edited.values().copied());
        let modules = modules
            .chain(if let Home::Module(own) | Home::Static((own, _)) = home {
                Some(*own)
            } else {
                None
            })
            .collect_vec();
        // A subclass anywhere might override a method.
        first_free(candidates.collect(), |name| {
            signature.parameters.iter().any(|own| own.0 == name)
                || modules.iter().any(|own| has_word(own.source, name))
                || (is_method && self.mentions.is_taken(name))
        })
    }

    /// Its text, and the edit that puts it into its home.
    fn helper(
        &self,
        template: &Template<'a>,
        signature: &Signature<'a>,
        (home, module): (&Home<'a>, &'a Module<'a>),
        name: &str,
        is_shared: bool,
    ) -> (String, Edit) {
        let (members, reference, flow) =
            (&template.members, &template.members[0], &template.flows[0]);
        let side = reference.side(&self.project);
        let style = self.project.original(&module.path).unwrap_or(reference.module).style();
        let first_user = members
            .iter()
            .filter(|own| own.module.path == module.path)
            .map(|own| own.function.start)
            .min();
        let (placement, spot) = match home {
            Home::Method(class) | Home::Static(class) => {
                let holds_member = |own: &&Defined| {
                    own.owner == Some(class.1)
                        && members.iter().any(|member| {
                            member.module.path == module.path
                                && own.node.range().contains(&member.function.start)
                        })
                };
                let spot = end_of_class(
                    *class,
                    module
                        .declared
                        .defined
                        .iter()
                        .rfind(holds_member)
                        .filter(|own| own.kind == DefinedKind::Function),
                );
                (
                    if matches!(home, Home::Method(_)) {
                        Placement::Method
                    } else {
                        Placement::Static
                    },
                    Some(spot),
                )
            }
            _ => (Placement::Module, None),
        };
        let outer = spot.as_ref().map_or("", |own| &own.1);
        let inner = format!("{outer}{}", style.indent);
        let Member { module: source, piece, .. } = reference;
        // With places, a comment that the others lack may speak of the reference's own values.
        let is_own = |comment: &&str| {
            !template.places.is_empty()
                && members
                    .iter()
                    .any(|own| !own.module.source[region(own)].contains(comment.trim()))
        };
        let comments =
            source.comments(region(reference)).into_iter().filter(is_own).filter(|own| {
                !is_directive(own) && !own.trim_start().starts_with(['*']) && !own.contains("/*")
            });
        let cuts = comments
            .map(|own| {
                own.as_ptr().addr() - source.source.as_ptr().addr() + own.len()
                    - own.trim_start().len()
            })
            .filter(|at| starts_line(source.source, *at));
        let edits = cuts
            .map(|at| (lines(source.source, at..at + 1), String::new()))
            .chain(signature.edits.clone());
        let direct = direct_result(template);
        let edits = edits.chain(direct.clone().map(|own| (own, "return ".into()))).collect_vec();
        let mut body = moved(source.source, source.file, region(reference), &edits, &inner);
        if !has_own_lines(reference) && !piece.is_expression() {
            body = format!("{inner}{}\n", body.trim_start());
        }
        // Python evaluates an annotation at once, when a class below or a type's import may not be there.
        let is_early = !side.rules().declares && !postpones_annotations(module);
        let is_late = |(from, name): &(&Module, &str)| {
            !from.definitions(None, name).is_empty()
                || from.declared.imports.iter().any(|own| own.name == *name && !own.is_plain())
        };
        let written = |own: &Type| {
            if is_early && own.names.iter().any(is_late) && !own.text.contains('"') {
                format!("\"{}\"", own.text)
            } else {
                own.text.clone()
            }
        };
        let typed = |all: &[(String, Option<Type>)]| {
            all.iter().map(|(name, own)| (name.clone(), own.as_ref().map(written))).collect_vec()
        };
        let variables = &source.scopes().variables;
        let is_announced = |own: &[usize]| {
            side.rules().declares
                && !template.inputs.iter().any(|input| input[0] == own[0])
                && !piece.range().contains(&variables[own[0]].origin[0].start)
        };
        let mut results = typed(&signature.results);
        let is_inferred = side.rules().declares && !side.rules().is_compiled;
        let returned =
            results.pop_if(|_| direct.is_some()).and_then(|own| own.1).filter(|_| !is_inferred);
        let is_untyped = side.rules().declares
            && !module.path.rsplit('.').next().is_some_and(|own| own.contains("ts"));
        let helper = Helper {
            name,
            placement,
            is_shared,
            is_async: flow.awaits,
            parameters: typed(&signature.parameters),
            receiver: if is_untyped { "" } else { receiver(side) },
            margin: outer,
            body,
            is_expression: piece.is_expression(),
            announced: results
                .iter()
                .zip(&template.outputs)
                .filter(|own| is_announced(own.1))
                .map(|own| own.0.clone())
                .collect(),
            results,
            wraps: template.flows.iter().any(|own| own.wraps),
            returned: signature.returned.as_ref().map(written).or(returned),
            like: reference.function,
            is_generic: signature.is_generic,
        };
        let text = module.rewriter.function(&style, &helper);
        let edit = spot.as_ref().map_or_else(
            || insertion(module, first_user, &text),
            |(at, _)| (*at..*at, format!("\n{text}\n")),
        );
        (text, edit)
    }
}
