"""Answers 1 or 0 for each line, a source file with backslash escapes: does it compile?
None of the source runs."""

from __future__ import annotations

import sys
import warnings
from importlib.util import decode_source


def compiles(source: bytes) -> bool:
    try:
        compile(decode_source(source), "<module>", "exec", dont_inherit=True)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return False
    return True


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for line in sys.stdin.buffer:
        print(int(compiles(line[:-1].decode("unicode_escape").encode("latin-1"))), flush=True)
