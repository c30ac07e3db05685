"""The functions of the loaded modules. Each is compiled again with hooks when first needed."""

from __future__ import annotations
import __future__

import ast
import contextlib
import copy
import functools
import gc
import importlib.util
import sys
import types
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import scd_statements
from scd_module_code import MARK, start_with

from scd_app import instrument, origins, shared, usage
from scd_app.state import ABSENT, run

KEPT_TREES = 16


class Assignment(NamedTuple):
    """To a field of `self`. The annotation is the field's own, or that of the parameter."""

    annotation: str
    is_declared: bool
    value: ast.expr | None


@dataclass
class Compiled:
    line: int
    # The function's own code first, then all that is nested in it.
    codes: list[types.CodeType]
    statements: scd_statements.Table
    probes: range
    decorators: list[ast.expr]


@dataclass
class Facts:
    """What is kept of a module's syntax."""

    fields: dict[str, dict[str, list[Assignment]]] = field(default_factory=dict)
    # For each name that only type checkers import, the module and the member.
    typing: dict[str, tuple[str, str]] = field(default_factory=dict)
    assigned_globals: set[str] = field(default_factory=set)
    imports_all: bool = False


# The module of each file of the revision that was loaded, by its path from the root.
modules: dict[str, types.ModuleType] = {}
# Those that the function under study can use.
near: list[types.ModuleType] = []
# The function objects of the project, by file, name and first line.
functions: dict[tuple[str, str, int], list[types.FunctionType]] = {}
# Code with hooks that is left to subclasses: it raises NotImplementedError, or is an empty method.
abstract: set[types.CodeType] = set()
own_code: set[types.CodeType] = set()
compiled: dict[tuple[str, str], list[Compiled]] = {}
facts: dict[str, Facts] = {}
# For each module, the globals that were no constants when it had loaded.
changeable: dict[str, list[str]] = {}
# The functions that have hooks in this fork, and the code that each object had before.
activated: dict[tuple[str, str], None] = {}
originals: dict[types.FunctionType, types.CodeType] = {}


def register_functions() -> None:
    """Finds the functions that loading made. Frozen objects are not listed again."""
    for found in gc.get_objects():
        if type(found) is types.FunctionType:
            code = found.__code__
            if code.co_filename.startswith(origins.places.root):
                key = (code.co_filename, code.co_name, code.co_firstlineno)
                functions.setdefault(key, []).append(found)
                origins.loaded_functions.add(id(found))
    # This also keeps the collector from touching, and so copying, every page in each fork.
    gc.freeze()


def unload(path: str) -> None:
    module = modules.pop(path)
    package, _, name = module.__name__.rpartition(".")
    sys.modules.pop(module.__name__, None)
    if getattr(sys.modules.get(package), "__dict__", {}).get(name) is module:
        delattr(sys.modules[package], name)


def read(file: str) -> str:
    """The real file, even if a run is the first to need it."""
    was_active, run.active, usage.account.is_quiet = run.active, False, True
    try:
        with open(file, "rb") as stream:
            return importlib.util.decode_source(stream.read())
    finally:
        run.active, usage.account.is_quiet = was_active, False


@functools.lru_cache(maxsize=KEPT_TREES)
def parsed(file: str) -> tuple[list[str], dict[str, list[tuple[Any, Any]]]]:
    source = read(file)
    tree = ast.parse(source)
    index: dict[str, list[tuple[Any, Any]]] = {}
    for node, owners in scd_statements.definitions(tree.body):
        index.setdefault(".".join(one.name for one in (*owners, node)), []).append((node, owners))
    if file not in facts:
        facts[file] = gather(tree, index)
    return source.split("\n"), index


def gather(tree: ast.Module, index: dict[str, list[tuple[Any, Any]]]) -> Facts:
    found = Facts()
    for node in scd_statements.statements(tree.body):
        if isinstance(node, ast.Global):
            found.assigned_globals.update(node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                source = "." * node.level + (node.module or "")
                found.typing[alias.asname or alias.name] = (source, alias.name)
                found.imports_all |= alias.name == "*"
    for name in sorted(index, key=lambda name: not name.endswith(".__init__")):
        for function, owners in index[name]:
            if owners and function.args.args:
                gather_fields(function, found.fields.setdefault(name.rpartition(".")[0], {}))
    return found


def gather_fields(function: Any, fields: dict[str, list[Assignment]]) -> None:
    declared = {one.arg: one.annotation for one in (*function.args.args, *function.args.kwonlyargs)}
    for node in scd_statements.statements(function.body):
        targets = getattr(node, "targets", None) or [getattr(node, "target", None)]
        for target in targets if isinstance(node, (ast.Assign, ast.AnnAssign)) else ():
            if getattr(getattr(target, "value", None), "id", "") != function.args.args[0].arg:
                continue
            if isinstance(target, ast.Attribute):
                value, own = getattr(node, "value", None), getattr(node, "annotation", None)
                annotation = own or declared.get(getattr(value, "id", ""))
                # Hooks are put into the tree later, so only the outline of the value is kept.
                outline = copy.copy(value)
                if isinstance(outline, ast.Call):
                    outline = ast.Call(copy.deepcopy(outline.func), [], [])
                written = ast.unparse(annotation) if annotation else ""
                fields.setdefault(target.attr, []).append(Assignment(written, bool(own), outline))


def facts_of(module: str) -> Facts:
    file = getattr(sys.modules.get(module), "__dict__", {}).get("__file__") or ""
    if file not in facts and file.startswith(origins.places.root):
        try:
            parsed(file)
        except (SyntaxError, ValueError, OSError):
            facts[file] = Facts()
    return facts.get(file, Facts())


def assignments(kind: type) -> dict[str, list[Assignment]]:
    file = getattr(sys.modules.get(kind.__module__), "__dict__", {}).get("__file__")
    path = usage.inside(file)
    if path is not None:
        usage.note(("function", path, f"{kind.__qualname__}.<fields>"), [path])
    return facts_of(kind.__module__).fields.get(kind.__qualname__, {})


def imported_for_typing(module: str, name: str) -> Any:
    source, member = facts_of(module).typing.get(name, ("", ""))
    if not member:
        return ABSENT
    level = len(source) - len(source.lstrip("."))
    try:
        namespace = vars(sys.modules[module])
        return getattr(__import__(source[level:], namespace, None, [member], level), member)
    except Exception:
        return ABSENT


def nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from nested(constant)


def with_hooks(path: str, name: str) -> list[Compiled]:
    """Each definition of the name, such as a property's getter and its setter."""
    if (path, name) not in compiled:
        module = modules[path]
        try:
            lines, index = parsed(vars(module)["__file__"])
            found = index.get(name, [])
            compiled[path, name] = [compile_one(path, module, lines, *one) for one in found]
        except (SyntaxError, RecursionError, IndexError):
            compiled[path, name] = []
    return compiled[path, name]


def compile_one(
    path: str, module: types.ModuleType, lines: list[str], node: Any, owners: Any
) -> Compiled:
    first_probe = scd_statements.new_probes(0)
    body = [one for one in node.body if not scd_statements.is_inert(one)]
    is_abstract = len(body) == 1 and "raise NotImplementedError" in lines[body[0].lineno - 1]
    is_abstract |= bool(owners) and not body and not node.name.startswith("__")
    table = scd_statements.add_probes(node, lines) + scd_statements.add_arm_probes(node)
    instrument.Hooks(module.__name__, owners[-1].name if owners else "", variables(module)).apply(
        node
    )
    start_with(
        node, "__scd_app_entered__", MARK + ".".join(one.name for one in (*owners, node)), path
    )
    outermost = node
    for owner in reversed(owners):
        inner, outermost = outermost, copy.copy(owner)
        outermost.body = [inner]
    flags = __future__.annotations.compiler_flag
    code = compile(ast.Module([outermost], []), origins.INSTRUMENTED + path, "exec", flags, True)
    first_line = min(one.lineno for one in (node, *node.decorator_list))
    wanted = (node.name, first_line)
    own = [one for one in nested(code) if (one.co_name, one.co_firstlineno) == wanted][0]
    if is_abstract:
        abstract.add(own)
    probes = range(first_probe, scd_statements.new_probes(0))
    return Compiled(node.lineno, list(nested(own)), table, probes, node.decorator_list)


def note_variables(module: types.ModuleType) -> None:
    """Before another module can change them."""
    changeable[module.__name__] = [
        name
        for name, value in vars(module).items()
        if not shared.is_constant(value) or (module.__name__, name) in shared.from_environment
    ]


def variables(module: types.ModuleType) -> dict[str, bool]:
    found = dict.fromkeys(changeable.get(module.__name__, ()), False)
    found.pop("__builtins__", None)
    return {**found, **dict.fromkeys(facts_of(module.__name__).assigned_globals, True)}


def objects(path: str, code: types.CodeType) -> list[types.FunctionType]:
    file = vars(modules[path])["__file__"]
    return functions.get((file, code.co_name, code.co_firstlineno), [])


def activate(path: str, name: str) -> None:
    """Runs in the fork, so that which functions have hooks depends on the request alone."""
    # Python calls it whenever a hook looks at the object, so hooks in it would never end.
    if name.endswith(".__getattribute__") or path not in modules:
        return
    activated[path, name] = None
    for definition in with_hooks(path, name):
        for code in definition.codes:
            for function in objects(path, code):
                if function.__code__.co_freevars == code.co_freevars:
                    originals.setdefault(function, function.__code__)
                    function.__code__ = code


@contextlib.contextmanager
def without_hooks() -> Iterator[None]:
    """A module must load in a fork as it would have in the worker."""
    for function, code in originals.items():
        function.__code__ = code
    try:
        yield
    finally:
        for path, name in list(activated):
            activate(path, name)
