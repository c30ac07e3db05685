"""Loads a slice: the few statements of each module that one executable needs."""

from __future__ import annotations

import builtins
import contextlib
import importlib
import random
import sys
from collections.abc import Mapping, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any, NoReturn

import scd_guard
from scd_program import Program
from scd_statements import Table
from scd_steps import Variant, compile_counted
from scd_target import Receiver, Target
from scd_values import PACKAGE

LOAD_STEPS = 5_000_000
LOAD_SECONDS = 3.0
ROOTS = "__scd_roots__"
IMPORT = builtins.__import__
# The statements of the executable, and of the other functions in its slice.
own_statements: Table = []
other_statements: list[Table] = []


class Missing:
    """Stands for an import that failed, so that only the calls that touch it pay."""

    def __init__(self, reason: str) -> None:
        def refuse(*_: Any, **__: Any) -> NoReturn:
            scd_guard.block(reason)

        uses = "getattribute call getitem iter mro_entries instancecheck bool eq repr"
        sums = "add radd sub rsub mul rmul truediv rtruediv pow rpow or ror neg float index"
        methods = {f"__{name}__": refuse for name in f"{uses} {sums}".split()}
        self.__class__ = type("Missing", (Missing,), methods)


class SliceFinder(MetaPathFinder, Loader):
    """Serves the slice's modules under a private package, clear of all installed names."""

    def __init__(self, modules: list[Any], variant: Variant, target: list[str]) -> None:
        self.target = target
        self.main = target[0] if target[1] == "__main__" else None
        self.variant = variant
        self.modules = {module["name"]: module for module in modules}

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name in self.modules:
            return ModuleSpec(name, self, is_package=self.modules[name]["package"])
        if any(known.startswith(name + ".") for known in self.modules):
            return ModuleSpec(name, self, is_package=True)
        return None

    def exec_module(self, module: ModuleType) -> None:
        source = self.modules.get(module.__name__)
        if source is None:
            return
        namespace = vars(module)
        namespace.update({ROOTS: source["roots"], "__file__": f"/project/{source['path']}"})
        if module.__name__ == self.main:
            namespace["__name__"] = "__main__"
            sys.modules["__main__"] = module
        for statement in source["statements"]:
            code, tables = compile_statement(source, statement, self.variant, self.target)
            for name, table in tables.items():
                if [source["name"], name] == self.target:
                    own_statements[:] = table
                else:
                    other_statements.append(table)
            try:
                exec(code, namespace)
            except ImportError as error:
                if statement["imports"] is None:
                    raise
                namespace[statement["imports"]] = Missing(explain(error))


def compile_statement(
    module: Any, statement: Any, variant: Variant, target: list[str]
) -> tuple[CodeType, dict[str, Table]]:
    name = target[1].rpartition(".")[2]
    holds_target = module["name"] == target[0] and f"def {name}" in statement["code"]
    return compile_counted(statement["code"], variant, target[1] if holds_target else "")


def import_from_slice(
    name: str,
    globals: Mapping[str, Any] | None = None,
    locals: Mapping[str, Any] | None = None,
    fromlist: Sequence[str] | None = (),
    level: int = 0,
) -> ModuleType:
    """Sends the project's absolute imports to the slice, never to an installed copy."""
    top = name.partition(".")[0]
    root = globals.get(ROOTS, {}).get(top) if globals and level == 0 else None
    if root is None and globals and ROOTS in globals and level == 0:
        with scd_guard.time_apart(LOAD_SECONDS):
            return IMPORT(name, globals, locals, fromlist, level)
    if root is None:
        return IMPORT(name, globals, locals, fromlist, level)
    module = IMPORT(f"{root}.{name}", globals, locals, fromlist)
    return module if fromlist else sys.modules[f"{root}.{top}"]


def explain(error: BaseException) -> str:
    if isinstance(error, SyntaxError):
        return "has syntax that Python {}.{} cannot read".format(*sys.version_info)
    if isinstance(error, ImportError):
        return scd_guard.explain_import(error)
    return f"its module raises {type(error).__name__} while loading"


def find(place: list[str]) -> Any:
    module, name = place
    found: Any = importlib.import_module(module)
    for part in name.split("."):
        found = getattr(found, part)
    return found


def precompile(order: Any) -> None:
    """Runs before the fork, so that later slices find their shared statements compiled."""
    variant = Variant(order["watched"], order["reversed"])
    for module in order["code"]["modules"]:
        for statement in module["statements"]:
            # The fork meets the same error, and reports it.
            with contextlib.suppress(Exception):
                compile_statement(module, statement, variant, order["code"]["target"])


def imports_of_packages(order: Any) -> set[str]:
    """The slice's import statements that lead outside the project."""
    found = set()
    for module in order["code"]["modules"]:
        for statement in module["statements"]:
            top = statement["code"].split()[1].partition(".")[0] if statement["imports"] else ""
            if top and top not in module["roots"]:
                found.add(statement["code"])
    return found


def may_import(order: Any) -> bool:
    modules = order["code"]["modules"]
    return any("import" in one["code"] for module in modules for one in module["statements"])


def load(order: Any) -> Target | Program | str:
    """Returns the executable, or the reason why it cannot run."""
    request, variant = order["code"], Variant(order["watched"], order["reversed"])
    main = request["target"][0] if request["target"][1] == "__main__" else None
    sys.meta_path.insert(0, SliceFinder(request["modules"], variant, request["target"]))
    vars(builtins)["__import__"] = import_from_slice
    random.seed(0)
    scd_guard.begin(LOAD_STEPS, LOAD_SECONDS)
    try:
        if main:
            for module in request["modules"]:
                for statement in module["statements"]:
                    compile_statement(module, statement, variant, request["target"])
            return Program(main)
        function = find(request["target"])
        classes = {label: find(place) for label, place in request["classes"].items()}
        if request["receiver"]:
            module, name = request["target"]
            owner, _, method = name.rpartition(".")
            receiver = Receiver(find([module, owner]), method, request["receiver"]["feeder"])
            return Target(method, receiver, request["parameters"], classes)
        if not callable(function):
            return "is replaced by a value that cannot be called"
        if request["conditional"] and not function.__module__.startswith(PACKAGE):
            return "is a fallback that this interpreter does not use"
        return Target(
            request["target"][1].rpartition(".")[2], function, request["parameters"], classes
        )
    except BaseException as error:
        stopped = scd_guard.ledger.verdict
        if stopped is None:
            return explain(error)
        return stopped.get("blocked", "its module takes too long to load")
    finally:
        scd_guard.rest()
