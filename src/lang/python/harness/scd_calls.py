"""Calls the loaded executable on a batch of inputs and reports what each call did."""

from __future__ import annotations

import dis
import random
import sys
from collections.abc import Callable
from typing import Any

import scd_guard
import scd_statements
import scd_watch
from scd_callees import Callees
from scd_guard import ledger
from scd_loader import other_statements, own_statements
from scd_program import Program
from scd_target import Target, Unfit
from scd_values import printable

ROWS_PER_LINE = 32
# The frames of the harness itself, and of encoding a nested result.
SPARE_DEPTH = 110
UNSET = ("ImproperlyConfigured", "AppRegistryNotReady")
RAISE = dis.opmap["RAISE_VARARGS"]
# The probes that fired in calls that ended well.
proven: set[int] = set()


def lacks_settings(error: BaseException) -> bool:
    """A slice runs without the project's start-up, so this is scd's failure and not the code's."""
    return type(error).__module__ == "django.core.exceptions" and type(error).__name__ in UNSET


def is_accident(error: BaseException) -> bool:
    """Whether it came from anything but a `raise` or an `assert` in the project's code."""
    trace = error.__traceback__
    while trace is not None and trace.tb_next is not None:
        trace = trace.tb_next
    if trace is None or isinstance(error, SystemExit):
        return False
    code = trace.tb_frame.f_code
    return code.co_filename != "<scd>" or code.co_code[trace.tb_lasti] != RAISE


def observe(
    target: Target | Program, wires: list[Any], steps: int, seconds: float, aliased: bool
) -> dict[str, Any]:
    scd_watch.forget()
    row: dict[str, Any]
    try:
        try:
            scd_guard.begin(steps, seconds)
            row = target.call(wires, aliased)
        finally:
            ledger.running = False
    except Unfit:
        row = {"unfit": True}
    except RecursionError:
        row = {"exhausted": "depth"}
    except MemoryError:
        row = {"exhausted": "memory"}
    except FileNotFoundError:
        row = {"blocked": "reads files"}
    except ImportError as error:
        row = {"blocked": scd_guard.explain_import(error)}
    except BaseException as error:
        row = {"raised": type(error).__name__, "accident": is_accident(error)}
        if row["accident"] and lacks_settings(error):
            row = {"crashed": type(error).__name__}
    if ledger.verdict is not None:
        row = dict(ledger.verdict)
    elif ledger.printed and "returned" in row:
        row["printed"] = printable("".join(ledger.printed))
    if scd_watch.hits and (operands := scd_watch.lead()) is not None:
        row["operands"] = operands
    row["steps"] = steps - scd_guard.steps_left()
    return row


def run_batch(target: Target | Program, request: Any, send: Callable[[Any], None]) -> None:
    budget = request["budget"]
    steps, seconds = budget["call_steps"], budget["call_millis"] / 1000
    fuel, heavy_left, streak = budget["batch_steps"], budget["heavy_calls"], 0
    rows_per_line = 1 if request["eager"] else ROWS_PER_LINE
    sys.setrecursionlimit(budget["call_depth"] + SPARE_DEPTH)
    random.seed(request["seed"])
    randomness = random.getstate()
    rows = []
    for given in request["inputs"]:
        callees = Callees(target.name) if request["callees"] else None
        if callees:
            sys.setprofile(callees)
        scd_statements.hits.clear()
        row = observe(target, given["arguments"], steps, seconds, request["sharing"] == "aliased")
        if request["statements"]:
            row["ran"] = scd_statements.ran(own_statements)
        if "returned" in row or row.get("accident") is False:
            proven.update(scd_statements.hits)
        if callees:
            sys.setprofile(None)
            row["callees"] = callees.finished
        rows.append(row)
        fuel -= row["steps"]
        limit = row.get("exhausted")
        streak = streak + 1 if limit else 0
        heavy_left -= limit not in (None, "steps", "depth")
        if "blocked" in row or fuel <= 0 or heavy_left <= 0 or streak >= budget["patience"]:
            break
        if len(rows) >= rows_per_line:
            send({"rows": rows})
            rows = []
    scd_guard.rest()
    drew = random.getstate() != randomness
    statements = scd_statements.report(own_statements, other_statements, proven)
    coverage = {"branches": scd_watch.branches(), "statements": statements}
    send({"done": {"rows": rows, "random": drew, **coverage}})
