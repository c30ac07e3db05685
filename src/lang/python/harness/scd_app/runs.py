"""Runs the target in one scenario after another, and reports what each run asked and did."""

from __future__ import annotations

import contextlib
import os
import random
import sys
from typing import Any

import scd_guard
import scd_statements
from scd_guard import ledger
from scd_values import build, encode, printable

from scd_app import (
    entering,
    errors,
    hooks,
    late_loading,
    make,
    members,
    observations,
    plain,
    replay,
    sources,
    spell,
    target,
)
from scd_app.standin import StandIn, facts
from scd_app.state import ABSENT, Boundary, noise, run, shorten

# This many steps may take that long, and so may the report of a run.
STEPS = 6_000
SECONDS = 0.5
DEPTH = 600
TEXT_LIMIT = int(os.environ["SCD_TEXT_LIMIT"])
QUESTION_LIMIT = 250
LEAD_LIMIT = 120
PLAIN = (str, int, float)


def plainly(value: Any) -> Any:
    """A text that scd has asked for may be longer than any result."""
    return printable(value) if type(value) is str else encode(value)


def on_wire(kind: str, *parts: Any) -> Any:
    return {kind: list(map(plainly, parts))}


class Runs:
    def __init__(self, request: Any) -> None:
        for path, name in request["functions"]:
            sources.activate(path, name)
        entering.needs.asked.update(sources.activated)
        self.target = target.Target(request)
        sources.near[:] = [
            sources.modules[one] for one in request["modules"] if one in sources.modules
        ]
        self.focus = [
            definition
            for path, name in request["focus"]
            for definition in sources.compiled.get((path, name), ())
            if definition is not self.target.compiled
        ]
        # The first statement of each other side.
        self.other_sides = {
            definition.statements[0][0]
            for path, name in request["sides"]
            for definition in sources.compiled.get((path, name), ())
            if definition is not self.target.compiled and definition.statements
        }
        self.aims = {probe for one in (self.target.compiled, *self.focus) for probe in one.probes}
        self.fired: set[int] = set()
        # Those that fired in runs that came to a proper end.
        self.proven: set[int] = set()
        self.endings: set[str] = set()
        # How the current run ended.
        self.carried: list[tuple[str, str, str]] = []
        self.result: Any = ABSENT
        self.error: BaseException | None = None
        literals = [build(wire, {}) for wire in request["literals"]]
        texts = [one.decode("latin-1") if type(one) is bytes else one for one in literals]
        run.texts = [(noise(text, 0), text) for text in texts if type(text) is str]
        run.numbers = sorted(one for one in literals if type(one) is int and abs(one) < 5_000)

    def run(self, scenario: Any, steps: int, explains: bool) -> dict[str, Any]:
        while (report := self.attempt(scenario, steps, explains)) is None:
            pass
        return report

    def attempt(self, scenario: Any, steps: int, explains: bool) -> dict[str, Any] | None:
        """None if it needed a module or hooks that were not there yet."""
        pins = {key: build(wire, {}) for key, wire in scenario["answers"].items()}
        run.begin(scenario["seed"], pins, explains)
        random.seed(scenario["seed"])
        sys.setrecursionlimit(DEPTH)
        scd_statements.hits.clear()
        hooks.operands.clear()
        self.carried, self.result, self.error = [], ABSENT, None
        # The time grows with the steps, or a slow machine would end a run that they should end.
        scd_guard.begin(steps, SECONDS * steps / STEPS)
        entering.needs.is_open = True
        row = self.observe()
        spent = steps - scd_guard.steps_left()
        stopped, printed = ledger.verdict, "".join(ledger.printed)
        scd_guard.begin(STEPS, SECONDS)
        effects = self.effects()
        if late_loading.meet_needs():
            return None
        if stopped is not None:
            row = {**stopped}
        elif "returned" in row or "raised" in row:
            row.update(effects=effects, printed=printable(printed))
        elif self.carried:
            row.update(effects=effects[-1:])
        row.update(steps=spent, ran=scd_statements.ran(self.target.compiled.statements))
        report = {**row, "made_up": not run.is_real, **self.findings(row)}
        report["calls_other_side"] = not self.other_sides.isdisjoint(scd_statements.hits)
        if "returned" in row:
            # An integer can be too long to write.
            with contextlib.suppress(ValueError):
                report["echo"] = self.is_echo()
        if explains:
            report["types"] = run.types
            report["names"] = run.names
            report["helpers"] = [(name, self.text(given)) for name, given in run.helpers]
            # A run that mocks cannot express still has its scenario.
            with contextlib.suppress(Exception, scd_guard.Stop):
                if not self.target.is_repeated:
                    report["replay"] = replay.write(self.target, self.result, self.error)
        run.active = ledger.running = False
        return report

    def observe(self) -> dict[str, Any]:
        try:
            try:
                self.result = self.target.call()
                row = {"returned": {"other": self.text(spell.result(self.result))}}
            except (Exception, SystemExit) as error:
                if isinstance(error, (RecursionError, MemoryError)):
                    raise
                row = self.raised(error)
            target.run_callbacks()
            members.record_changes()
            return row
        except make.Unfit:
            return {"unfit": True}
        except RecursionError:
            return {"exhausted": "depth"}
        except MemoryError:
            return {"exhausted": "memory"}
        except Boundary:
            return {"crashed": "a call to the outside"}
        except BaseException as error:
            return {"crashed": type(error).__name__}

    def is_echo(self) -> bool:
        """Looks only at what the run has asked, so that it adds no question."""
        positional, named = run.arguments
        result = self.result
        if result is None:
            return True
        for given in (*positional, *named.values()):
            forms = [given]
            if type(given) is StandIn:
                number = run.questions.get(f"{facts(given).path} ?number")
                forms = [plain.generic_text(facts(given).path), "", "None", 0]
                forms += [abs(number.answer) or 1] if number else []
            is_plain = type(result) in PLAIN and type(forms[0]) in (*PLAIN, type(None))
            if result is given or (is_plain and str(result) in map(str, forms)):
                return True
        return False

    def raised(self, error: BaseException) -> dict[str, Any]:
        name, self.error = type(error).__name__, error
        if errors.is_deliberate(error):
            details = spell.Speller(is_exact=True, with_changes=False).details(error)
            self.carried = [("raise", name, details)] if details else []
        elif name != "AssertionError":
            if run.is_real:
                return {"raised": name, "accident": True}
            if run.explains and errors.is_accident(error):
                self.carried = [("raise", name, ascii(str(error)))]
            return {"crashed": name, "accident": errors.is_accident(error)}
        return {"raised": name}

    @staticmethod
    def text(text: str) -> str:
        return printable(shorten(text, TEXT_LIMIT))

    def effects(self) -> list[tuple[str, str, Any]]:
        """Also puts shared objects back as they were."""
        for cleanup in reversed(run.cleanups):
            try:
                cleanup()
            except BaseException:
                continue
        listed: list[tuple[str, ...]] = [(one.kind, one.target, *one.texts) for one in run.steps]
        # Nobody gets an object whose constructor raises.
        is_lost = self.error is not None and self.target.method == "__init__"
        lost = [own for own in run.writes if is_lost and own.startswith(target.RECEIVER)]
        writes = [own for own in run.writes.items() if own[0] not in lost]
        listed += [("write", *write) for write in sorted(writes)]
        return [
            (kind, self.text(target), [{"other": self.text(text)} for text in texts])
            for kind, target, *texts in [*listed, *self.carried]
        ]

    def findings(self, row: dict[str, Any]) -> dict[str, Any]:
        """What the search can go on from. Only a run that did something new says all of it."""
        hits = scd_statements.hits
        is_evidence = "returned" in row or ("raised" in row and "accident" not in row)
        fresh = hits - (self.proven if is_evidence else self.fired)
        self.fired |= hits
        if is_evidence:
            self.proven |= hits
        ending = str(row.get("raised") or row.get("crashed") or row.get("exhausted"))
        lead = 2 if fresh & self.aims or ending not in self.endings else int(bool(fresh))
        self.endings.add(ending)
        found: dict[str, Any] = {"novelty": lead, "assumed": sorted(run.assumed)}
        if lead or run.explains:
            found["questions"] = self.questions()
            found["leads"] = self.leads()
            unasked = [(key, text) for text, key in run.generic.items() if key not in run.questions]
            found["texts"] = unasked[:QUESTION_LIMIT]
        return found

    def questions(self) -> list[Any]:
        asked = sorted(run.questions.items(), key=lambda entry: entry[1].depth)
        if not run.explains:
            asked = asked[:QUESTION_LIMIT]
        listed = []
        for key, question in asked:
            answer, usual, subject, options, depth = question
            words = ""
            if run.explains:
                chosen = options[answer if type(answer) is int else 0] if options else None
                words = f"{subject} {chosen or f'is {shorten(spell.literal(answer), 80)}'}"
            answers = (plainly(answer), plainly(usual))
            listed.append((key, *answers, len(options), depth == 0, words))
        return listed

    def leads(self) -> list[Any]:
        """Those of conditions in the function itself that went only one way come first."""
        incidental = list(run.observations)

        def rank(probe: int) -> tuple[bool, bool]:
            return (probe in self.proven and probe + 1 in self.proven, probe not in self.aims)

        groups: list[list[tuple[Any, ...]]] = [[], []]
        if any(probe not in self.proven for probe, _ in self.target.compiled.statements):
            incidental += [("sought", *answer) for answer in run.fallbacks]
        for probe in sorted(hooks.operands, key=rank)[:LEAD_LIMIT]:
            run.observations = groups[any(rank(probe))]
            try:
                observations.compared(*hooks.operands[probe])
            except BaseException:
                continue
        listed: dict[tuple[Any, ...], bool] = {}
        for is_urgent, group in ((True, groups[0]), (True, incidental), (False, groups[1])):
            for observation in group:
                listed.setdefault(observation, is_urgent)
        return [(on_wire(*seen), is_urgent) for seen, is_urgent in [*listed.items()][:LEAD_LIMIT]]

    def statements(self) -> dict[str, Any]:
        others = [definition.statements for definition in self.focus]
        return scd_statements.report(self.target.compiled.statements, others, self.proven)
