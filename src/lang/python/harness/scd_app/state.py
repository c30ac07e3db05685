"""One run of the function: its scenario, the questions asked so far, and the effects seen.

An answer depends only on the scenario and on the question's key, which is an access path such as
`‹0›.project.name`. So two functions that ask the same are told the same, in any order.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple
from zlib import crc32

MASK = 2**64 - 1
# With a seed other than 0, this many of 100 choices differ from the usual one.
UNUSUAL_SHARE = 25
KEY_LIMIT = 240
ABSENT: Any = object()


class Question(NamedTuple):
    answer: Any
    usual: Any
    subject: str
    # For a choice, the words for each option. Empty if the answer is a plain value.
    options: Sequence[str]
    # How many of the project's helpers deep it was first asked.
    depth: int


class Step:
    """A made-up call or another event, of a kind that `src/value/effect.rs` lists."""

    def __init__(self, kind: str, target: str, texts: tuple[str, ...]) -> None:
        self.kind, self.target, self.texts = kind, target, texts


class Boundary(BaseException):
    """Real code reached for the outside. The nearest call in the project's code is made up."""


class Run:
    def __init__(self) -> None:
        self.number = 0
        # The texts and numbers in the code of both sides.
        self.texts: list[tuple[int, str]] = []
        self.numbers: list[int] = []
        self.begin(0, {}, explains=False)
        self.active = False

    def begin(self, seed: int, pins: dict[str, Any], explains: bool) -> None:
        self.number += 1
        self.active = True
        self.seed = seed
        self.pins = pins
        self.explains = explains
        self.questions: dict[str, Question] = {}
        self.objects: dict[str, Any] = {}
        # The key of each text that was made up without any particular content.
        self.generic: dict[str, str] = {}
        # Real containers and records that were handed out: path, object, first spelling.
        self.lent: list[tuple[str, Any, str]] = []
        self.types: dict[str, str] = {}
        self.steps: list[Step] = []
        # The latest made-up call, and its answer.
        self.last_call: tuple[Step, Any] | None = None
        self.writes: dict[str, str] = {}
        # What other answers would turn around: the kind of each observation, then its parts.
        self.observations: list[tuple[Any, ...]] = []
        # Answers that would let a rejected call pass. They are worth a try only after those.
        self.fallbacks: list[tuple[str, Any]] = []
        self.handlers: list[Callable[[], Any]] = []
        self.deliberate: list[BaseException] = []
        # Those that no stand-in had a part in.
        self.accidents: list[BaseException] = []
        # The keywords of each call that has arguments which its own text does not list.
        self.spread: list[Any] = []
        self.assumed: set[str] = set()
        self.callbacks: list[Any] = []
        self.spelled: dict[int, tuple[Any, str]] = {}
        self.cleanups: list[Callable[[], None]] = []
        self.seen_shared: set[int] = set()
        self.overlays: dict[int, Any] = {}
        self.counts: dict[Any, int] = {}
        # What a test needs to replay the run with mocks: kind, expression, value.
        self.journal: list[tuple[str, str, Any]] = []
        self.arguments: tuple[list[Any], dict[str, Any]] = ([], {})
        # The variable that each made-up result was first assigned to.
        self.names: dict[str, str] = {}
        # The name and the arguments of each helper that the function itself called.
        self.helpers: list[tuple[str, str]] = []
        self.depth = 0
        # Questions that only scd's own spelling asks are not offered to the search.
        self.quiet = 0
        # Inside a library's call, where files are a boundary and not made-up content.
        self.in_library = 0
        # Set while a loop has gone on too long, to vary the answers that keep it going.
        self.turn = 0
        self.in_loop_test = False
        self.is_real = True


run = Run()


def noise(key: str, seed: int) -> int:
    mixed = (crc32(key.encode("utf-8", "replace")) + seed * 0x9E3779B97F4A7C15 + 1) & MASK
    mixed = ((mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9) & MASK
    mixed = ((mixed ^ mixed >> 27) * 0x94D049BB133111EB) & MASK
    return mixed ^ mixed >> 31


def shorten(text: str, limit: int = KEY_LIMIT) -> str:
    """Long texts stay distinct through a checksum of the whole."""
    if len(text) <= limit:
        return text
    return f"{text[: limit // 2]}…{noise(text, 0) % 2**32:08x}…{text[-limit // 4 :]}"


def choose(
    subject: str, aspect: str, options: Sequence[str], usual: int = 0, by_chance: bool = True
) -> int:
    """One of a few options. Without `by_chance`, only the search departs from the usual one."""
    key = f"{subject} ?{aspect}"
    known = run.questions.get(key)
    if known is not None:
        return int(known.answer)
    answer = run.pins.get(key)
    if type(answer) is not int or not 0 <= answer < len(options):
        answer = usual
        if (run.seed or run.turn) and by_chance and len(options) > 1:
            rest, share = divmod(noise(key, run.seed), 100)
            if share < UNUSUAL_SHARE:
                answer = (usual + 1 + rest % (len(options) - 1)) % len(options)
    if not run.quiet or answer != usual:
        # What never comes about by chance is no condition worth showing either.
        depth = run.depth + (not by_chance)
        run.questions[key] = Question(answer, usual, subject, options, depth)
    return answer


def ask(key: str, usual: Any, draw: Callable[[int], Any], subject: str = "") -> Any:
    """A plain value of the type of `usual`. `draw` makes one from a random number."""
    known = run.questions.get(key)
    if known is not None:
        return known.answer
    answer = run.pins.get(key)
    if type(usual) is float and type(answer) is int:
        answer = float(answer)
    elif type(usual) is bytes and type(answer) is str:
        answer = answer.encode("utf-8", "replace")
    if type(answer) is not type(usual):
        answer = draw(noise(key, run.seed)) if run.seed or run.turn else usual
    run.questions[key] = Question(answer, usual, subject or key, (), run.depth)
    return answer


def pinned_name(subject: str, aspect: str, words: str) -> str:
    """A name that only the search supplies, such as that of an exception to raise."""
    key = f"{subject} ?{aspect}"
    name = run.pins.get(key)
    if type(name) is not str or not name:
        return ""
    shown = name.rpartition(":")[2]
    run.questions[key] = Question(name, "", subject, (f"{words} {shown}",), run.depth)
    return name


def suggest(key: str, answer: Any) -> None:
    run.observations.append(("sought", key, answer))


def step(kind: str, target: str, *texts: str) -> Step:
    run.steps.append(Step(kind, target, texts))
    return run.steps[-1]


def note(kind: str, expression: str, value: Any = None) -> None:
    if run.explains:
        run.journal.append((kind, expression, value))
