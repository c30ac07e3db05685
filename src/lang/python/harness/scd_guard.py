"""Budgets for the code under study, and what it may not do.

Nothing here is security, which is the sandbox's job. The guard ends a call early and says
why, so that a function that hangs or writes files costs little and is listed with a reason.
"""

from __future__ import annotations

import builtins
import contextlib
import gc
import io
import itertools
import operator
import os
import random
import signal
import sys
import time
from collections.abc import Iterator
from typing import Any, NoReturn

STEP = "__scd_step__"
EXPONENT = "__scd_exponent__"
EXPONENT_LIMIT = 20_000
OUTPUT_LIMIT = int(os.environ["SCD_OUTPUT_LIMIT"])
DESCRIPTOR_SEARCH = 256
IDLE_SECONDS = 2.0
TIMER_SLACK = 0.002
# The exit code of a process whose code went on waiting after it was stopped.
STILL_WAITING = 58
WAITS = {"blocked": "waits forever"}
EXIT = os._exit
# Loading makes many objects and little garbage, so the usual collections find nearly nothing.
OBJECTS_A_COLLECTION = 50_000
BUILTINS = vars(builtins)
HASH = hash
CPU_CLOCK, WALL_CLOCK = time.process_time, time.monotonic
WRITE_FLAGS = os.O_WRONLY | os.O_RDWR | os.O_CREAT | os.O_TRUNC

FORBIDDEN = {
    event: reason
    for reason, events in {
        "makes folders": "os.mkdir",
        "changes files": "os.remove os.rmdir os.rename os.link os.symlink os.truncate os.chmod "
        "os.chown os.utime os.chdir shutil.rmtree sqlite3.connect",
        "opens a socket": "socket.__new__ socket.getaddrinfo socket.gethostbyname "
        "socket.gethostbyaddr",
        "starts a process": "subprocess.Popen os.system os.fork os.forkpty os.exec "
        "os.posix_spawn webbrowser.open",
        "sends a signal": "os.kill os.killpg",
        "reads standard input": "builtins.input builtins.breakpoint",
    }.items()
    for event in events.split()
}


class Stop(BaseException):
    """Ends a call. It is no `Exception`, so that ordinary handlers let it pass."""


class Ledger:
    """The account of the current call."""

    def __init__(self) -> None:
        # The first reason to stop stands even when the code swallows the exception.
        self.verdict: dict[str, str] | None = None
        self.running = False
        self.fuel: Iterator[bool] = iter(())
        self.printed: list[str] = []
        self.output_size = 0
        self.output_limit = OUTPUT_LIMIT
        self.cpu_at_last_look = 0.0
        self.timers_good_until = 0.0
        self.library_folders: tuple[str, ...] = ()


# An instance, because each write to a class empties the interpreter's caches for it.
ledger = Ledger()


def collect_rarely() -> None:
    gc.set_threshold(OBJECTS_A_COLLECTION)


def stop(kind: str, detail: str) -> NoReturn:
    if ledger.verdict is None:
        ledger.verdict = {kind: detail}
    raise Stop


def block(reason: str) -> NoReturn:
    stop("blocked", reason)


def exhaust(limit: str) -> NoReturn:
    stop("exhausted", limit)


OVERRUN: Iterator[bool] = iter(lambda: exhaust("steps"), None)


def begin(steps: int, seconds: float) -> None:
    """Starts the budget of one call."""
    ledger.verdict = None
    ledger.printed = []
    ledger.output_size = 0
    ledger.fuel = itertools.repeat(True, steps)
    # Counting with iterators keeps each step in C.
    BUILTINS[STEP] = itertools.chain(ledger.fuel, OVERRUN).__next__
    # Setting the timers costs more than most calls, so those of a moment ago will do.
    if (now := WALL_CLOCK()) > ledger.timers_good_until:
        ledger.timers_good_until = now + TIMER_SLACK
        signal.setitimer(signal.ITIMER_PROF, seconds + TIMER_SLACK)
        # C code that never looks at signals is ended by this one, which has no handler.
        signal.setitimer(signal.ITIMER_VIRTUAL, seconds * 1.5)
        # The time between two calls must not count as a wait of the second.
        ledger.cpu_at_last_look = CPU_CLOCK()
        signal.setitimer(signal.ITIMER_REAL, IDLE_SECONDS, IDLE_SECONDS)
    ledger.running = True


@contextlib.contextmanager
def time_apart(seconds: float) -> Iterator[None]:
    """For an import, which takes no time if the worker has made it for an earlier function."""
    timers = {signal.ITIMER_PROF: seconds, signal.ITIMER_VIRTUAL: seconds * 1.5}
    left = {timer: signal.setitimer(timer, granted)[0] for timer, granted in timers.items()}
    try:
        yield
    finally:
        for timer, rest in left.items():
            signal.setitimer(timer, rest)


def checked_exponent(exponent: Any) -> Any:
    """One step can make a number that fills the memory, so that is refused beforehand."""
    if type(exponent) is int and abs(exponent) > EXPONENT_LIMIT:
        exhaust("size")
    return exponent


def spend(steps: int) -> None:
    if ledger.running and next(itertools.islice(ledger.fuel, steps - 1, None), None) is None:
        exhaust("steps")


def steps_left() -> int:
    return operator.length_hint(ledger.fuel)


def rest() -> None:
    """Stops the clocks until the next call."""
    ledger.running = False
    ledger.timers_good_until = 0.0
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)


class Output(io.TextIOBase):
    encoding = "utf-8"

    def __init__(self, kept: bool) -> None:
        self.kept = kept

    def write(self, text: str) -> int:
        ledger.output_size += str.__len__(text)
        if ledger.output_size > ledger.output_limit:
            exhaust("output")
        if self.kept:
            ledger.printed.append(text)
        return len(text)

    @property
    def buffer(self) -> BinaryOutput:
        return BinaryOutput(self)


class BinaryOutput(io.RawIOBase):
    def __init__(self, text: Output) -> None:
        self.text = text

    def write(self, data: Any) -> int:
        self.text.write(bytes(data).decode("utf-8", "backslashreplace"))
        return len(data)


class Input:
    def __getattr__(self, name: str) -> NoReturn:
        block("reads standard input")

    def __iter__(self) -> NoReturn:
        block("reads standard input")


OUTPUT, ERRORS, INPUT = Output(kept=True), Output(kept=False), Input()


def audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event in FORBIDDEN:
        if not importing():
            block(FORBIDDEN[event])
    elif event in ("open", "os.listdir", "os.scandir") and not importing():
        path = arguments[0]
        if event == "open" and arguments[2] & WRITE_FLAGS:
            block("writes files")
        if path == 0:
            block("reads standard input")
        if not str(path).startswith(ledger.library_folders):
            block("reads files")


def importing() -> bool:
    """Whether a library's import is under way; libraries look around when they start."""
    frame: Any = sys._getframe(2)
    while frame and not frame.f_code.co_filename.startswith("<scd"):
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            return True
        frame = frame.f_back
    return False


def on_cpu_alarm(*_: Any) -> None:
    if ledger.running:
        exhaust("time")


def on_wall_alarm(*_: Any) -> None:
    """A busy machine still grants some processor time; a waiting call uses none."""
    before, ledger.cpu_at_last_look = ledger.cpu_at_last_look, CPU_CLOCK()
    # An event loop logs every exception, and then waits again.
    if ledger.running and ledger.verdict == WAITS:
        EXIT(STILL_WAITING)
    if ledger.running and ledger.cpu_at_last_look - before < 0.002:
        block(WAITS["blocked"])


def steady_hash(value: Any, /) -> int:
    """An address differs from worker to worker, and so would tell two equal functions apart."""
    return HASH(without_addresses(value))


def without_addresses(value: Any) -> Any:
    kind: Any = type(value)
    if kind is tuple:
        return tuple(map(without_addresses, value))
    # Before Python 3.12, that of None is its address too.
    return kind.__qualname__ if value is None or kind.__hash__ is object.__hash__ else value


def tame() -> None:
    """What every worker needs: timers that end a call, and streams of its own."""
    signal.signal(signal.SIGPROF, on_cpu_alarm)
    signal.signal(signal.SIGALRM, on_wall_alarm)
    setattr(builtins, EXPONENT, checked_exponent)
    builtins.hash = steady_hash
    sys.argv = ["program"]
    vars(sys).update(stdout=OUTPUT, stderr=ERRORS, stdin=INPUT)


def arm() -> None:
    """For a slice, which may not reach outside itself at all."""
    ledger.library_folders = (*(folder for folder in sys.path if folder), "/usr/share/zoneinfo")
    tame()
    sys.addaudithook(audit)


def tame_clock() -> None:
    """A clock that moves on every look gives away code that depends on it, in every run."""
    vars(time)["sleep"] = lambda _: block("sleeps")
    ticks = itertools.count(1_600_000_000_000_000_000, 1_234_567_891)
    for name in ("time", "monotonic", "perf_counter", "process_time"):
        setattr(time, name, lambda: next(ticks) / 1e9)
        setattr(time, name + "_ns", lambda: next(ticks))


def tame_entropy() -> None:
    """Routes all randomness through the seeded generator, so that runs repeat."""
    seed = random.Random.seed

    def seed_from_shared(self: random.Random, a: Any = None, version: int = 2) -> None:
        seed(self, random.getrandbits(64) if a is None else a, version)

    setattr(random.Random, seed.__name__, seed_from_shared)
    vars(os)["urandom"] = random.randbytes
    vars(random).update(_urandom=random.randbytes)
    vars(random).update(seed=seed_from_shared.__get__(vars(random)["_inst"]))


def describe_death(status: int) -> dict[str, str]:
    if not os.WIFSIGNALED(status):
        is_waiting = os.WEXITSTATUS(status) == STILL_WAITING
        return WAITS if is_waiting else {"blocked": "exits the interpreter"}
    if os.WTERMSIG(status) == signal.SIGVTALRM:
        return {"exhausted": "time"}
    return {"blocked": "crashes the interpreter"}


def highest_open_descriptor() -> int:
    highest = 0
    for descriptor in range(DESCRIPTOR_SEARCH):
        try:
            os.fstat(descriptor)
        except OSError:
            continue
        highest = descriptor
    return highest


def close_quietly(descriptor: int) -> None:
    os.closerange(descriptor, descriptor + 1)


def explain_import(error: ImportError) -> str:
    package = (error.name or "").partition(".")[0]
    is_foreign = package.isidentifier() and not package.startswith("_scd")
    if isinstance(error, ModuleNotFoundError) and is_foreign:
        return f"needs a package that is not installed: {package}"
    return "has an import that fails"
