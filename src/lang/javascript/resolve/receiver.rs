//! The state that an instance method depends on, as further parameters.

use std::collections::BTreeMap;

use serde::Serialize;

use super::graph::Graph;
use crate::lang::javascript::syntax::function::{Effects, Function};
use crate::lang::javascript::syntax::summary::Summary;
use crate::lang::{Writer, policy};
use crate::value::{Parameter, Passing, Type};

#[derive(Clone, Debug, Default, Serialize)]
pub struct Receiver {
    /// The method that the earlier calls go to, and its number of arguments.
    pub feeder: Option<(String, usize)>,
}

/// The method must stand in the first module of the graph.
pub fn state(
    graph: &mut Graph,
    summary: &Summary,
    function: &Function,
    effects: &Effects,
) -> (Vec<Parameter>, Receiver) {
    let siblings =
        summary.functions.iter().filter(|other| other.path.first() == function.path.first());
    let mut methods: Vec<_> = siblings
        .filter_map(|other| Some((other.path.get(1)?.as_str(), other, other.effects.as_ref()?)))
        .collect();
    methods.sort_by_key(|method| method.0 != "constructor");
    let whole = |effects: &Effects| {
        let (mut whole, mut left) = (effects.clone(), methods.clone());
        while let Some(at) = left.iter().position(|method| whole.named.contains(method.0)) {
            let callee = left.remove(at).2;
            whole.named.extend(callee.named.iter().cloned());
            whole.changed.extend(callee.changed.iter().cloned());
        }
        whole
    };
    let used = whole(effects);
    let assigned = methods
        .iter()
        .flat_map(|method| &method.2.assigned)
        .map(|(name, (written, is_given))| (name, written, *is_given));
    let declared = summary.fields.get(&function.path[0]).into_iter().flatten();
    let declared = declared.map(|(name, written)| (name, written, false));
    let mut fields: BTreeMap<&String, (Type, bool)> = BTreeMap::new();
    for (name, written, is_given) in
        declared.chain(assigned).filter(|field| used.named.contains(field.0))
    {
        let ty =
            written.as_ref().filter(|_| !name.starts_with('#')).map(|ty| ty.resolve(graph, 0, 0));
        let ty = ty.unwrap_or(Type::Unsupported("a computed field".into()));
        fields.entry(name).or_insert((ty, is_given)).1 |= is_given;
    }
    let mut state: Vec<_> = fields
        .iter()
        .map(|(name, (ty, _))| Parameter::new(name, ty.clone(), Passing::Field))
        .collect();
    let mut required = |method: &Function| {
        let all = method
            .parameters
            .iter()
            .filter(|given| !given.0.optional)
            .map(|(parameter, written)| (parameter.name.clone(), written.resolve(graph, 0, 0)));
        Some(all.collect::<Vec<_>>()).filter(|all| all.iter().all(|given| given.1.is_buildable()))
    };
    let constructed = methods
        .first()
        .filter(|method| method.0 == "constructor")
        .map_or(Some(Vec::new()), |method| required(method.1));
    let changes =
        |effects: &Effects| whole(effects).changed.iter().any(|field| fields.contains_key(field));
    let writers = methods.iter().filter(|method| method.0 != "constructor" && changes(method.2));
    let feeder = policy::feeder(writers.map(|&(name, method, _)| {
        let given = required(method).filter(|_| method.is_callable && method.obstacle.is_none());
        let (arguments, is_itself) = (given.as_ref().map(Vec::len), method.name == function.name);
        let takes_input = !name.starts_with('_') && !method.parameters.is_empty();
        Writer { method: (name, given.unwrap_or_default()), arguments, is_itself, takes_input }
    }));
    let can_be_set = fields.values().all(|(ty, is_given)| *is_given && ty.is_buildable());
    let Some((constructed, feeder)) = constructed.zip(feeder).filter(|_| !can_be_set) else {
        return (state, Receiver::default());
    };
    state.extend(
        constructed.into_iter().map(|(name, ty)| Parameter::new(&name, ty, Passing::Constructor)),
    );
    let receiver =
        Receiver { feeder: feeder.as_ref().map(|(name, given)| (name.to_string(), given.len())) };
    state.extend(feeder.map(|(name, given)| {
        Parameter::of_earlier_calls(name, given.into_iter().map(|given| given.1).collect())
    }));
    (state, receiver)
}
