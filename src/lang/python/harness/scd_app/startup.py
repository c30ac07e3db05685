"""Starts the application's framework before any of its modules is loaded."""

from __future__ import annotations

import glob
import importlib
import os
import re

from scd_app import loading, locating, sources, usage
from scd_app.origins import places

SETTINGS_VARIABLE = "DJANGO_SETTINGS_MODULE"
SETTINGS = re.compile(SETTINGS_VARIABLE + r"""["']\s*[,\]]\s*=?\s*["']([\w.]+)""")
USES_DJANGO = re.compile(r"^\s*(from|import) django\b", re.MULTILINE)
BASIC_APPS = ("django.contrib.contenttypes", "django.contrib.auth")

warnings: list[str] = []
# How a test would start the framework.
statements: list[str] = []


def start(module: str | None) -> None:
    """`module` is the one that scd.toml names."""
    if module:
        statements.append(f"find({module + ':'!a})")
        problem = loading.attempt(lambda: importlib.import_module(module))
        usage.note(("lookup", f"{module.rpartition('.')[2]}/"))
        if problem:
            warnings.append(f"the start-up module {module} of scd.toml did not load: {problem}")
        return
    script, settings = django_settings()
    if settings:
        usage.note(("file", script[len(places.root) + 1 :]))
    if settings and locating.is_installed("django"):
        locating.add_root(os.path.dirname(script)[len(places.root) + 1 :])
        os.environ[SETTINGS_VARIABLE] = settings
        statements.append(f"os.environ.setdefault({SETTINGS_VARIABLE!a}, {settings!a})")
        statements.append("find('django:setup')()")
        problem = loading.attempt(lambda: importlib.import_module("django").setup())
        if problem:
            warnings.append(f"Django did not start with the settings {settings}: {problem}")
        return
    loading.progress.before_import = start_without_settings


def django_settings() -> tuple[str, str]:
    """The project's `manage.py` and the module that it names, or two empty texts."""
    patterns = ("manage.py", "*/manage.py", "*/*/manage.py")
    found = (sorted(glob.glob(f"{glob.escape(places.root)}/{one}")) for one in patterns)
    for script in (script for scripts in found for script in scripts):
        named = SETTINGS.search(sources.read(script))
        if named:
            return script, named[1]
    return "", ""


def start_without_settings(source: str) -> None:
    """A reusable app has no settings of its own, so it gets Django's defaults."""
    if not USES_DJANGO.search(source):
        return
    loading.progress.before_import = lambda source: None

    def configure() -> None:
        settings = importlib.import_module("django.conf").settings
        settings.configure(SECRET_KEY="made up", INSTALLED_APPS=BASIC_APPS, USE_TZ=True)
        importlib.import_module("django").setup()

    if locating.is_installed("django"):
        loading.attempt(configure)
