"""The steps of action.yml and of gitlab.yml.

main.py STEP...
"""

from __future__ import annotations

import base64
import os
import re
import secrets
import subprocess
import sys
from pathlib import Path
from urllib.error import HTTPError

import binary
from comments import Api
from services import Failure, Job, current

SECRET = re.compile(
    r"TOKEN|SECRET|PASSWORD|JWT|CREDENTIAL|_KEY$|^CI_REPOSITORY_URL$", re.IGNORECASE
)
# The last is git's own number for all history.
DEPTHS = (50, 500, 5000, 2**31 - 1)
FLAGGED, FAILED = 1, 2


def without_secrets() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if not SECRET.search(name)}


def log(job: Job, text: str) -> None:
    """For a stranger's words, in which GitHub's runner would look for commands."""
    if text and job.is_github:
        word = secrets.token_hex(16)
        text = f"::stop-commands::{word}\n{text}\n::{word}::\n"
    print(text, end="", flush=True)


def append(variable: str, text: str) -> None:
    if path := os.environ.get(variable):
        with open(path, "a", encoding="utf-8") as file:
            file.write(text)


def plan(job: Job) -> None:
    if job.is_fork and job.is_privileged:
        place = "on `pull_request`" if job.is_github else "in the fork's own pipeline"
        raise Failure(
            f"a fork's code must not run in a job whose token can write; review it {place}"
        )
    fork = str(job.is_fork).lower()
    append("GITHUB_OUTPUT", f"task={job.task}\nfork={fork}\nversion={binary.version()}\n")


def install(job: Job) -> None:
    if not os.environ.get("SCD_BINARY"):
        binary.install(job.folder, without_secrets())


def fetch(job: Job) -> None:
    """Until the clone holds both commits and the one at which they parted."""
    environment = dict(os.environ, GIT_TERMINAL_PROMPT="0")
    if job.is_github and (token := os.environ.get("SCD_TOKEN")):
        # In the environment, it reaches neither a file nor the list of processes. An empty
        # value first drops the header that actions/checkout may have left.
        key = f"http.{os.environ['GITHUB_SERVER_URL']}/.extraheader"
        login = base64.b64encode(f"x-access-token:{token}".encode()).decode()
        start = int(environment.get("GIT_CONFIG_COUNT", 0))
        for at, value in enumerate(["", f"Authorization: basic {login}"], start):
            environment |= {f"GIT_CONFIG_KEY_{at}": key, f"GIT_CONFIG_VALUE_{at}": value}
        environment["GIT_CONFIG_COUNT"] = str(start + 2)

    def git(*arguments: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(["git", *arguments], env=environment, capture_output=True, text=True)

    is_shallow = git("rev-parse", "--is-shallow-repository").stdout.strip() == "true"
    for depth in DEPTHS:
        if not job.base or git("merge-base", job.base, job.head).returncode == 0:
            return
        limit = [f"--depth={depth}"] if is_shallow else []
        fetched = git("fetch", "--quiet", "--no-tags", *limit, "origin", job.base, job.head)
        if fetched.returncode != 0:
            log(job, fetched.stderr)
            raise Failure(
                "cannot fetch the base; check the project out first, with a token that can read it"
            )


def review(job: Job) -> None:
    """Notes the exit code for `finish`, so that the store and the comment come first."""
    (report := job.folder / "report").mkdir(parents=True, exist_ok=True)
    program = os.environ.get("SCD_BINARY") or str(binary.place(job.folder))

    def scd(*arguments: str) -> subprocess.CompletedProcess[str]:
        command = [program, *arguments, "--cache", str(job.folder / "store")]
        return subprocess.run(
            command, env=without_secrets(), capture_output=True, encoding="utf-8", errors="replace"
        )

    # Without a base, a scan keeps the store warm for the reviews.
    command = ["diff", f"{job.base}..{job.head}"] if job.base else ["scan", "--rev", "HEAD"]
    if job.base:
        options = {"--fail-on": "SCD_FAIL_ON", "--budget": "SCD_BUDGET"}
        given = {
            option: os.environ.get(name, "").replace(" ", "") for option, name in options.items()
        }
        command += [f"{option}={value}" for option, value in given.items() if value]
    first = scd(*command, "--format", "markdown")
    log(job, first.stdout + first.stderr)
    is_done = first.returncode in (0, FLAGGED)
    # An older comment must not go on speaking for this commit.
    text = (
        first.stdout if is_done else "## scd: not checked\n\nscd failed. The job's log says why.\n"
    )
    text += f"\nAs of {job.head}.\n" if job.head else ""
    (report / "comment.md").write_text(text, encoding="utf-8")
    (report / "exit").write_text(str(first.returncode if is_done else FAILED), encoding="utf-8")
    append("GITHUB_STEP_SUMMARY", text)
    if is_done and not job.is_github:
        scd(*command, "--format", "gitlab", "--output", str(report / "quality.json"))
    elif is_done and job.base:
        print(scd(*command, "--format", "github").stdout, end="")
    scd("cache", "gc")


def comment(job: Job) -> None:
    report, token = job.folder / "report" / "comment.md", os.environ.get("SCD_TOKEN")
    if not job.number and job.task != "relay":
        return
    if not token or not report.exists():
        print(f"scd: there is no comment, for want of {'a report' if token else 'SCD_TOKEN'}")
        return
    api = Api(job, token)
    try:
        if number := job.number or api.number_of_relay():
            api.comment(number, report.read_text(encoding="utf-8", errors="replace"))
    except OSError as error:
        is_refusal = isinstance(error, HTTPError) and error.code in (401, 403, 404)
        cause = "the token may not write one" if is_refusal else f"the service failed ({error})"
        start = "::warning title=scd::" if job.is_github else "scd: "
        print(f"{start}There is no comment, because {cause}. The job has the report.")


def finish(job: Job) -> None:
    sys.exit(int(Path(job.folder, "report", "exit").read_text(encoding="utf-8")))


def main(names: list[str]) -> None:
    steps = {step.__name__: step for step in (plan, install, fetch, review, comment, finish)}
    try:
        for name in names:
            steps[name](current())
    except (Failure, OSError, subprocess.CalledProcessError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(FAILED)


if __name__ == "__main__":
    main(sys.argv[1:])
