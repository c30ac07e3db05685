"""Plain values for a key: texts, numbers, and the value types of the standard library."""

from __future__ import annotations

import datetime
import decimal
import fractions
import functools
import json
import os
import pathlib
import re
import uuid
from collections.abc import Callable
from typing import Any

from scd_app.state import MASK, ask, choose, noise, run

NUMBERS = (int, float, complex, decimal.Decimal, fractions.Fraction)
NOW = 1_718_454_896
LETTERS = "abcdefghijkmnpqrstuvwxyz"
LAST_WORD = re.compile(r"([A-Za-z_]+)[^A-Za-z_]*$")
TEXTS: list[str] = json.loads(os.environ["SCD_TEXTS"])
SECONDS = (0, 1, 59, 60, 3600, 7200, 86_400, 3 * 86_400, 31 * 86_400, 400 * 86_400)
TIMES = (datetime.datetime, datetime.date, datetime.time, datetime.timedelta)


def generic_text(key: str) -> str:
    """A word that no code looks for, and that differs from key to key."""
    made = word_for(key)
    run.generic[made] = key
    return made


@functools.lru_cache(maxsize=4_096)
def word_for(key: str) -> str:
    word = None if key.endswith(")") else LAST_WORD.search(key[-40:])
    number = noise(key, 0)
    tag = "".join(LETTERS[(number >> shift) % len(LETTERS)] for shift in (0, 8, 16, 24))
    return f"{word[1][-10:].strip('_').lower() if word else ''}q{tag}"


def draw_text(number: int, usual: str) -> str:
    rest, share = divmod(number, 100)
    if share < 25 and run.texts:
        # The choice stays the same when other literals join the pool.
        return min(run.texts, key=lambda entry: entry[0] * (rest | 1) & MASK)[1]
    return TEXTS[rest % len(TEXTS)] if share >= 75 else usual


def text(key: str) -> str:
    usual = generic_text(key)
    return str(ask(key, usual, lambda number: draw_text(number, usual)))


def binary(key: str) -> bytes:
    usual = generic_text(key)
    drawn = ask(key, usual.encode(), lambda n: draw_text(n, usual).encode("utf-8", "replace"))
    return bytes(drawn)


def draw_integer(number: int) -> int:
    rest, share = divmod(number, 100)
    if share < 20 and run.numbers:
        return run.numbers[rest // 3 % len(run.numbers)] + rest % 3 - 1
    if share < 40:
        return (0, 0, 1, 1, 2, -1)[rest % 6]
    return rest % (12 if share < 80 else 100)


def integer(key: str, subject: str = "") -> int:
    return int(ask(key, 2 + noise(key, 0) % 29, draw_integer, subject))


def real(key: str) -> float:
    usual = 2.5 + noise(key, 0) % 29
    return float(ask(key, usual, lambda number: draw_integer(number) + (number >> 40) % 4 / 4))


def flag(key: str) -> bool:
    return bool(ask(key, False, lambda number: number % 2 == 1))


def seconds(key: str, subject: str) -> int:
    def draw(number: int) -> int:
        return SECONDS[number % len(SECONDS)] * (1 if number >> 20 & 3 else -1) + (number >> 30) % 2

    # Years stay within what `datetime` can hold.
    return max(-(10**10), min(10**10, int(ask(key, 600 + noise(key, 0) % 9000, draw, subject))))


def now() -> float:
    """The clock stands still during a run, so it does not matter how often code looks at it."""
    return float(NOW + (noise("clock", run.seed) % (400 * 86_400) if run.seed else 0))


def moment(key: str, subject: str = "", is_aware: bool | None = None) -> datetime.datetime:
    if is_aware is None:
        is_aware = not choose("times", "zone", ("are in UTC", "have no zone"), by_chance=False)
    ago = seconds(key, f"the age of {subject or key} in seconds")
    made = datetime.datetime.fromtimestamp(now() - ago, datetime.timezone.utc)
    return made if is_aware else made.replace(tzinfo=None)


def duration(key: str, subject: str = "") -> datetime.timedelta:
    return datetime.timedelta(seconds=seconds(key, f"{subject or key} in seconds"))


def like(key: str, other: Any, subject: str) -> Any:
    """A time of the same kind as `other`, or None if that is no time."""
    if isinstance(other, datetime.datetime):
        return moment(key, subject, other.tzinfo is not None)
    if isinstance(other, datetime.date):
        return moment(key, subject, False).date()
    return duration(key, subject) if isinstance(other, datetime.timedelta) else None


MAKERS: dict[Any, Callable[[str], Any]] = {
    str: text,
    bytes: binary,
    bytearray: lambda key: bytearray(binary(key)),
    int: integer,
    float: real,
    bool: flag,
    complex: lambda key: complex(real(key), 1),
    decimal.Decimal: lambda key: decimal.Decimal(repr(real(key))),
    fractions.Fraction: lambda key: fractions.Fraction(integer(key), 4),
    datetime.datetime: moment,
    datetime.date: lambda key: moment(key, "", False).date(),
    datetime.time: lambda key: moment(key, "", False).time(),
    datetime.timedelta: duration,
    datetime.tzinfo: lambda key: datetime.timezone(datetime.timedelta(hours=integer(key) % 12)),
    uuid.UUID: lambda key: uuid.UUID(int=noise(key, run.seed) * MASK, version=4),
    pathlib.Path: lambda key: pathlib.Path(text(key)),
    pathlib.PurePath: lambda key: pathlib.PurePath(text(key)),
    pathlib.PurePosixPath: lambda key: pathlib.PurePosixPath(text(key)),
    pathlib.PosixPath: lambda key: pathlib.Path(text(key)),
    re.Pattern: lambda key: re.compile(re.escape(text(key))),
}
