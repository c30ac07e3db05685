"""Hears of each function that is entered, and asks for hooks in those that a run needs."""

from __future__ import annotations

import builtins
import sys
import types

import scd_guard
from scd_module_code import ENTER, MARK

from scd_app import usage
from scd_app.origins import INSTRUMENTED, places
from scd_app.state import run

# A path and a qualified name.
Function = tuple[str, str]


class Needs:
    """What a run lacked. It is ended, and repeated once that is there, so that nothing depends on
    whether an earlier function had needed the same."""

    def __init__(self) -> None:
        # Set during a run.
        self.is_open = False
        self.modules: list[str] = []
        self.functions: list[Function] = []
        # Each is asked for once.
        self.asked: set[str | Function] = set()


needs = Needs()
entered: set[Function] = set()


def need_module(name: str) -> None:
    if needs.is_open and name not in needs.asked:
        needs.modules.append(name)
        raise scd_guard.Stop


def need_hooks(function: Function) -> None:
    if needs.is_open and run.active and function not in needs.asked:
        needs.functions.append(function)
        raise scd_guard.Stop


def note(path: str, name: str) -> None:
    if (path, name) not in entered:
        entered.add((path, name))
        usage.note(("function", path, name), [path])


def enter(mark: str) -> None:
    """The first statement of each function without hooks."""
    path = sys._getframe(1).f_code.co_filename[len(places.root) + 1 :]
    note(path, mark[len(MARK) :])
    if run.active:
        need_hooks((path, mark[len(MARK) :]))


def enter_hooked(mark: str, path: str) -> None:
    note(path, mark[len(MARK) :])


def prepare(code: types.CodeType) -> None:
    """Comes before the harness decides by a function's code. A call may also fail before entry."""
    file = code.co_filename
    for mark in code.co_consts[:3]:
        if type(mark) is str and mark.startswith(MARK) and file.startswith(INSTRUMENTED):
            enter_hooked(mark, file[len(INSTRUMENTED) :])
        elif type(mark) is str and mark.startswith(MARK):
            function = (file[len(places.root) + 1 :], mark[len(MARK) :])
            note(*function)
            need_hooks(function)


def install() -> None:
    vars(builtins).update({ENTER: enter, "__scd_app_entered__": enter_hooked})
