"""The Python worker: starts once, then forks a fresh process for each slice.

It speaks JSON lines on standard input and output, as `src/worker/protocol.rs` describes, and uses
only the standard library of Python 3.9.
"""

from __future__ import annotations

import contextlib
import functools
import gc
import importlib
import os
import site
import sys
import threading
import warnings
from typing import Any

import scd_bytecode  # noqa: F401
import scd_calls
import scd_guard
import scd_loader
import scd_notes
from scd_channel import Channel

# The exit code of a fork whose imports neither hung nor started a thread.
LOADED = 57
# Imported before the fork, so that the slices that need them do not each pay for it.
COMMON_MODULES = """
    abc base64 bisect cmath collections copy dataclasses datetime decimal enum fractions
    functools hashlib heapq itertools logging math operator pathlib pprint queue re statistics
    string struct textwrap typing
"""
# The installed packages that the worker itself has imported.
preloaded: list[scd_notes.Use] = []


def serve_slice(
    channel: Channel, request: Any, highest_descriptor: int, packages: scd_notes.Packages
) -> int:
    """Runs in the fork, and gives its exit code. Whatever the slice does ends with it."""
    for descriptor in range(3, highest_descriptor):
        if descriptor not in (channel.reader.fileno(), channel.writer):
            scd_guard.close_quietly(descriptor)
    packages.listener = lambda use: scd_notes.send(channel, "used", [use])
    if preloaded and scd_loader.may_import(request):
        scd_notes.send(channel, "loaded", preloaded)
    scd_guard.arm()
    loaded = scd_loader.load(request)
    is_harmless = scd_guard.ledger.verdict is None and threading.active_count() == 1
    code = LOADED if is_harmless else 0
    if isinstance(loaded, str):
        channel.send({"refused": loaded})
        channel.receive()
        return code
    channel.send({"ready": []})
    while "run" in (request := channel.receive() or {}):
        scd_calls.run_batch(loaded, request["run"], channel.send)
    return code


@functools.lru_cache(maxsize=None)
def run_import(statement: str) -> None:
    with contextlib.suppress(BaseException):
        exec(statement, {})
    gc.freeze()


def preload(statements: set[str]) -> None:
    """An installed package can take far longer to import than a function takes to run."""
    for statement in sorted(statements):
        run_import(statement)


def prepare(site_folders: list[str]) -> None:
    del sys.path[0]
    warnings.simplefilter("ignore")
    for name in COMMON_MODULES.split():
        try:
            importlib.import_module(name)
        except ImportError:
            continue
    for folder in site_folders:
        site.addsitedir(folder)
    site.setquit()
    # Before any package is imported, which may bind these functions to names of its own.
    scd_guard.tame_clock()
    scd_guard.tame_entropy()
    scd_guard.collect_rarely()
    # Otherwise the collector touches, and so copies, every inherited page in each fork.
    gc.freeze()


def main() -> None:
    channel = Channel()
    prepare(sys.argv[1:])
    installed = scd_notes.Packages(sys.argv[1:], preloaded.append)
    channel.silence_errors()
    highest_descriptor = scd_guard.highest_open_descriptor() + 1
    # The import statements that a fork has run without harm.
    harmless: set[str] = set()
    channel.send({"ready": []})
    while (request := channel.receive()) is not None:
        scd_loader.precompile(request["open"])
        packages = scd_loader.imports_of_packages(request["open"])
        preload(packages & harmless)
        child = os.fork()
        if child == 0:
            try:
                os._exit(serve_slice(channel, request["open"], highest_descriptor, installed))
            finally:
                os._exit(0)
        status = os.waitpid(child, 0)[1]
        channel.send({"ended": scd_guard.describe_death(status)})
        harmless |= packages if os.WIFEXITED(status) and os.WEXITSTATUS(status) == LOADED else set()


main()
