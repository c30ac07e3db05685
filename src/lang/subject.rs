//! Executables together with what it takes to run them.

use std::any::Any;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, LazyLock};

use itertools::Itertools;

use super::adapter::{Planting, Program};
use super::language::Language;
use crate::reason::{Cause, Reason};
use crate::value::{Call, Digest, Executable, Interface, Parameter, Sharing, Value};

/// An executable, and how to run it or why that cannot be done.
#[derive(Clone, PartialEq, Eq)]
pub struct Unit {
    pub executable: Executable,
    pub subject: Result<Subject, Reason>,
}

/// Code that can be run. The key covers all that its text names, and is its identity.
#[derive(Clone)]
pub struct Subject {
    pub key: Digest,
    /// Narrower keys, for its trace on values and for that on stand-ins.
    pub trace_keys: [Digest; 2],
    /// Of its code alone, so that a new runtime or harness draws the same random numbers for it.
    pub seed: u64,
    pub interface: Arc<Interface>,
    pub language: &'static Language,
    source: Source,
}

/// Makes the units of a file again.
pub type Deferred = Arc<LazyLock<Vec<Unit>, Box<dyn FnOnce() -> Vec<Unit> + Send>>>;

#[derive(Clone)]
pub enum Source {
    Ready(Arc<dyn Program>),
    /// That of the unit with this index. Most subjects that come from the store never run, so
    /// their programs are made only when one does.
    Deferred(Deferred, usize),
}

/// A call in its language's own syntax.
pub struct CallText {
    /// The arguments and the receiver's state, in parentheses.
    pub input: String,
    /// The statements that make the call. The last is the call itself.
    pub steps: Vec<String>,
}

impl Unit {
    pub fn skipped(executable: Executable, reason: impl Into<Reason>) -> Unit {
        Unit { executable, subject: Err(reason.into()) }
    }

    /// Whether two versions of a function differ in its own text, and not only in what it uses.
    pub fn is_edited([old, new]: &[&Arc<Unit>; 2]) -> bool {
        old.executable.body != new.executable.body
    }

    /// `runtime` covers the runtime's version and the harness.
    pub fn runnable(
        executable: Executable,
        runtime: Digest,
        interface: Interface,
        program: impl Program,
    ) -> Unit {
        let key = Digest::of(&(executable.fingerprint, runtime, &interface));
        let source = Source::Ready(Arc::new(program));
        Unit::with_keys(executable, (key, [key; 2]), Arc::new(interface), source)
    }

    /// For a language in which a trace depends on less than the fingerprint: on what is `loaded` for
    /// values, and on stand-ins on what a worker is `told` and what it reports to have used.
    pub fn narrowed(mut self, runtime: Digest, [loaded, told]: [Digest; 2]) -> Unit {
        if let Ok(subject) = &mut self.subject {
            let interface =
                Interface { recorded_as: Digest::default(), ..(*subject.interface).clone() };
            subject.trace_keys = [loaded, told].map(|own| Digest::of(&(own, runtime, &interface)));
        }
        self
    }

    /// For a function whose fingerprint stops short of what its text leads to. Another with the same
    /// fingerprint may then lead elsewhere.
    pub fn tied_to_its_file(mut self) -> Unit {
        if let Ok(subject) = &mut self.subject {
            subject.key = Digest::of(&(subject.key, &self.executable.path));
        }
        self
    }

    /// Its program, if it was just made and takes the calls that this interface describes.
    pub fn into_program<P: Program>(self, expected: &Interface) -> Option<P> {
        let Subject { source: Source::Ready(program), interface, .. } = self.subject.ok()? else {
            return None;
        };
        let places = |own: &Interface| {
            own.parameters.iter().map(|p| (p.name.clone(), p.passing)).collect_vec()
        };
        let program: Arc<dyn Any + Send + Sync> = program;
        Arc::into_inner(program.downcast().ok()?).filter(|_| places(&interface) == places(expected))
    }

    pub fn with_keys(
        executable: Executable,
        (key, trace_keys): (Digest, [Digest; 2]),
        interface: Arc<Interface>,
        source: Source,
    ) -> Unit {
        let Some(language) = Language::of(&executable.path) else {
            return Unit::skipped(executable, Cause::Is.with("in a file of an unknown kind"));
        };
        let seed = executable.fingerprint.seed();
        Unit {
            executable,
            subject: Ok(Subject { key, trace_keys, seed, interface, language, source }),
        }
    }
}

impl Subject {
    /// `None` if its files can no longer be read.
    pub fn program(&self) -> Option<&dyn Program> {
        match &self.source {
            Source::Ready(program) => Some(&**program),
            Source::Deferred(units, index) => units.get(*index)?.subject.as_ref().ok()?.program(),
        }
    }

    pub fn with_fault(&self, planting: &Planting) -> Option<Subject> {
        Some(Subject {
            source: Source::Ready(self.program()?.with_fault(planting)?),
            ..self.clone()
        })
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
            let call = interface.parameters.iter().map(take).collect::<Option<Call>>();
            let call = call.filter(|_| given.next().is_none())?;
            interface.examples.insert(0, call);
        }
        let with_calls = |key: Digest| Digest::of(&(key, calls));
        let (key, trace_keys) = (with_calls(self.key), self.trace_keys.map(with_calls));
        Some(Subject { key, trace_keys, interface: Arc::new(interface), ..self.clone() })
    }

    /// Orders the sides of a pair by their code, so that a new runtime or harness changes no search.
    pub fn order(&self) -> (u64, Digest) {
        (self.seed, self.key)
    }

    pub fn render(&self, value: &Value) -> String {
        self.language.adapter.render(value)
    }

    pub fn render_call(&self, name: &str, call: &Call, sharing: Sharing) -> CallText {
        if let (true, [Some(Value::Text(file))]) = (self.interface.is_program(), &call[..]) {
            return CallText { input: file.clone(), steps: vec![format!("{name} < {file}")] };
        }
        let parameters = &self.interface.parameters;
        let written =
            self.program().and_then(|code| code.call_text(name, parameters, call, sharing));
        written.unwrap_or_else(|| {
            let arguments = call.iter().flatten().map(|value| self.render(value)).collect_vec();
            let input = format!("({})", arguments.join(", "));
            CallText { steps: vec![format!("{name}{input}")], input }
        })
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
