"""Whose code something is: the project's, the standard library's, or an installed package's."""

from __future__ import annotations

import functools
import importlib
import os
import sys
from typing import Any

PROJECT, STANDARD, LIBRARY = "project", "standard", "library"
# Starts the file name of code that has scd's hooks in it.
INSTRUMENTED = "<scd>"
STANDARD_FOLDER = os.path.dirname(os.__file__)
# Its arrays are values like those of the standard library, and its functions only compute.
NUMERIC = "numpy"


class Places:
    # The copy of the revision.
    root = "\0"
    sites: tuple[str, ...] = ()


places = Places()
# The ids of the project's function objects that were made while its modules loaded.
loaded_functions: set[int] = set()


class MissingBase:
    """The base of a class whose real base is in a package that is not installed."""

    def __init__(self, *_: Any, **__: Any) -> None:
        pass

    def __init_subclass__(cls, **_: Any) -> None:
        pass


@functools.lru_cache(maxsize=None)
def of_file(file: str) -> str:
    if file.startswith((INSTRUMENTED, places.root)):
        return PROJECT
    if file.startswith(places.sites):
        return STANDARD if f"/{NUMERIC}/" in file else LIBRARY
    return STANDARD


def of_module(name: Any) -> str:
    module = sys.modules.get(name) if isinstance(name, str) else None
    if module is None:
        return STANDARD
    known = getattr(module, "__dict__", {})
    return of_file(str(known.get("__file__") or next(iter(known.get("__path__", ())), "")))


@functools.lru_cache(maxsize=None)
def of_class(kind: type) -> str:
    is_missing = kind is MissingBase or MissingBase in kind.__bases__
    return LIBRARY if is_missing else of_module(getattr(kind, "__module__", None))


@functools.lru_cache(maxsize=None)
def has_library_base(kind: type) -> bool:
    return any(of_class(base) == LIBRARY for base in kind.__mro__)


def member(kind: type, name: str, after: type | None = None) -> tuple[Any, type | None]:
    """A class's member without running its descriptor, and the class that defines it."""
    bases = kind.__mro__
    for base in bases[bases.index(after) + 1 :] if after in bases else bases:
        if name in base.__dict__:
            return base.__dict__[name], base
    return None, None


def name_of(kind: type) -> str:
    return f"{kind.__module__}:{kind.__qualname__}"


def named(name: str) -> Any:
    """The class that `name_of` named, or None."""
    module, _, qualified = name.partition(":")
    try:
        found = functools.reduce(getattr, qualified.split("."), importlib.import_module(module))
    except Exception:
        return None
    return found if issubclass(type(found), type) else None
