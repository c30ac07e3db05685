"""Puts one definition with a planted fault in the place of the sound one. Runs in a fork."""

from __future__ import annotations

import ast
from typing import Any

import scd_statements

from scd_app import sources


def plant(path: str, source: str, line: int) -> None:
    """What the fault does not reach stays sound, and so at worst goes unnoticed."""
    module, tree = sources.modules[path], ast.parse(source)
    for node, owners in scd_statements.definitions(tree.body):
        if node.lineno == line:
            name = ".".join(one.name for one in (*owners, node))
            replace_function(path, name, source.split("\n"), node, owners)
            return
    owner: Any = module
    node = statement_at(tree.body, line)
    while isinstance(node, ast.ClassDef):
        owner, node = vars(owner)[node.name], statement_at(node.body, line)
    rerun(node, module, owner)


def statement_at(body: list[ast.stmt], line: int) -> ast.stmt:
    return [node for node in body if node.lineno <= line][-1]


def replace_function(path: str, name: str, lines: list[str], node: Any, owners: Any) -> None:
    module, known = sources.modules[path], sources.with_hooks(path, name)
    at = [one.line for one in known].index(node.lineno)
    known[at] = sources.compile_one(path, module, lines, node, owners)
    for function in sources.objects(path, known[at].codes[0]):
        function.__defaults__ = tuple(
            evaluated(default, module, sound)
            for default, sound in zip(node.args.defaults, function.__defaults__ or ())
        )
        keywords = function.__kwdefaults__ or {}
        for parameter, default in zip(node.args.kwonlyargs, node.args.kw_defaults):
            if default is not None:
                keywords[parameter.arg] = evaluated(default, module, keywords[parameter.arg])


def evaluated(default: ast.expr, module: Any, sound: Any) -> Any:
    """A default may be an object that must stay the very same one, so no call is repeated."""
    if any(isinstance(node, ast.Call) for node in ast.walk(default)):
        return sound
    try:
        return eval(compile(ast.Expression(default), "<default>", "eval"), vars(module))
    except Exception:
        return sound


def rerun(statement: ast.stmt, module: Any, owner: Any) -> None:
    """Other modules that imported one of its names get the new value too."""
    before = dict(vars(owner))
    after = dict(before)
    exec(compile(ast.Module([statement], []), module.__file__, "exec"), vars(module), after)
    for name, value in after.items():
        if name in before and value is not before[name]:
            holders = sources.modules.values() if owner is module else [owner]
            for holder in holders:
                if vars(holder).get(name, value) is before[name]:
                    setattr(holder, name, value)
