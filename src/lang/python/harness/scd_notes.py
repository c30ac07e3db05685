"""Tells scd what the code has used, in the lines that `src/worker/usage.rs` describes."""

from __future__ import annotations

import functools
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from scd_channel import Channel, line_of

# Its kind, then its path or name, and for a function the name after the path.
Use = tuple[str, ...]


@functools.lru_cache(maxsize=None)
def encode(use: Use) -> Any:
    kind, *rest = use
    if not rest:
        return kind
    rest[0] = rest[0].replace("__parent__", "..")
    return {kind: rest if len(rest) > 1 else rest[0]}


def line(kind: str, uses: Iterable[Use]) -> bytes:
    return line_of({"note": {kind: [encode(use) for use in sorted(uses)]}})


def send(channel: Channel, kind: str, uses: Iterable[Use]) -> None:
    channel.write(line(kind, uses))


class Packages:
    """Sees each first import of an installed package, and finds nothing itself."""

    def __init__(self, sites: Sequence[str], listener: Callable[[Use], None]) -> None:
        entries = (entry for site in sites for entry in os.listdir(site))
        self.installed = {entry.partition(".")[0] for entry in entries}
        self.listener = listener
        finders: list[Any] = sys.meta_path
        finders.insert(0, self)

    def find_spec(self, name: str, path: Any, target: Any = None) -> None:
        top = name.partition(".")[0]
        if top in self.installed:
            self.installed.remove(top)
            self.listener(("package", top))
