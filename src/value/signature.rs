//! The parameters of an executable on stand-ins, and how those of two sides meet.

use serde::{Deserialize, Serialize};

/// The parameters of an executable that can run on stand-ins.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Signature {
    /// Only executables of one runtime can be given the same stand-ins.
    pub runtime: String,
    /// Their number in the text, for a harness that counts none on generated values.
    pub statements: u32,
    /// It checks its input, which generated values cannot tell from doing nothing.
    pub rejects: bool,
    pub parameters: Vec<Declared>,
    /// Generated values are not worth a try.
    pub is_only_way: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Declared {
    pub name: String,
    pub optional: bool,
    /// As written, or as its default implies. It may be empty.
    pub annotation: String,
}

/// What one parameter is given. A parameter without a binding keeps its default.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Binding {
    pub name: String,
    /// Starts the paths of its questions. Matching parameters of two sides share one.
    pub root: String,
    /// Some scenarios leave it out.
    pub optional: bool,
    /// The other side's annotation, if this side must go by it to get the same input.
    pub annotation: String,
}

pub const RECEIVER_ROOT: &str = "‹self›";

impl Signature {
    /// Matches parameters by name if the two are versions of one executable or have the same
    /// names, and what is left by position.
    pub fn bind(sides: [&Signature; 2], is_revision: bool) -> [Vec<Binding>; 2] {
        let [ours, theirs] = sides.map(|side| &side.parameters);
        let named = |one: &Declared| theirs.iter().position(|other| other.name == one.name);
        let by_name = is_revision || ours.iter().all(|one| named(one).is_some());
        let mut partners: Vec<_> = ours.iter().map(|one| named(one).filter(|_| by_name)).collect();
        for at in 0..ours.len().min(theirs.len()) {
            if partners[at].is_none() && !partners.contains(&Some(at)) {
                partners[at] = Some(at);
            }
        }
        let binding = |this: &Declared, other: Option<&Declared>, root: usize, yields: bool| {
            let borrows = |other: &&Declared| {
                other.annotation != this.annotation && (yields || this.annotation.is_empty())
            };
            (other.is_some() || !this.optional).then(|| Binding {
                name: this.name.clone(),
                root: format!("‹{root}›"),
                optional: this.optional && other.is_some_and(|other| other.optional),
                annotation: other.filter(borrows).map(|o| o.annotation.clone()).unwrap_or_default(),
            })
        };
        let first = ours.iter().zip(&partners).enumerate().filter_map(|(at, (this, partner))| {
            binding(this, partner.map(|other| &theirs[other]), at, false)
        });
        // Callers of the old version pass what its annotations allowed.
        let second = theirs.iter().enumerate().filter_map(|(at, this)| {
            let partner = partners.iter().position(|partner| *partner == Some(at));
            let root = partner.unwrap_or(ours.len() + at);
            binding(this, partner.map(|other| &ours[other]), root, is_revision)
        });
        [first.collect(), second.collect()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn signature(names: &str) -> Signature {
        let declared = |word: &str| Declared {
            name: word.trim_end_matches('=').into(),
            optional: word.ends_with('='),
            annotation: String::new(),
        };
        Signature { parameters: names.split(' ').map(declared).collect(), ..Signature::default() }
    }

    fn roots(a: &str, b: &str, is_revision: bool) -> [String; 2] {
        Signature::bind([&signature(a), &signature(b)], is_revision)
            .map(|side| side.iter().map(|one| format!("{}{}", one.name, one.root)).collect())
    }

    #[test]
    fn parameters_meet_by_name_or_else_by_position() {
        assert_eq!(roots("a b", "x y", false), ["a‹0›b‹1›", "x‹0›y‹1›"]);
        assert_eq!(roots("a b", "b a", false), ["a‹0›b‹1›", "b‹1›a‹0›"]);
        assert_eq!(roots("a b=", "a new= b=", true), ["a‹0›b‹1›", "a‹0›b‹1›"]);
        assert_eq!(roots("a", "a new", true), ["a‹0›", "a‹0›new‹2›"]);
    }
}
