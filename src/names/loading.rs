//! Which modules of the project an import loads.

use std::collections::HashSet;

use super::project::Project;
use crate::lang::rewriter::{ImportMode, Module};

impl Project<'_> {
    /// Those that its own imports load. The packages around it are loading already.
    pub fn loaded_by<'m>(&self, module: &'m Module) -> Vec<&'m String> {
        let imports = module.declared.imports.iter();
        let runs =
            imports.filter(|own| own.mode != ImportMode::Types || module.rewriter.rules().declares);
        let lists = runs.flat_map(|own| {
            own.loads.iter().map(move |path| (path, own.loads.last() == Some(path)))
        });
        lists
            .filter(|(path, is_named)| *is_named || !module.declared.packages.contains(path))
            .map(|own| own.0)
            .collect()
    }

    /// All that run when a program starts with these, in the order in which they finish.
    pub fn load_order<'p>(&self, starts: impl IntoIterator<Item = &'p String>) -> Vec<String> {
        let (mut seen, mut order) = (HashSet::new(), Vec::new());
        starts.into_iter().for_each(|path| self.load(path, &mut seen, &mut order));
        order
    }

    fn load(&self, path: &str, seen: &mut HashSet<String>, order: &mut Vec<String>) {
        if seen.insert(path.into()) {
            let inner = self.module(path).map(|own| self.loaded_by(own));
            inner.into_iter().flatten().for_each(|own| self.load(own, seen, order));
            order.push(path.into());
        }
    }
}
