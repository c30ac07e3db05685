//! Makes units, and writes the calls to their subjects.

use std::any::Any;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use itertools::Itertools;

use super::program::{CallText, Planting, Program};
use super::{Language, Source, Subject, Unit};
use crate::reason::Reason;
use crate::value::{Call, Digest, Executable, Interface, Parameter, Passing, Sharing, Value};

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
        language: &'static Language,
        executable: Executable,
        runtime: Digest,
        interface: Interface,
        program: impl Program,
    ) -> Unit {
        let key = Digest::of(&(executable.fingerprint, runtime, &interface));
        let source = Source::Ready(Arc::new(program));
        Unit::with_keys(language, executable, (key, [key; 2]), Arc::new(interface), source)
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
        language: &'static Language,
        executable: Executable,
        (key, trace_keys): (Digest, [Digest; 2]),
        interface: Arc<Interface>,
        source: Source,
    ) -> Unit {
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
            let take = |parameter: &Parameter| {
                let value = match parameter.passing {
                    Passing::Spread => Some(Value::List(given.by_ref().cloned().collect())),
                    _ if parameter.is_state() => None,
                    _ => given.next().cloned(),
                };
                match value {
                    Some(value) => parameter.declared.converted(&value).map(Some),
                    None => parameter.optional.then_some(None),
                }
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
