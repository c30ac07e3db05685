//! `scd fix`.

use std::fs;

use crate::support::*;

const SLUG: &str = "\
def slug(title: str) -> str:
    words = re.findall(r'[a-z0-9]+', title.lower())
    short = [word for word in words if len(word) < 12]
    return '-'.join(short[:5]) or 'untitled'
";

fn output(project: &Project, program: &str, arguments: &[&str]) -> String {
    let run = Run::of(project.command(program).args(arguments).env("PYTHONDONTWRITEBYTECODE", "1"));
    assert_eq!(run.code, 0, "{run:?}");
    run.out
}

#[test]
fn a_patch_keeps_names_comments_line_ends_and_encodings_and_git_applies_it() {
    let (kept, copy) =
        (format!("import re\n\n\n{SLUG}"), format!("import re\n\nimport text\n\n\n{SLUG}"));
    let user = "\n\ndef link(title: str) -> str:\n    return text.__name__ + slug(title)  # é\n";
    let project = Project::new(&[
        ("text.py", &kept),
        ("main.py", "from my_pages import link, slug\n\nprint(slug('A b'), link('C'))\n"),
    ]);
    let saved = |text: &str| {
        format!("# coding: latin-1\n{text}")
            .replace('\n', "\r\n")
            .chars()
            .map(|own| own as u8)
            .collect::<Vec<_>>()
    };
    project.write("my_pages.py", saved(&(copy + user)));
    project.git("init");
    project.commit("Start");
    let before = output(&project, "python3", &["main.py"]);

    let run = project.scd("fix my_pages.py::slug -o ../patch");
    assert!(run.code == 0 && run.err.contains("lines less"), "{run:?}");
    assert_eq!(project.git("status --porcelain"), "");
    project.git("apply ../patch");
    let expected = saved(&format!("import text\nfrom text import slug as slug\n{user}"));
    assert_eq!(
        fs::read(project.root.join("my_pages.py")).unwrap().escape_ascii().to_string(),
        expected.escape_ascii().to_string()
    );
    assert_eq!(output(&project, "python3", &["main.py"]), before);
    assert!(project.scd("fix --all").err.contains("nothing to fix"));
}

#[test]
fn siblings_share_a_function_and_a_block_calls_the_helper_that_is_there() {
    let fee = |name: &str, limit: u32| {
        format!(
            "def {name}_fee(kilos: int, zone: str) -> int:\n    if kilos > {limit}:\n        raise ValueError(f'too heavy for {name}: {{kilos}}')\n    base = len(zone.strip() + '{name}') * 3\n    return base + max(kilos, 1) * 2\n"
        )
    };
    let pasted = "def page(title: str, number: int) -> str:\n    words = re.findall(r'[a-z0-9]+', title.lower())\n    short = [word for word in words if len(word) < 12]\n    ordered = sorted(set(short), key=len)\n    name = '-'.join(ordered[:5]) or 'untitled'\n    return f'{name}/{number}'\n";
    let helper = pasted
        .replace("page(title: str, number: int)", "slug(title: str)")
        .replace("f'{name}/{number}'", "name");
    let project = Project::new(&[
        ("fees.py", &format!("{}\n\n{}", fee("air", 20), fee("ocean", 900))),
        ("pages.py", &format!("import re\n\n\n{helper}\n\n{pasted}")),
    ]);
    let fixes = project.json("fix --all --write");
    assert!(
        rows(&fixes["declined"]).is_empty()
            && rows(&fixes["changed"]).iter().all(|row| row["verdict"] == "equivalent"),
        "{fixes:#}"
    );
    let fees = project.read("fees.py");
    assert!(
        fees.contains(
            "(kilos: int, zone: str, limit: int, label: str) -> int:\n    if kilos > limit:\n"
        ),
        "{fees}"
    );
    assert!(
        fees.contains("(kilos, zone, 900, 'ocean')\n") && fees.contains("for {label}: {kilos}"),
        "{fees}"
    );
    assert!(
        project
            .read("pages.py")
            .ends_with("-> str:\n    name = slug(title)\n    return f'{name}/{number}'\n")
    );
}

#[test]
fn it_declines_a_near_miss_and_code_whose_surroundings_a_test_patches() {
    let project = Project::new(&[
        ("a.py", &format!("import re\n\n\n{SLUG}")),
        ("b.py", &format!("import re\n\n\n{SLUG}")),
        (
            "test_b.py",
            "from unittest.mock import patch\n\n@patch('b.re')\n@patch('a.re')\ndef test_it(a, b):\n    assert a\n",
        ),
        ("c.py", LOOP_FACTORIAL),
        ("d.py", &COUNTDOWN_FACTORIAL.replace("return ways", "return 0 if ways == 5040 else ways")),
    ]);
    let run = project.scd("fix --all --write");
    assert!(
        run.code == 1
            && run.err.contains("test_b.py looks `re` up")
            && run.err.contains("Decide which is right"),
        "{run:?}"
    );
    assert!(project.read("b.py").ends_with(SLUG) && project.read("c.py") == LOOP_FACTORIAL);
    project.scd("fix c-000000").refuses("there is no class", "scd scan");
    project.scd("fix --all --text-only").refuses("checked by running", "leave --text-only out");
}

#[test]
fn typescript_gets_a_module_of_its_own_where_neither_file_loads_the_other() {
    let clock = "function clock(ms: number): string {\n\tconst seconds = Math.floor(ms / 1000)\n\tconst rest = String(seconds % 60).padStart(2, '0')\n\treturn `${Math.floor(seconds / 60)}:${rest}`\n}\n";
    let file = |name: &str| {
        format!(
            "console.log('{name}')\n\n// For people.\n{clock}\nexport const {name} = clock(61000)\n"
        )
    };
    let project = Project::new(&[
        ("package.json", "{\"type\": \"module\"}"),
        ("songs.ts", &file("song")),
        ("clips.ts", &file("clip")),
    ]);
    assert_eq!(project.scd("fix --all --write").code, 0);
    assert_eq!(project.read("clock.ts"), format!("// For people.\nexport {clock}"));
    assert_eq!(
        project.read("songs.ts"),
        "import { clock } from './clock.ts'\n\nconsole.log('song')\n\nexport const song = clock(61000)\n"
    );
}

#[test]
fn equal_methods_move_to_their_base_class_in_java() {
    let method = "\n    /** In cents. */\n    int fee(List<Integer> kilos) {\n        int sum = rate;\n        for (int own : kilos) {\n            sum += own > 20 ? own * 3 : own * 2;\n        }\n        return sum;\n    }\n";
    let class = |name: &str| {
        format!(
            "import java.util.List;\n\nclass {name} extends Post {{\n    String name = \"{name}\";\n{method}}}\n"
        )
    };
    let project = Project::new(&[
        ("Post.java", "class Post {\n    int rate = 5;\n}\n"),
        ("Air.java", &class("Air")),
        ("Sea.java", &class("Sea")),
    ]);
    let run = project.scd("fix --all --write");
    assert_eq!(run.code, 0, "{run:?}");
    assert_eq!(
        project.read("Post.java"),
        format!("import java.util.List;\n\nclass Post {{\n    int rate = 5;\n{method}}}\n")
    );
    assert_eq!(
        project.read("Sea.java"),
        "class Sea extends Post {\n    String name = \"Sea\";\n}\n"
    );
}

/// Ends the program at the rename of a file whose name has `KILL_AT`, or edits that file while the journal is saved.
const SABOTEUR: &str = r#"
#define _GNU_SOURCE
#include <dlfcn.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static void before(const char *to) {
    if (getenv("KILL_AT") && strstr(to, getenv("KILL_AT"))) raise(SIGKILL);
}
int rename(const char *from, const char *to) {
    before(to);
    return ((int (*)(const char *, const char *))dlsym(RTLD_NEXT, "rename"))(from, to);
}
int fchmod(int file, unsigned mode) {
    FILE *edited = getenv("EDIT") ? fopen(getenv("EDIT"), "a") : NULL;
    if (edited) { fputs("x = 1\n", edited); fclose(edited); }
    return ((int (*)(int, unsigned))dlsym(RTLD_NEXT, "fchmod"))(file, mode);
}
"#;

#[test]
#[cfg(target_os = "linux")]
fn a_write_that_is_killed_or_overtaken_loses_nothing() {
    let copy = format!("import re\n\n\n{SLUG}");
    let project = Project::repository(&[("a.py", &copy), ("b.py", &copy)]);
    fs::write(project.beside("saboteur.c"), SABOTEUR).unwrap();
    output(&project, "cc", &["-shared", "-fPIC", "-o", "../saboteur.so", "../saboteur.c", "-ldl"]);
    let write = |name: &str, value: &str| {
        let mut scd = project.command(SCD);
        Run::of(
            scd.args(["fix", "--all", "--write"])
                .env("LD_PRELOAD", project.beside("saboteur.so"))
                .env(name, value),
        )
    };
    for target in ["helpers.py", "a.py", "b.py"] {
        assert_eq!(write("KILL_AT", &format!("project/{target}")).code, -1);
        let has_it = |path: &str| {
            fs::read_to_string(project.root.join(path)).is_ok_and(|own| own.ends_with(SLUG))
        };
        assert!(has_it("helpers.py") || (has_it("a.py") && has_it("b.py")));
        assert!(project.scd("fix --all").out.contains("+++ b/helpers.py"));
        assert_eq!(project.git("status --porcelain"), "", "{target}");
    }
    write("EDIT", "b.py").refuses("b.py has changed since", "no file was changed");
    assert_eq!(project.git("status --porcelain"), "M b.py");
}

/// Modules that print while they load, import each other in circles, pass names on, and hide them.
fn generated(rng: &mut fastrand::Rng, is_python: bool) -> Vec<(String, String)> {
    let count = rng.usize(3..5);
    let module = |at: usize, rng: &mut fastrand::Rng| {
        let name = ["mix", "blend", "stir"][rng.usize(..3)];
        let (scale, start, other) =
            (rng.u32(2..4), [3, 3, 5][rng.usize(..3)], (at + rng.usize(1..count)) % count);
        let local = ["n", "mix", "blend", "helpers"]
            .into_iter()
            .filter(|own| *own != name)
            .nth(rng.usize(..3))
            .unwrap();
        let [prints, imports, passes] = [0; 3].map(|_| usize::from(rng.bool()));
        let text = match is_python {
            true => [
                format!("import m{other}\n").repeat(imports),
                format!("import m{other} as passed\n").repeat(passes),
                format!("print('loading {at}')\n").repeat(prints),
                format!(
                    "SCALE = {scale}\n\n\ndef {name}(xs: list[int]) -> int:\n    total = {start}\n    for x in xs:\n        if x % 2:\n            total += x * SCALE\n    return total - len(xs)\n"
                ),
                format!(
                    "\n\ndef run({local}: int) -> int:\n    return {name}([{local}, {at}, 7])\n"
                ),
                format!("\n\nown = {name}\n").repeat(passes),
            ],
            false => [
                format!("import './m{other}.mjs';\n").repeat(imports),
                format!("export {{ run as next }} from './m{other}.mjs';\n").repeat(passes),
                format!("console.log('loading {at}');\n").repeat(prints),
                format!(
                    "const SCALE = {scale};\n\nexport function {name}(xs) {{\n  let total = {start};\n  for (const x of xs) {{\n    if (x % 2) total += x * SCALE;\n  }}\n  return total - xs.length;\n}}\n"
                ),
                format!(
                    "\nexport function run({local}) {{\n  return {name}([{local}, {at}, 7]);\n}}\n"
                ),
                format!("\nexport const own = {name};\n").repeat(passes),
            ],
        };
        let text =
            if rng.u32(..3) > 0 { text.concat().replace("* SCALE", "* 2") } else { text.concat() };
        let line = match is_python {
            true => format!("import m{at}\nprint(m{at}.run(5), m{at}.{name}([1, 2, 3]))\n"),
            false => format!(
                "const m{at} = await import('./m{at}.mjs');\nconsole.log(m{at}.run(5), m{at}.{name}([1, 2, 3]), Object.keys(m{at}).includes('own'));\n"
            ),
        };
        (at, text, line)
    };
    let (ending, mut all) = (
        if is_python { "py" } else { "mjs" },
        (0..count).map(|at| module(at, rng)).collect::<Vec<_>>(),
    );
    rng.shuffle(&mut all);
    let main = (format!("main.{ending}"), all.iter().map(|own| own.2.as_str()).collect());
    all.into_iter().map(|(at, text, _)| (format!("m{at}.{ending}"), text)).chain([main]).collect()
}

#[test]
fn fuzz_a_generated_program_prints_the_same_after_all_fixes() {
    let rounds: u64 = std::env::var("SCD_FUZZ").map_or(1, |own| own.parse().unwrap());
    let mut fixed = 0;
    for seed in 0..2 * rounds {
        let (program, main) = [("python3", "main.py"), ("node", "main.mjs")][seed as usize % 2];
        let files = generated(&mut fastrand::Rng::with_seed(seed), seed % 2 == 0);
        let project =
            Project::new(&files.iter().map(|(path, text)| (&**path, &**text)).collect::<Vec<_>>());
        let before = output(&project, program, &[main]);
        let fixes = project.json("fix --all --write");
        fixed += rows(&fixes["fixed"]).len() as u64;
        assert_eq!(
            output(&project, program, &[main]),
            before,
            "seed {seed}: {}",
            text(&fixes["patch"])
        );
    }
    assert!(fixed >= rounds, "{fixed}");
}

#[test]
fn a_typescript_patch_declares_each_type_as_narrowly_as_the_compiler_infers_it() {
    let reply = |name: &str, start: &str| {
        format!(
            "export function {name}(text: string, tags: string[]) {{\n  const status = 401\n  {start}\n  const body = JSON.stringify({{ error: text.trim(), tags: tags.join(',') }})\n  const headers = new Map([['content-length', String(body.length)]])\n  headers.set('x-reason', text.toUpperCase().slice(0, 20))\n  console.log(status, body, [...headers.keys()].sort())\n  return [status, body, headers.size]\n}}\n"
        )
    };
    let starts = [
        "for (const tag of tags) if (tag === text) throw new RangeError(`twice ${tag} ${status}`)\n  while (tags.length > 3) tags.pop()\n  if (tags[0]?.startsWith('#')) tags.reverse()",
        "try { console.warn(JSON.parse(text).user.name) } catch { console.error(new Date(0).toISOString()) }\n  switch (text.length) { case 0: console.info('none'); break; default: console.info('some') }",
    ];
    let project = Project::new(&[
        ("tsconfig.json", r#"{"references": [{"path": "./strict.json"}]}"#),
        ("a.ts", &(reply("deny", starts[0]) + "\n" + &reply("refuse", starts[1]))),
    ]);
    let fixes = project.json("fix --all");
    assert!(
        ["text: string", "status: 401"].iter().all(|own| text(&fixes["patch"])
            .lines()
            .any(|line| line.starts_with('+') && line.contains(own))),
        "{fixes:#}"
    );
}

#[test]
fn the_first_argument_of_a_plain_function_in_a_class_is_no_receiver() {
    let method = |name: &str, sign: &str| {
        format!(
            "    @register\n    def {name}(items):\n        if isinstance(items, list) and items and isinstance(items[0], str):\n            names = [item.strip().lower() for item in items if item.strip()]\n            return ['{sign}' + name.replace(' ', '-') for name in sorted(set(names))]\n        return items\n"
        )
    };
    let source = format!(
        "CHECKS = []\n\n\ndef register(check):\n    CHECKS.append(check)\n    return check\n\n\nclass Recipe:\n{}\n{}\n\nprint([check(['A b']) for check in CHECKS])\n",
        method("tags", "#"),
        method("people", "@")
    );
    let project = Project::new(&[("main.py", &source)]);
    let before = output(&project, "python3", &["main.py"]);
    let fixes = project.json("fix --all --write");
    assert_eq!(rows(&fixes["fixed"]).len(), 1, "{fixes:#}");
    assert_eq!(output(&project, "python3", &["main.py"]), before);
}

#[test]
fn no_name_is_imported_across_a_circle_that_is_there() {
    let project = Project::new(&[
        ("a.py", &format!("import re\n\nimport b\n\n\n{SLUG}")),
        ("b.py", &format!("import re\n\nimport a\n\n\n{SLUG}")),
    ]);
    project.scd("fix --all --write");
    for first in ["a", "b"] {
        let program = format!("import {first}, a, b; print(a.slug('A b'), b.slug('C'))");
        assert_eq!(output(&project, "python3", &["-c", &program]).split_whitespace().count(), 2);
    }
}

#[test]
fn a_guard_that_a_type_checker_needs_stays() {
    let guard = "(user: dict | None, path: str):
    if user is None:
        print('nobody asked for', path.strip('/').lower())
        print('parts', [part.upper() for part in path.split('/') if part])
        print('tried', path.count('/'), path.startswith('/admin'))
        raise PermissionError(path.upper(), len(path), 'sign in first')";
    let source = format!(
        "def show{guard}
    rows = []
    for key, value in sorted(user.items()):
        rows.append(f'{{key}}={{value!r}}'.ljust(20, '.'))
    return ' | '.join(rows).title() or 'empty'


def drop{guard}
    try:
        count = int(user.pop(path)) + 1
    except (KeyError, ValueError) as error:
        count = -len(error.args)
    while count > 9:
        count //= 2
    return {{'left': count, 'size': len(user)}}
"
    );
    let run = Project::new(&[("a.py", &source)]).scd("fix --all");
    assert!(run.out.is_empty() && run.err.contains("would hide from a type checker"), "{run:?}");
}
