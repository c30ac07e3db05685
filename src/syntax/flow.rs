//! What some statements take from their function and leave to it, if they are to be a function themselves.

use std::ops::Range;

use itertools::Itertools;

use super::scopes::{Access, Scopes, Use, Variable, is_class, is_function};
use super::tree::Node;

const LOOPS: [&str; 5] = [
    "for_statement",
    "for_in_statement",
    "enhanced_for_statement",
    "while_statement",
    "do_statement",
];
const LISTS: [&str; 3] = ["block", "statement_block", "constructor_body"];
const EXITS: [&str; 3] = ["return_statement", "raise_statement", "throw_statement"];
const JUMPS: [&str; 2] = ["break_statement", "continue_statement"];
/// These names look into the function in which they stand.
const INTROSPECTION: [&str; 5] = ["arguments", "locals", "vars", "eval", "exec"];

/// And these count the calls that led to it.
const STACK_READERS: [&str; 7] = [
    "stacklevel",
    "_getframe",
    "currentframe",
    "extract_stack",
    "captureStackTrace",
    "getStackTrace",
    "StackWalker",
];

/// Statements in a row, or the expression that is a function's body.
#[derive(Clone)]
pub struct Piece<'a> {
    /// From the file's root down to the node that holds them.
    pub around: Vec<&'a Node<'a>>,
    pub statements: Vec<&'a Node<'a>>,
}

/// Variables go by their numbers in `Scopes`.
#[derive(Debug, Default, PartialEq)]
pub struct Flow {
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
    /// It always sets these too, but no code after it reads them.
    pub spare: Vec<usize>,
    /// The type variables that it mentions and does not declare.
    pub types: Vec<usize>,
    /// Its function ends with it, and returns what it does.
    pub returns: bool,
    /// It always ends with an exception.
    pub raises: bool,
    pub awaits: bool,
    /// Its one output may be a promise, which an `async` function cannot return as it is.
    pub wraps: bool,
}

pub fn is_list(node: &Node) -> bool {
    LISTS.contains(&node.kind)
}

/// Those of a list, without its docstring.
pub fn statements<'n, 'a>(list: &'n Node<'a>) -> Vec<&'n Node<'a>> {
    let is_python = list.kind == "block";
    list.parts()
        .filter(|own| !(is_python && own.is_docstring()) && own.kind != "empty_statement")
        .collect()
}

/// Visits all inside a node, but for nested functions.
fn own_nodes<'n, 'a>(node: &'n Node<'a>) -> Vec<&'n Node<'a>> {
    let mut all = Vec::new();
    node.walk(&mut |own| {
        all.push(own);
        !is_function(own)
    });
    all
}

impl<'a> Piece<'a> {
    pub fn body(file: &'a Node<'a>, function: &'a Node<'a>) -> Option<Piece<'a>> {
        let body = function.field("body")?;
        let mut around = file.ancestors_of(body);
        around.extend(is_list(body).then_some(body));
        let statements = if is_list(body) { statements(body) } else { vec![body] };
        (!statements.is_empty()).then_some(Piece { around, statements })
    }

    pub fn range(&self) -> Range<usize> {
        self.statements[0].start..self.last().range().end
    }

    fn last(&self) -> &'a Node<'a> {
        self.statements[self.statements.len() - 1]
    }

    fn holder(&self) -> &'a Node<'a> {
        self.around[self.around.len() - 1]
    }

    pub fn is_expression(&self) -> bool {
        is_function(self.holder())
    }

    pub fn function(&self) -> Option<&'a Node<'a>> {
        self.around.iter().rfind(|own| is_function(own)).copied()
    }

    /// The nodes around it inside its function, the innermost first.
    fn enclosing(&self) -> impl Iterator<Item = &'a Node<'a>> + '_ {
        self.around.iter().rev().take_while(|own| !is_function(own)).copied()
    }

    pub fn ends_function(&self) -> bool {
        self.enclosing().count() <= 1
            && self.holder().parts().last().is_some_and(|own| own.start == self.last().start)
    }

    pub fn is_whole_body(&self) -> bool {
        self.is_expression()
            || (self.ends_function() && statements(self.holder()).len() == self.statements.len())
    }

    /// Whether a part of it is evaluated at most once.
    pub fn reads_once(&self, part: &Node) -> bool {
        let way = self.around[0].ancestors_of(part).into_iter().skip(self.around.len());
        way.into_iter().all(|own| {
            !is_function(own) && !LOOPS.contains(&own.kind) && own.child("for_in_clause").is_none()
        })
    }

    /// Whether a part of it is evaluated just once, and before anything that could change its value.
    pub fn reads_first(&self, part: &Node) -> bool {
        let first = self.statements[0];
        let mut way = first.ancestors_of(part);
        way.push(part);
        let is_certain = |(outer, inner): (&&Node, &&Node)| match outer.kind {
            "if_statement" | "conditional_expression" | "ternary_expression" => {
                inner.role == "condition"
            }
            "boolean_operator" | "binary_expression" => inner.role == "left",
            "for_statement" | "for_in_statement" => inner.role == "right",
            "assignment" | "assignment_expression" => inner.role == "right",
            kind => {
                !(is_function(outer)
                    || is_list(outer)
                    || LOOPS.contains(&kind)
                    || kind.starts_with("augmented")
                    || outer.child("for_in_clause").is_some())
            }
        };
        let acts_before =
            |own: &&Node| own.field("arguments").is_some() && own.range().end <= part.start;
        first.range().contains(&part.start)
            && !first.text[..part.start - first.start].contains("?.")
            && way.iter().tuple_windows().all(is_certain)
            && !own_nodes(first).iter().any(acts_before)
    }

    /// An error says why it cannot be a function. `declares` is as for `Scopes::of`.
    pub fn flow(&self, scopes: &Scopes<'a>, declares: bool) -> Result<Flow, String> {
        let function = self.function().ok_or("it stands in no function")?;
        let nodes = self.statements.iter().flat_map(|own| own_nodes(own)).collect_vec();
        self.check_words(scopes, &nodes, function)?;
        let returns = nodes.iter().filter(|own| own.kind == "return_statement").collect_vec();
        let is_final = self.ends_function() || always_leaves(self.last(), &EXITS);
        let gives_value = returns.iter().any(|own| own.first().is_some());
        if !returns.is_empty() && !is_final {
            return Err("it returns on some ways and goes on on others".into());
        }
        let mut flow = Flow {
            returns: self.is_expression()
                || gives_value
                || (!returns.is_empty() && !self.ends_function()),
            raises: returns.is_empty() && always_leaves(self.last(), &EXITS),
            awaits: nodes.iter().any(|own| matches!(own.kind, "await" | "async") && !own.named),
            ..Flow::default()
        };
        let is_guarded = self.enclosing().any(|own| own.kind.starts_with("try_"));
        if flow.awaits && flow.returns && is_guarded && declares {
            return Err("it returns a promise from inside a `try`".into());
        }
        for number in scopes.variables_in(self.range()).unique() {
            self.add_variable(&mut flow, number, &scopes.variables[number], function)?;
        }
        if let ([only], true) = (&flow.outputs[..], flow.awaits && declares) {
            let variable = &scopes.variables[*only];
            let value = variable.origin[0].field("value").map_or("", |own| own.kind);
            let is_set_once = variable.uses.iter().filter(|own| own.writes()).count() == 1;
            flow.wraps = !(is_set_once && ["await_expression", "object", "array"].contains(&value));
        }
        Ok(flow)
    }

    fn check_words(&self, scopes: &Scopes, nodes: &[&Node], function: &Node) -> Result<(), String> {
        let bound_here = ["yield", "meta_property", "explicit_constructor_invocation", "using"];
        let word = nodes.iter().find(|own| {
            bound_here.contains(&own.kind) || STACK_READERS.contains(&own.text) || is_class(own)
        });
        let word = word
            .copied()
            .or_else(|| scopes.free_in(self.range()).find(|own| INTROSPECTION.contains(&own.text)));
        let calls_base = nodes
            .iter()
            .any(|own| own.field_text("function") == "super" && own.kind == "call_expression");
        let mut shares_names = false;
        function.walk(&mut |own| {
            shares_names |= matches!(own.kind, "global_statement" | "nonlocal_statement");
            true
        });
        match word {
            Some(word) => Err(format!(
                "it uses `{}`",
                word.text.split_whitespace().next().unwrap_or_default()
            )),
            None if calls_base => Err("it calls its base class's constructor".into()),
            None if shares_names => Err("its function assigns variables outside itself".into()),
            None if self.statements.iter().any(|own| jumps_out(own)) => {
                Err("it leaves a loop that it does not hold".into())
            }
            None => Ok(()),
        }
    }

    fn add_variable(
        &self,
        flow: &mut Flow,
        number: usize,
        variable: &Variable<'a>,
        function: &Node,
    ) -> Result<(), String> {
        let (range, name, file) = (self.range(), variable.name, self.around[0]);
        if variable.is_type {
            flow.types.extend((!range.contains(&variable.origin[0].start)).then_some(number));
            return Ok(());
        } else if self.statements.iter().any(|own| {
            own.ancestors_of(variable.uses[0].leaf)
                .iter()
                .any(|own| std::ptr::eq(*own, variable.scope))
        }) {
            return Ok(());
        }
        let (inside, outside): (Vec<&Use>, Vec<&Use>) =
            variable.uses.iter().partition(|own| range.contains(&own.leaf.start));
        let is_declared_here =
            inside.iter().any(|own| own.declares()) && variable.scope.kind != "function_definition";
        let is_written = is_declared_here || inside.iter().any(|own| own.writes());
        let needs_earlier =
            |own: &&Use, from: usize| own.reads() && !is_set_at(file, variable, from, own.leaf);
        let is_read = !is_declared_here && inside.iter().any(|own| needs_earlier(own, range.start));
        let cycle = self
            .enclosing()
            .filter(|own| LOOPS.contains(&own.kind) && variable.scope.start <= own.start)
            .last();
        let is_nested = |own: &&Use| own.function != function.start;
        let is_needed_later = |own: &&Use| match cycle {
            _ if is_nested(own) || is_declared_here => true,
            _ if own.leaf.start >= range.end => needs_earlier(own, range.end),
            Some(cycle) => own.leaf.start >= cycle.start && needs_earlier(own, cycle.start),
            None => false,
        };
        let is_output = is_written
            && !((flow.returns || flow.raises) && !outside.iter().any(is_nested))
            && (outside.iter().any(is_needed_later) || (is_read && cycle.is_some()));
        let is_always_set =
            is_declared_here || self.statements.iter().any(|own| sets(own, variable));
        let is_input = is_read || (is_output && !is_always_set);

        // A helper gets a copy of the variable, which no other function sees change.
        let assignments =
            outside.iter().filter(|own| own.writes() && !own.declares()).copied().collect_vec();
        let is_outer = !function.range().contains(&variable.origin[0].start);
        let changes_later = |own: &&Use| own.leaf.start >= range.end || cycle.is_some();
        let is_shared = (is_written
            && (is_outer || (!is_declared_here && outside.iter().any(is_nested))))
            || (inside.iter().any(is_nested) && assignments.iter().any(changes_later))
            || assignments.iter().any(|own| is_nested(own) && (!is_outer || assignments.len() > 1));
        let lacks_declaration = is_written
            && !is_declared_here
            && !is_input
            && !is_output
            && variable.scope.kind != "function_definition";
        if is_shared {
            return Err(format!("a nested function shares its variable `{name}`"));
        } else if is_input && !is_set_at(file, variable, 0, self.statements[0]) {
            return Err(format!("`{name}` may have no value where it starts"));
        } else if is_written && !is_declared_here && self.shows_after_failure(&outside) {
            return Err(format!("after a failure, `{name}` would no longer show how far it got"));
        } else if lacks_declaration
            || (is_output && (flow.returns || is_function(variable.origin[0])))
        {
            return Err(format!("it shares `{name}` with the code around it"));
        }
        flow.inputs.extend(is_input.then_some(number));
        flow.outputs.extend(is_output.then_some(number));
        flow.spare
            .extend((is_written && !is_output && (is_always_set || is_input)).then_some(number));
        Ok(())
    }

    /// Whether one of these uses of a variable may run after it was cut short by an exception.
    fn shows_after_failure(&self, outside: &[&Use]) -> bool {
        self.enclosing().any(|guard| {
            let Some(body) =
                guard.field("body").filter(|own| own.range().contains(&self.range().start))
            else {
                return false;
            };
            let is_handler =
                |own: &&Node| own.kind.starts_with("except") || own.kind == "catch_clause";
            let goes_on = guard
                .parts()
                .filter(is_handler)
                .any(|own| !own.parts().last().is_some_and(|own| always_leaves(own, &EXITS)));
            let suppresses = guard.kind == "with_statement"
                && guard.first().is_some_and(|own| own.text.contains("suppress"));
            let is_cyclic =
                self.enclosing().any(|own| LOOPS.contains(&own.kind) && own.start < guard.start);
            let mut reads = outside.iter().filter(|own| own.reads()).map(|own| own.leaf.start);
            (guard.kind.starts_with("try_") || suppresses)
                && reads.any(|at| {
                    let is_in_handler = guard.range().contains(&at) && at >= body.range().end;
                    is_in_handler
                        || ((goes_on || suppresses)
                            && (at >= guard.range().end || (is_cyclic && at < self.range().start)))
                })
        })
    }
}

fn jumps_out(node: &Node) -> bool {
    let stays_in = is_function(node) || LOOPS.contains(&node.kind);
    let is_switch = node.kind.starts_with("switch");
    let escapes = |own: &&Node| {
        JUMPS.contains(&own.kind) && (own.first().is_some() || (is_switch && own.kind == JUMPS[1]))
    };
    match stays_in || is_switch {
        true => own_nodes(node).iter().any(escapes),
        false => JUMPS.contains(&node.kind) || node.parts().any(jumps_out),
    }
}

/// The bodies of which one always runs, unless an exception passes through.
fn branches<'n, 'a>(node: &'n Node<'a>) -> Option<Vec<&'n Node<'a>>> {
    let last = |own: &'n Node<'a>| {
        if own.kind.ends_with("_clause") { own.parts().last() } else { Some(own) }
    };
    match node.kind {
        "if_statement" => {
            let others = node.parts().filter(|own| own.role == "alternative").collect_vec();
            others.last().filter(|own| own.kind != "elif_clause")?;
            Some(
                node.field("consequence")
                    .into_iter()
                    .chain(others.into_iter().filter_map(last))
                    .collect(),
            )
        }
        "try_statement" | "try_with_resources_statement" => {
            let handlers = node
                .parts()
                .filter(|own| own.kind.starts_with("except") || own.kind == "catch_clause");
            Some(node.field("body").into_iter().chain(handlers.filter_map(last)).collect())
        }
        "with_statement" if node.first()?.text.contains("suppress") => None,
        "with_statement" | "synchronized_statement" => Some(vec![node.field("body")?]),
        _ => None,
    }
}

fn always_leaves(node: &Node, kinds: &[&str]) -> bool {
    kinds.contains(&node.kind)
        || (is_list(node) && node.parts().last().is_some_and(|own| always_leaves(own, kinds)))
        || branches(node).is_some_and(|all| all.iter().all(|own| always_leaves(own, &EXITS)))
}

/// Whether the variable has got a value whenever the code after this statement runs.
fn sets(node: &Node, variable: &Variable) -> bool {
    let is_simple = |own: &Node| !own.parts().any(is_list) || is_function(own.undecorated());
    let writes = |range: Range<usize>| {
        variable.uses.iter().any(|own| {
            own.writes() && range.contains(&own.leaf.start) && own.access != Access::Updates
        })
    };
    match branches(node) {
        _ if EXITS.contains(&node.kind) || JUMPS.contains(&node.kind) => true,
        _ if is_list(node) => node.parts().any(|own| sets(own, variable)),
        _ if node.kind == "with_statement"
            && node.first().is_some_and(|own| writes(own.range())) =>
        {
            true
        }
        _ if node.kind == "if_statement"
            && node.field("condition").is_some_and(|own| starts_with_write(own, variable)) =>
        {
            true
        }
        Some(all) => all.iter().all(|own| sets(own, variable)),
        None if node.kind == "if_statement"
            || LOOPS.contains(&node.kind)
            || node.kind.starts_with("switch") =>
        {
            false
        }
        None => {
            is_simple(node)
                && writes(node.range())
                && (!node.text.contains(":=") || starts_with_write(node, variable))
        }
    }
}

/// Whether no `and` or `or` can keep an assignment in this expression from running.
fn starts_with_write(node: &Node, variable: &Variable) -> bool {
    let is_optional = |own: &Node| {
        matches!(
            own.kind,
            "boolean_operator"
                | "conditional_expression"
                | "binary_expression"
                | "ternary_expression"
        )
    };
    let count = if node.kind == "conditional_expression" {
        0
    } else if is_optional(node) {
        1
    } else {
        usize::MAX
    };
    variable.uses.iter().any(|own| own.writes() && std::ptr::eq(own.leaf, node))
        || node.parts().take(count).any(|own| starts_with_write(own, variable))
}

/// Whether every way from an offset to a node gives the variable a value.
fn is_set_at(file: &Node, variable: &Variable, from: usize, node: &Node) -> bool {
    let mut way = file.ancestors_of(node);
    way.push(node);
    let is_declared = variable
        .uses
        .iter()
        .any(|own| own.access == Access::Declares && (from..node.start).contains(&own.leaf.start));
    let is_announced = variable.scope.kind != "function_definition"
        && from == 0
        && variable.origin[0].start < node.start;
    is_declared
        || is_announced
        || way.iter().tuple_windows().any(|(outer, inner)| {
            let mut earlier =
                outer.parts().filter(|own| from <= own.start && own.range().end <= inner.start);
            match outer.kind {
                _ if is_list(outer) => earlier.any(|own| sets(own, variable)),
                "try_statement" => {
                    inner.kind == "else_clause" && earlier.take(1).any(|own| sets(own, variable))
                }
                // The heading of a loop, a `with` or a handler has run before its body.
                _ => {
                    (is_list(inner) || inner.role == "alternative")
                        && !(outer.kind == "for_statement" && inner.role == "alternative")
                        && earlier.any(|own| {
                            !is_list(own)
                                && own.role != "alternative"
                                && starts_with_write(own, variable)
                        })
                }
            }
        })
}
