"""The outside as a run sees it: made-up files, a clock that stands still, and nothing else.

Like `scd_guard`, this is no security. The sandbox holds whatever happens here.
"""

from __future__ import annotations

import _thread
import builtins
import datetime
import errno
import functools
import gc
import io
import os
import pathlib
import sys
import threading
import time
from typing import Any, NoReturn

import scd_bytecode
import scd_guard

from scd_app import errors, plain, spell, usage
from scd_app.origins import STANDARD_FOLDER, places
from scd_app.standin import StandIn
from scd_app.state import Boundary, choose, note, run

OPEN, EXISTS = builtins.open, os.path.exists
KINDS = ("is a file", "does not exist", "is a folder")
FILE, MISSING, FOLDER = range(3)
# Larger than that of any real process.
PROCESS_ID = 5_000_000
EVENTS = frozenset(
    (*scd_guard.FORBIDDEN, "os.listdir", "os.scandir", "os.putenv", "tempfile.mkstemp", "open")
)


class TextFile(io.StringIO):
    label = "file"
    name = ""

    def close(self) -> None:
        """What was written is read when the run ends."""


class BinaryFile(io.BytesIO):
    label = "file"
    name = ""

    def close(self) -> None:
        """What was written is read when the run ends."""


def is_real(file: Any, kind: str = "file") -> bool:
    """Libraries' own files are, and those of the revision that the code finds by its place."""
    if not run.active:
        if scd_guard.ledger.running and type(file) is not StandIn:
            usage.look_at(kind, file)
        return True
    if type(file) is StandIn or not isinstance(file, (str, os.PathLike)):
        return False
    path = os.path.normpath(os.fspath(file))
    if path.startswith(places.root):
        usage.look_at(kind, path)
        return EXISTS(path)
    return path.startswith(
        (STANDARD_FOLDER, scd_bytecode.FOLDER, *places.sites, "/usr/share/zoneinfo")
    )


def key_of(file: Any) -> str:
    if run.in_library:
        raise Boundary
    run.is_real = False
    is_named = type(file) is StandIn or isinstance(file, (str, bytes, os.PathLike))
    return f"file({spell.argument(os.path.normpath(os.fsdecode(file)) if is_named else file)})"


def kind_of(file: Any) -> int:
    key = key_of(file)
    found = FILE if key in run.objects else choose(key, "kind", KINDS)
    note("file", key, (str(file), "" if found == FILE else None))
    return found


def open_file(file: Any, mode: str = "r", *rest: Any, **named: Any) -> Any:
    mode = str(mode)
    reads = not set(mode) & set("wax+")
    if (reads or not run.active) and is_real(file):
        return OPEN(file, mode, *rest, **named)
    key = key_of(file)
    earlier = run.objects.get(key)
    content: Any = earlier.getvalue() if earlier else ""
    if "r" in mode and earlier is None:
        if kind_of(file) != FILE:
            raise errors.deliberate(FileNotFoundError(errno.ENOENT, "No such file", str(file)))
        content = plain.text(f"{key}.read()")
        note("file", key, (str(file), content))
    content = "" if "w" in mode else content
    if "b" in mode:
        made: Any = BinaryFile(content.encode() if isinstance(content, str) else content)
    else:
        made = TextFile(content if isinstance(content, str) else content.decode("utf-8", "replace"))
    made.name = str(file)
    if not reads:
        made.seek(0, io.SEEK_END if "a" in mode else io.SEEK_SET)
        run.objects[key] = made
        target = f"the end of {key}" if "a" in mode else key
        run.cleanups.append(lambda: run.writes.update({target: written(made)}))
    return made


def written(file: Any) -> str:
    content = file.getvalue()
    return spell.result(content.decode("utf-8", "replace") if type(content) is bytes else content)


def install_files() -> None:
    def test(real: Any, kinds: tuple[int, ...]) -> Any:
        return lambda file, **_: real(file) if is_real(file) else kind_of(file) in kinds

    vars(builtins)["open"] = vars(io)["open"] = open_file
    path: Any = pathlib.Path
    path.open = lambda self, mode="r", *rest, **named: open_file(self, mode, *rest, **named)
    for name, method, kinds in (
        ("exists", "exists", (FILE, FOLDER)),
        ("isfile", "is_file", (FILE,)),
        ("isdir", "is_dir", (FOLDER,)),
    ):
        replacement = test(getattr(os.path, name), kinds)
        setattr(os.path, name, replacement)
        setattr(path, method, replacement)


class Entries:
    """What `os.scandir` gives."""

    def __init__(self, entries: list[Any]) -> None:
        self.rest = iter(entries)

    def __iter__(self) -> Entries:
        return self

    def __next__(self) -> Any:
        return next(self.rest)

    def __enter__(self) -> Entries:
        return self

    def close(self, *_: Any) -> None:
        """They were all read at once."""

    __exit__ = close


def install_listings() -> None:
    """The order of a folder would depend on how its copy was written."""
    list_names, scan = os.listdir, os.scandir

    @functools.wraps(list_names)
    def names(path: Any = None) -> list[Any]:
        return sorted(list_names(path))

    @functools.wraps(scan)
    def entries(path: Any = None) -> Entries:
        with scan(path) as found:
            return Entries(sorted(found, key=lambda entry: entry.name))

    vars(os).update(listdir=names, scandir=entries)


def install_clock() -> None:
    for name in ("time", "monotonic", "perf_counter", "process_time"):
        setattr(time, name, lambda: plain.now())
        setattr(time, name + "_ns", lambda: int(plain.now()) * 10**9)
    for name in ("gmtime", "localtime", "ctime"):
        real = getattr(time, name)
        setattr(time, name, lambda at=None, real=real: real(plain.now() if at is None else at))
    format_time = time.strftime
    vars(time)["strftime"] = lambda form, at=None: format_time(form, at or time.localtime())
    # These read the clock in C, and a subclass would break `isinstance` in the code under study.
    methods = gc.get_referents(datetime.datetime.__dict__)[0]
    methods["now"] = classmethod(lambda kind, tz=None: kind.fromtimestamp(plain.now(), tz))
    utc = datetime.timezone.utc
    methods["utcnow"] = classmethod(lambda kind: kind.now(utc).replace(tzinfo=None))
    sys._clear_type_cache()


def refuse(*_: Any, **__: Any) -> NoReturn:
    raise Boundary


def audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event not in EVENTS or not scd_guard.ledger.running:
        return
    if event in ("open", "os.listdir", "os.scandir"):
        writes = event == "open" and arguments[2] & scd_guard.WRITE_FLAGS
        if not writes and is_real(arguments[0] or ".", "file" if event == "open" else "folder"):
            return
    elif event == "os.putenv" and not run.active:
        return
    # Libraries look around when they start, and expect the errors of the sandbox.
    if run.active or not in_library_import():
        raise Boundary


def in_library_import() -> bool:
    frame: Any = sys._getframe(2)
    while frame and not frame.f_code.co_filename.startswith(places.root):
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            return True
        frame = frame.f_back
    return False


def install() -> None:
    install_files()
    install_listings()
    install_clock()
    # A thread would not survive the fork, and might hold a lock in it.
    setattr(threading.Thread, threading.Thread.start.__name__, refuse)
    vars(_thread)["start_new_thread"] = refuse
    vars(os)["_exit"] = sys.exit
    # Each side of a pair has a fork of its own, and libraries put its id into names.
    vars(os)["getpid"] = lambda: PROCESS_ID
    sys.addaudithook(audit)
