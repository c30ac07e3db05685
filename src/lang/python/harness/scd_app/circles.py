"""A circle of imports may load only if it is entered at a certain module. That one then goes first,
whichever function the worker happens to begin with."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable
from typing import Any

from scd_app import isolation, sources

IMPORT_MODULE = importlib.import_module

# The modules at which the current attempt has entered a circle. None outside an attempt.
entries: list[str] | None = None


class Circle(BaseException):
    """An import failed because a module further out is half loaded."""


def check(error: BaseException | None, name: str) -> None:
    """Takes the failure of a statement. If no order works, the name that sorts first goes first."""
    if isinstance(error, Circle):
        raise error
    is_half_loaded = isinstance(error, (ImportError, AttributeError)) and "circular" in str(error)
    if entries is None or not is_half_loaded or not isolation.state.is_on:
        return
    outer = (sources.modules[path].__name__ for path in isolation.state.stack[:-1])
    # A package always goes before its modules.
    culprits = [one for one in outer if f"'{one}'" in str(error) and not name.startswith(f"{one}.")]
    if culprits and entries.count(name) < 1 + (name < culprits[0]):
        raise Circle(name, list(isolation.state.stack))


def enter(work: Callable[[], Any]) -> None:
    global entries
    if isolation.state.stack:
        work()
        return
    waiting, entries = [work], []
    try:
        while waiting:
            try:
                waiting[-1]()
                waiting.pop()
            except Circle as circle:
                name, unfinished = circle.args
                users = (
                    one for one in sources.modules if isolation.closure([one]).keys() & unfinished
                )
                for path in list(users):
                    sources.unload(path)
                    del isolation.state.modules[path]
                entries.append(name)
                waiting.append(functools.partial(IMPORT_MODULE, name))
    finally:
        entries = None
