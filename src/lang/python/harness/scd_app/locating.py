"""Which file of the revision a module's name means, and which name a file gets."""

from __future__ import annotations

import functools
import json
import os
import sys

# The real ones: a run gets made-up answers from those of `os.path`.
from os.path import exists, isdir, isfile

from scd_app import origins, usage
from scd_app.origins import places

# A folder with one of these is where the names of modules start.
MARKERS = ("manage.py", "pyproject.toml", "setup.py", "setup.cfg")

# For each first name of a module, the folder that holds it.
roots: dict[str, str] = {}
# For each first name that a monorepo's packages offer, their folders.
siblings: dict[str, list[str]] = {}


@functools.lru_cache(maxsize=None)
def is_partial() -> bool:
    """Outside git the copy starts with only the files that scd was asked about."""
    return exists(f"{places.root}/.partial")


def place_of(path: str) -> str:
    """In the copy, which then has it if the revision does."""
    whole = f"{places.root}/{path}"
    if is_partial() and not exists(whole):
        usage.supply(("file", os.path.normpath(path)))
        usage.note(("file", os.path.normpath(path)))
    return whole


@functools.lru_cache(maxsize=None)
def file_of(stem: str) -> str | None:
    """The file of a module, or the folder of a package without one."""
    for path in (f"{stem}/__init__.py", f"{stem}.py"):
        if isfile(place_of(path)):
            return path
    return stem if isdir(place_of(stem)) else None


def join(folder: str, rest: str) -> str:
    return f"{folder}/{rest}" if folder and rest else folder or rest


def above(path: str) -> list[str]:
    """The folders that hold a path, the nearest first."""
    parts = path.split("/")
    return ["/".join(parts[:count]) for count in range(len(parts) - 1, -1, -1)]


def is_package(folder: str) -> bool:
    return (file_of(folder or ".") or "").endswith("__init__.py")


@functools.lru_cache(maxsize=None)
def is_taken(name: str) -> bool:
    """Whether the standard library or the harness has a module of this name."""
    stem = f"{origins.STANDARD_FOLDER}/{name}"
    is_standard = isdir(stem) or isfile(stem + ".py")
    return (is_standard and name != "test") or name in (*sys.builtin_module_names, "__main__")


@functools.lru_cache(maxsize=None)
def module_name(stem: str) -> str:
    """The name under which the project itself would import it, unless that one is taken."""
    marked = (
        folder
        for folder in above(stem)
        if any(isfile(place_of(join(folder, name))) for name in MARKERS)
        and not (folder and is_package(folder))
    )
    root = next(marked, "")
    if stem.startswith(join(root, "src") + "/") and not is_package(join(root, "src")):
        root = join(root, "src")
    parts = stem[len(root) :].strip("/").split("/")
    is_free = stem and "." not in stem and not is_taken(parts[0]) and not is_package(root)
    if is_free and roots.setdefault(parts[0], root) == root:
        return ".".join(parts)
    return ".".join(["_scd", *(part.replace(".", "_dot_") for part in stem.split("/") if part)])


def add_root(folder: str) -> None:
    """Frameworks import by name, so the modules of a root must be known before any is loaded."""
    for entry in sorted(os.listdir(f"{places.root}/{folder}")):
        path = join(folder, entry)
        if entry.endswith(".py") or is_package(path):
            module_name(path[:-3] if entry.endswith(".py") else path)


def locate(name: str, importer: str) -> str | None:
    """The module that an absolute import in one of the project's files means, if it is one."""
    top = name.partition(".")[0]
    folders = above(importer)
    plain = [folder for folder in folders if not is_package(folder)]
    if is_taken(top):
        plain = plain[:1] if plain[:1] == folders[:1] else []
    else:
        plain = [one for folder in plain for one in (folder, join(folder, "src"))]
        plain += siblings.get(top, ())
        # A script inside a package sees its siblings, but a module there does not.
        plain += [] if is_installed(top) else folders
    for folder in plain:
        file = file_of(join(folder, name.replace(".", "/")))
        # A bare folder must not hide an installed package of its name.
        is_real = file and (file.endswith(".py") or (name != top and not is_taken(top)))
        if file != importer and (is_real or (file and not is_installed(top))):
            return module_name(join(folder, top))
    return None


@functools.lru_cache(maxsize=None)
def is_installed(name: str) -> bool:
    return is_taken(name) or any(exists(f"{site}/{name}") for site in places.sites)


def find_roots() -> None:
    """A worker starts before its revision is written, so this waits for the first request."""
    for folder in ("", "src"):
        if isdir(f"{places.root}/{folder}"):
            add_root(folder)
    with open(f"{places.root}/.siblings.json") as stream:
        siblings.update(json.load(stream))
    for name, folders in siblings.items():
        for folder in folders:
            if is_package(join(folder, name)):
                module_name(join(folder, name))
