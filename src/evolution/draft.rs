//! Finds the functions that do what those of a draft do. The draft is written nowhere.

use std::collections::HashSet;
use std::sync::Arc;

use itertools::Itertools;

use crate::detect::{Neighbours, Verdict, may_answer_alike};
use crate::engine::{Engine, Inventory};
use crate::error::{Error, Halt};
use crate::findings::{Match, Pair, Search};
use crate::lang::Unit;
use crate::source::Scope;
use crate::value::{Executable, Interface};

/// The suspects judged for one function of a draft.
const ATTEMPTS: usize = 8;

/// `path` is where the draft would stand, which decides its language and what its imports mean.
pub fn find_draft(engine: &mut Engine, path: &str, text: Arc<[u8]>) -> Result<Search, Halt> {
    let workspace = engine.workspace();
    let files = workspace.work_tree(&Scope::default(), Engine::wants)?;
    let files = files.with_files(workspace.keep(text).map(|blob| (path.to_string(), blob)));
    // Naming the draft keeps it from being left out as a test.
    let inventory = engine.inventory(files, &Scope(vec![String::new(), path.into()]))?;
    let is_draft = |unit: &&Arc<Unit>| unit.executable.path == path;
    let drafts = inventory.units.iter().filter(is_draft).cloned().collect_vec();
    if drafts.is_empty() {
        let problem = inventory.problems.get(path).map_or("holds no function", String::as_str);
        let hint = "give whole functions with their imports, and a Java method inside its class";
        return Err(Error::new(format!("the draft {problem}"), hint).into());
    }
    let suspects = engine.suspects(&inventory.units, &drafts)?;
    let mut pairs = Vec::new();
    for draft in &drafts {
        let near = suspects.get(&draft.executable.id()).cloned().unwrap_or_default();
        pairs.extend(matches(engine, &inventory, draft, near)?);
    }
    pairs.sort_by_key(|pair| (pair.verdict, pair.differing));
    let matched: HashSet<_> = pairs.iter().map(|pair| &pair.a).collect();
    let named = inventory
        .units
        .iter()
        .filter(|unit| is_draft(unit) || matched.contains(&unit.executable.id()));
    let entries = engine.run(named.cloned().collect())?.entries();
    let found = |pair: &Pair| Match {
        id: pair.a.clone(),
        verdict: pair.verdict,
        of: Some(pair.b.clone()),
        call: None,
        summary: format!(
            "for {}: {}",
            &pair.b[path.len() + "::".len()..],
            pair.summary_with_basis()
        ),
    };
    let analysis = inventory.analysis_of(entries);
    Ok(Search { matches: pairs.iter().map(found).collect(), pairs, analysis, untried: 0 })
}

/// Each step is dearer than the one before it, and is taken only if that found nothing.
fn matches(
    engine: &Engine,
    inventory: &Inventory,
    draft: &Arc<Unit>,
    mut near: Vec<Arc<Unit>>,
) -> Result<Vec<Pair>, Halt> {
    let judge = |others: &mut Vec<Arc<Unit>>| {
        others.retain(|other| other.executable.path != draft.executable.path);
        others.truncate(ATTEMPTS);
        engine.brief_pairs(&others.iter().map(|other| [other, draft]).collect_vec())
    };
    let mut pairs = judge(&mut near)?;
    // Stand-ins need the whole project loaded anew, and values cover a draft of declared plain types.
    let is_plain = draft.subject.as_ref().is_ok_and(|subject| subject.interface.is_plain());
    if !pairs.iter().any(is_match) && !is_plain {
        let mut further = by_behaviour(engine, &inventory.units, draft)?;
        further.retain(|unit| !near.contains(unit));
        pairs.extend(judge(&mut further)?);
        near.extend(further);
    }
    if !pairs.iter().any(is_match)
        && let Some(at) = pairs.iter().position(|pair| pair.verdict == Verdict::Unknown)
    {
        pairs.extend(engine.pair_on_tests(inventory, [&near[at], draft])?);
    }
    pairs.retain(is_match);
    // Beside a function that does the job, one that does a part of it is no answer.
    let best = pairs.iter().map(|pair| pair.verdict.max(Verdict::Conditional)).min();
    pairs.retain(|pair| Some(pair.verdict) <= best);
    Ok(pairs)
}

/// The functions that take as many arguments as a draft and did much the same on stand-ins, the
/// most alike first. A draft shares few words with what it repeats, so all of those are run.
fn by_behaviour(
    engine: &Engine,
    all: &[Arc<Unit>],
    draft: &Arc<Unit>,
) -> Result<Vec<Arc<Unit>>, Halt> {
    let Ok(ours) = draft.subject.as_ref().map(|subject| &subject.interface) else {
        return Ok(Vec::new());
    };
    let required = |interface: &Interface| {
        let signature = interface.stand_ins.as_ref();
        signature.map(|own| own.parameters.iter().filter(|declared| !declared.optional).count())
    };
    let fits = |unit: &&Arc<Unit>| {
        let Executable { name, size, .. } = &unit.executable;
        let is_like = |theirs: &Interface| {
            ours.shares_stand_ins(theirs)
                && required(ours) == required(theirs)
                && may_answer_alike(&ours.returns, &theirs.returns)
        };
        name.contains('.') == draft.executable.name.contains('.')
            && size.operations > 0
            && unit.subject.as_ref().is_ok_and(|subject| is_like(&subject.interface))
    };
    let fitting: Vec<_> = [draft].into_iter().chain(all.iter().filter(fits)).cloned().collect();
    let clues = engine.scenario_clues(&fitting)?;
    let near = Neighbours::new(clues.iter().map(Vec::as_slice).collect()).of(0, 0.0);
    Ok(near.into_iter().map(|(at, _)| fitting[at].clone()).collect())
}

/// The user has asked, so a clone counts even where a scan would find its evidence too weak. Two that
/// differed on stand-ins without a witness agree only if different questions mean the same.
fn is_match(pair: &Pair) -> bool {
    let has_differed = pair.statements.is_some() && pair.differing > 0 && pair.witness.is_none();
    !has_differed && (pair.is_relevant || pair.verdict <= Verdict::Conditional)
}
