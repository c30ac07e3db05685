"""Gives stand-ins their special methods, so that any code can use one as any kind of object."""

from __future__ import annotations

import datetime
import operator
from collections.abc import AsyncIterator, Callable, Generator
from typing import Any

from scd_app import calls, made_up, make, members, origins, plain, spell
from scd_app.standin import (
    PRESENT,
    StandIn,
    as_number,
    as_text,
    as_type_of,
    facts,
    stand_in,
    state,
)
from scd_app.state import ABSENT, choose, noise, note, run, step

ARITHMETIC = {"add": "+", "sub": "-", "mul": "*", "truediv": "/", "floordiv": "//", "mod": "%"}
SYMBOLIC = {"or": "|", "and": "&", "xor": "^", "lshift": "<<", "rshift": ">>", "pow": "**"}
SYMBOLIC["matmul"] = "@"
EQUALITY = ("is false", "is true")


def define(name: str, usual: Callable[..., Any]) -> None:
    """The method of the project's class comes first, if it has one."""

    def method(self: Any, /, *arguments: Any) -> Any:
        own = members.own_method(self, name) if facts(self).kind else None
        if own is None:
            return usual(self, *arguments)
        result = calls.call(own, *arguments)
        if name == "__aiter__" and type(result) is StandIn:
            return items_later(result)
        # Python insists on the type of these results.
        wanted = RESULTS.get(name)
        return wanted(result) if wanted and type(result) is not wanted else result

    setattr(StandIn, name, method)


RESULTS: dict[str, Any] = {
    **{"__bool__": bool, "__len__": int, "__hash__": int, "__iter__": iter},
    **{"__str__": str, "__repr__": str, "__format__": str},
}


def get_attribute(self: Any, name: str) -> Any:
    """For code without hooks. Libraries probe for special names, which must not all be there."""
    if name == "__class__":
        return facts(self).kind or StandIn
    if name.startswith("__") and name not in members.NAMES:
        return object.__getattribute__(self, name)
    return members.read(self, name)


def is_true(self: Any) -> bool:
    known = facts(self)
    if members.own_method(self, "__len__"):
        return len(self) > 0
    if known.stored:
        return True
    return bool(as_number(self)) if known.views else state(self) == PRESENT


def same(left: Any, right: Any, symbol: str) -> bool:
    """Whether two objects are equal or identical, where no plain value can tell."""
    if left is right:
        return True
    first, second = sorted((spell.argument(left), spell.argument(right)))
    found = first == second or bool(choose(f"{first} {symbol} {second}", "true", EQUALITY))
    if found:
        note("equal", "", (left, right))
    return found


def equals(self: Any, other: Any) -> bool:
    if run.turn and facts(self).path.endswith(f"#{run.turn}"):
        return noise(facts(self).path + spell.argument(other), 0) % 3 == 0
    if type(other) is StandIn:
        return same(self, other, "==")
    if other is None or (facts(self).kind and isinstance(other, (str, bytes, int, float))):
        return False
    plain_value = as_type_of(self, other)
    return same(self, other, "==") if plain_value is self else bool(plain_value == other)


def ordering(name: str) -> Callable[[Any, Any], bool]:
    def compare(self: Any, other: Any) -> bool:
        if type(other) is StandIn:
            return bool(getattr(operator, name)(as_number(self), as_number(other)))
        plain_value = as_type_of(self, other)
        if plain_value is self:
            other, plain_value = noise(spell.argument(other), 0) % 30, as_number(self)
        return bool(getattr(operator, name)(plain_value, other))

    return compare


def binary(name: str, symbol: str, is_reflected: bool) -> Callable[[Any, Any], Any]:
    operation = getattr(operator, f"__{name}__")

    def apply(self: Any, other: Any) -> Any:
        own = self
        if isinstance(other, datetime.timedelta) and name in ("add", "sub"):
            own = as_type_of(self, datetime.datetime.fromtimestamp(0, datetime.timezone.utc))
        elif isinstance(other, datetime.date) and name == "add":
            own = as_type_of(self, datetime.timedelta())
        elif name == "mul" and isinstance(other, (str, list, bytes, datetime.timedelta)):
            own = as_number(self)
        elif type(other) is not StandIn and not (name == "truediv" and isinstance(other, str)):
            own = as_type_of(self, other)
        left, right = (other, own) if is_reflected else (own, other)
        if own is not self:
            return operation(left, right)
        path = f"({spell.argument(left)} {symbol} {spell.argument(right)})"
        made = stand_in(path, is_certain=True)
        if type(other) is StandIn and name in ARITHMETIC:
            facts(made).views = (
                lambda: operation(as_number(left), as_number(right)),
                lambda: f"{left}{right}" if name == "add" else plain.generic_text(path),
            )
        return made

    return apply


def format_as(self: Any, specification: str) -> str:
    if specification[-1:] in tuple("bdoxXneEfFgG%,"):
        return format(as_number(self), specification)
    return f"{self}{specification}" if "%" in specification else format(str(self), specification)


def enter(self: Any) -> Any:
    known = facts(self)
    step("enter", known.path)
    note("enter", known.path)
    return self


def leave(self: Any, *_: Any) -> bool:
    step("leave", facts(self).path)
    return False


def wait(self: Any) -> Generator[Any, None, Any]:
    yield from ()
    return self


async def enter_later(self: Any) -> Any:
    return enter(self)


async def leave_later(self: Any, *_: Any) -> bool:
    return leave(self)


async def items_later(self: Any) -> AsyncIterator[Any]:
    for item in members.items(self):
        yield item


def install() -> None:
    methods: dict[str, Callable[..., Any]] = {
        "bool": is_true,
        "len": members.size,
        "iter": members.items,
        "reversed": lambda self: reversed(list(members.items(self))),
        "contains": members.contains,
        "getitem": members.item,
        "setitem": members.store,
        "delitem": lambda self, key: members.store(self, key, ABSENT),
        "eq": equals,
        "ne": lambda self, other: not self == other,
        "str": as_text,
        "repr": as_text,
        "fspath": as_text,
        "bytes": lambda self: as_text(self).encode(),
        "format": format_as,
        "int": lambda self: int(as_number(self)),
        "index": lambda self: int(as_number(self)),
        "float": lambda self: float(as_number(self)),
        "round": lambda self, *digits: round(as_number(self), *digits),
        "abs": lambda self: abs(as_number(self)),
        "neg": lambda self: -as_number(self),
        "pos": as_number,
        "divmod": lambda self, other: divmod(as_number(self), other),
        "invert": lambda self: make.make(f"~{facts(self).path}"),
        "enter": enter,
        "exit": leave,
        "aenter": enter_later,
        "aexit": leave_later,
        "aiter": items_later,
        "await": wait,
        **{name: ordering(name) for name in ("lt", "le", "gt", "ge")},
    }
    for name, symbol in {**ARITHMETIC, **SYMBOLIC}.items():
        methods[name] = binary(name, symbol, is_reflected=False)
        methods[f"r{name}"] = binary(name, symbol, is_reflected=True)
    for name, usual in methods.items():
        define(f"__{name}__", usual)
    direct: dict[str, Callable[..., Any]] = {
        "getattribute": get_attribute,
        "setattr": members.write,
        "delattr": lambda self, name: members.write(self, name, ABSENT),
        "hash": lambda self: noise(facts(self).path, 0) >> 4,
        "call": lambda self, /, *given, **named: made_up.call_stand_in(self, given, named, False),
        "deepcopy": lambda self, _: self,
        "mro_entries": lambda self, _: (type("Missing", (origins.MissingBase,), {}),),
        "instancecheck": lambda self, _: False,
    }
    for name, function in direct.items():
        setattr(StandIn, f"__{name}__", function)
