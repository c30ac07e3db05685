"""Calls into the standard library, which runs for real unless it reaches for the outside."""

from __future__ import annotations

import builtins
import codecs
import collections.abc as abc
import copy
import importlib.util
import json
import os
import time
import types
import typing
import warnings
from collections.abc import Callable
from typing import Any

from scd_app import (
    calls,
    errors,
    isolation,
    made_up,
    make,
    members,
    observations,
    origins,
    shared,
    spell,
)
from scd_app.standin import (
    ANY,
    OBJECT,
    Hint,
    StandIn,
    as_number,
    as_text,
    facts,
    is_none,
    stand_in,
)
from scd_app.state import ABSENT, Boundary, choose, run, suggest

Arguments = tuple[Any, ...]
Named = dict[str, Any]


def names(text: str) -> frozenset[str]:
    return frozenset(text.split())


# By the first name of the module that defines the callee.
OUTSIDE = names(
    """posix subprocess socket _socket ssl _ssl shutil tempfile sqlite3 _sqlite3 select selectors
    multiprocessing smtplib ftplib imaplib poplib webbrowser getpass platform glob atexit resource
    faulthandler gc tracemalloc ctypes mmap fcntl termios pwd grp pdb cProfile dbm shelve
    linecache traceback pkgutil locale _locale concurrent _thread _signal zipfile tarfile"""
)
OUTSIDE_CALLS = names(
    """signal.signal signal.getsignal threading.Thread threading.Timer sys._getframe
    inspect.currentframe inspect.stack urllib.request.urlopen urllib.request.getproxies
    posixpath.abspath posixpath.realpath posixpath.expanduser posixpath.relpath Path.cwd
    Path.resolve Path.absolute Path.home Path.expanduser Path.stat Path.glob Path.rglob
    Path.iterdir genericpath.getsize genericpath.getmtime sys.setrecursionlimit
    sys.settrace sys.setprofile importlib.import_module asyncio.events.set_event_loop
    asyncio.events.new_event_loop asyncio.events.set_event_loop_policy os.makedirs os.walk
    _hashlib.pbkdf2_hmac _hashlib.scrypt"""
)
# These take any object. The rest wants texts or numbers, or gets a made-up answer.
DUCK_TYPED = names(
    """builtins itertools functools _functools collections _collections operator _operator
    contextlib asyncio _asyncio typing heapq _heapq bisect _bisect math weakref _weakref types
    statistics random numpy queue dataclasses scd_app scd_guard"""
)
WANTS_TEXT = names(
    """re urllib posixpath genericpath pathlib textwrap html string shlex fnmatch base64 binascii
    hashlib _hashlib hmac unicodedata _io datetime _datetime decimal uuid ipaddress zoneinfo"""
)
UNBOUND = (types.MethodDescriptorType, types.WrapperDescriptorType)
RESULTS = {
    **dict.fromkeys(names("json.dumps os.getcwd repr pprint.pformat"), Hint(str)),
    **dict.fromkeys(names("posixpath.abspath posixpath.realpath posixpath.expanduser"), Hint(str)),
    **dict.fromkeys(names("os.getpid genericpath.getsize"), Hint(int)),
}
CODECS = ("utf-8", "latin-1")


def home(callee: Any) -> str:
    module = getattr(callee, "__module__", None)
    if not isinstance(module, str):
        owner = getattr(callee, "__self__", None)
        module = (owner if isinstance(owner, type) else type(owner)).__module__
    return module.partition(".")[0]


def call(callee: Any, arguments: Arguments, named: Named, is_dropped: bool) -> Any:
    special = SPECIAL.get(id(callee))
    if special is not None:
        result = special(*arguments, **named)
        if result is not ABSENT:
            return result
    if type(callee) in UNBOUND and arguments and type(arguments[0]) is StandIn:
        kind = facts(arguments[0]).kind
        if kind and origins.of_class(kind) == origins.PROJECT:
            # `dict.update(self, …)` is another way to write `super().update(…)`.
            method = members.inherited(arguments[0], callee.__name__, callee)
            return made_up.call_stand_in(method, arguments[1:], named, is_dropped)
    module = home(callee)
    if type(callee) is types.BuiltinMethodType:
        if callee.__name__ == "__subclasses__":
            return [kind for kind in callee() if isolation.is_visible(kind)]
        arguments = observations.observe(callee, arguments)
        is_text = isinstance(callee.__self__, (str, bytes))
        if is_text and callee.__name__ in ("encode", "decode") and arguments:
            arguments = (real_codec(arguments[0]), *arguments[1:])
    if module == "builtins":
        return real(callee, arguments, named, is_dropped)
    name = spell.function_name(callee)
    if module == "logging" and type(callee) is types.FunctionType:
        if callee.__name__ in made_up.LOGGING:
            return None
    is_outside = name in OUTSIDE_CALLS or getattr(callee, "__qualname__", "") in OUTSIDE_CALLS
    if is_outside or (module in OUTSIDE and name not in ("_signal.strsignal", "_thread.RLock")):
        return made_up.call(callee, arguments, named, is_dropped, RESULTS.get(name, OBJECT))
    if module == "re":
        observations.observe_pattern(callee, arguments)
    if name in ("urllib.parse.urlparse", "urllib.parse.urlsplit"):
        # They take any text, and give empty parts for most.
        observations.rejected(arguments)
    if module not in DUCK_TYPED:
        if any(type(value) is StandIn for value in (*arguments, *named.values())):
            return converted(callee, arguments, named, is_dropped, module in WANTS_TEXT)
        if module == "json" and made_up.holds_stand_in(arguments, callee is json.loads):
            return made_up.call(callee, arguments, named, is_dropped, RESULTS.get(name, OBJECT))
    return real(callee, arguments, named, is_dropped)


def real_codec(name: Any) -> Any:
    """Under a made-up name the call would be made up too, and its result be no text at all."""
    path = facts(name).path if type(name) is StandIn else run.generic.get(str(name))
    if path is not None:
        return CODECS[choose(path, "codec", tuple(f"is {codec!r}" for codec in CODECS))]
    try:
        codecs.lookup(name)
    except LookupError as error:
        raise errors.deliberate(error) from None
    return name


def real(callee: Any, arguments: Arguments, named: Named, is_dropped: bool) -> Any:
    try:
        return callee(*arguments, **named)
    except Boundary:
        return made_up.call(callee, arguments, named, True)
    except (StopIteration, RecursionError):
        raise
    except Exception as error:
        if errors.is_deliberate(error):
            raise
        if isinstance(error, (TypeError, AttributeError)):
            if made_up.holds_stand_in((arguments, named), or_generic_text=False):
                return converted(callee, arguments, named, is_dropped, may_convert=True)
        observations.rejected(arguments)
        given = (getattr(callee, "__self__", None), arguments, named)
        if isinstance(error, ValueError) and not made_up.holds_stand_in(given):
            raise errors.accident(error) from None
        # A parser cannot accept a text that stands for any text.
        is_parser = home(callee) != "builtins" or callee in (int, float)
        if not is_parser or errors.is_caught(type(error)) or not made_up.holds_stand_in(arguments):
            raise
    hint = Hint(callee) if isinstance(callee, type) else ANY
    return made_up.call(callee, arguments, named, is_dropped, hint)


def as_bytes(subject: Any) -> bytes:
    return as_text(subject).encode()


def converted(
    callee: Any, arguments: Arguments, named: Named, is_dropped: bool, may_convert: bool
) -> Any:
    """Tries the callee with each stand-in as a text, as a number and as bytes."""

    def convert(value: Any, view: Callable[[Any], Any]) -> Any:
        if type(value) in (list, tuple):
            return type(value)(convert(item, view) for item in value)
        return view(value) if type(value) is StandIn else value

    views: tuple[Callable[[Any], Any], ...] = (as_text, as_number, as_bytes)
    for view in views if may_convert else ():
        given = {name: convert(value, view) for name, value in named.items()}
        try:
            return callee(*convert(arguments, view), **given)
        except Boundary:
            return made_up.call(callee, arguments, named, True)
        except (TypeError, AttributeError):
            continue
        except Exception:
            observations.rejected(convert(arguments, view))
            break
    hint = RESULTS.get(spell.function_name(callee), ANY)
    is_class = isinstance(callee, type) and callee is not type
    return made_up.call(callee, arguments, named, is_dropped, Hint(callee) if is_class else hint)


def is_instance(value: Any, wanted: Any) -> Any:
    if type(value) is not StandIn:
        try:
            return isinstance(value, errors.as_classes(wanted))
        except TypeError:
            return ABSENT
    options = list(errors.flattened(errors.as_classes(typing.get_args(wanted) or wanted)))
    known = facts(value)
    if is_none(value):
        return type(None) in options
    for kind in options:
        if kind is object or (known.kind and is_subclass(known.kind, kind)):
            return True
    for kind in options[:4]:
        suggest(f"{known.path} ?class", origins.name_of(kind))
    return False


def is_subclass(kind: type, base: type) -> bool:
    try:
        return issubclass(kind, base)
    except TypeError:
        return False


def type_of(*arguments: Any) -> Any:
    if len(arguments) != 1 or type(arguments[0]) is not StandIn:
        return ABSENT
    return members.read(arguments[0], "__class__")


def get_attribute(owner: Any, name: Any, *default: Any) -> Any:
    name = str(name)
    if type(owner) is StandIn:
        is_there = not default or members.has(owner, name)
        return members.read(owner, name) if is_there else default[0]
    if not hasattr(owner, name) and not default and made_up.holds_stand_in(name):
        return stand_in(f"getattr({spell.argument(owner)}, {spell.argument(name)})")
    is_shared = isinstance(owner, (type, types.ModuleType)) and hasattr(owner, name)
    return shared.attribute(owner, name) if is_shared else getattr(owner, name, *default)


def has_attribute(owner: Any, name: Any) -> Any:
    return members.has(owner, str(name)) if type(owner) is StandIn else ABSENT


def set_attribute(owner: Any, name: Any, value: Any) -> None:
    is_shared = issubclass(type(owner), (type, types.ModuleType))
    setattr(shared.overlay(owner) if is_shared else owner, str(name), value)


def force_attribute(owner: Any, name: str, value: Any) -> Any:
    return facts(owner).written.update({name: value}) if type(owner) is StandIn else ABSENT


def is_callable(value: Any) -> Any:
    return not is_none(value) if type(value) is StandIn else ABSENT


def duplicate(value: Any, *_: Any) -> Any:
    """A copy gives the answers of its original, and takes writes of its own."""
    if type(value) is not StandIn:
        return ABSENT
    known = facts(value)
    count = run.counts["copy", known.path] = run.counts.get(("copy", known.path), 0) + 1
    made = stand_in(f"copy({known.path}){'#' * (count - 1)}", known.kind, known.is_certain)
    facts(made).item = known.item
    facts(made).read.update(known.read, **known.written)
    return made


def as_dict(*arguments: Any, **named: Any) -> Any:
    if len(arguments) != 1 or type(arguments[0]) is not StandIn:
        return ABSENT
    source = arguments[0]
    return {**{key: members.item(source, key) for key in members.keys(source)}, **named}


def load_json(file: Any, **named: Any) -> Any:
    """One act with `json.loads(file.read())`."""
    return call(json.loads, (calls.call(file.read),), named, False)


def find_module(name: Any, *package: Any) -> Any:
    """Like an import, it looks at what is really installed."""
    if made_up.holds_stand_in(name):
        return ABSENT
    run.active = False
    try:
        return importlib.util.find_spec(name, *package)
    finally:
        run.active = True


def get_variable(name: Any, default: Any = None) -> Any:
    return made_up.look_up(shared.environment(), "get", name, default)


def sleep(seconds: Any) -> None:
    made_up.effect("time.sleep", spell.argument(seconds))


def warn(message: Any, category: Any = UserWarning, *_: Any, **__: Any) -> None:
    made_up.effect("warnings.warn", made_up.listed((message, category), {}))


def read_line(*prompt: Any) -> Any:
    count = run.counts["input"] = run.counts.get("input", 0) + 1
    made_up.effect("input", made_up.listed(prompt, {}))
    run.is_real = False
    return make.make(f"input #{count}", Hint(str))


def next_item(iterator: Any, *default: Any) -> Any:
    if type(iterator) is not StandIn or members.own_method(iterator, "__next__"):
        return ABSENT
    known = facts(iterator).read
    remaining: abc.Iterator[Any] = known.setdefault(" remaining", members.items(iterator))
    return next(remaining, *default)


def identity(value: Any) -> Any:
    """An address differs from run to run. The order in which objects are asked for does not."""
    # The entry also keeps the object alive, so that no other gets its address.
    return int(run.spelled.setdefault(-id(value), (value, str(1000 + len(run.spelled))))[1])


SPECIAL: dict[int, Callable[..., Any]] = {
    id(isinstance): is_instance,
    id(type): type_of,
    id(getattr): get_attribute,
    id(hasattr): has_attribute,
    id(setattr): set_attribute,
    id(object.__setattr__): force_attribute,
    id(callable): is_callable,
    id(dict): as_dict,
    id(next): next_item,
    id(id): identity,
    id(builtins.input): read_line,
    id(builtins.breakpoint): lambda: None,
    id(copy.copy): duplicate,
    id(copy.deepcopy): duplicate,
    id(json.load): load_json,
    id(importlib.util.find_spec): find_module,
    id(os.getenv): get_variable,
    id(os.fspath): os.fspath,
    id(time.sleep): sleep,
    id(warnings.warn): warn,
}
