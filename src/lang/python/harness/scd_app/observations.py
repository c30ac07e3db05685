"""What the code compared, searched and parsed. scd works out the answers that turn it around."""

from __future__ import annotations

import inspect
import itertools
import re
import sys
from typing import Any

from scd_app import make, origins, sources
from scd_app.standin import StandIn, as_text, facts
from scd_app.state import run, suggest

NUMBERS = (int, float)
MEMBER_LIMIT = 4
LENGTH_LIMIT = 3_000
SEARCHES = {
    **dict.fromkeys(("startswith", "removeprefix", "strip", "lstrip"), "start"),
    **dict.fromkeys(("endswith", "removesuffix", "rstrip"), "end"),
    **dict.fromkeys(("find", "rfind", "index", "count", "replace"), "inside"),
    **dict.fromkeys(("split", "rsplit", "partition", "rpartition"), "separator"),
}
# For each method that tests a text, one that passes.
TESTS = {"isdigit": "12", "isdecimal": "12", "isspace": " ", "isupper": "A", "splitlines": "a\nb"}


def text_of(value: Any) -> str | None:
    if type(value) is StandIn:
        return as_text(value)
    if type(value) not in (str, bytes) or len(value) > LENGTH_LIMIT:
        return None
    return str(value.decode("latin-1") if type(value) is bytes else value)


def searched(whole: Any, part: Any, search: str) -> None:
    texts = text_of(whole), text_of(part)
    if None not in texts:
        run.observations.append(("searched", *texts, search))


def toward(value: Any, wanted: Any) -> None:
    """The answers that only this harness can name: those about a stand-in."""
    if type(value) is StandIn:
        path = facts(value).path
        if isinstance(wanted, type) and path.startswith("type("):
            suggest(f"{path[5:-1]} ?class", origins.name_of(wanted))
        elif type(wanted) in NUMBERS:
            for step in (0, 1, -1):
                suggest(path, wanted + step)
        elif type(wanted) in (str, bytes, bool):
            suggest(path, wanted)
    elif type(value) is type(wanted) is int and max(make.LENGTHS) < wanted < LENGTH_LIMIT:
        # A stand-in that must have a certain length is most often a text.
        for key, question in itertools.islice(run.questions.items(), LENGTH_LIMIT):
            if key.endswith(" ?length") and make.LENGTHS[question.answer] == value:
                if type(run.objects.get(question.subject)) is StandIn:
                    suggest(question.subject, "a" * wanted)


def equated(left: Any, right: Any) -> None:
    if type(left) in NUMBERS and type(right) in NUMBERS:
        run.observations.append(("compared", left, right, None))
    elif type(left) is type(right) and type(left) in (str, bytes):
        run.observations.append(("compared", text_of(left), text_of(right), None))
    toward(left, right)
    toward(right, left)


def among(value: Any, collection: Any) -> None:
    if type(collection) in (str, bytes) and type(value) is type(collection):
        searched(collection, value, "inside")
        equated(value, collection[:1])
    elif isinstance(collection, (tuple, list, set, frozenset, dict, range)):
        listed = list(itertools.islice(collection, 64))
        # Sets of texts have the same order in every run, since the hash seed is fixed.
        for member in [*listed[: MEMBER_LIMIT - 1], *listed[MEMBER_LIMIT - 1 :][-1:]]:
            equated(value, member)


def compared(kind: str, left: Any, right: Any) -> None:
    (among if kind in ("In", "NotIn") else equated)(left, right)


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
    if name in TESTS and run.depth < 3:
        equated(text_of(owner), TESTS[name])
    elif name in SEARCHES and run.depth < 3:
        first = arguments[0] if arguments else " "
        for part in (first if type(first) is tuple else (first,))[:MEMBER_LIMIT]:
            if type(part) is type(owner):
                searched(owner, part, SEARCHES[name])
    return arguments


def observe_pattern(callee: Any, arguments: tuple[Any, ...]) -> None:
    owner = getattr(callee, "__self__", None)
    pattern, *rest = (owner, *arguments) if isinstance(owner, re.Pattern) else arguments or [None]
    pattern = getattr(pattern, "pattern", pattern) if type(pattern) is not StandIn else None
    if rest and pattern is not None:
        searched(rest[-1] if "sub" in callee.__name__ else rest[0], pattern, "pattern")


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


def rejected(arguments: tuple[Any, ...]) -> None:
    texts = map(text_of, arguments[:2])
    run.observations += [("parsed", text) for text in texts if text is not None]
