"""The function under study: makes its arguments, calls it, and drives its result to the end."""

from __future__ import annotations

import ast
import contextlib
import inspect
import sys
import types
from typing import Any

from scd_app import calls, errors, hints, loop, make, origins, shared, sources, spell
from scd_app.standin import OBJECT, Hint, StandIn, facts, stand_in
from scd_app.state import ABSENT, choose, note, run, step

RECEIVER, KEYWORDS = "‹self›", "‹kwargs›"
YIELD_LIMIT = 40
MANAGERS = ("contextmanager", "asynccontextmanager")
Parameter = inspect.Parameter


class Target:
    def __init__(self, request: Any) -> None:
        path, name = request["path"], request["name"]
        self.name = name
        self.module = sources.modules[path]
        # For each parameter that both sides have: its root, whether it may be left out, and the
        # other side's annotation if that is the one to go by.
        self.slots = request["slots"]
        self.decorators = request["decorators"]
        self.is_repeated = False
        self.compiled = next(c for c in sources.with_hooks(path, name) if c.line == request["line"])
        code = self.compiled.codes[0]
        sources.own_code.update(self.compiled.codes)
        *owners, self.method = name.split(".")
        self.owner: Any = self.module if owners else None
        for part in owners:
            self.owner = getattr(self.owner, "__dict__", {}).get(part)
        if type(self.owner) is StandIn:
            self.owner = None
        self.has_other_owner = request["has_other_owner"]
        self.has_receiver = bool(owners) and "staticmethod" not in self.decorators
        made = [one for one in sources.objects(path, code) if one.__code__ is code]
        self.function = made[-1] if made else self.unborn(code)
        if self.decorators:
            # They put it into messages, which must not tell a copy from its original. `__name__`
            # stays, since some dispatch by it.
            self.function.__qualname__ = request["sides"][0][1]
        # Two clones may well stand behind different guards.
        are_versions = request["sides"] == [[path, name]] * 2
        written = self.compiled.decorators if are_versions else []
        self.wrappers = [*filter(None, (of_library(one, self.module.__name__) for one in written))]
        self.parameters = parameters_of(self.function)
        self.annotations = hints.annotations_of(self.function)

    def unborn(self, code: types.CodeType) -> types.FunctionType:
        """Its definition never ran, as under an `if` for another platform."""
        cells = tuple(types.CellType(self.owner or object) for _ in code.co_freevars)
        return types.FunctionType(code, vars(self.module), closure=cells)

    def receiver(self) -> Any:
        takes_class = ("__new__", "__init_subclass__", "__class_getitem__")
        if "classmethod" in self.decorators or self.method in takes_class:
            # Each of two classes builds an object of its own kind, which is no difference.
            run.counts["cls"] = id(self.owner) if self.has_other_owner else 0
            return self.owner or stand_in("cls", is_certain=True)
        if self.owner is None:
            return make.make(RECEIVER, OBJECT)
        if self.method in ("__init__", "__post_init__"):
            made = stand_in(RECEIVER, self.owner, is_certain=True)
            facts(made).is_new = self.method == "__init__"
            note("made", RECEIVER, made)
            return made
        return make.make(RECEIVER, Hint(self.owner))

    def arguments(self) -> tuple[list[Any], dict[str, Any]]:
        positional: list[Any] = []
        named: dict[str, Any] = {}
        parameters, by_name = self.parameters, False
        if self.has_receiver and parameters and parameters[0].kind < Parameter.VAR_POSITIONAL:
            positional.append(self.receiver())
            parameters = parameters[1:]
        for parameter in parameters:
            value = self.argument(parameter)
            if value is ABSENT:
                by_name = True
            elif parameter.kind == Parameter.VAR_KEYWORD:
                named.update(value)
            elif parameter.kind == Parameter.VAR_POSITIONAL:
                positional += [] if by_name else value
            elif parameter.kind == Parameter.KEYWORD_ONLY or by_name:
                named[parameter.name] = value
            else:
                positional.append(value)
        return positional, named

    def argument(self, parameter: Parameter) -> Any:
        if parameter.kind == Parameter.VAR_KEYWORD:
            return keywords()
        if parameter.name not in self.slots:
            return ABSENT
        root, is_optional, borrowed = self.slots[parameter.name]
        if is_optional and choose(root, "given", ("is given", "is left out")):
            return ABSENT
        annotation = self.annotations.get(parameter.name, ABSENT)
        if borrowed and hints.of(borrowed, self.module.__name__) != OBJECT:
            annotation = borrowed
        if parameter.kind == Parameter.VAR_POSITIONAL:
            return make.make(root, Hint(list, (hints.of(annotation, self.module.__name__),)))
        if hints.of(annotation, self.module.__name__) == hints.SELF:
            annotation = self.owner
        return make.parameter(root, parameter, annotation, self.module.__name__)

    def callee(self) -> Any:
        """Decorators mostly guard the way in, so they apply only in some scenarios."""
        options = ("are left out", "apply")
        if not choose("the decorators", "applied", options, by_chance=False):
            return self.function
        holder = vars(self.owner or self.module)
        outer = holder.get(self.method)
        outer = getattr(outer, "__func__", outer)
        return outer if isinstance(outer, (types.FunctionType, calls.CACHE)) else self.function

    def call(self) -> Any:
        positional, named = self.arguments()
        run.arguments = (positional, named)
        for wrapper in self.wrappers:
            step("wrapped", wrapper)
        is_manager = any(name in MANAGERS for name in self.decorators)
        turns = ("is the first", "is made twice")
        has_state = shared.keep_defaults(self.function) or "the call ?repeated" in run.pins
        has_state |= self.has_receiver and self.method != "__init__"
        self.is_repeated = has_state and choose("the call", "repeated", turns, by_chance=False) > 0
        run.is_real &= not self.is_repeated
        for _ in range(1 + self.is_repeated):
            result = settle(self.callee()(*positional, **named), is_manager)
        if is_manager_object(result):
            result = enter(result)
        return result


def of_library(decorator: ast.expr, module: str) -> str:
    """Its name and arguments, unless it is the project's or the language's own, which can run."""
    call = decorator if isinstance(decorator, ast.Call) else None
    try:
        found = hints.resolve(call.func if call else decorator, module)
    except Exception:
        return ""
    name = facts(found).path if type(found) is StandIn else spell.function_name(found)
    is_foreign = origins.of_module(getattr(found, "__module__", None)) == origins.LIBRARY
    if not (type(found) is StandIn or is_foreign) or name.startswith("typing_extensions."):
        return ""

    def written(node: ast.expr) -> str:
        value = vars(sys.modules[module]).get(getattr(node, "id", ""), ABSENT)
        return ascii(value) if type(value) in (str, int, float) else ast.unparse(node)

    given = [written(one) for one in call.args] if call else []
    given += sorted(f"{one.arg}={written(one.value)}" for one in call.keywords) if call else []
    return f"@{name}({', '.join(given)})" if given else f"@{name}"


def parameters_of(function: Any) -> list[Parameter]:
    try:
        return list(inspect.signature(function, follow_wrapped=False).parameters.values())
    except Exception:
        # From Python 3.14 on, this evaluates annotations.
        bare = types.FunctionType(function.__code__, {}, None, None, function.__closure__)
        bare.__defaults__, bare.__kwdefaults__ = function.__defaults__, function.__kwdefaults__
        return list(inspect.signature(bare).parameters.values())


def keywords() -> dict[str, Any]:
    """`**kwargs` holds the names that the search has seen either side look for."""
    found = {}
    for key in [key for key in run.pins if key.startswith(KEYWORDS) and key.endswith("] ?given")]:
        path = key.removesuffix(" ?given")
        name = path[len(KEYWORDS) + 2 : -2]
        if name.isidentifier() and choose(path, "given", ("is left out", "is given")):
            found[name] = make.make(path)
    return found


def settle(result: Any, is_manager: bool = False) -> Any:
    kind = type(result)
    if kind is types.CoroutineType:
        return settle(loop.finish(result))
    if kind is types.GeneratorType:
        return drain(result, is_manager)
    if kind is types.AsyncGeneratorType:
        return loop.finish(drain_later(result, is_manager))
    return result


def failure_in_body() -> BaseException | None:
    options = ("ends normally", "raises RuntimeError")
    is_failing = choose("the body of the with", "raises", options)
    return errors.deliberate(RuntimeError()) if is_failing else None


def take(items: list[Any], item: Any) -> None:
    items.append(item)
    step("yield", f"item {len(items)}")


def drain(generator: Any, is_manager: bool) -> Any:
    items: list[Any] = []
    try:
        item = next(generator)
        while len(items) < YIELD_LIMIT:
            take(items, item)
            failure = failure_in_body() if is_manager else None
            # Code that yields to wait for something gets that thing back.
            sent = item if type(item) is StandIn else None
            item = generator.throw(failure) if failure else generator.send(sent)
    except StopIteration as end:
        return items if end.value is None else (items, end.value)
    except Exception:
        if items:
            run.writes["the items yielded"] = spell.result(items)
        raise
    return items


async def drain_later(generator: Any, is_manager: bool) -> list[Any]:
    items: list[Any] = []
    with contextlib.suppress(StopAsyncIteration):
        item = await generator.__anext__()
        while len(items) < YIELD_LIMIT:
            take(items, item)
            failure = failure_in_body() if is_manager else None
            item = await (generator.athrow(failure) if failure else generator.__anext__())
    return items


def is_manager_object(result: Any) -> bool:
    """Only one that exists to be entered. A console or a session is more than that."""
    return isinstance(getattr(result, "__dict__", None), dict) and (
        type(result) is not StandIn and type(result).__module__ == contextlib.__name__
    )


def enter(manager: Any) -> Any:
    async def enter_later() -> Any:
        async with manager as entered:
            return entered

    if not hasattr(manager, "__enter__"):
        return loop.finish(enter_later())
    with manager as entered:
        return entered


def run_callbacks() -> None:
    """Calls the functions that the run returned or handed on, which may add further ones."""
    for number, callback in enumerate(run.callbacks, 1):
        name = f"<function {number}>"
        step("later", name)
        try:
            started = (
                callback(*callback_arguments(callback, name)) if callable(callback) else callback
            )
            result = settle(started)
            if result is not None:
                step("returns", name, spell.result(result))
        except Exception as error:
            if errors.is_deliberate(error):
                step("raises", name, type(error).__name__)
            else:
                run.assumed.add(name)


def callback_arguments(function: Any, name: str) -> list[Any]:
    module = function.__globals__.get("__name__", "")
    annotations = hints.annotations_of(function)
    arguments = []
    for at, parameter in enumerate(parameters_of(function)):
        if parameter.kind <= Parameter.VAR_POSITIONAL and parameter.default is parameter.empty:
            annotation = annotations.get(parameter.name, ABSENT)
            is_known = origins.of_module(module) == origins.PROJECT and module in sys.modules
            hint = hints.of(annotation, module) if is_known else OBJECT
            arguments.append(make.make(f"{name}.arguments[{at}]", hint))
    return arguments
