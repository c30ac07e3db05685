"""Makes the answer for a path: a real value where its type allows one, else a stand-in."""

from __future__ import annotations

import collections
import collections.abc as abc
import copy
import dataclasses
import enum
import inspect
import sys
from typing import Any

from scd_app import fields, hints, origins, plain, spell
from scd_app.standin import (
    ANY,
    DECLARED_ANY,
    LINK_LIMIT,
    LITERAL,
    NOTHING,
    OBJECT,
    UNION,
    Hint,
    facts,
    links,
    stand_in,
)
from scd_app.state import ABSENT, Question, choose, note, pinned_name, run, shorten

LENGTHS = (2, 0, 1, 3, 6)
LENGTH_WORDS = ("has 2 items", "is empty", "has 1 item", "has 3 items", "has 6 items")
NESTING_LIMIT = 3
LISTS = (list, abc.Sequence, abc.MutableSequence, abc.Iterable, abc.Collection, abc.Reversible)
SETS = (set, abc.Set, abc.MutableSet)
MAPS = (dict, abc.Mapping, abc.MutableMapping, collections.defaultdict, collections.OrderedDict)
SEQUENCES: dict[Any, Any] = {
    **dict.fromkeys(LISTS, list),
    **dict.fromkeys(SETS, set),
    tuple: tuple,
    frozenset: frozenset,
    collections.deque: collections.deque,
    abc.Iterator: iter,
    abc.Generator: lambda items: (item for item in items),
}


class Unfit(BaseException):
    """A record rejects the values drawn for it, so the run says nothing about the function."""


def make(path: str, hint: Hint = ANY, may_be_none: bool = False) -> Any:
    """The same object for one path throughout a run."""
    path = shorten(path)
    made = run.objects.get(path, ABSENT)
    if made is ABSENT:
        if may_be_none and hint != ANY:
            hint = hints.union([hint, NOTHING])
        made = run.objects[path] = build(path, hint)
        if run.explains:
            run.types[path] = type(made).__name__
            note("made", path, made)
        if not isinstance(made, spell.IMMUTABLE) and not spell.is_opaque(made):
            note("first", path, copy.copy(made) if run.explains else None)
            run.lent.append((path, made, spell.state_of(made)))
    return made


def length(path: str) -> int:
    has_ended = links(path) >= LINK_LIMIT or path.count("[") >= NESTING_LIMIT
    if path.count("[") > NESTING_LIMIT + 2:
        return 0
    return LENGTHS[choose(path, "length", LENGTH_WORDS, usual=int(has_ended))]


def build(path: str, hint: Hint) -> Any:
    origin, arguments = hint
    if origin == UNION:
        return build(path, option(path, arguments))
    if origin == LITERAL and arguments:
        return arguments[choose(path, "value", [f"is {value!a}" for value in arguments])]
    if not isinstance(origin, type):
        return unknown(path, hint)
    if hint == NOTHING:
        return None
    if origin in plain.MAKERS:
        return plain.MAKERS[origin](path)
    if origin is tuple and arguments and arguments[-1].origin is not Ellipsis:
        return tuple(part(f"{path}[{at}]", item) for at, item in enumerate(arguments))
    if origin in SEQUENCES:
        item = arguments[0] if arguments else ANY
        items = [part(f"{path}[{at}]", item) for at in range(length(path))]
        return SEQUENCES[origin](items)
    if origin in MAPS or origin is collections.Counter:
        return mapping(path, origin, *[*arguments, ANY, ANY][:2])
    if origin is type and arguments and isinstance(arguments[0].origin, type):
        if origins.of_class(arguments[0].origin) == origins.PROJECT:
            return arguments[0].origin
    if issubclass(origin, enum.Enum) and len(origin):
        members: list[Any] = sorted(origin, key=lambda member: member.name)
        return members[choose(path, "value", [f"is {member.name}" for member in members])]
    if origin.__name__ == "ndarray" and origin.__module__ == origins.NUMERIC:
        return array(path)
    made = record(path, origin)
    return instance(path, hint) if made is ABSENT else made


def part(path: str, hint: Hint) -> Any:
    """Inside a container, which is watched as a whole."""
    made = build(shorten(path), OBJECT if hint == ANY else hint)
    note("made", path, made)
    return made


def option(path: str, options: tuple[Hint, ...]) -> Hint:
    pinned = run.pins.get(path, ABSENT)
    for hint in options:
        if pinned is not ABSENT and hint.origin is type(pinned):
            return hint
    if options[-1] == NOTHING:
        has_ended = links(path) >= LINK_LIMIT
        if choose(path, "none", ("is there", "is None"), usual=int(has_ended)):
            return NOTHING
        options = options[:-1]
    if len(options) == 1:
        return options[0]
    return options[choose(path, "option", [f"is a {hints.describe(one)}" for one in options])]


def unknown(path: str, hint: Hint) -> Any:
    """Without a type, only the search can make it a real value or an object of some class."""
    pinned = run.pins.get(path, ABSENT)
    if pinned is not ABSENT:
        run.questions[path] = Question(pinned, None, path, (), run.depth)
        return pinned
    name = pinned_name(path, "class", "is a")
    kind = origins.named(name) if name else None
    if kind is not None:
        return build(path, Hint(kind))
    made = stand_in(path, is_certain=hint != ANY)
    facts(made).is_any = hint is DECLARED_ANY
    return made


def instance(path: str, hint: Hint) -> Any:
    kind = hint.origin
    name = run.pins.get(f"{path} ?class")
    narrower = origins.named(name) if isinstance(name, str) else None
    if narrower not in (None, kind, object) and (is_open(kind) or kind in narrower.__mro__):
        pinned_name(path, "class", "is a")
        return build(path, Hint(narrower))
    made = stand_in(path, kind, is_certain=True)
    if hint.arguments:
        facts(made).item = hint.arguments[-1]
    return made


def is_open(kind: type) -> bool:
    """Whether objects of unrelated classes count as instances."""
    return bool(getattr(kind, "_is_protocol", False)) or kind.__module__ == abc.__name__


def mapping(path: str, kind: type, key: Hint, item: Hint) -> Any:
    """Code looks up texts that it names, so a mapping with such keys answers on demand."""
    if kind is collections.Counter:
        item = Hint(int)
    if key.origin in (int, float, bool, tuple) and kind is not collections.defaultdict:
        keys = [part(f"{path}.keys()[{at}]", key) for at in range(length(path))]
        entries = {one: part(f"{path}.values()[{at}]", item) for at, one in enumerate(keys)}
        return kind(entries) if issubclass(kind, dict) else entries
    made = stand_in(path, kind if issubclass(kind, dict) else dict, is_certain=True)
    facts(made).item = item
    return made


def array(path: str) -> Any:
    shape = choose(path, "shape", ("is a vector", "is a square matrix", "is a wide matrix"))
    rows, columns = ((1, 3), (3, 3), (2, 4))[shape]
    cells = [[plain.real(f"{path}[{a}][{b}]") for b in range(columns)] for a in range(rows)]
    return sys.modules[origins.NUMERIC].array(cells if shape else cells[0])


def record_fields(kind: type) -> dict[str, str] | None:
    """The name of each field, and of the argument that sets it. None if the class is no record."""
    known = vars(kind)
    if issubclass(kind, dict):
        return {name: name for name in kind.__annotations__} if "__total__" in known else None
    if issubclass(kind, tuple):
        return {name: name for name in getattr(kind, "_fields", ())} or None
    if dataclasses.is_dataclass(kind):
        return {field.name: field.name for field in dataclasses.fields(kind) if field.init}
    if "__attrs_attrs__" in known:
        declared = (field for field in known["__attrs_attrs__"] if field.init)
        return {one.name: getattr(one, "alias", None) or one.name.lstrip("_") for one in declared}
    if is_pydantic(kind):
        listed = getattr(kind, "model_fields", None) or getattr(kind, "__fields__", {})
        return {name: field.alias or name for name, field in listed.items()}
    return None


def is_pydantic(kind: type) -> bool:
    homes = {base.__module__.partition(".")[0] for base in kind.__mro__}
    return "pydantic" in homes and "pydantic_settings" not in homes


def is_plain(hint: Hint, depth: int = 0) -> bool:
    """Whether `build` makes it without any stand-in."""
    origin, arguments = hint
    if origin == LITERAL or origin in plain.MAKERS or origin in (NOTHING.origin, Ellipsis):
        return True
    if origin == UNION or origin in SEQUENCES:
        return bool(arguments) and all(is_plain(inner, depth) for inner in arguments)
    if not isinstance(origin, type) or depth >= NESTING_LIMIT:
        return False
    names = record_fields(origin)
    if names is None:
        return issubclass(origin, enum.Enum)
    return all(is_plain(field_hint(origin, name), depth + 1) for name in names)


def field_hint(kind: type, name: str) -> Hint:
    return fields.hint_of(kind, name) or ANY


def record(path: str, kind: type) -> Any:
    """Its own constructor builds it, so what that checks holds."""
    names = record_fields(kind)
    is_container = issubclass(kind, (tuple, dict))
    if names is None or origins.of_class(kind) != origins.PROJECT:
        return ABSENT
    if path.count(".") > 2 * NESTING_LIMIT or not (is_container or is_plain(Hint(kind))):
        return ABSENT
    values = {name: part(f"{path}.{name}", field_hint(kind, name)) for name in names}
    for name in getattr(kind, "__optional_keys__", ()):
        if choose(f"{path}[{name!a}]", "in", ("is there", "is missing")):
            del values[name]
    if issubclass(kind, tuple):
        return tuple.__new__(kind, values.values())
    try:
        return kind(**{names[name]: value for name, value in values.items()})
    except Exception:
        if run.seed or any(key.startswith(path) for key in run.pins):
            raise Unfit from None
    # Not even the usual values pass, so no search would find any that do.
    return ABSENT


def parameter(path: str, declared: inspect.Parameter, annotation: Any, module: str) -> Any:
    hint = hints.of(annotation, module)
    if annotation is ABSENT and declared.default is not declared.empty:
        hint = hints.of_value(declared.default)
    return make(path, hint, may_be_none=declared.default is None)
