"""A call that does not run. Its answer is keyed by the callee and the arguments."""

from __future__ import annotations

import functools
import inspect
import logging
import os
import re
import types
from typing import Any

from scd_guard import spend

from scd_app import calls, errors, make, members, spell
from scd_app.standin import ANY, NOTHING, Hint, StandIn, as_text, facts, stand_in
from scd_app.state import ABSENT, choose, noise, note, run, shorten, step

# A real object can be long to write, and must not hide the name of the method.
RECEIVER_LENGTH = 48
# A made-up call takes about as long as this many turns of a loop.
CALL_STEPS = 12
LOGGING = frozenset("debug info warning warn error exception critical log trace success".split())
LOGGER = re.compile(os.environ["SCD_LOGGING"], re.IGNORECASE)
REPEATS = ("give the same answer", "give another answer each time")
TEXT_METHODS = frozenset(
    """lower upper casefold capitalize title swapcase strip lstrip rstrip startswith endswith split
    rsplit splitlines partition rpartition encode decode isdigit isalpha isalnum isspace islower
    isupper istitle isdecimal isnumeric isidentifier isascii isprintable removeprefix removesuffix
    zfill ljust rjust expandtabs replace""".split()
)


def holds_stand_in(value: Any, or_generic_text: bool = True, depth: int = 0) -> bool:
    kind = type(value)
    if kind is StandIn:
        return True
    if kind is str or kind is bytes:
        text = value if kind is str else value.decode("latin-1")
        return or_generic_text and "q" in text and any(word in text for word in run.generic)
    if depth > 4 or issubclass(kind, (type, types.ModuleType)):
        return False
    if issubclass(kind, dict):
        value = [*dict.keys(value), *dict.values(value)]
    elif kind is types.MethodType:
        value = [value.__self__]
    elif issubclass(kind, (types.GeneratorType, types.CoroutineType, map, filter)):
        return True
    elif not issubclass(kind, (list, tuple, set, frozenset)):
        value = getattr(value, "__dict__", {}).values()
    return any(holds_stand_in(part, or_generic_text, depth + 1) for part in value)


@functools.lru_cache(maxsize=2_000)
def signature(function: Any, is_bound: bool) -> inspect.Signature | None:
    try:
        found = inspect.signature(function)
        return found.replace(parameters=list(found.parameters.values())[is_bound:])
    except Exception:
        return None


def bound(callee: Any, arguments: tuple[Any, ...], named: dict[str, Any]) -> tuple[Any, Any]:
    """One form for `f(1)` and `f(x=1)`, without arguments that repeat their default."""
    function = getattr(callee, "__func__", callee)
    if not isinstance(function, (types.FunctionType, type)):
        return arguments, named
    declared = signature(function, function is not callee)
    try:
        given = declared.bind(*arguments, **named) if declared else None
    except TypeError:
        given = None
    if declared is None or given is None:
        return arguments, named
    for name, value in list(given.arguments.items()):
        default = declared.parameters[name].default
        is_plain = type(value) is type(default) and isinstance(value, spell.IMMUTABLE)
        if is_plain and value == default and not arguments[len(declared.parameters) - 1 :]:
            if declared.parameters[name].kind != inspect.Parameter.POSITIONAL_ONLY:
                del given.arguments[name]
    return given.args, given.kwargs


def listed(arguments: Any, named: dict[str, Any], with_changes: bool = False) -> str:
    parts = [spell.argument(value, with_changes) for value in arguments]
    parts += [f"{name}={spell.argument(named[name], with_changes)}" for name in sorted(named)]
    return ", ".join(parts)


def name_of(callee: Any) -> str:
    if type(callee) is StandIn:
        return facts(callee).path
    owner = getattr(callee, "__self__", None)
    if owner is not None and not issubclass(type(owner), types.ModuleType):
        receiver = spell.argument(owner)
        receiver = receiver if type(owner) is StandIn else shorten(receiver, RECEIVER_LENGTH)
        return f"{receiver}.{getattr(callee, '__name__', 'call')}"
    if hasattr(callee, "__name__"):
        return spell.function_name(callee)
    return shorten(spell.argument(callee))


def term(callee: Any, arguments: tuple[Any, ...], named: dict[str, Any]) -> str:
    return shorten(f"{name_of(callee)}({listed(*bound(callee, arguments, named))})")


def effect(name: str, arguments: str) -> None:
    step("void", name, arguments, arguments)


def mark(answer: Any, kind: str) -> None:
    """Says what became of a made-up call's answer, which a helper may have handed on."""
    call = facts(answer).call if type(answer) is StandIn else None
    if call is None and run.last_call and run.last_call[1] is answer:
        call = run.last_call[0]
    if call is not None and call.kind != "awaited":
        call.kind = kind


def call(
    callee: Any,
    arguments: tuple[Any, ...],
    named: dict[str, Any],
    is_effect: bool,
    hint: Hint | None = None,
) -> Any:
    run.is_real = False
    spend(CALL_STEPS)
    real, receiver = callee, getattr(callee, "__self__", None)
    if type(callee) is StandIn:
        real, receiver = facts(callee).callee, facts(callee).owner
        if isinstance(real, types.FunctionType) and receiver is not None:
            real = types.MethodType(real, receiver)
        elif isinstance(real, (classmethod, staticmethod)):
            real = real.__get__(None, facts(receiver).kind)
        elif not isinstance(real, types.FunctionType):
            real = None
    as_written = (callee, arguments, named)
    arguments, named = bound(real, arguments, named)
    name, given = name_of(callee), listed(arguments, named)
    path = shorten(f"{name}({given})")
    # What was written before the call is part of what the callee sees.
    changed = listed(arguments, named, with_changes=True)
    if type(receiver) is StandIn and (facts(receiver).written or facts(receiver).stored):
        changes = spell.argument(receiver, with_changes=True)[len(facts(receiver).path) :]
        changed += f"{', ' if changed else ''}self={changes}"
    made = step("dropped" if is_effect else "used", name, given, changed)
    for passed in (receiver, *arguments, *named.values()):
        if type(passed) is StandIn:
            facts(passed).seen_by.update(dict.fromkeys(facts(passed).written, name))
        else:
            fill(spell.referent(passed), path)
    count = run.counts["call", path] = run.counts.get(("call", path), 0) + 1
    if count > 1 and choose("repeated calls", "differ", REPEATS, by_chance=False):
        path += f" #{count}"
    note("call", path, as_written)
    note("called", name)
    errors.may_raise(path)
    hint = hint or calls.result_hint(real)
    if type(callee) is StandIn and hint == ANY:
        hint = facts(callee).item
    if hint == NOTHING and not is_effect:
        made.kind = "void"
    result = make.make(f"{path}#{run.turn}" if run.turn else path, hint)
    note("result", path, result)
    run.last_call = (made, result)
    if type(result) is StandIn:
        facts(result).call = made
    return result


def fill(structure: Any, path: str) -> None:
    """C code answers by writing into a structure that it is handed. Zeros would hide all sums."""
    for name, value in spell.c_fields(structure):
        if type(value) is int and value == 0:
            setattr(structure, name, 1 + noise(f"{path}.{name}", run.seed) % 99)
        else:
            fill(value, f"{path}.{name}")


def instance(kind: type, arguments: tuple[Any, ...], named: dict[str, Any], is_effect: bool) -> Any:
    """An object whose constructor is a library's. It keeps the fields that it was given."""
    name, given = spell.function_name(kind), listed(*bound(kind, arguments, named))
    path = shorten(f"{name}({given})")
    step("void" if is_effect else "used", name, given, given)
    note("call", path, (kind, arguments, named))
    errors.may_raise(path)
    count = run.counts[path] = run.counts.get(path, 0) + 1
    made = stand_in(path if count == 1 else f"{path}#{count}", kind, is_certain=True)
    note("result", path, made)
    facts(made).read.update(named)
    return made


def log(method: str) -> Any:
    """Logging is no effect."""
    if method in ("getChild", "bind"):
        return stand_in("logger", is_certain=True)
    return True if method == "isEnabledFor" else None


def is_logger(owner: Any, callee: str) -> bool:
    return facts(owner).kind is logging.Logger or bool(LOGGER.search(callee))


def call_stand_in(
    callee: Any, arguments: tuple[Any, ...], named: dict[str, Any], is_dropped: bool
) -> Any:
    known = facts(callee)
    if not run.active:
        # While a module loads, this is nearly always a decorator from a missing package.
        is_decorator = len(arguments) == 1 and isinstance(arguments[0], (types.FunctionType, type))
        return arguments[0] if is_decorator else stand_in(f"{known.path}()", is_certain=True)
    own = members.own_method(callee, "__call__")
    if own is not None:
        return calls.dispatch(own, arguments, named, is_dropped)
    if known.owner is not None:
        if known.name in LOGGING and is_logger(known.owner, known.path):
            return None
        result = plain_method(known.owner, known.name, arguments, named, is_dropped)
        if result is not ABSENT:
            note("plain", facts(known.owner).path, known.name)
            return result
    if known.name == "__init__" and isinstance(known.callee, types.WrapperDescriptorType):
        if not arguments and not named:
            return None
    return call(callee, arguments, named, is_dropped)


def plain_method(
    owner: Any, name: str, arguments: tuple[Any, ...], named: dict[str, Any], is_dropped: bool
) -> Any:
    """A method of texts or mappings shows what the stand-in is used as."""
    kind = facts(owner).kind
    if name in TEXT_METHODS and kind is None and not is_dropped:
        first = arguments[0] if arguments else ""
        first = first[0] if type(first) is tuple and first else first
        if isinstance(first, (str, bytes)) and (name != "replace" or len(arguments) > 1):
            is_binary = name == "decode" or type(first) is bytes
            text = as_text(owner)
            return calls.call(getattr(text.encode() if is_binary else text, name), *arguments)
    if named or (kind is not None and not members.is_mapping(owner)):
        return ABSENT
    if name in ("get", "setdefault", "pop") and 1 <= len(arguments) <= 2:
        is_known = kind is not None or name == "setdefault"
        if is_known or (type(arguments[0]) is str and (name == "pop" or not is_dropped)):
            return look_up(owner, name, *arguments)
    if name in ("keys", "values", "items") and not arguments:
        entries = {key: members.item(owner, key) for key in members.keys(owner)}
        return getattr(entries, name)()
    if name == "update" and kind and len(arguments) == 1 and type(arguments[0]) is not StandIn:
        for key, value in dict(arguments[0]).items():
            members.store(owner, key, value)
        return None
    # A subclass of `dict` reaches these through `super()`.
    inherited: dict[str, Any] = {
        "__getitem__": members.item,
        "__setitem__": members.store,
        "__contains__": members.contains,
    }
    return inherited[name](owner, *arguments) if kind and name in inherited else ABSENT


def look_up(owner: Any, method: str, key: Any, default: Any = None) -> Any:
    is_there = members.contains(owner, key)
    found = members.item(owner, key) if is_there else default
    if method == "setdefault" and not is_there:
        members.store(owner, key, default)
    elif method == "pop" and is_there:
        members.store(owner, key, ABSENT)
    return found
