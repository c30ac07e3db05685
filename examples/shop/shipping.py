"""The other part of the shop."""

import re
from typing import NamedTuple


class Parcel(NamedTuple):
    copies: int
    grams: int


def has_february_29(year: int) -> bool:
    if year and year % 100 == 0:
        return False
    return not year & 3


def load_weight(parcels: list[Parcel]) -> int:
    grams = 0
    for parcel in parcels:
        grams += parcel.grams * parcel.copies
    return grams


def sort_stops(stops: list[int]) -> None:
    for end in range(1, len(stops)):
        at = end
        while at and stops[at - 1] > stops[at]:
            stops[at - 1], stops[at] = stops[at], stops[at - 1]
            at -= 1


def label_name(text: str) -> str:
    return re.sub(r"\s+", "-", text.strip()).lower()
