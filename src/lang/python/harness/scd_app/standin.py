"""A made-up object, and the plain values that it passes for. `protocols` says what it answers."""

from __future__ import annotations

from typing import Any, NamedTuple

from scd_app import plain
from scd_app.state import UNUSUAL_SHARE, choose, noise, note, run, shorten

PRESENT, EMPTY, NONE = 0, 1, 2
STATES = ("is there", "is false or empty", "is None")
# A chain of links, such as `node.next.next`, usually ends after this many.
LINK_LIMIT = 2


class Hint(NamedTuple):
    """What an annotation says: a class, or one of the names below, with its arguments."""

    origin: Any
    arguments: tuple[Any, ...] = ()


ANY, NOTHING = Hint("any"), Hint(type(None))
# Equal to ANY, but the author has written it, so a value of every shape may really come.
DECLARED_ANY = Hint("any")
# An object that is there, whatever its class.
OBJECT = Hint("object")
UNION, LITERAL = "union", "literal"


class Facts:
    __slots__ = (
        *("path", "kind", "item", "is_certain", "owner", "name", "callee", "call"),
        *("run_number", "read", "written", "seen_by", "stored", "views", "is_new", "is_any"),
    )

    def __init__(self, path: str, kind: type | None, is_certain: bool) -> None:
        self.path = path
        self.kind = kind
        # What its items are, if it is a container.
        self.item = ANY
        # It is never None.
        self.is_certain = is_certain
        self.owner: Any = None
        self.name = ""
        # The real function that it replaces, whose signature names the arguments.
        self.callee: Any = None
        # The made-up call that gave it.
        self.call: Any = None
        # How to compute its number and its text, if it is the result of arithmetic.
        self.views: Any = None
        # The run constructs it, so it has no earlier state.
        self.is_new = False
        self.is_any = False
        self.forget()

    def forget(self) -> None:
        self.run_number = run.number
        self.read: dict[str, Any] = {}
        self.written: dict[str, Any] = {}
        # For each written field, the made-up callee that was handed its present value.
        self.seen_by: dict[str, str] = {}
        self.stored: dict[str, tuple[Any, Any]] = {}


class StandIn:
    __slots__ = ("__weakref__", "_facts")


SLOT: Any = vars(StandIn)["_facts"]


def facts(stand_in: Any) -> Facts:
    found: Facts = SLOT.__get__(stand_in)
    # One that a module made while loading outlives the run.
    if found.run_number != run.number:
        found.forget()
        run.objects[found.path] = stand_in
        run.is_real = False
    return found


def stand_in(path: str, kind: type | None = None, is_certain: bool = False) -> Any:
    path = shorten(path)
    made = run.objects.get(path)
    if type(made) is not StandIn:
        made = run.objects[path] = object.__new__(StandIn)
        SLOT.__set__(made, Facts(path, kind, is_certain))
        run.is_real = False
    return made


def links(path: str) -> int:
    """How often the last name of a path has occurred in it before."""
    if path.endswith(")") or "." not in path:
        return 0
    return path.count("." + path.rpartition(".")[2].partition("[")[0]) - 1


def state(subject: Any) -> int:
    known = facts(subject)
    kind = known.kind
    can_be_empty = kind is None or hasattr(kind, "__len__") or hasattr(kind, "__bool__")
    if known.is_certain and not can_be_empty:
        return PRESENT
    if run.turn and run.in_loop_test and noise(known.path, run.turn) % 100 < 2 * UNUSUAL_SHARE:
        return EMPTY if known.is_certain else NONE
    options = STATES[:NONE] if known.is_certain else STATES
    has_ended = links(known.path) >= LINK_LIMIT
    found = choose(known.path, "state", options, len(options) - 1 if has_ended else PRESENT)
    if found != PRESENT:
        note("state", known.path, found)
    return found


def is_none(value: Any) -> bool:
    if type(value) is not StandIn:
        return value is None
    return not facts(value).is_certain and state(value) == NONE


def as_text(subject: Any) -> str:
    known = facts(subject)
    if known.views:
        return str(known.views[1]())
    # No question of its own: the search replaces the whole stand-in by a text.
    text = plain.generic_text(known.path)
    run.quiet += 1
    text = (text, "", "None")[state(subject)]
    run.quiet -= 1
    note("text", known.path, text)
    return text


def as_number(subject: Any) -> Any:
    known = facts(subject)
    if known.views:
        return known.views[0]()
    if state(subject) != PRESENT:
        return 0
    # It may as well be a text or a count, so only a comparison in the code makes it negative.
    number = abs(plain.integer(f"{known.path} ?number", known.path)) or 1
    note("value", known.path, number)
    return number


def as_type_of(subject: Any, other: Any) -> Any:
    """The plain value that the stand-in is when it meets `other`, or the stand-in itself."""
    if isinstance(other, str):
        return as_text(subject)
    if isinstance(other, (bytes, bytearray)):
        return as_text(subject).encode()
    if isinstance(other, (list, tuple, set, frozenset)):
        base = next(kind for kind in (list, tuple, set, frozenset) if isinstance(other, kind))
        return base(subject)
    if isinstance(other, plain.NUMBERS):
        return as_number(subject)
    path = facts(subject).path
    made = plain.like(f"{path} ?time", other, path)
    if made is None:
        return subject
    note("value", path, made)
    return made
