//! All that a file holds, cut into the places in which two versions or two clones can differ.

use std::collections::BTreeSet;
use std::ops::Range;

use serde::Serialize;

use super::{Digest, Executable};

#[derive(Debug, Default)]
pub struct Contents {
    /// The text that all ranges refer to.
    pub source: String,
    /// Each comes before those inside it.
    pub items: Vec<Item>,
}

/// A function, or a piece of what stands outside all functions.
#[derive(Debug)]
pub struct Item {
    pub kind: ItemKind,
    /// With the classes around it. One without a name goes by its first words.
    pub name: String,
    /// That of its name, and the last of its text.
    pub line: u32,
    pub last_line: u32,
    /// The class or the statement that it stands in.
    pub outer: Option<usize>,
    /// The names that it defines or changes, and those that it mentions.
    pub binds: BTreeSet<u32>,
    pub mentions: BTreeSet<u32>,
    /// In the order of the text.
    pub clauses: Vec<Clause>,
    /// Covers its clauses, but neither its own name nor any position.
    pub digest: Digest,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum ItemKind {
    Function,
    /// The heading alone. Each member is an item of its own.
    Class,
    /// Of one name.
    Import,
    /// A constant, a variable, a field or a type.
    Definition,
    /// It runs for its effect while its module loads.
    Statement,
}

/// A statement without those inside it, or one part of a heading.
#[derive(Debug)]
pub struct Clause {
    pub role: Role,
    pub line: u32,
    /// The clause around it, and which of that one's blocks it stands in.
    pub parent: Option<(usize, u32)>,
    pub tree: Term,
    /// The faults of the statement as a whole.
    pub faults: Vec<Fault>,
    /// These only fail, and so show no more than that it ran.
    pub failures: Vec<Fault>,
    pub sites: Vec<Site>,
    /// The expression that it returns or assigns.
    pub value: Option<Range<usize>>,
    /// The variables that it sets.
    pub binds: Vec<u32>,
    /// It writes to something that its function does not own, which a run may not watch.
    pub reaches_outside: bool,
    /// In the order in which they run.
    pub accesses: Vec<Access>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// Also an annotation or an attribute.
    Decorator,
    /// Modifiers, base classes and the type of the result.
    Heading,
    Parameter,
    Plain,
    /// `return`, `break` and `continue`, whose meaning depends on where they stand.
    Jump,
    /// It raises an exception.
    Rejection,
    /// `try`, `with` and `synchronized`, which change what their statements do when one fails.
    Guard,
    Handler,
    Finally,
    /// The arm of a `switch` or a `match` that takes all the rest.
    Default,
}

/// A node of a clause's syntax, without layout and wording.
#[derive(Clone, Debug)]
pub struct Term {
    pub kind: TermKind,
    /// A hash of a leaf's text, or of another node's kind.
    pub label: u32,
    /// Covers all inside it: first without the names of local variables, then with them.
    pub shape: u32,
    pub exact: u32,
    pub range: Range<usize>,
    pub children: Vec<Term>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TermKind {
    Local,
    /// The item's own name.
    Itself,
    /// Any other name.
    Name,
    Text,
    Number,
    /// `<` and `<=` are of one group, and so are all arithmetic operators.
    Operator(u8),
    /// Those of a call.
    Arguments,
    /// `a.b`.
    Member,
    Other,
}

/// A part of a clause with faults of its own. It was put to the test if one of them was noticed.
#[derive(Debug)]
pub struct Site {
    pub range: Range<usize>,
    pub line: u32,
    pub faults: Vec<Fault>,
    /// The `exact` hash of the expression that gives it its meaning.
    pub context: u32,
    /// It is an arm of `a ? b : c` or the end of `a || b`, so its statement can run without it.
    pub is_optional: bool,
    /// For a test, the whole condition that it is a part of.
    pub condition: Option<Range<usize>>,
}

/// A call, or a read of a member.
#[derive(Debug)]
pub struct Access {
    /// Covers the names that lead to it, and the arguments.
    pub key: u32,
    /// The variables that it works on.
    pub variables: Vec<u32>,
    /// It is a call that makes up its whole statement, and so probably acts.
    pub acts: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub slip: Slip,
    pub range: Range<usize>,
}

/// What is wrong with the expression or the statement in a fault's range.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum Slip {
    /// A condition always comes out like this.
    Always(bool),
    /// The code fails when a condition comes out like this.
    FailsWhen(bool),
    /// `<` for `<=` or the other way round. The operator's range is counted from the fault's start.
    Boundary(Range<usize>),
    /// The code fails when the two sides of that operator are equal.
    FailsAtBoundary(Range<usize>),
    OtherValue,
    NoValue,
    /// Such as a number that is off by one.
    Replaced(String),
    Skipped,
    /// The code fails before the statement, or at an empty range.
    Fails,
}

impl Slip {
    pub fn is_condition(&self) -> bool {
        use Slip::{Always, Boundary, FailsAtBoundary, FailsWhen};
        matches!(self, Always(_) | FailsWhen(_) | Boundary(_) | FailsAtBoundary(_))
    }

    pub fn is_value(&self) -> bool {
        matches!(self, Slip::OtherValue | Slip::NoValue | Slip::Replaced(_))
    }
}

impl Contents {
    pub fn of(&self, executable: &Executable) -> Option<usize> {
        let on_line =
            self.items.iter().enumerate().filter(|(_, item)| {
                item.kind == ItemKind::Function && item.line == executable.line
            });
        let is_named = |item: &Item| item.name.rsplit('.').next() == Some(executable.short_name());
        on_line.min_by_key(|(_, item)| !is_named(item)).map(|(at, _)| at)
    }
}

impl Item {
    /// The clauses that one of its clauses stands in, the nearest first.
    pub fn around(&self, clause: &Clause) -> impl Iterator<Item = &Clause> + use<'_> {
        let parents = std::iter::successors(clause.parent, |parent| self.clauses[parent.0].parent);
        parents.map(|parent| &self.clauses[parent.0])
    }
}

impl Term {
    /// The part that stands for this text, which may have parentheses or a type assertion around it.
    pub fn within(&self, range: &Range<usize>) -> Option<&Term> {
        let is_inside = |own: &&Term| range.start <= own.range.start && own.range.end <= range.end;
        let holds = |own: &&Term| own.range.start <= range.start && range.end <= own.range.end;
        let mut children = self.children.iter();
        if is_inside(&self) {
            Some(self)
        } else {
            children
                .clone()
                .find(holds)
                .map_or_else(|| children.find(is_inside), |own| own.within(range))
        }
    }

    /// Visits it and all inside it.
    pub fn each<'t>(&'t self, visit: &mut impl FnMut(&'t Term)) {
        visit(self);
        self.children.iter().for_each(|child| child.each(visit));
    }
}

/// The form in which items and terms hold a name.
pub fn name_hash(name: &str) -> u32 {
    name.bytes().fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}
