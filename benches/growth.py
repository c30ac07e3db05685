"""How a cold scan grows with real code.

    growth.py SMALL LARGE [shards]

Both are checkouts. With `shards`, the small one is also scanned in parts. SCD names the program.
"""

import json
import sys
import tempfile
from pathlib import Path

from speed import SCD, clone, in_shards, measure, show


def scan(checkout: Path, folder: Path) -> float:
    clone(checkout.resolve(), folder)
    file = folder.with_suffix(".json")
    seconds, peak = measure(folder, SCD, "scan", "--format=json", f"--output={file}")
    report = json.loads(file.read_text())
    counts = f"{len(report['executables'])} functions, {report['stats']['pairs_evaluated']} pairs"
    print(f"{checkout.name:22} {seconds:7.2f} s   {peak:.0f} MB   {counts}", flush=True)
    return seconds


def main(folder: Path, small: str, large: str, *more: str) -> None:
    seconds = scan(Path(small), folder / "small")
    if "shards" in more:
        show("shards and their join", in_shards(folder / "small"), "small", seconds)
    show("large", scan(Path(large), folder / "large"), "small", seconds)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), *sys.argv[1:])
