"""Compiles users' code with a step counter in every loop and function, and with probes."""

from __future__ import annotations
import __future__

import ast
import builtins
import functools
import itertools
from dataclasses import dataclass
from types import CodeType
from typing import Any

import scd_statements
import scd_watch
from scd_guard import EXPONENT, STEP
from scd_statements import FUNCTIONS

COUNTED = (ast.For, ast.AsyncFor, ast.While, *FUNCTIONS)
BACKWARDS = "__scd_backwards__"
# Calls that go through their arguments in order.
WALKERS = "list tuple iter enumerate zip map filter join extend deque sorted min max fromkeys"
KEPT_STATEMENTS = 1_500
FUNCTION_NUMBERS = itertools.count(1)


@dataclass(frozen=True)
class Variant:
    watched: bool
    reversed: bool


@functools.lru_cache(maxsize=KEPT_STATEMENTS)
def compile_counted(
    source: str, variant: Variant, target: str = ""
) -> tuple[CodeType, dict[str, scd_statements.Table]]:
    """Also gives the statements of the function named `target`, or of all if the code is watched.

    Annotations stay unevaluated, so a name that only they use need not be in the slice.
    """
    tree = ast.parse(source, "<scd>")
    tables = {}
    if variant.watched or target:
        for function, owners in scd_statements.definitions(tree.body):
            name = ".".join(node.name for node in (*owners, function))
            if variant.watched or name == target:
                tables[name] = scd_statements.add_probes(function, source.split("\n"))
    if variant.watched:
        Probes().visit(tree)
    for node in scd_statements.walk(tree):
        if variant.reversed:
            reverse_sets(node)
        add_counters(node)
    return compile(tree, "<scd>", "exec", __future__.annotations.compiler_flag, True), tables


def add_counters(node: ast.AST) -> None:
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


def call(builtin: str, place: ast.AST, *arguments: ast.expr | int | str) -> ast.expr:
    name = ast.copy_location(ast.Name(builtin, ast.Load()), place)
    passed = [
        own if isinstance(own, ast.expr) else ast.copy_location(ast.Constant(own), place)
        for own in arguments
    ]
    return ast.copy_location(ast.Call(name, passed, []), place)


class Probes(ast.NodeTransformer):
    """Routes each comparison, and each other condition, through `scd_watch`."""

    function = 0

    def visit(self, node: ast.AST) -> Any:
        outer = self.function
        if isinstance(node, FUNCTIONS):
            self.function = next(FUNCTION_NUMBERS)
        if isinstance(node, (ast.If, ast.While, ast.IfExp, ast.Assert)):
            node.test = self.condition(node.test)
        elif isinstance(node, ast.comprehension):
            node.ifs = [self.condition(test) for test in node.ifs]
        self.generic_visit(node)
        self.function = outer
        if isinstance(node, ast.Compare) and len(node.ops) == 1:
            number, kind = scd_watch.new_condition(self.function), type(node.ops[0]).__name__
            return call(scd_watch.COMPARE, node, number, kind, node.left, node.comparators[0])
        return node

    def condition(self, test: ast.expr) -> ast.expr:
        if isinstance(test, ast.BoolOp):
            test.values = [self.condition(value) for value in test.values]
        elif isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
            test.operand = self.condition(test.operand)
        elif not isinstance(test, ast.Constant) and len(getattr(test, "ops", ())) != 1:
            return call(scd_watch.BRANCH, test, scd_watch.new_condition(self.function), test)
        return test


def reverse_sets(node: ast.AST) -> None:
    if isinstance(node, (ast.For, ast.comprehension)):
        node.iter = call(BACKWARDS, node.iter, node.iter)
    elif isinstance(node, ast.Starred) and isinstance(node.ctx, ast.Load):
        node.value = call(BACKWARDS, node, node.value)
    elif isinstance(node, ast.Call):
        if getattr(node.func, "id", getattr(node.func, "attr", "")) in WALKERS.split():
            node.args = [
                own if isinstance(own, ast.Starred) else call(BACKWARDS, own, own)
                for own in node.args
            ]


def backwards(value: Any) -> Any:
    return list(value)[::-1] if isinstance(value, (set, frozenset)) else value


vars(builtins).update(
    {BACKWARDS: backwards, scd_watch.BRANCH: scd_watch.branch, scd_watch.COMPARE: scd_watch.compare}
)
