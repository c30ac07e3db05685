"""Runs one file of the project's tests, with pytest, or else with unittest and Django's runner.

It speaks the JSON lines that `src/lang/adapter/test_run.rs` describes.
"""

from __future__ import annotations

import contextlib
import gc
import importlib
import importlib.util
import json
import os
import random
import site
import sys
import types
import unittest
from collections.abc import Iterator
from typing import Any

import scd_bytecode  # noqa: F401
import scd_guard
import scd_notes
from scd_app import startup
from scd_app.origins import places
from scd_channel import Channel
from scd_observer import Observer

TEST_LIMIT = 60


def is_installed(name: str) -> bool:
    return importlib.util.find_spec(name) is not None


def load(path: str) -> types.ModuleType:
    """Under the name that the innermost folder on the search path gives it."""
    file = f"{places.root}/{path}"
    folder = max((one for one in sys.path if file.startswith(f"{one}/")), key=len)
    name = file[len(folder) + 1 : -3].removesuffix("/__init__")
    return importlib.import_module(name.replace("/", "."))


def start_django(has_plugin: bool) -> None:
    """No server can be reached, so each database is SQLite in memory, made without migrations."""
    settings = importlib.import_module("django.conf").settings
    engine = {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}
    settings.DATABASES = {
        name: {**engine, "TEST": {"MIGRATE": False}} for name in settings.DATABASES
    }
    settings.PASSWORD_HASHERS = [
        "django.contrib.auth.hashers.MD5PasswordHasher",
        *settings.PASSWORD_HASHERS,
    ]
    if not has_plugin:
        importlib.import_module("django").setup()
        utilities = importlib.import_module("django.test.utils")
        runner = utilities.get_runner(settings)(verbosity=0, interactive=False)
        runner.setup_test_environment()
        utilities.setup_databases(0, False, serialized_aliases=())


def put_in_place(original: Any, other: Any) -> None:
    def find(path: str, name: str, line: int) -> Any:
        found: Any = load(path)
        for part in name.split("."):
            found = getattr(found, part)
        return found

    old, new = find(*original), find(*other)
    for holder in gc.get_referrers(old):
        if type(holder) is dict and "__wrapped__" not in holder:
            holder.update({key: new for key, value in holder.items() if value is old})
    owner, _, name = original[1].rpartition(".")
    if owner:
        # A class remembers what it has looked up until it is told of a change.
        kind = find(original[0], owner, 0)
        setattr(kind, name, staticmethod(new) if type(vars(kind)[name]) is staticmethod else new)


class Tests:
    """Also a plugin for pytest."""

    def __init__(self, request: Any, observer: Observer, channel: Channel) -> None:
        self.request, self.observer, self.channel = request, observer, channel

    def chosen(self, tests: list[tuple[str, Any]]) -> list[Any]:
        def is_named(name: str) -> bool:
            return any(one in (name, name.partition("[")[0].rpartition(".")[2]) for one in only)

        only = self.request["only"]
        named = [test for test in tests if is_named(test[0])] or tests
        return [test for name, test in named[:TEST_LIMIT] if name not in self.request["skip"]]

    def begin(self, name: str) -> None:
        random.seed(0)
        self.observer.begin(name)

    def pytest_collection_modifyitems(self, items: list[Any]) -> None:
        items[:] = self.chosen([(pytest_name(item.nodeid), item) for item in items])

    def pytest_runtest_logstart(self, nodeid: str) -> None:
        self.begin(pytest_name(nodeid))

    def pytest_runtest_logreport(self, report: Any) -> None:
        if report.failed:
            self.channel.send({"failed": report.when})

    def pytest_runtest_logfinish(self) -> None:
        self.observer.end()

    def run_with_pytest(self) -> None:
        options = ["-q", "-p", "no:cacheprovider", "-o", "addopts=", "-o", "filterwarnings="]
        options += ["--assert=plain", "--tb=no", "-s", f"{places.root}/{self.request['file']}"]
        importlib.import_module("pytest").main(options, plugins=[self])

    def run_with_unittest(self) -> None:
        module = load(self.request["file"])
        cases = cases_in(unittest.defaultTestLoader.loadTestsFromModule(module))
        tests = [(".".join(case.id().split(".")[-2:]), case) for case in cases]
        for name, member in vars(module).items():
            if name.startswith("test") and isinstance(member, types.FunctionType):
                tests.append((name, unittest.FunctionTestCase(member)))
        for name, case in self.chosen([(test[0], test) for test in tests]):
            self.begin(name)
            unittest.TestSuite([case]).run(unittest.TestResult())
            self.observer.end()


def pytest_name(nodeid: str) -> str:
    return nodeid.partition("::")[2].replace("::", ".")


def cases_in(suite: Any) -> Iterator[unittest.TestCase]:
    for test in suite:
        yield from cases_in(test) if isinstance(test, unittest.TestSuite) else [test]


def main() -> None:
    channel = Channel()
    places.root, places.sites = sys.argv[1], tuple(sys.argv[2:])
    for folder in places.sites:
        site.addsitedir(folder)
    request = channel.receive()
    scd_notes.Packages(places.sites, lambda use: scd_notes.send(channel, "used", [use]))
    script, settings = startup.django_settings()
    with open(f"{places.root}/.siblings.json", encoding="utf-8") as stream:
        folders = [one for listed in json.load(stream).values() for one in listed]
    folders += ["src", os.path.dirname(script)]
    roots = [os.path.normpath(os.path.join(places.root, one)) for one in ("", *folders)]
    sys.path[:1] = [root for root in roots if not os.path.exists(f"{root}/__init__.py")]
    os.chdir(places.root)
    channel.silence_errors()
    scd_guard.tame_entropy()
    scd_guard.collect_rarely()
    uses_pytest = is_installed("pytest")
    # A regression test watches nothing. It needs pytest, and starts Django by itself.
    watched = request["watched"]
    if watched and settings and is_installed("django"):
        os.environ[startup.SETTINGS_VARIABLE] = settings
        uses_pytest &= is_installed("pytest_django")
        start_django(has_plugin=uses_pytest)
    if request["instead"]:
        put_in_place(watched[0], request["instead"])
        watched = [request["instead"]]
    places_watched = [(f"{places.root}/{path}", name, line) for path, name, line in watched]
    tests = Tests(request, Observer(places_watched, channel.send), channel)
    with contextlib.suppress(BaseException):
        if uses_pytest:
            tests.run_with_pytest()
        elif watched:
            tests.run_with_unittest()
    channel.send("done")
    os._exit(0)


main()
