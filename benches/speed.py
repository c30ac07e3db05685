"""Times scd beside pyscn and jscpd: speed.py CORPUS, with SCD, PYSCN and JSCPD naming the programs.

It works on a copy of the corpus's Python files, in a new repository.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SCD, PYSCN, JSCPD = (os.environ.get(name.upper(), name) for name in ("scd", "pyscn", "jscpd"))
REPEATS = 5
ADDED = """
def orders(items: int) -> int:
    if items < 0:
        raise ValueError(items)
    ways = {unit}
    while items > 1:
        ways, items = ways * items, items - 1
    return ways
"""


def measure(folder: Path, *command: str) -> tuple[float, float]:
    """Seconds, and the peak memory of the program itself in MB."""
    began, peak = time.perf_counter(), 0.0
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet) as child:
        while child.poll() is None:
            for line in Path(f"/proc/{child.pid}/status").read_text().splitlines():
                peak = int(line.split()[1]) / 1024 if line.startswith("VmHWM") else peak
            time.sleep(min(0.05, 0.002 + (time.perf_counter() - began) / 200))
    if child.returncode not in (0, 1):
        sys.exit(f"{command} failed with {child.returncode}")
    return time.perf_counter() - began, peak


def idle_seconds() -> float:
    return int(Path("/proc/stat").read_text().split()[4]) / os.sysconf("SC_CLK_TCK")


def median(folder: Path, *command: str) -> float:
    return statistics.median(measure(folder, *command)[0] for _ in range(REPEATS))


def git(folder: Path, *words: str) -> None:
    author = ["-c", "user.name=Bench", "-c", "user.email=bench@example.invalid"]
    subprocess.run(["git", *author, *words], cwd=folder, check=True, capture_output=True)


def commit(folder: Path) -> None:
    git(folder, "add", "*.py")
    git(folder, "commit", "-m", "Add")


def show(work: str, own: float, peer: str, theirs: float) -> None:
    print(
        f"{work:22} scd {own:7.2f} s   {peer} {theirs:6.2f} s   ratio {own / theirs:.2f}",
        flush=True,
    )


def main(corpus: Path, folder: Path) -> None:
    for file in corpus.rglob("*.py"):
        copy = folder / file.relative_to(corpus)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, copy)
    git(folder, "init", "--initial-branch=main")
    commit(folder)

    peer = measure(folder, PYSCN, "analyze", "--select", "clones", "--json", ".")[0]
    shutil.rmtree(folder / ".pyscn", ignore_errors=True)
    idle = idle_seconds()
    seconds, peak = measure(folder, SCD, "scan")
    busy = (os.cpu_count() or 1) - (idle_seconds() - idle) / seconds
    show("cold scan", seconds, "pyscn", peer)
    store = (folder / ".git/scd/store.redb").stat().st_size / 2**20
    print(f"{'':22} {busy:.2f} cores busy, {peak:.0f} MB of memory, a store of {store:.0f} MB")
    peer = median(folder, JSCPD, ".", "-f", "python", "--similarity")
    show("scan, nothing changed", median(folder, SCD, "scan"), "jscpd", peer)
    for kind in ("html", "markdown", "sarif", "json"):
        seconds = measure(folder, SCD, "scan", "--format", kind)[0]
        print(f"{'first ' + kind + ' report':22} scd {seconds:7.2f} s")

    reviews = []
    for turn in range(REPEATS):
        # Each branch adds code that the store has not seen.
        git(folder, "switch", "--create", f"feature{turn}", "main")
        (folder / "orders.py").write_text(ADDED.format(unit=f"{turn + 1} - {turn}"))
        commit(folder)
        reviews.append(measure(folder, SCD, "diff", "main..HEAD")[0])
    against = ["--baseline-from-ref", "main", "--fail-on-new-clones", "-s"]
    show(
        "warm review",
        statistics.median(reviews),
        "jscpd",
        median(folder, JSCPD, ".", "-f", "python", *against),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
