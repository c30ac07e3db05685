#!/usr/bin/env python3
"""How often does scd call two true random clones distinct?

    calibration.py [SEEDS]

The program is $SCD, or `scd` on PATH.
"""

import json
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

CASES = Path(__file__).resolve().parent.parent / "tests" / "cases"
CLONES = [("gaussian", "box_muller"), ("fisher_yates", "by_keys")]


def main(seeds: int = 200) -> None:
    pairs = "".join(f"chance.py::{a}\tchance.py::{b}\n" for a, b in CLONES)
    command = [os.environ.get("SCD", "scd"), "compare", "--pairs=-", "--no-cache", "--format=json"]
    verdicts: Counter[tuple[str, str]] = Counter()
    for seed in range(seeds):
        done = subprocess.run(
            [*command, f"--seed={seed}"], cwd=CASES, input=pairs.encode(), capture_output=True
        )
        verdicts.update((pair["a"], pair["verdict"]) for pair in json.loads(done.stdout)["pairs"])
    for (first, verdict), count in sorted(verdicts.items()):
        print(f"{first}: {verdict} for {count} of {seeds} seeds")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
