"""Python objects to and from the wire form of scd's values."""

from __future__ import annotations

import collections
import datetime
import decimal
import enum
import fractions
import functools
import itertools
import math
import os
import pathlib
import re
import types
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from typing import Any

from scd_guard import block, exhaust

PACKAGE = "_scd"
SIZE_LIMIT = int(os.environ["SCD_SIZE_LIMIT"])
ENDLESS_START = int(os.environ["SCD_ENDLESS_START"])
DEPTH_LIMIT = int(os.environ["SCD_DEPTH_LIMIT"])
SMALL = 2**63
NESTED = frozenset((list, dict))
ONLY_INTEGERS = frozenset((int,))
# The label of a recorded object is the id of its class.
RECORDED = "::"
EPOCH = datetime.datetime(1970, 1, 1)
ADDRESS = re.compile(r" at 0x[0-9a-f]{6,}")
PRINTABLE = (
    complex,
    slice,
    type,
    re.Pattern,
    decimal.Decimal,
    fractions.Fraction,
    pathlib.PurePath,
    datetime.date,
    datetime.time,
    datetime.timedelta,
    datetime.tzinfo,
)
CONTAINERS = (Mapping, Set, Iterator, Sequence, collections.abc.ValuesView, memoryview)
WITH_OWN_FORM = (*PRINTABLE, *CONTAINERS, enum.Enum, int, float)


def build(wire: Any, classes: Mapping[str, Any]) -> Any:
    """Makes a fresh object, which the call may change."""
    kind = type(wire)
    if kind is list:
        if NESTED.isdisjoint(map(type, wire)):
            return wire.copy()
        return [build(item, classes) for item in wire]
    if kind is not dict:
        return wire
    ((tag, content),) = wire.items()
    if tag == "tuple":
        return tuple(build(content, classes))
    if tag == "set":
        return set(build(content, classes))
    if tag == "map":
        return dict(build(content, classes))
    if tag == "tagged":
        return EPOCH + datetime.timedelta(milliseconds=content[1])
    if tag == "enum":
        return classes[content[0]][content[1]]
    if tag == "record":
        fields = dict(build(content[1], classes))
        if RECORDED in content[0] or content[0] not in classes:
            return revive(classes.get(content[0], types.SimpleNamespace), fields)
        return classes[content[0]](**fields)
    return SCALARS[tag](content)


def revive(kind: Any, fields: dict[str, Any]) -> Any:
    """A recorded object has fields, but nobody saw the call that made it."""
    if issubclass(kind, tuple):
        return tuple.__new__(kind, fields.values())
    made = kind.__new__(kind)
    for name, value in fields.items():
        object.__setattr__(made, name, value)
    return made


def reread(text: str) -> Any:
    """Builds a value of the standard library from what `repr` wrote."""
    names = {"Decimal": decimal.Decimal, "Fraction": fractions.Fraction, "datetime": datetime}
    return eval(text, {"__builtins__": {}, **vars(pathlib), **names})


SCALARS: dict[str, Any] = {
    "other": reread,
    "int": lambda digits: int(digits, 16),
    "float": float,
    "bytes": bytes.fromhex,
    "points": lambda points: "".join(map(chr, points)),
}


def encode(value: Any) -> Any:
    kind = type(value)
    if kind is bool or value is None or (kind is int and -SMALL <= value < SMALL):
        return value
    if kind is str and len(value) <= SIZE_LIMIT:
        return encode_text(value)
    if kind is float and math.isfinite(value):
        return value
    if kind is list and len(value) <= SIZE_LIMIT and are_small_integers(value):
        return value.copy()
    return Encoder().encode(value)


def are_small_integers(items: Sequence[Any]) -> bool:
    """The commonest kind of list, checked without a loop in Python."""
    if not ONLY_INTEGERS.issuperset(map(type, items)):
        return False
    return not items or (-SMALL <= min(items) and max(items) < SMALL)


class Encoder:
    """Encodes one value, within a limit on its size."""

    __slots__ = ("inside", "room")

    def __init__(self) -> None:
        self.room = SIZE_LIMIT
        self.inside: list[int] = []

    def spend(self, amount: int) -> None:
        self.room -= amount
        if self.room < 0:
            exhaust("size")

    def encode(self, value: Any) -> Any:
        kind: type = type(value)
        if kind is int:
            if -SMALL <= value < SMALL:
                return value
            self.spend(value.bit_length() // 16)
            return {"int": format(value, "x")}
        if kind is bool or value is None:
            return value
        if kind is float:
            return value if math.isfinite(value) else {"float": repr(value)}
        if kind is str:
            self.spend(len(value) // 4)
            return encode_text(value)
        if id(value) in self.inside:
            return {"other": "..."}
        if len(self.inside) >= DEPTH_LIMIT:
            exhaust("size")
        self.inside.append(id(value))
        if kind is list:
            encoded = self.sequence(value)
        elif is_plain_class(kind):
            encoded = self.record(value, fields_of(value))
        else:
            encoded = self.encode_object(value)
        self.inside.pop()
        return encoded

    def sequence(self, items: list[Any]) -> Any:
        if len(items) < 4 or not are_small_integers(items):
            return self.each(items)
        self.spend(len(items))
        return items.copy()

    def each(self, items: Iterable[Any]) -> list[Any]:
        encoded = []
        for item in items:
            self.room -= 1
            if self.room < 0:
                exhaust("size")
            small = type(item) is int and -SMALL <= item < SMALL
            encoded.append(item if small else self.encode(item))
        return encoded

    def encode_object(self, value: Any) -> Any:
        kind = type(value)
        if isinstance(value, tuple):
            if kind is not tuple and hasattr(kind, "_fields"):
                return self.record(value, zip(kind._fields, value))
            return {"tuple": self.each(value)}
        if kind is dict or isinstance(value, Mapping):
            return {"map": [self.each(entry) for entry in value.items()]}
        if isinstance(value, enum.Enum):
            return {"enum": [kind.__name__, str(value.name or value.value)]}
        if isinstance(value, (bytes, bytearray, memoryview)):
            self.spend(len(value) // 4)
            return {"bytes": value.hex()}
        if isinstance(value, str):
            return self.encode(str.__str__(value))
        if isinstance(value, (int, float)):
            return self.encode(int(value) if isinstance(value, int) else float(value))
        if isinstance(value, Set):
            return {"set": self.each(value)}
        if isinstance(value, Iterator) and len(self.inside) == 1:
            # Any list that long would be past the limit on size, so nothing is confused with it.
            drained = list(itertools.islice(value, SIZE_LIMIT + 1))
            if len(drained) > SIZE_LIMIT:
                return [*self.each(drained[:ENDLESS_START]), {"other": "..."}]
            return self.each(drained)
        if isinstance(value, (Iterator, Sequence, collections.abc.ValuesView)):
            return self.each(value)
        if isinstance(value, types.CoroutineType):
            return self.encode(finish(value))
        if isinstance(value, PRINTABLE):
            text = value.__qualname__ if isinstance(value, type) else repr(value)
            self.spend(len(text) // 4)
            return {"other": printable(text)}
        if hasattr(kind, "tolist"):
            self.spend(getattr(value, "size", 0) // 2)
            return self.encode(value.tolist())
        block(f"returns an object that cannot be compared: {kind.__name__}")

    def record(self, value: Any, fields: Iterable[tuple[str, Any]]) -> Any:
        encoded = []
        for name, content in fields:
            self.spend(2 + len(name) // 4)
            encoded.append([encode_text(name), self.encode(content)])
        return {"record": [type(value).__name__, encoded]}


@functools.lru_cache(maxsize=None)
def is_plain_class(kind: type) -> bool:
    """Whether it is the project's own, and has nothing to show but its fields."""
    return kind.__module__.startswith(PACKAGE) and not issubclass(kind, WITH_OWN_FORM)


@functools.lru_cache(maxsize=None)
def slots_of(kind: type) -> list[str]:
    return [
        name
        for owner in reversed(kind.__mro__)
        for name, member in vars(owner).items()
        if isinstance(member, types.MemberDescriptorType)
    ]


def fields_of(value: Any) -> list[tuple[str, Any]]:
    kind: type = type(value)
    in_slots = [(name, getattr(value, name)) for name in slots_of(kind) if hasattr(value, name)]
    return in_slots + list(getattr(value, "__dict__", {}).items())


def finish(coroutine: Any) -> Any:
    """Runs a coroutine that never needs an event loop."""
    try:
        while coroutine.send(None) is None:
            pass
    except StopIteration as end:
        return end.value
    except RuntimeError as error:
        if "event loop" not in str(error):
            raise
    block("needs an event loop")


def encode_text(text: str) -> Any:
    if " at 0x" in text:
        text = ADDRESS.sub("", text)
    if text.isascii() or not any("\ud800" <= letter <= "\udfff" for letter in text):
        return text
    return {"points": [ord(letter) for letter in text]}


def printable(text: str) -> str:
    return ADDRESS.sub("", text).encode("utf-8", "backslashreplace").decode()
