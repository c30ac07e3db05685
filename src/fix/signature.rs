//! The names and types of a shared function's parameters and results.

use itertools::Itertools;

use super::members::Member;
use super::naming::{common_class_name, first_free, for_place};
use super::template::{Place, Template};
use crate::lang::Files;
use crate::lang::paths::{above, join};
use crate::lang::rewriter::Module;
use crate::names::{Project, Side, Type};
use crate::syntax::editing::{Edit, has_word};
use crate::syntax::scopes::is_class;
use crate::syntax::tree::Node;

const EMPTY_TYPES: [&str; 3] = ["None", "null", "undefined"];

#[derive(Default)]
pub struct Signature<'a> {
    pub parameters: Vec<(String, Option<Type<'a>>)>,
    /// For each member.
    pub arguments: Vec<Vec<String>>,
    pub results: Vec<(String, Option<Type<'a>>)>,
    pub returned: Option<Type<'a>>,
    /// They put the parameters into the reference's text.
    pub edits: Vec<Edit>,
    /// It needs the type parameters of the reference's function.
    pub is_generic: bool,
}

/// How much a file says of types.
#[derive(Clone, Copy, PartialEq)]
enum Typing {
    Never,
    WhereKnown,
    /// What is not known is `Any`.
    Always,
    Required,
}

fn typing(project: &Project, Member { module, function, .. }: &Member) -> Typing {
    let is_typescript = module.path.rsplit('.').next().is_some_and(|own| own.contains("ts"))
        || module.source.contains("lang=\"ts\"");
    let settings =
        above(&module.path).find_map(|folder| project.read(&join(folder, "tsconfig.json")));
    let settings: String =
        String::from_utf8_lossy(&settings.unwrap_or_default()).split_whitespace().collect();
    // The setting may stand in a file that this one extends or refers to, so only a "no" counts.
    let is_lenient = settings.contains("\"noImplicitAny\":false")
        || (settings.contains("\"strict\":false") && !settings.contains("\"noImplicitAny\":true"));
    let is_annotated = function.field("return_type").is_some()
        || function.parts_of("parameters").any(|own| own.field("type").is_some());
    match module.rewriter.rules() {
        rules if rules.is_compiled => Typing::Required,
        rules if !rules.declares => {
            if is_annotated {
                Typing::Always
            } else {
                Typing::Never
            }
        }
        _ if !is_typescript => Typing::Never,
        _ => {
            if is_lenient {
                Typing::WhereKnown
            } else {
                Typing::Required
            }
        }
    }
}

/// One type for all, if the language has it.
fn union<'a>(
    project: &Project,
    module: &Module,
    types: impl IntoIterator<Item = Option<Type<'a>>>,
) -> Option<Type<'a>> {
    let all = types.into_iter().collect::<Option<Vec<_>>>()?;
    let names = all
        .iter()
        .flat_map(|own| &own.names)
        .map(|(module, name)| (name, project.origin(module, name)))
        .unique();
    // One name may mean another class in each member's file.
    (module.rewriter.rules().is_compiled || names.map(|own| own.0).all_unique()).then_some(())?;
    let all = all.into_iter().unique_by(|own| own.text.clone()).collect_vec();
    let is_simple = all.len() <= 3
        && all.iter().all(|own| {
            !own.text.contains(['\n', '"', '('])
                || !own.text.contains("=>") && module.rewriter.rules().declares
        });
    let parts = all.iter().flat_map(|own| {
        if all.len() > 1 && !own.text.contains(['[', '<', '{']) {
            own.text.split(" | ").collect()
        } else {
            vec![&own.text[..]]
        }
    });
    let text = parts.unique().sorted_by_key(|own| EMPTY_TYPES.contains(own)).join(" | ");
    (all.len() == 1 || (is_simple && !module.rewriter.rules().is_compiled))
        .then(|| Type { text, names: all.iter().flat_map(|own| own.names.clone()).collect() })
}

/// In TypeScript a constant is its own type, and a callee may take no wider one.
fn literal_type<'a>(side: Side<'_, 'a>, node: &'a Node<'a>) -> Option<Type<'a>> {
    let around =
        side.module.file.ancestors_of(side.variable(node).map_or(node, |own| own.uses[0].leaf));
    let value = match around[..] {
        [.., statement, own] if own.kind == "variable_declarator" && node.kind != "number" => own
            .field("value")
            .filter(|_| statement.text.starts_with("const") && own.field("type").is_none())?,
        [.., own] if node.kind == "number" && ["arguments", "pair"].contains(&own.kind) => node,
        _ => None?,
    };
    let is_short = value.kind == "number" || (value.kind == "string" && !value.text.contains(' '));
    is_short.then(|| Type::plain(value.text))
}

/// That of a variable or a value, as the member has it where its code starts.
fn type_at<'a>(
    project: &Project<'a>,
    member: &Member<'a>,
    node: &'a Node<'a>,
    at: usize,
) -> Option<Type<'a>> {
    let side = member.side(project);
    let own = literal_type(side, node).or_else(|| side.type_of(node))?;
    let is_test = |leaf: &Node| {
        let around = member.module.file.ancestors_of(leaf);
        let leaves_or_holds = |own: &&Node| {
            own.range().contains(&at)
                || own.text.contains("return")
                || own.text.contains("raise")
                || own.text.contains("throw")
        };
        let condition =
            [&around[..], &[leaf]].concat().iter().rposition(|own| own.role == "condition");
        condition.is_some_and(|own| leaves_or_holds(&around[own - 1]))
            || around.iter().any(|own| own.kind == "assert_statement")
    };
    let earlier = side
        .variable(node)
        .into_iter()
        .flat_map(|own| own.uses.iter().skip(1))
        .filter(|own| own.leaf.start < at);
    // A type checker knows what an earlier test has ruled out.
    let is_narrowed = earlier.into_iter().any(|own| own.writes() || is_test(own.leaf));
    let rest = own.text.split(" | ").filter(|own| !EMPTY_TYPES.contains(own)).join(" | ");
    let rest =
        rest.strip_prefix("Optional[").and_then(|own| own.strip_suffix(']')).unwrap_or(&rest);
    let names = own.names.iter().filter(|own| has_word(rest, own.1)).copied().collect();
    Some(if is_narrowed && !rest.is_empty() { Type { text: rest.into(), names } } else { own })
}

fn place_type<'a>(
    project: &Project<'a>,
    members: &[Member<'a>],
    place: &Place<'a>,
) -> Option<Type<'a>> {
    let (module, texts) = (members[0].module, place.arguments.iter().map(|own| &own.0));
    let rules = module.rewriter.rules();
    let is_word = |(text, node): &(String, &Node)| {
        node.kind == "string" && !text.contains(' ') && text.len() < 24
    };
    let is_keyword = module
        .file
        .ancestors_of(place.spots[0].1)
        .pop()
        .is_some_and(|own| own.kind == "keyword_argument");
    match () {
        () if place.is_words => Some(Type::plain(if rules.declares { "string" } else { "str" })),
        // A type checker often takes only certain words in such a place.
        () if rules.declares
            && place.arguments.iter().all(is_word)
            && texts.clone().unique().count() <= 4 =>
        {
            Some(Type::plain(&texts.unique().join(" | ")))
        }
        () if !rules.declares
            && place.arguments.iter().all(is_word)
            && texts.clone().unique().count() <= 4
            && is_keyword =>
        {
            Some(Type::plain(&format!("Literal[{}]", texts.unique().join(", "))))
        }
        () => union(
            project,
            module,
            members
                .iter()
                .zip(&place.arguments)
                .map(|(own, argument)| type_at(project, own, argument.1, own.piece.range().start)),
        ),
    }
}

impl<'a> Signature<'a> {
    /// A method gets its receiver by itself.
    pub fn of(
        project: &Project<'a>,
        template: &Template<'a>,
        is_method: bool,
    ) -> Result<Signature<'a>, String> {
        let (members, reference) = (&template.members, &template.members[0]);
        let (module, side, typing) =
            (reference.module, reference.side(project), typing(project, reference));
        let leaf = |member: &Member<'a>, variable: usize| {
            member.module.scopes().variables[variable].uses[0].leaf
        };
        let settled = |name: &str, found: Option<Type<'a>>| match (typing, found) {
            (Typing::Never, _) => Ok(None),
            (Typing::Required, None) => Err(format!(
                "the type of `{name}` in {} is not declared, or not the same in all members",
                reference.id
            )),
            (Typing::Always, None) => Ok(Some(Type::plain("Any"))),
            (_, found) => Ok(found),
        };
        let type_of = |variables: &[usize], at: fn(&Member) -> usize| {
            let all = members
                .iter()
                .zip(variables)
                .map(|(own, variable)| type_at(project, own, leaf(own, *variable), at(own)))
                .collect_vec();
            // What one member declares mostly holds for all.
            let is_known = typing == Typing::Always && all.iter().any(Option::is_some);
            union(project, module, all.into_iter().filter(|own| !is_known || own.is_some()))
        };
        let mut signature =
            Signature { arguments: vec![Vec::new(); members.len()], ..Signature::default() };
        let nodes = template.nodes();
        let is_used =
            |name: &str| nodes.iter().any(|own| own.text == name && module.scopes().is_name(own));
        for variables in template
            .inputs
            .iter()
            .filter(|own| !(is_method && side.is_receiver(leaf(reference, own[0]))))
        {
            let mut name = leaf(reference, variables[0]).text.to_string();
            if side.is_receiver(leaf(reference, variables[0])) {
                name = first_free(common_class_name(project, members), is_used);
                let uses =
                    nodes.iter().filter(|own| module.scopes().variable(own) == Some(variables[0]));
                signature.edits.extend(uses.map(|own| (own.range(), name.clone())));
            }
            let own = settled(&name, type_of(variables, |own| own.piece.range().start))?;
            signature.add(
                name,
                own,
                members
                    .iter()
                    .zip(variables)
                    .map(|(own, variable)| leaf(own, *variable).text.into()),
            );
        }
        for place in &template.places {
            let name = first_free(for_place(side, place), |own| {
                is_used(own) || signature.parameters.iter().any(|other| other.0 == own)
            });
            for (range, node, is_words) in &place.spots {
                let is_attribute = module
                    .file
                    .ancestors_of(node)
                    .pop()
                    .is_some_and(|own| own.kind == "jsx_attribute")
                    && node.kind == "string";
                let start = if *is_words && node.kind == "template_string" { "$" } else { "" };
                signature.edits.push((
                    range.clone(),
                    if *is_words || is_attribute {
                        format!("{start}{{{name}}}")
                    } else {
                        name.clone()
                    },
                ));
            }
            let own = settled(&place.arguments[0].0, place_type(project, members, place))?;
            signature.add(name, own, place.arguments.iter().map(|own| own.0.clone()));
        }
        let infers = module.rewriter.rules().declares && !module.rewriter.rules().is_compiled;
        for variables in &template.outputs {
            let (name, own) = (
                leaf(reference, variables[0]).text,
                type_of(variables, |own| own.piece.range().end),
            );
            signature.results.push((
                name.into(),
                if infers { own.filter(|_| typing != Typing::Never) } else { settled(name, own)? },
            ));
        }
        if template.flows[0].returns {
            let is_alike = |own: &&Member| {
                !infers || own.function.child("async").is_some() == template.flows[0].awaits
            };
            let all = members
                .iter()
                .map(|own| own.side(project).result_type(Some(own).filter(is_alike)?.function))
                .collect_vec();
            if typing != Typing::Never && !all.iter().flatten().map(|own| &own.text).all_equal() {
                return Err("its members declare different types for their results".into());
            }
            let own = union(project, module, all);
            signature.returned = if infers { own } else { settled("its result", own)? };
        }
        if template.flows[0].raises {
            let own = side
                .result_type(reference.function)
                .filter(|own| ["NoReturn", "Never", "never"].contains(&own.text.as_str()));
            let never = (infers && !template.flows[0].awaits).then(|| Type::plain("never"));
            signature.returned = match own.or(never) {
                _ if typing == Typing::Never => None,
                None => {
                    return Err(format!(
                        "{} always raises, which a call would hide from a type checker",
                        reference.place()
                    ));
                }
                found => found,
            };
        }
        let texts = signature.types().map(|own| own.text.clone()).join(" ");
        let is_around = |scope: &Node| {
            scope.range().contains(&reference.piece.range().start)
                && scope.start < reference.piece.range().start
        };
        for variable in module.scopes().variables.iter().filter(|own| {
            own.is_type && is_around(own.scope) && (is_used(own.name) || has_word(&texts, own.name))
        }) {
            signature.is_generic |= std::ptr::eq(variable.scope, reference.function);
            let is_kept = is_class(variable.scope)
                && is_method
                && members.iter().map(|own| own.side(project).class_origin()).all_equal();
            if !is_kept && !std::ptr::eq(variable.scope, reference.function) {
                return Err(format!(
                    "the type {} is known only inside {}",
                    variable.name, reference.id
                ));
            }
        }
        Ok(signature)
    }

    fn add(
        &mut self,
        name: String,
        declared: Option<Type<'a>>,
        arguments: impl Iterator<Item = String>,
    ) {
        self.parameters.push((name, declared));
        self.arguments.iter_mut().zip(arguments).for_each(|(all, own)| all.push(own));
    }

    pub fn types(&self) -> impl Iterator<Item = &Type<'a>> {
        self.parameters
            .iter()
            .chain(&self.results)
            .filter_map(|own| own.1.as_ref())
            .chain(&self.returned)
    }
}
