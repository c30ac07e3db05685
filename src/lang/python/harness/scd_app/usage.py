"""Notes which code and which files are used. scd keeps a result while those stay as they are.

Loading serves many functions, so what it uses is kept with a module, and told to scd for each
function that needs the module. A fork tells at once, since it may not live to tell later.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from typing import Any

import scd_notes
from scd_channel import Channel
from scd_notes import Use

from scd_app.origins import places


class Account:
    channel: Channel

    def __init__(self) -> None:
        self.by_module: dict[str, set[Use]] = {}
        # What no one module stands for.
        self.always: set[Use] = {("layout",), ("lookup", "manage/"), ("file", "__init__.py")}
        # Grows with those two.
        self.size = 0
        # In a fork, what it has told.
        self.told: set[Use] | None = None
        # The files and folders that the copy of the revision is known to have in full.
        self.supplied: set[Use] = set()
        # The harness itself is reading.
        self.is_quiet = False


account = Account()


def note(use: Use, modules: Iterable[str] = ()) -> None:
    if account.told is None:
        for uses in [account.by_module.setdefault(one, set()) for one in modules] or [
            account.always
        ]:
            account.size += use not in uses
            uses.add(use)
    elif use not in account.told:
        account.told.add(use)
        scd_notes.send(account.channel, "used", [use])


def of_modules(modules: Iterable[str]) -> set[Use]:
    uses: set[Use] = set()
    for module in modules:
        uses.add(("module", module))
        uses.update(account.by_module.get(module, ()))
    return uses


def inside(file: Any) -> str | None:
    """The path from the revision's root, for what lies there."""
    try:
        whole = os.path.normpath(os.path.join(places.root, os.fsdecode(file)))
    except TypeError:
        return None
    is_inside = f"{whole}/".startswith(f"{places.root}/") and whole.isprintable()
    return whole[len(places.root) + 1 :] if is_inside else None


def supply(use: Use) -> None:
    """The copy lacks large files until one is asked for."""
    if use not in account.supplied:
        account.supplied.add(use)
        account.channel.send({"note": {"wants": scd_notes.encode(use)}})
        account.channel.reader.readline()


def look_at(kind: str, file: Any) -> None:
    """Comes before the code opens, tests or lists a path."""
    path = None if account.is_quiet else inside(file)
    if path is not None:
        supply((kind, path))
        note((kind, path), modules_on_stack())


def modules_on_stack() -> set[str]:
    """Any of them may keep what is read, for other callers too."""
    frame: Any = sys._getframe()
    found = set()
    while frame:
        if frame.f_code.co_filename.startswith(places.root):
            found.add(frame.f_code.co_filename[len(places.root) + 1 :])
        frame = frame.f_back
    return found
