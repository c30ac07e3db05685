"""What watched code tells the search: the branches that it takes and what it compares."""

from __future__ import annotations

import operator
import os
from collections import Counter
from collections.abc import Callable
from itertools import islice
from os.path import commonprefix
from typing import Any

BRANCH = "__scd_branch__"
COMPARE = "__scd_compare__"
OPERAND_LIMIT = int(os.environ["SCD_OPERAND_LIMIT"])
OPERAND_LENGTH = int(os.environ["SCD_OPERAND_LENGTH"])
OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "Eq": operator.eq,
    "NotEq": operator.ne,
    "Lt": operator.lt,
    "LtE": operator.le,
    "Gt": operator.gt,
    "GtE": operator.ge,
    "Is": operator.is_,
    "IsNot": operator.is_not,
    "In": lambda item, collection: item in collection,
    "NotIn": lambda item, collection: item not in collection,
}

# For each condition, the function that holds it. Condition n has the edges 2n and 2n + 1.
owners: list[int] = []
conditions_in: Counter[int] = Counter()
hits: dict[int, int] = {}
latest: dict[int, tuple[Any, Any]] = {}
reached: set[int] = set()
seen: set[tuple[int, int]] = set()


def new_condition(function: int) -> int:
    owners.append(function)
    conditions_in[function] += 1
    return 2 * len(owners) - 2


def branch(condition: int, value: Any) -> bool:
    taken = bool(value)
    edge = condition + taken
    hits[edge] = hits.get(edge, 0) + 1
    return taken


def compare(condition: int, kind: str, left: Any, right: Any) -> Any:
    result = OPERATORS[kind](left, right)
    edge = condition + (result is not False)
    hits[edge] = hits.get(edge, 0) + 1
    latest[condition] = left, right
    return result


def forget() -> None:
    hits.clear()
    latest.clear()


def is_operand(value: Any) -> bool:
    kind = type(value)
    if kind is str:
        return len(value) <= OPERAND_LENGTH and value.isprintable()
    return (kind is int or kind is float) and abs(value) < 2**63


def closeness(left: Any, right: Any) -> int:
    """A negative number that changes as two operands approach each other."""
    if type(left) is int and type(right) is int:
        return -1 - min((left - right).bit_length(), 70)
    if type(left) is str and type(right) is str:
        return -1 - len(commonprefix([left[:OPERAND_LENGTH], right]))
    return 0


def lead() -> list[tuple[Any, Any]] | None:
    """The operands of the last call, if it did something that none before it did."""
    known = len(seen)
    reached.update(hits)
    seen.update([(edge, count.bit_length()) for edge, count in hits.items()])
    seen.update([(condition, closeness(*pair)) for condition, pair in latest.items()])
    if len(seen) == known:
        return None
    operands = []
    # Conditions that have gone only one way come first.
    for condition in sorted(latest, key=lambda at: at in reached and at + 1 in reached):
        left, right = latest[condition]
        is_collection = type(right) in (tuple, list, set, frozenset, dict)
        for other in islice(right, 3) if is_collection else [right]:
            if is_operand(left) and is_operand(other):
                operands.append((left, other))
    return operands[:OPERAND_LIMIT]


def branches() -> dict[str, int]:
    entered = {owners[edge // 2] for edge in reached}
    return {"reached": len(reached), "total": 2 * sum(conditions_in[owner] for owner in entered)}
