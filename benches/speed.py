"""Times scd beside pyscn and jscpd, in a clone of a checkout.

    speed.py CHECKOUT FILE OLD NEW [history] [shards]

Each reviewed branch replaces the first OLD in FILE by NEW, in which TURN becomes a number, so the
store has not seen it. With an empty OLD, NEW goes to the end of the file. SCD, PYSCN and JSCPD name
the programs.
"""

from __future__ import annotations

import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SCD, PYSCN, JSCPD = (os.environ.get(name.upper(), name) for name in ("scd", "pyscn", "jscpd"))
FORMATS = {".py": "python", ".ts": "typescript", ".java": "java", ".rs": "rust"}
REPEATS = 5
SHARDS = 4
GLANCE_SECONDS = 2


def megabytes(process: int) -> float:
    """Of a process and of all below it. A page that forks share counts once."""
    try:
        sizes = Path(f"/proc/{process}/smaps_rollup").read_text()
        lists = [one.read_text() for one in Path(f"/proc/{process}/task").glob("*/children")]
    except OSError:
        return 0
    below = sum(megabytes(int(child)) for child in " ".join(lists).split())
    return sum(map(int, re.findall(r"^Pss: +(\d+)", sizes, re.MULTILINE))) / 1024 + below


def measure(folder: Path, *command: str) -> tuple[float, float]:
    """Seconds, and the peak memory of the program with its workers in MB."""
    began, peak, quiet = time.perf_counter(), 0.0, subprocess.DEVNULL
    with subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=subprocess.PIPE) as child:
        while child.returncode is None:
            try:
                errors = child.communicate(timeout=GLANCE_SECONDS)[1]
            except subprocess.TimeoutExpired:
                peak = max(peak, megabytes(child.pid))
    if child.returncode not in (0, 1):
        sys.exit(f"{command} failed with {child.returncode}: {errors.decode()[-300:]}")
    return time.perf_counter() - began, peak


def git(folder: Path, *words: str) -> None:
    author = ["-c", "user.name=Bench", "-c", "user.email=bench@example.invalid"]
    subprocess.run(["git", *author, *words], cwd=folder, check=True, capture_output=True)


def clone(checkout: Path, folder: Path) -> None:
    """Its branch is `main`, and it runs with the packages of the checkout."""
    git(checkout, "clone", "--shared", ".", str(folder))
    git(folder, "switch", "--force-create", "main")
    if (checkout / ".venv").exists():
        os.environ["VIRTUAL_ENV"] = str(checkout / ".venv")


def show(work: str, own: float, peer: str, theirs: float) -> None:
    print(f"{work:22} {own:7.2f} s   {peer} {theirs:.2f} s   ratio {own / theirs:.2f}", flush=True)


def in_shards(folder: Path) -> float:
    """The slowest shard, and the scan that joins them."""
    joined, slowest, joining = f"--cache={folder}-joined", 0.0, 0.0
    for part in range(1, SHARDS + 1):
        store, export = f"--cache={folder}-{part}", f"{folder}-{part}.export"
        seconds = measure(folder, SCD, "scan", f"--shard={part}/{SHARDS}", store)[0]
        slowest = max(slowest, seconds + measure(folder, SCD, "cache", "export", export, store)[0])
        joining += measure(folder, SCD, "cache", "import", export, joined)[0]
    return slowest + joining + measure(folder, SCD, "scan", joined)[0]


def main(folder: Path, file: str, old: str, new: str, *more: str) -> None:
    kind, text = FORMATS[Path(file).suffix], (folder / file).read_text()
    if old not in text:
        sys.exit(f"{file} does not hold {old!r}")
    peer = ["jscpd's scan", JSCPD, ".", "-f", kind, "--similarity"]
    if kind == "python":
        peer = ["pyscn", PYSCN, "analyze", "--select", "clones", "--json", "."]
    theirs = min(measure(folder, *peer[1:])[0] for _ in range(2))
    shutil.rmtree(folder / ".pyscn", ignore_errors=True)
    cold, peak = measure(folder, SCD, "scan")
    show("cold scan", cold, peer[0], theirs)
    print(f"{'':22} {peak:7.0f} MB with the workers")
    show("scan, nothing changed", measure(folder, SCD, "scan")[0], peer[0], theirs)

    against = ["-f", kind, "--baseline-from-ref", "main", "--fail-on-new-clones", "-s"]
    rounds = []
    for turn in range(1, REPEATS + 1):
        git(folder, "switch", "--create", f"feature{turn}", "main")
        edit = new.replace("TURN", str(turn))
        (folder / file).write_text(text.replace(old, edit, 1) if old else text + edit)
        git(folder, "commit", "--all", "--message", "Edit")
        own = measure(folder, SCD, "diff", "main..HEAD")[0]
        rounds.append((own, measure(folder, JSCPD, ".", *against)[0]))
    warm, jscpd = (statistics.median(column) for column in zip(*rounds))
    show("warm review", warm, "jscpd", jscpd)
    empty = measure(folder, SCD, "diff", "main..HEAD", f"--cache={folder}-empty")[0]
    show("review, empty store", empty, peer[0], theirs)

    git(folder, "switch", "main")
    if "history" in more:
        show("history -n 200", measure(folder, SCD, "history", "-n", "200")[0], "cold scan", cold)
    if "shards" in more:
        show("shards and their join", in_shards(folder), "cold scan", cold)


if __name__ == "__main__":
    if len(sys.argv) < 5:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        clone(Path(sys.argv[1]).resolve(), Path(scratch) / "clone")
        main(Path(scratch) / "clone", *sys.argv[2:])
