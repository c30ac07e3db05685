"""Does a scan with a used store print what one without a store prints?

    cached.py CHECKOUT [COMMITS]

It scans the last commits of the checkout in their order. SCD names the program.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from typing import Any

SCD = os.environ.get("SCD", "scd")


def scan(commit: str, *flags: str) -> tuple[bytes, Any, float]:
    """The report up to its counts of work, those counts, and the seconds."""
    start = time.monotonic()
    command = [SCD, "scan", "--rev", commit, "--format", "json", *flags]
    report = subprocess.run(command, capture_output=True, check=True).stdout
    return report.rpartition(b'"stats"')[0], json.loads(report)["stats"], time.monotonic() - start


def main() -> None:
    os.chdir(sys.argv[1])
    count = sys.argv[2] if len(sys.argv) > 2 else "30"
    listing = ["git", "rev-list", "--first-parent", "--reverse", "--max-count", count, "HEAD"]
    differing = 0
    with tempfile.TemporaryDirectory() as store:
        for commit in subprocess.check_output(listing, text=True).split():
            kept, work, seconds = scan(commit, "--cache", store)
            fresh, whole, cold = scan(commit, "--no-cache")
            differing += kept != fresh
            print(
                f"{commit[:9]} {'same' if kept == fresh else 'DIFFERS'}:",
                f"traced {work['traced']} of {whole['traced']},",
                f"pairs {work['pairs_evaluated']} of {whole['pairs_evaluated']},",
                f"{seconds:.1f} of {cold:.1f} s",
                flush=True,
            )
    sys.exit(differing > 0)


main()
