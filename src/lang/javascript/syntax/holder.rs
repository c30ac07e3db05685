//! The variable, object or class that a function stands in.

/// What the code around a value says of it.
#[derive(Clone, Default)]
pub struct Holder {
    /// As in an id.
    pub name: String,
    /// The top-level name and the members that lead to it, if any do.
    pub path: Vec<String>,
    /// The top-level name of the class or object whose methods `this` has.
    pub owner: Option<String>,
}

impl Holder {
    pub fn variable(local: &str, shown: &str) -> Holder {
        Holder { name: shown.into(), path: vec![local.into()], owner: None }
    }

    pub fn named(name: &str) -> Holder {
        Holder { name: name.into(), ..Holder::default() }
    }

    pub fn member(&self, key: &str) -> Holder {
        let owner = self.path.first().filter(|_| self.path.len() == 1).cloned();
        Holder {
            name: if self.name.is_empty() { key.into() } else { format!("{}.{key}", self.name) },
            path: owner.iter().flat_map(|owner| [owner.clone(), key.into()]).collect(),
            owner,
        }
    }
}
