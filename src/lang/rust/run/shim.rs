//! The generated code that connects a function or a type to the harness. Each piece is one line, so
//! that a compiler's error names the piece to drop. Only names and types of the code get into it.

use itertools::Itertools;
use std::fmt::Write;

use crate::lang::rust::resolve::plan::{Input, Plan, Receiver};
use crate::lang::rust::resolve::shape::Shape;
use crate::lang::rust::syntax::summary::Data;
use crate::lang::rust::syntax::written::Written;
use crate::value::{Digest, Passing};

/// Fails with the type of a result that cannot be compared.
pub fn for_function(plan: &Plan, key: Digest) -> Result<String, String> {
    let (mut before, mut arguments, mut after) = (String::new(), Vec::new(), String::new());
    let mut observe = |before: &mut String, at: usize, place: &str, is_field: bool| {
        let _ = write!(before, "__c.watch({at}, &{place}); ");
        let _ = write!(after, "__c.left({at}, {is_field}, &{place}); ");
    };
    if let Some(receiver) = &plan.receiver {
        let _ = write!(before, "let mut __it: {} = {}; ", receiver.ty, made(plan, receiver));
        arguments.push(format!("{}__it", receiver.borrow));
    }
    for (at, Input { name, passing, written, shape }) in plan.inputs.iter().enumerate() {
        match (passing, written) {
            (Passing::Field, _)
                if shape.hidden().is_none()
                    && plan
                        .receiver
                        .as_ref()
                        .is_some_and(|receiver| receiver.borrow == "&mut ") =>
            {
                observe(&mut before, at, &format!("__it.{name}"), true)
            }
            (Passing::Position, _) if let Shape::MadeUp(made) = shape => {
                arguments.push(made.source(&format!("__c.take({at})?")))
            }
            (Passing::Position, Some(written)) => {
                let is_big = matches!(shape.without_reference(), Shape::Big(_));
                let (borrow, owned) = match written {
                    Written::Reference(true, inner)
                        if let Written::Array(item, None) = &**inner =>
                    {
                        ("&mut ", format!("scd_harness::Vec<{item}>"))
                    }
                    Written::Reference(true, inner) => ("&mut ", inner.to_string()),
                    Written::Reference(false, inner) if is_big => ("&", inner.to_string()),
                    whole => ("", whole.to_string()),
                };
                let taken = if is_big {
                    format!("::<scd_harness::Digits>({at})?.parse()")
                } else {
                    format!("({at})")
                };
                let _ = write!(before, "let mut __a{at}: {owned} = __c.take{taken}?; ");
                if borrow == "&mut " && shape.hidden().is_none() {
                    observe(&mut before, at, &format!("__a{at}"), false);
                }
                arguments.push(format!("{borrow}__a{at}"));
            }
            _ => {}
        }
    }
    let call = format!("{}({})", plan.callee, arguments.join(", "));
    let call = if plan.is_async { format!("scd_harness::finish({call})?") } else { call };
    let report = match &plan.returns {
        Shape::Result(inner) => {
            let failed = "use scd_harness::{Debugged as _, Opaque as _}; __c.failed((&scd_harness::Failure(&__e)).content())";
            format!(
                "{call}.map_err(|__e| {{ {failed} }}).ok().map(|__r| __c.returned(&{}));",
                shown(inner, "__r")?
            )
        }
        shape => format!("{{ let __r = &{}; __c.returned(__r); }}", shown(shape, &call)?),
    };
    Ok(format!(
        "scd_harness::target!(\"{key}\", |__c| {{ {before}__c.begin(); {report} {after}__c.done() }});"
    ))
}

/// An expression that the harness can show, for a value of this shape.
fn shown(shape: &Shape, value: &str) -> Result<String, String> {
    let Some(hidden) = shape.hidden() else { return Ok(value.into()) };
    Ok(match shape {
        Shape::Big(_) => format!("scd_harness::Digits::of({value})"),
        Shape::Option(inner) => format!("{value}.map(|__r| {})", shown(inner, "__r")?),
        Shape::List(_, item) | Shape::Iterator(item) => {
            format!("scd_harness::drain({value}.into_iter().map(|__r| {}))", shown(item, "__r")?)
        }
        _ => return Err(hidden.into()),
    })
}

fn made(plan: &Plan, receiver: &Receiver) -> String {
    let inputs = |wanted: Passing| {
        plan.inputs.iter().enumerate().filter(move |input| input.1.passing == wanted)
    };
    let by_fields = receiver.untouched.as_ref().map_or(
        "return ::core::option::Option::None".into(),
        |untouched| {
            let given = inputs(Passing::Field)
                .map(|(at, input)| format!("{}: __c.take({at})?, ", input.name));
            let blank = untouched.iter().map(|name| format!("{name}: scd_harness::blank()?, "));
            let path = if let Written::Path(path, _) = &receiver.ty {
                path.join("::")
            } else {
                String::new()
            };
            format!("{path} {{ {} }}", given.chain(blank).collect::<String>())
        },
    );
    let (Some((constructor, may_fail)), Some((first, _))) =
        (&receiver.constructor, inputs(Passing::Constructor).chain(inputs(Passing::Prior)).next())
    else {
        return by_fields;
    };
    let taken = |(at, input): (usize, &Input)| {
        format!(
            "__c.take::<{}>({at})?",
            input.written.as_ref().map(ToString::to_string).unwrap_or_default()
        )
    };
    let spread = match receiver.feeder_arity {
        1 => "__e".into(),
        count => (0..count).map(|at| format!("__e.{at}, ")).collect::<String>(),
    };
    let earlier: String = inputs(Passing::Prior)
        .map(|input| {
            format!(
                "for __e in {} {{ __c.earlier(|| {{ __it.{}({spread}); }}); }}",
                taken(input),
                input.1.name
            )
        })
        .collect();
    let (arguments, unwrap) = (
        inputs(Passing::Constructor).map(taken).join(", "),
        if *may_fail { ".into_iter().next()?" } else { "" },
    );
    format!(
        "if __c.is_given({first}) {{ let mut __it = <{}>::{constructor}({arguments}){unwrap}; {earlier} __it }} else {{ {by_fields} }}",
        receiver.ty
    )
}

/// The lines that show a type and, if asked, build it.
pub fn for_type(name: &str, data: &Data, builds: bool) -> Vec<String> {
    let [parameters, names, predicates] = data
        .heading
        .each_ref()
        .map(|parts| parts.iter().map(|part| format!("{part}, ")).collect::<String>());
    let implementation = |of: &str, body: String| {
        let bounded = data.generics.iter().filter(|generic| generic.1.is_some());
        let bounds: String =
            bounded.map(|generic| format!("{}: scd_harness::{of}, ", generic.0)).collect();
        format!(
            "impl<{parameters}> scd_harness::{of} for {name}<{names}> where {predicates}{bounds} {{ {body} }}"
        )
    };
    let each = |fields: &[(String, Written)], write: fn(usize, &str) -> String| {
        fields.iter().enumerate().map(|(at, field)| write(at, &field.0)).collect::<String>()
    };
    let arm = |(variant, fields): &(String, Vec<_>)| {
        let (bound, listed) = (
            each(fields, |at, field| format!("{field}: ref __f{at}, ")),
            each(fields, |at, field| format!("({field:?}, __f{at}), ")),
        );
        match (variant.as_str(), fields.len()) {
            ("", _) => format!("Self {{ {bound} }} => __o.record({name:?}, &[{listed}]), "),
            (_, 0) => format!("Self::{variant} {{}} => __o.variant({name:?}, {variant:?}), "),
            _ => format!(
                "Self::{variant} {{ {bound} }} => __o.record({name:?}, &[(\"variant\", &{variant:?}), {listed}]), "
            ),
        }
    };
    let show = format!(
        "fn show(&self, __o: &mut scd_harness::Out) {{ match *self {{ {} }} }}",
        data.variants.iter().map(arm).collect::<String>()
    );
    let made = |(variant, fields): &(String, Vec<(String, Written)>)| {
        let field = |(at, (field, _)): (usize, &(String, Written))| {
            let at = at + usize::from(!variant.is_empty());
            format!("{field}: scd_harness::Build::build(__w.field({at}).unwrap_or(__w))?, ")
        };
        let path = if variant.is_empty() { String::new() } else { format!("::{variant}") };
        let made = format!("Self{path} {{ {} }}", fields.iter().enumerate().map(field).join(""));
        let is_last = data.variants.last().is_some_and(|last| last.0 == *variant);
        if is_last { format!("_ => {made}") } else { format!("{variant:?} => {made}, ") }
    };
    let built = format!(
        "match __w.variant().unwrap_or_default() {{ {} }}",
        data.variants.iter().map(made).join("")
    );
    let build = format!(
        "fn build(__w: &scd_harness::Json) -> ::core::option::Option<Self> {{ ::core::option::Option::Some({built}) }}"
    );
    [implementation("Show", show)]
        .into_iter()
        .chain(builds.then(|| implementation("Build", build)))
        .collect()
}
