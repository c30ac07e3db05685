//! Opens sessions with the workers that run subjects.

use itertools::Itertools;

use super::Subject;
use super::runtimes::Runtimes;
use crate::error::{Deadline, Halt, Result};
use crate::reason::Cause;
use crate::source::Checkout;
use crate::value::Binding;
use crate::worker::{Session, Usage};

impl Runtimes {
    pub fn session(
        &self,
        subject: &Subject,
        usage: &Usage,
        deadline: &Deadline,
    ) -> Result<Session, Halt> {
        deadline.check()?;
        let (pool, request) = subject.program().ok_or(Cause::FilesGone)?.load(self, deadline)?;
        Ok(Session::new(pool, request, usage.clone(), deadline.clone()))
    }

    /// One session for each side, which is a subject with the revision that holds it, what its
    /// parameters are given, and where to note what it uses.
    pub fn scenario_sessions(
        &self,
        sides: &[(Subject, Checkout, &[Binding], &Usage)],
        deadline: &Deadline,
    ) -> Result<Vec<Session>, Halt> {
        deadline.check()?;
        let all: Option<Vec<_>> = sides.iter().map(|side| side.0.program()).collect();
        let all = all.ok_or(Cause::FilesGone)?;
        let loaded = all.iter().zip(sides).map(|(program, (_, checkout, bindings, usage))| {
            let (pool, request) =
                program.load_on_stand_ins(self, &all, checkout, bindings, deadline)?;
            usage.add_shared(program.uses_on_stand_ins());
            Ok::<_, Halt>((pool, request, Usage::clone(usage)))
        });
        Ok(Session::all(loaded.collect::<Result<_, _>>()?, deadline))
    }

    /// A session for each version of the side at one place of a pair, as if it stood there.
    pub fn versions_on_stand_ins(
        &self,
        versions: [&Subject; 2],
        (pair, at): ([&Subject; 2], usize),
        (checkout, usage): (&Checkout, &Usage),
        bindings: &[Binding],
        deadline: &Deadline,
    ) -> Result<[Session; 2], Halt> {
        let load = |version: &Subject| {
            let mut all: Vec<_> = pair.iter().filter_map(|side| side.program()).collect();
            *all.get_mut(at).ok_or(Cause::FilesGone)? =
                version.program().ok_or(Cause::FilesGone)?;
            let (pool, request) =
                all[at].load_on_stand_ins(self, &all, checkout, bindings, deadline)?;
            usage.add_shared(all[at].uses_on_stand_ins());
            Ok::<_, Halt>((pool, request, usage.clone()))
        };
        let sessions = Session::all(versions.into_iter().map(load).try_collect()?, deadline);
        Ok(sessions.into_iter().collect_array().expect("one for each version"))
    }
}
