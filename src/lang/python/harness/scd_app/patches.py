"""Finds what loading one module has changed in the objects of others, and undoes or repeats it."""

from __future__ import annotations

import collections
import contextlib
import decimal
import functools
import gc
import operator
import os
import types
from collections.abc import Callable
from typing import Any, NamedTuple

from scd_app import origins
from scd_app.standin import StandIn
from scd_app.state import ABSENT

CONTAINERS = (dict, list, set, collections.deque)
DEPTH_LIMIT = 5
# The items of a larger container are data, and are not watched one by one.
SIZE_LIMIT = 1_000


class Watched:
    """A container, or the attributes of an object. A class must be told of each change."""

    def __init__(self, live: Any, name: str | None, owner: Any = None) -> None:
        self.live = live
        # By which code finds it. None if its keys are names themselves.
        self.name = name
        self.owner = owner
        # A library changes its own attributes too, and relies on that.
        self.is_foreign = False
        self.known = self.read()

    def read(self) -> Any:
        return dict(dict.items(self.live)) if isinstance(self.live, dict) else list(self.live)

    def put(self, key: Any, value: Any) -> None:
        if self.owner is None and value is ABSENT:
            self.live.pop(key, None)
        elif self.owner is None:
            self.live[key] = value
        elif value is ABSENT:
            type.__delattr__(self.owner, key)
        else:
            type.__setattr__(self.owner, key, value)

    def fill(self, items: list[Any], keeps_old: bool) -> None:
        if not keeps_old:
            self.live.clear()
        (self.live.update if isinstance(self.live, set) else self.live.extend)(items)


class Precision(Watched):
    """Of decimals."""

    def read(self) -> Any:
        return {"prec": self.live.prec, "rounding": self.live.rounding}

    def put(self, key: Any, value: Any) -> None:
        setattr(self.live, key, value)


class Patch(NamedTuple):
    watched: Watched
    # For keys, each with its old and its new value. Else the items.
    change: Any
    # The items join those that are there.
    keeps_old: bool = False

    def names(self) -> set[str]:
        return set(self.change) if self.watched.name is None else {self.watched.name}


class Group:
    """What one module holds. Its objects are compared all at once, which is far quicker."""

    def __init__(self) -> None:
        self.members: list[Watched] = []
        self.containers: list[Any] = []
        self.contents: list[Any] = []

    def may_have_changed(self) -> bool:
        before, self.contents = self.contents, gc.get_referents(*self.containers)
        try:
            # Objects that are still the same ones are not asked whether they are equal.
            return before != self.contents
        except Exception:
            return True


groups: list[Group] = []
# Those that no referents give away.
singles: list[Watched] = []
# By their ids, which stay taken while they are held here.
seen: dict[int, Any] = {}
by_container: dict[int, Watched] = {}
# The attributes that the project's code assigns, on whatever object.
assigned: set[str] = set()
# The last comes first.
undoings: list[Callable[[], None]] = []
# Those that were patched or put back since the last look.
touched: set[Watched] = set()


def is_same(before: list[Any], after: list[Any]) -> bool:
    return all(map(operator.is_, before, after))


def install() -> None:
    singles.append(Precision(decimal.getcontext(), ""))
    singles.append(Watched(vars(os.environ)["_data"], ""))


def add(group: Group, watched: Watched) -> None:
    by_container[id(watched.live)] = watched
    group.members.append(watched)
    group.containers.append(watched.live)


def watch_module(namespace: dict[str, Any]) -> None:
    groups.append(Group())
    watch_attributes(groups[-1], namespace, 0)
    groups[-1].may_have_changed()


def watch_foreign(value: Any) -> None:
    """A library's module or class that the project has imported."""
    if id(value) in seen or not issubclass(type(value), (type, types.ModuleType)):
        return
    is_class = isinstance(value, type)
    origin = origins.of_class(value) if is_class else origins.of_module(value.__name__)
    if origin != origins.PROJECT:
        seen[id(value)] = value
        watched = Watched(namespace_of(value), None, value if is_class else None)
        watched.is_foreign = True
        groups.append(Group())
        add(groups[-1], watched)


def namespace_of(value: Any) -> Any:
    found = vars(value)
    return gc.get_referents(found)[0] if type(found) is types.MappingProxyType else found


def watch_attributes(group: Group, namespace: Any, depth: int, owner: Any = None) -> None:
    if id(namespace) not in by_container:
        add(group, Watched(namespace, None, owner))
        for name, value in list(namespace.items()):
            if name != "__builtins__":
                watch(group, value, name, depth + 1)


def watch(group: Group, value: Any, name: str, depth: int) -> None:
    kind: Any = type(value)
    if depth > DEPTH_LIMIT or kind is StandIn or not gc.is_tracked(value) and kind is not dict:
        return
    if id(value) in seen or id(value) in by_container:
        return
    parts: list[Any] = []
    if issubclass(kind, type):
        if origins.of_module(vars(value).get("__module__")) != origins.PROJECT:
            return
        seen[id(value)] = value
        watch_attributes(group, namespace_of(value), depth, value)
    elif issubclass(kind, CONTAINERS) and not origins.has_library_base(kind):
        add(group, Watched(value, name))
        parts = gc.get_referents(value) if len(value) < SIZE_LIMIT else []
    elif kind in (tuple, types.MappingProxyType, types.CellType):
        parts = gc.get_referents(value)[:SIZE_LIMIT]
    elif kind is types.FunctionType:
        seen[id(value)] = value
        is_own = origins.of_file(value.__code__.co_filename) == origins.PROJECT
        # As `singledispatch` does, a library's wrapper may hold a table.
        parts = [*(value.__closure__ or ())] if is_own else [vars(value).get("registry")]
    elif kind is types.SimpleNamespace or origins.of_class(kind) == origins.PROJECT:
        seen[id(value)] = value
        with contextlib.suppress(AttributeError, TypeError):
            watch_attributes(group, object.__getattribute__(value, "__dict__"), depth)
    for part in parts:
        watch(group, part, name, depth + 1)


def changed_keys(watched: Watched, now: dict[Any, Any]) -> dict[Any, tuple[Any, Any]]:
    change = {}
    for key in {**watched.known, **now}:
        old, new = watched.known.get(key, ABSENT), now.get(key, ABSENT)
        # A package gets each of its modules as an attribute, once.
        is_submodule = old is ABSENT and type(new) is types.ModuleType
        if old is not new and not is_submodule and (key in assigned or not watched.is_foreign):
            change[key] = (old, new)
    return change


def difference(watched: Watched) -> Patch | None:
    known, now = watched.known, watched.read()
    patch = None
    if isinstance(now, dict):
        is_alike = len(now) == len(known) and is_same([*known.values()], [*now.values()])
        change = {} if is_alike else changed_keys(watched, now)
        patch = Patch(watched, change) if change else None
    elif len(now) != len(known) or not is_same(known, now):
        old = set(map(id, known))
        is_set = isinstance(watched.live, set)
        added = [one for one in now if id(one) not in old] if is_set else now[len(known) :]
        keeps_old = len(now) - len(added) == len(known) and (is_set or is_same(known, now))
        patch = Patch(watched, added if keeps_old else now, keeps_old)
    watched.known = now
    return patch


def collect(stays: bool = False) -> list[Patch]:
    """What has changed since the last look. Unless it `stays`, `undo_all` takes it back."""
    suspects = [one for group in groups if group.may_have_changed() for one in group.members]
    found = []
    for watched in dict.fromkeys([*suspects, *singles, *touched]):
        before, patch = watched.known, difference(watched)
        if patch is not None and not stays:
            found.append(patch)
            undoings.append(functools.partial(restore, patch, before))
    touched.clear()
    return found


def watch_additions(found: list[Patch]) -> None:
    """Once the module that made them has loaded."""
    groups.append(Group())
    for patch in found:
        is_keyed = isinstance(patch.change, dict)
        for value in [new for _, new in patch.change.values()] if is_keyed else patch.change:
            watch(groups[-1], value, str(min(patch.names(), key=str)), 1)
    if not groups[-1].members:
        groups.pop()


def restore(patch: Patch, before: Any) -> None:
    watched = patch.watched
    if isinstance(before, dict):
        for key in patch.change:
            with contextlib.suppress(Exception):
                watched.put(key, before.get(key, ABSENT))
        watched.known = with_values(
            watched.known, {key: before.get(key, ABSENT) for key in patch.change}
        )
    else:
        watched.fill(before, keeps_old=False)
        watched.known = watched.read()
    touched.add(watched)


def with_values(known: dict[Any, Any], values: dict[Any, Any]) -> dict[Any, Any]:
    changed = {**known, **values}
    for key, value in values.items():
        if value is ABSENT:
            del changed[key]
    return changed


def apply(patch: Patch) -> None:
    watched, before = patch.watched, patch.watched.known
    undoings.append(functools.partial(restore, patch, before))
    touched.add(watched)
    if not isinstance(before, dict):
        watched.fill(patch.change, patch.keeps_old)
        watched.known = watched.read()
        return
    values = {}
    for key, (old, new) in patch.change.items():
        # Two modules have each made the entry, as `table.setdefault(key, []).append(…)` does.
        other = by_container.get(id(before.get(key))) if old is ABSENT else None
        if other and other.name and type(other.live) is type(new) and other.live is not new:
            items = {k: (ABSENT, v) for k, v in new.items()} if isinstance(new, dict) else [*new]
            apply(Patch(other, items, keeps_old=True))
            continue
        values[key] = new
        with contextlib.suppress(Exception):
            watched.put(key, new)
    watched.known = with_values(before, values)


def undo_all() -> None:
    while undoings:
        undoings.pop()()
