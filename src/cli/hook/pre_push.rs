//! `scd hook pre-push`: git's pre-push protocol. Only a finding stops a push.

use std::collections::HashSet;
use std::io::{self, IsTerminal, Read};

use clap::Args;

use crate::cli::diff;
use crate::cli::exit::Exit;
use crate::cli::notices::{say, warn};
use crate::cli::options::Options;
use crate::engine::Engine;
use crate::error::{Error, Halt, Result};
use crate::evolution::{Review, review};
use crate::findings::Gate;
use crate::report::{Format, shell_word};
use crate::source::{CommitId, Origin, Scope, Snapshot, Workspace};

const SUGGESTIONS: usize = 5;

/// Check a push. Git calls this, and lists the refs on standard input
#[derive(Args)]
pub struct PrePush {
    /// The remote's name and address
    remote: Vec<String>,
}

/// One line of git's list.
struct Update {
    name: String,
    local: String,
    remote: String,
}

impl PrePush {
    pub fn run(&self, options: &Options) -> Exit {
        let checked = updates().map_err(Halt::from).and_then(|updates| {
            options
                .with_engine(Workspace::around(&[])?, |engine| check_all(engine, options, &updates))
        });
        checked.unwrap_or_else(|halt| unchecked("this push", halt, options))
    }
}

fn updates() -> Result<Vec<Update>> {
    let variable = |name| std::env::var(name).ok();
    // The pre-commit framework reads the list itself, and passes one ref on.
    if let Some(local) = variable("PRE_COMMIT_TO_REF").or(variable("PRE_COMMIT_LOCAL_BRANCH")) {
        let name = variable("PRE_COMMIT_REMOTE_BRANCH").unwrap_or(local.clone());
        return Ok(vec![Update {
            name,
            local,
            remote: variable("PRE_COMMIT_FROM_REF").unwrap_or_default(),
        }]);
    }
    let hint = "git calls this command; to review a branch yourself, use `scd diff`";
    let mut list = Vec::new();
    // Some hook managers keep git's input, and give a terminal on which nobody types.
    let read = if io::stdin().is_terminal() { Ok(0) } else { io::stdin().read_to_end(&mut list) };
    read.map_err(|error| Error::new(format!("cannot read git's list of refs: {error}"), hint))?;
    // The local ref is whatever the user typed, and may hold spaces.
    let update = |line: &str| match line.trim().rsplitn(4, ' ').collect::<Vec<_>>()[..] {
        [remote, name, local, _] => {
            Ok(Update { name: name.into(), local: local.into(), remote: remote.into() })
        }
        _ => Err(Error::new(format!("this is not a line of git's list of refs: {line}"), hint)),
    };
    String::from_utf8_lossy(&list)
        .lines()
        .filter(|line| !line.trim().is_empty())
        .map(update)
        .collect()
}

fn check_all(engine: &mut Engine, options: &Options, updates: &[Update]) -> Result<Exit, Halt> {
    let workspace = engine.workspace();
    let git = workspace.git()?;
    let is_unpublished = |head| git.published_bases(head, None).is_ok_and(|bases| bases.is_some());
    if updates.is_empty() && git.resolve("HEAD").is_ok_and(is_unpublished) {
        warn(
            "no refs came on standard input, so any push goes unchecked; a hook manager must pass them on",
        );
    }
    let (mut seen, mut exit, mut stopped) = (HashSet::new(), Exit::Clean, Vec::new());
    for Update { name, local, remote } in updates {
        // A deleted ref is all zeros, and a tag may name something that is no commit.
        let Some(tip) = git.resolve(local).ok().filter(|tip| seen.insert(*tip)) else { continue };
        let verdict = git
            .published_bases(tip, git.resolve(remote).ok())
            .map_err(Halt::from)
            .and_then(|bases| {
                let Some(bases) = bases else { return Ok(Exit::Clean) };
                let mut review = review_against(engine, options, tip, &bases)?;
                review.accept(&options.acceptances_at(&workspace, Origin::Commit(tip)));
                stopped.extend(
                    review.new.iter().map(|pair| [&pair.a, &pair.b].map(|id| shell_word(id))),
                );
                let copies = review.copied_functions();
                stopped
                    .extend(copies.map(|own| [0, 1].map(|at| shell_word(&own.members[at].within))));
                if options.format == Format::Text && !review.is_worth_a_word(diff::gates(options)) {
                    return Ok(Exit::Clean);
                }
                say("scd", &format!("pushing {name}"));
                diff::report(options, engine, &review)
            });
        match verdict.unwrap_or_else(|halt| unchecked(name, halt, options)) {
            Exit::Interrupted => return Ok(Exit::Interrupted),
            Exit::Flagged => exit = Exit::Flagged,
            _ => {}
        }
    }
    if exit == Exit::Flagged && stopped.is_empty() {
        say(
            "scd",
            "the push is stopped by `fail-on`. If all is as you mean it, push once with --no-verify.",
        );
    } else if exit == Exit::Flagged {
        say("scd", "the push is stopped. Call the existing function instead, or accept the clone:");
        for [a, b] in stopped.iter().take(SUGGESTIONS) {
            say("scd", &format!("  scd accept {a} {b} --reason '…'"));
        }
        say(
            "scd",
            "or put the comment `scd: ignore` on its definition, or push once with --no-verify.",
        );
    }
    Ok(exit)
}

/// After a merge or a rewrite there are several bases. What any of them has is not new.
fn review_against(
    engine: &mut Engine,
    options: &Options,
    tip: CommitId,
    bases: &[CommitId],
) -> Result<Review, Halt> {
    let workspace = engine.workspace();
    let mut against = |base: Option<&CommitId>| {
        let at = |commit| workspace.git()?.snapshot(commit, Engine::wants);
        let base = base.map_or(Ok(Snapshot::default()), |&base| at(base))?;
        review(engine, base, at(tip)?, &Scope::default())
    };
    let mut first = against(bases.first())?;
    for base in bases.iter().skip(1) {
        if first.is_worth_a_word(diff::gates(options)) {
            first.narrow_to(&against(Some(base))?);
        }
    }
    Ok(first)
}

fn unchecked(what: &str, halt: Halt, options: &Options) -> Exit {
    match halt {
        Halt::Interrupted => return Exit::Interrupted,
        Halt::OutOfTime => warn(&format!(
            "the time budget ran out, so {what} goes unchecked; finished work is kept"
        )),
        _ => warn(&format!("{what} goes unchecked: {}", halt.into_error())),
    }
    Exit::flagged_if(diff::gates(options).contains(&Gate::Unchecked))
}
