"""Objects that outlive a run: globals, class attributes, settings and the environment.

Those of libraries, and values that came from the environment, are inputs. The project's own
containers stay real, and what a run does to them is an effect that is undone afterwards.
"""

from __future__ import annotations

import collections
import enum
import logging
import os
import sys
import types
from collections.abc import Callable
from typing import Any

from scd_app import hints, make, origins, reaching, spell
from scd_app.standin import ANY, Hint, StandIn, facts, stand_in
from scd_app.state import ABSENT, note, run

CONTAINERS = (dict, list, set, collections.deque)
CODE = (type, types.ModuleType, *spell.FUNCTIONS)
VALUES = (str, bytes, int, float, tuple, frozenset, enum.Enum, BaseException)
# Larger ones are tables that nothing changes, and too slow to copy in every run.
WATCHED_SIZE = 300
STREAMS = {"stderr": ANY, "stdin": ANY, "argv": Hint(list, (Hint(str),))}
ENVIRONMENT = os.environ
# For each module's global that was computed from the environment: the variable, if it was one.
from_environment: dict[tuple[str, str], str] = {}


def is_constant(value: Any) -> bool:
    """Whether reading it needs no hook."""
    kind: Any = type(value)
    if kind is StandIn:
        return False
    return issubclass(kind, (*CODE, *VALUES, *spell.IMMUTABLE, logging.Logger))


def environment() -> Any:
    made = stand_in("os.environ", dict, is_certain=True)
    facts(made).item = Hint(str)
    note("environment", "os.environ")
    return made


def is_function_wrapper(kind: Any) -> bool:
    """A proxy for the current request also wraps something, but does not bind as a method."""
    return hasattr(kind, "__wrapped__") and hasattr(kind, "__get__")


def reached(value: Any, path: str) -> Any:
    """What the function gets when it reads a shared object under this name."""
    kind: Any = type(value)
    if kind is StandIn or is_constant(value):
        return value
    if value is ENVIRONMENT:
        return environment()
    if origins.has_library_base(kind) and not issubclass(kind, CONTAINERS):
        if not make.is_pydantic(kind) and not is_function_wrapper(kind):
            return replaced(value, path)
    if id(value) not in run.seen_shared:
        run.seen_shared.add(id(value))
        if isinstance(value, CONTAINERS):
            watch(value, lambda: {path: spell.result(value)})
        watch_fields(getattr(value, "__dict__", None), path)
    return value


def replaced(value: Any, path: str) -> Any:
    kind: Any = type(value)
    is_own = origins.of_class(kind) == origins.PROJECT
    made = stand_in(path, kind if is_own else None, is_certain=True)
    facts(made).callee = value
    note("shared", path, value)
    return made


def setting(real: Any, name: str) -> Any:
    try:
        return getattr(real, name) if name.isupper() else ABSENT
    except Exception:
        return ABSENT


def is_fixed(name: str, value: Any) -> bool:
    """A number or a text that the project's settings spell out is as good as a constant."""
    is_plain = type(value) in (str, int, float) and bool(value)
    return is_plain and all(name != known for _, known in from_environment)


def watch_fields(fields: Any, path: str) -> None:
    """Private fields are mostly caches, so a change to one is undone but is no effect."""
    if type(fields) is not dict:
        return
    before = dict(fields)

    def writes() -> dict[str, str]:
        changed = (name for name in fields if fields[name] is not before.get(name, ABSENT))
        return {f"{path}.{name}": spell.result(fields[name]) for name in changed if name[0] != "_"}

    watch(fields, writes)


def watch(content: Any, writes: Callable[[], dict[str, str]]) -> None:
    """If the run changes the container, its `writes` are effects, and the change is undone."""
    if len(content) > WATCHED_SIZE:
        return
    is_mapping = isinstance(content, dict)

    def snapshot() -> list[Any]:
        if isinstance(content, dict):
            return [one for pair in dict.items(content) for one in pair]
        return [*content]

    before = snapshot()

    def restore() -> None:
        after = snapshot()
        if len(after) == len(before) and all(a is b for a, b in zip(after, before)):
            return
        run.writes.update(writes())
        content.clear()
        if is_mapping:
            content.update(zip(before[::2], before[1::2]))
        else:
            (content.update if isinstance(content, set) else content.extend)(before)

    run.cleanups.append(restore)


def keep_defaults(function: Any) -> bool:
    """Undoes what the run does to a function's default values. Says whether any can change."""
    defaults = (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())
    mutable = [value for value in defaults if type(value) in CONTAINERS]
    for value in mutable:
        if id(value) not in run.seen_shared:
            run.seen_shared.add(id(value))
            watch(value, dict)
    return bool(mutable)


def read_global(value: Any, name: str, module: str, is_assigned: bool) -> Any:
    """`is_assigned` says that some function declares the name `global`."""
    variable = from_environment.get((module, name))
    if variable is None and not is_assigned:
        made = reached(value, name)
    elif is_assigned and value is not initial(module, name):
        return value
    else:
        hint = hints.of(hints.annotations_of(sys.modules[module]).get(name, ABSENT), module)
        path = f"os.environ[{variable!a}]" if variable and is_unparsed(value) else name
        if is_unparsed(value) and variable:
            hint = Hint(str)
        made = make.make(path, hints.of_value(value) if hint == ANY else hint, value is None)
    if made is not value:
        note("replaced", name, (sys.modules[module], name, made))
    return made


def is_unparsed(value: Any) -> bool:
    return value is None or type(value) is str


def initial(module: str, name: str) -> Any:
    """The global's value at the start of the run, which it gets back at the end."""
    namespace = vars(sys.modules[module])
    known = run.overlays.setdefault(id(namespace), {})
    if name not in known:
        before = known[name] = namespace.get(name, ABSENT)

        def restore() -> None:
            if namespace.get(name, ABSENT) is not before:
                run.writes[name] = spell.result(namespace.pop(name, ABSENT))
                namespace.update({} if before is ABSENT else {name: before})

        run.cleanups.append(restore)
    return known[name]


def overlay(owner: Any) -> Any:
    """Takes the writes to a class or a module, which would otherwise reach the next run."""
    made = run.overlays.get(id(owner))
    if made is None:
        made = run.overlays[id(owner)] = stand_in(owner.__name__, is_certain=True)
        facts(made).is_new = True
    return made


def attribute(owner: Any, name: str) -> Any:
    """Of a class or a module."""
    written = facts(run.overlays[id(owner)]).written if id(owner) in run.overlays else {}
    if name in written:
        return written[name]
    if owner is sys and name in STREAMS:
        return make.make(f"sys.{name}", STREAMS[name])
    if not isinstance(owner, type) and name not in vars(owner):
        reaching.submodule(owner, name)
    value = getattr(owner, name)
    if type(value) is types.ModuleType:
        reaching.reach(value)
    if isinstance(owner, type):
        made = reached(value, f"{owner.__name__}.{name}")
        if made is not value:
            note("replaced", name, (owner, name, made))
        return made
    if origins.of_module(owner.__name__) == origins.STANDARD and value is not ENVIRONMENT:
        return value
    return read_global(value, name, owner.__name__, False)
