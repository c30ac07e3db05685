"""Compiles a module of the project so that a hook runs before each top-level statement, and another
after it or after its failure. Each function says when it is entered. The result is plain data, so
`scd_bytecode` can keep it."""

from __future__ import annotations

import ast
import marshal
from types import CodeType
from typing import Any, NamedTuple

from scd_statements import FUNCTIONS, definitions, statements, walk

# The global that holds the three hooks. Each takes the index of the statement.
HOOKS = "__scd_statement__"
# What a function calls first, with this mark before its qualified name.
ENTER, MARK = "__scd_enter__", "<scd function>"
BEGIN, END, FAILED = range(3)
IMPORTS = (ast.Import, ast.ImportFrom)
DEFINITIONS = (*FUNCTIONS, ast.ClassDef)
POSITION = ("lineno", "col_offset", "end_lineno", "end_col_offset")
LOAD = ast.Load()


class Statement(NamedTuple):
    """What the hooks need to know while all goes well, which spares them the syntax tree."""

    line: int
    # It neither defines nor imports anything.
    is_script: bool
    assigned: list[str]
    # Of a `from` import: each member, and the name that it gets.
    members: list[tuple[str, str]]
    # The names that the imports of a `try` would bind.
    optional: list[str]
    is_import: bool
    # The attributes that it or its functions assign.
    attributes: list[str]


def pack(source: str, file: str) -> bytes:
    tree = ast.parse(source, file)
    described = [tuple(describe(node)) for node in tree.body]
    mark_functions(tree.body)
    tree.body = [guarded(node, index) for index, node in enumerate(tree.body)]
    return marshal.dumps((compile(tree, file, "exec", dont_inherit=True), described))


def unpack(packed: bytes) -> tuple[CodeType, list[Statement]]:
    code, described = marshal.loads(packed)
    return code, [Statement(*fields) for fields in described]


def describe(node: ast.stmt) -> Statement:
    is_script = not isinstance(node, (*DEFINITIONS, ast.Assign, ast.AnnAssign))
    aliases = node.names if isinstance(node, ast.ImportFrom) else []
    return Statement(
        node.lineno,
        is_script and not any(isinstance(one, IMPORTS) for one in statements([node])),
        [] if isinstance(node, (*IMPORTS, *DEFINITIONS)) else bound(node),
        [(alias.name, name_of(alias)) for alias in aliases],
        [name_of(alias) for _, alias in optional_imports(node)],
        isinstance(node, IMPORTS),
        sorted({name for one in statements([node]) for name in assigned_attributes(one)}),
    )


def assigned_attributes(node: ast.stmt) -> list[str]:
    call = node.value if isinstance(node, ast.Expr) else None
    if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "setattr":
        return [str(one.value) for one in call.args[1:2] if isinstance(one, ast.Constant)]
    targets = getattr(node, "targets", None) or [getattr(node, "target", None)]
    stored = (one for one in targets if isinstance(one, ast.Attribute))
    return [one.attr for one in stored if getattr(one.value, "id", "") != "self"]


def mark_functions(body: list[ast.stmt]) -> None:
    """One inside another goes by the name of that one."""
    for function, owners in definitions(body):
        name = ".".join(one.name for one in (*owners, function))
        for node in [one for one in statements([function]) if isinstance(one, FUNCTIONS)]:
            start_with(node, ENTER, MARK + name)


def start_with(function: Any, hook: str, *arguments: str) -> None:
    """Puts a call after the function's documentation."""
    place: dict[str, Any] = {name: getattr(function.body[0], name) for name in POSITION}
    given: list[ast.expr] = [ast.Constant(one, **place) for one in arguments]
    call = ast.Expr(ast.Call(ast.Name(hook, LOAD, **place), given, [], **place), **place)
    function.body.insert(int(ast.get_docstring(function, clean=False) is not None), call)


def guarded(node: ast.stmt, index: int) -> ast.stmt:
    is_future = isinstance(node, ast.ImportFrom) and node.module == "__future__"
    is_plain = isinstance(node, (ast.Assign, ast.Expr)) and isinstance(node.value, ast.Constant)
    if is_future or is_plain:
        return node

    place: dict[str, Any] = {name: getattr(node, name) for name in POSITION}

    def hook(number: int) -> ast.stmt:
        hooks = ast.Name(HOOKS, LOAD, **place)
        callee = ast.Subscript(hooks, ast.Constant(number, **place), LOAD, **place)
        return ast.Expr(ast.Call(callee, [ast.Constant(index, **place)], [], **place), **place)

    handler = ast.ExceptHandler(None, None, [hook(FAILED)], **place)
    return ast.Try([hook(BEGIN), node], [handler], [hook(END)], [], **place)


def bound(node: ast.stmt) -> list[str]:
    if isinstance(node, DEFINITIONS):
        return [node.name]
    names = [one for one in walk(node) if isinstance(one, ast.Name)]
    return [name.id for name in names if isinstance(name.ctx, ast.Store)]


def name_of(alias: ast.alias) -> str:
    """The one that it binds."""
    return alias.asname or alias.name.partition(".")[0]


def optional_imports(node: ast.stmt) -> list[tuple[ast.stmt, ast.alias]]:
    tried = node.body if isinstance(node, ast.Try) else []
    return [(one, alias) for one in tried if isinstance(one, IMPORTS) for alias in one.names]
