"""Lets one worker hold many modules, and gives a function only the effects of those it imports.

A module is loaded as if it were the first after the start-up. What it changes in other modules is
taken back afterwards, and done again for whatever imports it.
"""

from __future__ import annotations

import contextlib
import inspect
import random
import sys
import types
from collections.abc import Iterator
from typing import Any, Union

from scd_app import patches
from scd_app.patches import Patch
from scd_app.state import ABSENT

# The path of a module that it imported, or a change that it made.
Event = Union[str, Patch]


class Loaded:
    def __init__(self, packages: list[str]) -> None:
        # The paths of those around it, the outermost first.
        self.packages = packages
        self.events: list[Event] = []
        # Those that its top level names.
        self.names: set[str] = set()
        # More than its imports has run.
        self.has_run = False


class State:
    def __init__(self) -> None:
        # Off for the start-up, whose effects all functions get.
        self.is_on = False
        self.modules: dict[str, Loaded] = {}
        self.started: dict[str, None] = {}
        # Those that the current function needs, and all whose effects are in place, in order.
        self.roots: list[str] = []
        self.active: dict[str, None] = {}
        # Those that are loading, the innermost last.
        self.stack: list[str] = []


state = State()


def end_startup() -> None:
    patches.collect(stays=True)
    state.started, state.is_on = dict.fromkeys(state.modules), True
    show([])


def show(roots: list[str]) -> None:
    """Leaves in place only the effects of these modules."""
    patches.undo_all()
    state.active = dict(state.started)
    for root in roots:
        activate(root)


def use(roots: list[str]) -> None:
    state.roots = roots
    if state.is_on:
        show(roots)
    else:
        state.active.update(closure(roots))


def activate(path: str) -> None:
    loaded = state.modules.get(path)
    if loaded is None or path in state.active:
        return
    for package in loaded.packages:
        activate(package)
    if path not in state.active:
        state.active[path] = None
        for event in loaded.events:
            if not isinstance(event, str):
                patches.apply(event)
            elif event not in state.active:
                activate(event)


def closure(roots: list[str]) -> dict[str, None]:
    found: dict[str, None] = {}
    waiting = list(roots)
    while waiting:
        path = waiting.pop()
        if path in state.modules and path not in found:
            found[path] = None
            loaded = state.modules[path]
            waiting += [*loaded.packages, *(one for one in loaded.events if isinstance(one, str))]
    return found


def record() -> None:
    """Gives what has changed to the module that is loading."""
    if state.is_on and state.stack and state.modules[state.stack[-1]].has_run:
        state.modules[state.stack[-1]].events += patches.collect()


def imported(path: str) -> None:
    """By the module that is loading."""
    if state.is_on and path not in state.active:
        record()
        activate(path)
    events = state.modules[state.stack[-1]].events
    if path not in events:
        events.append(path)


@contextlib.contextmanager
def loading(path: str, packages: list[str], namespace: dict[str, Any]) -> Iterator[None]:
    record()
    loaded = state.modules[path] = Loaded(packages)
    state.stack.append(path)
    if state.is_on:
        show([path])
    generator = random.getstate()
    random.seed(path)
    try:
        yield
    finally:
        random.setstate(generator)
        record()
        patches.watch_module(namespace)
        patches.watch_additions([one for one in loaded.events if not isinstance(one, str)])
        state.stack.pop()
        if state.stack:
            state.modules[state.stack[-1]].events.append(path)
        if state.is_on:
            show(state.stack[-1:] or state.roots)


def is_visible(kind: type) -> bool:
    """Whether the current function's imports lead to a class."""
    spec = getattr(sys.modules.get(kind.__module__), "__spec__", None)
    path = getattr(spec, "loader_state", None)
    return not isinstance(path, str) or path not in state.modules or path in state.active


def top_level_names(code: types.CodeType) -> set[str]:
    inner = (one for one in code.co_consts if isinstance(one, types.CodeType))
    bodies = (one for one in inner if not one.co_flags & inspect.CO_OPTIMIZED)
    return set(code.co_names).union(*map(top_level_names, bodies))


def needs_real_order() -> bool:
    """Whether an active module may have read what an earlier one changes, without importing that
    one. Only loading them one after the other then gives what the application has."""
    own = {
        path: [one for one in state.modules[path].events if not isinstance(one, str)]
        for path in state.active
        if path not in state.started
    }
    changes = [(path, patch, patch.names()) for path, found in own.items() for patch in found]
    changed = set().union(*(names for _, _, names in changes))
    order = {path: at for at, path in enumerate(own)}
    for reader in own:
        read = state.modules[reader].names & changed
        known = closure([reader]) if read else {}
        for writer, patch, names in changes if read else ():
            is_unseen = names & read and order[writer] < order[reader] and writer not in known
            if is_unseen and not any(is_same_cache(patch, one) for one in own[reader]):
                return True
    return False


def is_same_cache(first: Patch, second: Patch) -> bool:
    """Each filled an attribute that was unset."""
    if first.watched is not second.watched or first.watched.name is not None:
        return False
    both = (first.change[key][0] for key in first.change if key in second.change)
    return any(old is None or old is ABSENT for old in both)
