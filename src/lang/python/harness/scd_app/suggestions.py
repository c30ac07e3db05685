"""Answers that would take the code down another path, worked out from what it compared."""

from __future__ import annotations

import inspect
import itertools
import re
import sys
from typing import Any

from scd_app import make, origins, sources
from scd_app.standin import StandIn, as_text, facts
from scd_app.state import Boundary, run, suggest

SCALARS = (str, bytes, int, float, bool)
MEMBER_LIMIT = 4
LENGTH_LIMIT = 3_000
# A loop that asks anew in each turn would otherwise search ever more answers, until its time is up.
SEARCHED_ANSWERS = 500
# Tried on a parser that rejected a text.
FORMATS = (
    *("12", '{"a": 1}', "2024-02-29T12:30:00", "2024-02-29", "UTC", "utf-8", "10.0.0.1", "YWJj"),
    *("12345678-1234-4234-8234-123456789abc", "Thu, 29 Feb 2024 12:30:00 GMT", "sha256"),
)
SEARCHES = frozenset("split rsplit partition rpartition find rfind index count replace".split())
AFFIXES = frozenset("startswith endswith removeprefix removesuffix strip lstrip rstrip".split())
TESTS = {"isdigit": "12", "isdecimal": "12", "isspace": " ", "isupper": "A", "splitlines": "a\nb"}
PATTERN = "pattern"


def has_asked_too_much() -> bool:
    return max(len(run.questions), len(run.generic)) > SEARCHED_ANSWERS


def sources_of(value: Any) -> list[tuple[str, Any]]:
    """The answers that a text seems to be made from, each with its key."""
    if type(value) is StandIn:
        return [(facts(value).path, as_text(value))]
    if type(value) not in (str, bytes) or has_asked_too_much():
        return []
    text = (value if type(value) is str else value.decode("latin-1")).lower()
    found = [(key, word) for word, key in run.generic.items() if word in text or text == word[:1]]
    for key, question in run.questions.items():
        answer = question.answer
        if type(answer) is type(value) and not question.options and answer != question.usual:
            if answer == value or (answer and value and (answer in value or value in answer)):
                found.append((key, answer))
    return found[-3:]


def as_str(value: Any) -> str:
    return value.decode("latin-1") if type(value) is bytes else str(value)


def toward(value: Any, wanted: Any) -> None:
    """Suggests the answers that may make `value` equal to `wanted`, or just miss it."""
    if type(value) is StandIn and isinstance(wanted, type):
        path = facts(value).path
        if path.startswith("type("):
            suggest(f"{path[5:-1]} ?class", origins.name_of(wanted))
    if type(wanted) not in SCALARS:
        return
    is_number = type(wanted) in (int, float)
    near = (wanted, wanted + 1, wanted - 1) if is_number else (wanted,)
    if type(value) is StandIn:
        for option in near:
            suggest(facts(value).path, option)
    elif is_number and type(value) in (int, float) and not has_asked_too_much():
        toward_number(value, near)
    elif not is_number and type(value) is type(wanted):
        for key, answer in sources_of(value):
            suggest(key, wanted)
            if as_str(value) != as_str(answer) and as_str(value) in as_str(answer):
                suggest(key, as_str(answer).replace(as_str(value), as_str(wanted), 1))


def toward_number(value: Any, near: tuple[Any, ...]) -> None:
    plain = [(key, one.answer) for key, one in run.questions.items() if not one.options]
    numbers = [(key, answer) for key, answer in plain if type(answer) in (int, float)]
    same = [entry for entry in numbers if entry[1] == value]
    for key, answer in (same or numbers)[-3:]:
        for option in near:
            for sign in (1,) if same else (1, -1):
                suggest(key, type(answer)(answer + sign * (option - value)))
    texts = [(key, as_str(answer)) for key, answer in plain if type(answer) in (str, bytes)]
    texts += [(key, word) for word, key in run.generic.items() if key not in run.questions]
    sizes = [one for one in near if type(one) is int and 0 <= one < LENGTH_LIMIT]
    for key, text in texts:
        if len(text) == value:
            for size in sizes:
                suggest(key, (text + "a" * size)[:size])
        elif str(value) in text:
            suggest(key, text.replace(str(value), str(near[0])))
        if not same and sizes and 1 < sizes[0] < 9 and len(text.split()) == value:
            suggest(key, " ".join([text.split()[0] if value else "a"] * sizes[0]))
    # A stand-in that must have a certain length is most often a text.
    for key, question in run.questions.items():
        if key.endswith(" ?length") and make.LENGTHS[question.answer] == value and sizes:
            if sizes[0] not in make.LENGTHS and type(run.objects.get(question.subject)) is StandIn:
                suggest(question.subject, "a" * sizes[0])


def among(value: Any, collection: Any) -> None:
    if type(collection) in (str, bytes) and type(value) is type(collection):
        for key, answer in sources_of(collection):
            suggest(key, f"{as_str(answer)}{as_str(value)}b")
        toward(value, collection[:1])
    elif isinstance(collection, (tuple, list, set, frozenset, dict, range)):
        listed = list(itertools.islice(collection, 64))
        # Sets of texts have the same order in every run, since the hash seed is fixed.
        for member in [*listed[: MEMBER_LIMIT - 1], *listed[MEMBER_LIMIT - 1 :][-1:]]:
            toward(value, member)
            toward(member, value)


def compared(kind: str, left: Any, right: Any) -> None:
    if kind in ("In", "NotIn"):
        among(left, right)
    else:
        toward(left, right)
        toward(right, left)


def observe(method: Any, arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """Sees a built-in method before it runs, and returns its arguments."""
    owner, name = method.__self__, method.__name__
    if type(owner) is dict and arguments and name in ("get", "pop"):
        missed(owner, arguments[0])
    if type(owner) not in (str, bytes):
        return arguments
    if name == "join" and len(arguments) == 1:
        # A second try with texts for stand-ins needs the items again.
        return (list(arguments[0]),)
    first = arguments[0] if arguments else None
    pieces = [as_str(one) for one in (first if type(first) is tuple else (first,)) if one]
    is_telling = name in TESTS or (pieces and (name in SEARCHES or name in AFFIXES))
    for key, answer in sources_of(owner) if is_telling and run.depth < 3 else ():
        text = as_str(answer)
        if name in TESTS:
            suggest(key, TESTS[name])
        for piece in pieces[:MEMBER_LIMIT]:
            if name in SEARCHES:
                suggest(key, f"{text}{piece}12")
            else:
                suggest(key, text + piece if name[:2] in ("en", "rs") else piece + text)
    return arguments


def observe_pattern(callee: Any, arguments: tuple[Any, ...]) -> None:
    owner = getattr(callee, "__self__", None)
    pattern, *rest = (owner, *arguments) if isinstance(owner, re.Pattern) else arguments or [None]
    pattern = getattr(pattern, "pattern", pattern) if type(pattern) is not StandIn else None
    if type(pattern) in (str, bytes) and rest:
        for key, _ in sources_of(rest[-1] if "sub" in callee.__name__ else rest[0]):
            suggest(key, (PATTERN, as_str(pattern)))


def is_kwargs(mapping: Any) -> bool:
    """Python builds the dictionary of `**kwargs` anew, so only the function's frame knows it."""
    frame: Any = sys._getframe()
    while frame and frame.f_code not in sources.own_code:
        frame = frame.f_back
    if not frame or not frame.f_code.co_flags & inspect.CO_VARKEYWORDS:
        return False
    return frame.f_locals.get(inspect.getargs(frame.f_code).varkw) is mapping


def missed(mapping: dict[Any, Any], key: Any) -> None:
    """A look-up in a real dictionary, which may be the function's `**kwargs` or a table."""
    if type(key) is str and key.isidentifier() and is_kwargs(mapping):
        suggest(f"‹kwargs›[{key!a}] ?given", 1)
    elif type(key) is StandIn or type(key) in (str, int):
        among(key, mapping)


def rejected(parser: Any, arguments: tuple[Any, ...], named: dict[str, Any]) -> None:
    for at, argument in enumerate(arguments[:2]):
        for key, _ in sources_of(argument)[-1:]:
            for sample in FORMATS:
                given = sample.encode() if type(argument) is bytes else sample
                try:
                    parser(*arguments[:at], given, *arguments[at + 1 :], **named)
                except (Exception, Boundary):
                    continue
                suggest(key, sample)
                break
