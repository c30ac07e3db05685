//! A function or method as discovery sees it, before anything has run.

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use super::{Call, Digest, Outcome, Scenario, Signature, Type, Value};

const BARE_LENGTH: usize = 40;
const MIGRATION_FOLDERS: [&str; 4] = ["migrations", "migration", "migrate", "alembic"];

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Executable {
    pub path: String,
    /// Qualified by its classes.
    pub name: String,
    pub line: u32,
    pub size: Size,
    /// Covers the syntax of the executable and of all that it uses, but no position.
    pub fingerprint: Digest,
    /// Covers its own syntax without its name, to follow it through a rename.
    pub body: Digest,
    pub uses: Uses,
    /// `None` if it does not parse, or is not to be compared at all.
    pub text: Option<Text>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Text {
    /// Equal for copies: the same syntax up to local names, layout, comments and annotations, with
    /// free names that mean the same.
    pub copy: Digest,
    /// Hashes of the names and literals that it mentions, sorted.
    pub words: Vec<u32>,
    /// A sample of the hashes of its runs of tokens, without names and literals.
    pub patterns: Vec<u32>,
    /// In the order of the text. Harnesses name one by its index.
    pub statements: Vec<Statement>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Statement {
    /// Counted from the executable's line.
    pub row: u32,
    /// Covers its text without the statements inside it.
    pub mark: u32,
    /// Its operators and numbers.
    pub operations: u32,
}

impl Text {
    pub fn word(text: &str) -> u32 {
        Digest::of_bytes(text.as_bytes()).seed() as u32
    }
}

/// The executables that one reaches, directly or not. In a large project they are many, so each is
/// only a hash of its id.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Uses(Vec<u64>);

impl Uses {
    pub fn hash(id: &str) -> u64 {
        Digest::of_bytes(id.as_bytes()).seed()
    }

    pub fn of_hashes(hashes: Vec<u64>) -> Uses {
        Uses(hashes.into_boxed_slice().into())
    }

    pub fn hashes(&self) -> &[u64] {
        &self.0
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }
}

impl FromIterator<String> for Uses {
    fn from_iter<I: IntoIterator<Item = String>>(ids: I) -> Uses {
        Uses::of_hashes(ids.into_iter().map(|id| Uses::hash(&id)).collect())
    }
}

impl Executable {
    /// As its own text shows it. Following its names then gives the rest.
    pub fn new(path: &str, name: String, line: u32, size: Size, body: Digest) -> Executable {
        let (path, uses) = (path.into(), Uses::default());
        Executable { path, name, line, size, fingerprint: body, body, uses, text: None }
    }

    pub fn id(&self) -> String {
        format!("{}::{}", self.path, self.name)
    }

    /// Whether the two are one method for two types, which its language makes people write twice.
    pub fn overloads(&self, other: &Executable) -> bool {
        let [ours, theirs] = [self, other].map(|side| {
            side.name
                .split_once('(')
                .map(|(name, types)| (&side.path, name, types.matches(',').count()))
        });
        ours.is_some() && ours == theirs
    }

    /// Whether it is a step in the history of a database, which repeats other steps on purpose.
    pub fn is_migration(&self) -> bool {
        let is_folder =
            |part: &str| MIGRATION_FOLDERS.iter().any(|own| part.eq_ignore_ascii_case(own));
        let is_numbered = |part: &str| part.chars().take(2).any(|own| own.is_ascii_digit());
        let mut below = self.path.split('/').skip_while(|part| !is_folder(part));
        below.any(|part| part == "versions" || is_numbered(part))
    }

    /// Without its classes and its parameter types.
    pub fn short_name(&self) -> &str {
        let name = self.name.split('(').next().unwrap_or_default();
        name.rsplit('.').next().unwrap_or_default()
    }

    /// Whether its own text has this word.
    pub fn mentions(&self, word: &str) -> bool {
        self.words().contains(&Text::word(word))
    }

    pub fn words(&self) -> &[u32] {
        self.text.as_ref().map_or(&[], |text| &text.words)
    }

    pub fn statements(&self) -> &[Statement] {
        self.text.as_ref().map_or(&[], |text| &text.statements)
    }

    pub fn copy(&self) -> Option<Digest> {
        self.text.as_ref().map(|text| text.copy)
    }

    pub fn is_copy_of(&self, other: &Executable) -> bool {
        self.copy().is_some() && self.copy() == other.copy()
    }

    /// Two copies may each reach the other through their class, and neither reuses anything.
    pub fn delegates_to(&self, other: &Executable) -> bool {
        self.calls(other) && !self.is_copy_of(other)
    }

    pub fn calls(&self, other: &Executable) -> bool {
        self.uses.len() > 0 && self.uses.0.contains(&Uses::hash(&other.id()))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Size {
    /// Lines of code, without comments and documentation.
    pub lines: u32,
    /// The rows from its name to its end, whatever they hold.
    pub height: u32,
    /// Operators, calls, branches and loops, apart from checks that only reject input.
    pub operations: u32,
    /// At any depth, without documentation.
    pub statements: u32,
    /// The body is arithmetic on its parameters and nothing else.
    pub formula: bool,
    /// It has a statement that raises an exception, beside others.
    pub rejects: bool,
}

impl Size {
    /// Its lines, if its heading and each statement had one to itself.
    pub fn length(self) -> u32 {
        self.lines.max(self.statements + 1)
    }

    pub fn is_one_operation(self) -> bool {
        self.operations <= 1
    }

    /// Too small to be worth sharing, such as a getter or a method that only passes a call on.
    pub fn is_boilerplate(self) -> bool {
        match self.statements {
            0 | 1 => self.operations <= 4,
            2 => self.operations <= 2,
            3 => self.operations <= 2 && !self.rejects,
            _ => false,
        }
    }
}

/// What the detector knows of an executable without running it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Interface {
    pub parameters: Vec<Parameter>,
    /// The declared type of the result.
    pub returns: Option<Type>,
    /// Calls that its author wrote in doctests and tests.
    pub examples: Vec<Call>,
    /// The numbers and texts in its code and in its helpers.
    pub literals: Vec<Value>,
    /// The body has no operation at all, so a few runs show all that it does.
    pub bare: bool,
    /// Its texts are sequences of 16-bit units, and equal texts may or may not be one object.
    pub utf16: bool,
    /// Its language converts arguments of a wrong type instead of rejecting them.
    pub coerces: bool,
    /// Its maps are objects, which can inherit entries.
    pub inherits: bool,
    /// Real calls. Where the code has changed since, the outcome is `NotRun`.
    pub recorded: Vec<(Call, Outcome)>,
    /// The same calls, as answers for stand-ins.
    pub recorded_scenarios: Vec<Scenario>,
    /// The fingerprint by which a recording knows whether the code has changed since.
    pub recorded_as: Digest,
    /// If its language can run it on stand-ins.
    pub stand_ins: Option<Signature>,
}

impl Interface {
    pub fn of_program() -> Interface {
        Interface {
            parameters: vec![Parameter::new("input", Type::Text, Passing::StandardInput)],
            ..Interface::default()
        }
    }

    /// The names of the receiver's fields that it touches.
    pub fn fields(&self) -> Vec<&String> {
        self.parameters.iter().filter(|p| p.passing == Passing::Field).map(|p| &p.name).collect()
    }

    pub fn has_state(&self) -> bool {
        self.parameters.iter().any(Parameter::is_state)
    }

    pub fn takes_values(&self) -> bool {
        !self.stand_ins.as_ref().is_some_and(|signature| signature.is_only_way)
    }

    pub fn shares_stand_ins(&self, other: &Interface) -> bool {
        let both = self.stand_ins.as_ref().zip(other.stand_ins.as_ref());
        both.is_some_and(|(ours, theirs)| ours.runtime == theirs.runtime)
    }

    /// Whether it takes only values of the types that it declares.
    pub fn is_plain(&self) -> bool {
        self.takes_values()
            && self.parameters.iter().all(|p| !p.is_state() && !p.declared.is_open())
    }

    pub fn is_program(&self) -> bool {
        self.parameters.iter().any(|parameter| parameter.passing == Passing::StandardInput)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Parameter {
    pub name: String,
    pub declared: Type,
    /// All that the language lets it take, where that is more or less than `declared` says:
    /// the width of integers, null, any object.
    pub exact: Option<Type>,
    pub passing: Passing,
    pub optional: bool,
    /// Its default, if that is a literal.
    pub default: Option<Value>,
    /// For a parameter that only selects a mode: the values that the body tests it against.
    pub modes: Option<Vec<Value>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Passing {
    Position,
    Keyword,
    /// A list whose items become separate arguments.
    Spread,
    /// A field of the receiver that the method touches.
    Field,
    /// An argument of the receiver's constructor.
    Constructor,
    /// A list with the arguments of earlier calls that bring the receiver into its state.
    Prior,
    StandardInput,
}

impl Passing {
    pub fn is_state(self) -> bool {
        matches!(self, Passing::Field | Passing::Constructor | Passing::Prior)
    }
}

impl Parameter {
    pub fn new(name: &str, declared: Type, passing: Passing) -> Parameter {
        let (exact, optional, default, modes) = Default::default();
        Parameter { name: name.into(), declared, exact, passing, optional, default, modes }
    }

    /// The list of earlier calls to a method that takes these types.
    pub fn of_earlier_calls(method: &str, mut types: Vec<Type>) -> Parameter {
        let earlier =
            if types.len() > 1 { Type::Tuple(types) } else { types.pop().unwrap_or(Type::None) };
        Parameter::new(method, Type::list(earlier), Passing::Prior)
    }

    /// Whether it describes the receiver, as opposed to standing in the call's parentheses.
    pub fn is_state(&self) -> bool {
        self.passing.is_state()
    }
}

/// `app.get(/users/id)` for `app.get("/users/:id")`. A shell takes the quotes away, and settings and
/// recordings may hold an id in this form.
pub fn bare_id(id: &str) -> String {
    let Some(((call, _), (start, rest))) = id.split_once("(\"").zip(id.rsplit_once("\")")) else {
        return id.into();
    };
    let text = start.get(call.len() + 2..).unwrap_or_default();
    let letters =
        text.chars().filter(|letter| letter.is_alphanumeric() || "/_-.*".contains(*letter));
    format!("{call}({}){rest}", letters.take(BARE_LENGTH).collect::<String>())
}

/// Whether `typed` is the id, or an ending of it that starts at a folder, file, class or name.
pub fn ends_id(id: &str, typed: &str) -> bool {
    let ends = |id: &str, typed: &str| {
        id.strip_suffix(typed)
            .is_some_and(|rest| rest.is_empty() || rest.ends_with(['/', ':', '.']))
    };
    // Systems differ in how they write an accent.
    let composed = |text: &str| text.nfc().collect::<String>();
    ends(id, typed)
        || (id.contains('"') && ends(&bare_id(id), typed))
        || (!typed.is_ascii() && ends(&composed(id), &composed(typed)))
}
