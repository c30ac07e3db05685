"""Exceptions: which the code raises on purpose, which it catches, and made-up calls that raise."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any

from scd_app import origins, sources
from scd_app.standin import StandIn, facts
from scd_app.state import note, pinned_name, run, suggest

MISSING = "missing:"


class Catching:
    """Surrounds the body of each `try`, so that callees know what would be caught."""

    def __init__(self, caught: Callable[[], Any]) -> None:
        self.caught = caught

    def __enter__(self) -> None:
        run.handlers.append(self.caught)

    def __exit__(self, *_: Any) -> None:
        # A generator may leave its `try` after its caller has entered another.
        if self.caught in run.handlers:
            run.handlers.remove(self.caught)


@functools.lru_cache(maxsize=None)
def missing_class(path: str) -> type:
    """For an exception of a package that is not installed."""
    return type(path.rpartition(".")[2], (Exception,), {"__module__": MISSING + path})


def as_classes(caught: Any) -> Any:
    if type(caught) is StandIn:
        return missing_class(facts(caught).path)
    return tuple(map(as_classes, caught)) if isinstance(caught, tuple) else caught


def flattened(caught: Any) -> Iterator[type]:
    if isinstance(caught, tuple):
        for part in caught:
            yield from flattened(part)
    elif isinstance(caught, type):
        yield caught


def caught_classes() -> list[type]:
    found: list[type] = []
    for handler in run.handlers[::-1]:
        try:
            found += flattened(as_classes(handler()))
        except Exception:
            continue
    return found


def is_caught(kind: type) -> bool:
    """Whether a handler names it. One that takes every exception expects none in particular."""
    broad = (Exception, BaseException)
    return any(issubclass(kind, one) and one not in broad for one in caught_classes())


def deliberate(error: Any) -> Any:
    """Every `raise` in the project's code passes its exception through this."""
    if type(error) is StandIn:
        known = facts(error)
        is_typed = known.kind is not None and issubclass(known.kind, BaseException)
        kind = known.kind if is_typed and known.kind else missing_class(known.path.split("(")[0])
        error = bare(kind, error)
    elif isinstance(error, type):
        error = error()
    run.deliberate.append(error)
    return error


def is_deliberate(error: BaseException) -> bool:
    return isinstance(error, SystemExit) or any(error is known for known in run.deliberate)


def accident(error: Any) -> Any:
    """Notes that real objects would have failed in the same way."""
    run.accidents.append(error)
    return error


def is_accident(error: BaseException) -> bool:
    return any(error is known for known in run.accidents) or is_unbound(error)


def is_unbound(error: BaseException) -> bool:
    """Whether the project's code read a name that no other function would have bound."""
    trace = error.__traceback__ if isinstance(error, NameError) else None
    while trace and trace.tb_next:
        trace = trace.tb_next
    if trace is None or not trace.tb_frame.f_code.co_filename.startswith(origins.INSTRUMENTED):
        return False
    module = sources.facts_of(trace.tb_frame.f_globals["__name__"])
    name = str(error).partition("'")[2].partition("'")[0]
    may_be_bound = module.imports_all or name in module.assigned_globals
    return isinstance(error, UnboundLocalError) or not may_be_bound


def bare(kind: Any, *arguments: Any) -> Any:
    """An exception whose constructor did not run. `hooks.attribute` makes up its fields."""
    for base in kind.__mro__:
        try:
            made = base.__new__(kind)
        except Exception:
            continue
        made.args = arguments
        run.counts["bare", id(made)] = 1
        return made
    return Exception(*arguments)


def may_raise(path: str, by_attribute: bool = False) -> None:
    """Raises if the scenario says so. The search hears of each exception that would be caught."""
    name = pinned_name(path, "raises", "raises") if run.pins else ""
    if name:
        is_missing = name.startswith(MISSING)
        kind = missing_class(name[len(MISSING) :].split(":")[0]) if is_missing else None
        kind = kind or origins.named(name)
        if kind is not None and issubclass(kind, BaseException):
            note("raises", path, kind)
            raise deliberate(bare(kind))
    if run.handlers and not run.quiet:
        for kind in caught_classes()[:4]:
            # Of the built-in exceptions, reading a field raises only one.
            if not by_attribute or kind is AttributeError or kind.__module__ != "builtins":
                chosen = Exception if kind is BaseException else kind
                suggest(f"{path} ?raises", origins.name_of(chosen))
