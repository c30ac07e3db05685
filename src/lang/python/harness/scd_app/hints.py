"""Annotations as hints. They are read, not evaluated, so one bad name costs only itself."""

from __future__ import annotations

import ast
import builtins
import collections.abc
import functools
import sys
import types
import typing
from typing import Any

from scd_app import sources
from scd_app.standin import ANY, DECLARED_ANY, LITERAL, NOTHING, OBJECT, UNION, Hint, StandIn
from scd_app.state import ABSENT

DEPTH_LIMIT = 8
TRANSPARENT = ("Annotated", "Final", "ClassVar", "Required", "NotRequired", "InitVar", "Mapped")
SELF = Hint("self")


def union(options: list[Hint]) -> Hint:
    flat: list[Hint] = []
    for option in options:
        for part in option.arguments if option.origin == UNION else (option,):
            if part not in flat:
                flat.append(part)
    if ANY in flat:
        return ANY
    # The order in which the author lists them must not change an answer.
    flat.sort(key=lambda hint: (hint == NOTHING, hint.origin is not str, describe(hint)))
    return flat[0] if len(flat) == 1 else Hint(UNION, tuple(flat))


def describe(hint: Hint) -> str:
    if hint.origin == LITERAL:
        return LITERAL
    if hint.origin == UNION:
        return " | ".join(map(describe, hint.arguments))
    return "None" if hint == NOTHING else str(getattr(hint.origin, "__name__", hint.origin))


def of(annotation: Any, module: str, depth: int = 0) -> Hint:
    """`annotation` is an object, or its text, as written in the module of that name."""
    if isinstance(annotation, typing.ForwardRef):
        annotation = annotation.__forward_arg__
    if type(annotation) is str:
        return of_text(annotation, module, depth)
    if annotation is None:
        return NOTHING
    if type(annotation) is StandIn or depth > DEPTH_LIMIT:
        return OBJECT
    special = special_name(annotation)
    if special == "Any" or annotation is object or annotation is ABSENT:
        return ANY if annotation is ABSENT else DECLARED_ANY
    if special in ("Self", "NoReturn", "Never", "LiteralString"):
        return {"Self": SELF, "LiteralString": Hint(str)}.get(special, NOTHING)
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is not None:
        if special_name(origin) == "Literal":
            return Hint(LITERAL, arguments)
        return applied(origin, [of(part, module, depth + 1) for part in arguments])
    if isinstance(annotation, type):
        return Hint(annotation)
    if isinstance(annotation, typing.TypeVar):
        bound = annotation.__bound__ or next(iter(annotation.__constraints__), None)
        return of(bound, annotation.__module__, depth + 1) if bound else ANY
    if annotation is Ellipsis:
        return Hint(Ellipsis)
    for alias in ("__supertype__", "__value__"):
        if hasattr(annotation, alias):
            return of(getattr(annotation, alias), module, depth + 1)
    return ANY


def special_name(annotation: Any) -> str:
    if getattr(annotation, "__module__", "") not in ("typing", "typing_extensions", "dataclasses"):
        return ""
    return str(getattr(annotation, "_name", None) or getattr(annotation, "__name__", ""))


def applied(origin: Any, arguments: list[Hint]) -> Hint:
    name = special_name(origin) or getattr(origin, "__name__", "")
    if name in ("Union", "UnionType", "Optional"):
        return union([*arguments, NOTHING] if name == "Optional" else arguments)
    if name in TRANSPARENT:
        return arguments[0] if arguments else ANY
    if name in ("TypeGuard", "TypeIs"):
        return Hint(bool)
    origin = typing.get_origin(origin) or origin
    if origin is collections.abc.Callable:
        return Hint(origin, tuple(arguments[-1:]))
    return Hint(origin, tuple(arguments)) if isinstance(origin, type) else OBJECT


@functools.lru_cache(maxsize=None)
def of_text(text: str, module: str, depth: int = 0) -> Hint:
    try:
        return of_node(ast.parse(text.strip(), mode="eval").body, module, depth + 1)
    except Exception:
        return ANY


def of_node(node: ast.expr, module: str, depth: int) -> Hint:
    if isinstance(node, ast.Constant):
        return of(node.value, module, depth)
    if isinstance(node, ast.BinOp):
        return union([of_node(side, module, depth) for side in (node.left, node.right)])
    if not isinstance(node, ast.Subscript):
        return OBJECT if (found := resolve(node, module)) is ABSENT else of(found, module, depth)
    origin = resolve(node.value, module)
    parts = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
    if origin is ABSENT or type(origin) is StandIn:
        return OBJECT
    if special_name(origin) == "Literal":
        values = (resolve(part, module) for part in parts)
        return Hint(LITERAL, tuple(value for value in values if value is not ABSENT))
    return applied(origin, [of_node(part, module, depth) for part in parts])


def resolve(node: ast.expr, module: str) -> Any:
    if isinstance(node, ast.Attribute):
        owner = resolve(node.value, module)
        return owner if owner is ABSENT else getattr(owner, node.attr, ABSENT)
    if not isinstance(node, ast.Name):
        try:
            return ast.literal_eval(node)
        except ValueError:
            return ABSENT
    found = getattr(sys.modules.get(module), "__dict__", {}).get(node.id, ABSENT)
    if found is ABSENT:
        found = sources.imported_for_typing(module, node.id)
    return vars(builtins).get(node.id, ABSENT) if found is ABSENT else found


def annotations_of(owner: Any) -> dict[str, Any]:
    """Those of a function or of one class. From Python 3.14 on, reading them runs code."""
    try:
        if isinstance(owner, type) and sys.version_info < (3, 10):
            return dict(vars(owner).get("__annotations__", {}))
        return dict(owner.__annotations__)
    except Exception:
        return {}


def of_result(function: Any, receiver: type | None = None) -> Hint:
    function = getattr(function, "__func__", function)
    if not isinstance(function, types.FunctionType):
        return ANY
    hint = of(annotations_of(function).get("return", ABSENT), function.__module__)
    return Hint(receiver) if hint == SELF and receiver else hint


def of_value(value: Any) -> Hint:
    """For something that has no annotation, but a default."""
    kind = type(value)
    if kind in (list, tuple, set, frozenset):
        item = of_value(next(iter(value))) if value and kind in (list, tuple) else ANY
        return Hint(kind, (item, Hint(Ellipsis)) if kind is tuple else (item,))
    return Hint(kind) if kind in (str, bytes, int, float, bool, dict) else ANY
