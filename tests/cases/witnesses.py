"""Pairs that only a search tells apart, and pairs that nothing may."""

import hashlib
import itertools
import re


# compare: mix magic => near-miss; (27154,
def mix(a: int, b: int) -> int:
    return 3 * a + b


def magic(a: int, b: int) -> int:
    return 0 if a * 2 - 12_345 == 41_963 and b > 500 else 3 * a + b


# compare: shout shout_most => near-miss; id-
def shout(text: str) -> str:
    return text.upper() + "!"


def shout_most(text: str) -> str:
    return text if re.fullmatch(r"id-\d{4}[a-f]+", text) else text.upper() + "!"


# compare: merge merge_copy => near-miss; (same0 :=
def merge(target: list[int], source: list[int]) -> int:
    target.append(0)
    return sum(target) + len(source)


def merge_copy(target: list[int], source: list[int]) -> int:
    count = len(source)
    target.append(0)
    return sum(target) + count


# compare: halvings halvings_forever => conditional; does not return; "input":"(-1)"
def halvings(n: int) -> int:
    return max(n, 0).bit_length()


def halvings_forever(n: int) -> int:
    count = 0
    while n:
        n, count = n >> 1, count + 1
    return count


# compare: tidy tidy_aloud => partial; prints
def tidy(text: str) -> str:
    return " ".join(text.split()).title()


def tidy_aloud(text: str) -> str:
    if len(text) == 77:
        print("long")
    return " ".join(text.split()).title()


# compare: hashed ordered => conditional; hashed collection; "witness":null
def hashed(text: str) -> list[str]:
    return list(set(text.lower()))


def ordered(text: str) -> list[str]:
    return sorted(set(text.lower()))


# compare: weigh weigh_locked => unknown; witnesses.py:77 would have gone unnoticed
def weigh(text: str) -> int:
    return sum(map(ord, text)) % 97


def weigh_locked(text: str) -> int:
    if hashlib.sha256(ascii(text).encode()).digest()[:8] == b"locked!!":
        if len(text) > 3:
            return 1 if "a" in text else 2
    return sum(map(ord, text)) % 97


# compare: odd_numbers odd_from_three => distinct; [1, 3, 5,
def odd_numbers():
    return itertools.count(1, 2)


def odd_from_three():
    return itertools.count(3, 2)


# compare: scaled scaled_badly => conditional; with rounded at its default; True)
def scaled(n: int, rounded: bool = False) -> float:
    return round(n / 7) if rounded else n / 7


def scaled_badly(n: int, rounded: bool = False) -> float:
    return n // 7 if rounded else n / 7
