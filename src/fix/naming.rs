//! Names for a shared function and its parameters, from the words of the code.

use itertools::Itertools;

use super::members::Member;
use super::template::{Place, Template};
use crate::names::{Project, Side, is_call, is_collection, member_parts, parameters};
use crate::syntax::editing::words;
use crate::syntax::tree::Node;

const KEYWORDS: [&str; 24] = [
    "class", "default", "function", "in", "is", "for", "from", "import", "return", "delete", "new",
    "type", "id", "name", "case", "with", "as", "if", "not", "def", "global", "package", "var",
    "lambda",
];
/// Variables that say nothing of what code is for.
const CONTEXT: [&str; 9] =
    ["self", "cls", "request", "req", "res", "ctx", "args", "kwargs", "props"];
const FILLERS: [&str; 9] = ["by", "for", "of", "to", "from", "and", "with", "on", "in"];
const VERBS: &str = "add apply build calculate check clean compute convert copy create delete do draw ensure extract \
    fetch filter find format generate get handle has init is list load make merge normalize open parse prepare process \
    read remove render resolve run save send set show start sync update use validate write";

fn capitalized(word: &str) -> String {
    word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)).collect()
}

pub fn spelled(words: &[String], is_snake_case: bool) -> String {
    match is_snake_case {
        true => words.join("_"),
        false => words
            .iter()
            .enumerate()
            .map(|(at, own)| if at == 0 { own.clone() } else { capitalized(own) })
            .collect(),
    }
}

/// In the order of the first.
fn common<'n>(names: impl Iterator<Item = &'n str>) -> Vec<String> {
    let all = names.map(words).collect_vec();
    let mut shared = all[0]
        .iter()
        .filter(|word| all.iter().all(|own| own.contains(word)))
        .cloned()
        .collect_vec();
    while shared.pop_if(|own| FILLERS.contains(&own.as_str())).is_some() {}
    shared.into_iter().skip_while(|own| own.starts_with(char::is_numeric)).collect()
}

fn last_name<'a>(node: &Node<'a>) -> &'a str {
    member_parts(node).map_or(node.text, |own| own.1.text)
}

fn callee<'n, 'a>(call: &'n Node<'a>) -> Option<&'n Node<'a>> {
    call.field("function").or(call.field("name"))
}

/// The first of these that is free, or else the last with a number.
pub fn first_free(candidates: Vec<String>, is_taken: impl Fn(&str) -> bool) -> String {
    let last = candidates.last().cloned().unwrap_or_default();
    candidates
        .into_iter()
        .chain((2..).map(|number| format!("{last}{number}")))
        .find(|own| !is_taken(own))
        .unwrap_or_default()
}

/// The words of its name, the best first.
pub fn for_helper(template: &Template) -> Vec<Vec<String>> {
    let (reference, nodes) = (&template.members[0], template.nodes());
    let is_verb = |word: &String| VERBS.split_whitespace().contains(&word.as_str());
    let with = |first: &str, rest: &[String]| [&[first.into()], rest].concat();
    let shared = common(template.members.iter().map(|own| own.name()));
    let calls = nodes.iter().filter(|own| is_call(own)).filter_map(|own| callee(own)).collect_vec();
    let is_hook = calls.iter().any(|own| {
        own.text.strip_prefix("use").is_some_and(|own| own.starts_with(char::is_uppercase))
    });
    let is_markup = nodes.iter().any(|own| own.kind.starts_with("jsx_"));
    let variables = &reference.module.scopes().variables;
    let results = template
        .outputs
        .iter()
        .take(2)
        .map(|own| words(variables[own[0]].name))
        .collect_vec()
        .join(&"and".to_string());
    let raises =
        nodes.iter().any(|own| own.kind == "raise_statement" || own.kind == "throw_statement");
    let used = reference
        .module
        .scopes()
        .variables_in(reference.piece.range())
        .map(|own| variables[own].name);
    let used = used.filter(|own| own.len() > 2 && !CONTEXT.contains(own)).collect_vec();
    let subject = used
        .iter()
        .rev()
        .max_by_key(|name| used.iter().filter(|own| own == name).count())
        .map(|own| words(own))
        .unwrap_or_default();
    // What the last statement does, but for logging, is mostly what the code is for.
    let is_telling = |own: &&&Node| {
        !["log", "print", "console"].iter().any(|word| own.text.to_lowercase().contains(word))
    };
    let acts = nodes
        .iter()
        .filter(|own| own.kind == "expression_statement" || own.kind == "return_statement")
        .filter_map(|own| own.first());
    let acts = acts
        .map(|own| if own.kind.starts_with("await") { own.first().unwrap_or(own) } else { own });
    let last = acts.filter(|own| is_call(own)).filter_map(callee).collect_vec();
    let last = last.iter().rfind(is_telling);
    let action = last.map(|own| match words(last_name(own)) {
        verb if verb.len() == 1 && verb != subject => [verb, subject.clone()].concat(),
        all => all,
    });
    let is_whole = template.members.iter().all(|own| own.piece.is_whole_body());
    let mut all = Vec::new();
    let has_one_name = template.members.iter().map(|own| own.name()).all_equal();
    let is_one_name = has_one_name && template.flows[0].returns;
    let are_namesakes =
        has_one_name && template.members.iter().map(|own| &own.module.path).all_unique();
    all.extend(
        ((is_whole && shared.len() > 1) || (is_one_name && !is_whole && !shared.is_empty()))
            .then(|| shared.clone()),
    );
    all.extend(
        (!results.is_empty())
            .then(|| with(if template.flows[0].awaits { "load" } else { "get" }, &results)),
    );
    all.extend(
        (raises && !template.flows[0].returns && !subject.is_empty())
            .then(|| with("check", &subject)),
    );
    all.extend(
        (shared.len() == 1 && (is_whole || are_namesakes) && !is_markup)
            .then(|| [shared.clone(), subject.clone()].concat())
            .filter(|own| own.len() > 1 && own[0] != own[1]),
    );
    all.extend((is_markup && !shared.is_empty()).then(|| shared.clone()));
    all.extend(action.filter(|own| !own.is_empty() && own.len() < 6 && !is_markup));
    all.extend(
        (!subject.is_empty() && !is_markup)
            .then(|| with(if template.flows[0].returns { "get" } else { "update" }, &subject)),
    );
    all.extend((all.is_empty()).then(|| words(reference.name())).filter(|own| !own.is_empty()));
    let first = all.first().cloned().unwrap_or(vec!["steps".into()]);
    all.insert(
        all.len().min(1 + usize::from(!is_whole)),
        match first.first().filter(|own| is_verb(own)) {
            Some(verb) => with(verb, &with("shared", &first[1..])),
            None => with("shared", &first),
        },
    );
    let start = if is_hook { Some("use") } else { is_markup.then_some("render") };
    let started = |own: Vec<String>| match start {
        Some(start) => with(start, &own[usize::from(own.len() > 1 && is_verb(&own[0]))..]),
        None => own,
    };
    all.into_iter().map(started).collect()
}

/// The words of its name, the best first.
pub fn for_place<'a>(side: Side<'_, 'a>, place: &Place<'a>) -> Vec<String> {
    let node = place.spots[0].1;
    let around = side.module.file.ancestors_of(node);
    let parent = around[around.len() - 1];
    let is_named = place
        .arguments
        .iter()
        .all(|own| own.1.kind.contains("identifier") || member_parts(own.1).is_some());
    let shared = is_named.then(|| common(place.arguments.iter().map(|own| last_name(own.1))));
    let holder = member_parts(node).filter(|_| is_named).map(|own| words(last_name(own.0)));
    let call = around
        .iter()
        .nth_back(1)
        .filter(|own| is_call(own) || own.kind.contains("new_") || own.kind.contains("creation"));
    let declared = call.and_then(|own| side.callee(own)).and_then(|callee| {
        let side = Side::of(side.project, callee.function);
        let at = parent.parts().position(|own| own.start == node.start)?
            + usize::from(callee.is_method && !side.rules().declares);
        Some(
            side.module.scopes().variables
                [*parameters(side, side.defined(callee.function.1).node)?.get(at)?]
            .name,
        )
    });
    let partner = parent.parts().find(|own| own.start != node.start).map(|own| last_name(own));
    let is_text = place.is_words || node.kind.contains("string");
    let is_sentence = is_text && place.arguments.iter().any(|own| own.0.contains(' '));
    let is_test = parent.parts().count() == 2
        && ["==", "<", ">", "!="].iter().any(|own| parent.children[1].text.starts_with(own));
    let context = match parent.kind {
        _ if place.is_words => None,
        "keyword_argument"
        | "pair"
        | "jsx_attribute"
        | "variable_declarator"
        | "assignment"
        | "assignment_expression"
            if node.role != "key" =>
        {
            partner.map(words)
        }
        "jsx_expression" => around
            .iter()
            .nth_back(1)
            .filter(|own| own.kind == "jsx_attribute")
            .and_then(|own| own.first())
            .map(|own| words(own.text)),
        "subscript" | "subscript_expression" | "pair"
            if !matches!(node.role, "value" | "object") =>
        {
            Some(words("key"))
        }
        _ if is_test && parent.children[1].text.starts_with(['<', '>']) => Some(words("limit")),
        _ if is_test => {
            partner.filter(|own| own.len() < 24).map(|own| words(&format!("expected {own}")))
        }
        _ => declared.map(words),
    };
    let fallback = match () {
        () if parent.kind.starts_with("jsx_") && node.role == "name" => "component",
        () if node.role == "function" && node.text.starts_with(char::is_uppercase) => "factory",
        () if node.role == "function" => "action",
        () if is_named
            && last_name(node).starts_with(char::is_uppercase)
            && node.text.contains(char::is_lowercase)
            && holder.is_none() =>
        {
            "model"
        }
        () if place.is_words => "label",
        () if is_sentence => "message",
        () if is_text && node.text.contains(".html") => "template",
        () if is_text && node.text.contains('/') => "path",
        () if is_collection(node) => {
            if matches!(node.kind, "object" | "dictionary") {
                "options"
            } else {
                "items"
            }
        }
        () if is_text => "key",
        () if matches!(node.kind, "true" | "false") => "flag",
        () => "value",
    };
    let is_fit = |own: &Vec<String>| {
        (1..=4).contains(&own.len())
            && !own[0].starts_with(char::is_numeric)
            && own[0] != "self"
            && own[0] != "this"
    };
    let best =
        [shared, context, holder].into_iter().flatten().find(is_fit).unwrap_or(words(fallback));
    let is_reserved = best.len() == 1 && KEYWORDS.contains(&best[0].as_str()) && best[0] != "name";
    let other = [best.clone(), words(fallback)].concat();
    let other = if best == words(fallback) { words(&format!("other {fallback}")) } else { other };
    let both = [best, other]
        .into_iter()
        .skip(usize::from(is_reserved))
        .map(|own| spelled(&own, side.rules().is_snake_case));
    match () {
        // The key of `{ a }` is its name.
        () if place.spots.iter().any(|own| own.1.kind.starts_with("shorthand")) => {
            vec![node.text.into()]
        }
        () if fallback == "component" => both.map(|own| capitalized(&own)).collect(),
        () => both.collect(),
    }
}

/// For the receiver of methods, in a function that they share.
pub fn common_class_name<'a>(project: &Project<'a>, members: &[Member<'a>]) -> Vec<String> {
    let classes = members
        .iter()
        .map(|own| own.side(project))
        .map(|own| own.class().map_or("", |class| own.defined(class).name));
    common(classes)
        .pop()
        .into_iter()
        .chain(["owner".into()])
        .filter(|own| !KEYWORDS.contains(&own.as_str()))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::{common, spelled, words};

    #[test]
    fn names_are_cut_into_words_and_joined_again() {
        assert_eq!(words("_getHTTP_userId2"), ["get", "http", "user", "id2"]);
        assert_eq!(
            spelled(&common(["get_user_stats_by_day", "getTeamStatsByWeek"].into_iter()), false),
            "getStats"
        );
    }
}
