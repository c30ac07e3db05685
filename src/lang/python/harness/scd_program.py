"""A whole program as an executable: a text on standard input, and what it prints."""

from __future__ import annotations

import builtins
import importlib
import io
import os
import sys
from dataclasses import dataclass
from typing import Any

from scd_guard import ledger
from scd_values import PACKAGE

OUTPUT_LIMIT = int(os.environ["SCD_PROGRAM_OUTPUT_LIMIT"])
OPEN = builtins.open


@dataclass
class Program:
    module: str
    name = "__main__"

    def call(self, wires: list[Any], aliased: bool) -> dict[str, Any]:
        for name in [name for name in sys.modules if name.startswith(PACKAGE + ".")]:
            del sys.modules[name]
        stream = io.TextIOWrapper(io.BytesIO(wires[0].encode()), encoding="utf-8")

        def open_input(file: Any, mode: str = "r", *rest: Any, **named: Any) -> Any:
            if file in (0, "/dev/stdin"):
                return stream.buffer if "b" in mode else stream
            return OPEN(file, mode, *rest, **named)

        def read_line(prompt: str = "") -> str:
            line = stream.readline()
            if not line:
                raise EOFError
            return line.rstrip("\n")

        vars(sys).update(stdin=stream)
        vars(builtins).update(open=open_input, input=read_line)
        ledger.output_limit = OUTPUT_LIMIT
        try:
            importlib.import_module(self.module)
        except SystemExit as end:
            if end.code not in (None, 0):
                raise
        return {"returned": None}
