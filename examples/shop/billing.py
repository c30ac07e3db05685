"""Part of a small shop whose two teams solved the same problems twice."""

from dataclasses import dataclass


@dataclass
class Line:
    quantity: int
    cents: int


def is_leap_year(year: int) -> bool:
    return year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)


def invoice_total(lines: list[Line]) -> int:
    return sum(line.quantity * line.cents for line in lines)


def ranked(amounts: list[int]) -> list[int]:
    if len(amounts) < 2:
        return list(amounts)
    pivot, *rest = amounts
    lower = [amount for amount in rest if amount < pivot]
    higher = [amount for amount in rest if amount >= pivot]
    return [*ranked(lower), pivot, *ranked(higher)]


def slug(title: str) -> str:
    return "-".join(title.lower().split())
