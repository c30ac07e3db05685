"""Follows which modules the code gets hold of, and so depends on."""

from __future__ import annotations

import sys
import types
from typing import Any

import scd_notes

from scd_app import entering, isolation, patches, usage
from scd_app.locating import file_of, join

# Those that no top-level statement imported. A cache may hold them for any function.
cached: list[str] = []
# What `tell_loaded` has written since the uses last grew.
lines: dict[Any, Any] = {}


def path_of(module: Any) -> str | None:
    """Of one of the project's modules."""
    spec = vars(module).get("__spec__") if type(module) is types.ModuleType else None
    path = getattr(spec, "loader_state", None)
    return path if isinstance(path, str) and path in isolation.state.modules else None


def packages_of(name: str) -> list[str]:
    parts = name.split(".")
    around = (sys.modules.get(".".join(parts[:count])) for count in range(1, len(parts)))
    return [path for path in map(path_of, around) if path]


def reach(value: Any, is_statement: bool = False) -> None:
    """The code has got hold of what may be a module, whose effects it must then see."""
    path = path_of(value)
    if path is None:
        if isolation.state.stack:
            patches.watch_foreign(value)
    elif isolation.state.stack:
        isolation.imported(path)
        if not is_statement and path not in cached:
            cached.append(path)
    elif path not in isolation.state.active:
        entering.need_module(value.__name__)
        usage.note(("module", path))


def reach_by_name(module: Any) -> None:
    """Code that imports a module by its name may pick any member, as Django does of settings."""
    path = path_of(module)
    if path is not None:
        usage.note(("names", path))
        reach(module)


def submodule(package: types.ModuleType, name: str) -> None:
    """Code may use `package.module` because some other module has imported it."""
    folders = vars(package).get("__path__") or [""]
    path = usage.inside(folders[0]) if isinstance(folders, list) and folders[0] else None
    if path is not None and file_of(join(path, name)):
        entering.need_module(f"{package.__name__}.{name}")


def tell_loaded() -> None:
    """Each function's list is long, and nearly always that of the one before."""
    state, account = isolation.state, usage.account
    version = (account.size, len(cached), len(state.started), state.is_on)
    if lines.get("version") != version:
        common = usage.of_modules([*state.started, *isolation.closure(cached)]) | account.always
        lines.clear()
        lines.update(version=version, common=scd_notes.line("loaded", common))
    roots = tuple(state.roots)
    if roots not in lines:
        own = usage.of_modules(path for path in state.active if path not in state.started)
        lines[roots] = scd_notes.line("loaded", own)
    account.channel.write(lines["common"] + lines[roots])
