"""Compiles users' code with a step counter in every loop and function."""

from __future__ import annotations
import __future__

import ast
from types import CodeType

from scd_guard import EXPONENT, STEP

COUNTED = (ast.For, ast.AsyncFor, ast.While, ast.FunctionDef, ast.AsyncFunctionDef)


def compile_counted(source: str) -> CodeType:
    """Annotations stay unevaluated, so a name that only they use need not be in the slice."""
    tree = ast.parse(source, "<scd>")
    for node in ast.walk(tree):
        if isinstance(node, COUNTED):
            node.body.insert(0, ast.copy_location(ast.Expr(call(STEP, node)), node))
        elif isinstance(node, ast.comprehension):
            node.ifs.insert(0, call(STEP, node.iter))
        elif isinstance(node, ast.Lambda):
            counted = ast.BoolOp(ast.And(), [call(STEP, node), node.body])
            node.body = ast.copy_location(counted, node)
        elif isinstance(node, ast.BinOp) and isinstance(node.op, (ast.Pow, ast.LShift)):
            if not isinstance(node.right, ast.Constant):
                node.right = call(EXPONENT, node, node.right)
    code: CodeType = compile(tree, "<scd>", "exec", __future__.annotations.compiler_flag, True)
    return code


def call(builtin: str, place: ast.AST, *arguments: ast.expr) -> ast.expr:
    name = ast.copy_location(ast.Name(builtin, ast.Load()), place)
    return ast.copy_location(ast.Call(name, list(arguments), []), place)
