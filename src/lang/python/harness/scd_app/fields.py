"""What the fields of a class hold, from its annotations, its methods, or its ORM's columns."""

from __future__ import annotations

import ast
import datetime
import decimal
import functools
import uuid
from typing import Any

from scd_app import hints, origins, sources
from scd_app.standin import ANY, LITERAL, NOTHING, OBJECT, Hint
from scd_app.state import ABSENT

# By the ending of the name that Django gives the type of a column.
COLUMNS: dict[str, type] = {
    **dict.fromkeys(("CharField", "TextField", "SlugField", "IPAddressField"), str),
    **dict.fromkeys(("IntegerField", "AutoField"), int),
    "BooleanField": bool,
    "FloatField": float,
    "DecimalField": decimal.Decimal,
    "DateTimeField": datetime.datetime,
    "DateField": datetime.date,
    "DurationField": datetime.timedelta,
    "UUIDField": uuid.UUID,
    "BinaryField": bytes,
}
DISPLAYS: dict[type, type] = {
    **dict.fromkeys((ast.List, ast.ListComp), list),
    **dict.fromkeys((ast.Dict, ast.DictComp), dict),
    **dict.fromkeys((ast.Set, ast.SetComp), set),
    ast.JoinedStr: str,
    ast.Compare: bool,
}


@functools.lru_cache(maxsize=None)
def hint_of(kind: type, name: str) -> Hint | None:
    """None if nothing says that instances have such a field."""
    column = of_column(origins.member(kind, name)[0])
    if column is not None:
        return column
    bases = [base for base in kind.__mro__ if origins.of_class(base) == origins.PROJECT]
    for base in bases:
        declared = hints.annotations_of(base).get(name, ABSENT)
        if declared is not ABSENT and not any(w in str(declared) for w in ("ClassVar", "Final")):
            return hints.of(declared, base.__module__)
    for base in bases:
        found = sources.assignments(base).get(name)
        if found:
            return of_assignments(found, base.__module__)
    return None


def of_column(descriptor: Any) -> Hint | None:
    if not type(descriptor).__module__.startswith("django.db.models"):
        return None
    field = vars(descriptor).get("field")
    if field is None:
        return None
    if "Forward" in type(descriptor).__name__ and isinstance(field.related_model, type):
        hint = Hint(field.related_model)
    elif "Many" in type(descriptor).__name__:
        return OBJECT
    elif isinstance(field.choices, (list, tuple)) and 0 < len(field.choices) < 12:
        listed = [value for value, _ in field.flatchoices] + ([""] if field.blank else [])
        hint = Hint(LITERAL, tuple(listed))
    else:
        column = field.get_internal_type()
        hint = next((Hint(kind) for end, kind in COLUMNS.items() if column.endswith(end)), ANY)
    return hints.union([hint, NOTHING]) if field.null else hint


def of_assignments(found: list[sources.Assignment], module: str) -> Hint:
    for assignment in found:
        if assignment.is_declared:
            return hints.of_text(assignment.annotation, module)
    options = [
        hints.of_text(one.annotation, module) if one.annotation else of_value(one.value, module)
        for one in found
    ]
    # What the first assignment says holds unless a later one clearly says something else.
    known = [options[0], *(option for option in options[1:] if option != ANY)]
    return ANY if all(option == NOTHING for option in known) else hints.union(known)


def of_value(value: ast.expr | None, module: str) -> Hint:
    if isinstance(value, ast.Constant):
        return Hint(type(value.value))
    if isinstance(value, ast.Call):
        callee = hints.resolve(value.func, module)
        if isinstance(callee, type):
            return Hint(callee)
        return hints.of_result(callee)
    return Hint(DISPLAYS[type(value)]) if type(value) in DISPLAYS else ANY
