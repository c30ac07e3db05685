"""Writes an explained run as Python source: mocks that give its answers, and what it did."""

from __future__ import annotations

import enum
import keyword
import os
import re
import sys
import types
from collections import defaultdict
from typing import Any

from scd_app import loading, locating, make, origins, plain, sources, spell, startup
from scd_app.standin import NONE, StandIn, facts
from scd_app.state import ABSENT, noise, run

UNKNOWN = "mock.ANY"
DEPTH_LIMIT = 6
# Holds the mocks that are no parameters.
OUTSIDE = "outside"
Notes = dict[str, list[Any]]


def tag(path: str) -> str:
    """A name for what has none. It depends on the path alone, so both sides agree on it."""
    word = re.sub(r"\W+", "_", re.sub(r"\(.*\)|‹.*?›", "", path).split(".")[-1], flags=re.ASCII)
    return f"{word.strip('_0123456789')[-24:] or 'it'}_{noise(path, 0) % 4096:03x}"


def reference(kind: type) -> str:
    if kind.__module__ == "builtins":
        return kind.__name__
    return f"find({origins.name_of(kind)!a})"


class Script:
    def __init__(self) -> None:
        self.notes: dict[str, Notes] = defaultdict(lambda: defaultdict(list))
        for kind, path, value in run.journal:
            self.notes[path][kind].append(value)
        self.places: dict[str, str] = {}
        self.lines: list[str] = []
        self.checks: dict[str, str] = {}
        self.pending: list[Any] = []
        # For a call to paste, in which classes go by their bare names.
        self.is_bare = False

    def source(self, value: Any, place: str = "", depth: int = 0) -> str:
        """`place` is where a mock for it would be found, if it has no place yet."""
        kind: Any = type(value)
        if kind is StandIn:
            return self.stand_in(value, place)
        if depth > DEPTH_LIMIT:
            return UNKNOWN

        def each(items: Any) -> str:
            return ", ".join(self.source(item, "", depth + 1) for item in items)

        def name(named: type) -> str:
            return named.__qualname__ if self.is_bare else reference(named)

        if kind is float and value - value != 0:
            return f"float('{value}')"
        if value is None or kind in (str, bytes, int, float, bool):
            return spell.literal(value)
        if kind in (list, tuple, set):
            trailing = "," if kind is tuple and len(value) == 1 else ""
            opening, closing = tuple({list: "[]", tuple: "()", set: "{}"}[kind])
            return f"{opening}{each(value)}{trailing}{closing}" if value else f"{kind.__name__}()"
        if isinstance(value, dict):
            return "{" + ", ".join(f"{each([k])}: {each([v])}" for k, v in value.items()) + "}"
        if isinstance(value, enum.Enum):
            return f"{name(kind)}.{value.name}"
        if isinstance(value, type):
            return name(value)
        if isinstance(value, spell.BY_REPR):
            return repr(value)
        if hasattr(kind, "tolist"):
            maker = "numpy.array" if self.is_bare else "find('numpy:array')"
            return f"{maker}({each([value.tolist()])})"
        names = make.record_fields(kind) if origins.of_class(kind) == origins.PROJECT else None
        if names is None:
            return UNKNOWN
        given = {to: each([getattr(value, field, None)]) for field, to in names.items()}
        if all(one.isidentifier() and not keyword.iskeyword(one) for one in given):
            return f"{name(kind)}({', '.join(f'{to}={one}' for to, one in given.items())})"
        return f"{name(kind)}(**{{{', '.join(f'{to!a}: {one}' for to, one in given.items())}}})"

    def stand_in(self, value: Any, place: str) -> str:
        known = facts(value)
        if known.path not in self.places:
            self.places[known.path] = place or f"{OUTSIDE}.{tag(known.path)}"
            self.pending.append(value)
        return self.places[known.path]

    def assign(self, place: str, value: Any, path: str = "") -> None:
        written = self.first_source(value, path) or self.source(value, place)
        if written not in (place, UNKNOWN):
            self.lines.append(f"{place} = {written}")

    def first_source(self, value: Any, path: str) -> str:
        """The run may have changed a container since it was handed out."""
        first = self.notes[path].get("first") if path in self.notes else None
        return self.source(first[0]) if first and type(value) is not StandIn else ""

    def describe(self, subject: Any) -> None:
        """A stand-in that was only used as a plain value becomes that value."""
        known = facts(subject)
        notes, place = self.notes[known.path], self.places[known.path]
        fields = {name: one for name, one in known.read.items() if name not in notes["plain"]}
        entries = {key: one for key, one in notes["item"] if isinstance(key, (str, int, bytes))}
        state = next(iter(notes["state"]), 0)
        is_object = fields or known.written or notes["member"] or notes["called"] or notes["enter"]
        is_mapping = entries or notes["contains"] or notes["keys"] or known.stored
        if not is_object:
            if state == NONE:
                return self.lines.append(f"{place} = None")
            if is_mapping:
                absent = [key for key, found in notes["contains"] if not found]
                entries.update(
                    (k, 0) for k, found in notes["contains"] if found and k not in entries
                )
                kept = {k: v for k, v in entries.items() if not any(k is one for one in absent)}
                self.replace(place, kept)
                if known.stored:
                    stored = {key: one for key, one in known.stored.values() if one is not ABSENT}
                    self.checks[place] = self.source({**kept, **stored})
                return None
            for kind in ("items", "value", "text"):
                if notes[kind]:
                    return self.replace(place, notes[kind][0])
        if known.kind and origins.of_class(known.kind) == origins.PROJECT:
            self.lines.append(f"{place}.__class__ = {reference(known.kind)}")
        for owner, name in dict.fromkeys(notes["member"]):
            self.lines.append(f"keep({place}, {reference(owner)}, {name!a})")
        if state:
            self.lines.append(f"{place}.__bool__.return_value = False")
        for name, one in fields.items():
            if name.isidentifier():
                self.assign(f"{place}.{name}", one, f"{known.path}.{name}")
        for name, one in known.written.items():
            self.checks[f"{place}.{name}"] = self.source(one)
        for name in notes["absent"]:
            self.lines.append(f"del {place}.{name}")
        special = {"iter": notes["items"], "str": notes["text"], "len": notes["length"]}
        for name, found in special.items():
            if found:
                self.lines.append(f"{place}.__{name}__.return_value = {self.source(found[0])}")
        if entries:
            self.lines.append(f"{place}.__getitem__.side_effect = {self.source(entries)}.get")
        if notes["enter"]:
            self.lines.append(f"{place}.__enter__.return_value = {place}")
        return None

    def replace(self, place: str, value: Any) -> None:
        """What the value holds must be settled before the value is built."""
        written = self.source(value)
        self.settle()
        self.lines.append(f"{place} = {written}")

    def settle(self) -> None:
        while self.pending:
            self.describe(self.pending.pop(0))

    def place_of(self, callee: Any) -> str:
        """The mock of a made-up call. One that replaces real code is patched in."""
        owner, name = getattr(callee, "__self__", None), getattr(callee, "__name__", "")
        if type(callee) is StandIn:
            owner, name = facts(callee).owner, facts(callee).name
            if facts(callee).path.startswith("super("):
                defining = facts(callee).callee
                return self.patched(defining, [(self.class_with(owner, name, defining), name)])
            return self.stand_in(callee, f"{self.source(owner)}.{name}" if name else "")
        if type(owner) is StandIn:
            return f"{self.source(owner)}.{name}"
        if owner is not None and not isinstance(owner, types.ModuleType):
            return self.patched(callee, [(owner if isinstance(owner, type) else type(owner), name)])
        return self.patched(callee, self.holders(callee))

    @staticmethod
    def class_with(receiver: Any, name: str, member: Any) -> Any:
        bases = getattr(facts(receiver).kind, "__mro__", ())
        return next((base for base in bases if vars(base).get(name) is member), object)

    @staticmethod
    def holders(value: Any) -> list[tuple[Any, str]]:
        module = getattr(value, "__module__", None) if callable(value) else None
        homes = [sys.modules.get("os" if module == "posix" else module or "")]
        for own in sources.near:
            imported = [one for one in vars(own).values() if type(one) is types.ModuleType]
            homes += [own, *imported]
        modules = [one for one in dict.fromkeys(homes) if one is not None]
        return [(one, name) for one in modules for name, held in vars(one).items() if held is value]

    def patched(self, callee: Any, holders: list[tuple[Any, str]], place: str = "") -> str:
        place = place or f"{OUTSIDE}.{tag(spell.function_name(callee))}"
        for holder, name in holders:
            if not isinstance(holder, type):
                self.lines.append(f"patch(find({holder.__name__ + ':'!a}), {name!a}, {place})")
            elif origins.of_class(holder) != origins.STANDARD:
                self.lines.append(f"patch({reference(holder)}, {name!a}, {place})")
        return place

    def add_calls(self) -> None:
        made: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for kind, path, value in run.journal:
            if kind == "call":
                callee, arguments, named = value
                given = [self.source(one) for one in arguments]
                given += [f"{n}={self.source(one)}" for n, one in named.items() if n.isidentifier()]
                made[self.place_of(callee)].append((path, f"mock.call({', '.join(given)})"))
        for place, calls in made.items():
            self.checks[f"{place}.call_args_list"] = f"[{', '.join(text for _, text in calls)}]"
            paths = [path for path, _ in calls]
            answers = []
            for path in paths:
                notes = self.notes[path]
                spot = f"{place}.return_value" if len(set(paths)) == 1 else f"{place}.{tag(path)}"
                if notes["raises"]:
                    spot = f"BaseException.__new__({reference(notes['raises'][0])})"
                elif notes["result"]:
                    self.assign(spot, notes["result"][0], path)
                answers.append(spot)
            if answers != [f"{place}.return_value"] * len(answers):
                self.settle()
                self.lines.append(f"{place}.side_effect = itertools.cycle([{', '.join(answers)}])")

    def add_surroundings(self) -> None:
        """Globals, the environment, files and the clock."""
        patches = []
        for kind, path, value in run.journal:
            if kind == "replaced":
                holder, name, made = value
                patches.append(([(holder, name)], self.source(made)))
            elif kind == "shared":
                patches.append((self.holders(value), self.source(run.objects[path])))
            elif kind == "environment":
                patches.append(([(os, "environ")], self.source(run.objects[path])))
            elif kind == "file" and value[1] is not None:
                self.lines.append(f"write({value[0]!a}, {value[1]!a})")
        self.settle()
        for holders, place in patches:
            self.patched(None, holders, place)
        self.lines.append(f"patch(time, 'time', lambda: {plain.now()})")


def write(target: Any, result: Any, error: BaseException | None) -> dict[str, Any]:
    positional, named = run.arguments
    script = Script()
    roots = [(path, one) for kind, path, one in run.journal if kind == "made"]
    for path, value in (root for root in roots if re.fullmatch("‹[^›]*›", root[0])):
        script.lines += [f"{path} = Mock(name='{path}')"] if type(value) is StandIn else []
        script.assign(path, value, path)

    def given(value: Any) -> str:
        places = (path for path, one in roots if one is value and re.fullmatch("‹[^›]*›", path))
        return next(places, None) or script.source(value)

    arguments = [*map(given, positional), *(f"{n}={given(one)}" for n, one in named.items())]
    script.settle()
    script.add_calls()
    if result is not ABSENT:
        script.checks = {"result": script.source(result), **script.checks}
    if error is not None:
        script.checks = {"caught.value.args": script.source(error.args), **script.checks}
    for path, made, _ in run.lent:
        if path in run.writes and re.fullmatch(r"‹[^›]*›[\w.]*", path):
            script.checks[path] = script.source(made)
    script.add_surroundings()
    top = target.module.__name__.partition(".")[0]
    where = f"{target.module.__name__}:{target.name}"
    is_decorated = "the decorators ?applied" in run.pins
    callee = f"find({where!a})" if is_decorated else f"undecorated({where!a})"
    found = {
        "roots": [locating.roots.get(top, "") or "."],
        "missing": sorted(loading.progress.missing),
        "startup": startup.statements,
        "setup": list(dict.fromkeys(script.lines)),
        "call": f"finish({callee}({', '.join(arguments)}))",
        "checks": list(script.checks.items()),
    }
    return {**found, **pasteable(target)} if run.is_real else found


def pasteable(target: Any) -> dict[str, str]:
    positional, named = run.arguments
    script = Script()
    script.is_bare = True
    first = {id(one): script.notes[path]["first"] for path, one, _ in run.lent}

    def source(value: Any) -> str:
        return script.source(next(iter(first.get(id(value), ())), value))

    written = [*map(source, positional), *(f"{n}={source(one)}" for n, one in named.items())]
    receiver = written.pop(0) if target.has_receiver and written else ""
    if UNKNOWN in "".join([receiver, *written]) or "property" in target.decorators:
        return {}
    return {"receiver": receiver, "arguments": f"({', '.join(written)})"}
