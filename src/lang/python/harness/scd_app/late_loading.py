"""What a fork must load or compile itself."""

from __future__ import annotations

import functools
import sys

import scd_guard

from scd_app import isolation, patches, sources
from scd_app.circles import IMPORT_MODULE
from scd_app.entering import needs
from scd_app.loading import DEPTH, attempt, load
from scd_app.reaching import path_of, tell_loaded
from scd_app.state import run


def meet_needs() -> bool:
    """Says whether the run that has just ended must be repeated."""
    names, functions, needs.is_open = needs.modules, needs.functions, False
    if not names and not functions:
        return False
    needs.modules, needs.functions, run.active = [], [], False
    needs.asked.update(names, functions)
    sys.setrecursionlimit(DEPTH)
    scd_guard.rest()
    if not all(name in sys.modules for name in names):
        patches.collect(stays=True)
        with sources.without_hooks():
            for name in names:
                attempt(functools.partial(IMPORT_MODULE, name))
            sources.register_functions()
    if names:
        paths = (path_of(sys.modules.get(name)) for name in names)
        isolation.use([*isolation.state.roots, *filter(None, paths)])
        tell_loaded()
    for path, name in functions:
        sources.activate(path, name)
    scd_guard.rest()
    return True


def reload_in_order(path: str) -> None:
    """Loads a module anew with all that it imports, and keeps no effect apart."""
    isolation.show([])
    isolation.state.is_on = False
    for own in [own for own in sources.modules if own not in isolation.state.started]:
        sources.unload(own)
        del isolation.state.modules[own]
    load(path)
    sources.register_functions()
    isolation.use([path])
    tell_loaded()
    scd_guard.rest()
