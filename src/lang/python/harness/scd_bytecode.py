"""Keeps the bytecode of the project, of installed packages and of the harness. Some installers
leave none, and a worker may not write any, so each worker would compile a whole framework anew.

Importing this module makes the interpreter use what is kept. Run as a script, it compiles the files
that it is told of. That process runs none of their code, and no other may write to the folder.
Its first argument is the folder that holds the copies of revisions.
"""

from __future__ import annotations

import _imp
import contextlib
import marshal
import os
import sys
from hashlib import blake2b
from importlib.machinery import SourceFileLoader
from importlib.util import decode_source
from types import CodeType
from typing import Any

import scd_module_code

# The code under study must not find it in its environment.
FOLDER = os.environ.pop("SCD_BYTECODE")
COMPILE = SourceFileLoader.source_to_code
# The harness replaces the built-in one.
OPEN = open
UNREADABLE = (OSError, EOFError, ValueError, TypeError)

# The files that had to be compiled, since this was last emptied.
uncompiled: list[str] = []


def file_for(source: bytes) -> str:
    return f"{FOLDER}/{blake2b(source, digest_size=16).hexdigest()}"


def file_for_module(source: str) -> str:
    return file_for(source.encode("utf-8", "surrogatepass")) + "-guarded"


def at_path(code: CodeType, path: str) -> CodeType:
    vars(_imp)["_fix_co_filename"](code, path)
    return code


def source_to_code(loader: Any, source: Any, path: Any, *rest: Any, **options: Any) -> Any:
    if type(source) is bytes and type(path) is str:
        try:
            with OPEN(file_for(source), "rb") as stream:
                return at_path(marshal.loads(stream.read()), path)
        except UNREADABLE:
            uncompiled.append(path)
    return COMPILE(loader, source, path, *rest, **options)


def module_code(source: str, path: str) -> tuple[CodeType, list[scd_module_code.Statement]]:
    """Of the project. Packing can reorder a constant set, so fresh code is packed too."""
    try:
        with OPEN(file_for_module(source), "rb") as stream:
            code, described = scd_module_code.unpack(stream.read())
        return at_path(code, path), described
    except UNREADABLE:
        uncompiled.append(path)
    return scd_module_code.unpack(scd_module_code.pack(source, path))


def keep(path: str, revisions: str) -> None:
    with open(path, "rb") as stream:
        source = stream.read()
    if path.startswith(revisions):
        text = decode_source(source)
        file, packed = file_for_module(text), scd_module_code.pack(text, path)
    else:
        code = compile(source, path, "exec", dont_inherit=True)
        file, packed = file_for(source), marshal.dumps(code)
    # Another run of scd may read it at any moment.
    draft = f"{FOLDER}/draft{os.getpid()}"
    with open(draft, "wb") as output:
        output.write(packed)
    os.replace(draft, file)


def main() -> None:
    for line in sys.stdin:
        with contextlib.suppress(Exception):
            keep(line.rstrip("\n"), sys.argv[1] + "/")


if __name__ == "__main__":
    main()
else:
    setattr(SourceFileLoader, COMPILE.__name__, source_to_code)
