"""Which statements ran. A statement's mark covers its own text, so two versions of a function
share the marks of all statements that an edit left alone."""

from __future__ import annotations

import ast
import builtins
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any
from zlib import crc32

RAN = "__scd_ran__"
BLOCKS = ("body", "orelse", "finalbody")
FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
LOOPS = (ast.For, ast.AsyncFor, ast.While)
DECLARATIONS = (ast.Global, ast.Nonlocal, ast.Pass)

# The probes that fired since this was last cleared.
hits: set[int] = set()
vars(builtins)[RAN] = hits.add
probes = [0]
# For each statement of a function, its probe and its mark.
Table = list[tuple[int, int]]
# For each probe, the positions of its statements among all of their function's.
positions: dict[int, list[int]] = {}


def new_probes(count: int) -> int:
    probes[0] += count
    return probes[0] - count


def walk(root: ast.AST) -> list[ast.AST]:
    """What `ast.walk` gives, without its nested generators, which cost more than compiling."""
    nodes = [root]
    for node in nodes:
        for name in node._fields:
            value = getattr(node, name, None)
            if type(value) is list:
                nodes += [one for one in value if isinstance(one, ast.AST)]
            elif isinstance(value, ast.AST):
                nodes.append(value)
    return nodes


def is_inert(node: ast.stmt) -> bool:
    is_text = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    is_type = isinstance(node, ast.AnnAssign) and node.value is None
    return is_text or is_type or isinstance(node, DECLARATIONS)


def blocks(node: Any) -> list[list[ast.stmt]]:
    arms = [*getattr(node, "handlers", ()), *getattr(node, "cases", ())]
    found = [getattr(node, name, []) for name in BLOCKS] + [arm.body for arm in arms]
    return [block for block in found if block]


def statements(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    for node in body:
        yield node
        for block in blocks(node):
            yield from statements(block)


def definitions(body: list[ast.stmt], owners: tuple[Any, ...] = ()) -> Iterator[tuple[Any, Any]]:
    for node in body:
        if isinstance(node, FUNCTIONS):
            yield node, owners
        else:
            inner = (*owners, node) if isinstance(node, ast.ClassDef) else owners
            for block in blocks(node):
                yield from definitions(block, inner)


def mark(node: ast.stmt, lines: list[str], seen: Counter[str]) -> int:
    inner = blocks(node)
    end = max(node.lineno, inner[0][0].lineno - 1) if inner else node.end_lineno
    code = (line.strip() for line in lines[node.lineno - 1 : end])
    text = "".join(line for line in code if not line.startswith("#")).replace("'", '"')
    text = "".join(text.split())
    seen[text] += 1
    return crc32(f"{seen[text]}{text}".encode("utf-8", "replace"))


def add_probes(function: Any, lines: list[str]) -> Table:
    table: Table = []
    seen: Counter[str] = Counter()
    order = sorted(statements(function.body), key=lambda node: (node.lineno, node.col_offset))
    position = {node: at for at, node in enumerate(order)}

    def visit(block: list[ast.stmt], in_loop: bool) -> None:
        result: list[ast.stmt] = []
        probe = None
        for node in block:
            inner = blocks(node)
            if not is_inert(node):
                # In a loop a straight run of statements shares one probe, for speed.
                if probe is None or not in_loop:
                    probe = new_probes(1)
                    result.append(probe_call(probe, node))
                table.append((probe, mark(node, lines, seen)))
                positions.setdefault(probe, []).append(position[node])
            for one in inner:
                visit(one, in_loop or isinstance(node, LOOPS))
            probe = None if inner else probe
            result.append(node)
        block[:] = result

    visit(function.body, False)
    return table


def add_arm_probes(function: Any) -> Table:
    """Each arm of `a if test else b` counts as a statement, since it may hide as much as one."""
    table: Table = []

    def probed(arm: ast.expr) -> ast.expr:
        probe = new_probes(1)
        table.append((probe, crc32(ast.dump(arm).encode("utf-8", "replace"))))
        both = ast.Tuple([probe_call(probe, arm).value, arm], ast.Load())
        last = ast.Subscript(both, ast.Constant(1), ast.Load())
        return ast.fix_missing_locations(ast.copy_location(last, arm))

    inside = (node for statement in function.body for node in walk(statement))
    for node in [node for node in inside if isinstance(node, ast.IfExp)]:
        node.body, node.orelse = probed(node.body), probed(node.orelse)
    return table


def probe_call(probe: int, place: ast.AST) -> ast.Expr:
    name = ast.copy_location(ast.Name(RAN, ast.Load()), place)
    fired = ast.Call(name, [ast.copy_location(ast.Constant(probe), place)], [])
    return ast.copy_location(ast.Expr(ast.copy_location(fired, place)), place)


def ran(table: Table) -> list[int]:
    return sorted({at for probe, _ in table if probe in hits for at in positions.get(probe, ())})


def report(own: Table, others: Iterable[Table], fired: set[int]) -> dict[str, Any]:
    """The marks of the function, and of those other functions that were entered."""
    entered = [table for table in others if table and table[0][0] in fired]
    return {
        "own": [(text, probe in fired) for probe, text in own],
        "others": [(text, probe in fired) for table in entered for probe, text in table],
    }
