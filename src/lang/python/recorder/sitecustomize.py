"""Records calls to the project's functions. `scd record` puts this on the command's search path.

It must not change what the command does: it runs none of the project's code, drains no iterator,
prints nothing, and lets no error out.
"""

from __future__ import annotations

import contextlib
import importlib.machinery
import importlib.util
import json
import opcode
import os
import sys
import threading
from os import close, getpid, write
from os import open as open_descriptor
from os.path import realpath
from types import CodeType, FrameType, MemberDescriptorType
from typing import Any

FOLDER = os.path.dirname(__file__)
# Every call is recorded at first. Then the gaps grow, so a hot function costs next to nothing.
EVERY_CALL_UNTIL = 128
RECORD_LIMIT = 512
SIZE_LIMIT = 600
DEPTH_LIMIT = 8
# Generators and coroutines.
LAZY = 0x20 | 0x80 | 0x200
RETURNS = {number for name, number in opcode.opmap.items() if name.startswith("RETURN_")}
PRINTABLE = ("datetime", "decimal", "fractions", "pathlib", "pathlib._local")
ENCODE = json.JSONEncoder(check_circular=False).encode

with open(os.path.join(FOLDER, "targets.json"), encoding="utf-8") as listing:
    # For each file: its path in ids, and for each name the line, id and fields of its functions.
    TARGETS: dict[str, Any] = json.load(listing)
FUNCTIONS: dict[CodeType, Function] = {}
FILES: dict[str, Any] = {}


class TooLarge(Exception):
    pass


class Function:
    def __init__(self, code: CodeType, identity: str, fields: list[str]) -> None:
        count = code.co_argcount + code.co_kwonlyargcount + bool(code.co_flags & 4)
        self.parameters = code.co_varnames[:count]
        self.is_method = "." in identity.rpartition("::")[2]
        self.identity, self.fields = identity, fields
        self.calls = self.next_call = self.records = 0

    def snapshot(self, given: dict[str, Any]) -> dict[str, Any]:
        own = [name for name in given if not (self.is_method and name in ("self", "cls"))]
        values = {name: Encoder().encode(given[name]) for name in own}
        if self.fields:
            held = dict(fields_of(given[self.parameters[0]]))
            values.update(
                {f"self.{name}": Encoder().encode(held.get(name)) for name in self.fields}
            )
        return values


class Call:
    """The trace function of one recorded frame."""

    def __init__(self, function: Function, frame: FrameType) -> None:
        self.function = function
        self.given = {name: frame.f_locals[name] for name in function.parameters}
        self.before = function.snapshot(self.given)
        self.raised = "BaseException"

    def __call__(self, frame: FrameType, event: str, detail: Any) -> Call:
        if event == "exception":
            self.raised = detail[0].__name__
        elif event == "return":
            with contextlib.suppress(Exception):
                self.finish(frame.f_code.co_code[frame.f_lasti] in RETURNS, detail)
        return self

    def finish(self, has_returned: bool, result: Any) -> None:
        record: dict[str, Any] = {"arguments": self.before}
        if has_returned:
            after = self.function.snapshot(self.given).items()
            record["returned"] = Encoder().encode(result)
            record["changed"] = {name: now for name, now in after if now != self.before[name]}
        else:
            record["raised"] = self.raised
        # Opened each time, because the command may fork, close descriptors or die at any moment.
        flags = os.O_WRONLY | os.O_CREAT | os.O_APPEND
        descriptor = open_descriptor(f"{FOLDER}/{getpid()}.calls", flags, 0o600)
        try:
            write(descriptor, f"{ENCODE([self.function.identity, record])}\n".encode())
        finally:
            close(descriptor)


class Encoder:
    """Writes the wire form of a value, as the harness would."""

    def __init__(self) -> None:
        self.room = SIZE_LIMIT

    def encode(self, value: Any, depth: int = 0) -> Any:
        kind = type(value)
        self.room -= 1 + (len(value) // 4 if kind in (str, bytes) else 0)
        if self.room < 0 or depth > DEPTH_LIMIT:
            raise TooLarge
        if value is None or kind is bool:
            return value
        if kind is str:
            return value.encode().decode()
        if kind is int:
            return value if abs(value) < 2**63 else {"int": format(value, "x")}
        if kind is float:
            return value if value - value == 0 else {"float": repr(value)}
        if kind is bytes or kind is bytearray:
            return {"bytes": value.hex()}
        return self.encode_object(value, depth + 1)

    def encode_object(self, value: Any, depth: int) -> Any:
        kind = type(value)
        names = getattr(kind, "_fields", None) if issubclass(kind, tuple) else None
        if names:
            return self.record(kind, zip(names, tuple.__iter__(value)), depth)
        if issubclass(kind, dict):
            return {"map": [self.encode(entry, depth)["tuple"] for entry in dict.items(value)]}
        bases: dict[Any, str] = {list: "", tuple: "tuple", set: "set", frozenset: "set"}
        for base, tag in bases.items():
            if issubclass(kind, base):
                items = [self.encode(item, depth) for item in base.__iter__(value)]
                return {tag: items} if tag else items
        if kind.__module__ in PRINTABLE:
            return {"other": repr(value)}
        if type(kind).__module__ == "enum":
            return {"enum": [label_of(kind), str(vars(value)["_name_"])]}
        if "::" in label_of(kind) or kind.__name__ == "SimpleNamespace":
            return self.record(kind, fields_of(value), depth)
        return {"other": f"<{kind.__name__}>"}

    def record(self, kind: type, fields: Any, depth: int) -> Any:
        return {
            "record": [label_of(kind), [[name, self.encode(own, depth)] for name, own in fields]]
        }


def label_of(kind: type) -> str:
    """The id of a class of the project, its tests included, and the bare name of any other."""
    module = sys.modules.get(kind.__module__)
    target = target_of(vars(module).get("__file__") or "") if module else None
    return f"{target[0]}::{kind.__qualname__}" if target else kind.__name__


def fields_of(value: Any) -> list[tuple[str, Any]]:
    fields = []
    for owner in reversed(type(value).__mro__):
        for name, member in vars(owner).items():
            if type(member) is MemberDescriptorType and name != "__dict__":
                with contextlib.suppress(AttributeError):
                    fields.append((name, member.__get__(value)))
    with contextlib.suppress(AttributeError):
        fields.extend(object.__getattribute__(value, "__dict__").items())
    return fields


def target_of(filename: str) -> Any:
    if filename not in FILES:
        FILES[filename] = TARGETS.get(realpath(filename))
    return FILES[filename]


def identify(code: CodeType) -> Function:
    """A function's code starts at its first decorator, at or above the line that scd knows."""
    _, by_name = target_of(code.co_filename)
    below = [own for own in by_name.get(code.co_name, ()) if own[0] >= code.co_firstlineno]
    is_ours = below and not code.co_flags & LAZY and set(code.co_freevars) <= {"__class__"}
    _, identity, fields = min(below) if is_ours else (0, "", [])
    FUNCTIONS[code] = function = Function(code, identity, fields)
    function.next_call = 1 if is_ours else -1
    return function


def on_call(frame: FrameType, event: str, detail: Any) -> Any:
    code = frame.f_code
    if FILES.get(code.co_filename, True) is None:
        return None
    try:
        if target_of(code.co_filename) is None:
            return None
        function = FUNCTIONS.get(code) or identify(code)
        function.calls += 1
        if not 0 < function.next_call <= function.calls or function.records >= RECORD_LIMIT:
            return None
        function.records += 1
        function.next_call = function.calls + 1 + function.calls // EVERY_CALL_UNTIL * 2
        frame.f_trace_lines = False
        return Call(function, frame)
    except Exception:
        return None


def run_the_hidden_module() -> None:
    """The interpreter may have a module of this name already."""
    others = [folder for folder in sys.path if folder != FOLDER]
    spec = importlib.machinery.PathFinder.find_spec("sitecustomize", others)
    if spec and spec.loader:
        spec.loader.exec_module(importlib.util.module_from_spec(spec))


run_the_hidden_module()
threading.settrace(on_call)
sys.settrace(on_call)
