"""Every kind of value goes in, and comes back intact."""

import enum
import math
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple, Optional


class Colour(enum.Enum):
    RED = 1
    GREEN = 2
    BLUE = 3


@dataclass
class Point:
    x: int
    y: int


class Cell(NamedTuple):
    row: int
    column: int


# class: manhattan Grid.steps
# status: Grid.steps => traced
def manhattan(a: Point, b: Point) -> int:
    return abs(a.x - b.x) + abs(a.y - b.y)


class Grid:
    @staticmethod
    def steps(start: Cell, end: Cell) -> int:
        return sum(max(p, q) - min(p, q) for p, q in zip(start, end))

    # class: Grid.histogram counted
    # compare: Grid.histogram counted => equivalent
    @classmethod
    def histogram(cls, words: list[str]) -> dict[str, int]:
        counts = {}
        for word in reversed(words):
            counts[word] = counts.get(word, 0) + 1
        return counts


def counted(words):
    return dict(Counter(word + "" for word in words))


# class: tint shade
def tint(colour: Colour, level: int) -> int:
    return colour.value * 100 + level % 7


def shade(level: int, colour: Colour) -> int:
    return level % 7 + {"RED": 100, "GREEN": 200, "BLUE": 300}[colour.name]


# class: checksum folded
def checksum(data: bytes, start: Optional[int]) -> int:
    return (sum(data) + (start or 0)) % 251


def folded(data: bytes, start: Optional[int]) -> int:
    value = 0 if start is None else start % 251
    for byte in data:
        value = (value + byte) % 251
    return value


# class: evens even_squares
# compare: evens even_squares => equivalent
def evens(numbers: set[int]):
    for number in sorted(numbers):
        if number % 2 == 0:
            yield number * number


def even_squares(numbers: set[int]):
    return iter([n**2 for n in sorted(numbers) if not n & 1])


# class: huge nearly_huge
# compare: huge nearly_huge => near-miss; "input":"(77)"; 5474401089420219382077155933569751764
def huge(n: int) -> int:
    return 3 ** (n % 200) + 1


def nearly_huge(n: int) -> int:
    return 3 ** (n % 200) + (n != 77)


# class: clipped capped
# compare: clipped capped => near-miss; float('nan')
def clipped(x: float) -> float:
    return math.sqrt(abs(x)) if abs(x) < 1000 else 31.0


def capped(x: float) -> float:
    return 31.0 if abs(x) >= 1000 else math.sqrt(abs(x))
