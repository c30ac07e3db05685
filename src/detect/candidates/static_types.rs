//! Rules pairs out by their declared types, before either has run.

use crate::detect::trace::setup::{compatible, required};
use crate::value::{Interface, Parameter, Type};

/// The static stage before anything has run: whether `other` could take the rows of a setup.
pub fn may_link(types: &[Type], other: &Interface) -> bool {
    fn assign(types: &[Type], parameters: &[Parameter], taken: &mut Vec<usize>) -> bool {
        let Some((ty, rest)) = types.split_first() else {
            let left = parameters
                .iter()
                .enumerate()
                .filter(|(i, p)| !p.optional && !p.is_state() && !taken.contains(i));
            let can_be_held = |p: &Parameter| {
                p.modes.is_some()
                    || matches!(p.declared, Type::Any | Type::Bool | Type::Enum(..))
                    || matches!(required(&p.declared), Type::OneOf(_))
                    || (p.declared == Type::Int && taken.len() == 1)
            };
            return match left.collect::<Vec<_>>()[..] {
                [] => true,
                [(_, only)] => can_be_held(only),
                _ => false,
            };
        };
        (0..parameters.len()).any(|index| {
            if taken.contains(&index) || !compatible(ty, &parameters[index].declared) {
                return false;
            }
            taken.push(index);
            let assigned = assign(rest, parameters, taken);
            taken.pop();
            assigned
        })
    }
    /// Beyond this, trying every assignment would cost more than running the code.
    const SEARCH_LIMIT: usize = 6;
    types.len() <= other.parameters.len()
        && (other.parameters.len() > SEARCH_LIMIT
            || assign(types, &other.parameters, &mut Vec::new()))
}

/// Whether two declared result types leave it open that the answers are alike.
pub fn may_answer_alike(a: &Option<Type>, b: &Option<Type>) -> bool {
    // Any other type may be, hold or stand in for one of these.
    fn kind(declared: &Type) -> Option<&'static str> {
        match declared {
            Type::Bool | Type::Int | Type::Float | Type::Number => Some("number"),
            Type::Text => Some("text"),
            Type::List(_) => Some("list"),
            Type::Map(..) => Some("map"),
            Type::OneOf(_) => kind(&declared.without_choices()),
            _ => None,
        }
    }
    let [a, b] = [a, b].map(|declared| declared.as_ref().and_then(kind));
    a.zip(b).is_none_or(|(a, b)| a == b)
}
