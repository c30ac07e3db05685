"""Does a review from a used store say what a fresh one says?

    edits.py CHECKOUT [EDITS] [SEED]

Each commit puts a fault into 20 functions of a clone of the checkout. Before every third review,
one is killed halfway. The fresh review runs at the same time, so the machine is busy. SCD names the
program.
"""

from __future__ import annotations

import ast
import json
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from faults import parsed, spoil
from speed import SCD, clone, git

EDITS_A_COMMIT = 20
KILLED_WITHIN_SECONDS = 3.0


def review(folder: Path, *options: str) -> subprocess.Popen[bytes]:
    command = [SCD, "diff", "HEAD~1..HEAD", "--format=json", *options]
    return subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)


def answer(process: subprocess.Popen[bytes]) -> dict[str, Any]:
    report = json.loads(process.communicate()[0])
    return {key: value for key, value in report.items() if key != "stats"}


def edit(file: Path, draw: random.Random) -> bool:
    tree = parsed(file.read_text(encoding="utf-8"))
    names = [node.name for node in tree.body if isinstance(node, ast.FunctionDef)]
    if not names or not spoil(tree, draw.choice(names), draw):
        return False
    file.write_text(ast.unparse(tree), encoding="utf-8")
    return True


def main(folder: Path, edits: int = 1000, seed: int = 0) -> None:
    draw, unequal = random.Random(seed), 0
    files = sorted(
        one for one in folder.rglob("*.py") if "test" not in str(one.relative_to(folder))
    )
    for turn in range(edits // EDITS_A_COMMIT):
        made = 0
        while made < EDITS_A_COMMIT:
            made += edit(draw.choice(files), draw)
        git(folder, "commit", "--all", "--allow-empty", "--message", "Edit")
        if turn % 3 == 2:
            with review(folder) as killed:
                time.sleep(draw.uniform(0, KILLED_WITHIN_SECONDS))
                killed.kill()
        cached, fresh = map(answer, [review(folder), review(folder, "--no-cache")])
        unequal += cached != fresh
        for key in (key for key in fresh if cached[key] != fresh[key]):
            rows = zip(cached[key], fresh[key]) if isinstance(fresh[key], list) else ()
            print(turn, key, next((pair for pair in rows if pair[0] != pair[1]), ""))
        print(f"edits={(turn + 1) * EDITS_A_COMMIT} unequal_reviews={unequal}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        clone(Path(sys.argv[1]).resolve(), Path(scratch) / "clone")
        main(Path(scratch) / "clone", *map(int, sys.argv[2:]))
