"""Gets the scd that belongs to this source."""

from __future__ import annotations

import gzip
import hashlib
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import quote
from urllib.request import urlopen

from services import Failure

SOURCE = Path(__file__).resolve().parents[2]
TIMEOUT = 120


def version() -> str:
    """A tag or a branch may move, so a kept binary goes by the source itself."""
    digest = hashlib.sha256()
    for file in [SOURCE / "Cargo.toml", SOURCE / "Cargo.lock", *sorted(SOURCE.glob("src/**/*"))]:
        digest.update(file.read_bytes() if file.is_file() else b"")
    return digest.hexdigest()[:16]


def place(folder: Path) -> Path:
    return folder / "bin" / version() / "bin" / "scd"


def install(folder: Path, environment: dict[str, str]) -> None:
    if (binary := place(folder)).exists():
        return
    shutil.rmtree(folder / "bin", ignore_errors=True)
    binary.parent.mkdir(parents=True)
    system = "apple-darwin" if sys.platform == "darwin" else "unknown-linux-gnu"
    target = f"{platform.machine().replace('arm64', 'aarch64')}-{system}"
    repository, revision = os.environ["SCD_GIT"].removesuffix(".git"), os.environ["SCD_REV"]
    try:
        url = f"{repository}/releases/download/{quote(revision)}/scd-{target}.gz"
        with urlopen(url, timeout=TIMEOUT) as response:
            binary.write_bytes(gzip.decompress(response.read()))
        binary.chmod(0o755)
    except (OSError, EOFError, ValueError) as error:
        cause = f"there is no binary of {revision} for {target} ({error})"
        if not shutil.which("cargo"):
            raise Failure(
                f"{cause}; name a release, or install Rust so that it can be built"
            ) from None
        print(f"scd: {cause}, so it is built once", flush=True)
        # From its own folder, where the project's settings for cargo and rustup do not apply.
        command = ["cargo", "install", "--locked", "--path", ".", "--root", str(binary.parents[1])]
        subprocess.run(command, cwd=SOURCE, env=environment, check=True)
