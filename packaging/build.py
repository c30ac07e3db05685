#!/usr/bin/env python3
"""Builds a wheel and a packed binary for each target, and one npm package, into dist/.

    build.py [TARGET...]
    build.py --join       make the npm package of the binaries that dist/ holds already

A target is one of Rust's, whose standard library must be installed. The default is this machine's.
It needs cargo, npm and the packages of packaging/requirements.txt.
"""

from __future__ import annotations

import gzip
import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
# As npm names the system and the processor.
PLATFORMS = {
    "x86_64-unknown-linux-gnu": ("linux", "x64"),
    "aarch64-unknown-linux-gnu": ("linux", "arm64"),
    "aarch64-apple-darwin": ("darwin", "arm64"),
    "x86_64-apple-darwin": ("darwin", "x64"),
}
# glibc 2.17 is the oldest that Rust supports.
OLDEST_LINUX = "manylinux2014"
UNUSED_FRAMEWORKS = ("CoreFoundation", "Foundation", "Security")
EMPTY_LIBRARY = """--- !tapi-tbd
tbd-version: 4
targets: [ arm64-macos, x86_64-macos ]
install-name: '{}'
...
"""
MANIFEST: dict[str, Any] = json.loads((ROOT / "package.json").read_text(encoding="utf-8"))


def unused_libraries(folder: Path) -> list[str]:
    """Dependencies name these parts of Apple's SDK, and scd calls nothing in them. So empty ones
    will do, which the linker then drops. If a symbol were needed after all, linking would fail."""
    frameworks = [f"{name}.framework/{name}" for name in UNUSED_FRAMEWORKS]
    places = {one: f"/System/Library/Frameworks/{one}" for one in frameworks}
    for stem, place in {**places, "libobjc": "/usr/lib/libobjc.A.dylib"}.items():
        (folder / stem).parent.mkdir(exist_ok=True)
        (folder / f"{stem}.tbd").write_text(EMPTY_LIBRARY.format(place), encoding="utf-8")
    return [f"-Clink-arg={one}" for one in (f"-L{folder}", f"-F{folder}", "-Wl,-dead_strip_dylibs")]


def build_wheel(target: str, folder: Path) -> Path:
    command = ["maturin", "build", "--release", "--target", target, "--out", str(folder)]
    if PLATFORMS[target][0] == "linux":
        command += ["--zig", "--compatibility", OLDEST_LINUX]
    elif sys.platform != "darwin":
        command += ["--zig", "--", *unused_libraries(folder)]
    subprocess.run(command, cwd=ROOT, check=True)
    return next(folder.glob("*.whl"))


def pack(binaries: dict[str, bytes], dist: Path) -> None:
    """One package holds them all. One that named others would need those to be published."""
    launcher = MANIFEST["bin"]["scd"]
    programs = {launcher: (ROOT / launcher).read_bytes()}
    for target, binary in binaries.items():
        programs[f"packaging/npm/bin/{'-'.join(PLATFORMS[target])}/scd"] = binary
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name in ("package.json", "README.md", "LICENSE"):
            shutil.copy(ROOT / name, folder)
        for name, content in programs.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
            (folder / name).chmod(0o755)
        command = ["npm", "pack", "--silent", "--pack-destination", str(dist)]
        subprocess.run(command, cwd=folder, check=True)


def main(targets: list[str]) -> None:
    missing = [tool for tool in ("cargo", "maturin", "npm") if not shutil.which(tool)]
    if missing:
        sys.exit(f"error: {missing[0]} is not on the PATH; docs/install.md lists what is needed")
    own = ["rustc", "--print", "host-tuple"]
    targets = targets or [subprocess.check_output(own, text=True).strip()]
    if unknown := sorted(set(targets) - set(PLATFORMS)):
        sys.exit(f"error: there is no package for {unknown[0]}; choose from {', '.join(PLATFORMS)}")
    (dist := ROOT / "dist").mkdir(exist_ok=True)
    for target in targets:
        with tempfile.TemporaryDirectory() as scratch:
            wheel = shutil.copy(build_wheel(target, Path(scratch)), dist)
        with zipfile.ZipFile(wheel) as archive:
            name = next(name for name in archive.namelist() if name.endswith("/scripts/scd"))
            (dist / f"scd-{target}.gz").write_bytes(gzip.compress(archive.read(name)))
    join(dist)


def join(dist: Path) -> None:
    packed = {target: dist / f"scd-{target}.gz" for target in PLATFORMS}
    pack(
        {own: gzip.decompress(file.read_bytes()) for own, file in packed.items() if file.exists()},
        dist,
    )


if __name__ == "__main__":
    if sys.argv[1:] == ["--join"]:
        join(ROOT / "dist")
    else:
        main(sys.argv[1:])
