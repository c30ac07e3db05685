"""Binds the names of a top-level statement that has failed."""

from __future__ import annotations

import ast
import sys
from typing import Any

from scd_guard import ledger
from scd_module_code import DEFINITIONS, IMPORTS, bound, mark_functions, name_of, optional_imports
from scd_statements import FUNCTIONS, statements

from scd_app import isolation, patches
from scd_app.circles import Circle
from scd_app.locating import locate
from scd_app.origins import places
from scd_app.standin import stand_in

failed_imports: list[tuple[dict[str, Any], ast.stmt]] = []


def substitute(node: ast.stmt, namespace: dict[str, Any]) -> None:
    """Binds what a failed statement would have bound."""
    for inner in [node] if isinstance(node, DEFINITIONS) else statements([node]):
        if isinstance(inner, IMPORTS):
            for alias in inner.names:
                import_or_replace(inner, alias, namespace)
            failed_imports.append((namespace, inner))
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
    mark_functions([node])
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
    except Circle:
        raise
    except BaseException:
        ledger.verdict = None
    path = (
        f"{node.module or ''}.{alias.name}" if is_member else alias.name if alias.asname else name
    )
    if name != "*":
        namespace.setdefault(name, stand_in(path.lstrip("."), is_certain=True))


def retry_imports() -> None:
    """An import may have failed only because its module was half loaded, in a circle."""
    for namespace, node in failed_imports:
        importer = namespace["__file__"][len(places.root) + 1 :]
        if isinstance(node, ast.ImportFrom) and (node.level or locate(node.module or "", importer)):
            for alias in node.names:
                import_or_replace(node, alias, namespace)
    if failed_imports and not isolation.state.stack:
        patches.collect(stays=True)
    failed_imports.clear()
