//! What a function can use on stand-ins: the statements, methods and types that its names lead to.
//!
//! A method or a field's type counts only once some code names it. Beyond a limit, a name is made up.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::sync::Arc;

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::graph::{Graph, Meaning, Variable};
use crate::lang::javascript::run::runtime::Node;
use crate::lang::javascript::syntax::function::Function;
use crate::lang::javascript::syntax::names::Names;
use crate::lang::javascript::syntax::summary::{Import, Statement, Summary, in_scope};
use crate::lang::javascript::syntax::typing::Written;
use crate::lang::paths::parent;
use crate::value::{Digest, Value};
use crate::worker::wire;

const PIECE_LIMIT: usize = 300;
const TYPE_LIMIT: usize = 80;
const LITERAL_LIMIT: usize = 48;
/// Modules whose exports are modules.
const NAMESPACE_DEPTH: usize = 2;

#[derive(Debug)]
pub struct Footprint {
    pub fingerprint: Digest,
    pub statements: Vec<Admitted>,
    /// What each name and type means, as `harness/standins/modules.js` reads it.
    pub layout: Json,
    pub literals: Vec<Value>,
    pub uses: BTreeSet<String>,
    /// The worker sees a call that may change a package, but no assignment.
    pub changes_packages: bool,
}

#[derive(Debug)]
pub struct Admitted {
    pub path: String,
    pub summary: Arc<Summary>,
    module: usize,
    index: usize,
    pieces: BTreeSet<usize>,
}

impl Admitted {
    fn statement(&self) -> &Statement {
        &self.summary.statements[self.index]
    }

    pub fn text(&self) -> String {
        self.pieces.iter().map(|&at| &self.statement().pieces[at].text).join("\n")
    }
}

enum Need {
    /// Of the admitted statement with this number.
    Piece(usize, usize),
    Export(usize, String),
    Type(usize, Written),
}

/// Its order depends on names alone, never on positions or files.
struct Walk<'g, 'a> {
    graph: &'g mut Graph<'a>,
    node: &'g Node,
    variables: Vec<Variable>,
    types: Vec<(usize, String)>,
    namespaces: HashSet<usize>,
    statements: Vec<Admitted>,
    /// The place in `statements` of each, by its module and its index there.
    numbers: HashMap<(usize, usize), usize>,
    mentioned: HashSet<String>,
    /// Some code picks a member of `this` by a computed name.
    is_dynamic: bool,
    open: VecDeque<Need>,
    /// What is needed once some code names this member.
    waiting: Vec<(String, Need)>,
    visited: usize,
    literals: Vec<Value>,
    changes_packages: bool,
}

impl Footprint {
    /// The function must stand in the first module of the graph.
    pub fn of(graph: &mut Graph, node: &Node, function: &Function) -> Footprint {
        let (variables, types, namespaces, statements, numbers, mentioned) = Default::default();
        let (is_dynamic, open, waiting, visited, literals) = Default::default();
        let mut walk = Walk {
            graph,
            node,
            variables,
            types,
            namespaces,
            statements,
            numbers,
            mentioned,
            is_dynamic,
            open,
            waiting,
            visited,
            literals,
            changes_packages: false,
        };
        let (scope, names) = (function.scope, &function.code.names);
        walk.read(0, scope, names);
        function.wrappers.iter().for_each(|own| walk.read(0, scope, &own.names));
        let owner = function.owner.as_ref().map(|owner| walk.meaning(0, scope, owner));
        owner.iter().for_each(|owner| walk.admit(owner.clone(), true));
        let receiver = Written::named(function.owner.as_deref().unwrap_or("any"), Vec::new());
        function.hints.iter().chain([&receiver]).for_each(|hint| walk.admit_type(0, hint));
        walk.finish();
        let mut layout = walk.layout();
        layout["target"] = json!({
            "form": function.form,
            "links": walk.links(0, scope, names),
            "wrappers": function.wrappers.as_ref().map(|own| json!({"links": walk.links(0, scope, &own.names)})),
            "owner": owner.map(|owner| walk.link(0, owner, 0)),
            "receiver": walk.hint(0, &receiver),
            "hints": function.hints.iter().map(|hint| walk.hint(0, hint)).collect::<Json>(),
        });
        let code = walk.statements.iter().map(|admitted| {
            let pieces = admitted.pieces.iter().map(|&at| &admitted.statement().pieces[at]);
            // The order of methods does not count, and that of fields does.
            pieces
                .map(|piece| (&piece.method, piece.digest))
                .sorted_by_key(|piece| piece.0)
                .collect_vec()
        });
        let own = (function.code.digest, function.wrappers.as_ref().map(|own| own.digest));
        let all = (&function.name, own, code.collect_vec(), layout.to_string());
        let (fingerprint, uses) = (Digest::of(&all), walk.uses());
        Footprint {
            fingerprint,
            statements: walk.statements,
            layout,
            literals: walk.literals,
            uses,
            changes_packages: walk.changes_packages,
        }
    }
}

impl Walk<'_, '_> {
    fn summary(&self, module: usize) -> Arc<Summary> {
        self.graph.modules[module].1.clone()
    }

    fn meaning(&mut self, module: usize, scope: usize, name: &str) -> Meaning {
        let (summary, inner) = (self.summary(module), in_scope(scope, name));
        if scope > 0 && !summary.writers(&inner).is_empty() {
            Meaning::Local(module, inner, None)
        } else if matches!(name, "exports" | "module") && !summary.is_module {
            Meaning::Module(module)
        } else {
            self.graph.meaning(module, name)
        }
    }

    /// What each name that the code reads means, then each module that it requires.
    fn meanings(
        &mut self,
        module: usize,
        scope: usize,
        names: &Names,
    ) -> Vec<(String, Meaning, bool)> {
        let mut all = Vec::new();
        for (name, member) in &names.reads {
            all.push((name.clone(), self.meaning(module, scope, name), member.is_some()));
        }
        for specifier in &names.required {
            let import = Import { module: specifier.clone(), member: None };
            all.push((
                format!("require {specifier}"),
                self.graph.imported(module, &import, 0),
                true,
            ));
        }
        all
    }

    fn read(&mut self, module: usize, scope: usize, names: &Names) {
        self.mentioned.extend(names.members.iter().cloned());
        self.changes_packages |= self.graph.changes_package(module, names, false);
        self.is_dynamic |= names.is_dynamic && self.visited == 0;
        for literal in &names.literals {
            if self.literals.len() < LITERAL_LIMIT && !self.literals.contains(literal) {
                self.literals.push(literal.clone());
            }
        }
        for (_, meaning, takes_member) in self.meanings(module, scope, names) {
            self.admit(meaning, takes_member);
        }
    }

    fn admit(&mut self, meaning: Meaning, takes_member: bool) {
        match meaning {
            Meaning::Local(module, name, member) => {
                self.mentioned.extend(member);
                let writers = self.graph.writers(module, &name);
                let variable = (module, name);
                if writers.is_empty()
                    || self.visited > PIECE_LIMIT
                    || self.variables.contains(&variable)
                {
                    return;
                }
                self.variables.push(variable);
                for (module, index) in writers {
                    let (path, summary) = self.graph.modules[module].clone();
                    let fresh = self.statements.len();
                    if *self.numbers.entry((module, index)).or_insert(fresh) != fresh {
                        continue;
                    }
                    for (at, piece) in summary.statements[index].pieces.iter().enumerate() {
                        let need = Need::Piece(self.statements.len(), at);
                        match &piece.method {
                            Some(method) => self.waiting.push((method.clone(), need)),
                            None => self.open.push_back(need),
                        }
                    }
                    self.statements.push(Admitted {
                        path,
                        summary,
                        module,
                        index,
                        pieces: BTreeSet::new(),
                    });
                }
            }
            Meaning::Module(module) => {
                let names = self.graph.export_names(module, 0);
                self.mentioned.extend(names.iter().filter(|_| !takes_member).cloned());
                let is_new = self.namespaces.insert(module);
                let exports = names.into_iter().filter(|_| is_new);
                self.waiting.extend(exports.map(|name| (name.clone(), Need::Export(module, name))));
            }
            Meaning::Package(_) => {}
        }
    }

    fn declared_type(&mut self, module: usize, name: &str) -> Option<(usize, String)> {
        let Meaning::Local(module, name, None) = self.graph.meaning(module, name) else {
            return None;
        };
        self.graph.modules[module].1.types.contains_key(&name).then_some((module, name))
    }

    fn admit_type(&mut self, module: usize, written: &Written) {
        if let Written::Name(name, _) = written
            && let Some(declared) = self.declared_type(module, name)
            && self.types.len() < TYPE_LIMIT
            && !self.types.contains(&declared)
        {
            let definition = self.summary(declared.0).types[&declared.1].clone();
            if matches!(definition, Written::Class(..)) {
                self.admit(Meaning::Local(declared.0, declared.1.clone(), None), true);
            }
            self.open.push_back(Need::Type(declared.0, definition));
            self.types.push(declared);
        }
        match written {
            Written::Object(fields) => self.waiting.extend(
                fields
                    .iter()
                    .map(|(name, field)| (name.clone(), Need::Type(module, field.clone()))),
            ),
            _ => written.parts().iter().for_each(|part| self.admit_type(module, part)),
        }
    }

    fn finish(&mut self) {
        loop {
            match self.open.pop_front() {
                Some(Need::Piece(number, at)) => {
                    self.visited += 1;
                    let admitted = &mut self.statements[number];
                    admitted.pieces.insert(at);
                    let (module, summary) = (admitted.module, admitted.summary.clone());
                    let statement = &summary.statements[admitted.index];
                    self.read(module, statement.scope, &statement.pieces[at].names);
                }
                Some(Need::Export(module, name)) => {
                    let exported = self.graph.exported(module, &name);
                    exported.into_iter().for_each(|meaning| self.admit(meaning, true));
                }
                Some(Need::Type(module, written)) => self.admit_type(module, &written),
                None => {
                    let is_named = |(name, _): &mut (String, Need)| {
                        self.is_dynamic || self.mentioned.contains(name)
                    };
                    let named =
                        self.waiting.extract_if(.., is_named).sorted_by(|a, b| a.0.cmp(&b.0));
                    self.open.extend(named.map(|(_, need)| need));
                    if self.open.is_empty() {
                        return;
                    }
                }
            }
        }
    }

    fn layout(&mut self) -> Json {
        let mut statements = Vec::new();
        for number in 0..self.statements.len() {
            let Admitted { module, index, ref summary, ref pieces, .. } = self.statements[number];
            let (summary, pieces) = (summary.clone(), pieces.clone());
            let statement = &summary.statements[index];
            let names = pieces.iter().map(|&at| &statement.pieces[at].names);
            let links: BTreeMap<_, _> =
                names.flat_map(|names| self.links(module, statement.scope, names)).collect();
            let declared = statement.declared.iter().map(|name| unscoped(name));
            statements.push(json!({"links": links, "declares": declared.collect_vec(), "strict": summary.is_module}));
        }
        let variable = |(module, name): &Variable| {
            let writers = self.graph.writers(*module, name);
            let in_order = writers.iter().filter_map(|writer| self.numbers.get(writer));
            json!({"name": unscoped(name), "statements": in_order.collect_vec()})
        };
        let variables: Json = self.variables.iter().map(variable).collect();
        let mut types = Vec::new();
        for (module, name) in self.types.clone() {
            let definition = &self.summary(module).types[&name];
            let mut hint = self.hint(module, definition);
            if matches!(definition, Written::Class(..)) {
                hint["class"] = self.link(module, Meaning::Local(module, name, None), 0);
            }
            types.push(hint);
        }
        json!({"statements": statements, "variables": variables, "types": types})
    }

    fn links(&mut self, module: usize, scope: usize, names: &Names) -> BTreeMap<String, Json> {
        let meanings = self.meanings(module, scope, names).into_iter();
        let links = meanings.map(|(name, meaning, _)| (name, self.link(module, meaning, 0)));
        links.filter(|(_, link)| !link.is_null()).collect()
    }

    /// Null for a global.
    fn link(&mut self, reader: usize, meaning: Meaning, depth: usize) -> Json {
        match meaning {
            Meaning::Local(module, name, member) => {
                let is_defined = !self.summary(module).writers(&name).is_empty();
                match self.variables.iter().position(|known| known.0 == module && known.1 == name) {
                    Some(number) => json!({"variable": number, "member": member}),
                    None if is_defined => json!({"assumed": unscoped(&name), "member": member}),
                    None => Json::Null,
                }
            }
            Meaning::Module(module) => {
                let mut members = BTreeMap::new();
                for name in self.graph.export_names(module, 0) {
                    let is_named = depth < NAMESPACE_DEPTH
                        && (self.is_dynamic || self.mentioned.contains(&name));
                    let meaning = is_named.then(|| self.graph.exported(module, &name)).flatten();
                    members.extend(
                        meaning.map(|meaning| (name, self.link(reader, meaning, depth + 1))),
                    );
                }
                json!({"members": members})
            }
            Meaning::Package(Import { module, member }) => {
                let stamp = self.node.stamp(parent(&self.graph.modules[reader].0), &module);
                json!({"package": module, "member": member, "stamp": stamp.map(|stamp| stamp.to_string())})
            }
        }
    }

    /// Null where nothing is known.
    fn hint(&mut self, module: usize, written: &Written) -> Json {
        let parts: Json = written.parts().iter().map(|part| self.hint(module, part)).collect();
        match written {
            Written::Missing => Json::Null,
            Written::Literal(value) => json!({"literal": wire::encode(value)}),
            Written::Name(name, _) => match self.declared_type(module, name) {
                Some(declared) => self
                    .types
                    .iter()
                    .position(|known| *known == declared)
                    .map_or(Json::Null, |at| json!({"type": at})),
                None => json!({"name": name, "of": parts}),
            },
            Written::KeysOf(_) | Written::ItemsOf(_) => {
                let listed = self.graph.listed(module, written);
                self.hint(module, &listed)
            }
            Written::Union(_) => json!({"union": parts}),
            Written::Optional(_) => json!({"union": [parts[0], {"name": "undefined"}]}),
            Written::Tuple(_) => json!({"tuple": parts}),
            Written::All(_) | Written::Class(..) => json!({"all": parts}),
            Written::Object(fields) => {
                let field =
                    |(name, field): &(String, Written)| (name.clone(), self.hint(module, field));
                json!({"fields": fields.iter().map(field).collect::<Json>()})
            }
        }
    }

    fn uses(&self) -> BTreeSet<String> {
        let used = self.variables.iter().flat_map(|(module, name)| {
            let (path, summary) = &self.graph.modules[*module];
            let is_named = move |function: &&Function| match &function.path[..] {
                [head] => head == name,
                [head, member] => head == name && self.mentioned.contains(member),
                _ => false,
            };
            summary
                .functions
                .iter()
                .filter(is_named)
                .map(move |function| format!("{path}::{}", function.name))
        });
        used.collect()
    }
}

fn unscoped(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}
