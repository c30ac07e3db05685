"""Takes the place of Python's own ways to import."""

from __future__ import annotations

import builtins
import functools
import importlib
import sys
import types
from typing import Any

from scd_app import errors, locating
from scd_app.circles import IMPORT_MODULE
from scd_app.loading import pause_run, progress, resume_run
from scd_app.locating import is_installed, locate
from scd_app.origins import places
from scd_app.reaching import reach, reach_by_name
from scd_app.standin import stand_in

IMPORT = builtins.__import__


def import_hook(
    name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
) -> Any:
    """Sends the project's imports to the revision, never to an installed copy of it."""
    file = globals.get("__file__") if type(globals) is dict else None
    if not isinstance(file, str) or not file.startswith(places.root):
        module = IMPORT(name, globals, locals, fromlist, level)
        if level == 0 and name.partition(".")[0] in locating.roots:
            reach_by_name(sys.modules.get(name))
        return module
    top = locate(name, file[len(places.root) + 1 :]) if level == 0 else None
    full = name if top is None else top + name[len(name.partition(".")[0]) :]
    paused = pause_run()
    try:
        module = IMPORT(full, globals, locals, fromlist, level)
        whole = module if fromlist else sys.modules.get(full)
        members = [getattr(whole, "__dict__", {}).get(member) for member in fromlist or ()]
        for value in (whole, *members):
            reach(value, is_statement=locals is globals)
        return module if fromlist or top is None else sys.modules[top]
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and top is None and not level:
            parts = name.split(".")
            missing = (".".join(parts[: at + 1]) for at in range(len(parts)))
            progress.missing.update(() if is_installed(parts[0]) else missing)
        # Inside a function, code that does not expect the failure gets a stand-in.
        if paused is None or errors.is_caught(ImportError):
            raise
        return stand_in(name if fromlist else name.partition(".")[0], is_certain=True)
    finally:
        resume_run(paused)


def import_module(name: str, package: str | None = None) -> types.ModuleType:
    module = IMPORT_MODULE(name, package)
    reach_by_name(module)
    return module


def install() -> None:
    vars(builtins)["__import__"] = import_hook
    vars(importlib)["import_module"] = functools.update_wrapper(import_module, IMPORT_MODULE)
