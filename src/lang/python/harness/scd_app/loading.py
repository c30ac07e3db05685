"""Imports the revision's real modules. A top-level statement that fails costs only the names
that it binds, which become stand-ins, and so does one that hangs, exits or connects."""

from __future__ import annotations

import ast
import os
import sys
import types
from collections.abc import Callable
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from typing import Any, Optional

import scd_bytecode
import scd_guard
from scd_guard import ledger
from scd_module_code import HOOKS

from scd_app import circles, entering, isolation, locating, origins, patches, shared, sources, usage
from scd_app.circles import IMPORT_MODULE
from scd_app.locating import file_of, join, module_name
from scd_app.origins import places
from scd_app.reaching import packages_of
from scd_app.state import run
from scd_app.substitutes import replace_optional_imports, retry_imports, substitute

STATEMENT_SECONDS = 1.0
IMPORT_SECONDS = 15.0
DEPTH = 3_000
# The steps that a paused run has left, and what it has printed.
Paused = Optional[tuple[int, list[str]]]


class Progress:
    def __init__(self) -> None:
        # Tells scd which statement is about to run, in case it ends the process.
        self.announce: Callable[[str, int], None] = lambda path, line: None
        # The statements that did so before.
        self.fatal: set[tuple[str, int]] = set()
        # The variables that were read from the environment since the last statement began.
        self.variables: list[str] = []
        self.before_import: Callable[[str], None] = lambda source: None
        # The modules that the project imports, and that are not installed.
        self.missing: set[str] = set()


progress = Progress()


class Finder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        top, _, rest = name.partition(".")
        if top == "_scd":
            stem = rest.replace(".", "/").replace("_dot_", ".")
        elif top in locating.roots:
            stem = join(locating.roots[top], name.replace(".", "/"))
        else:
            return None
        file = file_of(stem or ".")
        if file is None:
            usage.note(("lookup", f"{name.rpartition('.')[2]}/"), isolation.state.stack[-1:])
            return None
        file = file.removeprefix("./")
        spec = ModuleSpec(name, self, origin=f"{places.root}/{file}", loader_state=file)
        spec.has_location = file.endswith(".py")
        if file != f"{stem}.py":
            spec.submodule_search_locations = [f"{places.root}/{stem}"]
        return spec

    def exec_module(self, module: types.ModuleType) -> None:
        path = module.__spec__.loader_state if module.__spec__ else ""
        if path.endswith(".py"):
            entering.need_module(module.__name__)
            sources.modules[path] = module
            paused = pause_run()
            try:
                with isolation.loading(path, packages_of(module.__name__), vars(module)):
                    execute(path, vars(module))
                    sources.note_variables(module)
            finally:
                resume_run(paused)

    def get_data(self, path: str) -> bytes:
        with open(path, "rb") as stream:
            return stream.read()

    def get_resource_reader(self, name: str) -> Any:
        from importlib.machinery import SourceFileLoader

        file = sys.modules[name].__file__ or ""
        return SourceFileLoader(name, file).get_resource_reader(name)


def execute(path: str, namespace: dict[str, Any]) -> None:
    file = namespace["__file__"]
    source = sources.read(file)
    progress.before_import(source)
    try:
        code, described = scd_bytecode.module_code(source, file)
    except SyntaxError:
        # It may lie in any function.
        usage.note(("file", path))
        raise
    isolation.state.modules[path].names = isolation.top_level_names(code)
    patches.assigned.update(name for statement in described for name in statement.attributes)
    nodes: list[ast.stmt] = []

    def node(index: int) -> ast.stmt:
        nodes.extend(() if nodes else ast.parse(source, file).body)
        return nodes[index]

    def begin(index: int) -> None:
        statement = described[index]
        if (path, statement.line) in progress.fatal:
            raise RuntimeError
        progress.announce(path, statement.line)
        progress.variables.clear()
        isolation.state.modules[path].has_run |= not statement.is_import
        allow(STATEMENT_SECONDS if statement.is_script else IMPORT_SECONDS)

    def end(index: int) -> None:
        statement = described[index]
        if progress.variables:
            only = progress.variables[0] if len(set(progress.variables)) == 1 else ""
            for name in statement.assigned:
                shared.from_environment[namespace["__name__"], name] = only
        if any(name not in namespace for name in statement.optional):
            replace_optional_imports(node(index), namespace)
        for member, name in statement.members:
            inherit_variable(member, name, namespace)

    def failed(index: int) -> None:
        circles.check(sys.exc_info()[1], namespace["__name__"])
        ledger.verdict = None
        substitute(node(index), namespace)

    namespace[HOOKS] = (begin, end, failed)
    exec(code, namespace)
    del namespace[HOOKS]


def allow(seconds: float) -> None:
    if not run.active:
        ledger.timers_good_until = 0.0
        scd_guard.begin(sys.maxsize, seconds)


def inherit_variable(member: str, name: str, namespace: dict[str, Any]) -> None:
    """`from config import TOKEN` gives a value from the environment another name."""
    for (module, own), variable in list(shared.from_environment.items()):
        if own != member:
            continue
        if getattr(sys.modules.get(module), "__dict__", {}).get(own) is namespace.get(name):
            shared.from_environment[namespace["__name__"], name] = variable


def pause_run() -> Paused:
    """Loading is no part of a run, which would otherwise depend on what earlier ones had loaded."""
    if not run.active:
        return None
    run.active, paused = False, (scd_guard.steps_left(), ledger.printed)
    allow(IMPORT_SECONDS)
    return paused


def resume_run(paused: Paused) -> None:
    if paused is not None:
        run.active, ledger.timers_good_until = True, 0.0
        scd_guard.begin(paused[0], STATEMENT_SECONDS)
        ledger.printed = paused[1]


def load(path: str) -> None:
    stem = path[:-3].removesuffix("__init__").rstrip("/")
    if path not in sources.modules:
        attempt(lambda: IMPORT_MODULE(module_name(stem)))


def attempt(work: Callable[[], Any]) -> str:
    """Gives what went wrong, if anything."""
    allow(IMPORT_SECONDS)
    try:
        circles.enter(work)
        return ""
    except BaseException as error:
        return f"{type(error).__name__}: {error}".rstrip(": ")
    finally:
        retry_imports()


def watch_environment() -> None:
    kind: Any = type(os.environ)
    read = kind.__getitem__

    def noted(self: Any, key: str) -> Any:
        frame: Any = sys._getframe(1)
        while frame and origins.of_file(frame.f_code.co_filename) != origins.PROJECT:
            if frame.f_code.co_filename.startswith("<frozen importlib"):
                return read(self, key)
            frame = frame.f_back
        progress.variables.append(key)
        return read(self, key)

    kind.__getitem__ = noted


def install() -> None:
    sys.meta_path.insert(0, Finder())
    watch_environment()
