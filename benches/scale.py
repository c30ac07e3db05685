"""How time and memory grow with the number of functions: scale.py, with SCD naming the program."""

import json
import random
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

from speed import SCD, measure


def varied(number: int) -> str:
    """Every tenth function repeats the one before it, written another way."""
    is_copy = number % 10 == 9
    factor, offset, modulus = random.Random(number - is_copy).sample(range(3, 100_000), 3)
    term = f"{offset} + n * {factor}" if is_copy else f"{factor} * n + {offset}"
    return f"def f{number}(n: int) -> int:\n    return ({term}) % {modulus}\n"


def same(number: int) -> str:
    """No two have the same syntax."""
    return f"def f{number}(n: int) -> int:\n    return (n * n + {number} - {number}) % 91\n"


def sibling(number: int) -> str:
    """All are one function with a template and a field as its parameters."""
    return f"""def notify{number}(user, client):
    text = client.render("t{number}.html", name=user.name)
    reply = client.post(user.address{number}, text)
    if reply.status >= 500:
        client.retry(user, text)
    return reply.status == 200
"""


def scan(count: int, function: Callable[[int], str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for start in range(0, count, 20):
            (folder / f"m{start}.py").write_text("".join(map(function, range(start, start + 20))))
        subprocess.run(["git", "init", "--quiet"], cwd=folder, check=True)
        seconds, peak = measure(folder, SCD, "scan", "--format", "json", "--output", "report.json")
        report = json.loads((folder / "report.json").read_text())
    found = ", ".join(f"{len(report[kind])} {kind}" for kind in ("classes", "families"))
    found += f", {report['stats']['pairs_evaluated']} pairs"
    print(f"{count:5} {function.__name__:6} {seconds:6.1f} s {peak:4.0f} MB  {found}", flush=True)


if __name__ == "__main__":
    scan(500, varied)
    scan(5_000, varied)
    scan(2_000, same)
    scan(100, sibling)
    scan(1_000, sibling)
