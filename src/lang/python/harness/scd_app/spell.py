"""Writes any object as text, which is how outcomes on stand-ins are compared and shown."""

from __future__ import annotations

import collections.abc as abc
import enum
import functools
import inspect
import io
import itertools
import logging
import pathlib
import re
import types
import uuid
from typing import Any

from scd_guard import spend
from scd_values import ADDRESS, fields_of

from scd_app import origins, plain
from scd_app.standin import StandIn, facts, is_none
from scd_app.state import ABSENT, run

ROOM = 600
DEPTH_LIMIT = 7
ITEM_LIMIT = 64
CALLBACK_LIMIT = 8
BY_REPR = (*plain.NUMBERS, *plain.TIMES, pathlib.PurePath, uuid.UUID, re.Pattern, range, slice)
IMMUTABLE = (str, bytes, type(None), enum.Enum, type, *BY_REPR)
FUNCTIONS = (types.FunctionType, types.BuiltinFunctionType, types.MethodType)


def is_opaque(value: Any) -> bool:
    """Whether looking at it would use it up, or it keeps track of its own changes."""
    return type(value) is StandIn or isinstance(value, abc.Iterator)


def result(value: Any) -> str:
    return Speller(is_exact=True, with_changes=False).charged(value)


def state_of(value: Any) -> str:
    run.quiet += 1
    try:
        return result(value)
    finally:
        run.quiet -= 1


def argument(value: Any, with_changes: bool = False) -> str:
    """A callee seldom cares whether it gets a list, a tuple or a generator."""
    return Speller(is_exact=False, with_changes=with_changes).charged(value)


def passively(arguments: tuple[Any, ...], named: dict[str, Any]) -> str:
    """Arguments for a reader. The run goes on as if nobody had looked."""
    speller = Speller(is_exact=True, with_changes=False, is_passive=True)
    return ", ".join(filter(None, [*speller.each(arguments), speller.named(named.items())]))


def literal(value: Any) -> str:
    """A text that only has to be long is written as a product."""
    if type(value) is str and len(value) > ITEM_LIMIT and len(set(value)) == 1:
        return f"{value[0]!a} * {len(value)}"
    return ascii(value)


def text(value: str) -> str:
    key = run.generic.get(value)
    if key is not None:
        return key
    if "/" in value:
        value = value.replace(origins.places.root, "<project>")
    return literal(ADDRESS.sub("", value) if " at 0x" in value else value)


def function_name(function: Any) -> str:
    """A library's function goes by where it is defined. The project's may move between files."""
    name = str(getattr(function, "__qualname__", None) or getattr(function, "__name__", "function"))
    module = getattr(function, "__module__", None)
    if not isinstance(module, str) or module == "builtins":
        return name
    is_own = origins.of_module(module) == origins.PROJECT
    return name if is_own else f"{'os' if module == 'posix' else module}.{name}"


def is_incidental(name: str, value: Any) -> bool:
    """A private number this large is a cached hash or an address, and differs between workers."""
    is_huge = type(value) is int and abs(value) > 2**44
    return name.startswith("__") or (name.startswith("_") and is_huge)


def referent(value: Any) -> Any:
    """What `ctypes.byref` was given, or else the value itself."""
    return value._obj if type(value).__name__ == "CArgObject" else value


def c_fields(value: Any) -> list[tuple[str, Any]]:
    """Those of a `ctypes` structure, which keeps them outside Python."""
    declared = getattr(type(value), "_fields_", ()) if hasattr(type(value), "_b_base_") else ()
    return [(field[0], getattr(value, field[0])) for field in declared]


class Speller:
    def __init__(self, is_exact: bool, with_changes: bool, is_passive: bool = False) -> None:
        self.is_passive = is_passive
        self.is_exact = is_exact
        self.with_changes = with_changes
        self.room = ROOM
        self.inside: list[int] = []

    def charged(self, value: Any) -> str:
        """Large objects take long to write, so they count against the run's budget."""
        spelled = self.spell(value)
        if self.room < ROOM - 2:
            spend(ROOM - self.room)
        return spelled

    def spell(self, value: Any) -> str:
        kind: Any = type(value)
        if kind is str:
            return text(value)
        if value is None or kind is bool or (kind is int and value.bit_length() < 4000):
            return repr(value)
        if kind is float:
            # The order of operations may move the last digits.
            return repr(float(f"{value:.10g}") + 0.0)
        self.room -= 1
        if id(value) in self.inside or len(self.inside) >= DEPTH_LIMIT or self.room < 0:
            return facts(value).path if kind is StandIn else "..."
        self.inside.append(id(value))
        try:
            return self.stand_in(value) if kind is StandIn else self.other(value)
        finally:
            self.inside.pop()

    def stand_in(self, value: Any) -> str:
        known = facts(value)
        if self.is_passive:
            return known.path
        run.quiet += 1
        is_absent = is_none(value)
        run.quiet -= 1
        if is_absent:
            return "None"
        if not self.with_changes or not (known.written or known.stored):
            return known.path
        changes = [(name, one) for name, one in known.written.items()]
        changes += [(f"[{key}]", entry[1]) for key, entry in known.stored.items()]
        return f"{known.path}{{{self.named(sorted(changes, key=lambda change: change[0]))}}}"

    def each(self, items: Any) -> list[str]:
        return [self.spell(item) for item in itertools.islice(items, 4 * ITEM_LIMIT)]

    def named(self, entries: Any) -> str:
        return ", ".join(f"{name}={self.spell(value)}" for name, value in entries)

    def other(self, value: Any) -> str:
        kind: Any = type(value)
        if value is ABSENT:
            return "<deleted>"
        if isinstance(value, enum.Enum):
            return f"{kind.__name__}.{value.name or value.value}"
        if isinstance(value, str):
            # A subclass can mean something, as Django's safe strings do.
            return f"{kind.__name__}({text(str.__str__(value))})"
        if isinstance(value, (bytes, bytearray, memoryview)):
            return repr(bytes(value))
        if isinstance(value, int):
            return hex(value)
        if isinstance(value, float):
            return self.spell(float(value))
        if isinstance(value, tuple) and hasattr(kind, "_fields"):
            return f"{kind.__name__}({self.named(zip(getattr(kind, '_fields', ()), value))})"
        if isinstance(value, tuple) and self.is_exact:
            items = self.each(tuple.__iter__(value))
            return f"({', '.join(items)}{',' if len(items) == 1 else ''})"
        if isinstance(value, dict):
            entries = (f"{self.spell(key)}: {self.spell(one)}" for key, one in dict.items(value))
            return f"{{{', '.join(sorted(entries))}}}"
        if isinstance(value, (set, frozenset)):
            return f"{{{', '.join(sorted(self.each(value)))}}}" if value else "set()"
        if isinstance(value, BY_REPR):
            return repr(value).replace(origins.places.root, "<project>")
        if isinstance(value, (type, types.ModuleType)):
            return value.__name__
        if isinstance(value, (*FUNCTIONS, types.CoroutineType, types.AsyncGeneratorType)):
            return self.function(value)
        if isinstance(value, functools.partial):
            given = [self.spell(value.func), *self.each(value.args)]
            return f"partial({', '.join(given)}, {self.named(sorted(value.keywords.items()))})"
        if isinstance(value, (io.StringIO, io.BytesIO)):
            content = "closed" if value.closed else self.spell(value.getvalue())
            return f"{getattr(value, 'label', kind.__name__)}({content})"
        if isinstance(value, (types.TracebackType, types.FrameType, types.CodeType)):
            return str(kind.__name__)
        if isinstance(value, logging.Logger):
            # Its handlers belong to the process, and outlive a run.
            return f"Logger({text(value.name)})"
        if isinstance(value, re.Match):
            return f"Match({self.spell(value.group())})"
        if isinstance(value, BaseException):
            return f"{kind.__name__}({self.details(value)})"
        return self.object(value)

    def details(self, error: BaseException) -> str:
        named = self.named(sorted(vars(error).items()))
        return ", ".join([*self.each(error.args), *([named] if named else [])])

    def object(self, value: Any) -> str:
        value = referent(value)
        kind: Any = type(value)
        origin = origins.of_class(kind)
        if origin == origins.STANDARD or isinstance(value, (list, tuple)):
            if isinstance(value, abc.Iterator):
                return self.drained(value)
            if hasattr(kind, "tolist"):
                return self.spell(value.tolist())
            if isinstance(value, abc.Mapping):
                return self.spell(dict(value))
            if isinstance(value, (abc.Sequence, abc.MappingView)):
                return f"[{', '.join(self.each(value))}]"
            if hasattr(kind, "hexdigest"):
                return f"{value.name}({value.hexdigest()})"
        content = sorted(c_fields(value) or fields_of(value), key=lambda field: field[0])
        if origin != origins.PROJECT:
            content = [field for field in content if not field[0].startswith("_")]
        shown = (field for field in content if not is_incidental(*field))
        return f"{kind.__name__}({self.named(shown)})"

    def drained(self, iterator: Any) -> str:
        known = run.spelled.get(id(iterator))
        if known is None and self.is_passive:
            return "..."
        if known is None:
            items = self.each(itertools.islice(iterator, ITEM_LIMIT))
            known = run.spelled[id(iterator)] = (iterator, f"[{', '.join(items)}]")
        return known[1]

    def function(self, value: Any) -> str:
        """One that has no name of its own is known by what it does when it is called later."""
        if isinstance(value, types.MethodType):
            owner = value.__self__
            return f"{self.spell(owner)}.{getattr(value, '__name__', 'method')}"
        code = getattr(value, "__code__", None)
        is_local = code is not None and code.co_flags & inspect.CO_NESTED
        has_hooks = code is not None and code.co_filename.startswith(origins.INSTRUMENTED)
        # A decorator's wrapper that loading made stands for the function that it wraps.
        is_named = id(value) in origins.loaded_functions
        if isinstance(value, FUNCTIONS) and (is_named or not (is_local and has_hooks)):
            return function_name(value)
        if not any(value is known for known in run.callbacks):
            if len(run.callbacks) >= CALLBACK_LIMIT or self.is_passive:
                return "<function>"
            run.callbacks.append(value)
        number = next(at for at, known in enumerate(run.callbacks) if known is value)
        # A decorator may only mark its wrapper, as `wrapper.csrf_exempt = True` does.
        marks = sorted(one for one in getattr(value, "__dict__", {}).items() if one[0][:2] != "__")
        return f"<function {number + 1}>" + (f"{{{self.named(marks)}}}" if marks else "")
