//! The code that all members share, and the places in which each has a value of its own.

use std::collections::HashMap;
use std::ops::Range;

use itertools::Itertools;

use super::members::Member;
use crate::findings::one_line;
use crate::names::{Partners, Project, Side, Step, TextPart, is_collection, step, text_parts};
use crate::syntax::flow::Flow;
use crate::syntax::tree::Node;

/// A person would not pass more.
const PARAMETER_LIMIT: usize = 7;

pub struct Template<'a> {
    /// The reference first.
    pub members: Vec<Member<'a>>,
    pub flows: Vec<Flow>,
    pub places: Vec<Place<'a>>,
    /// Each variable that comes in or goes out, as each member numbers it.
    pub inputs: Vec<Vec<usize>>,
    pub outputs: Vec<Vec<usize>>,
}

/// One parameter, which may stand in several spots of the reference.
pub struct Place<'a> {
    /// The range that it fills, the node that holds that, and whether it is some words inside a text.
    pub spots: Vec<(Range<usize>, &'a Node<'a>, bool)>,
    /// What each member passes, and the node from which that comes.
    pub arguments: Vec<(String, &'a Node<'a>)>,
    /// Its first spot is some words inside a text.
    pub is_words: bool,
}

/// One member lined up with the reference.
struct Matching<'p, 'a> {
    sides: [Side<'p, 'a>; 2],
    members: [&'p Member<'a>; 2],
    flows: [&'p Flow; 2],
    partners: Partners,
    /// For each node of the reference that was met.
    counterparts: HashMap<*const Node<'a>, &'a Node<'a>>,
    /// The reference's nodes that hold a difference, and whether that is only in the words of a text.
    differing: Vec<(&'a Node<'a>, bool)>,
    obstacle: Option<[&'a Node<'a>; 2]>,
}

impl<'a> Matching<'_, 'a> {
    fn nodes(&mut self, pair @ [a, b]: [&'a Node<'a>; 2]) -> bool {
        self.counterparts.insert(a, b);
        let known = self.differing.len();
        let holds = match step(self.sides, pair) {
            Step::Same => true,
            Step::Differs => self.words(pair),
            Step::Variables(both) => {
                self.is_input(0, both[0]) == self.is_input(1, both[1]) && self.partners.link(both)
            }
            Step::Names([ours, theirs]) => ours == theirs,
            Step::Parts(parts) => parts.into_iter().all(|own| self.nodes(own)),
        };
        let is_place = !holds
            && (0..2).all(|side| {
                can_pass(self.sides[side], self.members[side], self.flows[side], pair[side])
            });
        if is_place {
            self.differing.truncate(known);
            self.differing.push((a, false));
            self.obstacle = None;
        } else if !holds
            && self.obstacle.is_none_or(|own| {
                own.iter().any(|own| own.children.is_empty()) && a.text.len() < 60
            })
        {
            self.obstacle = Some(pair);
        }
        holds || is_place
    }

    fn is_input(&self, side: usize, variable: usize) -> bool {
        self.flows[side].inputs.contains(&variable)
    }

    /// For two texts that put the same values between other words.
    fn words(&mut self, pair @ [a, b]: [&'a Node<'a>; 2]) -> bool {
        let is_plain = |words: &str| !words.contains(['\\', '{', '}', '&', '\n', '"', '\'']);
        if pair.iter().all(|own| own.kind == "jsx_text" && is_plain(own.text.trim())) {
            self.differing.push((a, true));
            return true;
        }
        let (Some(ours), Some(theirs)) = (text_parts(a), text_parts(b)) else { return false };
        let is_template = ours.1.len() > 1
            && ours.1.len() == theirs.1.len()
            && ours.0 == theirs.0
            && a.role != "arguments";
        let holds = is_template
            && ours.1.into_iter().zip(theirs.1).all(|both| match both {
                (TextPart::Words(a, _), TextPart::Words(b, _)) => {
                    own_words(&[&a, &b]).1.iter().all(|own| is_plain(own))
                }
                (TextPart::Value(a), TextPart::Value(b)) => self.nodes([a, b]),
                _ => false,
            });
        self.differing.extend(holds.then_some((a, true)));
        holds
    }
}

/// Whether a call can evaluate it in advance.
fn can_pass<'a>(side: Side<'_, 'a>, member: &Member<'a>, flow: &Flow, node: &'a Node<'a>) -> bool {
    let (scopes, range) = (side.module.scopes(), member.piece.range());
    let is_fixed = |own: usize| {
        flow.inputs.contains(&own)
            && !scopes.variables[own]
                .uses
                .iter()
                .any(|own| own.writes() && range.contains(&own.leaf.start))
    };
    let parent = side.module.file.ancestors_of(node).pop().map_or("", |own| own.kind);
    let is_method = side.rules().declares && node.role == "function" && !node.children.is_empty();
    let is_fixed_syntax = matches!(node.role, "key" | "left")
        && !parent.ends_with("operator")
        && parent != "binary_expression";
    // Tools read the argument of these from the text.
    let call = side
        .module
        .file
        .ancestors_of(node)
        .into_iter()
        .nth_back(1)
        .map_or("", |own| own.field_text("function"));
    let is_extracted =
        ["_", "gettext", "gettext_lazy", "require", "import", "isinstance", "issubclass", "cast"]
            .contains(&call);
    let is_constant =
        ["case_pattern", "switch_label", "concatenated_string", "annotation_argument_list"]
            .contains(&parent);
    !(is_method || is_constant || is_extracted || (is_fixed_syntax && side.rules().declares))
        && (!node.text.contains(['\n', '&'])
            || (is_collection(node)
                && side.module.comments(node.range()).is_empty()
                && !node.text.contains('`')))
        && side.can_precede(&member.piece, node)
        && scopes.variables_in(node.range()).all(is_fixed)
}

/// Cuts off the whole words with which all texts start and end. Also gives the length of that start.
fn own_words<'t>(texts: &[&'t str]) -> (usize, Vec<&'t str>) {
    let is_border = |letter: char| !letter.is_alphanumeric();
    let starts = texts[0].split_inclusive(is_border).scan(0, |end, word| {
        *end += word.len();
        Some(*end).filter(|_| word.ends_with(is_border))
    });
    let start = starts
        .take_while(|end| texts.iter().all(|own| own.starts_with(&texts[0][..*end])))
        .last()
        .unwrap_or(0);
    let rests = texts.iter().map(|own| &own[start..]).collect_vec();
    let endings = rests[0].rmatch_indices(is_border).map(|own| &rests[0][own.0..]);
    let ending = endings
        .take_while(|ending| rests.iter().all(|own| own.ends_with(ending)))
        .last()
        .unwrap_or_default();
    (
        start,
        rests
            .iter()
            .map(|own| if texts.iter().all_equal() { "" } else { &own[..own.len() - ending.len()] })
            .collect(),
    )
}

impl<'a> Template<'a> {
    pub fn of(project: &Project<'a>, members: Vec<Member<'a>>) -> Result<Template<'a>, String> {
        let flows: Vec<_> = members.iter().map(Member::flow).try_collect()?;
        let reference = &members[0];
        let line_up = |(member, flow)| {
            let (members, (partners, counterparts, differing, obstacle)) =
                ([reference, member], Default::default());
            let sides = members.map(|own| own.side(project));
            let mut matching = Matching {
                sides,
                members,
                flows: [&flows[0], flow],
                partners,
                counterparts,
                differing,
                obstacle,
            };
            let [ours, theirs] = members.map(|own| &own.piece.statements);
            match ours.len() == theirs.len()
                && ours.iter().zip(theirs).all(|(a, b)| matching.nodes([a, b]))
            {
                true if (flow.returns, flow.awaits) == (flows[0].returns, flows[0].awaits) => {
                    Ok(matching)
                }
                _ => Err(difference(members, matching.obstacle)),
            }
        };
        let matchings: Vec<_> = members.iter().zip(&flows).map(line_up).try_collect()?;
        let places = places(&matchings)?;
        let variables = &reference.module.scopes().variables;
        let is_shared = |variable: &&usize| {
            let mut uses = variables[**variable]
                .uses
                .iter()
                .map(|own| own.leaf.start)
                .filter(|at| reference.piece.range().contains(at));
            uses.any(|at| !places.iter().flat_map(|own| &own.spots).any(|own| own.0.contains(&at)))
        };
        let everywhere = |variable: usize| {
            matchings
                .iter()
                .map(|own| own.partners.0[0].get(&variable).copied())
                .collect::<Option<Vec<_>>>()
        };
        let inputs = flows[0].inputs.iter().filter(is_shared).sorted().map(|own| everywhere(*own));
        let outputs = matchings.iter().flat_map(|own| {
            own.flows[1].outputs.iter().map(|variable| own.partners.0[1].get(variable).copied())
        });
        let outputs = outputs.sorted().dedup().map(|own| everywhere(own?));
        let (inputs, outputs): (Vec<_>, _) = inputs
            .collect::<Option<_>>()
            .zip(outputs.collect::<Option<_>>())
            .ok_or("the members use their variables in different ways")?;
        if inputs.len() + places.len() > PARAMETER_LIMIT {
            return Err(format!(
                "a shared function would need {} parameters",
                inputs.len() + places.len()
            ));
        }
        drop(matchings);
        Ok(Template { members, flows, places, inputs, outputs })
    }

    /// The reference's names that its module gives, outside the places.
    pub fn free_names(&self) -> impl Iterator<Item = &'a Node<'a>> + '_ {
        let free = self.members[0].module.scopes().free_in(self.members[0].piece.range());
        free.filter(|name| {
            !self.places.iter().flat_map(|own| &own.spots).any(|own| own.0.contains(&name.start))
        })
    }

    /// Those of the reference, outside the places.
    pub fn nodes(&self) -> Vec<&'a Node<'a>> {
        let mut all = Vec::new();
        for statement in &self.members[0].piece.statements {
            statement.walk(&mut |node| {
                let is_shared =
                    !self.places.iter().flat_map(|own| &own.spots).any(|own| own.0 == node.range());
                all.extend(is_shared.then_some(node));
                is_shared
            });
        }
        all
    }
}

fn difference(members: [&Member; 2], obstacle: Option<[&Node; 2]>) -> String {
    let short = |node: &Node| one_line(node.text).chars().take(60).collect::<String>();
    let [a, b] = members.map(|own| &own.id);
    match obstacle {
        Some([ours, theirs]) if ours.text == theirs.text => {
            format!("`{}` means something else in {a} than in {b}", short(ours))
        }
        Some([ours, theirs]) => format!(
            "{a} has `{}` where {b} has `{}`, which no argument can stand for",
            short(ours),
            short(theirs)
        ),
        None => {
            format!("{a} and {b} have different steps; make them alike first, if they should be")
        }
    }
}

fn places<'a>(matchings: &[Matching<'_, 'a>]) -> Result<Vec<Place<'a>>, String> {
    let all = matchings.iter().flat_map(|own| own.differing.iter().copied()).collect_vec();
    let is_outermost = |(node, _): &&(&Node, bool)| {
        !all.iter().any(|(other, is_words)| {
            !is_words
                && other.range() != node.range()
                && other.start <= node.start
                && node.range().end <= other.range().end
        })
    };
    let mut places: Vec<Place> = Vec::new();
    for &(node, is_words) in all
        .iter()
        .filter(is_outermost)
        .sorted_by_key(|own| (own.0.start, own.1))
        .unique_by(|own| own.0.range())
    {
        let counterpart = |own: &Matching<'_, 'a>| {
            let found = own.counterparts.get(&(node as *const _)).copied();
            let fits = |found: &&'a Node<'a>| {
                is_words || can_pass(own.sides[1], own.members[1], own.flows[1], found)
            };
            found.filter(fits).ok_or_else(|| difference(own.members, found.map(|own| [node, own])))
        };
        let nodes: Vec<_> = matchings.iter().map(counterpart).try_collect()?;
        let quote = matchings[0].sides[0].module.style().quote;
        let spots = match is_words {
            true => word_spots(&nodes)
                .into_iter()
                .map(|(range, own)| {
                    (range, own.into_iter().map(|own| format!("{quote}{own}{quote}")).collect())
                })
                .collect(),
            false => {
                vec![(node.range(), nodes.iter().map(|own| argument(own, quote)).collect_vec())]
            }
        };
        for (range, texts) in spots {
            match places.iter_mut().find(|own| {
                !is_collection(node) && own.arguments.iter().map(|own| &own.0).eq(&texts)
            }) {
                Some(known) => known.spots.push((range, node, is_words)),
                None => places.push(Place {
                    spots: vec![(range, node, is_words)],
                    arguments: texts.into_iter().zip(nodes.clone()).collect(),
                    is_words,
                }),
            }
        }
    }
    Ok(places)
}

/// An attribute of markup may have other quotes than the code around it.
fn argument(node: &Node, quote: char) -> String {
    match node.text.strip_prefix('"').and_then(|own| own.strip_suffix('"')) {
        Some(words) if node.kind == "string" && !words.contains(['"', '\'', '\\']) => {
            format!("{quote}{words}{quote}")
        }
        _ if node.text.contains('\n') => {
            let lines = node
                .text
                .lines()
                .map(str::trim)
                .join(" ")
                .replace(", ]", "]")
                .replace("[ ", "[")
                .replace(", )", ")")
                .replace("( ", "(");
            if node.kind == "object" {
                lines.replace(", }", " }")
            } else {
                lines.replace(", }", "}").replace("{ ", "{")
            }
        }
        _ => node.text.into(),
    }
}

/// Where the first of some texts has words of its own, and what each has there.
fn word_spots(nodes: &[&Node]) -> Vec<(Range<usize>, Vec<String>)> {
    let words = |node: &&Node| match text_parts(node) {
        Some((_, parts)) => parts
            .into_iter()
            .filter_map(|own| {
                if let TextPart::Words(words, start) = own { Some((start, words)) } else { None }
            })
            .collect(),
        None => {
            vec![(node.range().end - node.text.trim_start().len(), node.text.trim().to_string())]
        }
    };
    let all = nodes.iter().map(words).collect_vec();
    let spot = |at: usize| {
        let texts =
            all.iter().map(|own| Some(own.get(at)?.1.as_str())).collect::<Option<Vec<_>>>()?;
        let (skipped, own) =
            if nodes[0].kind == "jsx_text" { (0, texts.clone()) } else { own_words(&texts) };
        let start = all[0][at].0 + skipped;
        (!texts.iter().all_equal())
            .then(|| (start..start + own[0].len(), own.into_iter().map(String::from).collect()))
    };
    (0..all[0].len()).filter_map(spot).collect()
}

#[cfg(test)]
mod tests {
    use super::own_words;

    #[test]
    fn texts_keep_the_whole_words_that_they_share() {
        assert_eq!(
            own_words(&["Cannot load user: ", "Cannot load usage: "]),
            (12, vec!["user", "usage"])
        );
        assert_eq!(own_words(&["a", "b c"]), (0, vec!["a", "b c"]));
        assert_eq!(own_words(&["é x", "é x y"]), (3, vec!["x", "x y"]));
    }
}
