"""Rewrites one function so that its calls, attributes and comparisons go through `hooks`."""

from __future__ import annotations

import ast
from typing import Any

import scd_statements
from scd_steps import add_counters, call

# These look at the frame that calls them.
FRAME_BOUND = frozenset("locals globals vars dir eval exec".split())


def hook(name: str, place: ast.AST, *arguments: ast.expr | int | str) -> ast.expr:
    return call(f"__scd_app_{name}__", place, *arguments)


def statement(expression: ast.expr) -> ast.stmt:
    return ast.copy_location(ast.Expr(expression), expression)


def width(target: ast.expr) -> int:
    """How many values a target unpacks, or 0."""
    return len(target.elts) if isinstance(target, (ast.Tuple, ast.List)) else 0


def bound_names(function: ast.AST) -> set[str]:
    bound, declared = set(), set()
    for node in scd_statements.walk(function):
        if isinstance(node, ast.Name):
            if not isinstance(node.ctx, ast.Load):
                bound.add(node.id)
        elif isinstance(node, ast.arg):
            bound.add(node.arg)
        elif isinstance(node, ast.Global):
            declared.update(node.names)
        elif isinstance(node, (ast.ExceptHandler, ast.FunctionDef, ast.AsyncFunctionDef)):
            bound.add(node.name or "")
    return bound - declared


class Hooks(ast.NodeTransformer):
    def __init__(self, module: str, owner: str, variables: dict[str, bool]) -> None:
        self.module = module
        self.owner = owner.lstrip("_")
        # The globals that need a hook, and whether some function assigns each.
        self.variables = variables
        self.receiver = ""

    def apply(self, function: Any) -> None:
        local = bound_names(function) - {function.name}
        self.variables = {name: one for name, one in self.variables.items() if name not in local}
        self.function(function)
        for node in scd_statements.walk(function):
            add_counters(node)

    def block(self, statements: list[ast.stmt]) -> list[ast.stmt]:
        result: list[ast.stmt] = []
        for node in statements:
            changed = self.visit(node)
            result += changed if isinstance(changed, list) else [changed]
        return result

    def function(self, node: Any) -> None:
        """Annotations are never evaluated, and must stay as they are."""
        outer, first = self.receiver, [*node.args.posonlyargs, *node.args.args][:1]
        self.receiver = first[0].arg if first else ""
        node.body = self.block(node.body)
        self.receiver = outer

    def visit_FunctionDef(self, node: Any) -> ast.AST:
        node.decorator_list = [self.visit(one) for one in node.decorator_list]
        self.function(node)
        return node  # type: ignore[no-any-return]

    visit_AsyncFunctionDef = visit_FunctionDef

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        outer, self.owner = self.owner, node.name.lstrip("_")
        node.body = self.block(node.body)
        self.owner = outer
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        node.target = self.visit(node.target)
        node.value = node.value and self.visit(node.value)
        return node

    def visit_match_case(self, node: Any) -> Any:
        node.guard = node.guard and self.visit(node.guard)
        node.body = self.block(node.body)
        return node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id not in self.variables or not isinstance(node.ctx, ast.Load):
            return node
        return hook("read_global", node, node, node.id, self.module, self.variables[node.id])

    def visit_Global(self, node: ast.Global) -> list[ast.stmt]:
        return [
            node,
            *(statement(hook("declare_global", node, self.module, n)) for n in node.names),
        ]

    def visit_ImportFrom(self, node: ast.ImportFrom) -> list[ast.stmt]:
        result: list[ast.stmt] = [node]
        for alias in node.names:
            name = alias.asname or alias.name
            value = ast.copy_location(ast.Name(name, ast.Load()), node)
            target = ast.copy_location(ast.Name(name, ast.Store()), node)
            assignment = ast.Assign([target], hook("reached", node, value, alias.name))
            result.append(ast.copy_location(assignment, node))
        return result

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        node.value = self.visit(node.value)
        if not isinstance(node.ctx, ast.Load):
            node.value = hook("writable", node, node.value)
            return node
        is_private = node.attr.startswith("__") and not node.attr.endswith("__") and self.owner
        name = f"_{self.owner}{node.attr}" if is_private else node.attr
        return hook("attribute", node, node.value, name)

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        self.generic_visit(node)
        is_computed = not isinstance(node.slice, (ast.Slice, ast.Tuple, ast.Starred))
        if is_computed and isinstance(node.ctx, ast.Load):
            return hook("item", node, node.value, node.slice)
        return node

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        inner = node.value.value if isinstance(node.value, ast.Await) else node.value
        if isinstance(inner, ast.Call):
            vars(inner)["is_dropped"] = True
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        name = node.func.id if isinstance(node.func, ast.Name) else ""
        if name.startswith("__scd_") or (name in FRAME_BOUND and len(node.args) < 2):
            return node
        if name == "super" and not node.args:
            if not self.receiver or not self.owner:
                return node
            names = [ast.Name(one, ast.Load()) for one in ("__class__", self.receiver)]
            return hook("parent", node, *(ast.copy_location(one, node) for one in names))
        self.generic_visit(node)
        if name == "super" and len(node.args) == 2:
            return hook("parent", node, *node.args)
        for keyword in node.keywords:
            if keyword.arg is None:
                keyword.value = hook("mapping", node, keyword.value)
        is_dropped = "is_dropped" in vars(node)
        made: Any = hook("drop" if is_dropped else "call", node, node.func)
        has_star = any(isinstance(argument, ast.Starred) for argument in node.args)
        if has_star or any(keyword.arg is None for keyword in node.keywords):
            made = hook("spread", node, is_dropped, node.func)
        made.args += node.args
        made.keywords = node.keywords
        return made  # type: ignore[no-any-return]

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        self.generic_visit(node)
        if len(node.ops) > 1:
            return node
        probe, kind = scd_statements.new_probes(2), type(node.ops[0]).__name__
        return hook("compare", node, probe, kind, node.left, node.comparators[0])

    def condition(self, test: ast.expr) -> Any:
        if isinstance(test, ast.BoolOp):
            test.values = [self.condition(value) for value in test.values]
            return test
        if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
            test.operand = self.condition(test.operand)
            return test
        if isinstance(test, ast.Constant) or len(getattr(test, "ops", ())) == 1:
            return self.visit(test)
        return hook("branch", test, scd_statements.new_probes(2), self.visit(test))

    def visit_If(self, node: ast.If) -> ast.AST:
        node.test = self.condition(node.test)
        node.body, node.orelse = self.block(node.body), self.block(node.orelse)
        return node

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        node.test = self.condition(node.test)
        node.body, node.orelse = self.visit(node.body), self.visit(node.orelse)
        return node

    def visit_While(self, node: ast.While) -> list[ast.stmt]:
        probe = scd_statements.new_probes(1)
        tests = [hook("turn", node, probe), hook("tested", node, self.condition(node.test))]
        node.test = ast.copy_location(ast.BoolOp(ast.And(), tests), node)
        node.body, node.orelse = self.block(node.body), self.block(node.orelse)
        return [node, statement(hook("after_loop", node, probe))]

    def visit_comprehension(self, node: ast.comprehension) -> ast.AST:
        node.iter, node.ifs = self.visit(node.iter), [self.condition(one) for one in node.ifs]
        if width(node.target) and not node.is_async:
            node.iter = hook("unpack_each", node.iter, node.iter, width(node.target))
        return node

    def visit_For(self, node: ast.For) -> ast.AST:
        self.generic_visit(node)
        if width(node.target):
            node.iter = hook("unpack_each", node, node.iter, width(node.target))
        elif isinstance(node.target, ast.Name):
            item = ast.copy_location(ast.Name(node.target.id, ast.Load()), node)
            node.body.insert(0, statement(hook("named", node, item, node.target.id)))
        return node

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        self.generic_visit(node)
        if len(node.targets) == 1 and width(node.targets[0]):
            node.value = hook("unpack", node, node.value, width(node.targets[0]))
        elif isinstance(node.targets[0], ast.Name) and isinstance(
            node.value, (ast.Call, ast.Await)
        ):
            node.value = hook("named", node, node.value, node.targets[0].id)
        return node

    def visit_Await(self, node: ast.Await) -> ast.AST:
        node.value = hook("awaitable", node, self.visit(node.value))
        return node

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        self.generic_visit(node)
        node.exc = node.exc and hook("deliberate", node, node.exc)
        # A cause must be a real exception, and is no part of the outcome.
        node.cause = None
        return node

    def visit_Try(self, node: ast.Try) -> ast.AST:
        self.generic_visit(node)
        everything = ast.Name("Exception", ast.Load())
        # A `finally` is there for any failure.
        kinds = [one.type or everything for one in node.handlers]
        listed = ast.Tuple([*kinds, everything] if node.finalbody else kinds, ast.Load())
        arguments = ast.arguments([], [], None, [], [], None, [])
        caught = ast.copy_location(ast.Lambda(arguments, listed), node)
        entered = ast.withitem(hook("catching", node, ast.fix_missing_locations(caught)))
        node.body = [ast.copy_location(ast.With([entered], node.body), node)]
        for handler in node.handlers:
            handler.type = handler.type and hook("caught", handler, handler.type)
        return node
