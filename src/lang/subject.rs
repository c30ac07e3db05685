//! Executables together with what it takes to run them.

use std::fmt::Write;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, LazyLock};

use super::{Language, java, javascript, python, rust};
use crate::value::{Call, Digest, Executable, Interface, Parameter, Sharing, Value};

/// An executable, and how to run it or why that cannot be done.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unit {
    pub executable: Executable,
    pub subject: Result<Subject, String>,
}

/// Code that can be run. Two subjects with one key behave alike wherever they stand, so the
/// key alone is their identity.
#[derive(Clone, Debug)]
pub struct Subject {
    pub key: Digest,
    /// Of its code alone, so that a new runtime or harness draws the same random numbers for it.
    pub seed: u64,
    pub interface: Arc<Interface>,
    source: Source,
}

/// Makes the units of a file again.
pub type Deferred = Arc<LazyLock<Vec<Unit>, Box<dyn FnOnce() -> Vec<Unit> + Send>>>;

#[derive(Clone, Debug)]
enum Source {
    Ready(Arc<Program>),
    /// Most subjects that come from the store never run, so their slices are cut only when one does.
    Deferred(Language, Deferred, usize),
}

#[derive(Debug)]
pub(super) enum Program {
    Python(python::Program),
    Java(java::Program),
    JavaScript(javascript::Program),
    Rust(rust::Program),
}

/// A call in its language's own syntax.
pub struct CallText {
    /// The arguments and the receiver's state, in parentheses.
    pub input: String,
    /// The statements that make the call. The last is the call itself.
    pub steps: Vec<String>,
}

impl Subject {
    pub(super) fn new(
        fingerprint: Digest,
        runtime: Digest,
        interface: Interface,
        program: Program,
    ) -> Subject {
        let key = Digest::of(&(fingerprint, runtime, &interface));
        Subject {
            key,
            seed: fingerprint.seed(),
            interface: Arc::new(interface),
            source: Source::Ready(Arc::new(program)),
        }
    }

    /// The subject of the unit with this index.
    pub fn deferred(
        (key, seed): (Digest, u64),
        interface: Arc<Interface>,
        language: Language,
        units: Deferred,
        index: usize,
    ) -> Subject {
        Subject { key, seed, interface, source: Source::Deferred(language, units, index) }
    }

    /// `None` if its files can no longer be read.
    pub(super) fn program(&self) -> Option<&Program> {
        match &self.source {
            Source::Ready(program) => Some(program),
            Source::Deferred(_, units, index) => {
                units.get(*index)?.subject.as_ref().ok()?.program()
            }
        }
    }

    /// With further examples in front of its own, or `None` if one does not fit its parameters.
    pub fn with_examples(&self, calls: &[Vec<Value>]) -> Option<Subject> {
        let mut interface = (*self.interface).clone();
        for arguments in calls.iter().rev() {
            let mut given = arguments.iter();
            let take = |parameter: &Parameter| match given.next().filter(|_| !parameter.is_state())
            {
                Some(value) => parameter.declared.converted(value).map(Some),
                None => parameter.optional.then_some(None),
            };
            let call = interface
                .parameters
                .iter()
                .map(take)
                .collect::<Option<Call>>()
                .filter(|_| given.next().is_none())?;
            interface.examples.insert(0, call);
        }
        Some(Subject {
            key: Digest::of(&(self.key, calls)),
            seed: self.seed,
            interface: Arc::new(interface),
            source: self.source.clone(),
        })
    }

    pub fn language(&self) -> Language {
        let program = match &self.source {
            Source::Ready(program) => program,
            Source::Deferred(language, ..) => return *language,
        };
        match &**program {
            Program::JavaScript(program) => program.language(),
            Program::Python(_) => Language::Python,
            Program::Java(_) => Language::Java,
            Program::Rust(_) => Language::Rust,
        }
    }

    pub fn render(&self, value: &Value) -> String {
        match self.language() {
            Language::Python => python::render::value(value),
            Language::Java => java::render::value(value),
            Language::Rust => rust::render::value(value),
            Language::JavaScript | Language::TypeScript => javascript::render::value(value),
        }
    }

    pub fn render_call(&self, name: &str, call: &Call, sharing: Sharing) -> CallText {
        let parameters = &self.interface.parameters;
        if let (true, [Some(Value::Text(file))]) = (self.interface.is_program(), &call[..]) {
            return CallText { input: file.clone(), steps: vec![format!("{name} < {file}")] };
        }
        let Some(program) = self.program() else {
            let input = format!(
                "({})",
                call.iter()
                    .flatten()
                    .map(|value| self.render(value))
                    .collect::<Vec<_>>()
                    .join(", ")
            );
            return CallText { steps: vec![format!("{name}{input}")], input };
        };
        match program {
            Program::Python(program) => {
                let receiver = program.slice.as_ref().and_then(|slice| slice.receiver.as_ref());
                python::render::call(name, parameters, receiver, call, sharing)
            }
            Program::Rust(program) => rust::render::call(name, &program.plan, call),
            Program::Java(program) => java::render::call(&program.target, call, sharing),
            Program::JavaScript(program) => {
                javascript::render::call(name, parameters, program, call, sharing)
            }
        }
    }
}

impl PartialEq for Subject {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for Subject {}

impl Hash for Subject {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key.hash(state);
    }
}

/// A literal in a language whose texts are 16-bit units. It escapes
/// all that a terminal or a clipboard might alter.
pub(super) fn quoted_in_units(text: &Value, quote: char) -> String {
    let mut written = String::from(quote);
    for point in text.points().unwrap_or_default() {
        let _ = match char::from_u32(point) {
            Some(c) if c == quote || "\\\n\r\t".contains(c) => {
                write!(written, "{}", c.escape_default())
            }
            Some(c @ ' '..='~') => write!(written, "{c}"),
            Some(c) => c
                .encode_utf16(&mut [0; 2])
                .iter()
                .try_for_each(|unit| write!(written, "\\u{unit:04x}")),
            None => write!(written, "\\u{point:04x}"),
        };
    }
    written.push(quote);
    written
}
