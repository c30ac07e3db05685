"""Keeps the bytecode of installed packages and of the harness. Some installers leave none, and a
worker may not write any, so each worker would compile a whole framework anew.

Importing this module makes the interpreter use what is kept. Run as a script, it compiles the files
that it is told of. That process runs none of their code, and no other may write to the folder.
"""

from __future__ import annotations

import _imp
import contextlib
import marshal
import os
import sys
from hashlib import blake2b
from importlib.machinery import SourceFileLoader
from types import CodeType
from typing import Any

# The code under study must not find it in its environment.
FOLDER = os.environ.pop("SCD_BYTECODE")
COMPILE = SourceFileLoader.source_to_code
# The harness replaces the built-in one.
OPEN = open

# The files that had to be compiled, since this was last emptied.
uncompiled: list[str] = []


def file_for(source: bytes) -> str:
    return f"{FOLDER}/{blake2b(source, digest_size=16).hexdigest()}"


def source_to_code(loader: Any, source: Any, path: Any, *rest: Any, **options: Any) -> Any:
    if type(source) is bytes and type(path) is str:
        try:
            with OPEN(file_for(source), "rb") as stream:
                code: CodeType = marshal.loads(stream.read())
            vars(_imp)["_fix_co_filename"](code, path)
            return code
        except (OSError, EOFError, ValueError, TypeError):
            uncompiled.append(path)
    return COMPILE(loader, source, path, *rest, **options)


def keep(path: str) -> None:
    with open(path, "rb") as stream:
        source = stream.read()
    # Another run of scd may read it at any moment.
    draft = f"{FOLDER}/draft{os.getpid()}"
    with open(draft, "wb") as output:
        output.write(marshal.dumps(compile(source, path, "exec", dont_inherit=True)))
    os.replace(draft, file_for(source))


def main() -> None:
    for line in sys.stdin:
        with contextlib.suppress(Exception):
            keep(line.rstrip("\n"))


if __name__ == "__main__":
    main()
else:
    setattr(SourceFileLoader, COMPILE.__name__, source_to_code)
