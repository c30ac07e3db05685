//! A review finds the clones that scans of both revisions show.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::Value as Json;

use crate::support::*;

const FUNCTIONS: usize = 200;
/// Each job in two spellings that share few words. `N` is the function's number, `K` that of its job.
const JOBS: [[&str; 2]; 5] = [
    [
        "def fN(n: int) -> int:\n    if n % 2:\n        return n * K + 1\n    return n // 2 - K\n",
        "def fN(value: int) -> int:\n    half, rest = divmod(value, 2)\n    return [half - K, 1 + K * value][rest]\n",
    ],
    [
        "class CN:\n    def __init__(self, body: str):\n        self.body = body\n    def fN(self) -> int:\n        n = K\n        for ch in self.body:\n            if ch in 'aeiou':\n                n += K\n        return n\n",
        "class CN:\n    def __init__(self, lettersN: str):\n        self.lettersN = lettersN\n    def fN(self) -> int:\n        counts = map(self.lettersN.count, ['a', 'e', 'i', 'o', 'u'])\n        total = sum(counts) + 1\n        return total * K\n",
    ],
    [
        "def fN(item, repo):\n    found = repo.find_K(item.key)\n    if found.locked:\n        return None\n    repo.touch(found)\n    return found.size\n",
        "def fN(thing, store):\n    result, row = None, getattr(store, 'find_K')(thing.key)\n    if not row.locked:\n        getattr(store, 'touch')(row)\n        result = row.size\n    return result\n",
    ],
    [
        "def fN(user, mailer):\n    for team in user.teams:\n        if team.active:\n            mailer.send_K(team.owner, user.name)\n",
        "def fN(person, post):\n    chosen = [one for one in person.teams if one.active]\n    while chosen:\n        post.send_K(chosen.pop(0).owner, person.name)\n",
    ],
    [
        "def fN(words: list[str]) -> str:\n    kept = [word.upper() for word in words if word]\n    return 'K'.join(kept) + 'K'\n",
        "def fN(parts: list[str]) -> str:\n    text = ''\n    for part in filter(None, parts):\n        text += part.upper() + 'K'\n    return text or 'K'\n",
    ],
];

fn function(number: usize, job: usize, spelling: usize) -> String {
    let text = JOBS[job % JOBS.len()][spelling].replace("None", "\0");
    text.replace('N', &number.to_string())
        .replace('K', &(job * 37 + 11).to_string())
        .replace('\0', "None")
}

fn write(project: &Project, number: usize, job: usize, spelling: usize) {
    project.write(&format!("m{number}.py"), function(number, job, spelling));
}

fn pairs_in_classes(scan: &Json) -> BTreeSet<[String; 2]> {
    let classes = rows(&scan["classes"]).iter().filter(|class| class["minor"] == false);
    let pairs = classes.flat_map(|class| {
        let members = rows(&class["members"]).iter().map(|id| text(id).to_string());
        members.clone().flat_map(move |a| members.clone().map(move |b| [a.clone(), b]))
    });
    pairs.filter(|[a, b]| a < b).collect()
}

#[test]
fn on_random_branches() {
    let project = Project::new(&[]);
    (0..FUNCTIONS).for_each(|number| write(&project, number, number, 0));
    project.git("init --initial-branch=main");
    project.commit("Start");
    let before = pairs_in_classes(&project.json("scan"));
    let rounds = std::env::var("SCD_FUZZ").map_or(3, |count| count.parse().unwrap());
    for seed in 0..rounds {
        let mut rng = Rng::with_seed(seed);
        project.git(&format!("switch -c branch{seed} main"));
        // One job of each kind comes again, in a new function or in place of an old one's.
        let mut numbers = rng.choose_multiple(0..FUNCTIONS / JOBS.len(), 2).into_iter();
        let [copied, replaced] = [0; 2].map(|_| numbers.next().unwrap() * JOBS.len());
        for kind in 0..JOBS.len() {
            let number = if rng.bool() { FUNCTIONS + kind } else { replaced + kind };
            let job = if rng.u8(..5) == 0 { 2 * FUNCTIONS + kind } else { copied + kind };
            write(&project, number, job, usize::from(rng.u8(..4) > 0));
        }
        project.commit("Branch");
        let review = project.json("diff main..HEAD");
        let sorted = |pair: &Json| {
            let [a, b] = ["a", "b"].map(|side| text(&pair[side]).to_string());
            if a < b { [a, b] } else { [b, a] }
        };
        let found: BTreeSet<_> = rows(&review["new"]).iter().map(sorted).collect();
        let scanned = &pairs_in_classes(&project.json("scan")) - &before;
        assert!(!scanned.is_empty());
        assert_eq!(found, scanned, "seed {seed}");
    }
}
