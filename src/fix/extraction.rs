//! Writes the code that members share once, and has each of them call it.

use itertools::Itertools;

use super::homes::{Class, Home, is_same_class};
use super::imports::{Draft, Need, postpones_annotations};
use super::lints;
use super::members::Member;
use super::naming::{first_free, for_helper, spelled};
use super::signature::Signature;
use super::template::Template;
use crate::lang::Files;
use crate::lang::paths::parent;
use crate::lang::rewriter::{
    Defined, DefinedKind, Helper, HelperCall, Module, Placement, Target, Wanted,
};
use crate::names::{Lookup, Side, Type, assignment, parameters};
use crate::syntax::editing::{
    Edit, comments_start, has_word, is_comment, line_start, lines, margin, moved, starts_line,
    with_comments,
};
use crate::syntax::flow::Flow;
use crate::syntax::scopes::Access;

/// Comments that speak to a tool about one line.
const DIRECTIVES: [&str; 7] =
    ["-ignore", "-disable", "@ts-expect", "noinspection", "noqa", "type: ", "pragma: "];

fn is_directive(comment: &str) -> bool {
    DIRECTIVES.iter().any(|own| comment.contains(own))
}

/// The lines of a member that its call replaces, with the comments that belong to them.
fn region(member: &Member) -> std::ops::Range<usize> {
    let (source, range) = (member.module.source, member.piece.range());
    let own = lines(source, range.clone());
    let rest = source[range.end..own.end].trim();
    if member.piece.is_expression()
        || !starts_line(source, range.start)
        || !(rest.is_empty() || is_comment(rest))
    {
        return range;
    }
    let is_whole = member.piece.is_whole_body();
    comments_start(source, range.start, |line| is_whole || is_directive(line))..own.end
}

fn has_own_lines(member: &Member) -> bool {
    member.module.source[..region(member).end].ends_with('\n')
        || region(member).end == member.module.source.len()
}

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

/// The variables of a member that take a helper's results.
fn targets(
    member: &Member,
    flow: &Flow,
    results: &[(usize, String)],
) -> Result<Vec<Target>, String> {
    let (variables, rules) = (&member.module.scopes().variables, member.module.rewriter.rules());
    let target = |(variable, result): &(usize, String)| {
        let (own, is_needed) = (&variables[*variable], flow.outputs.contains(variable));
        let declaration = own
            .uses
            .iter()
            .find(|own| own.declares())
            .filter(|own| rules.declares && member.piece.range().contains(&own.leaf.start));
        let is_assigned_later = own.uses.iter().any(|own| {
            own.writes()
                && own.access != Access::Declares
                && own.leaf.start >= member.piece.range().end
        });
        let declaration = declaration.map(|_| match rules.is_compiled {
            true => own.origin[1].text[..own.origin[1]
                .child("variable_declarator")
                .map_or(0, |first| first.start - own.origin[1].start)]
                .trim()
                .into(),
            false => if is_assigned_later { "let" } else { "const" }.to_string(),
        });
        (is_needed || !rules.declares).then(|| Target {
            name: if is_needed { own.name } else { "_" }.into(),
            result: result.clone(),
            declaration,
        })
    };
    let all = results.iter().filter(|_| !flow.outputs.is_empty()).filter_map(target).collect_vec();
    match all.iter().map(|own| own.declaration.is_some()).all_equal()
        && (results.len() <= 1 || !rules.is_compiled)
    {
        true => Ok(all),
        false => Err(format!(
            "{} leaves several variables behind, which one call cannot bring back",
            member.place()
        )),
    }
}

/// Puts a call in the place of a member. Its comments stay, unless the helper has them.
fn call_edit(member: &Member, helper_text: &str, call: HelperCall) -> Edit {
    let (module, range) = (member.module, region(member));
    let text = module.rewriter.call(&module.style(), &call);
    if !has_own_lines(member) || member.piece.is_expression() {
        return (range, text);
    }
    let comments = module
        .comments(range.clone())
        .into_iter()
        .filter(|own| !helper_text.contains(own.trim()) && !is_directive(own));
    let lines =
        comments.chain([text.as_str()]).map(|own| format!("{}{}\n", call.margin, own.trim()));
    (range, lines.collect())
}

fn call<'c>(
    member: &'c Member,
    flow: &Flow,
    callee: String,
    arguments: Vec<String>,
    results: &[(usize, String)],
    wraps: bool,
) -> Result<HelperCall<'c>, String> {
    Ok(HelperCall {
        callee,
        arguments,
        margin: margin(member.module.source, member.piece.range().start),
        awaits: flow.awaits,
        returns: flow.returns,
        is_expression: member.piece.is_expression(),
        wraps: wraps || (results.len() > 1),
        targets: targets(member, flow, results)?,
    })
}

fn receiver<'a>(side: Side<'_, 'a>) -> &'a str {
    let first = side.method.and_then(|own| side.defined(own).node.parts_of("parameters").next());
    first.filter(|_| !side.rules().declares).map_or("this", |own| own.first().unwrap_or(own).text)
}

/// How a member names a method of a class.
pub fn method_callee(side: Side, class: Class, name: &str, is_static: bool) -> String {
    let owner = class.0.declared.defined[class.1].node;
    let sees_it = side.class().is_some_and(|own| {
        let is_inside = side.module.path == class.0.path
            && owner.range().contains(&side.defined(own).node.start);
        is_inside
            || super::homes::ancestry(side.project, (side.module, own))
                .iter()
                .any(|own| is_same_class(own, &class))
    });
    match () {
        () if side.rules().is_compiled && (sees_it || !is_static) => name.into(),
        () if is_static => format!("{}.{name}", class.0.qualified(class.1)),
        () => format!("{}.{name}", receiver(side)),
    }
}

/// Where a new member goes in a class, with the margin of its members.
pub fn end_of_class<'a>((module, class): Class<'a>, after: Option<&Defined>) -> (usize, String) {
    let own = &module.declared.defined[class];
    let members = own.node.parts_of("body").collect_vec();
    let last = after.map(|own| own.statement).or(members.last().copied());
    let inner = members
        .first()
        .filter(|own| starts_line(module.source, own.start))
        .map(|own| margin(module.source, own.start).into());
    let inner = inner
        .unwrap_or(margin(module.source, own.statement.start).to_string() + &module.style().indent);
    (
        last.map_or(line_start(module.source, own.node.range().end - 1), |own| {
            lines(module.source, own.range()).end
        }),
        inner,
    )
}

/// Puts a function at the top level of a module, before the code at an offset or else after its definitions.
pub fn insertion(module: &Module, before: Option<usize>, text: &str) -> Edit {
    let gap = "\n".repeat(module.rewriter.rules().gap);
    let user = before.and_then(|at| module.file.parts().find(|own| own.range().contains(&at)));
    let last = module.declared.defined.iter().filter(|own| {
        own.owner.is_none() && module.file.parts().any(|top| std::ptr::eq(top, own.statement))
    });
    match (
        user,
        last.map(|own| own.statement).max_by_key(|own| own.start).or(module.file.parts().last()),
    ) {
        (Some(user), _) => {
            let at = with_comments(module.source, user.range()).start;
            (at..at, format!("{text}\n{gap}"))
        }
        (_, Some(last)) => {
            let at = lines(module.source, last.range()).end;
            (
                at..at,
                format!(
                    "{}{gap}{text}\n",
                    if module.source[..at].ends_with('\n') { "" } else { "\n" }
                ),
            )
        }
        _ => (0..0, format!("{text}\n")),
    }
}

impl<'a> Draft<'_, 'a> {
    /// Makes the file of a home, if it is new. `has_markup` tells whether the code for it has.
    pub fn open(
        &mut self,
        home: &Home<'a>,
        like: &Module,
        name: &str,
        has_markup: bool,
    ) -> Result<&'a Module<'a>, String> {
        match home {
            Home::Module(module)
                if has_markup && module.declared.markup != like.declared.markup =>
            {
                Err(format!("markup means something else in {}", module.path))
            }
            Home::NewFile(..) if has_markup && like.declared.markup.is_some() => {
                Err(format!("its markup has its meaning only in {}", like.path))
            }
            Home::Module(module) | Home::Method((module, _)) | Home::Static((module, _)) => {
                Ok(module)
            }
            Home::NewFile(folder, stem) => {
                let (path, text) = like
                    .rewriter
                    .new_file(like, folder, stem.unwrap_or(name))
                    .ok_or("no file can hold it for all members")?;
                let path =
                    if has_markup { &path[..] } else { path.strip_suffix('x').unwrap_or(&path) };
                let stem = path
                    .rsplit_once('.')
                    .map_or(path, |own| own.0)
                    .rsplit('/')
                    .next()
                    .unwrap_or_default()
                    .to_lowercase();
                let names = self.project.names_in(parent(path));
                let is_taken = names.iter().any(|own| {
                    own.split(['.', '/']).next().is_some_and(|own| own.to_lowercase() == stem)
                });
                if is_taken || self.project.exists(path) {
                    Err(format!("{path} is taken"))
                } else {
                    self.write(path, text)
                }
            }
        }
    }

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
