"""Every call in the project's code comes here. It runs the real callee wherever it can."""

from __future__ import annotations

import contextlib
import enum
import functools
import inspect
import logging
import sys
import types
from collections.abc import Generator
from typing import Any

from scd_app import (
    entering,
    errors,
    hints,
    made_up,
    make,
    origins,
    shared,
    sources,
    spell,
    standard,
)
from scd_app.origins import INSTRUMENTED, LIBRARY, PROJECT
from scd_app.standin import ANY, OBJECT, Hint, StandIn, facts, stand_in
from scd_app.state import ABSENT, Boundary, choose, run

Arguments = tuple[Any, ...]
Named = dict[str, Any]
# A library's function that needs more calls than this does more than compute a value.
LIBRARY_CALLS = 200
HELPER_OPTIONS = ("runs", "returns normally")
CACHE: Any = type(functools.lru_cache(lambda: None))
VALUE_BASES = (str, bytes, int, float, tuple, list, dict, set, frozenset, enum.Enum)


def call(callee: Any, /, *arguments: Any, **named: Any) -> Any:
    return dispatch(callee, arguments, named, False)


def drop(callee: Any, /, *arguments: Any, **named: Any) -> Any:
    return dropped(callee, arguments, named)


def dropped(callee: Any, arguments: Arguments, named: Named) -> Any:
    """A call whose result is not used, and that is therefore made for its effect."""
    first, run.last_call = len(run.steps), None
    result = dispatch(callee, arguments, named, True)
    made = run.steps[first:]
    # A helper may answer with a flag for what its last call gave.
    if type(result) in (bool, int) and made and all(one.kind == "used" for one in made):
        made[-1].kind = "void"
    elif type(result) is StandIn and facts(result).call in made:
        made_up.mark(result, "dropped")
    return result


def spread(is_dropped: bool, callee: Any, /, *arguments: Any, **named: Any) -> Any:
    """A call with `*` or `**`."""
    run.spread.append(named)
    return (
        dropped(callee, arguments, named)
        if is_dropped
        else dispatch(callee, arguments, named, False)
    )


def unwrapped(function: Any) -> Any:
    for _ in range(8):
        inner = getattr(function, "__dict__", {}).get("__wrapped__")
        if inner is None or type(inner) is StandIn:
            break
        function = inner
    return function


def is_abstract(code: types.CodeType) -> bool:
    """It only says that a subclass must define it, and a stand-in may be of any subclass."""
    entering.prepare(code)
    return code in sources.abstract


def dispatch(callee: Any, arguments: Arguments, named: Named, is_dropped: bool) -> Any:
    kind: Any = type(callee)
    if kind is StandIn:
        return made_up.call_stand_in(callee, arguments, named, is_dropped)
    if issubclass(kind, type):
        return construct(callee, arguments, named, is_dropped)
    function = callee.__func__ if kind is types.MethodType else callee
    if type(function) is types.FunctionType:
        file = function.__code__.co_filename
        if file.startswith(INSTRUMENTED):
            return helper(callee, function, arguments, named, is_dropped)
        origin = origins.of_file(file)
    elif kind is functools.partial:
        given = {**callee.keywords, **named}
        run.spread.append(given)
        return dispatch(callee.func, (*callee.args, *arguments), given, is_dropped)
    elif kind is types.BuiltinFunctionType:
        origin = origins.of_module(callee.__module__)
    else:
        kind = type(function)
        origin = origins.of_class(kind)
        if origin == PROJECT:
            return dispatch(callee.__call__, arguments, named, is_dropped)
    inner = unwrapped(function)
    if inner is not function and type(inner) is types.FunctionType:
        if origins.of_file(inner.__code__.co_filename) == PROJECT:
            return decorated(callee, function, origin, arguments, named, is_dropped)
    if origin == PROJECT:
        if function.__name__ == "<lambda>":
            return callee(*arguments, **named)
        if type(function) is types.FunctionType:
            entering.prepare(function.__code__)
        # No hooks can be put into it.
        return made_up.call(callee, arguments, named, is_dropped)
    if isinstance(getattr(callee, "__self__", None), (logging.Logger, logging.LoggerAdapter)):
        return made_up.log(callee.__name__)
    if origin == LIBRARY:
        return library(callee, arguments, named, is_dropped)
    return standard.call(callee, arguments, named, is_dropped)


def decorated(
    callee: Any, wrapper: Any, origin: str, arguments: Arguments, named: Named, is_dropped: bool
) -> Any:
    """A project's function under a decorator. Caches and libraries' wrappers are left out."""
    inner = vars(wrapper)["__wrapped__"]
    # It may pass on other arguments than it gets.
    run.spread += [named] if type(wrapper) is not CACHE else []
    entering.prepare(unwrapped(inner).__code__)
    if type(wrapper) is CACHE and unwrapped(inner).__code__.co_filename.startswith(INSTRUMENTED):
        if run.counts.setdefault(id(wrapper), 0) == 0:
            run.counts[id(wrapper)] = 1
            wrapper.cache_clear()
    elif origin != origins.STANDARD or type(wrapper) is CACHE:
        bound = inner if callee is wrapper else types.MethodType(inner, callee.__self__)
        return dispatch(bound, arguments, named, is_dropped)
    if not unwrapped(inner).__code__.co_filename.startswith(INSTRUMENTED):
        return made_up.call(callee, arguments, named, is_dropped)
    return helper(callee, unwrapped(inner), arguments, named, is_dropped)


def helper(callee: Any, function: Any, arguments: Arguments, named: Named, is_dropped: bool) -> Any:
    """Runs one of the project's functions. Only if it cannot run on stand-ins is it made up."""
    name = function.__qualname__
    if function.__code__.co_flags & inspect.CO_NESTED and function.__code__ in sources.own_code:
        return callee(*arguments, **named)
    entering.prepare(function.__code__)
    if run.explains and run.depth == 0:
        with contextlib.suppress(Exception):
            run.helpers.append((function.__name__, spell.passively(arguments, named)))
    if f"{name} ?helper" in run.pins and choose(name, "helper", HELPER_OPTIONS, by_chance=False):
        value = ABSENT if is_dropped else computed(callee, arguments, named)
        return assume(callee, name, arguments, named, is_dropped) if value is ABSENT else value
    shared.keep_defaults(function)
    run.depth += 1
    try:
        result = callee(*arguments, **named)
    except Exception as error:
        check_arguments(error, callee, arguments, named)
        if not is_excusable(error):
            if run.depth == 1 and errors.is_deliberate(error) and not errors.is_caught(type(error)):
                run.fallbacks.append((f"{name} ?helper", 1))
            raise
    else:
        if type(result) is types.GeneratorType and result.gi_code is function.__code__:
            return guarded(result, name)
        if type(result) is types.CoroutineType and result.cr_code is function.__code__:
            return awaited(result, lambda: assume(callee, name, arguments, named, is_dropped))
        # A test such as that of a signature may say no to all that can be made up.
        if run.depth == 1 and not is_dropped and (result is None or type(result) is bool):
            run.fallbacks.append((f"{name} ?helper", 1))
        return result
    finally:
        run.depth -= 1
    return assume(callee, name, arguments, named, is_dropped)


def computed(callee: Any, arguments: Arguments, named: Named) -> Any:
    """A helper is made up only to get past it. Where it does compute a value, that one counts."""
    effects = len(run.steps)
    run.depth += 1
    try:
        with contextlib.suppress(Exception):
            result = callee(*arguments, **named)
            if type(result) in (str, bytes, list, tuple, dict, set) and result:
                return result
    finally:
        run.depth -= 1
    del run.steps[effects:]
    return ABSENT


def check_arguments(error: Exception, callee: Any, arguments: Arguments, named: Named) -> None:
    """A call that does not fit its callee's parameters fails on any objects."""
    if type(error) is TypeError and not any(named is one for one in run.spread):
        try:
            inspect.signature(callee).bind(*arguments, **named)
        except TypeError:
            raise errors.accident(error) from None
        except ValueError:
            return


def is_excusable(error: Exception) -> bool:
    """Whether a stand-in is the likely cause, and no code is waiting for this exception."""
    if run.is_real or errors.is_deliberate(error) or isinstance(error, RecursionError):
        return False
    # Of the accidents, only the use of a None may follow from made-up answers.
    if errors.is_accident(error) and not isinstance(error, AttributeError):
        return False
    return not isinstance(error, StopIteration) and not errors.is_caught(type(error))


def assume(callee: Any, name: str, arguments: Arguments, named: Named, is_dropped: bool) -> Any:
    run.assumed.add(name)
    return made_up.call(callee, arguments, named, is_dropped)


def guarded(generator: Generator[Any, Any, Any], name: str) -> Generator[Any, Any, Any]:
    try:
        return (yield from generator)
    except Exception as error:
        if not is_excusable(error):
            raise
        run.assumed.add(name)


async def awaited(coroutine: Any, instead: Any) -> Any:
    try:
        return await coroutine
    except Exception as error:
        if not is_excusable(error):
            raise
    answer = instead()
    made_up.mark(answer, "awaited")
    return answer


def library(callee: Any, arguments: Arguments, named: Named, is_dropped: bool) -> Any:
    """An installed package really runs only to compute a plain value from plain values.

    One that draws random numbers may be hashing a password, which is slow by design.
    """
    if is_dropped or made_up.holds_stand_in((getattr(callee, "__self__", 0), arguments, named)):
        return made_up.call(callee, arguments, named, is_dropped)
    if run.handlers or run.pins:
        errors.may_raise(made_up.term(callee, arguments, named))
    left = [LIBRARY_CALLS]

    def count(frame: types.FrameType, event: str, callee: Any) -> None:
        left[0] -= event == "call"
        if left[0] < 0 or (event == "c_call" and callee.__name__ == "getrandbits"):
            raise Boundary

    run.in_library += 1
    try:
        sys.setprofile(count)
        try:
            result = callee(*arguments, **named)
        finally:
            sys.setprofile(None)
        if is_value(result):
            return result
    except Boundary:
        pass
    except Exception as error:
        if errors.is_caught(type(error)) and not isinstance(error, OSError):
            raise errors.deliberate(error) from None
    finally:
        run.in_library -= 1
    return made_up.call(callee, arguments, named, is_dropped)


def is_value(result: Any) -> bool:
    kind = type(result)
    if issubclass(kind, (list, tuple, set, frozenset)):
        return all(map(is_value, result))
    if issubclass(kind, dict):
        return all(map(is_value, dict.values(result)))
    return issubclass(kind, spell.IMMUTABLE) or make.is_pydantic(kind)


def construct(kind: Any, arguments: Arguments, named: Named, is_dropped: bool) -> Any:
    origin = origins.of_class(kind)
    if run.counts.get("cls") == id(kind):
        return made_up.call(stand_in("cls", is_certain=True), arguments, named, is_dropped, OBJECT)
    if issubclass(kind, BaseException):
        try:
            return kind(*arguments, **named)
        except Exception:
            return errors.bare(kind, *arguments, *named.values())
    if origin == origins.STANDARD:
        return standard.call(kind, arguments, named, is_dropped)
    initializer, _ = origins.member(kind, "__init__")
    code = getattr(unwrapped(initializer), "__code__", None)
    if code is not None:
        entering.prepare(code)
    is_own = code is not None and origins.of_file(code.co_filename) == PROJECT
    runs = code is not None and code.co_filename.startswith(INSTRUMENTED)
    if make.is_pydantic(kind) or issubclass(kind, enum.Enum):
        if not made_up.holds_stand_in((arguments, named), or_generic_text=False):
            return standard.real(kind, arguments, named, is_dropped)
    elif origins.has_library_base(kind):
        if issubclass(kind, VALUE_BASES) and not is_own:
            return library(kind, arguments, named, is_dropped)
    elif (runs or not is_own) and not inspect.isabstract(kind):
        try:
            run.depth += 1
            return kind(*arguments, **named)
        except Boundary:
            pass
        except Exception as error:
            check_arguments(error, kind, arguments, named)
            if not is_excusable(error):
                raise
            run.assumed.add(kind.__qualname__)
            runs = False
        finally:
            run.depth -= 1
    made = made_up.instance(kind, arguments, named, is_dropped)
    if runs:
        facts(made).is_new = True
        drop(types.MethodType(initializer, made), *arguments, **named)
    return made


def result_hint(callee: Any) -> Hint:
    owner = getattr(callee, "__self__", None)
    if isinstance(callee, type):
        return Hint(callee)
    kind = owner if isinstance(owner, type) else getattr(owner, "__class__", None)
    if isinstance(owner, type) and make.is_pydantic(owner) and "validate" in callee.__name__:
        return Hint(owner)
    hint = hints.of_result(unwrapped(getattr(callee, "__func__", callee)), kind)
    return ANY if hint == hints.SELF else hint
