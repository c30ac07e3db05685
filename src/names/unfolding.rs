//! Shows that a function still says what it said, once the calls of its helpers are written out.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::calls::{Call, Callee, Keyed, assignment, is_call, keyed};
use super::comparison::{Partners, Step, TextPart, step, text_parts};
use super::project::Origin;
use super::side::{Side, is_collection, member_parts};
use crate::syntax::flow::{Flow, Piece, is_list, statements};
use crate::syntax::scopes::{Access, is_function};
use crate::syntax::tree::Node;

const DEPTH_LIMIT: usize = 3;
/// They say who may call a method, and nothing of what it does.
const VISIBILITY: [&str; 7] =
    ["public", "protected", "private", "final", "override", "@Override", "@override"];

#[derive(Clone, Default)]
pub struct Proof {
    /// Each function that is gone, with the one that is now named in its place. The proof holds
    /// only if those behave alike.
    pub replaced: Vec<[Origin; 2]>,
    pub unfolded: Vec<Origin>,
}

/// The old function first. `is_overridden` tells whether several classes have a method of some name.
pub fn same_text<'a>(
    sides: [Side<'_, 'a>; 2],
    functions: [&'a Node<'a>; 2],
    is_overridden: &dyn Fn(&str) -> bool,
) -> Option<Proof> {
    let mut prover = Prover {
        is_overridden,
        partners: vec![Partners::default()],
        given: Vec::new(),
        proof: Proof::default(),
    };
    let frame =
        Frame { number: 0, sides, arguments: HashMap::new(), caller: None, has_receiver: true };
    let heading = |at: usize| {
        let decorated = sides[at]
            .module
            .file
            .ancestors_of(functions[at])
            .pop()
            .filter(|own| own.kind == "decorated_definition");
        let own = functions[at].children.iter().flat_map(|own| {
            if own.kind == "modifiers" { own.children.iter().collect() } else { vec![own] }
        });
        let all = decorated
            .into_iter()
            .flat_map(Node::parts)
            .filter(|own| own.kind == "decorator")
            .chain(own);
        all.filter(|own| {
            own.role != "name" && !VISIBILITY.contains(&own.text) && !prover.is_erased(&frame, own)
        })
        .collect_vec()
    };
    let (ours, theirs) = (heading(0), heading(1));
    let names = |at: usize| {
        let scopes = sides[at].module.scopes();
        let own = scopes
            .variables
            .iter()
            .filter(|own| own.is_parameter && std::ptr::eq(own.scope, functions[at]));
        own.map(|own| own.name).collect_vec()
    };
    // A caller in Python may name an argument.
    let is_called_alike = sides[0].rules().declares || names(0) == names(1);
    let holds = is_called_alike
        && ours.len() == theirs.len()
        && ours.into_iter().zip(theirs).all(|(a, b)| prover.nodes(&frame, [a, b]));
    holds.then_some(prover.proof)
}

/// The new function, or a helper while its call is written out.
struct Frame<'f, 'a> {
    number: usize,
    sides: [Side<'f, 'a>; 2],
    /// For each parameter that stands for its argument throughout.
    arguments: HashMap<usize, &'a Node<'a>>,
    caller: Option<&'f Frame<'f, 'a>>,
    has_receiver: bool,
}

#[derive(Clone)]
struct Prover<'p, 'a> {
    is_overridden: &'p dyn Fn(&str) -> bool,
    /// By the number of a frame.
    partners: Vec<Partners>,
    /// The frame, the parameter, and what the old text has where that is used.
    given: Vec<(usize, usize, &'a Node<'a>)>,
    proof: Proof,
}

impl<'a> Frame<'_, 'a> {
    fn argument(&self, node: &Node) -> Option<(usize, &'a Node<'a>)> {
        let parameter = self.sides[1].module.scopes().variable(node)?;
        Some((parameter, self.arguments.get(&parameter)?))
    }

    /// The parameter in `{name}`, with the words that its argument spells without any escape.
    fn words(&self, value: &Node) -> Option<(usize, String)> {
        let (parameter, argument) =
            self.argument(value.first().filter(|_| value.children.len() == 3)?)?;
        match text_parts(argument)? {
            (prefix, parts) if prefix.is_empty() => match &parts[..] {
                [TextPart::Words(words, _)] if !words.contains(['\\', '{', '}', '&', '\n']) => {
                    Some((parameter, words.clone()))
                }
                _ => None,
            },
            _ => None,
        }
    }
}

impl<'a> Prover<'_, 'a> {
    fn is_erased(&self, frame: &Frame, node: &Node) -> bool {
        let is_type = node.kind.ends_with("_annotation")
            || matches!(node.kind, "type_arguments" | "type_parameters");
        is_type && !frame.sides[0].rules().is_compiled
    }

    fn nodes(&mut self, frame: &Frame<'_, 'a>, pair @ [a, b]: [&'a Node<'a>; 2]) -> bool {
        if let Some(((parameter, argument), caller)) = frame.argument(b).zip(frame.caller) {
            self.given.push((frame.number, parameter, a));
            // Read by itself, a method of JavaScript loses its object.
            let is_cut = b.role == "function"
                && member_parts(a).is_some()
                && frame.sides[0].rules().declares;
            let is_other_key =
                b.kind.starts_with("shorthand") && (a.kind, a.text) != (b.kind, b.text);
            return !is_cut && !is_other_key && self.nodes(caller, [a, argument]);
        } else if let Some(holds) = self.texts(frame, pair) {
            return holds;
        } else if is_list(a) && is_list(b) {
            let old = statements(a);
            return self.statements(frame, &old, &statements(b)) == Some(old.len());
        } else if a.role == "body"
            && is_function(frame.sides[0].module.file.ancestors_of(a).pop().unwrap_or(a))
        {
            return !is_list(a) && !is_list(b) && self.statements(frame, &[a], &[b]) == Some(1);
        }
        self.parts(frame, pair)
    }

    fn parts(&mut self, frame: &Frame<'_, 'a>, pair @ [a, b]: [&'a Node<'a>; 2]) -> bool {
        if self.is_erased(frame, a) && self.is_erased(frame, b) {
            return true;
        } else if let Some(replaced) = self.replacement(frame, pair) {
            self.proof.replaced.push(replaced);
            return a
                .field("arguments")
                .zip(b.field("arguments"))
                .is_some_and(|own| self.nodes(frame, own.into()));
        }
        match step(frame.sides, pair) {
            Step::Same => b.kind != "this" || frame.has_receiver,
            Step::Differs => false,
            Step::Variables(both) => self.partners[frame.number].link(both),
            Step::Names([ours, theirs]) if ours == theirs => true,
            Step::Names(both) => {
                let holds = self.is_replaced(frame, &both);
                self.proof.replaced.extend(holds.then_some(both));
                holds
            }
            Step::Parts(parts) => parts.into_iter().all(|own| self.nodes(frame, own)),
        }
    }

    fn is_replaced(&self, frame: &Frame, [old, new]: &[Origin; 2]) -> bool {
        let [then, now] = frame.sides.map(|own| own.project);
        then.is_function(old) && !now.is_function(old) && now.is_function(new)
    }

    /// Of two calls, of which the first names a function that is gone.
    fn replacement(&self, frame: &Frame<'_, 'a>, pair: [&'a Node<'a>; 2]) -> Option<[Origin; 2]> {
        let callee = |at: usize| frame.sides[at].callee(Some(pair[at]).filter(|own| is_call(own))?);
        let (ours, theirs) = (callee(0)?, callee(1)?);
        let both = [&ours, &theirs].map(|Callee { function: (module, index), .. }| {
            Origin::Defined(module.path.clone(), module.qualified(*index))
        });
        let is_direct = |own: &Callee| {
            !own.is_method || own.function.0.declared.defined[own.function.1].is_private
        };
        let is_alike = ours.is_method == theirs.is_method && is_direct(&ours) && is_direct(&theirs);
        (is_alike && self.is_replaced(frame, &both)).then_some(both)
    }

    /// For a text into which a helper puts words that it is given.
    fn texts(&mut self, frame: &Frame<'_, 'a>, [a, b]: [&'a Node<'a>; 2]) -> Option<bool> {
        if b.kind == "jsx_expression" && a.kind != b.kind {
            let (parameter, words) = frame.words(b)?;
            self.given.push((frame.number, parameter, a));
            let is_attribute = a.kind == "string" && a.text[1..a.text.len() - 1] == words;
            let is_alone = a.text.trim() == words
                && a.text
                    .split('\n')
                    .all(|line| line.trim().is_empty() || a.text.contains('\n') || line == words);
            return Some(is_attribute || (a.kind == "jsx_text" && is_alone));
        }
        let (ours, theirs) = (text_parts(a)?, text_parts(b)?);
        let (mut filled, known) = (Vec::new(), self.given.len());
        for part in theirs.1 {
            let words = match &part {
                TextPart::Words(words, _) => Some(words.clone()),
                TextPart::Value(value) => frame.words(value).map(|(parameter, words)| {
                    self.given.push((frame.number, parameter, a));
                    words
                }),
            };
            match (filled.last_mut(), words) {
                (Some(TextPart::Words(known, _)), Some(words)) => *known += &words,
                _ => filled.push(part),
            }
        }
        (self.given.len() > known).then_some(())?;
        let is_alike = |both| match both {
            (TextPart::Words(a, _), TextPart::Words(b, _)) => a == b,
            (TextPart::Value(a), TextPart::Value(b)) => {
                a.child("=").is_none() && self.nodes(frame, [a, b])
            }
            _ => false,
        };
        let is_tagged = a.role == "arguments";
        Some(
            !is_tagged
                && ours.0 == theirs.0
                && ours.1.len() == filled.len()
                && ours.1.into_iter().zip(filled).all(is_alike),
        )
    }

    /// How many of the old statements the new ones stand for.
    fn statements(
        &mut self,
        frame: &Frame<'_, 'a>,
        old: &[&'a Node<'a>],
        new: &[&'a Node<'a>],
    ) -> Option<usize> {
        let mut done = 0;
        for &statement in new {
            let (first, call) = (*old.get(done)?, Call::of(statement));
            let call =
                call.and_then(|own| Some((frame.sides[1].callee(own.node)?, own, self.clone())));
            // An expression as a body stands for its return.
            let value = |own: &'a Node<'a>, other: &Node| {
                own.first()
                    .filter(|_| own.kind == "return_statement" && other.role == "body")
                    .unwrap_or(own)
            };
            let pair = [value(first, statement), value(statement, first)];
            let is_given = frame.argument(pair[1]).is_some();
            if if pair[0].role == "body" && !is_given {
                self.parts(frame, pair)
            } else {
                self.nodes(frame, pair)
            } {
                done += 1;
            } else {
                let (callee, call, before) = call?;
                *self = before;
                done += self.unfold(frame, &call, &callee, &old[done..])?;
            }
        }
        Some(done)
    }

    fn unfold(
        &mut self,
        frame: &Frame<'_, 'a>,
        call: &Call<'a>,
        callee: &Callee<'a>,
        old: &[&'a Node<'a>],
    ) -> Option<usize> {
        let side = Side::of(frame.sides[1].project, callee.function);
        let helper = side.defined(callee.function.1);
        let is_class_method = callee.receiver.is_some_and(|own| own.text == "cls");
        let is_plain = (if is_class_method {
            helper.decorations() == ["classmethod"]
        } else {
            helper.is_bare()
        }) && !helper
            .node
            .child("modifiers")
            .is_some_and(|own| own.text.contains("synchronized"))
            && helper.node.child("*").is_none();
        let is_final = helper.owner.is_none()
            || (helper.is_private && side.rules().is_compiled)
            || !(self.is_overridden)(helper.name);
        let depth = std::iter::successors(Some(frame), |own| own.caller).count();
        (is_plain && is_final && depth <= DEPTH_LIMIT).then_some(())?;

        let receiver = callee.receiver.filter(|_| callee.is_method && !side.rules().declares);
        let arguments = receiver.into_iter().chain(call.node.parts_of("arguments")).collect_vec();
        let parameters =
            parameters(side, helper.node).filter(|own| own.len() == arguments.len())?;
        let variables = &side.module.scopes().variables;
        let is_fixed = |own: &(usize, &Node)| {
            variables[own.0].uses.iter().filter(|own| own.writes()).count() == 1
        };
        let (fixed, assigned): (Vec<_>, Vec<_>) =
            parameters.into_iter().zip(arguments).partition(is_fixed);
        let (number, arguments) = (self.partners.len(), fixed.iter().copied().collect());
        let inner = Frame {
            number,
            sides: [frame.sides[0], side],
            arguments,
            caller: Some(frame),
            has_receiver: callee.is_method && frame.has_receiver,
        };
        self.partners.push(Partners::default());

        let mut body = Piece::body(side.module.file, helper.node)?.statements;
        let last = body.last().filter(|own| own.kind == "return_statement" && !call.returns);
        let is_set_inside = |own: &Keyed| {
            side.module
                .scopes()
                .variable(own.1)
                .is_some_and(|own| !inner.arguments.contains_key(&own))
        };
        let results = last
            .and_then(|own| keyed(own.first()?))
            .filter(|all| all.iter().all(is_set_inside))
            .unwrap_or_default();
        // The helper may return at once what the old text assigned last.
        let value = last
            .and_then(|own| own.first())
            .filter(|_| results.is_empty() && matches!(call.targets[..], [(None, _)]));
        body.truncate(body.len() - usize::from(!results.is_empty() || value.is_some()));
        // A helper declares the variables that the old text only assigned.
        let announces = |own: &&Node| own.kind.ends_with("declaration") && !own.text.contains('=');
        let skipped = body.iter().take_while(|own| announces(own)).count()
            - old.iter().zip(&body).take_while(|own| announces(own.0) && announces(own.1)).count();
        let mut count = self.statements(&inner, old, &body[skipped..])?;
        let scopes = side.module.scopes();
        let returned = results
            .iter()
            .map(|own| Some((own.0, *self.partners[number].0[1].get(&scopes.variable(own.1)?)?)));
        let mut returned = returned.collect::<Option<Vec<_>>>()?;
        if let Some(value) = value {
            let (target, assigned) = assignment(old.get(count)?)?;
            returned.push((
                None,
                frame.sides[0]
                    .module
                    .scopes()
                    .variable(target)
                    .filter(|_| self.nodes(&inner, [assigned, value]))?,
            ));
            count += 1;
        }
        (count > 0).then_some(())?;
        let piece = Piece {
            around: frame.sides[0].module.file.ancestors_of(old[0]),
            statements: old[..count].into(),
        };
        let flow = piece.flow(frame.sides[0].module.scopes(), side.rules().declares).ok()?;

        let is_async = helper.node.child("async").is_some();
        let hands_promise_on = call.returns && side.rules().declares;
        let ends_alike = flow.returns == call.returns
            || (call.returns && (piece.ends_function() || flow.raises));
        (flow.awaits == is_async
            && (call.awaits == is_async || (is_async && hands_promise_on))
            && ends_alike)
            .then_some(())?;
        self.check_arguments(&inner, &piece, &flow, &fixed, &assigned)?;
        self.check_results(&inner, &flow, &returned, &call.targets)?;
        if side.rules().is_compiled {
            let declared = side.result_type(helper.node)?.text;
            let expected = match call.targets.first() {
                Some(target) => frame.sides[1].type_of(target.1).filter(|_| {
                    let variables = &frame.sides[0].module.scopes().variables;
                    returned
                        .first()
                        .and_then(|own| frame.sides[0].type_of(variables[own.1].uses[0].leaf))
                        .is_some_and(|own| own.text == declared)
                }),
                None => frame.sides[0].result_type(piece.function()?),
            };
            ((!call.returns && call.targets.is_empty()) || expected?.text == declared)
                .then_some(())?;
        }
        self.proof.unfolded.push(Origin::Defined(
            side.module.path.clone(),
            side.module.qualified(callee.function.1),
        ));
        Some(count)
    }

    /// Each argument must give what the old text read later, and each variable that it read must arrive.
    fn check_arguments(
        &mut self,
        inner: &Frame<'_, 'a>,
        piece: &Piece<'a>,
        flow: &Flow,
        fixed: &[(usize, &'a Node<'a>)],
        assigned: &[(usize, &'a Node<'a>)],
    ) -> Option<()> {
        let ([old, helper], caller) = (inner.sides, inner.caller?);
        let (scopes, partners) = (old.module.scopes(), self.partners[inner.number].clone());
        let mut arrived = HashSet::new();
        let is_typed_alike = |parameter: usize, argument: &'a Node<'a>| {
            let declared = helper.type_of(helper.module.scopes().variables[parameter].uses[0].leaf);
            !old.rules().is_compiled
                || declared
                    .zip(caller.sides[1].type_of(argument))
                    .is_some_and(|(a, b)| a.text == b.text)
        };
        for &(parameter, argument) in fixed {
            let places = self
                .given
                .iter()
                .filter(|own| (own.0, own.1) == (inner.number, parameter))
                .map(|own| own.2)
                .collect_vec();
            let count = places.len();
            let is_inert =
                caller.sides[1].is_stable(argument) || caller.sides[1].is_receiver(argument);
            (is_typed_alike(parameter, argument) && (is_inert || !places.is_empty()))
                .then_some(())?;
            for place in places.into_iter().filter(|_| !caller.sides[1].is_stable(argument)) {
                (old.can_precede(piece, place) && (count == 1 || !is_collection(place)))
                    .then_some(())?;
                for variable in scopes.variables_in(place.range()) {
                    (flow.inputs.contains(&variable) && !partners.0[0].contains_key(&variable))
                        .then_some(())?;
                    arrived.insert(variable);
                }
            }
        }
        for &(parameter, argument) in assigned {
            let variable =
                *partners.0[1].get(&parameter).filter(|own| flow.inputs.contains(own))?;
            let passed = caller.sides[1].module.scopes().variable(argument)?;
            (is_typed_alike(parameter, argument)
                && self.partners[caller.number].link([variable, passed]))
            .then_some(())?;
            arrived.insert(variable);
        }
        flow.inputs.iter().all(|own| arrived.contains(own)).then_some(())
    }

    /// Each variable that the old text left behind must come back, into the variable that stands for it.
    /// `results` are variables of the old text.
    fn check_results(
        &mut self,
        inner: &Frame<'_, 'a>,
        flow: &Flow,
        results: &[(Option<&str>, usize)],
        targets: &[Keyed<'a>],
    ) -> Option<()> {
        let caller = inner.caller?;
        let is_wrapped = results.iter().all(|own| own.0.is_some());
        let takes_known = |own: &Keyed| results.iter().any(|result| result.0 == own.0);
        let fits = targets.is_empty()
            || (targets.iter().all(takes_known) && (is_wrapped || targets.len() == results.len()));
        (fits && (is_wrapped || !flow.wraps)).then_some(())?;
        let mut left: HashSet<_> = flow.outputs.iter().collect();
        for (at, &(key, variable)) in results.iter().enumerate() {
            let target = if key.is_some() {
                targets.iter().find(|own| own.0 == key)
            } else {
                targets.get(at)
            };
            let is_unread = |own: &Keyed| {
                caller.sides[1]
                    .variable(own.1)
                    .is_some_and(|own| !own.uses.iter().any(|own| own.reads()))
            };
            if flow.spare.contains(&variable) && target.is_none_or(is_unread) {
                continue;
            }
            let (target, taker) = (target?, caller.sides[1].variable(target?.1)?);
            let is_constant = taker
                .origin
                .iter()
                .take_while(|own| !is_list(own))
                .any(|own| own.child("const").is_some());
            let is_frozen = is_constant
                && taker.uses.iter().any(|own| own.writes() && own.access != Access::Declares);
            let both = [variable, caller.sides[1].module.scopes().variable(target.1)?];
            (left.remove(&variable) && !is_frozen && self.partners[caller.number].link(both))
                .then_some(())?;
        }
        left.is_empty().then_some(())
    }
}

/// `None` unless each is a plain name that gets just what a call passes.
pub fn parameters<'a>(side: Side<'_, 'a>, function: &'a Node<'a>) -> Option<Vec<usize>> {
    let name = |own: &'a Node<'a>| match own.kind {
        "identifier" => Some(own),
        "typed_parameter" | "default_parameter" | "typed_default_parameter" => own.first(),
        "required_parameter" | "optional_parameter" if own.field("value").is_none() => {
            own.field("pattern")
        }
        "formal_parameter" => own.field("name"),
        _ => None,
    };
    let listed = function.parts_of("parameters").chain(function.field("parameter"));
    listed.map(|own| side.module.scopes().variable(name(own)?)).collect()
}
