#!/usr/bin/env python3
"""How many one-line faults that doctests catch does scd find, with the doctests hidden from it?

    faults.py CORPUS [COUNT] [SEED]

The program is $SCD, or `scd` on PATH. The doctests run outside any sandbox, so use a corpus that
you trust.
"""

from __future__ import annotations

import ast
import json
import os
import random
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

SWAPS: dict[type, type] = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Add,
    ast.FloorDiv: ast.Mod,
    ast.Div: ast.Mult,
    ast.Mod: ast.FloorDiv,
    ast.Lt: ast.LtE,
    ast.LtE: ast.Lt,
    ast.Gt: ast.GtE,
    ast.GtE: ast.Gt,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
    ast.And: ast.Or,
    ast.Or: ast.And,
}
REACHES_OUT = re.compile(
    r"\b(socket|urllib|httpx|requests|sklearn|subprocess|shutil|os|turtle|tkinter|webbrowser)\b"
)
RUN_DOCTESTS = """
import doctest, importlib, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
module = importlib.import_module(sys.argv[1])
runner = doctest.DocTestRunner()
for test in doctest.DocTestFinder().find(getattr(module, sys.argv[2]), globs=vars(module)):
    runner.run(test)
sys.exit(runner.failures > 0)
"""


def documented(corpus: Path) -> Iterator[tuple[Path, str]]:
    for file in sorted(corpus.glob("[a-z]*/**/*.py")):
        source = file.read_text(encoding="utf-8")
        for node in [] if REACHES_OUT.search(source) else parsed(source).body:
            if isinstance(node, ast.FunctionDef) and not node.name.startswith("test"):
                if ">>>" in (ast.get_docstring(node) or ""):
                    yield file.relative_to(corpus), node.name


def parsed(source: str) -> ast.Module:
    try:
        return ast.parse(source)
    except SyntaxError:
        return ast.Module([], [])


def spoil(tree: ast.Module, name: str, draw: random.Random) -> str | None:
    """Swaps one operator or moves one integer by 1. Returns the line as it is now."""
    function = next(node for node in tree.body if getattr(node, "name", "") == name)
    nodes = [node for statement in vars(function)["body"] for node in ast.walk(statement)]
    places = [
        node
        for node in nodes
        if type(getattr(node, "op", getattr(node, "ops", [None])[0])) in SWAPS
        or (isinstance(node, ast.Constant) and type(node.value) is int)
    ]
    if not places:
        return None
    place = vars(node := draw.choice(places))
    if "ops" in place:
        place["ops"][0] = SWAPS[type(place["ops"][0])]()
    elif "op" in place:
        place["op"] = SWAPS[type(place["op"])]()
    else:
        place["value"] += 1
    return f"line {place['lineno']}: {ast.unparse(node)}"


def passes(root: Path, file: Path, name: str) -> bool:
    module = ".".join(file.with_suffix("").parts)
    command = [sys.executable, "-B", "-c", RUN_DOCTESTS, module, name]
    try:
        done = subprocess.run(command, cwd=root, capture_output=True, input=b"", timeout=3)
    except subprocess.TimeoutExpired:
        return False
    return done.returncode == 0


def hide_examples(file: Path) -> None:
    tree = parsed(file.read_text(encoding="utf-8"))
    tree.body = [node for node in tree.body if not getattr(node, "name", "").startswith("test")]
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = ""
    file.write_text(ast.unparse(tree), encoding="utf-8")


def main(corpus: Path, count: int = 100, seed: int = 0) -> None:
    draw, functions = random.Random(seed), list(documented(corpus))
    draw.shuffle(functions)
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        for file in corpus.glob("[a-z]*/**/*.py"):
            if not file.name.startswith("test"):
                (root / file.relative_to(corpus)).parent.mkdir(parents=True, exist_ok=True)
                (root / file.relative_to(corpus)).write_bytes(file.read_bytes())
        made, caught = 0, {}
        for file, name in functions:
            tree = parsed((corpus / file).read_text(encoding="utf-8"))
            fault = spoil(tree, name, draw)
            if made < count and fault and passes(root, file, name):
                made += 1
                faulty = file.with_stem(f"{file.stem}_fault_{made}")
                (root / faulty).write_text(ast.unparse(tree), encoding="utf-8")
                if not passes(root, faulty, name):
                    caught[f"{file}::{name}\t{faulty}::{name}\n"] = fault
        for file in root.rglob("*.py"):
            hide_examples(file)
        (root / "pairs.tsv").write_text("".join(caught))
        command = [os.environ.get("SCD", "scd"), "compare", "--pairs", "pairs.tsv", "--no-cache"]
        output = subprocess.run([*command, "--format=json"], cwd=root, capture_output=True).stdout
    pairs = list(zip(json.loads(output)["pairs"], caught.values()))
    missed = [(pair, fault) for pair, fault in pairs if not pair["witness"]]
    for pair, fault in missed:
        print(f"missed {pair['a']}, {fault}: {pair['summary']}")
    print(f"faults={made} caught={len(pairs)} witnessed={len(pairs) - len(missed)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), *map(int, sys.argv[2:]))
