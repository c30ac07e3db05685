"""The attributes and items of a stand-in. One for a project's class keeps its real methods."""

from __future__ import annotations

import collections
import functools
import types
from collections.abc import Iterator
from typing import Any

from scd_app import calls, errors, fields, hints, make, origins, plain, shared, spell
from scd_app.standin import (
    ANY,
    OBJECT,
    PRESENT,
    Hint,
    StandIn,
    facts,
    links,
    stand_in,
    state,
)
from scd_app.state import ABSENT, choose, note, run, shorten

NAMES = ("__name__", "__qualname__", "__module__", "__doc__")
PRESENCE = ("is there", "is missing")


def own_method(subject: Any, name: str) -> Any:
    """The method, if the project or a mixin of `collections.abc` defines it."""
    kind = facts(subject).kind
    found, owner = origins.member(kind, name) if kind else (None, None)
    if owner is None or not isinstance(found, types.FunctionType) or not is_real(found, owner):
        return None
    note("member", facts(subject).path, (owner, name))
    return types.MethodType(found, subject)


def is_real(function: Any, owner: type) -> bool:
    if getattr(function, "__isabstractmethod__", False) or getattr(owner, "_is_protocol", False):
        return False
    if owner.__module__ == "collections.abc":
        return True
    # What a decorator such as `dataclass` generates has no source in the project.
    code = getattr(calls.unwrapped(function), "__code__", None)
    if code is None or origins.of_file(code.co_filename) != origins.PROJECT:
        return False
    return not calls.is_abstract(code)


def read(subject: Any, name: str) -> Any:
    known = facts(subject)
    value = known.written.get(name, ABSENT)
    if value is ABSENT:
        value = known.read.get(name, ABSENT)
    return look_up(subject, name) if value is ABSENT else value


def look_up(subject: Any, name: str, after: type | None = None) -> Any:
    """`after` is the class in which `super()` was called."""
    known = facts(subject)
    kind, path = known.kind, f"{known.path}.{name}"
    if name == "__class__":
        return kind or stand_in(f"type({known.path})", is_certain=True)
    if name in NAMES:
        return plain.text(path)
    found, owner = origins.member(kind, name, after) if kind else (None, None)
    if kind and owner:
        value = of_class(subject, kind, name, found, owner)
        if value is not ABSENT:
            note("member", known.path, (owner, name))
            return value
    if owner and (callable(found) or isinstance(found, (classmethod, staticmethod))):
        if after:
            return inherited(subject, name, found)
        value = stand_in(path, is_certain=True)
        facts(value).callee = found
    else:
        errors.may_raise(path, by_attribute=True)
        value = known.owner if leads_back(subject, path) else field(subject, name, found)
        known.read[name] = value
    if type(value) is StandIn and facts(value).owner is None and value is not subject:
        facts(value).owner, facts(value).name = subject, name
    return value


def inherited(subject: Any, name: str, method: Any) -> Any:
    """A base's method that lies outside the project."""
    made = stand_in(f"super({facts(subject).path}).{name}", is_certain=True)
    facts(made).callee, facts(made).owner, facts(made).name = method, subject, name
    return made


def leads_back(subject: Any, path: str) -> bool:
    """A chain such as `node.next.next` may be a cycle."""
    start = facts(subject).owner
    if not links(path) or type(start) is not StandIn:
        return False
    options = ("is another object", f"is {facts(start).path}")
    return bool(choose(path, "cycle", options, by_chance=False))


def field(subject: Any, name: str, default: Any) -> Any:
    known = facts(subject)
    hint = fields.hint_of(known.kind, name) if known.kind else None
    if hint is None and known.callee is not None:
        value = shared.setting(known.callee, name)
        if shared.is_fixed(name, value):
            return value
        # Any other setting is an input of the type that it has.
        hint = None if value is ABSENT else hints.of_value(value)
    if hint is None and isinstance(default, property):
        hint = hints.of_result(default.fget, known.kind)
    return make.make(f"{known.path}.{name}", hint or hints.of_value(default))


def of_class(subject: Any, kind: type, name: str, found: Any, owner: type) -> Any:
    """What the class itself gives, or ABSENT if the member must be made up."""
    if type(found) is StandIn:
        return ABSENT
    if isinstance(found, (classmethod, staticmethod)):
        return found.__get__(None, kind) if is_real(found.__func__, owner) else ABSENT
    if isinstance(found, type):
        return found
    getter = found.fget if isinstance(found, property) else cached_getter(found)
    if getter is not None:
        if not is_real(getter, owner):
            return ABSENT
        value = calls.call(types.MethodType(getter, subject))
        if not isinstance(found, property):
            facts(subject).read[name] = value
        return value
    if callable(found) and hasattr(type(found), "__get__"):
        return types.MethodType(found, subject) if is_real(found, owner) else ABSENT
    is_constant = origins.of_class(owner) == origins.PROJECT and not hasattr(type(found), "__get__")
    # An empty or a declared one is a default, which instances and subclasses replace.
    is_default = found is None or (isinstance(found, (bool, str, tuple, list, dict)) and not found)
    if not is_constant or is_default or found is True or fields.hint_of(kind, name) is not None:
        return ABSENT
    return shared.reached(found, f"{owner.__name__}.{name}")


def cached_getter(found: Any) -> Any:
    if isinstance(found, functools.cached_property) or "cached" in type(found).__name__.lower():
        known = getattr(found, "__dict__", {})
        return known.get("real_func") or known.get("func") or known.get("fget")
    return None


def write(subject: Any, name: str, value: Any) -> None:
    kind = facts(subject).kind
    found, owner = origins.member(kind, name) if kind else (None, None)
    if isinstance(found, property) and owner and found.fset and is_real(found.fset, owner):
        calls.drop(types.MethodType(found.fset, subject), value)
        return
    known = facts(subject)
    callee = known.seen_by.pop(name, None)
    if callee is not None and known.written[name] is not value:
        # A field that is set for one call and then put back leaves no other trace.
        run.writes[f"{known.path}.{name} during {callee}"] = spell.state_of(known.written[name])
    known.written[name] = value


def has(subject: Any, name: str) -> bool:
    known = facts(subject)
    if name in known.written:
        return known.written[name] is not ABSENT
    if known.kind and origins.member(known.kind, name)[1] and not fields.hint_of(known.kind, name):
        return True
    found = not choose(f"{known.path}.{name}", "in", PRESENCE)
    if not found:
        note("absent", known.path, name)
    return found


def item_path(subject: Any, key: Any) -> str:
    return shorten(f"{facts(subject).path}[{spell.argument(key)}]")


def contains(subject: Any, key: Any) -> bool:
    known = facts(subject)
    stored = known.stored.get(spell.argument(key))
    if stored is not None:
        return stored[1] is not ABSENT
    path = item_path(subject, key)
    if run.turn and run.in_loop_test:
        return state(stand_in(path)) == PRESENT
    is_own_key = spell.argument(key).startswith(f"{known.path}.keys()")
    found = is_own_key or (is_filled(subject) and not choose(path, "in", PRESENCE))
    note("contains", known.path, (key, found))
    return found


def is_filled(subject: Any) -> bool:
    run.quiet += 1
    found = state(subject) == PRESENT
    run.quiet -= 1
    return found


def item(subject: Any, key: Any) -> Any:
    known = facts(subject)
    stored = known.stored.get(spell.argument(key))
    if stored is not None and stored[1] is not ABSENT:
        return stored[1]
    if type(key) is slice:
        return stand_in(item_path(subject, key), is_certain=True)
    is_lenient = known.kind in (collections.defaultdict, collections.Counter)
    if type(key) is not int and not is_lenient and errors.is_caught(KeyError):
        if not contains(subject, key):
            raise errors.deliberate(KeyError(key))
    made = make.make(item_path(subject, key), known.item)
    note("item", known.path, (key, made))
    return made


def store(subject: Any, key: Any, value: Any) -> None:
    facts(subject).stored[spell.argument(key)] = (key, value)


def is_mapping(subject: Any) -> bool:
    kind = facts(subject).kind
    return kind is not None and issubclass(kind, collections.abc.Mapping)


def size(subject: Any) -> int:
    known = facts(subject)
    # The state alone decides whether it is empty, so that `len(x)` and `if x` agree.
    count = (make.length(known.path) or 1) if state(subject) == PRESENT else 0
    note("length", known.path, count)
    return count


def keys(subject: Any) -> list[Any]:
    known = facts(subject)
    path = f"{known.path}.keys()"
    found = [make.make(f"{path}[{at}]", Hint(str)) for at in range(size(subject))]
    found = list(dict.fromkeys([*found, *(key for key, _ in known.stored.values())]))
    gone = {name for name, (_, value) in known.stored.items() if value is ABSENT}
    found = [key for key in found if spell.argument(key) not in gone]
    note("keys", known.path, found)
    return found


def items(subject: Any, count: int | None = None) -> Iterator[Any]:
    """`count` is the number of names that it is unpacked into."""
    if is_mapping(subject) and count is None:
        return iter(keys(subject))
    known = facts(subject)
    hint = OBJECT if known.item == ANY and count is None else known.item
    indices = range(size(subject) if count is None else count)
    made = [make.make(f"{known.path}[{at}]", hint) for at in indices]
    note("items", known.path, made)
    return iter(made)


class Parent:
    """What `super()` gives in a method whose receiver is a stand-in."""

    def __init__(self, subject: Any, after: type) -> None:
        self.subject, self.after = subject, after


def record_changes() -> None:
    """Turns all that the run left changed into effects. To write what was there is no change."""
    run.quiet += 1
    for subject in [made for made in run.objects.values() if type(made) is StandIn]:
        known = facts(subject)
        for name, value in list(known.written.items()):
            spelled = spell.result(value)
            if known.is_new or spelled != spell.result(earlier(subject, name)):
                run.writes[f"{known.path}.{name}"] = spelled
        for key, (_, value) in list(known.stored.items()):
            run.writes[f"{known.path}[{key}]"] = spell.result(value)
    for path, made, before in list(run.lent):
        after = spell.result(made)
        if after != before:
            run.writes.setdefault(path, after)
    run.quiet -= 1


def earlier(subject: Any, name: str) -> Any:
    known = facts(subject)
    if name in known.read:
        return known.read[name]
    default = origins.member(known.kind, name)[0] if known.kind else None
    try:
        return field(subject, name, default)
    except make.Unfit:
        return ABSENT
