"""The calls that the function under study makes to the project's own functions."""

from __future__ import annotations

import inspect
import os
from types import FrameType
from typing import Any

from scd_guard import ledger
from scd_values import Encoder

CALL_LIMIT = int(os.environ["SCD_CALLEE_LIMIT"])
LAZY = inspect.CO_GENERATOR | inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR


class Callees:
    """A profile function. Comprehensions and lambdas count as part of the function around them."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.finished: list[Any] = []
        self.depth = 0
        self.arguments: list[Any] = []

    def __call__(self, frame: FrameType, event: str, result: Any) -> None:
        code = frame.f_code
        if code.co_filename != "<scd>" or code.co_name.startswith("<") or code.co_flags & LAZY:
            return
        if event == "call" and (self.depth or code.co_name == self.name):
            self.depth += 1
            if self.is_wanted():
                names = code.co_varnames[: code.co_argcount]
                self.arguments = [seen(frame.f_locals[name]) for name in names if name != "self"]
        elif event == "return" and self.depth:
            if self.is_wanted():
                self.finished.append((code.co_name, self.arguments, seen(result)))
            self.depth -= 1

    def is_wanted(self) -> bool:
        return self.depth == 2 and len(self.finished) < CALL_LIMIT and ledger.verdict is None


def seen(value: Any) -> Any:
    """Looking must not drain an iterator, or end the call over a value that cannot be written."""
    is_plain = type(value) in (bool, int, float, str, list, tuple)
    try:
        return Encoder().encode(value) if is_plain else None
    except BaseException:
        ledger.verdict = None
        return None
