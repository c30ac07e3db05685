"""Imports the revision's real modules. A top-level statement that fails costs only the names
that it binds, which become stand-ins, and so does one that hangs, exits or connects."""

from __future__ import annotations

import ast
import builtins
import functools
import importlib
import json
import os
import sys
import types
from collections.abc import Callable
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec

# The real ones: a run gets made-up answers from those of `os.path`.
from os.path import exists, isdir, isfile
from typing import Any, Optional

import scd_bytecode
import scd_guard
from scd_guard import ledger
from scd_module_code import DEFINITIONS, HOOKS, IMPORTS, bound, name_of, optional_imports
from scd_statements import FUNCTIONS, statements

from scd_app import errors, origins, shared, sources
from scd_app.origins import places
from scd_app.standin import stand_in
from scd_app.state import run

IMPORT = builtins.__import__
STATEMENT_SECONDS = 1.0
IMPORT_SECONDS = 15.0
DEPTH = 3_000
# A folder with one of these is where the names of modules start.
MARKERS = ("manage.py", "pyproject.toml", "setup.py", "setup.cfg")
# The steps that a paused run has left, and what it has printed.
Paused = Optional[tuple[int, list[str]]]


class Progress:
    def __init__(self) -> None:
        # Tells scd which statement is about to run, in case it ends the process.
        self.announce: Callable[[str, int], None] = lambda path, line: None
        # The statements that did so before.
        self.fatal: set[tuple[str, int]] = set()
        # For each first name of a module, the folder that holds it.
        self.roots: dict[str, str] = {}
        # For each first name that a monorepo's packages offer, their folders.
        self.siblings: dict[str, list[str]] = {}
        # The variables that were read from the environment since the last statement began.
        self.variables: list[str] = []
        self.failed_imports: list[tuple[dict[str, Any], ast.stmt]] = []
        self.before_import: Callable[[str], None] = lambda source: None
        # The modules that the project imports, and that are not installed.
        self.missing: set[str] = set()
        # Set during a run: the modules that it was the first to need.
        self.deferred: list[str] | None = None
        self.once_deferred: set[str] = set()


progress = Progress()


@functools.lru_cache(maxsize=None)
def file_of(stem: str) -> str | None:
    """The file of a module, or the folder of a package without one."""
    for path in (f"{stem}/__init__.py", f"{stem}.py"):
        if isfile(f"{places.root}/{path}"):
            return path
    return stem if isdir(f"{places.root}/{stem}") else None


def join(folder: str, rest: str) -> str:
    return f"{folder}/{rest}" if folder and rest else folder or rest


def above(path: str) -> list[str]:
    """The folders that hold a path, the nearest first."""
    parts = path.split("/")
    return ["/".join(parts[:count]) for count in range(len(parts) - 1, -1, -1)]


def is_package(folder: str) -> bool:
    return (file_of(folder or ".") or "").endswith("__init__.py")


@functools.lru_cache(maxsize=None)
def is_taken(name: str) -> bool:
    """Whether the standard library or the harness has a module of this name."""
    stem = f"{origins.STANDARD_FOLDER}/{name}"
    is_standard = isdir(stem) or isfile(stem + ".py")
    return (is_standard and name != "test") or name in (*sys.builtin_module_names, "__main__")


@functools.lru_cache(maxsize=None)
def module_name(stem: str) -> str:
    """The name under which the project itself would import it, unless that one is taken."""
    marked = (
        folder
        for folder in above(stem)
        if any(isfile(f"{places.root}/{join(folder, name)}") for name in MARKERS)
        and not (folder and is_package(folder))
    )
    root = next(marked, "")
    if stem.startswith(join(root, "src") + "/") and not is_package(join(root, "src")):
        root = join(root, "src")
    parts = stem[len(root) :].strip("/").split("/")
    is_free = stem and "." not in stem and not is_taken(parts[0]) and not is_package(root)
    if is_free and progress.roots.setdefault(parts[0], root) == root:
        return ".".join(parts)
    return ".".join(["_scd", *(part.replace(".", "_dot_") for part in stem.split("/") if part)])


def add_root(folder: str) -> None:
    """Frameworks import by name, so the modules of a root must be known before any is loaded."""
    for entry in sorted(os.listdir(f"{places.root}/{folder}")):
        path = join(folder, entry)
        if entry.endswith(".py") or is_package(path):
            module_name(path[:-3] if entry.endswith(".py") else path)


class Finder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        top, _, rest = name.partition(".")
        if top == "_scd":
            stem = rest.replace(".", "/").replace("_dot_", ".")
        elif top in progress.roots:
            stem = join(progress.roots[top], name.replace(".", "/"))
        else:
            return None
        file = file_of(stem or ".")
        if file is None:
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
            defer(module.__name__)
            sources.modules[path] = module
            paused = pause_run()
            try:
                execute(path, vars(module))
            finally:
                resume_run(paused)

    def get_data(self, path: str) -> bytes:
        with open(path, "rb") as stream:
            return stream.read()

    def get_resource_reader(self, name: str) -> Any:
        from importlib.machinery import SourceFileLoader

        file = sys.modules[name].__file__ or ""
        return SourceFileLoader(name, file).get_resource_reader(name)


def defer(name: str) -> None:
    """Ends a run that needs a new module, which would otherwise keep what the run has made up."""
    if progress.deferred is not None and name not in progress.once_deferred:
        progress.deferred.append(name)
        raise scd_guard.Stop


def load_deferred() -> bool:
    """Says whether the run that has just ended must be repeated."""
    names, progress.deferred = progress.deferred, None
    if not names:
        return False
    run.active = False
    sys.setrecursionlimit(DEPTH)
    for name in names:
        progress.once_deferred.add(name)
        attempt(functools.partial(importlib.import_module, name))
    sources.register_functions()
    ledger.timers_good_until = 0.0
    return True


def execute(path: str, namespace: dict[str, Any]) -> None:
    file = namespace["__file__"]
    source = sources.read(file)
    progress.before_import(source)
    code, described = scd_bytecode.module_code(source, file)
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


def substitute(node: ast.stmt, namespace: dict[str, Any]) -> None:
    """Binds what a failed statement would have bound."""
    for inner in [node] if isinstance(node, DEFINITIONS) else statements([node]):
        if isinstance(inner, IMPORTS):
            for alias in inner.names:
                import_or_replace(inner, alias, namespace)
            progress.failed_imports.append((namespace, inner))
        elif isinstance(inner, DEFINITIONS) and inner is node:
            define_plainly(inner, namespace)
    for name in bound(node):
        if name not in namespace:
            namespace[name] = stand_in(name)


def replace_optional_imports(node: ast.stmt, namespace: dict[str, Any]) -> None:
    """After `try: import a`, the functions that need `a` still run if it is not installed."""
    for inner, alias in optional_imports(node):
        if name_of(alias) not in namespace:
            import_or_replace(inner, alias, namespace)


def define_plainly(node: Any, namespace: dict[str, Any]) -> None:
    """Tries again without what most often fails: decorators, annotations and a library's base."""
    import __future__

    node.decorator_list = []
    for _ in range(2):
        try:
            flags = __future__.annotations.compiler_flag
            exec(compile(ast.Module([node], []), namespace["__file__"], "exec", flags), namespace)
            return
        except BaseException:
            ledger.verdict = None
        if isinstance(node, ast.ClassDef):
            namespace["__scd_base__"] = stand_in("base")
            node.bases = [ast.copy_location(ast.Name("__scd_base__", ast.Load()), node)]
            node.keywords = []
            node.body = [one for one in node.body if isinstance(one, FUNCTIONS)] or node.body


def import_or_replace(node: Any, alias: ast.alias, namespace: dict[str, Any]) -> None:
    single = ast.copy_location(type(node)(**{**vars(node), "names": [alias]}), node)
    is_member = isinstance(node, ast.ImportFrom)
    name = name_of(alias)
    try:
        # One that hung or ended the process is not tried again.
        if isinstance(sys.exc_info()[1], (ImportError, type(None))):
            exec(compile(ast.Module([single], []), namespace["__file__"], "exec"), namespace)
            return
    except BaseException:
        ledger.verdict = None
    path = (
        f"{node.module or ''}.{alias.name}" if is_member else alias.name if alias.asname else name
    )
    if name != "*":
        namespace.setdefault(name, stand_in(path.lstrip("."), is_certain=True))


def locate(name: str, importer: str) -> str | None:
    """The module that an absolute import in one of the project's files means, if it is one."""
    top = name.partition(".")[0]
    folders = above(importer)
    plain = [folder for folder in folders if not is_package(folder)]
    if is_taken(top):
        plain = plain[:1] if plain[:1] == folders[:1] else []
    else:
        plain = [one for folder in plain for one in (folder, join(folder, "src"))]
        plain += progress.siblings.get(top, ())
        # A script inside a package sees its siblings, but a module there does not.
        plain += [] if is_installed(top) else folders
    for folder in plain:
        file = file_of(join(folder, name.replace(".", "/")))
        # A bare folder must not hide an installed package of its name.
        is_real = file and (file.endswith(".py") or (name != top and not is_taken(top)))
        if file != importer and (is_real or (file and not is_installed(top))):
            return module_name(join(folder, top))
    return None


@functools.lru_cache(maxsize=None)
def is_installed(name: str) -> bool:
    return is_taken(name) or any(exists(f"{site}/{name}") for site in places.sites)


def import_hook(
    name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
) -> Any:
    """Sends the project's imports to the revision, never to an installed copy of it."""
    file = globals.get("__file__") if type(globals) is dict else None
    if not isinstance(file, str) or not file.startswith(places.root):
        return IMPORT(name, globals, locals, fromlist, level)
    top = locate(name, file[len(places.root) + 1 :]) if level == 0 else None
    full = name if top is None else top + name[len(name.partition(".")[0]) :]
    paused = pause_run()
    try:
        module = IMPORT(full, globals, locals, fromlist, level)
        return module if fromlist or top is None else sys.modules[top]
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and top is None and not level:
            parts = name.split(".")
            missing = (".".join(parts[: at + 1]) for at in range(len(parts)))
            progress.missing.update(() if is_installed(parts[0]) else missing)
        # Inside a function, code that does not expect the failure gets a stand-in.
        if paused is None or errors.is_caught(ImportError):
            raise
        return stand_in(name if fromlist else name.partition(".")[0], is_certain=True)
    finally:
        resume_run(paused)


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
        attempt(lambda: importlib.import_module(module_name(stem)))


def attempt(work: Callable[[], Any]) -> str:
    """Gives what went wrong, if anything."""
    allow(IMPORT_SECONDS)
    try:
        work()
        return ""
    except BaseException as error:
        return f"{type(error).__name__}: {error}".rstrip(": ")
    finally:
        # An import may have failed only because its module was half loaded, in a circle.
        for namespace, node in progress.failed_imports:
            for alias in node.names if isinstance(node, ast.ImportFrom) else ():
                retry(namespace, node, alias)
        progress.failed_imports.clear()


def retry(namespace: dict[str, Any], node: Any, alias: ast.alias) -> None:
    importer = namespace["__file__"][len(places.root) + 1 :]
    if node.level or locate(node.module, importer):
        import_or_replace(node, alias, namespace)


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
    vars(builtins)["__import__"] = import_hook
    watch_environment()


def find_roots() -> None:
    """A worker starts before its revision is written, so this waits for the first request."""
    for folder in ("", "src"):
        if isdir(f"{places.root}/{folder}"):
            add_root(folder)
    with open(f"{places.root}/.siblings.json") as stream:
        progress.siblings = json.load(stream)
    for name, folders in progress.siblings.items():
        for folder in folders:
            if is_package(join(folder, name)):
                module_name(join(folder, name))
