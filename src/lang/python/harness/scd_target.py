"""The loaded executable: builds its arguments and its receiver, and calls it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import scd_watch
from scd_guard import ledger
from scd_values import build, encode

DEFAULT = {"default": None}
STATE = ("field", "constructor", "prior")


class Unfit(BaseException):
    """The arguments cannot be built, so the call says nothing about the executable."""


@dataclass
class Receiver:
    owner: Any
    method: str
    # The method that the earlier calls go to, and how many arguments it takes.
    feeder: tuple[str, int] | None

    def build(self, state: list[tuple[str, str, Any]]) -> Any:
        """`state` has the name, the passing and the value of each part that was given."""
        given: dict[str, list[tuple[str, Any]]] = {"field": [], "constructor": [], "prior": []}
        for name, passing, value in state:
            given[passing].append((name, value))
        try:
            if given["field"] or not state:
                return self.with_fields(given["field"])
            made = self.owner(*(value for _, value in given["constructor"]))
        except Exception:
            raise Unfit from None
        if self.feeder and given["prior"]:
            name, count = self.feeder
            for earlier in given["prior"][0][1]:
                try:
                    getattr(made, name)(*([earlier] if count == 1 else earlier or ()))
                except Exception:
                    continue
        return made

    def with_fields(self, fields: list[tuple[str, Any]]) -> Any:
        try:
            made = self.owner()
        except Exception:
            made = object.__new__(self.owner)
        for name, value in fields:
            object.__setattr__(made, name, value)
        return made


@dataclass
class Target:
    name: str
    function: Callable[..., Any] | Receiver
    # The name of each parameter, and how it is passed.
    parameters: list[list[str]]
    classes: dict[str, Any]

    def call(self, wires: list[Any], aliased: bool) -> dict[str, Any]:
        positional: list[Any] = []
        named: dict[str, Any] = {}
        watched: list[tuple[int, Any, Any]] = []
        state = []
        by_name = False
        for index, wire in enumerate(wires):
            name, passing = self.parameters[index]
            value = wire
            if type(wire) is list or type(wire) is dict:
                if wire == DEFAULT:
                    by_name = True
                    continue
                twins = [made for at, made, _ in watched if wires[at] == wire] if aliased else ()
                value = twins[0] if twins else self.build(wire)
                if passing not in STATE:
                    before = wire if type(wire) is list else encode(value)
                    watched.append((index, value, before))
            if passing in STATE:
                state.append((name, passing, value))
            elif passing == "spread":
                positional.extend(value)
            elif by_name or passing == "keyword":
                named[name] = value
            else:
                positional.append(value)
        if isinstance(self.function, Receiver):
            row = self.call_method(self.function, state, positional, named)
        else:
            row = {"returned": encode(self.function(*positional, **named))}
        for index, value, before in watched:
            after = encode(value)
            if after != before:
                row.setdefault("changed", []).append((index, after))
        return row

    def build(self, wire: Any) -> Any:
        try:
            return build(wire, self.classes)
        except Exception:
            raise Unfit from None

    def call_method(
        self, receiver: Receiver, state: list[Any], positional: list[Any], named: dict[str, Any]
    ) -> dict[str, Any]:
        made = receiver.build(state)
        before = self.fields(made)
        ledger.printed.clear()
        scd_watch.forget()
        method = getattr(made, receiver.method)
        is_property = not callable(getattr(receiver.owner, receiver.method))
        result = method if is_property else method(*positional, **named)
        row = {"returned": encode(result)}
        row["written"] = [field for field in self.fields(made) if field not in before]
        return row

    def fields(self, made: Any) -> list[tuple[int, Any]]:
        return [
            (index, encode(getattr(made, name, None)))
            for index, (name, passing) in enumerate(self.parameters)
            if passing == "field"
        ]
