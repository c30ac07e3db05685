"""What instrumented code calls in place of attributes, comparisons, unpacking and the like."""

from __future__ import annotations

import builtins
import inspect
import types
from collections.abc import Iterator
from typing import Any

import scd_statements
from scd_watch import OPERATORS

from scd_app import calls, errors, made_up, make, members, origins, protocols, shared, spell, state
from scd_app import observations as suggest
from scd_app.standin import StandIn, as_text, facts, is_none, stand_in
from scd_app.state import run

# After this many turns of a `while`, the answers that keep it going start to vary.
STEADY_TURNS = 8
SHARED = (type, types.ModuleType)
HASHED = (set, frozenset, dict)
hits = scd_statements.hits
# For each comparison that ran, its kind and its latest operands.
operands: dict[int, tuple[str, Any, Any]] = {}


def attribute(owner: Any, name: str) -> Any:
    kind: Any = type(owner)
    if kind is StandIn:
        return members.read(owner, name)
    if kind is members.Parent:
        return members.look_up(owner.subject, name, owner.after)
    if issubclass(kind, SHARED):
        return shared.attribute(owner, name)
    try:
        return getattr(owner, name)
    except AttributeError as error:
        if owner is None:
            errors.accident(error)
        is_made_up = ("bare", id(owner)) in run.counts
        # The search made a stand-in real for one comparison, or a constructor was cut short.
        if is_made_up or (origins.has_library_base(kind) and not errors.is_caught(AttributeError)):
            return make.make(f"{kind.__name__}().{name}")
        raise


def writable(owner: Any) -> Any:
    return shared.overlay(owner) if issubclass(type(owner), SHARED) else owner


def parent(kind: type, receiver: Any) -> Any:
    return members.Parent(receiver, kind) if type(receiver) is StandIn else super(kind, receiver)


def branch(probe: int, value: Any) -> bool:
    taken = bool(value)
    hits.add(probe + taken)
    return taken


def turn(probe: int) -> bool:
    count = run.counts[probe] = run.counts.get(probe, 0) + 1
    run.turn = count if count > STEADY_TURNS and not run.is_real else 0
    run.in_loop_test = True
    return True


def tested(value: Any) -> bool:
    """The whole test of a `while`."""
    result = bool(value)
    run.in_loop_test = False
    return result


def after_loop(probe: int) -> None:
    run.counts[probe] = run.turn = 0


def compare(probe: int, kind: str, left: Any, right: Any) -> Any:
    operands[probe] = (kind, left, right)
    if type(right) is dict and type(left) is str and left not in right:
        suggest.missed(right, left)
    if type(left) is StandIn or type(right) is StandIn:
        result = compare_stand_in(kind, left, right)
    elif kind in ("In", "NotIn") and type(right) in HASHED and type(left) is list:
        raise errors.accident(TypeError("unhashable type: 'list'"))
    else:
        result = OPERATORS[kind](left, right)
    hits.add(probe + (result is not False))
    return result


def compare_stand_in(kind: str, left: Any, right: Any) -> Any:
    if kind in ("In", "NotIn"):
        if isinstance(right, (str, bytes)):
            left = as_text(left) if isinstance(right, str) else as_text(left).encode()
        elif type(right) in HASHED:
            # A stand-in may equal a text and a number, and can have the hash of only one.
            right = tuple(right)
            if facts(left).is_any:
                state.suggest(f"{facts(left).path} ?class", origins.name_of(list))
        return OPERATORS[kind](left, right)
    other = right if type(left) is StandIn else left
    if other is None and kind in ("Is", "IsNot", "Eq", "NotEq"):
        return (is_none(left) and is_none(right)) == (kind in ("Is", "Eq"))
    if kind in ("Is", "IsNot"):
        is_same = type(other) is not bool and protocols.same(left, right, "==")
        return is_same == (kind == "Is")
    return OPERATORS[kind](left, right)


def item(container: Any, key: Any) -> Any:
    """A look-up with a computed key. No real table holds a made-up one."""
    try:
        return container[key]
    except (LookupError, TypeError) as error:
        if type(container) is StandIn or errors.is_deliberate(error):
            raise
        if isinstance(container, dict):
            suggest.missed(container, key)
        if errors.is_caught(type(error)) or not made_up.holds_stand_in(key):
            raise
    return stand_in(f"{spell.argument(container)}[{spell.argument(key)}]")


def unpack(value: Any, count: int) -> Any:
    if type(value) is StandIn and not members.own_method(value, "__iter__"):
        return members.items(value, count)
    return value


def unpack_each(values: Any, count: int) -> Iterator[Any]:
    return (unpack(value, count) for value in values)


async def settled(value: Any) -> Any:
    return value


def awaitable(value: Any) -> Any:
    """A made-up coroutine has already given its result."""
    made_up.mark(value, "awaited")
    is_ready = type(value) is not StandIn and not inspect.isawaitable(value)
    return settled(value) if is_ready and not run.is_real else value


def named(value: Any, name: str) -> Any:
    """A witness calls a made-up result what the code calls it."""
    if run.explains and type(value) in (StandIn, str):
        path = facts(value).path if type(value) is StandIn else run.generic.get(value, "")
        if "(" in path and name not in run.names.values():
            run.names.setdefault(path, name)
    return value


def mapping(value: Any) -> Any:
    """For `**value`."""
    if type(value) is not StandIn:
        return value
    return {f"**{facts(value).path}": value}


def install() -> None:
    protocols.install()
    hooks = {
        **{hook.__name__: hook for hook in (attribute, writable, parent, branch, turn, compare)},
        **{hook.__name__: hook for hook in (after_loop, item, unpack, unpack_each, awaitable)},
        "named": named,
        "mapping": mapping,
        "spread": calls.spread,
        "tested": tested,
        "call": calls.call,
        "drop": calls.drop,
        "catching": errors.Catching,
        "caught": errors.as_classes,
        "deliberate": errors.deliberate,
        "reached": shared.reached,
        "read_global": shared.read_global,
        "declare_global": shared.initial,
    }
    vars(builtins).update({f"__scd_app_{name}__": hook for name, hook in hooks.items()})
